"""What the benchmarks share: timing, targets, and running the command line."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import patternsearch as ps

Result = TypeVar("Result")
#: The folder that holds the patternsearch package under test.
THIS_CHECKOUT = str(Path(__file__).parent.parent)
#: Linux reports a process's peak memory in kilobytes.
KILOBYTES_PER_GB = 2**20


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """Call `work` so many times, and return the shortest time in seconds and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def best_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Call `work` so many times, and return the shortest time in seconds."""
    seconds, _ = timed(work, repeats)
    return seconds


def simulation_mbits(pattern: str, frames: int, repeats: int, **settings: Any) -> float:
    """Return the speed of `simulate` in Mbit/s of data, on one core and with every iteration.

    `settings` are its keywords, and must include `size`.
    """
    settings |= {"no_early_stop": True, "jobs": 1, "max_frames": frames, "frame_errors": frames}
    seconds = best_seconds(lambda: ps.simulate(pattern, **settings), repeats)
    return frames * settings["size"] / seconds / 1e6


def note(text: str) -> None:
    """Print a figure that has no target, in line with those that have one."""
    print(f"       {text}", flush=True)


class Targets:
    """A tally of missed targets, which prints each figure beside its target."""

    def __init__(self) -> None:
        self.missed = 0

    def check(self, what: str, figure: str, target: str, met: bool) -> None:
        """Print a figure and its target, and count it if it is not met."""
        if not met:
            self.missed += 1
        verdict = "ok" if met else "MISSED"
        print(f"{verdict:6} {what}: {figure} (target: {target})", flush=True)

    def at_least(self, what: str, value: float, least: float) -> None:
        """Check that a value is no lower than its target."""
        self.check(what, f"{value:.3g}", f"at least {least:g}", value >= least)

    def at_most(self, what: str, value: float, most: float) -> None:
        """Check that a value is no higher than its target."""
        self.check(what, f"{value:.3g}", f"at most {most:g}", value <= most)


def run_parts(parts: Sequence[Callable[[Targets], None]]) -> int:
    """Run the parts that the command line names, or else all. Return how many targets they miss."""
    warnings.simplefilter("ignore")  # An interval shows where a cap on the work came first.
    targets = Targets()
    parts_by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or parts_by_name:
        parts_by_name[name](targets)
    return targets.missed


class Run(NamedTuple):
    """A finished command: its wall time, peak memory, standard output and CPU time."""

    seconds: float
    gigabytes: float
    output: str
    cpu_seconds: float


def run_command(words: Sequence[str], checkout: str = THIS_CHECKOUT, **environment: str) -> Run:
    """Run the command line of this checkout or another in an empty folder, and measure it."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "patternsearch", *words],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": checkout, "PATTERNSEARCH_DB": ""} | environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"patternsearch {' '.join(words)} failed.")
        output.seek(0)
        return Run(
            seconds=time.perf_counter() - start,
            gigabytes=usage.ru_maxrss / KILOBYTES_PER_GB,
            output=output.read(),
            cpu_seconds=usage.ru_utime + usage.ru_stime,
        )


def release_checkout() -> str:
    """Return the folder of the last release, which is the baseline of several targets."""
    path = os.environ.get("PATTERNSEARCH_RELEASE")
    if not path:
        raise SystemExit("Set PATTERNSEARCH_RELEASE to a checkout of the last release.")
    return os.path.abspath(path)
