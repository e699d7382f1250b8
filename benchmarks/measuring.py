"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The shortest of some runs, in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


class Targets:
    """Prints each figure beside its target, and remembers the misses for the exit status."""

    def __init__(self) -> None:
        self.missed = 0

    def check(self, what: str, figure: str, target: str, met: bool) -> None:
        self.missed += not met
        print(f"{'ok    ' if met else 'MISSED'} {what}: {figure} (target: {target})", flush=True)

    def at_least(self, what: str, value: float, least: float) -> None:
        self.check(what, f"{value:.3g}", f"at least {least:g}", value >= least)

    def at_most(self, what: str, value: float, most: float) -> None:
        self.check(what, f"{value:.3g}", f"at most {most:g}", value <= most)


def run_command(
    words: Sequence[str], checkout: str = "", **environment: str
) -> tuple[float, float, str]:
    """The command's seconds, peak memory in GB and output, here or in another checkout."""
    path = checkout or str(Path(__file__).parent.parent)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "patternsearch", *words],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path, "PATTERNSEARCH_DB": ""} | environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"patternsearch {' '.join(words)} failed.")
        output.seek(0)
        return time.perf_counter() - start, usage.ru_maxrss / 2**20, output.read()


def release_checkout() -> str:
    """The baseline of several targets."""
    if not (path := os.environ.get("PATTERNSEARCH_RELEASE")):
        raise SystemExit(
            "Set PATTERNSEARCH_RELEASE to a checkout of version 1.0.0, commit cf9abae."
        )
    return os.path.abspath(path)


RATE_HALF = ["search", str(Path(__file__).parent.parent / "studies" / "rate-half.toml")]
