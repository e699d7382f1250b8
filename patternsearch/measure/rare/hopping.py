"""One estimate of the frame error rate, where a frame's hops fade apart or are lost.

Here too, frame errors are of two kinds that don't overlap. Those of frames in a *deep fade* are
counted, on gains that `measure/hops/deep_fades.py` draws and weighs. The others come mostly from
the noise, and are found by splitting, whose moves then also change gains. No codeword is listed,
since its weight would depend on the gains.
"""

import math

import numpy as np

from patternsearch.kernels.transceiver import Transceiver
from patternsearch.measure.counting.counts import work_per_frame
from patternsearch.measure.counting.frames import Simulator
from patternsearch.measure.hops.deep_fades import DeepFades, Sample
from patternsearch.measure.rare.estimator import LOWEST_RATE, WALKERS, Estimate
from patternsearch.measure.rare.mixture import mixture_of
from patternsearch.measure.rare.splitting import frames_per_walker, rate_by_splitting
from patternsearch.measure.rare.trials import Bench
from patternsearch.model.system import System

# A run counts so many frames.
_FRAMES = 2048
# One that also splits counts more, since they cost little beside the splitting.
_FRAMES_BESIDE_SPLITTING = 8192
# The *deep* fades are the deepest ones that together are so many times as likely as the expected
# frame error. A run's count can then find their errors. Above a rate of 1/3000, every fade is deep.
_DEEP_OVER_FER = 3000
# The splitting ends once its rate is below this share of the count's.
_NEGLIGIBLE_SHARE = 0.03


def needs_splitting(system: System, expected_fer: float) -> bool:
    """Return whether a run at about this rate splits, or only counts errors in deep fades."""
    channel = system.link.channel
    only_counts = channel.has_hop_gains and channel.fades and _DEEP_OVER_FER * expected_fer >= 1
    return not only_counts


def hopping_work(system: System, expected_fer: float) -> float:
    """Return about how many work units one estimate of this rate costs."""
    frames: float = _FRAMES
    if needs_splitting(system, expected_fer):
        frames = WALKERS * frames_per_walker(max(expected_fer, LOWEST_RATE))
        if system.link.channel.fades:
            frames += _FRAMES_BESIDE_SPLITTING
    return frames * work_per_frame(system, iterations=math.inf)


def _depth_threshold(sample: Sample, probability: float) -> float:
    """Return the depth that frames exceed with about this probability."""
    order = np.argsort(-sample.depths, kind="stable")
    deeper = np.cumsum(sample.weights[order]) / len(order)
    return float(sample.depths[order][np.searchsorted(deeper[:-1], probability)])


def estimate_hopping(system: System, ebn0: float, seed: int, expected_fer: float) -> Estimate:
    """Return one run's estimate at an Eb/N0 in dB. `expected_fer` only divides the two kinds."""
    random = np.random.default_rng(seed)
    splits = needs_splitting(system, expected_fer)
    deep_from, in_deep_fades = math.inf, 0.0
    if system.link.channel.fades:
        fades = DeepFades(system.frame, ebn0)
        frames, deep_from = _FRAMES, -math.inf
        if splits:
            frames = _FRAMES_BESIDE_SPLITTING
            deep_from = _depth_threshold(fades.draw(_FRAMES, random), _DEEP_OVER_FER * expected_fer)
        sample = fades.draw(frames, random)
        is_deep = sample.depths > deep_from
        gains, weights = sample.gains[is_deep], sample.weights[is_deep]
        outcomes = Simulator(system, ebn0).run(seed, range(len(gains)), gains)
        # The last digits would depend on the CPU.
        in_deep_fades = float(f"{math.fsum(weights[outcomes.in_error]) / frames:.6g}")
    if not splits:
        return Estimate(in_deep_fades, 0.0)

    transceiver = Transceiver(system, ebn0)
    no_codewords = mixture_of(system, (), transceiver.snr)
    bench = Bench(transceiver, no_codewords, int(random.integers(2**62)), deep_from)
    negligible = max(LOWEST_RATE, _NEGLIGIBLE_SHARE * in_deep_fades)
    return Estimate(in_deep_fades, rate_by_splitting(bench, WALKERS, negligible))
