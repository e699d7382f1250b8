"""From the settings given to a link, a decoder, and patterns that fit them."""

from dataclasses import replace

from patternsearch.codes import limits
from patternsearch.codes.code import Code
from patternsearch.codes.decoder import LOG_MAP, Decoder
from patternsearch.codes.interleaver import TO_DESIGN
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.rate_matching import RateMatching
from patternsearch.codes.tails import CCSDS, WHOLE
from patternsearch.errors import refusal
from patternsearch.settings import declared as d
from patternsearch.settings.interleavers import InterleaverChoice
from patternsearch.settings.setting import Given


def _codes(given: Given, base: Link | None) -> tuple[Code, Code]:
    first, *rest = given[d.CODE] if d.CODE in given or not base else base.codes
    if d.CODE2 not in given:
        return first, (rest[0] if rest else first)
    second, *surplus = given[d.CODE2]
    if surplus or (d.CODE in given and rest and rest[0] != second):
        raise refusal("--code2", "must be one encoder, and agree with a --code of two", str(second))
    return first, second


def link_from(given: Given, base: Link | None = None, may_design: bool = False) -> Link:
    """What is not given is as in `base`, or else takes its default."""
    first, second = _codes(given, base)
    choice = given[d.INTERLEAVER]
    if base and d.INTERLEAVER not in given:
        choice = InterleaverChoice.of(base.interleaver)
    size = given.otherwise(d.SIZE, base.size if base else choice.size or given[d.SIZE])
    if size < (shortest := max(first.period, second.period) + 1):
        rule = f"must be at least {shortest} to hold a weight-2 event of this code"
        raise refusal("The size", rule, size)
    interleaver = choice.at(size)
    if interleaver == TO_DESIGN and not may_design:
        raise refusal(
            "--interleaver",
            "can be design only in search, which prints the arp:... to use here",
            "design",
        )
    usual_tails = CCSDS if interleaver.name == CCSDS else WHOLE
    tails = given.otherwise(
        d.TAILS, base.tails if base and base.interleaver == interleaver else usual_tails
    )
    return Link(
        first,
        second,
        size,
        given.otherwise(d.EBN0, base.ebn0 if base else given[d.EBN0]),
        interleaver,
        tails,
    )


def decoder_from(given: Given, base: Decoder | None = None) -> Decoder:
    base = base or Decoder()
    name = given.otherwise(d.DECODER, base.name)
    scale = given.otherwise(d.SCALE, base.scale if base.is_max_log else given[d.SCALE])
    if name == LOG_MAP:
        given.ignore([d.SCALE], "under log-MAP; add --decoder max-log")
    decoder = Decoder(
        name, 1.0 if name == LOG_MAP else scale, given.otherwise(d.ITERATIONS, base.iterations)
    )
    return replace(decoder, early_stop=not given[d.NO_EARLY_STOP])


def fitted_to(pattern: Puncturing, link: Link) -> Puncturing:
    """Rate matching only has a meaning once the size is known."""
    if not isinstance(pattern, RateMatching):
        return pattern
    if {code.memory for code in link.codes} != {3}:
        raise refusal(
            pattern,
            "needs encoders of memory 3, as with --code lte",
            f"memory {link.code.memory} and {link.code2.memory}",
        )
    if not link.size < pattern.frame_bits <= 3 * link.size + 12:
        rule = f"must be from {link.size + 1} to {3 * link.size + 12} at size {link.size}"
        raise refusal("The E of lte:E", rule, pattern.frame_bits)
    return RateMatching(pattern.frame_bits, link.size)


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
