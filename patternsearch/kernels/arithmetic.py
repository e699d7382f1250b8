"""The kinds of arithmetic that turn one BCJR source into log-MAP or into max-log.

The BCJR algorithm only multiplies, divides and adds likelihoods. An arithmetic says how those are
stored and combined:

                    RatioArithmetic      FixedPointArithmetic
    a soft value    P(1) / P(0)          its logarithm, the LLR
    times, over     a * b, a / b         a + b, a - b
    plus            a + b                max(a, b)

In both, an a-posteriori LLR is kept as an integer that is positive for a 1. So the code that reads
the decisions is the same for every decoder. Each lane of a value belongs to one frame.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from patternsearch.kernels.functions import MANTISSA_BITS, ONE_AS_BITS, exp, log, nearest_integer
from patternsearch.kernels.vectors import FLOAT, INT16, INT32, Rows, Value, register_bytes
from patternsearch.model.decoder import Decoder, LogMap, MaxLog, Quantiser
from patternsearch.model.llr_distribution import LARGEST_LLR

Values = Sequence[Value]

_LARGEST_INT16 = 2**15 - 1
# A likelihood of e^-30 beside one of 1 is lost in single precision, so exponents stop there.
_LARGEST_EXPONENT = 30
# In fixed point, a BPSK symbol without noise has this value at any Eb/N0.
_NOISELESS_SYMBOL = 64
# On other channels an LLR of 1 has this value, so that the channel's LLRs are clipped at 32.
_DEFAULT_UNIT = 16.0
# With a quantiser's step of at least this value, the decoder's own rounding doesn't show.
_FINEST_STEP = 4
# A quantiser's step spans at least so many of an input's integers, so its bins are nearly equal.
_INPUTS_PER_STEP = 8
#: A quantiser's step is given in an input's integers times this.
STEP_FRACTION = 256


def pairwise(combine: Callable[[Value, Value], Value], values: Values) -> Value:
    """Return the values combined as a tree, so that the CPU can work on a whole level at once."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    return combine(pairwise(combine, values[:half]), pairwise(combine, values[half:]))


@dataclass(frozen=True)
class Arithmetic(ABC):
    """How a decoder stores and combines likelihoods, in vectors of `lanes` frames.

    Routines are compiled once for each distinct arithmetic, so it has only the fields it needs.
    """

    lanes: int

    #: The type of a soft value, for LLVM and for NumPy.
    element: ClassVar[Any]
    dtype: ClassVar[Any]
    #: LLVM's integer type of the same width, for bits and a-posteriori LLRs.
    integer: ClassVar[Any]
    #: The soft value of a likelihood of 1, which says nothing.
    neutral: ClassVar[float]
    #: The soft value that stands for a likelihood of 0.
    impossible: ClassVar[float]
    #: Whether `normalised` makes the metric of state 0 zero, so that it needn't be stored.
    zeroes_first_state: ClassVar[bool]
    #: The sizes below which an LLR from a file rounds to zero, and from which it is clipped.
    llr_range: ClassVar[tuple[float, float]]

    @classmethod
    def for_code(cls, lanes: int, memory: int, outputs: int) -> Self:
        """Return the arithmetic for encoders of at most this memory and so many parity outputs."""
        return cls(lanes)

    @property
    def row_bytes(self) -> int:
        """The size of one value for each lane."""
        return self.lanes * self.integer.width // 8

    def rows(self, address: Value) -> Rows:
        """Return the memory at an address, as rows of soft values."""
        return Rows(address, self.element, self.lanes)

    def integer_rows(self, address: Value) -> Rows:
        """Return the memory at an address, as rows of integers of the same width."""
        return Rows(address, self.integer, self.lanes)

    @abstractmethod
    def times(self, a: Value, b: Value) -> Value:
        """Return the product of two likelihoods."""

    @abstractmethod
    def over(self, a: Value, b: Value) -> Value:
        """Return the quotient of two likelihoods."""

    @abstractmethod
    def plus(self, a: Value, b: Value) -> Value:
        """Return the likelihood of either of two paths."""

    @abstractmethod
    def normalised(self, metrics: Values) -> list[Value]:
        """Return the states' metrics times a common factor that keeps them in range."""

    @abstractmethod
    def next_a_priori(self, extrinsic: Values, systematic: Values, scale: Value) -> list[Value]:
        """Return the other decoder's input for each symbol but 0, relative to symbol 0.

        `extrinsic` has a likelihood for every symbol, and `systematic` the channel's soft value
        for each but 0. `scale` is that of `fixed_scale`. No symbol is left more than the input
        limit below the likeliest.
        """

    @abstractmethod
    def as_posterior(self, soft: Value) -> Value:
        """Return a soft value as an integer that is nearly proportional to its LLR."""

    @abstractmethod
    def posterior_of(self, scaled_llr: float) -> int:
        """Return the integer that `as_posterior` gives for an LLR times `unit`."""

    @abstractmethod
    def ratio(self, posterior: Value, llr_per_unit: Value) -> Value:
        """Return P(1) / P(0) as a float, for an integer from `as_posterior`."""

    @abstractmethod
    def unit(self, snr: float | None, quantiser: Quantiser) -> float:
        """Return the factor by which the channel multiplies its LLRs for this arithmetic.

        `snr` is the Es/N0 of a bit with its repeats, as a ratio, or None unless all bits are alike.
        """

    @abstractmethod
    def channel_values(self, llrs: np.ndarray, quantiser: Quantiser) -> np.ndarray:
        """Return a user's LLRs, quantised and times the `unit` for an unknown Es/N0, as float32."""

    @abstractmethod
    def message(self, scaled_llr: Value) -> Value:
        """Return the soft value for a channel LLR, which is given as a float times `unit`."""

    @abstractmethod
    def max_star(self, metrics: Values) -> Value:
        """Return the demapper's log-likelihood of "any of these", for floats."""


@dataclass(frozen=True)
class RatioArithmetic(Arithmetic):
    """Likelihood ratios in single precision: exact log-MAP with no logarithm and no table.

    With one parity output, the limits keep the smallest product, impossible^2 * e^-(18 + 14), a
    normal float. With up to three it may underflow, but an extrinsic sum can't: it has a term from
    the likeliest state, of at least impossible * e^-42. A value at its limit is wrong less than
    once in a million.
    """

    element = FLOAT
    dtype = np.float32
    integer = INT32
    neutral = 1.0
    impossible = 1e-12
    zeroes_first_state = False
    #: The largest LLR that the channel gives.
    channel_limit = 14.0
    #: The largest LLR that one decoder gives the other.
    input_limit = 18.0
    llr_range = (0.0, channel_limit)

    def times(self, a: Value, b: Value) -> Value:
        return a * b

    def over(self, a: Value, b: Value) -> Value:
        return a / b

    def plus(self, a: Value, b: Value) -> Value:
        return a + b

    def normalised(self, metrics: Values) -> list[Value]:
        # Positive floats sort as their bits do. Any common factor will do, so a rough
        # reciprocal stands in for a division: mirroring a float's bits about those of 1 gives one.
        largest = pairwise(Value.max, [metric.bits_as(INT32) for metric in metrics])
        factor = (largest.like(2 * ONE_AS_BITS) - largest).bits_as(FLOAT)
        return [metric * factor + self.impossible for metric in metrics]

    def next_a_priori(self, extrinsic: Values, systematic: Values, scale: Value) -> list[Value]:
        limit = math.exp(self.input_limit)
        zero, *others = extrinsic
        if len(others) == 1:
            return [(others[0] / zero * systematic[0]).clip(1 / limit, limit)]
        likelihoods = list(map(self.times, others, systematic))
        least = pairwise(Value.max, [zero, *likelihoods]) * (1 / limit)
        return [likelihood.max(least) / zero.max(least) for likelihood in likelihoods]

    def as_posterior(self, soft: Value) -> Value:
        # A float's bits, read as an integer, are a piecewise linear logarithm.
        return soft.bits_as(INT32) - ONE_AS_BITS

    def posterior_of(self, scaled_llr: float) -> int:
        return round(scaled_llr / math.log(2) * 2**MANTISSA_BITS)

    def ratio(self, posterior: Value, llr_per_unit: Value) -> Value:
        return (posterior + ONE_AS_BITS).bits_as(FLOAT)

    def unit(self, snr: float | None, quantiser: Quantiser) -> float:
        return 1.0

    def channel_values(self, llrs: np.ndarray, quantiser: Quantiser) -> np.ndarray:
        return quantiser.quantised(llrs.clip(-LARGEST_LLR, LARGEST_LLR)).astype(np.float32)

    def message(self, scaled_llr: Value) -> Value:
        return exp(scaled_llr.clip(-self.channel_limit, self.channel_limit))

    def max_star(self, metrics: Values) -> Value:
        best = pairwise(Value.max, metrics)
        if len(metrics) == 1:
            return best
        likelihoods = [exp((metric - best).max(-_LARGEST_EXPONENT)) for metric in metrics]
        return best + log(pairwise(Value.__add__, likelihoods))


class IntegerInputs(NamedTuple):
    """How integer LLRs become the channel's values in fixed point, where Es/N0 is unknown."""

    scale: int  # the input for an LLR of 1
    step: int  # the quantiser's, as an input times `STEP_FRACTION`; 0 if there is no quantiser
    step_value: int  # the channel's value for one step


@dataclass(frozen=True)
class FixedPointArithmetic(Arithmetic):
    """LLRs in 16 bits, for max-log. That ignores a common factor, so the unit is ours to choose.

    Any state reaches any other in `memory` steps. So, with state 0 at zero, a metric stays within
    `memory` branch metrics, and a sum over a branch within 2 `memory` + 1 of them. The limit on the
    inputs makes that fit. Only the impossible states at the ends of a block saturate.
    """

    memory: int = 3
    outputs: int = 1

    element = INT16
    dtype = np.int16
    integer = INT16
    neutral = 0
    impossible = -(2**15)
    zeroes_first_state = True
    #: The largest value that the channel gives.
    channel_limit = 511
    llr_range = (0.5 / _DEFAULT_UNIT, (channel_limit + 1) / _DEFAULT_UNIT)

    @classmethod
    def for_code(cls, lanes: int, memory: int, outputs: int) -> Self:
        return cls(lanes, memory, outputs)

    @property
    def input_limit(self) -> int:
        """The largest value that one decoder gives the other."""
        largest_branch_metric = _LARGEST_INT16 // (2 * self.memory + 1)
        return largest_branch_metric - self.outputs * self.channel_limit

    def times(self, a: Value, b: Value) -> Value:
        return a.builtin("sadd.sat", b)

    def over(self, a: Value, b: Value) -> Value:
        return a.builtin("ssub.sat", b)

    def plus(self, a: Value, b: Value) -> Value:
        return a.max(b)

    def normalised(self, metrics: Values) -> list[Value]:
        first, *others = metrics
        return [first.like(0), *(self.over(metric, first) for metric in others)]

    def _scaled(self, extrinsic: Value, scale: Value) -> Value:
        """Return an extrinsic LLR times `scale`, which is in units of 2^-15."""
        # The upper half of (2 e + 1) * scale is e * scale + scale / 2, rounded down. That is the
        # nearest integer at the scales 1 and 0.75, and close to it between them.
        doubled = (extrinsic.builtin("sadd.sat", extrinsic) | 1).to(INT32)
        return (doubled * scale.to(INT32)).unsigned_shift(16).to(INT16)

    def next_a_priori(self, extrinsic: Values, systematic: Values, scale: Value) -> list[Value]:
        zero, *others = extrinsic
        llrs = [
            self._scaled(self.over(other, zero), scale) + received
            for other, received in zip(others, systematic, strict=True)
        ]
        if len(llrs) == 1:
            return [llrs[0].clip(-self.input_limit, self.input_limit)]
        least = pairwise(Value.max, llrs).max(0) - self.input_limit
        return [llr.max(least) - least.max(0) for llr in llrs]

    def as_posterior(self, soft: Value) -> Value:
        return soft

    def posterior_of(self, scaled_llr: float) -> int:
        return min(math.ceil(scaled_llr), _LARGEST_INT16)

    def ratio(self, posterior: Value, llr_per_unit: Value) -> Value:
        llr = posterior.to(FLOAT) * llr_per_unit
        return exp(llr.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))

    def unit(self, snr: float | None, quantiser: Quantiser) -> float:
        if quantiser.step:
            return self.inputs(quantiser).step_value / quantiser.step
        if snr:
            return _NOISELESS_SYMBOL / (4 * snr)  # Without noise, an LLR is 4 Es/N0.
        return _DEFAULT_UNIT

    def inputs(self, quantiser: Quantiser) -> IntegerInputs:
        """Return how the decoder takes integer LLRs, with this quantiser or without one."""
        scale = int(_DEFAULT_UNIT)
        if quantiser.step is None:
            return IntegerInputs(scale, step=0, step_value=1)
        while scale * quantiser.step < _INPUTS_PER_STEP:
            scale *= 2
        # A step becomes a whole number, and the quantiser's range fits the channel's limit.
        step_value = max(round(_DEFAULT_UNIT * quantiser.step), _FINEST_STEP)
        step_value = min(step_value, self.channel_limit // quantiser.most_steps)
        return IntegerInputs(scale, round(scale * quantiser.step * STEP_FRACTION), step_value)

    def channel_values(self, llrs: np.ndarray, quantiser: Quantiser) -> np.ndarray:
        # This is the C decoder's rule, from its 16-bit inputs on.
        inputs = self.inputs(quantiser)
        limit = (_LARGEST_INT16 if inputs.step else self.channel_limit) / inputs.scale
        integers = llrs.clip(-limit, limit)
        integers *= inputs.scale
        np.rint(integers, out=integers)
        if not inputs.step:
            return integers.astype(np.float32, copy=False)
        steps = np.sign(integers)
        if quantiser.bits != 1:
            rounded = np.abs(integers).astype(np.int32) * STEP_FRACTION + inputs.step // 2
            steps *= np.minimum(rounded // inputs.step, quantiser.most_steps)
        return (steps * inputs.step_value).astype(np.float32, copy=False)

    def message(self, scaled_llr: Value) -> Value:
        clipped = scaled_llr.clip(-self.channel_limit, self.channel_limit)
        return nearest_integer(clipped).to(INT16)

    def max_star(self, metrics: Values) -> Value:
        return pairwise(Value.max, metrics)


#: The arithmetic that each of the model's decoders runs in.
ARITHMETICS: dict[type[Decoder], type[Arithmetic]] = {
    LogMap: RatioArithmetic,
    MaxLog: FixedPointArithmetic,
}


@functools.cache
def arithmetic_for(
    decoder: Decoder, memory: int, lanes: int | None = None, outputs: int = 1
) -> Arithmetic:
    """Return a decoder's arithmetic. By default its lanes fill one of the CPU's registers."""
    kind = ARITHMETICS[type(decoder)]
    if lanes is None:
        lanes = register_bytes() // np.dtype(kind.dtype).itemsize
    return kind.for_code(lanes, memory, outputs)


def fixed_scale(decoder: Decoder) -> int:
    """Return the factor on the extrinsic LLRs as a 16-bit integer, in units of 2^-15."""
    return min(round(decoder.scale * 2**15), _LARGEST_INT16)
