"""LTE's own puncturing: 3GPP TS 36.212, section 5.1.4.1."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

_COLUMNS = 32
VERSIONS = 4


class Transmission(NamedTuple):
    bits: int
    version: int = 0  # the redundancy version, which says where in the buffer it starts


class RateMatching(str):
    """The text `lte:E@RV+E@RV...`, for a block of `size` bits. It stands wherever a pattern does.

    >>> matching = RateMatching(780, 512)
    >>> matching, str(matching.rate), matching.period
    ('lte:780', '128/195', None)
    >>> RateMatching([Transmission(780), Transmission(780, 2)], 512)
    'lte:780@0+780@2'
    """

    transmissions: tuple[Transmission, ...]
    size: int
    period = None
    kind = None

    def __new__(cls, sent: int | Sequence[Transmission], size: int) -> Self:
        parts = (Transmission(sent),) if isinstance(sent, int) else tuple(sent)
        text = "+".join(f"{bits}@{version}" for bits, version in parts)
        matching = super().__new__(cls, f"lte:{text if parts[1:] else text.removesuffix('@0')}")
        matching.transmissions, matching.size = parts, size
        return matching

    def __getnewargs__(self) -> tuple[tuple[Transmission, ...], int]:  # type: ignore[override]
        return self.transmissions, self.size

    @property
    def frame_bits(self) -> int:
        return sum(part.bits for part in self.transmissions)

    @property
    def rate(self) -> Fraction:
        return Fraction(self.size, self.frame_bits)

    @property
    def systematic_share(self) -> float:
        sent = np.unique(self.positions())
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
        buffer, parts = np.concatenate([3 * (read - padding), parity.ravel()]), []
        for bits, version in self.transmissions:
            turned = np.roll(buffer, -rows * (24 * version + 2))
            parts.append(np.resize(turned[turned >= 0], bits))
        return np.concatenate(parts)
