"""Values back from what their `spelt` or `settings` gave. No flag's default has a say here."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from patternsearch.model.channel import Channel
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder, Quantiser, decoder_class
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.standards import STANDARDS, Standard
from patternsearch.model.system import System
from patternsearch.model.tails import CIRCULAR, WHOLE
from patternsearch.settings.encoders import parse_encoders
from patternsearch.settings.interleavers import Keyword, parse_interleaver
from patternsearch.settings.patterns import parse_pattern
from patternsearch.settings.specs import (
    PLAIN,
    FittedLadderSpec,
    FittedSpec,
    LadderSpec,
    SearchSpec,
    Spec,
)
from patternsearch.settings.values import DESIGN, parse_periods

Spelt = Mapping[str, Any]
#: What is fixed in the kinds of study that have no flag for it.
_FIXED = {
    **{"tails": WHOLE, "decoder": "log-map", "scale": None, "iterations": 8, "standard": None},
    **{"strategy": "ladder", "keep": 5, "min_systematic": 0.0, "allow_semi_catastrophic": True},
    **{"no_assess": False, "margin": 0.1, "objective": "p2", "trials": None, "seed": 0},
    **{
        "target_fer": None,
        "modulation": "bpsk",
        "channel": "awgn",
        "llr_bits": None,
        "llr_step": None,
    },
    **{"frame_bits": None, "memory": None},
}


def read_link(spelt: Spelt) -> Link:
    [code], [code2] = (parse_encoders(spelt[key]) for key in ("code", "code2"))
    size, named = spelt["size"], spelt["interleaver"]
    if not isinstance(named, str):
        interleaver = Interleaver.listed(named)
    elif (interleaver := Interleaver(named)).is_listed is False:  # Format 1 kept no order.
        interleaver = parse_interleaver(Keyword(named)).at(size // code.inputs)
    channel = Channel.named(spelt["modulation"], spelt["channel"])
    return Link(code, code2, size, spelt.get("ebn0", 0.0), interleaver, spelt["tails"], channel)


def read_decoder(spelt: Spelt) -> Decoder:
    stops = not spelt.get("no_early_stop")
    quantiser = Quantiser(spelt["llr_bits"], spelt["llr_step"])
    return decoder_class(spelt["decoder"])(
        scale=spelt["scale"] or 1.0,
        iterations=spelt["iterations"],
        early_stop=stops,
        quantiser=quantiser,
    )


def read_pattern(text: str, link: Link) -> Puncturing:
    return parse_pattern(text, link.streams).on(link)


def read_system(spelt: Spelt) -> System:
    link = read_link(spelt)
    return System(read_pattern(spelt["pattern"], link), link, read_decoder(spelt))


def stand_in_code(standard: Standard | None) -> Code:
    """For a code that is yet to be designed. Its standard is then the baseline."""
    return standard.code if standard else LTE_CODE


def read_spec(settings: Spelt) -> Spec:
    spelt: dict[str, Any] = {**_FIXED, **settings}
    standard = spelt["standard"] and STANDARDS[spelt["standard"]]
    designs_tails = spelt["tails"] == DESIGN
    if spelt["memory"]:
        spelt["code"] = spelt["code2"] = str(stand_in_code(standard))
    link, has_rungs = read_link(spelt), "rates" in spelt
    if designs_tails:
        link = replace(link, tails=CIRCULAR if link.code.couples else WHOLE)
    lengths, rates = spelt["frame_bits"] or [], spelt["rates" if has_rungs else "rate"]
    lengths = tuple(lengths if has_rungs or not lengths else [lengths])
    kinds = (FittedSpec, FittedLadderSpec) if link.has_interleaver else (SearchSpec, LadderSpec)
    return kinds[has_rungs](
        link=link,
        rates=tuple(
            [Fraction(link.size, bits) for bits in lengths] or map(Fraction, rates.split(","))
        ),
        periods=parse_periods(spelt["period"]),
        decoder=read_decoder(spelt),
        standard=standard,
        target_fer=spelt["target_fer"],
        frame_bits=lengths,
        memory=spelt["memory"],
        designs_tails=designs_tails,
        **{setting.name: spelt[setting.name] for setting in PLAIN},
    )
