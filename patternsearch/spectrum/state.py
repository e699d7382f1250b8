"""What the search for codewords is asked, and all that it keeps while it runs."""

from typing import NamedTuple

import numpy as np

from patternsearch.compiled import inlined, unsigned

#: The places in `Memory.counters`.
STEPS, CAPPED, WORDS_END, NEXT_START, DEPTH, COVERING = range(6)
#: The first column of a start: from a 1 in encoder 1, or from an encoder's tail.
FROM_TAIL_1, FROM_TAIL_2, FROM_ONE = range(3)
#: The columns of `Memory.events`.
SIDE, OPEN_AT, OPEN_COUNT, ROW, ANCHOR, FIRST, END = range(7)
#: The marks in `Memory.covered`.
INSIDE, LEAVES_ZERO = 1, 2
#: Values of an event's first step that are no step.
LEFTWARDS, BEFORE_THE_EDGE = -2, -1
EVENT_COLUMNS, NODE_COLUMNS = 7, 13


class Question(NamedTuple):
    most_cost: int
    most_ones: int
    starts: np.ndarray  # (kind, step, state)
    ranks: np.ndarray  # [encoder, step]: a start's 1 must have the lowest rank in the codeword
    shifts: np.ndarray  # on a circle: the steps of both encoders that a symmetry makes first


class Memory(NamedTuple):
    """All that a search needs to go on after a pause."""

    counters: np.ndarray
    nodes: np.ndarray
    events: np.ndarray
    ones: np.ndarray
    opens: np.ndarray  # [n]: the list of open ones that the n-th 1 was added to
    after: np.ndarray  # see `chain`; the events' rows follow a scratch area
    rests: np.ndarray
    covered: np.ndarray  # [encoder, step]
    counts: np.ndarray  # [weight]: codewords, and their summed input weight
    words: np.ndarray  # for each: its weight, its copies, its input weight, and its ones


class Open(NamedTuple):
    at: int
    length: int
    bound: int


class Node(NamedTuple):
    time: int
    state: int
    cost: int
    first: int  # the event's first step, once it is known
    mark: int  # leftwards: the state in which to go on rightwards; then the open ones passed
    ahead: int  # leftwards: the bound on all to the right
    ones: int
    event: int
    debt1: int
    debt2: int


@inlined
def push(memory: Memory, node: Node, other: Open) -> None:
    row = memory.nodes[unsigned(memory.counters[DEPTH])]
    row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9] = node
    row[10], row[11], row[12] = other
    memory.counters[DEPTH] += 1


@inlined
def pop(memory: Memory) -> tuple[Node, Open]:
    memory.counters[DEPTH] -= 1
    r = memory.nodes[unsigned(memory.counters[DEPTH])]
    return Node(r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9]), Open(
        r[10], r[11], r[12]
    )


@inlined
def cover(memory: Memory, event: int, value: int) -> None:
    record = memory.events[event]
    steps = memory.covered[record[SIDE], max(record[FIRST], 0) : record[END]]
    for index in range(len(steps)):
        steps[index] = value
    if value and record[FIRST] != BEFORE_THE_EDGE:
        steps[0] = LEAVES_ZERO


@inlined
def uncover_from(memory: Memory, event: int) -> None:
    while memory.counters[COVERING] > event:
        memory.counters[COVERING] -= 1
        cover(memory, memory.counters[COVERING], 0)


@inlined
def record_codeword(question: Question, memory: Memory, size: int, cost: int, count: int) -> None:
    """Count the codeword or, on a circle, those of its shifts that rest at zero on the edge."""
    ones, copies, shown = memory.ones[:count], 0 if len(question.shifts) else 1, 0
    for index in range(len(question.shifts)):
        first, second = question.shifts[index, 0], question.shifts[index, 1]
        is_new = memory.covered[0, first] != INSIDE and memory.covered[1, second] != INSIDE
        # Each 1 of the lowest rank is some start's, so only the earliest may count.
        for one in ones:
            if question.ranks[0, one] == question.ranks[0, ones[0]]:
                is_new &= (one - first) % size >= (ones[0] - first) % size
        if is_new:
            copies, shown = copies + 1, first
    memory.counts[cost // 2, 0] += copies
    memory.counts[cost // 2, 1] += copies * count
    word = memory.words[memory.counters[WORDS_END] :]
    if copies and len(word):
        word[0], word[1], word[2] = cost // 2, copies, count
        for index in range(count):
            word[3 + index] = (ones[index] - shown) % size
        memory.counters[WORDS_END] += 3 + count
