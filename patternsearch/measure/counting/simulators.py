"""The simulator for a user's own decoder, and the choice between that and ours."""

import math

import numpy as np

from patternsearch.errors import refusal
from patternsearch.kernels.noisy import NoisyChannel
from patternsearch.measure.counting.frames import Outcomes, Simulator
from patternsearch.model.decoder import UserFunction
from patternsearch.model.encoder import encoded
from patternsearch.model.system import System

# The function gets about so many LLRs at a time, which bounds the memory.
_LLRS_AT_ONCE = 2**21
# The bits of one output of NumPy's generator.
_WORD_BITS = 64


class FunctionSimulator:
    """Our encoder and channel at one Eb/N0 in dB, with the user's function as the decoder."""

    def __init__(self, system: System, decoder: UserFunction, ebn0: float) -> None:
        self._frame = system.frame
        self._decoder = decoder
        self._channel = NoisyChannel(system.frame, ebn0)

    def run(self, noise_seed: int, frames: range) -> Outcomes:
        """Return the outcomes of the frames with these numbers, for a seed from `derive_seed`."""
        at_once = math.ceil(_LLRS_AT_ONCE / self._frame.bits)
        parts = (frames[first : first + at_once] for first in range(0, len(frames), at_once))
        bit_errors = np.concatenate([self._bit_errors(noise_seed, part) for part in parts])
        return Outcomes(bit_errors, np.zeros_like(bit_errors), np.zeros(len(frames), bool))

    def _bit_errors(self, noise_seed: int, frames: range) -> np.ndarray:
        link = self._frame.link
        payloads = self._payloads(noise_seed, frames)
        sent = encoded(link, link.blocks_of(payloads))[:, self._frame.positions]
        llrs = self._decoder.quantiser.quantised(self._channel.llrs(sent, noise_seed, frames.start))
        return (_checked(self._decoder.function(llrs), payloads.shape) != payloads).sum(axis=1)

    def _payloads(self, noise_seed: int, frames: range) -> np.ndarray:
        """Return random payloads [frame, bit], each of which depends only on its frame's number."""
        bits = self._frame.link.payload_bits
        words = math.ceil(bits / _WORD_BITS)
        generator = np.random.PCG64(noise_seed).advance(frames.start * words)
        drawn = generator.random_raw((len(frames), words)).astype("<u8")
        return np.unpackbits(drawn.view(np.uint8), axis=1)[:, :bits]


def _checked(returned: object, shape: tuple[int, ...]) -> np.ndarray:
    """Return what the function gave as an array of bits of this shape, or refuse it."""
    what = "The decoder's function"
    rule = f"must return payloads of the shape [frame, bit], here {shape}"
    try:
        payloads = np.asarray(returned)
    except ValueError:
        raise refusal(what, rule, "rows of unequal length") from None
    if payloads.shape != shape:
        raise refusal(what, rule, payloads.shape if payloads.ndim else returned)
    is_bit = (payloads == 0) | (payloads == 1)
    if not is_bit.all():
        raise refusal(what, "must return only zeros and ones", payloads[~is_bit].tolist()[0])
    return payloads


def simulator_for(system: System, ebn0: float) -> Simulator | FunctionSimulator:
    """Return the simulator of a system at an Eb/N0 in dB."""
    if isinstance(system.decoder, UserFunction):
        return FunctionSimulator(system, system.decoder, ebn0)
    return Simulator(system, ebn0)
