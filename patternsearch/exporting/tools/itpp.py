"""A C++ program that simulates each pattern with IT++'s `Punctured_Turbo_Codec`."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_0, TAILS_IN_TURN
from patternsearch.exporting.tools.frames import ToolFrame, mask_of
from patternsearch.exporting.tools.tool import Tool
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.model.tails import WHOLE


class Itpp(Tool):
    """The library IT++."""

    name = "itpp"
    title = "IT++"
    extension = ".cpp"
    decoder_names: ClassVar[Mapping[type[Decoder], str]] = {LogMap: "LOGMAP", MaxLog: "LOGMAX"}
    llr_sign = POSITIVE_MEANS_0

    takes_several_outputs = True
    takes_unequal_encoders = True
    carries_scale = True

    def tail_order(self, link: Link) -> str:
        return TAILS_IN_TURN

    def tail_copies(self, system: System) -> list[list[int]]:
        """Return which tail bits IT++ sends, whatever the link's tails are.

        It punctures each tail by the systematic row and that encoder's parity rows, and carries on
        from the column at which the block ends.
        """
        link = system.link
        mask = mask_of(system)
        assert mask is not None  # `check` has refused any other puncturing.
        rows = np.insert(mask.bits, link.streams.parity(1).start, mask.bits[0], axis=0)
        columns = (link.block_bits + np.arange(link.memory)) % mask.period
        return rows[:, columns].tolist()

    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        decoder = export.decoder
        metric_arguments = f'"{self.decoder_name(decoder)}"'
        if decoder.takes_scale:
            metric_arguments += f", {decoder.scale:g}"
        return {
            "set_gen1": _generator_statements("gen1", export.link.code),
            "set_gen2": _generator_statements("gen2", export.link.code2),
            "metric_arguments": metric_arguments,
        }

    def code_cautions(self, export: Export) -> list[str]:
        if export.link.has_interleaver or export.link.tails != WHOLE:
            return [
                "IT++ punctures the tails by a rule of its own, so its floor can differ from ours."
            ]
        return []


def _generator_statements(vector: str, code: Code) -> str:
    """Return the C++ that fills a vector with an encoder's polynomials, the feedback first.

    >>> _generator_statements("gen1", Code(0o15, 0o13))
    'gen1(0) = 013; gen1(1) = 015;'
    """
    polynomials = (code.feedback, *code.outputs)
    return " ".join(f"{vector}({index}) = 0{taps:o};" for index, taps in enumerate(polynomials))
