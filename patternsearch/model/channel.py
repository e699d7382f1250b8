"""How a frame's bits reach the receiver: their modulation, and the fading of their symbols.

The receiver gets y = h x + n for each symbol x. The noise n is Gaussian. The gain h has a mean
power of 1, and the receiver knows it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from patternsearch.errors import refusal
from patternsearch.model.modulation import BPSK, LTE_LABELS, Axis, Modulation, modulation_named


@dataclass(frozen=True)
class Fading(ABC):
    """The distribution of a symbol's gain."""

    #: The value of --channel.
    name: ClassVar[str]
    #: What follows the modulation in a sentence, as in "QPSK in Rayleigh fading".
    description: ClassVar[str]
    #: Whether the gain is random. If not, it is always 1.
    is_random: ClassVar[bool]

    @abstractmethod
    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        """Return the gain's powers |h|^2 that it stays below with these probabilities."""


@dataclass(frozen=True)
class NoFading(Fading):
    """Gaussian noise alone."""

    name = "awgn"
    description = "Gaussian noise"
    is_random = False

    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        return np.ones_like(probabilities)


@dataclass(frozen=True)
class Rayleigh(Fading):
    """A new complex Gaussian gain for each symbol, whose power is therefore exponential."""

    name = "rayleigh"
    description = "Rayleigh fading"
    is_random = True

    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        return -np.log1p(-probabilities)


FADINGS: dict[str, Fading] = {fading.name: fading for fading in (NoFading(), Rayleigh())}


def fading_named(name: str) -> Fading:
    """Return the fading with this name, or refuse an unknown name."""
    if name not in FADINGS:
        raise refusal("--channel", f"must be {' or '.join(FADINGS)}", name)
    return FADINGS[name]


@dataclass(frozen=True)
class Channel:
    """A modulation and a fading: all that lies between a frame's bits and their LLRs."""

    modulation: Modulation = BPSK
    fading: Fading = NoFading()

    def __post_init__(self) -> None:
        if not isinstance(self.modulation, Modulation) or not isinstance(self.fading, Fading):
            raise TypeError("A channel takes objects; for their names, call Channel.named.")

    @classmethod
    def named(
        cls, modulation: str = BPSK.name, fading: str = NoFading.name, labels: str = LTE_LABELS
    ) -> Self:
        """Return the channel for the values of --modulation, --channel and --labels."""
        return cls(modulation_named(modulation, labels), fading_named(fading))

    def __str__(self) -> str:
        return f"{self.modulation} in {self.fading.description}"

    @property
    def fades(self) -> bool:
        """Whether the symbols' gains are random."""
        return self.fading.is_random

    @property
    def levels(self) -> tuple[int, ...]:
        """The protection level of each bit of a symbol, where 1 is the strongest, in any order."""
        return self.modulation.levels

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The groups of bits of one channel use that are demapped together."""
        return self.modulation.axes

    @property
    def bits_per_symbol(self) -> int:
        """The bits that one symbol carries."""
        return len(self.levels)

    @property
    def bits_per_use(self) -> int:
        """The bits that share one complex noise value: those of a symbol, or of two in BPSK."""
        return max(2, self.bits_per_symbol)

    @property
    def acts_as_bpsk(self) -> bool:
        """Whether each bit fares as with BPSK in Gaussian noise, which is also true of QPSK."""
        return self.bits_per_symbol <= 2 and not self.fades

    def symbols(self, frame_bits: int) -> int:
        """Return how many symbols a frame takes. Zeros fill the last."""
        return -(-frame_bits // self.bits_per_symbol)


BPSK_IN_NOISE = Channel()
