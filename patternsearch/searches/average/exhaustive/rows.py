"""Parity rows as machine words, with bit m for phase m.

The search takes one row from each set of rotations: the *necklace*, which is the least of them.
The necklaces are listed by the algorithm of Fredricksen, Kessler and Maiorana, and cut into shards.
Tables that are indexed by a row's bytes then screen it, and weigh its shortest events.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel
from patternsearch.measure.ensemble.events import Encoder, list_events
from patternsearch.measure.ensemble.screen import core_offsets
from patternsearch.model.code import Code

#: The bytes of a row of the longest period, 40. Its 40 event weights, a byte each, fill as many
#: 64-bit words.
ROW_BYTES = 5
#: A prefix leaves so many bits to be completed: enough to be worth a visit, and few enough that
#: every shard gets many prefixes.
_SUFFIX_BITS = 10
#: A long period has a shard for about so many rows, which keeps a task within seconds.
_ROWS_PER_SHARD = 2**20
#: A shorter period is still cut into so many shards, so that the cores can share it.
_SHARDS_TO_SHARE = 32
#: But a shard of fewer rows than this isn't worth a task.
_SMALLEST_SHARD = 2**13


def shard_count(period: int) -> int:
    """Return the number of shards. It depends on the period alone, and never on the machine."""
    rows = 2**period // period
    to_share = min(rows // _SMALLEST_SHARD, _SHARDS_TO_SHARE)
    # With an odd count, no shard's prefixes all end in the same bit, so the shards are alike.
    return max(rows // _ROWS_PER_SHARD, to_share) | 1


@inlined
def count_ones(word: int) -> int:
    """Return the number of bits that are 1."""
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


@inlined
def rotate(row: int, shift: int, period: int) -> int:
    """Return a row delayed cyclically by `shift` phases."""
    return ((row << shift) | (row >> (period - shift))) & ((1 << period) - 1)


@inlined
def unpack(row: int, bits: np.ndarray) -> None:
    """Fill `bits` [phase] with the bits of a row."""
    for phase in range(len(bits)):
        bits[phase] = (row >> phase) & 1


def necklaces(period: int, shard: int) -> np.ndarray:
    """Return one shard of the rows that are the least of their rotations, in rising order.

    The shards take turns at the prefixes, so each is a fair sample of the whole.
    """
    suffix_bits = min(_SUFFIX_BITS, period // 2)
    prefixes = np.arange(shard, 1 << (period - suffix_bits), shard_count(period))
    # Only the pages that get used cost memory.
    found = np.empty(len(prefixes) << suffix_bits, np.int64)
    count = _complete_prefixes(prefixes, period, suffix_bits, found)
    return found[:count]


@inlined
def _repeated(head: int, length: int, period: int) -> int:
    """Return the word of `period` bits that repeats a head of `length` bits, from the top down."""
    word = head << (period - length)
    while length < period:
        word |= word >> length
        length *= 2
    return word


@inlined
def _head_length(prefix: int, bits: int) -> int:
    """Return the length of the head that a prefix repeats, or 0 if it can start no necklace."""
    length = 1
    for position in range(bits - 2, -1, -1):
        bit = (prefix >> position) & 1
        repeated_bit = (prefix >> (position + length)) & 1
        if bit < repeated_bit:
            return 0  # The rotation that starts at the last repeat would be less.
        if bit > repeated_bit:
            length = bits - position
    return length


@kernel
def _complete_prefixes(
    prefixes: np.ndarray, period: int, suffix_bits: int, found: np.ndarray
) -> int:
    """Write the necklaces whose top bits are one of the prefixes, and return their number.

    Each candidate repeats a head, and is a necklace if the head's length divides the period. The
    next head is the candidate up to its lowest 0, with that bit set to 1.
    """
    prefix_bits = period - suffix_bits
    divisor_mask = 0
    for length in range(1, period + 1):
        if period % length == 0:
            divisor_mask |= 1 << length
    count = 0
    for prefix in prefixes:
        length = _head_length(prefix, prefix_bits)
        head = prefix >> (prefix_bits - length)
        while length:
            word = _repeated(head, length, period)
            # A word that is no necklace is overwritten by the next, which saves a branch.
            found[count] = word
            count += (divisor_mask >> length) & 1
            trailing_ones = count_ones(word & ~(word + 1))
            if trailing_ones >= suffix_bits:
                break  # The next word would have another prefix.
            length = period - trailing_ones
            head = (word >> trailing_ones) | 1
    return count


class RowTables(NamedTuple):
    """Look-ups by each byte of a row, which give a first view of it in a few nanoseconds."""

    #: [byte, value, word]: what the byte adds to the shortest events' weights, 8 phases a word.
    weights: np.ndarray
    #: [byte, value]: a mask of the start phases at which the byte sends a parity bit strictly
    #: inside the shortest event, and so makes z_core positive.
    core_phases: np.ndarray
    #: The mask of the phases at which z_core must be positive: all, or none if the screen is off.
    required_phases: int


def row_tables(code: Code, encoder: Encoder, screen: bool) -> RowTables:
    """Return an encoder's tables. If `screen` is set, they reject semi-catastrophic rows."""
    period = encoder.period
    row_bits = 8 * ROW_BYTES
    # An event's weight is linear in the row, so we begin with the rows that have a single 1.
    # Both arrays are [phase of that 1, start phase of the event].
    weights = np.zeros((row_bits, row_bits), np.int64)
    in_core = np.zeros((row_bits, row_bits), np.int64)
    offsets = core_offsets(code, period)
    for phase, row in enumerate(np.eye(period, dtype=np.uint8)):
        weights[phase, :period] = list_events(encoder, row).weight[:, 1]
        in_core[phase, (phase - offsets) % period] = 1

    bits_of_value = (np.arange(256)[:, None] >> np.arange(8)) & 1
    weights_by_byte = bits_of_value @ weights.reshape(ROW_BYTES, 8, -1)
    in_core_by_byte = bits_of_value @ in_core.reshape(ROW_BYTES, 8, -1) > 0
    return RowTables(
        weights=weights_by_byte.astype(np.uint8).view(np.int64),
        core_phases=in_core_by_byte @ (1 << np.arange(row_bits)),
        required_phases=(1 << period) - 1 if screen else 0,
    )


@inlined
def passes_screen(tables: RowTables, row: int) -> bool:
    """Return whether a row is allowed: it isn't semi-catastrophic, or the screen is off."""
    phases = 0
    for byte in range(ROW_BYTES):
        phases |= tables.core_phases[byte, (row >> (8 * byte)) & 0xFF]
    return (phases & tables.required_phases) == tables.required_phases


def count_passing(tables: RowTables, rows: np.ndarray, period: int) -> list[int]:
    """Return how many of these rows and their rotations pass the screen, by number of ones."""
    counts = np.zeros(period + 1, np.int64)
    divisors = np.array([shift for shift in range(1, period + 1) if period % shift == 0])
    _count_passing(tables, rows, divisors, counts)
    return counts.tolist()


@kernel
def _count_passing(
    tables: RowTables, rows: np.ndarray, divisors: np.ndarray, counts: np.ndarray
) -> None:
    """Add each passing row's distinct rotations to `counts`. `divisors` are the period's."""
    period = divisors[-1]
    for row in rows:
        if passes_screen(tables, row):
            # A row has as many rotations as the least shift that maps it to itself.
            index = 0
            while rotate(row, divisors[index], period) != row:
                index += 1
            counts[count_ones(row)] += divisors[index]


@inlined
def fill_shortest_weights(tables: RowTables, row: int, packed_weights: np.ndarray) -> None:
    """Fill 64-bit words with the parity weight of each phase's shortest event, a byte each.

    No weight reaches 256, so eight are added at once and no carry crosses a byte.
    """
    for word in range(ROW_BYTES):
        total = 0
        for byte in range(ROW_BYTES):
            total += tables.weights[byte, (row >> (8 * byte)) & 0xFF, word]
        packed_weights[word] = total
