"""The capacity C and the dispersion V: the mean and the variance of a symbol's information density.

The symbols are the constellation's, equally likely, and the receiver knows a fading gain.
"""

import functools
import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logsumexp

from patternsearch.model.channel import Channel

#: Es/N0 in dB. It reaches far down for deep fades, and up to where every constellation is clean.
ESN0_GRID = np.arange(-70, 70.1, 0.5)
# The Gauss-Hermite nodes for noise on a line.
_NODES_ON_A_LINE = 96
# Those on each side of a plane, which are fewer since their number is squared.
_NODES_PER_SIDE = 20
# A fading is averaged over its gains at these probabilities, whose log-odds are evenly spaced.
_FADE_PROBABILITIES = expit(np.arange(-25, 15, 0.1))


def _noise_quadrature(is_complex: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes and the weights for Gaussian noise with N0 = 1."""
    if not is_complex:
        return np.polynomial.hermite.hermgauss(_NODES_ON_A_LINE)
    nodes, weights = np.polynomial.hermite.hermgauss(_NODES_PER_SIDE)
    return np.add.outer(nodes, 1j * nodes).ravel(), np.outer(weights, weights).ravel()


def _axis_moments(points: np.ndarray) -> np.ndarray:
    """Return [moment, Es/N0]: the mean and mean square of an axis's information density in bits."""
    noise, weights = _noise_quadrature(is_complex=bool(points.imag.any()))
    gaps = np.subtract.outer(points, points)[..., None]  # [point sent, other point, 1]
    moments = []
    for gain in 10 ** (ESN0_GRID / 20):
        # [point sent, noise]: the log of all points' summed likelihood, over that of the one sent.
        log_ratio = logsumexp(np.abs(noise) ** 2 - np.abs(gain * gaps + noise) ** 2, axis=1)
        density = (math.log(len(points)) - log_ratio) / math.log(2)
        moments.append([np.average((density**k).mean(axis=0), weights=weights) for k in (1, 2)])
    return np.array(moments).T


@functools.cache
def capacity_and_dispersion(channel: Channel) -> CubicSpline:
    """Return C and V of one symbol, as a function of Es/N0 in dB."""
    # The axes are alike, and independent once the gain is known. A BPSK symbol has only the first.
    axes = len(channel.axes[: channel.bits_per_symbol])
    mean, square = _axis_moments(np.array(channel.axes[0].points))
    moments = np.array([axes * mean, axes * (square + (axes - 1) * mean**2)])
    if channel.fades:
        powers_db = 10 * np.log10(channel.fading.power_at(_FADE_PROBABILITIES))
        faded = np.add.outer(ESN0_GRID, powers_db).clip(ESN0_GRID[0], ESN0_GRID[-1])
        weights = _FADE_PROBABILITIES * (1 - _FADE_PROBABILITIES)
        moments = np.average(CubicSpline(ESN0_GRID, moments, axis=1)(faded), 2, weights)
    capacity, mean_square = moments
    return CubicSpline(ESN0_GRID, np.array([capacity, mean_square - capacity**2]).T)
