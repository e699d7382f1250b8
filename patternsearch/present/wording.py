"""The words that every kind of study shares. The commands and the report say the same."""

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.system import System
from patternsearch.model.tails import WHOLE, describe_tails
from patternsearch.present.cells import rate_text
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.study import Study

IDEAL_FLOOR = "floor: a lower bound for an ideal decoder; curve measures the real one"
LONGEST_PATTERN = 240


def describe_code(link: Link, middle: str = "") -> str:
    real = f"; {link.interleaver.short_name} interleaver" * link.has_interleaver
    real += f"; {describe_tails(link.tails)}" * (link.tails != WHOLE and not link.code.couples)
    real += f"; {link.channel}" * (link.channel != BPSK_IN_NOISE)
    return f"{link.describe_codes()}; {middle}N = {link.size}{real}"


def describe_link(link: Link, middle: str = "") -> str:
    return f"{describe_code(link, middle)}; Eb/N0 = {link.ebn0:g} dB."


def describe_receiver(system: System) -> str:
    """All that may differ between the measurements of one pattern in a study."""
    link = system.link
    tails = f", {describe_tails(link.tails)}" * (link.tails != WHOLE)
    decoder = system.decoder.description.replace(" and ", ", ")
    channel = f", {link.channel}" * (link.channel != BPSK_IN_NOISE)
    return f"{decoder}, {link.interleaver.short_name} interleaver{tails}{channel}"


def lte_hint(link: Link) -> list[str]:
    if link.has_interleaver or link.codes != (LTE_CODE, LTE_CODE):
        return []
    return [
        "These are only LTE's polynomials: --interleaver lte gives the answer for the real code."
    ]


def subject(study: Study) -> str:
    """What was asked."""
    spec = study.spec
    lengths = ", ".join(map(str, spec.frame_bits[::-1]))
    asked = f"frame{'s' * bool(spec.frame_bits[1:])} of {lengths} bits"
    asked = asked if spec.frame_bits else f"rate {', '.join(map(str, spec.rates))}"
    middle = f"{asked}; period {study.settings['period']}; "
    if spec.target_fer:
        return f"{describe_code(study.link, middle)}; target FER {rate_text(spec.target_fer)}."
    return describe_link(study.link, middle)


def recommended(candidate: Candidate) -> str:
    room = LONGEST_PATTERN if candidate.period else 2 * LONGEST_PATTERN
    return f"Recommended: {abridged(candidate.pattern, room)}"


def why_nothing(study: Study) -> str:
    if not study.candidates:
        return "The study holds no pattern."
    if study.spec.no_assess or study.is_partial:
        best = min(study.candidates, key=floor_of)
        measure = "P(2)" if best.spectrum is None else "floor"
        return (
            "Nothing is recommended, because the study has not been assessed. The lowest "
            f"{measure} is that of {abridged(best.pattern, 100)}, but that doesn't show whether "
            "it decodes."
        )
    if not study.link.has_gaussian_threshold:
        return (
            f"Nothing is recommended: thresholds need a memory up to {limits.MAX_DECODER_MEMORY}, "
            "and a low bound alone doesn't show that a pattern decodes."
        )
    return "Nothing is recommended: iterative decoding converges for no candidate."
