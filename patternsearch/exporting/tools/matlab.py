"""A MATLAB script that sets up `comm.TurboEncoder` and `comm.TurboDecoder` for each pattern."""

import functools
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_1
from patternsearch.exporting.tools.frames import ToolFrame
from patternsearch.exporting.tools.long_frames import FILLER_LLR, PLACES_AT_ONCE, LongFrameTool
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.link import Link


class Matlab(LongFrameTool):
    """MATLAB's Communications Toolbox."""

    name = "matlab"
    title = "MATLAB"
    extension = ".m"
    decoder_names: ClassVar[Mapping[type[Decoder], str]] = {LogMap: "True APP", MaxLog: "Max"}
    llr_sign = POSITIVE_MEANS_1

    takes_no_tails = True
    takes_several_outputs = True
    takes_any_puncturing = True

    def tail_order(self, link: Link) -> str:
        return f"the same streams, step by step, at {_step_bits(link)}N + 1 and on"

    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        link = export.link
        return {
            "places_at_once": PLACES_AT_ONCE,
            "filler_llr": FILLER_LLR,
            "crc_digits": lambda number: f"{number:0{link.crc_bits}b}",
            "lists_indices": _order_matters(export),
            "step_bits": _step_bits(link),
            "encoder_bits": _step_bits(link) // 2,
            "feedback": f"{link.code.feedback:o}",
            "feedforward": " ".join(f"{taps:o}" for taps in link.code.outputs),
            "matlab_indices": functools.partial(_matlab_indices, link),
        }


def _order_matters(export: Export) -> bool:
    """Return whether even a mask's bits must be listed, in our order of sending.

    Indices that are worked out from a mask go step by step, also through both tails together.
    """
    is_ladder = export.study is not None and export.study.is_ladder
    has_rungs = is_ladder or any(system.earlier_rungs for system in export.systems)
    return has_rungs or not export.link.channel.acts_as_bpsk


def _step_bits(link: Link) -> int:
    """Return the bits of one step in MATLAB's stream, which also has encoder 2's input."""
    return link.streams.total + 1


def _matlab_indices(link: Link, positions: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return places of our unpunctured stream as indices into MATLAB's, which count from 1.

    At each step, also in the tails, MATLAB has encoder 1's input and outputs and then encoder 2's.
    """
    step_bits = _step_bits(link)
    stream_bits = (link.steps + link.memory) * step_bits
    indices = np.arange(1, stream_bits + 1, dtype=np.int32).reshape(-1, step_bits)
    second_input = step_bits // 2
    body = np.delete(indices[: link.steps], second_input, axis=1)
    first_tail, second_tail = np.hsplit(indices[link.steps :], 2)
    index_by_place = np.concatenate([body, first_tail, second_tail], axis=None)
    return index_by_place[np.asarray(positions, int)]
