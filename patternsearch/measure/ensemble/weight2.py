"""P(2), the weight-2 term of the union bound, and the screen for catastrophic patterns.

Source: Chatzigeorgiou, Rodrigues, Wassell and Carrasco, arXiv cs/0702104, section III.
"""

import functools
import math
import sys
from fractions import Fraction

import numpy as np
from scipy.special import log_ndtr

from patternsearch.errors import InputError
from patternsearch.kernels.compiled import summing_kernel
from patternsearch.measure.ensemble.events import (
    Encoder,
    Events,
    fill_events,
    fill_spectrum,
    fold_encoder,
    list_events,
    new_events,
    rotation_spectra,
    spectrum,
)
from patternsearch.model.code import Code
from patternsearch.model.constructions import label_of
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.results.candidate import CATASTROPHIC, OK, SEMI_CATASTROPHIC, Candidate

#: A cost is P(2) times this, so that all that matters to a representable P(2) is a normal float.
COST_SCALE = 1e200
#: The cost of an event that sends nothing. It is finite, so that zero times it is zero.
FORBIDDEN = 1e280
#: Above every real cost, and below the cost of every catastrophic pattern.
NO_LIMIT = 1e270
#: Costs that differ by less than this share are a tie: the rest is rounding.
TIE = 1e-12


def first_lowest(costs: np.ndarray) -> int:
    """Return the flat index of the first cost that ties with the lowest."""
    return int(np.argmax(costs <= costs.min() * (1 + TIE)))


@summing_kernel
def _fill_costs(
    encoders: tuple[Encoder, Encoder],
    events: tuple[Events, Events],
    pair_costs: np.ndarray,
    patterns: np.ndarray,
    no_bits: np.ndarray,
    spectra: tuple[np.ndarray, np.ndarray],
    costs: np.ndarray,
) -> None:
    """A pattern's rows are laid end to end."""
    (first, second), period = spectra, len(no_bits)
    for index in range(len(patterns)):
        for side in range(2):
            systematic = no_bits if side else patterns[index]
            start = period * (1 + side * len(encoders[0].closings))
            fill_events(encoders[side], patterns[index, start:], events[side])
            fill_spectrum(encoders[side], events[side], systematic, 0, spectra[side])
        total = np.inf if first[0] else 0.0
        for d in range(1, len(first)):
            for z in range(len(second)):
                total += first[d] * pair_costs[d, z] * second[z]
        costs[index] = total


class Scorer:
    """The tables for scoring patterns of one period and rate.

    The cost of a pattern is A1 @ pair_costs @ A2, where A1[d] and A2[z] count the events of
    each encoder by the weight that they send.
    """

    def __init__(self, link: Link, rate: Fraction, period: int) -> None:
        snr, size = link.symbol_snr(rate), link.size
        self.first = fold_encoder(link.code, period, size, snr)
        self.second = fold_encoder(link.code2, period, size, snr)
        self.no_bits, self._streams = np.zeros(period, np.uint8), link.streams
        weights = np.add.outer(*(np.arange(e.heaviest + 3) for e in (self.first, self.second)))
        factor = COST_SCALE * 2 / size / math.comb(size, 2)
        self.pair_costs = np.exp(math.log(factor) + log_ndtr(-np.sqrt(2 * snr * weights)))

    def parity(self, bits: np.ndarray, side: int) -> np.ndarray:
        return bits[self._streams.parity(side)].ravel()

    def spectra(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A1 and A2."""
        first = spectrum(self.first, bits[0], self.parity(bits, 0))
        return first, spectrum(self.second, self.no_bits, self.parity(bits, 1))

    def costs(self, patterns: np.ndarray) -> np.ndarray:
        """The cost of each of a stack of patterns' bits; infinite for a catastrophic one."""
        encoders, costs = (self.first, self.second), np.empty(len(patterns))
        events = new_events(self.first), new_events(self.second)
        spectra = np.empty(self.pair_costs.shape[0]), np.empty(self.pair_costs.shape[1])
        flat = patterns.reshape(len(patterns), self._streams.total * len(self.no_bits))
        _fill_costs(encoders, events, self.pair_costs, flat, self.no_bits, spectra, costs)
        return costs

    def weight_costs(self, parity2: np.ndarray) -> np.ndarray:
        """g(d) for each rotation of a row 3: what an event of weight d in encoder 1 costs."""
        costs = rotation_spectra(self.second, self.no_bits, parity2) @ self.pair_costs.T
        costs[:, 0] = FORBIDDEN
        return costs

    def useful_weight_costs(self, parity2: np.ndarray) -> np.ndarray:
        """The same, without the rotations that another one is never above."""
        costs, useful = self.weight_costs(parity2), []
        while len(costs):
            useful.append(costs[first_lowest(costs[:, 1])])
            costs = costs[(costs < useful[-1] * (1 - TIE)).any(axis=1)]
        return np.array(useful)

    def rotation_costs(self, bits: np.ndarray) -> np.ndarray:
        """The cost of each member of a class, by its two shifts."""
        first = rotation_spectra(self.first, bits[0], self.parity(bits, 0))
        return first @ self.weight_costs(self.parity(bits, 1)).T


@functools.lru_cache(maxsize=256)
def scorer_for(link: Link, rate: Fraction, period: int) -> Scorer:
    return Scorer(link, rate, period)


def score_pattern(pattern: Puncturing, link: Link) -> Candidate:
    """Rate matching and duo-binary codes have none of these figures."""
    if not (isinstance(pattern, Pattern) and link.has_p2):
        return Candidate(pattern, link=link)
    scorer, bits = scorer_for(link, pattern.rate, pattern.period), pattern.bits
    first, second = scorer.spectra(bits)
    p2 = float((first * np.einsum("dz,z->d", scorer.pair_costs, second)).sum()) / COST_SCALE
    if p2 < sys.float_info.min:
        raise InputError(
            f"P(2) must be at least {sys.float_info.min:.0e} to fit a float, so choose a lower "
            f"Eb/N0 for this code; got {link.ebn0:g} dB."
        )
    d_min1, z_min2 = int(np.flatnonzero(first)[0]), int(np.flatnonzero(second)[0])
    verdict = OK
    reason = _silent_core(link, bits, 0) or _silent_core(link, bits, 1)
    if d_min1 == 0:
        verdict, reason = CATASTROPHIC, _silent_event(scorer, link, bits)
    elif reason:
        verdict = SEMI_CATASTROPHIC
    return Candidate(
        pattern,
        verdict,
        d_min1,
        z_min2,
        p2,
        reason,
        label=label_of(pattern.unplaced, link),
        link=link,
    )


def best_member(pattern: Pattern, link: Link) -> Pattern:
    """The member of a pattern's class with the lowest P(2), at its shortest period."""
    key = pattern.class_key()
    costs = scorer_for(link, key.rate, key.period).rotation_costs(key.bits)
    return key.rotated(*divmod(first_lowest(costs), key.period))


def class_cost(pattern: Pattern, link: Link, allow_semi_catastrophic: bool) -> float | None:
    """The cost of the best member of a pattern's class; None if the screen rejects it."""
    bits = pattern.bits
    if not allow_semi_catastrophic and is_semi_catastrophic(link, bits):
        return None
    cost = float(scorer_for(link, pattern.rate, pattern.period).rotation_costs(bits).min())
    return cost if cost < NO_LIMIT else None


def is_semi_catastrophic(link: Link, bits: np.ndarray) -> np.ndarray | np.bool:
    """For one pattern's bits, or a stack of them."""
    return (_silent_phases(link, bits, 0) | _silent_phases(link, bits, 1)).any(axis=-1)


def core_offsets(code: Code, period: int, output: int = 0) -> np.ndarray:
    """The phases, from an event's start, of the ones in y_1..y_(L-1) that z_core counts."""
    return np.unique((np.flatnonzero(code.impulse_responses[output][1:-1]) + 1) % period)


@functools.lru_cache(maxsize=16)
def _core_phases(code: Code, period: int, output: int) -> np.ndarray:
    """[start, one]"""
    return np.add.outer(np.arange(period), core_offsets(code, period, output)) % period


def _silent_phases(link: Link, bits: np.ndarray, side: int) -> np.ndarray:
    """For each start phase, whether z_core is zero there."""
    rows, period = bits[..., link.streams.parity(side), :], bits.shape[-1]
    heard = np.zeros(period, bool)
    for output in range(rows.shape[-2]):
        phases = _core_phases(link.codes[side], period, output)
        heard = heard | rows[..., output, phases].any(axis=-1)
    return np.logical_not(heard)


def _silent_core(link: Link, bits: np.ndarray, side: int) -> str | None:
    phases = np.flatnonzero(_silent_phases(link, bits, side))
    if not len(phases):
        return None
    return (
        f"encoder {side + 1} sends no parity bit inside the shortest weight-2 event that starts "
        f"at phase {phases[0] + 1} of {bits.shape[1]} (z_core = 0)"
    )


def _silent_event(scorer: Scorer, link: Link, bits: np.ndarray) -> str:
    events, period = list_events(scorer.first, scorer.parity(bits, 0)), bits.shape[1]
    start, distance = next(
        (start, k * link.code.period)
        for start in np.flatnonzero(bits[0] == 0)
        for k in np.flatnonzero(events.weight[start, 1 : events.laps[start] + 1] == 0) + 1
        if start + k * link.code.period < link.size
        and not bits[0, (start + k * link.code.period) % period]
    )
    return (
        f"encoder 1 sends nothing for two input ones {distance} steps apart, the first at "
        f"phase {start + 1} of {period}"
    )
