"""What 16 bits and early stopping cost in lost frames. About twenty minutes.

PATTERNSEARCH_RELEASE names a checkout of version 1.0.0, whose max-log is in floating point.
"""

import json
import math
import sys

import numpy as np

from benchmarks.measuring import Targets, release_checkout, run_command
from patternsearch.codes.decoder import USUAL_MAX_LOG, Decoder
from patternsearch.codes.frame import Frame
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import LTE_CODE, Link
from patternsearch.codes.pattern import Pattern
from patternsearch.simulation.frames import Bench

_CURVE = "simulate 1,1,1 --code lte --size 512 --interleaver qpp:31,64 --decoder max-log --json"
#: The errors for the old decoder to reach at each Eb/N0. Ours goes on to three times as many.
_ERRORS = {1.0: 10_000, 1.4: 600, 1.6: 250, 1.75: 250}


def _point(checkout: str, ebn0: float, errors: int) -> tuple[float, int]:
    words = f"{_CURVE} --ebn0 {ebn0} --frame-errors {errors} --max-frames 1e9".split()
    [point] = json.loads(run_command(words, checkout)[2])
    return point["fer"], point["frame_errors"]


def against_floating_point(targets: Targets, release: str) -> None:
    ours = [_point("", ebn0, 3 * errors) for ebn0, errors in _ERRORS.items()]
    slopes = -np.gradient(np.log([rate for rate, _ in ours]), list(_ERRORS))
    for (ebn0, errors), (rate, count), slope in zip(_ERRORS.items(), ours, slopes, strict=True):
        old_rate, old_count = _point(release, ebn0, errors)
        shift, doubt = (
            math.log(rate / old_rate) / slope,
            2 * math.sqrt(1 / count + 1 / old_count) / slope,
        )
        figure = f"FER {rate:.2e} against {old_rate:.2e}: {shift:+.3f} dB, give or take {doubt:.3f}"
        targets.check(f"{ebn0} dB", figure, "both within 0.02 dB", max(abs(shift), doubt) <= 0.02)


def against_every_iteration(targets: Targets, decoder: Decoder, frames: int) -> None:
    """The same frames with and without early stop, on the floor of a short code."""
    link = Link(LTE_CODE, LTE_CODE, 104, 4.5, Interleaver.standard("lte", 104))
    frame = Frame.of(Pattern("11,10,01"), link)
    early, full = (
        Bench(frame, Decoder(decoder.name, decoder.scale, early_stop=stops)).run(1, range(frames))[
            0
        ]
        > 0
        for stops in (True, False)
    )
    worse, better = int((early & ~full).sum()), int((full & ~early).sum())
    figure = f"{early.sum()} against {full.sum()} of {frames:,} frames"
    targets.check(
        f"{decoder}, stopping early",
        figure,
        "the same",
        worse - better <= 2 * math.sqrt(worse + better),
    )


def main() -> int:
    targets = Targets()
    against_floating_point(targets, release_checkout())
    against_every_iteration(targets, USUAL_MAX_LOG, 6 * 10**6)
    against_every_iteration(targets, Decoder(), 2 * 10**6)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
