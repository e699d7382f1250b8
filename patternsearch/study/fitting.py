"""A search on one interleaver: breed on the floor, count the spectra, and let a race decide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from patternsearch.analysis.weight2 import score_pattern
from patternsearch.codes import standards
from patternsearch.codes.constructions import conventional_pattern
from patternsearch.codes.interleaver import TO_DESIGN, Interleaver
from patternsearch.codes.link import LTE_CODE, WHOLE, Link
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.rate_matching import RateMatching
from patternsearch.results.candidate import CATASTROPHIC, Candidate, floor_of, link_of
from patternsearch.results.study import Study
from patternsearch.settings.specs import SearchSpec
from patternsearch.simulation.counts import (
    WATERFALL,
    Count,
    Waterfall,
    count_errors,
    find_waterfall,
)
from patternsearch.simulation.frames import noise_stream
from patternsearch.spectrum.counting import spectrum_within
from patternsearch.strategies.fitted.breeding import Population
from patternsearch.strategies.fitted.interleavers import climbed, first_interleaver
from patternsearch.strategies.fitted.starts import starting_patterns
from patternsearch.strategies.fitted.trials import Aim
from patternsearch.study.assessment import ranked
from patternsearch.study.race import Race
from patternsearch.work import Task, Work

#: The budget at N = 512, in steps of the spectrum's search, and its shares.
STEPS = 2.6e9
_BREEDING, _SPECTRA, _FINAL_SPECTRA, _RACE = 0.42, 0.06, 0.1, 0.42
_WINNERS_SPECTRUM = 0.35
_FIRST_PATTERNS, _CLIMBING = 0.2, 0.9
_FINALISTS = 12
_ROUNDS = 10


def _budget(link: Link) -> float:
    """Small blocks need less. Large ones get more, though not in proportion."""
    ratio = link.size / 512
    return STEPS * (ratio if ratio < 1 else ratio**0.3)


def _standard_link(link: Link, is_designed: bool) -> Link | None:
    """LTE's own link, where it is a baseline."""
    if is_designed:
        applies = link.codes == (LTE_CODE, LTE_CODE) and link.size in standards.LTE_SIZES
    else:
        applies = link.interleaver.name == "lte" and {code.memory for code in link.codes} == {3}
    return (
        replace(link, interleaver=Interleaver.standard("lte", link.size), tails=WHOLE)
        if applies
        else None
    )


@dataclass
class _Fitting:
    spec: SearchSpec
    link: Link
    work: Work

    def __post_init__(self) -> None:
        self.steps = _budget(self.link)
        self.lte = _standard_link(self.link, self.link.interleaver == TO_DESIGN)
        self.tried = 0

    def baselines(self, beside: Sequence[Pattern]) -> list[Candidate]:
        """The conventional pattern, and LTE's at the frame lengths of these patterns."""
        usual = score_pattern(conventional_pattern(self.spec.rate), self.link)
        size, lengths = (
            self.link.size,
            sorted({self.link.frame_bits(pattern) for pattern in beside}),
        )
        fitting = [bits for bits in lengths if self.lte and bits > size]
        return [usual, *(Candidate(RateMatching(bits, size), link=self.lte) for bits in fitting)]

    def waterfall(self, name: str, baselines: Sequence[Candidate]) -> tuple[Waterfall, Candidate]:
        """The best baseline's."""
        spec, errors = self.spec, round(min(1000, max(100, self.steps / self.link.size / 6000)))
        self.work.begin("Finding the waterfall", len(baselines))
        arguments = [(c.pattern, c.link, spec.decoder, spec.seed, errors) for c in baselines]
        found = self.work.run(
            [Task(f"{name}/waterfall/{each[0]}", find_waterfall, each) for each in arguments]
        )
        return min(
            zip((Waterfall(*each) for each in found), baselines, strict=True),
            key=lambda pair: pair[0],
        )

    def aim(self, name: str) -> tuple[Aim, Waterfall]:
        spec, link = self.spec, self.link
        waterfall, best = self.waterfall(name, self.baselines([conventional_pattern(spec.rate)]))
        # A few times more errors than at the waterfall make a probe that much cheaper.
        probe, frames = (
            waterfall.ebn0 - 1.7 / waterfall.slope,
            range(max(2000, 10**7 // max(link.size, 512))),
        )
        arguments = (
            best.pattern,
            best.link,
            spec.decoder,
            probe,
            noise_stream("par", spec.seed),
            frames,
        )
        par = Count(*self.work.run([Task(f"{name}/par", count_errors, arguments, 0)])[0]).rate
        slope = max(0.5, math.log(par / (1 - par) / WATERFALL) / (waterfall.ebn0 - probe))
        return Aim(link, spec.decoder, spec.margin, spec.seed, probe, par, slope), waterfall

    def breed(
        self, name: str, aim: Aim, starts: Sequence[Pattern], share: float, periods: Sequence[int]
    ) -> list[Pattern]:
        spec = self.spec
        population = Population(
            replace(aim, link=self.link),
            periods,
            spec.min_systematic,
            spec.strategy != "pseudo-random",
        )
        self.work.begin("Breeding patterns", self.steps * share)
        self.work.watch(lambda: population.leaders)
        population.evolve(
            name, starts, max(3, round(_ROUNDS * share / _BREEDING)), self.steps * share, self.work
        )
        self.tried += population.tried
        best = population.best(2 * _FINALISTS)
        passing = {p for p in best if score_pattern(p, self.link).verdict != CATASTROPHIC}
        return [p for p in dict.fromkeys([*population.best(_FINALISTS), *best]) if p in passing][
            :_FINALISTS
        ]

    def design(self, starts: Sequence[Pattern]) -> tuple[list[Pattern], Sequence[int]]:
        """Patterns for a first interleaver, then an interleaver for the best of them.

        Returns those patterns, and the periods that keep the interleaver's symmetry.
        """
        size, seed = self.link.size, self.spec.seed
        # The period that holds the most others, which are then all open to the later search.
        asked = self.spec.periods
        period = max(
            asked, key=lambda m: (size % m == 0, 4 * m <= size, sum(m % n == 0 for n in asked), m)
        )
        arp = first_interleaver(size, period, seed)
        self.link = replace(self.link, interleaver=arp.at(size))
        periods = [m for m in self.spec.periods if len(arp.shifts) % m == 0] or self.spec.periods
        aim, _ = self.aim("design")
        best = self.breed("design/patterns", aim, starts, _FIRST_PATTERNS, periods) or list(starts)
        if best:
            self.work.begin("Designing the interleaver", self.steps * _CLIMBING)
            arp = climbed(
                "design/climb", best[0], self.link, arp, seed, self.steps * _CLIMBING, self.work
            )
            self.link = replace(self.link, interleaver=arp.at(size))
        return best, periods

    def counted(self, name: str, candidates: Sequence[Candidate], share: float) -> list[Candidate]:
        steps = int(self.steps * share / max(1, len(candidates)))
        self.work.begin("Counting codewords", len(candidates))
        arguments = [(c.pattern, c.link, Work(), steps) for c in candidates]
        found = self.work.run(
            [Task(f"{name}/{i}", spectrum_within, each) for i, each in enumerate(arguments)]
        )
        return [c.with_spectrum(spectrum) for c, spectrum in zip(candidates, found, strict=True)]


def fit(study: Study, spec: SearchSpec, work: Work) -> Study:
    fitting, starts = _Fitting(spec, spec.link, work), starting_patterns(spec, work)
    is_designed = spec.link.interleaver == TO_DESIGN
    periods: Sequence[int] = spec.periods
    if is_designed:
        best, periods = fitting.design(starts)
        starts = [*best, *starts[:8]]
    aim, waterfall = fitting.aim("fit")
    finalists = fitting.breed("fit/patterns", aim, starts, _BREEDING, periods)
    candidates = ranked(finalists, fitting.link)
    usual = conventional_pattern(spec.rate)
    entrants = fitting.counted(
        "spectra", [*candidates, *fitting.baselines([*finalists, usual])], _SPECTRA
    )
    candidates, baselines = entrants[: len(candidates)], entrants[len(candidates) :]
    study = replace(
        study, patterns=fitting.tried, designed=fitting.link.interleaver if is_designed else None
    )
    if spec.no_assess:
        leader = min(candidates, key=floor_of, default=baselines[0])
        return _with_baselines(replace(study, candidates=candidates), baselines, leader)

    race = Race(
        spec.decoder, spec.link.ebn0, spec.margin, spec.seed, waterfall, fitting.steps * _RACE, work
    )
    outcome = race.run(
        candidates, baselines, lambda few: fitting.counted("final", few, _FINAL_SPECTRA)
    )
    winner, steps = outcome.winner, int(fitting.steps * _WINNERS_SPECTRUM)
    if (winner.complete_to or 0) < (winner.d_min or 0) + 2:
        winner = winner.with_spectrum(spectrum_within(winner.pattern, link_of(winner), work, steps))
        outcome = outcome._replace(winner=winner, recounted=[winner, *outcome.recounted])
    candidates = [
        replace(outcome.latest(c), front=c.pattern in outcome.within_margin) for c in candidates
    ]
    baselines = list(map(outcome.latest, baselines))
    study = _with_baselines(replace(study, candidates=candidates), baselines, outcome.winner)
    rivals = [
        c for c in (study.conventional, study.standard) if c and c.pattern != outcome.winner.pattern
    ]
    winner, points = race.confirmed(outcome, rivals)
    study = replace(study, recommended=winner.pattern, simulated=points, simulations=points)
    if is_designed and isinstance(winner.pattern, RateMatching):
        return _on_lte(study, fitting, link_of(winner))
    return study


def _with_baselines(study: Study, baselines: Sequence[Candidate], leader: Candidate) -> Study:
    usual, *matchings = baselines
    standard = next((c for c in matchings if c.frame_bits == leader.frame_bits), None)
    return replace(study, baselines=[usual], standard=standard)


def _on_lte(study: Study, fitting: _Fitting, lte: Link) -> Study:
    """LTE has beaten the design, so all figures are given on its interleaver."""
    study = replace(study, designed=lte.interleaver)
    moved = [replace(c, link=study.link, front=None) for c in (*study.candidates, *study.baselines)]
    *candidates, usual = fitting.counted("on-lte", moved, _SPECTRA)
    return replace(study, candidates=candidates, baselines=[usual])
