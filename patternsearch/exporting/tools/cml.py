"""A scenario file for the Coded Modulation Library (CML), or its duo-binary codec's arguments."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from patternsearch.errors import refusal
from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_1, TAILS_IN_TURN
from patternsearch.exporting.tools.frames import SWEEP_STEP_DB, ToolFrame, swept_ebn0
from patternsearch.exporting.tools.tool import Tool
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.standards import CML_RCS
from patternsearch.model.streams import THREE_ROWS

# CML's duo-binary trellis is fixed, with 8 states.
_DUO_BINARY_MEMORY = 3
# A scenario sweeps at least from the first of these to the second.
_LATEST_START_DB = 0
_EARLIEST_END_DB = 1


class _Record(NamedTuple):
    """One pattern's record of a scenario. Each matrix has a row for the input and each output."""

    frame: ToolFrame
    pun_pattern1: list[list[int]]
    pun_pattern2: list[list[int]]
    tail_pattern1: list[list[int]]
    tail_pattern2: list[list[int]]
    #: The values of Eb/N0, as a range in MATLAB.
    ebn0_range: str


class Cml(Tool):
    """The Coded Modulation Library, which runs in MATLAB or Octave."""

    name = "cml"
    title = "CML"
    extension = ".m"
    decoder_names: ClassVar[Mapping[type[Decoder], str]] = {LogMap: "4", MaxLog: "1"}
    llr_sign = POSITIVE_MEANS_1

    takes_no_tails = True
    takes_several_outputs = True
    takes_unequal_encoders = True

    def template_name(self, link: Link) -> str:
        return "cml-duo-binary.jinja" if link.code.couples else "cml.jinja"

    def keeps_order(self, link: Link) -> bool:
        """Return whether the code is duo-binary, for which CML takes a list of places."""
        return link.code.couples is not None

    def tail_order(self, link: Link) -> str:
        if _sends_tails_in_turn(link):
            return TAILS_IN_TURN
        return "step by step, encoder 1's input and parity, and then encoder 2's"

    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        link = export.link
        if link.code.couples:
            return {
                "bit_order": link.order.tolist() if link.has_interleaver else None,
                "cml_indices": functools.partial(_duo_binary_indices, link),
            }
        return {
            "g1": _generator_rows(link.code),
            "g2": _generator_rows(link.code2),
            "records": [_record(frame, export.ebn0) for frame in frames],
        }

    def check_duo_binary(self, export: Export) -> None:
        link = export.link
        if link.memory != _DUO_BINARY_MEMORY:
            raise self.lack("has only DVB-RCS's duo-binary code, of 8 states", str(link.code))

    def check_mask(self, mask: Pattern, export: Export) -> None:
        """Refuse a pattern from whose frame CML would work out a wrong size."""
        size = export.link.block_bits
        inferred_size = _inferred_size(mask, size)
        if inferred_size != size:
            rule = (
                "works out the size from the bits that it receives, and an empty column at the "
                f"block's end makes it read {inferred_size}, so take another size or pattern"
            )
            raise refusal(self.title, rule, size)

    def code_cautions(self, export: Export) -> list[str]:
        couples = export.link.code.couples
        cautions = []
        if couples and not couples.swaps_at_source:
            cautions.append(
                f"CML's own interleaver swaps other couples: that code is {CML_RCS}. This has ours."
            )
        if any(_reorders_tails(system.frame) for system in export.systems):
            cautions.append(
                "CML sends the tail bits in another order than encode does, which costs nothing."
            )
        return cautions


def _generator_rows(code: Code) -> list[str]:
    """Return an encoder's polynomials as binary digits, the feedback first."""
    return [f"{taps:b}" for taps in (code.feedback, *code.outputs)]


def _record(frame: ToolFrame, ebn0: float) -> _Record:
    """Return a frame's record, which splits the pattern and the tails between the encoders."""
    mask = frame.mask
    assert mask is not None  # `check` has refused any other puncturing.
    rows = mask.bits.tolist()
    split = frame.system.link.streams.parity(1).start
    unsent_input = [0] * mask.period
    start = min(swept_ebn0(frame.system, ebn0)[0], _LATEST_START_DB)
    end = max(ebn0, _EARLIEST_END_DB)
    return _Record(
        frame,
        pun_pattern1=rows[:split],
        pun_pattern2=[unsent_input, *rows[split:]],
        tail_pattern1=frame.tail_copies[:split],
        tail_pattern2=frame.tail_copies[split:],
        ebn0_range=f"{start:g}:{SWEEP_STEP_DB}:{end:g}",
    )


def _duo_binary_indices(link: Link, positions: Iterable[int]) -> list[int]:
    """Return places of our unpunctured stream as indices into CML's, which count from 1.

    CML's stream is in the order in which a frame without puncturing is sent.
    """
    unpunctured = Pattern.from_bits([[1]] * link.streams.total, link.streams)
    index_by_place = 1 + np.argsort(unpunctured.positions(link))
    return index_by_place[list(positions)].tolist()


def _inferred_size(mask: Pattern, size: int) -> int:
    """Return the size that CML's depuncturer infers from the length of a frame of this size.

    It takes whole periods, and then the fewest columns that hold the remaining bits.
    """
    periods, remaining_bits = divmod(mask.bits_sent(size), mask.ones)
    bits_before_column = np.append(0, mask.bits.sum(axis=0).cumsum())
    return periods * mask.period + int(np.searchsorted(bits_before_column, remaining_bits))


def _sends_tails_in_turn(link: Link) -> bool:
    """Return whether CML sends one tail after the other, as UMTS does, or both step by step."""
    return link.streams == THREE_ROWS


def _reorders_tails(frame: Frame) -> bool:
    """Return whether CML sends a frame's tail bits in another order than ours."""
    tails = [frame.link.tail_places(encoder) for encoder in range(2)]  # each [step, bit]
    if _sends_tails_in_turn(frame.link):
        places = np.vstack(tails).ravel()
    else:
        places = np.hstack(tails).ravel()
    sent_by_cml = places.repeat(frame.copies[places])
    sent_by_us = frame.positions[frame.positions >= frame.link.body_bits]
    return not np.array_equal(sent_by_cml, sent_by_us)
