"""The facts that every exported program states in comments, as lines without the comments' mark."""

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.frames import ToolFrame
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.present.wording import describe_codes, detection_notes, link_phrases_without
from patternsearch.settings.fields import CODE, INTERLEAVER, describe_decoder

#: The two conventions for the sign of an LLR.
POSITIVE_MEANS_1 = "positive means 1, log(P1/P0)"
POSITIVE_MEANS_0 = "positive means 0, log(P0/P1)"
#: The order of the tail bits in the unpunctured stream.
TAILS_IN_TURN = "input and parity for each step of encoder 1's tail, then encoder 2's"


def system_comments(system: System, llr_sign: str) -> list[str]:
    """Return every field of a system's link and decoder, but for the interleaver."""
    link = system.link
    lines = [
        describe_codes(link) + ("." if link.code.couples else ", feedforward over feedback."),
        f"{'; '.join(link_phrases_without(link, CODE, INTERLEAVER))}.",
    ]
    lines += _block_comments(link)
    if link.channel.bits_per_symbol > 1:
        lines.append("Consecutive bits of the frame fill a symbol, as in `encode --json`.")
    lines += _hop_comments(system)
    lines.append(f"Decoder: {describe_decoder(system.decoder)}.")
    lines += detection_notes([system])
    lines.append(f"Sign of the log-likelihood ratios (LLRs): {llr_sign}.")
    return lines


def _hop_comments(system: System) -> list[str]:
    """Return where a frame's hops end, or nothing if it has none."""
    if system.link.channel.hops is None:
        return []
    ends = ", ".join(map(str, system.frame.hop_ends))
    return [f"The frame is sent hop after hop. The hops end after {ends} of its bits."]


def _block_comments(link: Link) -> list[str]:
    """Return what a block holds besides its payload, or nothing if it holds only that."""
    lines = []
    if link.filler_bits:
        lines.append(
            f"A block starts with fillers, {link.filler_bits} in all: zeros that the decoder "
            "knows, and whose systematic bits are not sent."
        )
    crc = link.crc
    if crc:
        lines.append(
            f"A block ends with the CRC of its payload, the highest bit first: polynomial "
            f"0x{1 << crc.bits | crc.polynomial:X}, start 0x{crc.start:X}, final XOR "
            f"0x{crc.final_xor:X}, nothing reflected."
        )
    return lines


def osd_cautions(decoder: Decoder, subject: str) -> list[str]:
    """Return what an export without OSD loses, if the design has OSD. `subject` names it."""
    if not decoder.osd:
        return []
    return [
        f"{subject} has no ordered statistics decoding (OSD), and a decoder without it loses "
        "every frame that the iterations don't settle, which on a short block costs about 0.6 to "
        "1.8 dB at a frame error rate of 1e-4; `curve` without --osd measures that for this design."
    ]


def setting_comments(export: Export, llr_sign: str) -> list[str]:
    """Return what all frames share: the link, the decoder and the interleaver."""
    return system_comments(export.systems[0], llr_sign) + _interleaver_comments(export.link)


def rung_comments(system: System) -> list[str]:
    """Return a line on the rungs whose bits a frame starts with, or none if it has none."""
    if not system.earlier_rungs:
        return []
    rungs = ", then ".join(map(str, system.earlier_rungs))
    return [f"As a ladder's rung it starts with the bits of {rungs}, and then adds its own."]


def _interleaver_comments(link: Link) -> list[str]:
    couples = link.code.couples
    unit = "couple" if couples else "data bit"
    lines = [
        f"Interleaver: {link.interleaver.name}. At step i, encoder 2 reads {unit} pi(i), "
        "counted from 0."
    ]
    if couples:
        index = "pi(i)" if couples.swaps_at_source else "i"
        lines.append(f"It swaps A and B where {index} is even.")
    formula = link.interleaver.formula(link.steps)
    if formula:
        lines.append(formula)
    return lines


def frame_comments(frame: ToolFrame, tail_order: str) -> list[str]:
    """Return one frame's pattern, length, true rate and tails. `tail_order` may span lines."""
    link = frame.system.link
    if frame.mask is None:
        lines = [f"Pattern {frame.puncturing}, in the order of sending."]
    else:
        row_names = ", ".join(link.streams.names)
        lines = [f"Pattern {frame.mask} ({row_names}), nominal rate {frame.mask.rate}."]
    if frame.keeps_order:
        lines += rung_comments(frame.system)
    transmission = frame.transmission
    if transmission is not None:
        lines.append(
            f"Transmission {transmission.number} sends {len(transmission.positions)} new bits: "
            f"{transmission.added}."
        )
    lines.append(
        f"Frame length: {frame.bits} bits for {link.payload_bits} data bits. "
        f"True rate: {link.payload_bits / frame.bits:.5f}."
    )
    return lines + _tail_comments(frame, tail_order)


def _tail_comments(frame: ToolFrame, tail_order: str) -> list[str]:
    link = frame.system.link
    if link.is_circular:
        return ["Tail bits: none. Each encoder starts in the state in which it ends."]
    if frame.tail_bits == 0:
        return ["Tail bits: none are sent. Each encoder starts in state zero, and may end in any."]
    return [
        f"Tail bits: of the {link.tail_bits} that lead both encoders back to state zero, those "
        f"that are sent take {frame.tail_bits} bits of the frame.",
        *f"Their order: {tail_order}.".splitlines(),
    ]
