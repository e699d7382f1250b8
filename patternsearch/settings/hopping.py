"""Parse how a pattern deals its bits to hops, and check that against a link and a frame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.model.dealing import (
    PLAIN_WAYS,
    SPILL,
    Dealt,
    Lettered,
    PlainlyDealt,
    room_in_hops,
)
from patternsearch.model.hops import HOP_LETTERS
from patternsearch.model.link import Link
from patternsearch.model.placing import places_by_level
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.streams import Streams
from patternsearch.model.system import System
from patternsearch.settings.scalars import tidy

# Three or more rows that hold a letter, as in `ab,b0,0a`, and perhaps the word for spilling.
_ROWS = rf"(?=[01,]*[{HOP_LETTERS}])[01{HOP_LETTERS}]+(?:,[01{HOP_LETTERS}]+){{2,}}"
_LETTERS = re.compile(rf"(?P<rows>{_ROWS})(?P<spill>/{SPILL})?")
# A refusal repeats so many characters of a pattern.
_PATTERN_ROOM = 50


class Split(NamedTuple):
    """The text of a pattern's base, and that of the rule which deals it."""

    base: str
    dealing: str


def split_dealing(value: object) -> Split | None:
    """Return the two parts of a pattern's text, or None if it deals no bits.

    >>> split_dealing("lte:348/turn"), split_dealing("ab, b0, 01"), split_dealing("11/10/01")
    (Split(base='lte:348', dealing='turn'), Split(base='11,10,01', dealing='ab,b0,01'), None)
    """
    if not isinstance(value, str):
        return None
    text = re.sub(r"\s*([,/])\s*", r"\1", tidy(value))
    if letters := _LETTERS.fullmatch(text):
        return Split(re.sub(f"[{HOP_LETTERS}]", "1", letters["rows"]), text)
    base, slash, dealing = text.partition("/")
    if slash and re.search("[a-zA-Z]", dealing):
        return Split(base, dealing)
    return None


def dealt_as(base: Puncturing, dealing: str, streams: Streams) -> Dealt:
    """Return the base, dealt by the rule that this text gives."""
    if dealing.lower() in PLAIN_WAYS:
        return PlainlyDealt(base.undealt, dealing.lower())
    letters = _LETTERS.fullmatch(dealing)
    rows = letters["rows"].split(",") if letters else []
    if letters is None or len(rows) != streams.total or len(set(map(len, rows))) > 1:
        rule = (
            f"must be {', '.join(PLAIN_WAYS)}, or {streams.total} rows of equal length with a "
            "letter for each bit's hop"
        )
        raise refusal("After a pattern's /, the hops", rule, dealing)
    return Lettered(base.undealt, letters["rows"].replace("1", "0"), letters["spill"] is not None)


def check_letters(puncturing: Dealt, link: Link) -> None:
    """Refuse a rule that deals bits to hops which the link lacks."""
    hops = link.channel.hops
    pattern = abridged(str(puncturing), _PATTERN_ROOM)
    if hops is None:
        rule = "must be rows of 0 and 1 without --hops, since letters and a / deal bits to hops"
        raise refusal("A pattern", rule, pattern)
    if isinstance(puncturing, Lettered) and puncturing.hops.max() >= hops:
        rule = f"must have letters up to {HOP_LETTERS[hops - 1]} with --hops {hops}"
        raise refusal("A pattern", rule, pattern)


def check_hop_count(link: Link, ends: Sequence[int]) -> None:
    """Refuse more hops than the shortest transmission has symbols."""
    symbols = np.diff([0, *map(link.channel.symbols, ends)]).min()
    if (link.channel.hops or 0) > symbols:
        what = "frame" if len(ends) == 1 else "shortest transmission"
        rule = f"must be at most the {symbols} symbols of the {what}"
        raise refusal("--hops", rule, link.channel.hops)


def overfull_hop(system: System) -> str | None:
    """Return a phrase on a hop of the last transmission that is too full, or None if none is."""
    puncturing, frame = system.puncturing, system.frame
    if not isinstance(puncturing, Lettered):
        return None
    room = room_in_hops(system.link, frame.ends)
    places = frame.positions[frame.bits - room.sum() :]
    wanted = puncturing.wanted_hops(places, system.link)
    counts = np.bincount(wanted + 1, minlength=len(room) + 1)[1:]
    for hop in np.flatnonzero(counts > room).tolist():
        return f"{counts[hop]} bits for hop {HOP_LETTERS[hop]}, which has room for {room[hop]}"
    levels = puncturing.wanted_levels(places, system.link)
    for hop, bits in enumerate(room):
        level_room = places_by_level(bits, system.link.channel)
        counts = np.bincount(levels[wanted == hop], minlength=len(level_room) + 1)[1:]
        for index in np.flatnonzero(counts > level_room):
            where = f"level {index + 1} of hop {HOP_LETTERS[hop]}"
            return f"{counts[index]} bits for {where}, which has room for {level_room[index]}"
    return None


def check_hops_of(system: System) -> None:
    """Refuse a system that has more hops than symbols, or a hop that is too full."""
    check_hop_count(system.link, system.frame.ends)
    rungs = [*system.earlier_rungs, system.puncturing]
    for index, rung in enumerate(rungs):
        if isinstance(rung, Lettered) and not rung.spills:
            up_to_it = replace(system, puncturing=rung, earlier_rungs=tuple(rungs[:index]))
            if overfull := overfull_hop(up_to_it):
                raise InputError(
                    f"A pattern must fit its hops, or end in /{SPILL} to pass the rest on to "
                    f"others; got {overfull}."
                )
