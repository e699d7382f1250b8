"""Where trials start: known good patterns, bent to the numbers of ones that a trial asks for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.model.constructions import complement, is_m_sequence_period, m_sequences
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.searches.average.exhaustive.plan import search_exhaustively
from patternsearch.searches.average.optimise.annealing import HOT, WARM, Annealer
from patternsearch.searches.average.pseudo_random import search_pseudo_random
from patternsearch.searches.average.shortlist import Group
from patternsearch.settings.specs import Spec
from patternsearch.work import Work

#: The kinds of start that Optuna chooses from: random bits, a pattern made of an m-sequence, one of
#: the `known_patterns`, or one of the best that the trials have found.
ORIGINS = ("random", "m-sequence", "divisor", "best")

# The exhaustive search of a divisor up to this is quick beside the trials.
_LONGEST_EXACT_DIVISOR = 24
# No m-sequence has a lower degree than this.
_LOWEST_DEGREE = 2
# The m-sequences of this degree have 127 bits, which is about the longest period.
_HIGHEST_DEGREE = 7
# Trials take turns among this many of the closest patterns, so that they don't all start alike.
_CLOSEST_CHOICES = 3


class RowOnes(NamedTuple):
    """The number of ones in each row of a pattern."""

    systematic: int
    parity1: int
    parity2: int


class Start(NamedTuple):
    """All that decides one trial."""

    #: The trial's number, which also seeds it.
    number: int
    period: int
    ones: RowOnes
    #: The pattern to begin with, which may have any period and any ones. None means random bits.
    pattern: Pattern | None


def feasible_parity2_ones(spec: Spec, group: Group) -> range:
    """Return the numbers of ones that encoder 2's parity row can have in a group."""
    parity_ones = spec.ones(group.period) - group.systematic_bits
    return range(max(0, parity_ones - group.period), min(group.period, parity_ones) + 1)


def row_ones(spec: Spec, group: Group, parity2_ones: int) -> RowOnes:
    """Return the ones of each row, where encoder 1's parity row has all that the rate leaves."""
    parity1_ones = spec.ones(group.period) - group.systematic_bits - parity2_ones
    return RowOnes(group.systematic_bits, parity1_ones, parity2_ones)


def known_patterns(spec: Spec, work: Work) -> dict[int, list[Pattern]]:
    """Return the good patterns of each period that need no trial, repeated to that period.

    They are the exact optima of its proper divisors, and the pseudo-random family of any divisor.
    """
    divisors = set()
    proper_divisors = set()
    for period in spec.periods:
        # Only a multiple of the rate's numerator can have the rate.
        for divisor in range(spec.rate.numerator, period + 1, spec.rate.numerator):
            if period % divisor == 0:
                divisors.add(divisor)
                if divisor < period:
                    proper_divisors.add(divisor)
    exact_periods = sorted(d for d in proper_divisors if d <= _LONGEST_EXACT_DIVISOR)
    family_periods = sorted(d for d in divisors if is_m_sequence_period(d))
    optima = search_exhaustively(replace(spec, periods=tuple(exact_periods)), work).best
    family = search_pseudo_random(replace(spec, periods=tuple(family_periods)), work).best

    known = {}
    for period in spec.periods:
        shorter_optima = [pattern for pattern in optima if pattern.period < period]
        repeated = {
            pattern.repeated_to(period)
            for pattern in shorter_optima + family
            if period % pattern.period == 0
        }
        known[period] = sorted(repeated, key=str)
    return known


def choose_start(
    origin: str,
    number: int,
    period: int,
    ones: RowOnes,
    known: list[Pattern],
    best: list[Pattern],
) -> Start:
    """Return a trial's start. It is random if there is no pattern of its origin yet."""
    if origin == "m-sequence":
        pattern = _m_sequence_pattern(number, period)
    elif origin == "divisor" and known:
        pattern = _close_pattern(known, number, period, ones)
    elif origin == "best" and best:
        pattern = _close_pattern(best, number, period, ones)
    else:
        pattern = None
    return Start(number, period, ones, pattern)


def _m_sequence_pattern(number: int, period: int) -> Pattern:
    """Return a pattern with an m-sequence in both parity rows, and its complement above them.

    Even trials take a sequence at least as long as the period, and odd ones the next shorter.
    """
    turn, is_odd = divmod(number, 2)
    degree = min(max(_LOWEST_DEGREE, period.bit_length() - is_odd), _HIGHEST_DEGREE)
    sequences = list(m_sequences(degree))
    sequence = sequences[turn % len(sequences)]
    return Pattern(f"{complement(sequence)},{sequence},{sequence}")


def _close_pattern(choices: list[Pattern], number: int, period: int, ones: RowOnes) -> Pattern:
    """Return one of the patterns that need the fewest flips to have these numbers of ones."""

    def flips(pattern: Pattern) -> float:
        total = 0.0
        for row, wanted in zip(pattern.rows, ones, strict=True):
            total += abs(row.count("1") * period / len(row) - wanted)
        return comparable(total)

    closest = sorted(choices, key=flips)[:_CLOSEST_CHOICES]
    return closest[number % len(closest)]


def annealed(spec: Spec, start: Start, random: np.random.Generator) -> Pattern:
    """Return a pattern of a low P(2) that has the start's period and numbers of ones."""
    bits = np.zeros((len(start.ones), start.period), np.uint8)
    if start.pattern is None:
        temperature = HOT
    else:
        bits[:] = start.pattern.mask(start.period).T
        temperature = WARM
    for row, ones in zip(bits, start.ones, strict=True):
        _flip_at_random(row, ones, random)

    annealer = Annealer(spec, start.period, random)
    annealer.improve_second_encoder(bits, temperature)
    annealer.improve_first_encoder(bits, temperature)
    return Pattern.from_bits(bits)


def _flip_at_random(row: np.ndarray, ones: int, random: np.random.Generator) -> None:
    """Flip as few of a row's bits as will give it this many ones."""
    surplus = int(row.sum()) - ones
    value_to_flip = 1 if surplus > 0 else 0
    phases = random.choice(np.flatnonzero(row == value_to_flip), abs(surplus), replace=False)
    row[phases] ^= 1
