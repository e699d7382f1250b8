"""A spec back from the settings that were stored for it. No flag's default has a say here."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from patternsearch.model.code import Code
from patternsearch.model.link import LTE_CODE
from patternsearch.model.standards import STANDARDS, Standard
from patternsearch.model.tails import CIRCULAR, WHOLE
from patternsearch.settings.fields import PlainValues, read_decoder, read_link
from patternsearch.settings.specs import (
    LADDER_STRATEGY,
    SEARCH_OPTIONS,
    FittedLadderSpec,
    FittedSpec,
    LadderSpec,
    SearchSpec,
    Spec,
)
from patternsearch.settings.values import DESIGN, parse_periods

# A study stores only the settings that have an effect on its kind. Its spec holds these for the
# others, and the neutral values for the fields of a system.
_WITHOUT_EFFECT: dict[str, Any] = {
    "tails": WHOLE,
    "standard": None,
    "strategy": LADDER_STRATEGY,
    "keep": 5,
    "min_systematic": 0.0,
    "allow_semi_catastrophic": True,
    "no_assess": False,
    "margin": 0.1,
    "objective": "p2",
    "trials": None,
    "seed": 0,
    "target_fer": None,
    "frame_bits": None,
    "memory": None,
    "effort": "usual",
    "keep_rejected": None,
}


def stand_in_code(standard: Standard | None) -> Code:
    """Return the code of a spec whose code is yet to be designed. It is then the baselines'."""
    return standard.code if standard else LTE_CODE


def read_spec(stored: PlainValues) -> Spec:
    """Return the spec whose `settings()` are these."""
    settings = {**_WITHOUT_EFFECT, **stored}
    standard = STANDARDS[settings["standard"]] if settings["standard"] else None
    if settings["memory"]:
        settings["code"] = settings["code2"] = str(stand_in_code(standard))
    link = read_link(settings)
    designs_tails = settings["tails"] == DESIGN
    if designs_tails:
        link = replace(link, tails=CIRCULAR if link.code.couples else WHOLE)

    is_ladder = "rates" in settings
    lengths: tuple[int, ...] = ()
    if settings["frame_bits"]:
        lengths = tuple(settings["frame_bits"]) if is_ladder else (settings["frame_bits"],)
        rates = tuple(Fraction(link.block_bits, bits) for bits in lengths)
    else:
        rates = tuple(map(Fraction, settings["rates" if is_ladder else "rate"].split(",")))

    kind: type[Spec]
    if link.has_interleaver:
        kind = FittedLadderSpec if is_ladder else FittedSpec
    else:
        kind = LadderSpec if is_ladder else SearchSpec
    return kind(
        link=link,
        ebn0=settings["ebn0"],
        rates=rates,
        periods=parse_periods(settings["period"]),
        decoder=read_decoder(settings),
        standard=standard,
        target_fer=settings["target_fer"],
        frame_bits=lengths,
        memory=settings["memory"],
        designs_tails=designs_tails,
        effort=settings["effort"],
        keep_rejected=settings["keep_rejected"],
        **{setting.name: settings[setting.name] for setting in SEARCH_OPTIONS},
    )
