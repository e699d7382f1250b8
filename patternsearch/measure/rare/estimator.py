"""One estimate of the frame error rate at one Eb/N0, however low it is.

Frame errors are of two kinds, which don't overlap. The noise of some goes most of the way to a
listed codeword: those are found by importance sampling (`mixture.py`). All others are found by
splitting, as in Au and Beck's subset simulation (`splitting.py`): the frames that came closest to
an error are kept and varied, again and again, until they are errors.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.transceiver import Transceiver
from patternsearch.measure.counting.counts import work_per_frame
from patternsearch.measure.rare.mixture import Mixture, TiltedFrames, mixture_of
from patternsearch.measure.rare.splitting import frames_per_walker, rate_by_splitting
from patternsearch.measure.rare.trials import Bench, weigh
from patternsearch.measure.spectrum.codewords import Word
from patternsearch.model.system import System

#: The frames that go on from each level of the splitting. Every vector width divides it.
WALKERS = 128
# The importance sampling gets so many frames for each walker. Each of those is decoded only once,
# so they cost little beside the splitting.
_TILTED_PER_WALKER = 24
# Nearly half of them would need OSD, so with that it gets only so many for each walker.
_TILTED_WITH_OSD = 8
# The splitting ends once its rate is below this share of the other kind's, as it then adds nothing.
_NEGLIGIBLE_SHARE = 0.01
#: The splitting never follows a rate below this, which is far under any target.
LOWEST_RATE = 1e-16

#: Low-weight codewords, one for each set of shifts, as `listing.py` finds them.
Words = tuple[Word, ...]


class Estimate(NamedTuple):
    """The rates of the two kinds of frame errors. Estimates add up kind by kind."""

    sampled: float  # by importance sampling: near a listed codeword, or in a deep fade
    elsewhere: float

    def __add__(self, other: "Estimate") -> "Estimate":  # type: ignore[override]
        return Estimate(self.sampled + other.sampled, self.elsewhere + other.elsewhere)

    @property
    def fer(self) -> float:
        """The whole frame error rate."""
        return self.sampled + self.elsewhere


def estimate_work(system: System, fer: float) -> float:
    """Return about how many work units one estimate of this rate costs."""
    # With OSD there are fewer tilted frames, but each costs more.
    frames = WALKERS * (_TILTED_PER_WALKER + frames_per_walker(max(fer, LOWEST_RATE)))
    # The frames are close to an error, so they take every iteration.
    return frames * work_per_frame(system, iterations=math.inf)


def _weigh_with_osd(bench: Bench, tilted: TiltedFrames, weights: np.ndarray) -> None:
    """Do what `weigh` does, and then clear the weights of the frames that OSD wins back."""
    lanes = len(bench.trial.scores)
    suspects = []
    for first in range(0, len(weights), lanes):
        part = weights[first : first + lanes]
        of_the_part = tilted._replace(offsets=tilted.offsets[first:])
        weigh(bench.setup, bench.trial, bench.new_noise_seed(), of_the_part, part)
        suspects.append(bench.trial.error_llrs.T[part > 0])
    weights[weights > 0] *= bench.are_errors(np.concatenate(suspects))


def _rate_near_codewords(bench: Bench, mixture: Mixture, frames: int, unit: float) -> float:
    """Return the rate of the frame errors near a listed codeword, by importance sampling.

    `unit` is the factor by which the decoder's arithmetic multiplies LLRs.
    """
    if len(mixture.bits) == 0:
        return 0.0
    tilted = mixture.draw(frames, bench.random, unit)
    weights = np.zeros(frames)
    if bench.trial.has_osd:
        _weigh_with_osd(bench, tilted, weights)
    else:
        weigh(bench.setup, bench.trial, bench.new_noise_seed(), tilted, weights)
    # The weights lack the factor B of p / q in `mixture.py`, which all frames share.
    rate = math.fsum(weights) / frames * math.exp(mixture.log_total_bound)
    return float(f"{rate:.6g}")  # Its last digits would depend on the CPU.


def estimate(
    system: System,
    codewords: Words,
    ebn0: float,
    seed: int,
    walkers: int = WALKERS,
    negligible: float = LOWEST_RATE,
) -> Estimate:
    """Return one run's estimate at an Eb/N0 in dB. The splitting gives up below `negligible`.

    Estimates of other seeds are independent. Most are low and a few far too high, so take their
    mean, never that of their logarithms.
    """
    transceiver = Transceiver(system, ebn0)
    mixture = mixture_of(system, codewords, transceiver.snr)
    bench = Bench(transceiver, mixture, seed)
    tilted_frames = walkers * (_TILTED_WITH_OSD if system.decoder.osd else _TILTED_PER_WALKER)
    near = _rate_near_codewords(bench, mixture, tilted_frames, transceiver.unit)
    negligible = max(negligible, LOWEST_RATE, _NEGLIGIBLE_SHARE * near)
    return Estimate(near, rate_by_splitting(bench, walkers, negligible))
