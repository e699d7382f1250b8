"""Importance sampling of the hops' gains.

A hop of the power p is *erased* to the degree e = exp(-p Es/N0 / s), where s is the Es/N0 from
which a symbol is of much use. A frame's *depth* X is the sum of e over its hops that arrive. Each
hop is drawn from its true density times exp(t e) / Z(t), for one of a few *tilts* t that all hops
of the frame share. A frame of n such hops then has the weight

    1 / mean over the tilts of exp(t X) / Z(t)^n,

which is Veach's balance heuristic. The first tilt is 0, so no weight is above the number of tilts.
They reach from the true mean depth to beyond the outage, since a real code may fail anywhere there.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from patternsearch.kernels.hop_gains import arriving, gain_count
from patternsearch.model.frame import Frame

# A hop's probability of a weaker gain is cut into cells at these values, within which e is steady.
_CELL_EDGES = np.concatenate([[0], np.geomspace(1e-16, 0.1, 151), np.linspace(0.1, 1, 19)[1:]])
_TILT_COUNT = 4
# They are chosen among these.
_POSSIBLE_TILTS = np.append(0, np.geomspace(0.05, 300, 150))
# The deepest tilt erases this share of the hops more than the code's rate could ever bear.
_PAST_OUTAGE = 0.05
# Beyond this mean erasure, a tilt would draw nothing but hopeless frames.
_DEEPEST_MEAN = 0.85


class Sample(NamedTuple):
    """The gains [frame, hop] of some frames, and the weight and the depth of each."""

    gains: np.ndarray
    weights: np.ndarray
    depths: np.ndarray


def erasure_scale(frame: Frame, ebn0: float) -> float:
    """Return Es/N0 / s, at an Eb/N0 in dB."""
    bits = frame.link.channel.bits_per_symbol
    # At this s, a symbol carries about 70% of its bits: 0 dB for BPSK, 3 dB for QPSK, and 3.4 dB
    # more for each further bit. Repeats lower it. A poor s costs only variance, and gives no bias.
    useful_snr = (1 if bits == 1 else 2 * 2.2 ** (bits - 2)) / frame.repeats
    return frame.snr(ebn0) / useful_snr


class DeepFades:
    """Draws the gains of one frame's hops at one Eb/N0 in dB, often from deep fades."""

    def __init__(self, frame: Frame, ebn0: float) -> None:
        self._frame = frame
        self._scale = erasure_scale(frame, ebn0)
        channel = frame.link.channel
        middles = (_CELL_EDGES[:-1] + _CELL_EDGES[1:]) / 2
        self._erasures = np.exp(-self._scale * channel.fading.power_at(middles))  # [cell]

        tilted = np.diff(_CELL_EDGES) * np.exp(np.outer(_POSSIBLE_TILTS, self._erasures - 1))
        totals = tilted.sum(axis=1)
        means = (tilted * self._erasures).sum(axis=1) / totals
        arriving_bits = frame.bits * (1 - channel.lost_hops / (channel.hops or 1))
        bearable = 1 - frame.link.payload_bits / arriving_bits
        deepest = max(min(bearable + _PAST_OUTAGE, _DEEPEST_MEAN), means[0])
        wanted = np.linspace(means[0], deepest, _TILT_COUNT).round(9)
        chosen = np.searchsorted(means.round(9), wanted).clip(0, len(means) - 1)
        self._tilts = _POSSIBLE_TILTS[chosen]
        self._log_totals = np.log(totals[chosen]) + self._tilts  # log Z
        self._cumulative = np.cumsum(tilted[chosen], axis=1) / totals[chosen, None]

    def draw(self, frames: int, random: np.random.Generator) -> Sample:
        """Return the gains of so many frames, which take the tilts in turn."""
        cell_shares, within_cells, losses = random.random((3, frames, gain_count(self._frame)))
        cells = np.empty(cell_shares.shape, int)
        for index, cumulative in enumerate(self._cumulative):
            cells[index::_TILT_COUNT] = np.searchsorted(
                cumulative[:-1], cell_shares[index::_TILT_COUNT]
            )
        probabilities = _CELL_EDGES[cells] + within_cells * np.diff(_CELL_EDGES)[cells]
        powers = self._frame.link.channel.fading.power_at(probabilities)
        arrives = arriving(self._frame, losses)

        depths_by_cell = (self._erasures[cells] * arrives).sum(axis=1, keepdims=True)
        hops = arrives.sum(axis=1, keepdims=True)
        log_densities = self._tilts * depths_by_cell - hops * self._log_totals  # [frame, tilt]
        return Sample(
            gains=(np.sqrt(powers) * arrives).astype(np.float32),
            weights=np.exp(math.log(_TILT_COUNT) - logsumexp(log_densities, axis=1)),
            depths=(np.exp(-self._scale * powers) * arrives).sum(axis=1),
        )
