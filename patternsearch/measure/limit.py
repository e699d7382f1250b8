"""The least Eb/N0 that any code of a frame's length needs, by the normal approximation.

Source: Polyanskiy, Poor and Verdu, "Channel coding rate in the finite blocklength regime", 2010.
The symbols are the constellation's, equally likely, and a fading gain is known to the receiver.
"""

import functools
import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtri

from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel

# Es/N0 in dB. It reaches far down for deep fades, and up to where every constellation is clean.
_GRID = np.arange(-70, 70.1, 0.5)
# Gauss-Hermite nodes on a line, and on each side of a plane.
_NODES = {1: 96, 2: 20}


def _on_one_axis(points: np.ndarray) -> np.ndarray:
    """[Es/N0]: the mean and the mean square of the information density, in bits."""
    line, weights = np.polynomial.hermite.hermgauss(_NODES[1 + bool(points.imag.any())])
    if points.imag.any():
        line, weights = np.add.outer(line, 1j * line).ravel(), np.outer(weights, weights).ravel()
    moments, gaps = [], np.subtract.outer(points, points)[..., None]
    for gain in 10 ** (_GRID / 20):
        others = logsumexp(np.abs(line) ** 2 - np.abs(gain * gaps + line) ** 2, axis=1)
        density = (math.log(len(points)) - others) / math.log(2)
        moments.append([np.average((density**k).mean(axis=0), weights=weights) for k in (1, 2)])
    return np.array(moments).T


@functools.cache
def _capacity_and_dispersion(channel: Channel) -> CubicSpline:
    """Of one symbol, by Es/N0 in dB. I and Q are alike, and independent once the gain is known."""
    axes = channel.axes[: channel.bits_per_symbol]
    mean, square = _on_one_axis(np.array(axes[0].points))
    moments = np.array([len(axes) * mean, len(axes) * (square + (len(axes) - 1) * mean**2)])
    if channel.fades:
        powers = 10 ** (np.subtract.outer(_GRID, _GRID) / 10)
        odds = powers * np.exp(-powers)
        moments = moments @ (odds / odds.sum(axis=0))
    return CubicSpline(_GRID, np.array([moments[0], moments[1] - moments[0] ** 2]).T)


def least_ebn0(size: int, frame_bits: int, fer: float, channel: Channel = BPSK_IN_NOISE) -> float:
    """In dB. Infinite if a frame is no longer than its data.

    >>> round(least_ebn0(512, 1036, 1e-6), 2)
    1.6
    """
    symbols = channel.symbols(frame_bits)

    def spare_bits(ebn0: float) -> float:
        esn0 = ebn0 + 10 * math.log10(size / symbols)
        capacity, dispersion = _capacity_and_dispersion(channel)(esn0)
        backoff = math.sqrt(symbols * max(dispersion, 0)) * -ndtri(fer)
        return symbols * capacity - backoff + math.log2(symbols) / 2 - size

    low, high = limits.LOWEST_SEARCHED_EBN0, limits.MAX_EBN0
    return brentq(spare_bits, low, high) if spare_bits(low) < 0 < spare_bits(high) else math.inf
