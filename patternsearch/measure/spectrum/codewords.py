"""Count and list one frame's connected codewords up to a weight, by its symmetry if it has one.

With a regular interleaver such as a QPP or an ARP, shifting the data by some *stretch* of steps
maps codewords to codewords, except at the block's ends. So the search starts from the ones of a
single stretch, on a circular trellis, and counts the shifts of what it finds. If the code has
tails, a second search starts from them, for the codewords that reach one.

`growth.py` has the search itself. Its budgets are in work units: one for each trellis step that a
branch of the search takes.
"""

import copy
import math
from typing import NamedTuple, Self

import numpy as np

from patternsearch.measure.spectrum import state
from patternsearch.measure.spectrum.growth import search
from patternsearch.measure.spectrum.min_plus import MAX_STATES
from patternsearch.measure.spectrum.tables import Tables
from patternsearch.measure.spectrum.trellises import Trellises
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.work import stop_if_abandoned

#: The default cap on a codeword's ones. A search that met it could never end anyway.
MOST_ONES = 512
#: Fewer shifts than this wouldn't pay for the second search, from the tails.
_FEWEST_SHIFTS = 4
#: The kernel pauses after a fraction of a second, so that an abandoned task can stop.
_WORK_BETWEEN_PAUSES = 4_000_000
#: The numbers that the kernel can list before it pauses to hand them over.
_LIST_LENGTH = 1 << 14
#: Filling so many bytes of the spans takes about as long as one work unit.
_SPAN_BYTES_PER_WORK_UNIT = 64
#: The other tables take about so many work units for each trellis step.
_SETUP_WORK_PER_STEP = 20

#: A row for each weight from 0: the number of codewords, and their summed input weight.
Counts = list[list[int]]


class Word(NamedTuple):
    """A codeword, which stands for `copies` shifts of itself.

    The number depends on the shift that its finder used. Lists may only be added up if they were
    made with the same shift; `Listing.folded` counts the copies afresh.
    """

    weight: int
    copies: int
    ones: tuple[int, ...]  # the indices of its data bits that are 1, in rising order


class Tally(NamedTuple):
    """The result of one search."""

    counts: Counts
    steps: int  # the work units spent
    is_finished: bool  # False if the budget ran out
    was_capped: bool  # whether the cap on the ones cut a branch short
    words: list[Word]  # the codewords that were listed


class _Search(NamedTuple):
    """One run of the kernel, on a terminated or a circular trellis. See `state.Query`."""

    tables: Tables
    starts: np.ndarray
    shifts: np.ndarray


class Codewords:
    """The connected codewords of a frame, with the tables to search for them.

    Only shifts by a multiple of `unit` steps are used, so a unit of the whole block turns the
    symmetry off. `span_bytes` limits the tables' memory, at the price of a slower search.
    """

    def __init__(self, frame: Frame, unit: int = 1, span_bytes: int | None = None) -> None:
        link = frame.link
        trellises = Trellises(frame, span_bytes)
        self._steps = link.steps
        self._unit = unit
        self._is_tail_biting = link.is_circular
        self._symbol_bits = trellises.symbol_bits
        self._most_states = int(trellises.states.max())
        #: The work units that building the tables is worth.
        self.setup_steps = (
            trellises.spans.size // _SPAN_BYTES_PER_WORK_UNIT + _SETUP_WORK_PER_STEP * link.steps
        )

        stretch = stretch_of(link, unit, *trellises.periods)
        # The rank of a step is its data's position within a stretch, which no shift changes.
        data_steps = np.array([np.arange(link.steps), link.interleaver.permutation], np.int32)
        self._ranks = data_steps % np.int32(stretch)
        self._searches = _plan_searches(trellises, stretch)

    def at_the_ends(self) -> Self:
        """Return the codewords that reach a tail, and so have no shifts.

        There are none if the search uses no symmetry: `inside` then has them all.
        """
        return self._restricted(self._searches[:-1], self._ranks)

    def inside(self) -> Self:
        """Return all the codewords that `at_the_ends` leaves out."""
        return self._restricted(self._searches[-1:], self._ranks)

    def through(self, phase: int) -> Self:
        """Return those of `inside` that have a one at this phase of `unit`, in encoder 0."""
        inside = self._searches[-1]
        # The other phases are ranked after this one, so that its starts find all such codewords.
        ranks = self._ranks.copy()
        ranks[self._ranks % self._unit != phase] += self._steps
        start_steps = inside.starts[:, state.START_ONE] >> self._symbol_bits
        starts = inside.starts[start_steps % self._unit == phase]
        return self._restricted([inside._replace(starts=starts)], ranks)

    def _restricted(self, searches: list[_Search], ranks: np.ndarray) -> Self:
        """Return a copy that shares the tables, but runs only these searches."""
        subset = copy.copy(self)
        subset._searches = searches
        subset._ranks = ranks
        return subset

    def count(
        self,
        distance: int,
        most_ones: int = MOST_ONES,
        most_steps: float = math.inf,
        most_words: float = 0,
        part: tuple[int, int] = (0, 1),
    ) -> Tally:
        """Count the codewords of weight up to `distance` that have up to `most_ones` ones.

        The search gives up after `most_steps` work units. It also lists the `most_words` codewords
        of the lowest weights. `part` (i, n) takes only every n-th start, from the i-th; the counts
        of the n parts add up to the whole.

        A branch near the cap is given up early, so a codeword with more than half of `most_ones`
        ones may be missed. The tally's `was_capped` then says so.
        """
        part_index, parts = part
        workspace = self._new_workspace(distance, most_ones, is_listing=most_words > 0)
        counters = workspace.counters
        codewords: list[Word] = []
        is_finished = True
        for tables, starts, shifts in self._searches:
            query = state.Query(
                max_cost=2 * distance,
                max_ones=most_ones,
                starts=np.ascontiguousarray(starts[part_index::parts]),
                ranks=self._ranks,
                shifts=shifts,
                is_tail_biting=self._is_tail_biting,
            )
            counters[state.STARTS_TAKEN] = 0
            is_finished = False
            while not is_finished and counters[state.WORK_DONE] < most_steps:
                stop_if_abandoned()
                pause_at = min(most_steps, counters[state.WORK_DONE] + _WORK_BETWEEN_PAUSES)
                is_finished = search(tables, query, workspace, math.ceil(pause_at))
                codewords += _take_listed(workspace)
                if len(codewords) > most_words:
                    codewords = sorted(codewords)[: int(most_words)]
        return Tally(
            counts=workspace.counts.tolist(),
            steps=int(counters[state.WORK_DONE]),
            is_finished=is_finished,
            was_capped=bool(counters[state.WAS_CAPPED]),
            words=codewords,
        )

    def _new_workspace(self, distance: int, most_ones: int, is_listing: bool) -> state.Workspace:
        """Return a workspace that is large enough for any codeword within the cap."""
        ones = min(most_ones, self._steps) + 1
        # Each encoder has at most an event for each one, and two more at the block's edge.
        events = 2 * ones + 4
        # A waiting node is left by each one, and by each state at each event's anchor.
        depth = ones + events * self._most_states
        # Each event has the bounds for a list of open ones, and so has the scratch area.
        bounds_rows = (events + 1) * (ones + 2)
        return state.Workspace(
            counters=np.zeros(state.COUNTERS, np.int64),
            stack=np.empty((depth, state.NODE_COLUMNS), np.int64),
            events=np.empty((events, state.EVENT_COLUMNS), np.int64),
            ones=np.empty(ones + 1, np.int64),
            open_ones=np.empty((ones + 2) * (ones + 1), np.int32),
            after=np.empty((bounds_rows, MAX_STATES), np.uint8),
            rest_bounds=np.empty(bounds_rows, np.uint8),
            covered=np.zeros((2, self._steps), np.uint8),
            counts=np.zeros((distance + 1, 2), np.int64),
            listed=np.empty(_LIST_LENGTH if is_listing else 0, np.int32),
        )


def stretch_of(link: Link, *periods: int) -> int:
    """Return the steps between the shifts that a `Word` stands for, or all steps if it has none.

    That is the least shift which keeps the interleaver and each of these periods.
    """
    # A duo-binary interleaver swaps every other couple, which only an even shift keeps.
    stretch = math.lcm(link.interleaver.period, link.streams.data, *periods)
    if link.steps % stretch or link.steps < _FEWEST_SHIFTS * stretch:
        return link.steps
    return stretch


def _plan_searches(trellises: Trellises, stretch: int) -> list[_Search]:
    """Return the searches that together find each codeword once. Any from the tails is first."""
    link = trellises.link
    is_symmetric = stretch < link.steps
    from_ones = _starts_from_ones(trellises, stretch)
    permutation = link.interleaver.permutation
    interleaved_edges = np.arange(0, link.steps, stretch)
    edges = (permutation[interleaved_edges] - permutation[0]) % link.steps
    shifts = np.column_stack([edges, interleaved_edges])

    searches = []
    if not link.is_circular:
        starts = _starts_from_tails(trellises) if is_symmetric else from_ones
        searches.append(_Search(trellises.tables(is_circular=False), starts, shifts[:0]))
    if link.is_circular or is_symmetric:
        searches.append(_Search(trellises.tables(is_circular=True), from_ones, shifts))
    return searches


def _starts_from_ones(trellises: Trellises, stretch: int) -> np.ndarray:
    """Return the starts [start, column] at all the ones of the stretch in the block's middle."""
    steps = trellises.link.steps
    first_step = steps // stretch // 2 * stretch
    ones = trellises.ones_at(first_step + np.arange(stretch)).ravel()
    # One stretch has too few ones to share out among tasks, so its starts are split by state.
    states = np.arange(trellises.states[0]) if stretch < steps else [state.ANY_STATE]
    columns = np.meshgrid([state.FROM_ONE], ones, states)
    return np.stack(columns, axis=-1).reshape(-1, len(columns))


def _starts_from_tails(trellises: Trellises) -> np.ndarray:
    """Return the starts [start, column] at each non-zero state in which a tail can begin."""
    starts = []
    for encoder, kind in enumerate((state.FROM_TAIL_0, state.FROM_TAIL_1)):
        for tail_state in range(1, trellises.states[encoder]):
            starts.append((kind, 0, tail_state))
    return np.array(starts)


def _take_listed(workspace: state.Workspace) -> list[Word]:
    """Return the codewords that the kernel has listed, and empty its list."""
    numbers = workspace.listed[: workspace.counters[state.LISTED_END]].tolist()
    workspace.counters[state.LISTED_END] = 0
    codewords = []
    position = 0
    while position < len(numbers):
        first_bit = position + state.HEADER_LENGTH
        weight, copies, input_weight = numbers[position:first_bit]
        position = first_bit + input_weight
        codewords.append(Word(weight, copies, tuple(sorted(numbers[first_bit:position]))))
    return codewords
