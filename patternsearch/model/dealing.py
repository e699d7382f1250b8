"""The rules that deal a frame's bits to its hops, so that the bits of hop 1 are sent first."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from patternsearch.model.exact import Extended
from patternsearch.model.frame import copy_numbers
from patternsearch.model.hops import HOP_LETTERS, hop_of_bits
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import placed
from patternsearch.model.puncturing import Puncturing

#: Stands for the hop of a bit that asks for none.
NO_HOP = -1
#: The plain ways to deal bits, which ignore what each bit is.
TURN, PAIRS, SHUFFLED = PLAIN_WAYS = ("turn", "pairs", "shuffled")
#: The word after rows of letters which lets a full hop pass its last bits on.
SPILL = "spill"

# The hop that each character of a row stands for, by its code.
_HOP_OF_CODE = np.full(256, NO_HOP)
_HOP_OF_CODE[list(HOP_LETTERS.encode())] = range(len(HOP_LETTERS))


@dataclass(frozen=True)
class Dealt(Puncturing):
    """A rule that sends the bits of `base`, hop after hop.

    Bits that ask for no hop, or for one that is full, are spread over the room that is left. Within
    a hop, bits keep their order, or take the levels that a placed pattern asks for.
    """

    base: Puncturing

    @abstractmethod
    def wanted_hops(self, places: np.ndarray, link: Link) -> np.ndarray:
        """Return the hop that each bit of a transmission asks for, or `NO_HOP`."""

    @property
    @abstractmethod
    def suffix(self) -> str:
        """What follows the base in its text."""

    def __str__(self) -> str:
        return f"{self.base}{self.suffix}"

    @property
    def undealt(self) -> Puncturing:
        return self.base

    def positions(self, link: Link) -> np.ndarray:
        places = self.base.positions(link)
        return self.dealt(places, link, [len(places)])

    def dealt(self, places: np.ndarray, link: Link, ends: Sequence[int]) -> np.ndarray:
        hops = _granted_hops(self.wanted_hops(places, link), room_in_hops(link, ends))
        levels = self.wanted_levels(places, link)
        if not levels.any():
            return places[np.argsort(hops, kind="stable")]
        parts = (hops == hop for hop in np.unique(hops))
        return np.concatenate([placed(places[part], levels[part], link.channel) for part in parts])

    def wanted_levels(self, places: np.ndarray, link: Link) -> np.ndarray:
        """Return the level that each bit of a transmission asks for, or 0 for any."""
        level_of_place = np.zeros(link.stream_bits, int)
        pattern = periodic_part(self.base)
        if pattern is not None and pattern.is_placed:
            sent = pattern.levels(link)
            level_of_place[sent.places] = sent.levels
        return level_of_place[places]

    def code_positions(self, link: Link) -> np.ndarray:
        return self.base.code_positions(link)

    def length(self, link: Link) -> int:
        return self.base.length(link)

    def rate_on(self, link: Link) -> Fraction:
        return self.base.rate_on(link)

    def systematic_share_on(self, link: Link) -> float:
        return self.base.systematic_share_on(link)

    def adjusted_link(self, link: Link) -> Link:
        return self.base.adjusted_link(link)

    @property
    def regular_part(self) -> Puncturing:
        return self.base.regular_part


@dataclass(frozen=True)
class PlainlyDealt(Dealt):
    """The rules `BASE/turn`, `BASE/pairs` and `BASE/shuffled`.

    They deal the bits to the hops in turn, singly or two at a time, or in one fixed random order.
    """

    way: str

    @property
    def suffix(self) -> str:
        return f"/{self.way}"

    def wanted_hops(self, places: np.ndarray, link: Link) -> np.ndarray:
        turns = np.arange(len(places))
        if self.way == PAIRS:
            turns //= 2
        elif self.way == SHUFFLED:
            # NumPy promises that this generator never changes, so a stored frame stays the same.
            np.random.RandomState(0).shuffle(turns)
        return turns % (link.channel.hops or 1)


@dataclass(frozen=True)
class Lettered(Dealt):
    """The rule `BASE/ROWS`. The rows repeat as a pattern's do, with a letter for a bit's hop.

    A 0 asks for no hop, and neither do the tails. A further copy of a bit asks for the next hop.
    Unless it `spills`, `settings/hopping.py` refuses a frame in which a hop is too full. Where the
    base is a pattern of the same shape, the letters stand in the place of its ones.

    >>> print(Lettered(Pattern("11,10,01"), "ab,b0,00"), Lettered(Pattern("1,1,1"), "ab,ba,00"))
    ab,b0,01 1,1,1/ab,ba,00
    """

    rows: str
    spills: bool = False

    @property
    def suffix(self) -> str:
        return f"/{self.rows}/{SPILL}" if self.spills else f"/{self.rows}"

    def __str__(self) -> str:
        base = self.base
        if not isinstance(base, Pattern) or base.is_placed or len(base.text) != len(self.rows):
            return super().__str__()
        pairs = list(zip(base.text, self.rows, strict=True))
        if any(digit == "0" and letter != "0" for digit, letter in pairs):
            return super().__str__()
        merged = "".join(digit if letter == "0" else letter for digit, letter in pairs)
        return f"{merged}/{SPILL}" if self.spills else merged

    @property
    def hops(self) -> np.ndarray:
        """The hop that each letter stands for, or `NO_HOP`, as [row, step]."""
        codes = np.frombuffer(self.rows.replace(",", "").encode(), np.uint8)
        return _HOP_OF_CODE[codes].reshape(self.rows.count(",") + 1, -1)

    def wanted_hops(self, places: np.ndarray, link: Link) -> np.ndarray:
        hops = self.hops
        steps, rows = np.divmod(places, link.streams.total)
        wanted = np.where(places < link.body_bits, hops[rows, steps % hops.shape[1]], NO_HOP)
        if np.bincount(places).max(initial=0) <= 1:
            return wanted
        moved_on = (wanted + copy_numbers(places)) % (link.channel.hops or 1)
        return np.where(wanted == NO_HOP, NO_HOP, moved_on)


def periodic_part(puncturing: Puncturing) -> Pattern | None:
    """Return the rows that a puncturing is, or that it adds single bits to, or else None."""
    base = puncturing.undealt
    if isinstance(base, Extended):
        return base.base
    return base if isinstance(base, Pattern) else None


def room_in_hops(link: Link, ends: Sequence[int]) -> np.ndarray:
    """Return how many bits each hop of the last of these transmissions takes.

    If the transmission starts within a symbol, the rest of that symbol counts for its first hop.
    """
    hops = link.channel.hops or 1
    start = ends[-2] if len(ends) > 1 else 0
    first_hop = hops * (len(ends) - 1)
    own_hops = np.maximum(hop_of_bits(link.channel, ends)[start:] - first_hop, 0)
    return np.bincount(own_hops, minlength=hops)


def _granted_hops(wanted: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Return each bit's hop: the one that it wants while there is room, and else a spare place."""
    hops = wanted.copy()
    spare = room - np.bincount(wanted + 1, minlength=len(room) + 1)[1:]
    for hop in np.flatnonzero(spare < 0):
        hops[np.flatnonzero(wanted == hop)[room[hop] :]] = NO_HOP
    spare = np.maximum(spare, 0)
    # Each hop's spare places are spaced evenly from 0 to 1, and all are then taken in that order.
    spare_hops = np.repeat(np.arange(len(room)), spare)
    turns = np.arange(len(spare_hops)) - np.repeat(np.cumsum(spare) - spare, spare)
    hops[hops == NO_HOP] = spare_hops[np.argsort((turns + 0.5) / spare[spare_hops], kind="stable")]
    return hops
