"""A pattern as the report draws it: a square for each bit of a period, with its hop and level."""

from typing import NamedTuple

import numpy as np

from patternsearch.model.dealing import NO_HOP, Lettered, periodic_part
from patternsearch.model.exact import Extended
from patternsearch.model.hops import HOP_LETTERS
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System

# Of a frame that has no period, so many steps are drawn.
_STEPS_DRAWN = 32
# The style sheet has so many colours for hops.
_HOP_COLOURS = 8


class Square(NamedTuple):
    """A bit that is sent. `shade` is its class in the style sheet."""

    shade: str
    label: str


class Grid(NamedTuple):
    """The squares of each stream by its name, with None for a bit that isn't sent."""

    title: str
    pattern: str
    rows: dict[str, list[Square | None]]
    remark: str


class _Bits(NamedTuple):
    """What is drawn of each bit, as arrays [row, step]."""

    digits: np.ndarray
    hops: np.ndarray
    were_sent_before: np.ndarray


def grid_of(title: str, system: System) -> Grid:
    """Return the grid of one period of a system's pattern, or else of its first steps."""
    puncturing, link = system.puncturing, system.link
    pattern = periodic_part(puncturing)
    bits = _of_one_period(system, pattern) if pattern else None
    remark = ""
    if bits is None:
        bits = _of_the_first_steps(system)
        remark = f"These are its first {bits.digits.shape[1]} steps."
    elif isinstance(puncturing.undealt, Extended):
        remark = "The further bits after a + aren't drawn."

    is_placed = bits.digits.max() > 1
    rows: dict[str, list[Square | None]] = {name: [] for name in link.streams.names}
    for name, *columns in zip(link.streams.names, *bits, strict=True):
        for digit, hop, is_earlier in zip(*columns, strict=True):
            shade, label = "sent", str(digit) if is_placed else ""
            if is_earlier:
                shade = "earlier"
            elif hop != NO_HOP:
                shade, label = f"hop{hop % _HOP_COLOURS}", HOP_LETTERS[hop] + label
            rows[name].append(Square(shade, label) if digit else None)
    return Grid(title, str(puncturing), rows, remark)


def _of_one_period(system: System, pattern: Pattern) -> _Bits | None:
    """Return one period, or None if the hops or the earlier rungs don't repeat with it."""
    hops = np.full(pattern.digits.shape, NO_HOP)
    if isinstance(system.puncturing, Lettered):
        hops = system.puncturing.hops
    elif system.link.channel.hops:
        return None
    before = np.zeros_like(pattern.bits)
    if system.earlier_rungs:
        earlier = periodic_part(system.earlier_rungs[-1])
        if earlier is None or pattern.period % earlier.period:
            return None
        before = earlier.repeated_to(pattern.period).bits
    return _Bits(pattern.digits, hops, before) if hops.shape == before.shape else None


def _of_the_first_steps(system: System) -> _Bits:
    """Return the start of the block as the frame sends it. A repeated bit shows its first copy."""
    link, frame = system.link, system.frame
    places = link.body_places[:_STEPS_DRAWN].T
    first_copy = np.zeros(link.stream_bits, int)
    first_copy[frame.positions[::-1]] = np.arange(frame.bits)[::-1]
    frame_bits = first_copy[places]
    hops = np.full(places.shape, NO_HOP)
    if link.channel.hops:
        hops = frame.hop_of_bits[frame_bits] % link.channel.hops
    were_sent_before = frame_bits < max(frame.earlier_ends, default=0)
    return _Bits(np.minimum(frame.copies[places], 1), hops, were_sent_before)
