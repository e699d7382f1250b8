"""The lowest P(2) for encoders of several outputs: by enumeration where it can, else annealed."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from patternsearch.measure.ensemble.weight2 import class_cost, is_semi_catastrophic, scorer_for
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable_array
from patternsearch.searches.annealing import anneal, cooling
from patternsearch.searches.average.shortlist import Shortlist
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work, stop_if_abandoned

# A group of up to so many patterns is enumerated, which takes a few seconds.
_MOST_ENUMERATED, _BATCH = 1_000_000, 20_000
# Chains anneal side by side. Their temperature, on log P(2), falls between these.
_CHAINS, _MOVES_PER_BIT, _HOT, _COLD = 24, 25, 0.3, 0.005
# What the screen rejects counts as this much more in log P(2): dear, but a way out remains.
_PENALTY = 5.0


def search_several_outputs(spec: Spec, work: Work) -> Findings:
    groups = [(period, ones) for period in spec.periods for ones in spec.groups(period)]
    tasks = [Task(f"group/{m}/{ones}", _search_group, (spec, m, ones), m) for m, ones in groups]
    shortlist, tried, accepted = Shortlist(spec.keep), 0, 0
    work.begin("Searching", sum(task.cost for task in tasks))
    work.watch(shortlist.costs)
    for _, result in work.stream(tasks):
        tried, accepted = tried + result["tried"], accepted + result["accepted"]
        for text, cost in result["best"].items():
            shortlist.add(Pattern(text, spec.link.streams), cost)
    is_certified = all(_is_enumerated(spec, *group) for group in groups)
    return Findings(list(shortlist.costs()), tried, accepted, is_certified)


def _is_enumerated(spec: Spec, period: int, systematic: int) -> bool:
    parities = math.comb((spec.link.streams.total - 1) * period, spec.ones(period) - systematic)
    return math.comb(period, systematic) * parities <= _MOST_ENUMERATED


def _costs(spec: Spec, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a stack of patterns, each one's cost, and whether it passes the screen."""
    costs = comparable_array(scorer_for(spec.link, spec.rate, bits.shape[2]).costs(bits))
    is_semi = not spec.allow_semi_catastrophic and is_semi_catastrophic(spec.link, bits)
    return costs, np.isfinite(costs) & np.logical_not(is_semi)


def _rows_with(ones: int, length: int) -> np.ndarray:
    places = np.array(list(itertools.combinations(range(length), ones)), int)
    rows = np.zeros((len(places), length), np.uint8)
    np.put_along_axis(rows, places, 1, axis=1)
    return rows


def _enumerated(spec: Spec, period: int, systematic: int) -> Iterator[np.ndarray]:
    parities = _rows_with(spec.ones(period) - systematic, (spec.link.streams.total - 1) * period)
    for row in _rows_with(systematic, period):
        for first in range(0, len(parities), _BATCH):
            part = parities[first : first + _BATCH]
            yield np.hstack([np.tile(row, (len(part), 1)), part]).reshape(len(part), -1, period)


def _annealed(spec: Spec, period: int, systematic: int) -> np.ndarray:
    """The best of each chain. A move swaps two systematic bits, or two parity bits."""
    random, streams = np.random.default_rng([period, systematic]), spec.link.streams
    length, chains = streams.total * period, np.arange(_CHAINS)
    flat = np.zeros((_CHAINS, length), np.uint8)
    flat[:, :systematic] = flat[:, period : period + spec.ones(period) - systematic] = 1
    flat = np.hstack([random.permuted(part, axis=1) for part in np.split(flat, [period], axis=1)])
    if systematic == period:
        flat[0] = evenly_spaced([spec.rate], period, streams)[0].bits.ravel()

    def energies(patterns: np.ndarray) -> np.ndarray:
        costs, passes = _costs(spec, patterns.reshape(_CHAINS, -1, period))
        return np.log(costs.clip(1e-300, 1e300)) + _PENALTY * ~passes

    def attempt(*_: object) -> np.ndarray:
        stop_if_abandoned()
        first = random.integers(length, size=_CHAINS)
        is_alike = (np.arange(length) < period) == (first < period)[:, None]
        differs = is_alike & (flat != flat[chains, first][:, None])
        moved[:] = flat
        for bit in (first, np.argmax(differs * random.random(flat.shape), axis=1)):
            moved[chains, bit] ^= differs.any(axis=1)
        new[:] = energies(moved)
        return new - current

    def settle(_walk: None, _move: int, is_kept: np.ndarray) -> None:
        flat[is_kept], current[is_kept] = moved[is_kept], new[is_kept]
        best[current < lowest], lowest[:] = flat[current < lowest], np.minimum(lowest, current)

    (best, moved), (current, lowest, new) = np.array([flat] * 2), np.array([energies(flat)] * 3)
    anneal(None, attempt, settle, cooling(_HOT, _COLD, _MOVES_PER_BIT * length, random, _CHAINS))
    return best.reshape(_CHAINS, -1, period)


def _search_group(spec: Spec, period: int, systematic: int) -> dict[str, Any]:
    is_whole = _is_enumerated(spec, period, systematic)
    batches = (
        _enumerated(spec, period, systematic) if is_whole else [_annealed(spec, period, systematic)]
    )
    shortlist, tried, accepted = Shortlist(spec.keep), 0, 0
    # A class has at most M^2 members, so the best member of each class to keep is among these.
    most, leaders = spec.keep * period**2, list[tuple[float, Pattern]]()
    for bits in batches:
        stop_if_abandoned()
        costs, passes = _costs(spec, bits)
        tried, accepted = tried + len(bits), accepted + int(passes.sum())
        lowest = np.flatnonzero(passes)[np.argsort(costs[passes], kind="stable")[:most]]
        new = [(costs[i], Pattern.from_bits(bits[i].tolist(), spec.link.streams)) for i in lowest]
        leaders = sorted(leaders + new)[:most]
    for key in dict.fromkeys(pattern.class_key().repeated_to(period) for _, pattern in leaders):
        if (cost := class_cost(key, spec.link, spec.allow_semi_catastrophic)) is not None:
            shortlist.add(key, cost)
    return {"tried": tried, "accepted": accepted, "best": shortlist.costs()}
