"""List low-weight codewords without proof.

Codewords of few input ones are quick to find at any weight. So each pass has a cap on the ones, and
raises the distance for as long as its share of the budget lasts.
"""

from collections.abc import Iterable

from patternsearch.measure.spectrum.codewords import Codewords, Word
from patternsearch.model import limits

#: The cap on a codeword's ones, in one pass after another.
CAPS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24)
#: A weight this far above the least adds little to a floor, even with 1000 times the codewords.
_REACH = 6
#: Beside a high least weight, the reach is this share of it instead.
_REACH_SHARE = 0.35
#: A pass may take a quarter of the budget that is left, and the last passes an even share.
_PASSES_IN_BUDGET = 4
#: The usual factor in work from one weight to the next.
_GROWTH = 2.0
#: The weights that a search skips ahead by, while it could afford to go twice as far.
_LONG_LEAP = 3


def reach(least: int, bit_weight: int) -> int:
    """Return the highest weight that matters to a floor, beside a codeword of weight `least`.

    `bit_weight` is the weight that one sent bit typically adds.
    """
    return least + max(_REACH * bit_weight, round(_REACH_SHARE * least))


def light_words(codewords: Codewords, most: int, budget: float, bit_weight: int = 1) -> list[Word]:
    """Return the lowest-weight codewords that `budget` work units find, sorted by weight.

    They number up to about `most` with their shifts, and all lie within `reach` of the first.
    """
    found: dict[tuple[int, ...], Word] = {}
    goal = limits.MAX_DISTANCE
    for index, most_ones in enumerate(CAPS):
        pass_budget = budget / min(_PASSES_IN_BUDGET, len(CAPS) - index)
        distance = 0
        last_work = 0
        while distance < goal and _GROWTH * last_work < pass_budget:
            can_leap = last_work * _GROWTH ** (2 * _LONG_LEAP) < pass_budget
            leap = _LONG_LEAP if can_leap else 1
            distance = min(goal, distance + leap * bit_weight)
            tally = codewords.count(distance, most_ones, pass_budget, most)
            last_work = tally.steps
            pass_budget -= last_work
            budget -= last_work
            if tally.words:
                found |= {codeword.ones: codeword for codeword in tally.words}
                kept = _lowest_weights(found.values(), most)
                if len(kept) < len(found):
                    goal = kept[-1].weight  # The list is full, so nothing heavier could enter it.
                goal = min(goal, reach(kept[0].weight, bit_weight))
    kept = _lowest_weights(found.values(), most)
    return [codeword for codeword in kept if codeword.weight <= goal]


def _lowest_weights(codewords: Iterable[Word], most: int) -> list[Word]:
    """Return the codewords in order of weight, until their copies add up to `most`."""
    kept = []
    copies = 0
    for codeword in sorted(codewords):
        if copies >= most:
            break
        kept.append(codeword)
        copies += codeword.copies
    return kept
