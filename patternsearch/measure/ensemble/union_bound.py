"""P(2) to P(8): the union bound on the bit error rate under a uniform interleaver.

Craig's formula writes Q(sqrt(2 snr d)) as a mixture of exponentials in d. So a walk of the trellis
need not tell distances apart: it carries the weight enumerator evaluated at a few points. No
distance is neglected, and the two encoders' results simply multiply.
"""

import functools
import math

import numpy as np

from patternsearch.kernels.compiled import summing_kernel
from patternsearch.model.code import Code
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.trellis import PREVIOUS, PREVIOUS_LABEL, trellis_of
from patternsearch.results.candidate import INPUT_WEIGHTS

_NODES = 24
_WEIGHTS = INPUT_WEIGHTS.stop
_ROW = _WEIGHTS * _NODES
# Below this a node adds nothing, and its powers would only be slow subnormal numbers.
_SMALLEST_FACTOR = 1e-20


def q_mixture() -> tuple[np.ndarray, np.ndarray]:
    """Rates r and shares s with Q(sqrt(2y)) = exp(-y) * sum(s * exp(-r * y)).

    It is the trapezoidal rule for the integral of exp(-y t^2) / (1 + t^2) / pi, with
    t = sinh(u) / 25. From y = 0.2, one bit at the lowest Eb/N0, to 700, where a float ends, it is
    good to 1e-6. A last node at infinity makes it exact at y = 0.
    """
    step = 0.27
    u = step * (np.arange(_NODES - 1) + 0.5)
    t = np.sinh(u) / 25
    shares = step * np.cosh(u) / 25 / (1 + t * t) / math.pi
    return np.append(t * t, 1e9), np.append(shares, 0.5 - shares.sum())


_RATES, _SHARES = q_mixture()


@summing_kernel
def _walk(
    branches: np.ndarray, sent: np.ndarray, gains: np.ndarray, size: int, paths: np.ndarray
) -> None:
    """Sum the paths from state zero: paths[step % 2, state, (1 + input weight) * nodes + node].

    `sent` has the bits that each phase sends, in the form of a label. The zeros in front of each
    row let a branch with input 1 read the weight below without a special case.
    """
    for step in range(size):
        before, after, mask = paths[step & 1], paths[1 - (step & 1)], sent[step % len(sent)]
        for state in range(len(branches)):
            zero, one, target = branches[state, 0], branches[state, 1], after[state, _NODES:]
            by_zero, by_one = before[zero[PREVIOUS], _NODES:], before[one[PREVIOUS]]
            zero_gain = gains[zero[PREVIOUS_LABEL] & mask]
            one_gain = gains[one[PREVIOUS_LABEL] & mask]
            for i in range(_ROW):
                target[i] = by_zero[i] * zero_gain[i] + by_one[i] * one_gain[i]


@functools.lru_cache(maxsize=4096)
def _enumerator(code: Code, rows: tuple[str, ...], size: int, snr: float) -> np.ndarray:
    """One encoder's terminated paths, by input weight and node. Candidates share these."""
    factor = np.exp(-snr * _RATES)
    factor = np.tile(np.where(factor < _SMALLEST_FACTOR, 0, factor * math.exp(-snr)), _WEIGHTS)
    gains = np.array([factor ** label.bit_count() for label in range(1 << len(rows))])
    sent = np.array([int("".join(column), 2) for column in zip(*rows[::-1], strict=True)])
    paths = np.zeros((2, 1 << code.memory, _NODES + _ROW))
    paths[0, 0, _NODES : 2 * _NODES] = 1
    _walk(trellis_of(code).branches, sent, gains, size, paths)
    return paths[size & 1, 0, _NODES:].reshape(_WEIGHTS, _NODES).copy()


def bound_terms(pattern: Pattern, link: Link) -> dict[int, float]:
    """P(w) for each input weight w from 2 to 8."""
    rows = pattern.rows
    parity1, parity2 = (rows[link.streams.parity(side)] for side in range(2))
    size, snr = link.size, link.symbol_snr(pattern.rate)
    first = _enumerator(link.code, (rows[0], *parity1), size, snr)
    second = _enumerator(link.code2, ("0" * pattern.period, *parity2), size, snr)
    sums = (first * second * _SHARES).sum(axis=1)
    return {w: w / size * float(sums[w]) / max(1, math.comb(size, w)) for w in INPUT_WEIGHTS}
