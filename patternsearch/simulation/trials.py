"""Trials of one pattern's long block, at the cells of a grid that starts at the Shannon limit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.simulation.long_block import Learnt, LongBlock

CELL_DB = 0.02
#: Few patterns worth having need more cells than this.
FAR = 88
TARGET_BER = 1e-3
_MOST_ITERATIONS = 60
_NOTHING = 1e-4


class Step(NamedTuple):
    """An iteration: the bit error rate that it leaves, and the confidence before and after."""

    error_rate: float
    before: float
    after: float

    @property
    def gain(self) -> float:
        return self.after - self.before

    @property
    def progress(self) -> float:
        """The share of the doubt that it removed."""
        return self.gain / max(1 - self.before, 1e-9)

    @property
    def has_converged(self) -> bool:
        return self.error_rate < TARGET_BER and self.after > 0.5


class Trials:
    def __init__(self, pattern: Pattern, link: Link, decoder: Decoder, in_windows: bool) -> None:
        rate = float(pattern.rate)
        self.shannon_limit = 10 * math.log10((2 ** (2 * rate) - 1) / (2 * rate))
        self._block = LongBlock(pattern, link, decoder, in_windows)
        self._learnt: Learnt | None = None
        self._confidence = 0.0

    def decode(self, cell: float) -> Iterator[Step]:
        """Go on from the last trial given up. That had a worse channel, so it is no head start."""
        self._block.set_channel(self.shannon_limit + cell * CELL_DB, self._learnt)
        self._confidence = 0.0
        for _ in range(_MOST_ITERATIONS):
            yield self.iterate()
            if self._confidence < _NOTHING:
                return

    def iterate(self) -> Step:
        before = self._confidence
        error_rate, self._confidence = self._block.iterate()
        return Step(error_rate, before, self._confidence)

    def give_up(self) -> None:
        # With nothing learnt, only rounding errors would be carried on, and grow.
        self._learnt = self._block.remember() if self._confidence >= _NOTHING else None
