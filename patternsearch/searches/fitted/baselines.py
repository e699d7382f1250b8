"""What a search must beat: the conventional pattern or ladder, and the standard's own."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from patternsearch.model import limits
from patternsearch.model.constructions import conventional_pattern, evenly_spaced
from patternsearch.model.exact import EvenSpread
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.searches.fitted.exact_lengths import most_tail_bits
from patternsearch.searches.fitted.ladders import Ladder, SystemLadder, make_systems, shortest
from patternsearch.settings.periods import LONGEST_FITTED
from patternsearch.settings.specs import Spec

# The shares of the parity bits that an even spread may leave to its second step.
_SECOND_STEP_SHARES = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
# A spread resonates if it has so many times the silent events of the best such one.
_RESONANCE_FACTOR = 2


class Baselines(NamedTuple):
    """The conventional ladder, and the standard's if it has one."""

    conventional: SystemLadder
    standard: SystemLadder | None

    @property
    def all(self) -> list[SystemLadder]:
        """The baselines that exist, with the conventional one first."""
        if self.standard is None:
            return [self.conventional]
        return [self.conventional, self.standard]

    def allowed_by(self, spec: Spec) -> list[SystemLadder]:
        """Return the baselines that meet the user's constraints."""
        return [ladder for ladder in self.all if all(spec.allows(system) for system in ladder)]


def frame_lengths(spec: Spec) -> list[int] | None:
    """Return the exact length of each rung's frame in bits, or None if only the rates are fixed.

    A rate usually fixes the length well enough. Where it doesn't, the baseline's length is taken,
    so that the gain is one at equal length.
    """
    if spec.frame_bits:
        return list(spec.frame_bits)

    # Another code or other tails change the number of tail bits. Another interleaver doesn't.
    tails_vary = bool(spec.memory) or spec.designs_tails
    if tails_vary and spec.standard_baseline:
        standard, standard_link = spec.standard_baseline
        return [standard.pattern(spec.rate, standard_link).length(standard_link)]

    link = spec.link
    if spec.memory and spec.rate < Fraction(1, link.streams.total):
        # No pattern has so low a rate until the design adds outputs to the code.
        return _lengths_without_a_pattern(spec)

    lengths = [pattern.length(link) for pattern in _conventional_at_rates(spec, link)]
    if any(longer <= shorter for longer, shorter in itertools.pairwise(lengths)):
        # On a short block, close rates can give patterns of one length, which make no ladder.
        return _lengths_without_a_pattern(spec)

    # Fillers aren't sent, so two patterns of one rate can differ in length.
    if tails_vary or link.filler_bits:
        return lengths
    return None


def _lengths_without_a_pattern(spec: Spec) -> list[int]:
    """Return the block over each rate, plus the tails and less the fillers, in bits.

    From the highest rate down, each frame is made at least one bit longer than the one before.
    """
    link = spec.link
    extra_bits = most_tail_bits(link) - link.filler_bits
    lengths = [math.ceil(link.block_bits / rate) + extra_bits for rate in spec.rates]
    for index in reversed(range(len(lengths) - 1)):
        lengths[index] = max(lengths[index], lengths[index + 1] + 1)
    return lengths


def conventional_baseline(spec: Spec, link: Link, lengths: Sequence[int] | None) -> SystemLadder:
    """Return the ladder that sends every systematic bit and spreads the parity evenly.

    It has these frame lengths, or else the spec's rates.
    """
    puncturings: Sequence[Puncturing]
    if not lengths:
        puncturings = _conventional_at_rates(spec, link)
    elif len(lengths) == 1:
        puncturings = [_conventional_at_length(link, lengths[0])]
    else:
        # Each rung goes on from the shorter frames of the rungs above it.
        puncturings = [EvenSpread.through(lengths[index:][::-1]) for index in range(len(lengths))]
    return make_systems(puncturings, link, spec.decoder)


def _conventional_at_rates(spec: Spec, link: Link) -> Ladder:
    """Return the conventional pattern, or for several rates the evenly spaced ladder."""
    patterns = [conventional_pattern(rate, link.streams) for rate in spec.rates]
    if len(patterns) == 1:
        return tuple(patterns)
    period = math.lcm(*(pattern.period for pattern in patterns))
    if period > limits.MAX_HEURISTIC_PERIOD:
        period = max(spec.periods)
    return shortest(tuple(evenly_spaced(spec.rates, period, link.streams)))


def _conventional_at_length(link: Link, length: int) -> Puncturing:
    """Return a periodic pattern if one has just this length, and else an even spread.

    If the parity bits lie a feedback's period apart, or nearly so, a weight-2 event can run for a
    long way between them, and the baseline would be a straw man. The bits are then spread in two
    steps, `even:E+F`, which makes their gaps uneven.
    """
    plain: Puncturing = EvenSpread.through([length])
    rate = Fraction(link.block_bits, max(1, length + link.filler_bits - most_tail_bits(link)))
    mother_rate = Fraction(link.streams.data, link.streams.total)
    if mother_rate <= rate < 1:
        pattern = conventional_pattern(rate, link.streams)
        if pattern.period <= LONGEST_FITTED and pattern.length(link) == length:
            plain = pattern

    parity_bits = length - link.message_bits - most_tail_bits(link)
    later_bits = {round(share * parity_bits) for share in _SECOND_STEP_SHARES}
    detuned = [
        EvenSpread.through([length - bits, length]) for bits in sorted(later_bits) if bits > 0
    ]
    if not detuned or not link.has_p2:
        return plain
    best = min(detuned, key=lambda spread: _silent_events(spread, link))
    resonates = _silent_events(plain, link) > _RESONANCE_FACTOR * (_silent_events(best, link) + 1)
    return best if resonates else plain


def _silent_events(puncturing: Puncturing, link: Link) -> int:
    """Return how many weight-2 events of both encoders send no parity bit between their ones."""
    copies = Frame.of(puncturing, link).copies[link.body_places]  # [step, row]
    count = 0
    for encoder, code in enumerate(link.codes):
        # [step]: the parity weight of the one period of an event that follows this step.
        weights = np.zeros(link.steps - code.period, int)
        sent_rows = copies[:, link.streams.parity(encoder)].T
        for sent, response in zip(sent_rows, code.impulse_responses, strict=True):
            weights += np.correlate(sent[1:], response[1:])
        is_silent = weights == 0
        while is_silent.any():  # Each turn lengthens the events by one period.
            count += int(is_silent.sum())
            is_silent = is_silent[: -code.period] & is_silent[code.period :]
    return count


def standard_baseline(spec: Spec, lengths: Sequence[int]) -> SystemLadder | None:
    """Return the standard's own ladder, on the standard's link, or None if it has none.

    LTE reads its circular buffer on to each frame length. The other standards have a table of
    patterns, and no ladders.
    """
    if not spec.standard_baseline:
        return None
    standard, link = spec.standard_baseline
    if standard.puncturings:
        if len(lengths) > 1:
            return None
        rate = spec.standards_rate(standard, link) or spec.rate
        return make_systems([standard.pattern(rate, link)], link, spec.decoder)
    if min(lengths) <= link.message_bits:
        return None
    return make_systems([RateMatching.to(length) for length in lengths], link, spec.decoder)
