"""One task of the breeding: make new ladders of one period, and measure the promising ones.

An island works on its own copy of the standings, and sees nothing of the other islands of its
round. It first tries the starts that it was given. Then it makes children, each by annealing one of
the leaders. A new ladder gets a quick search for its codewords and a count in the waterfall, and
gets more of both only while it stays among the leaders.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.measure.counting.counts import count_frames, work_per_frame
from patternsearch.measure.rare.listing import SPAN_BYTES, Listing
from patternsearch.measure.spectrum.codewords import Codewords
from patternsearch.model import limits
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.codeword_pool import PoolWord, weight_tables
from patternsearch.searches.fitted.ladders import Ladder, ladder_systems, texts
from patternsearch.searches.fitted.pattern_annealing import WalkSettings, anneal_ladder
from patternsearch.searches.fitted.standings import Evidence, Knowledge, Standings
from patternsearch.settings.specs import least_systematic_bits


class CodewordSearch(NamedTuple):
    """The effort of one search for a pattern's codewords.

    The work units are those at N = 512, and grow with the root of N.
    """

    most_ones: int  # the highest input weight that is sought in the trellis
    trellis_work: float
    impulse_work: float  # for error impulses, by which the decoder finds higher input weights


#: Ever more thorough searches. Only a pattern that stays among the leaders gets the next.
SEARCHES = (
    CodewordSearch(3, 1e6, 0),
    CodewordSearch(4, 1.5e6, 5e5),
    CodewordSearch(6, 2e6, 2.5e6),
)
#: The number of searches, all but the last, that make a floor good enough to compare. The last is
#: for an island's best alone.
TRUSTED = len(SEARCHES) - 1
# A search keeps so many codewords. Those of the lowest weights are what steers the next child.
_CODEWORDS_PER_SEARCH = 200
# A weight is sought if its codewords could add this share of the operating point's FER.
_SHARE_THAT_MATTERS = 1 / 4
# A count in the waterfall sends so many data bits, which gives about 30 frame errors at N = 512.
_COUNTED_BITS = 1_500_000
# Shorter blocks would get more frames and errors, which with OSD aren't worth their time.
_MOST_FRAMES_WITH_OSD = 3000
# Long blocks still get so many frames, to have a few errors.
_FEWEST_COUNTED_FRAMES = 320
# A child's parent is one of so many leaders.
_PARENTS = 8
# A child's walk has so many moves for each bit of the pattern.
_MOVES_PER_BIT = 500
# Each child draws its temperature from this range, in ln floor, so some stay near their parent.
_TEMPERATURES = (0.2, 3.0)
# Each child's margin is the user's times a factor from this range. Some overstep the user's, so
# that the model learns what lies beyond it.
_MARGIN_FACTORS = (0.4, 1.25)
# A child gives up at most about this share of the systematic bits, since the model of the waterfall
# is only trusted near what it has seen.
_MOST_GIVEN_UP = 0.2
# The work units that Python spends around a call of a kernel.
_OVERHEAD_WORK = 150_000
# The work units of one move of the annealing, on one rung.
_MOVE_WORK = 4
# After so many children in a row that were all known, a period has nothing new.
_MOST_DUPLICATES = 25


class IslandSettings(NamedTuple):
    """What one island is to do."""

    seeds: list[int]
    budget: float  # in work units
    min_systematic: float  # the least share of the systematic bits that a pattern must send
    starts: tuple[Ladder, ...]  # these are tried before any child
    only_rotates: bool  # whether a child is a rotation of its parent, and not annealed
    checks_its_best: bool  # whether its best ladder gets the last and dearest search


class Measurement(NamedTuple):
    """New evidence on the pattern with this text, as the rung with this index."""

    rung_index: int
    pattern: str
    evidence: Evidence


class IslandResult(NamedTuple):
    """What an island found that wasn't known before. Ladders are given by their rungs' texts."""

    ladders: list[tuple[str, ...]]
    measurements: list[Measurement]
    codewords: list[PoolWord]


def run_island(knowledge: Knowledge, settings: IslandSettings) -> IslandResult:
    """Breed until the budget is spent, and return what is new. This is a task's function."""
    standings = Standings(knowledge)
    old_ladders = set(standings.costs)
    island = _Island(standings, settings)
    island.run()
    new_ladders = [texts(ladder) for ladder in standings.costs if ladder not in old_ladders]
    return IslandResult(new_ladders, island.measurements, island.codewords)


class _Island:
    """The state of `run_island`."""

    def __init__(self, standings: Standings, settings: IslandSettings) -> None:
        self.measurements: list[Measurement] = []
        self.codewords: list[PoolWord] = []
        self._standings = standings
        self._settings = settings
        self._random = np.random.default_rng(settings.seeds)
        self._spent = 0.0
        self._matrices = [model.matrix(standings.pool.period) for model in standings.models]

    def run(self) -> None:
        """Try the starts and then children, and in the end measure the best once more."""
        standings = self._standings
        starts = list(self._settings.starts)
        if not starts and not standings.costs:
            return
        duplicates = 0
        while self._spent < self._settings.budget and duplicates < _MOST_DUPLICATES:
            is_start = bool(starts)
            ladder = starts.pop(0) if is_start else self._child()
            if ladder in standings.costs:
                duplicates += 1
            else:
                duplicates = 0
                self._try(ladder, is_start)
        for best in standings.leaders(1, TRUSTED):
            if self._settings.checks_its_best and standings.searches(best) == TRUSTED:
                self._measure(best, must_count=True)

    def _child(self) -> Ladder:
        """Return a ladder that is made from one of the leaders."""
        standings = self._standings
        parents = standings.leaders(_PARENTS, TRUSTED) or standings.leaders(_PARENTS)
        parent = parents[self._random.integers(len(parents))]
        self._spent += _OVERHEAD_WORK
        if self._settings.only_rotates:
            first, second = self._random.integers(0, standings.pool.period, 2).tolist()
            return tuple(pattern.rotated(first, second) for pattern in parent)
        walk = self._draw_walk(parent)
        self._spent += _MOVE_WORK * walk.moves * len(parent)
        return anneal_ladder(parent, standings, self._matrices, walk, self._random)

    def _draw_walk(self, parent: Ladder) -> WalkSettings:
        """Return random settings for a child's walk."""
        random = self._random
        highest_rate = parent[-1]
        data_bits = highest_rate.data_bits
        if self._standings.rungs[-1].repeats:
            least_systematic = 0  # The repeats send every systematic bit anyway.
        else:
            least_systematic = least_systematic_bits(self._settings.min_systematic, data_bits)
        most_given_up = 1 + int(_MOST_GIVEN_UP * data_bits)
        given_up = int(random.integers(most_given_up + 1))
        margin = self._standings.margin * random.uniform(*_MARGIN_FACTORS)
        temperature = math.exp(random.uniform(*np.log(_TEMPERATURES)))
        return WalkSettings(
            spare_systematic=min(highest_rate.systematic_bits - least_systematic, given_up),
            margin=margin,
            temperature=temperature,
            moves=_MOVES_PER_BIT * highest_rate.bits.size,
        )

    def _try(self, ladder: Ladder, is_start: bool) -> None:
        """Enter a new ladder, and measure it until its floor is trusted or it falls behind."""
        standings = self._standings
        standings.update(ladder)
        while standings.searches(ladder) < TRUSTED:
            # Every start gets one count, however bad its floor, for the model to learn from.
            self._measure(ladder, must_count=is_start and standings.searches(ladder) == 0)
            if not self._may_lead(ladder):
                return

    def _measure(self, ladder: Ladder, must_count: bool) -> None:
        """Give the least searched rungs of a ladder their next search, and then a count.

        The count is skipped if the new codewords put the ladder behind, unless `must_count`.
        """
        standings = self._standings
        searches_done = standings.searches(ladder)
        indices = [
            index
            for index, pattern in enumerate(ladder)
            if standings.evidence(index, pattern).searches == searches_done
        ]
        for index in indices:
            self._search_codewords(index, ladder[index], searches_done)
        standings.update(ladder)
        if must_count or self._may_lead(ladder):
            for index in indices:
                self._count_errors(index, ladder)
            standings.update(ladder)

    def _may_lead(self, ladder: Ladder) -> bool:
        """Return whether a ladder's cost so far would make it one of the parents."""
        leaders = self._standings.leaders(_PARENTS, TRUSTED)
        if len(leaders) < _PARENTS:
            return True
        return self._standings.costs[ladder] <= self._standings.costs[leaders[-1]]

    def _search_codewords(self, index: int, pattern: Pattern, searches_done: int) -> None:
        """Do a pattern's next search, and add the codewords that it finds to the pool."""
        rung = self._standings.rungs[index]
        block_bits = rung.link.block_bits
        most_ones, trellis_work, impulse_work = SEARCHES[searches_done]
        trellis_work *= math.sqrt(block_bits / 512)
        impulse_work *= math.sqrt(block_bits / 512)

        pool = self._standings.pool
        system = rung.system_alone(pattern)
        listing = Listing(system, by_level=pattern.is_placed, unit=pool.shift_steps)
        least_floor = _SHARE_THAT_MATTERS * rung.point.fer
        weight = weight_tables(rung, pattern).first_negligible_weight(least_floor, block_bits)
        # The listing's weights have the repeats divided out.
        distance = min(weight // system.frame.repeats, limits.MAX_DISTANCE)

        codewords = Codewords(listing.frame, pool.shift_steps, SPAN_BYTES)
        tally = codewords.count(distance, most_ones, trellis_work, _CODEWORDS_PER_SEARCH)
        found = list(tally.words)
        if impulse_work:
            found += listing.by_impulses(impulse_work, self._draw_seed(), _CODEWORDS_PER_SEARCH)
        self._spent += tally.steps + impulse_work + _OVERHEAD_WORK + codewords.setup_steps

        # Impulses find codewords of any weight. Those well above the weight sought are left out.
        new = pool.unknown(
            PoolWord(word.copies, word.ones) for word in found if word.weight <= distance + 1
        )
        self._standings.pool = pool.including(new)
        self.codewords += new.values()
        self._record(index, pattern, Evidence(searches=searches_done + 1))

    def _count_errors(self, index: int, ladder: Ladder) -> None:
        """Count the frame errors of one rung at the baseline's waterfall."""
        rung = self._standings.rungs[index]
        system = ladder_systems(self._standings.rungs, ladder)[index]
        frames = max(_COUNTED_BITS // rung.link.block_bits, _FEWEST_COUNTED_FRAMES)
        if system.decoder.osd:
            frames = min(frames, _MOST_FRAMES_WITH_OSD)
        counts = count_frames(system, rung.point.waterfall_ebn0, self._draw_seed(), frames)
        self._spent += frames * work_per_frame(system) + _OVERHEAD_WORK
        self._record(index, ladder[index], Evidence(errors=counts.frame_errors, frames=frames))

    def _record(self, index: int, pattern: Pattern, evidence: Evidence) -> None:
        self._standings.add_evidence(index, pattern, evidence)
        self.measurements.append(Measurement(index, str(pattern), evidence))

    def _draw_seed(self) -> int:
        return int(self._random.integers(2**62))
