"""The Eb/N0 at which iterative decoding of a very long block converges on the Gaussian channel.

Trials lie on a grid from the Shannon limit. Those close to the threshold crawl, so `closing_in`
spares most of them where it can. The other patterns are bisected.
"""

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.simulation.closing_in import closed_in
from patternsearch.simulation.trials import CELL_DB, FAR, Trials

# Decoding has stalled when an iteration raises the confidence by less than this share.
_STALLED = 1e-3
_HIGHEST_DB = 12.0
_FIRST_CELL, _FIRST_STEP = 8, 16


def _converges(trials: Trials, cell: float) -> bool:
    for step in trials.decode(cell):
        if step.has_converged:
            return True
        if step.gain < _STALLED * step.before:
            break
    trials.give_up()
    return False


def _bisected(trials: Trials) -> float | None:
    last = (_HIGHEST_DB - trials.shannon_limit) / CELL_DB
    low, step = float(_FIRST_CELL), float(_FIRST_STEP)
    while not _converges(trials, low + step):
        low += step
        if low >= last:
            return None
        step = min(2 * step if low >= FAR else step, last + 1 - low)
    while step > 1.01:
        step /= 2
        if not _converges(trials, low + step):
            low += step
    return low + step / 2


def gaussian_threshold(pattern: Pattern, link: Link, decoder: Decoder) -> float | None:
    """In dB, at the nominal rate. None if decoding doesn't converge even at 12 dB."""
    trials = Trials(pattern, link, decoder, in_windows=True)
    # Far from the limit the metrics remember more than a window's length.
    cell = closed_in(trials) or _bisected(Trials(pattern, link, decoder, in_windows=False))
    return None if cell is None else round(trials.shannon_limit + cell * CELL_DB, 2)
