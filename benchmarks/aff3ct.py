"""AFF3CT as a peer: where it is, and how fast its fastest turbo decoder runs."""

import os
import shutil
import subprocess

#: 16 bits, frames across the lanes, and the fast source, channel and quantiser.
FASTEST = (
    "-C TURBO -m 2 -M 2 -t 1 -p 16 -F 32 --enc-sub-std LTE --itl-type LTE --src-implem FAST "
    "--chn-implem FAST --mdm-implem FAST --qnt-implem FAST --dec-implem FAST --dec-sub-implem "
    "VERY_FAST --dec-sub-simd INTER --dec-sub-max MAX --dec-sf-type LTE_VEC --dec-ite 8 "
    "--ter-freq 0"
)
PUNCTURED = "--pct-type TURBO --pct-pattern 11,10,01"


def find_aff3ct() -> str | None:
    return shutil.which(os.environ.get("PATTERNSEARCH_AFF3CT") or "aff3ct")


def aff3ct_speed(program: str, size: int, frames: int, more: str) -> float:
    """In Mbit/s, as AFF3CT itself reports it."""
    words = f"{FASTEST} -K {size} --sim-max-fra {frames} -e {frames} {more}".split()
    lines = subprocess.check_output([program, *words], text=True).splitlines()
    return float([line for line in lines if line.strip() and line[0] != "#"][-1].split("|")[-2])
