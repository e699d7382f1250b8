"""The distribution of the demapper's output, by quasi-Monte Carlo integration.

An *error LLR* is a bit's log-likelihood ratio, signed against the bit that was sent: it is positive
if it points to the wrong value. A competing codeword is preferred to the one sent if the error LLRs
of the bits in which they differ add up to more than 0. Chernoff's bound on that is

    P(sum > 0) <= product over those bits of E exp(s LLR),   for any s > 0,

so this distribution tells how much each bit of a symbol protects a codeword.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from patternsearch.model.channel import Channel
from patternsearch.model.decoder import Decoder, Quantiser

#: LLRs are clipped to this. Far less is already certain.
LARGEST_LLR = 1000.0

# Enough for 0.1% in a Chernoff bound, whose error a codeword takes once for each of its bits.
_POINTS = 1 << 15
# Errors come from large noise and deep fades, so both are drawn too often, and weighted back.
# The noise is this many times too wide.
_NOISE_WIDENING = 2.5
# A fade's probability is a uniform number to this power.
_FADE_EXPONENT = 3
# The positive root of x^5 = x + 1. Its powers spread points most evenly over four dimensions.
_LATTICE_ROOT = 1.1673039782614187
# Stands for the logarithm of a likelihood of 0.
_IMPOSSIBLE = -1e300
# The steps that are tried for a quantiser, each about 12% above the one before.
_QUANTISER_STEPS = np.geomspace(0.05, 10, 47)
# A quantiser is designed for at most this rate, since the cutoff rate nears 1 only very slowly.
_HIGHEST_DESIGN_RATE = 0.95


class LlrDistribution(NamedTuple):
    """Channel uses with random labels: `error_llrs[point, bit]`, and each point's probability."""

    error_llrs: np.ndarray
    weights: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Return the expectation of `values[point, ...]` over the points."""
        return np.einsum("p,p...", self.weights, values)

    def chernoff_bounds(self, s: float) -> np.ndarray:
        """Return E exp(s LLR) for each bit of a symbol."""
        return self.mean(np.exp(s * self.error_llrs))

    def best_chernoff_parameter(self) -> float:
        """Return the s that gives the tightest bound. For true LLRs it is 1/2."""
        from scipy.optimize import minimize_scalar  # Slow to import.

        # The range lies widely around 1/2, for LLRs that a decoder scales wrongly or quantises.
        found = minimize_scalar(lambda s: self.chernoff_bounds(s).mean(), bounds=(0.05, 2))
        return round(found.x, 3)


class _Nodes(NamedTuple):
    """The points of the integration. Each array has a value for each."""

    label_share: np.ndarray  # from 0 to 1; it picks the symbol that is sent
    noise: np.ndarray  # complex, for a noise power of 1
    noise_weights: np.ndarray
    fade_probability: np.ndarray  # that the gain is weaker than this point's
    fade_weights: np.ndarray


@functools.cache
def _nodes(is_real: bool) -> _Nodes:
    """Return the points for a complex signal, or for BPSK's real one."""
    from scipy.special import ndtri

    strides = _LATTICE_ROOT ** -np.arange(1.0, 5)
    label_share, *noise_shares, fade = (0.5 + np.outer(strides, np.arange(_POINTS))) % 1
    real, imaginary = _NOISE_WIDENING * ndtri(noise_shares)
    if is_real:
        imaginary = np.zeros(_POINTS)
    return _Nodes(
        label_share,
        noise=(real + 1j * imaginary) / math.sqrt(2),
        noise_weights=np.exp((real**2 + imaginary**2) * (_NOISE_WIDENING**-2 - 1) / 2),
        fade_probability=fade**_FADE_EXPONENT,
        fade_weights=fade ** (_FADE_EXPONENT - 1),
    )


@functools.lru_cache(maxsize=8)
def llr_distribution(channel: Channel, decoder: Decoder, snr: float) -> LlrDistribution:
    """Return the error LLRs of one symbol's bits, at an Es/N0 that is given as a ratio."""
    nodes = _nodes(is_real=channel.bits_per_symbol == 1)
    gain = np.sqrt(snr * channel.fading.power_at(nodes.fade_probability))[:, None]
    sent_symbols = (nodes.label_share * 2**channel.bits_per_symbol).astype(int)
    error_llrs = np.empty((_POINTS, channel.bits_per_symbol))
    for bits, points in channel.axes[: channel.bits_per_symbol]:
        sent = (sent_symbols[:, None] >> np.array(bits) & 1) @ (1 << np.arange(len(bits)))
        # [point, label]: from each point of the constellation to what was received.
        distances = gain * (np.array(points)[sent][:, None] - points) + nodes.noise[:, None]
        metrics = -(np.abs(distances) ** 2)
        differences = sent[:, None] ^ np.arange(len(points))
        for place, bit in enumerate(bits):
            is_wrong = differences >> place & 1 == 1
            wrong = decoder.max_star(np.where(is_wrong, metrics, _IMPOSSIBLE), axis=1)
            right = decoder.max_star(np.where(is_wrong, _IMPOSSIBLE, metrics), axis=1)
            error_llrs[:, bit] = wrong - right
    error_llrs = decoder.quantiser.quantised(error_llrs.clip(-LARGEST_LLR, LARGEST_LLR))
    weights = nodes.noise_weights
    if channel.fades:
        weights = weights * nodes.fade_weights
    return LlrDistribution(error_llrs, weights / weights.sum())


@functools.cache
def best_quantiser_step(channel: Channel, decoder: Decoder, bits: int, rate: float) -> float:
    """Return the step with the least Chernoff bound, where the cutoff rate is the code's rate.

    `decoder` must not have a quantiser yet.
    """
    from scipy.optimize import brentq

    def spare_rate(esn0_db: float) -> float:
        bounds = llr_distribution(channel, decoder, 10 ** (esn0_db / 10)).chernoff_bounds(1 / 2)
        cutoff_rate = 1 - np.log2(1 + bounds).mean()
        return cutoff_rate - min(rate, _HIGHEST_DESIGN_RATE)

    # The step is designed at the Es/N0 where the cutoff rate equals the code's rate. It is sought
    # from -30 to 50 dB, and only to 0.1 dB, since the step itself keeps just two digits.
    esn0_db = round(brentq(spare_rate, -30, 50, xtol=0.05), 1)
    exact = llr_distribution(channel, decoder, 10 ** (esn0_db / 10))
    # With one bit, another s would only be another step.
    parameters = decoder.chernoff_parameters if bits > 1 else (1 / 2,)

    def bound(step: float) -> float:
        quantised = exact._replace(error_llrs=Quantiser(bits, step).quantised(exact.error_llrs))
        # Rounded, so that the last bits of a sum never break a tie.
        return round(min(quantised.chernoff_bounds(s).mean() for s in parameters), 9)

    return min((float(f"{step:.2g}") for step in _QUANTISER_STEPS), key=bound)
