"""The distance spectrum of one code, and the error floor that follows from it.

With BPSK in Gaussian noise, the union bound on a maximum-likelihood decoder's frame error rate is

    FER <= sum over weights d of  A(d) Q(sqrt(2 d Es/N0))

where A(d) is the number of codewords of weight d. A spectrum lists only the low weights, so its
sum, the floor, is a lower bound on that union bound.
"""

import math
from collections.abc import Iterable
from typing import TypedDict


class Line(TypedDict):
    """One line of a spectrum: how many codewords have this weight.

    `input_weight` is the number of ones in their information bits, summed over those codewords.
    """

    weight: int
    codewords: int
    input_weight: int


class Spectrum(TypedDict):
    """The low-weight codewords that were found, as lines in order of rising weight.

    No codeword of a weight up to `complete_to` is missing. Counts above it mean "at least".
    """

    lines: list[Line]
    complete_to: int


def pairwise_error_probability(weight: float, snr: float) -> float:
    """Return the probability that a codeword at this distance seems likelier than the one sent.

    That is Q(sqrt(2 d Es/N0)), where d is `weight` and `snr` is Es/N0 as a ratio, not in dB.
    """
    return math.erfc(math.sqrt(weight * snr)) / 2


def error_floor(lines: Iterable[Line], snr: float) -> float:
    """Return these codewords' part of the union bound. `snr` is Es/N0 as a ratio, not in dB."""
    return math.fsum(
        line["codewords"] * pairwise_error_probability(line["weight"], snr) for line in lines
    )
