"""Lower one pattern's floor by annealing an ARP interleaver, one phase at a time.

A move draws a codeword by its share of the floor, and moves a phase in which it has a 1: see `arp`.
That keeps which bits of the pattern meet, and so the convergence. It changes only the codewords
with a 1 in the phase that moved, so only those are sought again, with the few that reach a tail.

Several walks run side by side, in three passes. Each pass is colder than the one before, and
searches more thoroughly for codewords.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from patternsearch.measure.rare.listing import SPAN_BYTES
from patternsearch.measure.spectrum.codewords import Codewords, Word
from patternsearch.model import limits
from patternsearch.model.pattern import Pattern
from patternsearch.searches.annealing import anneal
from patternsearch.searches.fitted.arp import (
    Arp,
    movable_phases,
    neighbour,
    shortest_cycle,
    with_few_short_cycles,
)
from patternsearch.searches.fitted.codeword_pool import weight_tables
from patternsearch.searches.fitted.ladders import Rung
from patternsearch.searches.fitted.rounding import round_relative
from patternsearch.work import Task, Work

# A walk may shorten the shortest cycle to this share of the first interleaver's.
_LEAST_CYCLE_SHARE = 0.7
# The tasks of a pass. Their number must not depend on the cores, or the result would.
_WALKS = 4
# In each pass one search may take this share of the budget, so later ones see more and move less.
_SEARCH_SHARES = (1 / 8000, 1 / 600, 1 / 130)
# The first pass starts at this temperature, in units of ln floor. It halves with each pass.
_TEMPERATURE = 0.3
# The searches' limits on the input weight. The first includes weight 2, and above 12 is slow.
_INPUT_WEIGHT_CAPS = (3, 4, 5, 6, 8, 10, 12)
# A weight is sought if a codeword at every step would add this many times the operating FER.
_FLOOR_THAT_MATTERS = 2
# A codeword that reaches a tail has no copies and counts for less. So its weight must be this much
# lower to be sought.
_END_WEIGHT_DISCOUNT = 2
# The searches for codewords that reach a tail get this many times less work.
_END_WORK_DIVISOR = 6
# A search keeps so many codewords, of the lowest weights.
_MOST_CODEWORDS = 500
# The search's tables are made again for every move, so they are kept small.
_TABLE_BYTES = SPAN_BYTES // 3
# The work units that Python spends on drawing a move.
_DRAWING_WORK = 10_000
# The work units that it spends around the searches of a move.
_EVALUATING_WORK = 60_000


class _Search(NamedTuple):
    """One search for codewords, up to this weight and this input weight."""

    distance: int
    most_ones: int


class _Plan(NamedTuple):
    """The searches that evaluate an interleaver, the quickest first."""

    inside: list[_Search]  # for the codewords that have copies
    ends: list[_Search]  # for those that reach a tail


class _Position(NamedTuple):
    """An interleaver, with its floor and its low-weight codewords. The lowest floor sorts first."""

    floor: float
    arp: Arp
    inside: list[Word]  # the codewords that have copies
    ends: list[Word]  # those that reach a tail


@dataclass(frozen=True)
class _Problem:
    """What all the walks share."""

    rung: Rung
    pattern: Pattern
    least_cycle: float  # in trellis steps
    walk_budget: float  # the work units of one walk in one pass

    def codewords(self, arp: Arp) -> Codewords:
        """Return the search for the pattern's codewords under this interleaver."""
        link = replace(self.rung.link, interleaver=arp.at(self.rung.link.steps))
        system = replace(self.rung, link=link).system_alone(self.pattern)
        frame = system.frame.weighed(by_level=self.pattern.is_placed)
        return Codewords(frame, movable_phases(arp), _TABLE_BYTES)

    def error_probabilities(self) -> np.ndarray:
        """Return [weight]: what a codeword adds to the floor. The repeats are divided out."""
        repeats = self.rung.system_alone(self.pattern).frame.repeats
        return weight_tables(self.rung, self.pattern).error_probabilities[::repeats]

    def first_negligible_weight(self) -> int:
        """Return the lowest weight whose codewords no longer matter. Searches go up to it."""
        floors = self.rung.link.steps * self.error_probabilities()
        matters = floors > _FLOOR_THAT_MATTERS * self.rung.point.fer
        return min(int(np.count_nonzero(matters)), limits.MAX_DISTANCE)


def anneal_interleaver(
    name: str, rung: Rung, pattern: Pattern, start: Arp, seed: int, budget: float, work: Work
) -> list[Arp]:
    """Return the best interleaver of each walk, the lowest floor first.

    One walk begins at `start`, and the others at new strides with which the same phases meet.
    `name` begins the tasks' keys, and `budget` is in work units.
    """
    size = rung.link.steps
    seeds = [seed, *name.encode()]
    random = np.random.default_rng(seeds)
    problem = _Problem(
        rung,
        pattern,
        least_cycle=_LEAST_CYCLE_SHARE * shortest_cycle(start, size),
        walk_budget=budget / _WALKS / len(_SEARCH_SHARES),
    )
    arps = [start]
    while len(arps) < _WALKS:
        arps.append(with_few_short_cycles(size, len(start.shifts), random, like=start))

    for number, share in enumerate(_SEARCH_SHARES):
        planning = Task(f"{name}/{number}", _plan_searches, (problem, start, budget * share), 0)
        plan = work.run([planning])[0]
        if number == len(_SEARCH_SHARES) - 1:
            # In the last pass, each interleaver of the better half gets two walks.
            arps = [arps[index // 2] for index in range(_WALKS)]
        temperature = _TEMPERATURE / 2**number
        tasks = []
        for index, arp in enumerate(arps):
            arguments = (problem, plan, arp, temperature, [*seeds, number, index])
            tasks.append(Task(f"{name}/{number}/{index}", _walk, arguments, problem.walk_budget))
        arps = [position.arp for position in sorted(work.run(tasks))]
    return arps


def _plan_searches(problem: _Problem, arp: Arp, search_budget: float) -> _Plan:
    """Return the searches that finish within this many work units each, on this interleaver."""
    codewords = problem.codewords(arp)
    distance = problem.first_negligible_weight()
    end_distance = max(0, distance - _END_WEIGHT_DISCOUNT)
    end_budget = search_budget / _END_WORK_DIVISOR
    return _Plan(
        # A move searches through one phase, so phase 0 stands for the cost of any.
        inside=_affordable_searches(codewords.through(0), distance, search_budget),
        ends=_affordable_searches(codewords.at_the_ends(), end_distance, end_budget),
    )


def _affordable_searches(codewords: Codewords, distance: int, budget: float) -> list[_Search]:
    """Return, for each input weight, the search to the highest weight that the budget allows.

    Codewords of many ones are slow to find, so the weight falls as the input weight rises.
    """
    costs = {}
    for most_ones in _INPUT_WEIGHT_CAPS:
        finished_costs = []
        for weight in range(1, distance + 1):
            tally = codewords.count(weight, most_ones, budget)
            if not tally.is_finished:
                break
            finished_costs.append(tally.steps)
        distance = len(finished_costs)
        if distance:
            costs[_Search(distance, most_ones)] = finished_costs[-1]
    return sorted(costs, key=lambda search: costs[search])


def _walk(
    problem: _Problem, plan: _Plan, start: Arp, temperature: float, seeds: list[int]
) -> _Position:
    """Anneal from one interleaver, and return the best position on the way."""
    walk = _Walk(problem, plan, start, np.random.default_rng(seeds))
    anneal(walk, _Walk.attempt, _Walk.settle, walk.allowances(temperature))
    return walk.best


class _Walk:
    """The state of one walk, with the functions that `anneal` calls. Its cost is ln floor."""

    def __init__(
        self, problem: _Problem, plan: _Plan, start: Arp, random: np.random.Generator
    ) -> None:
        self._problem = problem
        self._plan = plan
        self._random = random
        self._probabilities = problem.error_probabilities()
        self._spent = 0.0
        # A lower bound on the floor of each interleaver that was tried, to save trying it again.
        self._floor_bounds: dict[Arp, float] = {}
        self._current = self._evaluate(start, kept=[], moved_phase=None, highest_floor=math.inf)
        self._tried = self._current
        self.best = self._current

    def allowances(self, temperature: float) -> Iterator[float]:
        """Yield how far each move may raise the cost, until no work or no codeword is left.

        The temperature falls to zero as the budget is spent.
        """
        budget = self._problem.walk_budget
        while self._spent < budget and self._current.floor:
            yield temperature * (1 - self._spent / budget) * self._random.exponential()

    def attempt(self, _move: int, allowance: float) -> float:
        """Draw a move, and return how much it would raise the cost.

        The move is kept only if the rise is within `allowance`, so the searches give up there. The
        rise is infinite for a move that changes nothing, or that is already known to be too bad.
        """
        current = self._current
        self._spent += _DRAWING_WORK
        step = self._draw_step()
        size = self._problem.rung.link.steps
        arp = neighbour(current.arp, step, size, self._problem.least_cycle, self._random)
        highest_floor = current.floor * math.exp(allowance)
        if arp == current.arp or self._floor_bounds.get(arp, 0) >= highest_floor:
            return math.inf

        phases = movable_phases(arp)
        moved_phase = step % phases
        kept = [word for word in current.inside if moved_phase not in self._phases(word, phases)]
        self._tried = self._evaluate(arp, kept, moved_phase, highest_floor)
        self._floor_bounds[arp] = self._tried.floor
        if not self._tried.floor:
            return -math.inf
        return math.log(self._tried.floor / current.floor)

    def settle(self, _move: int, is_kept: bool) -> None:
        """Make the move that was just tried, if it is kept."""
        if is_kept:
            self._current = self._tried
            self.best = min(self.best, self._tried)

    def _draw_step(self) -> int:
        """Return the step of a random 1, of a codeword that is drawn by its share of the floor."""
        words = self._current.inside + self._current.ends
        floors = np.array([self._floor([word]) for word in words])
        word = words[self._random.choice(len(words), p=floors / floors.sum())]
        return int(self._random.choice(word.ones)) // self._problem.rung.link.streams.data

    def _phases(self, word: Word, phases: int) -> list[int]:
        """Return the phases of encoder 1 in which a codeword has a 1."""
        inputs = self._problem.rung.link.streams.data
        return [one // inputs % phases for one in word.ones]

    def _evaluate(
        self, arp: Arp, kept: list[Word], moved_phase: int | None, highest_floor: float
    ) -> _Position:
        """Return an interleaver's position. Above `highest_floor`, its floor is a lower bound.

        `kept` are the codewords that the move of this phase left alone. Without a phase, all
        codewords are sought.
        """
        codewords = self._problem.codewords(arp)
        self._spent += _EVALUATING_WORK + codewords.setup_steps
        changed = codewords.inside() if moved_phase is None else codewords.through(moved_phase)
        spare_floor = highest_floor - self._floor(kept)
        new = self._find(changed, self._plan.inside, spare_floor)
        ends = self._find(codewords.at_the_ends(), self._plan.ends, spare_floor - self._floor(new))
        # Rounded, so that equal floors tie whatever their codewords' order, and the ARP decides.
        floor = float(round_relative(self._floor(kept + new + ends)))
        return _Position(floor, arp, kept + new, ends)

    def _find(
        self, codewords: Codewords, searches: Sequence[_Search], spare_floor: float
    ) -> list[Word]:
        """Return the codewords that the searches find, until their floor passes `spare_floor`."""
        found: dict[tuple[int, ...], Word] = {}
        budget = self._problem.walk_budget
        for search in searches:
            if self._floor(found.values()) > spare_floor:
                break
            tally = codewords.count(search.distance, search.most_ones, budget, _MOST_CODEWORDS)
            self._spent += tally.steps
            for word in tally.words:
                found[word.ones] = word
        return list(found.values())

    def _floor(self, words: Iterable[Word]) -> float:
        return float(sum(word.copies * self._probabilities[word.weight] for word in words))
