"""Anneal one assignment: for diversity first, and then for its frame errors in deep fades.

A move is tried batch by batch, and given up as soon as it is clearly worse. The frames are drawn
anew every few moves, so that no assignment can fit them. That noise takes the place of a
temperature in the second stage.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.model.frame import Frame
from patternsearch.searches.hopping.assignments import Assignment, RungProblem
from patternsearch.searches.hopping.scoring import LANES, Batch, Scorer
from patternsearch.work import stop_if_abandoned

#: Making a move's frame costs about as much as decoding so many batches, up to N = 256.
MOVE_BATCHES = 2
# An attempt at one diversity takes at most this share of the batches that a chain has left.
_DIVERSITY_SHARE = 0.5
# While bits are unknown, a move that leaves this share more of them has a chance of 1/e.
_ERASURE_HEAT = 0.12
# One sample of frames serves for so many moves.
_MOVES_PER_SAMPLE = 40
# A move is given up once it is behind by so many standard errors.
_CLEARLY_BEHIND = 0.8
# A frame error costs 1, and up to this more if a tenth of its bits are wrong. That shows a move
# which only comes closer to decoding.
_SEVERITY_COST = 1.0
_SEVERE_SHARE = 0.1


class Chain(NamedTuple):
    """An assignment, and how many hops it is meant to survive the loss of."""

    assignment: Assignment
    survives: int


class ChainBudget(NamedTuple):
    """The batches that a chain may decode in all, and those of one sample at this Eb/N0 in dB."""

    batches: int
    sample_batches: int
    ebn0: float


class Annealed(NamedTuple):
    """A chain after its annealing, and the moves that it tried."""

    chain: Chain
    moves: int


def frame_costs(scorer: Scorer, frame: Frame, batch: Batch) -> np.ndarray:
    """Return the weighted cost of each noisy trial of a batch, if it is sent as this frame."""
    wrong = scorer.wrong_bits(frame, batch)
    severity = np.minimum(wrong / (_SEVERE_SHARE * frame.link.block_bits), 1)
    return batch.weights * ((wrong > 0) + _SEVERITY_COST * severity)


class _Annealer:
    """The state of one chain."""

    def __init__(self, problem: RungProblem, start: Assignment, seed: int) -> None:
        self.assignment = start
        self.moves = 0
        self._problem = problem
        self._random = np.random.default_rng(seed)
        system = problem.system(start)
        assert system is not None
        self._frame = system.frame
        self._scorer = Scorer(system)
        self._move_batches = MOVE_BATCHES * min(1, 256 / problem.link.block_bits)
        self._spent = 0.0
        self._survived_erasures: list[Batch] = []

    def _propose(self) -> tuple[Assignment, Frame | None]:
        """Return a moved assignment and its frame, which is None if it is no use."""
        stop_if_abandoned()
        moved = self._problem.moved(self.assignment, self._random)
        self._spent += self._move_batches
        system = None if moved == self.assignment else self._problem.system(moved)
        self.moves += system is not None
        return moved, system.frame if system else None

    def _unknown_bits(self, frame: Frame, erasures: Sequence[Batch]) -> float:
        self._spent += len(erasures)
        return math.fsum(
            math.fsum(self._scorer.wrong_bits(frame, batch) * batch.weights) for batch in erasures
        )

    def reach_diversity(self, survives: int, batches: int) -> bool:
        """Anneal until so many lost hops leave no bit unknown, and return whether it got there.

        `batches` is the chain's whole budget. This takes a share of what is left of it.
        """
        give_up_at = self._spent + _DIVERSITY_SHARE * (batches - self._spent)
        erasures = self._scorer.erasures(survives, self._random)
        unknown = self._unknown_bits(self._frame, erasures)
        while unknown > 0 and self._spent < give_up_at:
            moved, frame = self._propose()
            if frame is not None:
                after = self._unknown_bits(frame, erasures)
                if after <= unknown * (1 + _ERASURE_HEAT * self._random.exponential()):
                    self.assignment, self._frame, unknown = moved, frame, after
        if unknown == 0:
            self._survived_erasures = erasures
        return unknown == 0

    def lower_errors(self, chain_budget: ChainBudget) -> None:
        """Take the moves that lower the frame errors, and keep the diversity."""
        while self._spent < chain_budget.batches:
            sample = self._scorer.fades(
                chain_budget.ebn0, chain_budget.sample_batches, self._random
            )
            costs = [frame_costs(self._scorer, self._frame, batch) for batch in sample]
            self._spent += len(sample)
            for _ in range(_MOVES_PER_SAMPLE):
                moved, frame = self._propose()
                if frame is None or self._unknown_bits(frame, self._survived_erasures) > 0:
                    continue
                better_costs = self._costs_if_better(frame, sample, costs)
                if better_costs:
                    self.assignment, self._frame, costs = moved, frame, better_costs

    def _costs_if_better(
        self, frame: Frame, sample: Sequence[Batch], costs: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Return the sample's costs under this frame if they are the lower, and else nothing."""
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


def anneal(problem: RungProblem, chain: Chain, chain_budget: ChainBudget, seed: int) -> Annealed:
    """Return the chain after one annealing. If its diversity is out of reach, it aims lower."""
    annealer = _Annealer(problem, chain.assignment, seed)
    survives = chain.survives
    while survives and not annealer.reach_diversity(survives, chain_budget.batches):
        survives -= 1
    annealer.lower_errors(chain_budget)
    return Annealed(Chain(annealer.assignment, survives), annealer.moves)


class Score(NamedTuple):
    """An assignment's weighted frame errors on a sample, and the share of the frames in error."""

    fer: float
    share_in_error: float


def score(
    problem: RungProblem, assignment: Assignment, ebn0: float, batches: int, seed: int
) -> Score:
    """Return an assignment's score. All assignments of a rung meet the same frames for one seed."""
    system = problem.system(assignment)
    assert system is not None
    scorer = Scorer(system)
    fer, errors = 0.0, 0
    for batch in scorer.fades(ebn0, batches, np.random.default_rng(seed)):
        is_error = scorer.wrong_bits(system.frame, batch) > 0
        fer += math.fsum(batch.weights[is_error])
        errors += int(is_error.sum())
    return Score(float(f"{fer:.6g}"), errors / (batches * LANES))
