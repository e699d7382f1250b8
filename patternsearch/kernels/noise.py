"""Random bits and Gaussian noise, with a generator of its own for each frame.

The generator is Blackman and Vigna's xoshiro128++, seeded through SplitMix64; the constants here
are theirs. A frame's number seeds it, so a frame is the same in whichever lane or task it runs. A
CPU without fused multiplication rounds the last bit of a sample differently, which changes the fate
of a few frames.
"""

import math
from collections.abc import Sequence

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.kernels.functions import flipped, log, sine_and_cosine
from patternsearch.kernels.vectors import FLOAT, Value

#: A generator's state has this many words of 32 bits.
STATE_WORDS = 4
#: Those words, each a vector with a lane for each frame.
State = list[Value]


@inlined
def _split_mix(seed: np.uint64, index: np.uint64) -> np.uint64:
    """Return output number `index` of SplitMix64, counted from 1."""
    word = seed + index * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def seed_lanes(noise_seed: int, first_frame: int, generators: np.ndarray) -> None:
    """Seed `generators[word, lane]` for consecutive frames of one noise seed."""
    for lane in range(generators.shape[1]):
        for half in range(2):
            index = np.uint64(2 * (first_frame + lane) + half + 1)
            word = _split_mix(np.uint64(noise_seed), index)
            generators[2 * half, lane] = word & np.uint64(0xFFFFFFFF)
            generators[2 * half + 1, lane] = word >> np.uint64(32)


def _rotated(word: Value, bits: int) -> Value:
    return (word << bits) | word.unsigned_shift(32 - bits)


def random_word(state: Sequence[Value]) -> tuple[Value, State]:
    """Return 32 random bits, and the generator's next state."""
    a, b, c, d = state
    mixed_c = c ^ a
    mixed_d = d ^ b
    following = [a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 9), _rotated(mixed_d, 11)]
    return _rotated(a + d, 7) + a, following


def uniform(word: Value) -> Value:
    """Return a random word as a float above 0, and up to 1."""
    return word.unsigned_shift(1).to(FLOAT) * 2.0**-31 + 2.0**-32


def gaussian_pair(first: Value, second: Value) -> tuple[Value, Value]:
    """Return two standard Gaussian values, by Box and Muller's transform of two random words.

    The radius takes 39 bits, which carries the tails to 7.4 standard deviations. Of the others,
    24 give an angle in a half circle, and one chooses the half.
    """
    lowest_bits = (second & 0xFF).to(FLOAT) * 2.0**-39 + 2.0**-40
    tail_probability = first.unsigned_shift(1).to(FLOAT) * 2.0**-31 + lowest_bits
    radius = (log(tail_probability) * -2).max(0).builtin("sqrt")
    sine, cosine = sine_and_cosine((second >> 8).to(FLOAT) * (math.pi * 2.0**-24))
    return radius * sine, flipped(radius * cosine, first)


def draw_gaussians(state: State) -> tuple[tuple[Value, Value], State]:
    """Return two standard Gaussian values, and the generator's next state."""
    first, state = random_word(state)
    second, state = random_word(state)
    return gaussian_pair(first, second), state
