"""The search for patterns on one interleaver: rounds of islands, which share what they learn."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from patternsearch.codes.pattern import Pattern
from patternsearch.strategies.fitted.island import Orders, run_island
from patternsearch.strategies.fitted.pool import Pool
from patternsearch.strategies.fitted.trials import LOOKS, Aim, Trial
from patternsearch.work import Task, Work

#: What the waterfall counts for on each island of a round.
PRICES = (0.05, 1.0, 0.25, 4.0)
_MOST_WORDS, _MOST_TRIALS = 30_000, 600
_MIGRANTS = 6


class Population:
    """The patterns that were tried, and a pool of codewords, for each period."""

    def __init__(
        self, aim: Aim, periods: Sequence[int], min_systematic: float, breeding: bool
    ) -> None:
        self.aim, self._min_systematic, self._breeding = aim, min_systematic, breeding
        self._pools = {period: Pool.empty(aim.link, period) for period in periods}
        self._trials: dict[int, dict[Pattern, Trial]] = {period: {} for period in periods}
        self.tried = 0
        #: The best so far, as of the last round.
        self.leaders: list[Pattern] = []

    def _ranking(self, period: int, price: float, depth: int) -> list[tuple[float, Pattern]]:
        pool, trials = self._pools[period], self._trials[period]
        return sorted(
            (self.aim.cost(pool.floor(pattern), trial, price), pattern)
            for pattern, trial in trials.items()
            if trial.frames and trial.depth >= depth
        )

    def best(self, count: int) -> list[Pattern]:
        """The leaders at each price in turn. Those that were looked at closest come first."""
        chosen: dict[Pattern, None] = {}
        for depth in (len(LOOKS), len(LOOKS) - 1, 1):
            rankings = [
                sorted(
                    each for period in self._pools for each in self._ranking(period, price, depth)
                )
                for price in (*PRICES, 30.0)
            ]
            most = count * 3 // 4 + 1 if depth == len(LOOKS) else count
            for _, pattern in itertools.chain.from_iterable(zip(*rankings, strict=True)):
                if len(chosen) < min(most, count):
                    chosen[pattern.shortest()] = None
        return list(chosen)

    def _periods_for(self, progress: float) -> list[int]:
        """The longest periods first, and later only those that do best."""
        # A period that divides N keeps the frame's length, and any symmetry.
        periods = sorted(self._pools, key=lambda m: (self.aim.link.size % m == 0, m), reverse=True)
        if progress < 0.3:
            return periods[:2] + [period for period in periods[2:4] if period > 8]
        ranked = [
            min((cost for cost, _ in self._ranking(m, 1.0, len(LOOKS) - 1)), default=math.inf)
            for m in periods
        ]
        return [
            periods[index]
            for index in np.argsort(ranked, kind="stable")[: 2 if progress < 0.7 else 1]
        ]

    def evolve(
        self, name: str, starts: Sequence[Pattern], rounds: int, steps: float, work: Work
    ) -> None:
        """Spend about `steps` in all. Each round has one island for each price."""
        per_island = steps / rounds / len(PRICES)
        for turn in range(rounds):
            periods = self._periods_for(turn / rounds) if self._breeding else sorted(self._pools)
            homes = [periods[(turn + index) % len(periods)] for index in range(len(PRICES))]
            self.leaders, tasks = self.best(_MIGRANTS), []
            for index, (period, price) in enumerate(zip(homes, PRICES, strict=True)):
                fitting = [
                    p.repeated_to(period)
                    for p in (*self.leaders, *starts)
                    if period % p.period == 0
                ]
                untried = [p for p in dict.fromkeys(fitting) if p not in self._trials[period]]
                share = untried[homes[:index].count(period) :: homes.count(period)]
                least = math.ceil(self._min_systematic * period - 1e-9)
                number = turn * len(PRICES) + index
                orders = Orders(number, per_island, price, least, tuple(share[:12]), self._breeding)
                arguments = (self.aim, self._pools[period], self._trials[period], orders)
                tasks.append(Task(f"{name}/{number}", run_island, arguments, per_island))
            for period, result in zip(homes, work.run(tasks), strict=True):
                self._absorb(period, result)
            for period in set(homes):
                self._forget(period)

    def _absorb(self, period: int, result: dict) -> None:
        trials = self._trials[period]
        self._pools[period] = self._pools[period].including(result["words"])
        for pattern, values in result["trials"].items():
            self.tried += pattern not in trials
            trials[Pattern(pattern)] = max(Trial(*values), trials.get(pattern, Trial()))

    def _forget(self, period: int) -> None:
        """Keep the words that are lightest under the leaders, and the trials that teach most."""
        pool, trials = self._pools[period], self._trials[period]
        leaders = [pattern for _, pattern in self._ranking(period, 1.0, 1)]
        if len(pool.keys) > _MOST_WORDS:
            lightest = np.min([pool.weights(pattern) for pattern in leaders[:200]], axis=0)
            self._pools[period] = pool.only(np.argsort(lightest, kind="stable")[:_MOST_WORDS])
        if len(trials) > _MOST_TRIALS:
            self._trials[period] = {pattern: trials[pattern] for pattern in leaders[:_MOST_TRIALS]}
