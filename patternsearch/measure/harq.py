"""The throughput of hybrid ARQ with incremental redundancy, by running the protocol.

The sender goes on with a ladder's next transmission until the receiver acknowledges the frame, or
none is left. The receiver keeps all that it got. It acknowledges a frame that passes the CRC, or
without a CRC one that is right. The throughput is the payload bits that arrive right, over all the
symbols that were sent. Feedback is free and never wrong.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from patternsearch.kernels.decoding import FrameDecoder
from patternsearch.kernels.noisy import NoisyChannel
from patternsearch.measure.counting.frames import derive_seed
from patternsearch.model.encoder import encoded
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.system import System
from patternsearch.results.throughput import HarqCount
from patternsearch.work import stop_if_abandoned

# A round has about so many bits of blocks. With a random interleaver, each round draws a new one.
_BITS_PER_ROUND = 2**17
# It has at least so many frames, to fill the decoder's lanes.
_FEWEST_FRAMES = 64
# A count ends once the throughput's standard error is below this share of it.
_STANDARD_ERROR = 0.004
# A count has at least so many rounds, since a few frames may all fare alike.
_FEWEST_ROUNDS = 4


def _run_round(
    rungs: Sequence[System], esn0: float, frames: int, noise_seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's transmissions, and whether its payload arrived right."""
    random = np.random.default_rng(noise_seed)
    link = rungs[0].link
    payloads = random.integers(2, size=(frames, link.payload_bits), dtype=np.uint8)
    if not link.has_interleaver:
        link = replace(
            link, interleaver=Interleaver.listed(random.permutation(link.steps).tolist())
        )
        rungs = [replace(rung, link=link) for rung in rungs]
    whole = rungs[-1].frame
    sent = encoded(link, link.blocks_of(payloads))[:, whole.positions]
    llrs = NoisyChannel(whole, whole.ebn0(esn0)).llrs(sent, noise_seed)

    transmissions = np.zeros(frames, int)
    is_right = np.zeros(frames, bool)
    waiting = np.arange(frames)
    for rung in rungs:
        transmissions[waiting] += 1
        decoded = FrameDecoder(rung).decode(llrs[waiting, : rung.frame.bits]).decoded
        is_equal = (decoded.data == payloads[waiting]).all(axis=1)
        is_acknowledged = is_equal if decoded.crc_ok is None else decoded.crc_ok
        is_right[waiting] = is_equal & is_acknowledged
        waiting = waiting[~is_acknowledged]
        if len(waiting) == 0:
            break
    return transmissions, is_right


def count_harq(rungs: Sequence[System], esn0: float, seed: int, most_bits: float) -> HarqCount:
    """Return the count for a ladder's rungs, in the order of sending, at an Es/N0 in dB.

    It takes a few rounds at least, and after those ends once it is precise, or has sent `most_bits`
    bits of blocks. For one seed, ladders of equal lengths meet the same data and noise.
    """
    link = rungs[0].link
    symbols_after = np.array([0, *(link.channel.symbols(rung.frame.bits) for rung in rungs)])
    frames = max(_FEWEST_FRAMES, _BITS_PER_ROUND // link.block_bits)
    transmissions, is_right = np.zeros(0, int), np.zeros(0, bool)
    for number in range(max(_FEWEST_ROUNDS, math.ceil(most_bits / frames / link.block_bits))):
        stop_if_abandoned()
        more, are_right = _run_round(rungs, esn0, frames, derive_seed("harq", seed, esn0, number))
        transmissions, is_right = np.append(transmissions, more), np.append(is_right, are_right)
        bits, symbols = is_right * link.payload_bits, symbols_after[transmissions]
        throughput = bits.sum() / symbols.sum()
        # That is the standard error of a ratio of two means, to the first order.
        error = np.std(bits - throughput * symbols) / symbols.mean() / math.sqrt(len(bits))
        if number + 1 >= _FEWEST_ROUNDS and error <= _STANDARD_ERROR * throughput:
            break
    return HarqCount(
        float(throughput), float(transmissions.mean()), float(1 - is_right.mean()), len(is_right)
    )
