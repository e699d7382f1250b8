"""A design as tables, from which both the C and the Verilog encode.

Each encoder follows its table of branches, and writes the mother codeword (the unpunctured stream).
A last table says which of its places each bit of the frame is taken from.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from patternsearch.errors import refusal
from patternsearch.exporting.export import Export
from patternsearch.exporting.rendering import render_template
from patternsearch.model import limits
from patternsearch.model.encoder import encoded
from patternsearch.model.frame import Frame
from patternsearch.model.system import System
from patternsearch.model.trellis import Trellis

# The checksum is summed in an unsigned integer of 32 bits, in C as in Verilog.
_CHECKSUM_MODULUS = 2**32
# It is odd, so that a change to any one entry changes the checksum.
_CHECKSUM_FACTOR = 31


class Table(NamedTuple):
    """The contents of one ROM, with a sentence that says how to read it."""

    name: str
    meaning: str
    entry_bits: int
    entries: list[int]

    @property
    def c_type(self) -> str:
        """The type of an entry in C."""
        return "uint16_t" if self.entry_bits <= 16 else "uint32_t"


class Encoder(NamedTuple):
    """The sizes of one of the two encoders, and where its bits go in the mother codeword."""

    memory: int
    outputs: int
    #: The place of its first parity bit.
    parity_place: int
    #: The place of the first bit of its tail, or 0 if it has none.
    tail_place: int


@dataclass(frozen=True)
class Design:
    """One frame on a fixed interleaver: that of a single pattern, or that of a whole ladder."""

    export: Export
    system: System

    @classmethod
    def of(cls, export: Export, format: str) -> Self:
        """Return the design, or refuse an export that the format can't hold as tables."""
        link = export.link
        flag = f"--format {format}"
        if not link.has_interleaver:
            rule = "needs a fixed --interleaver, since the encoder holds it as a table"
            raise refusal(flag, rule, link.interleaver.name)
        if link.block_bits > limits.MAX_TRELLIS_SIZE:
            raise refusal(flag, f"takes a size up to {limits.MAX_TRELLIS_SIZE:,}", link.block_bits)
        if len(export.candidates) > 1 and not export.transmissions:
            rule = "takes one pattern or a whole ladder (choose with --limit 1 or --pattern)"
            raise refusal(flag, rule, len(export.candidates))
        # A ladder's last rung holds all its transmissions.
        return cls(export, max(export.systems, key=lambda system: len(system.earlier_rungs)))

    @property
    def frame(self) -> Frame:
        """The bits that are sent, in their order."""
        return self.system.frame

    @property
    def transmission_ends(self) -> list[int]:
        """After how many bits of the frame each transmission ends. Only a ladder has any."""
        lengths = [len(transmission.positions) for transmission in self.export.transmissions]
        return np.cumsum(lengths).tolist()

    @property
    def encoders(self) -> list[Encoder]:
        """The two encoders."""
        link = self.frame.link
        encoders = []
        for encoder in range(2):
            trellis = link.trellis(encoder)
            places = link.encoder_places(encoder)  # [step, its inputs and then its outputs]
            parity_place = int(places[0, trellis.inputs])
            has_tail = len(places) > link.steps
            tail_place = int(places[link.steps, 0]) if has_tail else 0
            encoders.append(Encoder(trellis.memory, trellis.outputs, parity_place, tail_place))
        return encoders

    @functools.cached_property
    def tables(self) -> list[Table]:
        """All the ROMs, in the order in which the checksum reads them."""
        link = self.frame.link
        tables = []
        for encoder in range(2):
            trellis = link.trellis(encoder)
            tables.append(_branch_table(f"trellis{encoder + 1}", trellis))
            tables.append(_ending_table(f"ending{encoder + 1}", trellis))
        interleaver = Table(
            name="interleaver",
            meaning="For each bit that encoder 2 reads, which data bit it is.",
            entry_bits=(link.block_bits - 1).bit_length(),
            entries=link.order.tolist(),
        )
        places = Table(
            name="places",
            meaning="For each bit of the frame, its place in the mother codeword.",
            entry_bits=(link.stream_bits - 1).bit_length(),
            entries=self.frame.positions.tolist(),
        )
        return [*tables, interleaver, places]

    @property
    def checksum(self) -> int:
        """The hash of all its tables."""
        return checksum_of(self.tables)

    def random_payloads(self, count: int) -> np.ndarray:
        """Return payloads [block, bit]. They are always the same, so an export can be repeated."""
        shape = count, self.frame.link.payload_bits
        return np.random.default_rng(0).integers(2, size=shape, dtype=np.uint8)

    def frames(self, payloads: np.ndarray) -> np.ndarray:
        """Return what is sent for payloads of shape [block, bit], as [block, bit of the frame]."""
        link = self.frame.link
        return encoded(link, link.blocks_of(payloads))[:, self.frame.positions]

    def rendered(self, template: str, **values: object) -> str:
        """Return a template of the folder `hardware`, filled in with the design and the values."""
        common = {"design": self, "link": self.frame.link, "checksum_factor": _CHECKSUM_FACTOR}
        return render_template(f"hardware/{template}", common | values)


def checksum_of(tables: list[Table]) -> int:
    """Return a hash of tables, for the self-tests, whose few vectors can't reach every entry."""
    checksum = 0
    for table in tables:
        for entry in table.entries:
            checksum = (checksum * _CHECKSUM_FACTOR + entry) % _CHECKSUM_MODULUS
    return checksum


def _branch_table(name: str, trellis: Trellis) -> Table:
    """Return the table of each branch's next state and parity bits, by state and input."""
    branches = (np.array(trellis.following) << trellis.outputs) | np.array(trellis.parity)
    meaning = (
        f"At {trellis.symbols} * state + input: {1 << trellis.outputs} * next state + parity, "
        "each with its first bit lowest."
    )
    return Table(name, meaning, trellis.memory + trellis.outputs, branches.ravel().tolist())


def _ending_table(name: str, trellis: Trellis) -> Table:
    """Return the table, by state, with which an encoder bites its tail or returns to state zero."""
    if trellis.circulation:
        meaning = "For the state to which the data lead from 0, the circular state to start in."
        entries = list(trellis.circulation)
    else:
        meaning = "For each state, the input of a step of the tail."
        entries = [trellis.tail_symbol(state) for state in range(trellis.states)]
    return Table(name, meaning, trellis.memory, entries)
