"""Parsers for the settings whose values are plain: each names its flag in a refusal."""

import os
from collections.abc import Callable
from typing import Any

from patternsearch.errors import refusal
from patternsearch.settings import values

# Any count fits in a database's 64-bit integer.
_LARGEST_COUNT = 2**62


def switch(flag: str) -> Callable[[Any], bool]:
    """Return a parser of yes or no."""
    return lambda value: values.parse_switch(value, flag)


def count(flag: str, least: int = 1, most: int = _LARGEST_COUNT) -> Callable[[Any], int]:
    """Return a parser of whole numbers in this range."""
    return lambda value: values.parse_count(value, flag, least, most)


def number(flag: str, least: float, most: float, unit: str = "") -> Callable[[Any], float]:
    """Return a parser of numbers in this range, which may end with the unit."""
    return lambda value: values.parse_number(value, flag, least, most, unit)


def choice(what: str, *choices: str) -> Callable[[Any], str]:
    """Return a parser of one of these words."""
    return lambda value: values.parse_choice(value, what, choices)


def text(flag: str) -> Callable[[Any], str]:
    """Return a parser of any text, or a path."""

    def parse(value: object) -> str:
        if not isinstance(value, str | os.PathLike):
            raise refusal(flag, "must be text in quotes", value)
        return os.fsdecode(value)

    return parse


def unparsed(value: Any) -> Any:
    """Return a value as it is, since it can only be read once the link is known."""
    return value
