"""The BCJR algorithm for one encoder, on a frame in each lane: half an iteration.

Source: Bahl, Cocke, Jelinek and Raviv (1974). For a branch from state s to state t with the input
symbol u, let g be the product of u's a-priori value and the soft values of its parity bits. Then

    alpha[k + 1][t] = sum over the branches into t of    alpha[k][s] g
    beta[k][s]      = sum over the branches out of s of  g beta[k + 1][t]
    extrinsic[k][u] = sum over the branches of u of      alpha[k][s] g beta[k + 1][t] / a_priori[u]

It is written once, for every arithmetic and trellis; see `vectors`. A step has a soft value for
each input symbol but 0, so the decoders of a duo-binary code pass whole couples. An a-priori value
here includes the channel's value for the systematic bits.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from patternsearch.kernels.arithmetic import Arithmetic, pairwise
from patternsearch.kernels.vectors import INT32, Rows, Value, repeat
from patternsearch.model.trellis import Trellis

#: How many steps ahead the interleaved rows are prefetched. A table is padded by as many.
LOOKAHEAD = 16


class StepTable:
    """Which rows of memory each step of one encoder reads. It holds the interleaver.

    A step's entries are the rows of its input symbols but 0, and then those of its parity bits.
    """

    def __init__(self, trellis: Trellis, address: Value) -> None:
        self._entries = Rows(address, INT32)
        self._symbols = trellis.symbols - 1
        self._width = self._symbols + trellis.outputs

    def symbols(self, step: Value) -> list[Value]:
        """Return the rows of a step's input symbols. The first ones are also its data bits."""
        return [self._entries[step * self._width + i] for i in range(self._symbols)]

    def parity(self, step: Value) -> list[Value]:
        """Return the rows of a step's parity bits."""
        return [self._entries[step * self._width + i] for i in range(self._symbols, self._width)]


class Section(NamedTuple):
    """One step of the trellis, with the soft values of its symbols but 0 and of its parity bits."""

    trellis: Trellis
    arithmetic: Arithmetic
    a_priori: list[Value]
    parity: list[Value]

    def along(self, metric: Value, symbol: int = 0, parity_bits: int = 0) -> Value:
        """Return a metric times the soft values of a symbol and of the parity bits that are 1.

        LLVM computes such a product once, however many branches share it.
        """
        factors = [soft for output, soft in enumerate(self.parity) if parity_bits >> output & 1]
        if symbol:
            factors.append(self.a_priori[symbol - 1])
        if not factors:
            return metric
        return self.arithmetic.times(metric, functools.reduce(self.arithmetic.times, factors))

    def forward(self, alpha: Sequence[Value]) -> list[Value]:
        """Return the forward metrics after this step, given those before it."""
        later = []
        for target in range(self.trellis.states):
            arriving = [
                self.along(alpha[state], symbol, self.trellis.parity[state][symbol])
                for state, symbol in self.trellis.arrivals(target)
            ]
            later.append(pairwise(self.arithmetic.plus, arriving))
        return self.arithmetic.normalised(later)

    def backward(
        self, alpha: Sequence[Value], beta: Sequence[Value]
    ) -> tuple[list[Value], list[Value]]:
        """Return each symbol's extrinsic likelihood, and the backward metrics before this step.

        Going state by state keeps few values alive, so that they fit the CPU's registers.
        """
        arithmetic = self.arithmetic
        extrinsic: list[Value] = []
        earlier: list[Value] = []
        for state in range(self.trellis.states):
            # Each list has a value for each symbol, and so for each branch out of this state.
            branches = zip(self.trellis.following[state], self.trellis.parity[state], strict=True)
            onward = [self.along(beta[target], parity_bits=bits) for target, bits in branches]
            paths = [arithmetic.times(alpha[state], metric) for metric in onward]
            extrinsic = paths if state == 0 else list(map(arithmetic.plus, paths, extrinsic))
            with_a_priori = [self.along(metric, symbol) for symbol, metric in enumerate(onward)]
            earlier.append(pairwise(arithmetic.plus, with_a_priori[::-1]))
        return extrinsic, arithmetic.normalised(earlier)

    def posteriors(self, extrinsic: Sequence[Value]) -> list[Value]:
        """Return the a-posteriori soft value of each input bit."""
        plus, over = self.arithmetic.plus, self.arithmetic.over
        if self.trellis.inputs == 1:
            return [self.arithmetic.times(over(extrinsic[1], extrinsic[0]), self.a_priori[0])]
        neither, only_a, only_b, both = (
            self.along(likelihood, symbol) for symbol, likelihood in enumerate(extrinsic)
        )
        return [
            over(plus(only_a, both), plus(neither, only_b)),
            over(plus(only_b, both), plus(neither, only_a)),
        ]


class Memory(NamedTuple):
    """The addresses that a sweep works on. The table's rows hold for the next three alike."""

    table: Value  # a `StepTable`
    received: Value  # the channel's soft values
    a_priori: Value  # this decoder's inputs, which it replaces with the other's
    posteriors: Value  # gets each data bit's a-posteriori LLR
    metrics: Value  # scratch for the forward metrics of every step


class Sweep:
    """Decodes some steps: forward from the metrics at their start, then back from their end.

    Whatever the caller keeps alive across a pass takes a register from that pass's loop.
    """

    def __init__(
        self, trellis: Trellis, arithmetic: Arithmetic, steps: Value, memory: Memory
    ) -> None:
        self.trellis = trellis
        self.arithmetic = arithmetic
        self.steps = steps
        self.received = arithmetic.rows(memory.received)
        self._a_priori = arithmetic.rows(memory.a_priori)
        self._metrics = arithmetic.rows(memory.metrics)
        self._table = StepTable(trellis, memory.table)
        self._posteriors = arithmetic.integer_rows(memory.posteriors)
        # A metric that is always zero is neither stored nor carried from step to step.
        self._implied = [self._a_priori.filled(0)] if arithmetic.zeroes_first_state else []
        self._stored = trellis.states - len(self._implied)

    def section(self, step: Value, inputs: Rows) -> Section:
        """Return a step of the trellis, whose symbols' soft values are read from `inputs`."""
        a_priori = [inputs[row] for row in self._table.symbols(step)]
        parity = [self.received[row] for row in self._table.parity(step)]
        return Section(self.trellis, self.arithmetic, a_priori, parity)

    def in_state_zero(self) -> list[Value]:
        """Return the metrics at which only state 0 is possible."""
        others = [self.arithmetic.impossible] * (self.trellis.states - 1)
        return list(map(self.received.filled, [self.arithmetic.neutral, *others]))

    def alpha_before(self, step: Value) -> list[Value]:
        """Return the metrics that the last forward pass had before a step."""
        slots = range(self._stored)
        return self._implied + [self._metrics[step * self._stored + slot] for slot in slots]

    def first_alpha(self) -> list[Value]:
        """Return the metrics from which the last forward pass started."""
        return self._implied + self._metrics.first(self._stored)

    def forward(self, alpha: list[Value]) -> list[Value]:
        """Store the forward metrics before each step, and return those after the last."""
        implied, stored = self._implied, self._stored

        def advance(step: Value, alpha: list[Value]) -> list[Value]:
            for row in self._table.symbols(step + LOOKAHEAD):
                self._a_priori.prefetch(row)
            for slot, metric in enumerate(alpha):
                self._metrics[step * stored + slot] = metric
            return self.section(step, self._a_priori).forward(implied + alpha)[-stored:]

        return implied + repeat(self.steps, advance, alpha[-stored:])

    def backward(
        self, beta: list[Value], scale: Value, certainty: Rows | None = None
    ) -> list[Value]:
        """Write each step's outputs, and return the backward metrics before the first step.

        `certainty[0]` gets each frame's least |LLR|, or a negative value if a decision has changed.
        """
        implied, stored = self._implied, self._stored
        scale = self._posteriors.filled(0).like(scale)

        def retreat(turn: Value, beta: list[Value]) -> list[Value]:
            step = self.steps - 1 - turn
            row_ahead = self._table.symbols(step - LOOKAHEAD)[0]
            rows = self._table.symbols(step)
            for memory in (self._a_priori, self.received, self._posteriors):
                memory.prefetch(row_ahead)
            section = self.section(step, self._a_priori)
            extrinsic, earlier = section.backward(self.alpha_before(step), implied + beta)
            self._write_outputs(section, rows, extrinsic, scale, certainty)
            return earlier[-stored:]

        if certainty is not None:
            certainty[0] = self._posteriors.filled(2**self._sign_bit - 1)
        return implied + repeat(self.steps, retreat, beta[-stored:])

    @property
    def _sign_bit(self) -> int:
        return self.arithmetic.integer.width - 1

    def _write_outputs(
        self,
        section: Section,
        rows: list[Value],
        extrinsic: list[Value],
        scale: Value,
        certainty: Rows | None,
    ) -> None:
        """Write one step's a-posteriori LLRs, and the other decoder's a-priori values."""
        bit_rows = rows[: self.trellis.inputs]
        posteriors = list(map(self.arithmetic.as_posterior, section.posteriors(extrinsic)))
        if certainty is not None:
            for row, posterior in zip(bit_rows, posteriors, strict=True):
                # Flipping by the other decoder's sign gives about |LLR| if the two agree.
                least = certainty[0]
                certainty[0] = least.min(posterior ^ (self._posteriors[row] >> self._sign_bit))
        systematic = [self.received[row] for row in rows]
        a_priori = self.arithmetic.next_a_priori(extrinsic, systematic, scale)
        for row, soft in zip(rows, a_priori, strict=True):
            self._a_priori[row] = soft
        for row, posterior in zip(bit_rows, posteriors, strict=True):
            self._posteriors[row] = posterior


def _is_less_likely(
    arithmetic: Arithmetic, alpha: Sequence[Value], beta: Sequence[Value]
) -> list[Value]:
    """Return for each state whether another is likelier, given both metrics at one boundary."""
    llrs = list(map(arithmetic.as_posterior, map(arithmetic.times, alpha, beta)))
    best = pairwise(Value.max, llrs)
    return [llr < best for llr in llrs]


def _sweep_tail_biting(sweep: Sweep, edges_at: Value, scale: Value, certainty: Rows) -> None:
    """Decode a tail-biting block. Each pass starts from the metrics at which the last one ended.

    So the edges lag by an iteration, and a wrong bit near them can look sure. No frame is certain
    unless both decoders' likeliest paths end in the state in which they start. `certainty[1]`
    carries that from the first decoder to the second.
    """
    arithmetic, states = sweep.arithmetic, sweep.trellis.states
    edge_alpha = arithmetic.rows(edges_at)
    edge_beta = arithmetic.rows(edges_at + states * arithmetic.row_bytes)
    edge_alpha.fill_from(sweep.forward(edge_alpha.first(states)))
    first_beta = sweep.backward(edge_beta.first(states), scale, certainty)

    first_alpha = sweep.first_alpha()
    last_alpha, last_beta = edge_alpha.first(states), edge_beta.first(states)
    loses_at_start = _is_less_likely(arithmetic, first_alpha, first_beta)
    loses_at_end = _is_less_likely(arithmetic, last_alpha, last_beta)
    loses = [start | end for start, end in zip(loses_at_start, loses_at_end, strict=True)]
    is_open = pairwise(Value.__and__, loses)  # No state is the likeliest at both ends.
    edge_beta.fill_from(first_beta)

    veto = is_open.choose(certainty.filled(-1), 0)  # All ones, which make a certainty negative.
    certainty.fill_from([certainty[0] | certainty[1] | veto, veto])


def _sweep_terminated(sweep: Sweep, scale: Value, certainty: Rows) -> None:
    """Decode a block that starts in state 0, and whose tail leads back there."""
    trellis = sweep.trellis
    in_state_zero = sweep.in_state_zero()

    def through_tail(turn: Value, beta: list[Value]) -> list[Value]:
        # The other decoder knows nothing of a tail's inputs, and needs no extrinsic values for
        # them. So any alpha will do.
        step = sweep.steps + (trellis.tail_steps - 1) - turn
        _, earlier = sweep.section(step, sweep.received).backward(in_state_zero, beta)
        return earlier

    sweep.forward(in_state_zero)
    beta = repeat(sweep.steps.like(trellis.tail_steps), through_tail, in_state_zero)
    sweep.backward(beta, scale, certainty)


def half_iteration(
    trellis: Trellis,
    arithmetic: Arithmetic,
    steps: Value,
    table_at: Value,
    edges_at: Value,
    received_at: Value,
    a_priori_at: Value,
    posteriors_at: Value,
    metrics_at: Value,
    scale: Value,
    certainty_at: Value,
) -> None:
    """Write the routine that decodes one encoder's whole block. `Memory` explains the addresses."""
    memory = Memory(table_at, received_at, a_priori_at, posteriors_at, metrics_at)
    sweep = Sweep(trellis, arithmetic, steps, memory)
    certainty = arithmetic.integer_rows(certainty_at)
    if trellis.circulation:
        _sweep_tail_biting(sweep, edges_at, scale, certainty)
    else:
        _sweep_terminated(sweep, scale, certainty)
