"""What each transmission of a ladder sends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.errors import abridged
from patternsearch.model.pattern import Pattern
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System

# The room for a pattern's text in a description.
_PATTERN_ROOM = 60


class Transmission(NamedTuple):
    """The rung that a transmission completes, and its new bits.

    `added` describes them, in words or as a pattern's rows. `positions` has their places in the
    stream, in the order of sending.
    """

    rung: System
    added: str
    positions: np.ndarray


def transmissions(rungs: Sequence[System]) -> list[Transmission]:
    """Return the transmissions of all the rungs of a ladder, in the order of sending."""
    sent = []
    bits_before = 0
    for rung in sorted(rungs, key=lambda rung: len(rung.earlier_rungs)):
        added = _describe_added_bits(rung, bits_before)
        sent.append(Transmission(rung, added, rung.frame.positions[bits_before:]))
        bits_before = rung.frame.bits
    return sent


def _describe_added_bits(rung: System, bits_before: int) -> str:
    puncturing = rung.puncturing
    if isinstance(puncturing, RateMatching):
        return f"bits {bits_before + 1} to {rung.frame.bits} of {puncturing}"
    if not rung.earlier_rungs:
        return str(puncturing)
    previous = rung.earlier_rungs[-1]
    if (
        isinstance(puncturing, Pattern)
        and isinstance(previous, Pattern)
        and previous.period == puncturing.period
    ):
        new_digits = np.where(previous.bits == 1, 0, puncturing.digits)
        return str(Pattern.from_digits(new_digits, puncturing.streams))
    more = rung.frame.bits - bits_before
    return f"{more} more bits of {abridged(str(puncturing), _PATTERN_ROOM)}"
