"""Search for the lowest P(2) of every group, with Optuna.

The trials go to the groups in turn. Each group has an Optuna study of its own, which learns how to
split the parity bits between the encoders, and which kind of start does best. A trial then anneals.
"""

import math
from typing import NamedTuple

import numpy as np
import optuna

from patternsearch.measure.ensemble.weight2 import class_cost, scorer_for
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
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
from patternsearch.searches.average.shortlist import Entry, Group, Shortlist, groups_of
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

# A round has a trial for each group, but at most this many, so that later trials can learn.
_LARGEST_ROUND = 256
# A cost that has underflowed to zero counts as this, so that its logarithm is finite.
_LEAST_COST = 1e-300
# Encoder 2's parity rows are compared by what an event of this weight in encoder 1 costs with them.
_REFERENCE_WEIGHT = 2


class _TrialResult(NamedTuple):
    """The text of a trial's pattern, and its class's cost, or None if the screen rejects it."""

    text: str
    cost: float | None

    @property
    def objective(self) -> float:
        """The value to minimise, which is the logarithm of the rounded cost."""
        if self.cost is None:
            return math.inf
        return math.log(max(comparable(self.cost), _LEAST_COST))


class _BestSoFar:
    """The best whole patterns of each group, and the best parity rows for encoder 2."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.shortlist = Shortlist(spec.keep)
        # The key is a row's period and its number of ones.
        self._parity2_rows: dict[tuple[int, int], Entry] = {}

    def add(self, pattern: Pattern, cost: float) -> None:
        """Take note of a pattern that passes the screen."""
        self.shortlist.add(pattern, cost)
        scorer = scorer_for(self._spec.link, self._spec.ebn0, self._spec.rate, pattern.period)
        row = pattern.rows[2]
        row_cost = scorer.weight_costs(pattern.bits[2])[:, _REFERENCE_WEIGHT].min()
        entry = Entry(comparable(row_cost), row)
        key = (pattern.period, row.count("1"))
        if key not in self._parity2_rows or entry < self._parity2_rows[key]:
            self._parity2_rows[key] = entry

    def parity2_row(self, period: int, ones: int) -> str | None:
        """Return encoder 2's best parity row with this many ones, or None if none is known."""
        entry = self._parity2_rows.get((period, ones))
        return None if entry is None else entry.text

    def patterns_near(self, group: Group) -> list[Pattern]:
        """Return the best pattern of a group, and those with a systematic bit fewer and more."""
        patterns = []
        for change in (0, -1, 1):
            pattern = self.shortlist.best(group.period, group.systematic_bits + change)
            if pattern is not None:
                patterns.append(pattern)
        return patterns


def optimise_p2(spec: Spec, work: Work) -> Findings:
    """Return the best classes that the trials, or the known patterns, have in each group."""
    known = known_patterns(spec, work)
    best = _BestSoFar(spec)
    for patterns in known.values():
        for pattern in patterns:
            cost = class_cost(pattern, spec.link, spec.ebn0, spec.allow_semi_catastrophic)
            if cost is not None:
                best.add(pattern, cost)

    trial_count = spec.trials or 0
    groups = _shuffled_groups(spec)
    studies = {group: new_study(["minimize"], spec.seed, *group) for group in groups[:trial_count]}
    round_size = min(max(TRIALS_PER_ROUND, len(groups)), _LARGEST_ROUND)
    accepted = 0
    work.begin("Optimising", trial_count)
    work.watch(best.shortlist.patterns)
    for numbers in rounds(trial_count, round_size):
        group_of = {number: groups[number % len(groups)] for number in numbers}
        trials = [studies[group_of[number]].ask() for number in numbers]
        tasks = [
            _trial_task(spec, trial, number, group_of[number], known, best)
            for number, trial in zip(numbers, trials, strict=True)
        ]
        for trial, result in zip(trials, work.run(tasks), strict=True):
            trial.study.tell(trial, result.objective)
            if result.cost is not None:
                best.add(Pattern(result.text), result.cost)
                accepted += 1
    return Findings(best.shortlist.patterns(), trial_count, accepted)


def _shuffled_groups(spec: Spec) -> list[Group]:
    """Return the groups in a random order, so that even a few trials spread over all periods."""
    groups = groups_of(spec)
    order = np.random.default_rng(spec.seed).permutation(len(groups))
    return [groups[index] for index in order]


def _trial_task(
    spec: Spec,
    trial: optuna.Trial,
    number: int,
    group: Group,
    known: dict[int, list[Pattern]],
    best: _BestSoFar,
) -> Task:
    """Let Optuna choose a trial's start, and return its task. `number` counts over all groups."""
    feasible = feasible_parity2_ones(spec, group)
    parity2_ones = trial.suggest_int("parity2_ones", feasible[0], feasible[-1])
    origin = trial.suggest_categorical("origin", ORIGINS)
    period = group.period
    ones = row_ones(spec, group, parity2_ones)
    start = choose_start(origin, number, period, ones, known[period], best.patterns_near(group))
    best_parity2 = best.parity2_row(period, parity2_ones)
    return Task(f"trial/{number}", _run_trial, (spec, start, best_parity2))


def _run_trial(spec: Spec, start: Start, best_parity2: str | None) -> _TrialResult:
    """Anneal from a start, and return the pattern found.

    A good parity row for encoder 2 is good beside any other rows, so the best one known is tried
    too. It replaces the annealed row if it gives a lower cost.
    """
    found = annealed(spec, start, np.random.default_rng([spec.seed, start.number]))
    options = [found]
    if best_parity2 is not None:
        systematic, parity1, _ = found.rows
        options.append(Pattern(f"{systematic},{parity1},{best_parity2}"))
    results = [
        _TrialResult(
            str(option), class_cost(option, spec.link, spec.ebn0, spec.allow_semi_catastrophic)
        )
        for option in options
    ]
    return min(results, key=lambda result: result.objective)
