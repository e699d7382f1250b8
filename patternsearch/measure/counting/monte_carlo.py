"""Run frames, a round of tasks at a time, until a point has enough frame errors."""

import math
from collections.abc import Iterator

from patternsearch.measure.counting.counts import TYPICAL_ITERATIONS, work_per_frame
from patternsearch.measure.counting.frames import Counts, derive_seed
from patternsearch.measure.counting.simulators import simulator_for
from patternsearch.model.system import System
from patternsearch.results.point import BATCH, FrameError, SimulatedPoint
from patternsearch.work import Task, Work

# About a third of a second's worth.
_WORK_PER_TASK = 10**7
# A round gives each worker up to so many tasks, so that few idle at its end.
_TASKS_PER_WORKER = 8
# However slow the frames are, a task may have so many batches, to keep its lanes full.
_FEWEST_BATCHES = 4
# A round has this share of the frames that seem to be missing, since those past the last error
# are thrown away.
_UNDERSHOOT = 0.8
# A round has at most this many times the frames so far, since their rate may be far off.
_MOST_GROWTH = 4


def find_frame_errors(system: System, ebn0: float, seed: int, frames: range) -> list[FrameError]:
    """Simulate these frames with the noise of `simulate`, and return their errors in order."""
    outcomes = simulator_for(system, ebn0).run(derive_seed("simulate", seed, float(ebn0)), frames)
    has_crc = system.link.crc is not None
    return [
        FrameError(frames[i], int(outcomes.bit_errors[i]), has_crc and not outcomes.is_rejected[i])
        for i in outcomes.in_error
    ]


def _most_batches_per_task(system: System) -> int:
    iterations = TYPICAL_ITERATIONS if system.decoder.early_stop else math.inf
    batch_work = BATCH * work_per_frame(system, iterations)
    return max(_FEWEST_BATCHES, int(_WORK_PER_TASK / batch_work))


def _batches_wanted(added: Counts, frame_errors: int) -> int:
    """Return how many batches the next round should have, to get near so many errors in all."""
    frames: float = max(_MOST_GROWTH * added.frames, frame_errors)
    if added.frame_errors:
        missing = frame_errors - added.frame_errors
        frames = min(frames, _UNDERSHOOT * added.frames * missing / added.frame_errors)
    return math.ceil(frames / BATCH)


def _run_round(
    point: SimulatedPoint, seed: int, frames: range, frames_per_task: int, work: Work
) -> list[FrameError]:
    """Simulate these frames in tasks, and return their errors in order."""
    tasks = []
    for first in range(0, len(frames), frames_per_task):
        part = frames[first : first + frames_per_task]
        tasks.append(Task(None, find_frame_errors, (point.system, point.ebn0, seed, part), cost=0))
    return [error for errors in work.run(tasks) for error in errors]


def extend_point(
    point: SimulatedPoint, frame_errors: int, max_frames: int, seed: int, work: Work
) -> Iterator[SimulatedPoint]:
    """Add `frame_errors` errors or `max_frames` frames to a point, and yield it after each round.

    Batches count in order, up to the one that reaches the errors asked for. So the way in which
    they were shared out never shows in the result. In all, it reports a progress of 1.
    """
    most_per_task = _most_batches_per_task(point.system)
    most_per_round = most_per_task * _TASKS_PER_WORKER * work.width
    added = Counts()
    reported = 0.0
    while added.frames < max_frames and added.frame_errors < frame_errors:
        batches = min(_batches_wanted(added, frame_errors), most_per_round)
        # An even number of batches fills the widest vectors.
        batches_per_task = min(most_per_task, 2 * math.ceil(batches / work.width / 2))
        first = point.batches * BATCH
        end = first + min(batches * BATCH, max_frames - added.frames)
        errors = _run_round(point, seed, range(first, end), BATCH * batches_per_task, work)

        missing = frame_errors - added.frame_errors
        if len(errors) >= missing:
            last_batch = errors[missing - 1].frame // BATCH
            end = min(end, (last_batch + 1) * BATCH)
            errors = [error for error in errors if error.frame < end]
        point = point.plus(end - first, errors)
        added += Counts(frame_errors=len(errors), frames=end - first)

        progress = min(1.0, max(added.frames / max_frames, added.frame_errors / frame_errors))
        work.advance(progress - reported)
        reported = progress
        yield point
