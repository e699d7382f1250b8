"""From the settings given to a link, and the limits that each job puts on one."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code
from patternsearch.model.interleaver import FAMILIES, TO_DESIGN, Interleaver
from patternsearch.model.link import Link
from patternsearch.model.modulation import DVB_RCS2_LABELS, LTE_LABELS
from patternsearch.model.standards import DUO_BINARY_CODES, Standard, standard_of
from patternsearch.model.tails import CCSDS, CIRCULAR, WHOLE
from patternsearch.settings import declared
from patternsearch.settings.endings import tails_for
from patternsearch.settings.interleavers import InterleaverChoice, size_rule
from patternsearch.settings.patterns import is_word
from patternsearch.settings.payloads import sizes_for_payload, with_payload
from patternsearch.settings.setting import Given
from patternsearch.settings.values import design_refusal

# The code that goes with each standard's interleavers, as --code names it.
_CODE_OF_INTERLEAVER = {
    "lte": "lte",
    "umts": "lte",
    "ccsds": "ccsds",
    "cdma2000": "cdma2000",
    "vdes": "cdma2000",
    **{name: name for name in DUO_BINARY_CODES},
}
# An ARP of a stride and four shifts. DVB-RCS2's five parameters look the same.
_ARP_OF_FIVE_NUMBERS = re.compile(r"(?i)\s*arp:(?P<stride>\d+):(?P<shifts>\d+(?:,\d+){3})\s*")


def link_from(given: Given, base: Link | None = None, may_design: bool = False) -> Link:
    """Return the link that the settings describe, or refuse them.

    What is not given is as in the standard, if one is given; or else as in `base`, such as a
    study's link; or else at its default.
    """
    is_on_a_study = base is not None and declared.STANDARD not in given
    sizes = [] if is_on_a_study else sizes_for_payload(given)
    for size in sizes:
        with suppress(InputError):  # A size's warnings only count if it is taken.
            _link_from(replace(given, warnings=[]).assuming(declared.SIZE, size), base, may_design)
            return _link_from(given.assuming(declared.SIZE, size), base, may_design)
    return _link_from(given.assuming(declared.SIZE, min(sizes, default=None)), base, may_design)


def _link_from(given: Given, base: Link | None, may_design: bool) -> Link:
    """Return what `link_from` does, once no payload is left to tell the size."""
    standard = given.get(declared.STANDARD)
    if standard is not None:
        base = _link_of_standard(standard, given)
    choice = given[declared.INTERLEAVER]
    if base is None:
        given = given.assuming(declared.CODE, _code_of_interleaver(given))
    first, second = _codes(given, base)
    if base is not None and declared.INTERLEAVER not in given:
        choice = InterleaverChoice.of(base.interleaver)
    block_bits = _block_bits(given, base, choice, (first, second))
    interleaver = _interleaver(given, choice, first, block_bits)
    if interleaver == TO_DESIGN and not may_design:
        raise design_refusal("--interleaver")
    tails = given.otherwise(declared.TAILS, _default_tails(given, base, first, interleaver))
    link = Link(first, second, block_bits, interleaver, tails, _channel(given, base))
    return with_payload(replace(link, tails=tails_for(link)), given, base)


def rate_from(given: Given) -> Fraction:
    """Return the rate given, or else the standard's default, or else 1/2."""
    standard = given.get(declared.STANDARD)
    if standard is not None and declared.RATE not in given:
        return standard.default_rate
    return given[declared.RATE]


def check_rate(standard: Standard, rate: Fraction) -> None:
    """Refuse a rate that the standard lacks, and name the nearest that it has."""
    if standard.has_rate(rate):
        return
    lower = sorted(listed for listed in standard.puncturings if listed < rate)
    higher = sorted(listed for listed in standard.puncturings if listed > rate)
    nearest = " or ".join(map(str, lower[-1:] + higher[:1]))
    rule = (
        f"must be one of its own, such as the nearest, {nearest} (for another, spell the link "
        "with --code and --interleaver)"
    )
    raise refusal(f"With --standard {standard.name}, --rate", rule, str(rate))


def _link_of_standard(standard: Standard, given: Given) -> Link:
    """Return the standard's link at its size nearest to the one given, as a base for the flags."""
    check_rate(standard, rate_from(given))
    wanted = given[declared.SIZE]
    size = min(standard.sizes, key=lambda size: abs(size - wanted))
    if size != wanted and declared.SIZE in given and declared.INTERLEAVER not in given:
        rule = size_rule(standard.sizes, wanted)
        raise refusal(f"With --standard {standard.name}, --size", rule, wanted)
    link = Link(standard.code, standard.code, size, channel=standard.channel)
    return standard.applied_to(link, rate_from(given))


def _code_of_interleaver(given: Given) -> tuple[Code, ...] | None:
    """Return the code of the standard whose interleaver was given, if one was."""
    is_vdes = is_word(given.spellings.get(declared.INTERLEAVER), "vdes:")
    family = "vdes" if is_vdes else given[declared.INTERLEAVER].family
    return None if family is None else declared.CODE.parse(_CODE_OF_INTERLEAVER[family])


def _codes(given: Given, base: Link | None) -> tuple[Code, Code]:
    """Return both encoders. A value of --code may spell one, which serves both, or two."""
    codes = given[declared.CODE] if declared.CODE in given or base is None else base.codes
    first, second = codes[0], codes[-1]
    if declared.CODE2 in given:
        asked = given[declared.CODE2]
        contradicts_code = declared.CODE in given and len(codes) == 2 and asked[0] != second
        if len(asked) > 1 or contradicts_code:
            rule = "must be one encoder, and agree with a --code of two"
            raise refusal("--code2", rule, str(asked[0]))
        second = asked[0]
    if first != second and (first.couples or second.couples):
        raise refusal("A duo-binary code", "must be that of both encoders", f"{first} and {second}")
    return first, second


def _block_bits(
    given: Given, base: Link | None, choice: InterleaverChoice, codes: tuple[Code, Code]
) -> int:
    """Return --size. Without it, a listed interleaver tells the size, except on a study's link."""
    is_on_a_study = base is not None and declared.STANDARD not in given
    if declared.SIZE in given:
        size = given[declared.SIZE]
    elif choice.size and not is_on_a_study:
        size = choice.size * codes[0].inputs
    else:
        size = given[declared.SIZE] if base is None else base.block_bits
    shortest = max(code.period for code in codes) + 1
    if size < shortest:
        rule = f"must be at least {shortest} to hold a weight-2 event of this code"
        raise refusal("The size", rule, size)
    return size


def _interleaver(given: Given, choice: InterleaverChoice, code: Code, size: int) -> Interleaver:
    """Return the chosen interleaver at this size, if it suits the code."""
    if choice.family and FAMILIES[choice.family].inputs != code.inputs:
        needed = "a binary code" if code.couples else f"--code {choice.family}, or --standard"
        raise refusal(f"--interleaver {choice.family}", f"needs {needed}", str(code))
    if size % code.inputs:
        raise refusal("The size of a duo-binary code", "must be even, as it counts bits", size)
    steps = size // code.inputs
    given.warn(choice.doubt(steps))
    arp = _ARP_OF_FIVE_NUMBERS.fullmatch(str(given.spellings.get(declared.INTERLEAVER)))
    if not (arp and code.couples):
        return choice.at(steps)
    hint = f"if these are DVB-RCS2's P and Q0 to Q3, write dvb-rcs2:{arp['stride']},{arp['shifts']}"
    try:
        interleaver = choice.at(steps)
    except InputError:
        rule = f"must be a permutation of {steps} couples ({hint})"
        raise refusal("An ARP interleaver", rule, arp[0]) from None
    given.warn(f"{arp[0]} is read as a stride and four shifts; {hint}.")
    return interleaver


def _default_tails(given: Given, base: Link | None, code: Code, interleaver: Interleaver) -> str:
    """Return the tails' rule for a link whose settings don't give one."""
    if code.couples:
        return CIRCULAR
    if base is not None:
        # Whole tails and CCSDS's are an interleaver's defaults, so they go when it is changed.
        came_with_the_interleaver = base.tails in (WHOLE, CCSDS)
        keeps_interleaver = base.interleaver == interleaver
        if declared.STANDARD in given or keeps_interleaver or not came_with_the_interleaver:
            return base.tails
    return CCSDS if interleaver.name == CCSDS else WHOLE


def _channel(given: Given, base: Link | None) -> Channel:
    inherited = BPSK_IN_NOISE if base is None else base.channel
    modulation = given.otherwise(declared.MODULATION, inherited.modulation.name)
    fading = given.otherwise(declared.CHANNEL, inherited.fading.name)
    labels = given.otherwise(declared.LABELS, _default_labels(given, base, modulation))
    channel = Channel.named(modulation, fading, labels)
    if given.get(declared.LABELS) == DVB_RCS2_LABELS and max(channel.levels) > 2:
        given.ignore([declared.LABELS], f"on {channel.modulation}, which DVB-RCS2 lacks")
    hops = given.get(declared.HOPS) or inherited.hops
    lost_hops = given.otherwise(declared.LOST_HOPS, inherited.lost_hops)
    if lost_hops and hops is None:
        raise refusal("--lost-hops", "needs --hops, the number of them in all", lost_hops)
    if hops is not None and lost_hops >= hops:
        raise refusal("--lost-hops", f"must be fewer than the {hops} of --hops", lost_hops)
    return replace(channel, hops=hops, lost_hops=lost_hops)


def _default_labels(given: Given, base: Link | None, modulation: str) -> str:
    """Return the labels for a link whose settings don't give any: its base's, or its standard's."""
    standard = given.get(declared.STANDARD)
    if standard is None and base is not None:
        if base.channel.modulation.name == modulation:
            return base.channel.modulation.labels
        standard = standard_of(base)
    return standard.labels if standard else LTE_LABELS


def can_simulate(link: Link) -> bool:
    """Return whether the simulator takes a link."""
    return link.block_bits <= limits.MAX_TRELLIS_SIZE and link.memory <= limits.MAX_DECODER_MEMORY


def check_simulable(link: Link) -> None:
    """Refuse a link that is too large for the simulator."""
    if link.block_bits > limits.MAX_TRELLIS_SIZE:
        rule = f"takes a size up to {limits.MAX_TRELLIS_SIZE:,} (score gives P(2) above it)"
        raise refusal("A simulation", rule, link.block_bits)
    if link.memory > limits.MAX_DECODER_MEMORY:
        rule = f"takes a memory up to {limits.MAX_DECODER_MEMORY} (score gives the bound above it)"
        raise refusal("A simulation", rule, link.memory)


def check_countable(link: Link) -> None:
    """Refuse a link whose low-weight codewords can't be counted, or whose interleaver designed."""
    instead = "(above it, use simulate, or leave out --interleaver for the average of all)"
    if link.block_bits > limits.MAX_SPECTRUM_SIZE:
        rule = f"takes a size up to {limits.MAX_SPECTRUM_SIZE:,} {instead}"
        raise refusal("The spectrum on a given interleaver", rule, link.block_bits)
    if link.memory > limits.MAX_SPECTRUM_MEMORY:
        rule = f"takes a memory up to {limits.MAX_SPECTRUM_MEMORY} {instead}"
        raise refusal("The spectrum on a given interleaver", rule, link.memory)
    if link.interleaver == TO_DESIGN and link.block_bits < limits.MIN_DESIGN_SIZE:
        rule = (
            f"takes a size from {limits.MIN_DESIGN_SIZE} (below it, give a permutation in a file)"
        )
        raise refusal("--interleaver design", rule, link.block_bits)
