"""The low-weight codewords of one code, counted by weight."""

import math
from collections.abc import Iterable
from typing import TypedDict


class Line(TypedDict):
    """`input_weight` is the sum over the codewords."""

    weight: int
    codewords: int
    input_weight: int


class Spectrum(TypedDict):
    """No codeword up to `complete_to` is missing. Counts above it are "at least"."""

    lines: list[Line]
    complete_to: int


def mistake_chance(weight: float, snr: float) -> float:
    """Q(sqrt(2 d Es/N0)): that a codeword of this weight seems likelier than the one sent."""
    return math.erfc(math.sqrt(weight * snr)) / 2


def error_floor(lines: Iterable[Line], snr: float) -> float:
    return math.fsum(line["codewords"] * mistake_chance(line["weight"], snr) for line in lines)
