"""The vector code that receives, interleaves and decodes the long block of `long_block`.

Each function here writes machine code when `kernels.vectors.routine` calls it. Its leading
arguments are constants of that code, and each `Value` is an argument at run time. A name that ends
in `_at` is an address. An array of LLRs is [step, lane], in the form of the decoder's arithmetic.
"""

from dataclasses import replace

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.bcjr import LOOKAHEAD, Memory, Sweep
from patternsearch.kernels.vectors import FLOAT, INT32, INT64, Rows, Value, repeat
from patternsearch.model.trellis import Trellis

#: The block is cut into this many stretches, which are decoded side by side, one in each lane.
LANES = 16
#: The trellis steps of each lane. The block has 262,144 bits in all.
STEPS = 16_384

#: The array of statistics is [row, lane]. Its first rows are sums over the steps: of the wrong
#: bits, of the soft bits tanh(LLR / 2), and of their squares. A soft bit is positive if right.
SUM_ROWS = 3
#: The row after those holds the LLR that one unit of the arithmetic stands for.
UNIT_ROW = SUM_ROWS

# The interleaver moves this many steps at a time, so that its scratch rows stay in the cache.
_CHUNK = 64
# An entry of a step table is a 32-bit integer.
_ENTRY_BYTES = 4
# The interleaver's table has two entries a step: the source step, and the rotation of its lanes.
_INTERLEAVER_STEP_BYTES = 2 * _ENTRY_BYTES
# Likelihood ratios are clipped here, so that a soft bit is never infinity over infinity.
_LARGEST_RATIO = 1e9


def receive(
    arithmetic: Arithmetic,
    count: Value,
    steps_at: Value,
    noise_at: Value,
    scaling_at: Value,
    received_at: Value,
) -> None:
    """Set the channel LLRs of the `count` steps that are sent, to offset + factor * noise.

    `steps_at` lists those steps, and `scaling_at` holds the offset and the factor.
    """
    steps = Rows(steps_at, INT64)
    scaling = Rows(scaling_at, FLOAT)
    noise = Rows(noise_at, FLOAT, LANES)
    received = arithmetic.rows(received_at)

    def receive_step(index: Value, _: list[Value]) -> None:
        received[steps[index]] = arithmetic.message(noise[index] * scaling[1] + scaling[0])

    repeat(count, receive_step)


def interleave(
    arithmetic: Arithmetic,
    count: Value,
    table_at: Value,
    source_at: Value,
    target_at: Value,
    scratch_at: Value,
) -> None:
    """Fill `count` steps of the target, each from the table's source step with its lanes rotated.

    Each row is first written twice over into the scratch, so that any rotation is a slice of that.
    """
    lane_bytes = arithmetic.integer.width // 8
    source = arithmetic.rows(source_at)
    doubled = arithmetic.rows(scratch_at)

    def move_chunk(chunk: Value, _: list[Value]) -> None:
        table = Rows(table_at + chunk * (_CHUNK * _INTERLEAVER_STEP_BYTES), INT32)
        target = arithmetic.rows(target_at + chunk * (_CHUNK * arithmetic.row_bytes))

        def gather(step: Value, _: list[Value]) -> None:
            source.prefetch(table[(step + LOOKAHEAD) * 2])
            row = source[table[step * 2]]
            doubled[step * 2] = row
            doubled[step * 2 + 1] = row

        def rotate(step: Value, _: list[Value]) -> None:
            rotation = table[step * 2 + 1].to(INT64)
            rotated = arithmetic.rows(scratch_at + rotation * lane_bytes)
            target[step] = rotated[step * 2]

        repeat(count.like(_CHUNK), gather)
        repeat(count.like(_CHUNK), rotate)

    repeat(count / _CHUNK, move_chunk)


def half_iteration(
    trellis: Trellis,
    piece_arithmetic: Arithmetic,
    interleaver_at: Value,
    other_a_priori_at: Value,
    received_at: Value,
    a_priori_at: Value,
    edges_at: Value,
    window_steps: Value,
    tables_at: Value,
    scratch_at: Value,
    scale: Value,
    statistics_at: Value,
    takes_statistics: Value,
) -> None:
    """Run one constituent decoder over the block, a window at a time.

    The a-priori LLRs include the systematic bits' channel LLRs. They are fetched from the other
    decoder's array, and the sweep then replaces them with those that the other is to get.

    The decoder is quickest on what fits one register, so it may take the lanes in several *pieces*,
    each with a step table of its own. `edges_at` holds the metrics at the windows' boundaries, as
    [boundary, piece, forward or backward, state]. `takes_statistics` is 0 or 1.
    """
    arithmetic = replace(piece_arithmetic, lanes=LANES)
    pieces = LANES // piece_arithmetic.lanes
    states = trellis.states
    statistics = Rows(statistics_at, FLOAT, LANES)
    window_bytes = window_steps * arithmetic.row_bytes
    interleaver_bytes = window_steps * _INTERLEAVER_STEP_BYTES
    table_bytes = window_steps * _ENTRY_BYTES * (1 + trellis.outputs)

    def edge(boundary: Value, piece: Value, is_backward: bool) -> Rows:
        index = (boundary * pieces + piece) * 2 + int(is_backward)
        return piece_arithmetic.rows(edges_at + index * (states * piece_arithmetic.row_bytes))

    def decode_window(window: Value, _: list[Value]) -> None:
        received = received_at + window * window_bytes
        a_priori = a_priori_at + window * window_bytes
        interleaver = interleaver_at + window * interleaver_bytes
        interleave(arithmetic, window_steps, interleaver, other_a_priori_at, a_priori, scratch_at)

        def decode_piece(piece: Value, _: list[Value]) -> None:
            table = tables_at + piece * table_bytes
            # The scratch takes the window's a-posteriori LLRs, and then its forward metrics.
            memory = Memory(table, received, a_priori, scratch_at, scratch_at + window_bytes)
            sweep = Sweep(trellis, piece_arithmetic, window_steps, memory)
            alpha = edge(window, piece, is_backward=False).first(states)
            edge(window + 1, piece, is_backward=False).fill_from(sweep.forward(alpha))
            beta = edge(window + 1, piece, is_backward=True).first(states)
            edge(window, piece, is_backward=True).fill_from(sweep.backward(beta, scale))

        def add_statistics(_index: Value, _: list[Value]) -> None:
            _add_statistics(arithmetic, window_steps, scratch_at, statistics)

        repeat(window_steps.like(pieces), decode_piece)
        repeat(takes_statistics, add_statistics)  # A loop of no turn or one serves as an `if`.

    repeat(window_steps.like(STEPS) / window_steps, decode_window)


def _add_statistics(
    arithmetic: Arithmetic, count: Value, a_posteriori_at: Value, statistics: Rows
) -> None:
    """Add the a-posteriori LLRs of `count` steps to each lane's sums."""
    a_posteriori = arithmetic.integer_rows(a_posteriori_at)
    one = statistics.filled(1)
    unit = statistics[UNIT_ROW]

    def add_step(step: Value, sums: list[Value]) -> list[Value]:
        # The ratio is P(1) / P(0), and every bit that was sent is a 0.
        ratio = arithmetic.ratio(a_posteriori[step], unit).min(_LARGEST_RATIO)
        soft_bit = (one - ratio) / (one + ratio)
        is_wrong = (ratio < 1).choose(statistics.filled(0), one)
        wrong_bits, soft_bits, squares = sums
        return [wrong_bits + is_wrong, soft_bits + soft_bit, squares + soft_bit * soft_bit]

    statistics.fill_from(repeat(count, add_step, statistics.first(SUM_ROWS)))
