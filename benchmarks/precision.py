"""What early stopping costs in lost frames. Half a minute."""

import math
import sys
from dataclasses import replace

from benchmarks.measuring import Targets
from patternsearch.measure.counting.frames import Simulator
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System


def against_every_iteration(targets: Targets, decoder: Decoder, frames: int) -> None:
    """The same frames with and without early stop, on the floor of a short code."""
    link = Link(LTE_CODE, LTE_CODE, 104, 4.5, Interleaver.standard("lte", 104))
    early, full = (
        Simulator(System(Pattern("11,10,01"), link, replace(decoder, early_stop=stops)), 4.5).run(
            1, range(frames)
        )[0]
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
    against_every_iteration(targets, MaxLog(), 6 * 10**6)
    against_every_iteration(targets, LogMap(), 2 * 10**6)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
