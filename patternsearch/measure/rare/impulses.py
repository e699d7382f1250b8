"""Find light codewords with the decoder itself: tell it that two bits are 1, and all others 0.

This is the double impulse method of Crozier, Guinand and Hunt. It proves nothing, but it finds
the codewords of many ones, which are slow to find in the trellis.
"""

import math
from dataclasses import replace

import numpy as np

from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.stages import Setup, begin_decoding, iterate
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.kernels.vectors import call
from patternsearch.measure.counting.counts import frame_steps
from patternsearch.measure.spectrum.words import distinct
from patternsearch.model.decoder import MaxLog
from patternsearch.model.frame import Frame
from patternsearch.model.system import System

# More iterations than usual let an answer settle on a codeword.
_DECODER = MaxLog(iterations=12)
# An answer of more ones than this is no light codeword.
_MOST_ONES = 32
# In max-log's units. An impulse outweighs any codeword that is worth finding.
_SYMBOL, _IMPULSE = 12, 1000


@kernel
def _respond(
    setup: Setup, batch: np.ndarray, quiet: np.ndarray, pairs: np.ndarray, ones: np.ndarray
) -> None:
    """`ones[batch, lane]` gets the bits that are decided as 1, if they fit. The data is zero."""
    received = batch[setup.received_at :]
    for row in range(len(quiet)):
        for lane in range(batch.shape[1]):
            received[row, lane] = quiet[row]
    for index in range(len(pairs)):
        for lane in range(batch.shape[1]):
            for bit in pairs[index, lane]:
                received[bit, lane] = _IMPULSE
        begin_decoding(setup, batch)
        for _ in range(setup.iterations):
            iterate(setup, batch)
        call((setup.count_errors, setup.size, setup.beliefs, batch, setup.per_lane))
        for lane in range(batch.shape[1]):
            for bit in pairs[index, lane]:
                received[bit, lane] = quiet[bit]
            count = 0
            for bit in range(setup.size * (setup.per_lane[lane] < ones.shape[2])):
                if setup.beliefs[bit, lane] > 0:
                    ones[index, lane, count], count = bit, count + 1


def responses(system: System, frame: Frame, stretch: int, steps: float, seed: int) -> np.ndarray:
    """`padded` rows of codewords that are light in this frame, as many as so many steps find.

    The first impulse is in the middle stretch.
    """
    system = replace(system, decoder=_DECODER)
    link, transceiver = system.link, Transceiver(system, 0.0)
    span, lanes = stretch * link.streams.data, transceiver.arithmetic.lanes
    tries = int(steps / frame_steps(system, math.inf))
    count = span * link.size
    first, second = np.divmod(
        np.random.default_rng(seed).choice(count, min(tries, count), replace=False), link.size
    )
    pairs = np.column_stack([first + link.size // span // 2 * span, second])
    pairs = np.resize(pairs, (-(-len(pairs) // lanes), lanes, 2))
    ones = np.full((*pairs.shape[:2], _MOST_ONES + 1), link.size)
    weights = np.bincount(transceiver.row_of, frame.copies, len(transceiver.copies))
    quiet = (-_SYMBOL * weights / np.median(weights[weights > 0])).astype(np.int64)
    _respond(transceiver.setup, transceiver.batch(), quiet, pairs, ones)
    return distinct(ones[ones[..., 0] < link.size])
