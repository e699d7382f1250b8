"""Send random frames over the channel, decode them, and count each frame's wrong bits."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.batches import Pipeline, Records, empty_bank, run_frames, send_again
from patternsearch.kernels.chain import move_lanes
from patternsearch.kernels.hop_gains import hop_gains
from patternsearch.kernels.receiver import Receiver
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.model.system import System
from patternsearch.results.point import sharing_group


def derive_seed(*labels: object) -> int:
    """Return a 63-bit seed for the data and noise of frames. Other labels give unrelated frames."""
    digest = hashlib.sha256(repr(labels).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1


class Counts(NamedTuple):
    """How many frames were in error, of how many. Counts of different frames add up."""

    frame_errors: int = 0
    frames: int = 0

    def __add__(self, other: "Counts") -> "Counts":  # type: ignore[override]
        return Counts(self.frame_errors + other.frame_errors, self.frames + other.frames)

    @property
    def smoothed_fer(self) -> float:
        """A frame error rate that is never 0 or 1, so that it has a logarithm."""
        return (self.frame_errors + 0.5) / (self.frames + 1)


class Outcomes(NamedTuple):
    """What became of consecutive frames. Each array has a value for each frame."""

    bit_errors: np.ndarray  # the wrong bits of its payload
    iterations: np.ndarray  # how many it had before it stopped
    is_rejected: np.ndarray  # by the CRC

    def __add__(self, other: "Outcomes") -> "Outcomes":  # type: ignore[override]
        """Return the outcomes of these frames, followed by the other's."""
        return Outcomes(*map(np.concatenate, zip(self, other, strict=True)))

    @property
    def in_error(self) -> list[int]:
        """The indices of the frames that are in error."""
        return np.flatnonzero((self.bit_errors > 0) | self.is_rejected).tolist()

    @property
    def counts(self) -> Counts:
        """The number of frame errors, and of frames."""
        return Counts(frame_errors=len(self.in_error), frames=len(self.bit_errors))


class Simulator:
    """The encoder, channel and decoder of one system, at one Eb/N0 in dB."""

    def __init__(self, system: System, ebn0: float, lanes: int | None = None) -> None:
        self._link = system.link
        self._transceiver = Transceiver(system, ebn0, lanes)
        self._channel = self._transceiver.quickest_channel()  # It owns memory that its table names.
        self._pipeline = Pipeline(
            channel=self._channel.transmit,
            channel_table=self._channel.table,
            gains=self._channel.gains,
            move_lanes=self._transceiver.address(move_lanes),
            active=empty_bank(self._transceiver.new_batch()),
            waiting=empty_bank(self._transceiver.new_batch()),
        )

    def run(self, noise_seed: int, frames: range, gains: np.ndarray | None = None) -> Outcomes:
        """Return the outcomes of the frames with these numbers, for a seed from `derive_seed`.

        `gains[frame, hop]` stand in for those that the noise seed would give their hops.
        """
        if gains is None:
            gains = hop_gains(self._transceiver.system.frame, noise_seed, frames)
        count = len(frames)
        records = Records(*np.zeros((2, count), np.int32), *np.zeros((2, count), bool))
        setup = self._transceiver.setup
        for part in self._by_interleaver(noise_seed, frames):
            indices = slice(part.start - frames.start, part.stop - frames.start)
            of_the_part = Records(*(array[indices] for array in records))
            run_frames(setup, self._pipeline, noise_seed, part.start, gains[indices], of_the_part)
        if self._transceiver.system.decoder.osd:
            self._apply_osd(noise_seed, frames.start, gains, records)
        return Outcomes(records.bit_errors, records.iterations, records.is_rejected)

    def _apply_osd(
        self, noise_seed: int, first_frame: int, gains: np.ndarray, records: Records
    ) -> None:
        """Send the frames that the iterations didn't settle again, and record OSD's outcomes."""
        transceiver, link = self._transceiver, self._link
        receiver = Receiver(transceiver)
        lanes = transceiver.arithmetic.lanes
        batch = self._pipeline.active.batch
        unsettled = np.flatnonzero(~records.is_accepted)
        for first in range(0, len(unsettled), lanes):
            indices = unsettled[first : first + lanes]
            send_again(
                transceiver.setup, self._pipeline, noise_seed, first_frame + indices, gains[indices]
            )
            blocks = receiver.by_osd(batch, np.arange(lanes) < len(indices))[: len(indices)]
            is_wrong = blocks[:, link.payload] != transceiver.payloads_in(batch)[: len(indices)]
            records.bit_errors[indices] = is_wrong.sum(axis=1)
            records.is_rejected[indices] = ~link.passes_crc(blocks)

    def _by_interleaver(self, noise_seed: int, frames: range) -> Iterator[range]:
        """Yield each run of frames that share an interleaver, after putting that in place."""
        if self._link.interleaver.order is not None:
            yield frames
            return
        first = frames.start
        while first < frames.stop:
            group = sharing_group(first)
            random = np.random.Generator(np.random.SFC64([noise_seed, group.start]))
            self._transceiver.interleave(random.permutation(self._link.steps))
            yield range(first, min(group.stop, frames.stop))
            first = group.stop
