"""Put each bit of a frame on the level of the modulation that its pattern asks for.

A frame fills one symbol after the other, so its slot i is bit i mod m of symbol i div m, for m bits
a symbol. Each of those m bits has a level, counted from 1, which says how well it is protected.
"""

import numpy as np

from patternsearch.model.channel import Channel

# Bits that share a symbol share its noise and its fade, so they should lie far apart in the block.
# Bit k of the symbols is therefore filled from k sevenths of the way through the frame...
_PARTS = 7
# ...and from a further 5 k symbols on.
_STAGGER = 5


def places_by_level(frame_bits: int, channel: Channel) -> np.ndarray:
    """Return how many slots a frame has on each level. Index 0 is level 1."""
    slot_levels = np.resize(channel.levels, frame_bits)
    return np.bincount(slot_levels, minlength=max(channel.levels) + 1)[1:]


def placed(positions: np.ndarray, levels: np.ndarray, channel: Channel) -> np.ndarray:
    """Return the frame's positions, reordered so that each bit is on the level that it asks for.

    `positions` and `levels` have one entry for each bit of the frame. Bits of level 0, and those
    whose level is full, fill the slots that are left.
    """
    frame = np.empty_like(positions)
    is_waiting = np.ones(len(positions), bool)
    spare_slots = []
    for level in sorted(set(channel.levels)):
        slots = _slots_on_level(level, len(positions), channel)
        chosen = np.flatnonzero(levels == level)[: len(slots)]
        frame[slots[: len(chosen)]] = positions[chosen]
        is_waiting[chosen] = False
        spare_slots.append(slots[len(chosen) :])
    frame[np.concatenate(spare_slots)] = positions[is_waiting]
    return frame


def _slots_on_level(level: int, frame_bits: int, channel: Channel) -> np.ndarray:
    """Return the frame's slots on one level, in the order in which they are filled."""
    parts = []
    for bit, bit_level in enumerate(channel.levels):
        if bit_level == level:
            slots = np.arange(bit, frame_bits, channel.bits_per_symbol)
            parts.append(np.roll(slots, bit * len(slots) // _PARTS + bit * _STAGGER))
    return np.concatenate(parts)
