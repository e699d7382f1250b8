"""The errors that a user can cause, each with one sentence to show."""

import difflib
from collections.abc import Iterable

# The most characters of a received value that a message repeats, so that it stays one line.
_LONGEST_ECHO = 70
# A larger integer has over 60 digits. It is described, since Python may refuse to print it.
_MOST_INTEGER_BITS = 200
# Only so many characters of a word are matched, since the time grows with the square of them.
_LONGEST_MATCHED = 100


class PatternSearchError(Exception):
    """The work could not be done, or found nothing."""


class InputError(PatternSearchError, ValueError):
    """A value or a file breaks a rule."""


def shown(value: object) -> str:
    """Return a received value as text that fits a one-line message. A string is quoted."""
    if isinstance(value, int) and value.bit_length() > _MOST_INTEGER_BITS:
        return "a number of over 60 digits"
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return abridged(text, _LONGEST_ECHO)


def refusal(what: str, rule: str, value: object) -> InputError:
    """Return the error for a bad value, as one sentence: what it is, the rule, and the value.

    >>> print(refusal("--size", "must be positive", -1))
    --size must be positive; got -1.
    """
    return InputError(f"{what} {rule}; got {shown(value)}.")


def nearest(word: str, known: Iterable[str]) -> str:
    """Return the known word that a mistyped word most likely meant."""
    return difflib.get_close_matches(word[:_LONGEST_MATCHED], list(known), n=1, cutoff=0)[0]


def missing_extra(feature: str, extra: str) -> PatternSearchError:
    """Return the error for a feature whose optional dependencies are not installed."""
    return PatternSearchError(
        f'{feature} needs the {extra} extra: run pip install ".[{extra}]" '
        "in your clone of patternsearch."
    )


def abridged(text: str, room: int) -> str:
    """Return the text, cut short with "..." if it has more than `room` characters."""
    if len(text) <= room:
        return text
    return f"{text[: room - 3]}..."
