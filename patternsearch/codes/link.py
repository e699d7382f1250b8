"""All that a pattern's figures depend on, besides the pattern and the decoder."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from patternsearch.codes import limits
from patternsearch.codes.code import Code
from patternsearch.codes.interleaver import RANDOM, Interleaver
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.rate_matching import RateMatching

WHOLE, CCSDS = "whole", "ccsds"
LTE_CODE = Code(0o15, 0o13)

Puncturing = Pattern | RateMatching


@dataclass(frozen=True)
class Link:
    """The two encoders, the block's size N, Eb/N0 in dB, the interleaver and the tails' rule."""

    code: Code
    code2: Code
    size: int
    ebn0: float
    interleaver: Interleaver = RANDOM
    tails: str = WHOLE

    def spelt(self) -> dict[str, Any]:
        """Plain values under the flags' names."""
        return {
            "code": str(self.code),
            "code2": str(self.code2),
            "size": self.size,
            "ebn0": self.ebn0,
            "interleaver": self.interleaver.spelling,
            "tails": self.tails,
        }

    def settings(self) -> dict[str, Any]:
        """The same, without the interleaver and the tails where they are the defaults."""
        unsaid = () if self.has_interleaver or self.tails != WHOLE else ("interleaver", "tails")
        return {key: value for key, value in self.spelt().items() if key not in unsaid}

    @property
    def codes(self) -> tuple[Code, Code]:
        return self.code, self.code2

    @property
    def memory(self) -> int:
        return max(self.code.memory, self.code2.memory)

    @property
    def has_interleaver(self) -> bool:
        """Whether the figures are for one interleaver, and not for the average of all."""
        return self.interleaver != RANDOM

    @property
    def has_bound(self) -> bool:
        return self.size <= limits.MAX_TRELLIS_SIZE

    @property
    def has_erasure_threshold(self) -> bool:
        return self.memory <= limits.MAX_ERASURE_MEMORY

    @property
    def has_gaussian_threshold(self) -> bool:
        return self.memory <= limits.MAX_DECODER_MEMORY

    @property
    def tail_bits(self) -> int:
        """How many bits, before any puncturing, lead both encoders back to state zero."""
        return 2 * (self.code.memory + self.code2.memory)

    def tail_positions(self, pattern: Pattern) -> np.ndarray:
        """The tail bits that are sent, in order, as places in the unpunctured stream."""
        first = 3 * self.size
        if self.tails == WHOLE:
            return first + np.arange(self.tail_bits)
        offsets = (0, 1, 2 * self.code.memory + 1)
        memories = (self.code.memory, self.code.memory, self.code2.memory)
        sent = [
            first + 2 * step + offset
            for step in range(self.memory)
            for row, offset, memory in zip(pattern.rows, offsets, memories, strict=True)
            if step < memory and row[(self.size + step) % pattern.period] == "1"
        ]
        return np.array(sent, np.int64)

    def frame_bits(self, pattern: Puncturing) -> int:
        """The bits that one frame sends, tails included."""
        if isinstance(pattern, RateMatching):
            return pattern.frame_bits
        return pattern.bits_sent(self.size) + len(self.tail_positions(pattern))

    def symbol_snr(self, rate: Fraction | float) -> float:
        """Es/N0 as a ratio: a codeword of weight d is mistaken with Q(sqrt(2 d Es/N0))."""
        return float(rate) * 10 ** (self.ebn0 / 10)

    def frame_snr(self, pattern: Puncturing) -> float:
        """The same at the frame's true rate, which counts the tails."""
        return self.symbol_snr(self.size / self.frame_bits(pattern))

    def as_in_lte(self) -> "Link":
        """With LTE's interleaver and tails."""
        return replace(self, interleaver=Interleaver.standard("lte", self.size), tails=WHOLE)

    def describe_codes(self) -> str:
        first, second = (f"{code} = {code.polynomials}" for code in self.codes)
        return f"Code {first}" if first == second else f"Codes {first} and {second}"


def cutoff_ebn0(rate: float) -> float:
    """The Eb/N0 in dB at which BPSK's cutoff rate reaches `rate`."""
    return 10 * math.log10(-math.log(max(2 ** (1 - rate) - 1, 1e-300)) / rate)
