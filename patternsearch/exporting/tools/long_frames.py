"""What NumPy's and MATLAB's scripts share, so that a block of millions of bits fits in memory.

A script works a periodic mask's places out by itself, so only its length and its tails are needed
here. Those are read from a short block that ends at the same step of the period.
"""

from dataclasses import dataclass

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.frames import ToolFrame
from patternsearch.exporting.tools.shortening import shortened
from patternsearch.exporting.tools.tool import Tool
from patternsearch.model.system import System

#: A script's list of places is wrapped into lines this many at a time, since wrapping takes about
#: twenty times the memory of its text.
PLACES_AT_ONCE = 100_000
#: The magnitude of a filler's LLR. It leaves no doubt, yet a decoder can take its exponential.
FILLER_LLR = 100


@dataclass(frozen=True)
class _LongFrame(ToolFrame):
    """A frame that tells its length and its tails without listing a periodic mask's places."""

    @property
    def has_repeats(self) -> bool:
        return bool(shortened(self.system).frame.copies.max() > 1)

    @property
    def tail_positions(self) -> list[int]:
        short = shortened(self.system)
        skipped_places = self.system.link.body_bits - short.link.body_bits
        positions = short.frame.positions
        return (positions[len(positions) - self.tail_bits :] + skipped_places).tolist()

    @property
    def bits(self) -> int:
        short = shortened(self.system)
        skipped_steps = self.system.link.steps - short.link.steps
        if self.mask is None or skipped_steps == 0:
            return short.frame.bits
        bits_per_period = sum(row.count("1") for row in self.mask.rows)
        return short.frame.bits + skipped_steps // self.mask.period * bits_per_period


class LongFrameTool(Tool):
    """A tool that sends our own frame, with our tails, at any size."""

    takes_payload = True

    def tail_copies(self, system: System) -> list[list[int]]:
        return super().tail_copies(shortened(system))

    def _frames(self, export: Export) -> list[ToolFrame]:
        return [_LongFrame(**vars(frame)) for frame in super()._frames(export)]
