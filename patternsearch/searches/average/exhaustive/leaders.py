"""The best classes that a shard has found so far, for each group."""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, specialised
from patternsearch.searches.average.exhaustive.ties import highest, is_clearly_lower

#: A class, named by its three rows as machine words.
Rows = tuple[int, int, int]


class Leaders(NamedTuple):
    """A fixed number of slots for each group, in no order."""

    limit: np.ndarray  # [group]: only a lower cost is of interest
    filled: np.ndarray  # [group]: how many slots are in use
    cost: np.ndarray  # [group, slot]: that of the class's best rotation so far
    rows: np.ndarray  # [group, slot, 3]


def new_leaders(limit: np.ndarray, keep: int) -> Leaders:
    """Return `keep` empty slots for each group, with a copy of the limits [group]."""
    groups = len(limit)
    return Leaders(
        limit=limit.copy(),
        filled=np.zeros(groups, np.int64),
        cost=np.empty((groups, keep)),
        rows=np.empty((groups, keep, 3), np.int64),
    )


@inlined
def _rows_in(held: np.ndarray, slot: int) -> Rows:
    return held[slot, 0], held[slot, 1], held[slot, 2]


@specialised
def _last_slot(costs: np.ndarray, held: np.ndarray, tie: float) -> int:
    """Return the slot that ranks last: of those that tie for the highest cost, the highest rows."""
    worst = highest(costs)
    last = -1
    for slot in range(len(costs)):
        if is_clearly_lower(costs[slot], worst, tie):
            continue
        if last < 0 or _rows_in(held, slot) > _rows_in(held, last):
            last = slot
    return last


@inlined
def offer(leaders: Leaders, group: int, rows: Rows, cost: float, tie: float) -> None:
    """Take in a class whose cost is under the group's limit, and lower the limit if it is full.

    The class replaces a dearer rotation of itself, or takes a free slot, or displaces the last.
    """
    filled = leaders.filled[group]
    costs = leaders.cost[group]
    held = leaders.rows[group]
    slot = 0
    while slot < filled and _rows_in(held, slot) != rows:
        slot += 1
    if slot < filled:
        if costs[slot] <= cost:
            return
    elif filled < len(costs):
        leaders.filled[group] += 1
    else:
        slot = _last_slot(costs, held, tie)
    costs[slot] = cost
    held[slot, 0], held[slot, 1], held[slot, 2] = rows
    if leaders.filled[group] == len(costs):
        leaders.limit[group] = min(leaders.limit[group], highest(costs) * (1 - tie))
