"""Measure each rung of a ladder against its baseline, on fresh noise.

    python -m benchmarks.ladders

It also compares a ladder's time with that of one search, and checks the peak memory.
"""

import resource
import sys
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.judging import describe_gain, fresh_gain, stored_study
from benchmarks.measuring import KILOBYTES_PER_GB, Targets

#: The main case.
LTE_512: dict[str, Any] = {"standard": "lte", "size": 512, "rates": "1/2,2/3,4/5"}
#: Ladders on other codes and interleavers, which only have to be no worse than their baselines.
_OTHERS: list[dict[str, Any]] = [
    {"standard": "lte", "size": 104, "rates": "1/2,3/4", "decoder": "log-map", "target_fer": 1e-4},
    {"code": "lte", "size": 240, "interleaver": "umts", "rates": "2/5,1/2,2/3", "target_fer": 1e-5},
    {"standard": "cdma2000", "size": 378, "rates": "1/4,1/2", "target_fer": 1e-5},
    {"standard": "dvb-rcs2", "size": 304, "rates": "1/2,4/5", "target_fer": 1e-5},
]


def _check_rungs(
    targets: Targets, study: ps.Study, precision: float, least_db: float
) -> list[float]:
    """Check that every rung gains at least `least_db` on its baseline, and return the gains."""
    link = study.link
    gains = []
    for rate, (ours, theirs, _) in zip(study.spec.rates, study.against_baselines(), strict=True):
        gain = fresh_gain(ours.system, theirs.system, ours.target_fer, precision)
        name = f"{link.interleaver.name} {link.block_bits}, {ours.target_fer:g}, rate {rate}"
        targets.check(name, describe_gain(gain), str(least_db), gain.db >= least_db)
        gains.append(gain.db)
    return gains


def main() -> int:
    """Run and check every ladder, and return the number of targets missed."""
    targets = Targets()
    ladder = stored_study(**LTE_512)
    search = stored_study(standard="lte", size=512, rate="2/3")
    name = f"three rungs, {ladder.seconds:.0f} s, over one search"
    targets.at_most(name, ladder.seconds / search.seconds, 3)
    gains = _check_rungs(targets, ladder, precision=0.05, least_db=-0.05)
    targets.at_least("mean gain in dB", float(np.mean(gains)), 0.6)
    in_the_waterfall = stored_study(**LTE_512, target_fer=1e-2)
    _check_rungs(targets, in_the_waterfall, precision=0.008, least_db=-0.03)
    for settings in _OTHERS:
        _check_rungs(targets, stored_study(**settings), precision=0.04, least_db=-0.05)
    peak_kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    targets.at_most("peak GB", peak_kilobytes / KILOBYTES_PER_GB, 1)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
