"""LTE's own puncturing, from 3GPP TS 36.212, section 5.1.4.1.

The stream, tails included, is dealt to three streams in turn. Each is written row by row into a
matrix of 32 columns, after enough dummy bits to fill it, and read column by column in bit-reversed
order. The circular buffer holds the systematic stream, and then the two parity streams bit by bit
in turn. A transmission reads the buffer from where its redundancy version says, skips the dummies,
and wraps around.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing

_COLUMNS = 32
_COLUMN_ORDER = [int(f"{column:05b}"[::-1], 2) for column in range(_COLUMNS)]
_STREAMS = 3
# Redundancy version v starts 2 + 24 v columns into the buffer.
_FIRST_COLUMN = 2
_COLUMNS_PER_VERSION = 24


class Transmission(NamedTuple):
    """So many bits of the buffer, from where a redundancy version starts."""

    bits: int
    version: int = 0


@dataclass(frozen=True)
class RateMatching(Puncturing):
    """The rule `lte:E`, or `lte:E@RV+E@RV...` for several transmissions.

    >>> print(RateMatching.to(780), RateMatching((Transmission(780), Transmission(780, 2))))
    lte:780 lte:780@0+780@2
    """

    transmissions: tuple[Transmission, ...]

    @classmethod
    def to(cls, frame_bits: int) -> Self:
        """Return one transmission of this length, from redundancy version 0."""
        return cls((Transmission(frame_bits),))

    def __str__(self) -> str:
        text = "+".join(f"{bits}@{version}" for bits, version in self.transmissions)
        if len(self.transmissions) == 1:
            text = text.removesuffix("@0")
        return f"lte:{text}"

    @property
    def frame_bits(self) -> int:
        """The frame's length, which is the same on any link."""
        return sum(transmission.bits for transmission in self.transmissions)

    def adjusted_link(self, link: Link) -> Link:
        """Return the link with whole tails, since the buffer holds all their bits."""
        return link.with_whole_tails()

    def positions(self, link: Link) -> np.ndarray:
        buffer = _circular_buffer(link)
        rows = len(buffer) // (_STREAMS * _COLUMNS)
        parts = []
        for bits, version in self.transmissions:
            start = rows * (_FIRST_COLUMN + _COLUMNS_PER_VERSION * version)
            from_start = np.roll(buffer, -start)
            parts.append(np.resize(from_start[from_start >= 0], bits))
        return np.concatenate(parts)


def _circular_buffer(link: Link) -> np.ndarray:
    """Return the place in the stream of each entry of the buffer. A dummy's is negative."""
    length = link.stream_bits // _STREAMS
    rows = -(-length // _COLUMNS)
    cells = rows * _COLUMNS
    dummies = cells - length
    read = np.arange(cells).reshape(rows, _COLUMNS)[:, _COLUMN_ORDER].T.ravel()
    # A dummy's systematic place is at most -3, so its parity places are negative too.
    systematic = _STREAMS * (read - dummies)
    parity1 = systematic + 1
    parity2 = _STREAMS * ((read + 1) % cells - dummies) + 2  # The standard reads it one cell on.
    buffer = np.concatenate([systematic, np.column_stack([parity1, parity2]).ravel()])
    # A filler's systematic bit and its bit of parity 1 count as dummies too.
    return np.where(np.isin(buffer, link.body_places[: link.filler_bits, :2]), -1, buffer)
