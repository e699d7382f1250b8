"""The tables of lower bounds on what an encoder's path must still cost, and their kernels.

A *cost* is twice a Hamming weight, so that each encoder can bear half of a systematic bit. The cost
of a codeword is then exactly the sum of the costs of its two paths.

Every table holds the least cost over a set of paths that includes all the real ones: the inputs
that aren't fixed yet are *free* to take any value, whatever the other encoder makes of them. That
makes each entry a rigorous lower bound. A table looks only a *window* of steps away. No step has a
negative cost, so leaving steps out weakens a bound and never breaks it.

A *one* is an input symbol other than zero at some step, coded as

    step << symbol_bits | symbol - 1

For a binary code that is just the step. Step t lies between the *times* t and t + 1.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, signed, specialised
from patternsearch.measure.spectrum.min_plus import (
    MAX_STATES,
    UNREACHABLE,
    assign,
    least_sum,
    lower,
    shortfall,
)
from patternsearch.model.trellis import LABEL, NEXT, PREVIOUS, PREVIOUS_LABEL

#: The bits that a one needs for the three non-zero symbols of a duo-binary code.
COUPLE_SYMBOL_BITS = 2


class Tables(NamedTuple):
    """Both encoders' trellises and bounds. All costs are bytes."""

    #: The input symbols other than zero. A tuple's length is a constant to Numba, so binary codes
    #: get a search of their own, with no work for couples.
    symbols: tuple[int, ...]
    #: [encoder]: the number of states.
    states: np.ndarray
    #: [encoder, state, symbol, column]: see `Trellis.branches`.
    branches: np.ndarray
    #: [encoder, step, label]: the cost of a branch.
    costs: np.ndarray
    #: [encoder, one]: the one that the other encoder reads for the same data.
    other_one: np.ndarray
    #: [encoder, time]: the first index of `spans` for that time.
    phase: np.ndarray
    #: [phase, one, z, state]: the least cost from a state, over free steps and then that one, into
    #: state z. The one's step is counted from the phase.
    spans: np.ndarray
    #: [encoder, time, state]: the least cost of the window of free steps after a state. At the
    #: block's end it is the cost of the tail.
    onward: np.ndarray
    #: [encoder, time, state]: the least cost of the window of free steps before a state.
    backward: np.ndarray
    #: [encoder, one, state]: the least cost of a one that leads into a state, and of the window
    #: before it.
    entry: np.ndarray
    #: [encoder, time]: a one at least so many steps ahead is *far*. Then `onward` + `entry` is
    #: nowhere above the span to it, and may stand in for that.
    far_gap: np.ndarray
    #: [encoder, one]: the bound for a one that is far from all others, `entry` + `onward`.
    alone: np.ndarray


@inlined
def symbol_bits(tables: Tables) -> int:
    """Return how many low bits of a one hold its symbol. It is a constant in compiled code."""
    return COUPLE_SYMBOL_BITS if len(tables.symbols) > 1 else 0


@kernel
def fill_spans(
    branches: np.ndarray,
    bits: int,
    states: int,
    costs: np.ndarray,
    spans: np.ndarray,
    window_from: np.ndarray,
    window_into: np.ndarray,
    paths: np.ndarray,
    zeros: np.ndarray,
) -> None:
    """Fill one encoder's part of `Tables.spans`, by a Viterbi pass from every phase and state.

    `bits` is the code's `symbol_bits`, and `costs` [step, label] covers one period. The spans cover
    two windows. `window_from` and `window_into` [phase, state] get the least cost of the window
    that starts at a phase, by its first state and by its last. `paths` [2, last state, first state]
    is scratch space, and `zeros` is a vector of zeros.
    """
    gaps = spans.shape[1] >> bits
    window = gaps // 2
    for phase in range(len(spans)):
        for last in range(MAX_STATES):
            for first in range(MAX_STATES):
                paths[0, last, first] = 0 if first == last < states else UNREACHABLE
        for gap in range(gaps):
            now = paths[gap & 1]
            later = paths[1 - (gap & 1)]
            cost = costs[(phase + gap) % len(costs)]
            for state in range(states):
                if gap == window:
                    lower((window_from[phase], now[state], 0))
                    window_into[phase, state] = least_sum((now[state], zeros))
                branch = branches[state, 0]
                assign((later[state], now[branch[PREVIOUS]], cost[branch[PREVIOUS_LABEL]]))
                for symbol in range(1, branches.shape[1]):
                    branch = branches[state, symbol]
                    span = spans[phase, (gap << bits) | (symbol - 1), state]
                    assign((span, now[branch[PREVIOUS]], cost[branch[PREVIOUS_LABEL]]))
                    lower((later[state], span, 0))


@inlined
def _cost_into(tables: Tables, encoder: int, step: int, state: int, symbol: int) -> int:
    """Return the cost of a branch into a state, plus the bound on the steps before it."""
    branch = tables.branches[encoder, state, symbol]
    before = tables.backward[encoder, step, branch[PREVIOUS]]
    return min(UNREACHABLE, tables.costs[encoder, step, branch[PREVIOUS_LABEL]] + before)


@specialised
def _fill_block_ends(tables: Tables, encoder: int, window: int) -> None:
    """Redo `backward` and `onward` wherever their window would pass an end of the block.

    There they become exact: they follow by Viterbi's recursion from their values at the ends.
    """
    steps = tables.costs.shape[1]
    onward = tables.onward[encoder]
    for early in range(min(steps, window)):
        late = steps - 1 - early
        for state in range(tables.states[encoder]):
            least_into = least_out = UNREACHABLE
            for symbol in range(tables.branches.shape[2]):
                branch = tables.branches[encoder, state, symbol]
                out = tables.costs[encoder, late, branch[LABEL]] + onward[late + 1, branch[NEXT]]
                least_into = min(least_into, _cost_into(tables, encoder, early, state, symbol))
                least_out = min(least_out, signed(out))
            tables.backward[encoder, early + 1, state] = least_into
            onward[late, state] = least_out


@specialised
def _least_far_gap(tables: Tables, encoder: int, time: int, longest: int) -> int:
    """Return the least gap at which `onward` + `entry` is nowhere above the span from a time.

    This is a property of the free steps, so one symbol tells it for all. Once it holds for a gap,
    it holds for all longer ones. It must hold for two windows, since the two bounds then count
    different steps.
    """
    bits = symbol_bits(tables)
    spans = tables.spans[tables.phase[encoder, time]]
    gap = 0
    state = 0
    while gap < longest and state < tables.states[encoder]:
        entry = tables.entry[encoder, (time + gap) << bits, state]
        if shortfall((spans[gap << bits, state], tables.onward[encoder, time], entry)):
            gap += 1
            state = 0
        else:
            state += 1
    return gap


@kernel
def fill_bounds(tables: Tables, encoder: int, period: int) -> None:
    """Finish an encoder's `onward` and `backward`, and fill its `entry`, `alone` and `far_gap`."""
    steps = tables.costs.shape[1]
    bits = symbol_bits(tables)
    gaps = tables.spans.shape[1] >> bits
    _fill_block_ends(tables, encoder, gaps // 2)

    entry = tables.entry[encoder]
    for step in range(steps):
        for symbol in range(1, tables.branches.shape[2]):
            one = (step << bits) | (symbol - 1)
            for state in range(tables.states[encoder]):
                entry[one, state] = _cost_into(tables, encoder, step, state, symbol)
            tables.alone[encoder, one] = least_sum((entry[one], tables.onward[encoder, step + 1]))

    far_gap = tables.far_gap[encoder]
    for time in range(steps):
        if period + gaps <= time < steps - 2 * gaps:
            # Away from the block's ends, all the tables repeat with the costs.
            far_gap[time] = far_gap[time - period]
        else:
            far_gap[time] = _least_far_gap(tables, encoder, time, min(gaps, steps - time))
