"""Kernels that decode frames on chosen error LLRs, and score how close each came to an error.

A frame that ends in error has the score `ERROR_SCORE`. With OSD, that score only says that the
frame may be lost: it is wrong or unsettled after the iterations. The sum of its misleading LLRs is
then added, since that is what OSD must overcome, and `Bench.are_errors` has the last word. Any
other frame has

    score = sum over its iterations i of  i / (1 + exp(m_i / margin_unit)),

where m_i is the least *margin* of its bits after iteration i. A bit's margin is its a-posteriori
LLR, signed so that it is positive if the decision is right. So an iteration counts in full if a bit
was plainly wrong after it, and in part if all were right but one was weak. That lets small changes
to the noise show. Late iterations count most.

A frame's number seeds all that is drawn for it, so nothing depends on the width of a vector.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.chain import WORD_BITS
from patternsearch.kernels.compiled import inlined, kernel, signed, subroutine
from patternsearch.kernels.outcome import finish_frames, is_accepted, is_done, is_frame_error
from patternsearch.kernels.receiver import Receiver
from patternsearch.kernels.stages import Setup, begin_decoding, draw_codewords, iterate
from patternsearch.kernels.symbols import ALL_USES, drift, receive, redraw
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.kernels.vectors import aligned, call
from patternsearch.measure.hops.deep_fades import erasure_scale
from patternsearch.measure.rare.hop_moves import HopMoves, depth_of, draw_hop_moves, move_gains
from patternsearch.measure.rare.mixture import Mixture, TiltedFrames
from patternsearch.measure.rare.routines import compare_with_codewords, copy_lanes, weakest_margin

#: The least score of a frame error.
ERROR_SCORE = 1e9
# The margin's unit, as a share of the LLR at which a frame stops early. A margin of one unit takes
# an iteration's part of the score from a half to about a quarter.
_MARGIN_UNIT_SHARE = 0.5
# The rows of `Trial.comparison`:
_NEARNESS = 0  # positive if the frame is near a listed codeword
_DENSITY = 1  # the sum of exp(slope * metric) over the listed codewords


class Trial(NamedTuple):
    """What the kernels need beside the `Setup`: more routines, the codewords, and one batch."""

    # The addresses of routines in `kernels/symbols.py` and `routines.py`.
    redraw: int  # `drift`, where hops have gains
    receive: int
    weakest_margin: int
    compare: int  # `compare_with_codewords`, without the density
    compare_with_density: int
    copy_lanes: int

    channel_table: np.ndarray  # see `SymbolChannel`
    padded_bits: int  # the rows of `error_llrs` that hold error LLRs
    has_osd: bool
    margin_unit: float  # in the units of the a-posteriori values

    # The listed codewords, as `compare_with_codewords` takes them.
    codeword_offsets: np.ndarray
    codeword_bits: np.ndarray
    terms: np.ndarray

    # Where hops have gains: the last rows of `error_llrs`, and what makes them a deep fade.
    gains: np.ndarray
    erasure_scale: float
    deep_from: float
    hop_moves: HopMoves

    # The frames that are being tried.
    batch: np.ndarray  # [row, lane]; see `kernels/stages.py`
    sent_bits: np.ndarray  # [row of what is received, lane]
    error_llrs: np.ndarray  # [bit of the frame, lane]
    comparison: np.ndarray  # [_NEARNESS or _DENSITY, lane]
    scores: np.ndarray  # [lane]
    is_running: np.ndarray  # [lane]


class Bench:
    """The arguments of this module's kernels for one run, and its source of random numbers.

    A frame belongs to the importance sampling if it is near one of the mixture's codewords, or if
    its hops' depth is above `deep_from`.
    """

    def __init__(
        self, transceiver: Transceiver, mixture: Mixture, seed: int, deep_from: float = math.inf
    ) -> None:
        self.random = np.random.default_rng(seed)
        self.setup = transceiver.setup
        self._transceiver = transceiver
        self._receiver = Receiver(transceiver)
        self._channel = transceiver.symbol_channel()  # It owns memory that its table names.
        lanes = transceiver.arithmetic.lanes
        has_hop_gains = transceiver.link.channel.has_hop_gains
        self.trial = Trial(
            redraw=self._channel.address(drift if has_hop_gains else redraw),
            receive=transceiver.address(receive),
            weakest_margin=transceiver.address(weakest_margin),
            compare=transceiver.address(compare_with_codewords, False),
            compare_with_density=transceiver.address(compare_with_codewords, True),
            copy_lanes=transceiver.address(copy_lanes),
            channel_table=self._channel.table,
            padded_bits=self._channel.padded_bits,
            has_osd=transceiver.system.decoder.osd is not None,
            margin_unit=transceiver.certain_posterior * _MARGIN_UNIT_SHARE,
            codeword_offsets=mixture.offsets.astype(np.int32),
            codeword_bits=mixture.bits.astype(np.int32),
            terms=mixture.terms(transceiver.unit).astype(np.float32),
            gains=self._channel.gains,
            erasure_scale=erasure_scale(transceiver.system.frame, transceiver.ebn0),
            deep_from=deep_from,
            hop_moves=draw_hop_moves(transceiver.system.frame, lanes, 1.0, self.random),
            batch=transceiver.new_batch(),
            # The last word of data is unpacked whole, perhaps past the rows that are in use.
            sent_bits=transceiver.new_rows(len(transceiver.copies) + WORD_BITS),
            error_llrs=self._channel.error_llrs,
            comparison=aligned((2, lanes), np.float32),
            scores=np.zeros(lanes),
            is_running=np.zeros(lanes, bool),
        )

    def new_noise_seed(self) -> int:
        """Return the noise seed of fresh frames, for one call of a kernel."""
        return int(self.random.integers(2**62))

    def renew_hop_moves(self, frames: int, share: float) -> None:
        """Draw the hops' moves for a walk that tries so many frames."""
        moves = draw_hop_moves(self._transceiver.system.frame, frames, share, self.random)
        self.trial = self.trial._replace(hop_moves=moves)

    def are_errors(self, error_llrs: np.ndarray) -> np.ndarray:
        """Return whether the whole receiver loses each frame with these error LLRs [frame, bit]."""
        trial, link = self.trial, self._transceiver.link
        lanes = len(trial.scores)
        is_error = np.zeros(len(error_llrs), bool)
        for first in range(0, len(error_llrs), lanes):
            part = error_llrs[first : first + lanes]
            trial.error_llrs[:, : len(part)] = part.T
            _send(self.setup, trial, self.new_noise_seed())
            blocks = self._receiver.decode(trial.batch, len(part)).blocks
            is_wrong = blocks[:, link.payload] != self._transceiver.payloads_in(trial.batch)
            is_lost = is_wrong.any(axis=1) | ~link.passes_crc(blocks)
            is_error[first : first + lanes] = is_lost[: len(part)]
        return is_error


@kernel
def _send(setup: Setup, trial: Trial, noise_seed: int) -> None:
    """Fill the trial's batch with fresh codewords under its error LLRs."""
    draw_codewords(setup, noise_seed, 0, trial.batch, trial.sent_bits)
    received = trial.batch[setup.received_at :]
    call((trial.receive, trial.channel_table, trial.error_llrs, trial.sent_bits, received))


@inlined
def _osd_burden(trial: Trial, lane: int) -> float:
    """Return what the codeword that was sent costs OSD in a lane, or 0 without OSD."""
    burden = 0.0
    if trial.has_osd:
        for bit in range(trial.padded_bits):
            burden += max(trial.error_llrs[bit, lane], 0)
    return burden


@subroutine
def _draw(
    setup: Setup, trial: Trial, noise_seed: int, first_frame: int, share: int, old: np.ndarray
) -> None:
    """Fill the trial with the error LLRs `old[bit, lane]`, of which a share is drawn anew.

    The data is new too, which the decoder treats nearly alike. `share` is out of `ALL_USES`.
    """
    draw_codewords(setup, noise_seed, first_frame, trial.batch, trial.sent_bits)
    move_gains(trial.hop_moves, first_frame, share == ALL_USES, old, trial.error_llrs)
    call((trial.redraw, trial.channel_table, setup.generators, share, old, trial.error_llrs))


@subroutine
def _decode(setup: Setup, trial: Trial, compare: int) -> None:
    """Decode the trial's frames, and fill in `trial.scores` and `trial.comparison`.

    `compare` is the address of either routine for the comparison. A frame's fate is settled at the
    iteration at which the simulator would stop it.
    """
    offsets, bits, terms = trial.codeword_offsets, trial.codeword_bits, trial.terms
    call((compare, len(offsets) - 1, offsets, bits, terms, trial.error_llrs, trial.comparison))
    received = trial.batch[setup.received_at :]
    call((trial.receive, trial.channel_table, trial.error_llrs, trial.sent_bits, received))
    begin_decoding(setup, trial.batch)

    lanes = len(trial.scores)
    margins = setup.per_lane
    for lane in range(lanes):
        trial.scores[lane] = 0
        trial.is_running[lane] = True
    running = lanes
    for iteration in range(1, setup.iterations + 1):
        iterate(setup, trial.batch)
        call((trial.weakest_margin, setup.block_bits, setup.posteriors, trial.sent_bits, margins))
        stopped = 0
        for lane in range(lanes):
            if not trial.is_running[lane]:
                continue
            trial.scores[lane] += iteration / (1 + math.exp(margins[lane] / trial.margin_unit))
            if is_done(setup, lane, iteration):
                if stopped == 0:  # One call serves every lane.
                    finish_frames(setup, trial.batch)
                if is_frame_error(setup, lane) or (trial.has_osd and not is_accepted(setup, lane)):
                    trial.scores[lane] = ERROR_SCORE + _osd_burden(trial, lane)
                trial.is_running[lane] = False
                stopped += 1
        running -= stopped
        if running == 0:
            return


@kernel
def walk(
    setup: Setup,
    trial: Trial,
    noise_seed: int,
    level: float,
    moves: int,
    share: int,
    error_llrs: np.ndarray,
    scores: np.ndarray,
) -> int:
    """Walk each frame at random among those that score above `level`. Return the moves accepted.

    A *move* renews a share of the frame's noise, and is accepted if the score is still above the
    level. After so many `moves`, the frame is recorded as a *stop*. A frame that belongs
    to the importance sampling scores 0.

    The arrays are `error_llrs[stop, batch, bit, lane]` and `scores[stop, batch, lane]`. Stop 0 is
    where the frames start, and the others are filled in.
    """
    stops, batches, frame_bits, lanes = error_llrs.shape
    is_copied = setup.per_lane  # `_decode` uses this scratch too, so it is filled anew after that.
    accepted = 0
    for batch in range(batches):
        for stop in range(1, stops):
            current = error_llrs[stop, batch]
            for lane in range(lanes):
                scores[stop, batch, lane] = scores[stop - 1, batch, lane]
                is_copied[lane] = True
            call((trial.copy_lanes, frame_bits, is_copied, error_llrs[stop - 1, batch], current))
            for move in range(stop * moves, (stop + 1) * moves):
                # Every move of every batch has frame numbers of its own, and so fresh noise.
                _draw(setup, trial, noise_seed, (move * batches + batch) * lanes, share, current)
                _decode(setup, trial, trial.compare)
                for lane in range(lanes):
                    is_near = trial.comparison[_NEARNESS, lane] > 0
                    is_deep = depth_of(trial.gains, lane, trial.erasure_scale) > trial.deep_from
                    score = 0.0 if is_near or is_deep else trial.scores[lane]
                    is_copied[lane] = score > level
                    if score > level:
                        scores[stop, batch, lane] = score
                        accepted += 1
                call((trial.copy_lanes, frame_bits, is_copied, trial.error_llrs, current))
    return accepted


@kernel
def weigh(
    setup: Setup, trial: Trial, noise_seed: int, tilted: TiltedFrames, weights: np.ndarray
) -> None:
    """Decode tilted frames, and set `weights[frame]` for each error near a listed codeword.

    The weight is 1 / sum of exp(slope * metric). The other frames' weights are left as they are.
    The number of frames must be a multiple of the lanes.
    """
    lanes = len(trial.scores)
    for first in range(0, len(weights), lanes):
        _draw(setup, trial, noise_seed, first, signed(ALL_USES), trial.error_llrs)
        for lane in range(lanes):
            for index in range(tilted.offsets[first + lane], tilted.offsets[first + lane + 1]):
                trial.error_llrs[tilted.bits[index], lane] = tilted.error_llrs[index]
        _decode(setup, trial, trial.compare_with_density)
        for lane in range(lanes):
            if trial.scores[lane] >= ERROR_SCORE and trial.comparison[_NEARNESS, lane] > 0:
                weights[first + lane] = 1 / trial.comparison[_DENSITY, lane]


@kernel
def gather(source: np.ndarray, chosen: np.ndarray, target: np.ndarray) -> None:
    """Copy the chosen frames' error LLRs into consecutive lanes.

    Both arrays are [batch, bit, lane], and a frame's number is its batch * lanes + its lane.
    """
    lanes = target.shape[2]
    for index, frame in enumerate(chosen):
        for bit in range(target.shape[1]):
            target[index // lanes, bit, index % lanes] = source[frame // lanes, bit, frame % lanes]
