"""Simulated annealing on P(2), which keeps the number of ones in each row."""

import math

import numpy as np

from patternsearch.analysis.events import Encoder, fill_lap_weights, spectrum, wrap
from patternsearch.analysis.weight2 import scorer_for
from patternsearch.compiled import inlined, kernel
from patternsearch.settings.specs import SearchSpec

#: Temperatures, on log P(2) times the period: to start afresh, and to refine a good pattern.
HOT, WARM = 0.7, 0.25
_COLD = 0.03
_MOVES_PER_COLUMN = 1200
_MOST_MOVES = 50_000
# Events that add less than this share of one start's cost are left out while annealing.
_NEGLIGIBLE = 1e-3
# What the screen rejects costs this many times an event of weight 1: dear, but a way out remains.
_PENALTY = 30.0


@inlined
def _rough_cost(
    encoder: Encoder,
    rows: np.ndarray,
    costs: np.ndarray,
    screen: bool,
    give_up: float,
    faint: float,
    lap_weights: np.ndarray,
) -> float:
    """The cost averaged over rotations, or something above `give_up` as soon as that is sure."""
    period, systematic, parity = encoder.period, rows[0], rows[1]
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
def _swap(rows: np.ndarray, which: int, a: int, b: int) -> None:
    """Exchange two phases in row 0 (which = 1), row 1 (2), or both (3)."""
    for row in range(2):
        if which >> row & 1:
            rows[row, a], rows[row, b] = rows[row, b], rows[row, a]


@kernel
def _anneal(
    encoder: Encoder,
    rows: np.ndarray,
    costs: np.ndarray,
    screen: bool,
    moves: np.ndarray,
    tolerances: np.ndarray,
    best: np.ndarray,
    lap_weights: np.ndarray,
) -> None:
    """Take each move that multiplies the cost by no more than its tolerance."""
    cost = lowest = _rough_cost(encoder, rows, costs, screen, np.inf, 0.0, lap_weights)
    for index in range(len(moves)):
        which, a, b = moves[index, 0], moves[index, 1], moves[index, 2]
        differs = int(rows[0, a] != rows[0, b]) | int(rows[1, a] != rows[1, b]) << 1
        if not which & differs:
            continue
        _swap(rows, which, a, b)
        most, faint = cost * tolerances[index], _NEGLIGIBLE * cost / encoder.period
        changed = _rough_cost(encoder, rows, costs, screen, most, faint, lap_weights)
        if changed > most:
            _swap(rows, which, a, b)
            continue
        cost = changed
        if cost < lowest:
            lowest = cost
            for phase in range(encoder.period):
                best[0, phase], best[1, phase] = rows[0, phase], rows[1, phase]


class Annealer:
    """Improves one encoder's rows at a time, since P(2) is nearly a product of the two."""

    def __init__(self, spec: SearchSpec, period: int, random: np.random.Generator) -> None:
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
        temperatures = np.exp(np.linspace(math.log(heat), math.log(_COLD), count)) / period
        tolerances = np.exp(temperatures * random.standard_exponential(count))
        best, lap_weights = rows.copy(), np.zeros(period, np.int64)
        _anneal(encoder, rows, costs, self._screen, moves, tolerances, best, lap_weights)
        return best
