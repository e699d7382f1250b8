"""The constellations, and the labels that map a symbol's bits to their points.

The labels of QPSK and QAM are those of 3GPP TS 36.211, section 7.1. A symbol's even bits set I and
its odd bits Q. The first pair are the signs, with 0 positive, and each later pair is weaker.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from patternsearch.errors import refusal


class Axis(NamedTuple):
    """Some bits of a channel use that are demapped together, and the points that they choose from.

    `bits` are their positions in the channel use. `points[label]` is what a label adds to the
    complex signal; the label has the first of the bits as its lowest.
    """

    bits: tuple[int, ...]
    points: tuple[complex, ...]


@dataclass(frozen=True)
class Modulation:
    """A labelled constellation, of mean energy 1.

    `levels` has the protection level of each bit of a symbol, where 1 is the strongest. `axes` map
    one *channel use*, which takes one complex noise value: a symbol, or two symbols of BPSK. They
    are I and Q, or for 8PSK the whole plane.
    """

    name: str
    levels: tuple[int, ...] = field(repr=False)
    axes: tuple[Axis, ...] = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.name.upper()

    def modulated(self, frames: np.ndarray) -> np.ndarray:
        """Return the complex symbols [frame, symbol] of bits [frame, bit]. Zeros fill the last."""
        bits_per_symbol = len(self.levels)
        padded = np.pad(frames, ((0, 0), (0, -frames.shape[1] % bits_per_symbol)))
        bits = padded.reshape(len(frames), -1, bits_per_symbol).astype(int)
        symbols = np.zeros(bits.shape[:2], complex)
        for axis in self.axes[:bits_per_symbol]:  # A BPSK symbol has only the first axis.
            labels = bits[..., axis.bits] @ (1 << np.arange(len(axis.bits)))
            symbols += np.array(axis.points)[labels]
        return symbols


def _square(name: str, bits_per_symbol: int) -> Modulation:
    """Return BPSK, QPSK or a square QAM: Gray-labelled amplitudes on I, and the same on Q."""
    bits_per_use = max(2, bits_per_symbol)
    magnitudes = np.ones(1)
    for _ in range(bits_per_use // 2 - 1):
        # One more bit mirrors the magnitudes so far about a new middle, which keeps them Gray.
        magnitudes = 2 * len(magnitudes) - np.outer(magnitudes, [1, -1]).ravel()
    energy = min(bits_per_symbol, 2) * np.mean(magnitudes**2)
    amplitudes = np.outer(magnitudes, [1, -1]).ravel() / np.sqrt(energy)
    in_phase = Axis(tuple(range(0, bits_per_use, 2)), tuple(amplitudes.astype(complex).tolist()))
    quadrature = Axis(tuple(range(1, bits_per_use, 2)), tuple((1j * amplitudes).tolist()))
    levels = tuple(1 + bit // 2 for bit in range(bits_per_symbol))
    return Modulation(name, levels, (in_phase, quadrature))


def _gray_8psk() -> Modulation:
    """Return 8PSK whose bits are the signs of I and Q, and whether the point is nearer to Q."""
    long_side, short_side = np.cos(np.pi / 8), np.sin(np.pi / 8)
    points = tuple(
        complex(i_sign * i, q_sign * q)
        for i, q in ((long_side, short_side), (short_side, long_side))
        for q_sign in (1, -1)
        for i_sign in (1, -1)
    )
    return Modulation("8psk", (1, 1, 2), (Axis((0, 1, 2), points),))


BPSK = _square("bpsk", 1)
MODULATIONS = {
    modulation.name: modulation
    for modulation in (
        BPSK,
        _square("qpsk", 2),
        _gray_8psk(),
        _square("16qam", 4),
        _square("64qam", 6),
        _square("256qam", 8),
    )
}


def modulation_named(name: str) -> Modulation:
    """Return the modulation with this name, or refuse an unknown name."""
    if name not in MODULATIONS:
        raise refusal("The modulation", f"must be one of {', '.join(MODULATIONS)}", name)
    return MODULATIONS[name]
