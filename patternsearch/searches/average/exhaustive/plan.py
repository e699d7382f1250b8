"""Cut the exhaustive search into shards, and merge what they find.

Shards run in waves, and each starts from what the earlier waves found. So it prunes well, and yet
its result depends neither on where it runs nor on when.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patternsearch.errors import refusal
from patternsearch.measure.ensemble.weight2 import NO_LIMIT, TIE
from patternsearch.model import limits
from patternsearch.model.pattern import Pattern
from patternsearch.searches.average.exhaustive.leaders import Rows
from patternsearch.searches.average.exhaustive.pairing import Pairing, pair_rows
from patternsearch.searches.average.exhaustive.pool import sift
from patternsearch.searches.average.exhaustive.rows import count_passing, necklaces, shard_count
from patternsearch.searches.average.exhaustive.tables import pairing_for, row2_tables, sieve_for
from patternsearch.searches.average.exhaustive.ties import ranking
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

#: The shards of each period in the first wave. They are few, since they have little to prune by.
_FIRST_WAVE = 2
#: Each wave has this many times the shards of the one before, so the cores seldom wait.
_WAVE_GROWTH = 8
#: How much longer a shard takes in pass 2 than in pass 1, for the estimate of the time left.
_PAIRING_COST = 1.5


class _PoolShard(NamedTuple):
    """The result of one shard of pass 1."""

    rows: list[int]  # its rows that may belong in the pool
    passing_row2: list[int]  # [ones]: its rows and their rotations that pass the screen as row 2
    passing_row3: list[int]  # the same, as row 3


class _Leader(NamedTuple):
    """A class that a shard of pass 2 has kept."""

    group: int
    cost: float
    rows: Rows


class _Shard(NamedTuple):
    """A part of one period's parity rows."""

    search: "_PeriodSearch"
    number: int | None  # None stands for the rows of the pool


def search_exhaustively(spec: Spec, work: Work) -> Findings:
    """Return the classes of the lowest P(2) in each group of each period, with a certificate."""
    searches = [_PeriodSearch(spec, period) for period in reversed(spec.periods)]

    def best_so_far() -> list[Pattern]:
        patterns = []
        for search in searches:
            patterns += search.patterns()
        return patterns

    cost = sum(search.shard_cost * search.shards * (1 + _PAIRING_COST) for search in searches)
    work.begin("Searching", cost)
    work.watch(best_so_far)
    _find_pools(searches, work)
    _find_leaders(searches, work)

    accepted = None
    if not spec.allow_semi_catastrophic:
        accepted = sum(search.accepted() for search in searches)
    covered = sum(math.comb(3 * period, spec.ones(period)) for period in spec.periods)
    return Findings(best_so_far(), covered, accepted, certified=True)


def _find_pools(searches: list["_PeriodSearch"], work: Work) -> None:
    """Run pass 1 for every period."""
    for wave in _waves(searches):
        results = work.run([search.pool_task(number) for search, number in wave])
        by_search: dict[_PeriodSearch, list[_PoolShard]] = {}
        for shard, result in zip(wave, results, strict=True):
            by_search.setdefault(shard.search, []).append(result)
        for search, its_results in by_search.items():
            search.merge_pool(its_results)


def _find_leaders(searches: list["_PeriodSearch"], work: Work) -> None:
    """Run pass 2 for every period."""
    # The pool's rows are good rows 2 as well, so they set the first limits.
    seeds = [_Shard(search, None) for search in searches]
    for wave in [seeds, *_waves(searches)]:
        for index, leaders in work.stream([search.pair_task(number) for search, number in wave]):
            wave[index].search.add_leaders(leaders)
        for search in searches:
            search.end_wave()


def _waves(searches: list["_PeriodSearch"]) -> Iterator[list[_Shard]]:
    """Yield all the shards of all the periods, in waves that grow."""
    most_shards = max((search.shards for search in searches), default=0)
    start = 0
    length = _FIRST_WAVE
    while start < most_shards:
        wave = []
        for search in searches:
            stop = min(start + length, search.shards)
            wave += [_Shard(search, number) for number in range(start, stop)]
        yield wave
        start += length
        length *= _WAVE_GROWTH


class _PeriodSearch:
    """The state of the search at one period."""

    def __init__(self, spec: Spec, period: int) -> None:
        self._spec = spec
        self._period = period
        self.shards = shard_count(period)
        #: The rows of a shard, roughly, as a measure of its time in pass 1.
        self.shard_cost = 2**period / period / self.shards
        self._keep = _slots(spec, period)
        self._pool = np.zeros(0, np.int64)
        self._passing_row2 = np.zeros(period + 1, np.int64)
        self._passing_row3 = np.zeros(period + 1, np.int64)
        self._pairing: Pairing | None = None
        #: For each group: the cost of each class that is kept, or was found in the current wave.
        self._leaders: dict[int, dict[Rows, float]] = {
            group: {} for group in spec.systematic_counts(period)
        }
        self._limit = np.full(period + 1, NO_LIMIT)

    def pool_task(self, shard: int | None) -> Task:
        """Return the task that sifts a shard against the pool so far."""
        arguments = (self._spec, self._period, shard, self._pool)
        return Task(f"pool/{self._period}/{shard}", _pool_shard, arguments, self.shard_cost)

    def merge_pool(self, results: list[_PoolShard]) -> None:
        """Sift the pool together with a wave's results, which must be in the shards' order."""
        rows = self._pool.tolist()
        for result in results:
            rows += result.rows
            self._passing_row2 += result.passing_row2
            self._passing_row3 += result.passing_row3
        distinct_rows = np.array(list(dict.fromkeys(rows)), np.int64)
        self._pool = sift(sieve_for(self._spec, self._period), distinct_rows, self._keep)

    def pair_task(self, shard: int | None) -> Task:
        """Return the task that tries a shard, or else the pool, as row 2. Pass 1 must be over."""
        if self._pairing is None:
            self._pairing = pairing_for(self._spec, self._period, self._pool)
        rows = self._pool if shard is None else shard
        cost = 0 if shard is None else self.shard_cost * _PAIRING_COST
        arguments = (self._pairing, rows, self._limit, self._keep)
        return Task(f"pair/{self._period}/{shard}", _pair_shard, arguments, cost)

    def add_leaders(self, found: list[_Leader]) -> None:
        """Take in a shard's classes. None is dropped yet, so the shards' order doesn't matter."""
        for group, cost, rows in found:
            costs = self._leaders[group]
            costs[rows] = min(cost, costs.get(rows, cost))

    def end_wave(self) -> None:
        """Keep only each group's best classes, and set the limits for the next wave."""
        self._limit = np.full(self._period + 1, NO_LIMIT)
        for group in self._leaders:
            kept = self._best_of(group)
            self._leaders[group] = kept
            if len(kept) == self._keep:
                self._limit[group] = max(kept.values()) * (1 - TIE)

    def _best_of(self, group: int) -> dict[Rows, float]:
        """Return the costs of a group's best classes, in their order of rank."""
        classes = list(self._leaders[group])
        costs = list(self._leaders[group].values())
        return {classes[index]: costs[index] for index in ranking(costs, classes)[: self._keep]}

    def patterns(self) -> list[Pattern]:
        """Return one member of each of the best classes so far, group by group."""
        patterns = []
        for group in self._leaders:
            for rows in self._best_of(group):
                # Phase 0 is a word's lowest bit, and a row's first character.
                texts = [f"{row:0{self._period}b}"[::-1] for row in rows]
                patterns.append(Pattern(",".join(texts)))
        return patterns

    def accepted(self) -> int:
        """Return how many patterns pass the screen, which must be on.

        The parity rows alone decide, since no row 1 is catastrophic beside a row 2 that passes.
        """
        period = self._period
        total = 0
        for group in self._leaders:
            for row2_ones, rows2 in enumerate(self._passing_row2.tolist()):
                row3_ones = self._spec.ones(period) - group - row2_ones
                if 0 <= row3_ones <= period:
                    total += math.comb(period, group) * rows2 * int(self._passing_row3[row3_ones])
        return total


def _slots(spec: Spec, period: int) -> int:
    """Return --keep, or less if no group has that many patterns. Refuse more than would fit."""
    ones = spec.ones(period)
    largest_group = max(
        math.comb(period, systematic) * math.comb(2 * period, ones - systematic)
        for systematic in range(period + 1)
    )
    classes = largest_group // period**2  # A class has up to M x M rotations.
    if min(spec.keep, classes) > limits.MAX_GROUP_SIZE:
        rule = f"must be at most {limits.MAX_GROUP_SIZE:,} at period {period}"
        raise refusal("--keep", rule, spec.keep)
    return min(spec.keep, largest_group)


def _pool_shard(spec: Spec, period: int, shard: int, pool: np.ndarray) -> _PoolShard:
    """Run pass 1 on a shard, as a task. The pool so far goes first, to set a low ceiling."""
    rows = necklaces(period, shard)
    sieve = sieve_for(spec, period)
    kept = sift(sieve, np.concatenate([pool, rows]), spec.keep)
    new_rows = kept[~np.isin(kept, pool)]
    passing_row3 = count_passing(sieve.tables, rows, period)
    if spec.link.code == spec.link.code2:
        passing_row2 = passing_row3
    else:
        passing_row2 = count_passing(row2_tables(spec, period), rows, period)
    return _PoolShard(new_rows.tolist(), passing_row2, passing_row3)


def _pair_shard(
    pairing: Pairing, shard: int | np.ndarray, limit: np.ndarray, keep: int
) -> list[_Leader]:
    """Run pass 2, as a task, on the shard with this number or on an array of rows 2."""
    rows = necklaces(pairing.encoder.period, shard) if isinstance(shard, int) else shard
    leaders = pair_rows(pairing, rows, limit, keep)
    found = []
    for group, filled in enumerate(leaders.filled.tolist()):
        for slot in range(filled):
            cost = float(leaders.cost[group, slot])
            found.append(_Leader(group, cost, tuple(leaders.rows[group, slot].tolist())))
    return found
