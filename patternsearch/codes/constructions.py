"""Patterns that are made by a rule, not by a search."""

import functools
from fractions import Fraction

from patternsearch.codes.code import Code
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern


def conventional_pattern(rate: Fraction) -> Pattern:
    """Every systematic bit, and the parity spread evenly over time and over both encoders.

    >>> [conventional_pattern(Fraction(rate)) for rate in ("2/5", "1/2", "3/4")]
    ['1111,1110,1011', '11,10,01', '111111,100000,000100']
    """
    if rate == Fraction(2, 3):
        return Pattern("1111,1000,0001")  # Of the rule's class, in its customary rotation.
    per_encoder = (1 / rate - 1) / 2
    ones, period = per_encoder.as_integer_ratio()
    sent = {index * period // ones for index in range(ones)}
    parity = [column in sent for column in range(period)]
    return Pattern.from_bits([[1] * period, parity, parity]).rotated(0, period // 2)


@functools.cache
def m_sequences(degree: int) -> tuple[str, ...]:
    """One period of the m-sequence of each primitive polynomial of a degree.

    >>> m_sequences(3)
    ('0111001', '1101001')
    """
    codes = (Code(1 << degree, taps) for taps in range((1 << degree) + 1, 2 << degree, 2))
    return tuple(_one_period(code) for code in codes if code.is_primitive)


def is_m_sequence_period(period: int) -> bool:
    """Whether the period is 2^m - 1, for an m of 2 or more."""
    return period > 1 and not period & (period + 1)


def _one_period(code: Code) -> str:
    return "".join(map(str, code.impulse_response[1:]))


def complement(row: str) -> str:
    return row.translate(str.maketrans("01", "10"))


def pseudo_patterns(link: Link) -> dict[str, Pattern]:
    """The paper's two rate-1/2 constructions, which need a primitive feedback polynomial.

    Pseudo B may leave any one systematic bit unsent that has its parity bit sent. The paper's
    table picks the last, and so do we for every memory.
    """
    if not link.code.is_primitive:
        return {}
    sequence = _one_period(link.code)
    ones = "1" * len(sequence)
    patterns = {"Pseudo A": Pattern(f"{complement(sequence)},{sequence},{ones}")}
    if link.code2.feedback == link.code.feedback:
        gap = sequence.rindex("1")
        patterns["Pseudo B"] = Pattern(f"{ones[:gap]}0{ones[gap + 1 :]},{sequence},{sequence}")
    return patterns


def label_of(pattern: Pattern, link: Link) -> str | None:
    """The name of the known construction whose class holds the pattern."""
    if pattern.period % link.code.period or pattern.rate != Fraction(1, 2):
        return None
    return _labels(link).get(pattern.class_key())


@functools.lru_cache(maxsize=16)
def _labels(link: Link) -> dict[Pattern, str]:
    return {pattern.class_key(): label for label, pattern in pseudo_patterns(link).items()}
