"""Measure `decode` against `simulate`, and the C header's decoder against other decoders in C.

    python -m benchmarks.decoding [files] [memory] [c_decoder]

It needs g++ and libitpp-dev, 1 GB of temporary space, and about two minutes.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import patternsearch as ps
from benchmarks.measuring import Targets, best_seconds, note, run_command, run_parts
from patternsearch.cli.main import run

#: LTE's code, unpunctured. decoder_speed.cpp has this size too.
_LINK: dict[str, Any] = {"standard": "lte", "size": 1024}
_PATTERN = "1,1,1"
_FLAGS = f"decode {_PATTERN} --standard lte --size 1024 --decoder max-log --llr-format f32".split()
#: In dB: the end of the waterfall, where a frame takes about four iterations.
_EBN0 = 1.25
#: The frames of 10 MB.
_FRAMES = 810


def _write_frames(path: Path, copies: int) -> None:
    """Write 10 MB of noisy frames so many times."""
    llrs = ps.encode(_PATTERN, blocks=_FRAMES, ebn0=_EBN0, **_LINK)
    with path.open("wb") as file:
        for _ in range(copies):
            llrs.tofile(file)


def files(targets: Targets) -> None:
    """Time the command on a raw file, with its printing but without Python's start."""
    copies = 25
    frames = copies * _FRAMES
    counts: dict[str, Any] = {"max_frames": frames, "frame_errors": frames, "jobs": 1}
    simulating = best_seconds(
        lambda: ps.simulate(_PATTERN, decoder="max-log", ebn0=_EBN0, **counts, **_LINK), repeats=4
    )
    with tempfile.TemporaryDirectory() as folder:
        _write_frames(path := Path(folder, "llrs"), copies)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            decoding = best_seconds(lambda: run([*_FLAGS, "--llrs", str(path)]), repeats=4)
    note(f"a frame takes {decoding / frames * 1e6:.1f} us in decode")
    targets.at_most("decode's time over simulate's", decoding / simulating, 2)


def memory(targets: Targets) -> None:
    """Compare the command's peak memory for 10 MB and for 1 GB."""
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 1, 100):  # The first run may compile.
            _write_frames(path := Path(folder, "llrs"), copies)
            peaks.append(run_command([*_FLAGS, "--llrs", str(path)]).gigabytes)
    note(f"decode's peak memory is {peaks[1]:.3f} GB for 10 MB, and {peaks[2]:.3f} GB for 1 GB")
    targets.at_most("their ratio", peaks[2] / peaks[1], 1.05)


def c_decoder(targets: Targets) -> None:
    """Time the header's decoder and IT++'s max-log, on frames that take all eight iterations."""
    source = Path(__file__).with_name("decoder_speed.cpp")
    with tempfile.TemporaryDirectory() as folder:
        ps.export(pattern=_PATTERN, decoder="max-log", output=Path(folder, "wave.h"), **_LINK)
        program = Path(folder, "speed")
        subprocess.run(["g++", "-O3", "-I", folder, source, "-litpp", "-o", program], check=True)
        runs = [subprocess.check_output([program]).split() for _ in range(3)]
    ours, theirs = (min(map(float, seconds)) for seconds in zip(*runs, strict=True))
    note(f"the C decodes {_LINK['size'] / ours / 1e6:.2f} Mbit/s at 8 iterations")
    targets.at_least("its speed over IT++'s max-log", theirs / ours, 3)


if __name__ == "__main__":
    sys.exit(run_parts([files, memory, c_decoder]))
