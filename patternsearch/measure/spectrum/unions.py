"""Count the codewords that are made of several connected ones, whose events never meet.

The weights of such *pieces* simply add up. A set of pieces is held as the bits of a Python integer,
with bit i for piece i, so that intersecting and counting sets is quick.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.measure.spectrum.codewords import Counts, Word
from patternsearch.model.link import Link
from patternsearch.model.trellis import Trellis
from patternsearch.work import stop_if_abandoned


class _Union(NamedTuple):
    """One or more pieces that don't meet."""

    weight: int
    input_weight: int
    compatible: int  # the set of later pieces that meet none of them


def count_unions(pieces: Sequence[Word], link: Link, distance: int) -> Counts:
    """Return the counts, up to a distance, of the unions of two or more of the pieces.

    The pieces are connected codewords, each listed by itself and not for its shifts.
    """
    pieces = sorted(pieces)
    compatible = _compatible_sets(pieces, link)
    by_weights: dict[tuple[int, int], int] = defaultdict(int)
    for index, piece in enumerate(pieces):
        by_weights[piece.weight, len(piece.ones)] |= 1 << index
    # The pieces are sorted, so those up to a weight are the lowest bits.
    up_to_weight = []
    for weight in range(distance + 1):
        count = sum(piece.weight <= weight for piece in pieces)
        up_to_weight.append((1 << count) - 1)

    counts = [[0, 0] for _ in range(distance + 1)]
    waiting = [
        _Union(piece.weight, len(piece.ones), compatible[index])
        for index, piece in enumerate(pieces)
    ]
    while waiting:
        stop_if_abandoned()
        weight, input_weight, candidates = waiting.pop()
        # Count all the ways to add one last piece, without listing them.
        for (last_weight, last_input_weight), members in by_weights.items():
            if weight + last_weight <= distance:
                found = (candidates & members).bit_count()
                counts[weight + last_weight][0] += found
                counts[weight + last_weight][1] += found * (input_weight + last_input_weight)
        # A later piece weighs no less, so a piece leaves room for yet another only if it takes at
        # most half of the weight that is left.
        extensions = candidates & up_to_weight[(distance - weight) // 2]
        while extensions:
            index = extensions.bit_length() - 1
            extensions ^= 1 << index
            piece = pieces[index]
            still_compatible = candidates & compatible[index]
            waiting.append(
                _Union(weight + piece.weight, input_weight + len(piece.ones), still_compatible)
            )
    return counts


def _compatible_sets(pieces: Sequence[Word], link: Link) -> list[int]:
    """Return, for each piece, the set of later pieces that share no step with it."""
    interleaved_index = np.argsort(link.order)
    trellises = [link.trellis(encoder) for encoder in range(2)]
    start_states = [trellis.start_states(link.steps) for trellis in trellises]
    # For each encoder and step: the set of pieces, so far, with an event there.
    occupants: list[dict[int, int]] = [defaultdict(int), defaultdict(int)]
    compatible = [0] * len(pieces)
    for index in reversed(range(len(pieces))):
        ones = list(pieces[index].ones)
        met = 0
        for encoder, inputs in enumerate([ones, interleaved_index[ones].tolist()]):
            for step in _event_steps(trellises[encoder], start_states[encoder], inputs):
                met |= occupants[encoder][step]
                occupants[encoder][step] |= 1 << index
        later_pieces = (1 << len(pieces)) - (1 << (index + 1))
        compatible[index] = later_pieces & ~met
    return compatible


def _event_steps(trellis: Trellis, start_states: np.ndarray, ones: Sequence[int]) -> list[int]:
    """Return the steps of an encoder's events, for the indices of its input bits that are 1.

    An event that runs into the tail holds the block's last step. `start_states` [step, input] is
    that of `Trellis.start_states`.
    """
    symbols: dict[int, int] = defaultdict(int)
    state = 0
    for one in ones:
        step, bit = divmod(one, trellis.inputs)
        symbols[step] |= 1 << bit
        state ^= int(start_states[step, bit])

    steps: list[int] = []
    # An event begins at a one or, in a tail-biting code, may be under way at step 0.
    for step in [0, *sorted(symbols)]:
        if steps and step <= steps[-1]:
            continue
        while step < len(start_states) and (state or step in symbols):
            steps.append(step)
            state = trellis.following[state][symbols.get(step, 0)]
            step += 1
    return steps
