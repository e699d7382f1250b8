"""Low-weight codewords, kept so that their weight under any pattern of a period is a dot product.

A codeword is folded by the period: for each bit of the pattern, the pool counts the codeword's 1s
that this bit would send. A pattern's floor is then the union bound

    floor = sum over the codewords of copies * Q(sqrt(2 * D * weight)),

where exp(-D) is the Chernoff bound of one unit of weight. For BPSK in Gaussian noise D is Es/N0,
and each term is exact. Q is the Gaussian tail function. A pool holds real codewords but not all of
them, so a floor can only lie below the full union bound.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from patternsearch.measure.rare.listing import Listing
from patternsearch.measure.spectrum.codewords import Word, stretch_of
from patternsearch.measure.spectrum.words import name_of_shifts, padded, word_encoder
from patternsearch.model.channel import Channel
from patternsearch.model.decoder import Decoder
from patternsearch.model.frame import level_weights
from patternsearch.model.layout import layout
from patternsearch.model.link import Link
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.searches.fitted.ladders import Rung

# The table of probabilities ends at this weight. A heavier codeword counts as if it had it.
_HIGHEST_WEIGHT = 2047

#: A key that a codeword shares with those of its shifts that it stands for.
Key = tuple[int, ...]


class PoolWord(NamedTuple):
    """A codeword that stands for `copies` shifts of itself. `ones` are its data bits that are 1.

    Those shifts must be by multiples of `Pool.shift_steps`, or some would be counted twice.
    """

    copies: int
    ones: tuple[int, ...]


class WeightTables(NamedTuple):
    """The tables that turn a pattern's digits into weights, and weights into a floor."""

    digit_weights: np.ndarray  # [digit]: what a 1 that is sent with this digit adds to a weight
    error_probabilities: np.ndarray  # [weight]: what one codeword adds to the floor

    def first_negligible_weight(self, floor: float, block_bits: int) -> int:
        """Return the weight from which even a codeword at every bit adds less than this floor."""
        return int(np.count_nonzero(block_bits * self.error_probabilities > floor))


@functools.lru_cache(maxsize=1024)
def weight_tables(rung: Rung, pattern: Pattern) -> WeightTables:
    """Return the tables for a pattern at its rung's operating point."""
    symbol_snr = rung.system_alone(pattern).frame.snr(rung.point.ebn0)
    return _weight_tables(rung.link.channel, rung.decoder, symbol_snr, pattern.is_placed)


@functools.lru_cache(maxsize=256)
def _weight_tables(
    channel: Channel, decoder: Decoder, symbol_snr: float, is_placed: bool
) -> WeightTables:
    exponent = _chernoff_exponent(channel, decoder, symbol_snr, is_placed)
    probabilities = ndtr(-np.sqrt(2 * exponent * np.arange(_HIGHEST_WEIGHT + 1)))
    # Where OSD uses checks of the CRC, only the shifts of a codeword that pass them count.
    probabilities /= 2 ** (decoder.osd_crc_bits or 0)
    return WeightTables(
        digit_weights=level_weights(channel) if is_placed else np.arange(2),
        error_probabilities=np.maximum(probabilities, np.finfo(float).tiny),
    )


def _chernoff_exponent(
    channel: Channel, decoder: Decoder, symbol_snr: float, is_placed: bool
) -> float:
    """Return the D at the top of this file. `symbol_snr` is a symbol's Es/N0, as a ratio.

    A placed pattern shares a symbol's exponent out by its bits' weights. In any other, a bit may
    land on any level, and so gets the mean of the levels' bounds.
    """
    if channel.acts_as_bpsk and not decoder.quantiser.bits:
        return symbol_snr / channel.bits_per_symbol
    distribution = llr_distribution(channel, decoder, symbol_snr)
    bounds = distribution.chernoff_bounds(distribution.best_chernoff_parameter())
    if is_placed:
        symbol_weight = level_weights(channel)[list(channel.levels)].sum()
        exponent = -np.log(bounds).sum() / symbol_weight
    else:
        exponent = -np.log(bounds.mean())
    return round(exponent, 6)  # The quadrature's last digits depend on the CPU.


@dataclass(frozen=True)
class Pool:
    """The codewords that were found for the patterns of one period.

    `words` has each codeword's ones, in the order of the arrays. `copies` is [codeword]. `counts`
    is [bit, codeword]: the codeword's 1s that this bit of a pattern sends. Bits are numbered row
    after row, and one more at the end stands for the tail bits that are always sent.
    """

    link: Link
    period: int
    words: dict[Key, tuple[int, ...]]
    copies: np.ndarray
    counts: np.ndarray

    @classmethod
    def empty(cls, link: Link, period: int) -> Self:
        """Return a pool without codewords."""
        counts = np.zeros((link.streams.total * period + 1, 0), np.uint8)
        return cls(link, period, {}, np.zeros(0), counts)

    @property
    def shift_steps(self) -> int:
        """The least shift that keeps a codeword's weight under every pattern of the period."""
        return stretch_of(self.link, self.period)

    def _key(self, word: PoolWord) -> Key:
        """Return a codeword's key. Its first number says whether it stands for its shifts."""
        if word.copies == 1:
            return (0, *word.ones)
        shift_bits = self.shift_steps * self.link.streams.data
        return (1, *name_of_shifts(word.ones, shift_bits, self.link.block_bits))

    def unknown(self, words: Iterable[PoolWord]) -> dict[Key, PoolWord]:
        """Return the codewords that the pool lacks, each once, by their keys."""
        by_key = {self._key(word): word for word in words}
        return {key: word for key, word in by_key.items() if key not in self.words}

    def including(self, new: dict[Key, PoolWord]) -> Self:
        """Return the pool with these codewords too. They must come from `unknown`."""
        if not new:
            return self
        return replace(
            self,
            words=self.words | {key: word.ones for key, word in new.items()},
            copies=np.append(self.copies, [word.copies for word in new.values()]),
            counts=np.hstack([self.counts, self._folded(list(new.values()))]),
        )

    def _folded(self, words: list[PoolWord]) -> np.ndarray:
        """Return the columns of `counts` for these codewords."""
        link = self.link
        sent_places, deciding_bits = layout(link.as_turbo_code_alone(), self.period)
        bit_of_place = np.zeros(link.stream_bits, int)
        bit_of_place[sent_places] = deciding_bits
        times_sent = np.bincount(sent_places, minlength=link.stream_bits)

        rows = padded([word.ones for word in words], link.block_bits)
        codeword_of_one, place_of_one = word_encoder(link).cells(rows)
        # Each 1's index in the flattened [bit, codeword]. It counts as often as it is sent.
        cells = bit_of_place[place_of_one] * len(words) + codeword_of_one
        counts = np.bincount(cells, times_sent[place_of_one], len(self.counts) * len(words))
        return counts.reshape(-1, len(words)).clip(0, np.iinfo(np.uint8).max).astype(np.uint8)

    def only(self, indices: np.ndarray) -> Self:
        """Return the pool with only these of its codewords, in this order."""
        entries = list(self.words.items())
        return replace(
            self,
            words=dict(entries[index] for index in indices),
            copies=self.copies[indices],
            counts=np.ascontiguousarray(self.counts[:, indices]),
        )

    def weights(self, rung: Rung, pattern: Pattern) -> np.ndarray:
        """Return [codeword]: its weight under a pattern. Tails and repeats get the middle level."""
        digit_weights = weight_tables(rung, pattern).digit_weights
        middle = digit_weights[len(digit_weights) // 2]
        bit_weights = np.append(digit_weights[pattern.digits], middle) + rung.repeats * middle
        # This is bit_weights @ counts, which NumPy does slowly for integers.
        weights = np.zeros(len(self.copies), np.int32)
        for bit_weight in np.unique(bit_weights[bit_weights > 0]):
            ones = self.counts[bit_weights == bit_weight].sum(axis=0, dtype=np.int32)
            weights += np.int32(bit_weight) * ones
        return weights

    def error_probabilities(self, rung: Rung, pattern: Pattern) -> np.ndarray:
        """Return [codeword]: what one copy of it adds to a pattern's floor."""
        by_weight = weight_tables(rung, pattern).error_probabilities
        return by_weight.take(self.weights(rung, pattern), mode="clip")

    def floor(self, rung: Rung, pattern: Pattern) -> float:
        """Return a pattern's floor at the operating point, rounded so that equal floors tie."""
        floor = (self.error_probabilities(rung, pattern) * self.copies).sum()
        return float(f"{floor:.9g}")

    def lowest_weight_words(
        self, rung: Rung, pattern: Pattern, system: System, count: int
    ) -> tuple[Word, ...]:
        """Return so many codewords for the estimator, as `Listing` weighs them in this system."""
        chosen = np.argsort(self.weights(rung, pattern), kind="stable")[:count].tolist()
        ones = list(self.words.values())
        rows = padded([ones[index] for index in chosen], self.link.block_bits)
        weights = Listing(system).weights(rows).tolist()
        words = [
            Word(weight, int(self.copies[index]), ones[index])
            for weight, index in zip(weights, chosen, strict=True)
        ]
        return tuple(sorted(words))
