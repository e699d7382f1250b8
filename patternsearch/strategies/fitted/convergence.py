"""A model of what a pattern loses in the waterfall, fitted to the study's own simulations.

Convergence is a local matter: it depends on which bits are sent within a few steps of each other,
in either encoder's order. So the model is a sum over pairs of bits, by their kinds and their lag.
"""

from collections.abc import Sequence

import numpy as np

from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern

_LONGEST_LAG = 8
_SHRINKAGE = 2e-4


def pair_features(link: Link, period: int) -> np.ndarray:
    """Matrices F, for which bits @ F @ bits is each feature's value."""
    own = np.eye(3 * period).reshape(3, period, -1)
    order = link.interleaver.permutation
    meetings = np.zeros((period, period))
    np.add.at(meetings, (np.arange(link.size) % period, order % period), period / link.size)
    views = [(own[0], own[1]), (meetings @ own[0], own[2])]

    def pairs(first: np.ndarray, second: np.ndarray, lag: int) -> np.ndarray:
        return first.T @ np.roll(second, -lag, axis=0) / period

    lags = range(-_LONGEST_LAG, _LONGEST_LAG + 1)
    by_side = [
        [pairs(systematic, parity, lag) for lag in lags]
        + [
            pairs(row, row, lag)
            for row in (systematic, parity)
            for lag in range(1, _LONGEST_LAG + 1)
        ]
        for systematic, parity in views
    ]
    # Equal encoders share their features, which halves what there is to learn.
    local = list(np.sum(by_side, axis=0)) if link.code == link.code2 else by_side[0] + by_side[1]
    shares = own.mean(axis=1)
    imbalance = shares[1] - shares[2]
    overall = [
        np.diag(shares[0]),
        np.diag(imbalance),
        np.outer(shares[0], shares[0]),
        np.outer(imbalance, imbalance),
    ]
    features = np.array(local + overall)
    return (features + features.transpose(0, 2, 1)) / 2


def fitted_loss(
    features: np.ndarray,
    patterns: Sequence[Pattern],
    losses: Sequence[float],
    precisions: Sequence[float],
) -> np.ndarray:
    """The matrix L for which bits @ L @ bits is the loss in dB, up to a constant: a ridge fit."""
    if len(patterns) < 2:
        return np.zeros(features.shape[1:])
    bits = np.array([pattern.bits.ravel() for pattern in patterns], float)
    values = np.array([((bits @ feature) * bits).sum(axis=1) for feature in features]).T
    weights = np.array(precisions) / np.mean(precisions)
    values -= np.average(values, axis=0, weights=weights)
    weighted = values.T * weights
    ridge = _SHRINKAGE * np.sqrt(len(patterns)) * np.eye(len(features))
    # Rounded, so that the last digits of a linear-algebra library don't steer the search.
    factors = np.linalg.solve(weighted @ values + ridge, weighted @ np.array(losses)).round(3)
    return np.tensordot(factors, features, 1).round(9)
