"""Which place of which symbol each bit of a frame gets, given the level that it asks for."""

import numpy as np

from patternsearch.model.channel import Channel

# Each of a symbol's places starts a further seventh through its bits, and a few bits on, so that
# bits that share a symbol, and so its noise and its fade, lie far apart in the block.
_PARTS, _STAGGER = 7, 5


def places_by_level(frame_bits: int, channel: Channel) -> np.ndarray:
    """How many places a frame has on each level, from 1."""
    return np.bincount(np.resize(channel.levels, frame_bits), minlength=max(channel.levels) + 1)[1:]


def placed(positions: np.ndarray, levels: np.ndarray, channel: Channel) -> np.ndarray:
    """The same, in the order of the symbols. Bits of level 0 fill the places that are left."""
    frame, is_free = np.empty_like(positions), np.ones(len(positions), bool)
    columns = [
        np.arange(k, len(positions), channel.bits_per_symbol)
        for k in range(channel.bits_per_symbol)
    ]
    turned = [np.roll(c, k * len(c) // _PARTS + k * _STAGGER) for k, c in enumerate(columns)]
    left = []
    for level in sorted(set(channel.levels)):
        places = np.concatenate(
            [c for c, own in zip(turned, channel.levels, strict=True) if own == level]
        )
        chosen = np.flatnonzero(levels == level)[: len(places)]
        frame[places[: len(chosen)]], is_free[chosen] = positions[chosen], False
        left.append(places[len(chosen) :])
    frame[np.concatenate(left)] = positions[is_free]
    return frame
