"""Comparing figures without letting rounding errors decide.

Many patterns have mathematically equal figures, such as two that differ by exchanging their parity
rows. The computed figures still differ in their last bits, by the order in which the CPU and the
BLAS library add. So a sort key holds a rounded figure, and then something exact to break the tie,
such as the pattern's text.
"""

import numpy as np

# Rounding errors reach about the 15th digit, so they very seldom carry into the 10th.
_SIGNIFICANT_DIGITS = 10
# The same precision in binary: 2^33 is about 10^10.
_SIGNIFICANT_BITS = 33


def comparable(value: float) -> float:
    """Return a figure rounded to 10 significant digits, for use in a sort key.

    >>> 0.1 + 0.2 == 0.3, comparable(0.1 + 0.2) == comparable(0.3)
    (False, True)
    """
    return float(f"{value:.{_SIGNIFICANT_DIGITS}g}")


def comparable_array(values: np.ndarray) -> np.ndarray:
    """Return figures rounded to about 10 significant digits, in an array of the same shape.

    It rounds in binary, which is quick and exact on every CPU. So compare its results with each
    other, and not with those of `comparable`.
    """
    mantissas, exponents = np.frexp(values)
    rounded = np.rint(mantissas * 2.0**_SIGNIFICANT_BITS)
    return np.ldexp(rounded, exponents - _SIGNIFICANT_BITS)
