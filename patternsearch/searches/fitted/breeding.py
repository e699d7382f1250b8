"""The population of ladders, and the rounds in which it is bred.

In a round, a few islands breed side by side, each at one period. Their findings are merged, and the
worst ladders are dropped. Then the leaders' FER is estimated, and each rung's operating point moves
toward it. As the rounds go on, the islands gather on the periods that lead.
"""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.measure.counting.frames import derive_seed
from patternsearch.measure.rare.estimator import WALKERS, Words, estimate
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.codeword_pool import Pool
from patternsearch.searches.fitted.effort import EFFORTS
from patternsearch.searches.fitted.island import TRUSTED, IslandResult, IslandSettings, run_island
from patternsearch.searches.fitted.ladders import Ladder, Rung, ladder_systems, shortest, texts
from patternsearch.searches.fitted.standings import Evidence, Knowledge, Standings
from patternsearch.settings.periods import USEFUL_PERIOD
from patternsearch.settings.specs import Spec
from patternsearch.work import Procedure, Task, Work

# The tasks of a round. Their number must not depend on the cores, or the result would.
_ISLANDS = 4
# A period keeps so many ladders after a round, since every island ranks them all again.
_MOST_LADDERS = 80
# It keeps so many codewords, since every floor is a sum over them.
_MOST_CODEWORDS = 20_000
# An island is given at most so many starts in a round. The rest wait for a later one.
_STARTS_PER_ISLAND = 10
# So many codewords go with a pattern to the estimator.
_CODEWORDS_PER_ESTIMATE = 600
# Below this share of the operating point's FER, an estimate need not tell just how low it is.
_NEGLIGIBLE_SHARE = 0.03
# Good patterns within the margin are often reached by way of later ones. So the breeding first
# roams, with a margin that is so many dB wider.
_ROAMING_DB = 0.15
# The share of the rounds that roam. The last ones, the finalists and the judge keep to the margin.
_ROAMING_SHARE = 0.6


class Finalist(NamedTuple):
    """A leading ladder at its shortest period, with the low-weight codewords of each rung."""

    ladder: Ladder
    codewords: list[Words]


class Population:
    """The ladders that were tried, and a pool of codewords, for each period.

    `rungs` has the operating points as they have moved so far, and `tried` counts the ladders.
    """

    def __init__(self, spec: Spec, rungs: Sequence[Rung], periods: Sequence[int]) -> None:
        self.rungs = list(rungs)
        self.tried = 0
        self._spec = spec
        self._link = rungs[0].link
        self._margin = spec.margin
        # The pseudo-random strategy must keep to its own patterns, so it may only rotate them.
        self._only_rotates = spec.strategy == "pseudo-random"
        # For each rung, what was measured of its patterns, of all periods.
        self._evidence: list[dict[Pattern, Evidence]] = [{} for _ in rungs]
        self._pools = {period: Pool.empty(self._link, period) for period in periods}
        self._ladders: dict[int, list[Ladder]] = {period: [] for period in periods}
        self._standings: dict[int, Standings] = {}

    def breed_round(
        self,
        name: str,
        number: int,
        rounds: int,
        starts: Sequence[Ladder],
        budget: float,
        work: Work,
    ) -> None:
        """Breed for one of so many rounds, which are numbered from 0. `name` begins its keys."""
        progress = number / rounds
        is_late = progress >= _ROAMING_SHARE or number == rounds - 1
        self._margin = self._spec.margin + (0 if is_late else _ROAMING_DB)
        periods = self._periods_to_breed(progress)
        island_periods = [periods[(number + i) % len(periods)] for i in range(_ISLANDS)]
        self._breed(f"{name}/{number}", island_periods, starts, budget, is_late, work)
        self._move_operating_points(f"{name}/{number}", work)
        self._margin = self._spec.margin
        self._rank()

    def best(self, count: int) -> list[Ladder]:
        """Return up to so many leading ladders, at their shortest periods, the best first."""
        return [shortest(ladder) for ladder in self._leaders(count)]

    def finalists(self, count: int) -> list[Finalist]:
        """Return the same ladders as `best`, with their codewords."""
        finalists = []
        for ladder in self._leaders(count):
            codewords = [self._codewords(ladder, index) for index in range(len(ladder))]
            finalists.append(Finalist(shortest(ladder), codewords))
        return finalists

    def _knowledge(self, period: int) -> Knowledge:
        return Knowledge(
            rungs=self.rungs,
            margin=self._margin,
            evidence=self._evidence,
            pool=self._pools[period],
            ladders=self._ladders[period],
        )

    def _rank(self) -> None:
        """Make the standings afresh, for every period that has ladders."""
        self._standings = {
            period: Standings(self._knowledge(period))
            for period, ladders in self._ladders.items()
            if ladders
        }

    def _leaders(self, count: int) -> list[Ladder]:
        """Return up to so many distinct ladders, each at the period that it was bred at.

        Ladders whose floors are trusted come first, and then those of the lowest cost.
        """
        sort_keys = {}
        for period, standings in self._standings.items():
            for ladder, cost in standings.costs.items():
                trust = min(standings.searches(ladder), TRUSTED)
                sort_keys[ladder] = (-trust, cost, period, texts(ladder))
        by_shortest: dict[Ladder, Ladder] = {}
        for ladder in sorted(sort_keys, key=lambda ladder: sort_keys[ladder]):
            if len(by_shortest) == count:
                break
            by_shortest.setdefault(shortest(ladder), ladder)
        return list(by_shortest.values())

    def _codewords(self, ladder: Ladder, index: int) -> Words:
        """Return the lowest-weight codewords of one rung of a leader."""
        pool = self._standings[ladder[0].period].pool
        system = ladder_systems(self.rungs, ladder)[index]
        return pool.lowest_weight_words(
            self.rungs[index], ladder[index], system, _CODEWORDS_PER_ESTIMATE
        )

    def _periods_to_breed(self, progress: float) -> list[int]:
        """Return the periods that get islands, when this share of the rounds is done.

        The first third of the rounds goes to up to four periods: those that divide the block come
        first, and then the longest. The third and fourth are left out if they are too short to
        offer much choice. The second third goes to the two that lead, and the last to the best.
        """
        if self._only_rotates:
            return sorted(self._pools)

        leading = list(dict.fromkeys(ladder[0].period for ladder in self._leaders(_MOST_LADDERS)))
        thirds_done = int(3 * progress)
        if leading and thirds_done > 0:
            return leading[:2] if thirds_done == 1 else leading[:1]

        # A period that divides the block keeps its symmetry, so those come first.
        steps = self._link.steps
        periods = sorted(
            self._pools, key=lambda period: (steps % period == 0, period), reverse=True
        )
        return periods[:2] + [period for period in periods[2:_ISLANDS] if period > USEFUL_PERIOD]

    def _breed(
        self,
        name: str,
        island_periods: list[int],
        starts: Sequence[Ladder],
        budget: float,
        is_late: bool,
        work: Work,
    ) -> None:
        """Run an island at each of these periods, and merge what they find."""
        tasks = []
        for index, period in enumerate(island_periods):
            # The islands of one period deal its untried starts out among themselves.
            first = island_periods[:index].count(period)
            dealt = self._untried(starts, period)[first :: island_periods.count(period)]
            settings = IslandSettings(
                seeds=[self._spec.seed, index, *name.encode()],
                budget=budget / _ISLANDS,
                min_systematic=self._spec.min_systematic,
                starts=tuple(dealt[:_STARTS_PER_ISLAND]),
                only_rotates=self._only_rotates,
                checks_its_best=is_late,
            )
            arguments = (self._knowledge(period), settings)
            tasks.append(Task(f"{name}/{index}", run_island, arguments, settings.budget))
        for period, result in zip(island_periods, work.run(tasks), strict=True):
            self._merge(period, result)
        self._rank()
        for period in self._standings:
            self._prune(period)

    def _untried(self, starts: Sequence[Ladder], period: int) -> list[Ladder]:
        """Return the starts that can be repeated to this period, and have an unmeasured rung."""
        untried = []
        for start in starts:
            if period % start[0].period:
                continue
            ladder = tuple(pattern.repeated_to(period) for pattern in start)
            if any(pattern not in self._evidence[i] for i, pattern in enumerate(ladder)):
                untried.append(ladder)
        return list(dict.fromkeys(untried))

    def _merge(self, period: int, result: IslandResult) -> None:
        """Add an island's codewords, measurements and ladders to the population's."""
        streams = self._link.streams
        pool = self._pools[period]
        self._pools[period] = pool.including(pool.unknown(result.codewords))

        for measurement in result.measurements:
            pattern = Pattern(measurement.pattern, streams)
            table = self._evidence[measurement.rung_index]
            table[pattern] = table.get(pattern, Evidence()).plus(measurement.evidence)

        for rung_texts in result.ladders:
            ladder = tuple(Pattern(text, streams) for text in rung_texts)
            if ladder not in self._ladders[period]:
                self._ladders[period].append(ladder)
                self.tried += 1

    def _prune(self, period: int) -> None:
        """Keep a period's best ladders, and the codewords that are likeliest under any of them."""
        standings = self._standings[period]
        kept = standings.leaders(_MOST_LADDERS, TRUSTED) or standings.leaders(_MOST_LADDERS)
        self._ladders[period] = kept
        pool = standings.pool
        if len(pool.copies) <= _MOST_CODEWORDS:
            return
        probabilities = []
        for ladder in kept:
            for rung, pattern in zip(self.rungs, ladder, strict=True):
                probabilities.append(pool.error_probabilities(rung, pattern))
        likeliest = np.argsort(-np.max(probabilities, axis=0), kind="stable")
        self._pools[period] = pool.only(likeliest[:_MOST_CODEWORDS])

    def _move_operating_points(self, name: str, work: Work) -> None:
        """Move every rung's operating point toward the leaders."""
        leaders = self._leaders(EFFORTS[self._spec.effort].estimated_leaders)
        if leaders:
            indices = range(len(self.rungs))
            self.rungs = work.together([self._moved_rung(name, i, leaders) for i in indices])

    def _moved_rung(self, name: str, index: int, leaders: Sequence[Ladder]) -> Procedure[Rung]:
        """Estimate the leaders' FER on one rung, and return it with its operating point moved."""
        rung = self.rungs[index]
        point = rung.point
        negligible_fer = _NEGLIGIBLE_SHARE * point.fer
        tasks = []
        for number, ladder in enumerate(leaders):
            key = f"{name}/estimate/{index}/{number}"
            system = ladder_systems(self.rungs, ladder)[index]
            codewords = self._codewords(ladder, index)
            seed = derive_seed(key, self._spec.seed)
            arguments = (system, codewords, point.ebn0, seed, WALKERS // 2, negligible_fer)
            tasks.append(Task(key, estimate, arguments, cost=0))
        runs = yield tasks

        # Single runs scatter widely, so the point goes only half way to their geometric mean.
        # That mean is biased low, but it only steers the search, and is never reported.
        estimates = [max(run.fer, negligible_fer) for run in runs]
        half_way = statistics.geometric_mean(estimates + [point.fer] * len(estimates))
        fer = float(f"{half_way:.6g}")  # An estimate's last digits depend on the CPU.
        if self._spec.target_fer:
            return replace(rung, point=point.with_ebn0(point.required_ebn0(fer)))
        return replace(rung, point=point.with_fer(fer))
