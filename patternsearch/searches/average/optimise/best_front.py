"""The front of the full bound against the erasure threshold.

Optuna chooses the period, the numbers of ones, the start, and what a gain in threshold is worth.
A trial anneals P(2), and then moves single bits for as long as that trade improves.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import optuna

from patternsearch.measure.ensemble.effort import assessment_seconds
from patternsearch.measure.ensemble.erasure import erasure_threshold
from patternsearch.measure.ensemble.union_bound import bound_terms
from patternsearch.measure.ensemble.weight2 import best_member, class_cost
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.results.front import unbeaten
from patternsearch.searches.average.optimise.sampling import ROUND, new_study, rounds
from patternsearch.searches.average.optimise.starts import (
    ORIGINS,
    Start,
    annealed,
    choose_start,
    feasible_splits,
    known_patterns,
)
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

_MOST_STEPS = 80
_SECONDS_PER_TRIAL = 4.0
# A neighbour is assessed only if its P(2) is within this factor; of that many, one must be.
_PROMISING = 1.35
_LOOKS_PER_STEP = 25


class _Point(NamedTuple):
    pattern: Pattern  # at the period that was searched
    bound: float
    threshold: float


def optimise_front(spec: Spec, work: Work) -> Findings:
    known, trials = known_patterns(spec, work), spec.trials or 0
    points: dict[Pattern, _Point] = {}
    tried = accepted = 0

    def note(found: list[list]) -> list[_Point]:
        noted = [_Point(Pattern(pattern), *figures) for pattern, *figures in found]
        points.update((point.pattern, point) for point in noted)
        return noted

    seeds = list({p.class_key(): p for patterns in known.values() for p in patterns}.values())
    work.begin("Optimising", trials + len(seeds) / _MOST_STEPS)
    work.watch(lambda: _kept(list(points.values()), spec.keep))
    tasks = [Task(f"seed/{i}", _assess, (spec, p), 1 / _MOST_STEPS) for i, p in enumerate(seeds)]
    note(work.run(tasks))

    study = new_study(["minimize", "maximize"], spec.seed)
    for numbers in rounds(trials, ROUND):
        front = [point.pattern for point in _front(list(points.values()))]
        asked = [study.ask() for _ in numbers]
        tasks = [_task(spec, trial, known, front) for trial in asked]
        for trial, result in zip(asked, work.run(tasks), strict=True):
            tried, accepted = tried + result["tried"], accepted + result["accepted"]
            last = next(iter(note(result["points"])), None)
            study.tell(trial, (last.bound, last.threshold) if last else (1e300, 0.0))
    return Findings(_kept(list(points.values()), spec.keep), tried, accepted)


def _front(points: list[_Point]) -> list[_Point]:
    return unbeaten(sorted(points), lambda point: point.bound, lambda point: point.threshold)


def _kept(points: list[_Point], keep: int) -> list[Pattern]:
    """The whole front, and each group filled up with its lowest bounds."""
    front = set(_front(points))
    groups: dict[tuple[int, int], list[Pattern]] = defaultdict(list)
    for point in sorted(points, key=lambda p: (p not in front, p.bound, p.pattern)):
        group = groups[point.pattern.period, point.pattern.systematic_bits]
        if point in front or len(group) < keep:
            group.append(point.pattern)
    return [pattern for group in groups.values() for pattern in group]


def _task(
    spec: Spec, trial: optuna.Trial, known: dict[int, list[Pattern]], front: list[Pattern]
) -> Task:
    period = spec.periods[trial.suggest_int("period_index", 0, len(spec.periods) - 1)]
    group = _at(spec.groups(period), trial.suggest_float("systematic", 0, 1))
    third = _at(feasible_splits(spec, period, group), trial.suggest_float("split", 0, 1))
    origin = trial.suggest_categorical("origin", ORIGINS)
    worth = trial.suggest_float("threshold_worth", 5, 500, log=True)
    ones = (group, spec.ones(period) - group - third, third)
    fitting = [p.shortest().repeated_to(period) for p in front if period % p.shortest().period == 0]
    start = choose_start(origin, trial.number, period, ones, known[period], fitting)
    as_it_is = start.pattern is not None and origin != "m-sequence"
    return Task(f"trial/{trial.number}", _run_trial, (spec, start, worth, as_it_is))


def _at(choices: range, share: float) -> int:
    return choices[min(int(share * len(choices)), len(choices) - 1)]


def _assess(spec: Spec, pattern: Pattern) -> Any:
    """The figures of the member of its class that would be stored."""
    member = best_member(pattern, spec.link)
    bound = comparable(math.fsum(bound_terms(member, spec.link).values()))
    threshold = erasure_threshold(member.class_key(), spec.link)
    return _Point(member.repeated_to(pattern.period), bound, threshold)


def _run_trial(spec: Spec, start: Start, worth: float, as_it_is: bool) -> dict:
    """Descend on log(bound) - worth * threshold. The first point returned is where that ended."""
    random = np.random.default_rng([spec.seed, start.number])
    here = start.pattern if start.pattern and as_it_is else annealed(spec, start, random)
    steps = min(
        _MOST_STEPS, math.ceil(_SECONDS_PER_TRIAL / assessment_seconds(spec.link, start.period))
    )
    costs: dict[Pattern, float | None] = {}
    points: list[_Point] = []
    lowest, most_cost = math.inf, math.inf
    waiting: Iterator[Pattern] = iter([here])
    while len(points) < steps and len(costs) < steps * _LOOKS_PER_STEP:
        if (pattern := next(waiting, None)) is None:
            break
        if (key := pattern.class_key()) in costs:
            continue
        cost = costs[key] = class_cost(pattern, spec.link, spec.allow_semi_catastrophic)
        if cost is None or comparable(cost) > most_cost:
            continue
        point = _assess(spec, pattern)
        value = math.log(max(point.bound, 1e-320)) - worth * point.threshold
        points.insert(0 if value < lowest else len(points), point)
        if value < lowest:
            lowest, most_cost = value, comparable(cost * _PROMISING)
            waiting = _neighbours(spec, point.pattern, random)
    return {
        "tried": len(costs),
        "accepted": sum(cost is not None for cost in costs.values()),
        "points": list(dict.fromkeys(points[:1] + _front(points))),
    }


def _neighbours(spec: Spec, pattern: Pattern, random: np.random.Generator) -> Iterator[Pattern]:
    """In random order: one bit moved, or two columns of rows 1 and 2 swapped."""
    bits, period = pattern.bits, pattern.period
    sent, unsent = np.flatnonzero(bits), np.flatnonzero(bits == 0)
    single = len(sent) * len(unsent)
    for move in random.permutation(single + period * period):
        moved = bits.copy()
        if move < single:
            moved.flat[[sent[move % len(sent)], unsent[move // len(sent)]]] = 0, 1
        else:
            a, b = divmod(move - single, period)
            moved[:2, [a, b]] = bits[:2, [b, a]]
        if moved[0].sum() >= spec.groups(period).start:
            yield Pattern.from_bits(moved)
