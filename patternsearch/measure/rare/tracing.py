"""Measure a curve: choose the Eb/N0 of its points, and how much work each of them gets.

A *row* of a curve is the Eb/N0 that is required for one frame error rate. A *cap* is the most work
units that one row may take. `trace` goes in stages:

1. `start` finds a point at the top, where over half of the frames are in error.
2. `descend` follows the curve down, a power of ten at a time, until it has passed the last row.
3. `sharpen` adds points and work beside each row, until its interval fits or its cap is spent.
4. `dwell` spends one more cap at one Eb/N0, if the goal names one.

Each stage is a procedure: it yields tasks and is sent their results, so that several curves can be
traced side by side. See `work.py`.
"""

import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from patternsearch.measure.counting.counts import (
    REFERENCE_FRAME_WORK,
    Crossing,
    Reading,
    find_top,
    secant_slope,
    work_per_frame,
)
from patternsearch.measure.rare.estimator import Words
from patternsearch.measure.rare.listing import Listing, list_codewords
from patternsearch.measure.rare.tallies import (
    FEWEST_RUNS,
    USUAL_ERRORS,
    Count,
    EstimateTally,
    Tally,
    can_estimate,
    counting_work,
    extend,
    is_better_estimated,
)
from patternsearch.model import limits
from patternsearch.model.system import System
from patternsearch.results.curve import Curve, CurvePoint, Need, listed_rates, need_from
from patternsearch.work import Procedure, Task

#: The half-width in dB that a row should reach unless another is asked for.
USUAL_PRECISION = 0.1

# Budgets in work units at N = 512, which `_budget_factor` scales to a system:
_ROW_CAP_WORK = 1.6e9  # the most for sharpening one row, which takes about a minute
_LISTING_WORK = 2.5e7  # for listing the codewords
_LEAST_COUNT_WORK = 2e6  # the least for a count, which near the top would else be tiny
# Budgets grow with this power of a long frame's cost. It is below 1, as such curves are steeper.
_BUDGET_EXPONENT = 0.7
# A finer precision raises the cap, by up to this factor.
_MOST_CAP_FACTOR = 12

# The first point lies above this rate.
_TOP_FER = 0.5
# The second lies near this one, where the curve turns into its waterfall.
_SHOULDER_FER = 0.1
# Each point of the descent aims at a rate at least this many times below that of the one before.
_LEAST_FER_RATIO = 3
# Where a curve is flat or has no slope yet, it still goes on in steps of at most this.
_LONGEST_STEP_DB = 3.0
# This ends the descent of a curve that never reaches its last row.
_MOST_POINTS = 40
# Points lie at multiples of 0.001 dB.
_EBN0_DIGITS = 3

# A new point gets a rough look. An estimate makes so many runs.
_FIRST_RUNS = FEWEST_RUNS // 3
# A count is content with this share of the errors that it was sized for.
_CONTENT_SHARE = 0.5
# In a search, a steep curve keeps its promise with fewer errors, but gets at least so many.
_FEWEST_ERRORS = 8
# A search's curve has no point for the powers of ten below this that aren't rows.
_EVERY_DECADE_DOWN_TO = 1e-4
# Even a row without a precision gets a point within this factor of its rate. A long straight line
# through the bend of the waterfall would make it seem about 0.1 dB too good.
_FARTHEST_FER_RATIO = 4
# A round of sharpening adds at least this share of a tally's work, so that the rounds are few.
_LEAST_GROWTH = 0.25
# It at most doubles that work, since the interval that it goes by is itself uncertain.
_MOST_GROWTH = 1
# The rounds to come are unknown, so each reports one in so many parts of the progress that is left.
_PROGRESS_PARTS = 10


class Caps(NamedTuple):
    """A search's own caps for a row, in work units.

    The row may take `for_the_promise` while its half-width is above `promised_db`, and after that
    only `for_more`.
    """

    promised_db: float
    for_the_promise: float
    for_more: float


class Goal(NamedTuple):
    """What a curve is measured for."""

    target: float  # the frame error rate that the user asked about
    rows: Mapping[float, float]  # for each row's rate, the half-width in dB that it should reach
    seed: int
    caps: Caps | None = None  # instead of the default cap
    ebn0: float | None = None  # where to spend a cap as well; the rate there is about `target`


def _budget_factor(system: System) -> float:
    """Return the factor on budgets that are given for N = 512, LTE's code and max-log."""
    ratio = work_per_frame(system) / REFERENCE_FRAME_WORK
    return min(ratio, ratio**_BUDGET_EXPONENT)


def _row_cap(system: System, goal: Goal) -> float:
    """Return the most work units that sharpening one row may take."""
    if goal.caps:
        return goal.caps.for_more
    # An interval narrows with the root of the work.
    refinement = max(1.0, USUAL_PRECISION / min(goal.rows.values()))
    return _ROW_CAP_WORK * min(_MOST_CAP_FACTOR, refinement**2) * _budget_factor(system)


def _further_work(tally: Tally, half_width: float, precision: float) -> float:
    """Return the work units that a tally should get next, or 0, given its row's half-width."""
    if isinstance(tally, EstimateTally) and len(tally.runs) < FEWEST_RUNS:
        return (FEWEST_RUNS - len(tally.runs)) * tally.work_per_run
    if half_width <= precision:
        return 0.0
    growth = min(max(half_width / precision - 1, _LEAST_GROWTH), _MOST_GROWTH)
    return growth * tally.spent


class _Tracer:
    """The points of one curve so far, and the stages that add to them."""

    def __init__(self, system: System, codewords: Words, goal: Goal, top: Crossing) -> None:
        self._system = system
        self.codewords = codewords
        self._has_listed = False
        self._goal = goal
        self._top = top
        self._cap = _row_cap(system, goal)
        # Where the estimator can take over, it bounds what a count costs, and the descent goes on.
        self._count_cap = math.inf if can_estimate(system) else self._cap
        self._errors: float = USUAL_ERRORS
        self._least_count_work = _LEAST_COUNT_WORK * _budget_factor(system)
        if goal.caps:
            # The 95% interval of n errors is 2 / sqrt(n) wide each way, in the rate's logarithm.
            enough = (2 / (top.slope * goal.caps.promised_db)) ** 2
            self._errors = min(max(enough, _FEWEST_ERRORS), USUAL_ERRORS)
            self._least_count_work *= self._errors / USUAL_ERRORS
        self._tallies: list[Tally] = []  # by rising Eb/N0
        self._spent_on_row = dict.fromkeys(goal.rows, 0.0)
        self._progress = 0.0

    @property
    def points(self) -> list[CurvePoint]:
        """The points so far, by rising Eb/N0."""
        return [tally.point for tally in self._tallies]

    # The stages.

    def ensure_codewords(self) -> Procedure[None]:
        """Add to the known codewords those that the estimator needs, unless that is done."""
        system = self._system
        if not self._has_listed and can_estimate(system) and not system.link.channel.has_hop_gains:
            budget = _LISTING_WORK * _budget_factor(system)
            self.codewords = yield from listed(system, budget, self.codewords)
        self._has_listed = True

    def start(self) -> Procedure[None]:
        """Measure the top, and step back from it by growing steps until a point is high enough."""
        ebn0 = self._top.ebn0
        step_db = 1 / self._top.slope / 4  # At first, a quarter of the way to a factor of e.
        while True:
            tally = yield from self._add_point(ebn0, _TOP_FER)
            if tally.fer >= _TOP_FER or step_db >= _LONGEST_STEP_DB:
                return
            ebn0 -= step_db
            step_db *= 2

    def descend(self) -> Procedure[None]:
        """Add points along the last slope, one for each power of ten, until past the last row."""
        deepest = min(self._goal.rows)
        # The last point is meant to fall below the last row, so that the row lies between points.
        rates = [_SHOULDER_FER, *listed_rates(deepest, deepest)[:-1]]
        if self._goal.caps:
            rates = [r for r in rates if r >= _EVERY_DECADE_DOWN_TO or r in self._goal.rows]
        rates.append(deepest / 2)
        while need_from(self.points, deepest).ebn0 is None and len(self._tallies) < _MOST_POINTS:
            last = self._tallies[-1]
            if last.ebn0 >= limits.MAX_EBN0 or last.spent >= self._count_cap:
                return
            if not last.point.saw_errors:
                return  # Its errors were too rare to find, and further on they are rarer.
            readings = [Reading(tally.ebn0, tally.fer) for tally in self._tallies]
            slope = secant_slope(readings[:-1], readings[-1], default=self._top.slope)
            ceiling = last.fer / _LEAST_FER_RATIO
            next_fer = max((rate for rate in rates if rate < ceiling), default=ceiling)
            step_db = min(math.log(last.fer / next_fer) / slope, _LONGEST_STEP_DB)
            yield from self._add_point(last.ebn0 + step_db, next_fer)

    def sharpen(self) -> Procedure[None]:
        """Improve all rows, round after round, until a round finds nothing to do."""
        while True:
            points_before = len(self._tallies)
            budgets: dict[Tally, float] = {}
            for fer in self._goal.rows:
                wanted = yield from self._improve_row(fer)
                for tally, budget in wanted.items():  # Two rows may want the same tally.
                    budgets[tally] = max(budget, budgets.get(tally, 0))
            if budgets:
                yield from self._spend(budgets)
            elif len(self._tallies) == points_before:
                return
            # Better points may have lifted the curve's end above the last row again.
            yield from self.descend()

    def dwell(self, ebn0: float) -> Procedure[None]:
        """Spend a whole cap on the point at this Eb/N0, which is added if it is missing."""
        tally = self._tally_at(round(ebn0, _EBN0_DIGITS))
        if tally is None:
            tally = yield from self._add_point(ebn0, self._goal.target)
        yield from self._spend({tally: self._cap})

    # The steps of `sharpen`.

    def _improve_row(self, fer: float) -> Procedure[dict[Tally, float]]:
        """Give a row a point of its own at once, or else return the work that it wants next."""
        precision = self._goal.rows[fer]
        need = need_from(self.points, fer)
        allowance = self._cap_for(need) - self._spent_on_row[fer]
        if need.ebn0 is None or allowance <= 0:
            return {}

        if self._lacks_point(fer, need.ebn0, within_db=max(precision, need.half_width)):
            added = yield from self._add_point(need.ebn0, fer)
            self._spent_on_row[fer] += added.spent
            return {}

        tally = self._most_rewarding_tally(need.ebn0)
        caps = self._goal.caps
        if caps and self._spent_on_row[fer] >= caps.for_more:
            precision = max(precision, caps.promised_db)
        budget = _further_work(tally, need.half_width, precision)
        if budget == 0:
            return {}
        self._spent_on_row[fer] += budget
        return {tally: min(budget, allowance)}

    def _cap_for(self, need: Need) -> float:
        """Return the most work units that a row with this interval may take in all."""
        caps = self._goal.caps
        if caps and need.half_width > caps.promised_db:
            return caps.for_the_promise
        return self._cap

    def _lacks_point(self, fer: float, ebn0: float, within_db: float) -> bool:
        """Return whether no point is close to a row, and there is room for another.

        For a row without a precision, `within_db` is infinite, and the rates are compared instead.
        """
        if len(self._tallies) >= _MOST_POINTS:
            return False
        if math.isinf(within_db):
            log_gap = min(abs(math.log(tally.fer / fer)) for tally in self._tallies)
            return log_gap > math.log(_FARTHEST_FER_RATIO) and self._spent_on_row[fer] == 0
        return min(abs(tally.ebn0 - ebn0) for tally in self._tallies) > within_db

    def _most_rewarding_tally(self, ebn0: float) -> Tally:
        """Return the tally at which more work narrows the interval at this Eb/N0 the most.

        The rate's logarithm there is interpolated between two points. Each adds a variance that
        goes with 1 / work, so a further work unit removes that variance over the work so far.
        """
        ebn0s = [tally.ebn0 for tally in self._tallies]
        rewards = []
        # Interpolating values that are 1 at one point and 0 at the others gives its weight.
        for tally, indicator in zip(self._tallies, np.eye(len(ebn0s)), strict=True):
            interpolation_weight = np.interp(ebn0, ebn0s, indicator)
            point = tally.point
            log_error = math.log(point.fer_high / max(point.fer, sys.float_info.min))
            rewards.append((interpolation_weight * log_error) ** 2 / tally.spent)
        return self._tallies[int(np.argmax(rewards))]

    # Adding points and work.

    def _tally_at(self, ebn0: float) -> Tally | None:
        for tally in self._tallies:
            if tally.ebn0 == ebn0:
                return tally
        return None

    def _unused_ebn0(self, ebn0: float) -> float:
        """Return an Eb/N0 near this that has no point, as a second would meet the same noise."""
        ebn0 = round(min(ebn0, limits.MAX_EBN0), _EBN0_DIGITS)
        while self._tally_at(ebn0) is not None:
            ebn0 = round(ebn0 - 10**-_EBN0_DIGITS, _EBN0_DIGITS)
        return ebn0

    def _add_point(self, ebn0: float, expected_fer: float) -> Procedure[Tally]:
        """Measure a new point roughly, by counting or by estimating, and return its tally.

        A count that finds too few errors tells what rate to expect instead. It then goes on, or
        gives way to an estimate if that has become cheaper. If the estimate is blind, the count
        goes on after all, up to a cap.
        """
        system, errors = self._system, self._errors
        ebn0 = self._unused_ebn0(ebn0)
        count = Count(system, ebn0, self._goal.seed)
        cap, may_estimate = self._count_cap, True
        while count.spent < cap:
            if may_estimate and is_better_estimated(system, expected_fer, errors):
                estimate = yield from self._rough_estimate(ebn0, expected_fer)
                if not estimate.is_blind:
                    return self._keep(estimate)
                may_estimate = False
                cap = self._goal.caps.for_the_promise if self._goal.caps else self._cap
            budget = min(counting_work(system, expected_fer, errors), cap)
            yield from self._spend({count: max(budget, self._least_count_work)})
            if count.counts.frame_errors >= _CONTENT_SHARE * errors or self._will_do_as_last(count):
                break
            expected_fer = count.fer
        return self._keep(count)

    def _keep(self, tally: Tally) -> Tally:
        """Make a tally a point of the curve, and return it."""
        self._tallies.append(tally)
        self._tallies.sort(key=lambda kept: kept.ebn0)
        return tally

    def _rough_estimate(self, ebn0: float, expected_fer: float) -> Procedure[EstimateTally]:
        """Return a tally of the first runs, or of enough to tell whether it is blind."""
        yield from self.ensure_codewords()
        tally = EstimateTally(self._system, self.codewords, ebn0, self._goal.seed, expected_fer)
        yield from self._spend({tally: _FIRST_RUNS * tally.work_per_run})
        if any(run.fer == 0 for run in tally.runs):
            yield from self._spend({tally: (FEWEST_RUNS - _FIRST_RUNS) * tally.work_per_run})
        return tally

    def _will_do_as_last(self, count: Count) -> bool:
        """Return whether a count, however short, will do as the last point of a search's curve.

        That point only has to lie below the last row. `sharpen` adds to it if the row needs that.
        """
        is_below_the_rows = count.counts.frame_errors > 0 and count.fer < min(self._goal.rows)
        return self._goal.caps is not None and is_below_the_rows

    def _spend(self, budgets: Mapping[Tally, float]) -> Procedure[None]:
        """Add so many work units to each of these tallies, in one round of tasks."""
        progress = (1 - self._progress) / _PROGRESS_PARTS
        self._progress += progress
        yield from extend(budgets, progress)


def listed(
    system: System, budget: float, known: Words = (), progress: float = 0
) -> Procedure[Words]:
    """Return the codewords of `list_codewords`, from a task that reports this progress."""
    key = f"words/{budget:.0f}/{system.key}"
    results = yield [
        Task(key, list_codewords, (system, budget, tuple(known)), progress, is_shared=True)
    ]
    return tuple(results[0])


def trace(system: System, goal: Goal, codewords: Words = ()) -> Procedure[Curve]:
    """Return a system's curve, given any known codewords. Its tasks report a progress up to 1."""
    results = yield [
        Task(f"top/{goal.seed}/{system.key}", find_top, (system, goal.seed), cost=0, is_shared=True)
    ]
    top: Crossing = results[0]
    tracer = _Tracer(system, codewords, goal, top)
    if goal.caps is None:  # A search has its spectra, and so lists only if it must estimate.
        yield from tracer.ensure_codewords()
    yield from tracer.start()
    yield from tracer.descend()
    yield from tracer.sharpen()
    if goal.ebn0 is not None:
        yield from tracer.dwell(goal.ebn0)

    deepest = min(goal.rows)
    # If the goal is an Eb/N0, its target is only the rate that was expected there, and is no row.
    target = goal.target if goal.ebn0 is None else deepest
    points = tracer.points
    needs = [need_from(points, fer) for fer in listed_rates(target, deepest)]
    lines = Listing(system).lines(tracer.codewords) if tracer.codewords else []
    return Curve(system, target, deepest, needs, points, lines)
