"""The least Eb/N0 that any code of a frame's length needs, by the normal approximation.

Source: Polyanskiy, Poor and Verdu, "Channel coding rate in the finite blocklength regime", 2010.
At a frame error rate e, the most bits that n symbols can carry are about

    n C - sqrt(n V) Qinv(e) + log2(n) / 2.

The capacity C and the dispersion V are the mean and the variance of one symbol's information
density. The symbols are the constellation's, equally likely, and the receiver knows a fading gain.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtri

from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel, Fading, Rayleigh

# Es/N0 in dB. It reaches far down for deep fades, and up to where every constellation is clean.
_GRID = np.arange(-70, 70.1, 0.5)
# The Gauss-Hermite nodes for noise on a line.
_NODES_ON_A_LINE = 96
# Those on each side of a plane, which are fewer since their number is squared.
_NODES_PER_SIDE = 20

# For each random fading: the density of its power in dB, up to a factor, at powers given as ratios.
_POWER_DENSITIES: dict[type[Fading], Callable[[np.ndarray], np.ndarray]] = {
    Rayleigh: lambda powers: powers * np.exp(-powers),
}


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
    for gain in 10 ** (_GRID / 20):
        # [point sent, noise]: the log of all points' summed likelihood, over that of the one sent.
        log_ratio = logsumexp(np.abs(noise) ** 2 - np.abs(gain * gaps + noise) ** 2, axis=1)
        density = (math.log(len(points)) - log_ratio) / math.log(2)
        moments.append([np.average((density**k).mean(axis=0), weights=weights) for k in (1, 2)])
    return np.array(moments).T


@functools.cache
def _capacity_and_dispersion(channel: Channel) -> CubicSpline:
    """Return C and V of one symbol, as a function of Es/N0 in dB."""
    # The axes are alike, and independent once the gain is known. A BPSK symbol has only the first.
    axes = len(channel.axes[: channel.bits_per_symbol])
    mean, square = _axis_moments(np.array(channel.axes[0].points))
    moments = np.array([axes * mean, axes * (square + (axes - 1) * mean**2)])
    if channel.fades:
        powers = 10 ** (np.subtract.outer(_GRID, _GRID) / 10)  # [faded Es/N0, mean Es/N0]
        densities = _POWER_DENSITIES[type(channel.fading)](powers)
        moments = moments @ (densities / densities.sum(axis=0))
    capacity, mean_square = moments
    return CubicSpline(_GRID, np.array([capacity, mean_square - capacity**2]).T)


def least_ebn0(
    payload_bits: int, frame_bits: int, fer: float, channel: Channel = BPSK_IN_NOISE
) -> float:
    """Return the least Eb/N0 in dB for this frame error rate, or infinity if none is enough.

    >>> round(least_ebn0(512, 1036, 1e-6), 2)
    1.6
    """
    symbols = channel.symbols(frame_bits)

    def spare_bits(ebn0: float) -> float:
        esn0 = ebn0 + 10 * math.log10(payload_bits / symbols)
        capacity, dispersion = _capacity_and_dispersion(channel)(esn0)
        backoff = math.sqrt(symbols * max(dispersion, 0)) * -ndtri(fer)
        return symbols * capacity - backoff + math.log2(symbols) / 2 - payload_bits

    low, high = limits.LOWEST_SEARCHED_EBN0, limits.MAX_EBN0
    if spare_bits(low) < 0 < spare_bits(high):
        return brentq(spare_bits, low, high)
    return math.inf
