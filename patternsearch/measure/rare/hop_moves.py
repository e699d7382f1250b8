"""The moves of the splitting that change the gains of a frame's hops.

A walker keeps its gains in the last rows of its error LLRs. A move may draw one hop's gain anew,
or exchange two hops' gains, which also moves a lost hop. Neither changes the gains' distribution.
The noise moves at the same time, by `drift` in `kernels/symbols.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.kernels.hop_gains import gain_count, hop_gains
from patternsearch.model.frame import Frame

# Stands for no hop.
_NONE = -1
# At most this share of the moves changes a gain, since few of those are accepted.
_MOST_HOP_MOVES = 0.5


class HopMoves(NamedTuple):
    """A move for each frame that one walk tries."""

    fresh: np.ndarray  # [frame, hop]: the gains of a frame that is drawn anew in full
    pairs: np.ndarray  # [frame, 2]: two hops to exchange, one hop twice to draw it anew, or none
    gains: np.ndarray  # [frame]: that new gain


def draw_hop_moves(
    frame: Frame, frames: int, share: float, random: np.random.Generator
) -> HopMoves:
    """Return moves for so many frames, which each draw this share of their noise anew."""
    count, channel = gain_count(frame), frame.link.channel
    if count == 0:
        return HopMoves(np.empty((0, 0), np.float32), np.empty((0, 2), int), np.empty(0))
    hops = channel.hops or 1
    first = random.integers(count, size=frames)
    second = first - first % hops + random.integers(hops, size=frames)  # in the same transmission
    exchanged_share = 0.0
    if channel.lost_hops:
        exchanged_share = 1 / 2 if channel.fades else 1.0
    pairs = np.column_stack(
        [first, np.where(random.random(frames) < exchanged_share, second, first)]
    )
    # A change of gain alters 1 / count of the frame. So if share * count / 2 of the moves have one,
    # those changes alter half as much as the moves of the noise do.
    pairs[random.random(frames) >= min(share * count / 2, _MOST_HOP_MOVES)] = _NONE
    fresh = hop_gains(frame, int(random.integers(2**62)), range(frames))
    return HopMoves(fresh, pairs, np.sqrt(channel.fading.power_at(random.random(frames))))


@inlined
def move_gains(
    moves: HopMoves, first_frame: int, is_all_new: bool, old: np.ndarray, new: np.ndarray
) -> None:
    """Write the gains after each lane's move. `old` and `new` are error LLRs [row, lane]."""
    count = moves.fresh.shape[1]
    first_row = len(old) - count
    for lane in range(old.shape[1] if count else 0):
        frame = first_frame + lane
        for hop in range(count):
            kept = old[first_row + hop, lane]
            new[first_row + hop, lane] = moves.fresh[frame, hop] if is_all_new else kept
        first, second = moves.pairs[frame, 0], moves.pairs[frame, 1]
        if is_all_new or first == _NONE:
            continue
        if first != second:
            new[first_row + first, lane] = old[first_row + second, lane]
            new[first_row + second, lane] = old[first_row + first, lane]
        elif old[first_row + first, lane] > 0:  # A lost hop stays lost.
            new[first_row + first, lane] = moves.gains[frame]


@inlined
def depth_of(gains: np.ndarray, lane: int, scale: float) -> float:
    """Return a frame's depth, as `deep_fades.py` defines it, from gains [hop, lane]."""
    depth = 0.0
    for hop in range(len(gains)):
        if gains[hop, lane] > 0:
            depth += math.exp(-scale * gains[hop, lane] ** 2)
    return depth
