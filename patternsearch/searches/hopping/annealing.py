"""Anneal one assignment: for diversity first, and then for its frame errors in deep fades.

A move is tried batch by batch, and given up as soon as it is clearly worse. The frames are drawn
anew every few moves, so that no assignment can fit them. That noise is all the heat there is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.model.frame import Frame
from patternsearch.searches.hopping.assignments import Assignment, Slot
from patternsearch.searches.hopping.scoring import LANES, Batch, Scorer
from patternsearch.work import stop_if_abandoned

#: Making a move's frame costs about as much as decoding so many batches of 256 bits.
MOVE_BATCHES = 2
# At most this share of a chain's batches goes to its diversity.
_DIVERSITY_SHARE = 0.5
# While bits are unknown, a move that leaves this share more of them is accepted about once in e.
_ERASURE_HEAT = 0.12
# One sample of frames serves for so many moves.
_MOVES_PER_SAMPLE = 40
# A move is given up once it is behind by so many standard errors.
_CLEARLY_BEHIND = 0.8
# A frame error costs 1, and up to this more if a tenth of its bits are wrong. That shows a move
# which only comes closer to decoding.
_DEPTH_COST = 1.0
_DEEP_SHARE = 0.1


class Chain(NamedTuple):
    """An assignment, and how many hops it is meant to survive the loss of."""

    assignment: Assignment
    survives: int


class Effort(NamedTuple):
    """The batches that a chain may decode in all, and those of one sample at this Eb/N0 in dB."""

    batches: int
    sample_batches: int
    ebn0: float


class Annealed(NamedTuple):
    """A chain after its annealing, and the moves that it tried."""

    chain: Chain
    moves: int


def frame_costs(scorer: Scorer, frame: Frame, batch: Batch) -> np.ndarray:
    """Return the weighted cost of each frame of a batch."""
    wrong = scorer.wrong_bits(frame, batch)
    depth = np.minimum(wrong / (_DEEP_SHARE * frame.link.block_bits), 1)
    return batch.weights * ((wrong > 0) + _DEPTH_COST * depth)


class _Annealer:
    """The state of one chain."""

    def __init__(self, slot: Slot, start: Assignment, seed: int) -> None:
        self.assignment = start
        self.moves = 0
        self._slot = slot
        self._random = np.random.default_rng(seed)
        system = slot.system(start)
        assert system is not None
        self._frame = system.frame
        self._scorer = Scorer(system)
        self._move_batches = MOVE_BATCHES * min(1, 256 / slot.link.block_bits)
        self._spent = 0.0

    def _propose(self) -> tuple[Assignment, Frame | None]:
        """Return a moved assignment and its frame, which is None if it is no use."""
        stop_if_abandoned()
        moved = self._slot.moved(self.assignment, self._random)
        self._spent += self._move_batches
        system = None if moved == self.assignment else self._slot.system(moved)
        self.moves += system is not None
        return moved, system.frame if system else None

    def _unknown_bits(self, frame: Frame, erasures: Sequence[Batch]) -> float:
        self._spent += len(erasures)
        return math.fsum(
            math.fsum(self._scorer.wrong_bits(frame, batch) * batch.weights) for batch in erasures
        )

    def reach_diversity(self, survives: int, batches: float) -> bool:
        """Anneal until so many lost hops leave no bit unknown, and return whether it got there."""
        erasures = self._scorer.erasures(survives, self._random)
        unknown = self._unknown_bits(self._frame, erasures)
        while unknown > 0 and self._spent < batches:
            moved, frame = self._propose()
            if frame is not None:
                after = self._unknown_bits(frame, erasures)
                if after <= unknown * (1 + _ERASURE_HEAT * self._random.exponential()):
                    self.assignment, self._frame, unknown = moved, frame, after
        return unknown == 0

    def lower_errors(self, survives: int, effort: Effort) -> None:
        """Take the moves that lower the frame errors, and keep the diversity."""
        erasures = self._scorer.erasures(survives, self._random) if survives else []
        while self._spent < effort.batches:
            sample = self._scorer.fades(effort.ebn0, effort.sample_batches, self._random)
            costs = [frame_costs(self._scorer, self._frame, batch) for batch in sample]
            self._spent += len(sample)
            for _ in range(_MOVES_PER_SAMPLE):
                moved, frame = self._propose()
                if frame is None or self._unknown_bits(frame, erasures) > 0:
                    continue
                better_costs = self._costs_if_better(frame, sample, costs)
                if better_costs:
                    self.assignment, self._frame, costs = moved, frame, better_costs

    def _costs_if_better(
        self, frame: Frame, sample: Sequence[Batch], costs: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Return a frame's costs on the sample if they are lower than these, and else nothing."""
        new_costs = []
        lead = variance = 0.0
        for batch, old in zip(sample, costs, strict=True):
            new_costs.append(frame_costs(self._scorer, frame, batch))
            self._spent += 1
            gains = old - new_costs[-1]
            lead += math.fsum(gains)
            variance += math.fsum(gains**2)
            if lead < -_CLEARLY_BEHIND * math.sqrt(variance):
                return []
        return new_costs if lead >= 0 else []


def anneal(slot: Slot, chain: Chain, effort: Effort, seed: int) -> Annealed:
    """Return the chain after one annealing. If its diversity is out of reach, it aims lower."""
    annealer = _Annealer(slot, chain.assignment, seed)
    survives = chain.survives
    budget = _DIVERSITY_SHARE * effort.batches
    while survives and not annealer.reach_diversity(survives, budget):
        survives -= 1
    annealer.lower_errors(survives, effort)
    return Annealed(Chain(annealer.assignment, survives), annealer.moves)


class Score(NamedTuple):
    """An assignment's weighted frame errors on a sample, and the share of the frames in error."""

    fer: float
    share_in_error: float


def score(slot: Slot, assignment: Assignment, ebn0: float, batches: int, seed: int) -> Score:
    """Return an assignment's score. All assignments of a slot meet the same frames for one seed."""
    system = slot.system(assignment)
    assert system is not None
    scorer = Scorer(system)
    fer, errors = 0.0, 0
    for batch in scorer.fades(ebn0, batches, np.random.default_rng(seed)):
        is_error = scorer.wrong_bits(system.frame, batch) > 0
        fer += math.fsum(batch.weights[is_error])
        errors += int(is_error.sum())
    return Score(float(f"{fer:.6g}"), errors / (batches * LANES))
