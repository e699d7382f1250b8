"""P(2), the weight-2 term of the union bound on the bit error rate, under a uniform interleaver.

    P(2) = 2 / (N C(N, 2)) * sum over d and z of  A1[d] A2[z] Q(sqrt(2 (d + z) Es/N0))

A1[d] counts the weight-2 events of encoder 1 that send d systematic and parity bits. A2[z] counts
those of encoder 2 that send z parity bits. A pattern is *catastrophic* if A1[0] is not zero.

The searches work with a pattern's *cost*, which is P(2) times COST_SCALE. A *class* holds the
patterns that differ only by rotating each encoder's rows, or by repeating the period. The costs of
its members differ a little, since an event fits in the block more often at some phases.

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
    spectrum_length,
)
from patternsearch.measure.ensemble.screen import is_semi_catastrophic, semi_catastrophic_reason
from patternsearch.model.constructions import label_of
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.snr import symbol_snr
from patternsearch.results.candidate import CATASTROPHIC, OK, SEMI_CATASTROPHIC, Candidate

#: A cost is P(2) times this, so that all that matters to a representable P(2) is a normal float.
COST_SCALE = 1e200
#: The cost of an event that sends nothing. It is finite, so that zero times it is zero.
FORBIDDEN = 1e280
#: This lies above every real cost, and below the cost of every catastrophic pattern.
NO_LIMIT = 1e270
#: Costs that differ by less than this share are a tie: the rest is rounding.
TIE = 1e-12


class Scorer:
    """The tables for scoring patterns of one period and rate, at an Eb/N0 in dB.

    The cost of a pattern is A1 @ pair_costs @ A2. Methods take a pattern as its bits [row, phase].

    Attributes:
        first, second: the two encoders, folded onto the period.
        pair_costs: [d, z], the cost of one pair of events that send d and z bits.
        no_systematic: a row of zeros, which is encoder 2's systematic row.
    """

    def __init__(self, link: Link, ebn0: float, rate: Fraction, period: int) -> None:
        snr = symbol_snr(ebn0, rate)
        block_bits = link.block_bits
        self._streams = link.streams
        self.first = fold_encoder(link.code, period, block_bits, snr)
        self.second = fold_encoder(link.code2, period, block_bits, snr)
        self.no_systematic = np.zeros(period, np.uint8)

        distances = np.add.outer(
            np.arange(spectrum_length(self.first)), np.arange(spectrum_length(self.second))
        )
        log_q = log_ndtr(-np.sqrt(2 * snr * distances))
        factor = COST_SCALE * 2 / block_bits / math.comb(block_bits, 2)
        self.pair_costs = np.exp(math.log(factor) + log_q)

    def parity(self, bits: np.ndarray, encoder: int) -> np.ndarray:
        """Return the parity rows of encoder 0 or 1, laid end to end."""
        return bits[self._streams.parity(encoder)].ravel()

    def spectra(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a pattern's A1 and A2."""
        first = spectrum(self.first, bits[0], self.parity(bits, 0))
        second = spectrum(self.second, self.no_systematic, self.parity(bits, 1))
        return first, second

    def costs(self, patterns: np.ndarray) -> np.ndarray:
        """Return the costs of a stack [pattern, row, phase]. A catastrophic one is infinite."""
        encoders = (self.first, self.second)
        events = (new_events(self.first), new_events(self.second))
        spectra = (np.empty(spectrum_length(self.first)), np.empty(spectrum_length(self.second)))
        flat = patterns.reshape(len(patterns), self._streams.total * self.first.period)
        costs = np.empty(len(patterns))
        _fill_costs(encoders, events, self.pair_costs, flat, self.no_systematic, spectra, costs)
        return costs

    def weight_costs(self, parity2: np.ndarray) -> np.ndarray:
        """Return g[shift, d]: what an event of weight d in encoder 1 costs beside these rows.

        `parity2` has encoder 2's parity rows, laid end to end, and `shift` is their delay.
        """
        costs = rotation_spectra(self.second, self.no_systematic, parity2) @ self.pair_costs.T
        costs[:, 0] = FORBIDDEN
        return costs

    def useful_weight_costs(self, parity2: np.ndarray) -> np.ndarray:
        """Return the rows of `weight_costs` that could be the best for some encoder 1.

        They come in the order of g(1). A row is left out if it is nowhere below an earlier one.
        """
        remaining = self.weight_costs(parity2)
        useful = []
        while len(remaining) > 0:
            best = remaining[_first_lowest(remaining[:, 1])]
            useful.append(best)
            is_lower_somewhere = (remaining < best * (1 - TIE)).any(axis=1)
            remaining = remaining[is_lower_somewhere]
        return np.array(useful)

    def rotation_costs(self, bits: np.ndarray) -> np.ndarray:
        """Return the costs of a pattern's class, as [encoder 1's shift, encoder 2's shift]."""
        first_spectra = rotation_spectra(self.first, bits[0], self.parity(bits, 0))
        return first_spectra @ self.weight_costs(self.parity(bits, 1)).T


@functools.lru_cache(maxsize=256)
def scorer_for(link: Link, ebn0: float, rate: Fraction, period: int) -> Scorer:
    """Return the scorer for these patterns, which is built once and then shared."""
    return Scorer(link, ebn0, rate, period)


@summing_kernel
def _fill_costs(
    encoders: tuple[Encoder, Encoder],
    events: tuple[Events, Events],
    pair_costs: np.ndarray,
    patterns: np.ndarray,
    no_systematic: np.ndarray,
    spectra: tuple[np.ndarray, np.ndarray],
    costs: np.ndarray,
) -> None:
    """Set costs[i] to the cost of patterns[i], whose rows are laid end to end.

    `events` and `spectra` are working space for each encoder.
    """
    first, second = spectra
    period = len(no_systematic)
    first_outputs = len(encoders[0].closings)  # encoder 1's rows of parity
    for index in range(len(patterns)):
        for encoder in range(2):
            systematic = patterns[index] if encoder == 0 else no_systematic
            parity_start = period * (1 + encoder * first_outputs)
            fill_events(encoders[encoder], patterns[index, parity_start:], events[encoder])
            fill_spectrum(encoders[encoder], events[encoder], systematic, 0, spectra[encoder])
        is_catastrophic = first[0] != 0
        total = np.inf if is_catastrophic else 0.0
        for d in range(1, len(first)):
            for z in range(len(second)):
                total += first[d] * pair_costs[d, z] * second[z]
        costs[index] = total


def score_pattern(pattern: Puncturing, link: Link, ebn0: float) -> Candidate:
    """Return a candidate with the pattern's P(2), its least weights and the screen's verdict.

    P(2) is at `ebn0`, in dB. Rate matching and duo-binary codes have none of these figures, and get
    a bare candidate.
    """
    if not (isinstance(pattern, Pattern) and link.has_p2):
        return Candidate.of(pattern, link, ebn0)
    scorer = scorer_for(link, ebn0, pattern.rate, pattern.period)
    bits = pattern.bits
    first, second = scorer.spectra(bits)
    # Unlike `@`, einsum doesn't call BLAS, whose order of adding depends on the CPU.
    cost_of_weight = np.einsum("dz,z->d", scorer.pair_costs, second)
    p2 = float((first * cost_of_weight).sum()) / COST_SCALE
    if p2 < sys.float_info.min:
        raise InputError(
            f"P(2) must be at least {sys.float_info.min:.0e} to fit a float, so choose a lower "
            f"Eb/N0 for this code; got {ebn0:g} dB."
        )

    d_min1 = int(np.flatnonzero(first)[0])
    z_min2 = int(np.flatnonzero(second)[0])
    reason: str | None
    if d_min1 == 0:
        reason = _catastrophic_reason(scorer, link, bits)
        verdict = CATASTROPHIC
    else:
        reason = semi_catastrophic_reason(link, bits)
        verdict = OK if reason is None else SEMI_CATASTROPHIC
    return Candidate.of(
        pattern,
        link,
        ebn0,
        verdict=verdict,
        d_min1=d_min1,
        z_min2=z_min2,
        p2=p2,
        reason=reason,
        label=label_of(pattern.unplaced, link),
    )


def _catastrophic_reason(scorer: Scorer, link: Link, bits: np.ndarray) -> str:
    """Return the words for a catastrophic pattern's first event that sends nothing."""
    systematic = bits[0]
    period = len(systematic)
    events = list_events(scorer.first, scorer.parity(bits, 0))
    for start in np.flatnonzero(systematic == 0):
        for k in range(1, events.laps[start] + 1):
            distance = k * link.code.period
            end = start + distance
            is_silent = events.weight[start, k] == 0 and systematic[end % period] == 0
            if is_silent and end < link.block_bits:
                return (
                    f"encoder 1 sends nothing for two input ones {distance} steps apart, the "
                    f"first at phase {start + 1} of {period}"
                )
    raise ValueError("The pattern is not catastrophic.")


def best_member(pattern: Pattern, link: Link, ebn0: float) -> Pattern:
    """Return the member of a pattern's class with the lowest P(2), at its shortest period.

    Of several that tie, it is the least rotation of the class's key.
    """
    key = pattern.class_key()
    costs = scorer_for(link, ebn0, key.rate, key.period).rotation_costs(key.bits)
    first_shift, second_shift = divmod(_first_lowest(costs), key.period)
    return key.rotated(first_shift, second_shift)


def class_cost(
    pattern: Pattern, link: Link, ebn0: float, allow_semi_catastrophic: bool
) -> float | None:
    """Return the cost of the best member of a pattern's class, or None if the screen rejects it."""
    bits = pattern.bits
    if not allow_semi_catastrophic and is_semi_catastrophic(link, bits):
        return None
    cost = float(scorer_for(link, ebn0, pattern.rate, pattern.period).rotation_costs(bits).min())
    return cost if cost < NO_LIMIT else None


def _first_lowest(costs: np.ndarray) -> int:
    """Return the flat index of the first cost that ties with the lowest."""
    return int(np.argmax(costs <= costs.min() * (1 + TIE)))
