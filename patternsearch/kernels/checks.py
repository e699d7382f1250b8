"""The routines for a block's fillers and its CRC.

A block is its fillers, which are zeros, then the payload, and then the CRC's bits. The *syndrome*
of some bits is the XOR of `Crc.syndromes` over their ones.
"""

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.vectors import FLOAT, INT32, Rows, Value, repeat

# A filler's LLR, before the arithmetic clips it to the surest that a channel can give.
_CERTAIN_ZERO = -1e6


def complete_block(
    arithmetic: Arithmetic,
    filler_bits: Value,
    payload_end: Value,
    crc_bits: Value,
    passing_syndrome: Value,
    syndromes_at: Value,
    bits_at: Value,
) -> None:
    """Turn rows of random bits into blocks: clear the fillers, and write the payload's CRC."""
    bits = arithmetic.integer_rows(bits_at)
    syndromes = Rows(syndromes_at, INT32)

    def clear(row: Value, _: list[Value]) -> None:
        bits[row] = bits.filled(0)

    def add(row: Value, total: list[Value]) -> list[Value]:
        return [total[0] ^ (bits[row].to(INT32) & syndromes[row])]

    repeat(filler_bits, clear)
    start = passing_syndrome.to(INT32).spread(arithmetic.lanes)
    [checks] = repeat(payload_end, add, [start])

    def write(index: Value, _: list[Value]) -> None:
        # The check bit moves up into the sign, which then fills the lane.
        bits[payload_end + index] = ((checks << (index + 32 - crc_bits)) >> 31).to(bits.element)

    repeat(crc_bits, write)


def know_fillers(arithmetic: Arithmetic, filler_bits: Value, received_at: Value) -> None:
    """Tell the decoder that the fillers are zeros, as if the channel were sure of them."""
    received = arithmetic.rows(received_at)
    certain = arithmetic.message(filler_bits.constant(_CERTAIN_ZERO, FLOAT, arithmetic.lanes))

    def fill(row: Value, _: list[Value]) -> None:
        received[row] = certain

    repeat(filler_bits, fill)


def syndrome_of_decisions(
    arithmetic: Arithmetic, bits: Value, syndromes_at: Value, posteriors_at: Value, result_at: Value
) -> None:
    """Write the syndrome of each frame's decisions."""
    posteriors = arithmetic.integer_rows(posteriors_at)
    syndromes = Rows(syndromes_at, INT32)
    result = Rows(result_at, INT32, arithmetic.lanes)

    def add(row: Value, total: list[Value]) -> list[Value]:
        return [total[0] ^ ((posteriors[row] > 0).to(INT32) & syndromes[row])]

    result.fill_from(repeat(bits, add, [result.filled(0)]))
