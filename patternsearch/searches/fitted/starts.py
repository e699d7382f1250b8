"""Where the breeding starts: the baselines, the bank, evenly spaced patterns, and a strategy's.

The annealing never changes a frame's length, or how many bits it has on each level. So the starts
decide those.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from patternsearch.measure.ensemble.weight2 import best_member, score_pattern
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.interleaver import RANDOM
from patternsearch.model.layout import bit_uses
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import places_by_level
from patternsearch.model.tails import WHOLE
from patternsearch.searches.fitted.bank import bank_starts
from patternsearch.searches.fitted.baselines import Baselines
from patternsearch.searches.fitted.effort import EFFORTS
from patternsearch.searches.fitted.exact_lengths import (
    longest_even_ladder,
    repeats_for,
    rooms_for_patterns,
)
from patternsearch.searches.fitted.ladders import Ladder, shortest
from patternsearch.searches.fitted.rounding import round_relative
from patternsearch.settings.periods import USEFUL_PERIOD
from patternsearch.settings.specs import Spec
from patternsearch.work import Work

# A start from Optuna sends at least this share of the systematic bits. With fewer, a pattern seldom
# stays within a margin. The breeding may still go there.
_LEAST_SYSTEMATIC_SHARE = 0.7
# At most so many starts come from the search over the average interleaver.
_MOST_FROM_AVERAGE = 40


def starting_ladders(
    spec: Spec, link: Link, lengths: Sequence[int] | None, baselines: Baselines, work: Work
) -> list[Ladder]:
    """Return distinct starts, at their shortest periods, in the order in which to try them.

    They fit into `lengths`. Without those, the highest rate's frame is made as long as the
    baseline's where it can be: the standard's if there is one, and else the conventional one's.
    """
    if spec.strategy == "pseudo-random":
        return _best_on_average(spec, link, spec.min_systematic, work)

    even_ladders = _even_ladders(spec, link, lengths)
    ladders = _periodic_baselines(spec, link, baselines)
    ladders += _from_the_bank(spec, link, lengths, even_ladders) + even_ladders
    if spec.strategy == "optuna":
        min_systematic = max(spec.min_systematic, _LEAST_SYSTEMATIC_SHARE)
        ladders += _best_on_average(spec, link, min_systematic, work)
    if not lengths:
        highest_rate = (baselines.standard or baselines.conventional)[-1]
        ladders = [_moved_to_length(ladder, link, highest_rate.frame.bits) for ladder in ladders]

    starts: list[Ladder] = []
    for ladder in ladders:
        if not _fits(ladder, link, lengths, spec.periods):
            continue
        if len(ladder) == 1:
            placed = _placed_on_levels(ladder[0], link, lengths[0] if lengths else None)
            if placed is not None:
                starts.append((placed,))
        starts.append(ladder)
    return list(dict.fromkeys(shortest(ladder) for ladder in starts))


def _periodic_baselines(spec: Spec, link: Link, baselines: Baselines) -> list[Ladder]:
    """Return the allowed baselines that are periodic patterns with this link's rows."""
    ladders = []
    for baseline in baselines.allowed_by(spec):
        puncturings = [system.puncturing for system in baseline]
        patterns = [puncturing for puncturing in puncturings if isinstance(puncturing, Pattern)]
        if len(patterns) == len(baseline) and patterns[0].streams == link.streams:
            ladders.append(tuple(patterns))
    return ladders


def _even_ladders(spec: Spec, link: Link, lengths: Sequence[int] | None) -> list[Ladder]:
    """Return an evenly spaced ladder for each period that has one, the longest period first."""
    ladders = []
    for period in reversed(spec.periods):
        if lengths:
            ladder = longest_even_ladder(
                link, lengths, rooms_for_patterns(link, lengths, spec.periods), period
            )
        else:
            ladder = tuple(evenly_spaced(spec.rates, period, link.streams))
        if ladder is not None:
            ladders.append(ladder)
    return ladders


def _from_the_bank(
    spec: Spec, link: Link, lengths: Sequence[int] | None, even_ladders: Sequence[Ladder]
) -> list[Ladder]:
    """Return earlier winners that are fitted to the period and the ones of each even ladder."""
    if lengths and repeats_for(link, lengths[0]):
        return []  # Beside repeats, a pattern has another job than in the bank.
    count = EFFORTS[spec.effort].bank_starts
    ladders = []
    for like in even_ladders:
        if like[0].period >= USEFUL_PERIOD:
            ladders += bank_starts(link, like, spec.min_systematic, count)
    return ladders


def _best_on_average(spec: Spec, link: Link, min_systematic: float, work: Work) -> list[Ladder]:
    """Return the patterns of the lowest P(2) that the spec's strategy finds, as ladders.

    The best of each share of systematic bits comes first, and then the second best of each.
    """
    from patternsearch.searches.average.choice import search_by_average  # Slow to compile.

    link = replace(link, interleaver=RANDOM, tails=WHOLE, channel=BPSK_IN_NOISE)
    keep = min(spec.keep, _MOST_FROM_AVERAGE)
    ebn0 = spec.screening_ebn0
    average_spec = replace(spec, link=link, ebn0=ebn0, min_systematic=min_systematic, keep=keep)
    found = search_by_average(average_spec, work).best

    def by_p2(pattern: Pattern) -> tuple[float, str]:
        p2 = score_pattern(pattern, link, ebn0).p2 or 0
        return float(round_relative(p2)), str(pattern)

    patterns = sorted({best_member(pattern, link, ebn0) for pattern in found}, key=by_p2)
    rank_in_share = {}
    seen = Counter[float]()
    for pattern in patterns:
        rank_in_share[pattern] = seen[pattern.systematic_share]
        seen[pattern.systematic_share] += 1
    patterns.sort(key=lambda pattern: (rank_in_share[pattern], -pattern.systematic_share))
    return [(pattern,) for pattern in patterns[:_MOST_FROM_AVERAGE]]


def _fits(
    ladder: Ladder, link: Link, lengths: Sequence[int] | None, periods: Sequence[int]
) -> bool:
    """Return whether each rung fits into its length, or else is longer than the next rung."""
    frame_bits = [pattern.length(link) for pattern in ladder]
    if not lengths:
        return all(longer > shorter for longer, shorter in itertools.pairwise(frame_bits))
    rooms = rooms_for_patterns(link, lengths, periods)
    return all(bits <= room for bits, room in zip(frame_bits, rooms, strict=True))


def _moved_to_length(ladder: Ladder, link: Link, frame_bits: int) -> Ladder:
    """Return the ladder with parity bits moved, to bring its highest rate's frame to this length.

    Where the period doesn't divide the block, a frame uses some bits of the pattern once more than
    others. Each swap of two such bits changes the length by one. It stops when no swap helps.
    """
    uses = bit_uses(link, ladder[0].period)
    is_parity = np.arange(len(uses)) >= ladder[0].data_bits
    while ladder[-1].length(link) != frame_bits:
        surplus = ladder[-1].length(link) - frame_bits
        bits = ladder[-1].bits.ravel()
        sent = np.flatnonzero(is_parity & (bits == 1))
        unsent = np.flatnonzero(is_parity & (bits == 0))
        # The pairs of a sent and an unsent bit whose swap brings the length 1 bit closer.
        rows, columns = np.nonzero(uses[sent, None] - uses[unsent] == np.sign(surplus))
        if len(rows) == 0:
            break
        sources = sent[rows]
        targets = unsent[columns]
        nearest = np.argmin(abs(sources - targets))  # The shortest move keeps the spacing best.
        ladder = tuple(_swapped(pattern, sources[nearest], targets[nearest]) for pattern in ladder)
    return ladder


def _swapped(pattern: Pattern, a: int, b: int) -> Pattern:
    """Return the pattern with the digits of two bits swapped. Bits are numbered row after row."""
    digits = pattern.digits.flatten()
    digits[[a, b]] = digits[[b, a]]
    return Pattern.from_digits(digits.reshape(-1, pattern.period), pattern.streams)


def _placed_on_levels(pattern: Pattern, link: Link, length: int | None) -> Pattern | None:
    """Return the pattern with a level for each sent bit, so that the breeding can move those too.

    The levels are dealt in the order of sending. It returns None if the channel has only one level,
    if the frame has repeats, or if every deal asks more of some level than the frame has.
    """
    levels = link.channel.levels
    if max(levels) == 1 or (length and repeats_for(link, length)):
        return None
    # The levels are dealt as a symbol has them, or else each once in turn. If neither deal comes
    # out even in one period, it may in two. Such a start is tried only if that period is bred.
    for period in (pattern.period, 2 * pattern.period):
        for cycle in (levels, sorted(set(levels))):
            by_step = pattern.repeated_to(period).bits.T.copy()
            by_step[by_step > 0] = np.resize(cycle, by_step.sum())
            placed = Pattern.from_digits(by_step.T, pattern.streams)
            _, sent_levels = placed.levels(link)
            asked = np.bincount(sent_levels, minlength=max(levels) + 1)[1:]
            available = places_by_level(length or placed.length(link), link.channel)
            if (asked <= available).all():
                return placed
    return None
