"""The mother code and its channel: all that figures depend on but the pattern and the decoder."""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code
from patternsearch.model.interleaver import RANDOM, Interleaver
from patternsearch.model.streams import THREE_ROWS, Streams
from patternsearch.model.tails import CIRCULAR, WHOLE
from patternsearch.model.trellis import Trellis, trellis_of

LTE_CODE = Code(0o15, 0o13)


@dataclass(frozen=True)
class Link:
    """The two encoders, the block's size N, the interleaver, the tails' rule and the channel.

    `ebn0`, in dB, is only where formulas such as P(2) and the floor are evaluated.

    The unpunctured stream has a bit for each of a pattern's rows at each step. Then come the input
    and the outputs for each step of encoder 1's tail, and the same for encoder 2's.
    """

    code: Code
    code2: Code
    size: int
    ebn0: float
    interleaver: Interleaver = RANDOM
    tails: str = WHOLE
    channel: Channel = BPSK_IN_NOISE

    def spelt(self) -> dict[str, Any]:
        """Plain values under the flags' names."""
        return {
            "code": str(self.code),
            "code2": str(self.code2),
            "size": self.size,
            "ebn0": self.ebn0,
            "interleaver": self.interleaver.spelling,
            "tails": self.tails,
        } | self.channel.spelt()

    @property
    def block_bits(self) -> int:
        """N: the bits that enter the encoders, and that the interleaver permutes."""
        return self.size

    @property
    def payload_bits(self) -> int:
        """The user's bits in a block, which Eb/N0 and the bit error rate count."""
        return self.size

    @property
    def codes(self) -> tuple[Code, Code]:
        return self.code, self.code2

    @property
    def memory(self) -> int:
        return max(self.code.memory, self.code2.memory)

    @functools.cached_property
    def streams(self) -> Streams:
        return Streams(self.code.inputs, len(self.code.outputs), len(self.code2.outputs))

    @property
    def steps(self) -> int:
        return self.size // self.code.inputs

    @property
    def is_circular(self) -> bool:
        return self.tails == CIRCULAR

    def trellis(self, side: int, outputs: tuple[int, ...] | None = None) -> Trellis:
        return trellis_of(self.codes[side], outputs, self.steps if self.is_circular else None)

    @property
    def order(self) -> np.ndarray:
        """The data bits, as encoder 2 reads them."""
        return self.bit_order(self.interleaver.permutation)

    def bit_order(self, permutation: np.ndarray) -> np.ndarray:
        if not (couples := self.code2.couples):
            return permutation
        swaps = 1 - (permutation if couples.swaps_at_source else np.arange(self.steps)) % 2
        return (2 * permutation[:, None] + (swaps[:, None] ^ np.arange(2))).ravel()

    @property
    def has_interleaver(self) -> bool:
        """Whether the figures are for one interleaver, and not for the average of all."""
        return self.interleaver != RANDOM

    @property
    def has_p2(self) -> bool:
        """The figures for the average of all interleavers are those of binary codes."""
        return self.code.inputs == 1

    @property
    def has_bound(self) -> bool:
        return self.has_p2 and self.size <= limits.MAX_TRELLIS_SIZE

    @property
    def has_spectrum(self) -> bool:
        return self.size <= limits.MAX_SPECTRUM_SIZE and self.memory <= limits.MAX_SPECTRUM_MEMORY

    @property
    def has_erasure_threshold(self) -> bool:
        return self.streams == THREE_ROWS and self.memory <= limits.MAX_ERASURE_MEMORY

    @property
    def has_gaussian_threshold(self) -> bool:
        return self.has_p2 and self.memory <= limits.MAX_DECODER_MEMORY

    @property
    def takes_rate_matching(self) -> bool:
        """LTE's buffer holds three streams and twelve tail bits."""
        return self.streams == THREE_ROWS and self.tail_bits == 12 and self.memory == 3

    def _tail_shape(self, side: int) -> tuple[int, int]:
        return self.codes[side].memory * (not self.is_circular), 1 + self.streams[1 + side]

    @property
    def tail_bits(self) -> int:
        """How many bits, before any puncturing, lead both encoders back to state zero."""
        return sum(math.prod(self._tail_shape(side)) for side in range(2))

    @property
    def stream_bits(self) -> int:
        """The length of the unpunctured stream."""
        return self.steps * self.streams.total + self.tail_bits

    @property
    def body_places(self) -> np.ndarray:
        """In that stream: [step, row of a pattern]."""
        return np.arange(self.steps * self.streams.total).reshape(self.steps, -1)

    @property
    def data_places(self) -> np.ndarray:
        return self.body_places[:, : self.streams.data].ravel()

    def tail_places(self, side: int) -> np.ndarray:
        """For each step of an encoder's tail: its input, and then its outputs."""
        streams = self.streams
        first = self.steps * streams.total + side * math.prod(self._tail_shape(0))
        places = np.arange(first, first + math.prod(self._tail_shape(side)))
        return places.reshape(-1, streams.data + streams[1 + side])

    def encoder_places(self, side: int) -> np.ndarray:
        """For each step of an encoder, its tail's too: its inputs, and then its outputs."""
        data = self.data_places
        inputs = data[self.order] if side and self.interleaver.order is not None else data
        outputs = self.body_places[:, self.streams.parity(side)]
        body = np.hstack([inputs.reshape(self.steps, -1), outputs])
        return np.vstack([body, self.tail_places(side)])

    def symbol_snr(self, rate: Fraction | float) -> float:
        """Es/N0 as a ratio: a codeword of weight d is mistaken with Q(sqrt(2 d Es/N0))."""
        return float(rate) * 10 ** (self.ebn0 / 10)

    def at_any_ebn0(self) -> "Link":
        """As a key for what doesn't depend on Eb/N0."""
        return replace(self, ebn0=0.0)

    def as_whole(self) -> "Link":
        """With both tails, as LTE's rate matching has them."""
        return replace(self, tails=WHOLE)

    def describe_codes(self) -> str:
        first, second = (f"{code} = {code.polynomials}" for code in self.codes)
        return f"Code {first}" if first == second else f"Codes {first} and {second}"


def cutoff_ebn0(rate: float) -> float:
    """The Eb/N0 in dB at which BPSK's cutoff rate reaches `rate`."""
    return 10 * math.log10(-math.log(max(2 ** (1 - rate) - 1, 1e-300)) / rate)


LINK_KEYS = list(Link(LTE_CODE, LTE_CODE, 0, 0.0).spelt())
