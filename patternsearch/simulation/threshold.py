"""The Eb/N0 at which iterative decoding of a very long block converges on the Gaussian channel.

Trials close to the threshold crawl. So the search closes in from above, where the progress of the
slowest iteration falls in a straight line towards zero, and follows that line for the last step.
"""

import math

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.simulation.long_block import Learnt, LongBlock

_TARGET_BER = 1e-3
_MOST_ITERATIONS = 60
# Decoding has stalled when an iteration raises the confidence by less than this share.
_STALLED = 1e-3
_NOTHING = 1e-4
_HIGHEST_DB = 12.0
# Trials lie on a grid from the Shannon limit. These count its cells.
_CELL_DB = 0.02
_FIRST_CELL, _FIRST_STEP, _LONGER_STEPS_FROM = 8, 16, 76
_LONGEST_GUESS = 1.8
# A trial is through once its progress rises past this, if no floor lies in wait.
_RUNAWAY = 0.1


class _Trials:
    def __init__(self, block: LongBlock, origin: float) -> None:
        self._block, self._origin = block, origin
        self._stalled_at: Learnt | None = None
        self._floor_is_low = False
        #: For each cell that converged: the least share of the doubt that an iteration removed.
        self.progress: dict[int, float] = {}

    def converges(self, cell: int, is_scouting: bool = False) -> bool:
        """Decode on from the last stall. That was on a worse channel, so it gives no head start."""
        self._block.set_channel(self._origin + cell * _CELL_DB, self._stalled_at)
        previous, steps = 0.0, list[float]()
        for _ in range(_MOST_ITERATIONS):
            error_rate, confidence = self._block.iterate()
            steps.append((confidence - previous * (1 + _STALLED)) / max(1 - previous, 1e-9))
            is_through = self._floor_is_low and steps[-1] > max(_RUNAWAY, *steps[-2:-1] or [1])
            if is_through or (error_rate < _TARGET_BER and confidence > 0.5):
                if not self.progress and cell < _LONGER_STEPS_FROM + _FIRST_STEP:
                    self._floor_is_low = self._block.iterate()[0] < _TARGET_BER / 10
                self.progress[cell] = min(steps[1:] or [1.0])
                return True
            is_dying = len(steps) > 2 and steps[-1] < min(0.02, steps[-2] / 2) and error_rate > 0.02
            if confidence < _NOTHING or steps[-1] < 0 or (is_scouting and is_dying):
                break
            previous = confidence
        # With nothing learnt, only rounding errors would be carried on, and grow.
        self._stalled_at = self._block.remember() if confidence >= _NOTHING else None
        return False

    def guess(self) -> float | None:
        """The cell at which the progress would be zero, by the two lowest that converged."""
        if len(self.progress) < 2 or not self._floor_is_low:
            return None
        (low, slower), (high, faster) = sorted(self.progress.items())[:2]
        return low - slower * (high - low) / (faster - slower) if faster > slower else None


def gaussian_threshold(pattern: Pattern, link: Link, decoder: Decoder) -> float | None:
    """In dB, at the nominal rate. None if decoding doesn't converge even at 12 dB."""
    rate = float(pattern.rate)
    shannon_limit = 10 * math.log10((2 ** (2 * rate) - 1) / (2 * rate))
    trials = _Trials(LongBlock(pattern, link, decoder), shannon_limit)
    last = math.ceil((_HIGHEST_DB - shannon_limit) / _CELL_DB)
    low, step = _FIRST_CELL, _FIRST_STEP
    while not trials.converges(high := min(low + step, last), is_scouting=True):
        if high == last:
            return None
        low, step = high, step * (2 if high >= _LONGER_STEPS_FROM else 1)
    while high - low > 1:
        guess, cell = trials.guess(), (low + high) // 2
        if guess is not None and high - guess <= _LONGEST_GUESS:
            high = max(math.ceil(guess), low + 1)
            break
        if guess is not None and guess > low - 2:
            cell = min(max(round(guess + 1.5), low + 1), high - 1)
        low, high = (low, cell) if trials.converges(cell) else (cell, high)
    return round(shannon_limit + (high - 0.5) * _CELL_DB, 2)
