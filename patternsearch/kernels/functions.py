"""Elementary functions on vectors of floats, from their power series, good to about 1e-7."""

import math
from collections.abc import Sequence

from patternsearch.kernels.vectors import FLOAT, INT32, Value

#: A single-precision float has this many bits of fraction, below its exponent.
MANTISSA_BITS = 23
#: The bits of the float 1, read as an integer.
ONE_AS_BITS = 0x3F800000
# The same for the root of 1/2, from which `log` measures the mantissa.
_ROOT_HALF_AS_BITS = 0x3F3504F3
# Adding this leaves no bits for a fraction, so the sum's lowest bits are the rounded number.
_ROUNDER = 1.5 * 2**MANTISSA_BITS
_ROUNDER_AS_BITS = 0x4B400000

# The coefficients of exp(x), in powers of x.
_EXP_SERIES = [1 / math.factorial(k) for k in range(7)]
# Those of 2 artanh(x) / x, sin(x) / x and cos(x), in powers of x^2.
_ARTANH_SERIES = [2, 2 / 3, 2 / 5, 2 / 7]
_SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)]
_COSINE_SERIES = [(-1) ** k / math.factorial(2 * k) for k in range(6)]


def _series(x: Value, coefficients: Sequence[float]) -> Value:
    """Return a polynomial's value by Horner's rule. The constant term comes first."""
    total = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def nearest_integer(x: Value) -> Value:
    """Return floats of magnitude below 2^22 rounded to 32-bit integers."""
    return (x + _ROUNDER).bits_as(INT32) - _ROUNDER_AS_BITS


def exp(x: Value) -> Value:
    """Return e^x for x from -80 to 80, as 2^k e^r with a small r."""
    exponent = nearest_integer(x * (1 / math.log(2)))
    mantissa = _series(x - exponent.to(FLOAT) * math.log(2), _EXP_SERIES)
    return (mantissa.bits_as(INT32) + (exponent << MANTISSA_BITS)).bits_as(FLOAT)


def log(x: Value) -> Value:
    """Return the natural logarithm.

    It writes x = 2^k m with m near 1, and takes log m = 2 artanh((m - 1) / (m + 1)).
    """
    bits = x.bits_as(INT32)
    exponent = (bits - _ROOT_HALF_AS_BITS) >> MANTISSA_BITS
    mantissa = (bits - (exponent << MANTISSA_BITS)).bits_as(FLOAT)
    z = (mantissa - 1) / (mantissa + 1)
    return exponent.to(FLOAT) * math.log(2) + z * _series(z * z, _ARTANH_SERIES)


def sine_and_cosine(x: Value) -> tuple[Value, Value]:
    """Return sin(x) and cos(x), for x from -pi/2 to pi/2."""
    square = x * x
    return x * _series(square, _SINE_SERIES), _series(square, _COSINE_SERIES)


def flipped(x: Value, bit: Value) -> Value:
    """Return the floats x, negated in the lanes in which the lowest bit of `bit` is 1."""
    return (x.bits_as(INT32) ^ (bit.to(INT32) << 31)).bits_as(FLOAT)
