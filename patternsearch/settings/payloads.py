"""From --payload and --crc to what a link's block holds, and to the sizes that may hold it."""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.model.interleaver import FAMILIES
from patternsearch.model.link import Link
from patternsearch.settings import declared
from patternsearch.settings.crcs import standard_crc_doubt
from patternsearch.settings.patterns import is_word
from patternsearch.settings.periods import LONGEST_FITTED, USEFUL_PERIOD
from patternsearch.settings.setting import Given

# A formula that gives no permutation within so many further bits was meant for another size.
_MOST_SIZES_TRIED = 1024


def with_payload(link: Link, given: Given, base: Link | None) -> Link:
    """Return the link with the CRC and the fillers that the settings, or else `base`, ask for."""
    crc = given.get(declared.CRC) or (base.crc if base else None)
    link = replace(link, crc=crc)
    standard = given.get(declared.STANDARD)
    if crc is not None and standard is not None:
        given.warn(standard_crc_doubt(crc, standard))

    room = link.block_bits - link.crc_bits
    if room < 1:
        raise refusal(
            "The size", f"must be above the {link.crc_bits} bits of --crc", link.block_bits
        )
    inherited = base.payload_bits if base and base.filler_bits else room
    payload = given.otherwise(declared.PAYLOAD, inherited)
    if payload > room:
        beside = f" beside its CRC of {link.crc_bits}" if crc else ""
        rule = f"must fit into the block of {link.block_bits} bits{beside}, so be at most {room}"
        raise refusal("--payload", rule, payload)
    return replace(link, filler_bits=room - payload)


def sizes_for_payload(given: Given) -> Sequence[int]:
    """Return the block sizes to try for a payload, from the shortest. None if the size is set.

    There is always at least one if it isn't, even if that is too short for the payload.
    """
    if declared.PAYLOAD not in given or declared.SIZE in given or given[declared.INTERLEAVER].size:
        return []
    crc = given.get(declared.CRC)
    least = given[declared.PAYLOAD] + (crc.bits if crc else 0)
    standard = given.get(declared.STANDARD)
    family = given[declared.INTERLEAVER].family

    listed: Sequence[int] = ()
    if standard is not None and declared.INTERLEAVER not in given:
        listed = standard.sizes
    elif family is not None and not is_word(
        given.spellings.get(declared.INTERLEAVER), f"{family}:"
    ):
        listed = FAMILIES[family].sizes
    if listed:
        return [size for size in listed if size >= least][:_MOST_SIZES_TRIED] or listed[-1:]
    if is_word(given.spellings.get(declared.INTERLEAVER), "design"):
        least = max(least, limits.MIN_DESIGN_SIZE)
        return list(filter(_suits_a_design, range(least, least + _MOST_SIZES_TRIED)))
    return range(least, least + _MOST_SIZES_TRIED)


def _suits_a_design(size: int) -> bool:
    """Return whether a size is even, for duo-binary codes, and has a period of a useful length."""
    periods = range(USEFUL_PERIOD, LONGEST_FITTED + 1, 2)
    return any(size % period == 0 for period in periods)
