"""Search for the lowest P(2) with encoders that have several parity outputs.

Each group is one task. A small group is enumerated, and a large one is annealed. The result is
certified if every group was enumerated.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.measure.ensemble.screen import is_semi_catastrophic
from patternsearch.measure.ensemble.weight2 import class_cost, scorer_for
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable_array
from patternsearch.searches.annealing import anneal, cooling
from patternsearch.searches.average.shortlist import (
    Entry,
    Group,
    PartialSearch,
    Shortlist,
    groups_of,
    run_partial_searches,
)
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work, stop_if_abandoned

# A group of up to this many patterns is enumerated, which takes a few seconds.
_MOST_ENUMERATED = 1_000_000
# This many are scored at a time, which bounds the memory and the wait after Ctrl-C.
_BATCH = 20_000
# This many chains anneal side by side, so that one call scores a move of each.
_CHAINS = 24
# A chain tries this many moves for each bit of the pattern.
_MOVES_PER_BIT = 25
# The temperature, on log P(2), falls from the first of these to the second.
_HOT = 0.3
_COLD = 0.005
# What the screen rejects counts as this much more in log P(2): dear, but a way out remains.
_PENALTY = 5.0
# Costs are clipped to this range, so that their logarithms are finite.
_COST_RANGE = (1e-300, 1e300)


def search_several_outputs(spec: Spec, work: Work) -> Findings:
    """Return the best classes that are found in each group."""
    groups = groups_of(spec)
    tasks = []
    for group in groups:
        key = f"group/{group.period}/{group.systematic_bits}"
        tasks.append(Task(key, _search_group, (spec, group), cost=group.period))
    findings = run_partial_searches("Searching", tasks, spec, work)
    return replace(findings, certified=all(_can_enumerate(spec, group) for group in groups))


def _search_group(spec: Spec, group: Group) -> PartialSearch:
    """Return the best classes of one group."""
    batches: Iterable[np.ndarray]
    if _can_enumerate(spec, group):
        batches = _all_patterns(spec, group)
    else:
        batches = [_annealed_patterns(spec, group)]

    # A class has at most M^2 members, so the best member of each class to keep is among these.
    most_leaders = spec.keep * group.period**2
    leaders: list[Entry] = []
    tried = 0
    accepted = 0
    for patterns in batches:
        stop_if_abandoned()
        costs, passes = _score(spec, patterns)
        tried += len(patterns)
        accepted += int(passes.sum())
        best_first = np.flatnonzero(passes)[np.argsort(costs[passes], kind="stable")]
        for index in best_first[:most_leaders]:
            pattern = Pattern.from_bits(patterns[index].tolist(), spec.link.streams)
            leaders.append(Entry(costs[index], str(pattern)))
        leaders = sorted(leaders)[:most_leaders]
    return PartialSearch(tried, accepted, _best_classes(spec, group, leaders))


def _best_classes(spec: Spec, group: Group, leaders: list[Entry]) -> list[Entry]:
    """Return the best `keep` of the leaders' classes, each at the cost of its best member."""
    patterns = [Pattern(leader.text, spec.link.streams) for leader in leaders]
    keys = dict.fromkeys(pattern.class_key().repeated_to(group.period) for pattern in patterns)
    shortlist = Shortlist(spec.keep)
    for key in keys:
        cost = class_cost(key, spec.link, spec.ebn0, spec.allow_semi_catastrophic)
        if cost is not None:
            shortlist.add(key, cost)
    return shortlist.entries()


class _Scores(NamedTuple):
    costs: np.ndarray  # [pattern]: its cost, rounded so that ties are exact
    passes: np.ndarray  # [pattern]: whether it passes the screen


def _score(spec: Spec, patterns: np.ndarray) -> _Scores:
    """Return the scores of a stack [pattern, row, phase]."""
    costs = scorer_for(spec.link, spec.ebn0, spec.rate, patterns.shape[2]).costs(patterns)
    passes = np.isfinite(costs)
    if not spec.allow_semi_catastrophic:
        passes &= ~is_semi_catastrophic(spec.link, patterns)
    return _Scores(comparable_array(costs), passes)


def _parity_length(spec: Spec, group: Group) -> int:
    """Return the length of all the parity rows, laid end to end."""
    return (spec.link.streams.total - 1) * group.period


def _parity_ones(spec: Spec, group: Group) -> int:
    """Return how many parity bits a pattern of the group sends."""
    return spec.ones(group.period) - group.systematic_bits


def _can_enumerate(spec: Spec, group: Group) -> bool:
    systematic_choices = math.comb(group.period, group.systematic_bits)
    parity_choices = math.comb(_parity_length(spec, group), _parity_ones(spec, group))
    return systematic_choices * parity_choices <= _MOST_ENUMERATED


def _all_patterns(spec: Spec, group: Group) -> Iterator[np.ndarray]:
    """Yield every pattern of a group, in stacks [pattern, row, phase]."""
    all_parities = _all_rows(_parity_length(spec, group), _parity_ones(spec, group))
    for systematic in _all_rows(group.period, group.systematic_bits):
        for first in range(0, len(all_parities), _BATCH):
            parities = all_parities[first : first + _BATCH]
            flat = np.hstack([np.tile(systematic, (len(parities), 1)), parities])
            yield flat.reshape(len(parities), -1, group.period)


def _all_rows(length: int, ones: int) -> np.ndarray:
    """Return every row of bits with this length and number of ones, as an array [row, bit]."""
    positions = np.array(list(itertools.combinations(range(length), ones)), int)
    rows = np.zeros((len(positions), length), np.uint8)
    np.put_along_axis(rows, positions, 1, axis=1)
    return rows


def _annealed_patterns(spec: Spec, group: Group) -> np.ndarray:
    """Return the best pattern of each chain, as a stack [chain, row, phase]."""
    random = np.random.default_rng([group.period, group.systematic_bits])
    starts = _starting_patterns(spec, group, random)
    chains = _Chains(spec, group.period, starts, random)
    moves = _MOVES_PER_BIT * starts.shape[1]
    anneal(chains, _Chains.attempt, _Chains.settle, cooling(_HOT, _COLD, moves, random, _CHAINS))
    return chains.best.reshape(_CHAINS, -1, group.period)


def _starting_patterns(spec: Spec, group: Group, random: np.random.Generator) -> np.ndarray:
    """Return random patterns [chain, bit] of a group, with their rows laid end to end."""
    systematic = np.zeros((_CHAINS, group.period), np.uint8)
    systematic[:, : group.systematic_bits] = 1
    parity = np.zeros((_CHAINS, _parity_length(spec, group)), np.uint8)
    parity[:, : _parity_ones(spec, group)] = 1
    starts = np.hstack([random.permuted(systematic, axis=1), random.permuted(parity, axis=1)])
    if group.systematic_bits == group.period:
        # One chain starts from the evenly spaced pattern, so the result is never worse than that.
        starts[0] = evenly_spaced([spec.rate], group.period, spec.link.streams)[0].bits.ravel()
    return starts


class _Chains:
    """Annealing chains that move together. A move swaps two systematic or two parity bits.

    Patterns are held as [chain, bit], with their rows laid end to end. A pattern's *energy* is the
    logarithm of its cost, plus a penalty if the screen rejects it.
    """

    def __init__(
        self, spec: Spec, period: int, starts: np.ndarray, random: np.random.Generator
    ) -> None:
        self._spec = spec
        self._period = period
        self._random = random
        energies = self._energies(starts)
        self._current = starts.copy()
        self._current_energies = energies.copy()
        self._proposed = starts.copy()
        self._proposed_energies = energies.copy()
        self.best = starts.copy()
        self._best_energies = energies.copy()

    def _energies(self, patterns: np.ndarray) -> np.ndarray:
        costs, passes = _score(self._spec, patterns.reshape(_CHAINS, -1, self._period))
        return np.log(costs.clip(*_COST_RANGE)) + np.where(passes, 0.0, _PENALTY)

    def attempt(self, _move: int, _allowances: np.ndarray) -> np.ndarray:
        """Propose a swap in each chain, and return the rise of each one's energy."""
        stop_if_abandoned()
        current = self._current
        chains = np.arange(_CHAINS)
        length = current.shape[1]
        is_systematic = np.arange(length) < self._period

        first = self._random.integers(length, size=_CHAINS)
        is_same_kind = is_systematic == is_systematic[first, np.newaxis]
        is_partner = is_same_kind & (current != current[chains, first, np.newaxis])
        # The partner with the highest random number is a uniform choice among them.
        second = np.argmax(np.where(is_partner, self._random.random(current.shape), 0.0), axis=1)
        has_partner = is_partner.any(axis=1)

        self._proposed = current.copy()
        self._proposed[chains, first] ^= has_partner
        self._proposed[chains, second] ^= has_partner
        self._proposed_energies = self._energies(self._proposed)
        return self._proposed_energies - self._current_energies

    def settle(self, _move: int, is_kept: np.ndarray) -> None:
        """Complete the swap in the chains that keep it, and note any new best."""
        self._current[is_kept] = self._proposed[is_kept]
        self._current_energies[is_kept] = self._proposed_energies[is_kept]
        is_better = self._current_energies < self._best_energies
        self.best[is_better] = self._current[is_better]
        self._best_energies[is_better] = self._current_energies[is_better]
