"""Which bits a frame sends, and in what order."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.rate_matching import RateMatching


@dataclass(frozen=True, eq=False)
class Frame:
    """`positions` are places in the unpunctured stream.

    That stream has the systematic bit and the two parity bits of each step, then an input and a
    parity bit for each step of encoder 1's tail, and then the same for encoder 2's.
    """

    link: Link
    positions: np.ndarray

    @classmethod
    def of(cls, pattern: Puncturing, link: Link) -> Self:
        if isinstance(pattern, RateMatching):
            return cls(link, pattern.positions())
        body = np.flatnonzero(pattern.mask(link.size))
        return cls(link, np.concatenate([body, link.tail_positions(pattern)]))

    @property
    def bits(self) -> int:
        return len(self.positions)

    @property
    def rate(self) -> float:
        """The true rate, with the tails."""
        return self.link.size / self.bits

    @property
    def sent(self) -> np.ndarray:
        """Whether each bit of the unpunctured stream is sent."""
        mask = np.zeros(3 * self.link.size + self.link.tail_bits, bool)
        mask[self.positions] = True
        return mask
