"""The light codewords of a frame, as far as the trellis and the decoder find them quickly."""

import math
from collections.abc import Sequence

import numpy as np

from patternsearch.measure.rare.impulses import responses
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
# The trellis gets this share of the steps, and the impulses the rest.
_TRELLIS_SHARE = 0.4
#: Small tables are quick to make, which matters more here than their bounds do.
SPAN_BYTES = 12 << 20
# More codewords than these, or more of their bits, would never be looked at.
_MOST_WORDS, _MOST_COUNTED_BITS = 4000, 150_000


class Listing:
    """Weights are those of `Frame.weighed`, for the periodic part of a pattern that has one.

    A codeword that reaches no tail keeps its weight when it is shifted by `stretch` steps.
    """

    def __init__(self, system: System, by_level: bool = True) -> None:
        self.system, self.link, link = system, system.link, system.link
        self.frame = Frame.of(system.pattern.regular_part, link).weighed(by_level)
        body = self.frame.copies[link.body_places]
        self.bit_weight = round(self.frame.bits / np.count_nonzero(self.frame.copies))
        divisors = (m for m in range(1, link.steps // 2) if link.steps % m == 0)
        period = next((m for m in divisors if (body[m:] == body[:-m]).all()), link.steps)
        if isinstance(system.pattern, RateMatching) and max(link.channel.levels) == 1:
            period = _MATCHING_PERIOD  # On a constellation, a shift would change the bits' levels.
        stretch = math.lcm(link.interleaver.period, link.streams.data, period)
        self.stretch = link.steps if link.steps % stretch else stretch
        self._span = self.stretch * link.streams.data

    def weights(self, rows: np.ndarray, frame: Frame | None = None) -> np.ndarray:
        return word_encoder(self.link).weights(rows, (frame or self.frame).copies)

    def by_impulses(self, steps: float, seed: int, most: int | None = None) -> list[Word]:
        return self.classes(responses(self.system, self.frame, self.stretch, steps, seed), most)

    def _shifted(self, rows: np.ndarray, shifts: np.ndarray | int) -> np.ndarray:
        size = self.link.size
        return np.sort(np.where(rows < size, (rows + shifts) % size, size))

    def classes(self, rows: np.ndarray, most: int | None = None) -> list[Word]:
        """One of each set of shifts, the lightest first, up to the weight that matters."""
        size, span, weights = self.link.size, self._span, self.weights(rows)
        order = np.argsort(weights, kind="stable")[:most]
        order = order[weights[order] <= reach(weights.min(initial=size**2), self.bit_weight)]
        rows, words = rows[order], dict[tuple[int, ...], Word]()
        moved = np.minimum(*(self.weights(self._shifted(rows, by)) for by in (-span, span)))
        for weight, other, row in zip(weights[order].tolist(), moved, rows.tolist(), strict=True):
            ones, copies = tuple(row[: row.index(size)]), size // span if other <= weight else 1
            words.setdefault(name_of_shifts(ones, span, size), Word(weight, copies, ones))
        return list(words.values())

    def expanded(self, words: Sequence[Word], most_bits: int) -> np.ndarray:
        """Rows of the lightest with their shifts, until together they have so many bits."""
        listed, copies = np.array([word[:2] for word in words], int).reshape(-1, 2).T
        count = int(np.count_nonzero(np.cumsum(copies) * listed <= most_bits)) + 1
        rows = padded([word.ones for word in words[:count]], self.link.size)
        shifts = np.arange(0, self.link.size, self._span)[:, None, None]
        every = self._shifted(rows[copies[:count] > 1], shifts).reshape(-1, rows.shape[1])
        weights = self.weights(rows := distinct(np.vstack([rows, every])))
        order = np.argsort(weights, kind="stable")
        return rows[order[(weights[order] > 0) & (weights[order] <= listed[:count].max(initial=0))]]

    def lines(self, words: Sequence[Word]) -> list[Line]:
        """Each is a distinct codeword of its true weight, so these counts are lower bounds."""
        listed = self.expanded(words, _MOST_COUNTED_BITS)
        weights = self.weights(listed, self.system.frame)
        counts, ones = np.bincount(weights), np.bincount(weights, (listed < self.link.size).sum(1))
        return [
            Line(weight=int(w), codewords=int(counts[w]), input_weight=int(ones[w]))
            for w in np.flatnonzero(counts)
        ]


def list_words(system: System, steps: float, known: Sequence[Word] = ()) -> list[Word]:
    """Within about so many steps. Words of few ones come from the trellis, where there is one."""
    listing, words = Listing(system), list(known)
    if system.link.has_spectrum:
        codewords = Codewords(listing.frame, span_bytes=SPAN_BYTES)
        most = max(_MOST_WORDS, 4 * system.link.size)
        words += light_words(codewords, most, steps * _TRELLIS_SHARE, listing.bit_weight)
    words += listing.by_impulses(steps * (1 - _TRELLIS_SHARE), 0)
    return listing.classes(padded([word.ones for word in words], system.link.size))


def as_words(stored: Sequence[Sequence]) -> tuple[Word, ...]:
    """From the result of `list_words`, which may have been through JSON."""
    return tuple(Word(weight, copies, tuple(ones)) for weight, copies, ones in stored)


def fullest_spectrum(
    pattern: Puncturing, link: Link, work: Work, budget: int = BUDGET, known: Sequence[Word] = ()
) -> Spectrum:
    """What the trellis counts within the budget, and beyond its proof also what is listed."""
    spectrum = spectrum_within(pattern, link, work, budget)
    system = System(pattern, link, LogMap())
    least = min((line["weight"] for line in spectrum["lines"]), default=math.inf)
    if not known and spectrum["complete_to"] < least:
        [known] = work.run([Task(None, list_words, (system, max(budget / 20, 3e6)), 0)])
    lines = {line["weight"]: line for line in spectrum["lines"]}
    for line in Listing(system).lines(known) if known else []:
        if line["codewords"] > lines.get(line["weight"], {"codewords": 0})["codewords"]:
            lines[line["weight"]] = line
    return Spectrum(
        lines=[lines[weight] for weight in sorted(lines)], complete_to=spectrum["complete_to"]
    )
