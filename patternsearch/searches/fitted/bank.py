"""Starts for the breeding, from patterns that won on other block sizes.

A pattern's waterfall hardly depends on the interleaver, while its floor does. So an earlier winner
of the same code and a near rate is a start that already converges well, and the breeding only has
to mend its floor. A start is cut or repeated to the period, and gains or loses a few bits to fit
the rate. It is only a start: it is measured on the user's link like any other pattern.

`bank.csv` has the winners. `python -m scripts.bank` makes it from the sweep `studies/bank.toml`.
"""

import csv
import functools
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.ladders import Ladder
from patternsearch.settings.specs import least_systematic_bits

#: Its columns are `code` and `pattern`. The better patterns of a rate come first.
BANK_FILE = Path(__file__).with_name("bank.csv")
# A winner is no guide for a pattern that sends over this factor more or less parity.
_MOST_PARITY_RATIO = 1.6
# Winners whose parity differs by less than this factor count as equally near.
_SAME_PARITY_RATIO = 1.1


@functools.cache
def _texts_by_code() -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {}
    with BANK_FILE.open(newline="") as file:
        for row in csv.DictReader(file):
            texts.setdefault(row["code"], []).append(row["pattern"])
    return texts


def bank_starts(link: Link, like: Ladder, min_systematic: float, count: int) -> list[Ladder]:
    """Return up to `count` ladders that have the period of `like`, and as many ones in each rung.

    There are none for a code that the bank lacks.
    """
    highest_rate = like[-1]
    winners = _nearest_winners(link, highest_rate)[:count]
    least_systematic = least_systematic_bits(min_systematic, highest_rate.data_bits)
    starts = []
    for winner, turn in itertools.islice(_in_turns(winners), count):
        # Each further use of a winner cuts it elsewhere, and turns encoder 2's rows further. The
        # steps are arbitrary, but differ by 5, so most periods see every offset of the encoders.
        cut = _with_period(winner.rotated(3 * turn, 8 * turn), highest_rate.period)
        rungs = [_with_ones(cut, highest_rate.ones, least_systematic)]
        for rung in reversed(like[:-1]):
            rungs.insert(0, _with_ones(rungs[0], rung.ones, least_systematic))
        starts.append(tuple(rungs))
    return starts


def _in_turns(winners: list[Pattern]) -> Iterator[tuple[Pattern, int]]:
    """Yield the winners again and again, each with the number of times that it came before."""
    if winners:
        for turn in itertools.count():
            for winner in winners:
                yield winner, turn


def _redundancy(pattern: Pattern) -> float:
    """Return the bits that a pattern sends beyond its data's, for each data bit."""
    return float(1 / pattern.rate - 1)


def _nearest_winners(link: Link, like: Pattern) -> list[Pattern]:
    """Return the bank's patterns for this code whose rates are the nearest, if any is near."""
    if link.code != link.code2 or _redundancy(like) <= 0:
        return []
    winners = [Pattern(text, link.streams) for text in _texts_by_code().get(str(link.code), [])]
    distances = [abs(math.log(_redundancy(winner) / _redundancy(like))) for winner in winners]
    furthest = min(distances, default=0) + math.log(_SAME_PARITY_RATIO)
    furthest = min(furthest, math.log(_MOST_PARITY_RATIO))
    return [w for w, distance in zip(winners, distances, strict=True) if distance <= furthest]


def _with_period(pattern: Pattern, period: int) -> Pattern:
    """Return the first steps of the pattern's endless repetition, as a pattern of this period."""
    return Pattern.from_digits(pattern.bits[:, np.arange(period) % pattern.period], pattern.streams)


def _with_ones(pattern: Pattern, ones: int, least_systematic: int) -> Pattern:
    """Return the pattern with bits added or removed, until it sends so many in each period.

    Parity bits are added where they are sparsest, and removed where they are densest. Systematic
    bits change last, so that their share is kept.
    """
    bits = pattern.bits
    data, parity = bits[: pattern.streams.data], bits[pattern.streams.data :]
    while data.sum() < least_systematic:
        _flip(data, to=1)
    while bits.sum() < ones:
        _flip(data if parity.all() else parity, to=1)
    while bits.sum() > ones:
        _flip(parity if parity.any() else data, to=0)
    return Pattern.from_digits(bits, pattern.streams)


def _flip(rows: np.ndarray, to: int) -> None:
    """Set the 0 that has the fewest ones nearby to 1, or the 1 that has the most to 0."""
    period = rows.shape[1]
    gaps = np.abs(np.arange(period)[:, None] - np.arange(period))
    nearness = period - np.minimum(gaps, period - gaps)
    crowding = rows.astype(np.int64) @ nearness**2  # [row, step]
    scores = np.where(rows == to, np.inf, crowding if to else -crowding)
    rows[np.unravel_index(np.argmin(scores), rows.shape)] = to
