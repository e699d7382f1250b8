"""P(2) to P(8): the union bound on the bit error rate under a uniform interleaver.

    P(w) = w / (N C(N, w)) * sum over d and z of  A1[w, d] A2[w, z] Q(sqrt(2 (d + z) Es/N0))

A1[w, d] counts encoder 1's paths from state zero to state zero that have input weight w and send d
bits. A2 is the same for encoder 2, which sends no systematic bits.

Craig's formula writes Q as a mixture of exponentials in the distance. So a walk of the trellis need
not tell distances apart: it carries the weight enumerator, the sum over d of A[w, d] x^d, evaluated
at a few points x, which are the *nodes* of the mixture. No distance is neglected, and the two
encoders' results simply multiply.

Source of the bound: Chatzigeorgiou, Rodrigues, Wassell and Carrasco, arXiv cs/0702104, section II.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import summing_kernel
from patternsearch.model.code import Code
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.snr import symbol_snr
from patternsearch.model.trellis import PREVIOUS, PREVIOUS_LABEL, trellis_of
from patternsearch.results.candidate import INPUT_WEIGHTS

# The number of nodes, their spacing in u, and the divisor in t = sinh(u) / 25: see `q_mixture`.
# Together they give its accuracy over its range.
_NODES = 24
_NODE_SPACING = 0.27
_SINH_DIVISOR = 25
# This rate stands for infinity: its exponential is 1 at distance 0, and 0 at any other.
_INFINITE_RATE = 1e9
# The walk carries the input weights from 0 to the highest of the bound.
_WEIGHTS = INPUT_WEIGHTS.stop
# A state has a value for each input weight and node.
_VALUES_PER_STATE = _WEIGHTS * _NODES
# Below this a node adds nothing, and its powers would only be slow subnormal numbers.
_SMALLEST_FACTOR = 1e-20


class Mixture(NamedTuple):
    """Arrays [node] such that Q(sqrt(2 y)) = exp(-y) * sum(shares * exp(-rates * y))."""

    rates: np.ndarray
    shares: np.ndarray


def q_mixture() -> Mixture:
    """Return Q as a mixture of exponentials.

    It is the trapezoidal rule in u for the integral of exp(-y t^2) / (1 + t^2) / pi over t > 0,
    with t = sinh(u) / 25. It is good to 1e-6 from y = 0.2, which is one bit at the lowest Eb/N0, to
    700, where a float ends. A last node at infinity makes it exact at y = 0, where Q is 1/2.
    """
    u = _NODE_SPACING * (np.arange(_NODES - 1) + 0.5)
    t = np.sinh(u) / _SINH_DIVISOR
    dt = _NODE_SPACING * np.cosh(u) / _SINH_DIVISOR
    shares = dt / (1 + t * t) / math.pi
    return Mixture(np.append(t * t, _INFINITE_RATE), np.append(shares, 0.5 - shares.sum()))


_MIXTURE = q_mixture()


def bound_terms(pattern: Pattern, link: Link, ebn0: float) -> dict[int, float]:
    """Return P(w) for each input weight w from 2 to 8, at an Eb/N0 in dB."""
    snr = symbol_snr(ebn0, pattern.rate)
    block_bits = link.block_bits
    rows = pattern.rows
    first_rows = (rows[0], *rows[link.streams.parity(0)])
    second_rows = ("0" * pattern.period, *rows[link.streams.parity(1)])
    first = _enumerator(link.code, first_rows, block_bits, snr)
    second = _enumerator(link.code2, second_rows, block_bits, snr)
    sums = (first * second * _MIXTURE.shares).sum(axis=1)

    terms = {}
    for weight in INPUT_WEIGHTS:
        # A block of fewer bits than the weight has no such inputs, and its sum is zero.
        inputs = max(1, math.comb(block_bits, weight))
        terms[weight] = weight / block_bits * float(sums[weight]) / inputs
    return terms


@functools.lru_cache(maxsize=4096)
def _enumerator(code: Code, rows: tuple[str, ...], steps: int, snr: float) -> np.ndarray:
    """Return one encoder's weight enumerator, as an array [input weight, node].

    `rows` are its systematic row and then its parity rows. Many candidates share an encoder's
    rows, so the result is cached.
    """
    # Each 1 that is sent multiplies a path's value by its node's x = exp(-snr (1 + rate)).
    decay = np.exp(-snr * _MIXTURE.rates)
    x = np.where(decay < _SMALLEST_FACTOR, 0, decay * math.exp(-snr))
    x_for_all_weights = np.tile(x, _WEIGHTS)
    gains = np.array([x_for_all_weights ** label.bit_count() for label in range(1 << len(rows))])
    # Bit i of a branch's label belongs to row i, so the last row is a mask's first digit.
    columns = zip(*reversed(rows), strict=True)
    sent_masks = np.array([int("".join(column), 2) for column in columns])

    paths = np.zeros((2, 1 << code.memory, _NODES + _VALUES_PER_STATE))
    paths[0, 0, _NODES : 2 * _NODES] = 1  # The empty path: in state zero, of input weight zero.
    _walk(trellis_of(code).branches, sent_masks, gains, steps, paths)
    ending_in_zero = paths[steps % 2, 0, _NODES:]
    return ending_in_zero.reshape(_WEIGHTS, _NODES).copy()


@summing_kernel
def _walk(
    branches: np.ndarray, sent_masks: np.ndarray, gains: np.ndarray, steps: int, paths: np.ndarray
) -> None:
    """Extend the sums over paths by a number of trellis steps.

    `paths` is [step % 2, state, (1 + input weight) * nodes + node]. The zeros in front of each row
    let a branch with input 1 read the weight below without a special case. `sent_masks` [phase] has
    the bits of a label that are sent, and gains[label] is the factor for sending a label's ones.
    """
    for step in range(steps):
        before = paths[step & 1]
        after = paths[1 - (step & 1)]
        mask = sent_masks[step % len(sent_masks)]
        for state in range(len(branches)):
            # One branch with input 0 arrives at each state, and one with input 1.
            zero_branch = branches[state, 0]
            one_branch = branches[state, 1]
            same_weight = before[zero_branch[PREVIOUS], _NODES:]
            weight_below = before[one_branch[PREVIOUS]]
            zero_gain = gains[zero_branch[PREVIOUS_LABEL] & mask]
            one_gain = gains[one_branch[PREVIOUS_LABEL] & mask]
            target = after[state, _NODES:]
            for i in range(_VALUES_PER_STATE):
                target[i] = same_weight[i] * zero_gain[i] + weight_below[i] * one_gain[i]
