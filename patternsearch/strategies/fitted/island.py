"""One task of the search: breed patterns of one period, and look closer at the promising ones."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from patternsearch.codes.frame import Frame
from patternsearch.codes.pattern import Pattern
from patternsearch.simulation.counts import count_errors, frame_steps
from patternsearch.simulation.frames import noise_stream
from patternsearch.spectrum.codewords import Codewords
from patternsearch.strategies.fitted.annealing import annealed
from patternsearch.strategies.fitted.convergence import fitted_loss, pair_features
from patternsearch.strategies.fitted.pool import Entry, Pool
from patternsearch.strategies.fitted.trials import LOOKS, Aim, Trial, horizon

_PROBE_BITS, _FEWEST_PROBE_FRAMES = 1 << 19, 160
_WORDS_PER_LOOK = 200
_SPAN_BYTES = 12 << 20
_MOVES_PER_BIT = 100
_PARENTS = 8
# The share of the steps that closer looks may take; new patterns get the rest.
_DEEPENING_SHARE = 0.55
# How far behind the best, in the logarithm of the floor, a pattern is still worth a probe.
_WORTH_A_PROBE = 1.5
_OVERHEAD_STEPS = 120_000
_MOST_REPEATS = 25


@dataclass(frozen=True)
class Orders:
    """`starts` are tried first. Without `breeding`, new patterns are only rotations of old ones."""

    number: int
    steps: float
    price: float
    least_systematic: int
    starts: tuple[Pattern, ...]
    breeding: bool


class _Island:
    def __init__(self, aim: Aim, pool: Pool, trials: dict[Pattern, Trial], orders: Orders) -> None:
        self.aim, self.pool, self.orders, self.trials = aim, pool, orders, dict(trials)
        self.random = np.random.default_rng([aim.seed, orders.number])
        self.found: list[Entry] = []
        self.spent = 0.0
        self.floors = {pattern: pool.floor(pattern) for pattern in trials}
        self.features = pair_features(aim.link, pool.period) if orders.breeding else None
        self.refit()

    def refit(self) -> None:
        if self.features is None:
            return
        probed = {p: t for p, t in self.trials.items() if t.errors}
        losses = [self.aim.loss(trial) for trial in probed.values()]
        # Patterns far from the margin say little about those near it.
        precisions = [1 / (1 + (max(0, loss - self.aim.margin) / 0.25) ** 2) for loss in losses]
        self.loss_model = fitted_loss(self.features, list(probed), losses, precisions)

    def cost(self, pattern: Pattern) -> float:
        return self.aim.cost(self.floors[pattern], self.trials[pattern], self.orders.price)

    def leaders(self, depth: int, count: int = 1) -> list[Pattern]:
        """The best of those that were probed, and looked at this deep."""
        known = (p for p, trial in self.trials.items() if trial.depth >= depth and trial.frames)
        return sorted(known, key=self.cost)[:count]

    def best_floor(self) -> float | None:
        """The floor that is worth reaching: the leader's, or more where the excess hides it."""
        leaders = self.leaders(len(LOOKS) - 1) or self.leaders(1)
        excess = 0.3 * self.orders.price * self.aim.excess()
        return self.floors[leaders[0]] + excess if leaders else None

    def look(self, pattern: Pattern) -> None:
        """Add the pattern's own low codewords to the pool, allowing more ones than last time."""
        link, trial = self.aim.link, self.trials.get(pattern, Trial())
        codewords = Codewords(Frame.of(pattern, link), pattern.period, _SPAN_BYTES)
        floor, limit = self.best_floor() or self.pool.floor(pattern), self.orders.steps / 2
        most_ones, beyond = LOOKS[trial.depth]
        distances = (
            [max(0, horizon(self.pool.chances(pattern), floor, link.size) + beyond)]
            if floor
            else range(4, 60, 4)
        )
        for distance in distances:
            tally = codewords.count(distance, most_ones, limit, _WORDS_PER_LOOK)
            self.spent += tally.steps + _OVERHEAD_STEPS + codewords.setup_steps
            if tally.words:
                break
        new = self.pool.unknown((word.copies, word.ones) for word in tally.words)
        self.pool, self.found = self.pool.including(new), self.found + new
        self.trials[pattern] = trial._replace(depth=trial.depth + 1)
        self.floors[pattern] = self.pool.floor(pattern)

    def probe(self, pattern: Pattern) -> None:
        """Simulate as many frames again as it has had."""
        aim, trial = self.aim, self.trials[pattern]
        count = trial.frames or max(_PROBE_BITS // aim.link.size, _FEWEST_PROBE_FRAMES)
        stream, frames = (
            noise_stream("probe", aim.seed, pattern),
            range(trial.frames, trial.frames + count),
        )
        errors, _ = count_errors(pattern, aim.link, aim.decoder, aim.probe, stream, frames)
        self.trials[pattern] = Trial(trial.depth, trial.errors + errors, frames.stop)
        self.spent += count * frame_steps(aim.link, aim.decoder, 6)

    def try_new(self, pattern: Pattern, is_start: bool) -> None:
        best = self.best_floor()
        self.look(pattern)
        if is_start or not best or self.floors[pattern] < best * math.exp(_WORTH_A_PROBE):
            self.probe(pattern)

    def deepen(self) -> bool:
        """Look closer at one that may yet be the best. A closer look never lowers a floor."""
        for pattern in self.leaders(1, _PARENTS):
            before, self.floors[pattern] = self.floors[pattern], self.pool.floor(pattern)
            if self.floors[pattern] > 1.05 * before:
                return True
            if self.trials[pattern].depth < len(LOOKS):
                self.probe(pattern)
                if pattern in self.leaders(1, _PARENTS):
                    self.look(pattern)
                return True
        return False

    def child(self) -> Pattern | None:
        parents = self.leaders(1, _PARENTS) + self.leaders(len(LOOKS) - 1, _PARENTS)
        if not parents:
            return None
        parent, period = parents[self.random.integers(len(parents))], self.pool.period
        if not self.orders.breeding or self.random.random() < 0.15:
            parent = parent.rotated(*self.random.integers(0, period, 2).tolist())
        self.spent += _OVERHEAD_STEPS
        if not self.orders.breeding:
            return parent
        # The nearer the parents are to the margin, the more convergence must count.
        near = np.mean([self.aim.loss(self.trials[p]) for p in parents]) - 0.5 * self.aim.margin
        price = 8 * math.exp(np.clip(near / 0.04, -0.5, 1.5) + self.random.normal(0, 0.6))
        heat, moves = 0.15 * 10 ** self.random.random(), _MOVES_PER_BIT * 3 * period
        self.spent += 12 * moves
        unseen = 0.5 * (self.best_floor() or 0) + 1e-300
        # The model is only trusted near what it has seen.
        least = max(
            self.orders.least_systematic, parent.systematic_bits - int(self.random.integers(3))
        )
        return annealed(
            parent, self.pool, unseen, price * self.loss_model, least, heat, moves, self.random
        )

    def run(self) -> None:
        waiting = [start for start in self.orders.starts if start not in self.trials]
        deepening, repeats = 0.0, 0
        while self.spent < self.orders.steps:
            before = self.spent
            is_due = deepening < _DEEPENING_SHARE * self.spent or repeats >= _MOST_REPEATS
            if not waiting and is_due and self.deepen():
                deepening += self.spent - before
                continue
            if repeats >= _MOST_REPEATS:
                return
            is_start = bool(waiting)
            pattern = waiting.pop(0) if waiting else self.child()
            if pattern is None or pattern in self.trials:
                repeats += 1
                continue
            self.try_new(pattern, is_start)
            repeats = 0
            if len(self.trials) % 16 == 0:
                self.refit()


def run_island(
    aim: Aim, pool: Pool, trials: dict[Pattern, Trial], orders: Orders
) -> dict[str, Any]:
    """The trials that are new or have changed, and the codewords that the pool lacked."""
    island = _Island(aim, pool, trials, orders)
    island.run()
    changed = {
        pattern: trial for pattern, trial in island.trials.items() if trial != trials.get(pattern)
    }
    return {"trials": changed, "words": island.found}
