"""The channel alone: the exact LLRs of a user's frames, for any receiver."""

import numpy as np

from patternsearch.kernels.arithmetic import arithmetic_for
from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.hop_gains import hop_gains
from patternsearch.kernels.noise import STATE_WORDS, seed_lanes
from patternsearch.kernels.symbols import SymbolChannel
from patternsearch.kernels.vectors import aligned, call
from patternsearch.model.decoder import LogMap
from patternsearch.model.frame import Frame


@kernel
def _send(
    transmit: int,
    table: np.ndarray,
    noise_seed: int,
    first_frame: int,
    generators: np.ndarray,
    bits: np.ndarray,
) -> None:
    seed_lanes(noise_seed, first_frame, generators)
    call((transmit, table, generators, bits))


class NoisyChannel:
    """A link's channel for frames of one length, at one Eb/N0 in dB."""

    def __init__(self, frame: Frame, ebn0: float) -> None:
        self._frame = frame
        exact = LogMap()
        arithmetic = arithmetic_for(exact, frame.link.memory)
        rows = np.arange(frame.bits)  # Repeats are kept apart.
        self._channel = SymbolChannel(
            arithmetic, frame, exact.quantiser, rows, frame.bits, frame.snr(ebn0), unit=1.0
        )
        self._bits = aligned((frame.bits, arithmetic.lanes), np.int32)
        self._generators = aligned((STATE_WORDS, arithmetic.lanes), np.uint32)

    def llrs(self, frames: np.ndarray, noise_seed: int, first_frame: int = 0) -> np.ndarray:
        """Return the LLRs, positive for a 0, of bits [frame, bit].

        A frame's noise depends only on the noise seed and on its number.
        """
        channel = self._channel
        frame_bits, lanes = self._bits.shape
        llrs = np.empty(frames.shape, np.float32)
        gains = hop_gains(self._frame, noise_seed, range(first_frame, first_frame + len(frames)))
        for first in range(0, len(frames), lanes):
            sent = frames[first : first + lanes].astype(np.int8)
            self._bits[:, : len(sent)] = -sent.T
            number = first_frame + first
            channel.gains[:, : len(sent)] = gains[first : first + lanes].T
            _send(channel.transmit, channel.table, noise_seed, number, self._generators, self._bits)
            error_llrs = channel.error_llrs[:frame_bits, : len(sent)].T
            # Adding 0 turns -0 into 0, so that a bit which never arrived doesn't show its value.
            llrs[first : first + lanes] = error_llrs * (2 * sent - 1) + 0
        return llrs
