"""The routines around the decoder: data, encoding, the channel, and the count of errors.

Until the channel has made a message of it, a bit is an integer with all its bits equal.
"""

import functools
import operator

from patternsearch.codes.code import Code
from patternsearch.simulation.arithmetic import Arithmetic
from patternsearch.simulation.noise import STATE_WORDS, gaussian_pair, random_word
from patternsearch.vectors import FLOAT, INT32, INT64, Rows, Value, repeat

#: The data is packed: a row holds this many bits of each frame.
WORD_BITS = 16


def draw_data(
    arithmetic: Arithmetic, words: Value, states_at: Value, data_at: Value, bits_at: Value
) -> None:
    """Random data, both packed and with a row for each bit."""
    states = Rows(states_at, INT32, arithmetic.lanes)
    data, bits = map(arithmetic.integer_rows, (data_at, bits_at))

    def draw(index: Value, state: list[Value]) -> list[Value]:
        word, state = random_word(state)
        data[index] = packed = word.unsigned_shift(32 - WORD_BITS).to(data.element)
        sign = data.element.width - 1
        for bit in range(WORD_BITS):
            bits[index * WORD_BITS + bit] = (packed << (sign - bit)) >> sign
        return state

    states.fill_from(repeat(words, draw, states.first(STATE_WORDS)))


def encode(
    code: Code, arithmetic: Arithmetic, size: Value, table_at: Value, bits_at: Value
) -> None:
    """Write the parity bits, and the tail that leads back to state zero, to the table's rows."""
    table, bits = Rows(table_at, INT32), arithmetic.integer_rows(bits_at)

    def tapped(taps: int, register: list[Value]) -> Value:
        chosen = (cell for tap, cell in zip(f"{taps:b}", register, strict=True) if tap == "1")
        return functools.reduce(operator.xor, chosen)

    def shift(step: Value, state: list[Value]) -> list[Value]:
        register = [tapped(code.feedback, [bits[table[step * 2]], *state]), *state]
        bits[table[step * 2 + 1]] = tapped(code.feedforward, register)
        return register[:-1]

    state = repeat(size, shift, [bits.filled(0)] * code.memory)
    for step in (size + delay for delay in range(code.memory)):
        bits[table[step * 2]] = tapped(code.feedback, [bits.filled(0), *state])
        state = shift(step, state)


def add_noise(
    arithmetic: Arithmetic, pairs: Value, states_at: Value, levels_at: Value, bits_at: Value
) -> None:
    """Turn pairs of rows of bits into messages. `levels` are their mean and standard deviation.

    The noise takes the symbol's sign, which leaves it just as Gaussian. So codes that are given
    the same stream are harmed alike, whichever codewords they send.
    """
    states, levels = Rows(states_at, INT32, arithmetic.lanes), Rows(levels_at, FLOAT)
    bits, received = arithmetic.integer_rows(bits_at), arithmetic.rows(bits_at)
    mean, spread = (levels[index].spread(arithmetic.lanes) for index in range(2))

    def transmit(pair: Value, state: list[Value]) -> list[Value]:
        first, state = random_word(state)
        second, state = random_word(state)
        for row, noise in zip((pair * 2, pair * 2 + 1), gaussian_pair(first, second), strict=True):
            if_zero = (noise * spread - mean).bits_as(INT32)
            signed = (if_zero ^ (bits[row].to(INT32) << 31)).bits_as(FLOAT)
            received[row] = arithmetic.message(signed)
        return state

    repeat(pairs, transmit, states.first(STATE_WORDS))


def puncture(
    arithmetic: Arithmetic,
    size: Value,
    count: Value,
    unsent_at: Value,
    received_at: Value,
    known_at: Value,
) -> None:
    """Forget the unsent rows. All that is then known of the data is what the channel said."""
    unsent, received, known = Rows(unsent_at, INT64), *map(arithmetic.rows, (received_at, known_at))

    def forget(index: Value, _: list[Value]) -> None:
        received[unsent[index]] = received.filled(arithmetic.neutral)

    def copy(row: Value, _: list[Value]) -> None:
        known[row] = received[row]

    repeat(count, forget)
    repeat(size, copy)


def count_errors(
    arithmetic: Arithmetic, size: Value, beliefs_at: Value, data_at: Value, errors_at: Value
) -> None:
    """Each frame's wrong bits."""
    beliefs, data = map(arithmetic.integer_rows, (beliefs_at, data_at))
    errors = Rows(errors_at, INT32, arithmetic.lanes)

    def count(index: Value, totals: list[Value]) -> list[Value]:
        decided = data.filled(0)
        for bit in reversed(range(WORD_BITS)):
            decided = decided + decided - (beliefs[index * WORD_BITS + bit] > 0).to(data.element)
        in_use = (size.like(1) << (size - index * WORD_BITS).min(WORD_BITS)) - 1
        return [totals[0] + ((decided ^ data[index]) & in_use).builtin("ctpop").to(INT32)]

    [errors[0]] = repeat((size + (WORD_BITS - 1)) / WORD_BITS, count, [errors.filled(0)])


def move_lanes(
    arithmetic: Arithmetic, count: Value, sources_at: Value, from_at: Value, to_at: Value
) -> None:
    """Copy frames between batches: lane i takes lane `sources[i]`, unless that is negative."""
    origin, target = map(arithmetic.integer_rows, (from_at, to_at))
    sources = Rows(sources_at, INT32, arithmetic.lanes)[0].to(origin.element)
    kept, lanes = sources < 0, sources.max(0)

    def move(row: Value, _: list[Value]) -> None:
        target[row] = kept.choose(target[row], origin[row].rearranged(lanes))

    repeat(count, move)
