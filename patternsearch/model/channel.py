"""How a frame's bits reach the receiver: their modulation, and the fading of their symbols.

The receiver gets y = h x + n for each symbol x. The noise n is Gaussian. The gain h has a mean
power of 1, and the receiver knows it.
"""

import functools
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from patternsearch.errors import refusal
from patternsearch.model.modulation import BPSK, LTE_LABELS, Axis, Modulation, modulation_named

# Rician powers are interpolated between those at these log-odds, since SciPy's inverse is slow.
_TABULATED_LOG_ODDS = np.linspace(-38, 25, 1261)


@dataclass(frozen=True)
class Fading(ABC):
    """The distribution of a gain."""

    #: Whether the gain is random. If not, it is always 1.
    is_random: ClassVar[bool] = True

    @property
    @abstractmethod
    def name(self) -> str:
        """The value of --channel."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What follows the modulation in a sentence, as in "QPSK in Rayleigh fading"."""

    @abstractmethod
    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        """Return the gain's powers |h|^2 that it stays below with these probabilities."""

    @abstractmethod
    def probability_below(self, powers: np.ndarray) -> np.ndarray:
        """Return the probability that the gain's power is below each of these."""


@dataclass(frozen=True)
class NoFading(Fading):
    """Gaussian noise alone."""

    name = "awgn"
    description = "Gaussian noise"
    is_random = False

    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        return np.ones_like(probabilities)

    def probability_below(self, powers: np.ndarray) -> np.ndarray:
        return (powers > 1).astype(float)


@dataclass(frozen=True)
class Rayleigh(Fading):
    """A complex Gaussian gain, whose power is therefore exponential."""

    name = "rayleigh"
    description = "Rayleigh fading"

    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        return -np.log1p(-probabilities)

    def probability_below(self, powers: np.ndarray) -> np.ndarray:
        return -np.expm1(-powers)


@dataclass(frozen=True)
class Rician(Fading):
    """A steady path, plus a complex Gaussian gain that is `k_db` weaker.

    With K as a ratio, 2 (K + 1) |h|^2 is a noncentral chi-square of two degrees and the offset 2 K.
    """

    k_db: float

    @property
    def name(self) -> str:
        return f"{RICIAN}:{self.k_db:g}"

    @property
    def description(self) -> str:
        return f"Rician fading with K = {self.k_db:g} dB"

    @property
    def k(self) -> float:
        """The steady path's power over that of the scattered ones."""
        return 10 ** (self.k_db / 10)

    @functools.cached_property
    def _tabulated_log_powers(self) -> np.ndarray:
        from scipy.special import expit  # Slow to import.
        from scipy.stats import ncx2

        squares = ncx2.ppf(expit(_TABULATED_LOG_ODDS), 2, 2 * self.k)
        return np.log(squares / (2 * (self.k + 1)))

    def power_at(self, probabilities: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            log_odds = np.log(probabilities) - np.log1p(-probabilities)
        return np.exp(np.interp(log_odds, _TABULATED_LOG_ODDS, self._tabulated_log_powers))

    def probability_below(self, powers: np.ndarray) -> np.ndarray:
        from scipy.stats import ncx2  # Slow to import.

        # No power is a thousand times the mean, and SciPy overflows far above that.
        return ncx2.cdf(2 * (self.k + 1) * np.minimum(powers, 1000), 2, 2 * self.k)


#: The fadings that have no parameter, by their names.
FADINGS: dict[str, Fading] = {fading.name: fading for fading in (NoFading(), Rayleigh())}
#: The start of a Rician fading's name, which goes on with a colon and K in dB.
RICIAN = "rician"


def fading_named(name: str) -> Fading:
    """Return the fading with this name, or refuse an unknown name."""
    if re.fullmatch(rf"{RICIAN}:-?[\d.]+(e-\d+)?", name):
        return Rician(float(name.partition(":")[2]))
    if name not in FADINGS:
        raise refusal("--channel", f"must be {', '.join(FADINGS)} or {RICIAN}:K", name)
    return FADINGS[name]


@dataclass(frozen=True)
class Channel:
    """A modulation and a fading: all that lies between a frame's bits and their LLRs.

    Without `hops`, each symbol has a gain of its own. With them, each hop has one, and `lost_hops`
    of them never arrive; see `hops.py`.
    """

    modulation: Modulation = BPSK
    fading: Fading = NoFading()
    hops: int | None = None
    lost_hops: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.modulation, Modulation) or not isinstance(self.fading, Fading):
            raise TypeError("A channel takes objects; for their names, call Channel.named.")

    @classmethod
    def named(
        cls, modulation: str = BPSK.name, fading: str = "awgn", labels: str = LTE_LABELS
    ) -> Self:
        """Return the channel for the values of --modulation, --channel and --labels."""
        return cls(modulation_named(modulation, labels), fading_named(fading))

    def __str__(self) -> str:
        text = f"{self.modulation} in {self.fading.description}"
        if self.hops is not None:
            text += " over 1 hop" if self.hops == 1 else f" over {self.hops} hops"
        return f"{text}, with {self.lost_hops} lost" if self.lost_hops else text

    def without_hops(self) -> Self:
        """Return the channel on which each symbol fades alone, and none is lost."""
        return replace(self, hops=None, lost_hops=0)

    @property
    def has_hop_gains(self) -> bool:
        """Whether it matters which bits share a hop, since hops fade or are lost."""
        return self.hops is not None and (self.fades or self.lost_hops > 0)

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
        return self.bits_per_symbol <= 2 and not self.fades and not self.lost_hops

    def symbols(self, frame_bits: int) -> int:
        """Return how many symbols a frame takes. Zeros fill the last."""
        return -(-frame_bits // self.bits_per_symbol)


BPSK_IN_NOISE = Channel()
