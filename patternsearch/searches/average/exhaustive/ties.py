"""Comparisons of costs that don't depend on how their sums were rounded.

Many patterns have exactly the same cost, such as a pattern and its mirror image. Their computed
costs differ in the last bits, and differently with each BLAS kernel and vector width. So wherever
the search ranks or chooses, costs within a share `tie` of each other count as equal, and the rows'
bits decide. That also fixes the order in which the search meets the patterns, which matters
because a pattern that only ties with the last one kept doesn't displace it.

A test that merely prunes needs no such care. It compares a lower bound with a limit that is already
a tie below the last cost kept, so rounding changes only how soon a pattern is rejected.

Kernels take `tie` as an argument, since their cache doesn't follow imported constants.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.measure.ensemble.weight2 import TIE


@inlined
def is_clearly_lower(cost: float, other: float, tie: float) -> bool:
    """Return whether a cost is lower than another by more than a tie. Either may be infinite."""
    return cost + tie * abs(cost) < other


@inlined
def highest(costs: np.ndarray) -> float:
    """Return the highest of some costs, none of which is negative."""
    result = 0.0
    for index in range(len(costs)):
        result = max(result, costs[index])
    return result


def ranking(costs: Sequence[float], rows: Sequence[Any]) -> list[int]:
    """Return the indices in order of rising cost, and in order of their rows where costs tie."""
    # Each cost is replaced by the lowest of its run of ties. Rounding the costs to fewer digits
    # wouldn't do, since two equal costs could fall on either side of a boundary.
    levelled = list(costs)
    level = -np.inf
    for index in sorted(range(len(costs)), key=costs.__getitem__):
        if costs[index] > level * (1 + TIE):
            level = costs[index]
        levelled[index] = level
    return sorted(range(len(costs)), key=lambda index: (levelled[index], rows[index]))
