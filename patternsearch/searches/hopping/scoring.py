"""Decode a few fixed frames under any pattern and any dealing, far faster than a simulation.

The codeword is all zeros, and the decoder is max-log without a CRC. A bit's LLR is Gaussian, with a
mean that its hop's gain and its level give, and with noise that belongs to its place in the stream.
So two patterns meet the same fades and the same noise, and their difference shows in few frames.
"""

import functools
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.arithmetic import FixedPointArithmetic
from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.outcome import is_accepted
from patternsearch.kernels.stages import Setup, begin_decoding, iterate
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.measure.hops.deep_fades import DeepFades
from patternsearch.model.channel import Channel, NoFading
from patternsearch.model.decoder import LogMap, MaxLog
from patternsearch.model.frame import Frame
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System

#: The frames of a batch, on any CPU.
LANES = 32
# A mean LLR from which a bit is certain.
_CERTAIN_LLR = 100.0
# The Es/N0 in dB at which a constellation's levels are tabulated.
_ESN0_GRID = np.arange(-12.0, 37.0, 3.0)
# The erasures try at most so many sets of hops.
_MOST_SETS = 2 * LANES
# `fades` draws this many times the frames that it returns, and chooses among them.
_POOL_FACTOR = 8
# A frame's *surplus* is its bits' mutual information over the message's length. Below this it is in
# outage: no pattern decodes it, so it is never chosen. At most the worse half is left out so.
_HOPELESS_BELOW = 1.02
# The chance of being chosen falls by a factor of e whenever the surplus rises by this much.
_INTEREST_WIDTH = 0.25


class Batch(NamedTuple):
    """Frames to decode. A bit's *class* is its hop times a symbol's bits, plus its position."""

    means: np.ndarray  # [class, lane]: the mean LLR
    noise: np.ndarray  # [row, lane]: standard Gaussian
    weights: np.ndarray  # [lane]


@functools.cache
def _means_by_level(channel: Channel) -> np.ndarray:
    """Return log(mean LLR) [bit of a symbol, Es/N0] of BPSK that has that bit's Chernoff bound."""
    snrs = 10 ** (_ESN0_GRID / 10)
    bounds = np.array(
        [llr_distribution(channel, LogMap(), snr).chernoff_bounds(0.5) for snr in snrs]
    )
    return np.log(-4 * np.log(bounds.T.clip(1e-11, 1 - 1e-9))).round(6)


def _mean_llrs(channel: Channel, snrs: np.ndarray) -> np.ndarray:
    """Return the mean LLRs [frame, class] for each hop's Es/N0 [frame, hop], as a ratio."""
    bits = channel.bits_per_symbol
    if bits <= 2:
        return np.minimum(np.repeat(4 * snrs / bits, bits, axis=1), _CERTAIN_LLR)
    table = _means_by_level(replace(channel.without_hops(), fading=NoFading()))
    esn0s = 10 * np.log10(np.maximum(snrs, 1e-30))
    means = [np.exp(np.interp(esn0s, _ESN0_GRID, row, left=-np.inf)) for row in table]
    return np.stack(means, axis=2).reshape(len(snrs), -1)


@kernel
def _count_wrong_bits(
    setup: Setup,
    memory: np.ndarray,
    sums: np.ndarray,
    rows: np.ndarray,
    classes: np.ndarray,
    batch: Batch,
    unit: float,
    limit: float,
) -> None:
    """Set `setup.bit_errors` to each frame's wrong or unknown bits. `sums` is scratch."""
    for row in range(len(sums)):
        for lane in range(LANES):
            sums[row, lane] = 0
    for bit in range(len(rows)):
        target, means = sums[rows[bit]], batch.means[classes[bit]]
        for lane in range(LANES):
            target[lane] += means[lane]
    for row in range(len(sums)):
        received = memory[setup.received_at + row]
        for lane in range(LANES):
            mean = sums[row, lane]
            llr = np.sqrt(mean + mean) * batch.noise[row, lane] - mean
            received[lane] = max(np.float32(-limit), llr * np.float32(unit))

    begin_decoding(setup, memory)
    for _ in range(setup.iterations):
        iterate(setup, memory)
        accepted = 0
        for lane in range(LANES):
            accepted += is_accepted(setup, lane)
        if accepted == LANES:
            break
    for lane in range(LANES):
        setup.bit_errors[lane] = 0
    for bit in range(setup.block_bits):
        for lane in range(LANES):
            setup.bit_errors[lane] += setup.posteriors[bit, lane] >= 0


class Scorer:
    """Decodes batches for frames of one link and one length, such as that of `like`."""

    def __init__(self, like: System) -> None:
        self._frame = frame = like.frame
        link = replace(like.link, crc=None)
        unpunctured = Pattern.from_bits([[1]] * link.streams.total, link.streams)
        decoder = MaxLog(iterations=like.decoder.iterations)
        self._transceiver = Transceiver(System(unpunctured, link, decoder), None, LANES)
        self._memory = self._transceiver.new_batch()
        self._sums = np.zeros((len(self._transceiver.copies), LANES), np.float32)
        bits = link.channel.bits_per_symbol
        self._classes = frame.hop_of_bits * bits + np.arange(frame.bits) % bits
        self._hop_count = (link.channel.hops or 1) * len(frame.ends)

    def wrong_bits(self, frame: Frame, batch: Batch) -> np.ndarray:
        """Return how many bits of the block the decoder leaves wrong or unknown, in each lane."""
        transceiver = self._transceiver
        rows = transceiver.row_of[frame.positions]
        limit = float(FixedPointArithmetic.channel_limit)
        arguments = self._memory, self._sums, rows, self._classes, batch, transceiver.unit, limit
        _count_wrong_bits(transceiver.setup, *arguments)
        return transceiver.setup.bit_errors

    def erasures(self, lost: int, random: np.random.Generator) -> list[Batch]:
        """Return frames without noise, each of which lacks one set of so many hops."""
        hops = range(self._hop_count)
        if math.comb(len(hops), lost) <= _MOST_SETS:
            sets = list(itertools.combinations(hops, lost))
        else:
            sets = [tuple(random.permutation(len(hops))[:lost]) for _ in range(_MOST_SETS)]
        arrives = np.array([~np.isin(hops, lost_hops) for lost_hops in sets])
        means = np.repeat(arrives * _CERTAIN_LLR, self._frame.link.channel.bits_per_symbol, axis=1)
        weights = np.full(len(sets), 1 / len(sets))
        return self._batches(means, weights, np.zeros_like(self._sums))

    def fades(self, ebn0: float, batches: int, random: np.random.Generator) -> list[Batch]:
        """Return noisy frames. The weights of those in error add up to a frame error rate.

        They are picked from a larger sample, with a liking for those that are hard but possible.
        So that rate leaves out the outages.
        """
        frame, count = self._frame, batches * LANES
        sample = DeepFades(frame, ebn0).draw(_POOL_FACTOR * count, random)
        means = _mean_llrs(frame.link.channel, frame.snr(ebn0) * sample.gains**2)
        class_bits = np.bincount(self._classes, minlength=means.shape[1])
        # 1 - exp(-m / 3) is within 0.02 of the mutual information of a Gaussian LLR of the mean m.
        surplus = (-np.expm1(-means / 3) * class_bits).sum(axis=1) / frame.link.message_bits
        interest = np.sqrt(sample.weights) * np.exp(-surplus / _INTEREST_WIDTH)
        interest[surplus < min(_HOPELESS_BELOW, np.median(surplus))] = 0
        chances = interest / interest.sum()
        picked = np.searchsorted(np.cumsum(chances).round(12), random.random(count), "right")
        picked = picked.clip(0, len(chances) - 1)
        weights = sample.weights[picked] / chances[picked] / len(chances) / count
        noise = random.standard_normal((len(self._sums) + batches, LANES), np.float32)
        return self._batches(means[picked], weights, noise)

    def _batches(self, means: np.ndarray, weights: np.ndarray, noise: np.ndarray) -> list[Batch]:
        """Return frames [frame, class] in batches. Each reads the noise from one row further on."""
        padding = -len(means) % LANES
        means = np.pad(means, ((0, padding), (0, 0)), constant_values=_CERTAIN_LLR)
        weights = np.pad(weights, (0, padding))
        batches = []
        for first in range(0, len(means), LANES):
            lanes = slice(first, first + LANES)
            of_the_lanes = np.ascontiguousarray(means[lanes].T, np.float32)
            shift = min(first // LANES, len(noise) - len(self._sums))
            batches.append(Batch(of_the_lanes, noise[shift:], weights[lanes]))
        return batches
