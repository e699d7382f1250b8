"""Grow every connected codeword up to a weight, one error event at a time, depth first.

An *event* is a stretch of one encoder's path away from state zero. A codeword is *connected* if
shared input ones link all its events, in both encoders. A one is *open* in an encoder while none of
that encoder's events covers it.

The encoder with fewer open ones grows an event through the first of them. It grows leftwards from
that one, the *anchor*, until it meets state zero, and then rightwards. Each new one on the way
becomes an open one of the other encoder. When none is open, the ones are a codeword.

A codeword fixes every choice on the way, so it is found once. A branch that could still be a
codeword ends only where its cost so far, plus the lower bounds for both encoders' open ones, is
above the limit. So none is missed, unless the cap on the ones ends a branch, which is reported.
"""

import numpy as np

from patternsearch.kernels.compiled import kernel, signed, specialised, unsigned
from patternsearch.measure.spectrum.advance import Event, advance, needs_another_one
from patternsearch.measure.spectrum.events import (
    close_event,
    meet_edge,
    open_event,
    with_loose_end,
)
from patternsearch.measure.spectrum.state import (
    ANCHOR,
    ANY_STATE,
    BEFORE_THE_EDGE,
    BOUNDS_ROW,
    DEPTH,
    ENCODER,
    FROM_ONE,
    HEADER_LENGTH,
    LEFTWARDS,
    LISTED_END,
    OPEN_COUNT,
    OPEN_OFFSET,
    START_KIND,
    START_ONE,
    START_STATE,
    STARTS_TAKEN,
    WAS_CAPPED,
    WORK_DONE,
    Head,
    Node,
    OpenOnes,
    Progress,
    Query,
    Workspace,
    pop,
    push,
    uncover_from,
)
from patternsearch.measure.spectrum.tables import Tables, symbol_bits

#: Within this many steps of the block's end, an event can run into the tail with no further one.
_NEAR_THE_END = 48


@specialised
def _turn_rightwards(event: Event, anchor: int, node: Node) -> tuple[bool, Node]:
    """Return whether the event may have its left end here, and the node back at its anchor."""
    head, progress, other = node
    fits = True
    first_step = head.time
    if head.state != 0:
        fits, progress = meet_edge(progress, signed(event.encoder), -head.state)
        first_step = BEFORE_THE_EDGE
    anchor_state = head.mark
    passed = min(1, event.open_count)  # An event that began at a loose end has no open one.
    turned = Head(anchor, anchor_state, head.cost, first_step, passed, 0, 0)
    return fits, Node(turned, progress, other)


@specialised
def _grow_event(tables: Tables, query: Query, workspace: Workspace, lowest_rank: int) -> None:
    """Follow the top node of the stack until its event closes or its branch ends."""
    node = pop(workspace)
    uncover_from(workspace, node.progress.event)
    record = workspace.events[node.progress.event]
    block_end = tables.costs.shape[1]
    event = Event(
        unsigned(record[ENCODER]),
        workspace.open_ones[record[OPEN_OFFSET] :],
        record[OPEN_COUNT],
        record[BOUNDS_ROW],
        lowest_rank,
        block_end - _NEAR_THE_END,
    )
    is_alive = True
    while is_alive:
        head = node.head
        is_leftwards = head.first_step == LEFTWARDS
        next_step = head.time - 1 if is_leftwards else head.time
        if is_leftwards and (head.state == 0 or head.time == 0):
            is_alive, node = _turn_rightwards(event, record[ANCHOR], node)
        elif not is_leftwards and (head.state == 0 or head.time == block_end):
            close_event(tables, query, workspace, node)
            is_alive = False
        elif workspace.covered[event.encoder, unsigned(next_step)]:
            is_alive = False  # The events of one encoder never overlap.
        elif node.progress.ones >= query.max_ones and needs_another_one(event, head):
            workspace.counters[WAS_CAPPED] = 1
            is_alive = False
        else:
            workspace.counters[WORK_DONE] += 1
            is_alive, node = advance(tables, query, workspace, event, node)


@specialised
def _keep_only_anchor_state(workspace: Workspace, state: int) -> None:
    """Drop all the nodes of a new start but the one with this state at its anchor, if any."""
    while workspace.counters[DEPTH]:
        node = pop(workspace)
        if node.head.mark == state:
            workspace.counters[DEPTH] = 0
            push(workspace, node)
            return


@specialised
def _begin_start(tables: Tables, query: Query, workspace: Workspace, start: np.ndarray) -> None:
    """Open the first event of a row of `Query.starts`, on an empty stack."""
    kind = start[START_KIND]
    state = start[START_STATE]
    uncover_from(workspace, signed(0))
    if kind == FROM_ONE:
        one = start[START_ONE]
        other_one = tables.other_one[0, one]
        workspace.ones[0] = one
        workspace.open_ones[0] = one
        workspace.open_ones[1] = other_one
        encoder = 0
        pending = OpenOnes(0, 1, 0)
        other = OpenOnes(1, 1, signed(tables.alone[1, other_one]))
        cost = 0
        progress = Progress(1, 0, 0, 0)
    else:
        encoder = kind
        pending = OpenOnes(0, 0, 0)
        other = OpenOnes(0, 0, 0)
        cost = signed(tables.onward[encoder, -1, state])  # This is the tail's cost.
        progress = with_loose_end(Progress(0, 0, 0, 0), encoder, -state)
    open_event(tables, query.max_cost, workspace, encoder, pending, other, cost, progress)
    # A start may be for just one of the states after its one, so that tasks can share them out.
    if kind == FROM_ONE and state != ANY_STATE:
        _keep_only_anchor_state(workspace, state)


@kernel
def search(tables: Tables, query: Query, workspace: Workspace, pause_at: int) -> bool:
    """Go on with a search, and return whether it is finished.

    It pauses once its work units reach `pause_at`, or when the list might not hold another
    codeword. A further call with the same workspace resumes it.
    """
    counters = workspace.counters
    longest_entry = HEADER_LENGTH + 2 * len(workspace.ones) + 1  # A one has up to two data bits.
    listed_limit = max(0, len(workspace.listed) - longest_entry)
    while counters[WORK_DONE] < pause_at and counters[LISTED_END] <= listed_limit:
        if counters[DEPTH]:
            one = query.starts[counters[STARTS_TAKEN] - 1, START_ONE]
            _grow_event(tables, query, workspace, query.ranks[0, one >> symbol_bits(tables)])
        elif counters[STARTS_TAKEN] < len(query.starts):
            counters[STARTS_TAKEN] += 1
            _begin_start(tables, query, workspace, query.starts[counters[STARTS_TAKEN] - 1])
        else:
            return True
    return False
