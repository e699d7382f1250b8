"""The mother code and its channel: all that error rates depend on, but for pattern and decoder.

The *stream* is the unpunctured codeword, and a *place* is a position in it. At each trellis step
the stream has one bit for each row of a pattern: the data, encoder 1's outputs, and encoder 2's.
Then come the input and the outputs of each step of encoder 1's tail, and the same for encoder 2.
Functions that take an `encoder` number the two 0 and 1.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from patternsearch.model import limits
from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code
from patternsearch.model.crc import Crc
from patternsearch.model.interleaver import RANDOM, Interleaver
from patternsearch.model.streams import THREE_ROWS, Streams
from patternsearch.model.tails import CIRCULAR, WHOLE
from patternsearch.model.trellis import Trellis, trellis_of

LTE_CODE = Code(0o15, 0o13)
# Each of LTE's two encoders takes three steps of two bits to return to state zero.
_LTE_TAIL_BITS = 12


@dataclass(frozen=True)
class Link:
    """The two encoders, the block's size, the interleaver, the tails' rule and the channel.

    `block_bits` is N: the bits that enter the encoders, and that the interleaver permutes.
    They are `filler_bits` zeros, then the payload, and then its `crc`. The last two are the
    *message*.
    """

    code: Code
    code2: Code
    block_bits: int
    interleaver: Interleaver = RANDOM
    tails: str = WHOLE
    channel: Channel = BPSK_IN_NOISE
    crc: Crc | None = None
    filler_bits: int = 0

    @property
    def payload_bits(self) -> int:
        """The user's bits in a block, which Eb/N0 and the bit error rate count."""
        return self.message_bits - self.crc_bits

    @property
    def crc_bits(self) -> int:
        """The check bits that end a block, or 0."""
        return self.crc.bits if self.crc else 0

    @property
    def message_bits(self) -> int:
        """The payload's and the CRC's bits. A frame must be longer than that."""
        return self.block_bits - self.filler_bits

    @property
    def payload(self) -> slice:
        """The payload's part of a block."""
        return slice(self.filler_bits, self.filler_bits + self.payload_bits)

    @functools.cached_property
    def syndromes(self) -> np.ndarray:
        """What a 1 at each bit of a block [N] adds to the CRC's syndrome; zeros without a CRC."""
        syndromes = np.zeros(self.block_bits, np.uint32)
        if self.crc is not None:
            syndromes[self.filler_bits :] = self.crc.syndromes(self.message_bits)
        return syndromes

    @functools.cached_property
    def passing_syndrome(self) -> int:
        """The syndrome of every block that passes the CRC."""
        return self.crc.passing_syndrome(self.payload_bits) if self.crc else 0

    def blocks_of(self, payloads: np.ndarray) -> np.ndarray:
        """Return the blocks [block, N] that carry these payloads [block, bit]."""
        checks = self.crc.of(payloads) if self.crc else payloads[:, :0]
        return np.hstack([np.zeros((len(payloads), self.filler_bits), np.uint8), payloads, checks])

    def passes_crc(self, blocks: np.ndarray) -> np.ndarray:
        """Return whether each of the blocks [block, N] passes the CRC. Without one, all do."""
        return np.bitwise_xor.reduce(blocks * self.syndromes, axis=1) == self.passing_syndrome

    def as_turbo_code_alone(self) -> "Link":
        """Return this link with a payload that fills the block."""
        return replace(self, crc=None, filler_bits=0)

    @property
    def codes(self) -> tuple[Code, Code]:
        """The codes of encoder 1 and encoder 2."""
        return self.code, self.code2

    @property
    def memory(self) -> int:
        """The larger of the two encoders' memories."""
        return max(self.code.memory, self.code2.memory)

    @functools.cached_property
    def streams(self) -> Streams:
        """How many rows a pattern has for the data, and for each encoder's parity."""
        return Streams(self.code.inputs, len(self.code.outputs), len(self.code2.outputs))

    @property
    def steps(self) -> int:
        """The trellis steps of a block, without its tail. A duo-binary step takes two bits."""
        return self.block_bits // self.code.inputs

    @property
    def is_circular(self) -> bool:
        """Whether the encoders are tail-biting."""
        return self.tails == CIRCULAR

    def with_whole_tails(self) -> "Link":
        """Return this link with both tails sent in full."""
        return replace(self, tails=WHOLE)

    def with_code(self, code: Code) -> "Link":
        """Return this link with one code in both encoders."""
        return replace(self, code=code, code2=code)

    def trellis(self, encoder: int, outputs: tuple[int, ...] | None = None) -> Trellis:
        """Return an encoder's trellis, with only these parity outputs, or by default all."""
        return trellis_of(self.codes[encoder], outputs, self.steps if self.is_circular else None)

    @property
    def order(self) -> np.ndarray:
        """The block's bits [N], in the order in which encoder 2 reads them."""
        return self.bit_order(self.interleaver.permutation)

    def bit_order(self, permutation: np.ndarray) -> np.ndarray:
        """Return the order of the bits [N] for a permutation of the steps [steps].

        For a binary code they are the same. A duo-binary one also swaps every other couple.
        """
        couples = self.code2.couples
        if couples is None:
            return permutation
        numbers = permutation if couples.swaps_at_source else np.arange(self.steps)
        is_swapped = 1 - numbers % 2
        return (2 * permutation[:, None] + (is_swapped[:, None] ^ np.arange(2))).ravel()

    # Which figures exist for this link.

    @property
    def has_interleaver(self) -> bool:
        """Whether the figures are for one interleaver, and not for the average of all."""
        return self.interleaver != RANDOM

    @property
    def has_p2(self) -> bool:
        """Whether P(2) is defined, which takes a binary code."""
        return self.code.inputs == 1

    @property
    def has_bound(self) -> bool:
        """Whether the union bound over all interleavers can be computed."""
        return self.has_p2 and self.block_bits <= limits.MAX_TRELLIS_SIZE

    @property
    def has_spectrum(self) -> bool:
        """Whether the trellis search for low-weight codewords can run."""
        return (
            self.block_bits <= limits.MAX_SPECTRUM_SIZE
            and self.memory <= limits.MAX_SPECTRUM_MEMORY
        )

    @property
    def has_erasure_threshold(self) -> bool:
        """Whether the threshold on the erasure channel can be computed."""
        return self.streams == THREE_ROWS and self.memory <= limits.MAX_ERASURE_MEMORY

    @property
    def has_gaussian_threshold(self) -> bool:
        """Whether the threshold in Gaussian noise can be measured."""
        return self.has_p2 and self.memory <= limits.MAX_DECODER_MEMORY

    @property
    def takes_rate_matching(self) -> bool:
        """Whether the stream has the shape that LTE's circular buffer holds."""
        return (
            self.streams == THREE_ROWS
            and self.tail_bits == _LTE_TAIL_BITS
            and self.memory == LTE_CODE.memory
        )

    # Places in the stream.

    def _tail_shape(self, encoder: int) -> tuple[int, int]:
        """Return the steps of an encoder's tail, and the bits of each: its input and outputs."""
        steps = 0 if self.is_circular else self.codes[encoder].memory
        return steps, self.streams.data + len(self.codes[encoder].outputs)

    @property
    def tail_bits(self) -> int:
        """How many bits, before any puncturing, lead both encoders back to state zero."""
        return sum(math.prod(self._tail_shape(encoder)) for encoder in range(2))

    @property
    def body_bits(self) -> int:
        """The length of the stream without its tails."""
        return self.steps * self.streams.total

    @property
    def stream_bits(self) -> int:
        """The length of the stream."""
        return self.body_bits + self.tail_bits

    @property
    def body_places(self) -> np.ndarray:
        """The places before the tails, as [step, row of a pattern]."""
        return np.arange(self.body_bits).reshape(self.steps, -1)

    @property
    def data_places(self) -> np.ndarray:
        """The places of the systematic bits [N]."""
        return self.body_places[:, : self.streams.data].ravel()

    @property
    def filler_places(self) -> np.ndarray:
        """The places of the fillers' systematic bits, which are never sent."""
        return self.data_places[: self.filler_bits]

    def tail_places(self, encoder: int) -> np.ndarray:
        """Return the places of an encoder's tail, as [step, its input and then its outputs]."""
        first = self.body_bits
        if encoder == 1:
            first += math.prod(self._tail_shape(0))
        shape = self._tail_shape(encoder)
        return np.arange(first, first + math.prod(shape)).reshape(shape)

    def encoder_places(self, encoder: int) -> np.ndarray:
        """Return the places of all of an encoder's steps, as [step, inputs and then outputs].

        The tail's steps come last. Without a fixed interleaver, encoder 2 reads the data in order.
        """
        inputs = self.data_places
        if encoder == 1 and self.interleaver.order is not None:
            inputs = inputs[self.order]
        outputs = self.body_places[:, self.streams.parity(encoder)]
        body = np.hstack([inputs.reshape(self.steps, -1), outputs])
        return np.vstack([body, self.tail_places(encoder)])
