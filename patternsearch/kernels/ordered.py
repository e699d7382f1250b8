"""Ordered statistics decoding (OSD), for the frames that the iterations don't settle.

Source: Fossorier and Lin (1995). One *attempt* takes a reliability for each bit, and

1. sorts the bits by it, the weakest first;
2. eliminates on the parity-check matrix in that order. The bits that get a pivot are the weakest
   that the checks can determine. The others are the *basis*: the most reliable independent bits;
3. decides the basis by the reliabilities' signs, and flips none of it, each bit of it, and at order
   2 some pairs. The checks complete each of these to a codeword;
4. keeps the codeword of the least *cost*: the sum of the channel's |LLR| where it and the channel
   disagree.

The first attempt takes the channel's LLRs as its reliabilities. It saves many of the frames on
which the iterations head for a wrong codeword. The frame is then decoded again with
`reliabilities.py`, and up to eight iterations are each followed by an attempt on the a-posteriori
LLRs, summed over the iterations so far. `parity_checks.py` has the matrix. A *column* is one of its
bits, and a *word* holds 32 of its checks.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import count_ones, inlined, kernel, signed, subroutine, unsigned
from patternsearch.kernels.stages import Setup, begin_decoding
from patternsearch.kernels.vectors import call

#: The checks in one word of a column.
WORD_CHECKS = 32
#: The elimination works on whole groups of so many columns, which leave no rest for scalar code.
RANKS_AT_ONCE = 32
#: At order 2, the first flip of a pair is among so many of the weakest bits of the basis.
FIRST_FLIPS = 40
#: The second is among so many. Two errors among stronger bits are rare beside three among the weak.
SECOND_FLIPS = 160
#: A frame gets no further attempt once so many have found a codeword of its least cost.
AGREEING_ATTEMPTS = 4
#: At most so many iterations are followed by an attempt. Among more, they are spaced evenly.
MOST_ATTEMPTS = 8
#: Reliabilities are sorted by this many bits.
KEY_BITS = 16
#: So many of their lowest bits are dropped before that.
KEY_SHIFT = 2
# A pair of flips is only costed if a lower bound allows it to win. For that bound, each pivot's
# cost is rounded down to a number of steps that has so many binary digits.
COST_DIGITS = 2
# A step is this share of the pivots' mean cost, which gives about the highest bound.
_STEP_SHARE = 0.6
# No codeword costs this much.
_NO_COST = 2**30


class Osd(NamedTuple):
    """What the kernel needs beside the `Setup`: the code, the results, and scratch memory."""

    # The addresses of the routines in `reliabilities.py`.
    add_posteriors: tuple[int, int]  # for each encoder
    channel_llrs: int

    # The code.
    order: int
    row_of_column: np.ndarray  # [column]: its row of what is received
    checks: np.ndarray  # [word, column]; one more column has what the checks must add up to
    check_count: int

    # What is known of each frame.
    sums: np.ndarray  # [row, lane]: the reliabilities
    llrs: np.ndarray  # [row, lane]: the channel's
    codewords: np.ndarray  # [lane, column]: the best so far
    costs: np.ndarray  # [lane]: its cost
    agreeing: np.ndarray  # [lane]: the attempts that found that cost

    # One attempt. A *rank* is a column's position after the sorting.
    keys: np.ndarray  # [column]
    sorted_columns: np.ndarray  # [2, rank]; the first is the result
    bucket_starts: np.ndarray  # [value of a byte], and one more for the end
    matrix: np.ndarray  # [word, rank], then the syndrome, and zeros to fill a group
    masks: np.ndarray  # [rank]: scratch, in which a word is all ones or all zeros
    has_pivot: np.ndarray  # [word]: a mask of the checks that have one
    pivot_columns: np.ndarray  # [check]
    basis_ranks: np.ndarray  # [bit of the basis]
    flip_costs: np.ndarray  # [bit of the basis]: what flipping it adds to the cost
    flip_effects: np.ndarray  # [word, bit of the basis]: the pivots that flip with it; then zeros
    syndromes: np.ndarray  # [flips made, word]: the pivots that contradict the channel
    byte_costs: np.ndarray  # [byte of a column, value]: the cost of flipping those pivots
    cost_digits: np.ndarray  # [digit, word]: the pivots whose rounded cost has a 1 in that digit
    bounds: np.ndarray  # [second flip]: the least that the pivots cost, in steps


@inlined
def _sort_columns(osd: Osd, lane: int) -> None:
    """Sort the columns by rising reliability, and ties by their number, with a radix sort."""
    columns = len(osd.row_of_column)
    for column in range(columns):
        reliability = abs(signed(osd.sums[osd.row_of_column[column], lane])) >> KEY_SHIFT
        osd.keys[column] = min(reliability, 2**KEY_BITS - 1)
        osd.sorted_columns[0, column] = column
    starts = osd.bucket_starts
    for byte in range(KEY_BITS // 8):
        source, target = osd.sorted_columns[byte % 2], osd.sorted_columns[1 - byte % 2]
        for bucket in range(len(starts)):
            starts[bucket] = 0
        for column in range(columns):
            starts[unsigned((osd.keys[column] >> 8 * byte & 255) + 1)] += 1
        for bucket in range(1, len(starts)):
            starts[bucket] += starts[bucket - 1]
        for column in source:
            bucket = unsigned(osd.keys[unsigned(column)] >> 8 * byte & 255)
            target[unsigned(starts[bucket])] = column
            starts[bucket] += 1


@inlined
def _load_matrix(osd: Osd, lane: int) -> None:
    """Copy the checks in sorted order, and append the syndrome of the reliabilities' signs."""
    columns = len(osd.row_of_column)
    for rank in range(columns):
        row = osd.row_of_column[osd.sorted_columns[0, rank]]
        osd.masks[rank] = -signed(osd.sums[row, lane] > 0)
    for word in range(len(osd.matrix)):
        syndrome = osd.checks[word, columns]
        for rank in range(columns):
            entry = osd.checks[word, unsigned(osd.sorted_columns[0, rank])]
            osd.matrix[word, rank] = entry
            syndrome ^= entry & osd.masks[rank]
        osd.matrix[word, columns] = syndrome
        osd.has_pivot[word] = 0


@inlined
def _free_check(osd: Osd, rank: int) -> int:
    """Return the first check without a pivot that has the column at this rank, or else -1."""
    for word in range(len(osd.matrix)):
        free = signed(osd.matrix[word, rank]) & ~signed(osd.has_pivot[word])
        if free:
            zeros_below = count_ones((free & -free) - 1)
            return word * WORD_CHECKS + zeros_below
    return -1


@inlined
def _clear_column(osd: Osd, rank: int, check: int) -> None:
    """Add a check to all others that have the column at this rank.

    Earlier columns of the basis don't change, and those with a pivot are never read again.
    """
    own_word, bit = divmod(check, WORD_CHECKS)
    start = rank - rank % RANKS_AT_ONCE
    masks = osd.masks[start:]
    later = osd.matrix[own_word, start:]
    for index in range(len(masks)):
        masks[index] = np.uint32(0) - (np.uint32(later[index] >> np.uint32(bit)) & np.uint32(1))
    for word in range(len(osd.matrix)):
        others = osd.matrix[word, rank]
        if word == own_word:
            others = np.uint32(others ^ np.uint32(1 << bit))
        if others:
            later = osd.matrix[word, start:]
            for index in range(len(masks)):
                later[index] ^= others & masks[index]


@inlined
def _eliminate(osd: Osd) -> None:
    """Give each check a pivot among the weakest columns, and list the rest as the basis."""
    pivots = basis_bits = 0
    for rank in range(len(osd.row_of_column)):
        check = _free_check(osd, rank) if pivots < osd.check_count else -1
        if check < 0:
            osd.basis_ranks[basis_bits] = rank
            basis_bits += 1
        else:
            osd.has_pivot[check // WORD_CHECKS] |= 1 << check % WORD_CHECKS
            osd.pivot_columns[check] = osd.sorted_columns[0, rank]
            pivots += 1
            _clear_column(osd, rank, check)


@inlined
def _tabulate_costs(osd: Osd, lane: int) -> int:
    """Fill in what each flip costs, and return the cost of the basis without any."""
    columns = len(osd.row_of_column)
    syndrome = osd.syndromes[0]
    for word in range(len(syndrome)):
        syndrome[word] = osd.matrix[word, columns]
    for check in range(osd.check_count):
        row = osd.row_of_column[osd.pivot_columns[check]]
        llr = osd.llrs[row, lane]
        # Counted from the channel's signs, no pivot's cost is negative, so a sum can end early.
        if (llr > 0) != (osd.sums[row, lane] > 0):
            syndrome[check // WORD_CHECKS] ^= 1 << check % WORD_CHECKS
        table = osd.byte_costs[check // 8]
        known = 1 << check % 8
        without, with_it = table[:known], table[known:]
        for value in range(len(without)):
            with_it[value] = without[value] + abs(llr)

    basis_cost = 0
    for bit, rank in enumerate(osd.basis_ranks):
        row = osd.row_of_column[osd.sorted_columns[0, rank]]
        llr = osd.llrs[row, lane]
        osd.flip_costs[bit] = abs(llr)
        if (llr > 0) != (osd.sums[row, lane] > 0):
            basis_cost += abs(llr)
            osd.flip_costs[bit] = -abs(llr)
        for word in range(len(syndrome)):
            osd.flip_effects[word, bit] = osd.matrix[word, rank]
    return basis_cost


@inlined
def _cost(osd: Osd, flips_made: int, bit: int, basis_cost: int, limit: int) -> int:
    """Return the cost of a codeword after a flip, or any value above `limit` if it is above that.

    `flips_made` is a row of `osd.syndromes`. The bit after the basis's last flips nothing.
    """
    cost = basis_cost + osd.flip_costs[unsigned(bit)]
    tables = osd.byte_costs
    for word in range(osd.syndromes.shape[1]):
        if cost > limit:
            break
        pivots = osd.syndromes[flips_made, word] ^ osd.flip_effects[word, unsigned(bit)]
        first_byte = word * (WORD_CHECKS // 8)
        for byte in range(WORD_CHECKS // 8):
            cost += tables[unsigned(first_byte + byte), unsigned(signed(pivots) >> 8 * byte & 255)]
    return cost


@inlined
def _round_costs(osd: Osd) -> int:
    """Fill in the digits of the pivots' costs, rounded down to steps, and return a step's cost."""
    total = 0
    for check in range(osd.check_count):
        total += osd.byte_costs[check // 8, 1 << check % 8]
    step = 1 + int(_STEP_SHARE * total / max(osd.check_count, 1))
    for digit in range(COST_DIGITS):
        for word in range(len(osd.matrix)):
            osd.cost_digits[digit, word] = 0
    for check in range(osd.check_count):
        steps = min(osd.byte_costs[check // 8, 1 << check % 8] // step, 2**COST_DIGITS - 1)
        word, bit = divmod(check, WORD_CHECKS)
        for digit in range(COST_DIGITS):
            osd.cost_digits[digit, word] |= (steps >> digit & 1) << bit
    return step


@inlined
def _flip_first(osd: Osd, first: int) -> None:
    """Fill in the syndrome after a first flip, and the bound for each second flip.

    This takes a few vector instructions for many pairs, and nearly all are then out of the race.
    """
    bounds = osd.bounds
    for second in range(len(bounds)):
        bounds[second] = 0
    for word in range(len(osd.matrix)):
        effects = osd.flip_effects[word]
        syndrome = np.uint32(osd.syndromes[0, word] ^ effects[first])
        osd.syndromes[1, word] = syndrome
        for digit in range(COST_DIGITS):
            with_digit = osd.cost_digits[digit, word]
            for second in range(len(bounds)):
                pivots = np.uint32((syndrome ^ effects[second]) & with_digit)
                bounds[second] += count_ones(pivots) << digit


@inlined
def _keep_codeword(osd: Osd, lane: int, first: int, second: int) -> None:
    """Store the codeword in which these two bits of the basis are flipped."""
    codeword = osd.codewords[lane]
    for bit, rank in enumerate(osd.basis_ranks):
        column = osd.sorted_columns[0, rank]
        is_flipped = bit in (first, second)
        codeword[column] = (osd.sums[osd.row_of_column[column], lane] > 0) != is_flipped
    for check in range(osd.check_count):
        word, bit = divmod(check, WORD_CHECKS)
        pivots = (
            osd.syndromes[0, word] ^ osd.flip_effects[word, first] ^ osd.flip_effects[word, second]
        )
        column = osd.pivot_columns[check]
        contradicts = signed(pivots) >> bit & 1 == 1
        codeword[column] = (osd.llrs[osd.row_of_column[column], lane] > 0) != contradicts


@subroutine
def _attempt(osd: Osd, lane: int) -> None:
    """Try one frame's reliabilities so far, and keep a codeword that costs less than its best."""
    _sort_columns(osd, lane)
    _load_matrix(osd, lane)
    _eliminate(osd)
    basis_cost = _tabulate_costs(osd, lane)

    no_flip = len(osd.basis_ranks)
    least = osd.costs[lane] + 1  # A codeword as good as the best is of interest too.
    best_first = best_second = -1
    for bit in range(no_flip + 1):
        cost = _cost(osd, signed(0), bit, basis_cost, least)
        if cost < least:
            least, best_first, best_second = cost, bit, no_flip
    if osd.order > 1:
        step = _round_costs(osd)
        for first in range(min(FIRST_FLIPS, no_flip)):
            _flip_first(osd, first)
            first_cost = basis_cost + osd.flip_costs[first]
            for second in range(first + 1, len(osd.bounds)):
                index = unsigned(second)
                if first_cost + osd.flip_costs[index] + step * signed(osd.bounds[index]) < least:
                    cost = _cost(osd, signed(1), second, first_cost, least)
                    if cost < least:
                        least, best_first, best_second = cost, first, second

    if least == osd.costs[lane]:
        osd.agreeing[lane] += 1
    elif least < osd.costs[lane]:
        osd.costs[lane] = least
        osd.agreeing[lane] = 1
        _keep_codeword(osd, lane, best_first, best_second)


@inlined
def _attempt_unsettled(osd: Osd) -> int:
    """Give each frame that isn't settled an attempt, and return how many still aren't."""
    unsettled = 0
    for lane in range(len(osd.agreeing)):
        if osd.agreeing[lane] < AGREEING_ATTEMPTS:
            _attempt(osd, lane)
        unsettled += osd.agreeing[lane] < AGREEING_ATTEMPTS
    return unsettled


@inlined
def _set_sums(osd: Osd, factor: int) -> None:
    """Set the reliabilities to the channel's LLRs times a factor."""
    for row in range(len(osd.sums)):
        for lane in range(len(osd.agreeing)):
            osd.sums[row, lane] = osd.llrs[row, lane] * factor


@kernel
def decode_by_osd(setup: Setup, osd: Osd, batch: np.ndarray, is_wanted: np.ndarray) -> None:
    """Set `osd.codewords[lane]` for each wanted frame of a batch that the channel has filled."""
    begin_decoding(setup, batch)
    a_priori = batch[setup.a_priori_at :]
    received = batch[setup.received_at :]
    call((osd.channel_llrs, len(osd.llrs), received, osd.llrs))
    for lane in range(len(is_wanted)):
        osd.costs[lane] = _NO_COST
        osd.agreeing[lane] = 0 if is_wanted[lane] else AGREEING_ATTEMPTS
    _set_sums(osd, signed(1 << KEY_SHIFT))  # So the sorting drops none of their bits.
    _attempt_unsettled(osd)
    _set_sums(osd, signed(0))

    edge_rows = (len(batch) - setup.edges_at) // 2
    spacing = (setup.iterations + MOST_ATTEMPTS - 1) // MOST_ATTEMPTS
    for iterations_left in range(setup.iterations - 1, -1, -1):
        for encoder in range(2):
            edges = batch[setup.edges_at + encoder * edge_rows :]
            inputs = setup.steps, setup.step_tables[encoder], edges, received, a_priori
            call((osd.add_posteriors[encoder], *inputs, setup.metrics, osd.sums))
            outputs = setup.posteriors, setup.metrics, setup.scale, setup.certainty
            call((setup.half_iteration[encoder], *inputs, *outputs))
        if iterations_left % spacing == 0 and _attempt_unsettled(osd) == 0:
            return
