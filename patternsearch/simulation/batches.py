"""Decode many frames, a batch of lanes at a time, and keep the lanes full.

After each iteration the frames that are done leave. The others are topped up from a second batch
of waiting frames or, if those are too few, join them and make room for new frames.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.compiled import inlined, kernel
from patternsearch.simulation.noise import seed_lanes
from patternsearch.vectors import call

_FREE = -1


class Routines(NamedTuple):
    """Addresses of compiled routines; the pairs have one for each encoder."""

    draw_data: int
    encode: tuple[int, int]
    add_noise: int
    puncture: int
    half_iteration: tuple[int, int]
    count_errors: int
    move_lanes: int


class Bank(NamedTuple):
    """A batch. Its rows are the packed data, then what is known, then what was received."""

    rows: np.ndarray
    frames: np.ndarray  # [lane]: which frame it holds, or _FREE
    iterations: np.ndarray  # [lane]: how many that frame has had


class Setup(NamedTuple):
    routines: Routines
    size: int
    words: int  # rows of packed data
    tables: tuple[np.ndarray, np.ndarray]
    unsent: np.ndarray  # the received rows of which nothing is known
    levels: np.ndarray
    scale: int
    iterations: int
    certain: int  # a frame is done once its certainty is above this
    active: Bank
    waiting: Bank
    beliefs: np.ndarray
    metrics: np.ndarray
    certainty: np.ndarray
    states: np.ndarray
    per_lane: np.ndarray


@inlined
def _transmit(setup: Setup, stream: int, first_frame: int) -> None:
    routines, rows, size = setup.routines, setup.active.rows, setup.size
    received = rows[setup.words + size :]
    seed_lanes(stream, first_frame, setup.states)
    call((routines.draw_data, setup.words, setup.states, rows, received))
    for side in range(2):
        call((routines.encode[side], size, setup.tables[side], received))
    call((routines.add_noise, len(received) // 2, setup.states, setup.levels, received))
    call((routines.puncture, size, len(setup.unsent), setup.unsent, received, rows[setup.words :]))


@inlined
def _iterate(setup: Setup) -> None:
    """The data is no argument, so stopping early cannot depend on it."""
    known = setup.active.rows[setup.words :]
    shared = known[setup.size :], known, setup.beliefs, setup.metrics, setup.scale, setup.certainty
    for side in range(2):
        call((setup.routines.half_iteration[side], setup.size, setup.tables[side], *shared))


@inlined
def _retire(setup: Setup, errors: np.ndarray, iterations: np.ndarray) -> int:
    """Record and free the frames that are done, and return how many they are."""
    bank, count_errors, done = setup.active, setup.routines.count_errors, 0
    for lane in range(len(bank.frames)):
        bank.iterations[lane] += 1
        last = bank.iterations[lane] >= setup.iterations
        if bank.frames[lane] != _FREE and (last or setup.certainty[lane] > setup.certain):
            if not done:
                call((count_errors, setup.size, setup.beliefs, bank.rows, setup.per_lane))
            errors[bank.frames[lane]] = setup.per_lane[lane]
            iterations[bank.frames[lane]] = bank.iterations[lane]
            bank.frames[lane], done = _FREE, done + 1
    return done


@inlined
def _move(setup: Setup, source: Bank, target: Bank) -> int:
    """Move as many frames as fit, and return their number."""
    lanes, moved, origin = len(target.frames), 0, 0
    for lane in range(lanes):
        setup.per_lane[lane] = _FREE
        while origin < lanes and source.frames[origin] == _FREE:
            origin += 1
        if target.frames[lane] == _FREE and origin < lanes:
            target.frames[lane], source.frames[origin] = source.frames[origin], _FREE
            target.iterations[lane], setup.per_lane[lane] = source.iterations[origin], origin
            moved += 1
    if moved:
        call(
            (setup.routines.move_lanes, len(source.rows), setup.per_lane, source.rows, target.rows)
        )
    return moved


@kernel
def run_frames(
    setup: Setup, stream: int, first_frame: int, errors: np.ndarray, iterations: np.ndarray
) -> None:
    """Fill in the wrong bits and the iterations of consecutive frames."""
    lanes, started, active, waiting = len(setup.per_lane), 0, 0, 0
    while started < len(errors) or active or waiting:
        # A few idle lanes cost less than a move does.
        if 4 * active < 3 * lanes:
            parking = active + waiting <= lanes and started < len(errors)
            source, target = setup.active, setup.waiting
            moved = _move(setup, source if parking else target, target if parking else source)
            waiting += moved if parking else -moved
            active += -moved if parking else moved
            if parking:
                _transmit(setup, stream, first_frame + started)
                active = min(lanes, len(errors) - started)
                for lane in range(active):
                    setup.active.frames[lane], setup.active.iterations[lane] = started + lane, 0
                started += active
        _iterate(setup)
        active -= _retire(setup, errors, iterations)
