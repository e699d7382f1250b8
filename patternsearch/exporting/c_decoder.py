"""What the C header's decoder needs beside the design: its constants, tables and memory.

The constants are read from the kernels, so that the C is the decoder that was measured.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patternsearch.exporting.hardware import Design, Table
from patternsearch.exporting.noisy_frames import NoisyFrames, can_decode, noisy_frames
from patternsearch.model import limits
from patternsearch.model.decoder import MaxLog
from patternsearch.model.parity_checks import packed_checks, parity_checks
from patternsearch.model.system import System

_WORD_BITS = 32


class Member(NamedTuple):
    """An array in the struct of the decoder's memory."""

    c_type: str
    name: str
    shape: tuple[int, ...]
    meaning: str

    @property
    def item_bytes(self) -> int:
        """The size of one entry."""
        return np.dtype(self.c_type.removesuffix("_t")).itemsize


@dataclass(frozen=True)
class CDecoder:
    """The values for decoder.h.jinja. `constants` become macros: name, value and comment."""

    system: System
    constants: list[tuple[str, int, str]]
    tables: list[Table]
    members: list[Member]  # the widest first, so that no compiler pads between them
    noisy_frames: NoisyFrames

    @property
    def memory_bytes(self) -> int:
        """The size of the struct."""
        total = sum(member.item_bytes * math.prod(member.shape) for member in self.members)
        return total + -total % self.members[0].item_bytes


def decoder_notes(design: Design) -> list[str]:
    """Return why the header has no decoder, or nothing if it has one."""
    if not can_decode(design):
        return [f"It has no decoder, since ours takes a memory up to {limits.MAX_DECODER_MEMORY}."]
    if not isinstance(design.system.decoder, MaxLog):
        return [
            "It has no decoder, since only max-log works in integers. To get one, search or export",
            "with --decoder max-log. `patternsearch decode` decodes files with either.",
        ]
    return []


def c_decoder(design: Design) -> CDecoder | None:
    """Return the design's decoder, or None if `decoder_notes` has a reason against it."""
    if decoder_notes(design):
        return None
    system = design.system
    constants, members = _iteration_constants(system), _iteration_members(system)
    tables = []
    if system.decoder.osd:
        checks = parity_checks(system)
        packed = packed_checks(checks)
        sizes = _OsdSizes(len(checks.places), len(checks.matrix), len(packed))
        constants += _osd_constants(sizes)
        members += _osd_members(sizes)
        tables = _osd_tables(system, checks.places, packed)
    members.sort(key=lambda member: -member.item_bytes)
    return CDecoder(system, constants, tables, members, noisy_frames(design))


def _iteration_constants(system: System) -> list[tuple[str, int, str]]:
    from patternsearch.kernels.arithmetic import STEP_FRACTION, FixedPointArithmetic
    from patternsearch.kernels.transceiver import Transceiver

    transceiver = Transceiver(system, ebn0=None)
    arithmetic, setup = transceiver.arithmetic, transceiver.setup
    assert isinstance(arithmetic, FixedPointArithmetic)
    quantiser = system.decoder.quantiser
    inputs = arithmetic.inputs(quantiser)
    constants = [
        ("LLR_SCALE", inputs.scale, "an LLR of 1.0, as an input"),
        ("ITERATIONS", setup.iterations, "the most that a frame gets"),
        ("EXTRINSIC_SCALE", setup.scale, f"{system.decoder.scale:g}, in units of 2^-15"),
        ("CHANNEL_LIMIT", arithmetic.channel_limit, "the largest value from the channel"),
        ("A_PRIORI_LIMIT", arithmetic.input_limit, "so that no path's metric overflows 16 bits"),
        ("SURE_LLR", setup.sure_certainty, "decisions are sure if every LLR is above this"),
    ]
    if quantiser.bits is not None:
        constants.append(("STEP_VALUE", inputs.step_value, "one step of the quantiser, as a value"))
    if quantiser.bits not in (None, 1):
        constants += [
            ("STEP", inputs.step, "that step as an input, times STEP_FRACTION"),
            ("STEP_FRACTION", STEP_FRACTION, "which gives it eight more bits"),
            ("MOST_STEPS", quantiser.most_steps, f"in {quantiser.bits} bits with a sign"),
        ]
    return constants


def _iteration_members(system: System) -> list[Member]:
    link = system.link
    states = 2**link.memory
    boundaries = link.steps + 1 + (0 if link.is_circular else link.memory)
    symbols = link.steps * (2**link.streams.data - 1)
    members = [
        Member("int32_t", "sums", (link.stream_bits,), "by place: for adding repeats, and for OSD"),
        Member("int16_t", "channel", (link.stream_bits,), "by place in the mother codeword"),
        Member("int16_t", "systematic", (symbols,), "the channel's value for each input symbol"),
        Member("int16_t", "a_priori", (symbols,), "that, plus the other decoder's extrinsic LLR"),
        Member("int16_t", "posterior", (link.block_bits,), "by bit of the block"),
        Member("int16_t", "alpha", (boundaries, states), "the forward metrics before each step"),
        Member("uint8_t", "block", (link.block_bits,), "the decisions"),
    ]
    if link.is_circular:
        members += [
            Member("int16_t", "last_alpha", (2, states), "where each decoder's last pass ended"),
            Member("int16_t", "last_beta", (2, states), "likewise, backward"),
        ]
    return members


class _OsdSizes(NamedTuple):
    columns: int
    checks: int
    words: int


def _osd_constants(sizes: _OsdSizes) -> list[tuple[str, int, str]]:
    from patternsearch.kernels import ordered

    return [
        ("COLUMNS", sizes.columns, "of the parity-check matrix: the message, then other sent bits"),
        ("CHECKS", sizes.checks, "its rows"),
        ("WORDS", sizes.words, "of 32 checks, in a column"),
        ("FIRST_FLIPS", ordered.FIRST_FLIPS, "order 2 pairs so many of the weakest basis bits"),
        ("SECOND_FLIPS", ordered.SECOND_FLIPS, "with so many"),
        ("AGREEING_ATTEMPTS", ordered.AGREEING_ATTEMPTS, "OSD ends once so many found its best"),
        ("MOST_ATTEMPTS", ordered.MOST_ATTEMPTS, "spread over the iterations"),
        ("KEY_SHIFT", ordered.KEY_SHIFT, "the low bits of a reliability that sorting ignores"),
        ("LARGEST_KEY", 2**ordered.KEY_BITS - 1, "of that sorting"),
    ]


def _osd_members(sizes: _OsdSizes) -> list[Member]:
    columns, checks, words = sizes
    return [
        Member("uint32_t", "matrix", (columns + 1, words), "by rank; the last is the syndrome"),
        Member("uint32_t", "ranked", (columns,), "the columns, the least reliable first"),
        Member(
            "uint32_t", "basis", (columns - checks,), "the ranks of the columns without a pivot"
        ),
        Member("uint32_t", "pivot_column", (max(checks, 1),), "by check"),
        Member("int32_t", "pivot_cost", (words * _WORD_BITS,), "by check: its pivot's |LLR|"),
    ]


def _osd_tables(system: System, places: np.ndarray, packed: np.ndarray) -> list[Table]:
    """Return the ROMs. The other columns of the matrix are those of the identity, and need none."""
    link = system.link
    stored = np.column_stack([packed[:, : link.message_bits], packed[:, -1]])
    return [
        Table(
            name="column_places",
            meaning="For each column of OSD's check matrix, its place in the mother codeword.",
            entry_bits=(link.stream_bits - 1).bit_length(),
            entries=places.tolist(),
        ),
        Table(
            name="checks",
            meaning="The words of each of the message's columns, and then the checks' sums.",
            entry_bits=_WORD_BITS,
            entries=stored.T.ravel().tolist(),
        ),
    ]
