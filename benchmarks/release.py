"""Codes of three rows are as fast as in the last release. About six minutes.

PATTERNSEARCH_RELEASE names a checkout of it.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import Targets, release_checkout, run_command

_LTE = "code='lte', interleaver='lte', jobs=1"
_FRAMES = "ebn0=2, no_early_stop=True, frame_errors=10**9, max_frames"
_CALLS = {
    "max-log": f"ps.simulate('11,10,01', {_LTE}, size=1024, decoder='max-log', {_FRAMES}=40000)",
    "log-MAP": f"ps.simulate('11,10,01', {_LTE}, size=1024, {_FRAMES}=15000)",
    "the spectrum": f"ps.score('1111,1000,0001', {_LTE}, size=512, distance=13)",
    "the certified search": "ps.search(period=24, no_assess=True, jobs=1)",
}
_TIMING = """
import time, patternsearch as ps
def seconds():
    start = time.perf_counter()
    {}
    return time.perf_counter() - start
print(min(seconds() for _ in range(4)))
"""
_FIRST_RUNS = ("search --period 2-6", "score 11,10,01 --code lte --size 40 --interleaver lte")


def _seconds(call: str, checkout: str) -> float:
    command = [sys.executable, "-P", "-c", _TIMING.format(call)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))


def _compiling(command: str, checkout: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            run_command(command.split(), checkout, NUMBA_CACHE_DIR=cache)[0] for _ in range(2)
        )
    return cold - warm


def main() -> int:
    """The best of two runs, in turns."""
    targets, checkouts = Targets(), (str(Path(__file__).parent.parent), release_checkout())
    for name, call in _CALLS.items():
        ours, old = np.min([[_seconds(call, c) for c in checkouts] for _ in range(2)], axis=0)
        targets.at_most(f"{name}, {ours:.2f} s, over the release", ours / old, 1.1)
    for command in _FIRST_RUNS:
        ours, old = np.min([[_compiling(command, c) for c in checkouts] for _ in range(2)], axis=0)
        targets.at_most(f"compiling for {command}, {ours:.1f} s, over the release", ours / old, 1)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
