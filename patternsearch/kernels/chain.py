"""The routines around the decoder: data, encoding, initial values, and the count of wrong bits.

Until the channel has made a soft value of it, a bit is an integer with all its bits equal: 0 or -1.
"""

import functools
import operator
from collections.abc import Sequence

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.bcjr import StepTable
from patternsearch.kernels.noise import STATE_WORDS, State, random_word
from patternsearch.kernels.vectors import INT32, Rows, Value, repeat
from patternsearch.model.trellis import Trellis

#: The data is packed: a row holds this many bits of each frame, which fit the narrowest lane.
WORD_BITS = 16


def draw_data(
    arithmetic: Arithmetic, words: Value, generators_at: Value, data_at: Value, bits_at: Value
) -> None:
    """Draw so many words of random data, and write them both packed and with a row for each bit."""
    generators = Rows(generators_at, INT32, arithmetic.lanes)
    data = arithmetic.integer_rows(data_at)
    bits = arithmetic.integer_rows(bits_at)
    sign_bit = data.element.width - 1

    def draw(index: Value, state: State) -> State:
        word, state = random_word(state)
        packed = word.unsigned_shift(32 - WORD_BITS).to(data.element)
        data[index] = packed
        for bit in range(WORD_BITS):
            bits[index * WORD_BITS + bit] = (packed << (sign_bit - bit)) >> sign_bit
        return state

    generators.fill_from(repeat(words, draw, generators.first(STATE_WORDS)))


def _linear_map(images: Sequence[int], bits: Sequence[Value], count: int) -> list[Value]:
    """Return the first `count` output bits of a map over GF(2), given each input bit's image."""
    outputs = []
    for output in range(count):
        terms = [bit for bit, image in zip(bits, images, strict=True) if image >> output & 1]
        outputs.append(functools.reduce(operator.xor, terms) if terms else bits[0].like(0))
    return outputs


def encode(
    trellis: Trellis, arithmetic: Arithmetic, steps: Value, table_at: Value, bits_at: Value
) -> None:
    """Write one encoder's parity bits, and any tail, to the rows that its `StepTable` names.

    A trellis is linear, so it is known from what each bit of the state and of the input does alone.
    """
    table = StepTable(trellis, table_at)
    bits = arithmetic.integer_rows(bits_at)
    unit_states = [1 << cell for cell in range(trellis.memory)]
    unit_branches = [(state, 0) for state in unit_states]
    unit_branches += [(0, 1 << bit) for bit in range(trellis.inputs)]
    state_images = [trellis.following[state][symbol] for state, symbol in unit_branches]
    parity_images = [trellis.parity[state][symbol] for state, symbol in unit_branches]

    def shift(step: Value, register: list[Value], writes_parity: bool = True) -> list[Value]:
        inputs = [bits[row] for row in table.symbols(step)[: trellis.inputs]]
        if writes_parity:
            parity = _linear_map(parity_images, register + inputs, trellis.outputs)
            for row, bit in zip(table.parity(step), parity, strict=True):
                bits[row] = bit
        return _linear_map(state_images, register + inputs, trellis.memory)

    register = [bits.filled(0)] * trellis.memory
    if trellis.circulation:
        # Where the data leads from state 0 tells the state in which it both starts and ends.
        register = repeat(steps, functools.partial(shift, writes_parity=False), register)
        start_images = [trellis.circulation[state] for state in unit_states]
        register = _linear_map(start_images, register, trellis.memory)
    register = repeat(steps, shift, register)
    for tail_step in range(trellis.tail_steps):
        step = steps + tail_step
        tail_images = [trellis.tail_symbol(state) for state in unit_states]
        bits[table.symbols(step)[0]] = _linear_map(tail_images, register, 1)[0]
        register = shift(step, register)


def prepare(
    inputs: int,
    arithmetic: Arithmetic,
    steps: Value,
    received_at: Value,
    a_priori_at: Value,
    edge_rows: Value,
    edges_at: Value,
) -> None:
    """Start the decoder from the channel's values alone, with all states alike at the edges.

    `inputs` is the data bits of a step: 1, or 2 for a duo-binary code.
    """
    received = arithmetic.rows(received_at)
    a_priori = arithmetic.rows(a_priori_at)
    edges = arithmetic.rows(edges_at)

    def join_couple(step: Value, _: list[Value]) -> None:
        received[steps * 2 + step] = arithmetic.times(received[step * 2], received[step * 2 + 1])

    def copy_systematic(row: Value, _: list[Value]) -> None:
        a_priori[row] = received[row]

    def reset_edge(row: Value, _: list[Value]) -> None:
        edges[row] = edges.filled(arithmetic.neutral)

    if inputs == 2:
        repeat(steps, join_couple)
    repeat(steps * (2**inputs - 1), copy_systematic)
    repeat(edge_rows, reset_edge)


def count_wrong_bits(
    arithmetic: Arithmetic,
    start: Value,
    end: Value,
    posteriors_at: Value,
    data_at: Value,
    counts_at: Value,
) -> None:
    """Count in each lane the decisions from `start` up to `end` that differ from the packed data.

    A bit is decided as 1 if its a-posteriori LLR is above 0.
    """
    posteriors = arithmetic.integer_rows(posteriors_at)
    data = arithmetic.integer_rows(data_at)
    counts = Rows(counts_at, INT32, arithmetic.lanes)

    def bits_below(limit: Value, word: Value) -> Value:
        return (limit.like(1) << (limit - word * WORD_BITS).clip(0, WORD_BITS)) - 1

    def add_word(index: Value, totals: list[Value]) -> list[Value]:
        decided = data.filled(0)
        for bit in reversed(range(WORD_BITS)):
            # A comparison that holds becomes -1, so this shifts the decision in from below.
            shifted = decided + decided
            decided = shifted - (posteriors[index * WORD_BITS + bit] > 0).to(data.element)
        wrong = (decided ^ data[index]) & (bits_below(end, index) ^ bits_below(start, index))
        return [totals[0] + wrong.builtin("ctpop").to(INT32)]

    words = (end + (WORD_BITS - 1)) / WORD_BITS
    counts.fill_from(repeat(words, add_word, [counts.filled(0)]))


def move_lanes(
    arithmetic: Arithmetic, rows: Value, source_lanes_at: Value, source_at: Value, target_at: Value
) -> None:
    """Copy frames between batches: lane i takes lane `source_lanes[i]`, unless that is negative."""
    source = arithmetic.integer_rows(source_at)
    target = arithmetic.integer_rows(target_at)
    source_lanes = Rows(source_lanes_at, INT32, arithmetic.lanes)[0].to(source.element)
    is_kept = source_lanes < 0
    valid_lanes = source_lanes.max(0)

    def move(row: Value, _: list[Value]) -> None:
        target[row] = is_kept.choose(target[row], source[row].rearranged(valid_lanes))

    repeat(rows, move)
