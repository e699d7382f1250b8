"""A frame: which bits of the unpunctured stream are sent, and in what order."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from patternsearch.model.channel import Channel
from patternsearch.model.hops import hop_of_bits
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.snr import symbol_snr

# With so many decimals, an Eb/N0 gives back the Es/N0 that it came from.
_EBN0_DECIMALS = 6


def level_weights(channel: Channel) -> np.ndarray:
    """Return a small integer weight for a bit on each level, for counting a codeword's weight.

    Level 0 is not sent, and weighs 0. With one level, a bit weighs 1. With several, it weighs 2 on
    the weakest, and one more on each level above.
    """
    weakest = max(channel.levels)
    if weakest == 1:
        return np.array([0, 1])
    return np.array([0, *(2 + weakest - level for level in range(1, weakest + 1))])


def transmissions(rungs: Sequence[Puncturing], link: Link) -> list[np.ndarray]:
    """Return the places that each transmission of a ladder sends, for its rungs by falling rate.

    A transmission sends those bits of its rung that the ones before have not, in the rung's order.
    """
    sent_so_far = np.zeros(link.stream_bits, int)  # the copies of each place
    parts: list[np.ndarray] = []
    for rung in rungs:
        positions = rung.undealt.positions(link)
        added = positions[copy_numbers(positions) >= sent_so_far[positions]]
        ends = np.cumsum([*map(len, parts), len(added)]).tolist()
        parts.append(rung.dealt(added, link, ends))
        sent_so_far += np.bincount(parts[-1], minlength=link.stream_bits)
    return parts


def copy_numbers(positions: np.ndarray) -> np.ndarray:
    """Return, for each bit of a frame, how many copies of it come earlier in that frame."""
    order = np.argsort(positions, kind="stable")
    in_order = positions[order]
    numbers = np.empty(len(positions), int)
    numbers[order] = np.arange(len(positions)) - np.searchsorted(in_order, in_order)
    return numbers


@dataclass(frozen=True, eq=False)
class Frame:
    """`positions` has the place in the link's stream of each bit, in the order of sending.

    For a ladder's rung, `earlier_ends` says after how many bits each earlier transmission ends.
    """

    link: Link
    positions: np.ndarray
    earlier_ends: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, puncturing: Puncturing, link: Link, earlier_rungs: Sequence[Puncturing] = ()
    ) -> Self:
        """Return the frame of a puncturing. That of a ladder's rung is its transmissions."""
        if not earlier_rungs:
            return cls(link, puncturing.positions(link))
        parts = transmissions([*earlier_rungs, puncturing], link)
        earlier_ends = tuple(itertools.accumulate(map(len, parts[:-1])))
        return cls(link, np.concatenate(parts), earlier_ends)

    @classmethod
    def of_the_code(cls, puncturing: Puncturing, link: Link) -> Self:
        """Return the frame in which the codewords of the turbo code alone are weighed."""
        return cls(link.as_turbo_code_alone(), puncturing.code_positions(link))

    @property
    def bits(self) -> int:
        """The frame's length, tails included."""
        return len(self.positions)

    @property
    def ends(self) -> tuple[int, ...]:
        """After how many bits each of its transmissions ends."""
        return *self.earlier_ends, self.bits

    @functools.cached_property
    def hop_of_bits(self) -> np.ndarray:
        """The hop of each bit, counted from 0 through all transmissions."""
        return hop_of_bits(self.link.channel, self.ends)

    @property
    def hop_ends(self) -> list[int]:
        """After how many bits each of its hops ends."""
        return np.cumsum(np.bincount(self.hop_of_bits)).tolist()

    @property
    def rate(self) -> float:
        """The code's true rate: the block's bits over the frame's."""
        return self.link.block_bits / self.bits

    @property
    def efficiency(self) -> float:
        """The payload's bits for each symbol."""
        return self.link.payload_bits / self.link.channel.symbols(self.bits)

    @property
    def repeats(self) -> int:
        """How often the whole stream fits into the frame, and at least 1."""
        return max(1, self.bits // self.link.stream_bits)

    def snr(self, ebn0: float) -> float:
        """Return the Es/N0 of one symbol, as a ratio, for an Eb/N0 in dB."""
        return symbol_snr(ebn0, self.efficiency)

    def ebn0(self, esn0: float) -> float:
        """Return the Eb/N0 for the Es/N0 of one symbol, both in dB."""
        return round(esn0 - 10 * math.log10(self.efficiency), _EBN0_DECIMALS)

    @functools.cached_property
    def copies(self) -> np.ndarray:
        """How often each place of the stream is sent."""
        return np.bincount(self.positions, minlength=self.link.stream_bits)

    def weighed(self, by_level: bool = True) -> "Frame":
        """Return a frame that sends each place as often as it weighs, for seeking codewords.

        The search for codewords only counts copies, and is quicker for small weights. So levels
        become copies (see `level_weights`), and repeats of the whole stream are divided out.

        That division rounds down, on purpose. From two repeats on, a pattern's further copy changes
        a weight so little that the unpunctured code's codewords, and its best interleaver, will do.
        """
        weights = self.copies
        if by_level:
            levels = np.resize(self.link.channel.levels, self.bits)
            bit_weights = level_weights(self.link.channel)[levels]
            weights = np.bincount(self.positions, bit_weights, self.link.stream_bits).astype(int)
        weights = np.maximum(weights // self.repeats, weights > 0)
        return Frame(self.link, np.repeat(np.arange(len(weights)), weights))

    def sent_outputs(self, encoder: int) -> tuple[int, ...]:
        """Return the parity outputs of an encoder that are ever sent. The others cost nothing."""
        outputs = self.link.encoder_places(encoder)[:, self.link.streams.data :]
        return tuple(np.flatnonzero(self.copies[outputs].any(axis=0)).tolist())
