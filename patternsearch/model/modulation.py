"""The constellations, and the labels that map a symbol's bits to their points.

The labels of QPSK and QAM are those of 3GPP TS 36.211, section 7.1. A symbol's even bits set I and
its odd bits Q. The first pair are the signs, with 0 positive, and each later pair is weaker.
16QAM also comes with DVB-RCS2's labels. That standard labels BPSK, QPSK and 8PSK as they are here.
"""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from patternsearch.errors import refusal

#: The values of --labels.
LTE_LABELS = "lte"
DVB_RCS2_LABELS = "dvb-rcs2"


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

    #: The value of --labels.
    labels: ClassVar[str] = LTE_LABELS

    name: str
    levels: tuple[int, ...] = field(repr=False)
    axes: tuple[Axis, ...] = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.name.upper()

    @property
    def labels_in_words(self) -> str:
        """What each bit of a symbol does, for the reader who must build the mapper."""
        if len(self.levels) == 1:
            return "a 0 is sent as +1, and a 1 as -1"
        if len(self.axes) == 1:
            return (
                "Gray; a symbol's bits are the signs of I and Q, with 0 positive, "
                "and then 1 for a point nearer to Q"
            )
        return (
            "LTE's (3GPP TS 36.211); a symbol's even bits set I and its odd bits Q, "
            "the signs first, with 0 positive"
        )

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


@dataclass(frozen=True)
class DvbRcs2Qam(Modulation):
    """16QAM whose bits are uQ1, uQ0, uI1 and uI0. docs/standards.md has the sources."""

    labels = DVB_RCS2_LABELS

    def __str__(self) -> str:
        return f"{super().__str__()} with DVB-RCS2's labels"

    @property
    def labels_in_words(self) -> str:
        return (
            "DVB-RCS2's; a symbol's bits are Q's sign, Q's size, I's sign and I's size, "
            "with 1 positive or large"
        )


def _dvb_rcs2_16qam() -> Modulation:
    """Return DVB-RCS2's 16QAM, where an axis has its sign first, and then its size."""
    amplitudes = np.array([-1, 1, -3, 3], complex) / np.sqrt(10)
    in_phase = Axis((2, 3), tuple(amplitudes.tolist()))
    quadrature = Axis((0, 1), tuple((1j * amplitudes).tolist()))
    return DvbRcs2Qam("16qam", (1, 2, 1, 2), (in_phase, quadrature))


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
# The modulations that other labels than LTE's make a difference to, by their names and labels.
_RELABELLED = {("16qam", DVB_RCS2_LABELS): _dvb_rcs2_16qam()}


def modulation_named(name: str, labels: str = LTE_LABELS) -> Modulation:
    """Return the modulation with this name, or refuse an unknown name.

    It has LTE's labels unless those asked for differ from them on this modulation.
    """
    if name not in MODULATIONS:
        raise refusal("The modulation", f"must be one of {', '.join(MODULATIONS)}", name)
    return _RELABELLED.get((name, labels), MODULATIONS[name])
