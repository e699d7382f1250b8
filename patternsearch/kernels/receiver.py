"""The whole receiver on one batch: the iterations, the CRC's verdict, and OSD where that is due."""

import functools
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.ordered import (
    COST_DIGITS,
    RANKS_AT_ONCE,
    SECOND_FLIPS,
    WORD_CHECKS,
    Osd,
    decode_by_osd,
)
from patternsearch.kernels.outcome import is_accepted, is_done
from patternsearch.kernels.reliabilities import add_posteriors, channel_llrs
from patternsearch.kernels.stages import Setup, begin_decoding, iterate
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.kernels.vectors import aligned
from patternsearch.model.parity_checks import packed_checks, parity_checks
from patternsearch.model.system import System


class Decisions(NamedTuple):
    """What the receiver made of a batch."""

    blocks: np.ndarray  # [lane, bit of the block]
    iterations: np.ndarray  # [lane]
    is_accepted: np.ndarray  # [lane]: whether the iterations settled it


@kernel
def _iterate_until_done(setup: Setup, batch: np.ndarray, decisions: Decisions) -> None:
    """Run the iterations, and record each frame as it is when it stops."""
    begin_decoding(setup, batch)
    running = len(decisions.iterations)
    for iteration in range(1, setup.iterations + 1):
        iterate(setup, batch)
        for lane in range(len(decisions.iterations)):
            if decisions.iterations[lane] == 0 and is_done(setup, lane, iteration):
                decisions.iterations[lane] = iteration
                decisions.is_accepted[lane] = is_accepted(setup, lane)
                for bit in range(setup.block_bits):
                    decisions.blocks[lane, bit] = setup.posteriors[bit, lane] > 0
                running -= 1
        if running == 0:
            return


@functools.lru_cache(maxsize=32)
def _checks_of(system: System) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the places of a system's columns, its packed checks, and their number."""
    checks = parity_checks(system)
    return checks.places, packed_checks(checks), len(checks.matrix)


class Receiver:
    """Decodes batches [row, lane] of a transceiver's system, once the channel has filled them."""

    def __init__(self, transceiver: Transceiver) -> None:
        self._transceiver = transceiver
        self._link = transceiver.link
        self._lanes = transceiver.arithmetic.lanes

    def decode(self, batch: np.ndarray, frames: int | None = None) -> Decisions:
        """Return the decisions for a batch, of which only the first `frames` lanes may matter."""
        decisions = Decisions(
            blocks=np.empty((self._lanes, self._link.block_bits), np.uint8),
            iterations=np.zeros(self._lanes, np.int32),
            is_accepted=np.zeros(self._lanes, bool),
        )
        _iterate_until_done(self._transceiver.setup, batch, decisions)
        is_due = ~decisions.is_accepted & (np.arange(self._lanes) < (frames or self._lanes))
        if self._transceiver.system.decoder.osd and is_due.any():
            decisions.blocks[is_due] = self.by_osd(batch, is_due)[is_due]
        return decisions

    def by_osd(self, batch: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
        """Return the blocks [lane, bit] that OSD finds. Only the wanted lanes mean anything."""
        link = self._link
        decode_by_osd(self._transceiver.setup, self._osd, batch, is_wanted)
        blocks = np.zeros((self._lanes, link.block_bits), np.uint8)
        blocks[:, link.filler_bits :] = self._osd.codewords[:, : link.message_bits]
        return blocks

    @functools.cached_property
    def _osd(self) -> Osd:
        transceiver, lanes = self._transceiver, self._lanes
        places, checks, check_count = _checks_of(transceiver.system)
        words, columns = len(checks), len(places)
        basis_bits = columns - check_count
        ranks = RANKS_AT_ONCE * (columns // RANKS_AT_ONCE + 1)  # with room for the syndrome
        rows = len(transceiver.copies)
        first, second = (transceiver.address(add_posteriors, t) for t in transceiver.trellises)
        return Osd(
            add_posteriors=(first, second),
            channel_llrs=transceiver.address(channel_llrs),
            order=transceiver.system.decoder.osd or 0,
            row_of_column=transceiver.row_of[places].astype(np.uint32),
            checks=checks,
            check_count=check_count,
            sums=aligned((rows, lanes), np.int32),
            llrs=aligned((rows, lanes), np.int32),
            codewords=np.zeros((lanes, columns), np.uint8),
            costs=np.zeros(lanes, np.int64),
            agreeing=np.zeros(lanes, np.int64),
            keys=np.zeros(columns, np.int32),
            sorted_columns=np.zeros((2, columns), np.int32),
            bucket_starts=np.zeros(257, np.int32),
            matrix=aligned((words, ranks), np.uint32),
            masks=aligned((ranks,), np.uint32),
            has_pivot=np.zeros(words, np.uint32),
            pivot_columns=np.zeros(check_count, np.uint32),
            basis_ranks=np.zeros(basis_bits, np.uint32),
            flip_costs=np.zeros(basis_bits + 1, np.int32),
            flip_effects=np.zeros((words, basis_bits + 1), np.uint32),
            syndromes=np.zeros((2, words), np.uint32),
            byte_costs=np.zeros((words * WORD_CHECKS // 8, 256), np.int32),
            cost_digits=np.zeros((COST_DIGITS, words), np.uint32),
            bounds=np.zeros(min(SECOND_FLIPS, basis_bits), np.uint32),
        )
