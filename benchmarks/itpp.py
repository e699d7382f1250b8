"""Measure the speed of our log-MAP simulator against IT++'s turbo codec, on one core.

    python -m benchmarks.itpp

It needs g++ and libitpp-dev, and takes half a minute.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Targets, simulation_mbits

#: The block size, which itpp_speed.cpp has too.
_BLOCK_BITS = 1000
#: For each of IT++'s metrics: the frames to time, and how much faster our log-MAP should be.
_METRICS = {"LOGMAP": (150, 40), "LOGMAX": (1000, 6)}


def _itpp_mbits(program: Path, metric: str, frames: int) -> float:
    """Return IT++'s speed in Mbit/s, as the best of three runs."""
    runs = [subprocess.check_output([program, metric, str(frames)]) for _ in range(3)]
    return max(float(bits_per_second) for bits_per_second in runs) / 1e6


def main() -> int:
    """Build the IT++ program, time both, and return the number of targets missed."""
    targets = Targets()
    ours = simulation_mbits("11,10,01", frames=20_000, repeats=3, size=_BLOCK_BITS, ebn0=1.5)
    source = Path(__file__).with_name("itpp_speed.cpp")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "speed")
        subprocess.run(["g++", "-O3", "-march=native", source, "-litpp", "-o", program], check=True)
        for metric, (frames, least_ratio) in _METRICS.items():
            theirs = _itpp_mbits(program, metric, frames)
            targets.at_least(f"our log-MAP over {metric}", ours / theirs, least_ratio)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
