"""Let the real decoder choose among candidates, all on the same noise.

First, counts in the waterfall rule out the candidates that are later than the margin allows. The
others race at the operating point, by successive halving: every round has the same budget, and the
worse half leaves after it. A finalist wins only if it is clearly ahead of the best baseline.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from patternsearch.measure.rare.estimator import Words
from patternsearch.measure.rare.tallies import Count, Tally, cheaper_tally, share_out
from patternsearch.model import limits
from patternsearch.model.system import System
from patternsearch.results.curve import WATERFALL_FER
from patternsearch.searches.fitted.ladders import SystemLadder, texts
from patternsearch.searches.fitted.operating_point import OperatingPoint
from patternsearch.work import Work

# The share of the budget for the counts at the margin. The race gets the rest.
_MARGIN_SHARE = 0.2
# The share that is spent on top of that where a choice needs a second look.
_SECOND_LOOK_SHARE = 0.2
# The counts at the margin take so many rounds, so that the unclear cases get most of the work.
_MARGIN_ROUNDS = 3
# A candidate is counted no further once it is so many standard errors from the margin.
_CLEAR_STANDARD_ERRORS = 2
# A rung that is behind the baseline's costs so many dB more for each dB, so that a ladder doesn't
# win by giving up one rung.
_BEHIND_COST = 5.0
# Only so many candidates reach the race's last round, and are measured well enough to win.
_LAST_ROUND_CANDIDATES = 2
# Eb/N0 is compared to so many decimals of a dB.
_DB_DECIMALS = 3


class Verdict(NamedTuple):
    """The judge's choice.

    `required_ebn0` has, for each candidate that raced, the dB that each rung seemed to require.
    """

    winner: SystemLadder
    within_margin: list[SystemLadder]
    required_ebn0: dict[SystemLadder, list[float]]
    points: Sequence[OperatingPoint]  # where each rung was judged


@dataclass(frozen=True)
class Judge:
    """Compares candidates at an operating point for each rung. Budgets are in work units.

    `codewords` must have the low-weight codewords of every system that is to race.
    """

    points: Sequence[OperatingPoint]
    codewords: Mapping[System, Words]
    seed: int
    work: Work

    def decide(
        self,
        challengers: Sequence[SystemLadder],
        baselines: Sequence[SystemLadder],
        margin: float,
        admits_late_baselines: bool,
        budget: float,
    ) -> Verdict:
        """Return the verdict: the best baseline wins, unless a challenger is clearly ahead.

        A challenger is a finalist that is no baseline. It races only if it is at most `margin` dB
        late. The same goes for a baseline, unless `admits_late_baselines` is set.
        """
        self.work.begin("Judging with the decoder", budget)
        in_time = self._within_margin([*challengers, *baselines], margin, _MARGIN_SHARE * budget)
        admitted = [ladder for ladder in baselines if admits_late_baselines or ladder in in_time]
        if not admitted:
            # The margin is tighter than the counts can tell, yet one baseline must define it.
            admitted = self._earliest(baselines, _SECOND_LOOK_SHARE * budget)
        candidates = list(dict.fromkeys([*in_time, *admitted]))
        return self.choose(candidates, admitted, in_time, budget)

    def choose(
        self,
        candidates: Sequence[SystemLadder],
        baselines: Sequence[SystemLadder],
        within_margin: list[SystemLadder],
        budget: float,
    ) -> Verdict:
        """Return the verdict of a race among the candidates, of which some are baselines.

        `within_margin` is only passed on. `budget` is the judge's whole one, and the race gets what
        the counts at the margin would leave of it.
        """
        if len(candidates) == 1:
            return Verdict(candidates[0], within_margin, {}, self.points)
        tallies = self.race(candidates, (1 - _MARGIN_SHARE) * budget)
        winner = self._winner(tallies, baselines, _SECOND_LOOK_SHARE * budget)
        required = {candidate: self._required_ebn0(tallies[candidate]) for candidate in tallies}
        return Verdict(winner, within_margin, required, self.points)

    def race(
        self, candidates: Sequence[SystemLadder], budget: float
    ) -> dict[SystemLadder, list[Tally]]:
        """Return each candidate with a tally for each of its rungs, the best candidate first."""
        tallies = {candidate: self._new_tallies(candidate) for candidate in candidates}

        def sort_key(candidate: SystemLadder) -> tuple[float, tuple[str, ...]]:
            total_db = round(sum(self._required_ebn0(tallies[candidate])), _DB_DECIMALS)
            return total_db, texts([system.puncturing for system in candidate])

        ranking = list(tallies)
        remaining = len(ranking)
        rounds = max(1, math.ceil(math.log2(remaining)))
        for _ in range(rounds):
            running = ranking[:remaining]
            running_tallies = [tally for candidate in running for tally in tallies[candidate]]
            share_out(running_tallies, budget / rounds, self.work)
            ranking[:remaining] = sorted(running, key=sort_key)
            remaining = math.ceil(remaining / 2)
        return {candidate: tallies[candidate] for candidate in ranking}

    def are_all_behind(
        self, challengers: Sequence[SystemLadder], baselines: Sequence[SystemLadder], budget: float
    ) -> bool:
        """Return whether every challenger needs more than the best baseline, on equal work."""
        tallies = {ladder: self._new_tallies(ladder) for ladder in (*challengers, *baselines)}
        share_out([tally for rungs in tallies.values() for tally in rungs], budget, self.work)
        totals = {ladder: sum(self._required_ebn0(tallies[ladder])) for ladder in tallies}
        best_baseline = min(totals[baseline] for baseline in baselines)
        return all(totals[ladder] > best_baseline for ladder in challengers)

    def _new_tallies(self, candidate: SystemLadder) -> list[Tally]:
        return [
            cheaper_tally(system, self.codewords[system], point.ebn0, self.seed, point.fer)
            for system, point in zip(candidate, self.points, strict=True)
        ]

    def _required_ebn0(self, tallies: Sequence[Tally]) -> list[float]:
        """Return the dB that each rung requires, from its tally."""
        return [
            round(point.required_ebn0(tally.fer), _DB_DECIMALS)
            for point, tally in zip(self.points, tallies, strict=True)
        ]

    def _within_margin(
        self, candidates: Sequence[SystemLadder], margin: float, budget: float
    ) -> list[SystemLadder]:
        """Return the candidates whose every rung is at most `margin` dB late."""
        # A rung is in time if its FER is under 1e-2 at the baseline's waterfall plus the margin.
        latest_ebn0s = [
            round(min(point.waterfall_ebn0 + margin, limits.MAX_EBN0), _DB_DECIMALS)
            for point in self.points
        ]
        seed = self.seed + 1  # The race must not see the noise that let its candidates in.
        counts = {}
        for candidate in candidates:
            counts[candidate] = [
                Count(system, ebn0, seed)
                for system, ebn0 in zip(candidate, latest_ebn0s, strict=True)
            ]

        unclear = list(counts)
        for _ in range(_MARGIN_ROUNDS):
            if not unclear:
                break
            unclear_counts = [count for candidate in unclear for count in counts[candidate]]
            share_out(unclear_counts, budget / _MARGIN_ROUNDS, self.work)
            unclear = [
                candidate
                for candidate in unclear
                if abs(_excess_fer_z_score(counts[candidate])) < _CLEAR_STANDARD_ERRORS
            ]
        return [candidate for candidate in counts if _excess_fer_z_score(counts[candidate]) < 0]

    def _earliest(self, baselines: Sequence[SystemLadder], budget: float) -> list[SystemLadder]:
        """Return the baseline with the earliest waterfall, as a list of one."""
        waterfalls = [
            replace(point, ebn0=round(point.waterfall_ebn0, _DB_DECIMALS), fer=WATERFALL_FER)
            for point in self.points
        ]
        return list(replace(self, points=waterfalls).race(baselines, budget))[:1]

    def _winner(
        self,
        tallies: Mapping[SystemLadder, list[Tally]],
        baselines: Sequence[SystemLadder],
        second_look_budget: float,
    ) -> SystemLadder:
        """Return the winner of a race. A close call adds work to its two candidates' tallies."""
        ranking = list(tallies)
        first = ranking[0]
        baseline = next(candidate for candidate in ranking if candidate in baselines)
        if first != baseline and self._lead(tallies[first], tallies[baseline]) <= 0:
            # A baseline that left the race early was hardly measured.
            share_out([*tallies[first], *tallies[baseline]], second_look_budget, self.work)
        for candidate in ranking[:_LAST_ROUND_CANDIDATES]:
            if candidate not in baselines and self._lead(tallies[candidate], tallies[baseline]) > 0:
                return candidate
        return baseline

    def _lead(self, challenger: Sequence[Tally], baseline: Sequence[Tally]) -> float:
        """Return a challenger's gain in dB, summed over the rungs, less one standard error."""
        gains = []
        for ours, theirs in zip(
            self._required_ebn0(challenger), self._required_ebn0(baseline), strict=True
        ):
            gain = theirs - ours
            gains.append(gain * (1 + _BEHIND_COST) if gain < 0 else gain)
        standard_errors = []
        for tallies in (challenger, baseline):
            for tally, point in zip(tallies, self.points, strict=True):
                standard_errors.append(tally.deviation / point.slope)
        return math.fsum(gains) - math.hypot(*standard_errors)


def _excess_fer_z_score(counts: Sequence[Count]) -> float:
    """Return by how many standard errors the worst rung's FER lies above the waterfall's 1e-2."""
    # A count of n expected errors has a relative standard error of 1 / sqrt(n).
    expected_errors = WATERFALL_FER * counts[0].counted.frames
    worst_fer = max(count.fer for count in counts)
    return (worst_fer / WATERFALL_FER - 1) * math.sqrt(expected_errors)
