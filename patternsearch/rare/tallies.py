"""What is known at one Eb/N0 so far, and the tasks that add to it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from patternsearch.rare.estimator import Subject, estimate, estimate_steps
from patternsearch.results.curve import COUNTED, ESTIMATED, CurvePoint
from patternsearch.results.point import BATCH, SimulatedPoint
from patternsearch.simulation.counts import frame_steps, parts_of
from patternsearch.simulation.frames import noise_stream
from patternsearch.simulation.monte_carlo import lost_bits
from patternsearch.work import Task

WALKERS = 128
# Long counts show single estimates to scatter by at least this, in variance, for each power of ten.
_VARIANCE_PER_DECADE = 0.02
# Most estimates are a little low and a few far too high, so an interval reaches further up.
_UPWARD_STRETCH = 1.4
_MOST_LOG_WIDTH = 7.0


class Count:
    """These are the first frames of `simulate`, which goes on from them."""

    def __init__(self, subject: Subject, ebn0: float, seed: int) -> None:
        self._subject, self._seed, self.ebn0 = subject, seed, ebn0
        self.counted, self._frames = SimulatedPoint.start(*subject[:3], ebn0), 0
        self.steps, self._frame_steps = 0.0, frame_steps(subject.link, subject.decoder, 3.5)

    def more(self, steps: float) -> list[Task]:
        """Tasks of about this cost together. `add` takes their results."""
        (pattern, link, decoder, _), first = self._subject, self.counted.frames
        self._frames = 4 * BATCH * math.ceil(steps / self._frame_steps / (4 * BATCH))
        self.steps += self._frames * self._frame_steps
        arguments = pattern, replace(link, ebn0=self.ebn0), decoder, self._seed
        name = f"count/{self._subject.name}/{self._seed}/{self.ebn0}"
        return [
            Task(f"{name}/{part.start}-{part.stop}", lost_bits, (*arguments, part), 0)
            for part in parts_of(range(first, first + self._frames), self._frame_steps, fewest=2)
        ]

    def add(self, results: Sequence[Sequence[Sequence[int]]]) -> None:
        self.counted = self.counted.plus(self._frames, [each for lost in results for each in lost])

    @property
    def point(self) -> CurvePoint:
        counted = self.counted
        rates = counted.fer, counted.fer_low, counted.fer_high
        return CurvePoint(self.ebn0, counted.esn0 or 0.0, *rates, COUNTED)


class Estimate:
    """The mean of independent estimates. `expected` is a guess at it, which only sizes the work."""

    def __init__(
        self, subject: Subject, ebn0: float, seed: int, expected: float, walkers: int = WALKERS
    ) -> None:
        self._subject, self._seed, self.ebn0, self._walkers = subject, seed, ebn0, walkers
        self.steps, self.run_steps = 0.0, estimate_steps(subject, expected, walkers)
        self.runs: list[float] = []

    def more(self, steps: float) -> list[Task]:
        count, subject = max(1, round(steps / self.run_steps)), self._subject
        self.steps += count * self.run_steps
        labels = [("estimate", self._seed, self.ebn0, len(self.runs) + i) for i in range(count)]
        return [
            Task(
                f"{'/'.join(map(str, label))}/{self._walkers}/{subject.name}",
                estimate,
                (subject, self.ebn0, self._walkers, noise_stream(*label)),
                0,
            )
            for label in labels
        ]

    def add(self, results: Sequence[float]) -> None:
        self.runs += results

    @property
    def point(self) -> CurvePoint:
        esn0 = self._subject.link.esn0(self._subject.pattern, self.ebn0)
        return CurvePoint(self.ebn0, esn0, *mean_and_interval(self.runs), ESTIMATED)


def mean_and_interval(runs: Sequence[float]) -> tuple[float, float, float]:
    """Student's interval on the mean's logarithm, from the largest of three guesses at the scatter.

    They are the runs' own, that of a log-normal law fitted to them, and the least ever seen. The
    second covers the rare high runs that a few may not include.
    """
    if not (mean := float(np.mean(runs))) or len(runs) < 2:
        return mean, 0.0, 1.0
    shares = np.array(runs) / mean
    fitted = math.expm1(np.log(np.maximum(shares, 0.02)).var(ddof=1))
    variance = max(shares.var(ddof=1), fitted, -_VARIANCE_PER_DECADE * math.log10(mean))
    width = stdtrit(len(runs) + 2, 0.975) * math.sqrt(math.log1p(variance / len(runs)))
    high = mean * math.exp(min(_UPWARD_STRETCH * width, _MOST_LOG_WIDTH))
    return mean, mean * math.exp(-width), min(1.0, high)
