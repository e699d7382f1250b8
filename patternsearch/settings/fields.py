"""The table of a system's fields: all that decides an error rate, beside the pattern.

One row gives a field its flag, keyword and study-file key, its stored form, its key in every JSON,
its column in the CSV and in the views `answers` and `needs`, its attribute on results, and its
phrase in printed descriptions. docs/development.md shows how to add one.

A field's *plain value* is text, a number, a boolean or None. Only a listed interleaver is a list.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, FADINGS, RICIAN, NoFading, fading_named
from patternsearch.model.code import Code, polynomial_text
from patternsearch.model.crc import CRCS, Crc
from patternsearch.model.decoder import (
    DECODERS,
    DEFAULT_ITERATIONS,
    DEFAULT_SCALE,
    Decoder,
    LogMap,
    decoder_class,
)
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.modulation import (
    BPSK,
    DVB_RCS2_LABELS,
    LTE_LABELS,
    MODULATIONS,
    modulation_named,
)
from patternsearch.model.system import System
from patternsearch.model.tails import WHOLE, describe_tails
from patternsearch.settings import parsers, values
from patternsearch.settings.crcs import crc_doubt, parse_crc
from patternsearch.settings.encoders import code_doubt, parse_encoders
from patternsearch.settings.endings import parse_tails
from patternsearch.settings.interleavers import InterleaverChoice, Keyword, parse_interleaver
from patternsearch.settings.patterns import parse_pattern
from patternsearch.settings.setting import Setting, Value

#: What holds a field: a `Link`, a `Decoder` or the `System` itself.
Part = TypeVar("Part")
#: Plain values by their fields' names.
PlainValues = Mapping[str, Any]
#: The `neutral` of a field that is part of every study's name.
NEVER_NEUTRAL = object()


@dataclass(frozen=True, kw_only=True)
class Field(Setting[Value], Generic[Value, Part]):
    """A setting that is part of a system.

    `get` returns its plain value from its part, and `put` returns a copy of the part with another.
    `column` is the plain value's type. `phrase` describes it in a sentence, or gives None where
    that goes without saying. At its `neutral` value a field stays out of the name that a study
    gets, so that adding a field renames no study.
    """

    column: type
    get: Callable[[Part], Any]
    put: Callable[[Part, Any], Part]
    phrase: Callable[[Part], str | None] = lambda part: None
    neutral: object = NEVER_NEUTRAL


# The link. Fields are put in the table's order, so each may rely on those before it.


def _one_code(text: str) -> Code:
    [code] = parse_encoders(text)
    return code


def _codes_phrase(link: Link) -> str:
    code = link.code
    if code.couples:
        y, w = map(polynomial_text, code.outputs)
        feedback = polynomial_text(code.feedback)
        return f"Duo-binary code {code}, with feedback {feedback}, parity Y {y} and parity W {w}"
    first, second = (f"{code} = {code.polynomials}" for code in link.codes)
    return f"Code {first}" if first == second else f"Codes {first} and {second}"


def _put_interleaver(link: Link, value: str | list[int]) -> Link:
    if not isinstance(value, str):
        interleaver = Interleaver.listed(value)
    elif Interleaver(value).is_listed:  # Only its hash is known, which still tells it apart.
        interleaver = Interleaver(value)
    else:
        interleaver = parse_interleaver(Keyword(value)).at(link.steps)
    return replace(link, interleaver=interleaver)


def _interleaver_phrase(link: Link) -> str | None:
    return f"{link.interleaver.short_name} interleaver" if link.has_interleaver else None


def _tails_phrase(link: Link) -> str | None:
    # A duo-binary code is always tail-biting.
    return None if link.tails == WHOLE or link.code.couples else describe_tails(link.tails)


def _put_channel(link: Link, **changes: Any) -> Link:
    return replace(link, channel=replace(link.channel, **changes))


def _get_labels(link: Link) -> str | None:
    labels = link.channel.modulation.labels
    return None if labels == LTE_LABELS else labels


def _put_labels(link: Link, labels: str | None) -> Link:
    modulation = modulation_named(link.channel.modulation.name, labels or LTE_LABELS)
    return _put_channel(link, modulation=modulation)


def _put_payload(link: Link, payload: int | None) -> Link:
    return replace(link, filler_bits=link.block_bits - link.crc_bits - payload if payload else 0)


def _payload_phrase(link: Link) -> str | None:
    if link.filler_bits:
        noun = "filler" if link.filler_bits == 1 else "fillers"
        return f"payload {link.payload_bits} after {link.filler_bits} {noun}"
    return f"payload {link.payload_bits}" if link.crc else None


CODE: Field[tuple[Code, ...], Link] = Field(
    "code",
    parse_encoders,
    "FF/FB",
    "Feedforward/feedback in octal, such as 15/13 or 15+17/13; or lte, ccsds, dvb-rcs2.",
    default="17/15",
    warning=code_doubt,
    column=str,
    get=lambda link: str(link.code),
    put=lambda link, text: replace(link, code=_one_code(text)),
    phrase=_codes_phrase,
)
CODE2: Field[tuple[Code, ...], Link] = Field(
    "code2",
    parse_encoders,
    "FF/FB",
    "The second encoder, if it differs.",
    warning=code_doubt,
    column=str,
    get=lambda link: str(link.code2),
    put=lambda link, text: replace(link, code2=_one_code(text)),
)
SIZE: Field[int, Link] = Field(
    "size",
    values.parse_size,
    "N",
    "The data bits of a block, unless an interleaver's file tells.",
    default="1000",
    warning=values.size_doubt,
    column=int,
    get=lambda link: link.block_bits,
    put=lambda link, size: replace(link, block_bits=size),
    phrase=lambda link: f"N = {link.block_bits}",
)
INTERLEAVER: Field[InterleaverChoice, Link] = Field(
    "interleaver",
    parse_interleaver,
    "KIND",
    "random, lte, umts, ccsds, cdma2000, dvb-rcs, dvb-rcs2, qpp:F1,F2, arp:P:S0,S1,..., "
    "vdes:K1:P1,...,P8, dvb-rcs:P0,...,P3, dvb-rcs2:P,Q0,...,Q3 or a file.",
    default="random",
    column=str,
    get=lambda link: link.interleaver.spelling,
    put=_put_interleaver,
    phrase=_interleaver_phrase,
)
TAILS: Field[str, Link] = Field(
    "tails",
    parse_tails,
    "RULE",
    "whole, ccsds, none, circular or steps:... Default whole; ccsds with its interleaver.",
    column=str,
    get=lambda link: link.tails,
    put=lambda link, rule: replace(link, tails=rule),
    phrase=_tails_phrase,
)
MODULATION: Field[str, Link] = Field(
    "modulation",
    values.parse_modulation,
    "NAME",
    f"{', '.join(MODULATIONS)}.",
    default=BPSK.name,
    column=str,
    get=lambda link: link.channel.modulation.name,
    put=lambda link, name: _put_channel(link, modulation=modulation_named(name)),
    phrase=lambda link: None if link.channel == BPSK_IN_NOISE else str(link.channel),
    neutral=BPSK.name,
)
LABELS: Field[str, Link] = Field(
    "labels",
    parsers.choice("--labels", LTE_LABELS, DVB_RCS2_LABELS),
    f"{LTE_LABELS}|{DVB_RCS2_LABELS}",
    "How 16QAM maps bits to points. Default lte; dvb-rcs2 with that standard.",
    column=str,
    get=_get_labels,
    put=_put_labels,
    neutral=None,
)
CHANNEL: Field[str, Link] = Field(
    "channel",
    values.parse_channel,
    "|".join([*FADINGS, f"{RICIAN}:K"]),
    "Gaussian noise, or also a known gain for each symbol or hop. K is in dB.",
    default=NoFading().name,
    column=str,
    get=lambda link: link.channel.fading.name,
    put=lambda link, name: _put_channel(link, fading=fading_named(name)),
    neutral=NoFading().name,
)
HOPS: Field[int, Link] = Field(
    "hops",
    parsers.count("--hops", most=limits.MAX_HOPS),
    "L",
    "Cut the frame into so many parts, each of which fades as one.",
    column=int,
    get=lambda link: link.channel.hops,
    put=lambda link, hops: _put_channel(link, hops=hops),
    neutral=None,
)
LOST_HOPS: Field[int, Link] = Field(
    "lost_hops",
    parsers.count("--lost-hops", least=0),
    "D",
    "So many of those, at random, never arrive.",
    column=int,
    get=lambda link: link.channel.lost_hops or None,
    put=lambda link, lost: _put_channel(link, lost_hops=lost or 0),
    neutral=None,
)
CRC: Field[Crc, Link] = Field(
    "crc",
    parse_crc,
    "NAME",
    f"The CRC that ends each block: {', '.join(CRCS)} or 0xPOLY[:START[:XOR]].",
    warning=crc_doubt,
    other_key="crc_name",  # In the JSON of `encode`, `crc` is the check bits.
    column=str,
    get=lambda link: str(link.crc) if link.crc else None,
    put=lambda link, name: replace(link, crc=parse_crc(name) if name else None),
    phrase=lambda link: f"CRC {link.crc}" if link.crc else None,
    neutral=None,
)
PAYLOAD: Field[int, Link] = Field(
    "payload",
    parsers.count("--payload", most=limits.MAX_SIZE),
    "P",
    "Your bits in a block; zeros fill the rest. Default: the block less its CRC.",
    column=int,
    get=lambda link: link.payload_bits,
    put=_put_payload,
    phrase=_payload_phrase,
    neutral=None,
)
LINK_FIELDS: tuple[Field[Any, Link], ...] = (
    CODE,
    CODE2,
    SIZE,
    INTERLEAVER,
    TAILS,
    MODULATION,
    LABELS,
    CHANNEL,
    CRC,
    PAYLOAD,
    HOPS,
    LOST_HOPS,
)


# The decoder.


def _iterations_phrase(decoder: Decoder) -> str:
    if decoder.iterations == 1:
        return "1 iteration"
    if decoder.early_stop:
        return f"up to {decoder.iterations} iterations"
    return f"{decoder.iterations} iterations"


def _put_quantiser(decoder: Decoder, **changes: Any) -> Decoder:
    return replace(decoder, quantiser=replace(decoder.quantiser, **changes))


def _quantiser_phrase(decoder: Decoder) -> str | None:
    quantiser = decoder.quantiser
    if quantiser.bits is None:
        return None
    return f"on {quantiser.bits}-bit channel values in steps of {quantiser.step:g}"


DECODER: Field[str, Decoder] = Field(
    "decoder",
    parsers.choice("The decoder", *DECODERS),
    "|".join(DECODERS),
    "The decoder that you ship.",
    default=LogMap.name,
    column=str,
    get=lambda decoder: decoder.name,
    put=lambda _, name: decoder_class(name)(),
    phrase=str,
    neutral=LogMap.name,
)
SCALE: Field[float, Decoder] = Field(
    "scale",
    values.parse_scale,
    "X",
    "Max-log's extrinsic scale, such as 0.7 or 11/16.",
    default=str(DEFAULT_SCALE),
    column=float,
    get=lambda decoder: decoder.scale if decoder.takes_scale else None,
    put=lambda decoder, scale: replace(decoder, scale=scale or 1.0),
    neutral=None,
)
ITERATIONS: Field[int, Decoder] = Field(
    "iterations",
    parsers.count("--iterations", most=1000),
    "N",
    "The most that a frame gets.",
    default=str(DEFAULT_ITERATIONS),
    column=int,
    get=lambda decoder: decoder.iterations or None,
    put=lambda decoder, iterations: replace(decoder, iterations=iterations),
    phrase=_iterations_phrase,
    neutral=DEFAULT_ITERATIONS,
)
LLR_BITS: Field[int, Decoder] = Field(
    "llr_bits",
    parsers.count("--llr-bits", 1, 8),
    "Q",
    "The bits of a channel value. Default: unlimited.",
    column=int,
    get=lambda decoder: decoder.quantiser.bits,
    put=lambda decoder, bits: _put_quantiser(decoder, bits=bits),
    phrase=_quantiser_phrase,
    neutral=None,
)
LLR_STEP: Field[float, Decoder] = Field(
    "llr_step",
    parsers.number("--llr-step", 0.001, 100),
    "X",
    "Their step, as a log-likelihood ratio. Default: the best for those bits.",
    column=float,
    get=lambda decoder: decoder.quantiser.step,
    put=lambda decoder, step: _put_quantiser(decoder, step=step),
    neutral=None,
)
NO_EARLY_STOP: Field[bool, Decoder] = Field(
    "no_early_stop",
    parsers.switch("--no-early-stop"),
    "",
    "Run every iteration.",
    default="no",
    column=bool,
    get=lambda decoder: not decoder.early_stop,
    put=lambda decoder, is_set: replace(decoder, early_stop=not is_set),
    neutral=False,
)
OSD: Field[int, Decoder] = Field(
    "osd",
    parsers.count("--osd", 1, 2),
    "ORDER",
    "Ordered statistics decoding of order 1 or 2, for frames that the iterations don't settle.",
    column=int,
    get=lambda decoder: decoder.osd,
    put=lambda decoder, order: replace(decoder, osd=order),
    phrase=lambda decoder: f"then OSD of order {decoder.osd}" if decoder.osd else None,
    neutral=None,
)
OSD_CRC_BITS: Field[int, Decoder] = Field(
    "osd_crc_bits",
    parsers.count("--osd-crc-bits", least=0),
    "B",
    "The CRC's checks that OSD may use. Default: up to 8, leaving 8 to detect errors.",
    column=int,
    get=lambda decoder: decoder.osd_crc_bits,
    put=lambda decoder, bits: replace(decoder, osd_crc_bits=bits),
    phrase=lambda decoder: (
        f"which uses {decoder.osd_crc_bits} CRC bits" if decoder.osd_crc_bits else None
    ),
    neutral=None,
)
DECODER_FIELDS: tuple[Field[Any, Decoder], ...] = (
    DECODER,
    SCALE,
    ITERATIONS,
    LLR_BITS,
    LLR_STEP,
    NO_EARLY_STOP,
    OSD,
    OSD_CRC_BITS,
)


# The system itself.


def _put_earlier_rungs(system: System, text: str | None) -> System:
    rungs = (parse_pattern(word, system.link.streams) for word in (text or "").split())
    return replace(system, earlier_rungs=tuple(rungs))


#: No command has this as a flag. It comes with a ladder's rung, from a study or an exported file.
EARLIER_RUNGS: Field[str, System] = Field(
    "earlier_rungs",
    parsers.text("earlier_rungs"),
    "PATTERNS",
    "The rungs that are sent before this one, with spaces between them.",
    column=str,
    get=lambda system: " ".join(map(str, system.earlier_rungs)) or None,
    put=_put_earlier_rungs,
    neutral=None,
)

FIELDS: tuple[Field[Any, Any], ...] = (*LINK_FIELDS, *DECODER_FIELDS, EARLIER_RUNGS)


# All that follows works from the table alone.


def link_values(link: Link) -> dict[str, Any]:
    """Return the plain value of each of the link's fields."""
    return {field.key: field.get(link) for field in LINK_FIELDS}


def decoder_values(decoder: Decoder) -> dict[str, Any]:
    """Return the plain value of each of the decoder's fields."""
    return {field.key: field.get(decoder) for field in DECODER_FIELDS}


def field_values(system: System) -> dict[str, Any]:
    """Return the plain value of every field."""
    rungs = {EARLIER_RUNGS.name: EARLIER_RUNGS.get(system)}
    return link_values(system.link) | decoder_values(system.decoder) | rungs


def system_values(system: System) -> dict[str, Any]:
    """Return the pattern's text and the plain value of every field, which `read_system` takes."""
    return {"pattern": str(system.puncturing)} | field_values(system)


def _put_all(part: Part, fields: Iterable[Field[Any, Part]], plain: PlainValues) -> Part:
    """Return the part with the fields put in turn. One that is left out is at its neutral value."""
    for field in fields:
        is_left_out = field.key not in plain and field.neutral is not NEVER_NEUTRAL
        part = field.put(part, field.neutral if is_left_out else plain[field.key])
    return part


def read_link(plain: PlainValues) -> Link:
    """Return the link that has these plain values. They are trusted: users' go through `Given`."""
    return _put_all(Link(LTE_CODE, LTE_CODE, 0), LINK_FIELDS, plain)


def read_decoder(plain: PlainValues) -> Decoder:
    """Return the decoder that has these plain values."""
    return _put_all(LogMap(), DECODER_FIELDS, plain)


def read_system(plain: PlainValues) -> System:
    """Return the system for which `system_values` gave these."""
    link = read_link(plain)
    system = System(parse_pattern(plain["pattern"], link.streams), link, read_decoder(plain))
    return _put_all(system, [EARLIER_RUNGS], plain)


def link_phrases(link: Link) -> dict[str, str]:
    """Return the phrases that describe a link, by field, without those that go without saying."""
    phrases = {field.key: field.phrase(link) for field in LINK_FIELDS}
    return {name: phrase for name, phrase in phrases.items() if phrase}


def decoder_phrases(decoder: Decoder) -> list[str]:
    """Return the phrases that describe a decoder: its algorithm, its iterations, and any more."""
    phrases = (field.phrase(decoder) for field in DECODER_FIELDS)
    return [phrase for phrase in phrases if phrase]


def describe_decoder(decoder: Decoder) -> str:
    """Return the decoder with all its settings, as a part of a sentence.

    >>> describe_decoder(LogMap())
    'log-MAP and up to 8 iterations'
    """
    algorithm, *settings = decoder_phrases(decoder)
    return f"{algorithm} and {', '.join(settings)}"
