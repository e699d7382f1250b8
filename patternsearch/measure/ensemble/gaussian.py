"""The Eb/N0 at which iterative decoding of a very long block converges on the Gaussian channel.

The search makes attempts at *cells*, steps of 0.02 dB above the Shannon limit: see `attempts`. It
first brackets the threshold between a cell that fails and one that converges. Attempts close to
the threshold crawl, so it then goes on in the quickest way that is safe:

- Within 1 dB of the limit, the progress of the attempts above the threshold shows where it is.
- Further up, a finite block stalls at random, and the bracket is bisected.
- Far from the limit, or where a floor may set the threshold, it starts again, with the block in
  one piece, and bisects.

The constants are empirical: tests/simulation/test_simulation.py checks the results against
reference thresholds and against plain bisection.
"""

from collections.abc import Sequence
from typing import NamedTuple

from patternsearch.measure.ensemble.attempts import (
    CELL_DB,
    FAR_CELL,
    RUNAWAY_PROGRESS,
    Attempts,
    Iteration,
)
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern

# A pattern that fails at this Eb/N0, in dB, is said never to converge.
_HIGHEST_DB = 12.0
# Every pattern is taken to fail at this cell, without an attempt.
_LOWEST_CELL = 8
# Most good patterns converge at this cell, so it is tried first.
_FIRST_CELL = 40
# Below this cell, which is 1 dB from the limit, the threshold can be extrapolated.
_NEAR_CELL = 50
# The search for a bracket goes up by this many cells at a time.
_STRIDE = 16
# A bisection ends at a width of one cell. The excess allows for rounding.
_FINAL_WIDTH = 1.01

# An extrapolation that rests on one attempt is believed over this many cells.
_TRUSTED_FROM_ONE = 1.6
# One that rests on two attempts is believed over this many cells.
_TRUSTED_FROM_TWO = 2.2
# Over more cells than this, it is only a rough guide.
_ROUGH_DISTANCE = 9
# The next attempt is this many cells above the extrapolated threshold, so that it converges.
_CLEARANCE = 1
# The next attempt is this many cells above a threshold that is only roughly known.
_ROUGH_CLEARANCE = 3
# An extrapolation over more cells than this puts the threshold in the second cell down.
_SECOND_CELL_DISTANCE = 1.3

# An iteration stalls if it raises the confidence by less than this share.
_STALLING_GAIN = 0.001
# An iteration crawls if it raises the confidence by less than this share.
_CRAWLING_GAIN = 0.002
# An iteration only counts as crawling while its progress is below this.
_CRAWLING_PROGRESS = RUNAWAY_PROGRESS / 3
# An iteration is slowing only if it gains less confidence than this.
_SLOW_GAIN = 0.02
# The iteration before a slowing one gained over this many times as much.
_SLOWING_FACTOR = 1.5
# Slowing is a bad sign only while the bit error rate is above this.
_HIGH_ERROR_RATE = 0.02


class _Bracket(NamedTuple):
    """A cell at which decoding fails, and a higher one at which it converges."""

    low: float
    high: float


def gaussian_threshold(pattern: Pattern, link: Link, decoder: Decoder) -> float | None:
    """Return the threshold in dB, at the nominal rate, or None if decoding fails even at 12 dB."""
    attempts = Attempts(pattern, link, decoder, in_windows=True)
    cell = _regular_threshold(attempts)
    if cell is not None:
        return attempts.in_db(cell)

    # Such a pattern's metrics may remember more than a window's length.
    attempts = Attempts(pattern, link, decoder, in_windows=False)
    highest_cell = (_HIGHEST_DB - attempts.shannon_limit) / CELL_DB
    bracket = _find_bracket(attempts, _LOWEST_CELL, highest_cell)
    if bracket is None:
        return None
    return attempts.in_db(_bisect(attempts, bracket))


def _regular_threshold(attempts: Attempts) -> float | None:
    """Return the threshold's cell, or None if it is far from the limit or may be set by a floor."""
    bracket: _Bracket | None
    if attempts.converges(_FIRST_CELL, _looks_like_failing):
        bracket = _Bracket(_LOWEST_CELL, _FIRST_CELL)
    else:
        bracket = _find_bracket(attempts, _FIRST_CELL, FAR_CELL)
    if bracket is None or not attempts.is_regular:
        return None
    estimate = bracket.high - min(attempts.cells_above_threshold(), _STRIDE)
    if estimate < _NEAR_CELL:
        return _extrapolate(attempts, bracket.high)
    return _bisect(attempts, bracket)


def _find_bracket(attempts: Attempts, low: float, highest: float) -> _Bracket | None:
    """Stride up from a cell that fails to one that converges. Return None if `highest` fails."""
    stride = float(_STRIDE)
    while low < highest:
        if low >= FAR_CELL:
            stride *= 2
        stride = min(stride, highest + 1 - low)
        if attempts.converges(low + stride, _stalls):
            return _Bracket(low, low + stride)
        low += stride
    return None


def _bisect(attempts: Attempts, bracket: _Bracket) -> float:
    """Return the threshold's cell, by halving a bracket."""
    low, high = bracket
    while high - low > _FINAL_WIDTH:
        if attempts.is_regular and high - low == 2:
            # The last attempt would be the slowest of all, and extrapolating does as well.
            return _just_below(attempts, high)
        middle = (low + high) / 2
        if attempts.converges(middle, _stalls):
            high = middle
        else:
            low = middle
    return (low + high) / 2


def _extrapolate(attempts: Attempts, high: float) -> float:
    """Return the threshold's cell, by closing in on it from `high`, a cell that converged."""
    low = float(_LOWEST_CELL)
    while high - low > 2:
        distance = attempts.cells_above_threshold()
        trusted = _TRUSTED_FROM_TWO if len(attempts.slowest) > 1 else _TRUSTED_FROM_ONE
        if distance <= trusted:
            return _just_below(attempts, high)
        clearance = _ROUGH_CLEARANCE if distance > _ROUGH_DISTANCE else _CLEARANCE
        wanted = round(high - distance + clearance)
        cell = min(max(wanted, low + 2), high - 1)
        if attempts.converges(cell, _crawls):
            high = cell
        else:
            low = cell
    # The attempt at `low` was given up while it crawled, so the threshold is close to it.
    return low + 0.5


def _just_below(attempts: Attempts, high: float) -> float:
    """Return the middle of the first or the second cell below `high`, the lowest that converged."""
    if attempts.cells_above_threshold() > _SECOND_CELL_DISTANCE:
        return high - 1.5
    return high - 0.5


# The rules for giving up an attempt, from the most patient to the least.


def _stalls(iterations: Sequence[Iteration]) -> bool:
    """Return whether the confidence has all but stopped rising."""
    last = iterations[-1]
    return last.gain < _STALLING_GAIN * last.confidence_before


def _crawls(iterations: Sequence[Iteration]) -> bool:
    """Return whether the attempt is so slow that it is at most a cell above the threshold."""
    last = iterations[-1]
    gains_little = last.gain < _CRAWLING_GAIN * last.confidence_before
    return gains_little and last.progress < _CRAWLING_PROGRESS


def _looks_like_failing(iterations: Sequence[Iteration]) -> bool:
    """Return whether the attempt shows an early sign of failure, which proves nothing."""
    if _crawls(iterations):
        return True
    if len(iterations) <= 2:
        return False
    last = iterations[-1]
    is_slowing = last.gain < min(_SLOW_GAIN, iterations[-2].gain / _SLOWING_FACTOR)
    return is_slowing and last.error_rate > _HIGH_ERROR_RATE
