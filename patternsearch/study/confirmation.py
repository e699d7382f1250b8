"""Count a race's winner and the baselines again on fresh noise, since the luckiest wins a race."""

import math
from collections.abc import Sequence
from dataclasses import replace

from patternsearch.codes import limits
from patternsearch.results.candidate import Candidate, floor_of, link_of
from patternsearch.results.point import BATCH, Receiver, SimulatedPoint
from patternsearch.simulation.counts import (
    ENOUGH_ERRORS,
    Count,
    frame_steps,
    is_worse,
    on_grid,
    parts_of,
)
from patternsearch.simulation.monte_carlo import lost_bits
from patternsearch.study.race import Outcome, Race
from patternsearch.work import Task

_SHARE = 0.3
_FIRST_WAVE = 256 * BATCH


def confirmed(
    race: Race, outcome: Outcome, baselines: Sequence[Candidate]
) -> tuple[Candidate, list[SimulatedPoint]]:
    """The recommendation, and the points that show it.

    A baseline wins after all if it clearly loses fewer frames at the study's own Eb/N0, or if it
    has the lower floor and doesn't clearly lose more.
    """
    winner, deepest, steps = outcome.winner, outcome.deepest, race.steps * _SHARE
    top = min(on_grid(race.waterfall.ebn0), limits.MAX_EBN0)
    shares = {top: 0.1, on_grid((top + deepest) / 2): 0.25} | {deepest: 0.9}
    race.work.begin("Checking on fresh noise", steps)
    points = [
        _point(race, entrant, ebn0, steps * share / (2 if entrant is winner else 4))
        for entrant in (winner, *baselines)
        for ebn0, share in sorted(shares.items())
    ]
    counts = {p.pattern: Count(p.frame_errors, p.frames) for p in points if p.ebn0 == deepest}
    for baseline in (each for each in baselines if each.pattern in outcome.within_margin):
        ours, theirs = counts[winner.pattern], counts[baseline.pattern]
        is_seen = deepest == race.ebn0 and is_worse(ours, theirs)
        if is_seen or (floor_of(baseline) < floor_of(winner) and not is_worse(theirs, ours)):
            winner = baseline
    return winner, points


def _point(race: Race, entrant: Candidate, ebn0: float, steps: float) -> SimulatedPoint:
    """These are the first frames of `simulate`, which goes on from them."""
    pattern, link = entrant.pattern, replace(link_of(entrant), ebn0=ebn0)
    each, arguments = frame_steps(link, race.decoder, 2.5), (pattern, link, race.decoder, race.seed)
    frames = math.ceil(steps / each / BATCH) * BATCH
    point = SimulatedPoint(pattern, ebn0, link.size, Receiver.of(race.decoder, link))
    while point.frames < frames and point.frame_errors < ENOUGH_ERRORS:
        wave = range(point.frames, min(frames, max(4 * point.frames, _FIRST_WAVE)))
        tasks = [
            Task(
                f"check/{pattern}/{ebn0}/{part.start}",
                lost_bits,
                (*arguments, part),
                len(part) * each,
            )
            for part in parts_of(wave, each, fewest=2)
        ]
        point = point.plus(len(wave), [each for lost in race.work.run(tasks) for each in lost])
    return point
