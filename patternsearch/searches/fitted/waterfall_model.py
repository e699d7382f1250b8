"""How late a pattern's waterfall will be, learnt from the counts of the study's other patterns.

Convergence is a local matter: it depends on which bits are sent within a few steps of each other,
in either encoder's order. Let x[a, t] say how far the bit of stream a at step t is sent, from 0 to
about 1, as one encoder reads it. The model is

    lateness = constant + coefficients . features + residual,

and the features are, in this order:

- two shares: that of the data which is sent, and how much more parity encoder 1 sends than 2;
- their squares;
- for each encoder, each pair of streams a and b, and each lag l, the mean of x[a, t] x[b, t + l].

The coefficients are fitted by ridge regression. The residual belongs to one pattern, and only that
pattern's own count tells anything about it.
"""

import functools
from collections.abc import Mapping

import numpy as np

from patternsearch.model.frame import level_weights
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.operating_point import Lateness
from patternsearch.searches.fitted.rounding import round_absolute

# The lags cover a weight-2 error event of an 8-state code, which lasts 7 steps.
_LAGS = 9
# The number of shares among the features.
_SHARES = 2
# The standard deviation of a coefficient's Gaussian prior.
_COEFFICIENT_PRIOR_DB = 0.55
# The standard deviation of the residual of a pattern that isn't late.
_RESIDUAL_DB = 0.04
# It grows by this share of the lateness. Without that, the very late patterns bend the fit, and
# early ones seem 0.1 dB later.
_RESIDUAL_SHARE = 0.3


class WaterfallModel:
    """The model, fitted to the patterns whose lateness was measured. They may have any periods."""

    def __init__(self, link: Link, measured: Mapping[Pattern, Lateness]) -> None:
        self._link = link
        unpunctured = Pattern.from_bits([[1]] * link.streams.total, link.streams)
        self._coefficients = np.zeros_like(_features(link, unpunctured))
        self._constant = 0.0
        if len(measured) > 1:
            self._fit(measured)

    def _fit(self, measured: Mapping[Pattern, Lateness]) -> None:
        """Solve the normal equations, with each pattern weighted by 1 over its variance."""
        features = np.array([_features(self._link, pattern) for pattern in measured])
        late_db, count_variances = np.array(list(measured.values())).T
        weights = 1 / (count_variances + [_residual_variance(db) for db in late_db])
        mean_features = np.average(features, axis=0, weights=weights)
        mean_db = np.average(late_db, axis=0, weights=weights)
        centred = features - mean_features
        weighted = centred.T * weights
        normal_matrix = weighted @ centred + np.eye(len(mean_features)) / _COEFFICIENT_PRIOR_DB**2
        # Both are rounded, so that the last digits of LAPACK and BLAS don't steer the search.
        self._coefficients = np.linalg.solve(normal_matrix, weighted @ (late_db - mean_db)).round(3)
        self._constant = round(mean_db - mean_features @ self._coefficients, 6)

    def expected(self, pattern: Pattern, measured: Lateness | None = None) -> float:
        """Return a pattern's expected lateness in dB, given its own measurement if it has one."""
        features = _features(self._link, pattern)
        modelled = float(round_absolute(self._constant + features @ self._coefficients))
        if measured is None:
            return modelled
        # The model and the count are averaged, each weighted by 1 over its variance.
        shrinkage = 1 + measured.variance / _residual_variance(measured.db)
        return modelled + (measured.db - modelled) / shrinkage

    def matrix(self, period: int) -> np.ndarray:
        """Return the symmetric Q[bit, bit] for which x @ Q @ x is the lateness, up to a constant.

        Here x has the strength of each bit of a pattern of this period: see `digit_strengths`.
        """
        link = self._link
        linear, squared, pairs = np.split(self._coefficients, [_SHARES, 2 * _SHARES])
        shares = _share_rows(link, period)
        # The linear terms go on the diagonal, since x * x = x for a bit that is 0 or 1. For a
        # placed pattern that is only roughly so, but `expected` ranks what the annealing proposes.
        matrix = np.diag(linear @ shares) + shares.T * squared @ shares
        bits = len(matrix)
        for view in _encoder_views(link, period):
            streams = len(view)
            coefficients = pairs[: streams**2 * _LAGS].reshape(streams, streams, _LAGS)
            # Unequal encoders have a set of coefficients each, and equal ones share the first.
            if link.code != link.code2:
                pairs = pairs[coefficients.size :]
            # [stream, phase, bit]: the weighted sum of all that x[stream, phase] multiplies.
            partners = np.tensordot(coefficients, _lagged(view), 2)
            matrix += view.reshape(-1, bits).T @ partners.reshape(-1, bits) / period
        return round_absolute((matrix + matrix.T) / 2)


def digit_strengths(link: Link, pattern: Pattern) -> np.ndarray:
    """Return [digit]: how far a bit counts as sent. A bit on the mean level counts as 1."""
    if not pattern.is_placed:
        return np.arange(2.0)
    weights = level_weights(link.channel)
    return weights / weights[list(link.channel.levels)].mean()


def _residual_variance(late_db: float) -> float:
    return _RESIDUAL_DB**2 + (_RESIDUAL_SHARE * max(late_db, 0)) ** 2


@functools.lru_cache(maxsize=8192)
def _features(link: Link, pattern: Pattern) -> np.ndarray:
    """Return a pattern's features, in the order that the top of this file gives."""
    strengths = digit_strengths(link, pattern)[pattern.digits.ravel()]
    shares = _share_rows(link, pattern.period) @ strengths
    pairs = []
    for view in _encoder_views(link, pattern.period):
        sent = view @ strengths
        pairs.append(np.einsum("at,blt->abl", sent, _lagged(sent)).ravel() / pattern.period)
    if link.code == link.code2:
        # Equal encoders share their coefficients, which halves what there is to learn.
        pairs = [pairs[0] + pairs[1]]
    return np.concatenate([shares, shares**2, *pairs])


@functools.lru_cache(maxsize=16)
def _share_rows(link: Link, period: int) -> np.ndarray:
    """Return [share, bit]: the matrix that turns a pattern's bits into its two shares."""
    # The columns are the data, encoder 1's parity and encoder 2's.
    signs = [[1, 0, 0], [0, 1, -1]]
    signs_by_row = np.repeat(signs, link.streams, axis=1)
    return np.repeat(signs_by_row, period, axis=1) / period / link.streams.data


@functools.lru_cache(maxsize=16)
def _encoder_views(link: Link, period: int) -> list[np.ndarray]:
    """Return, for each encoder, the array [stream, phase, bit] that turns a pattern's bits into x.

    An encoder's streams are its inputs and then its outputs, and a phase is a step modulo the
    period. At one phase, encoder 2 may read data from many phases of the pattern, and then each of
    those bits gets its share.
    """
    streams = link.streams
    inputs = streams.data
    identity = np.eye(streams.total * period).reshape(streams.total, period, -1)

    steps, input_rows = np.divmod(np.arange(link.block_bits), inputs)
    source_steps, source_rows = np.divmod(link.order, inputs)
    interleaved = np.zeros_like(identity[:inputs])
    source_bits = source_rows * period + source_steps % period
    np.add.at(interleaved, (input_rows, steps % period, source_bits), 1)
    interleaved /= interleaved.sum(axis=2, keepdims=True).clip(1)

    return [
        np.vstack([identity[:inputs], identity[streams.parity(0)]]),
        np.vstack([interleaved, identity[streams.parity(1)]]),
    ]


def _lagged(rows: np.ndarray) -> np.ndarray:
    """Return [stream, lag, phase, ...] from [stream, phase, ...], each phase read `lag` later."""
    period = rows.shape[1]
    return rows[:, (np.arange(_LAGS)[:, None] + np.arange(period)) % period]
