"""A Python script with each frame as NumPy indices, and the lines that run it in Sionna."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_1, TAILS_IN_TURN
from patternsearch.exporting.tools.frames import ToolFrame
from patternsearch.exporting.tools.long_frames import FILLER_LLR, PLACES_AT_ONCE, LongFrameTool
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.layout import sending_order
from patternsearch.model.link import Link
from patternsearch.model.streams import THREE_ROWS

#: Sionna's names for the interleavers that it has.
_SIONNA_INTERLEAVERS = {"random": "random", "lte": "3GPP"}


class Numpy(LongFrameTool):
    """Plain arrays, which can hold any system. The decoders' names are Sionna's."""

    name = "numpy"
    title = "NumPy"
    extension = ".py"
    decoder_names: ClassVar[Mapping[type[Decoder], str]] = {LogMap: "map", MaxLog: "maxlog"}
    llr_sign = POSITIVE_MEANS_1

    takes_tail_biting = True
    takes_no_tails = True
    takes_several_outputs = True
    takes_unequal_encoders = True
    takes_unequal_memories = True
    takes_any_puncturing = True
    carries_channel = True
    carries_quantiser = True
    carries_scale = True

    def check_duo_binary(self, export: Export) -> None:
        """Accept every duo-binary code."""

    def tail_order(self, link: Link) -> str:
        return f"in the stream, {TAILS_IN_TURN}"

    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        link = export.link
        return {
            "places_at_once": PLACES_AT_ONCE,
            "filler_llr": FILLER_LLR,
            "body_bits": link.stream_bits - link.tail_bits,
            "sends_tails": any(frame.tail_bits for frame in frames),
            "sionna_lacks": _sionna_lacks(link),
            "sionna_interleaver": _SIONNA_INTERLEAVERS.get(link.interleaver.name),
            "sionna_remark": "" if export.decoder.scale == 1 else "  # It has no scale.",
            "gen_poly": _polynomials(link.code),
            "gen_poly2": _polynomials(link.code2),
            "b_cells": _b_cells(link.code),
            "steps": "size // 2" if link.code.couples else "size",
            "sending_order": sending_order(link),
            "transmissions": export.transmissions,
        }


def _sionna_lacks(link: Link) -> str | None:
    """Return what Sionna can't take of this link, and why, or None if it takes all."""
    if link.streams != THREE_ROWS or link.code != link.code2 or link.is_circular:
        return (
            "this code: it needs equal binary encoders with one parity output, and no tail-biting"
        )
    if link.interleaver.name not in _SIONNA_INTERLEAVERS:
        return "this interleaver: it has only LTE's and a random one"
    return None


def _polynomials(code: Code) -> str:
    """Return an encoder's polynomials as a tuple in Python, the feedback first.

    >>> print(_polynomials(Code(0o15, 0o13)))
    ("1011", "1101")
    """
    digits = [f'"{taps:b}"' for taps in (code.feedback, *code.outputs)]
    return f"({', '.join(digits)})"


def _b_cells(code: Code) -> list[int]:
    """Return the cells, from 1, into which a couple's bit B also adds. A binary code has none."""
    if code.couples is None:
        return []
    digits = f"{code.couples.cells:0{code.memory}b}"
    return [cell for cell, digit in enumerate(digits, 1) if digit == "1"]
