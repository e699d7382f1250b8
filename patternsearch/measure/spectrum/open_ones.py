"""An encoder's open ones, and a lower bound on the cost of any path through them.

A one is *open* in an encoder while none of that encoder's events covers it. The finished codeword's
path must pass through all the open ones, and is at best free between them. So it costs at least

    entry(first one) x span(first, second) x ... x span(last but one, last) x onward(last one)

in min-plus products of the tables in `tables.py`. Where two neighbours are far apart, the span
between them gives way to `onward` + `entry`, which is never higher and splits the chain in two.
"""

import numpy as np

from patternsearch.kernels.compiled import inlined, unsigned
from patternsearch.measure.spectrum.min_plus import assign, least_sum, product
from patternsearch.measure.spectrum.state import OpenOnes, Workspace
from patternsearch.measure.spectrum.tables import Tables, symbol_bits


@inlined
def time_after(tables: Tables, one: int) -> int:
    """Return the time just after a one's step."""
    return (one >> symbol_bits(tables)) + 1


@inlined
def is_far(tables: Tables, encoder: int, time: int, one: int) -> bool:
    """Return whether a one is so far ahead of a time that their bounds may simply be added."""
    return (one >> symbol_bits(tables)) - time >= tables.far_gap[encoder, unsigned(time)]


@inlined
def fill_costs_through(
    tables: Tables, encoder: int, time: int, one: int, after: np.ndarray, costs: np.ndarray
) -> None:
    """Fill `costs` [state] with the least cost from each state at a time, through a near one.

    `after` [state] bounds the rest of the path, from each state just after that one.
    """
    phase = tables.phase[encoder, unsigned(time)]
    relative_one = one - (time << symbol_bits(tables))
    span = tables.spans[unsigned(phase), unsigned(relative_one)]
    product((costs, span, after, tables.states[encoder]))


@inlined
def fill_chain_bounds(
    tables: Tables, encoder: int, ones: np.ndarray, after: np.ndarray, rest_bounds: np.ndarray
) -> int:
    """Return the bound for a sorted list of ones, working from the last to the first.

    `after[j, state]` gets the bound on the rest of the path, from a state just after the j-th one.
    `rest_bounds[j]` gets the bound for the list from its j-th one on.
    """
    bound = 0
    rest_bounds[len(ones)] = 0
    for done in range(len(ones)):
        index = unsigned(len(ones) - 1 - done)
        later = index + unsigned(1)
        time = time_after(tables, ones[index])
        if done > 0 and not is_far(tables, encoder, time, ones[later]):
            fill_costs_through(tables, encoder, time, ones[later], after[later], after[index])
        else:
            assign((after[index], tables.onward[encoder, unsigned(time)], bound))
        bound = least_sum((tables.entry[encoder, unsigned(ones[index])], after[index]))
        rest_bounds[index] = bound
    return bound


@inlined
def with_open_one(
    tables: Tables,
    workspace: Workspace,
    encoder: int,
    one: int,
    old: OpenOnes,
    ones_so_far: int,
    room: int,
) -> OpenOnes:
    """Return an encoder's open ones with one more, as a new list with its bound.

    If that bound is above `room`, the caller drops the result, so the list may be left unwritten.
    """
    old_ones = workspace.open_ones[unsigned(old.offset) :]
    position = 0
    while position < old.length and old_ones[unsigned(position)] < one:
        position += 1
    is_alone = True
    if position > 0:
        previous = old_ones[unsigned(position - 1)]
        is_alone = is_far(tables, encoder, time_after(tables, previous), one)
    if is_alone and position < old.length:
        is_alone = is_far(tables, encoder, time_after(tables, one), old_ones[unsigned(position)])

    # A one that is far from both neighbours is a chain of its own, so its bound adds to the others.
    bound = old.bound + tables.alone[encoder, unsigned(one)]
    offset = (ones_so_far + 1) * len(workspace.ones)
    if is_alone and bound > room:
        return OpenOnes(offset, 0, bound)

    new_ones = workspace.open_ones[offset : offset + old.length + 1]
    for index in range(old.length):
        new_index = index + 1 if index >= position else index
        new_ones[unsigned(new_index)] = old_ones[unsigned(index)]
    new_ones[unsigned(position)] = one
    if not is_alone:
        bound = fill_chain_bounds(tables, encoder, new_ones, workspace.after, workspace.rest_bounds)
    return OpenOnes(offset, old.length + 1, bound)


@inlined
def count_isolated(tables: Tables, encoder: int, ones: np.ndarray) -> int:
    """Return how many of these sorted ones are far from all the others and from the tail.

    Each of them probably needs a further one to end its event. That is a guess and not a bound, so
    a branch that it ends is reported as capped, and the search then proves nothing.
    """
    one_at_last_step = (tables.costs.shape[1] - 1) << symbol_bits(tables)
    count = 0
    is_near_previous = False
    for index in range(len(ones)):
        following = one_at_last_step if index + 1 == len(ones) else ones[index + 1]
        is_near_next = not is_far(tables, encoder, time_after(tables, ones[index]), following)
        if not (is_near_previous or is_near_next):
            count += 1
        is_near_previous = is_near_next
    return count
