"""Simulated annealing on P(2), which keeps the number of ones in each row."""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel
from patternsearch.measure.ensemble.events import Encoder, fill_lap_weights, spectrum, wrap
from patternsearch.measure.ensemble.weight2 import TIE, scorer_for
from patternsearch.searches.annealing import anneal_in_kernel, cooling
from patternsearch.settings.specs import Spec

#: Temperatures, on log P(2) times the period: to start afresh, and to refine a good pattern.
HOT, WARM = 0.7, 0.25
_COLD = 0.03
_MOVES_PER_COLUMN = 1200
_MOST_MOVES = 50_000
# Events that add less than this share of one start's cost are left out while annealing.
_NEGLIGIBLE = 1e-3
# What the screen rejects costs this many times an event of weight 1: dear, but a way out remains.
_PENALTY = 30.0


class _Walk(NamedTuple):
    encoder: Encoder
    rows: np.ndarray  # the systematic row and one parity row
    costs: np.ndarray  # of an event, by its weight
    screen: bool
    moves: np.ndarray  # [move]: which rows, and two phases
    best: np.ndarray
    figures: np.ndarray  # the cost now, after the move that is being tried, and at best
    lap_weights: np.ndarray
    tie: float  # a new best is lower by more than this share


_NOW, _TRIED, _LOWEST = range(3)


@inlined
def _rough_cost(walk: _Walk, give_up: float, faint: float) -> float:
    """The cost averaged over rotations, or something above `give_up` as soon as that is sure."""
    encoder, costs, screen, lap_weights = walk.encoder, walk.costs, walk.screen, walk.lap_weights
    period, systematic, parity = encoder.period, walk.rows[0], walk.rows[1]
    fill_lap_weights(encoder, parity, lap_weights)
    total = 0.0
    for start in range(period):
        end, body = start, 0
        for k in range(1, len(encoder.whole)):
            body += lap_weights[end]
            end = wrap(end + encoder.stride, period)
            count = encoder.whole[k] * period + encoder.extra[k]
            if body + 2 > encoder.heaviest:
                break
            if screen and k == 1 and body == (encoder.closing < 0) * parity[end]:
                total += count * costs[0]
            z = parity[start] + body + encoder.closing * parity[end]
            term = count * costs[z + systematic[start] + systematic[end]]
            if body == 0 and k == encoder.orbit:  # The weight never grows, to the block's end.
                total += term * (1 + count / (2 * period * encoder.orbit_periods) * k)
                break
            total += term
            if k > 1 and term < faint:
                break
        if total > give_up:
            break
    return total


@inlined
def _swap(walk: _Walk, move: int) -> bool:
    """Exchange two phases in row 0 (which = 1), row 1 (2), or both (3). False if they are alike."""
    (which, a, b), rows, differs = walk.moves[move], walk.rows, False
    for row in range(2):
        if which >> row & 1 and rows[row, a] != rows[row, b]:
            rows[row, a], rows[row, b], differs = rows[row, b], rows[row, a], True
    return differs


@inlined
def _attempt(walk: _Walk, move: int, allowance: float) -> float:
    if not _swap(walk, move):
        return math.inf
    cost = walk.figures[_NOW]
    faint = _NEGLIGIBLE * cost / walk.encoder.period
    walk.figures[_TRIED] = _rough_cost(walk, cost * math.exp(allowance), faint)
    return math.log(walk.figures[_TRIED] / cost)


@inlined
def _settle(walk: _Walk, move: int, is_kept: bool) -> None:
    if not is_kept:
        _swap(walk, move)
        return
    walk.figures[_NOW] = cost = walk.figures[_TRIED]
    if cost < walk.figures[_LOWEST] * (1 - walk.tie):
        walk.figures[_LOWEST] = cost
        for phase in range(walk.encoder.period):
            walk.best[0, phase], walk.best[1, phase] = walk.rows[0, phase], walk.rows[1, phase]


@kernel
def _anneal(walk: _Walk, allowances: np.ndarray) -> None:
    walk.figures[_NOW] = walk.figures[_LOWEST] = _rough_cost(walk, np.inf, 0.0)
    anneal_in_kernel(walk, _attempt, _settle, allowances)


class Annealer:
    """Improves one encoder's rows at a time, since P(2) is nearly a product of the two."""

    def __init__(self, spec: Spec, period: int, random: np.random.Generator) -> None:
        self._scorer, self._random = scorer_for(spec.link, spec.rate, period), random
        self._screen, self._period = not spec.allow_semi_catastrophic, period

    def improve_third(self, bits: np.ndarray, heat: float) -> None:
        scorer = self._scorer
        costs = spectrum(scorer.first, bits[0], bits[1]) @ scorer.pair_costs
        if self._screen:
            costs[0] = _PENALTY * costs[1]
        bits[2] = self._run(scorer.second, np.array([scorer.no_bits, bits[2]]), costs, heat, [2])[1]

    def improve_first_two(self, bits: np.ndarray, heat: float) -> None:
        costs = self._scorer.weight_costs(bits[2])[0]
        costs[0] = _PENALTY * costs[1]
        bits[:2] = self._run(self._scorer.first, bits[:2].copy(), costs, heat, [1, 2, 3])

    def _run(
        self, encoder: Encoder, rows: np.ndarray, costs: np.ndarray, heat: float, kinds: list[int]
    ) -> np.ndarray:
        period, random = self._period, self._random
        count = min(_MOVES_PER_COLUMN * period, _MOST_MOVES, 10 * 2**period) * len(kinds)
        moves = random.integers(0, period, (count, 3))
        moves[:, 0] = random.choice(kinds, count)
        scratch = rows.copy(), np.zeros(3), np.zeros(period, np.int64)
        walk = _Walk(encoder, rows, costs, self._screen, moves, *scratch, TIE)
        _anneal(walk, cooling(heat / period, _COLD / period, count, random))
        return walk.best
