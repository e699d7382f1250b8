"""The result of a simulation: counts at one Eb/N0, and the rates that follow from them.

The interval of the frame error rate is Clopper and Pearson's (1934). With a random interleaver,
frames that share one have correlated errors, so the counts are first divided by the *design
effect*: how much more they vary than independent ones would.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from patternsearch.model.system import System
from patternsearch.results.attributes import with_field_attributes
from patternsearch.settings.fields import field_values

#: Frames are numbered, and used up this many at a time.
BATCH = 16
# With a random interleaver, this many frames share one.
_FRAMES_PER_INTERLEAVER = 32
# After this many frames, twice as many share one, which keeps the decoder's lanes fuller.
_EARLY_FRAMES = 1 << 16
# Each end of a 95% interval leaves out this much.
_TAIL_PROBABILITY = 0.025
_FIGURES = ("ebn0", "esn0", "frames", "frame_errors", "bit_errors", "undetected_errors")
_RATES = ("ber", "fer", "fer_low", "fer_high")


class FrameError(NamedTuple):
    """A frame whose payload was wrong, or which the CRC rejected."""

    frame: int  # its number in the stream
    bit_errors: int  # in its payload
    is_undetected: bool  # whether there is a CRC, and that passed it


def sharing_group(frame: int) -> range:
    """Return the numbers of the frames that share a random interleaver with this one."""
    length = _FRAMES_PER_INTERLEAVER if frame < _EARLY_FRAMES else 2 * _FRAMES_PER_INTERLEAVER
    first = frame - frame % length
    return range(first, first + length)


@with_field_attributes
@dataclass(frozen=True)
class SimulatedPoint:
    """The counts of one system at one Eb/N0, in dB.

    `batches` is how many of the seeded batches of frames have been used up. `shared_losses` counts
    the pairs of frame errors that shared a random interleaver. `undetected` counts the wrong
    payloads that a CRC passed.
    """

    system: System
    ebn0: float
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    batches: int = 0
    shared_losses: int = 0
    undetected: int = 0

    def plus(self, frames: int, errors: Sequence[FrameError]) -> Self:
        """Return the counts after so many more frames, which had these errors."""
        new_pairs = 0
        if not self.system.link.has_interleaver:
            errors_by_group = Counter(sharing_group(error.frame) for error in errors)
            new_pairs = sum(math.comb(count, 2) for count in errors_by_group.values())
        return replace(
            self,
            frames=self.frames + frames,
            frame_errors=self.frame_errors + len(errors),
            bit_errors=self.bit_errors + sum(error.bit_errors for error in errors),
            undetected=self.undetected + sum(error.is_undetected for error in errors),
            shared_losses=self.shared_losses + new_pairs,
            batches=self.batches + math.ceil(frames / BATCH),
        )

    @property
    def pattern(self) -> str:
        """The puncturing's text."""
        return str(self.system.puncturing)

    @property
    def undetected_errors(self) -> int | None:
        """The wrong payloads that the CRC passed, or None if we test no CRC."""
        tests_crc = self.system.link.crc is not None and self.system.decoder.is_built_in
        return self.undetected if tests_crc else None

    @property
    def esn0(self) -> float:
        """The Es/N0 of one symbol, in dB."""
        return self.system.esn0(self.ebn0)

    @property
    def ber(self) -> float:
        """The bit error rate of the payload."""
        return self.bit_errors / (self.frames * self.system.link.payload_bits)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def _design_effect(self) -> float:
        """How many times more the count of errors varies than that of independent frames."""
        # For a frame in error: how many others of its group are, and how many chance explains.
        companions = 2 * self.shared_losses / max(1, self.frame_errors)
        by_chance = (_FRAMES_PER_INTERLEAVER - 1) * self.fer
        return 1 + max(0.0, companions - by_chance) / max(1 - self.fer, 1 / _FRAMES_PER_INTERLEAVER)

    @property
    def fer_low(self) -> float:
        """The lower end of the frame error rate's 95% interval."""
        effect = self._design_effect
        return lower_limit(self.frame_errors / effect, self.frames / effect)

    @property
    def fer_high(self) -> float:
        """The upper end of the frame error rate's 95% interval."""
        effect = self._design_effect
        frames = self.frames / effect
        return 1 - lower_limit(frames - self.frame_errors / effect, frames)

    def field_values(self) -> dict[str, Any]:
        """Return the plain value of each field of its system."""
        return field_values(self.system)

    def to_dict(self) -> dict[str, Any]:
        """Return the point as `simulate` prints it in JSON."""
        figures = {key: getattr(self, key) for key in ("pattern", *_FIGURES, *_RATES)}
        return figures | self.field_values()


def lower_limit(events: float, trials: float) -> float:
    """Return the lower end of Clopper and Pearson's 95% interval for a probability."""
    from scipy.special import betaincinv  # Slow to import, and most commands never need it.

    return float(betaincinv(events, trials - events + 1, _TAIL_PROBABILITY)) if events else 0.0
