"""Find one codeword of as low a weight as a few seconds allow. On short blocks, none is lower."""

from patternsearch.measure.spectrum.codewords import MOST_ONES, Codewords, Word
from patternsearch.model import limits

#: The cap on the ones in each pass. Passes with few reach far, and then bound those with more.
_CAPS_ON_ONES = (2, 4, MOST_ONES)
#: The work units of a pass, which take about a second.
_WORK_PER_PASS = 15_000_000
#: A pass raises the distance by this much at a time.
_DISTANCE_STRIDE = 2


def lightest_word(codewords: Codewords) -> Word | None:
    """Return the codeword of the lowest weight that is found, or None if none is."""
    lightest = None
    for most_ones in _CAPS_ON_ONES:
        budget = _WORK_PER_PASS
        # Only a lower weight is of interest, and the last search is to exactly that.
        highest = limits.MAX_DISTANCE if lightest is None else lightest.weight - 1
        for distance in range(highest % _DISTANCE_STRIDE, highest + 1, _DISTANCE_STRIDE):
            tally = codewords.count(distance, most_ones, budget, most_words=1)
            budget -= tally.steps
            if tally.words:
                lightest = tally.words[0]
                break
            if not tally.is_finished:
                break
    return lightest
