"""Where the breeding starts: the baselines, evenly spaced patterns, and any strategy's own."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from patternsearch.measure.ensemble.weight2 import best_member, score_pattern
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.exact import mother_frame
from patternsearch.model.interleaver import RANDOM
from patternsearch.model.layout import bit_uses
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import places_by_level
from patternsearch.model.tails import WHOLE
from patternsearch.searches.fitted.aims import Entrant, Rungs
from patternsearch.searches.fitted.breeding import shortest
from patternsearch.searches.fitted.lengths import evenly_filling, repeats_for
from patternsearch.settings.specs import Spec
from patternsearch.work import Work

# With fewer systematic bits, a pattern seldom stays within a margin. The search may still go there.
_LEAST_SHARE = 0.7
# The best patterns for the average interleaver, at most.
_MOST_AVERAGED = 40


def starting_ladders(
    spec: Spec, link: Link, lengths: Sequence[int] | None, rivals: Sequence[Entrant], work: Work
) -> list[Rungs]:
    """They fit the lengths. Without those, they have the last baseline's length where they can."""
    if spec.strategy == "pseudo-random":
        return _best_on_average(spec, link, work)
    periods = spec.periods[::-1]
    if lengths:
        plain = list(filter(None, (evenly_filling(link, lengths, period) for period in periods)))
    else:
        plain = [tuple(evenly_spaced(spec.rates, period, link.streams)) for period in periods]
    found = _best_on_average(spec, link, work) if spec.strategy == "optuna" else []
    usual = [tuple(s.pattern for s in each) for each in rivals if all(map(spec.allows, each))]
    periodic: list[Any] = [u for u in usual if getattr(u[0], "streams", None) == link.streams]
    starts = [*periodic, *plain, *found]
    if not lengths:
        starts = [_at_length(ladder, link, rivals[-1][-1].frame.bits) for ladder in starts]
    fitting = [ladder for ladder in starts if _fits(ladder, link, lengths)]
    twins = (own for ladder in fitting for own in (*_with_levels(ladder, link, lengths), ladder))
    return list(dict.fromkeys(map(shortest, twins)))


def _fits(ladder: Rungs, link: Link, lengths: Sequence[int] | None) -> bool:
    own = [pattern.length(link) for pattern in ladder]
    if not lengths:
        return all(a > b for a, b in itertools.pairwise(own))
    rooms = [each - repeats_for(link, each) * len(mother_frame(link)) for each in lengths]
    return all(a <= b for a, b in zip(own, rooms, strict=True))


def _best_on_average(spec: Spec, link: Link, work: Work) -> list[Rungs]:
    """The best of each share of systematic bits comes first, and then the second best of each."""
    from patternsearch.searches.average.choice import search_by_average  # Slow to compile.

    link = replace(link, interleaver=RANDOM, tails=WHOLE, channel=BPSK_IN_NOISE)
    share = max(spec.min_systematic, _LEAST_SHARE * (spec.strategy != "pseudo-random"))
    keep = min(spec.keep, _MOST_AVERAGED)
    average = replace(spec, link=link, min_systematic=share, keep=keep)
    members = sorted({best_member(p, link) for p in search_by_average(average, work).best})
    members.sort(key=lambda pattern: score_pattern(pattern, link).p2 or 0)
    shares = [member.systematic_share for member in members]
    places = {m: shares[:i].count(m.systematic_share) for i, m in enumerate(members)}
    members.sort(key=lambda member: (places[member], -member.systematic_share))
    return [(member,) for member in members[:_MOST_AVERAGED]]


def _rearranged(ladder: Rungs, order: np.ndarray) -> Rungs:
    shape = ladder[0].digits.shape
    return tuple(
        Pattern.from_digits(p.digits.ravel()[order].reshape(shape), p.streams) for p in ladder
    )


def _at_length(ladder: Rungs, link: Link, frame_bits: int) -> Rungs:
    """Where the period doesn't divide the block, moving parity bits changes a frame's length."""
    uses = bit_uses(link, ladder[0].period)
    is_parity = np.arange(len(uses)) >= ladder[0].data_bits
    while surplus := ladder[-1].length(link) - frame_bits:
        sent, unsent = (np.flatnonzero(is_parity & (ladder[-1].bits.ravel() == v)) for v in (1, 0))
        outs, intos = np.nonzero(uses[sent, None] - uses[unsent] == np.sign(surplus))
        if not len(outs):
            break
        nearest, order = np.argmin(abs(sent[outs] - unsent[intos])), np.arange(len(uses))
        pair = [sent[outs[nearest]], unsent[intos[nearest]]]
        order[pair] = pair[::-1]
        ladder = _rearranged(ladder, order)
    return ladder


def _with_levels(ladder: Rungs, link: Link, lengths: Sequence[int] | None) -> Iterator[Rungs]:
    """A pattern with the levels of the frame's order, if those fill a period evenly."""
    pattern, levels = ladder[0], link.channel.levels
    if ladder[1:] or max(levels) == 1 or repeats_for(link, lengths[0] if lengths else None):
        return
    for period in (pattern.period, 2 * pattern.period):
        for cycle in (levels, sorted(set(levels))):
            digits = pattern.repeated_to(period).bits.T.copy()
            digits[digits > 0] = np.resize(cycle, digits.sum())
            twin = Pattern.from_digits(digits.T, pattern.streams)
            asked = np.bincount(twin.levels(link)[1], minlength=max(levels) + 1)[1:]
            places = places_by_level(lengths[0] if lengths else twin.length(link), link.channel)
            if (asked <= places).all():
                yield (twin,)
                return
