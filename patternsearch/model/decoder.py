"""The iterative decoders: one class for each way in which the BCJR algorithm adds likelihoods.

Both run the algorithm of Bahl, Cocke, Jelinek and Raviv (1974) on each encoder's trellis in turn,
and exchange extrinsic log-likelihood ratios (LLRs). They differ in the operator max*:

    log-MAP:  max*(a, b) = log(exp(a) + exp(b))
    max-log:  max*(a, b) = max(a, b)

Max-log overrates its extrinsic LLRs, so it multiplies them by a scale below 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from patternsearch.errors import refusal

DEFAULT_SCALE = 0.75
DEFAULT_ITERATIONS = 8


@dataclass(frozen=True)
class Quantiser:
    """A receiver's rounding of each channel LLR to a multiple of `step` that fits in `bits` bits.

    Both are None for a receiver that doesn't round.
    """

    bits: int | None = None
    step: float | None = None

    @property
    def most_steps(self) -> int:
        """The largest magnitude, in steps. With one bit only the sign is left, as one step."""
        if self.bits is None or self.bits == 1:
            return 1
        return 2 ** (self.bits - 1) - 1

    def quantised(self, llrs: np.ndarray) -> np.ndarray:
        """Return the LLRs as the decoder gets them, in an array of the same shape."""
        if self.step is None:
            return llrs
        steps = np.sign(llrs) if self.bits == 1 else np.round(llrs / self.step)
        return steps.clip(-self.most_steps, self.most_steps) * self.step


@dataclass(frozen=True, kw_only=True)
class Decoder(ABC):
    """An iterative decoder with its settings.

    `iterations` is the most that a frame gets. With `early_stop`, a frame stops sooner once its
    decisions are sure and pass any CRC. `scale` multiplies the extrinsic LLRs.

    If the iterations end without such a word, ordered statistics decoding of the order `osd`
    follows, if there is one. It takes `osd_crc_bits` of the CRC's checks as the code's own.
    """

    #: The value of --decoder.
    name: ClassVar[str]
    #: Whether the user may choose the scale. If not, it is 1.
    takes_scale: ClassVar[bool]
    #: The work units that one trellis state costs for one step of one iteration.
    work_per_state: ClassVar[float]
    #: The values of s to try in Chernoff's bound E exp(-s LLR), when a quantiser is designed.
    chernoff_parameters: ClassVar[tuple[float, ...]]
    #: Whether it runs in our kernels. If not, we see only its payloads, and can only count errors.
    is_built_in: ClassVar[bool] = True

    scale: float = 1.0
    iterations: int = DEFAULT_ITERATIONS
    early_stop: bool = True
    quantiser: Quantiser = Quantiser()
    osd: int | None = None
    osd_crc_bits: int | None = None

    @abstractmethod
    def max_star(self, metrics: np.ndarray, axis: int) -> np.ndarray:
        """Return the log-likelihood of "any of these", for log-likelihoods along an axis."""

    @abstractmethod
    def __str__(self) -> str:
        """Return the algorithm's name, as a sentence would give it."""


@dataclass(frozen=True, kw_only=True)
class LogMap(Decoder):
    """The exact decoder."""

    name = "log-map"
    takes_scale = False
    work_per_state = 0.026
    # It takes its inputs for true LLRs, for which 1/2 gives the tightest bound.
    chernoff_parameters = (0.5,)

    def max_star(self, metrics: np.ndarray, axis: int) -> np.ndarray:
        return np.logaddexp.reduce(metrics, axis=axis)

    def __str__(self) -> str:
        return "log-MAP"


@dataclass(frozen=True, kw_only=True)
class MaxLog(Decoder):
    """The decoder that keeps only the likeliest path, as most hardware does."""

    name = "max-log"
    takes_scale = True
    work_per_state = 0.008
    # A common factor on its inputs changes none of its decisions, so any s is as good as 1/2.
    chernoff_parameters = (0.42, 0.5, 0.6)

    scale: float = DEFAULT_SCALE

    def max_star(self, metrics: np.ndarray, axis: int) -> np.ndarray:
        return np.maximum.reduce(metrics, axis=axis)

    def __str__(self) -> str:
        return f"max-log scaled by {self.scale:g}"


@dataclass(frozen=True, kw_only=True)
class UserFunction(LogMap):
    """The user's own decoder, which gets exact LLRs, as log-MAP does. We run no iterations.

    `function` takes LLRs [frame, bit] that are positive for a 0, and returns payloads [frame, bit].
    """

    name = "function"
    is_built_in = False

    function: Callable[[np.ndarray], ArrayLike]
    iterations: int = 0

    def __str__(self) -> str:
        return "your function"


DECODERS: dict[str, type[Decoder]] = {kind.name: kind for kind in (LogMap, MaxLog)}


def decoder_class(name: str) -> type[Decoder]:
    """Return the class of the decoder with this name, or refuse an unknown name."""
    if name not in DECODERS:
        raise refusal("The decoder", f"must be {' or '.join(DECODERS)}", name)
    return DECODERS[name]
