"""Frames of an exact length: the nearest periodic pattern, and then single bits.

Such a frame has up to three parts: a periodic pattern with its tails, single bits that fill what is
left, and, in a very long frame, repeats of the whole mother codeword.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from patternsearch.measure.rare.estimator import Words
from patternsearch.measure.rare.listing import Listing
from patternsearch.measure.spectrum.words import word_encoder
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.exact import mother_frame
from patternsearch.model.frame import Frame
from patternsearch.model.layout import layout
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.codeword_pool import weight_tables
from patternsearch.searches.fitted.ladders import (
    Ladder,
    Rung,
    SystemLadder,
    ladder_systems,
    make_systems,
)
from patternsearch.searches.fitted.rounding import round_relative

# So many bits are chosen one by one. The rest are evenly spaced, which is short to write down.
_SINGLE_BITS = 8
# The weights of the codewords that guide the choice add up to about this, which bounds its time.
_TOTAL_CODEWORD_WEIGHT = 60_000
# Beside the repeats, a place may be sent so often: once by the pattern, and once as a single bit.
_MOST_TIMES_SENT = 2
# Its multiples, modulo 1, are spread evenly however many of them are taken.
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def most_tail_bits(link: Link) -> int:
    """Return how many tail bits a frame sends if its pattern punctures none of them."""
    return len(mother_frame(link)) + link.filler_bits - link.body_bits


def repeats_for(link: Link, length: int) -> int:
    """Return how often a frame of this length sends the mother codeword, beside its pattern."""
    # The pattern keeps room for its tails and for at least one more bit.
    return max(0, length - most_tail_bits(link) - 1) // len(mother_frame(link))


def rooms_for_patterns(link: Link, lengths: Sequence[int], periods: Sequence[int]) -> list[int]:
    """Return the most bits that each rung's pattern may have with its tails, beside the repeats.

    One bit of a pattern is sent about steps / period times. A single pattern may be too long by
    under half of that, at the longest period. It then loses single bits, which changes it less than
    adding more to a shorter one would.
    Ladders and placed patterns get no such slack, since that would undo their nesting or levels.
    """
    rooms = [length - repeats_for(link, length) * len(mother_frame(link)) for length in lengths]
    if rooms == list(lengths) and len(rooms) == 1 and max(link.channel.levels) == 1:
        rooms[0] += (max(1, link.steps // max(periods)) - 1) // 2
    return rooms


def longest_even_ladder(
    link: Link, lengths: Sequence[int], rooms: Sequence[int], period: int
) -> Ladder | None:
    """Return the longest evenly spaced rungs that fit, or None if one has no room for parity."""
    data_bits = link.streams.data * period
    # The bits that each rung sends in one period. The first guess may be a little too high.
    sent_bits = []
    for room in rooms:
        body_bits = max(0, room + link.filler_bits - most_tail_bits(link))
        sent_bits.append(min(link.streams.total * period, body_bits * period // link.steps))

    while True:
        for count, length in zip(sent_bits, lengths, strict=True):
            if count <= data_bits and not repeats_for(link, length):
                return None
        rates = [Fraction(data_bits, max(count, data_bits)) for count in sent_bits]
        patterns = evenly_spaced(rates, period, link.streams)
        ladder = tuple(map(_thinned, patterns, sent_bits))
        too_long = [i for i, pattern in enumerate(ladder) if pattern.length(link) > rooms[i]]
        if not too_long:
            return ladder
        for index in too_long:
            sent_bits[index] -= 1


def _thinned(pattern: Pattern, sent_bits: int) -> Pattern:
    """Return the pattern with at most so many systematic bits, spread evenly.

    Beside repeats of the mother codeword, a pattern may send fewer bits than the data has.
    """
    bits = pattern.bits.ravel()
    keeping_order = np.argsort(np.arange(pattern.data_bits) * _GOLDEN_RATIO % 1)
    bits[keeping_order[sent_bits:]] = 0
    return Pattern.from_digits(bits.reshape(-1, pattern.period), pattern.streams)


def filled_systems(
    ladder: Ladder,
    rungs: Sequence[Rung],
    lengths: Sequence[int] | None,
    codewords: Sequence[Words],
    keeps_systematic: bool = False,
) -> SystemLadder:
    """Return a ladder's systems, with single bits added or lost to meet any exact lengths.

    `codewords` has each rung's low-weight codewords. The longest frame is filled first, and each
    later one only gets bits that the one before it sends, so the rungs stay nested. With
    `keeps_systematic`, only parity bits may be lost.
    """
    if not lengths:
        return ladder_systems(rungs, ladder)
    link = rungs[0].link
    mother_copies = np.bincount(mother_frame(link), minlength=link.stream_bits)
    allowed_copies = mother_copies * (rungs[0].repeats + _MOST_TIMES_SENT)
    puncturings = []
    for rung, pattern, length, words in zip(rungs, ladder, lengths, codewords, strict=True):
        missing = length - Frame.of(rung.puncturing(pattern), link).bits
        added = []
        if missing > 0:
            added = _Filler(rung, pattern, words, allowed_copies).fill(missing)
        elif missing < 0:
            filler = _Filler(rung, pattern, words, allowed_copies)
            pattern, added = filler.trim(-missing, keeps_systematic)
        puncturings.append(rung.puncturing(pattern, added))
        allowed_copies = Frame.of(puncturings[-1], link).copies
    return make_systems(puncturings, link, rungs[0].decoder)


class _Filler:
    """A greedy choice of the places to add to one frame.

    It prefers places where the likeliest codewords have a 1, and that lie far apart. Of places that
    are equally good it takes the first.
    """

    def __init__(
        self, rung: Rung, pattern: Pattern, codewords: Words, allowed_copies: np.ndarray
    ) -> None:
        link = rung.link
        system = rung.system_alone(pattern)
        listing = Listing(system)
        rows = listing.expanded(codewords, _TOTAL_CODEWORD_WEIGHT)
        self._link = link
        self._pattern = pattern
        self._period = pattern.period
        self._probabilities = weight_tables(rung, pattern.unplaced).error_probabilities
        # [codeword]: its weight in the frame so far.
        self._weights = listing.weights(rows, system.frame)
        # [each 1 of each codeword]: which codeword it is in, and its place.
        self._codeword_of_one, self._place_of_one = word_encoder(link).cells(rows)
        # [place]: how often it may be sent, how often it is, its trellis step, and the steps from
        # there to the nearest added bit.
        self._allowed_copies = allowed_copies
        self._copies = system.frame.copies.copy()
        self._steps = np.arange(link.stream_bits) // link.streams.total
        self._distances = np.full(link.stream_bits, float(link.steps))

    def fill(self, count: int) -> list[int]:
        """Add so many places to the frame, and return them."""
        added = []
        if count > _SINGLE_BITS:
            added = self._evenly_spaced_places(count - _SINGLE_BITS)
            for place in added:
                self._add(place)
        # Half of the mean gap between the added bits is as far apart as they need to be.
        far_enough = self._link.steps / count / 2
        while len(added) < count:
            # A place's gain is scaled down if it lies close to a bit that was already added.
            merits = self._gains() * np.minimum(self._distances + 1, far_enough)
            place = int(np.argmax(round_relative(merits)))
            self._add(place)
            added.append(place)
        return added

    def trim(self, count: int, keeps_systematic: bool) -> tuple[Pattern, list[int]]:
        """Drop one bit of the period, and add back all but `count` of its places as single bits.

        Return that pattern and those places. The lost ones are the evenly spaced places that add
        the least floor.
        """
        floors = self._floors_by_place()
        places, deciding_bits = layout(self._link, self._period)
        options = []
        for bit in np.flatnonzero(self._pattern.bits).tolist():
            its_places = places[deciding_bits == bit]
            is_systematic = bit < self._pattern.data_bits
            if len(its_places) < count or (is_systematic and keeps_systematic):
                continue
            spacing = len(its_places) // count
            for first in range(spacing):
                lost = its_places[first::spacing][:count]
                floor = float(f"{floors[lost].sum():.9g}")
                # Of equal choices, a parity bit is lost before a systematic one.
                options.append((floor, -bit, np.setdiff1d(its_places, lost).tolist()))
        _, negated_bit, kept = min(options)
        bits = self._pattern.bits.ravel()
        bits[-negated_bit] = 0
        return Pattern.from_digits(bits.reshape(-1, self._period), self._pattern.streams), kept

    def _floors_by_place(self) -> np.ndarray:
        """Return [place]: the floor of the codewords that have a 1 there."""
        probabilities = self._probabilities.take(self._weights[self._codeword_of_one], mode="clip")
        return np.bincount(self._place_of_one, probabilities, self._link.stream_bits)

    def _is_open(self) -> np.ndarray:
        """Return [place]: whether it may be added now. The least often sent ones come first."""
        has_room = self._copies < self._allowed_copies
        return has_room & (self._copies == self._copies[has_room].min())

    def _gains(self) -> np.ndarray:
        """Return [place]: the floor of the codewords with a 1 there, or 0 if it isn't open."""
        # The least probability lets an open place that no codeword has beat a closed one.
        return (self._floors_by_place() + self._probabilities[-1]) * self._is_open()

    def _evenly_spaced_places(self, count: int) -> list[int]:
        """Return up to so many places, all of the one bit of the pattern that gains most.

        They lie a whole number of periods apart, which is short to write down. So they may end
        before the block does, though never before its middle.
        """
        body_bits = self._link.body_bits
        # Here the bits of the period are numbered step after step, as the stream's places are.
        stride = self._link.streams.total * self._period
        gains_by_bit = np.bincount(np.arange(body_bits) % stride, self._gains()[:body_bits])
        best = int(np.argmax(round_relative(gains_by_bit)))
        places = best + stride * np.flatnonzero(self._is_open()[best:body_bits:stride])
        spacing = max(1, len(places) // count)
        return places[::spacing][:count].tolist()

    def _add(self, place: int) -> None:
        self._copies[place] += 1
        self._weights[self._codeword_of_one[self._place_of_one == place]] += 1
        self._distances = np.minimum(self._distances, np.abs(self._steps - self._steps[place]))
