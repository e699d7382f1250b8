"""The words that every kind of study shares, so that the commands and the report say the same."""

from collections.abc import Iterable

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.system import System
from patternsearch.present.cells import fer_text
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.study import Study
from patternsearch.settings.fields import (
    CODE,
    INTERLEAVER,
    SIZE,
    Field,
    decoder_phrases,
    link_phrases,
)
from patternsearch.settings.specs import Spec

#: A recommended pattern is cut to this many characters, so that the answer fits one screen.
RECOMMENDATION_ROOM = 240
#: A pattern that is only mentioned is cut to this many characters, which is one line.
_MENTION_ROOM = 100


def floor_legend(ebn0: float) -> str:
    """Return the legend of the column "floor", whose figures hold at this Eb/N0 in dB."""
    return (
        f"floor: a lower bound for an ideal decoder, at Eb/N0 = {ebn0:g} dB; curve measures the "
        "real one"
    )


def describe_codes(link: Link) -> str:
    """Return the code of both encoders, or of each if they differ, as the start of a sentence."""
    return link_phrases(link)[CODE.name]


def link_phrases_without(link: Link, *said: Field) -> list[str]:
    """Return the phrases that describe a link, but for the fields that the caller words itself."""
    left_out = {field.key for field in said}
    return [phrase for name, phrase in link_phrases(link).items() if name not in left_out]


def describe_link(link: Link, *details: str) -> str:
    """Return the codes, the block's size, and whatever else of the link is not the default.

    The parts are joined by semicolons, without a full stop. Any `details` follow the codes.
    """
    return "; ".join([describe_codes(link), *details, *link_phrases_without(link, CODE)])


def describe_link_at(link: Link, ebn0: float, *details: str) -> str:
    """Return a sentence that describes the link, and the Eb/N0 in dB that its figures are for."""
    return f"{describe_link(link, *details)}; Eb/N0 = {ebn0:g} dB."


def describe_receiver(system: System) -> str:
    """Return all that may differ between the measurements of one pattern in a study."""
    link = system.link
    parts = [
        *decoder_phrases(system.decoder),
        f"{link.interleaver.short_name} interleaver",
        *link_phrases_without(link, CODE, SIZE, INTERLEAVER),
    ]
    if system.earlier_rungs and not link.channel.acts_as_bpsk:
        parts.append(f"sent in {len(system.earlier_rungs) + 1} transmissions")
    return ", ".join(parts)


def describe_detection(crc_bits: int, detection_bits: int) -> str:
    """Return a sentence on how many of a CRC's bits can detect errors.

    >>> describe_detection(16, 8)
    "OSD uses 8 of the CRC's 16 bits, which leaves 8 for detection."
    """
    if detection_bits == crc_bits:
        return f"The CRC keeps all its {crc_bits} bits for detection."
    return (
        f"OSD uses {crc_bits - detection_bits} of the CRC's {crc_bits} bits, which leaves "
        f"{detection_bits or 'none'} for detection."
    )


def detection_notes(systems: Iterable[System]) -> list[str]:
    """Return a sentence for each way in which the systems use a CRC, or none without one."""
    uses = ((system.link.crc_bits, system.detection_bits) for system in systems if system.link.crc)
    return [describe_detection(*use) for use in dict.fromkeys(uses)]


def is_turbo_code_alone(link: Link) -> bool:
    """Return whether the link has neither CRC nor fillers, so that a floor bounds its errors."""
    return link.payload_bits == link.block_bits


def floor_notes(link: Link) -> list[str]:
    """Return a sentence on each part of this link that the spectrum and the floor leave out."""
    notes = []
    if not is_turbo_code_alone(link):
        notes.append(
            "Distances and floors are those of the turbo code alone, without CRC or fillers."
        )
    if not link.channel.acts_as_bpsk:
        notes.append(
            "Floors, and the ranks by them, are for BPSK in Gaussian noise, not this channel."
        )
    return notes


def lte_hint(link: Link) -> list[str]:
    """Return a sentence for a user who has LTE's encoders but not its interleaver, or none."""
    if link.has_interleaver or link.codes != (LTE_CODE, LTE_CODE):
        return []
    return [
        "These are only LTE's polynomials: --interleaver lte gives the answer for the real code."
    ]


def subject(study: Study) -> str:
    """Return what the study was asked, and how many bits of any CRC are left for detection."""
    spec = study.spec
    details = (_rates_or_lengths(spec), f"period {study.settings['period']}")
    if spec.target_fer:
        question = f"{describe_link(study.link, *details)}; target FER {fer_text(spec.target_fer)}."
    else:
        question = describe_link_at(study.link, spec.ebn0, *details)
    systems = (candidate.system for candidate in study.chosen or study.candidates[:1])
    return " ".join([question, *detection_notes(systems)])


def _rates_or_lengths(spec: Spec) -> str:
    """Return the frames' lengths if the user gave those, and else the rates."""
    if not spec.frame_bits:
        return f"rate {', '.join(map(str, spec.rates))}"
    noun = "frames" if len(spec.frame_bits) > 1 else "frame"
    return f"{noun} of {', '.join(map(str, reversed(spec.frame_bits)))} bits"


def recommendation(candidate: Candidate) -> str:
    """Return the first line of a search's answer."""
    # A puncturing without a period may list single bits after its rows, so it gets more room.
    room = RECOMMENDATION_ROOM if candidate.period else 2 * RECOMMENDATION_ROOM
    return f"Recommended: {abridged(str(candidate.puncturing), room)}"


def why_nothing_is_recommended(study: Study) -> str:
    """Return the answer of a study that has no recommendation."""
    if not study.candidates:
        return "The study holds no pattern."
    if study.spec.no_assess or study.is_partial:
        best = min(study.candidates, key=floor_of)
        measure = "P(2)" if best.spectrum is None else "floor"
        pattern = abridged(str(best.puncturing), _MENTION_ROOM)
        return (
            "Nothing is recommended, because the study has not been assessed. The lowest "
            f"{measure} is that of {pattern}, but that doesn't show whether it decodes."
        )
    if not study.link.has_gaussian_threshold:
        return (
            f"Nothing is recommended: thresholds need a memory up to {limits.MAX_DECODER_MEMORY}, "
            "and a low bound alone doesn't show that a pattern decodes."
        )
    return "Nothing is recommended: iterative decoding converges for no candidate."
