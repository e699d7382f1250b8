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
THIS_CHECKOUT = str(Path(__file__).parent.parent)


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


def run_parts(parts: Sequence[Callable[[Targets], None]]) -> int:
    """Those that the command line names, or else all. It returns how many targets were missed."""
    targets, named = Targets(), {part.__name__: part for part in parts}
    for name in sys.argv[1:] or named:
        named[name](targets)
    return targets.missed


def run_command(
    words: Sequence[str], checkout: str = THIS_CHECKOUT, **environment: str
) -> tuple[float, float, str]:
    """The command's seconds, peak memory in GB and output, here or in another checkout."""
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
        return time.perf_counter() - start, usage.ru_maxrss / 2**20, output.read()


def release_checkout() -> str:
    """The baseline of several targets."""
    if not (path := os.environ.get("PATTERNSEARCH_RELEASE")):
        raise SystemExit("Set PATTERNSEARCH_RELEASE to a checkout of the last release, 55c683d.")
    return os.path.abspath(path)


#: What that release recommends on LTE's code and interleaver, for max-log, by size and rate.
RELEASED_PATTERNS = {
    (512, "1/2"): (
        "00011111110111011001111111111011,"
        "11100101110001110111011100010111,"
        "10111010010101110111010101010111"
    ),
    (512, "2/3"): "1111111111101100,0010001000100110,0110010000010101",
    (512, "4/5"): "1111101111111101,0100000000000101,0000010100010000",
    (1024, "1/2"): "0111100101101111,0001111100111111,1001110001111110",
    (1024, "2/3"): "1111101100100111,0000001001001111,0000100011111010",
    (1024, "4/5"): "1110111110111101,0000010000100001,0001100001000010",
    (6144, "1/2"): "1011010111001111,0010111001111111,0010111111111000",
    (6144, "2/3"): "001110111101110101110111,001001010010011001001011,000101000010101000111001",
    (6144, "4/5"): (
        "11011111110111111101111111011110,"
        "00000000001001000010000000110001,"
        "00000000110000000100011000000011"
    ),
}
