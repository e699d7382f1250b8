"""The figures that a finished search reports: spectra, curves, and counts side by side.

The curves and the counts use noise that took no part in any choice, so the winner's luck in the
race doesn't flatter them. At the lowest effort a baseline may still win by these curves. That only
replaces a negative gain by 0, so the intervals hold at least as often.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from patternsearch.errors import InputError
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.measure.hops.diversity import diversity
from patternsearch.measure.rare.listing import fullest_spectrum
from patternsearch.measure.rare.tallies import Count, share_out
from patternsearch.measure.rare.tracing import Caps, Goal, trace
from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import SHOWN_RATES, WATERFALL_FER, Curve, gain_precision
from patternsearch.results.point import SimulatedPoint
from patternsearch.searches.fitted.ladders import SystemLadder
from patternsearch.searches.fitted.operating_point import OperatingPoint
from patternsearch.searches.fitted.proposing import Proposer
from patternsearch.settings.specs import Spec
from patternsearch.work import Task, Work

# The share for all the spectra, of what the judge gets.
_SPECTRA_SHARE = 0.075
# The share of the budget that a curve may take to keep its promised width at the target.
_PROMISE_SHARE = 0.45
# The share for all the counts side by side, of what the judge gets.
_COUNTING_SHARE = 0.025
# Those counts are made where the winner has these FERs, which are cheap to count.
_COUNTED_FERS = (WATERFALL_FER, 3e-4)
# The counts' Eb/N0 are rounded to a multiple of so many dB.
_GRID_DB = 0.05


def score_systems(
    proposer: Proposer, systems: Sequence[System], winner: SystemLadder
) -> dict[System, Candidate]:
    """Return the P(2) and the spectrum of these systems and of the winner's.

    The winner's systems share half of the budget. Every other gets its part of the other half.
    """
    systems = list(dict.fromkeys([*winner, *systems]))
    half_budget = proposer.judging_budget * _SPECTRA_SHARE / 2
    tasks = []
    for system in systems:
        sharers = len(winner) if system in winner else len(systems)
        known = proposer.codewords.get(system, ())
        budget = int(half_budget / sharers)
        arguments = (system.puncturing, system.link, Work(), budget, known, system.earlier_rungs)
        tasks.append(Task(f"spectrum/{system.key}", fullest_spectrum, arguments))
    proposer.work.begin("Counting codewords", len(tasks))
    spectra = proposer.work.run(tasks)
    return {
        system: _with_figures(system, proposer.spec).with_spectrum(spectrum)
        for system, spectrum in zip(systems, spectra, strict=True)
    }


def _with_figures(system: System, spec: Spec) -> Candidate:
    """Return a system as a result, with its diversity and its P(2) if it has those."""
    try:
        candidate = score_pattern(system.puncturing, system.link, spec.ebn0)
    except InputError:
        # P(2) is BPSK's. At the Eb/N0 of another channel it may be too small for a float.
        candidate = Candidate(system, spec.ebn0)
    return replace(candidate, system=system, diversity=diversity(system))


def measure_curves(
    proposer: Proposer, points: Sequence[OperatingPoint], ladders: Sequence[SystemLadder]
) -> list[Curve]:
    """Return a curve for each distinct system of these ladders, in their order."""
    goals: dict[System, Goal] = {}
    for ladder in ladders:
        for system, point in zip(ladder, points, strict=True):
            goals.setdefault(system, _goal(proposer, point))
    proposer.work.begin("Measuring on fresh noise", len(goals))
    return proposer.work.together(
        [trace(system, goal, proposer.codewords.get(system, ())) for system, goal in goals.items()]
    )


def _goal(proposer: Proposer, point: OperatingPoint) -> Goal:
    """Return what a curve must measure: the user's target FER, or else their Eb/N0.

    The other rows that an answer shows get an honest interval, of whatever width.
    """
    spec, effort = proposer.spec, proposer.effort
    deepest = min(point.fer, effort.deepest_fer or 1)
    precisions = {fer: math.inf for fer in SHOWN_RATES if fer >= deepest}
    budget = proposer.budget / len(spec.rates)
    if spec.target_fer:
        precisions[point.fer] = gain_precision(point.fer)
        caps = Caps(effort.promised_db, budget * _PROMISE_SHARE, budget * effort.sharpening_share)
        return Goal(point.fer, precisions, spec.seed, caps)
    precisions[WATERFALL_FER] = effort.promised_db
    # The point at the user's Eb/N0 is the answer. A third of the judge's budget for each of up to
    # three curves makes it cost as much as the choice did.
    caps = Caps(effort.promised_db, budget * _PROMISE_SHARE, budget * effort.judging_share / 3)
    return Goal(point.fer, precisions, spec.seed, caps, point.ebn0)


def count_side_by_side(proposer: Proposer, curves: Sequence[Curve]) -> list[SimulatedPoint]:
    """Return counts of the curves' systems on the same noise, at Eb/N0 from the first curve.

    On a channel that acts as BPSK, they are never above the study's own Eb/N0. On another that
    Eb/N0 means nothing, and they are never past the curve's end.
    """
    spec = proposer.spec
    highest = spec.ebn0 if spec.link.channel.acts_as_bpsk else curves[0].points[-1].ebn0
    ebn0s = set()
    for fer in _COUNTED_FERS:
        required = min(curves[0].need(fer).ebn0_or_infinity, highest)
        on_grid = round(round(required / _GRID_DB) * _GRID_DB, 2)
        ebn0s.add(min(on_grid, highest))
    counts = [Count(curve.system, ebn0, spec.seed) for curve in curves for ebn0 in sorted(ebn0s)]
    budget = proposer.judging_budget * _COUNTING_SHARE
    proposer.work.begin("Counting side by side", budget)
    share_out(counts, budget, proposer.work)
    return [count.counted for count in counts]
