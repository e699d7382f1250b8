"""The diversity of a system, by trying the real decoder on every set of lost hops."""

import functools
import itertools

import numpy as np

from patternsearch.kernels.decoding import FrameDecoder
from patternsearch.model import limits
from patternsearch.model.encoder import encoded
from patternsearch.model.llr_distribution import LARGEST_LLR
from patternsearch.model.system import System

# A decoder may guess a bit that it can't know, so each set is tried on so many payloads: all
# zeros, all ones, and random ones.
_PAYLOADS = 16
# About so many LLRs are decoded at a time, which bounds the memory.
_LLRS_AT_ONCE = 2**21


@functools.lru_cache(maxsize=256)
def diversity(system: System) -> int | None:
    """Return the fewest hops whose loss stops the decoder, even without noise.

    It is None without hops, and for more than can be tried.
    """
    link, frame = system.link, system.frame
    if link.channel.hops is None or not link.has_interleaver:
        return None
    hop_count = link.channel.hops * len(frame.ends)
    if hop_count > limits.MAX_DIVERSITY_HOPS:
        return None

    payloads = np.random.default_rng(0).integers(2, size=(_PAYLOADS, link.payload_bits))
    payloads[:2] = [[0], [1]]
    sent = encoded(link, link.blocks_of(payloads.astype(np.uint8)))[:, frame.positions]
    noiseless = np.where(sent, -LARGEST_LLR, LARGEST_LLR).astype(np.float32)
    decoder = FrameDecoder(system)

    def survives(lost_sets: list[tuple[int, ...]]) -> bool:
        arrives = np.array([~np.isin(frame.hop_of_bits, lost) for lost in lost_sets])
        decoded = decoder.decode((arrives[:, None] * noiseless).reshape(-1, frame.bits)).decoded
        is_right = (decoded.data.reshape(-1, *payloads.shape) == payloads).all()
        return bool(is_right and (decoded.crc_ok is None or decoded.crc_ok.all()))

    at_once = max(1, _LLRS_AT_ONCE // noiseless.size)
    for size in range(hop_count):
        sets = list(itertools.combinations(range(hop_count), size))
        if not all(
            survives(sets[first : first + at_once]) for first in range(0, len(sets), at_once)
        ):
            return size
    return hop_count
