"""How a frame is cut into hops, and how many of them any code could lose.

A *hop* is a run of consecutive symbols that share one gain, or that are lost together. A frame of
rate R in L equal hops can at best survive the loss of floor(L (1 - R)) of them. Its *diversity*,
the fewest hops whose loss stops the decoder, is then one more: the Singleton bound (Knopp and
Humblet, "On coding for block fading channels", 2000).
"""

import string
from collections.abc import Sequence

import numpy as np

from patternsearch.model.channel import Channel

#: How patterns spell the hops, from the first on.
HOP_LETTERS = string.ascii_lowercase + "ABCDEF"


def symbols_per_hop(channel: Channel, ends: Sequence[int]) -> np.ndarray:
    """Return the symbols of each hop, for transmissions that end after so many bits of a frame.

    Each transmission has the channel's hops, as equal as can be, and the longer first.
    """
    hops = channel.hops or 1
    symbols = np.diff([0, *map(channel.symbols, ends)])[:, None]  # [transmission, 1]
    return (symbols // hops + (np.arange(hops) < symbols % hops)).ravel()


def hop_of_bits(channel: Channel, ends: Sequence[int]) -> np.ndarray:
    """Return the hop of each bit of a frame. Hops count from 0, through all its transmissions."""
    bits = symbols_per_hop(channel, ends) * channel.bits_per_symbol
    return np.repeat(np.arange(len(bits)), bits)[: ends[-1]]


def singleton_bound(channel: Channel, ends: Sequence[int], unknown_bits: int) -> int:
    """Return the highest diversity of a frame from which so many bits must be found.

    >>> from patternsearch.model.channel import Channel
    >>> [singleton_bound(Channel(hops=3), [bits], 240) for bits in (359, 360, 720)]
    [1, 2, 3]
    """
    shortest_first = np.sort(np.bincount(hop_of_bits(channel, ends)))
    return int(np.count_nonzero(np.cumsum(shortest_first) >= unknown_bits))
