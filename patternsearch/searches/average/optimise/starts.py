"""Where trials start: known good patterns, bent to the numbers of ones that a trial asks for."""

import dataclasses
from typing import NamedTuple

import numpy as np

from patternsearch.model.constructions import complement, is_m_sequence_period, m_sequences
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable_array
from patternsearch.searches.average.exhaustive.plan import search_exhaustively
from patternsearch.searches.average.optimise.annealing import HOT, WARM, Annealer
from patternsearch.searches.average.pseudo_random import search_pseudo_random
from patternsearch.settings.specs import Spec
from patternsearch.work import Work

ORIGINS = ("random", "m-sequence", "divisor", "best")
_LONGEST_EXACT_DIVISOR = 24
_LONGEST_SEQUENCE_DEGREE = 7


class Start(NamedTuple):
    """All that decides one trial."""

    number: int
    period: int
    ones: tuple[int, int, int]
    pattern: Pattern | None  # of any period; None for a random start


def known_patterns(spec: Spec, work: Work) -> dict[int, list[Pattern]]:
    """For each period, the exact optima of its proper divisors and the m-sequence patterns."""
    step = spec.rate.numerator
    divisors = {d for p in spec.periods for d in range(step, p + 1, step) if p % d == 0}
    exact = [
        divisor
        for divisor in sorted(divisors)
        if divisor <= _LONGEST_EXACT_DIVISOR
        and any(period % divisor == 0 and period > divisor for period in spec.periods)
    ]
    mersenne = sorted(filter(is_m_sequence_period, divisors))
    optima = search_exhaustively(dataclasses.replace(spec, periods=tuple(exact)), work).best
    family = search_pseudo_random(dataclasses.replace(spec, periods=tuple(mersenne)), work).best
    return {
        period: sorted(
            {p.repeated_to(period) for p in optima if period % p.period == 0 and period > p.period}
            | {p.repeated_to(period) for p in family if period % p.period == 0}
        )
        for period in spec.periods
    }


def choose_start(
    origin: str,
    number: int,
    period: int,
    ones: tuple[int, int, int],
    known: list[Pattern],
    best: list[Pattern],
) -> Start:
    """Of the patterns of that origin, one of those closest to the numbers of ones."""
    if origin == "m-sequence":
        degree = min(max(2, period.bit_length() - number % 2), _LONGEST_SEQUENCE_DEGREE)
        sequence = m_sequences(degree)[number // 2 % len(m_sequences(degree))]
        return Start(number, period, ones, Pattern(f"{complement(sequence)},{sequence},{sequence}"))
    choices = {"divisor": known, "best": best}.get(origin, [])
    if not choices:
        return Start(number, period, ones, None)
    distances = [
        sum(
            abs(row.count("1") * period / len(row) - n) for row, n in zip(p.rows, ones, strict=True)
        )
        for p in choices
    ]
    closest = np.argsort(comparable_array(np.array(distances)), kind="stable")[:3]
    return Start(number, period, ones, choices[closest[number % len(closest)]])


def feasible_splits(spec: Spec, period: int, systematic_bits: int) -> range:
    """The numbers of ones that row 3 can have."""
    parity = spec.ones(period) - systematic_bits
    return range(max(0, parity - period), min(period, parity) + 1)


def annealed(spec: Spec, start: Start, random: np.random.Generator) -> Pattern:
    """A low P(2) with the start's numbers of ones."""
    period = start.period
    bits = np.zeros((3, period), np.uint8)
    if start.pattern:
        bits[:] = start.pattern.mask(period).T
    for row, ones in zip(bits, start.ones, strict=True):
        surplus = int(row.sum()) - ones
        row[random.choice(np.flatnonzero(row == (surplus > 0)), abs(surplus), replace=False)] ^= 1
    annealer, heat = Annealer(spec, period, random), WARM if start.pattern else HOT
    annealer.improve_third(bits, heat)
    annealer.improve_first_two(bits, heat)
    return Pattern.from_bits(bits)
