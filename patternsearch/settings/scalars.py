"""The first step of every parser: from a value of any type to plain text or an exact number.

A value may be a flag's text, come from a study file, or be any Python object. Turning it into text
first lets one grammar serve all three. Nothing here refuses a value; the parsers do that.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

# The digits are limited in these, so that no input makes a huge number.
# A decimal number: `4`, `-0.5`, `.5` or `1e-6`.
_DECIMAL = re.compile(
    r"""
    [+-]?
    ( \d{1,40} (\.\d{0,40})? | \.\d{1,40} )
    ( e [+-]? \d{1,3} )?
    """,
    re.VERBOSE | re.ASCII,
)
# A ratio of whole numbers: `2/3` or `2 / 3`.
_RATIO = re.compile(r"(?P<numerator>\d{1,9}) ?/ ?(?P<denominator>\d{1,9})", re.ASCII)
# The minus sign, two dashes, the fraction slash and three special spaces, as plain characters.
_PLAIN_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2014\u2044\u00a0\u202f\u2009", "---/   ")
# Straight and curly quotes, single and double.
_QUOTES = "\"'\u2018\u2019\u201c\u201d"
# No setting comes near this, and Python refuses to print a really long integer.
_LARGEST_NUMBER = 1e30


def tidy(text: str) -> str:
    """Undo what editors and Windows shells do to a value: dashes, spaces and quotes."""
    return text.translate(_PLAIN_TYPOGRAPHY).strip().strip(_QUOTES).strip()


def compact(text: str) -> str:
    """Return the text tidied, in lower case, and without any spaces.

    >>> compact(" 'QPP: 263, 480' ")
    'qpp:263,480'
    """
    return "".join(tidy(text).lower().split())


def scalar_text(value: object) -> str:
    """Return a string or a finite number as tidy lower-case text, and anything else as ""."""
    if isinstance(value, str):
        return tidy(value).lower()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return scalar_text(value.item())
    if isinstance(value, bool) or not isinstance(value, Real):
        return ""
    if not -_LARGEST_NUMBER < value < _LARGEST_NUMBER:  # type: ignore[operator]
        return ""
    return str(value) if isinstance(value, Integral) else repr(float(value))


def read_decimal(text: str) -> Fraction | None:
    """Return the exact value of a decimal such as `0.25`, or None for other text."""
    return Fraction(text) if _DECIMAL.fullmatch(text) else None


def read_ratio(text: str) -> Fraction | None:
    """Return the value of a ratio such as `2/3`, or None for other text or a division by zero."""
    match = _RATIO.fullmatch(text)
    if not match or int(match["denominator"]) == 0:
        return None
    return Fraction(int(match["numerator"]), int(match["denominator"]))


def is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    """Return whether a value has members, as a list or a range does. Text counts as one value."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return False
    return getattr(value, "ndim", 1) != 0
