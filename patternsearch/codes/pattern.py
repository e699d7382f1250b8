"""A periodic puncturing pattern."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Self

import numpy as np


class Pattern(str):
    """The text `systematic,parity1,parity2`, where 1 means sent, with what follows from it.

    The constructor trusts its text; `parse_pattern` is for text from outside.

    >>> pattern = Pattern("1111,1010,0101")
    >>> pattern.period, str(pattern.rate), pattern.kind, pattern.shortest()
    (4, '1/2', 'S', '11,10,01')
    """

    __slots__ = ()

    @classmethod
    def from_bits(cls, rows: Iterable[Iterable[int]]) -> Self:
        return cls(",".join("".join("1" if bit else "0" for bit in row) for row in rows))

    @property
    def rows(self) -> list[str]:
        return self.split(",")

    @property
    def bits(self) -> np.ndarray:
        """The rows as a 3 x M array of zeros and ones."""
        letters = np.frombuffer(self.replace(",", "").encode(), np.uint8)
        return (letters - ord("0")).reshape(3, -1)

    @property
    def period(self) -> int:
        return self.index(",")

    @property
    def rate(self) -> Fraction:
        return Fraction(self.period, self.count("1"))

    @property
    def systematic_bits(self) -> int:
        return self.count("1", 0, self.period)

    @property
    def systematic_share(self) -> float:
        return self.systematic_bits / self.period

    @property
    def kind(self) -> str:
        return {0: "NS", self.period: "S"}.get(self.systematic_bits, "PS")

    def bits_sent(self, size: int) -> int:
        """How many bits a block sends, apart from its tails."""
        periods, rest = divmod(size, self.period)
        return periods * self.count("1") + sum(row.count("1", 0, rest) for row in self.rows)

    def mask(self, size: int) -> np.ndarray:
        """Which bits of a block are sent: a row of s, p1, p2 for each of its steps."""
        return self.bits.T[np.arange(size) % self.period].astype(bool)

    def shortest(self) -> "Pattern":
        """The same pattern without repetition."""
        period = math.lcm(*((row + row).index(row, 1) for row in self.rows))
        return Pattern(",".join(row[:period] for row in self.rows))

    def repeated_to(self, period: int) -> "Pattern":
        return Pattern(",".join(row * (period // self.period) for row in self.rows))

    def rotated(self, first: int, second: int) -> "Pattern":
        """Rows 1 and 2 delayed by `first` steps, and row 3 by `second`."""
        cuts = (-shift % self.period for shift in (first, first, second))
        return Pattern(",".join(r[cut:] + r[:cut] for r, cut in zip(self.rows, cuts, strict=True)))

    def class_key(self) -> "Pattern":
        """One fixed member of the pattern's class, which is the same for all its members."""
        systematic, parity1, parity2 = self.shortest().rows
        cuts = range(len(systematic))
        first = min(f"{systematic[c:]}{systematic[:c]},{parity1[c:]}{parity1[:c]}" for c in cuts)
        return Pattern(f"{first},{min(parity2[c:] + parity2[:c] for c in cuts)}")
