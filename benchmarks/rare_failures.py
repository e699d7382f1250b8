"""`curve` against long counts, a prototype's figures and the clock. Over 25 minutes on a Zen 1.

`counts`, `table` or `speed` runs a part. For the last, PATTERNSEARCH_RELEASE names a checkout.
"""

import csv
import math
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.measuring import (
    RELEASED_PATTERNS,
    Targets,
    release_checkout,
    run_command,
    run_parts,
)

COUNTS = Path(__file__).parent.parent / "tests" / "reference" / "long_counts.csv"
_SEEDS = 5
#: What a separate C++ program gave for the released pattern and for LTE's rate matching, in dB at
#: 1e-2, 1e-4, 1e-6 and 1e-8. It splits over Eb/N0, on the zero codeword. A range is its middle.
_PROTOTYPE = {
    (512, "1/2"): ((1.75, 2.21, 2.61, 3.3), (1.71, 2.22, 2.97, 4.0)),
    (512, "2/3"): ((2.60, 3.10, 3.55, 4.3), (2.62, 3.37, 4.86, 6.1)),
    (512, "4/5"): ((3.58, 4.21, 5.0, 6.0), (3.55, 4.74, 6.39, 7.7)),
    (1024, "1/2"): ((1.56, 1.89, 2.15, 2.55), (1.49, 1.85, 2.54, 3.7)),
    (1024, "2/3"): ((2.48, 2.85, 3.18, 3.7), (2.39, 2.85, 3.87, 5.1)),
    (6144, "1/2"): ((1.25, 1.39, 1.5), (1.18, 1.36, 2.2)),
}
#: How far its runs scatter at each of those rates.
_SCATTER_DB = (0.05, 0.1, 0.15, 0.2)


def counted_case(row: dict[str, str]) -> dict[str, Any]:
    """The settings of `curve` at the rate that was counted."""
    shuffled = np.random.RandomState(1).permutation(int(row["size"]))
    return {key: row[key] for key in ("code", "size", "decoder")} | {
        "interleaver": shuffled if row["interleaver"] == "shuffled" else row["interleaver"],
        "target_fer": int(row["frame_errors"]) / int(row["frames"]),
    }


def _ratio(curve: ps.Curve, ebn0: float) -> float:
    """The curve's rate there, over its target: from its need, and its slope around that."""
    need, above = (curve.need(curve.target_fer * factor).ebn0 or 0 for factor in (1, 10))
    return 10 ** ((need - ebn0) / (need - above))


def counts(targets: Targets) -> None:
    rows, held = list(csv.DictReader(COUNTS.read_text().splitlines())), 0
    for index, row in enumerate(rows):
        ebn0, seeds = float(row["ebn0"]), range(index * _SEEDS, (index + 1) * _SEEDS)
        curves = [ps.curve(row["pattern"], **counted_case(row), seed=seed)[0] for seed in seeds]
        needs = [curve.needs[-1] for curve in curves]
        own = sum((need.ebn0_low or 0) <= ebn0 <= (need.ebn0_high or 0) for need in needs)
        ratio, held = float(np.mean([_ratio(curve, ebn0) for curve in curves])), held + own
        name = f"N = {row['size']}, {row['pattern'][:16]}, {row['decoder']}, {needs[0].fer:.1e}"
        figure = f"{ratio:.2f} times the count; {own} of {_SEEDS} intervals hold it"
        targets.check(name, figure, "within a factor of 1.5", abs(math.log(ratio)) <= math.log(1.5))
    targets.at_least(f"intervals of {_SEEDS * len(rows)} that hold the count", held, 34)


def table(targets: Targets) -> None:
    for (size, rate), expected in _PROTOTYPE.items():
        link: dict[str, Any] = {"standard": "lte", "size": size, "rate": rate, "decoder": "max-log"}
        deepest = 100.0 ** -len(expected[0])
        curves = ps.curve(RELEASED_PATTERNS[size, rate], "standard", **link, target_fer=deepest)
        for curve, theirs in zip(curves, expected, strict=True):
            needs = curve.needs[::2]
            gaps = [
                max((n.ebn0_low or 0) - t, t - (n.ebn0_high or 0))
                for n, t in zip(needs, theirs, strict=True)
            ]
            figure = ", ".join(
                f"{n.ebn0:.2f} +-{n.half_width:.2f} / {t}"
                for n, t in zip(needs, theirs, strict=True)
            )
            is_met = all(gap <= most for gap, most in zip(gaps, _SCATTER_DB, strict=False))
            targets.check(f"N = {size}, {rate}, {curve.pattern[:8]}", figure, "its scatter", is_met)


def speed(targets: Targets) -> None:
    release, link = release_checkout(), "--code lte --interleaver lte --decoder max-log --size"
    count = f"simulate lte:780 {link} 512 --ebn0 6 --no-early-stop --frame-errors 1e9 --max-frames"
    run_command(f"{count} 16".split(), release)  # These compile.
    run_command(f"curve lte:92 {link} 40 --target-fer 1e-5".split())
    old = run_command(f"{count} 4e6".split(), release)[0]
    for goal in ("--target-fer 1e-7 --precision 0.1", "--target-fer 1e-9 --precision 0.2"):
        times = []
        for pattern in ("lte:780", *(RELEASED_PATTERNS[512, rate] for rate in ("4/5", "2/3"))):
            times.append(run_command(f"curve {pattern} {link} 512 {goal}".split())[0])
            name = f"{pattern[:16]} {goal}: {times[-1]:.1f} s over the {old:.1f} s of 4e6 frames"
            targets.at_most(name, times[-1] / old, 1)
        words = f"curve {RELEASED_PATTERNS[6144, '2/3']} {link} 6144 {goal}".split()
        seconds, memory, _ = run_command(words)
        targets.at_most(f"N = 6144, {seconds:.0f} s, over N = 512", seconds / times[-1], 15)
        targets.at_most("its GB", memory, 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(run_parts([counts, table, speed]))
