"""Any constellation, with or without fading: the mapper, the channel, the demapper, the quantiser.

All of it works on harms (see `the model`), in the decoder's own units, one for each bit of a
frame. `hear` then adds up each row's harms, and gives them the sign of the bit that was sent.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.arithmetic import Arithmetic, pairwise
from patternsearch.kernels.functions import exp, flipped, log, nearest_integer
from patternsearch.kernels.noise import STATE_WORDS, draw_gaussians, random_word, uniform
from patternsearch.kernels.vectors import FLOAT, INT32, INT64, Rows, Value, aligned, repeat, routine
from patternsearch.model.channel import Channel
from patternsearch.model.llr_distribution import LARGEST_LLR
from patternsearch.model.system import System


class Modem(NamedTuple):
    """What a routine is compiled for."""

    channel: Channel
    is_max_log: bool
    llr_bits: int | None


class _Table(NamedTuple):
    uses: Value
    rows: Value
    row_of_at: Value  # [bit of the frame]. The zeros that fill the last symbol have row `rows`.
    figures_at: Value  # the root of Es/N0, the scale of a harm, the most steps, and a step's unit
    harms_at: Value
    sums_at: Value
    bits: Value


def _picked(bits: Sequence[Value], options: Sequence[float], like: Value) -> Value:
    """The option that these bits label."""
    if len(set(options)) == 1:
        return like.like(options[0])
    zero, one = (_picked(bits[1:], options[value::2], like) for value in (0, 1))
    return (bits[0] < 0).choose(one, zero)


def _demapped(modem: Modem, metrics: Sequence[Value]) -> list[Value]:
    """Each bit's log-likelihood ratio, from those of the points."""

    def merged(values: Sequence[Value]) -> Value:
        best = pairwise(Value.max, values)
        if modem.is_max_log or len(values) == 1:
            return best
        return best + log(pairwise(Value.__add__, [exp((v - best).max(-30)) for v in values]))

    return [
        merged([metric for label, metric in enumerate(metrics) if label >> place & 1])
        - merged([metric for label, metric in enumerate(metrics) if not label >> place & 1])
        for place in range(len(metrics).bit_length() - 1)
    ]


def _one_use(
    modem: Modem, figures: Rows, bits: Sequence[Value], state: list[Value]
) -> tuple[list[Value], list[Value]]:
    """The harms of these bits, and the generator's next state. N0 is 1."""
    channel, (noise, state) = modem.channel, draw_gaussians(state)
    gain, harms = noise[0].like(figures[0]), {}
    for index, (own, points) in enumerate(channel.axes):
        if (
            channel.fades and index * channel.bits_per_symbol < 2
        ):  # Each of two BPSK symbols has its own.
            word, state = random_word(state)
            gain = (log(uniform(word)) * -1).max(0).builtin("sqrt") * figures[0]
        metrics = [gain * gain * -(abs(point) ** 2) for point in points]
        for part, drawn in zip((np.real(points), np.imag(points)), noise, strict=True):
            if part.any():
                sent = _picked([bits[bit] for bit in own], part.tolist(), gain)
                heard = (sent * gain + drawn * math.sqrt(0.5)) * gain
                metrics = [m + heard * (2 * x) for m, x in zip(metrics, part, strict=True)]
        for bit, ratio in zip(own, _demapped(modem, metrics), strict=True):
            harms[bit] = _quantised(modem, figures, flipped(ratio, bits[bit]))
    return [harms[bit] for bit in range(len(bits))], state


def _quantised(modem: Modem, figures: Rows, harm: Value) -> Value:
    most = harm.like(figures[2])
    harm = (harm * figures[1]).clip(most * -1, most)
    if modem.llr_bits == 1:
        return (harm < 0).choose(most * -1, most) * figures[3]
    return nearest_integer(harm).to(FLOAT) * figures[3] if modem.llr_bits else harm


def hear(
    arithmetic: Arithmetic, table_at: Value, harms_at: Value, bits_at: Value, to: Value
) -> None:
    """The message on each row. It leaves the sums at zero for the next batch."""
    table = _table(table_at)
    harms, sums = (Rows(at, FLOAT, arithmetic.lanes) for at in (harms_at, table.sums_at))
    row_of, bits = Rows(table.row_of_at, INT32), arithmetic.integer_rows(bits_at)
    received = arithmetic.rows(to)

    def add(bit: Value, _: list[Value]) -> None:
        sums[row_of[bit]] += harms[bit]

    def convert(row: Value, _: list[Value]) -> None:
        received[row] = arithmetic.message(flipped(sums[row], bits[row]))
        sums[row] = sums.filled(0)

    repeat(table.bits, add)
    repeat(table.rows, convert)


def _table(table_at: Value) -> _Table:
    return _Table(*Rows(table_at, INT64).first(len(_Table._fields)))


def transmit(
    modem: Modem, arithmetic: Arithmetic, table_at: Value, states_at: Value, bits_at: Value
) -> None:
    """Turn rows of bits into messages."""
    table, width, lanes = _table(table_at), modem.channel.bits_per_use, arithmetic.lanes
    row_of, figures = Rows(table.row_of_at, INT32), Rows(table.figures_at, FLOAT)
    bits, harms = arithmetic.integer_rows(bits_at), Rows(table.harms_at, FLOAT, lanes)
    count = table.rows.to(INT32)

    def send(use: Value, state: list[Value]) -> list[Value]:
        rows = [row_of[use * width + place] for place in range(width)]
        labels = [bits[row.min(count - 1)].to(INT32) & (row - count) >> 31 for row in rows]
        drawn, state = _one_use(modem, figures, labels, state)
        for place, harm in enumerate(drawn):
            harms[use * width + place] = harm
        return state

    repeat(table.uses, send, Rows(states_at, INT32, lanes).first(STATE_WORDS))
    hear(arithmetic, table_at, table.harms_at, bits_at, bits_at)


def redraw(
    modem: Modem,
    arithmetic: Arithmetic,
    table_at: Value,
    states_at: Value,
    share: Value,
    old_at: Value,
    to: Value,
) -> None:
    """Draw `share` in 2^16 of the uses anew, and keep the harms of the others.

    Labels are random, as after a scrambler, so that the harms don't depend on the codeword.
    """
    table, width, lanes = _table(table_at), modem.channel.bits_per_use, arithmetic.lanes
    old, new = (Rows(at, FLOAT, lanes) for at in (old_at, to))

    def draw(use: Value, state: list[Value]) -> list[Value]:
        word, state = random_word(state)
        labels = [word << (31 - place) >> 31 for place in range(width)]
        drawn, state = _one_use(modem, Rows(table.figures_at, FLOAT), labels, state)
        is_new = word.unsigned_shift(16) < share
        for place, harm in enumerate(drawn):
            new[use * width + place] = is_new.choose(harm, old[use * width + place])
        return state

    repeat(table.uses, draw, Rows(states_at, INT32, lanes).first(STATE_WORDS))


class SymbolChannel:
    """`row_of` has the row of each bit of the frame, and `unit` is the message of a ratio of e."""

    def __init__(
        self,
        arithmetic: Arithmetic,
        system: System,
        row_of: np.ndarray,
        rows: int,
        snr: float,
        unit: float,
    ) -> None:
        channel, quantiser = system.link.channel, system.decoder.quantiser
        self.modem = Modem(channel, system.decoder.is_max_log, quantiser.bits)
        self._arithmetic, uses = arithmetic, -(-len(row_of) // channel.bits_per_use)
        figures = [math.sqrt(snr), unit, LARGEST_LLR * unit, 1]
        if step := quantiser.step:
            figures[1:] = 1 / step, quantiser.most_steps, step * unit
        padded = np.full(uses * channel.bits_per_use, rows, np.int32)
        padded[: len(row_of)] = row_of
        self.harms = aligned((len(padded), arithmetic.lanes), np.float32)
        sums = aligned((rows + 1, arithmetic.lanes), np.float32)
        self._arrays = padded, np.array(figures, np.float32), self.harms, sums
        self.table = np.array([uses, rows, *(a.ctypes.data for a in self._arrays), len(row_of)])

    def address(self, writer: Callable[..., None]) -> int:
        return routine(writer, self.modem, self._arithmetic).address

    @property
    def transmit(self) -> int:
        return self.address(transmit)
