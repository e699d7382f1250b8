"""Build the search's `Tables` for a frame. `tables.py` defines the costs, ones and windows."""

import numpy as np

from patternsearch.measure.spectrum.min_plus import MAX_STATES, UNREACHABLE
from patternsearch.measure.spectrum.tables import (
    COUPLE_SYMBOL_BITS,
    Tables,
    fill_bounds,
    fill_spans,
)
from patternsearch.model.frame import Frame
from patternsearch.model.trellis import LABEL, Trellis

#: The most steps that a bound looks ahead. The spans' memory grows in proportion.
_MAX_WINDOW = 48
#: The memory for the spans, unless the caller sets a limit. A long period shortens the window.
_SPAN_BYTES = 128 << 20


class Trellises:
    """Both encoders of a frame, with the tables that don't depend on how the block ends.

    `span_bytes` limits the memory, at the price of weaker bounds. The attributes that `Tables` also
    has mean the same here.
    """

    def __init__(self, frame: Frame, span_bytes: int | None = None) -> None:
        self.link = link = frame.link
        trellises = [link.trellis(encoder) for encoder in range(2)]
        self.symbols = tuple(range(1, trellises[0].symbols))
        self.symbol_bits = COUPLE_SYMBOL_BITS if len(self.symbols) > 1 else 0
        self.states = np.array([trellis.states for trellis in trellises])
        self.branches = np.array([_padded_branches(trellis) for trellis in trellises])

        block_costs = []
        self._tail_costs = []
        for encoder, trellis in enumerate(trellises):
            costs = _branch_costs(frame, encoder)
            block_costs.append(costs[: link.steps])
            self._tail_costs.append(_tail_costs(trellis, costs[link.steps :]))
        self.costs = np.array(block_costs)
        #: [encoder]: the steps after which its costs repeat.
        self.periods = [_period(costs) for costs in self.costs]
        self._build_spans(_SPAN_BYTES if span_bytes is None else span_bytes)

    def _build_spans(self, span_bytes: int) -> None:
        """Choose the longest window that the memory allows, and fill all that depends on it."""
        phases = sum(self.periods)
        states = int(self.states.max())
        ones_per_step = 1 << self.symbol_bits
        bytes_per_step = phases * ones_per_step * states * MAX_STATES
        # The spans cover two windows.
        self._window = max(1, min(_MAX_WINDOW, span_bytes // (2 * bytes_per_step)))
        ones = 2 * self._window * ones_per_step
        self.spans = np.empty((phases, ones, states, MAX_STATES), np.uint8)
        self._window_from = np.full((phases, MAX_STATES), UNREACHABLE, np.uint8)
        self._window_into = np.full((phases, MAX_STATES), UNREACHABLE, np.uint8)

        times = np.arange(self.link.steps + 1)
        self.phase = np.empty((2, len(times)), np.int32)
        first_phase = 0
        for encoder, period in enumerate(self.periods):
            self.phase[encoder] = first_phase + times % period
            its_phases = slice(first_phase, first_phase + period)
            fill_spans(
                self.branches[encoder],
                self.symbol_bits,
                self.states[encoder],
                self.costs[encoder, :period],
                self.spans[its_phases],
                self._window_from[its_phases],
                self._window_into[its_phases],
                np.zeros((2, MAX_STATES, MAX_STATES), np.uint8),
                np.zeros(MAX_STATES, np.uint8),
            )
            first_phase += period

    def ones_at(self, steps: np.ndarray) -> np.ndarray:
        """Return all the ones at these steps, as [step, symbol - 1]."""
        return (steps[:, None] << self.symbol_bits) | np.arange(len(self.symbols))

    def _other_ones(self) -> np.ndarray:
        """Return `Tables.other_one`. An interleaver of couples may also swap a couple's bits."""
        link = self.link
        inputs = link.streams.data
        # For each step and input of encoder 1: the step and the input of encoder 0 that it reads.
        source_steps, source_inputs = np.divmod(link.order.reshape(link.steps, -1), inputs)
        input_bits = (np.array(self.symbols) >> np.arange(inputs)[:, None]) & 1
        source_symbols = (1 << source_inputs) @ input_bits
        natural = (source_steps[:, :1] << self.symbol_bits) | (source_symbols - 1)
        interleaved = self.ones_at(np.arange(link.steps))

        other_one = np.zeros((2, link.steps << self.symbol_bits), np.int32)
        other_one[0, natural] = interleaved
        other_one[1, interleaved] = natural
        return other_one

    def tables(self, is_circular: bool) -> Tables:
        """Return the tables for a circular trellis, or for a terminated one.

        On a circle a path may have any state at the block's ends. Otherwise it starts in state
        zero, and pays for the tail from its last state.
        """
        onward = self._window_from[self.phase]
        backward = self._window_into[np.roll(self.phase, self._window, axis=1)]
        for encoder, states in enumerate(self.states):
            start_states = states if is_circular else 1
            start_costs = np.where(np.arange(MAX_STATES) < start_states, 0, UNREACHABLE)
            backward[encoder, 0] = start_costs
            onward[encoder, -1] = start_costs if is_circular else self._tail_costs[encoder]
        other_one = self._other_ones()
        tables = Tables(
            symbols=self.symbols,
            states=self.states,
            branches=self.branches,
            costs=self.costs,
            other_one=other_one,
            phase=self.phase,
            spans=self.spans,
            onward=onward,
            backward=backward,
            entry=np.full((*other_one.shape, MAX_STATES), UNREACHABLE, np.uint8),
            far_gap=np.zeros(self.phase.shape, np.uint8),
            alone=np.zeros(other_one.shape, np.uint8),
        )
        for encoder, period in enumerate(self.periods):
            fill_bounds(tables, encoder, period)
        return tables


def _padded_branches(trellis: Trellis) -> np.ndarray:
    """Return `Trellis.branches` as bytes, padded so that both encoders' have the same shape."""
    table = np.zeros((MAX_STATES, *trellis.branches.shape[1:]), np.uint8)
    table[: trellis.states] = trellis.branches
    return table


def _branch_costs(frame: Frame, encoder: int) -> np.ndarray:
    """Return an encoder's costs as [step, label], for the block's steps and then the tail's."""
    link = frame.link
    bit_costs = 2 * frame.copies[link.encoder_places(encoder)]
    # The encoders share the cost of the data bits, but not that of a tail's inputs.
    bit_costs[: link.steps, : link.streams.data] //= 2
    most_outputs = max(link.streams[1:])
    labels = np.arange(1 << (link.streams.data + most_outputs))
    label_bits = (labels >> np.arange(bit_costs.shape[1])[:, None]) & 1
    return np.minimum(bit_costs @ label_bits, UNREACHABLE).astype(np.uint8)


def _tail_costs(trellis: Trellis, costs: np.ndarray) -> np.ndarray:
    """Return the cost of the tail from each state, given its steps' costs as [step, label]."""
    total = np.full(MAX_STATES, UNREACHABLE)
    total[: trellis.states] = 0
    states = np.arange(trellis.states)
    for label_costs in costs:
        symbols = [trellis.tail_symbol(state) for state in states.tolist()]
        total[: trellis.states] += label_costs[trellis.branches[states, symbols, LABEL]]
        states = states >> 1  # A tail shifts zeros into the register.
    return np.minimum(total, UNREACHABLE)


def _period(costs: np.ndarray) -> int:
    """Return the least period of the costs [step, label], if they repeat; else all their steps."""
    steps, labels = costs.shape
    # A search in bytes is far quicker than trying every shift.
    text = costs.tobytes()
    first_half = text[: steps // 2 * labels]
    shift = text.find(first_half, labels)
    if shift > 0 and shift % labels == 0 and text[shift:] == text[:-shift]:
        return shift // labels
    return steps
