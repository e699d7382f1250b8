"""Conversions between Eb/N0 and Es/N0, and the Eb/N0 at which the union bound starts to hold."""

import math
from fractions import Fraction

# Keeps a logarithm finite at rate 1, which no Eb/N0 reaches.
_SMALLEST_BHATTACHARYYA = 1e-300


def symbol_snr(ebn0: float, bits_per_symbol: Fraction | float) -> float:
    """Return Es/N0 as a ratio, for an Eb/N0 in dB and the payload bits that a symbol carries.

    In BPSK those bits are the rate, and a codeword of weight d is mistaken for the one that was
    sent with the probability Q(sqrt(2 d Es/N0)).
    """
    return float(bits_per_symbol) * 10 ** (ebn0 / 10)


def cutoff_ebn0(rate: float) -> float:
    """Return the Eb/N0 in dB at which BPSK's cutoff rate, 1 - log2(1 + exp(-Es/N0)), is `rate`."""
    bhattacharyya = max(2 ** (1 - rate) - 1, _SMALLEST_BHATTACHARYYA)
    return 10 * math.log10(-math.log(bhattacharyya) / rate)
