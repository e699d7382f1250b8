"""Extend a growing event by one trellis step: the branching of the search in `growth.py`.

Each input symbol at the next step is a branch. A branch is dropped if

    the cost so far + the bound on the rest of this path + the bound on the other encoder's path

is above `Query.max_cost`. That is rigorous because the three terms cover separate parts of the
codeword, and each bound is a minimum over all the ways in which its part could be completed.

A *cost* is twice a Hamming weight, and a *one* is a non-zero input symbol with its step, coded as
in `tables.py`. A one is *open* in an encoder until an error event of that encoder covers it. The
*head* is the event's growing end; `state.py` describes it, and the ranks of the ones.

This is the search's innermost loop, so every function here is inlined.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, signed, specialised, unsigned
from patternsearch.measure.spectrum.open_ones import (
    count_isolated,
    fill_costs_through,
    is_far,
    with_open_one,
)
from patternsearch.measure.spectrum.state import (
    LEFTWARDS,
    WAS_CAPPED,
    Head,
    Node,
    Progress,
    Query,
    Workspace,
    push,
)
from patternsearch.measure.spectrum.tables import Tables, symbol_bits
from patternsearch.model.trellis import LABEL, NEXT, PREVIOUS, PREVIOUS_LABEL


class Event(NamedTuple):
    """What stays the same while an event grows."""

    encoder: int  # 0 or 1; unsigned, so that Numba indexes with no test for a negative
    open_ones: np.ndarray  # begins with this encoder's open ones
    open_count: int  # how many those are
    bounds_row: int  # the first row of their bounds in `Workspace.after` and `.rest_bounds`
    lowest_rank: int  # that of the search's root; a one of a lower rank is not allowed
    near_the_end: int  # from this time on, the event may run into the tail with no further one


class _Step(NamedTuple):
    """The trellis step that a head takes next, and the bound on the rest of its path."""

    number: int  # counted from the block's start
    time: int  # the head's time after it
    mark: int  # `Head.mark` after it
    forced_symbol: int  # that of an open one that stands at this step, or 0 if none does
    state_column: int  # the columns of `Tables.branches` for this direction
    label_column: int
    bound_by_state: np.ndarray  # the bound is this, at the state reached, plus `bound_offset`
    bound_offset: int


@inlined
def advance(
    tables: Tables, query: Query, workspace: Workspace, event: Event, node: Node
) -> tuple[bool, Node]:
    """Return whether any input fits at the next step, and the node after the highest that does.

    An input *fits* if its branch is not dropped. The lower inputs wait on the stack. If none fits,
    the node that is returned has no meaning.
    """
    head, progress, other = node
    if head.first_step == LEFTWARDS:
        step = _step_leftwards(tables, event, head)
    else:
        step = _step_rightwards(tables, workspace, event, head)

    if step.forced_symbol:
        moved, least_cost = _take(tables, event.encoder, head, step, step.forced_symbol)
        return least_cost + other.bound <= query.max_cost, Node(moved, progress, other)

    moved, least_cost = _take(tables, event.encoder, head, step, signed(0))
    zero_fits = least_cost + other.bound <= query.max_cost
    after_zero = Node(moved, progress, other)

    symbol = _highest_untried_symbol(tables, head)
    while symbol:
        moved, least_cost = _take(tables, event.encoder, head, step, symbol)
        room = query.max_cost - least_cost
        # A further open one never lowers the other encoder's true cost, so its old bound holds.
        if other.bound <= room:
            # This is the coding of a one that `tables.py` defines.
            one = (step.number << symbol_bits(tables)) | (symbol - 1)
            fits, after_one = _add_one(
                tables, query, workspace, event, Node(moved, progress, other), one, room
            )
            if fits:
                _defer_lower_symbols(workspace, node, symbol, after_zero, zero_fits)
                return True, after_one
        symbol -= 1
    return zero_fits, after_zero


@inlined
def needs_another_one(event: Event, head: Head) -> bool:
    """Return whether the event can end only if a further non-zero input is added.

    A recursive encoder never returns to state zero on zeros alone.
    """
    has_none_ahead = head.first_step == LEFTWARDS or head.mark == event.open_count
    return head.state != 0 and has_none_ahead and head.time < event.near_the_end


@specialised
def _step_leftwards(tables: Tables, event: Event, head: Head) -> _Step:
    """Return the step before the head. No open one is there: the event began at the first."""
    time = head.time - 1
    return _Step(
        number=time,
        time=time,
        mark=head.mark,
        forced_symbol=0,
        state_column=PREVIOUS,
        label_column=PREVIOUS_LABEL,
        bound_by_state=tables.backward[event.encoder, unsigned(time)],
        bound_offset=head.right_bound,
    )


@specialised
def _step_rightwards(tables: Tables, workspace: Workspace, event: Event, head: Head) -> _Step:
    """Return the step after the head, with a bound that covers the open ones still ahead."""
    bits = symbol_bits(tables)
    passed = head.mark  # The number of open ones that lie behind the head.
    forced_symbol = 0
    if passed < event.open_count and event.open_ones[unsigned(passed)] >> bits == head.time:
        # An open one stands at this step. Its low bits hold its symbol, less 1.
        forced_symbol = event.open_ones[unsigned(passed)] - (head.time << bits) + 1
        passed += 1

    time = head.time + 1
    row = unsigned(event.bounds_row + passed)
    # If the next open one is far (see `Tables.far_gap`), or there is none, the bound on the free
    # steps ahead and that on the remaining open ones cover separate steps, so they add.
    bound_by_state = tables.onward[event.encoder, unsigned(time)]
    bound_offset = signed(workspace.rest_bounds[row])
    if passed < event.open_count:
        next_one = event.open_ones[unsigned(passed)]
        if not is_far(tables, event.encoder, time, next_one):
            bound_by_state = workspace.after[0]  # This is a scratch row.
            bound_offset = 0
            after = workspace.after[row]
            fill_costs_through(tables, event.encoder, time, next_one, after, bound_by_state)
    return _Step(head.time, time, passed, forced_symbol, NEXT, LABEL, bound_by_state, bound_offset)


@inlined
def _take(tables: Tables, encoder: int, head: Head, step: _Step, symbol: int) -> tuple[Head, int]:
    """Return the head after an input, and its cost plus the bound on the rest of its path."""
    branch = tables.branches[encoder, unsigned(head.state), unsigned(symbol)]
    state = branch[unsigned(step.state_column)]
    label = branch[unsigned(step.label_column)]
    cost = head.cost + tables.costs[encoder, unsigned(step.number), label]
    moved = Head(step.time, signed(state), cost, head.first_step, step.mark, head.right_bound, 0)
    return moved, cost + step.bound_by_state[state] + step.bound_offset


@specialised
def _highest_untried_symbol(tables: Tables, head: Head) -> int:
    """Return the input symbol to try first at the next step."""
    highest = len(tables.symbols)
    # The first test is a constant to the compiler, so binary codes get no branch here.
    if highest > 1 and head.untried_symbol:
        return head.untried_symbol
    return highest


@specialised
def _defer_lower_symbols(
    workspace: Workspace, node: Node, symbol: int, after_zero: Node, zero_fits: bool
) -> None:
    """Push one node that stands for all the inputs below `symbol` at the node's next step."""
    if symbol > 1:  # Only a duo-binary code has a non-zero symbol below another.
        time, state, cost, first_step, mark, right_bound, _ = node.head
        retry = Head(time, state, cost, first_step, mark, right_bound, symbol - 1)
        push(workspace, Node(retry, node.progress, node.other))
    elif zero_fits:
        push(workspace, after_zero)


@inlined
def _add_one(
    tables: Tables,
    query: Query,
    workspace: Workspace,
    event: Event,
    node: Node,
    one: int,
    room: int,
) -> tuple[bool, Node]:
    """Return whether the codeword may have the one that the head just took, and the node with it.

    It becomes an open one of the other encoder, whose bound must stay within the cost `room`.
    """
    head, progress, other = node
    bits = symbol_bits(tables)
    other_encoder = unsigned(1) - event.encoder
    other_one = tables.other_one[event.encoder, unsigned(one)]
    # Every input inside a closed event of the other encoder was decided there.
    if workspace.covered[other_encoder, unsigned(other_one >> bits)]:
        return False, node
    # A codeword with a one of a lower rank is found from that one's start.
    if query.ranks[event.encoder, unsigned(one >> bits)] < event.lowest_rank:
        return False, node

    other = with_open_one(tables, workspace, other_encoder, other_one, other, progress.ones, room)
    if other.bound > room:
        return False, node

    # Near the cap on the number of ones, give up if those likely still needed would pass it.
    # That is a guess, so the search records that it may have missed a codeword.
    if progress.ones + other.length >= query.max_ones:
        open_ones = workspace.open_ones[other.offset : other.offset + other.length]
        isolated = count_isolated(tables, other_encoder, open_ones)
        still_needed = max(int(needs_another_one(event, head)), isolated)
        if progress.ones + still_needed >= query.max_ones:
            workspace.counters[WAS_CAPPED] = 1
            return False, node

    # The codeword's ones are kept as encoder 0 reads them.
    workspace.ones[progress.ones] = other_one if event.encoder else one
    progress = Progress(progress.ones + 1, progress.event, progress.loose_end0, progress.loose_end1)
    return True, Node(head, progress, other)
