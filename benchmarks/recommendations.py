"""Measure recommendations over all interleavers against the conventional pattern's threshold.

    python -m benchmarks.recommendations

It runs 40 searches, and takes five minutes.
"""

import itertools
import math
import sys

import patternsearch as ps
from benchmarks.measuring import Targets
from patternsearch.results.front import threshold_of

#: How far a recommendation's Gaussian threshold may lie above the conventional pattern's.
_MARGIN_DB = 0.1


def main() -> int:
    """Search for every code, rate and decoder, and return the number of targets missed."""
    targets = Targets()
    codes = ("lte", "ccsds", "17/15", "5/7")
    rates = ("1/2", "2/3", "3/4", "4/5", "6/7")
    for code, rate, decoder in itertools.product(codes, rates, ("log-map", "max-log")):
        study = ps.search(code=code, rate=rate, decoder=decoder)
        conventional = study.baselines[0]
        behind = math.inf
        if study.chosen:
            behind = threshold_of(study.chosen[0]) - threshold_of(conventional)
        targets.at_most(f"{code}, {rate}, {decoder}: dB behind", round(behind, 2), _MARGIN_DB)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
