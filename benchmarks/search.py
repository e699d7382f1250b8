"""Time the certified search, against the paper's method applied to every pattern.

    python -m benchmarks.search

The paper is arXiv cs/0702104, and M is the period. The benchmark also checks how the time grows
with the period, with threads and on hard cases. It takes about four minutes.
"""

import math
import resource
import sys
from typing import Any

import numba
import numpy as np
from scipy.special import ndtr

import patternsearch as ps
from benchmarks.measuring import Targets, best_seconds, note, timed
from patternsearch.model.pattern import Pattern
from patternsearch.model.snr import symbol_snr
from patternsearch.settings.declared import EBN0
from patternsearch.settings.links import link_from
from patternsearch.settings.setting import Given

#: The patterns on which the paper's method is timed. All of them would take far too long.
SAMPLE = 20_000
#: The baseline leaves out codewords of this weight or more, which add nothing visible to P(2).
_WEIGHT_CUTOFF = 40
#: Settings under which the search prunes less well.
_HARD_CASES: dict[str, dict[str, Any]] = {
    "33/23": {"code": "33/23"},
    "1 dB": {"ebn0": 1},
    "15/13 at rate 3/4": {"code": "15/13", "rate": "3/4", "allow_semi_catastrophic": True},
}


@numba.njit
def _enumerator(systematic: np.ndarray, parity: np.ndarray, y: np.ndarray, size: int) -> np.ndarray:
    """Return how many of one encoder's codewords of input weight 2 have each weight.

    These are the paper's equations for z_core, u(k, m), z(k, m) and their multiplicities. The two
    ones are k feedback periods apart, and the first is in column m. `y` is the impulse response.
    """
    period = len(parity)
    feedback_period = len(y) - 1
    core = np.zeros(period, np.int64)
    for m in range(period):
        for i in range(1, feedback_period):
            core[m] += y[i] * parity[(m + i) % period]
    counts = np.zeros(size + 3)
    stride = feedback_period % period
    for m in range(period):
        end = m
        body = 0
        for k in range(1, (size - 1) // feedback_period + 1):
            body += core[end]
            end += stride
            if end >= period:  # A division here would slow the baseline unfairly.
                end -= period
            weight = systematic[m] + systematic[end] + parity[m] + body + parity[end]
            counts[weight] += (size - k * feedback_period - m + period - 1) // period
    return counts


@numba.njit
def _paper_p2(patterns: np.ndarray, y: np.ndarray, size: int, q: np.ndarray) -> np.ndarray:
    """Return P(2) for patterns with the shape [pattern, row, column].

    `q[d]` is the probability of mistaking a codeword of weight d.
    """
    p2 = np.zeros(len(patterns))
    no_bits = np.zeros(patterns.shape[2], np.uint8)
    for index in range(len(patterns)):
        first = _enumerator(patterns[index, 0], patterns[index, 1], y, size)
        second = _enumerator(no_bits, patterns[index, 2], y, size)
        for d in range(len(q)):
            for z in range(len(q) - d):
                p2[index] += first[d] * second[z] * q[d + z]
    # A random interleaver pairs two inputs with chance 2 / (N (N - 1)), and 2 of N bits are wrong.
    return p2 * 4 / (size * size * (size - 1))


def baseline_seconds(period: int, jobs: int) -> float:
    """Return the time that the paper's method would take on every pattern of rate 1/2.

    It is extrapolated from a sample, and assumes perfect scaling over `jobs` threads.
    """
    link = link_from(Given())
    one_pattern = np.arange(3 * period) < 2 * period
    sample = np.random.default_rng(0).permuted(np.tile(one_pattern, (SAMPLE, 1)), axis=1)
    patterns = sample.reshape(-1, 3, period).astype(np.uint8)
    y = np.array(link.code.impulse_response)
    q = ndtr(-np.sqrt(2 * symbol_snr(Given()[EBN0], 0.5) * np.arange(_WEIGHT_CUTOFF)))
    seconds, p2 = timed(lambda: _paper_p2(patterns, y, link.block_bits, q), repeats=2)
    if not math.isclose(p2[0], ps.score(Pattern.from_bits(patterns[0])).p2 or 0, rel_tol=1e-9):
        sys.exit("The baseline and the product disagree on P(2).")
    note(f"the paper's method at M = {period}: {seconds / SAMPLE * 1e6:.1f} us a pattern")
    return seconds / SAMPLE * math.comb(3 * period, 2 * period) / jobs


def search_seconds(period: int, jobs: int = 2, **settings: Any) -> float:
    """Return the time from the call to the ranked list, without a database or an assessment."""
    repeats = 3 if period <= 24 else 1
    seconds = best_seconds(
        lambda: ps.search(period=period, jobs=jobs, no_assess=True, **settings), repeats
    )
    note(f"M = {period}, {jobs} thread(s) {settings or ''}: {seconds:.3f} s")
    return seconds


def _peak_gigabytes() -> float:
    """Return this process's peak memory, which macOS reports in bytes and Linux in kilobytes."""
    units_per_gb = 1e9 if sys.platform == "darwin" else 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_gb


def main() -> int:
    """Time every case, and return the number of targets missed."""
    targets = Targets()
    ps.search(period=8, no_assess=True)  # Compile before timing.
    plain = {period: search_seconds(period) for period in (16, 20, 22, 24, 27, 29, 32)}
    peak = _peak_gigabytes()
    targets.at_least("speed-up at M = 16", baseline_seconds(16, 2) / plain[16], 1e6)
    targets.at_least("speed-up at M = 24", baseline_seconds(24, 2) / plain[24], 1e11)
    targets.at_most("M = 32 over M = 24", plain[32] / plain[24], 250)
    # The two take turns, since a shared machine's speed drifts by more than this margin.
    turns = [(search_seconds(32, jobs=1), search_seconds(32, jobs=2)) for _ in range(3)]
    one_thread, two_threads = np.min(turns, axis=0)
    targets.at_least("two threads over one at M = 32", one_thread / two_threads, 1.7)
    targets.at_most("peak memory up to M = 32, in GB", peak, 1)
    for period in (21, 28):  # These are multiples of the feedback's period of 7.
        neighbours_mean = math.sqrt(plain[period - 1] * plain[period + 1])
        ratio = search_seconds(period) / neighbours_mean
        targets.at_most(f"M = {period} over its neighbours", ratio, 20)
    for name, settings in _HARD_CASES.items():
        targets.at_most(f"{name} over plain M = 24", search_seconds(24, **settings) / plain[24], 20)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
