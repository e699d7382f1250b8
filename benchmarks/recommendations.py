"""No recommendation loses to a baseline. Half an hour; `average`, `short` or `long` runs a part."""

import itertools
import sys
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.measuring import Targets
from patternsearch.results.front import threshold_of
from patternsearch.simulation.counts import Count, is_worse

_MARGIN_DB = 0.1
_BITS = 5e8
#: The code, the size, the interleaver, the rate and the decoder.
_Case = tuple[str, int, Any, str, str]
_SHORT: list[_Case] = [
    ("lte", 40, "lte", "1/2", "max-log"),
    ("lte", 40, "umts", "2/5", "log-map"),
    ("lte", 64, "lte", "6/7", "max-log"),
    ("5/7", 72, "arp:11:0,28,44,8", "2/3", "log-map"),
    ("lte", 96, "lte", "3/4", "log-map"),
    ("17/15", 101, np.random.default_rng(1).permutation(101), "1/2", "max-log"),
    ("ccsds", 120, np.random.default_rng(2).permutation(120), "4/5", "max-log"),
    ("lte", 168, "lte", "6/7", "max-log"),
    ("lte", 160, "lte", "2/5", "log-map"),
    ("lte", 320, "umts", "2/3", "max-log"),
]
_LONG: list[_Case] = [
    ("17/15", 1000, np.random.default_rng(3).permutation(1000), "3/4", "log-map"),
    ("ccsds", 1784, "ccsds", "2/3", "max-log"),
    ("lte", 2560, "umts", "2/5", "max-log"),
    ("lte", 6144, "lte", "6/7", "max-log"),
]


def over_all_interleavers(targets: Targets) -> None:
    codes, rates = ("lte", "ccsds", "17/15", "5/7"), ("1/2", "2/3", "3/4", "4/5", "6/7")
    for code, rate, decoder in itertools.product(codes, rates, ("log-map", "max-log")):
        study = ps.search(code=code, rate=rate, decoder=decoder)
        chosen, usual = study.recommended_candidate, study.baselines[0]
        behind = threshold_of(chosen) - threshold_of(usual) if chosen else np.inf
        targets.at_most(f"{code}, {rate}, {decoder}: dB behind", round(behind, 2), _MARGIN_DB)


def _count(study: ps.Study, pattern: str, ebn0: float) -> Count:
    """On noise of another seed, without the study's own points."""
    link: dict[str, Any] = study.link.spelt() | {"ebn0": ebn0, "decoder": study.spec.decoder.name}
    frames = int(_BITS / study.link.size / (1 if study.spec.decoder.is_max_log else 3))
    [point] = ps.simulate(pattern, **link, seed=12345, frame_errors=1000, max_frames=frames)
    return Count(point.frame_errors, point.frames)


def on_real_interleavers(targets: Targets, cases: list[_Case]) -> None:
    for code, size, interleaver, rate, decoder in cases:
        study = ps.search(code=code, size=size, interleaver=interleaver, rate=rate, decoder=decoder)
        ours, waterfall = str(study.recommended), min(point.ebn0 for point in study.simulated)
        name = (
            f"{code}, N = {size}, {study.link.interleaver.name.partition(':')[0]}, {rate}, "
            f"{decoder}"
        )
        others = {point.pattern for point in study.simulated} - {ours}
        for place, ebn0, allowance in (
            ("waterfall", waterfall, _MARGIN_DB),
            ("floor", study.link.ebn0, 0),
        ):
            mine = _count(study, ours, round(ebn0 + allowance, 2))
            best = min(
                (_count(study, each, ebn0) for each in others), key=lambda c: c.rate, default=mine
            )
            figure = f"{mine.errors} of {mine.frames:,} against {best.errors} of {best.frames:,}"
            targets.check(f"{name}, {place}", figure, "no worse", not is_worse(mine, best))


def main(parts: list[str]) -> int:
    targets = Targets()
    for part in parts or ("average", "short", "long"):
        if part == "average":
            over_all_interleavers(targets)
        else:
            on_real_interleavers(targets, {"short": _SHORT, "long": _LONG}[part])
    return targets.missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
