"""The result of a simulation."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from patternsearch.codes.decoder import LOG_MAP, USUAL_ITERATIONS, Decoder, iterations_in_words
from patternsearch.codes.interleaver import RANDOM, Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.tails import WHOLE

#: Frames are numbered, and used up this many at a time.
BATCH = 16
# With a random interleaver, this many frames share one; twice as many after the first so many.
_SHARING, _EARLY_FRAMES = 32, 1 << 16


def sharing_group(frame: int) -> range:
    """The frames that share a random interleaver with this one. Longer runs keep lanes fuller."""
    length = _SHARING << (frame >= _EARLY_FRAMES)
    return range(frame - frame % length, frame - frame % length + length)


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
        rounds = iterations_in_words(self.iterations, self.early_stop)
        tails = "" if self.tails == WHOLE else f", {self.tails} tails"
        return (
            f"{Decoder(self.decoder, self.scale)}, {rounds}, {self.interleaver.short_name} "
            f"interleaver{tails}"
        )


@dataclass(frozen=True)
class SimulatedPoint:
    """The counts of one pattern at one Eb/N0, and the rates that follow from them.

    `batches` is how many of the seeded batches of frames have been used up. `shared_losses`
    counts the pairs of lost frames that shared a random interleaver.
    """

    pattern: Puncturing
    ebn0: float
    size: int
    receiver: Receiver
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    batches: int = 0
    shared_losses: int = 0
    esn0: float | None = field(default=None, compare=False)

    @classmethod
    def start(cls, pattern: Puncturing, link: Link, decoder: Decoder, ebn0: float) -> Self:
        """With no frames yet."""
        return cls(
            pattern, ebn0, link.size, Receiver.of(decoder, link), esn0=link.esn0(pattern, ebn0)
        )

    def plus(self, frames: int, lost: Sequence[Sequence[int]]) -> Self:
        """With the next frames, given the number and the wrong bits of each one that was lost."""
        wrong_bits, is_shared = [bits for _, bits in lost], self.receiver.interleaver == RANDOM
        groups = Counter(sharing_group(number) for number, _ in lost if is_shared)
        return replace(
            self,
            frames=self.frames + frames,
            frame_errors=self.frame_errors + len(wrong_bits),
            bit_errors=self.bit_errors + sum(wrong_bits),
            shared_losses=self.shared_losses + sum(math.comb(n, 2) for n in groups.values()),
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
    def _independent(self) -> tuple[float, float]:
        """The errors and frames, divided by how much more they vary than independent ones would."""
        extra = 2 * self.shared_losses / max(1, self.frame_errors) - (_SHARING - 1) * self.fer
        inflation = 1 + max(0.0, extra) / max(1 - self.fer, 1 / _SHARING)
        return self.frame_errors / inflation, self.frames / inflation

    @property
    def fer_low(self) -> float:
        """The lower end of the 95% Clopper-Pearson interval."""
        return lower_limit(*self._independent)

    @property
    def fer_high(self) -> float:
        """The upper end of the 95% Clopper-Pearson interval."""
        errors, frames = self._independent
        return 1 - lower_limit(frames - errors, frames)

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
        keys = (*counts, "interleaver", "tails", "esn0")
        return {"pattern": str(self.pattern)} | {key: getattr(self, key) for key in keys}


def lower_limit(events: float, trials: float) -> float:
    from scipy.special import betaincinv  # Slow to import, and most commands never need it.

    return float(betaincinv(events, trials - events + 1, 0.025)) if events else 0.0
