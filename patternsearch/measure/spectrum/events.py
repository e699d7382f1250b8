"""Open an error event at an encoder's first open one, and close it when its path is back at zero.

A *one* is an input symbol other than zero, with its step, coded as in `tables.py`. It is *open* in
an encoder until an error event of that encoder covers it.

On a circular trellis, an event that crosses the block's edge is grown in two parts. The first part
leaves a *loose end*, which is the state that the second must have at the edge:

    +s   a part ran into the block's end in state s, so the other goes on from time 0
    -s   a part ran back to time 0 in state s, so the other grows leftwards from the block's end
     0   there is no loose end

A search that starts from a tail uses a negative loose end for the state in which the tail begins.
"""

from patternsearch.kernels.compiled import inlined, signed, subroutine, unsigned
from patternsearch.measure.spectrum.open_ones import fill_chain_bounds, time_after
from patternsearch.measure.spectrum.state import (
    ANCHOR,
    BEFORE_THE_EDGE,
    BOUNDS_ROW,
    ENCODER,
    END_TIME,
    EVENTS_COVERED,
    FIRST_STEP,
    FROM_TAIL_1,
    INSIDE,
    LEFTWARDS,
    OPEN_COUNT,
    OPEN_OFFSET,
    START_KIND,
    STARTS_TAKEN,
    Head,
    Node,
    OpenOnes,
    Progress,
    Query,
    Workspace,
    mark_event,
    push,
    record_codeword,
)
from patternsearch.measure.spectrum.tables import Tables, symbol_bits
from patternsearch.model.trellis import PREVIOUS, PREVIOUS_LABEL


@inlined
def _loose_end(progress: Progress, encoder: int) -> int:
    """Return an encoder's loose end."""
    return progress.loose_end1 if encoder else progress.loose_end0


@inlined
def with_loose_end(progress: Progress, encoder: int, loose_end: int) -> Progress:
    """Return the progress with an encoder's loose end replaced."""
    if encoder:
        return Progress(progress.ones, progress.event, progress.loose_end0, loose_end)
    return Progress(progress.ones, progress.event, loose_end, progress.loose_end1)


@inlined
def meet_edge(progress: Progress, encoder: int, signed_state: int) -> tuple[bool, Progress]:
    """Return whether an event may meet the block's edge in this state, and the progress after it.

    The state is signed as a loose end is. It either becomes the loose end, or must tie that up.
    """
    loose_end = _loose_end(progress, encoder)
    if loose_end == 0:
        return True, with_loose_end(progress, encoder, signed_state)
    return loose_end == -signed_state, with_loose_end(progress, encoder, signed(0))


@subroutine
def open_event(
    tables: Tables,
    max_cost: int,
    workspace: Workspace,
    encoder: int,
    pending: OpenOnes,
    other: OpenOnes,
    cost: int,
    progress: Progress,
) -> None:
    """Push every way to start an event at an encoder's first open one, or else at its loose end.

    `pending` holds this encoder's open ones, and `cost` is that of the closed events.
    """
    if progress.event == 0:
        row = len(workspace.ones) + 2  # The rows before this are scratch space for any list.
    else:
        previous = workspace.events[progress.event - 1]
        row = previous[BOUNDS_ROW] + previous[OPEN_COUNT] + 1  # A list of n ones has n + 1 rows.
    record = workspace.events[progress.event]
    record[ENCODER] = encoder
    record[OPEN_OFFSET] = pending.offset
    record[OPEN_COUNT] = pending.length
    record[BOUNDS_ROW] = row
    ones = workspace.open_ones[pending.offset : pending.offset + pending.length]
    after = workspace.after[row:]
    fill_chain_bounds(tables, unsigned(encoder), ones, after, workspace.rest_bounds[row:])

    if pending.length == 0:
        block_end = tables.costs.shape[1]
        record[ANCHOR] = block_end
        loose_end = _loose_end(progress, encoder)
        if loose_end < 0:
            head = Head(block_end, -loose_end, cost, LEFTWARDS, 0, 0, 0)
        else:
            head = Head(0, loose_end, cost, BEFORE_THE_EDGE, 0, 0, 0)
        push(workspace, Node(head, with_loose_end(progress, encoder, signed(0)), other))
        return

    one = signed(ones[0])
    record[ANCHOR] = time_after(tables, one)
    step = record[ANCHOR] - 1
    # A one's low bits hold its symbol less 1, since the symbol 0 is no one.
    symbol = one - (step << symbol_bits(tables)) + 1
    for anchor_state in range(tables.states[encoder]):
        right_bound = signed(after[0, anchor_state])
        # This is rigorous because the four terms bound separate parts of the codeword: its closed
        # events, this path up to the anchor, this path after it, and the other encoder's rest.
        least = cost + tables.entry[encoder, one, anchor_state] + right_bound + other.bound
        if least <= max_cost:
            branch = tables.branches[encoder, anchor_state, symbol]
            head = Head(
                time=step,
                state=signed(branch[PREVIOUS]),
                cost=cost + tables.costs[encoder, step, branch[PREVIOUS_LABEL]],
                first_step=LEFTWARDS,
                mark=anchor_state,
                right_bound=right_bound,
                untried_symbol=0,
            )
            push(workspace, Node(head, progress, other))


@subroutine
def close_event(tables: Tables, query: Query, workspace: Workspace, node: Node) -> None:
    """End an event that has reached state zero or the block's end.

    If nothing is open any more, count the codeword. Otherwise open its next event.
    """
    head, progress, other = node
    record = workspace.events[progress.event]
    encoder = record[ENCODER]
    if head.state != 0:
        start_kind = query.starts[workspace.counters[STARTS_TAKEN] - 1, START_KIND]
        is_circular = len(query.shifts) > 0
        if is_circular:
            fits, progress = meet_edge(progress, encoder, head.state)
            if not fits:
                return
        elif encoder == 0 and start_kind == FROM_TAIL_1:
            return  # A codeword that runs into both tails is found from encoder 0's.

    passed = head.mark
    pending = OpenOnes(
        record[OPEN_OFFSET] + passed,
        record[OPEN_COUNT] - passed,
        signed(workspace.rest_bounds[record[BOUNDS_ROW] + passed]),
    )
    # This adds the tail's exact cost at the block's end, and nothing in state zero.
    cost = head.cost + tables.onward[encoder, head.time, head.state]
    # This is rigorous because all the open ones lie in events that `cost` doesn't include yet.
    if cost + pending.bound + other.bound > query.max_cost:
        return
    record[FIRST_STEP] = head.first_step
    record[END_TIME] = head.time
    mark_event(workspace, progress.event, signed(INSIDE))
    workspace.counters[EVENTS_COVERED] = progress.event + 1

    this_is_done = pending.length == 0 and _loose_end(progress, encoder) == 0
    other_is_done = other.length == 0 and _loose_end(progress, 1 - encoder) == 0
    if this_is_done and other_is_done:
        record_codeword(query, workspace, symbol_bits(tables), cost, progress.ones)
        return
    # The encoder with fewer open ones goes next. If they have equally many, encoder 0 does.
    is_tie = other.length == pending.length
    other_has_priority = other.length < pending.length or (is_tie and encoder == 1)
    if this_is_done or (other_has_priority and not other_is_done):
        encoder = 1 - encoder
        pending, other = other, pending
    progress = Progress(progress.ones, progress.event + 1, progress.loose_end0, progress.loose_end1)
    open_event(tables, query.max_cost, workspace, encoder, pending, other, cost, progress)
