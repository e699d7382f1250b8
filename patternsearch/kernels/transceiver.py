"""The routines and the memory that encode, send and decode one kind of frame."""

from collections.abc import Callable

import numpy as np

from patternsearch.kernels import chain
from patternsearch.kernels.arithmetic import arithmetic_for, fixed_scale
from patternsearch.kernels.bcjr import LOOKAHEAD, half_iteration
from patternsearch.kernels.gaussian import GaussianChannel
from patternsearch.kernels.noise import STATE_WORDS
from patternsearch.kernels.stages import Setup
from patternsearch.kernels.symbols import SymbolChannel
from patternsearch.kernels.vectors import aligned, routine
from patternsearch.model.frame import Frame
from patternsearch.model.system import System

# A frame stops early once both decoders agree, and all its log-likelihood ratios are beyond this.
_CERTAIN = 10.0


def step_table(*columns: np.ndarray) -> np.ndarray:
    """The rows of each step's messages, with room on both sides to look ahead."""
    rows = np.column_stack(columns)
    padded = np.zeros((len(rows) + 2 * LOOKAHEAD, rows.shape[1]), np.int32)
    padded[LOOKAHEAD:-LOOKAHEAD] = rows
    return padded[LOOKAHEAD:-LOOKAHEAD]


class Transceiver:
    """`row_of` maps the unpunctured stream to the rows of what is received.

    Those are the data bits, then the couples' symbols AB, then every other bit that is sent. The
    rest share the last two rows.
    """

    def __init__(self, system: System, ebn0: float, lanes: int | None = None) -> None:
        self.system, self.link = system, (link := system.link)
        frame, decoder = system.frame, system.decoder
        outputs = [frame.sent_outputs(side) for side in range(2)]
        trellises = [link.trellis(side, outputs[side]) for side in range(2)]
        self.arithmetic = arithmetic_for(decoder, link.memory, lanes, max(1, *map(len, outputs)))
        self.snr, symbols = frame.snr(ebn0), link.steps * (trellises[0].symbols - 1)
        self._place_rows(frame, symbols)
        first, second = (self._table(side, outputs[side]) for side in range(2))
        words, lanes = -(-link.size // chain.WORD_BITS), self.arithmetic.lanes
        encode, decode = (
            (self.address(writer, trellises[0]), self.address(writer, trellises[1]))
            for writer in (chain.encode, half_iteration)
        )
        #: The Es/N0 of one bit, where all bits are alike.
        self.bit_snr = (
            self.snr / link.channel.bits_per_symbol if link.channel.acts_as_bpsk else None
        )
        # With heavy repetition, a smaller unit keeps a bit's sum within the channel's limit.
        summed = self.bit_snr and self.bit_snr * frame.repeats
        self.unit = self.arithmetic.unit(summed, decoder.quantiser)
        self.certain = self.arithmetic.belief_of(_CERTAIN * self.unit)
        self.setup = Setup(
            draw_data=self.address(chain.draw_data),
            encode=encode,
            prepare=self.address(chain.prepare, link.streams.data),
            half_iteration=decode,
            count_errors=self.address(chain.count_errors),
            size=link.size,
            steps=link.steps,
            known_at=words,
            received_at=words + symbols,
            edges_at=words + symbols + len(self.copies),
            tables=(first, second),
            scale=fixed_scale(decoder),
            iterations=decoder.iterations,
            certain=self.certain if decoder.early_stop else 2**31,
            beliefs=self.rows(words * chain.WORD_BITS),
            metrics=self.rows(link.steps << link.memory),
            certainty=self.rows(2).reshape(-1),
            states=aligned((STATE_WORDS, lanes), np.uint32),
            per_lane=np.zeros(lanes, np.int32),
        )
        self._edge_rows = (4 << link.memory) * link.is_circular

    def _place_rows(self, frame: Frame, symbols: int) -> None:
        link, copies, inputs = self.link, frame.copies, self.link.streams.data
        parity = [link.encoder_places(side)[: link.steps, inputs:].T for side in range(2)]
        tails = [link.tail_places(side) for side in range(2)]
        others = np.concatenate([*parity, *tails], axis=None)
        others = others[copies[others] > 0]
        count = (symbols + len(others) + 1) // 2 * 2 + 2
        self.row_of = np.full(len(copies), count - 2)
        # A tail's input is read back by the encoder, so it must not share a row with a parity bit.
        self.row_of[np.concatenate([tail[:, 0] for tail in tails])] = count - 1
        self.row_of[link.data_places] = np.arange(link.size)
        self.row_of[others] = symbols + np.arange(len(others))
        #: How often each row is sent.
        self.copies = np.bincount(self.row_of, copies, count)

    def _table(self, side: int, outputs: tuple[int, ...]) -> np.ndarray:
        rows, inputs = self.row_of[self.link.encoder_places(side)], self.link.streams.data
        return step_table(self._symbol_rows(rows[:, :inputs]), rows[:, inputs:][:, list(outputs)])

    def _symbol_rows(self, bits: np.ndarray) -> np.ndarray:
        return np.hstack([bits, self.link.size + bits[:, 1:] // 2])

    def interleave(self, permutation: np.ndarray) -> None:
        """Give encoder 2 another order of the steps."""
        rows = self._symbol_rows(self.link.bit_order(permutation).reshape(self.link.steps, -1))
        self.setup.tables[1][: len(rows), : rows.shape[1]] = rows

    def symbol_channel(self) -> SymbolChannel:
        rows = self.row_of[self.system.frame.positions], len(self.copies)
        return SymbolChannel(self.arithmetic, self.system, *rows, self.snr, self.unit)

    def quickest_channel(self) -> GaussianChannel | SymbolChannel:
        """Its routine `transmit` turns bits into messages, given its `table`."""
        if self.bit_snr and not self.system.decoder.quantiser.bits:
            return GaussianChannel(self.arithmetic, self.copies, self.bit_snr, self.unit)
        return self.symbol_channel()

    def address(self, writer: Callable[..., None], *constants: object) -> int:
        return routine(writer, *constants, self.arithmetic).address

    def rows(self, count: int) -> np.ndarray:
        width = np.dtype(self.arithmetic.dtype).itemsize
        return aligned((count, self.arithmetic.lanes), np.dtype(f"i{width}"))

    def batch(self) -> np.ndarray:
        """The packed data, what is known, what was received, and a tail-biting block's edges."""
        count = self.setup.edges_at + self._edge_rows
        # The last word of data is unpacked whole, perhaps past the rows that are in use.
        return self.rows(count + chain.WORD_BITS)[:count]
