"""Decode many frames, a batch of lanes at a time, and keep the lanes full.

After each iteration the frames that are done leave the active batch. The others are topped up from
a second batch of waiting frames or, if those are too few, join them and make room for new frames.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, signed, specialised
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
    """What the kernels need beside the `Setup`: a channel, and two banks."""

    channel: int  # the address of a channel's `transmit`, or for a user's frames of `receive`
    channel_table: np.ndarray  # that routine's parameters
    gains: np.ndarray  # [hop, lane]: where it reads the hops' gains
    move_lanes: int  # the address of `chain.move_lanes`
    active: Bank
    waiting: Bank


class _Simulation(NamedTuple):
    """The job of simulating consecutive frames of a noise seed."""

    noise_seed: int
    first_frame: int
    gains: np.ndarray  # [frame, hop]
    records: Records


class Decoding(NamedTuple):
    """The job of decoding a user's frames. Its results have a value for each frame."""

    values: np.ndarray  # [frame, bit]: see `Arithmetic.channel_values`; positive for a 0
    columns: np.ndarray  # [bit, lane]: scratch for those of one batch, positive for a 1
    zeros: np.ndarray  # [row, lane]
    blocks: np.ndarray  # [frame, bit of the block]: the decisions
    iterations: np.ndarray
    is_rejected: np.ndarray
    is_accepted: np.ndarray


@inlined
def _load_gains(pipeline: Pipeline, gains: np.ndarray) -> None:
    """Give the lanes the first frames' gains [frame, hop]."""
    for hop in range(len(pipeline.gains)):
        for lane in range(min(len(gains), pipeline.gains.shape[1])):
            pipeline.gains[hop, lane] = gains[lane, hop]


@inlined
def _send_frames(setup: Setup, pipeline: Pipeline, job: _Simulation, first: int) -> None:
    """Fill the active batch with consecutive random frames, encoded and sent."""
    batch = pipeline.active.batch
    received = batch[setup.received_at :]
    _load_gains(pipeline, job.gains[first:])
    draw_codewords(setup, job.noise_seed, job.first_frame + first, batch, received)
    call((pipeline.channel, pipeline.channel_table, setup.generators, received))


@inlined
def _record_errors(setup: Setup, bank: Bank, job: _Simulation, lane: int, is_first: bool) -> None:
    """Record a simulated frame that is done. It may be the first of this iteration."""
    if is_first:  # One call serves every lane.
        finish_frames(setup, bank.batch)
    frame, records = bank.frames[lane], job.records
    records.bit_errors[frame] = setup.bit_errors[lane]
    records.iterations[frame] = bank.iterations[lane]
    records.is_rejected[frame] = is_rejected(setup, lane)
    records.is_accepted[frame] = is_accepted(setup, lane)


@inlined
def _load_frames(setup: Setup, pipeline: Pipeline, job: Decoding, first: int) -> None:
    """Fill the active batch with consecutive frames of the user's."""
    values = job.values[first : first + job.columns.shape[1]]
    for bit in range(values.shape[1]):
        for lane in range(len(values)):
            job.columns[bit, lane] = -values[lane, bit]
    # Against a frame of zeros, an error LLR is just the LLR for a 1.
    received = pipeline.active.batch[setup.received_at :]
    call((pipeline.channel, pipeline.channel_table, job.columns, job.zeros, received))


@inlined
def _record_decisions(setup: Setup, bank: Bank, job: Decoding, lane: int, is_first: bool) -> None:
    """Record a user's frame that is done."""
    frame = bank.frames[lane]
    block = job.blocks[frame]
    for bit in range(len(block)):
        block[bit] = setup.posteriors[bit, lane] > 0
    job.iterations[frame] = bank.iterations[lane]
    job.is_rejected[frame] = is_rejected(setup, lane)
    job.is_accepted[frame] = is_accepted(setup, lane)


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


@specialised
def _keep_lanes_full(
    setup: Setup, pipeline: Pipeline, job: Any, total: int, fill: Callable, record: Callable
) -> None:
    """Decode a job's `total` frames. `fill` brings the next ones, and `record` takes a result."""
    bank = pipeline.active
    lanes = len(setup.per_lane)
    started = active = waiting = 0
    while started < total or active or waiting:
        if active < _LEAST_BUSY_SHARE * lanes:
            if started < total and active + waiting <= lanes:
                waiting += _move(setup, pipeline.move_lanes, bank, pipeline.waiting)
                fill(setup, pipeline, job, started)
                begin_decoding(setup, bank.batch)
                active = min(lanes, total - started)
                for lane in range(active):
                    bank.frames[lane] = started + lane
                    bank.iterations[lane] = 0
                started += active
            else:
                moved = _move(setup, pipeline.move_lanes, pipeline.waiting, bank)
                waiting -= moved
                active += moved
        iterate(setup, bank.batch)
        active_before = active
        for lane in range(lanes):
            bank.iterations[lane] += 1
            if bank.frames[lane] != _FREE and is_done(setup, lane, bank.iterations[lane]):
                record(setup, bank, job, lane, active == active_before)
                bank.frames[lane] = _FREE
                active -= 1


@kernel
def run_frames(
    setup: Setup,
    pipeline: Pipeline,
    noise_seed: int,
    first_frame: int,
    gains: np.ndarray,
    records: Records,
) -> None:
    """Simulate consecutive frames, whose hops have these gains, and fill in their records."""
    job = _Simulation(noise_seed, first_frame, gains, records)
    _keep_lanes_full(setup, pipeline, job, len(records.bit_errors), _send_frames, _record_errors)


@kernel
def decode_frames(setup: Setup, pipeline: Pipeline, job: Decoding) -> None:
    """Run the iterations on a user's frames, and fill in the job's results."""
    _keep_lanes_full(setup, pipeline, job, len(job.values), _load_frames, _record_decisions)


@kernel
def load_again(setup: Setup, pipeline: Pipeline, job: Decoding) -> None:
    """Fill the active batch with the first frames of a job."""
    _load_frames(setup, pipeline, job, signed(0))


@kernel
def send_again(
    setup: Setup, pipeline: Pipeline, noise_seed: int, frames: np.ndarray, gains: np.ndarray
) -> None:
    """Fill the first lanes of the active batch with these frames, as they were sent."""
    _load_gains(pipeline, gains)
    for lane, frame in enumerate(frames):
        seed_lanes(noise_seed, frame, setup.generators[:, lane : lane + 1])
    batch = pipeline.active.batch
    received = batch[setup.received_at :]
    draw_seeded_codewords(setup, batch, received)
    call((pipeline.channel, pipeline.channel_table, setup.generators, received))
