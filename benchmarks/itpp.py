"""The simulator's speed beside IT++ on one core. Needs g++ and libitpp-dev. Half a minute."""

import subprocess
import sys
import tempfile
from pathlib import Path

import patternsearch as ps
from benchmarks.measuring import Targets, timed

_FRAMES = 20_000
#: For each of IT++'s metrics: the frames to time, and how much faster our log-MAP should be.
_METRICS = {"LOGMAP": (150, 40), "LOGMAX": (1000, 6)}


def _simulate() -> None:
    ps.simulate(
        "11,10,01", ebn0=1.5, no_early_stop=True, jobs=1, frame_errors=_FRAMES, max_frames=_FRAMES
    )


def main() -> int:
    targets, ours = Targets(), 1000 * _FRAMES / timed(_simulate, repeats=3)[0]
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "speed"), Path(__file__).with_name("itpp_speed.cpp")
        subprocess.run(["g++", "-O3", "-march=native", source, "-litpp", "-o", program], check=True)
        for metric, (frames, least) in _METRICS.items():
            runs = (subprocess.check_output([program, metric, str(frames)]) for _ in range(3))
            targets.at_least(f"our log-MAP over {metric}", ours / max(map(float, runs)), least)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
