"""A periodic puncturing pattern."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from patternsearch.model.layout import layout
from patternsearch.model.link import Link
from patternsearch.model.placing import placed
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.streams import THREE_ROWS, Streams


class SentBits(NamedTuple):
    """The places that a pattern sends, and the level that each asks for: 0 for any."""

    places: np.ndarray
    levels: np.ndarray


@dataclass(frozen=True, order=True)
class Pattern(Puncturing):
    """Rows of digits that repeat, such as `systematic,parity1,parity2`, in which 0 is not sent.

    If any digit is above 1, the pattern is *placed*: each digit is then the level of the symbol
    that carries the bit (see `placing.py`). Patterns sort by their text. The constructor trusts
    that text; `parse_pattern` is for text from outside.

    >>> pattern = Pattern("1111,1010,0101")
    >>> print(pattern.period, pattern.rate, pattern.kind, pattern.shortest())
    4 1/2 S 11,10,01
    """

    text: str
    streams: Streams = THREE_ROWS

    @classmethod
    def from_bits(cls, rows: Iterable[Iterable[int]], streams: Streams = THREE_ROWS) -> Self:
        """Return the pattern that sends the bits [row, step] which are not 0."""
        return cls(",".join("".join("1" if bit else "0" for bit in row) for row in rows), streams)

    @classmethod
    def from_digits(cls, rows: np.ndarray, streams: Streams) -> Self:
        """Return the pattern with these digits [row, step]."""
        return cls(",".join("".join(map(str, row)) for row in rows.tolist()), streams)

    @classmethod
    def from_steps(cls, groups: Sequence[str], streams: Streams) -> Self:
        """Return the pattern for a group of digits a step, as the standards print them.

        A group has X, encoder 1's outputs, X' (which is never sent), and encoder 2's outputs.
        """
        rows = ["".join(digits) for digits in zip(*groups, strict=True)]
        del rows[1 + streams.first]
        return cls(",".join(rows), streams)

    def _with_rows(self, rows: Iterable[str]) -> "Pattern":
        return Pattern(",".join(rows), self.streams)

    def __str__(self) -> str:
        return self.text

    @property
    def rows(self) -> list[str]:
        """The text of each row."""
        return self.text.split(",")

    @property
    def digits(self) -> np.ndarray:
        """The digits, as [row, step]."""
        letters = np.frombuffer(self.text.replace(",", "").encode(), np.uint8)
        return (letters - ord("0")).reshape(-1, self.period)

    @property
    def bits(self) -> np.ndarray:
        """A 1 for each bit that is sent and a 0 for the others, as a new array [row, step]."""
        return np.minimum(self.digits, 1)

    @property
    def is_placed(self) -> bool:
        """Whether its digits are levels."""
        return bool(self.text.strip("01,"))

    @property
    def is_mask(self) -> bool:
        return not self.is_placed

    @property
    def unplaced(self) -> "Pattern":
        """The pattern that sends the same bits, in the frame's own order."""
        return Pattern.from_digits(self.bits, self.streams) if self.is_placed else self

    @property
    def period(self) -> int:
        return self.text.index(",")

    @property
    def ones(self) -> int:
        """The bits that one period sends."""
        return self.streams.total * self.period - self.text.count("0")

    @property
    def data_bits(self) -> int:
        """The bits that enter the encoders in one period."""
        return self.period * self.streams.data

    @property
    def systematic_bits(self) -> int:
        """The data bits that one period sends."""
        end_of_data_rows = self.streams.data * (self.period + len(","))
        return self.data_bits - self.text.count("0", 0, end_of_data_rows)

    @property
    def rate(self) -> Fraction:
        """The nominal rate, which leaves out the tails."""
        return Fraction(self.data_bits, self.ones)

    @property
    def systematic_share(self) -> float:
        """The share of the data bits that one period sends."""
        return self.systematic_bits / self.data_bits

    def rate_on(self, link: Link) -> Fraction:
        """Return the nominal rate, which is the same on any link."""
        return self.rate

    def systematic_share_on(self, link: Link) -> float:
        """Return the share of one period, which is the same on any link."""
        return self.systematic_share

    @property
    def kind(self) -> str:
        if self.systematic_bits == self.data_bits:
            return "S"
        return "PS" if self.systematic_bits else "NS"

    def bits_sent(self, block_bits: int) -> int:
        """Return how many bits a block sends, apart from its tails."""
        periods, rest = divmod(block_bits // self.streams.data, self.period)
        return periods * self.ones + sum(rest - row.count("0", 0, rest) for row in self.rows)

    def mask(self, block_bits: int) -> np.ndarray:
        """Return which bits of a block are sent, as booleans [step, row]."""
        steps = np.arange(block_bits // self.streams.data)
        return self.bits.T[steps % self.period].astype(bool)

    def levels(self, link: Link) -> SentBits:
        """Return the places that are sent, before any placing, and their digits; 0 in a tail."""
        places, deciding_bits = layout(link, self.period)
        # The layout's extra bit stands for what is always sent.
        digits = np.append(self.digits, 1)[deciding_bits]
        levels = np.where(places >= link.body_bits, 0, digits)
        is_sent = digits > 0
        return SentBits(places[is_sent], levels[is_sent])

    def positions(self, link: Link, more: Sequence[int] | np.ndarray = ()) -> np.ndarray:
        """Return the frame's places in the order of sending. `more` of them follow the tails."""
        sent = self.levels(link)
        places = np.append(sent.places, more).astype(int)
        if not self.is_placed:
            return places
        return placed(places, np.append(sent.levels, np.zeros(len(more), int)), link.channel)

    def code_positions(self, link: Link) -> np.ndarray:
        return self.positions(link.as_turbo_code_alone())

    def shortest(self) -> "Pattern":
        """Return the same pattern at its shortest period."""
        # A row's period is the first shift at which it is found again in two copies of itself.
        period = math.lcm(*((row + row).index(row, 1) for row in self.rows))
        return self._with_rows(row[:period] for row in self.rows)

    def repeated_to(self, period: int) -> "Pattern":
        """Return the same pattern at a multiple of its period."""
        return self._with_rows(row * (period // self.period) for row in self.rows)

    def rotated(self, first: int, second: int) -> "Pattern":
        """Return it with encoder 2's rows delayed by `second` steps, and the others by `first`."""
        encoder2_starts = self.streams.parity(1).start
        rows = []
        for number, row in enumerate(self.rows):
            delay = first if number < encoder2_starts else second
            cut = -delay % self.period
            rows.append(row[cut:] + row[:cut])
        return self._with_rows(rows)

    def class_key(self) -> "Pattern":
        """Return one fixed member of its class: the patterns that are its rotations or repeats."""
        rows = self.shortest().rows
        encoder2_starts = self.streams.parity(1).start
        halves = rows[:encoder2_starts], rows[encoder2_starts:]
        return self._with_rows(map(_canonical_rotation, halves))


def _canonical_rotation(rows: Sequence[str]) -> str:
    """Return the text of one fixed rotation of rows that turn together.

    It is the first in the alphabet of those that start at a longest run of zeros, in the first row
    that has both digits. Few rotations do, so this is quicker than trying all.

    >>> _canonical_rotation(["1111", "1010", "0100"])
    '1111,0101,0010'
    """
    mixed_row = next((row for row in rows if "0" in row and "1" in row), "")
    twice = mixed_row + mixed_row  # A run may wrap around the row's end.
    longest_run = max(twice.split("1"))
    cuts = {run.start() % len(rows[0]) for run in re.finditer(longest_run, twice)}
    return min(",".join([row[cut:] + row[:cut] for row in rows]) for cut in cuts)
