"""Decode many frames, a batch of lanes at a time, and keep the lanes full.

After each iteration the frames that are done leave the active batch. The others are topped up from
a second batch of waiting frames or, if those are too few, join them and make room for new frames.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel
from patternsearch.kernels.noise import seed_lanes
from patternsearch.kernels.outcome import finish_frames, is_accepted, is_done, is_rejected
from patternsearch.kernels.stages import (
    Setup,
    begin_decoding,
    draw_codewords,
    draw_seeded_codewords,
    iterate,
)
from patternsearch.kernels.vectors import call

# Stands for the frame of a lane that holds none.
_FREE = -1
# Frames are moved only once less than this share of the lanes is busy, since a few idle lanes
# cost less than a move does.
_LEAST_BUSY_SHARE = 0.75


class Records(NamedTuple):
    """What the iterations made of some frames. Each array has a value for each frame."""

    bit_errors: np.ndarray  # the wrong bits of its payload
    iterations: np.ndarray  # how many it had before it stopped
    is_rejected: np.ndarray  # by the CRC
    is_accepted: np.ndarray  # see `outcome.is_accepted`


class Bank(NamedTuple):
    """A batch, and which frames its lanes hold."""

    batch: np.ndarray  # [row, lane]; see `stages`
    frames: np.ndarray  # [lane]: the frame's index in this run, or _FREE
    iterations: np.ndarray  # [lane]: how many that frame has had


def empty_bank(batch: np.ndarray) -> Bank:
    """Return a bank on this memory, with every lane free."""
    lanes = batch.shape[1]
    return Bank(batch, np.full(lanes, _FREE), np.zeros(lanes, np.int64))


class Pipeline(NamedTuple):
    """What `run_frames` needs beside the `Setup`: a channel, and two banks."""

    transmit: int  # the address of the channel's routine
    channel_table: np.ndarray  # that routine's parameters
    move_lanes: int  # the address of `chain.move_lanes`
    active: Bank
    waiting: Bank


@inlined
def _start_frames(setup: Setup, pipeline: Pipeline, stream: int, first_frame: int) -> None:
    """Fill the active batch with consecutive frames, encoded, sent and ready to decode."""
    batch = pipeline.active.batch
    received = batch[setup.received_at :]
    draw_codewords(setup, stream, first_frame, batch, received)
    call((pipeline.transmit, pipeline.channel_table, setup.generators, received))
    begin_decoding(setup, batch)


@inlined
def _retire(setup: Setup, bank: Bank, records: Records) -> int:
    """After an iteration, record and free the frames that are done, and return their number."""
    retired = 0
    for lane in range(len(bank.frames)):
        frame = bank.frames[lane]
        bank.iterations[lane] += 1
        if frame != _FREE and is_done(setup, lane, bank.iterations[lane]):
            if retired == 0:  # One call serves every lane.
                finish_frames(setup, bank.batch)
            records.bit_errors[frame] = setup.bit_errors[lane]
            records.iterations[frame] = bank.iterations[lane]
            records.is_rejected[frame] = is_rejected(setup, lane)
            records.is_accepted[frame] = is_accepted(setup, lane)
            bank.frames[lane] = _FREE
            retired += 1
    return retired


@inlined
def _move(setup: Setup, move_lanes: int, source: Bank, target: Bank) -> int:
    """Move as many frames as fit into the target's free lanes, and return their number."""
    lanes = len(target.frames)
    source_lanes = setup.per_lane
    source_lane = 0
    moved = 0
    for lane in range(lanes):
        source_lanes[lane] = _FREE
        while source_lane < lanes and source.frames[source_lane] == _FREE:
            source_lane += 1
        if target.frames[lane] == _FREE and source_lane < lanes:
            source_lanes[lane] = source_lane
            target.frames[lane] = source.frames[source_lane]
            target.iterations[lane] = source.iterations[source_lane]
            source.frames[source_lane] = _FREE
            moved += 1
    if moved:
        call((move_lanes, len(source.batch), source_lanes, source.batch, target.batch))
    return moved


@kernel
def run_frames(
    setup: Setup,
    pipeline: Pipeline,
    stream: int,
    first_frame: int,
    records: Records,
) -> None:
    """Simulate consecutive frames, and fill in their records."""
    lanes = len(setup.per_lane)
    total = len(records.bit_errors)
    started = active = waiting = 0
    while started < total or active or waiting:
        if active < _LEAST_BUSY_SHARE * lanes:
            if started < total and active + waiting <= lanes:
                waiting += _move(setup, pipeline.move_lanes, pipeline.active, pipeline.waiting)
                _start_frames(setup, pipeline, stream, first_frame + started)
                active = min(lanes, total - started)
                for lane in range(active):
                    pipeline.active.frames[lane] = started + lane
                    pipeline.active.iterations[lane] = 0
                started += active
            else:
                moved = _move(setup, pipeline.move_lanes, pipeline.waiting, pipeline.active)
                waiting -= moved
                active += moved
        iterate(setup, pipeline.active.batch)
        active -= _retire(setup, pipeline.active, records)


@kernel
def send_again(setup: Setup, pipeline: Pipeline, stream: int, frames: np.ndarray) -> None:
    """Fill the first lanes of the active batch with these frames of a stream, as they were sent."""
    for lane, frame in enumerate(frames):
        seed_lanes(stream, frame, setup.generators[:, lane : lane + 1])
    batch = pipeline.active.batch
    received = batch[setup.received_at :]
    draw_seeded_codewords(setup, batch, received)
    call((pipeline.transmit, pipeline.channel_table, setup.generators, received))
