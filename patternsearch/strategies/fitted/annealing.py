"""Anneal a pattern on a pool's floor plus a model of what it loses in the waterfall."""

import math

import numpy as np

from patternsearch.codes.pattern import Pattern
from patternsearch.compiled import kernel, unsigned
from patternsearch.strategies.fitted.pool import Pool

_MOST_WORDS = 6000


@kernel
def _anneal(
    counts: np.ndarray,
    copies: np.ndarray,
    weights: np.ndarray,
    chances: np.ndarray,
    unseen: float,
    penalty: np.ndarray,
    bits: np.ndarray,
    least_systematic: int,
    moves: np.ndarray,
    allowances: np.ndarray,
) -> None:
    """Swap a sent bit for an unsent one, unless the cost rises by more than the move's allowance.

    The cost is log(floor + unseen) + bits @ penalty @ bits. The lightest words come first, so a
    bad move is given up early.
    """
    period, floor, last = len(bits) // 3, unseen, len(chances) - 1
    for word in range(len(weights)):
        floor += copies[word] * chances[min(weights[word], last)]
    for move in range(len(moves)):
        out, into = moves[move, 0], moves[move, 1]
        if bits[out] == bits[into]:
            continue
        if bits[into]:
            out, into = into, out
        systematic, change = 0, penalty[out, out] + penalty[into, into] - 2 * penalty[out, into]
        for bit in range(len(bits)):
            change += 2 * bits[bit] * (penalty[into, bit] - penalty[out, bit])
            systematic += bits[bit] * (bit < period)
        if systematic + (into < period) - (out < period) < least_systematic:
            continue
        limit, total = floor * math.exp(min(allowances[move] - change, 50)), unseen
        lost, gained = counts[out], counts[into]
        for word in range(len(weights)):
            total += (
                copies[word]
                * chances[unsigned(min(weights[word] + gained[word] - lost[word], last))]
            )
            if total > limit:
                break
        if total <= limit:
            for word in range(len(weights)):
                weights[word] += np.int32(gained[word]) - np.int32(lost[word])
            floor, bits[out], bits[into] = total, 0, 1


def annealed(
    start: Pattern,
    pool: Pool,
    unseen: float,
    penalty: np.ndarray,
    least_systematic: int,
    heat: float,
    moves: int,
    random: np.random.Generator,
) -> Pattern:
    """`unseen` is a floor that no pattern is expected to get under, whatever the pool says."""
    weights, bits = pool.weights(start), start.bits.ravel().astype(np.int64)
    near = np.argsort(weights, kind="stable")[:_MOST_WORDS]
    pool = pool.only(near)
    swaps = random.integers(0, len(bits), (moves, 2))
    allowances = random.exponential(heat * np.linspace(1, 0, moves) ** 2)
    words = pool.counts, pool.copies, weights[near], pool.chances(start)
    _anneal(*words, unseen, penalty, bits, least_systematic, swaps, allowances)
    return Pattern.from_bits(bits.reshape(3, -1))
