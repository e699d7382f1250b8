"""The receiver for a user's LLRs: the simulator's kernels, without its encoder and its channel."""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.batches import Decoding, Pipeline, decode_frames, empty_bank, load_again
from patternsearch.kernels.chain import move_lanes
from patternsearch.kernels.receiver import Receiver
from patternsearch.kernels.symbols import receive
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.model.system import System
from patternsearch.results.decoded import Decoded


class Verdicts(NamedTuple):
    """Some decoded frames, and which of them look right: by the CRC, or else by the early stop."""

    decoded: Decoded
    looks_right: np.ndarray


class FrameDecoder:
    """Decodes the frames of one system, at whatever Eb/N0 they were received."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._transceiver = transceiver = Transceiver(system, ebn0=None)
        #: The sizes below which an LLR rounds to zero, and from which it is clipped.
        self.llr_range = transceiver.arithmetic.llr_range
        self._receiver = Receiver(transceiver)
        self._channel = transceiver.symbol_channel()  # It owns memory that its table names.
        self._zeros = transceiver.new_rows(len(transceiver.copies))
        self._pipeline = Pipeline(
            channel=transceiver.address(receive),
            channel_table=self._channel.table,
            gains=self._channel.gains,
            move_lanes=transceiver.address(move_lanes),
            active=empty_bank(transceiver.new_batch()),
            waiting=empty_bank(transceiver.new_batch()),
        )

    def decode(self, llrs: np.ndarray) -> Verdicts:
        """Decode floats [frame, bit] that are positive for a 0. None of them may be NaN."""
        link, decoder = self._system.link, self._system.decoder
        values = self._transceiver.arithmetic.channel_values(llrs, decoder.quantiser)
        job = Decoding(
            values=np.ascontiguousarray(values),
            columns=self._channel.error_llrs,
            zeros=self._zeros,
            blocks=np.empty((len(llrs), link.block_bits), np.uint8),
            iterations=np.empty(len(llrs), np.int32),
            is_rejected=np.empty(len(llrs), bool),
            is_accepted=np.empty(len(llrs), bool),
        )
        decode_frames(self._transceiver.setup, self._pipeline, job)
        if decoder.osd:
            self._apply_osd(job)
        crc_ok = ~job.is_rejected if link.crc else None
        decoded = Decoded(job.blocks[:, link.payload], job.iterations, crc_ok)
        return Verdicts(decoded, job.is_accepted if crc_ok is None else crc_ok)

    def _apply_osd(self, job: Decoding) -> None:
        """Replace the results of the frames that the iterations didn't settle with OSD's."""
        lanes = self._transceiver.arithmetic.lanes
        unsettled = np.flatnonzero(~job.is_accepted)
        for first in range(0, len(unsettled), lanes):
            frames = unsettled[first : first + lanes]
            of_the_batch = job._replace(values=job.values[frames])
            load_again(self._transceiver.setup, self._pipeline, of_the_batch)
            is_wanted = np.arange(lanes) < len(frames)
            blocks = self._receiver.by_osd(self._pipeline.active.batch, is_wanted)[: len(frames)]
            job.blocks[frames] = blocks
            job.is_rejected[frames] = ~self._system.link.passes_crc(blocks)
