"""From a pattern's spelling to a puncturing that is checked against its link."""

from collections.abc import Sequence

import numpy as np

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.model.dealing import Dealt
from patternsearch.model.exact import EvenSpread, Extended
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import places_by_level
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.standards import standard_of
from patternsearch.model.system import System
from patternsearch.model.tails import CCSDS, WHOLE, describe_tails
from patternsearch.settings import declared
from patternsearch.settings.hopping import check_hops_of, check_letters, dealt_as, split_dealing
from patternsearch.settings.links import check_rate
from patternsearch.settings.patterns import is_word, parse_pattern, pattern_doubt
from patternsearch.settings.setting import Given

# A frame of more copies of the stream than this would make the decoder's LLRs clip.
_MOST_COPIES_OF_THE_STREAM = 16


def pattern_on(spelling: object, link: Link, given: Given, must_decode: bool = True) -> Puncturing:
    """Return the puncturing that a spelling means on this link, or refuse it.

    Rows, `lte:E` and `standard` only have a meaning once the link is known. `must_decode` is as
    in `fitted_to`.
    """
    if is_word(spelling, "standard"):
        puncturing = _puncturing_of_standard(link, given)
        if split := split_dealing(spelling):
            puncturing = dealt_as(puncturing, split.dealing, link.streams)
        return fitted_to(puncturing, link)
    puncturing = parse_pattern(spelling, link.streams)
    given.warn(pattern_doubt(spelling, puncturing))
    return fitted_to(puncturing, link, must_decode)


def _puncturing_of_standard(link: Link, given: Given) -> Puncturing:
    """Return what the word `standard` means: that of --standard, or of the link's standard."""
    standard = given.get(declared.STANDARD) or standard_of(link)
    if standard is None:
        raise InputError("The pattern standard needs --standard, such as lte or ccsds; got none.")
    rate = given.otherwise(declared.RATE, standard.default_rate)
    check_rate(standard, rate)
    if link.streams != link.with_code(standard.code).streams:
        rule = f"needs the outputs of {standard.code}"
        raise refusal("The pattern standard", rule, str(link.code))
    return standard.pattern(rate, link)


def fitted_to(puncturing: Puncturing, link: Link, must_decode: bool = True) -> Puncturing:
    """Return the puncturing if it makes a frame on this link, or else refuse it.

    Without `must_decode`, a frame may be shorter than its block, as a retransmission may be.
    """
    shortest = link.message_bits + 1 if must_decode else 1
    if isinstance(puncturing, Dealt):
        fitted_to(puncturing.base, link, must_decode)
        check_letters(puncturing, link)
    elif isinstance(puncturing, RateMatching):
        _check_rate_matching(puncturing, link)
        lengths = [transmission.bits for transmission in puncturing.transmissions]
        _check_lengths("The E of lte:E", lengths, link, shortest)
    elif isinstance(puncturing, EvenSpread):
        _check_lengths("The E of even:E", puncturing.parts, link, shortest)
    elif isinstance(puncturing, Extended):
        last = max(puncturing.added, default=0)
        if last >= link.stream_bits:
            rule = f"must be a place of the unpunctured stream, from 0 to {link.stream_bits - 1}"
            raise refusal("A bit that is added to a pattern", rule, last)
        on_fillers = np.intersect1d(puncturing.added, link.filler_places)
        if len(on_fillers):
            raise refusal(
                "A bit that is added to a pattern", "must be no filler", int(on_fillers[0])
            )
        length = puncturing.length(link)
        _check_levels(puncturing.base, length, link)
        _check_lengths("A frame", [length], link, shortest)
    elif isinstance(puncturing, Pattern) and puncturing.is_placed:
        _check_levels(puncturing, puncturing.unplaced.length(link), link)
    return puncturing


def as_a_rung(system: System) -> System:
    """Return the system if its earlier rungs send only bits that it has, and they fit its hops."""
    for rung in system.earlier_rungs:
        fitted_to(rung, system.link)
    if system.earlier_rungs and system.frame.bits != system.puncturing.length(system.link):
        rule = "must be nested: each sends all the bits of the one before"
        raise refusal("A ladder's rungs", rule, abridged(str(system.puncturing), 50))
    if system.link.channel.hops:
        check_hops_of(system)
    return system


def longest_frame(link: Link) -> int:
    """Return the most bits that a frame may have."""
    return _MOST_COPIES_OF_THE_STREAM * link.stream_bits


def _check_rate_matching(puncturing: RateMatching, link: Link) -> None:
    if not link.takes_rate_matching or link.tails not in (WHOLE, CCSDS):
        rule = "needs encoders of memory 3 with one output and both tails, as with --code lte"
        found = f"{link.code} and {link.code2}, {describe_tails(link.tails)}"
        raise refusal(str(puncturing), rule, found)


def _check_lengths(what: str, parts: Sequence[int], link: Link, shortest: int) -> None:
    longest = longest_frame(link)
    if not shortest <= sum(parts) <= longest or 0 in parts:
        rule = f"must be from {shortest} to {longest} in all at size {link.block_bits}, and never 0"
        raise refusal(what, rule, "+".join(map(str, parts)))


def _check_levels(pattern: Pattern, frame_bits: int, link: Link) -> None:
    """Refuse a placed pattern that asks for a level which is missing, or has too little room."""
    if not pattern.is_placed:
        return
    modulation = link.channel.modulation
    rooms = places_by_level(frame_bits, link.channel)
    highest = int(pattern.digits.max())
    if highest > len(rooms):
        levels = f"levels up to {len(rooms)}" if len(rooms) > 1 else "one level (see --modulation)"
        rule = f"must be rows of 0 and 1, or of levels, and {modulation} has {levels}"
        raise refusal("A pattern", rule, f"level {highest} in {abridged(str(pattern), 50)}")
    asked = np.bincount(pattern.levels(link).levels)[1:]
    for level, (count, room) in enumerate(zip(asked, rooms, strict=False), 1):
        if count > room:
            rule = (
                f"must put at most {room} bits on level {level} in {frame_bits} bits of "
                f"{modulation}"
            )
            raise refusal("A pattern", rule, count)
