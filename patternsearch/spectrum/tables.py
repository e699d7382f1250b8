"""Lower bounds on what an encoder's path must still cost.

Costs are doubled, so that each encoder can bear half of a systematic bit. Every table is the
least cost over a set of paths that holds all the real ones, which makes it a rigorous bound.
Looking only `horizon` steps away weakens a bound, and never breaks it.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.codes.code import Code
from patternsearch.codes.frame import Frame
from patternsearch.compiled import inlined, kernel
from patternsearch.spectrum.min_plus import ENDLESS, WIDTH, assign, least_excess, least_sum, lower

#: The columns of `Tables.branches`.
NEXT, LABEL, PREVIOUS, PREVIOUS_LABEL = range(4)
_HORIZON = 48
_SPAN_BYTES = 128 << 20


class Tables(NamedTuple):
    """The first index is the encoder. A step t lies between the times t and t + 1."""

    states: np.ndarray
    branches: np.ndarray  # [state, input]; a label is 2 * input + parity
    costs: np.ndarray  # [step, label]
    other_step: np.ndarray  # [step]: where the other encoder reads the same bit
    phase: np.ndarray  # [time]: its index in `spans`
    # [phase, gap, z]: from each state, over `gap` free steps and then a 1, into state z
    spans: np.ndarray
    to_zero: np.ndarray  # [time]: from each state onwards
    from_zero: np.ndarray  # [time]: up to each state
    entry: np.ndarray  # [step]: up to a 1 there, and with it into each state
    reach: np.ndarray  # [time]: from this gap on, `to_zero` + `entry` is a bound on the span
    alone: np.ndarray  # [step]: the bound for a 1 that is far from all others


def _branches(code: Code) -> np.ndarray:
    table = np.zeros((WIDTH, 2, 4), np.uint8)
    for register in range(2 << code.memory):
        state, (bit, parity) = register % (1 << code.memory), code.branch(register)
        table[state, bit, [NEXT, LABEL]] = register >> 1, 2 * bit + parity
        table[register >> 1, bit, [PREVIOUS, PREVIOUS_LABEL]] = state, 2 * bit + parity
    return table


def _tail_costs(branches: np.ndarray, sent: np.ndarray) -> np.ndarray:
    """From each state, the path that shifts zeros in. `sent` has an input and a parity a step."""
    states, costs = np.arange(1 << len(sent)), np.full(WIDTH, ENDLESS, np.int8)
    costs[states] = 0
    for input_sent, parity_sent in sent:
        bits = (branches[states, 0, NEXT] != states >> 1).astype(int)
        costs[: len(states)] += 2 * (
            bits * input_sent + branches[states, bits, LABEL] % 2 * parity_sent
        )
        states = states >> 1
    return costs


def _period(costs: np.ndarray) -> int:
    """The least period of the costs, if it is at most half their length."""
    letters = costs[:, 3].tobytes()  # This cost tells which of the step's two bits are sent.
    period = letters.find(letters[: len(letters) // 2], 1)
    return period if period > 0 and letters[period:] == letters[:-period] else len(letters)


@kernel
def _fill_spans(
    branches: np.ndarray,
    states: int,
    costs: np.ndarray,
    spans: np.ndarray,
    outer: np.ndarray,
    paths: np.ndarray,
) -> None:
    """`costs` is one period. `outer` gets the costs of `horizon` steps, by first and last state."""
    for phase in range(len(spans)):
        for last in range(WIDTH):
            for first in range(WIDTH):
                paths[0, last, first] = 0 if first == last < states else ENDLESS
        for gap in range(spans.shape[1]):
            now, later, cost = (
                paths[gap & 1],
                paths[1 - (gap & 1)],
                costs[(phase + gap) % len(costs)],
            )
            for state in range(states):
                if gap == spans.shape[1] // 2:
                    lower((outer[phase, 0], now[state], 0))
                    outer[phase, 1, state] = least_sum((now[state], paths[2, 0]))
                by_zero, by_one = branches[state, 0], branches[state, 1]
                assign(
                    (spans[phase, gap, state], now[by_one[PREVIOUS]], cost[by_one[PREVIOUS_LABEL]])
                )
                assign((later[state], now[by_zero[PREVIOUS]], cost[by_zero[PREVIOUS_LABEL]]))
                lower((later[state], spans[phase, gap, state], 0))


@inlined
def _via(tables: Tables, side: int, step: int, state: int, bit: int, backward: bool) -> int:
    """The cost of a branch out of a state, or into it, and of all that lies beyond."""
    branch, costs = tables.branches[side, state, bit], tables.costs[side, step]
    if backward:
        return min(
            ENDLESS, costs[branch[PREVIOUS_LABEL]] + tables.from_zero[side, step, branch[PREVIOUS]]
        )
    return min(ENDLESS, costs[branch[LABEL]] + tables.to_zero[side, step + 1, branch[NEXT]])


@kernel
def _fill_bounds(tables: Tables, side: int, period: int) -> None:
    """Near the block's ends the bounds are exact, from the costs at the ends themselves."""
    size, gaps, states = tables.costs.shape[1], tables.spans.shape[1], tables.states[side]
    for early in range(min(size, gaps // 2)):
        late = size - 1 - early
        for state in range(states):
            into = min(
                _via(tables, side, early, state, 0, True), _via(tables, side, early, state, 1, True)
            )
            out = min(
                _via(tables, side, late, state, 0, False), _via(tables, side, late, state, 1, False)
            )
            tables.from_zero[side, early + 1, state], tables.to_zero[side, late, state] = into, out
    entry, to_zero, reach = tables.entry[side], tables.to_zero[side], tables.reach[side]
    for step in range(size):
        for state in range(states):
            entry[step, state] = _via(tables, side, step, state, 1, True)
        tables.alone[side, step] = least_sum((entry[step], to_zero[step + 1]))
    for time in range(size):
        if period + gaps <= time < size - 2 * gaps:
            reach[time] = reach[time - period]
            continue
        # Once it holds for a gap it holds for all longer ones, and for two horizons it must.
        spans, gap, state = tables.spans[tables.phase[side, time]], 0, 0
        while gap < min(gaps, size - time) and state < states:
            if least_excess((spans[gap, state], to_zero[time], entry[time + gap, state])) < 0:
                gap, state = gap + 1, 0
            else:
                state += 1
        reach[time] = gap


class Trellises:
    """Both encoders of a frame. `span_bytes` limits the memory, at the price of weaker bounds."""

    def __init__(self, frame: Frame, span_bytes: int = _SPAN_BYTES) -> None:
        link, sent = frame.link, frame.sent.astype(np.int8)
        self.size, self.order = link.size, link.interleaver.permutation
        systematic, *parities = sent[: 3 * self.size].reshape(-1, 3).T
        tails = np.split(sent[3 * self.size :].reshape(-1, 2), [link.code.memory])
        self.states = np.array([1 << code.memory for code in link.codes])
        self.branches = np.array(list(map(_branches, link.codes)))
        self.tail_costs = list(map(_tail_costs, self.branches, tails))
        self.costs = np.zeros((2, self.size, 4), np.int8)
        self.costs[:, :, 1], self.costs[:, :, 2] = (
            2 * np.array(parities),
            (systematic, systematic[self.order]),
        )
        self.costs[:, :, 3] = self.costs[:, :, 1] + self.costs[:, :, 2]
        self.periods = list(map(_period, self.costs))

        phases, rows = sum(self.periods), int(self.states.max())
        self.horizon = max(1, min(_HORIZON, span_bytes // (2 * phases * rows * WIDTH)))
        self.spans = np.empty((phases, 2 * self.horizon, rows, WIDTH), np.int8)
        self.outer = np.full((phases, 2, WIDTH), ENDLESS, np.int8)
        times, firsts = np.arange(self.size + 1), (0, self.periods[0])
        self.phase = np.array(
            [first + times % p for first, p in zip(firsts, self.periods, strict=True)], np.int32
        )
        for side, (first, period) in enumerate(zip(firsts, self.periods, strict=True)):
            own, paths = slice(first, first + period), np.zeros((3, WIDTH, WIDTH), np.int8)
            costs = self.costs[side, :period]
            _fill_spans(
                self.branches[side],
                self.states[side],
                costs,
                self.spans[own],
                self.outer[own],
                paths,
            )

    def tables(self, is_circular: bool) -> Tables:
        """On a circle a path may have any state at the ends; otherwise zero, and then its tail."""
        to_zero = self.outer[self.phase, 0]
        from_zero = self.outer[np.roll(self.phase, self.horizon, axis=1), 1]
        for side, states in enumerate(self.states):
            from_zero[side, 0] = np.where(
                np.arange(WIDTH) < (states if is_circular else 1), 0, ENDLESS
            )
            to_zero[side, -1] = from_zero[side, 0] if is_circular else self.tail_costs[side]
        other_step = np.array([self.order, self.order], np.int32)
        other_step[0, self.order] = np.arange(self.size)
        tables = Tables(
            *(self.states, self.branches, self.costs, other_step, self.phase, self.spans),
            to_zero=to_zero,
            from_zero=from_zero,
            entry=np.full((2, self.size, WIDTH), ENDLESS, np.int8),
            reach=np.zeros((2, self.size + 1), np.uint8),
            alone=np.zeros((2, self.size), np.int8),
        )
        for side, period in enumerate(self.periods):
            _fill_bounds(tables, side, period)
        return tables
