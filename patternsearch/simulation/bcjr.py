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


class Sweep:
    """Decode some steps: forward from the metrics at their start, then back from their end.

    Each pass returns the metrics at its far end. Whatever the caller keeps alive across a pass
    takes a register from its loop.
    """

    def __init__(self, code: Code, arithmetic: Arithmetic, size: Value, memory: Memory) -> None:
        self.code, self.arithmetic, self.size = code, arithmetic, size
        self.received, self.known = arithmetic.rows(memory.received), arithmetic.rows(memory.known)
        self.metrics, self.table = arithmetic.rows(memory.metrics), Rows(memory.table, INT32)
        self.beliefs = arithmetic.integer_rows(memory.beliefs)
        # Max-log keeps state 0 at zero, so it needs no room.
        self.fixed = [self.known.filled(0)] * (arithmetic.neutral == 0)
        self.stored = (1 << code.memory) - len(self.fixed)

    def _section(self, step: Value) -> _Section:
        known, parity = self.known[self.table[step * 2]], self.received[self.table[step * 2 + 1]]
        return _Section(self.code, self.arithmetic, known, parity)

    def forward(self, alpha: list[Value]) -> list[Value]:
        fixed, stored = self.fixed, self.stored

        def advance(step: Value, alpha: list[Value]) -> list[Value]:
            self.known.prefetch(self.table[(step + LOOKAHEAD) * 2])
            for slot, metric in enumerate(alpha):
                self.metrics[step * stored + slot] = metric
            return self._section(step).forward(fixed + alpha)[-stored:]

        return fixed + repeat(self.size, advance, alpha[-stored:])

    def backward(
        self, beta: list[Value], scale: Value, certainty: Rows | None = None
    ) -> list[Value]:
        """`known` becomes what the other decoder is to know, and `beliefs` get the decisions.

        `certainty` gets each frame's weakest decision, which is negative if any has changed.
        """
        arithmetic, beliefs, fixed, stored = self.arithmetic, self.beliefs, self.fixed, self.stored
        sign, scale = beliefs.element.width - 1, beliefs.filled(0).like(scale)

        def retreat(turn: Value, beta: list[Value]) -> list[Value]:
            step = self.size - 1 - turn
            ahead, row = self.table[(step - LOOKAHEAD) * 2], self.table[step * 2]
            for rows in (self.known, self.received, beliefs):
                rows.prefetch(ahead)
            here = self._section(step)
            alpha = [self.metrics[step * stored + slot] for slot in range(stored)]
            extrinsic, earlier = here.backward(fixed + alpha, fixed + beta)
            belief = arithmetic.belief(arithmetic.times(extrinsic, here.gains[1, 0]))
            if certainty:
                certainty[0] = certainty[0].min(belief ^ (beliefs[row] >> sign))
            self.known[row] = arithmetic.handed_on(extrinsic, self.received[row], scale)
            beliefs[row] = belief
            return earlier[-stored:]

        if certainty:
            certainty[0] = beliefs.filled(2**sign - 1)
        return fixed + repeat(self.size, retreat, beta[-stored:])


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

    sweep = Sweep(
        code, arithmetic, size, Memory(table_at, received_at, known_at, beliefs_at, metrics_at)
    )
    sweep.forward(ends)
    beta = repeat(size.like(code.memory), through_tail, ends)
    sweep.backward(beta, scale, arithmetic.integer_rows(certainty_at))
