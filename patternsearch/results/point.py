"""The result of a simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from patternsearch.codes.decoder import LOG_MAP, USUAL_ITERATIONS, Decoder
from patternsearch.codes.interleaver import RANDOM, Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.tails import WHOLE

#: Frames are numbered, and used up this many at a time.
BATCH = 16


@dataclass(frozen=True)
class Receiver:
    """All that changes a pattern's error rate on a code. Counts add up only when it is equal."""

    decoder: str = LOG_MAP
    scale: float = 1.0
    iterations: int = USUAL_ITERATIONS
    early_stop: bool = True
    interleaver: Interleaver = RANDOM
    tails: str = WHOLE

    @classmethod
    def of(cls, decoder: Decoder, link: Link) -> Self:
        settings = decoder.name, decoder.scale, decoder.iterations, decoder.early_stop
        return cls(*settings, link.interleaver, link.tails)

    def __str__(self) -> str:
        rounds = f"{'up to ' * self.early_stop}{self.iterations} iterations"
        tails = "" if self.tails == WHOLE else f", {self.tails} tails"
        return (
            f"{Decoder(self.decoder, self.scale)}, {rounds}, {self.interleaver.short_name} "
            f"interleaver{tails}"
        )


@dataclass(frozen=True)
class SimulatedPoint:
    """The counts of one pattern at one Eb/N0, and the rates that follow from them.

    `batches` is how many of the seeded batches of frames have been used up.
    """

    pattern: Puncturing
    ebn0: float
    size: int
    receiver: Receiver
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    batches: int = 0

    def plus(self, frames: int, wrong_bits: Sequence[int]) -> Self:
        """With the next frames, given the wrong bits of each one that was lost."""
        return replace(
            self,
            frames=self.frames + frames,
            frame_errors=self.frame_errors + len(wrong_bits),
            bit_errors=self.bit_errors + sum(wrong_bits),
            batches=self.batches + math.ceil(frames / BATCH),
        )

    @property
    def interleaver(self) -> str | list[int]:
        return self.receiver.interleaver.spelling

    @property
    def tails(self) -> str:
        return self.receiver.tails

    @property
    def ber(self) -> float:
        return self.bit_errors / (self.frames * self.size)

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def fer_low(self) -> float:
        """The lower end of the 95% Clopper-Pearson interval."""
        return lower_limit(self.frame_errors, self.frames)

    @property
    def fer_high(self) -> float:
        """The upper end of the 95% Clopper-Pearson interval."""
        return 1 - lower_limit(self.frames - self.frame_errors, self.frames)

    def to_dict(self) -> dict[str, Any]:
        """The point as `simulate` prints it in JSON."""
        counts = (
            "ebn0",
            "frames",
            "frame_errors",
            "bit_errors",
            "ber",
            "fer",
            "fer_low",
            "fer_high",
        )
        keys = (*counts, "interleaver", "tails")
        return {"pattern": str(self.pattern)} | {key: getattr(self, key) for key in keys}


def lower_limit(events: int, trials: int) -> float:
    from scipy.special import betaincinv  # Slow to import, and most commands never need it.

    return float(betaincinv(events, trials - events + 1, 0.025)) if events else 0.0
