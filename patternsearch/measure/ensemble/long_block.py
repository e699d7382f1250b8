"""Decode one very long block with the simulator's own BCJR: Monte Carlo density evolution.

The block is 16 stretches of trellis, one in each lane, which the interleaver mixes. It carries the
all-zero codeword, which the decoder treats like any other, from unknown states.

It may be decoded a window at a time, to stay in the CPU's cache. The backward metrics at a window's
end are then those of the iteration before, which changes no fixed point of the decoder.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.arithmetic import arithmetic_for, fixed_scale
from patternsearch.kernels.transceiver import step_table
from patternsearch.kernels.vectors import aligned, routine
from patternsearch.measure.ensemble.long_block_routines import (
    LANES,
    STEPS,
    SUM_ROWS,
    UNIT_ROW,
    half_iteration,
    interleave,
    receive,
)
from patternsearch.model.decoder import Decoder, LogMap, MaxLog, Quantiser
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.trellis import trellis_of

# The steps of a window, whose metrics then fit in the cache.
_WINDOW_STEPS = 512
# Every pattern meets the same noise and interleaver, so that their thresholds compare well.
_SEED = 702104
# A decoder's arrays of LLRs are the systematic bits', one for each parity output, and the a-priori.
_SYSTEMATIC = 0
_A_PRIORI = -1


class _DecoderRules(NamedTuple):
    """What the long block has to know of a kind of decoder."""

    #: These add and subtract LLRs, in the form in which the decoder's arithmetic holds them.
    add_llrs: np.ufunc
    subtract_llrs: np.ufunc
    #: Whether the confidence is the soft bits' mean square. If not, it is their mean. The two are
    #: equal for true LLRs, but max-log's may be too large at first, which inflates the square.
    has_true_llrs: bool


_RULES: dict[type[Decoder], _DecoderRules] = {
    LogMap: _DecoderRules(np.multiply, np.divide, has_true_llrs=True),
    MaxLog: _DecoderRules(np.add, np.subtract, has_true_llrs=False),
}


class DecoderState(NamedTuple):
    """What the iterations have learnt, apart from the channel's LLRs."""

    #: [step, lane]: decoder 2's extrinsic LLRs.
    extrinsic: np.ndarray
    #: Both decoders' metrics at the windows' boundaries.
    edges: np.ndarray


class Outcome(NamedTuple):
    """How well the block is decoded after an iteration."""

    error_rate: float
    #: This goes from 0 to 1, and rises smoothly as the bit error rate falls.
    confidence: float


class _Draws(NamedTuple):
    """The random numbers that all patterns share."""

    #: [row of a pattern, step, lane]: standard normal noise, for the first three rows.
    noise: np.ndarray
    #: [step, 2]: for each step of encoder 2, its source step and the rotation of its lanes.
    interleaver: np.ndarray
    #: The same for the way back.
    deinterleaver: np.ndarray


@functools.cache
def _draws() -> _Draws:
    random = np.random.default_rng(_SEED)
    noise = random.standard_normal((THREE_ROWS.total, STEPS, LANES), np.float32)
    order = random.permutation(STEPS)
    rotations = random.integers(0, LANES, STEPS)
    return _Draws(
        noise,
        interleaver=step_table(order, rotations[order]),
        deinterleaver=step_table(np.argsort(order), -rotations % LANES),
    )


@functools.cache
def _noise(row: int) -> np.ndarray:
    """Return the noise [bit that is sent, lane] for a row of a pattern."""
    shared = _draws().noise
    if row < len(shared):
        return shared[row]
    return np.random.default_rng([_SEED, row]).standard_normal((STEPS, LANES), np.float32)


@functools.lru_cache(maxsize=256)
def _noise_moments(row: int, sent_steps: int) -> tuple[float, float]:
    """Return the mean and the standard deviation of the part of a row's noise that is used."""
    if sent_steps == 0:
        return 0.0, 1.0
    used = _noise(row)[:sent_steps]
    return float(used.mean()), float(used.std())


class LongBlock:
    """A pattern's long block, with its iterative decoder. Call `set_channel`, then `iterate`."""

    def __init__(self, pattern: Pattern, link: Link, decoder: Decoder, in_windows: bool) -> None:
        self._rules = _RULES[type(decoder)]
        self._rate = float(pattern.rate)
        self._streams = link.streams
        self._sent_steps = [np.flatnonzero(row) for row in pattern.mask(STEPS).T]
        self._window_steps = _WINDOW_STEPS if in_windows else STEPS
        outputs = max(link.streams)
        self._arithmetic = arithmetic_for(decoder, link.memory, LANES, outputs)

        dtype = self._arithmetic.dtype
        states = 1 << link.memory
        boundaries = STEPS // self._window_steps + 1
        # This is [encoder, kind of LLR, step, lane]. A bit that isn't sent stays neutral.
        self._llrs = aligned((2, 2 + outputs, STEPS, LANES), dtype)
        self._llrs[:, :_A_PRIORI] = self._arithmetic.neutral
        self._edges = aligned((2, boundaries * 2 * states, LANES), dtype)
        self._scratch = aligned((self._window_steps * (1 + states), LANES), dtype)
        self._statistics = aligned((SUM_ROWS + 1, LANES), np.float32)
        self._half_iterations = [
            self._bind_half_iteration(link, decoder, encoder) for encoder in range(2)
        ]

    def _bind_half_iteration(
        self, link: Link, decoder: Decoder, encoder: int
    ) -> Callable[[], None]:
        """Return a call that runs the decoder of encoder 0 or 1 on this block's arrays."""
        code = link.codes[encoder]
        register_lanes = arithmetic_for(decoder, link.memory).lanes
        piece_arithmetic = replace(self._arithmetic, lanes=min(LANES, register_lanes))
        pieces = LANES // piece_arithmetic.lanes

        # The tables count in rows of one piece's width. All of piece 0's steps come first.
        rows = np.arange(self._window_steps * pieces).reshape(-1, pieces).T.ravel()
        rows_per_array = STEPS * pieces
        columns = [rows + array * rows_per_array for array in range(1 + len(code.outputs))]

        is_second = encoder == 1
        interleaver = _draws().interleaver if is_second else _draws().deinterleaver
        return routine(half_iteration, trellis_of(code), piece_arithmetic).bound(
            interleaver,
            self._llrs[1 - encoder, _A_PRIORI],
            self._llrs[encoder, _SYSTEMATIC],
            self._llrs[encoder, _A_PRIORI],
            self._edges[encoder],
            self._window_steps,
            step_table(*columns),
            self._scratch,
            fixed_scale(decoder),
            self._statistics,
            int(is_second),  # The statistics are taken at the end of a whole iteration.
        )

    def state(self) -> DecoderState:
        """Return a copy of what has been learnt, from which `set_channel` can go on."""
        second = self._llrs[1]
        extrinsic = self._rules.subtract_llrs(second[_A_PRIORI], second[_SYSTEMATIC])
        return DecoderState(extrinsic, self._edges.copy())

    def set_channel(self, ebn0: float, state: DecoderState | None) -> None:
        """Receive the block at an Eb/N0 in dB, and start from a state, or else from nothing."""
        self._receive(snr=self._rate * 10 ** (ebn0 / 10))
        if state is None:
            neutral = self._arithmetic.dtype(self._arithmetic.neutral)
            state = DecoderState(extrinsic=neutral, edges=neutral)
        self._edges[:] = state.edges
        second = self._llrs[1]
        self._rules.add_llrs(second[_SYSTEMATIC], state.extrinsic, out=second[_A_PRIORI])

    def _receive(self, snr: float) -> None:
        """Fill both decoders' channel LLRs, for an Es/N0 that is given as a ratio."""
        # A sent 0 has a mean LLR of -4 snr. The arithmetic counts that in a unit of its own.
        amplitude = 4 * snr * self._arithmetic.unit(snr, Quantiser())
        self._statistics[UNIT_ROW] = 4 * snr / amplitude

        first, second = self._llrs
        llrs_by_row = [*first[: 1 + self._streams.first], *second[1 : 1 + self._streams.second]]
        for row, llrs in enumerate(llrs_by_row):
            steps = self._sent_steps[row]
            # The noise is shifted and scaled to have exactly its nominal mean and power.
            mean, deviation = _noise_moments(row, len(steps))
            factor = amplitude / math.sqrt(2 * snr) / deviation
            scaling = np.array([-amplitude - mean * factor, factor], np.float32)
            routine(receive, self._arithmetic)(len(steps), steps, _noise(row), scaling, llrs)
        routine(interleave, self._arithmetic)(
            STEPS, _draws().interleaver, first[_SYSTEMATIC], second[_SYSTEMATIC], self._scratch
        )

    def iterate(self) -> Outcome:
        """Run both decoders once, and return how well the block is then decoded."""
        sums = self._statistics[:SUM_ROWS]
        sums[:] = 0
        for run_decoder in self._half_iterations:
            run_decoder()
        error_rate, mean_soft_bit, mean_square = sums.sum(axis=1, dtype=float) / (STEPS * LANES)
        confidence = mean_square if self._rules.has_true_llrs else mean_soft_bit
        return Outcome(error_rate, confidence)
