"""What the search for codewords is asked, and all that it keeps while it runs.

Kernels can't allocate, so the stack and the records are rows of arrays that the caller provides.
`growth.py` explains the search, and `tables.py` defines costs, ones and times.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, signed, specialised, unsigned

# The entries of `Workspace.counters`.
WORK_DONE = 0  # work units so far: one for each trellis step of a branch of the search
WAS_CAPPED = 1  # 1 once the limit on the ones has cut a branch short
LISTED_END = 2  # the used length of `Workspace.listed`
STARTS_TAKEN = 3  # how many starts have been begun; the last of them is the current one
DEPTH = 4  # the nodes on the stack
EVENTS_COVERED = 5  # how many events are marked in `Workspace.covered`
COUNTERS = 6

# The columns of `Query.starts`.
START_KIND = 0
START_ONE = 1  # the one, in encoder 0; a start from a tail has 0 here
START_STATE = 2  # the state after that one, or at which the tail begins

# The kinds of start. That of a start from a tail is the number of the tail's encoder.
FROM_TAIL_0 = 0
FROM_TAIL_1 = 1
FROM_ONE = 2
#: The state of a start from a one that stands for all states.
ANY_STATE = -1

# The columns of `Workspace.events`.
ENCODER = 0
OPEN_OFFSET = 1  # where the encoder's open ones are in `Workspace.open_ones`
OPEN_COUNT = 2  # how many it had when the event was opened
BOUNDS_ROW = 3  # the first row of their bounds in `Workspace.after` and `.rest_bounds`
ANCHOR = 4  # the time just after the first of them, from which the event grows rightwards
FIRST_STEP = 5  # set when the event closes
END_TIME = 6  # set when the event closes
EVENT_COLUMNS = 7

# The marks in `Workspace.covered`.
UNCOVERED = 0
INSIDE = 1  # a step of an event, before which the path is not at rest
LEAVES_ZERO = 2  # the first step of an event

# The values of `Head.first_step` that are no step.
LEFTWARDS = -2  # the event is still growing leftwards
BEFORE_THE_EDGE = -1  # the event is under way at time 0 of a circular trellis

#: A row of `Workspace.stack` has the fields of a `Head`, a `Progress` and an `OpenOnes`.
NODE_COLUMNS = 14
#: In `Workspace.listed`, a codeword's data bits follow its weight, copies and input weight.
HEADER_LENGTH = 3


class Query(NamedTuple):
    """What to search for, and from where."""

    #: Twice the highest weight that is sought.
    max_cost: int
    #: The most ones that a codeword may have.
    max_ones: int
    #: [start, column]: the roots of the search.
    starts: np.ndarray
    #: [encoder, step]: a codeword is found only from a one that has the lowest rank in it.
    ranks: np.ndarray
    #: [shift, encoder]: the step that each symmetry of a circular trellis moves to step 0.
    #: A terminated trellis has no rows here.
    shifts: np.ndarray
    is_tail_biting: bool


class Workspace(NamedTuple):
    """All that a search needs in order to go on after a pause."""

    counters: np.ndarray
    #: [depth, column]: the nodes that wait for their turn.
    stack: np.ndarray
    #: [event, column]: the events of the codeword that is being grown.
    events: np.ndarray
    #: Its ones, as encoder 0 reads them, in the order in which they were added.
    ones: np.ndarray
    #: Sorted lists of open ones. Each added one writes a new list into a slot of its own, so the
    #: lists of the nodes on the stack stay as they are.
    open_ones: np.ndarray
    #: [row, state] and [row]: see `fill_chain_bounds`. The events' rows follow a scratch area.
    after: np.ndarray
    rest_bounds: np.ndarray
    #: [encoder, step]: the marks of the closed events.
    covered: np.ndarray
    #: [weight, 2]: the codewords found, and their summed input weight.
    counts: np.ndarray
    #: The codewords found since the last pause, end to end. It is empty if none are to be listed.
    listed: np.ndarray


class OpenOnes(NamedTuple):
    """The ones of an encoder that none of its events covers yet, as a slice of `open_ones`."""

    offset: int
    length: int
    bound: int  # a lower bound on the cost of any path through them


class Head(NamedTuple):
    """The growing end of an event."""

    time: int
    state: int
    #: The cost so far of the whole codeword, in both encoders.
    cost: int
    #: The event's first step, or LEFTWARDS until that is known.
    first_step: int
    #: While the event grows leftwards, this is its state at the anchor. Once it grows rightwards,
    #: this is how many of the encoder's open ones it has passed.
    mark: int
    #: While the event grows leftwards, this is the bound on all that lies right of the anchor.
    right_bound: int
    #: The highest input symbol that is still to be tried at the next step, or 0 for all of them.
    untried_symbol: int


class Progress(NamedTuple):
    """How far the codeword has come. `events.py` explains loose ends."""

    ones: int  # how many it has
    event: int  # the index of the event that is growing
    loose_end0: int
    loose_end1: int


class Node(NamedTuple):
    """A partial codeword: one node of the search's tree."""

    head: Head
    progress: Progress
    other: OpenOnes  # those of the encoder whose event is not the growing one


@inlined
def push(workspace: Workspace, node: Node) -> None:
    """Put a node on the stack."""
    row = workspace.stack[unsigned(workspace.counters[DEPTH])]
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = node.head
    row[7], row[8], row[9], row[10] = node.progress
    row[11], row[12], row[13] = node.other
    workspace.counters[DEPTH] += 1


@inlined
def pop(workspace: Workspace) -> Node:
    """Take the top node off the stack, and return it."""
    workspace.counters[DEPTH] -= 1
    row = workspace.stack[unsigned(workspace.counters[DEPTH])]
    return Node(
        Head(row[0], row[1], row[2], row[3], row[4], row[5], row[6]),
        Progress(row[7], row[8], row[9], row[10]),
        OpenOnes(row[11], row[12], row[13]),
    )


@inlined
def mark_event(workspace: Workspace, event: int, mark: int) -> None:
    """Mark the steps of a closed event as INSIDE, or as UNCOVERED again."""
    record = workspace.events[event]
    steps = workspace.covered[record[ENCODER], max(record[FIRST_STEP], 0) : record[END_TIME]]
    for index in range(len(steps)):
        steps[index] = mark
    if mark == INSIDE and record[FIRST_STEP] != BEFORE_THE_EDGE:
        steps[0] = LEAVES_ZERO


@inlined
def uncover_from(workspace: Workspace, event: int) -> None:
    """Remove the marks of this event and all later ones, as the search backtracks."""
    counters = workspace.counters
    while counters[EVENTS_COVERED] > event:
        counters[EVENTS_COVERED] -= 1
        mark_event(workspace, counters[EVENTS_COVERED], signed(UNCOVERED))


@specialised
def _count_shifts(
    query: Query, workspace: Workspace, symbol_bits: int, ones: np.ndarray
) -> tuple[int, int]:
    """Return how many codewords this one stands for, and the shift in steps to one of them.

    On a circular trellis these are its shifts. If the real code has tails, only a shift in which
    both paths rest in state zero at the block's edge is a codeword.
    """
    if len(query.shifts) == 0:
        return 1, 0
    steps = workspace.covered.shape[1]
    start = ones[0] >> symbol_bits
    copies = 0
    listed_shift = 0
    for index in range(len(query.shifts)):
        edge = query.shifts[index, 0]
        interleaved_edge = query.shifts[index, 1]
        is_counted = query.is_tail_biting or (
            workspace.covered[0, edge] != INSIDE
            and workspace.covered[1, interleaved_edge] != INSIDE
        )
        # The search finds this codeword from each of its ones of the lowest rank. To count a shift
        # only once, we count it where the start is the earliest of them.
        for one in ones:
            step = one >> symbol_bits
            if query.ranks[0, step] == query.ranks[0, start]:
                is_counted &= (step - edge) % steps >= (start - edge) % steps
        if is_counted:
            copies += 1
            listed_shift = edge
    return copies, listed_shift


@inlined
def record_codeword(
    query: Query, workspace: Workspace, symbol_bits: int, cost: int, one_count: int
) -> None:
    """Count a finished codeword with its shifts, and list its data bits if there is a list."""
    ones = workspace.ones[:one_count]
    copies, shift = _count_shifts(query, workspace, symbol_bits, ones)
    entry = workspace.listed[workspace.counters[LISTED_END] :]
    is_listing = len(entry) > 0
    inputs = max(1, symbol_bits)
    input_weight = 0
    for one in ones:
        step = ((one >> symbol_bits) - shift) % workspace.covered.shape[1]
        symbol = one % (1 << symbol_bits) + 1
        for bit in range(inputs):
            if (symbol >> bit) & 1:
                if is_listing:
                    entry[HEADER_LENGTH + input_weight] = step * inputs + bit
                input_weight += 1
    weight = cost // 2
    workspace.counts[weight, 0] += copies
    workspace.counts[weight, 1] += copies * input_weight
    if copies and is_listing:
        entry[0] = weight
        entry[1] = copies
        entry[2] = input_weight
        workspace.counters[LISTED_END] += HEADER_LENGTH + input_weight
