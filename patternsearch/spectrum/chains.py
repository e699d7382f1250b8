"""The least cost of a path through an encoder's open ones: those that no event covers yet."""

import numpy as np

from patternsearch.compiled import inlined, unsigned
from patternsearch.spectrum.min_plus import assign, least_sum, product
from patternsearch.spectrum.tables import Tables


@inlined
def is_far(tables: Tables, side: int, time: int, step: int) -> bool:
    return step - time >= tables.reach[side, unsigned(time)]


@inlined
def across(
    tables: Tables, side: int, time: int, step: int, after: np.ndarray, out: np.ndarray
) -> None:
    """From each state at `time`, through a 1 at a near `step`, to the costs `after` it."""
    matrix = tables.spans[unsigned(tables.phase[side, unsigned(time)]), unsigned(step - time)]
    product((out, matrix, after, tables.states[side]))


@inlined
def chain(tables: Tables, side: int, ones: np.ndarray, after: np.ndarray, rests: np.ndarray) -> int:
    """The bound for a rising list of steps.

    `after[j]` gets the costs from each state behind the j-th, and `rests[j]` the bound for the
    list from the j-th on.
    """
    rest = rests[len(ones)] = 0
    for back in range(len(ones)):
        j = unsigned(len(ones) - 1 - back)
        step, later = unsigned(ones[j]), j + unsigned(1)
        if back and not is_far(tables, side, ones[j] + 1, ones[later]):
            across(tables, side, ones[j] + 1, ones[later], after[later], after[j])
        else:
            assign((after[j], tables.to_zero[side, step + unsigned(1)], rest))
        rest = least_sum((tables.entry[side, step], after[j]))
        rests[j] = rest
    return rest
