"""LTE's own puncturing: 3GPP TS 36.212, section 5.1.4.1, redundancy version 0."""

from fractions import Fraction
from typing import Self

import numpy as np

_COLUMNS = 32


class RateMatching(str):
    """The text `lte:E`, for a block of `size` bits. It stands wherever a pattern does.

    >>> matching = RateMatching(780, 512)
    >>> matching, str(matching.rate), matching.period
    ('lte:780', '128/195', None)
    """

    frame_bits: int
    size: int
    period = None
    kind = None

    def __new__(cls, frame_bits: int, size: int) -> Self:
        matching = super().__new__(cls, f"lte:{frame_bits}")
        matching.frame_bits, matching.size = frame_bits, size
        return matching

    def __getnewargs__(self) -> tuple[int, int]:  # type: ignore[override]
        return self.frame_bits, self.size

    @property
    def rate(self) -> Fraction:
        return Fraction(self.size, self.frame_bits)

    @property
    def systematic_share(self) -> float:
        sent = self.positions()
        return np.count_nonzero(sent[sent < 3 * self.size] % 3 == 0) / self.size

    def positions(self) -> np.ndarray:
        """The bits that are sent, in order, as places in the unpunctured stream (see `Frame`).

        The standard deals that stream, tails included, to three streams in turn.
        """
        length = self.size + 4
        rows = -(-length // _COLUMNS)
        cells = rows * _COLUMNS
        column_order = [int(f"{column:05b}"[::-1], 2) for column in range(_COLUMNS)]
        read = np.arange(cells).reshape(rows, _COLUMNS)[:, column_order].T.ravel()
        padding = cells - length  # It comes first, so it gets negative places.
        parity = np.column_stack([3 * (read - padding) + 1, 3 * ((read + 1) % cells - padding) + 2])
        buffer = np.roll(np.concatenate([3 * (read - padding), parity.ravel()]), -2 * rows)
        return buffer[buffer >= 0][: self.frame_bits]
