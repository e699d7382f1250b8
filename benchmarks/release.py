"""Measure the speed of codes with three rows against the last release.

    PATTERNSEARCH_RELEASE=CHECKOUT python -m benchmarks.release [running] [compiling]

running:    the simulator, the spectrum and the certified search, once compiled.
compiling:  the extra time of a first search, with an empty cache of kernels.

Whatever runs on the release must use only the public API and the command line.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from benchmarks.measuring import THIS_CHECKOUT, Targets, release_checkout, run_command, run_parts

# Keywords that the calls below share.
_LTE = "code='lte', interleaver='lte', jobs=1"
_FRAMES = "ebn0=2, no_early_stop=True, frame_errors=10**9, max_frames"
#: The calls that are timed, as Python source.
_CALLS = {
    "max-log": f"ps.simulate('11,10,01', {_LTE}, size=1024, decoder='max-log', {_FRAMES}=20000)",
    "log-MAP": f"ps.simulate('11,10,01', {_LTE}, size=1024, {_FRAMES}=10000)",
    "the spectrum": f"ps.score('1111,1000,0001', {_LTE}, size=512, distance=13)",
    "the certified search": "ps.search(period=24, no_assess=True, jobs=1)",
}
#: A program that times a call once for each line on its standard input.
_TIMER = """
import sys, time, patternsearch as ps
for _ in sys.stdin:
    start = time.perf_counter()
    {}
    print(time.perf_counter() - start, flush=True)
"""
#: The command whose compilation is timed.
_FIRST_RUN = "search --standard lte --size 104 --rate 4/5 --decoder max-log --target-fer 1e-5"
# A shared machine's speed changes from second to second, so the two take many short turns.
_TURNS = 6


@contextmanager
def _timer(call: str, checkout: str) -> Iterator[Callable[[], float]]:
    """Start a process on a checkout, and yield a function that has it time the call once."""
    command = [sys.executable, "-P", "-c", _TIMER.format(call)]
    environment = os.environ | {"PYTHONPATH": checkout}
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def seconds() -> float:
            assert process.stdout
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds


def _compile_seconds(command: str, checkout: str) -> float:
    """Return how much longer a command takes when the cache of kernels is empty."""
    with tempfile.TemporaryDirectory() as cache:
        cold = run_command(command.split(), checkout, NUMBA_CACHE_DIR=cache)
        warm = run_command(command.split(), checkout, NUMBA_CACHE_DIR=cache)
    return cold.seconds - warm.seconds


def running(targets: Targets) -> None:
    """Time each call here and in the release."""
    for name, call in _CALLS.items():
        with _timer(call, THIS_CHECKOUT) as time_ours, _timer(call, release_checkout()) as time_old:
            ours, old = np.min([(time_ours(), time_old()) for _ in range(_TURNS)], axis=0)
        targets.at_most(f"{name}, {ours:.2f} s, over the release", ours / old, 1.1)


def compiling(targets: Targets) -> None:
    """Time the compilation for a search here and in the release."""
    ours = _compile_seconds(_FIRST_RUN, THIS_CHECKOUT)
    old = _compile_seconds(_FIRST_RUN, release_checkout())
    targets.at_most(f"compiling for a search, {ours:.1f} s, over the release", ours / old, 0.5)


if __name__ == "__main__":
    sys.exit(run_parts([running, compiling]))
