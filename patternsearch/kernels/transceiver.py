"""Compile the routines, and lay out the memory, that encode, send and decode one system's frames.

Only the bits that are sent get memory of their own. The rows of what is received are, in order:

1. The data bits.
2. For a duo-binary code, each couple's symbol in which both bits are 1.
3. Every parity bit and tail bit that is sent.
4. A row of padding, if that makes the number even.
5. One row for all punctured parity bits, and one for all punctured inputs of the tails.
"""

import math
from collections.abc import Callable

import numpy as np

from patternsearch.kernels import chain, checks
from patternsearch.kernels.arithmetic import arithmetic_for, fixed_scale
from patternsearch.kernels.bcjr import LOOKAHEAD, half_iteration
from patternsearch.kernels.gaussian import GaussianChannel
from patternsearch.kernels.noise import STATE_WORDS
from patternsearch.kernels.stages import Setup
from patternsearch.kernels.symbols import SymbolChannel
from patternsearch.kernels.vectors import aligned, routine
from patternsearch.model.system import System

# A frame stops early once both decoders agree, and all its a-posteriori LLRs are beyond this.
_CERTAIN_LLR = 10.0
# A CRC of so many bits passes so few wrong words that the decoders need only agree.
_TRUSTED_CRC_BITS = 16


def step_table(*columns: np.ndarray) -> np.ndarray:
    """Return columns as one array [step, entry], with zeros on both sides for looking ahead."""
    entries = np.column_stack(columns)
    padded = np.zeros((len(entries) + 2 * LOOKAHEAD, entries.shape[1]), np.int32)
    padded[LOOKAHEAD:-LOOKAHEAD] = entries
    return padded[LOOKAHEAD:-LOOKAHEAD]


class Transceiver:
    """One system at one Eb/N0 in dB, ready for the kernels, which take its `setup`.

    For decoding a user's LLRs, the Eb/N0 is None.
    """

    def __init__(self, system: System, ebn0: float | None, lanes: int | None = None) -> None:
        link, frame = system.link, system.frame
        self.system = system
        self.link = link
        self._sent_outputs = [frame.sent_outputs(encoder) for encoder in range(2)]
        #: Each encoder's trellis, with only the outputs that are sent.
        self.trellises = [link.trellis(k, outputs) for k, outputs in enumerate(self._sent_outputs)]
        most_outputs = max(1, *map(len, self._sent_outputs))
        self.arithmetic = arithmetic_for(system.decoder, link.memory, lanes, most_outputs)

        self.ebn0 = math.nan if ebn0 is None else ebn0
        #: The Es/N0 of one symbol, as a ratio.
        self.snr = frame.snr(self.ebn0)
        # That of one bit, if all bits are alike.
        self._bit_snr: float | None = None
        repeated_snr = None
        if link.channel.acts_as_bpsk and ebn0 is not None:
            self._bit_snr = self.snr / link.channel.bits_per_symbol
            # With heavy repetition, a smaller unit keeps a bit's sum within the channel's limit.
            repeated_snr = self._bit_snr * frame.repeats
        #: The factor by which the channel multiplies its LLRs.
        self.unit = self.arithmetic.unit(repeated_snr, system.decoder.quantiser)
        #: The a-posteriori value from which a bit is certain enough for the early stop.
        self.certain_posterior = self.arithmetic.posterior_of(_CERTAIN_LLR * self.unit)

        self._input_rows = link.steps * (2**link.streams.data - 1)
        row_of, row_count = self._assign_rows()
        #: [place of the unpunctured stream]: its row of what is received.
        self.row_of = row_of
        #: [row]: how often it is sent.
        self.copies = np.bincount(row_of, frame.copies, row_count)
        self.setup = self._make_setup()

    def _assign_rows(self) -> tuple[np.ndarray, int]:
        """Return the row of each place of the unpunctured stream, and the number of rows."""
        link = self.link
        copies = self.system.frame.copies
        parity = [
            link.encoder_places(encoder)[: link.steps, link.streams.data :].T
            for encoder in range(2)
        ]
        tails = [link.tail_places(encoder) for encoder in range(2)]
        places = np.concatenate([*parity, *tails], axis=None)
        sent_places = places[copies[places] > 0]
        row_count = 2 * math.ceil((self._input_rows + len(sent_places)) / 2) + 2

        row_of = np.full(len(copies), row_count - 2)
        # A tail's input is read back by the encoder, so it must not share a row with a parity bit.
        row_of[np.concatenate([tail[:, 0] for tail in tails])] = row_count - 1
        row_of[link.data_places] = np.arange(link.block_bits)
        row_of[sent_places] = self._input_rows + np.arange(len(sent_places))
        return row_of, row_count

    def _make_setup(self) -> Setup:
        link, decoder = self.link, self.system.decoder
        lanes = self.arithmetic.lanes
        first, second = self.trellises
        is_all_payload = link.payload_bits == link.block_bits
        data_words = math.ceil(link.block_bits / chain.WORD_BITS)
        received_at = data_words + self._input_rows
        return Setup(
            draw_data=self.address(chain.draw_data),
            encode=(self.address(chain.encode, first), self.address(chain.encode, second)),
            prepare=self.address(chain.prepare, link.streams.data),
            half_iteration=(
                self.address(half_iteration, first),
                self.address(half_iteration, second),
            ),
            count_wrong_bits=self.address(chain.count_wrong_bits),
            complete_block=0 if is_all_payload else self.address(checks.complete_block),
            know_fillers=self.address(checks.know_fillers) if link.filler_bits else 0,
            syndrome_of_decisions=self.address(checks.syndrome_of_decisions) if link.crc else 0,
            block_bits=link.block_bits,
            filler_bits=link.filler_bits,
            payload_end=link.payload.stop,
            bit_syndromes=link.syndromes,
            passing_syndrome=link.passing_syndrome,
            steps=link.steps,
            step_tables=(self._step_table(0), self._step_table(1)),
            data_words=data_words,
            a_priori_at=data_words,
            received_at=received_at,
            edges_at=received_at + len(self.copies),
            scale=fixed_scale(decoder),
            iterations=decoder.iterations,
            stops_early=decoder.early_stop,
            sure_certainty=0 if link.crc_bits >= _TRUSTED_CRC_BITS else self.certain_posterior,
            posteriors=self.new_rows(data_words * chain.WORD_BITS),
            certainty=self.new_rows(2).reshape(-1),  # A tail-biting sweep uses the second row.
            syndromes=np.zeros(lanes, np.uint32),
            bit_errors=np.zeros(lanes, np.int32),
            metrics=self.new_rows(link.steps * 2**link.memory),
            generators=aligned((STATE_WORDS, lanes), np.uint32),
            per_lane=np.zeros(lanes, np.int32),
        )

    def _step_table(self, encoder: int) -> np.ndarray:
        """Return the entries of an encoder's `bcjr.StepTable`."""
        rows = self.row_of[self.link.encoder_places(encoder)]
        inputs = self.link.streams.data
        parity_rows = rows[:, inputs:][:, list(self._sent_outputs[encoder])]
        return step_table(self._symbol_rows(rows[:, :inputs]), parity_rows)

    def _symbol_rows(self, bit_rows: np.ndarray) -> np.ndarray:
        """Return the rows [step, symbol but 0], given those of the data bits [step, input]."""
        couple_rows = self.link.block_bits + bit_rows[:, 1:] // 2  # No column, for a binary code.
        return np.hstack([bit_rows, couple_rows])

    def interleave(self, permutation: np.ndarray) -> None:
        """Give the second encoder another order of the steps."""
        rows = self._symbol_rows(self.link.bit_order(permutation).reshape(self.link.steps, -1))
        self.setup.step_tables[1][: len(rows), : rows.shape[1]] = rows

    def symbol_channel(self) -> SymbolChannel:
        """Return the general channel, which keeps an error LLR for each bit of the frame."""
        frame, quantiser = self.system.frame, self.system.decoder.quantiser
        rows = self.row_of[frame.positions]
        return SymbolChannel(
            self.arithmetic, frame, quantiser, rows, len(self.copies), self.snr, self.unit
        )

    def quickest_channel(self) -> GaussianChannel | SymbolChannel:
        """Return the Gaussian channel where that is exact, and else the general one."""
        if self._bit_snr is not None and self.system.decoder.quantiser.bits is None:
            return GaussianChannel(self.arithmetic, self.copies, self._bit_snr, self.unit)
        return self.symbol_channel()

    def address(self, writer: Callable[..., None], *constants: object) -> int:
        """Return the address of a routine, compiled for these constants and this arithmetic."""
        return routine(writer, *constants, self.arithmetic).address

    def new_rows(self, count: int) -> np.ndarray:
        """Return zeros [row, lane], as integers that are as wide as a soft value."""
        width = np.dtype(self.arithmetic.dtype).itemsize
        return aligned((count, self.arithmetic.lanes), np.dtype(f"i{width}"))

    def new_batch(self) -> np.ndarray:
        """Return the memory [row, lane] for one batch, whose parts `stages` describes."""
        count = self.setup.edges_at
        if self.link.is_circular:
            count += 4 * 2**self.link.memory  # Each state's alpha and beta, for both encoders.
        # The last word of data is unpacked whole, perhaps past the rows that are in use.
        return self.new_rows(count + chain.WORD_BITS)[:count]

    def payloads_in(self, batch: np.ndarray) -> np.ndarray:
        """Return the payloads [lane, bit] that were drawn for a batch."""
        words = np.ascontiguousarray(batch[: self.setup.data_words].T).astype("<u2")
        return np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")[:, self.link.payload]
