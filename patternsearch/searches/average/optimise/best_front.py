"""Search for the front of the full union bound against the erasure threshold, with Optuna.

The *front* holds the patterns that no other beats on both figures. Optuna chooses a trial's period,
its numbers of ones, its start, and what a gain in threshold is worth. The trial anneals P(2), and
then moves single bits for as long as that lowers

    log(bound) - worth * threshold
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import optuna

from patternsearch.measure.ensemble.effort import assessment_seconds
from patternsearch.measure.ensemble.erasure import erasure_threshold
from patternsearch.measure.ensemble.union_bound import bound_terms
from patternsearch.measure.ensemble.weight2 import best_member, class_cost
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.results.front import unbeaten
from patternsearch.searches.average.optimise.sampling import TRIALS_PER_ROUND, new_study, rounds
from patternsearch.searches.average.optimise.starts import (
    ORIGINS,
    Start,
    annealed,
    choose_start,
    feasible_parity2_ones,
    known_patterns,
    row_ones,
)
from patternsearch.searches.average.shortlist import Group
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

# A trial assesses at most this many patterns.
_MOST_ASSESSMENTS = 80
# A trial assesses fewer patterns if they would take longer than this.
_SECONDS_PER_TRIAL = 4.0
# P(2) is quick to find, so a neighbour is assessed only if that rises by at most this factor.
_PROMISING_FACTOR = 1.35
# A trial finds the P(2) of at most this many patterns for each assessment that it may make.
_SCORES_PER_ASSESSMENT = 25
# The range of the worth. At its ends, 0.01 of threshold buys a factor of 1.05 or 150 in the bound.
_LEAST_WORTH = 5
_MOST_WORTH = 500
# A bound that has underflowed to zero counts as this, so that its logarithm is finite.
_LEAST_BOUND = 1e-320
# Optuna is told this bound and threshold for a trial whose pattern the screen rejected.
_WORST_FIGURES = (1e300, 0.0)


class _Point(NamedTuple):
    """An assessed pattern."""

    #: The pattern's text, at the period that was searched.
    text: str
    #: P(2) + ... + P(8), rounded so that ties are exact.
    bound: float
    #: The erasure threshold.
    threshold: float

    @property
    def pattern(self) -> Pattern:
        """The pattern that the text spells."""
        return Pattern(self.text)


class _TrialResult(NamedTuple):
    """How many patterns a trial scored, how many passed the screen, and its best points."""

    tried: int
    accepted: int
    #: Where the descent ended, and then the rest of the trial's front. It may be empty.
    points: list[_Point]


def optimise_front(spec: Spec, work: Work) -> Findings:
    """Return the whole front that is found, and the lowest bounds of each group."""
    known = known_patterns(spec, work)
    trial_count = spec.trials or 0
    seeds = _one_of_each_class(known)
    points: dict[str, _Point] = {}
    work.begin("Optimising", trial_count + len(seeds) / _MOST_ASSESSMENTS)
    work.watch(lambda: _kept_patterns(list(points.values()), spec.keep))

    seed_tasks = [
        Task(f"seed/{index}", _assess, (spec, pattern), cost=1 / _MOST_ASSESSMENTS)
        for index, pattern in enumerate(seeds)
    ]
    for point in work.run(seed_tasks):
        points[point.text] = point

    study = new_study(["minimize", "maximize"], spec.seed)
    tried = 0
    accepted = 0
    for numbers in rounds(trial_count, TRIALS_PER_ROUND):
        front = [point.pattern for point in _front(points.values())]
        trials = [study.ask() for _ in numbers]
        tasks = [_trial_task(spec, trial, known, front) for trial in trials]
        for trial, result in zip(trials, work.run(tasks), strict=True):
            tried += result.tried
            accepted += result.accepted
            for point in result.points:
                points[point.text] = point
            if result.points:
                end = result.points[0]
                study.tell(trial, (end.bound, end.threshold))
            else:
                study.tell(trial, _WORST_FIGURES)
    return Findings(_kept_patterns(list(points.values()), spec.keep), tried, accepted)


def _one_of_each_class(known: dict[int, list[Pattern]]) -> list[Pattern]:
    """Return the known patterns, where a class that several periods have comes at the last."""
    by_class = {}
    for patterns in known.values():
        for pattern in patterns:
            by_class[pattern.class_key()] = pattern
    return list(by_class.values())


def _front(points: Iterable[_Point]) -> list[_Point]:
    """Return the points that no other beats. Those that tie come in the order of their texts."""
    by_text = sorted(points, key=lambda point: point.text)
    return unbeaten(by_text, lambda point: point.bound, lambda point: point.threshold)


def _kept_patterns(points: list[_Point], keep: int) -> list[Pattern]:
    """Return the whole front, with each group filled up to `keep` by its lowest bounds."""
    front = set(_front(points))
    front_first = sorted(points, key=lambda point: (point not in front, point.bound, point.text))
    groups: dict[Group, list[Pattern]] = defaultdict(list)
    for point in front_first:
        pattern = point.pattern
        kept = groups[Group(pattern.period, pattern.systematic_bits)]
        if point in front or len(kept) < keep:
            kept.append(pattern)
    return [pattern for kept in groups.values() for pattern in kept]


def _trial_task(
    spec: Spec, trial: optuna.Trial, known: dict[int, list[Pattern]], front: list[Pattern]
) -> Task:
    """Let Optuna choose a trial's settings, and return its task."""
    period = spec.periods[trial.suggest_int("period_index", 0, len(spec.periods) - 1)]
    # The ranges of the ones depend on the earlier choices, so Optuna chooses a share of each.
    systematic_bits = _at_share(
        spec.systematic_counts(period), trial.suggest_float("systematic", 0, 1)
    )
    group = Group(period, systematic_bits)
    parity2_ones = _at_share(feasible_parity2_ones(spec, group), trial.suggest_float("split", 0, 1))
    origin = trial.suggest_categorical("origin", ORIGINS)
    worth = trial.suggest_float("threshold_worth", _LEAST_WORTH, _MOST_WORTH, log=True)

    front_at_period = []
    for pattern in front:
        shortest = pattern.shortest()
        if period % shortest.period == 0:
            front_at_period.append(shortest.repeated_to(period))
    ones = row_ones(spec, group, parity2_ones)
    start = choose_start(origin, trial.number, period, ones, known[period], front_at_period)
    # A known pattern, or one of the front, has the rate already, and annealing on P(2) alone would
    # lose its threshold.
    anneals_first = start.pattern is None or origin == "m-sequence"
    return Task(f"trial/{trial.number}", _run_trial, (spec, start, worth, anneals_first))


def _at_share(choices: range, share: float) -> int:
    """Return the choice that lies a share, from 0 to 1, of the way through the range."""
    return choices[min(int(share * len(choices)), len(choices) - 1)]


def _assess(spec: Spec, pattern: Pattern) -> _Point:
    """Return the figures of the member of a pattern's class that would be stored."""
    member = best_member(pattern, spec.link, spec.ebn0)
    bound = math.fsum(bound_terms(member, spec.link, spec.ebn0).values())
    threshold = erasure_threshold(member.class_key(), spec.link)
    return _Point(str(member.repeated_to(pattern.period)), comparable(bound), threshold)


def _run_trial(spec: Spec, start: Start, worth: float, anneals_first: bool) -> _TrialResult:
    """Descend from a start, always to the first neighbour that is better."""
    random = np.random.default_rng([spec.seed, start.number])
    pattern = annealed(spec, start, random) if anneals_first else start.pattern
    affordable = math.ceil(_SECONDS_PER_TRIAL / assessment_seconds(spec.link, start.period))
    most_assessments = min(_MOST_ASSESSMENTS, affordable)
    most_scores = most_assessments * _SCORES_PER_ASSESSMENT

    scored_classes: set[Pattern] = set()
    accepted = 0
    points: list[_Point] = []  # The best so far is always the first.
    lowest_objective = math.inf
    highest_promising_cost = math.inf
    neighbours: Iterator[Pattern] = iter([])
    while pattern is not None:
        scored_classes.add(pattern.class_key())
        cost = class_cost(pattern, spec.link, spec.ebn0, spec.allow_semi_catastrophic)
        if cost is not None:
            accepted += 1
        if cost is not None and comparable(cost) <= highest_promising_cost:
            point = _assess(spec, pattern)
            objective = math.log(max(point.bound, _LEAST_BOUND)) - worth * point.threshold
            if objective < lowest_objective:
                points.insert(0, point)
                lowest_objective = objective
                highest_promising_cost = comparable(cost * _PROMISING_FACTOR)
                neighbours = _neighbours(spec, point.pattern, random)
            else:
                points.append(point)
        if len(points) >= most_assessments or len(scored_classes) >= most_scores:
            break
        pattern = _next_of_a_new_class(neighbours, scored_classes)

    end_and_front = list(dict.fromkeys(points[:1] + _front(points)))
    return _TrialResult(len(scored_classes), accepted, end_and_front)


def _next_of_a_new_class(patterns: Iterator[Pattern], seen: set[Pattern]) -> Pattern | None:
    """Return the next pattern whose class's key is not in `seen`, or None if there is none."""
    for pattern in patterns:
        if pattern.class_key() not in seen:
            return pattern
    return None


def _neighbours(spec: Spec, pattern: Pattern, random: np.random.Generator) -> Iterator[Pattern]:
    """Yield, in random order, the patterns one move away that send enough systematic bits.

    A move sends another bit in place of one, or swaps two columns of encoder 1's two rows.
    """
    bits = pattern.bits
    period = pattern.period
    sent = np.flatnonzero(bits)
    unsent = np.flatnonzero(bits == 0)
    bit_moves = len(sent) * len(unsent)
    column_swaps = period * period
    fewest_systematic_bits = spec.systematic_counts(period).start
    for move in random.permutation(bit_moves + column_swaps):
        moved = bits.copy()
        if move < bit_moves:
            added, removed = divmod(move, len(sent))
            moved.flat[sent[removed]] = 0
            moved.flat[unsent[added]] = 1
        else:
            a, b = divmod(move - bit_moves, period)
            moved[:2, [a, b]] = bits[:2, [b, a]]
        if moved[0].sum() >= fewest_systematic_bits:
            yield Pattern.from_bits(moved)
