"""Patterns that are made by a rule, not by a search.

The pseudo-random ones are those of Chatzigeorgiou, Rodrigues, Wassell and Carrasco, "A Union Bound
Approximation for Rapid Performance Evaluation of Punctured Turbo Codes", arXiv cs/0702104.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from patternsearch.model.code import Code, polynomial_text
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.streams import THREE_ROWS, Streams


def conventional_pattern(rate: Fraction, streams: Streams = THREE_ROWS) -> Pattern:
    """Return the pattern that sends every systematic bit, and spreads the parity evenly.

    The two encoders share the parity equally. An encoder's later outputs are sent only once its
    earlier ones are sent in full.

    >>> print(*(conventional_pattern(Fraction(rate)) for rate in ("2/5", "1/2", "3/4")))
    1111,1110,1011 11,10,01 111111,100000,000100
    >>> print(conventional_pattern(Fraction(1, 4), Streams(1, 2, 2)))
    11,11,10,11,01
    """
    if rate == Fraction(2, 3) and streams == THREE_ROWS:
        return Pattern("1111,1000,0001")  # The textbooks' rotation of what the rule gives.
    parity_per_step = streams.data * (1 / rate - 1)
    # Encoder 1 sends half, or more if encoder 2 has too few outputs, or less if it has itself.
    first = min(max(parity_per_step / 2, parity_per_step - streams.second), Fraction(streams.first))
    second = parity_per_step - first
    period = math.lcm(first.denominator, second.denominator)
    rows = [[True] * period] * streams.data
    for bits_per_step, outputs in ((first, streams.first), (second, streams.second)):
        for output in range(outputs):
            ones = min(period, max(0, int((bits_per_step - output) * period)))
            sent = {index * period // ones for index in range(ones)}
            rows.append([step in sent for step in range(period)])
    return Pattern.from_bits(rows, streams).rotated(0, period // 2)


def evenly_spaced(rates: Sequence[Fraction], period: int, streams: Streams) -> list[Pattern]:
    """Return nested patterns with every systematic bit. Each rate adds parity in the widest gaps.

    >>> print(*evenly_spaced([Fraction(1, 2), Fraction(2, 3)], 4, THREE_ROWS))
    1111,1010,0101 1111,1000,0001
    """
    bits = np.zeros((streams.total, period), np.uint8)
    bits[: streams.data] = 1
    # An odd shift keeps the encoders' parity bits on different steps at rate 1/2.
    shift = period // 2 | 1
    rungs = {}
    for rate in sorted(rates, reverse=True):
        parity = int(streams.data * period * (1 / rate - 1))
        first = max(parity - parity // 2, parity - streams.second * period)
        first = min(first, streams.first * period)
        for encoder, ones in enumerate((first, parity - first)):
            for output, row in enumerate(bits[streams.parity(encoder)]):
                _fill_evenly(row, min(period, max(0, ones - output * period)))
        rungs[rate] = Pattern.from_bits(bits, streams).rotated(0, shift)
    return [rungs[rate] for rate in rates]


def _fill_evenly(row: np.ndarray, ones: int) -> None:
    """Add ones to a row until it has so many, with gaps as even as its present ones allow."""
    period = len(row)
    while row.sum() < ones:
        options = []
        for shift in range(period):
            steps = _with_comb(np.flatnonzero(row), ones, shift, period)
            gaps = np.diff(steps, append=steps[0] + period)
            options.append((ones - len(steps), (gaps**2).sum(), steps.tolist()))
        _, _, best_steps = min(options)
        row[best_steps] = 1


def _with_comb(present: np.ndarray, ones: int, shift: int, period: int) -> np.ndarray:
    """Return the steps of a regular comb, in which each present step takes the nearest's place."""
    teeth = [(shift + index * period // ones) % period for index in range(ones)]
    for step in present:
        distances = [min((tooth - step) % period, (step - tooth) % period) for tooth in teeth]
        del teeth[distances.index(min(distances))]
    return np.union1d(present, teeth).astype(int)


@functools.cache
def m_sequences(degree: int) -> dict[str, str]:
    """Return one period of the m-sequence of each primitive polynomial of a degree, with that.

    >>> m_sequences(3)
    {'0111001': '1+D^2+D^3', '1101001': '1+D+D^3'}
    """
    codes = (Code(1 << degree, taps) for taps in range((1 << degree) + 1, 2 << degree, 2))
    return {
        _one_period(code): polynomial_text(code.feedback) for code in codes if code.is_primitive
    }


def m_sequence_polynomials(pattern: Pattern) -> str | None:
    """Return what generates each parity row, or None unless they are m-sequences or all ones.

    >>> m_sequence_polynomials(Pattern("1000110,1110010,1111111"))
    '1+D^2+D^3 and all ones'
    """
    if pattern.streams != THREE_ROWS or not is_m_sequence_period(pattern.period):
        return None
    sequences = m_sequences(pattern.period.bit_length()) | {"1" * pattern.period: "all ones"}
    names = [
        name for row in pattern.rows[1:] for bits, name in sequences.items() if row in bits + bits
    ]
    return " and ".join(names) if len(names) == 2 and set(names) != {"all ones"} else None


def is_m_sequence_period(period: int) -> bool:
    """Return whether the period is 2^m - 1, for an m of 2 or more."""
    return period > 1 and not period & (period + 1)


def _one_period(code: Code) -> str:
    """Return the repeating part of the code's impulse response, as a row."""
    return "".join(map(str, code.impulse_response[1:]))


def complement(row: str) -> str:
    """Return the row with its zeros and ones exchanged."""
    return row.translate(str.maketrans("01", "10"))


def pseudo_patterns(link: Link) -> dict[str, Pattern]:
    """Return the paper's two rate-1/2 constructions by name. They need a primitive feedback.

    Pseudo B may leave any one systematic bit unsent that has its parity bit sent. The paper's
    table picks the last, and so do we for every memory.
    """
    if not link.code.is_primitive or link.streams != THREE_ROWS:
        return {}
    sequence = _one_period(link.code)
    ones = "1" * len(sequence)
    patterns = {"Pseudo A": Pattern(f"{complement(sequence)},{sequence},{ones}")}
    if link.code2.feedback == link.code.feedback:
        gap = sequence.rindex("1")
        patterns["Pseudo B"] = Pattern(f"{ones[:gap]}0{ones[gap + 1 :]},{sequence},{sequence}")
    return patterns


def label_of(pattern: Pattern, link: Link) -> str | None:
    """Return the name of the paper's construction whose class holds the pattern, if any."""
    if pattern.period % link.code.period or pattern.rate != Fraction(1, 2):
        return None
    return _labels(link).get(pattern.class_key())


@functools.lru_cache(maxsize=16)
def _labels(link: Link) -> dict[Pattern, str]:
    """Return the names of the link's pseudo-random patterns, by the keys of their classes."""
    return {pattern.class_key(): label for label, pattern in pseudo_patterns(link).items()}
