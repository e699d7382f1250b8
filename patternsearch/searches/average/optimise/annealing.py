"""Simulated annealing on P(2), which keeps the number of ones in each row.

P(2) is nearly a product of a factor for each encoder. So one encoder's rows are annealed at a time,
while the other's fix what an event of each weight costs. A move exchanges two phases of a row.
`measure.ensemble.events` explains the events, their laps and their weights.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel
from patternsearch.measure.ensemble.events import Encoder, fill_lap_weights, spectrum, wrap
from patternsearch.measure.ensemble.weight2 import TIE, scorer_for
from patternsearch.searches.annealing import anneal_in_kernel, cooling
from patternsearch.settings.specs import Spec

# Temperatures are on log P(2) times the period, since one move changes less of a longer pattern.
#: The first temperature for a random start.
HOT = 0.7
#: The first temperature for refining a good pattern.
WARM = 0.25
# The last temperature.
_COLD = 0.03

# Each kind of move is tried this many times for each column of the pattern.
_MOVES_PER_COLUMN = 1200
# No kind of move is tried more than this many times, to keep a trial short.
_MOST_MOVES = 50_000
# A short period gets at most this many tries for each row that it can have.
_MOVES_PER_POSSIBLE_ROW = 10
# Events that add less than this share of one start phase's cost are left out while annealing.
_NEGLIGIBLE = 1e-3
# What the screen rejects costs this many times an event of weight 1: dear, but a way out remains.
_PENALTY = 30.0

# A move's kind is a mask of the rows in which it exchanges two phases.
_SYSTEMATIC_ROW = 0b01
_PARITY_ROW = 0b10
_BOTH_ROWS = 0b11

# The indices of a walk's costs: that of its rows, that after the move being tried, and the lowest.
_CURRENT = 0
_PROPOSED = 1
_BEST = 2


class _Walk(NamedTuple):
    """One annealing run on one encoder's rows."""

    encoder: Encoder
    #: [2, phase]: the systematic row and the parity row, which the moves change.
    rows: np.ndarray
    #: [weight]: the cost of an event that sends so many bits. Weight 0 has the screen's penalty.
    cost_of_weight: np.ndarray
    #: Whether a semi-catastrophic row pays that penalty too.
    rejects_semi_catastrophic: bool
    #: [move, 3]: its kind, and the two phases that it exchanges.
    moves: np.ndarray
    #: [2, phase]: the best rows so far.
    best_rows: np.ndarray
    #: [3]: the current, the proposed and the best cost.
    costs: np.ndarray
    #: [phase]: working space for `fill_lap_weights`.
    lap_weights: np.ndarray
    #: A new best must be lower by more than this share, so that rounding never picks it.
    tie: float


class Annealer:
    """Improves a pattern's bits [row, phase] in place, one encoder at a time."""

    def __init__(self, spec: Spec, period: int, random: np.random.Generator) -> None:
        self._scorer = scorer_for(spec.link, spec.ebn0, spec.rate, period)
        self._rejects_semi_catastrophic = not spec.allow_semi_catastrophic
        self._period = period
        self._random = random

    def improve_first_encoder(self, bits: np.ndarray, temperature: float) -> None:
        """Anneal the systematic row and encoder 1's parity row, from a first temperature."""
        cost_of_weight = self._scorer.weight_costs(bits[2])[0]
        cost_of_weight[0] = _PENALTY * cost_of_weight[1]
        kinds = [_SYSTEMATIC_ROW, _PARITY_ROW, _BOTH_ROWS]
        rows = bits[:2].copy()
        bits[:2] = self._best_rows(self._scorer.first, rows, cost_of_weight, temperature, kinds)

    def improve_second_encoder(self, bits: np.ndarray, temperature: float) -> None:
        """Anneal encoder 2's parity row, from a first temperature."""
        scorer = self._scorer
        cost_of_weight = spectrum(scorer.first, bits[0], bits[1]) @ scorer.pair_costs
        # An event of encoder 2 that sends nothing is not catastrophic, so it may keep its cost.
        if self._rejects_semi_catastrophic:
            cost_of_weight[0] = _PENALTY * cost_of_weight[1]
        rows = np.array([scorer.no_systematic, bits[2]])
        best_rows = self._best_rows(scorer.second, rows, cost_of_weight, temperature, [_PARITY_ROW])
        bits[2] = best_rows[1]

    def _best_rows(
        self,
        encoder: Encoder,
        rows: np.ndarray,
        cost_of_weight: np.ndarray,
        temperature: float,
        kinds: list[int],
    ) -> np.ndarray:
        """Anneal an encoder's rows [2, phase] by these kinds of move, and return the best met."""
        period = self._period
        moves_per_kind = min(
            _MOVES_PER_COLUMN * period, _MOST_MOVES, _MOVES_PER_POSSIBLE_ROW * 2**period
        )
        count = moves_per_kind * len(kinds)
        moves = self._random.integers(0, period, (count, 3))
        moves[:, 0] = self._random.choice(kinds, count)
        walk = _Walk(
            encoder=encoder,
            rows=rows,
            cost_of_weight=cost_of_weight,
            rejects_semi_catastrophic=self._rejects_semi_catastrophic,
            moves=moves,
            best_rows=rows.copy(),
            costs=np.zeros(3),
            lap_weights=np.zeros(period, np.int64),
            tie=TIE,
        )
        _anneal(walk, cooling(temperature / period, _COLD / period, count, self._random))
        return walk.best_rows


@kernel
def _anneal(walk: _Walk, allowances: np.ndarray) -> None:
    """Try all of a walk's moves. Each is kept unless the log cost rises beyond its allowance."""
    cost = _rough_cost(walk, np.inf, 0.0)
    walk.costs[_CURRENT] = cost
    walk.costs[_BEST] = cost
    anneal_in_kernel(walk, _attempt, _settle, allowances)


@inlined
def _attempt(walk: _Walk, move: int, allowance: float) -> float:
    """Make a move, and return the rise of the log cost. It is infinite if nothing changes."""
    if not _swap(walk, move):
        return math.inf
    cost = walk.costs[_CURRENT]
    negligible = _NEGLIGIBLE * cost / walk.encoder.period
    walk.costs[_PROPOSED] = _rough_cost(walk, cost * math.exp(allowance), negligible)
    return math.log(walk.costs[_PROPOSED] / cost)


@inlined
def _settle(walk: _Walk, move: int, is_kept: bool) -> None:
    """Take a move back, or else adopt its cost and note any new best."""
    if not is_kept:
        _swap(walk, move)
        return
    cost = walk.costs[_PROPOSED]
    walk.costs[_CURRENT] = cost
    if cost < walk.costs[_BEST] * (1 - walk.tie):
        walk.costs[_BEST] = cost
        for phase in range(walk.encoder.period):
            walk.best_rows[0, phase] = walk.rows[0, phase]
            walk.best_rows[1, phase] = walk.rows[1, phase]


@inlined
def _swap(walk: _Walk, move: int) -> bool:
    """Exchange a move's two phases in its rows, and return whether that changed anything."""
    kind, a, b = walk.moves[move]
    rows = walk.rows
    has_changed = False
    for row in range(2):
        if kind & (1 << row) and rows[row, a] != rows[row, b]:
            rows[row, a], rows[row, b] = rows[row, b], rows[row, a]
            has_changed = True
    return has_changed


@inlined
def _rough_cost(walk: _Walk, limit: float, negligible: float) -> float:
    """Return about the rows' cost summed over all rotations, or stop early once it passes `limit`.

    The events of each start phase are followed until one costs less than `negligible`.
    """
    encoder = walk.encoder
    period = encoder.period
    cost_of_weight = walk.cost_of_weight
    lap_weights = walk.lap_weights
    systematic = walk.rows[0]
    parity = walk.rows[1]
    fill_lap_weights(encoder, parity, lap_weights)

    total = 0.0
    for start in range(period):
        end = start
        body = 0  # The weight of the laps so far, without the terms of the two input ones.
        for k in range(1, len(encoder.whole)):
            body += lap_weights[end]
            end = wrap(end + encoder.stride, period)
            count = encoder.whole[k] * period + encoder.extra[k]
            if body + 2 > encoder.heaviest:
                break
            if walk.rejects_semi_catastrophic and k == 1:
                # The lap's last step lies outside the core. It has a parity one if closing is -1.
                z_core = body - parity[end] if encoder.closing < 0 else body
                if z_core == 0:
                    total += count * cost_of_weight[0]
            z = parity[start] + body + encoder.closing * parity[end]
            term = count * cost_of_weight[z + systematic[start] + systematic[end]]
            if body == 0 and k == encoder.orbit:
                # The weight never grows. So all k events repeat in every orbit up to the block's
                # end, and on average a repeat fits half as often.
                total += term * (1 + count / (2 * period * encoder.orbit_periods) * k)
                break
            total += term
            if k > 1 and term < negligible:
                break
        if total > limit:
            break
    return total
