"""Measure the Eb/N0 that searches on a given interleaver reach at their target.

    python -m benchmarks.searches [links] [seeds] [ablation]

links:     searches with every standard, against their strongest baselines.
seeds:     one search with six seeds, against each other.
ablation:  the search with each of its devices switched off, against the whole search.
"""

import sys
import time
from typing import Any
from unittest.mock import patch

import numpy as np

import patternsearch as ps
from benchmarks.judging import NO_GAIN, describe_gain, fresh_curve, required_ebn0, stored_study
from benchmarks.measuring import Targets, note, run_parts

#: The main case.
LTE_512: dict[str, Any] = {"standard": "lte", "size": 512, "rate": "4/5", "target_fer": 1e-6}
#: The settings of each search, in the order of their cost.
LINKS: list[dict[str, Any]] = [
    {"standard": "lte", "size": 40, "rate": "2/3", "target_fer": 1e-5},
    {"standard": "lte", "size": 72, "rate": "1/2", "target_fer": 1e-6, "decoder": "log-map"},
    {"code": "lte", "interleaver": "design", "size": 144, "rate": "3/4", "target_fer": 1e-6},
    {"code": "lte", "interleaver": "umts", "size": 200, "rate": "4/5", "target_fer": 1e-6},
    {"standard": "dvb-rcs-cml", "size": 128, "rate": "2/3", "target_fer": 1e-6},
    {"standard": "lte", "size": 288, "rate": "2/3", "target_fer": 1e-7},
    {"standard": "cdma2000", "size": 378, "rate": "1/3", "target_fer": 1e-6},
    {"standard": "lte", "size": 672, "rate": "3/4", "target_fer": 1e-6},
    {"standard": "dvb-rcs2", "size": 408, "rate": "3/4", "target_fer": 1e-6},
    {"standard": "vdes:12", "target_fer": 1e-5},
    {"standard": "ccsds", "size": 1784, "rate": "1/3", "target_fer": 1e-4},
    {"standard": "lte", "size": 6144, "rate": "3/4", "target_fer": 1e-4},
]
#: Each device of the search, and the value that switches it off.
_DEVICES = {
    "starts.bank_starts": lambda *_: [],
    "breeding._ROAMING_DB": 0.0,
}


def _name(link: dict[str, Any]) -> str:
    return " ".join(map(str, link.values()))


def links(targets: Targets) -> None:
    """Check that no search recommends something worse than its baseline."""
    for link in LINKS:
        start = time.process_time()
        study = stored_study(**link)
        gain = study.against_baselines()[0].gain or NO_GAIN
        cost = f"{time.process_time() - start:.0f} s of CPU"
        figure = f"{required_ebn0(study):.3f} dB, {describe_gain(gain)}, {cost}"
        targets.check(_name(link), figure, "no loss", gain.high >= 0)


def seeds(targets: Targets) -> None:
    """Check that the result hardly depends on the search's seed."""
    required = []
    for seed in range(6):
        system = stored_study(**LTE_512, seed=seed).curves[0].system
        need = fresh_curve(system, fer=1e-6, precision=0.1).need(1e-6)
        required.append(need.ebn0 or np.inf)
        note(f"Seed {seed}: {need}, {system.puncturing}")
    targets.at_most("the spread of six seeds in dB", float(np.ptp(required)), 0.08)


def ablation(targets: Targets) -> None:
    """Check that each device of the search earns its place."""
    cases = LINKS[2:6]
    with_all = np.array([required_ebn0(stored_study(**link)) for link in cases])
    for device, value in _DEVICES.items():
        with patch(f"patternsearch.searches.fitted.{device}", value):
            without = [required_ebn0(ps.search(**link, decoder="max-log")) for link in cases]
        extra_db = np.array(without) - with_all
        name = f"without {device}, {np.round(extra_db, 2)}: the mean dB lost"
        targets.at_least(name, float(np.mean(extra_db)), 0.03)


if __name__ == "__main__":
    sys.exit(run_parts([links, seeds, ablation]))
