"""Encode many low-weight codewords at once, each from the few data bits that are 1 in it.

The codewords come as the rows of one array, which `padded` makes. Only the steps of their error
events are walked, so the work doesn't grow with the block. A *place* is a position in the
unpunctured stream.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import kernel
from patternsearch.model.link import Link
from patternsearch.model.trellis import LABEL, NEXT


class _Encoder(NamedTuple):
    """The tables of one constituent encoder."""

    branches: np.ndarray  # [state, symbol, column]: see `Trellis.branches`
    start_states: np.ndarray  # [step, input]: see `Trellis.start_states`
    places: np.ndarray  # [step, bit of a label], with the tail's steps


@kernel
def _encode(
    branches: np.ndarray,
    start_states: np.ndarray,
    places: np.ndarray,
    rows: np.ndarray,
    copies: np.ndarray,
    weights: np.ndarray,
    found_places: np.ndarray,
) -> None:
    """Add to `weights` [codeword] what each codeword sends from one encoder.

    The first three arguments are an `_Encoder`. `rows` are padded, sorted, and in that encoder's
    order. `copies` [place] says how often each place is sent. If `found_places` isn't empty, it
    gets the places of all the ones, end to end; no place may then have more than one copy.
    """
    steps, inputs = start_states.shape
    # With 1 or 2 inputs, this serves as both the shift and the mask that split a data bit's index
    # into its step and its input. Those are quicker than a division.
    split = inputs - 1
    found = 0
    for codeword, ones in enumerate(rows):
        # The code is linear, so a tail-biting start state is the sum of those of the single ones.
        count = 0
        state = 0
        while ones[count] < start_states.size:
            state ^= start_states[ones[count] >> split, ones[count] & split]
            count += 1

        taken = 0
        step = 0
        weight = 0
        while step < len(places) and (state or taken < count):
            if state == 0:
                step = ones[taken] >> split  # Nothing is sent until the next one.
            symbol = 0
            while taken < count and ones[taken] >> split == step:
                symbol |= 1 << (ones[taken] & split)
                taken += 1
            if step >= steps:
                # A tail's input is the one that shifts a zero into the register.
                symbol = int(branches[state, 0, NEXT] != state >> 1)
            label = branches[state, symbol, LABEL]
            for bit in range(places.shape[1]):
                sent = ((label >> bit) & 1) * copies[places[step, bit]]
                if found < len(found_places):
                    # The place of a 0 is overwritten by the next, which saves a branch.
                    found_places[found] = places[step, bit]
                    found += sent
                weight += sent
            state = branches[state, symbol, NEXT]
            step += 1
        weights[codeword] += weight


def padded(words: Sequence[Sequence[int]], size: int) -> np.ndarray:
    """Return an array with a row for each codeword, from the indices of its data bits that are 1.

    Each row ends in at least one `size`, the block's length in bits, which stands for no bit.
    """
    lengths = np.fromiter(map(len, words), int)
    rows = np.full((len(words), lengths.max(initial=0) + 1), size)
    is_bit = np.arange(rows.shape[1]) < lengths[:, None]
    rows[is_bit] = np.fromiter(itertools.chain(*words), int)
    return rows


def distinct(rows: np.ndarray) -> np.ndarray:
    """Return the rows without repeats, in their order."""
    # Comparing whole rows as bytes is much quicker than np.unique(axis=0).
    as_bytes = rows.view(f"V{rows.shape[1] * rows.itemsize}")
    _, first_indices = np.unique(as_bytes, return_index=True)
    return rows[np.sort(first_indices)]


def name_of_shifts(ones: Sequence[int], span: int, size: int) -> tuple[int, ...]:
    """Return a key that a codeword shares with just its cyclic shifts by a multiple of `span` bits.

    It is the least of the shifts that move a one of the lowest phase into the first span.
    """
    phase = min([one % span for one in ones])
    shifts = {one - phase for one in ones if one % span == phase}
    return tuple(min([sorted([(one - shift) % size for one in ones]) for shift in shifts]))


class WordEncoder:
    """The turbo encoder of a link, for codewords that are given as `padded` rows."""

    def __init__(self, link: Link) -> None:
        # The padding maps to itself.
        self._interleaved_index = np.append(np.argsort(link.order), link.block_bits)
        # One place past the stream's end is never sent.
        nowhere = link.stream_bits
        self._each_place_once = np.append(np.ones(link.stream_bits, int), 0)
        self._encoders = []
        for encoder in range(2):
            trellis = link.trellis(encoder)
            places = link.encoder_places(encoder)
            if encoder == 1:
                places[: link.steps, : trellis.inputs] = nowhere  # Encoder 0 counts the data bits.
            start_states = trellis.start_states(link.steps)
            self._encoders.append(_Encoder(trellis.branches, start_states, places))

    def _inputs(self, rows: np.ndarray) -> list[np.ndarray]:
        """Return the rows as each encoder reads them, sorted."""
        return [np.sort(rows), np.sort(self._interleaved_index[rows])]

    def weights(self, rows: np.ndarray, copies: np.ndarray) -> np.ndarray:
        """Return each codeword's weight in a frame that sends each place `copies[place]` times."""
        weights = np.zeros(len(rows), int)
        copies = np.append(copies, 0)
        no_places = np.empty(0, int)
        for encoder, inputs in zip(self._encoders, self._inputs(rows), strict=True):
            _encode(*encoder, inputs, copies, weights, no_places)
        return weights

    def cells(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return two arrays with an entry for every 1 of the codewords: its row, and its place."""
        owners = []
        places = []
        no_places = np.empty(0, int)
        for encoder, inputs in zip(self._encoders, self._inputs(rows), strict=True):
            # The first walk counts the ones, so that the second has an array to fill.
            counts = np.zeros(len(rows), int)
            _encode(*encoder, inputs, self._each_place_once, counts, no_places)
            owners.append(np.repeat(np.arange(len(rows)), counts))
            places.append(np.empty_like(owners[-1]))
            _encode(*encoder, inputs, self._each_place_once, counts, places[-1])
        return np.concatenate(owners), np.concatenate(places)


@functools.lru_cache(maxsize=16)
def word_encoder(link: Link) -> WordEncoder:
    """Return a link's encoder, which is built only once."""
    return WordEncoder(link)
