"""A few noisy frames with our decoder's answers, for the C's self-test and for a user's own HDL."""

from typing import NamedTuple

import numpy as np

from patternsearch.exporting.hardware import Design
from patternsearch.model import limits

# One frame is tried at each of these mean LLRs, which lie 0.6 dB apart and span every waterfall.
_MEAN_LLRS = np.geomspace(0.125, 32, 41)
# The easy frame lies so many of those above the hardest that decodes.
_EASIER = 3


class NoisyFrames(NamedTuple):
    """Frames as integer LLRs [frame, bit], in which an LLR of 1 is `scale`, and their decoding."""

    labels: list[str]
    scale: int
    llrs: np.ndarray
    payloads: np.ndarray  # [frame, bit], as decoded
    results: list[int]  # the iterations, negated if the CRC rejects

    @property
    def packed_payloads(self) -> list[list[int]]:
        """The bytes of each payload."""
        return np.packbits(self.payloads, axis=1).tolist()


def can_decode(design: Design) -> bool:
    """Return whether our decoder takes the design's code."""
    return design.frame.link.memory <= limits.MAX_DECODER_MEMORY


def noisy_frames(design: Design) -> NoisyFrames:
    """Return an easy frame, one that only just decodes, and one that just fails.

    Their noise is Gaussian whatever the link's channel is, and always the same.
    """
    # Imported here, so that only the exports with a decoder wait for Numba.
    from patternsearch.kernels.arithmetic import FixedPointArithmetic
    from patternsearch.kernels.decoding import FrameDecoder

    scale = FixedPointArithmetic(lanes=1).inputs(design.system.decoder.quantiser).scale
    payloads = design.random_payloads(len(_MEAN_LLRS))
    signs = 1 - 2.0 * design.frames(payloads)
    noise = np.random.default_rng(1).standard_normal(signs.shape)
    # A true LLR has a variance of twice its mean. A frame's repeats share that mean.
    means = _MEAN_LLRS[:, None] / design.frame.repeats
    llrs = np.rint(scale * (means * signs + np.sqrt(2 * means) * noise))
    llrs = llrs.clip(-np.iinfo(np.int16).max, np.iinfo(np.int16).max).astype(np.int16)
    decoded = FrameDecoder(design.system).decode(llrs / scale).decoded

    is_wrong = (decoded.data != payloads).any(axis=1)
    failing = max(np.flatnonzero(is_wrong), default=0)
    chosen = np.unique(np.minimum(failing + np.array([0, 1, 1 + _EASIER]), len(llrs) - 1))[::-1]
    results = decoded.iterations
    if decoded.crc_ok is not None:
        results = np.where(decoded.crc_ok, results, -results)
    labels = [
        f"Noisy frame {number}, which {'fails' if is_wrong[index] else 'decodes'}"
        for number, index in enumerate(chosen, 1)
    ]
    return NoisyFrames(labels, scale, llrs[chosen], decoded.data[chosen], results[chosen].tolist())
