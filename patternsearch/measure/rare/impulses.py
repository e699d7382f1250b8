"""Find low-weight codewords with the decoder itself: tell it that two bits are 1, and all others 0.

This is the double impulse method of Crozier, Guinand and Hunt. The two bits, the *impulses*, are so
sure that the decoder must keep them. It then settles on a codeword with few other ones. That proves
nothing, but it finds the codewords of a high input weight, which are slow to find in the trellis.
"""

import math
from dataclasses import replace

import numpy as np

from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.stages import Setup, begin_decoding, iterate
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.kernels.vectors import call
from patternsearch.measure.counting.counts import work_per_frame
from patternsearch.measure.spectrum.words import distinct
from patternsearch.model.decoder import MaxLog
from patternsearch.model.frame import Frame
from patternsearch.model.system import System

# More iterations than usual let an answer settle on a codeword.
_DECODER = MaxLog(iterations=12)
# An answer with more ones in its data than this is no low-weight codeword.
_MOST_ONES = 32
# How sure the decoder is told that a typical bit is 0, in max-log's units.
_ZERO_STRENGTH = 12
# How sure it is told that an impulse is 1. This outweighs any codeword that is worth finding.
_IMPULSE_STRENGTH = 1000


@kernel
def _decode_impulses(
    setup: Setup, batch: np.ndarray, background: np.ndarray, pairs: np.ndarray, ones: np.ndarray
) -> None:
    """Decode the soft values `background[row]`, with impulses on the two bits `pairs[turn, lane]`.

    `ones[turn, lane]` gets the data bits that are decided as 1, unless they would fill it: its last
    entry must stay as padding. A *turn* is one decoding of the batch, whose data must be all zeros.
    """
    lanes = batch.shape[1]
    received = batch[setup.received_at :]
    input_weights = setup.per_lane
    for row in range(len(background)):
        for lane in range(lanes):
            received[row, lane] = background[row]
    for turn in range(len(pairs)):
        for lane in range(lanes):
            for bit in pairs[turn, lane]:
                received[bit, lane] = _IMPULSE_STRENGTH
        begin_decoding(setup, batch)
        for _ in range(setup.iterations):
            iterate(setup, batch)
        # Against data of zeros, the wrong bits are the ones.
        call((setup.count_wrong_bits, 0, setup.block_bits, setup.posteriors, batch, input_weights))
        for lane in range(lanes):
            for bit in pairs[turn, lane]:
                received[bit, lane] = background[bit]
            if input_weights[lane] >= ones.shape[2]:
                continue
            found = 0
            for bit in range(setup.block_bits):
                if setup.posteriors[bit, lane] > 0:
                    ones[turn, lane, found] = bit
                    found += 1


def _impulse_pairs(block_bits: int, shift_bits: int, most: int, seed: int) -> np.ndarray:
    """Return distinct random pairs of data bits, as an array [pair, 2].

    Shifts of a codeword are alike, so the first bit lies in one stretch of `shift_bits`. That is
    the middle one, far from the tails.
    """
    possible = shift_bits * block_bits
    picked = np.random.default_rng(seed).choice(possible, min(most, possible), replace=False)
    first, second = np.divmod(picked, block_bits)
    middle = block_bits // shift_bits // 2 * shift_bits
    return np.column_stack([middle + first, second])


def impulse_responses(
    system: System, frame: Frame, shift_bits: int, budget: float, seed: int
) -> np.ndarray:
    """Return the distinct codewords that a budget of work units finds, as `padded` rows.

    They have a low weight in `frame`, whose copies are each place's weight. A shift by `shift_bits`
    data bits leaves a codeword's weight as it is.
    """
    # These are codewords of the turbo code alone, so the decoder knows of no CRC and no fillers.
    system = replace(system, link=frame.link, decoder=_DECODER)
    block_bits = system.link.block_bits
    transceiver = Transceiver(system, ebn0=0.0)  # No channel is used, so any Eb/N0 will do.
    lanes = transceiver.arithmetic.lanes

    affordable = int(budget / work_per_frame(system, iterations=math.inf))
    pairs = _impulse_pairs(block_bits, shift_bits, affordable, seed)
    turns = math.ceil(len(pairs) / lanes)
    pairs = np.resize(pairs, (turns, lanes, 2))  # Repeats fill the last lanes.

    # [row of what is received]: a negative LLR says 0, the more surely the more the place weighs.
    row_weights = np.bincount(transceiver.row_of, frame.copies, len(transceiver.copies))
    typical_weight = np.median(row_weights[row_weights > 0])
    background = (-_ZERO_STRENGTH * row_weights / typical_weight).astype(np.int64)

    ones = np.full((turns, lanes, _MOST_ONES + 1), block_bits)
    _decode_impulses(transceiver.setup, transceiver.new_batch(), background, pairs, ones)
    has_ones = ones[..., 0] < block_bits
    return distinct(ones[has_ones])
