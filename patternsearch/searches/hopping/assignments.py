"""An *assignment*: which bits of a period one transmission adds, with their hops and levels.

A pattern spells a bit's hop as a letter; see `Lettered` in `model/dealing.py`. A sent bit with
`NO_HOP` has no letter, and fills whatever room is left. In a pattern that *spills*, a hop that is
too full passes its last bits on to others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from patternsearch.model.dealing import NO_HOP, TURN, Lettered, PlainlyDealt, periodic_part
from patternsearch.model.decoder import Decoder
from patternsearch.model.exact import Extended, extended, mother_frame
from patternsearch.model.hops import HOP_LETTERS
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import places_by_level
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.system import System
from patternsearch.settings.hopping import overfull_hop

# The shares of the moves that exchange only two bits' hops, and only their levels. The others
# exchange all of two bits, of which one may be unsent.
_HOP_MOVES = 0.4
_LEVEL_MOVES = 0.15
# A random start leaves out up to this share of the systematic bits.
_MOST_UNSENT_DATA = 0.15
# A period may leave this share of a frame's bits more without a letter than the best period.
_MOST_UNLETTERED = 0.03


class Assignment(NamedTuple):
    """A value for each bit of a pattern, row after row: its digit, and its hop or `NO_HOP`."""

    digits: list[int]
    hops: list[int]


@dataclass(frozen=True)
class RungProblem:
    """What a rung must be: `bits` long, and sent after the `earlier_rungs`.

    A ladder's rungs share one pattern's digits, in which a later rung's 1 only means "sent". So
    levels are placed only for a single pattern, which `may_place_levels` says.
    """

    link: Link
    decoder: Decoder
    bits: int
    earlier_rungs: tuple[Puncturing, ...]
    least_systematic: float
    may_place_levels: bool

    @property
    def repeats(self) -> int:
        """How often the rung sends the whole mother frame, beside its pattern."""
        return (self.bits - self._tail_bits - 1) // len(mother_frame(self.link))

    @property
    def _tail_bits(self) -> int:
        return int(np.count_nonzero(mother_frame(self.link) >= self.link.body_bits))

    def _earlier_base(self) -> Extended | None:
        """Return the last earlier rung's bits, unless this rung's repeats hold them all anyway."""
        pattern = periodic_part(self.earlier_rungs[-1]) if self.earlier_rungs else None
        if pattern is None:
            return None
        base = self.earlier_rungs[-1].undealt
        earlier = base if isinstance(base, Extended) else Extended(pattern, ())
        return earlier if earlier.repeats == self.repeats else None

    def sent_before(self, period: int) -> np.ndarray:
        """Return the digits that earlier rungs have fixed, row after row."""
        earlier = self._earlier_base()
        if earlier is None:
            return np.zeros(self.link.streams.total * period, int)
        return earlier.base.repeated_to(period).digits.ravel().astype(int)

    def new_bits(self, period: int) -> int:
        """Return how many bits of a period the rung adds to its pattern."""
        link = self.link
        body_bits = self.bits - self.repeats * len(mother_frame(link)) - self._tail_bits
        ones = math.floor((body_bits + link.filler_bits) * period / link.steps)
        sent_before = int(np.count_nonzero(self.sent_before(period)))
        return min(ones, link.streams.total * period) - sent_before

    def random_assignment(self, period: int, random: np.random.Generator) -> Assignment:
        """Return one that sends most of the data, and gives every hop as many bits."""
        link, channel = self.link, self.link.channel
        free = np.flatnonzero(self.sent_before(period) == 0)
        is_data = free < link.streams.data * period
        is_early = is_data & (random.random(len(free)) > random.uniform(0, _MOST_UNSENT_DATA))
        # The early bits come first, and all others after them, each in random order.
        order = np.argsort(random.random(len(free)) - is_early)
        chosen = random.permutation(free[order[: max(0, self.new_bits(period))]])

        hop_count, turns = channel.hops or 1, np.arange(len(chosen))
        digits = np.zeros(link.streams.total * period, int)
        hops = np.full(len(digits), NO_HOP)
        digits[chosen] = 1
        lettered_bits = len(chosen) // hop_count * hop_count
        hops[chosen] = np.where(turns < lettered_bits, turns % hop_count, NO_HOP)
        # Levels are placed only where every hop gets whole symbols of them. The bits go to the hops
        # in turn, so after each such turn the next level of the symbol is due.
        if self.may_place_levels and len(chosen) % (hop_count * channel.bits_per_symbol) == 0:
            digits[chosen] = np.resize(channel.levels, len(chosen))[turns // hop_count]
        return Assignment(digits.tolist(), hops.tolist())

    def system(self, assignment: Assignment) -> System | None:
        """Return the rung's system, or None if the assignment can't fill its frame."""
        link, rows = self.link, self.link.streams.total
        period = len(assignment.digits) // rows
        digits = np.add(assignment.digits, self.sent_before(period)).reshape(rows, period)
        pattern = Pattern.from_digits(digits, link.streams)
        base = self._filled(pattern)
        if base is None or (pattern.systematic_share < self.least_systematic and not self.repeats):
            return None
        letters = "".join("0" if hop == NO_HOP else HOP_LETTERS[hop] for hop in assignment.hops)
        text = ",".join(letters[row * period : (row + 1) * period] for row in range(rows))
        return System(Lettered(base, text, spills=True), link, self.decoder, self.earlier_rungs)

    def _filled(self, pattern: Pattern) -> Puncturing | None:
        """Return the pattern with single bits up to the frame's length.

        It is None if the pattern is too long, or asks more of a level than the frame has.
        """
        link = self.link
        sent = pattern.levels(link)
        if pattern.is_placed:
            room = places_by_level(self.bits, link.channel)
            if (np.bincount(sent.levels, minlength=len(room) + 1)[1:] > room).any():
                return None

        mother = mother_frame(link)
        is_unsent = np.zeros(link.stream_bits, bool)
        is_unsent[mother] = True
        is_unsent[sent.places] = False
        # The earlier rung's single bits stay, so that the rungs are nested.
        earlier = self._earlier_base()
        kept = [place for place in (earlier.added if earlier else ()) if is_unsent[place]]
        is_unsent[kept] = False
        missing = self.bits - len(sent.places) - len(kept) - self.repeats * len(mother)
        if missing < 0:
            return None

        options = np.flatnonzero(is_unsent)
        if missing > len(options):  # Too few places are unsent, so some are sent twice.
            options = mother
        # Cut the options into so many equal stretches, and take the middle of each.
        spaced = options[(2 * np.arange(missing) + 1) * len(options) // max(1, 2 * missing)]
        return extended(pattern, [*kept, *spaced], self.repeats)

    def moved(self, assignment: Assignment, random: np.random.Generator) -> Assignment:
        """Return the assignment after one random exchange, which may change nothing."""
        digits, hops = list(assignment.digits), list(assignment.hops)
        sent = np.flatnonzero(digits)
        if len(sent) == 0:
            return assignment
        first, kind = sent[random.integers(len(sent))], random.random()
        exchanged = [digits, hops]
        if kind < _HOP_MOVES:
            others, exchanged = sent, [hops]
        elif kind < _HOP_MOVES + _LEVEL_MOVES and max(digits) > 1:
            others, exchanged = sent[np.array(hops)[sent] == hops[first]], [digits]
        else:
            others = np.flatnonzero(self.sent_before(len(digits) // self.link.streams.total) == 0)
        second = others[random.integers(len(others))]
        for values in exchanged:
            values[first], values[second] = values[second], values[first]
        return Assignment(digits, hops)


def repeated(assignment: Assignment, rows: int, times: int) -> Assignment:
    """Return the same assignment at a multiple of its period."""
    tiled = (np.tile(np.reshape(values, (rows, -1)), times).ravel() for values in assignment)
    return Assignment(*(values.tolist() for values in tiled))


def in_plainest_spelling(system: System) -> Puncturing:
    """Return a rung's puncturing, which spills only if it must; without letters it is `/turn`."""
    puncturing = system.puncturing
    assert isinstance(puncturing, Lettered)
    if puncturing.hops.max() == NO_HOP:
        return PlainlyDealt(puncturing.base, TURN)
    return replace(puncturing, spills=overfull_hop(system) is not None)


def useful_periods(problem: RungProblem, periods: Sequence[int]) -> list[int]:
    """Return those periods that leave about the fewest of the rung's bits without a letter."""
    hops = problem.link.channel.hops or 1
    if problem.earlier_rungs:  # A ladder's rungs must repeat together.
        earlier = periodic_part(problem.earlier_rungs[-1])
        periods = [period for period in periods if earlier and period % earlier.period == 0]
    lettered = {
        period: problem.new_bits(period) // hops * hops * problem.link.steps / period
        for period in periods
    }
    least = max(lettered.values(), default=0) - _MOST_UNLETTERED * problem.bits
    return [period for period in periods if lettered[period] >= least]
