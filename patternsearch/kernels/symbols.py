"""The general channel: the mapper, the fading, the noise, the demapper and the quantiser.

With N0 = 1, a gain g = |h| sqrt(Es/N0) and a received y, a point x of the constellation has the
log-likelihood 2 g Re(y conj(x)) - g^2 |x|^2, up to a constant. A bit's LLR is the max* of those
over the points that label it 1, less the max* over the others.

The routines first make an *error LLR* for each bit of the frame: its LLR signed against the bit
that was sent, so positive if it misleads, and times the arithmetic's unit. `receive` then adds up
the error LLRs of each row's repeats, and gives them the sign of the bit.

Where hops have gains, the error LLRs are followed by rows in which `drift` keeps each channel use's
noise and label, and last by rows that the caller fills with the gains.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.fading import GAIN_DRAWERS
from patternsearch.kernels.functions import flipped, nearest_integer
from patternsearch.kernels.hop_gains import gain_count
from patternsearch.kernels.noise import STATE_WORDS, State, draw_gaussians, random_word
from patternsearch.kernels.vectors import FLOAT, INT32, INT64, Rows, Value, aligned, repeat, routine
from patternsearch.model.channel import Channel
from patternsearch.model.decoder import Quantiser
from patternsearch.model.frame import Frame
from patternsearch.model.llr_distribution import LARGEST_LLR

# `redraw` and `drift` take their share of the channel uses as a fraction of this many bits.
_SHARE_BITS = 16
#: The share at which they draw every channel use anew.
ALL_USES = 1 << _SHARE_BITS
# `drift` keeps so many rows for a channel use: its noise in I and in Q, and its label.
_KEPT_ROWS = 3

# The entries of a channel's array of factors:
_AMPLITUDE = 0  # the root of Es/N0
_LLR_SCALE = 1  # from an LLR to the quantiser's steps, or without one to the arithmetic's units
_LLR_LIMIT = 2  # the largest magnitude after that
_STEP_VALUE = 3  # from the quantiser's steps to the arithmetic's units


class Modem(NamedTuple):
    """What a channel's routines are compiled for, beside the arithmetic."""

    channel: Channel
    llr_bits: int | None  # the quantiser's, if there is one


class _Table(NamedTuple):
    """`SymbolChannel.table`, as a routine reads it."""

    uses: Value  # the channel uses of a frame
    rows: Value  # the rows of what is received
    frame_bits: Value
    row_of_at: Value  # [bit of the frame]. The zeros that fill the last symbol have row `rows`.
    factors_at: Value
    error_llrs_at: Value  # [bit of the frame, lane]
    sums_at: Value  # [row, lane]: scratch, which is all zeros between calls
    gain_row_of_at: Value  # [symbol]: the row of the error LLRs that holds its hop's gain


def _read_table(table_at: Value) -> _Table:
    return _Table(*Rows(table_at, INT64).first(len(_Table._fields)))


def _mapped(bits: Sequence[Value], coordinates: Sequence[float], like: Value) -> Value:
    """Return the coordinate that these bits label, the first as the lowest, in `like`'s type."""
    if len(set(coordinates)) == 1:
        return like.like(coordinates[0])
    if_zero = _mapped(bits[1:], coordinates[0::2], like)
    if_one = _mapped(bits[1:], coordinates[1::2], like)
    return (bits[0] < 0).choose(if_one, if_zero)


def _point_metrics(
    points: Sequence[complex], bits: Sequence[Value], gain: Value, noise: tuple[Value, Value]
) -> list[Value]:
    """Send the point that these bits label, and return the log-likelihood of every point.

    `noise` has a standard Gaussian value for I, and one for Q.
    """
    metrics = [gain * gain * -(abs(point) ** 2) for point in points]
    for coordinates, gaussian in zip((np.real(points), np.imag(points)), noise, strict=True):
        if coordinates.any():
            sent = _mapped(bits, coordinates.tolist(), gain)
            matched = (sent * gain + gaussian * math.sqrt(0.5)) * gain
            metrics = [
                metric + matched * (2 * coordinate)
                for metric, coordinate in zip(metrics, coordinates, strict=True)
            ]
    return metrics


def _demapped(arithmetic: Arithmetic, metrics: Sequence[Value]) -> list[Value]:
    """Return the LLR of each bit of a label, given the log-likelihood of each label."""
    llrs = []
    for bit in range(len(metrics).bit_length() - 1):
        ones = [metric for label, metric in enumerate(metrics) if label >> bit & 1]
        zeros = [metric for label, metric in enumerate(metrics) if not label >> bit & 1]
        llrs.append(arithmetic.max_star(ones) - arithmetic.max_star(zeros))
    return llrs


def _quantised(modem: Modem, factors: Rows, llr: Value) -> Value:
    """Return an LLR in the arithmetic's units, clipped, and rounded if there is a quantiser."""
    limit = llr.like(factors[_LLR_LIMIT])
    scaled = (llr * factors[_LLR_SCALE]).clip(limit * -1, limit)
    if modem.llr_bits is None:
        return scaled
    if modem.llr_bits == 1:
        sign = (scaled < 0).choose(limit * -1, limit)
        if modem.channel.lost_hops:  # The receiver knows that it got nothing.
            sign = ((scaled < 0) | (scaled > 0)).choose(sign, 0)
        return sign * factors[_STEP_VALUE]
    return nearest_integer(scaled).to(FLOAT) * factors[_STEP_VALUE]


def _hop_gains(modem: Modem, table: _Table, error_llrs: Rows, use: Value) -> list[Value]:
    """Return the gain of each symbol of a channel use, or nothing unless hops have gains."""
    channel = modem.channel
    if not channel.has_hop_gains:
        return []
    symbols = channel.bits_per_use // channel.bits_per_symbol
    gain_row_of = Rows(table.gain_row_of_at, INT32)
    return [error_llrs[gain_row_of[use * symbols + symbol]] for symbol in range(symbols)]


def _use_channel(
    modem: Modem,
    arithmetic: Arithmetic,
    factors: Rows,
    bits: Sequence[Value],
    hop_gains: Sequence[Value],
    noise: tuple[Value, Value],
    state: State,
) -> tuple[list[Value], State]:
    """Send the bits of one channel use. Return their error LLRs, and the generator's next state.

    `noise` has a standard Gaussian value for I, and one for Q.
    """
    channel = modem.channel
    draw_gain = GAIN_DRAWERS[type(channel.fading)]
    amplitude = noise[0].like(factors[_AMPLITUDE])
    error_llrs = {}
    for index, axis in enumerate(channel.axes):
        # The axes of a symbol share its gain. In BPSK, each axis is a symbol.
        if index == 0 or channel.bits_per_symbol == 1:
            if hop_gains:
                gain = hop_gains[index] * amplitude
            else:
                gain, state = draw_gain(channel.fading, amplitude, state)
        metrics = _point_metrics(axis.points, [bits[bit] for bit in axis.bits], gain, noise)
        for bit, llr in zip(axis.bits, _demapped(arithmetic, metrics), strict=True):
            error_llrs[bit] = _quantised(modem, factors, flipped(llr, bits[bit]))
    return [error_llrs[bit] for bit in range(len(bits))], state


def receive(
    arithmetic: Arithmetic,
    table_at: Value,
    error_llrs_at: Value,
    bits_at: Value,
    received_at: Value,
) -> None:
    """Write each row's soft value, from the frame's error LLRs and the rows of bits sent."""
    table = _read_table(table_at)
    error_llrs = Rows(error_llrs_at, FLOAT, arithmetic.lanes)
    sums = Rows(table.sums_at, FLOAT, arithmetic.lanes)
    row_of = Rows(table.row_of_at, INT32)
    bits = arithmetic.integer_rows(bits_at)
    received = arithmetic.rows(received_at)

    def add(bit: Value, _: list[Value]) -> None:
        sums[row_of[bit]] += error_llrs[bit]

    def convert(row: Value, _: list[Value]) -> None:
        received[row] = arithmetic.message(flipped(sums[row], bits[row]))
        sums[row] = sums.filled(0)

    repeat(table.frame_bits, add)
    repeat(table.rows, convert)


def transmit(
    modem: Modem, arithmetic: Arithmetic, table_at: Value, generators_at: Value, bits_at: Value
) -> None:
    """Replace rows of bits with their soft values."""
    table = _read_table(table_at)
    width = modem.channel.bits_per_use
    row_of = Rows(table.row_of_at, INT32)
    factors = Rows(table.factors_at, FLOAT)
    bits = arithmetic.integer_rows(bits_at)
    error_llrs = Rows(table.error_llrs_at, FLOAT, arithmetic.lanes)
    row_count = table.rows.to(INT32)

    def bit_in(row: Value) -> Value:
        """Return a row's bits, or zeros for the row past the last, which fills the last symbol."""
        real_mask = (row - row_count) >> 31  # All ones for a real row, and else 0.
        return bits[row.min(row_count - 1)].to(INT32) & real_mask

    def send(use: Value, state: State) -> State:
        sent = [bit_in(row_of[use * width + bit]) for bit in range(width)]
        gains = _hop_gains(modem, table, error_llrs, use)
        noise, state = draw_gaussians(state)
        drawn, state = _use_channel(modem, arithmetic, factors, sent, gains, noise, state)
        for bit, error_llr in enumerate(drawn):
            error_llrs[use * width + bit] = error_llr
        return state

    repeat(table.uses, send, Rows(generators_at, INT32, arithmetic.lanes).first(STATE_WORDS))
    receive(arithmetic, table_at, table.error_llrs_at, bits_at, bits_at)


def _draw_label(width: int, share: Value, state: State) -> tuple[Value, Value, State]:
    """Return a label of so many bits, whether the use is to take it, and the next state.

    A use takes it with probability `share / ALL_USES`.
    """
    # One word serves both: its lowest bits are the label, and its upper half decides.
    word, state = random_word(state)
    return word & (2**width - 1), word.unsigned_shift(32 - _SHARE_BITS) < share, state


def _label_bits(label: Value, width: int) -> list[Value]:
    """Return a label's bits, the lowest first, each as 0 or -1."""
    return [(label << (31 - bit)) >> 31 for bit in range(width)]


def redraw(
    modem: Modem,
    arithmetic: Arithmetic,
    table_at: Value,
    generators_at: Value,
    share: Value,
    old_at: Value,
    new_at: Value,
) -> None:
    """Copy a frame's error LLRs, but draw each use anew with probability `share / ALL_USES`.

    Labels are random, as after a scrambler, so that the error LLRs don't depend on the codeword.
    """
    table = _read_table(table_at)
    width = modem.channel.bits_per_use
    factors = Rows(table.factors_at, FLOAT)
    old = Rows(old_at, FLOAT, arithmetic.lanes)
    new = Rows(new_at, FLOAT, arithmetic.lanes)

    def draw(use: Value, state: State) -> State:
        label, is_new, state = _draw_label(width, share, state)
        noise, state = draw_gaussians(state)
        sent = _label_bits(label, width)
        drawn, state = _use_channel(modem, arithmetic, factors, sent, [], noise, state)
        for bit, error_llr in enumerate(drawn):
            new[use * width + bit] = is_new.choose(error_llr, old[use * width + bit])
        return state

    repeat(table.uses, draw, Rows(generators_at, INT32, arithmetic.lanes).first(STATE_WORDS))


def drift(
    modem: Modem,
    arithmetic: Arithmetic,
    table_at: Value,
    generators_at: Value,
    share: Value,
    old_at: Value,
    new_at: Value,
) -> None:
    """Do `redraw`'s job where hops have gains, by moving all of a frame's noise a little.

    With r = 1 - share / ALL_USES, each value n of the noise becomes r n + sqrt(1 - r^2) z for a
    fresh Gaussian z, which is again a standard Gaussian. That is the conditional sampling of
    Papaioannou, Betz, Zwirglmayer and Straub (2015). Unlike a fresh value, it can push a rare one
    further, as it must where a lost hop leaves a codeword with only a few ones.

    A label is drawn anew with probability 1 - r. The new gains must be in place.
    """
    table = _read_table(table_at)
    width = modem.channel.bits_per_use
    factors = Rows(table.factors_at, FLOAT)
    old = Rows(old_at, FLOAT, arithmetic.lanes)
    new = Rows(new_at, FLOAT, arithmetic.lanes)
    one = new.filled(1)
    kept = one - one.like(share) * (1 / ALL_USES)
    renewed = (one - kept * kept).builtin("sqrt")

    def move(use: Value, state: State) -> State:
        row = table.uses * width + use * _KEPT_ROWS
        fresh, state = draw_gaussians(state)
        noise = (old[row] * kept + fresh[0] * renewed, old[row + 1] * kept + fresh[1] * renewed)
        fresh_label, is_new, state = _draw_label(width, share, state)
        label = is_new.choose(fresh_label, old[row + 2].to(INT32))
        new[row], new[row + 1], new[row + 2] = *noise, label.to(FLOAT)

        sent, gains = _label_bits(label, width), _hop_gains(modem, table, new, use)
        error_llrs, state = _use_channel(modem, arithmetic, factors, sent, gains, noise, state)
        for bit, error_llr in enumerate(error_llrs):
            new[use * width + bit] = error_llr
        return state

    repeat(table.uses, move, Rows(generators_at, INT32, arithmetic.lanes).first(STATE_WORDS))


class SymbolChannel:
    """The memory of one system's channel, and the `table` to call this module's routines with.

    `row_of[bit of the frame]` is one of the `rows` rows of what is received. `snr` is a symbol's
    Es/N0 as a ratio, and `unit` is the arithmetic's factor on LLRs.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        frame: Frame,
        quantiser: Quantiser,
        row_of: np.ndarray,
        rows: int,
        snr: float,
        unit: float,
    ) -> None:
        channel = frame.link.channel
        self._modem = Modem(channel, quantiser.bits)
        self._arithmetic = arithmetic

        if quantiser.step:
            llr_factors = [1 / quantiser.step, quantiser.most_steps, quantiser.step * unit]
        else:
            llr_factors = [unit, LARGEST_LLR * unit, 1]
        factors = np.array([math.sqrt(snr), *llr_factors], np.float32)

        uses = math.ceil(len(row_of) / channel.bits_per_use)
        padded_row_of = np.full(uses * channel.bits_per_use, rows, np.int32)
        padded_row_of[: len(row_of)] = row_of
        padded_bits = len(padded_row_of)
        #: How many error LLRs a frame has, with the bits that fill the last channel use.
        self.padded_bits = padded_bits
        first_gain = padded_bits + (_KEPT_ROWS * uses if channel.has_hop_gains else 0)
        #: [row, lane]: the error LLRs, and on hops the rows of `drift` and then `gains`.
        self.error_llrs = aligned((first_gain + gain_count(frame), arithmetic.lanes), np.float32)
        #: [hop, lane]: see `hop_gains.py`.
        self.gains = self.error_llrs[first_gain:]
        hops = np.pad(frame.hop_of_bits, (0, padded_bits - frame.bits), "edge")
        gain_row_of = (first_gain + hops[:: channel.bits_per_symbol]).astype(np.int32)
        sums = aligned((rows + 1, arithmetic.lanes), np.float32)

        # The table has only the addresses of these arrays, so they are kept alive here.
        self._arrays = padded_row_of, factors, self.error_llrs, sums, gain_row_of
        addresses = [array.ctypes.data for array in self._arrays]
        self.table = np.array([uses, rows, len(row_of), *addresses])

    def address(self, writer: Callable[..., None]) -> int:
        """Return the address of `transmit`, `redraw` or `drift`, compiled for this channel."""
        return routine(writer, self._modem, self._arithmetic).address

    @property
    def transmit(self) -> int:
        """The address of the routine `transmit`."""
        return self.address(transmit)
