"""Count the frame errors with early stopping, against those with every iteration.

    python -m benchmarks.precision

Both decode the same frames, on the error floor of a short code. It takes half a minute.
"""

import math
import sys
from dataclasses import replace

import numpy as np

from benchmarks.measuring import Targets
from patternsearch.measure.counting.frames import Simulator
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System

#: The size of the block, and an Eb/N0 in dB that lies on its error floor.
_BLOCK_BITS = 104
_FLOOR_DB = 4.5


def _frame_errors(decoder: Decoder, frames: int) -> np.ndarray:
    """Return whether each frame is decoded wrongly. Every call sends the same frames."""
    interleaver = Interleaver.standard("lte", _BLOCK_BITS)
    link = Link(LTE_CODE, LTE_CODE, _BLOCK_BITS, interleaver)
    simulator = Simulator(System(Pattern("11,10,01"), link, decoder), _FLOOR_DB)
    return simulator.run(1, range(frames)).bit_errors > 0


def against_every_iteration(targets: Targets, decoder: Decoder, frames: int) -> None:
    """Check that stopping early adds no more frame errors than chance would."""
    early = _frame_errors(replace(decoder, early_stop=True), frames)
    full = _frame_errors(replace(decoder, early_stop=False), frames)
    # This is McNemar's test at two standard errors: only frames on which the two differ count.
    worse = int((early & ~full).sum())
    better = int((full & ~early).sum())
    is_met = worse - better <= 2 * math.sqrt(worse + better)
    figure = f"{early.sum()} against {full.sum()} of {frames:,} frames"
    targets.check(f"{decoder}, stopping early", figure, "the same", is_met)


def main() -> int:
    """Check both decoders, and return the number of targets missed."""
    targets = Targets()
    against_every_iteration(targets, MaxLog(), 6 * 10**6)
    against_every_iteration(targets, LogMap(), 2 * 10**6)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
