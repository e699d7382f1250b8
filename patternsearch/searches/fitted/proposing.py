"""The finalists on one link: breed patterns, and design an interleaver for them if asked."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from patternsearch.measure.counting.frames import derive_seed
from patternsearch.measure.rare.estimator import Words
from patternsearch.measure.rare.tallies import is_better_estimated
from patternsearch.measure.rare.tracing import listed
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.searches.fitted.arp import Arp, first_interleaver, most_shifts
from patternsearch.searches.fitted.baselines import (
    Baselines,
    conventional_baseline,
    frame_lengths,
    standard_baseline,
)
from patternsearch.searches.fitted.breeding import Population
from patternsearch.searches.fitted.effort import EFFORTS
from patternsearch.searches.fitted.exact_lengths import filled_systems, repeats_for
from patternsearch.searches.fitted.interleaver_annealing import anneal_interleaver
from patternsearch.searches.fitted.judge import Judge, Verdict
from patternsearch.searches.fitted.ladders import Ladder, Rung, SystemLadder, ladder_systems
from patternsearch.searches.fitted.operating_point import OperatingPoint, first_operating_points
from patternsearch.searches.fitted.starts import starting_ladders
from patternsearch.settings.declared import DEFAULT_MARGIN
from patternsearch.settings.specs import Spec
from patternsearch.work import Work

#: The budget for one rung at N = 512 and the default target. Every stage takes a share of it.
#: It is a scale and no limit: a design has more stages, and their shares add up to more than 1.
BASE_WORK_UNITS = 1.6e9
# The default target FER is so many powers of ten below 1.
_BASE_DECADES = 6
# The budget goes with -log10 of the target FER. A high target is cheap to judge and leaves little
# to gain, but still gets this share of the default's budget.
_LEAST_DEPTH = 1 / 2
# Trying a pattern costs about the root of N, and up to N = 512 the budget grows alike. Above that
# it grows only by this power, since a long block's steeper curve leaves fewer dB to win.
_GROWTH_WITH_SIZE = 0.1
# The budget grows by this power of the number of rungs.
_GROWTH_WITH_RUNGS = 0.85

# The share for listing the candidates' codewords before each race, of what the judge gets.
_LISTING_SHARE = 0.075
# The share for annealing the interleaver, of what the design gets.
_INTERLEAVER_SHARE = 0.8
# The share for a race among interleavers, of what the design gets. Its other races take multiples.
_RACING_SHARE = 0.15
# The multiple of that share for the race within a family, whose links differ little.
_FAMILY_FACTOR = 1 / 2

# A search may end early only if its target is at least this, so that a count can tell quickly.
_LOWEST_COUNTABLE_FER = 1e-3
# That early look at its leaders gets this share of what the judge gets.
_EARLY_LOOK_SHARE = 0.3
# The early look is at so many leaders.
_EARLY_LEADERS = 3
# Where the breeding has given up, the judge only has the baselines, and takes this share for them.
_AMONG_BASELINES_SHARE = 0.25


class Proposal(NamedTuple):
    """The outcome of the breeding. The link has its designed interleaver, if there is one."""

    link: Link
    points: list[OperatingPoint]  # for each rung
    finalists: list[SystemLadder]  # the best first
    ended_early: bool = False  # whether the breeding gave up, since a baseline is as good


class _FirstDesign(NamedTuple):
    """A link with a real interleaver, and the periods to breed on it."""

    link: Link
    arp: Arp | None  # None if the interleaver was given
    periods: Sequence[int]


def search_budget(spec: Spec) -> float:
    """Return the work units of which each stage of a search takes its share."""
    size_ratio = spec.link.block_bits / 512
    size_factor = min(math.sqrt(size_ratio), size_ratio**_GROWTH_WITH_SIZE)
    decades = -math.log10(spec.target_fer) if spec.target_fer else _BASE_DECADES
    depth = max(decades / _BASE_DECADES, _LEAST_DEPTH)
    return BASE_WORK_UNITS * size_factor * depth * len(spec.rates) ** _GROWTH_WITH_RUNGS


class Proposer:
    """The state that the stages of one search share, and the stages that lead to its finalists.

    A method's `name` begins the keys of its tasks and seeds its random numbers, so each call needs
    its own. Its `factor` multiplies its usual share of the budget.
    """

    def __init__(self, spec: Spec, work: Work) -> None:
        self.spec = spec
        self.work = work
        #: In work units.
        self.budget = search_budget(spec)
        self.effort = EFFORTS[spec.effort]
        self.judging_budget = self.budget * self.effort.judging_share
        self._design_budget = self.budget * self.effort.design_factor
        #: Each rung's exact frame length in bits, or None if only the rates are fixed.
        self.lengths = frame_lengths(spec)
        #: How many ladders were bred so far.
        self.tried = 0
        #: The low-weight codewords of every system that is to be estimated.
        self.codewords: dict[System, Words] = {}
        #: The proposer that chooses the code and the tails. On hops it is another one.
        self.designer = self

    def baselines(self, link: Link, lengths_like: SystemLadder = ()) -> Baselines:
        """Return the baselines for a link.

        The standard's has the frame lengths of `lengths_like`, or else of the conventional one.
        """
        conventional = conventional_baseline(self.spec, link, self.lengths)
        lengths = [system.frame.bits for system in lengths_like or conventional]
        return Baselines(conventional, standard_baseline(self.spec, lengths))

    def eligible_baselines(self, link: Link, lengths_like: SystemLadder = ()) -> list[SystemLadder]:
        """Return the baselines that meet the user's constraints, and so may be recommended.

        A ladder is compared with one baseline only: the standard's, if that is eligible.
        """
        eligible = self.baselines(link, lengths_like).allowed_by(self.spec)
        return eligible[-1:] if len(self.spec.rates) > 1 else eligible

    @property
    def admits_late_baselines(self) -> bool:
        """Whether a baseline may win although its waterfall is later than the margin allows.

        The default margin guards against risky new patterns. It must not rule out a baseline that
        is better at the target FER. A tighter margin is the user's own wish, and holds for all.
        """
        return bool(self.spec.target_fer) and self.spec.margin >= DEFAULT_MARGIN

    def judge_for(
        self, name: str, points: Sequence[OperatingPoint], candidates: Sequence[SystemLadder]
    ) -> Judge:
        """Return a judge for the candidates, whose codewords are listed if it must estimate."""
        systems = list(dict.fromkeys(system for candidate in candidates for system in candidate))
        known = [self.codewords.setdefault(system, ()) for system in systems]
        if any(is_better_estimated(system, point.fer) for system in systems for point in points):
            budget = self.judging_budget * _LISTING_SHARE / len(systems)
            self.work.begin("Listing codewords", len(systems))
            listings = [
                listed(system, budget, words, progress=1)
                for system, words in zip(systems, known, strict=True)
            ]
            self.codewords.update(zip(systems, self.work.together(listings), strict=True))
        return Judge(points, self.codewords, derive_seed(name, self.spec.seed), self.work)

    def verdict(self, proposal: Proposal) -> Verdict:
        """Return the decoder's verdict on the finalists and the eligible baselines."""
        spec = self.spec
        baselines = self.eligible_baselines(proposal.link)
        challengers = [finalist for finalist in proposal.finalists if finalist not in baselines]
        budget = self.judging_budget
        if proposal.ended_early:
            challengers = []
            budget *= _AMONG_BASELINES_SHARE
        judge = self.judge_for("judge", proposal.points, [*challengers, *baselines])
        return judge.decide(challengers, baselines, spec.margin, self.admits_late_baselines, budget)

    def race(
        self,
        name: str,
        points: Sequence[OperatingPoint],
        candidates: Sequence[SystemLadder],
        factor: float,
    ) -> list[SystemLadder]:
        """Return the candidates as the decoder ranks them, the best first."""
        if len(set(candidates)) == 1:
            return list(candidates)
        judge = self.judge_for(name, points, candidates)
        budget = self._design_budget * factor * _RACING_SHARE
        self.work.begin("Comparing designs", budget)
        return list(judge.race(candidates, budget))

    def best_link(self, name: str, family: Sequence[Link]) -> Link:
        """Return the link of a family on which the conventional pattern decodes best."""
        if len(family) == 1:
            return family[0]
        links = [self._first_design(link).link for link in family]
        candidates = [conventional_baseline(self.spec, link, self.lengths) for link in links]
        best = self.race(name, self._first_points(links[0]), candidates, _FAMILY_FACTOR)[0]
        return family[candidates.index(best)]

    def propose(self, name: str, asked_link: Link, factor: float = 1) -> Proposal:
        """Breed ladders on a link, and return the finalists.

        If the interleaver is to be designed, a first breeding picks the pattern to design it for.
        """
        link, first_arp, periods = self._first_design(asked_link)
        starts = starting_ladders(self.spec, link, self.lengths, self.baselines(link), self.work)
        rungs = self._rungs(link, self._first_points(link))

        # A design breeds twice, before and after its interleaver, and each gets half.
        breeding_factor = factor if first_arp is None else factor / 2
        if first_arp is not None:
            population = Population(self.spec, rungs, periods)
            self._breed(f"{name}/first", population, starts, breeding_factor)
            rungs, leaders = population.rungs, population.best(self.effort.finalists)
            if leaders:
                link = self._design_interleaver(name, rungs[0], leaders[0][0], first_arp, factor)
                rungs = self._carried_over(rungs[0].point, link)
            starts = leaders + starts

        population = Population(self.spec, rungs, periods)
        # A design must be bred in full, since its baselines are on other links.
        is_short_search = factor < 1
        may_end_early = asked_link == self.spec.link and first_arp is None and not is_short_search
        ended_early = self._breed(name, population, starts, breeding_factor, may_end_early)
        finalists = self._as_candidates(population, self.effort.finalists)
        return Proposal(link, [rung.point for rung in population.rungs], finalists, ended_early)

    def _as_candidates(self, population: Population, count: int) -> list[SystemLadder]:
        """Return so many leaders with their frames filled to length, and keep their codewords."""
        keeps_systematic = self.spec.min_systematic > 0
        candidates = []
        for ladder, codewords in population.finalists(count):
            candidate = filled_systems(
                ladder, population.rungs, self.lengths, codewords, keeps_systematic
            )
            self.codewords.update(zip(candidate, codewords, strict=True))
            candidates.append(candidate)
        return list(dict.fromkeys(candidates))

    def _first_points(self, link: Link) -> list[OperatingPoint]:
        return first_operating_points(self.spec, link, self.eligible_baselines(link), self.work)

    def _rungs(self, link: Link, points: Sequence[OperatingPoint]) -> list[Rung]:
        """Return the rungs to breed for on a link, at these operating points."""
        rungs = []
        for index, point in enumerate(points):
            repeats = repeats_for(link, self.lengths[index]) if self.lengths else 0
            rungs.append(Rung(link, self.spec.decoder, repeats, point))
        return rungs

    def _carried_over(self, reached: OperatingPoint, link: Link) -> list[Rung]:
        """Return the rungs on a new link: at the point reached, but with that link's waterfall.

        There is only one rung here, since ladders don't design an interleaver.
        """
        points = [
            replace(point, ebn0=reached.ebn0, fer=reached.fer) for point in self._first_points(link)
        ]
        return self._rungs(link, points)

    def _first_design(self, link: Link) -> _FirstDesign:
        """Return the link with a first ARP interleaver if it is to be designed, or else as it is.

        Only the periods that divide the ARP's number of shifts keep its symmetry, so only those
        are bred, if there are any.
        """
        periods = self.spec.periods
        if link.interleaver != TO_DESIGN:
            return _FirstDesign(link, None, periods)

        def merit(period: int) -> tuple[bool, bool, int, int]:
            divides_block = link.steps % period == 0
            suits_block = period <= most_shifts(link.steps)
            periods_kept = sum(period % other == 0 for other in periods)
            return divides_block, suits_block, periods_kept, period

        # The interleaver is made for one period. `merit` has the criteria, the weightiest first.
        design_period = math.lcm(max(periods, key=merit), link.streams.data)
        arp = first_interleaver(link.steps, design_period, self.spec.seed)
        symmetric = [period for period in periods if len(arp.shifts) % period == 0]
        designed = replace(link, interleaver=arp.at(link.steps))
        return _FirstDesign(designed, arp, symmetric or periods)

    def _breed(
        self,
        name: str,
        population: Population,
        starts: Sequence[Ladder],
        factor: float,
        may_end_early: bool = False,
    ) -> bool:
        """Breed a population, and return whether that ended early, with nothing to win."""
        budget = self.budget * self.effort.breeding_share * factor
        rounds = math.ceil(self.effort.rounds * factor)

        def best_so_far() -> list[Pattern]:
            # A partial result has only plain patterns: no ladders, and no frames left to fill.
            if len(population.rungs) > 1 or self.lengths:
                return []
            return [ladder[0].unplaced for ladder in population.best(self.effort.finalists)]

        self.work.begin("Breeding patterns", budget)
        self.work.watch(best_so_far)
        ended_early = False
        with threadpool_limits(1, "blas"):  # Its idle threads would spin on the islands' cores.
            for number in range(rounds):
                if may_end_early and number == math.ceil(rounds / 3):
                    ended_early = self._has_nothing_to_win(name, population)
                    if ended_early:
                        break
                population.breed_round(name, number, rounds, starts, budget / rounds, self.work)
        self.tried += population.tried
        return ended_early

    def _has_nothing_to_win(self, name: str, population: Population) -> bool:
        """Return whether the decoder finds that no leader so far is even level with a baseline."""
        target = self.spec.target_fer or 0
        if not self.effort.may_end_early or target < _LOWEST_COUNTABLE_FER or self.spec.no_assess:
            return False
        baselines = self.eligible_baselines(population.rungs[0].link)
        leaders = self._as_candidates(population, _EARLY_LEADERS)
        challengers = [leader for leader in leaders if leader not in baselines]
        # At such a target every tally is a count, which needs no codewords.
        no_codewords: dict[System, Words] = defaultdict(tuple)
        points = [rung.point for rung in population.rungs]
        judge = Judge(points, no_codewords, derive_seed(name, "early", self.spec.seed), self.work)
        return judge.are_all_behind(challengers, baselines, self.judging_budget * _EARLY_LOOK_SHARE)

    def _design_interleaver(
        self, name: str, rung: Rung, pattern: Pattern, first_arp: Arp, factor: float
    ) -> Link:
        """Return the rung's link with the interleaver that is best for this pattern.

        The annealing lowers the floor, but may make the decoder converge less often. So the decoder
        chooses among its results and the first interleaver.
        """
        budget = self._design_budget * factor * _INTERLEAVER_SHARE
        self.work.begin("Designing the interleaver", budget)
        # The name also seeds the annealing, so another would give other results.
        arps = anneal_interleaver(
            f"{name}/climb", rung, pattern, first_arp, self.spec.seed, budget, self.work
        )
        steps = rung.link.steps
        links = [replace(rung.link, interleaver=arp.at(steps)) for arp in [*arps, first_arp]]
        candidates = [ladder_systems([replace(rung, link=link)], (pattern,)) for link in links]
        best = self.race(f"{name}/interleavers", [rung.point], candidates, factor)[0]
        return links[candidates.index(best)]
