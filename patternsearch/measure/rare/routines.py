"""The vector routines of the trials. `kernels/vectors.py` explains how such code is written.

Each lane holds one frame, and an argument whose name ends in `_at` is an array's address.
"""

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.functions import exp
from patternsearch.kernels.vectors import FLOAT, INT32, Rows, Value, repeat

# Beyond this, a sum of many exp() would leave the range of a float.
_LARGEST_EXPONENT = 70


def weakest_margin(
    arithmetic: Arithmetic, bit_count: Value, posteriors_at: Value, bits_at: Value, margin_at: Value
) -> None:
    """Write each frame's least margin over its first bits, from which its score is made.

    A bit's margin is its a-posteriori LLR, signed so that it is positive if the decision is right.
    """
    posteriors = arithmetic.integer_rows(posteriors_at)
    bits = arithmetic.integer_rows(bits_at)

    def lower(row: Value, least: list[Value]) -> list[Value]:
        # A bit is 0 or -1, and x ^ -1 is -x - 1. So this is LLR - 1 for a 1, and -LLR for a 0.
        margin = posteriors[row].builtin("ssub.sat", 1) ^ bits[row] ^ -1
        return [least[0].min(margin)]

    largest = bits.filled(2 ** (bits.element.width - 1) - 1)
    least = repeat(bit_count, lower, [largest])[0]
    Rows(margin_at, INT32, arithmetic.lanes)[0] = least.to(INT32)


def compare_with_codewords(
    with_density: bool,
    arithmetic: Arithmetic,
    codewords: Value,
    offsets_at: Value,
    bits_at: Value,
    terms_at: Value,
    error_llrs_at: Value,
    results_at: Value,
) -> None:
    """Compute the metric of every listed codeword in each frame, and write two rows of results.

    Codeword i has its ones at the frame's bits `bits[offsets[i] : offsets[i + 1]]`. `terms` has the
    tilt's slope, and then for each codeword the metric from which a frame is near it.

    The first row gets the most by which a metric passes that, so it is positive if the frame is
    near any codeword. If `with_density` is set, the second gets the sum of exp(slope * metric).
    """
    offsets = Rows(offsets_at, INT32)
    bits = Rows(bits_at, INT32)
    terms = Rows(terms_at, FLOAT)
    error_llrs = Rows(error_llrs_at, FLOAT, arithmetic.lanes)

    def metric_of(codeword: Value) -> Value:
        first = offsets[codeword]

        def add_bit(index: Value, total: list[Value]) -> list[Value]:
            return [total[0] + error_llrs[bits[first + index]]]

        return repeat(offsets[codeword + 1] - first, add_bit, [error_llrs.filled(0)])[0]

    def visit(codeword: Value, results: list[Value]) -> list[Value]:
        nearness, density = results
        metric = metric_of(codeword)
        if with_density:
            exponent = metric * terms[0]
            density += exp(exponent.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        return [nearness.max(metric - terms[codeword + 1]), density]

    results = repeat(codewords, visit, [error_llrs.filled(-1), error_llrs.filled(0)])
    Rows(results_at, FLOAT, arithmetic.lanes).fill_from(results)


def copy_lanes(
    arithmetic: Arithmetic, rows: Value, chosen_at: Value, source_at: Value, target_at: Value
) -> None:
    """Copy rows of floats, but only in the lanes for which `chosen[lane]` is 1, and not 0."""
    source = Rows(source_at, INT32, arithmetic.lanes)
    target = Rows(target_at, INT32, arithmetic.lanes)
    mask = Rows(chosen_at, INT32, arithmetic.lanes)[0] * -1  # All bits are set in a chosen lane.

    def copy(row: Value, _: list[Value]) -> None:
        target[row] ^= (target[row] ^ source[row]) & mask

    repeat(rows, copy)
