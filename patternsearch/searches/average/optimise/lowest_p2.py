"""The lowest P(2) of every group. For each, Optuna learns the split of the parity and the start."""

import math
from collections import defaultdict

import numpy as np

from patternsearch.measure.ensemble.weight2 import class_cost, scorer_for
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.searches.average.optimise.sampling import ROUND, new_study, rounds
from patternsearch.searches.average.optimise.starts import (
    ORIGINS,
    Start,
    annealed,
    choose_start,
    feasible_splits,
    known_patterns,
)
from patternsearch.searches.average.shortlist import Shortlist
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

_LARGEST_ROUND = 256


def optimise_p2(spec: Spec, work: Work) -> Findings:
    known, state = known_patterns(spec, work), _State(spec)
    for patterns in known.values():
        for pattern in patterns:
            state.add(pattern, class_cost(pattern, spec.link, spec.allow_semi_catastrophic))
    groups = [(period, group) for period in spec.periods for group in spec.groups(period)]
    # With fewer trials than groups, this still spreads them over all periods and shares.
    groups = [groups[i] for i in np.random.default_rng(spec.seed).permutation(len(groups))]
    trials, accepted = spec.trials or 0, 0
    studies = [new_study(["minimize"], spec.seed, *group) for group in groups[:trials]]

    work.begin("Optimising", trials)
    work.watch(state.shortlist.costs)
    for numbers in rounds(trials, min(max(ROUND, len(groups)), _LARGEST_ROUND)):
        asked, tasks = [studies[number % len(groups)].ask() for number in numbers], []
        for number, trial in zip(numbers, asked, strict=True):
            period, group = groups[number % len(groups)]
            splits = feasible_splits(spec, period, group)
            third = trial.suggest_int("parity2_ones", splits[0], splits[-1])
            origin = trial.suggest_categorical("origin", ORIGINS)
            ones = (group, spec.ones(period) - group - third, third)
            start = choose_start(
                origin, number, period, ones, known[period], state.near(period, group)
            )
            arguments = (spec, start, state.thirds[period].get(third, (0, None))[1])
            tasks.append(Task(f"trial/{number}", _run_trial, arguments))
        for trial, (pattern, cost) in zip(asked, work.run(tasks), strict=True):
            trial.study.tell(
                trial, math.inf if cost is None else math.log(max(comparable(cost), 1e-300))
            )
            state.add(Pattern(pattern), cost)
            accepted += cost is not None
    return Findings(list(state.shortlist.costs()), trials, accepted)


class _State:
    """The best so far: whole patterns by group, and rows 3 by their number of ones."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.shortlist = spec, Shortlist(spec.keep)
        self.thirds: dict[int, dict[int, tuple[float, str]]] = defaultdict(dict)

    def add(self, pattern: Pattern, cost: float | None) -> None:
        if cost is None:
            return
        self.shortlist.add(pattern, cost)
        scorer = scorer_for(self.spec.link, self.spec.rate, pattern.period)
        row, thirds = pattern.rows[2], self.thirds[pattern.period]
        entry = (comparable(scorer.weight_costs(pattern.bits[2])[:, 2].min()), row)
        thirds[row.count("1")] = min(entry, thirds.get(row.count("1"), entry))

    def near(self, period: int, group: int) -> list[Pattern]:
        neighbours = (self.shortlist.best(period, group + step) for step in (0, -1, 1))
        return [pattern for pattern in neighbours if pattern]


def _run_trial(spec: Spec, start: Start, best_third: str | None) -> tuple[str, float | None]:
    """Anneal. A good row 3 is good in any company, so the best one known is tried as well."""
    found = annealed(spec, start, np.random.default_rng([spec.seed, start.number]))
    options = [found, Pattern(",".join([*found.rows[:2], best_third or found.rows[2]]))]
    costs = [class_cost(option, spec.link, spec.allow_semi_catastrophic) for option in options]
    return min(
        zip(options, costs, strict=True),
        key=lambda o: math.inf if o[1] is None else comparable(o[1]),
    )
