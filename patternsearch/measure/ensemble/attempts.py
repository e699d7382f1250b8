"""Attempts to decode one pattern's long block, each at one Eb/N0.

An Eb/N0 is given as a *cell*: the number of steps of 0.02 dB above the Shannon limit of the
pattern's rate. An attempt iterates until the block converges, or until its caller's rule gives up.
The constants are empirical: tests/simulation/test_simulation.py checks the results against
reference thresholds and against plain bisection.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from patternsearch.measure.ensemble.long_block import DecoderState, LongBlock
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern

#: The width of a cell, in dB.
CELL_DB = 0.02
#: Beyond this cell, a decoder that gains speed may yet fail to converge.
FAR_CELL = 88
#: Once an iteration's progress rises past this, decoding converges unless a floor stops it.
RUNAWAY_PROGRESS = 0.1

# A block has converged only once its bit error rate is below this.
_TARGET_BER = 1e-3
# Its confidence must also be above this, since LLRs that say nothing could lean to the all-zero
# codeword.
_LEAST_CONFIDENCE = 0.5
# A bit error rate below this shows that there is no floor near the target.
_LOW_FLOOR = 1e-4
# An attempt that takes more iterations than this has failed.
_MOST_ITERATIONS = 60
# Below this confidence, the decoder has learnt nothing.
_NO_CONFIDENCE = 1e-4
# One cell usually adds this much to the slowest iteration's gain in confidence.
_USUAL_GAIN_PER_CELL = 0.005
# This keeps a full confidence from causing a division by zero.
_LEAST_UNCERTAINTY = 1e-9


class Iteration(NamedTuple):
    """The bit error rate that an iteration leaves, and the confidence before and after it."""

    error_rate: float
    confidence_before: float
    confidence_after: float

    @property
    def gain(self) -> float:
        """The rise in confidence."""
        return self.confidence_after - self.confidence_before

    @property
    def progress(self) -> float:
        """The gain, as a share of the confidence that was still missing."""
        return self.gain / max(1 - self.confidence_before, _LEAST_UNCERTAINTY)


#: A rule that looks at an attempt's iterations so far, and says whether to give it up.
GivingUpRule = Callable[[Sequence[Iteration]], bool]


class Attempts:
    """The attempts on one pattern, and what they have shown so far.

    Attributes:
        shannon_limit: the Eb/N0 of cell 0, in dB.
        is_regular: whether the first attempt to converge was near the limit, and fell far below
            the target. The threshold is then set by the waterfall, and not by a floor.
        slowest: for each cell that converged, its iteration of the least progress.
    """

    def __init__(self, pattern: Pattern, link: Link, decoder: Decoder, in_windows: bool) -> None:
        rate = float(pattern.rate)
        self.shannon_limit = 10 * math.log10((2 ** (2 * rate) - 1) / (2 * rate))
        self.is_regular = False
        self.slowest: dict[float, Iteration] = {}
        self._block = LongBlock(pattern, link, decoder, in_windows)
        self._last_failure: DecoderState | None = None

    def in_db(self, cell: float) -> float:
        """Return a cell's Eb/N0 in dB, to two decimal places."""
        return round(self.shannon_limit + cell * CELL_DB, 2)

    def converges(self, cell: float, gives_up: GivingUpRule) -> bool:
        """Make an attempt at a cell, and return whether it converges.

        It goes on from where the last failed attempt ended, which must have been at a lower cell.
        That saves iterations, and is fair: on a better channel the decoder would get as far.
        """
        self._block.set_channel(self.shannon_limit + cell * CELL_DB, self._last_failure)
        confidence = 0.0
        iterations: list[Iteration] = []
        for _ in range(_MOST_ITERATIONS):
            outcome = self._block.iterate()
            iterations.append(Iteration(outcome.error_rate, confidence, outcome.confidence))
            confidence = outcome.confidence
            if self._has_converged(iterations):
                self._note_success(cell, iterations)
                return True
            if confidence < _NO_CONFIDENCE or gives_up(iterations):
                break
        # With nothing learnt, only rounding errors would be carried on, and grow.
        self._last_failure = self._block.state() if confidence >= _NO_CONFIDENCE else None
        return False

    def _has_converged(self, iterations: Sequence[Iteration]) -> bool:
        """Return whether an attempt has reached the target, or is now sure to."""
        last = iterations[-1]
        if last.error_rate < _TARGET_BER and last.confidence_after > _LEAST_CONFIDENCE:
            return True
        # The first iteration's gain includes all that was learnt before, so it can't be compared.
        if not self.is_regular or len(iterations) <= 2:
            return False
        return last.progress > max(RUNAWAY_PROGRESS, iterations[-2].progress)

    def _note_success(self, cell: float, iterations: Sequence[Iteration]) -> None:
        """Record a cell's slowest iteration. The first success also settles `is_regular`."""
        if not self.slowest and cell <= FAR_CELL:
            error_rate = iterations[-1].error_rate
            if error_rate >= _LOW_FLOOR:
                error_rate = self._block.iterate().error_rate
            self.is_regular = error_rate < _LOW_FLOOR
        if len(iterations) > 1:
            iterations = iterations[1:]  # The first includes all that was learnt before.
        self.slowest[cell] = min(iterations, key=lambda iteration: iteration.progress)

    def cells_above_threshold(self) -> float:
        """Return how far the lowest cell that converged seems to lie above the threshold.

        The progress of the slowest iteration falls in a nearly straight line to zero at the
        threshold. The two lowest cells give that line's slope; with one, the usual slope serves.
        """
        cells = sorted(self.slowest)
        lowest = self.slowest[cells[0]]
        if len(cells) > 1:
            rise = self.slowest[cells[1]].progress - lowest.progress
            if rise > 0:
                return lowest.progress * (cells[1] - cells[0]) / rise
        return lowest.gain / _USUAL_GAIN_PER_CELL
