"""A *tally* is what is known so far of one system's frame error rate at one Eb/N0.

It is a plain count, or the mean of independent runs of the estimator. Both kinds grow in the same
way, through `extend`: a tally hands out tasks for so many work units, and then takes their results.
"""

import itertools
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv

from patternsearch.measure.counting.counts import split_into_tasks, work_per_frame
from patternsearch.measure.counting.frames import Counts, derive_seed
from patternsearch.measure.counting.monte_carlo import find_frame_errors
from patternsearch.measure.rare.estimator import Estimate, Words, estimate, estimate_work
from patternsearch.measure.rare.hopping import estimate_hopping, hopping_work, needs_splitting
from patternsearch.model.system import System
from patternsearch.results.curve import COUNTED, ESTIMATED, CurvePoint
from patternsearch.results.point import FrameError, SimulatedPoint
from patternsearch.work import Procedure, Task, Work

#: By default a count is sized for so many frame errors, which give a standard error of 18%.
USUAL_ERRORS = 30
#: The scatter of fewer runs than this is no guide to their mean's standard error.
FEWEST_RUNS = 12
# Splitting misses ways of not converging that are rare even among its runs. So an interval's upper
# end allows for one more run, of the rate: this * log10(FER)^2 * the mean of `elsewhere`.
# That form is empirical: `benchmarks/rare_failures.py` checks that the intervals then hold.
_UNSEEN_RUN_FACTOR = 0.3
# All runs draw their tilts from one quadrature, so its relative error isn't in their scatter. This
# allowance for it is checked by the same benchmark.
_QUADRATURE_ERROR = 0.04
# Hops need no quadrature. This only keeps the variance above 0 if all their runs agree.
_LEAST_ERROR = 0.002
# Below this rate, drawing deep fades beats counting. Their curves are so flat that 0.1 dB takes
# thousands of errors.
_DEEP_FADES_PAY_BELOW = 0.03
# The probability that lies beyond each end of a 95% interval.
_TAIL_PROBABILITY = 0.025
# A count grows by whole batches of the widest vectors.
_FRAMES_AT_ONCE = 64


class Count:
    """A tally of counted frames. `simulate` sends the same ones, and can go on from them."""

    def __init__(self, system: System, ebn0: float, seed: int) -> None:
        self.ebn0 = ebn0
        #: The work units that it has handed out.
        self.spent = 0.0
        self.counted = SimulatedPoint(system, ebn0)
        self._system = system
        self._seed = seed
        self._pending_frames = 0

    def next_tasks(self, budget: float) -> list[Task]:
        """Return tasks of about so many work units in all. `add` must get their results next."""
        system, ebn0, seed = self._system, self.ebn0, self._seed
        frame_work = work_per_frame(system)
        self._pending_frames = _FRAMES_AT_ONCE * math.ceil(budget / frame_work / _FRAMES_AT_ONCE)
        self.spent += self._pending_frames * frame_work
        frames = range(self.counted.frames, self.counted.frames + self._pending_frames)
        tasks = []
        for part in split_into_tasks(frames, frame_work):
            key = f"count/{system.key}/{seed}/{ebn0}/{part.start}-{part.stop}"
            tasks.append(Task(key, find_frame_errors, (system, ebn0, seed, part), is_shared=True))
        return tasks

    def add(self, results: Sequence[list[FrameError]]) -> None:
        """Take in the results of the last tasks."""
        errors = list(itertools.chain.from_iterable(results))
        self.counted = self.counted.plus(self._pending_frames, errors)

    @property
    def counts(self) -> Counts:
        """The frame errors and the frames so far."""
        return Counts(self.counted.frame_errors, self.counted.frames)

    @property
    def fer(self) -> float:
        """The frame error rate, which is above 0 even if there was no error."""
        return self.counts.smoothed_fer

    @property
    def deviation(self) -> float:
        """The standard error of the rate, as a share of it."""
        return 1 / math.sqrt(self.counts.frame_errors + 1)

    @property
    def point(self) -> CurvePoint:
        """The counted rate, with Clopper and Pearson's 95% interval."""
        counted = self.counted
        return CurvePoint(
            self.ebn0, counted.esn0, counted.fer, counted.fer_low, counted.fer_high, COUNTED
        )


def _work_per_run(system: System, expected_fer: float) -> float:
    work = hopping_work if system.link.channel.has_hop_gains else estimate_work
    return work(system, expected_fer)


class EstimateTally:
    """A tally of the estimator's runs. `expected_fer` is a guess, which only sizes the work."""

    def __init__(
        self, system: System, codewords: Words, ebn0: float, seed: int, expected_fer: float
    ) -> None:
        self.ebn0 = ebn0
        #: The work units that it has handed out.
        self.spent = 0.0
        self.work_per_run = _work_per_run(system, expected_fer)
        self._expected_fer = expected_fer
        self.runs: list[Estimate] = []
        self._system = system
        self._codewords = codewords
        self._seed = seed

    def next_tasks(self, budget: float) -> list[Task]:
        """Return runs of about so many work units in all. `add` must get their results next."""
        count = max(1, round(budget / self.work_per_run))
        self.spent += count * self.work_per_run
        tasks = []
        for run in range(len(self.runs), len(self.runs) + count):
            labels = ("estimate", self._seed, self.ebn0, run)
            system, seed = self._system, derive_seed(*labels)
            # A search always runs the same steps, so the other arguments follow from this key.
            key = f"{labels}/{system.key}"
            if system.link.channel.has_hop_gains:
                arguments = (system, self.ebn0, seed, self._expected_fer)
                tasks.append(Task(key, estimate_hopping, arguments))
            else:
                tasks.append(Task(key, estimate, (system, self._codewords, self.ebn0, seed)))
        return tasks

    def add(self, results: Sequence[Estimate]) -> None:
        """Take in the results of the last tasks."""
        self.runs += results

    @property
    def is_blind(self) -> bool:
        """Whether most runs found no error, so that their mean is most likely far too low.

        Splitting gets stuck where all its frames have one score, as when the LLRs of the few bits
        that matter are clipped.
        """
        return 2 * sum(run.fer > 0 for run in self.runs) < len(self.runs)

    @property
    def fer(self) -> float:
        """The mean rate of the runs, which is above 0 even if they found no error."""
        mean = math.fsum(run.fer for run in self.runs) / len(self.runs)
        if self.is_blind and needs_splitting(self._system, self._expected_fer):
            mean = max(mean, self._expected_fer)  # Being stuck must not win a race.
        return min(max(mean, sys.float_info.min), 1)

    @property
    def deviation(self) -> float:
        """The standard error of the rate, as a share of it, or 1 if the runs can't tell."""
        if len(self.runs) < 2 or self.is_blind:
            return 1.0
        relative_rates = np.array([run.fer for run in self.runs]) / self.fer
        return float(relative_rates.std(ddof=1)) / math.sqrt(len(self.runs))

    @property
    def point(self) -> CurvePoint:
        """The mean rate, with Fay and Feuer's 95% gamma interval.

        Most runs are low and a few far too high, so the upper end allows for one more large run.
        A blind tally's interval is from 0 to 1, so no curve goes through its point.
        """
        esn0 = self._system.esn0(self.ebn0)
        if self.is_blind:
            return CurvePoint(self.ebn0, esn0, 0.0, 0.0, 1.0, ESTIMATED)

        # The mean is scaled to 1 here. The large run adds to both the mean and the variance.
        has_quadrature = not self._system.link.channel.has_hop_gains
        variance = self.deviation**2 + (_QUADRATURE_ERROR if has_quadrature else _LEAST_ERROR) ** 2
        large_run = self._large_run_share()
        low = _gamma_quantile(1, variance, _TAIL_PROBABILITY)
        high = _gamma_quantile(1 + large_run, variance + large_run**2, 1 - _TAIL_PROBABILITY)
        fer = self.fer
        return CurvePoint(
            ebn0=self.ebn0,
            esn0=esn0,
            fer=_rounded_rate(fer),
            fer_low=_rounded_rate(fer * low),
            fer_high=_rounded_rate(fer * high),
            method=ESTIMATED,
        )

    def _large_run_share(self) -> float:
        """Return by what share one more large run would raise the mean.

        That run is as large as the range of those so far, or as one that the splitting may miss.
        """
        fer, count = self.fer, len(self.runs)
        # [run]: the share of the mean that each kind of error in it makes up.
        near = np.array([run.sampled for run in self.runs]) / fer / count
        elsewhere = np.array([run.elsewhere for run in self.runs]) / fer / count
        unseen = _UNSEEN_RUN_FACTOR * math.log10(fer) ** 2 * elsewhere.mean()
        return max(np.ptp(near + elsewhere), unseen)


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    """Return a quantile of the gamma distribution with this mean and variance."""
    return float(gammaincinv(mean**2 / variance, probability)) * variance / mean


def _rounded_rate(rate: float) -> float:
    """Return a rate of at most 1, without the last digits, which would depend on the CPU."""
    return float(f"{min(1, rate):.6g}")


Tally = Count | EstimateTally


def counting_work(system: System, expected_fer: float, errors: float) -> float:
    """Return the work units that it takes to count so many errors at this rate."""
    return errors / expected_fer * work_per_frame(system)


def can_estimate(system: System) -> bool:
    """Return whether the estimator applies. It needs one real interleaver, and our own decoder."""
    return system.link.has_interleaver and system.decoder.is_built_in


def is_better_estimated(system: System, expected_fer: float, errors: float = USUAL_ERRORS) -> bool:
    """Return whether estimating about this rate takes less work than counting so many errors."""
    channel = system.link.channel
    if not can_estimate(system):
        return False
    if channel.has_hop_gains and channel.fades:
        return expected_fer < _DEEP_FADES_PAY_BELOW
    estimating_work = FEWEST_RUNS * _work_per_run(system, expected_fer)
    return estimating_work < counting_work(system, expected_fer, errors)


def cheaper_tally(
    system: System, codewords: Words, ebn0: float, seed: int, expected_fer: float
) -> Tally:
    """Return an empty tally of the kind that measures about this rate with less work."""
    if is_better_estimated(system, expected_fer):
        return EstimateTally(system, codewords, ebn0, seed, expected_fer)
    return Count(system, ebn0, seed)


def extend(budgets: Mapping[Tally, float], progress: float) -> Procedure[None]:
    """Add so many work units to each tally, in one round of tasks that reports this progress."""
    tasks_by_tally = {tally: tally.next_tasks(budget) for tally, budget in budgets.items()}
    all_tasks = list(itertools.chain.from_iterable(tasks_by_tally.values()))
    results = yield [replace(task, cost=progress / len(all_tasks)) for task in all_tasks]
    first = 0
    for tally, tasks in tasks_by_tally.items():
        tally.add(results[first : first + len(tasks)])
        first += len(tasks)


def share_out(tallies: Sequence[Tally], budget: float, work: Work) -> None:
    """Spend so many work units on distinct tallies, in equal parts, and report them as progress."""
    work.together([extend({tally: budget / len(tallies) for tally in tallies}, progress=budget)])
