"""Low-weight inputs, folded so that their weight under any pattern of a period is a dot product.

A pool holds only real codewords, so its floor can flatter a pattern but never wrong it.
"""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from patternsearch.analysis.trellis import branch_labels
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.tails import WHOLE
from patternsearch.compiled import kernel
from patternsearch.results.spectrum import mistake_chance

_HEAVIEST = 255
#: How many copies a codeword stands for, and its ones.
Entry = tuple[int, Sequence[int]]


@kernel
def _fold(
    labels: np.ndarray,
    memory: int,
    ones: np.ndarray,
    ends: np.ndarray,
    bit_of: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Count one encoder's ones. `bit_of[step]` has the rows for its input and its parity."""
    size = len(bit_of) - memory
    for word in range(len(ends)):
        index, state, step = ends[word - 1] if word else 0, 0, 0
        while state or index < ends[word]:
            step = step if state else ones[index]
            bit = int(index < ends[word] and ones[index] == step)
            register = state
            if step < size and labels[state] >> 1 != bit:
                register |= 1 << memory
            counts[bit_of[step, 0], word] += labels[register] >> 1
            counts[bit_of[step, 1], word] += labels[register] & 1
            index, state, step = index + bit, register >> 1, step + 1


@functools.lru_cache(maxsize=8)
def _rows_of_bits(link: Link, period: int) -> list[np.ndarray]:
    """After the pattern's own rows comes one for bits that are always sent, and one for never."""
    always, never, tables = 3 * period, 3 * period + 1, []
    for side, code in enumerate(link.codes):
        phases = np.arange(link.size + code.memory) % period
        table = np.column_stack(
            [np.full_like(phases, never) if side else phases, phases + (1 + side) * period]
        )
        if link.tails == WHOLE:
            table[link.size :] = always
        tables.append(table)
    return tables


@dataclass(frozen=True)
class Pool:
    """`counts[bit, word]`: the ones that a bit of the pattern sends. `keys` name the words."""

    link: Link
    period: int
    keys: np.ndarray
    copies: np.ndarray
    counts: np.ndarray

    @classmethod
    def empty(cls, link: Link, period: int) -> Self:
        return cls(
            link,
            period,
            np.zeros(0, np.int64),
            np.zeros(0),
            np.zeros((3 * period + 1, 0), np.uint8),
        )

    def unknown(self, entries: Iterable[Entry]) -> list[Entry]:
        by_key = {hash(tuple(ones)): (copies, ones) for copies, ones in entries}
        is_known = np.isin(np.array(list(by_key), np.int64), self.keys)
        return list(itertools.compress(by_key.values(), ~is_known))

    def including(self, entries: Iterable[Entry]) -> "Pool":
        if not (new := self.unknown(entries)):
            return self
        lengths = [len(ones) for _, ones in new]
        first = np.array([one for _, ones in new for one in ones])
        second = np.argsort(self.link.interleaver.permutation)[first]
        second = second[np.lexsort((second, np.repeat(np.arange(len(new)), lengths)))]
        counts = np.zeros((3 * self.period + 2, len(new)), np.int64)
        rows = _rows_of_bits(self.link, self.period)
        for code, ones, bit_of in zip(self.link.codes, (first, second), rows, strict=True):
            _fold(branch_labels(code), code.memory, ones, np.cumsum(lengths), bit_of, counts)
        return Pool(
            self.link,
            self.period,
            np.append(self.keys, [hash(tuple(ones)) for _, ones in new]),
            np.append(self.copies, [copies for copies, _ in new]),
            np.hstack([self.counts, counts[:-1].clip(0, _HEAVIEST).astype(np.uint8)]),
        )

    def only(self, words: np.ndarray) -> "Pool":
        counts = np.ascontiguousarray(self.counts[:, words])
        return Pool(self.link, self.period, self.keys[words], self.copies[words], counts)

    def weights(self, pattern: Pattern) -> np.ndarray:
        return self.counts[np.append(np.flatnonzero(pattern.bits), -1)].sum(axis=0, dtype=np.int32)

    def chances(self, pattern: Pattern) -> np.ndarray:
        """What one codeword of each weight adds to the floor, at the pattern's true rate."""
        return chances_at(self.link.frame_snr(pattern))

    def floor(self, pattern: Pattern) -> float:
        by_weight = np.bincount(
            self.weights(pattern).clip(0, _HEAVIEST), self.copies, _HEAVIEST + 1
        )
        return float((by_weight * self.chances(pattern)).sum())


@functools.lru_cache(maxsize=64)
def chances_at(snr: float) -> np.ndarray:
    return np.array([max(mistake_chance(weight, snr), 1e-300) for weight in range(_HEAVIEST + 1)])
