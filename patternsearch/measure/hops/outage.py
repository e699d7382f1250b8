"""The outage probability: that a frame's hops together carry fewer bits than its payload has.

Source: Ozarow, Shamai and Wyner (1994). A hop of n symbols and the gain h carries n C(|h|^2 Es/N0)
bits, where C is the constellation's capacity. No long code has a lower frame error rate. The hops
are independent, so the distribution of their sum is the convolution of theirs.
"""

from dataclasses import replace

import numpy as np

from patternsearch.measure.capacity import ESN0_GRID, capacity_and_dispersion
from patternsearch.model.channel import NoFading
from patternsearch.model.frame import Frame
from patternsearch.model.hops import symbols_per_hop

# The payload's bits are cut into so many bins, which gives the limit to about 0.01 dB.
_BINS = 2048


def surviving_symbols(frame: Frame) -> np.ndarray:
    """Return the symbols of each hop that arrives, if the shortest are the ones that are lost."""
    channel = frame.link.channel
    by_transmission = symbols_per_hop(channel, frame.ends).reshape(len(frame.ends), -1)
    return by_transmission[:, : by_transmission.shape[1] - channel.lost_hops].ravel()


def outage_probability(frame: Frame, ebn0: float) -> float:
    """Return the outage probability of a frame on a channel that fades, at an Eb/N0 in dB."""
    channel = frame.link.channel
    steady = replace(channel.without_hops(), fading=NoFading())
    capacities = np.maximum.accumulate(capacity_and_dispersion(steady)(ESN0_GRID)[:, 0])
    edges = np.linspace(0, frame.link.payload_bits, _BINS + 1)

    # [bin]: the probability that the hops so far carry that many bits. More is of no interest.
    carried = np.zeros(_BINS)
    carried[0] = 1
    hops = [symbols for symbols in surviving_symbols(frame) if symbols]
    for index, symbols in enumerate(hops):
        # Every other hop is rounded up and not down, so that the roundings cancel.
        shifted = edges - index % 2 * (edges[1] - edges[0])
        esn0s = np.interp(shifted / symbols, capacities, ESN0_GRID, left=-np.inf, right=np.inf)
        below = channel.fading.probability_below(10 ** (esn0s / 10) / frame.snr(ebn0))
        carried = np.convolve(carried, np.diff(below))[:_BINS]
    return float(carried.sum())
