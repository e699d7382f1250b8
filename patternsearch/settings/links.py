"""From the settings given to a link, a decoder, and patterns that fit them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder, LogMap, Quantiser, decoder_class
from patternsearch.model.exact import EvenSpread, Extended
from patternsearch.model.interleaver import FAMILIES, TO_DESIGN, Interleaver
from patternsearch.model.link import Link
from patternsearch.model.llr_distribution import best_quantiser_step
from patternsearch.model.pattern import Pattern
from patternsearch.model.placing import places_by_level
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.standards import Standard, standard_of
from patternsearch.model.tails import CCSDS, CIRCULAR, WHOLE, describe_tails
from patternsearch.settings import declared as d
from patternsearch.settings.endings import tails_for
from patternsearch.settings.interleavers import InterleaverChoice, size_rule
from patternsearch.settings.patterns import is_word, parse_pattern, pattern_doubt
from patternsearch.settings.setting import Given
from patternsearch.settings.values import DESIGN

# The code that goes with each of these interleavers, where --code has a word for it.
_CODE_OF = {"lte": "lte", "umts": "lte", "ccsds": "ccsds", "cdma2000": "cdma2000"}
# Beyond this many times its buffer, a frame only repeats, and the decoder's messages would clip.
_MOST_BUFFERS = 16


def _codes(given: Given, usual: tuple[Code, Code] | None) -> tuple[Code, Code]:
    for setting in d.DESIGNABLE:
        if given.get(setting) in ((), DESIGN):
            rule = (
                "can be design only as --code or --tails of search, which prints what to use here"
            )
            raise refusal(setting.flag, rule, DESIGN)
    first, *rest = given[d.CODE] if d.CODE in given or not usual else usual
    second, *surplus = given.otherwise(d.CODE2, tuple(rest) or (first,))
    if surplus or (d.CODE in given and rest and rest[0] != second):
        raise refusal("--code2", "must be one encoder, and agree with a --code of two", str(second))
    if first != second and (first.couples or second.couples):
        raise refusal("A duo-binary code", "must be that of both encoders", f"{first} and {second}")
    return first, second


def rate_from(given: Given) -> Fraction:
    standard = given.get(d.STANDARD)
    return given.otherwise(d.RATE, standard.usual_rate if standard else given[d.RATE])


def check_rate(standard: Standard, rate: Fraction) -> None:
    if not standard.has_rate(rate):
        rates = sorted(standard.puncturings)
        around = [r for r in rates if r < rate][-1:] + [r for r in rates if r > rate][:1]
        rule = (
            f"must be one of its own, such as the nearest, {' or '.join(map(str, around))} (for "
            "another, spell the link with --code and --interleaver)"
        )
        raise refusal(f"With --standard {standard.name}, --rate", rule, str(rate))


def _standards_link(standard: Standard, given: Given) -> Link:
    """Only as a base: its interleaver is made again at the size that is given."""
    size = min(standard.sizes, key=lambda size: abs(size - given[d.SIZE]))
    if d.SIZE in given and d.INTERLEAVER not in given and size != given[d.SIZE]:
        rule = size_rule(standard.sizes, given[d.SIZE])
        raise refusal(f"With --standard {standard.name}, --size", rule, given[d.SIZE])
    link = Link(standard.code, standard.code, size, given[d.EBN0], channel=standard.channel)
    return standard.applied_to(link, rate_from(given))


def _interleaver(given: Given, choice: InterleaverChoice, code: Code, size: int) -> Interleaver:
    if choice.family and FAMILIES[choice.family].inputs != code.inputs:
        needed = "a binary code" if code.couples else f"--code {choice.family}, or --standard"
        raise refusal(f"--interleaver {choice.family}", f"needs {needed}", str(code))
    if size % code.inputs:
        raise refusal("The size of a duo-binary code", "must be even, as it counts bits", size)
    given.warnings.extend(filter(None, [choice.doubt(size // code.inputs)]))
    five = re.fullmatch(
        r"(?i)\s*arp:(\d+):(\d+(?:,\d+){3})\s*", str(given.spellings.get(d.INTERLEAVER))
    )
    if not (five and code.couples):
        return choice.at(size // code.inputs)
    other = f"if these are DVB-RCS2's P and Q0 to Q3, write dvb-rcs2:{five[1]},{five[2]}"
    try:
        interleaver = choice.at(size // code.inputs)
    except InputError:
        rule = f"must be a permutation of {size // code.inputs} couples ({other})"
        raise refusal("An ARP interleaver", rule, five[0]) from None
    given.warnings.append(f"{five[0]} is read as a stride and four shifts; {other}.")
    return interleaver


def link_from(given: Given, base: Link | None = None, may_design: bool = False) -> Link:
    """What is not given is as in the standard, or in `base`, or else takes its default."""
    if standard := given.get(d.STANDARD):
        check_rate(standard, rate_from(given))
        base = _standards_link(standard, given)
    first, second = _codes(given, base.codes if base else None)
    choice = given[d.INTERLEAVER]
    if base and d.INTERLEAVER not in given:
        choice = InterleaverChoice.of(base.interleaver)
    size = base.size if base else given[d.SIZE]
    if choice.size and (standard or not base):
        size = choice.size * first.inputs
    size = given.otherwise(d.SIZE, size)
    if size < (shortest := max(first.period, second.period) + 1):
        rule = f"must be at least {shortest} to hold a weight-2 event of this code"
        raise refusal("The size", rule, size)
    interleaver = _interleaver(given, choice, first, size)
    if interleaver == TO_DESIGN and not may_design:
        rule = "can be design only in search, which prints the arp:... to use here"
        raise refusal("--interleaver", rule, "design")
    tails = CIRCULAR if first.couples else CCSDS if interleaver.name == CCSDS else WHOLE
    is_own = base and (base.interleaver == interleaver or base.tails not in (WHOLE, CCSDS))
    if base and (standard or is_own) and not first.couples:
        tails = base.tails
    ebn0 = given.otherwise(d.EBN0, base.ebn0 if base else given[d.EBN0])
    usual = base.channel if base else BPSK_IN_NOISE
    channel = Channel.named(
        given.otherwise(d.MODULATION, usual.modulation.name),
        given.otherwise(d.CHANNEL, usual.fading.name),
    )
    link = Link(first, second, size, ebn0, interleaver, given.otherwise(d.TAILS, tails), channel)
    if not base and (word := _CODE_OF.get(name := interleaver.name.partition(":")[0])):
        _warn_of_the_default_code(given, f"--interleaver {name}", word)
    return replace(link, tails=tails_for(link))


def _warn_of_the_default_code(given: Given, cause: str, word: str) -> None:
    if not any(setting in given for setting in (d.CODE, d.STANDARD)):
        given.warnings.append(
            f"{cause} comes with the default code {d.CODE.default} here, which is no standard's; "
            f"give --standard {word}, or --code {word}."
        )


def decoder_from(given: Given, link: Link, rate: Fraction, base: Decoder | None = None) -> Decoder:
    """The link and the rate only tell a quantiser's usual step."""
    base = base or LogMap()
    name = given.otherwise(d.DECODER, base.name)
    scale = given.otherwise(d.SCALE, base.scale if base.takes_scale else given[d.SCALE])
    if not (kind := decoder_class(name)).takes_scale:
        given.ignore([d.SCALE], "under log-MAP; add --decoder max-log")
    iterations, stops = given.otherwise(d.ITERATIONS, base.iterations), not given[d.NO_EARLY_STOP]
    decoder = kind(
        scale=scale if kind.takes_scale else 1.0, iterations=iterations, early_stop=stops
    )
    if not (bits := given.get(d.LLR_BITS) or base.quantiser.bits):
        given.ignore([d.LLR_STEP], "without --llr-bits")
        return decoder
    step = given.get(d.LLR_STEP) or (base.quantiser.step if bits == base.quantiser.bits else None)
    step = step or best_quantiser_step(link.channel, decoder, bits, float(rate))
    return replace(decoder, quantiser=Quantiser(bits, step))


def pattern_on(
    value: object, link: Link, given: Given, is_stored: bool = False, must_decode: bool = True
) -> Puncturing:
    """A pattern's rows, `lte:E` and `standard` only have a meaning once the link is known."""
    if is_word(value, "standard"):
        return fitted_to(_standards_pattern(link, given), link)
    pattern = parse_pattern(value, link.streams)
    given.warnings.extend(filter(None, [pattern_doubt(value, pattern)]))
    if isinstance(pattern, RateMatching) and not is_stored and link.interleaver.name != "lte":
        _warn_of_the_default_code(given, "lte:E", "lte")
    return fitted_to(pattern, link, must_decode)


def _standards_pattern(link: Link, given: Given) -> Puncturing:
    if not (standard := given.get(d.STANDARD) or standard_of(link)):
        raise InputError("The pattern standard needs --standard, such as lte or ccsds; got none.")
    check_rate(standard, rate := given.otherwise(d.RATE, standard.usual_rate))
    if link.streams != replace(link, code=standard.code, code2=standard.code).streams:
        raise refusal(
            "The pattern standard", f"needs the outputs of {standard.code}", str(link.code)
        )
    return standard.pattern(rate, link)


def fitted_to(pattern: Puncturing, link: Link, must_decode: bool = True) -> Puncturing:
    """Checked against the link. A retransmission by itself may be too short to decode."""
    least = 1 + link.size * must_decode
    if isinstance(pattern, RateMatching):
        if not link.takes_rate_matching or link.tails not in (WHOLE, CCSDS):
            rule = "needs encoders of memory 3 with one output and both tails, as with --code lte"
            raise refusal(
                pattern, rule, f"{link.code} and {link.code2}, {describe_tails(link.tails)}"
            )
        _check_lengths("The E of lte:E", [part.bits for part in pattern.transmissions], link, least)
    elif isinstance(pattern, EvenSpread):
        _check_lengths("The E of even:E", pattern.parts, link, least)
    elif isinstance(pattern, Extended):
        if (last := max(pattern.added, default=0)) >= link.stream_bits:
            rule = f"must be a place of the unpunctured stream, from 0 to {link.stream_bits - 1}"
            raise refusal("A bit that is added to a pattern", rule, last)
        _check_levels(pattern.base, length := pattern.length(link), link)
        _check_lengths("A frame", [length], link, least)
    elif isinstance(pattern, Pattern) and pattern.is_placed:
        _check_levels(pattern, pattern.unplaced.length(link), link)
    return pattern.on(link)


def longest_frame(link: Link) -> int:
    return _MOST_BUFFERS * link.stream_bits


def _check_lengths(what: str, parts: Sequence[int], link: Link, least: int) -> None:
    if not least <= sum(parts) <= longest_frame(link) or not all(parts):
        rule = (
            f"must be from {least} to {longest_frame(link)} in all at size {link.size}, and never 0"
        )
        raise refusal(what, rule, "+".join(map(str, parts)))


def _check_levels(pattern: Pattern, frame_bits: int, link: Link) -> None:
    name, places = str(link.channel.modulation), places_by_level(frame_bits, link.channel)
    asked = np.bincount(pattern.levels(link)[1])[1:] if pattern.is_placed else np.zeros(0)
    if (highest := int(pattern.digits.max())) > len(places):
        levels = (
            f"levels up to {len(places)}" if places[1:].size else "one level (see --modulation)"
        )
        rule = f"must be rows of 0 and 1, or of levels, and {name} has {levels}"
        raise refusal("A pattern", rule, f"level {highest} in {abridged(pattern, 50)}")
    for level, (count, room) in enumerate(zip(asked, places, strict=False), 1):
        if count > room:
            rule = f"must put at most {room} bits on level {level} in {frame_bits} bits of {name}"
            raise refusal("A pattern", rule, count)


def check_simulable(link: Link) -> None:
    if link.size > limits.MAX_TRELLIS_SIZE:
        rule = f"takes a size up to {limits.MAX_TRELLIS_SIZE:,} (score gives P(2) above it)"
        raise refusal("A simulation", rule, link.size)
    if link.memory > limits.MAX_DECODER_MEMORY:
        rule = f"takes a memory up to {limits.MAX_DECODER_MEMORY} (score gives the bound above it)"
        raise refusal("A simulation", rule, link.memory)


def check_countable(link: Link) -> None:
    instead = "(above it, use simulate, or leave out --interleaver for the average of all)"
    if link.size > limits.MAX_SPECTRUM_SIZE:
        rule = f"takes a size up to {limits.MAX_SPECTRUM_SIZE:,} {instead}"
        raise refusal("The spectrum on a given interleaver", rule, link.size)
    if link.memory > limits.MAX_SPECTRUM_MEMORY:
        rule = f"takes a memory up to {limits.MAX_SPECTRUM_MEMORY} {instead}"
        raise refusal("The spectrum on a given interleaver", rule, link.memory)
    if link.interleaver == TO_DESIGN and link.size < limits.MIN_DESIGN_SIZE:
        rule = (
            f"takes a size from {limits.MIN_DESIGN_SIZE} (below it, give a permutation in a file)"
        )
        raise refusal("--interleaver design", rule, link.size)
