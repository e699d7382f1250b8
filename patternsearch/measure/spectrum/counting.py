"""A code's distance spectrum: up to a given distance, or as far as a budget allows.

The search is cut into tasks by its starts. Budgets are in work units and not in seconds, so a
result depends neither on the machine nor on the number of jobs.
"""

import functools
import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

from patternsearch.measure.spectrum.codewords import MOST_ONES, Codewords, Counts, Tally, Word
from patternsearch.measure.spectrum.quick import light_words
from patternsearch.measure.spectrum.unions import count_unions
from patternsearch.model import limits
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.results.spectrum import Line, Spectrum
from patternsearch.work import Task, Work

#: The default budget, in work units. A core does about 30 million a second.
BUDGET = 900_000_000
#: A proof within a budget aims this far above the minimum distance.
_PAST_THE_MINIMUM = 2
#: The share of the budget that goes to the quick passes, which prove nothing.
_QUICK_SHARE = 0.04
#: The most codewords that the quick passes list, which limits their memory.
_MOST_LISTED = 100_000

#: A task of a pass should take about a tenth of a second.
_WORK_PER_PART = 3_000_000
#: The most tasks of a pass. It is prime, so that the parts don't fall in step with the pattern.
_MOST_PARTS = 61
#: The same for a search to a given distance, which may take far longer.
_MOST_PARTS_TO_A_DISTANCE = 251
#: Such a search has a task for so many bits of the block, so that a short block has few.
_BITS_PER_PART = 8
#: Parts differ in size, so each may use up to a third of what is left of the budget.
_LARGEST_PARTS_IN_BUDGET = 3

#: The factor in work from one distance to the next, until it has been measured.
_ASSUMED_GROWTH = 4.0
#: A lower measured factor is taken for a fluke.
_LEAST_GROWTH = 1.5
#: A pass of no more work units than this is too small to measure the factor from.
_LEAST_MEASURABLE_WORK = 1000
#: A pass skips distances only if it should fit so many times into the budget that is left.
_MARGIN_TO_SKIP = 12
#: A pass to the very next distance is tried even if it may not quite fit.
_MARGIN_TO_TRY = 0.9

#: A progress message shows so many characters of the puncturing.
_SHOWN_CHARACTERS = 40

_building_tables = threading.Lock()


def spectrum_to(pattern: Puncturing, link: Link, distance: int, work: Work) -> Spectrum:
    """Return the spectrum of all the codewords up to a distance, however long that takes."""
    parts = min(_MOST_PARTS_TO_A_DISTANCE, 1 + link.block_bits // _BITS_PER_PART)
    work.begin(_stage_name(pattern), parts)
    tasks = [
        Task(None, _count_part, (pattern, link, distance, math.inf, (index, parts)))
        for index in range(parts)
    ]
    tallies = work.run(tasks)
    counts = functools.reduce(_added, (tally.counts for tally in tallies))

    # The search finds only connected codewords. Any other is a union of two or more of them, so
    # it weighs at least twice the minimum, and each piece leaves room for the minimum.
    least = _least_weight(counts)
    if least is not None and distance >= 2 * least:
        without_symmetry = Codewords(Frame.of_the_code(pattern, link), unit=link.steps)
        pieces = without_symmetry.count(distance - least, most_words=math.inf).words
        counts = _added(counts, count_unions(pieces, link, distance))
    is_proven = not any(tally.was_capped for tally in tallies)
    return Spectrum(lines=_lines(counts), complete_to=distance if is_proven else -1)


def spectrum_within(pattern: Puncturing, link: Link, work: Work, budget: int = BUDGET) -> Spectrum:
    """Return a spectrum that is proven to two past the minimum distance, if the budget allows.

    It also has what quick passes find well beyond that, because one stray low-weight codeword must
    not hide the many that are a little heavier.
    """
    work.begin(_stage_name(pattern), budget)
    survey = _Survey(pattern, link, work, int(budget * (1 - _QUICK_SHARE)))
    quick = Task(None, _list_quickly, (pattern, link, budget * _QUICK_SHARE), cost=0)
    survey.add_unproven(work.run([quick])[0])
    complete_to = min(survey.prove(), survey.goal)
    least = _least_weight(survey.counts)
    if least is not None:
        # From twice the minimum distance on, unions of codewords would be missing.
        complete_to = min(complete_to, 2 * least - 1)
    return Spectrum(lines=_lines(survey.counts), complete_to=complete_to)


class _Pass(NamedTuple):
    """The outcome of a search to one distance."""

    work_done: int
    is_proof: bool  # False if the budget ran out, or the cap on the ones mattered


class _Survey:
    """Passes of the search to ever higher distances, on one budget.

    No pass counts a codeword twice, so for each weight the highest count of any pass is kept.
    """

    def __init__(self, puncturing: Puncturing, link: Link, work: Work, budget: int) -> None:
        self._puncturing = puncturing
        self._link = link
        self._work = work
        self._budget_left = budget
        self.counts = _no_counts(limits.MAX_DISTANCE)

    @property
    def goal(self) -> int:
        """The distance to prove, which falls as codewords of lower weights turn up."""
        least = _least_weight(self.counts)
        if least is None:
            return limits.MAX_DISTANCE
        return min(limits.MAX_DISTANCE, least + _PAST_THE_MINIMUM)

    def add_unproven(self, codewords: Iterable[Word]) -> None:
        """Take in distinct codewords that were found without proof."""
        counts = _no_counts(limits.MAX_DISTANCE)
        for weight, copies, ones in codewords:
            counts[weight][0] += copies
            counts[weight][1] += copies * len(ones)
        self._keep_highest(counts)

    def prove(self) -> int:
        """Return the distance up to which all connected codewords are counted, or -1 for none.

        The work grows by a steady factor with the distance, which tells whether a pass will fit.
        """
        proven = -1
        last_work = 1
        growth = _ASSUMED_GROWTH
        while proven < self.goal:
            leap = self._affordable_leap(proven, last_work, growth)
            if leap == 0:
                break
            outcome = self._search(proven + leap, expected_work=last_work * growth**leap)
            if not outcome.is_proof:
                break
            if last_work > _LEAST_MEASURABLE_WORK:
                growth = max(_LEAST_GROWTH, (outcome.work_done / last_work) ** (1 / leap))
            proven += leap
            last_work = max(1, outcome.work_done)
        return proven

    def _affordable_leap(self, proven: int, last_work: int, growth: float) -> int:
        """Return by how much the next pass should raise the distance, or 0 if none would fit."""
        # A leap this long can't pass the goal, wherever the first codeword turns up.
        longest = min(_PAST_THE_MINIMUM + 1, self.goal - proven)
        for leap in range(longest, 0, -1):
            margin = _MARGIN_TO_SKIP if leap > 1 else _MARGIN_TO_TRY
            if last_work * growth**leap < self._budget_left / margin:
                return leap
        return 0

    def _search(self, distance: int, expected_work: float) -> _Pass:
        """Run one pass, and keep its counts even if it is cut short.

        The parts are charged in their order, so the way in which they were shared out never shows.
        """
        parts = min(_MOST_PARTS, 1 + int(expected_work // _WORK_PER_PART))
        part_budget = self._budget_left / min(parts, _LARGEST_PARTS_IN_BUDGET)
        arguments = (self._puncturing, self._link, distance, part_budget)
        tasks = [
            Task(None, _count_part, (*arguments, (index, parts)), cost=0) for index in range(parts)
        ]
        counts = _no_counts(distance)
        work_done = 0
        proven_parts = 0
        for tally in self._work.in_order(tasks):
            counts = _added(counts, tally.counts)
            self._work.advance(tally.steps)
            work_done += tally.steps
            if tally.is_finished and not tally.was_capped:
                proven_parts += 1
            if not tally.is_finished or work_done > self._budget_left:
                break
        self._budget_left -= work_done
        self._keep_highest(counts)
        return _Pass(work_done, is_proof=proven_parts == parts)

    def _keep_highest(self, counts: Counts) -> None:
        for weight, row in enumerate(counts):
            self.counts[weight] = max(self.counts[weight], row)


@functools.lru_cache(maxsize=2)
def _codewords(puncturing: Puncturing, link: Link) -> Codewords:
    """Return the search's tables, which all the tasks of a spectrum share."""
    return Codewords(Frame.of_the_code(puncturing, link))


def _count_part(
    puncturing: Puncturing, link: Link, distance: int, budget: float, part: tuple[int, int]
) -> Tally:
    """Search the i-th of n parts of the starts, as a task."""
    with _building_tables:  # Without the lock, every thread would build a copy.
        codewords = _codewords(puncturing, link)
    return codewords.count(distance, MOST_ONES, budget, part=part)


def _list_quickly(puncturing: Puncturing, link: Link, budget: float) -> list[Word]:
    """Run the quick passes, as a task."""
    return light_words(_codewords(puncturing, link), _MOST_LISTED, budget)


def _stage_name(puncturing: Puncturing) -> str:
    return f"Counting the codewords of {str(puncturing)[:_SHOWN_CHARACTERS]}"


def _no_counts(distance: int) -> Counts:
    return [[0, 0] for _ in range(distance + 1)]


def _added(first: Counts, second: Counts) -> Counts:
    return [[a[0] + b[0], a[1] + b[1]] for a, b in zip(first, second, strict=True)]


def _least_weight(counts: Counts) -> int | None:
    """Return the lowest weight that has a codeword, or None if none has."""
    for weight, (codewords, _) in enumerate(counts):
        if codewords:
            return weight
    return None


def _lines(counts: Counts) -> list[Line]:
    """Return a line of the spectrum for each weight that has codewords."""
    return [
        Line(weight=weight, codewords=codewords, input_weight=input_weight)
        for weight, (codewords, input_weight) in enumerate(counts)
        if codewords
    ]
