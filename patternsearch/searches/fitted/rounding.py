"""Rounding that keeps floating-point noise from steering the search.

The last digits of a sum depend on the order of its terms, and so on the CPU and the BLAS library.
Figures that are mathematically equal, such as those of a pattern's rotations, must compare as
equal. So they are rounded before they are compared, and the tie is broken by something exact.

The rounding is binary. Many figures here are short decimals divided by a period. They would often
lie exactly half way between two decimal roundings, where the noise would decide after all.
"""

import numpy as np
from numpy.typing import ArrayLike

# This is about 10 decimal digits: far above the noise, and far below any difference that matters.
_BITS = 33


def round_absolute(values: ArrayLike) -> np.ndarray:
    """Return the values to about 10 decimal places. It suits dB, whose terms may cancel."""
    return np.rint(np.multiply(values, 2.0**_BITS)) / 2.0**_BITS


def round_relative(values: ArrayLike) -> np.ndarray:
    """Return the values to about 10 significant digits. It suits probabilities.

    >>> bool(round_relative(0.1 + 0.2) == round_relative(0.3))
    True
    """
    mantissas, exponents = np.frexp(values)
    return np.ldexp(round_absolute(mantissas), exponents)
