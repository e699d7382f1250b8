"""Find and run AFF3CT, the simulator that several benchmarks take as their baseline."""

import os
import shutil
import subprocess
from typing import NamedTuple

#: The flags for AFF3CT's fastest chain on LTE's code: 16 bits, frames across the vector lanes, and
#: the fast source, channel and quantiser.
FASTEST = (
    "-C TURBO -m 2 -M 2 -t 1 -p 16 -F 32 --enc-sub-std LTE --itl-type LTE --src-implem FAST "
    "--chn-implem FAST --mdm-implem FAST --qnt-implem FAST --dec-implem FAST --dec-sub-implem "
    "VERY_FAST --dec-sub-simd INTER --dec-sub-max MAX --dec-sf-type LTE_VEC --dec-ite 8 "
    "--ter-freq 0"
)
#: The flags that puncture it to rate 1/2.
PUNCTURED = "--pct-type TURBO --pct-pattern 11,10,01"


class Row(NamedTuple):
    """What the benchmarks use of a row in AFF3CT's table of results."""

    frame_errors: int
    fer: float
    mbits: float


def find_aff3ct() -> str | None:
    """Return the program that PATTERNSEARCH_AFF3CT names, or `aff3ct` on the path, or None."""
    return shutil.which(os.environ.get("PATTERNSEARCH_AFF3CT") or "aff3ct")


def last_row(printed: str) -> Row:
    """Return the last row of results in AFF3CT's output."""
    rows = [line for line in printed.splitlines() if line.strip() and not line.startswith("#")]
    # The columns are Es/N0, Eb/N0, frames, bit errors, frame errors, BER, FER, Mbit/s and time.
    cells = rows[-1].replace("||", "|").split("|")
    return Row(frame_errors=int(cells[4]), fer=float(cells[6]), mbits=float(cells[-2]))


def run_aff3ct(program: str, flags: str) -> Row:
    """Run AFF3CT with these flags, and return its last row of results."""
    return last_row(subprocess.check_output([program, *flags.split()], text=True))


def aff3ct_speed(program: str, size: int, frames: int, more_flags: str) -> float:
    """Return the speed of AFF3CT's fastest chain in Mbit/s, as it reports that itself."""
    flags = f"{FASTEST} -K {size} --sim-max-fra {frames} -e {frames} {more_flags}"
    return run_aff3ct(program, flags).mbits
