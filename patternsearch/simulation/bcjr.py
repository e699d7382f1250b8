"""The BCJR algorithm for one encoder, on a frame in each lane: half an iteration.

It is written once, for both kinds of arithmetic and for any code; see `vectors`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from patternsearch.codes.code import Code
from patternsearch.simulation.arithmetic import Arithmetic
from patternsearch.vectors import INT32, Rows, Value, repeat

#: How many steps ahead the interleaved rows are asked for. A table is padded by as many.
LOOKAHEAD = 16


class _Section:
    """One step of the trellis, given the messages on its input and its parity bit."""

    def __init__(self, code: Code, arithmetic: Arithmetic, known: Value, parity: Value) -> None:
        self.code, self.arithmetic, self.states = code, arithmetic, 1 << code.memory
        self.gains = {(0, 1): parity, (1, 0): known, (1, 1): arithmetic.times(known, parity)}

    def _along(self, bits: tuple[int, int], metric: Value) -> Value:
        gain = self.gains.get(bits)
        return metric if gain is None else self.arithmetic.times(metric, gain)

    def forward(self, alpha: Sequence[Value]) -> list[Value]:
        """The branches 2s and 2s + 1 lead to state s."""
        registers = range(2 * self.states)
        arriving = [self._along(self.code.branch(r), alpha[r % self.states]) for r in registers]
        sums = map(self.arithmetic.plus, arriving[::2], arriving[1::2])
        return self.arithmetic.normalised(list(sums))

    def backward(self, alpha: Sequence[Value], beta: Sequence[Value]) -> tuple[Value, list[Value]]:
        """The extrinsic message, and the backward metrics one step earlier.

        Going state by state keeps few values alive, so that they fit the CPU's registers.
        """
        code, arithmetic = self.code, self.arithmetic
        by_input, earlier = list[Value](), list[Value]()
        for state, before in enumerate(alpha):
            registers = (code.register(state, bit) for bit in (0, 1))
            onward = [self._along((0, code.branch(r)[1]), beta[r >> 1]) for r in registers]
            paths = [arithmetic.times(before, each) for each in onward]
            by_input = list(map(arithmetic.plus, paths, by_input)) or paths
            earlier.append(arithmetic.plus(self._along((1, 0), onward[1]), onward[0]))
        return arithmetic.over(by_input[1], by_input[0]), arithmetic.normalised(earlier)


class Memory(NamedTuple):
    """Addresses. For each step, the table holds the row of its input bit and of its parity bit."""

    table: Value
    received: Value
    known: Value  # all that is known of each data bit
    beliefs: Value
    metrics: Value


def sweep(
    code: Code,
    arithmetic: Arithmetic,
    size: Value,
    memory: Memory,
    scale: Value,
    alpha: list[Value],
    beta: list[Value],
) -> tuple[list[Value], list[Value], Value]:
    """Decode some steps, given the metrics at their two ends, and return those at the far ends.

    `known` becomes what the other decoder is to know, and `beliefs` get the decisions. The third
    result is each frame's weakest decision, which is negative if any has changed.
    """
    received, known, metrics = map(arithmetic.rows, (memory.received, memory.known, memory.metrics))
    beliefs, table = arithmetic.integer_rows(memory.beliefs), Rows(memory.table, INT32)
    bits, scale = beliefs.element.width, beliefs.filled(0).like(scale)
    # Max-log keeps state 0 at zero, so it needs no room.
    fixed = [known.filled(0)] * (arithmetic.neutral == 0)
    stored = len(alpha) - len(fixed)

    def section(step: Value) -> _Section:
        return _Section(code, arithmetic, known[table[step * 2]], received[table[step * 2 + 1]])

    def forward(step: Value, alpha: list[Value]) -> list[Value]:
        known.prefetch(table[(step + LOOKAHEAD) * 2])
        for slot, metric in enumerate(alpha):
            metrics[step * stored + slot] = metric
        return section(step).forward(fixed + alpha)[-stored:]

    def backward(turn: Value, carried: list[Value]) -> list[Value]:
        (certainty, *beta), step = carried, size - 1 - turn
        for rows in (known, received, beliefs):
            rows.prefetch(table[(step - LOOKAHEAD) * 2])
        row, here = table[step * 2], section(step)
        alpha = [metrics[step * stored + slot] for slot in range(stored)]
        extrinsic, earlier = here.backward(fixed + alpha, fixed + beta)
        belief = arithmetic.belief(arithmetic.times(extrinsic, here.gains[1, 0]))
        certainty = certainty.min(belief ^ (beliefs[row] >> (bits - 1)))
        known[row], beliefs[row] = arithmetic.handed_on(extrinsic, received[row], scale), belief
        return [certainty, *earlier[-stored:]]

    alpha = repeat(size, forward, alpha[-stored:])
    certainty, *beta = repeat(
        size, backward, [beliefs.filled(2 ** (bits - 1) - 1), *beta[-stored:]]
    )
    return fixed + alpha, fixed + beta, certainty


def half_iteration(
    code: Code,
    arithmetic: Arithmetic,
    size: Value,
    table_at: Value,
    received_at: Value,
    known_at: Value,
    beliefs_at: Value,
    metrics_at: Value,
    scale: Value,
    certainty_at: Value,
) -> None:
    """Sweep a whole block, which starts in state zero and whose tail leads back there."""
    received, table = arithmetic.rows(received_at), Rows(table_at, INT32)
    at_zero = [arithmetic.neutral] + [arithmetic.impossible] * ((1 << code.memory) - 1)
    ends = list(map(received.filled, at_zero))

    def through_tail(turn: Value, beta: list[Value]) -> list[Value]:
        step = size + (code.memory - 1) - turn
        here = _Section(code, arithmetic, received[table[step * 2]], received[table[step * 2 + 1]])
        return here.backward(ends, beta)[1]

    beta = repeat(size.like(code.memory), through_tail, ends)
    memory = Memory(table_at, received_at, known_at, beliefs_at, metrics_at)
    *_, certainty = sweep(code, arithmetic, size, memory, scale, ends, beta)
    arithmetic.integer_rows(certainty_at)[0] = certainty
