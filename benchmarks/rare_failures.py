"""Check the estimates that `curve` makes of rare frame errors, and their intervals.

    python -m benchmarks.rare_failures [counts] [deep]

counts:  against the long counts in tests/reference/long_counts.csv.
deep:    at 1e-9, where nothing can be counted, against the mean over several seeds.
"""

import csv
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.measuring import Targets, note, run_parts

COUNTS = Path(__file__).parent.parent / "tests" / "reference" / "long_counts.csv"
#: The curves that are estimated for each count.
_SEEDS = 4
#: The curves that are estimated for each deep case. They are more, as their mean is the baseline.
_DEEP_SEEDS = 8
#: Patterns and sizes on LTE's code and interleaver, for max-log.
_DEEP = [
    ("lte:60", 48),
    ("1111,1000,0001", 64),
    ("11,10,01", 88),
    ("110111,001010,001010", 96),
    ("01,11,01", 120),
    ("lte:204", 136),
    ("111011,010001,100010", 168),
    ("11011011,01111010,00101111", 192),
    ("11101111,01000100,00100001", 240),
    ("111111111010,100000001010,010001010000", 576),
]


def counted_case(row: dict[str, str]) -> dict[str, Any]:
    """Return the keywords of `curve` for a row of the counts, with its counted rate as target."""
    interleaver: Any = row["interleaver"]
    if interleaver == "shuffled":
        interleaver = np.random.RandomState(1).permutation(int(row["size"]))
    return {
        "code": row["code"],
        "size": row["size"],
        "decoder": row["decoder"],
        "interleaver": interleaver,
        "target_fer": int(row["frame_errors"]) / int(row["frames"]),
    }


def _rate_over_target(curve: ps.Curve, ebn0: float) -> float:
    """Return the curve's frame error rate at this Eb/N0, as a multiple of its target.

    The curve is taken to be straight, with the slope of its last decade.
    """
    at_target = curve.need(curve.target_fer).ebn0 or 0
    a_decade_above = curve.need(curve.target_fer * 10).ebn0 or 0
    return 10 ** ((at_target - ebn0) / (at_target - a_decade_above))


def counts(targets: Targets) -> None:
    """Check the estimates against each long count, and how often their intervals hold it."""
    rows = list(csv.DictReader(COUNTS.read_text().splitlines()))
    total_holding = 0
    for index, row in enumerate(rows):
        ebn0 = float(row["ebn0"])
        seeds = range(index * _SEEDS, (index + 1) * _SEEDS)
        curves = [ps.curve(row["pattern"], **counted_case(row), seed=seed)[0] for seed in seeds]
        needs = [curve.needs[-1] for curve in curves]
        holding = sum((need.ebn0_low or 0) <= ebn0 <= (need.ebn0_high or 0) for need in needs)
        total_holding += holding
        ratio = float(np.mean([_rate_over_target(curve, ebn0) for curve in curves]))
        name = f"N = {row['size']}, {row['pattern'][:16]}, {row['decoder']}, {needs[0].fer:.1e}"
        figure = f"{ratio:.2f} times the count; {holding} of {_SEEDS} intervals hold it"
        targets.check(name, figure, "within a factor of 1.5", abs(math.log(ratio)) <= math.log(1.5))
    targets.at_least(f"intervals of {_SEEDS * len(rows)} that hold the count", total_holding, 36)


def deep(targets: Targets) -> None:
    """Check how often an interval at 1e-9 holds the mean over all seeds."""
    total_holding = 0
    for pattern, size in _DEEP:
        link: dict[str, Any] = {"standard": "lte", "size": size, "decoder": "max-log"}
        needs = []
        for seed in range(_DEEP_SEEDS):
            [curve] = ps.curve(pattern, **link, target_fer=1e-9, seed=seed)
            needs.append(curve.needs[-1])
        mean = float(np.mean([need.ebn0 or np.inf for need in needs]))
        holding = sum((need.ebn0_low or 0) <= mean <= (need.ebn0_high or np.inf) for need in needs)
        total_holding += holding
        note(f"N = {size}, {pattern[:16]}: {holding} intervals hold {mean:.2f} dB")
    targets.at_least("the share that hold the mean", total_holding / _DEEP_SEEDS / len(_DEEP), 0.9)


if __name__ == "__main__":
    sys.exit(run_parts([counts, deep]))
