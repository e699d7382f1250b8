"""Anneal a ladder on the cost of `standings`: a pool's floor, and the modelled waterfall.

A move swaps the digits of two bits, a and b, in every rung. So the rungs stay nested. Only bits
that a frame uses equally often are swapped, so no frame changes its length or its bits on any
level.

Neither figure is worked out afresh for a move. If the weight of bit a rises by w, that of b falls
by w, and a codeword's weight rises by w (counts[a] - counts[b]). Likewise, if the strength of bit a
rises by s, the lateness x Q x (see `WaterfallModel.matrix`) rises by

    s^2 (Q[a, a] + Q[b, b] - 2 Q[a, b]) + 2 s ((Q x)[a] - (Q x)[b]).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, signed, unsigned
from patternsearch.model.layout import bit_uses
from patternsearch.model.pattern import Pattern
from patternsearch.searches.annealing import anneal_in_kernel, cooling
from patternsearch.searches.fitted.codeword_pool import weight_tables
from patternsearch.searches.fitted.ladders import Ladder
from patternsearch.searches.fitted.standings import LEAST_FLOOR, PAST_MARGIN_COST, Standings
from patternsearch.searches.fitted.waterfall_model import digit_strengths

# Only the codewords of the lowest weights can become the floor within one walk.
_MOST_CODEWORDS = 5000
# A walk ends this many times colder than it starts.
_COOLING = 50
# The rows of a rung's `figures`: as it is, and as it would be after the move that is being tried.
_NOW = 0
_TRIED = 1
# The columns of its `figures`.
_LATE_DB = 0
_FLOOR = 1


class WalkSettings(NamedTuple):
    """The limits and the length of one walk."""

    spare_systematic: int  # how many systematic bits the highest rate may give up
    margin: float  # the lateness in dB from which the penalty starts
    temperature: float  # at the start, in units of ln floor
    moves: int


class _RungArrays(NamedTuple):
    """The state of a rung. In a `_Walk`, each array has the rung as one more index, in front."""

    digits: np.ndarray  # [bit]: the pattern
    digit_weights: np.ndarray  # [digit]: see `WeightTables`
    digit_strengths: np.ndarray  # [digit]: see `digit_strengths`
    counts: np.ndarray  # [bit, codeword]: see `Pool`; the lowest weights come first
    copies: np.ndarray  # [codeword]
    weights: np.ndarray  # [codeword]: under the pattern as it is
    error_probabilities: np.ndarray  # [weight]
    matrix: np.ndarray  # [bit, bit]: Q
    matrix_times_bits: np.ndarray  # [bit]: Q x
    figures: np.ndarray  # [_NOW or _TRIED, _LATE_DB or _FLOOR]
    floor_slope: np.ndarray  # see `OperatingPoint`
    least_floor: np.ndarray  # what is added to the floor before its logarithm is taken


class _Walk(NamedTuple):
    """All that the kernel reads and changes."""

    rungs: _RungArrays
    swaps: np.ndarray  # [move, 2]: the bits a and b
    data_bits: int  # the bits below this are systematic
    spare_systematic: np.ndarray  # one number, in an array so that the kernel can change it
    margin: float


@inlined
def _cost(walk: _Walk, rung: int, when: int) -> float:
    """Return a rung's cost in dB, up to a constant. `when` is _NOW or _TRIED.

    Callers pass it through `signed`, since Numba would compile this again for each literal.
    """
    rungs = walk.rungs
    late_db, floor = rungs.figures[rung, when]
    required_db = late_db + math.log(floor + rungs.least_floor[rung]) / rungs.floor_slope[rung]
    return required_db + PAST_MARGIN_COST * max(0.0, late_db - walk.margin)


@inlined
def _systematic_gain(walk: _Walk, move: int) -> int:
    """Return how many more systematic bits the highest rate sends after a move: -1, 0 or 1."""
    a = walk.swaps[move, 0]
    b = walk.swaps[move, 1]
    digits = walk.rungs.digits[-1]
    gain_at_a = int(digits[b] > 0) - int(digits[a] > 0)
    return gain_at_a * (int(a < walk.data_bits) - int(b < walk.data_bits))


@inlined
def _attempt(walk: _Walk, move: int, allowance: float) -> float:
    """Return how much a move would raise the cost, and fill in the _TRIED figures.

    It returns infinity for a move that is forbidden or changes nothing, and as soon as the rise
    passes the allowance. The highest rate comes first, since its floor moves most. So in a ladder
    the rule is stricter than Metropolis's: a lower rate's gain can't pay for a higher rate's loss.
    This is the hottest loop of the breeding, and is one function so that its arrays are looked up
    only once.

    The allowance is the highest rise, in dB, at which the annealing would keep this move.
    """
    a, b = walk.swaps[move]
    rungs = walk.rungs
    if walk.spare_systematic[0] + _systematic_gain(walk, move) < 0:
        return math.inf
    rise = 0.0
    changes_a_rung = False
    for rung in range(len(rungs.digits) - 1, -1, -1):
        digit_a = rungs.digits[rung, a]
        digit_b = rungs.digits[rung, b]
        if digit_a == digit_b:
            continue
        changes_a_rung = True
        figures = rungs.figures[rung]

        # The new lateness, by the formula at the top of this file.
        stronger = rungs.digit_strengths[rung, digit_b] - rungs.digit_strengths[rung, digit_a]
        matrix = rungs.matrix[rung]
        product = rungs.matrix_times_bits[rung]
        curvature = matrix[a, a] + matrix[b, b] - 2 * matrix[a, b]
        later_db = stronger * (stronger * curvature + 2 * (product[a] - product[b]))
        figures[_TRIED, _LATE_DB] = figures[_NOW, _LATE_DB] + later_db

        # The highest floor that the allowance leaves room for, from the cost with no floor at all.
        # It solves ln(1 + floor / least_floor) / floor_slope = room_db.
        figures[_TRIED, _FLOOR] = 0.0
        cost_now = _cost(walk, rung, signed(_NOW))
        room_db = allowance - rise + cost_now - _cost(walk, rung, signed(_TRIED))
        highest_floor = rungs.least_floor[rung] * math.expm1(room_db * rungs.floor_slope[rung])

        # The new floor. Most moves pass the limit within the first few codewords.
        heavier = rungs.digit_weights[rung, digit_b] - rungs.digit_weights[rung, digit_a]
        weights = rungs.weights[rung]
        copies = rungs.copies[rung]
        probabilities = rungs.error_probabilities[rung]
        ones_at_a = rungs.counts[rung, a]
        ones_at_b = rungs.counts[rung, b]
        floor = 0.0
        for word in range(len(weights)):
            weight = weights[word] + heavier * (signed(ones_at_a[word]) - signed(ones_at_b[word]))
            floor += copies[word] * probabilities[unsigned(min(weight, len(probabilities) - 1))]
            if floor > highest_floor:
                return math.inf
        figures[_TRIED, _FLOOR] = floor
        rise += _cost(walk, rung, signed(_TRIED)) - cost_now
    return rise if changes_a_rung else math.inf


@inlined
def _settle(walk: _Walk, move: int, is_kept: bool) -> None:
    """Make the move that was just tried, if it is kept."""
    if not is_kept:
        return
    a, b = walk.swaps[move]
    rungs = walk.rungs
    walk.spare_systematic[0] += _systematic_gain(walk, move)
    for rung in range(len(rungs.digits)):
        digit_a = rungs.digits[rung, a]
        digit_b = rungs.digits[rung, b]
        if digit_a == digit_b:
            continue
        rungs.digits[rung, a] = digit_b
        rungs.digits[rung, b] = digit_a

        heavier = rungs.digit_weights[rung, digit_b] - rungs.digit_weights[rung, digit_a]
        weights = rungs.weights[rung]
        ones_at_a = rungs.counts[rung, a]
        ones_at_b = rungs.counts[rung, b]
        for word in range(len(weights)):
            weights[word] += heavier * (signed(ones_at_a[word]) - signed(ones_at_b[word]))

        stronger = rungs.digit_strengths[rung, digit_b] - rungs.digit_strengths[rung, digit_a]
        matrix = rungs.matrix[rung]
        product = rungs.matrix_times_bits[rung]
        for bit in range(len(product)):
            product[bit] += stronger * (matrix[a, bit] - matrix[b, bit])

        figures = rungs.figures[rung]
        figures[_NOW, _LATE_DB] = figures[_TRIED, _LATE_DB]
        figures[_NOW, _FLOOR] = figures[_TRIED, _FLOOR]


@kernel
def _anneal(walk: _Walk, allowances: np.ndarray) -> None:
    anneal_in_kernel(walk, _attempt, _settle, allowances)


def _rung_arrays(
    standings: Standings, start: Ladder, index: int, matrix: np.ndarray
) -> _RungArrays:
    """Return the state in which one rung starts its walk."""
    rung = standings.rungs[index]
    pattern = start[index]
    pool = standings.pool
    tables = weight_tables(rung, pattern)
    strengths = digit_strengths(pool.link, pattern)
    digits = pattern.digits.ravel()

    all_weights = pool.weights(rung, pattern)
    lowest = np.argsort(all_weights, kind="stable")[:_MOST_CODEWORDS]
    weights = all_weights[lowest]
    copies = pool.copies[lowest]
    floor = math.fsum(copies * tables.error_probabilities.take(weights, mode="clip"))
    figures = [standings.predictions[start][index].late_db, floor]
    return _RungArrays(
        digits=digits,
        digit_weights=tables.digit_weights,
        digit_strengths=strengths,
        counts=pool.counts[:, lowest],
        copies=copies,
        weights=weights,
        error_probabilities=tables.error_probabilities,
        matrix=matrix,
        matrix_times_bits=(matrix * strengths[digits]).sum(axis=1),  # BLAS sums vary by CPU.
        figures=np.array([figures, figures]),
        floor_slope=np.array(rung.point.floor_slope),
        least_floor=np.array(LEAST_FLOOR * rung.point.fer),
    )


def anneal_ladder(
    start: Ladder,
    standings: Standings,
    matrices: Sequence[np.ndarray],
    settings: WalkSettings,
    random: np.random.Generator,
) -> Ladder:
    """Return the ladder at which a walk from `start` ends.

    `start` must be in the standings. `matrices` has each rung's `WaterfallModel.matrix`.
    """
    by_rung = [
        _rung_arrays(standings, start, index, matrix) for index, matrix in enumerate(matrices)
    ]
    rungs = _RungArrays(*(np.array(arrays, order="C") for arrays in zip(*by_rung, strict=True)))

    uses = bit_uses(standings.pool.link, standings.pool.period)
    swaps = random.integers(0, len(uses), (settings.moves, 2))
    swaps = swaps[uses[swaps[:, 0]] == uses[swaps[:, 1]]]

    spare_systematic = np.array([settings.spare_systematic])
    walk = _Walk(rungs, swaps, start[0].data_bits, spare_systematic, settings.margin)
    hot_db = settings.temperature / rungs.floor_slope.mean()
    _anneal(walk, cooling(hot_db, hot_db / _COOLING, len(swaps), random))

    shape = start[0].digits.shape
    return tuple(
        Pattern.from_digits(digits.reshape(shape), start[0].streams) for digits in rungs.digits
    )
