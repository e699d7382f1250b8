"""Rank candidates on hops, at the Eb/N0 where the best of them meets the target.

Their curves differ in slope, and may lie many dB apart or level off. So the operating point isn't
taken from a baseline's waterfall, but sought on the leader's own curve.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from patternsearch.measure.limit import least_ebn0
from patternsearch.measure.rare.tallies import cheaper_tally, extend
from patternsearch.model import limits
from patternsearch.model.system import System
from patternsearch.searches.fitted.judge import Judge
from patternsearch.searches.fitted.ladders import SystemLadder
from patternsearch.searches.fitted.operating_point import OperatingPoint
from patternsearch.settings.specs import Spec
from patternsearch.work import Procedure, Work

# The first look is so many dB above the limit.
_ABOVE_THE_LIMIT_DB = 2.5
# A curve is taken to fall as the limit does over one power of ten, times this, since a real code's
# is flatter.
_SLOPE_SHARE = 0.8
# If the limit has no slope, it is that of one Rayleigh hop: a power of ten in 10 dB.
_FLATTEST_SLOPE = math.log(10) / 10
# The leader's curve is followed in so many steps.
_STEPS = 4
# Each of those steps is at most so many dB long.
_LONGEST_STEP_DB = 8.0
# The first race and those steps each get this share of the budget of the race that follows.
_SCOUTING_SHARE = 0.25
# The rate that is expected at the user's Eb/N0, before it is measured.
_FIRST_GUESS = 1e-3


def _first_point(system: System, spec: Spec) -> OperatingPoint:
    fer = spec.target_fer or _FIRST_GUESS
    limit = least_ebn0(system.frame, fer)
    slope = _FLATTEST_SLOPE
    if math.isfinite(limit):
        decade_db = limit - least_ebn0(system.frame, min(10 * fer, 1 / 2))
        slope = max(_SLOPE_SHARE * math.log(10) / decade_db, slope)
    ebn0 = limit + _ABOVE_THE_LIMIT_DB if spec.target_fer else spec.ebn0
    return OperatingPoint.on_a_line(min(ebn0, limits.MAX_EBN0), fer, slope)


def _followed(
    system: System, point: OperatingPoint, spec: Spec, seed: int, budget: float
) -> Procedure[OperatingPoint]:
    """Return the point moved onto a system's curve: to the target, or to its rate at the Eb/N0."""
    for step in range(_STEPS):
        tally = cheaper_tally(system, (), point.ebn0, seed + step, point.fer)
        yield from extend({tally: budget / _STEPS}, progress=0)
        ebn0, fer = point.ebn0, tally.fer
        if spec.target_fer:
            step_db = point.required_ebn0(fer) - ebn0
            ebn0 += min(max(step_db, -_LONGEST_STEP_DB), _LONGEST_STEP_DB)
            fer = spec.target_fer
        point = OperatingPoint.on_a_line(min(ebn0, limits.MAX_EBN0), fer, point.slope).with_fer(fer)
    return point


def judge_at_the_leader(
    candidates: Sequence[SystemLadder], spec: Spec, seed: int, budget: float, work: Work
) -> Judge:
    """Return a judge whose points are where the best candidate meets the target.

    `budget` is that of the race which is to follow, in work units.
    """
    points = [_first_point(system, spec) for system in candidates[0]]
    scouting = _SCOUTING_SHARE * budget
    # No estimate on hops uses codewords.
    leader, *_ = Judge(points, defaultdict(tuple), seed + 1, work).race(candidates, scouting)
    points = work.together(
        [
            _followed(system, point, spec, seed + 2, scouting / len(points))
            for system, point in zip(leader, points, strict=True)
        ]
    )
    return Judge(points, defaultdict(tuple), seed, work)
