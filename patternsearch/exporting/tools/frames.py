"""A frame as another tool sends it, and the Eb/N0 over which that tool simulates it."""

from dataclasses import dataclass

import numpy as np

from patternsearch.exporting.export import NumberedTransmission
from patternsearch.model import limits
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.snr import cutoff_ebn0
from patternsearch.model.system import System
from patternsearch.results.curve import WATERFALL_FER

#: The distance between the points of a sweep.
SWEEP_STEP_DB = 0.25
# A turbo code's waterfall starts up to about this far below the cutoff rate's Eb/N0.
_BELOW_CUTOFF_DB = 2
# The cutoff rate reaches 1 only at an infinite Eb/N0, so a higher rate is taken as this one.
_HIGHEST_RATE = 0.99
# On a constellation or in fading, a sweep starts at the channel's limit and is this long.
_BEYOND_LIMIT_DB = 4
# This keeps rounding from dropping a sweep's last point.
_ROUNDING_DB = 1e-6


@dataclass(frozen=True)
class ToolFrame:
    """One candidate's frame as a tool sends it, which may have other tails than ours."""

    system: System
    #: How often the tool sends each tail bit: [encoder 1's input and outputs, then 2's; tail step].
    tail_copies: list[list[int]]
    #: What ends the names of its variables, such as "_2". It is empty for an only pattern.
    suffix: str
    #: In a ladder, the transmission that completes this rung.
    transmission: NumberedTransmission | None
    #: Whether the tool can send the bits in any order. If not, it sends a mask step by step.
    keeps_order: bool

    @property
    def puncturing(self) -> Puncturing:
        """The rule that picks the frame's bits."""
        return self.system.puncturing

    @property
    def mask(self) -> Pattern | None:
        """The puncturing if it is a periodic pattern of zeros and ones, and else None."""
        return mask_of(self.system)

    @property
    def positions(self) -> list[int]:
        """The places of the unpunctured stream that are sent, in order, with repeats."""
        return self.system.frame.positions.tolist()

    @property
    def has_repeats(self) -> bool:
        """Whether some bit is sent more than once."""
        return bool(self.system.frame.copies.max() > 1)

    @property
    def tail_bits(self) -> int:
        """The bits of the frame that come from the tails."""
        return sum(sum(copies) for copies in self.tail_copies)

    @property
    def tail_positions(self) -> list[int]:
        """The places of the frame's last `tail_bits` bits. A mask sends its tails there."""
        return self.positions[self.bits - self.tail_bits :]

    @property
    def bits(self) -> int:
        """The frame's length in the tool."""
        link = self.system.link
        first_tail_place = link.stream_bits - link.tail_bits
        body_bits = np.count_nonzero(self.system.frame.positions < first_tail_place)
        return int(body_bits) + self.tail_bits


def mask_of(system: System) -> Pattern | None:
    """Return the puncturing if it is a periodic pattern of zeros and ones, and else None.

    With fillers no mask gives the frame, since their systematic bits are left out.
    """
    puncturing = system.puncturing
    if isinstance(puncturing, Pattern) and puncturing.is_mask and not system.link.filler_bits:
        return puncturing
    return None


def is_reordered(system: System) -> bool:
    """Return whether a rung's transmissions put its bits in another order than its pattern does."""
    return not np.array_equal(system.frame.positions, system.puncturing.positions(system.link))


def swept_ebn0(system: System, ebn0: float) -> np.ndarray:
    """Return points in dB that start before the system's waterfall.

    For BPSK in Gaussian noise they go up to `ebn0`.
    """
    link = system.link
    if link.channel.acts_as_bpsk:
        rate = min(float(system.puncturing.rate_on(link)), _HIGHEST_RATE)
        start = min(_nearest_half(cutoff_ebn0(rate)) - _BELOW_CUTOFF_DB, ebn0)
        end = ebn0
    else:
        from patternsearch.measure.limit import least_ebn0  # It is slow to import.

        limit = min(least_ebn0(system.frame, WATERFALL_FER), limits.MAX_EBN0)
        start = _nearest_half(limit)
        end = start + _BEYOND_LIMIT_DB
    return np.arange(start, end + _ROUNDING_DB, SWEEP_STEP_DB)


def _nearest_half(db: float) -> float:
    return round(2 * db) / 2
