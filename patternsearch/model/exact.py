"""Frames of any length: a periodic pattern with a few more bits, and the conventional rule."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from patternsearch.model.layout import layout
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing

# Fewer places than this are shorter to list than to give as a range.
_SHORTEST_RANGE = 4


def mother_frame(link: Link) -> np.ndarray:
    """Return the places of a frame that leaves out nothing but what the tails' rule does."""
    return layout(link, 1).places


@dataclass(frozen=True)
class Extended(Puncturing):
    """A pattern's frame, then the `added` places of the stream, then `repeats` mother frames.

    >>> print(Extended(Pattern("11,10,01"), (5, 20, 26, 32, 38), 2))
    11,10,01+5+20:6:38+2all
    """

    base: Pattern
    added: Sequence[int]
    repeats: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "added", tuple(sorted(map(int, self.added))))

    def __str__(self) -> str:
        parts = [str(self.base), *_as_ranges(self.added)]
        if self.repeats:
            parts.append(f"{self.repeats}all")
        return "+".join(parts)

    @property
    def regular_part(self) -> Puncturing:
        return Extended(self.base, (), self.repeats)

    def positions(self, link: Link) -> np.ndarray:
        more = np.append(self.added, np.tile(mother_frame(link), self.repeats))
        return self.base.positions(link, more)

    def code_positions(self, link: Link) -> np.ndarray:
        return self.positions(link.as_turbo_code_alone())


def extended(base: Pattern, added: Sequence[int], repeats: int) -> Puncturing:
    """Return the pattern with these further bits, or the pattern itself if there are none."""
    return Extended(base, added, repeats) if len(added) or repeats else base


def _as_ranges(places: Sequence[int]) -> Iterator[str]:
    """Yield the text of rising places, with evenly spaced runs as FIRST:STEP:LAST."""
    first = 0
    while first < len(places):
        end = min(first + 2, len(places))
        step = places[end - 1] - places[first]
        while end < len(places) and places[end] - places[end - 1] == step:
            end += 1
        if step and end - first >= _SHORTEST_RANGE:
            yield f"{places[first]}:{step}:{places[end - 1]}"
            first = end
        else:
            yield str(places[first])
            first += 1


@dataclass(frozen=True)
class EvenSpread(Puncturing):
    """The rule `even:E`: the systematic bits, then the tails, then parity that is spread evenly.

    Past the mother frame's length, the same rule picks what is repeated. `even:E+F` goes on with F
    more bits, spread evenly over those that are left, as a ladder's next rung does. `parts` has E,
    F and so on.
    """

    parts: tuple[int, ...]

    @classmethod
    def through(cls, lengths: Sequence[int]) -> Self:
        """Return the rule whose frame grows through these rising lengths."""
        return cls(tuple(int(part) for part in np.diff([0, *lengths])))

    def __str__(self) -> str:
        return "even:" + "+".join(map(str, self.parts))

    @property
    def frame_bits(self) -> int:
        """The frame's length, which is the same on any link."""
        return sum(self.parts)

    def positions(self, link: Link) -> np.ndarray:
        mother = mother_frame(link)
        tiers = _tiers(link, mother)
        repeats = 0
        is_sent = np.zeros(len(mother), bool)
        for length in itertools.accumulate(self.parts):
            whole_frames, rest = divmod(length, len(mother))
            if whole_frames > repeats:  # A new pass through the mother frame starts empty.
                repeats = whole_frames
                is_sent[:] = False
            for tier in tiers:
                _fill_tier(is_sent, tier, wanted=rest - is_sent.sum())
        return np.append(np.tile(mother, repeats), mother[is_sent])


def _tiers(link: Link, mother: np.ndarray) -> list[list[np.ndarray]]:
    """Return the groups of the mother frame's bits, as masks, in the order in which they fill.

    First comes the data, and then the tails. Each later tier has a mask for one output of each
    encoder, or for one alone where the other encoder has no more outputs.
    """
    streams = link.streams
    is_tail = mother >= link.body_bits
    rows = np.where(is_tail, -1, mother % streams.total)
    tiers = [[~is_tail & (rows < streams.data)], [is_tail]]
    first_rows, second_rows = (range(streams.total)[streams.parity(k)] for k in range(2))
    for pair in itertools.zip_longest(first_rows, second_rows):
        tiers.append([rows == row for row in pair if row is not None])
    return tiers


def _fill_tier(is_sent: np.ndarray, tier: list[np.ndarray], wanted: int) -> None:
    """Mark up to `wanted` more bits of a tier as sent. Two encoders share them equally."""
    unsent = [np.flatnonzero(mask & ~is_sent) for mask in tier]
    count = min(wanted, sum(map(len, unsent)))
    second_count = 0
    if len(unsent) == 2:
        first, second = unsent
        second_count = min(len(second), max(count // 2, count - len(first)))
        is_sent[_evenly_picked(second, second_count, is_staggered=True)] = True
    is_sent[_evenly_picked(unsent[0], count - second_count, is_staggered=False)] = True


def _evenly_picked(places: np.ndarray, count: int, is_staggered: bool) -> np.ndarray:
    """Return `count` evenly spaced places: from the first, or staggered by half a gap."""
    half_gaps = 2 * np.arange(count) + (1 if is_staggered else 0)
    return places[half_gaps * len(places) // max(1, 2 * count)]
