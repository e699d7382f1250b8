"""The rounds in which the assignments of one rung are annealed, compared and thinned out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patternsearch.measure.counting.counts import work_per_frame
from patternsearch.measure.counting.frames import derive_seed
from patternsearch.measure.limit import least_ebn0
from patternsearch.model import limits
from patternsearch.model.system import System
from patternsearch.searches.hopping.annealing import Chain, ChainBudget, Score, anneal, score
from patternsearch.searches.hopping.assignments import RungProblem, repeated, useful_periods
from patternsearch.searches.hopping.scoring import LANES
from patternsearch.work import Task, Work

#: For each round: its chains, and the batches of a sample. Every round gets the same budget.
ROUNDS = ((16, 6), (8, 12), (4, 24), (2, 48))
# If a round has fewer batches than this in all, its chains and samples shrink.
_BATCHES_FOR_ALL_CHAINS = 10_000
# Comparing the chains after a round takes so many times the batches of a sample, for each.
_COMPARING_FACTOR = 12
# The first round's periods give a hop at most so many bits, if any does. Longer ones follow.
_MOST_STARTING_BITS = 8
# So many random assignments are tried for one that fills the rung.
_TRIES = 50
# The first sample lies so many dB above the limit, where a good pattern meets the target.
_ABOVE_THE_LIMIT_DB = 2.0
# Without fading no gains can be tilted, so the sample lies where this share of the frames is lost.
_COUNTABLE_FER = 0.1
# The sample moves by so many dB after a round in which the leader lost too few of its frames to
# tell assignments apart, or too many.
_STEP_DB = 0.75
_TELLING_SHARES = (0.03, 0.6)


class Bred(NamedTuple):
    """The best systems for a rung, the best first, and how many assignments were tried."""

    systems: list[System]
    tried: int


def _starts(problem: RungProblem, like: System, periods: Sequence[int], seed: int) -> list[Chain]:
    """Return random chains on the short periods. Some aim one below the highest diversity."""
    random = np.random.default_rng(seed)
    channel = problem.link.channel
    most_bits = _MOST_STARTING_BITS * (channel.hops or 1)
    short = [period for period in periods if problem.new_bits(period) <= most_bits] or periods[:1]
    # An aim is how many lost hops a chain must survive. Half of the chains aim at the Singleton
    # bound. The others aim one lower, but never below 1 or below what the channel always loses.
    highest_aim = like.singleton_bound - 1
    always_lost = channel.lost_hops * len(like.frame.ends)
    lower_aim = min(highest_aim, max(highest_aim - 1, 1, always_lost))
    chains: list[Chain] = []
    for index in range(ROUNDS[0][0] * _TRIES if periods else 0):
        # Each pass goes through the periods, the longest first. The passes take turns at the aims.
        passes_done, position = divmod(index, len(short))
        assignment = problem.random_assignment(short[-1 - position], random)
        if len(chains) < ROUNDS[0][0] and problem.system(assignment) is not None:
            aim = highest_aim if passes_done % 2 == 0 else lower_aim
            chains.append(Chain(assignment, survives=aim))
    return chains


def _continued(
    problem: RungProblem, leaders: Sequence[Chain], periods: Sequence[int]
) -> list[Chain]:
    """Return each leader, and after it the same at its next longer period, if there is one."""
    rows = problem.link.streams.total
    chains = []
    for chain in leaders:
        period = len(chain.assignment.digits) // rows
        times = min((p // period for p in periods if p > period and p % period == 0), default=1)
        longer = repeated(chain.assignment, rows, times)
        chains += [chain, chain._replace(assignment=longer) if problem.system(longer) else chain]
    return chains


def _first_ebn0(like: System, target_fer: float) -> float:
    fer = target_fer if like.link.channel.fades else _COUNTABLE_FER
    return round(min(least_ebn0(like.frame, fer) + _ABOVE_THE_LIMIT_DB, limits.MAX_EBN0), 1)


def breed_rung(
    name: str,
    problem: RungProblem,
    like: System,
    periods: Sequence[int],
    target_fer: float,
    budget: float,
    seed: int,
    work: Work,
) -> Bred:
    """Return the best systems for a rung, within so many work units. `like` is any one of them."""
    periods = useful_periods(problem, periods)
    chains = _starts(problem, like, periods, derive_seed(name, seed))
    batches = budget / len(ROUNDS) / (LANES * work_per_frame(like, iterations=math.inf))
    ebn0 = _first_ebn0(like, target_fer)
    leaders: list[Chain] = []
    tried = 0
    for number, (count, full_sample) in enumerate(ROUNDS if chains else ()):
        # A small budget goes to fewer chains and smaller samples, so that each chain gets far.
        thinning = min(1.0, math.sqrt(batches / _BATCHES_FOR_ALL_CHAINS))
        chains = chains[: math.ceil(count * thinning)]
        sample_batches = math.ceil(full_sample * thinning)
        chain_budget = ChainBudget(round(batches / len(chains)), sample_batches, ebn0)
        cost = budget / len(ROUNDS) / len(chains)
        tasks = []
        for index, chain in enumerate(chains):
            key = f"{name}/anneal/{number}/{index}"
            tasks.append(
                Task(key, anneal, (problem, chain, chain_budget, derive_seed(key, seed)), cost)
            )
        annealed = work.run(tasks)
        tried += sum(result.moves for result in annealed)

        # A chain may have wandered off, so the last round's best compete again.
        rivals = [result.chain for result in annealed] + leaders[:2]
        sample = ebn0, _COMPARING_FACTOR * sample_batches, derive_seed(name, number, seed)
        scores: list[Score] = work.run(
            [
                Task(
                    f"{name}/score/{number}/{index}", score, (problem, rival.assignment, *sample), 0
                )
                for index, rival in enumerate(rivals)
            ]
        )
        order = sorted(range(len(rivals)), key=lambda index: scores[index].fer)
        leaders = [rivals[index] for index in order]
        chains = _continued(problem, leaders, periods)
        share_in_error = scores[order[0]].share_in_error
        if share_in_error < _TELLING_SHARES[0]:
            ebn0 -= _STEP_DB
        elif share_in_error > _TELLING_SHARES[1]:
            ebn0 += _STEP_DB
    systems = (problem.system(leader.assignment) for leader in leaders)
    return Bred(list(dict.fromkeys(system for system in systems if system)), tried)
