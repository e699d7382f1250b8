"""Measure the patterns that the Optuna strategy finds.

    python -m benchmarks.optimiser

The baselines are the certified optima, random sampling for the same time, and the paper's patterns.
A group is the patterns of a period that send the same number of systematic bits. It takes about 15
minutes.
"""

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np

import patternsearch as ps
from benchmarks.measuring import Targets, note, timed
from patternsearch.measure.ensemble.screen import is_semi_catastrophic
from patternsearch.measure.ensemble.weight2 import COST_SCALE, scorer_for
from patternsearch.results.candidate import periodic
from patternsearch.settings.declared import EBN0
from patternsearch.settings.links import link_from
from patternsearch.settings.setting import Given
from scripts.paper import PAPER_PATTERNS

#: The threads that Optuna and random sampling each get.
JOBS = 2
#: The random patterns that are scored in one call, so that Python's overhead is small.
_BATCH = 500
#: The longest period whose certified optima are the baseline for its multiples.
_LONGEST_DIVISOR = 16


def best_by_group(study: ps.Study, period: int) -> np.ndarray:
    """Return a study's lowest P(2) for each number of systematic bits from 0 to `period`."""
    best = np.full(period + 1, np.inf)
    for candidate in study.candidates:
        group = periodic(candidate).repeated_to(period).systematic_bits
        best[group] = min(best[group], candidate.p2 or 0)
    return best


def _random_masks(random: np.random.Generator, length: int, ones: int) -> np.ndarray:
    """Return uniformly drawn masks with so many ones each, with the shape [_BATCH, length]."""
    return random.permuted(np.tile(np.arange(length) < ones, (_BATCH, 1)), axis=1)


def sample_randomly(period: int, seconds: float, seed: int) -> np.ndarray:
    """Return each group's lowest P(2) among the random patterns of rate 1/2 drawn in this time."""
    link = link_from(Given())
    random = np.random.default_rng(seed)
    scorer = scorer_for(link, Given()[EBN0], Fraction(1, 2), period)
    best = np.full(period + 1, np.inf)
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        for group in range(period + 1):
            systematic = _random_masks(random, period, ones=group)
            parity = _random_masks(random, 2 * period, ones=2 * period - group)
            patterns = np.hstack([systematic, parity]).reshape(-1, 3, period).astype(np.uint8)
            costs = scorer.costs(patterns)[~is_semi_catastrophic(link, patterns)]
            best[group] = costs.min(initial=best[group] * COST_SCALE) / COST_SCALE
    return best


def optimise(period: int) -> np.ndarray:
    """Return Optuna's lowest P(2) in each group, and print how random sampling compares."""
    seconds, study = timed(
        lambda: ps.search(period=period, strategy="optuna", no_assess=True, jobs=JOBS)
    )
    found = best_by_group(study, period)
    with ThreadPoolExecutor(JOBS) as threads:
        samples = threads.map(lambda seed: sample_randomly(period, seconds, seed), range(JOBS))
    ratios = np.min(list(samples), axis=0) / found
    note(
        f"M = {period}: {study.patterns} trials in {seconds:.0f} s. Random sampling in that "
        f"time: median {statistics.median(ratios):.2f} times our P(2), from {ratios.min():.3f} to "
        f"{ratios.max():.2f}"
    )
    return found


def compare_with_optimum(targets: Targets, period: int) -> None:
    """Check that Optuna comes close to the certified optima of the same period."""
    found = optimise(period)
    ratios = found / best_by_group(ps.search(period=period, no_assess=True), period)
    note(f"the worst group is {ratios.max() - 1:.2%} above its certified optimum")
    targets.at_least(f"share of groups within 1% at M = {period}", (ratios <= 1.01).mean(), 0.9)


def compare_with_divisors(targets: Targets, period: int) -> None:
    """Check that Optuna, on a period too long to certify, is no worse than its divisors' optima."""
    divisors = [divisor for divisor in range(1, _LONGEST_DIVISOR + 1) if period % divisor == 0]
    certified = best_by_group(ps.search(period=divisors, no_assess=True), period)
    ratios = (optimise(period) / certified)[np.isfinite(certified)]
    note(f"better in {(ratios < 0.999).sum()} of {len(ratios)} groups, at best {ratios.min():.3f}")
    targets.at_most(f"worst P(2) over the divisors' at M = {period}", ratios.max(), 1)


def compare_with_paper(targets: Targets) -> None:
    """Check that Optuna's front matches or beats each of the paper's patterns."""
    seconds, study = timed(lambda: ps.search(period="2-16", strategy="optuna", objective="bound"))
    front = [candidate for candidate in study.candidates if candidate.front]
    note(f"--objective bound: a front of {len(front)} in {seconds:.0f} s")
    for name, pattern in PAPER_PATTERNS.items():
        theirs = ps.score(pattern, assess=True)
        rivals = [c for c in front if (c.erasure_threshold or 0) >= (theirs.erasure_threshold or 0)]
        ours = min(rivals, key=lambda candidate: candidate.bound or 0)
        ratio = (ours.bound or 0) / (theirs.bound or 1)
        targets.check(
            f"{name} ({theirs.bound:.4e}, {theirs.erasure_threshold})",
            f"{ours.pattern} ({ours.bound:.4e}, {ours.erasure_threshold}), bound x {ratio:.4f}",
            "the same class, or no worse on both",
            ratio <= 1 or periodic(ours).class_key() == pattern.class_key(),
        )


def main() -> int:
    """Run every comparison, and return the number of targets missed."""
    targets = Targets()
    ps.search(period=4, strategy="optuna", trials=1, no_assess=True)  # Compile before timing.
    for period in (16, 23, 24):
        compare_with_optimum(targets, period)
    for period in (48, 64):
        compare_with_divisors(targets, period)
    compare_with_paper(targets)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
