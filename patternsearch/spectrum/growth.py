"""Grow every connected codeword up to a weight, one error event at a time, depth first.

An event is a stretch of one encoder's path away from state zero. The encoder with fewer open ones
grows an event through the first of them, leftwards and then rightwards, and each new 1 becomes
an open one of the other encoder. When none is open, the ones are a codeword. A codeword fixes
every choice on the way, so it is found once. A branch ends only where its cost so far, plus the
bounds for both encoders' open ones, is above the limit.

On a circle, an event that crosses the block's edge is grown in two parts. The first leaves a
debt: its state at the edge, negative if it is still to be reached from the left.
"""

import numpy as np

from patternsearch.compiled import inlined, kernel, signed, unsigned
from patternsearch.spectrum.chains import across, chain, is_far
from patternsearch.spectrum.state import (
    ANCHOR,
    BEFORE_THE_EDGE,
    CAPPED,
    COVERING,
    DEPTH,
    END,
    FIRST,
    FROM_ONE,
    INSIDE,
    LEFTWARDS,
    NEXT_START,
    OPEN_AT,
    OPEN_COUNT,
    ROW,
    SIDE,
    STEPS,
    WORDS_END,
    Memory,
    Node,
    Open,
    Question,
    cover,
    pop,
    push,
    record_codeword,
    uncover_from,
)
from patternsearch.spectrum.tables import LABEL, NEXT, PREVIOUS, PREVIOUS_LABEL, Tables

_NEAR_THE_END = 48


@kernel
def _open_event(
    tables: Tables,
    most_cost: int,
    memory: Memory,
    side: int,
    mine: Open,
    other: Open,
    node: Node,
) -> None:
    """Push the ways to start an event: at the first open one or, with none, at a debt."""
    record, size, cost = memory.events[node.event], tables.costs.shape[1], node.cost
    row = len(memory.ones) + 2
    if node.event:
        row = memory.events[node.event - 1, ROW] + memory.events[node.event - 1, OPEN_COUNT] + 1
    record[SIDE], record[OPEN_AT], record[OPEN_COUNT], record[ROW] = (
        side,
        mine.at,
        mine.length,
        row,
    )
    steps = memory.opens[mine.at : mine.at + mine.length]
    chain(tables, side, steps, memory.after[row:], memory.rests[row:])
    if not mine.length:
        debt, record[ANCHOR] = node.debt2 if side else node.debt1, size
        paid = (node.ones, node.event, node.debt1 * side, node.debt2 * (1 - side))
        time, first = (size, LEFTWARDS) if debt < 0 else (0, BEFORE_THE_EDGE)
        push(memory, Node(time, abs(debt), cost, first, 0, 0, *paid), other)
        return
    step = signed(steps[0])
    record[ANCHOR] = step + 1
    for state in range(tables.states[side]):
        branch, ahead = tables.branches[side, state, 1], signed(memory.after[row, state])
        if cost + tables.entry[side, step, state] + ahead + other.bound <= most_cost:
            paid_for = cost + tables.costs[side, step, branch[PREVIOUS_LABEL]]
            same = (node.ones, node.event, node.debt1, node.debt2)
            push(
                memory,
                Node(step, signed(branch[PREVIOUS]), paid_for, LEFTWARDS, state, ahead, *same),
                other,
            )


@inlined
def _settled(debt: int, state: int) -> tuple[bool, int]:
    """Whether an event may meet the edge in this signed state, and the debt after it."""
    return debt == 0 or debt == -state, 0 if debt else state


@kernel
def _close_event(
    tables: Tables, question: Question, memory: Memory, node: Node, other: Open
) -> None:
    record, size = memory.events[node.event], tables.costs.shape[1]
    side, debt1, debt2 = record[SIDE], node.debt1, node.debt2
    if node.state and len(question.shifts):
        fits, debt = _settled(debt2 if side else debt1, node.state)
        if not fits:
            return
        debt1, debt2 = (debt1, debt) if side else (debt, debt2)
    elif node.state and side < question.starts[memory.counters[NEXT_START] - 1, 0] < FROM_ONE:
        return  # A codeword with both tails is found from the first.
    bound = signed(memory.rests[record[ROW] + node.mark])
    mine = Open(record[OPEN_AT] + node.mark, record[OPEN_COUNT] - node.mark, bound)
    cost = node.cost + tables.to_zero[side, node.time, node.state]
    if cost + mine.bound + other.bound > question.most_cost:
        return
    record[FIRST], record[END] = node.first, node.time
    cover(memory, node.event, INSIDE)
    memory.counters[COVERING] = node.event + 1
    my_debt, its_debt = (debt2, debt1) if side else (debt1, debt2)
    i_am_done, it_is_done = not (mine.length or my_debt), not (other.length or its_debt)
    if i_am_done and it_is_done:
        record_codeword(question, memory, size, cost, node.ones)
        return
    if i_am_done or (not it_is_done and other.length < mine.length + side):
        side, mine, other = 1 - side, other, mine
    following = Node(0, 0, cost, 0, 0, 0, node.ones, node.event + 1, debt1, debt2)
    _open_event(tables, question.most_cost, memory, side, mine, other, following)


@inlined
def _with_one(
    tables: Tables, memory: Memory, side: int, step: int, other: Open, ones: int, room: int
) -> Open:
    """The open ones with one more. Where its bound is above `room`, the list may be unwritten."""
    old, place = memory.opens[unsigned(other.at) :], 0
    while place < other.length and old[unsigned(place)] < step:
        place += 1
    is_alone = (not place or is_far(tables, side, old[unsigned(place - 1)] + 1, step)) and (
        place == other.length or is_far(tables, side, step + 1, old[unsigned(place)])
    )
    bound, at = other.bound + tables.alone[side, unsigned(step)], (ones + 1) * len(memory.ones)
    if is_alone and bound > room:
        return Open(at, 0, bound)
    new = memory.opens[at : at + other.length + 1]
    for index in range(other.length):
        new[unsigned(index + (index >= place))] = old[unsigned(index)]
    new[unsigned(place)] = step
    if not is_alone:
        bound = chain(tables, side, new, memory.after, memory.rests)
    return Open(at, other.length + 1, bound)


@inlined
def _lonely(tables: Tables, side: int, steps: np.ndarray) -> int:
    """The open ones that are far from all others and from the tail, so likely need a partner.

    It is a guess, used only under a cap on the ones, which proves nothing anyway.
    """
    count, has_neighbour = 0, False
    for index in range(len(steps)):
        is_last = index + 1 == len(steps)
        following = tables.costs.shape[1] - 1 if is_last else steps[index + 1]
        is_near = not is_far(tables, side, steps[index] + 1, following)
        count, has_neighbour = count + (not (is_near or has_neighbour)), is_near
    return count


@inlined
def _grow(tables: Tables, question: Question, memory: Memory, lowest_rank: int) -> None:
    """Follow the top node through one event. Where both inputs fit, the 0 waits on the stack."""
    (time, state, cost, first, mark, ahead, ones, event, debt1, debt2), other = pop(memory)
    uncover_from(memory, event)
    record, size = memory.events[event], tables.costs.shape[1]
    side, count, row = unsigned(record[SIDE]), record[OPEN_COUNT], record[ROW]
    mine, facing = memory.opens[record[OPEN_AT] :], unsigned(1) - side
    while True:
        if first == LEFTWARDS and not (state and time):
            first = BEFORE_THE_EDGE if state else time
            if state:
                fits, debt = _settled(debt2 if side else debt1, -state)
                if not fits:
                    return
                debt1, debt2 = (debt1, debt) if side else (debt, debt2)
            time, state, mark = record[ANCHOR], mark, min(1, count)
        leftwards = first == LEFTWARDS
        if not leftwards and (not state or time == size):
            node = Node(time, state, cost, first, mark, 0, ones, event, debt1, debt2)
            _close_event(tables, question, memory, node, other)
            return
        step = unsigned(time - 1 if leftwards else time)
        if memory.covered[side, step]:
            return
        if (
            ones >= question.most_ones
            and (leftwards or mark == count)
            and time < size - _NEAR_THE_END
        ):
            memory.counters[CAPPED] = 1
            return
        memory.counters[STEPS] += 1
        is_forced = False
        if leftwards:
            time, to, label, beyond, offset = (
                time - 1,
                PREVIOUS,
                PREVIOUS_LABEL,
                tables.from_zero[side, step],
                ahead,
            )
        else:
            is_forced = mark < count and mine[unsigned(mark)] == time
            time, mark, to, label = time + 1, mark + is_forced, NEXT, LABEL
            beyond, offset = (
                tables.to_zero[side, unsigned(time)],
                memory.rests[unsigned(row + mark)],
            )
            if mark < count and not is_far(tables, side, time, mine[unsigned(mark)]):
                beyond, offset = memory.after[0], 0
                across(
                    tables,
                    side,
                    time,
                    mine[unsigned(mark)],
                    memory.after[unsigned(row + mark)],
                    beyond,
                )
        branches, costs = tables.branches[side, unsigned(state)], tables.costs[side, step]
        state0, cost0 = branches[0, unsigned(to)], cost + costs[branches[0, unsigned(label)]]
        state1, cost1 = branches[1, unsigned(to)], cost + costs[branches[1, unsigned(label)]]
        zero_fits = cost0 + beyond[state0] + offset + other.bound <= question.most_cost
        room = question.most_cost - cost1 - beyond[state1] - offset
        one_fits, its_step = other.bound <= room, tables.other_step[side, step]
        if one_fits and not is_forced:
            # A bit inside one of the other encoder's events has been decided there.
            one_fits = (
                not memory.covered[facing, unsigned(its_step)]
                and question.ranks[side, step] >= lowest_rank
            )
            if one_fits:
                more = _with_one(tables, memory, facing, its_step, other, ones, room)
                one_fits = more.bound <= room
            if one_fits and ones + more.length >= question.most_ones:
                # This event needs another 1 if it is left in a state that no open one can end.
                is_unended = state1 and (leftwards or mark == count) and time < size - _NEAR_THE_END
                steps = memory.opens[more.at : more.at + more.length]
                if (
                    ones + max(int(is_unended), _lonely(tables, facing, steps))
                    >= question.most_ones
                ):
                    memory.counters[CAPPED], one_fits = 1, False
            if one_fits:
                if zero_fits:
                    node = Node(
                        time, signed(state0), cost0, first, mark, ahead, ones, event, debt1, debt2
                    )
                    push(memory, node, other)
                memory.ones[ones] = its_step if side else signed(step)
                other, ones = more, ones + 1
        if one_fits:
            state, cost = signed(state1), cost1
        elif zero_fits and not is_forced:
            state, cost = signed(state0), cost0
        else:
            return


@inlined
def _start(tables: Tables, question: Question, memory: Memory, start: np.ndarray) -> None:
    kind, step, state, nothing = start[0], start[1], start[2], Open(0, 0, 0)
    uncover_from(memory, 0)
    if kind != FROM_ONE:
        cost = signed(tables.to_zero[kind, -1, state])
        node = Node(0, 0, cost, 0, 0, 0, 0, 0, -state * (1 - kind), -state * kind)
        _open_event(tables, question.most_cost, memory, kind, nothing, nothing, node)
        return
    its_step = tables.other_step[0, step]
    memory.ones[0], memory.opens[0], memory.opens[1] = step, step, its_step
    other = Open(1, 1, signed(tables.alone[1, its_step]))
    node = Node(0, 0, 0, 0, 0, 0, 1, 0, 0, 0)
    # The side is 0, but for a literal Numba would compile a second copy.
    _open_event(tables, question.most_cost, memory, kind - FROM_ONE, Open(0, 1, 0), other, node)
    # A start may be for one of the states behind its 1 alone, so that tasks can share them out.
    while state >= 0 and memory.counters[DEPTH]:
        node, other = pop(memory)
        if node.mark == state:
            memory.counters[DEPTH] = 0
            push(memory, node, other)
            return


@kernel
def search(tables: Tables, question: Question, memory: Memory, until: int) -> bool:
    """Go on until all is done, which returns True, or `until` steps, or the words fill up."""
    counters, room = memory.counters, max(0, len(memory.words) - len(memory.ones) - 4)
    while counters[STEPS] < until and counters[WORDS_END] <= room:
        if counters[DEPTH]:
            start = question.starts[counters[NEXT_START] - 1]
            _grow(tables, question, memory, question.ranks[0, start[1]])
        elif counters[NEXT_START] < len(question.starts):
            counters[NEXT_START] += 1
            _start(tables, question, memory, question.starts[counters[NEXT_START] - 1])
        else:
            return True
    return False
