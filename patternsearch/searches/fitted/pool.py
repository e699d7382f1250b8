"""Light codewords, folded so that their weight under any pattern of a period is a dot product.

A pool holds only real codewords, so its floor can flatter a pattern but never wrong it.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from patternsearch.measure.rare.listing import Listing
from patternsearch.measure.spectrum.codewords import Word
from patternsearch.measure.spectrum.words import name_of_shifts, padded, word_encoder
from patternsearch.model.channel import Channel
from patternsearch.model.decoder import Decoder
from patternsearch.model.frame import level_weights
from patternsearch.model.layout import layout
from patternsearch.model.link import Link
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.aims import Aim

# A word that is heavier than this counts as if it weighed this.
_HEAVIEST = 2047
#: How many copies a codeword stands for, and its data bits.
Entry = tuple[int, Sequence[int]]


class Prices(NamedTuple):
    """What a bit of each digit weighs, and what one codeword of each weight adds to the floor."""

    weights: np.ndarray
    chances: np.ndarray

    def heaviest_that_matters(self, floor: float, size: int) -> int:
        """Past this weight, even a codeword at every step would add little to this floor."""
        return int(np.count_nonzero(size * self.chances > floor))


@functools.lru_cache(maxsize=1024)
def prices_at(aim: Aim, pattern: Pattern) -> Prices:
    """A pattern that places no bit is priced by the mean of the levels."""
    system = aim.system(pattern)
    return _prices(
        system.link.channel, system.decoder, system.frame.snr(aim.ebn0), pattern.is_placed
    )


@functools.lru_cache(maxsize=256)
def _prices(channel: Channel, decoder: Decoder, snr: float, is_placed: bool) -> Prices:
    """A word whose Chernoff bound is exp(-D) is mistaken with about Q(sqrt(2 D)), as in BPSK."""
    weights, distance = (
        level_weights(channel) if is_placed else np.arange(2),
        snr / channel.bits_per_symbol,
    )
    if decoder.quantiser.bits or not channel.acts_as_bpsk:
        law = llr_distribution(channel, decoder, snr)
        bounds = law.chernoff_bounds(law.best_chernoff_parameter())
        by_level = -np.log(bounds).sum() / level_weights(channel)[list(channel.levels)].sum()
        distance = round(by_level if is_placed else -np.log(bounds.mean()), 6)
    chances = ndtr(-np.sqrt(2 * distance * np.arange(_HEAVIEST + 1)))
    return Prices(weights, np.maximum(chances, np.finfo(float).tiny))


@dataclass(frozen=True)
class Pool:
    """`counts[bit, word]`: the ones that a bit of a pattern sends. The last row is always sent."""

    link: Link
    period: int
    words: dict[tuple[int, ...], tuple[int, ...]]  # by a name that a word's shifts share
    copies: np.ndarray
    counts: np.ndarray

    @classmethod
    def empty(cls, link: Link, period: int) -> Self:
        counts = np.zeros((link.streams.total * period + 1, 0), np.uint8)
        return cls(link, period, {}, np.zeros(0), counts)

    def _name(self, copies: int, ones: Sequence[int]) -> tuple[int, ...]:
        if copies == 1:
            return (0, *ones)
        data = self.link.streams.data
        span = math.lcm(self.link.interleaver.period, data, self.period) * data
        return (1, *name_of_shifts(ones, span, self.link.size))

    def unknown(self, entries: Iterable[Entry]) -> dict[tuple[int, ...], Entry]:
        named = {self._name(*entry): entry for entry in entries}
        return {name: entry for name, entry in named.items() if name not in self.words}

    def including(self, new: dict[tuple[int, ...], Entry]) -> "Pool":
        """With what `unknown` has returned."""
        if not new:
            return self
        words, rows = {name: tuple(ones) for name, (_, ones) in new.items()}, len(self.counts)
        owners, places = word_encoder(self.link).cells(padded([*words.values()], self.link.size))
        (sent, bits), bit_of = layout(self.link, self.period), np.zeros(self.link.stream_bits, int)
        bit_of[sent], repeats = bits, np.bincount(sent, minlength=len(bit_of))
        counts = np.bincount(bit_of[places] * len(new) + owners, repeats[places], rows * len(new))
        counts = counts.reshape(rows, -1).clip(0, np.iinfo(np.uint8).max).astype(np.uint8)
        return replace(
            self,
            words=self.words | words,
            copies=np.append(self.copies, [copies for copies, _ in new.values()]),
            counts=np.hstack([self.counts, counts]),
        )

    def only(self, indices: np.ndarray) -> "Pool":
        entries, counts = list(self.words.items()), np.ascontiguousarray(self.counts[:, indices])
        words = dict(entries[index] for index in indices)
        return replace(self, words=words, copies=self.copies[indices], counts=counts)

    def weights(self, aim: Aim, pattern: Pattern) -> np.ndarray:
        """Tails and repeats get the middle level."""
        by_digit = prices_at(aim, pattern).weights
        usual = by_digit[len(by_digit) // 2]
        own = np.append(by_digit[pattern.digits], usual) + aim.repeats * usual
        weights = np.zeros(len(self.copies), np.int32)
        for weight in np.unique(own[own > 0]):
            weights += np.int32(weight) * self.counts[own == weight].sum(axis=0, dtype=np.int32)
        return weights

    def chances(self, aim: Aim, pattern: Pattern) -> np.ndarray:
        """Of each word, without its copies."""
        return prices_at(aim, pattern).chances.take(self.weights(aim, pattern), mode="clip")

    def floor(self, aim: Aim, pattern: Pattern) -> float:
        return float(f"{(self.chances(aim, pattern) * self.copies).sum():.9g}")

    def lightest(self, aim: Aim, pattern: Pattern, count: int) -> tuple[Word, ...]:
        """With the weights that `Listing` gives them."""
        chosen = np.argsort(self.weights(aim, pattern), kind="stable")[:count].tolist()
        words = list(self.words.values())
        rows = padded([words[index] for index in chosen], self.link.size)
        weights = Listing(aim.system(pattern)).weights(rows)
        listed = zip(weights.tolist(), chosen, strict=True)
        return tuple(sorted(Word(weight, int(self.copies[i]), words[i]) for weight, i in listed))
