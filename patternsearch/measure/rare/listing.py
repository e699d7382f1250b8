"""The low-weight codewords of a frame, as far as the trellis and the decoder find them quickly.

A codeword is known by the data bits that are 1 in it. Many are handled at once as `padded` *rows*:
an array [codeword, one] of those bits, in which the block's size fills each row and ends it.

If the interleaver and the puncturing are periodic, a codeword can be shifted along the block and
keep its weight. A list then has one `Word` for each set of shifts, with their number as `copies`.
"""

import math
from collections.abc import Sequence

import numpy as np

from patternsearch.measure.rare.impulses import impulse_responses
from patternsearch.measure.spectrum.codewords import Codewords, Word
from patternsearch.measure.spectrum.counting import BUDGET, spectrum_within
from patternsearch.measure.spectrum.quick import light_words, reach
from patternsearch.measure.spectrum.words import distinct, name_of_shifts, padded, word_encoder
from patternsearch.model.decoder import LogMap
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System
from patternsearch.results.spectrum import Line, Spectrum
from patternsearch.work import Task, Work

# LTE's rate matching reads its buffer in this many columns, which acts much like a period.
_MATCHING_PERIOD = 32
# The search in the trellis gets this share of a listing's budget, and the impulses the rest.
_TRELLIS_SHARE = 0.4
#: The memory for the trellis search's tables. Small ones are quick to make, which matters more here
#: than their bounds do.
SPAN_BYTES = 12 << 20
# The trellis lists so many codewords with their shifts, since more would never be looked at.
_MOST_CODEWORDS = 4000
# A long block has more shifts, so it gets so many for each of its bits, if that is more.
_MOST_CODEWORDS_PER_BIT = 4
# The spectrum's lines count the lowest-weight codewords until their weights add up to this.
_MOST_COUNTED_WEIGHT = 150_000
# A listing that completes a spectrum gets the spectrum's budget divided by this.
_SPECTRUM_BUDGET_DIVISOR = 20
# It gets at least so many work units, which take about a tenth of a second.
_LEAST_LISTING_WORK = 3e6


def _frame_to_weigh(system: System, by_level: bool) -> Frame:
    """Return a system's frame without the single bits that break its symmetry, if they can go.

    In a ladder they can't where levels count. A rung's transmissions follow each other, so a bit's
    level depends on all that the earlier rungs have sent.
    """
    has_levels = by_level and max(system.link.channel.levels) > 1
    if has_levels and system.earlier_rungs:
        # The fillers count as sent, as in `Puncturing.code_positions`. Their levels hardly matter,
        # since `Listing.are_possible` drops every codeword that has a 1 on a filler.
        positions = np.append(system.frame.positions, system.link.filler_places)
        return Frame(system.link.as_turbo_code_alone(), positions)
    return Frame.of_the_code(system.puncturing.regular_part, system.link)


class Listing:
    """Weighs, shifts and sorts the codewords of one system.

    Weights are those of `Frame.weighed`, for the periodic part of a pattern that has one. With
    `by_level`, a bit on a stronger level of the constellation weighs more. Only shifts by a
    multiple of `unit` steps are used.
    """

    def __init__(self, system: System, by_level: bool = True, unit: int = 1) -> None:
        self.system = system
        self.link = system.link
        #: The frame whose copies are the weight of each place.
        self.frame = _frame_to_weigh(system, by_level).weighed(by_level)
        #: The weight of a typical bit that is sent.
        self.bit_weight = round(self.frame.bits / np.count_nonzero(self.frame.copies))
        # A codeword that reaches no tail keeps its weight when it is shifted by so many data bits.
        self._shift_bits = self._shift_steps(unit) * self.link.streams.data

    def _puncturing_period(self) -> int:
        """Return after how many steps the places' weights repeat, or all steps if they don't."""
        link = self.link
        # On a constellation with several levels, a shift of the rate matching would change them.
        if isinstance(self.system.puncturing, RateMatching) and max(link.channel.levels) == 1:
            return _MATCHING_PERIOD
        weights = self.frame.copies[link.body_places]
        for period in range(1, link.steps // 2 + 1):
            if link.steps % period == 0 and (weights[period:] == weights[:-period]).all():
                return period
        return link.steps

    def _shift_steps(self, unit: int) -> int:
        """Return the least shift that the interleaver and the puncturing both allow, in steps."""
        link = self.link
        periods = link.interleaver.period, link.streams.data, self._puncturing_period()
        steps = math.lcm(unit, *periods)
        return steps if link.steps % steps == 0 else link.steps

    def _shifted(self, rows: np.ndarray, shifts: np.ndarray | int) -> np.ndarray:
        """Return codewords shifted around the block by so many data bits, which may broadcast."""
        size = self.link.block_bits
        return np.sort(np.where(rows < size, (rows + shifts) % size, size))

    def weights(self, rows: np.ndarray, frame: Frame | None = None) -> np.ndarray:
        """Return the weight of each codeword in a frame, by default in `self.frame`."""
        return word_encoder(self.link).weights(rows, (frame or self.frame).copies)

    def by_impulses(self, budget: float, seed: int, most: int | None = None) -> list[Word]:
        """Return the codewords that impulses find within so many work units, as `folded` does."""
        rows = impulse_responses(self.system, self.frame, self._shift_bits, budget, seed)
        return self.folded(rows, most)

    def folded(self, rows: np.ndarray, most: int | None = None) -> list[Word]:
        """Return one codeword for each set of shifts, by rising weight.

        Only the `most` rows of the lowest weights are looked at, and of those only the ones that
        matter to the floor beside the very lowest.
        """
        size, shift = self.link.block_bits, self._shift_bits
        weights = self.weights(rows)
        # The initial value stands for infinity, in case there is no codeword.
        highest_weight = reach(weights.min(initial=size**2), self.bit_weight)
        order = np.argsort(weights, kind="stable")[:most]
        order = order[weights[order] <= highest_weight]
        rows, weights = rows[order], weights[order]

        # A codeword that gains weight from a shift either way owes its low weight to the block's
        # ends, and stands only for itself.
        shifted_back = self.weights(self._shifted(rows, -shift))
        shifted_on = self.weights(self._shifted(rows, shift))
        can_shift = np.minimum(shifted_back, shifted_on) <= weights
        all_copies = np.where(can_shift, size // shift, 1)

        by_shifts: dict[tuple[int, ...], Word] = {}
        for row, weight, copies in zip(
            rows.tolist(), weights.tolist(), all_copies.tolist(), strict=True
        ):
            ones = tuple(row[: row.index(size)])
            by_shifts.setdefault(name_of_shifts(ones, shift, size), Word(weight, copies, ones))
        return list(by_shifts.values())

    def expanded(self, codewords: Sequence[Word], total_weight: int) -> np.ndarray:
        """Return rows of the first codewords and their shifts, by rising weight.

        `codewords` are in the order of `folded`. They are taken until, with their shifts, their
        weights add up to about `total_weight`.
        """
        size = self.link.block_bits
        listed_weights = np.array([codeword.weight for codeword in codewords], int)
        copies = np.array([codeword.copies for codeword in codewords], int)
        # Weights rise, so a codeword's weight times the copies so far bounds their total weight.
        count = int(np.count_nonzero(np.cumsum(copies) * listed_weights <= total_weight)) + 1
        rows = padded([codeword.ones for codeword in codewords[:count]], size)

        shifts = np.arange(0, size, self._shift_bits)[:, None, None]
        shifted = self._shifted(rows[copies[:count] > 1], shifts).reshape(-1, rows.shape[1])
        rows = distinct(np.vstack([rows, shifted]))

        # A shift across the block's end may gain much weight, and is then dropped.
        weights = self.weights(rows)
        is_kept = (weights > 0) & (weights <= listed_weights[:count].max(initial=0))
        order = np.argsort(weights, kind="stable")
        return rows[order[is_kept[order]]]

    def are_possible(self, rows: np.ndarray) -> np.ndarray:
        """Return whether the receiver can mistake a frame by each of these codewords.

        It can't by one that has a 1 on a filler, or that fails a check of the CRC which OSD uses.
        """
        used_checks = (1 << (self.system.decoder.osd_crc_bits or 0)) - 1
        syndromes = np.bitwise_xor.reduce(
            np.append(self.link.syndromes, np.uint32(0))[rows], axis=1
        )
        return (rows[:, 0] >= self.link.filler_bits) & (syndromes & used_checks == 0)

    def lines(self, codewords: Sequence[Word]) -> list[Line]:
        """Return the spectrum of these codewords and their shifts, in the system's real frame.

        Each is a distinct codeword of its true weight, so the counts are lower bounds.
        """
        rows = self.expanded(codewords, _MOST_COUNTED_WEIGHT)
        weights = self.weights(rows, Frame.of_the_code(self.system.puncturing, self.link))
        counts = np.bincount(weights)
        input_weights = np.bincount(weights, (rows < self.link.block_bits).sum(axis=1))
        return [
            Line(weight=weight, codewords=int(count), input_weight=int(input_weights[weight]))
            for weight, count in enumerate(counts)
            if count
        ]


def list_codewords(system: System, budget: float, known: Sequence[Word] = ()) -> list[Word]:
    """Return the known codewords and those that about so many work units find, by rising weight.

    Those of a low input weight come from the trellis, if the link is small enough for that.
    """
    link = system.link
    listing = Listing(system)
    codewords = list(known)
    if link.has_spectrum:
        search = Codewords(listing.frame, span_bytes=SPAN_BYTES)
        most = max(_MOST_CODEWORDS, _MOST_CODEWORDS_PER_BIT * link.block_bits)
        codewords += light_words(search, most, budget * _TRELLIS_SHARE, listing.bit_weight)
    codewords += listing.by_impulses(budget * (1 - _TRELLIS_SHARE), seed=0)
    return listing.folded(padded([codeword.ones for codeword in codewords], link.block_bits))


def fullest_spectrum(
    puncturing: Puncturing,
    link: Link,
    work: Work,
    budget: int = BUDGET,
    known: Sequence[Word] = (),
    earlier_rungs: tuple[Puncturing, ...] = (),
) -> Spectrum:
    """Return the spectrum that the trellis counts within a budget, with listed codewords added.

    If no codewords are `known`, they are listed only where the count doesn't prove the distance.
    The known codewords of a ladder's rung were weighed in its frame, which takes `earlier_rungs`.
    """
    counted = spectrum_within(puncturing, link, work, budget)
    # The listing doesn't depend on the decoder.
    system = System(puncturing, link, LogMap(), earlier_rungs)
    lines = {line["weight"]: line for line in counted["lines"]}
    if not known and counted["complete_to"] < min(lines, default=math.inf):
        listing_budget = max(budget / _SPECTRUM_BUDGET_DIVISOR, _LEAST_LISTING_WORK)
        known = work.run([Task(None, list_codewords, (system, listing_budget), cost=0)])[0]
    if known:
        # Both counts of a weight are lower bounds, so the higher is the better.
        for line in Listing(system).lines(known):
            weight = line["weight"]
            if weight not in lines or line["codewords"] > lines[weight]["codewords"]:
                lines[weight] = line
    return Spectrum(
        lines=[lines[weight] for weight in sorted(lines)], complete_to=counted["complete_to"]
    )
