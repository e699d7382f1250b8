"""The stages of a search on one interleaver, each cut into tasks that a study can resume."""

import math
from collections.abc import Sequence
from dataclasses import replace

from patternsearch.analysis.weight2 import score_pattern
from patternsearch.codes import standards
from patternsearch.codes.constructions import conventional_pattern
from patternsearch.codes.interleaver import TO_DESIGN
from patternsearch.codes.link import LTE_CODE, Link
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.rate_matching import RateMatching
from patternsearch.results.candidate import CATASTROPHIC, Candidate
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
from patternsearch.strategies.fitted.climbing import climbed
from patternsearch.strategies.fitted.interleavers import Arp, first_interleaver, most_shifts
from patternsearch.strategies.fitted.trials import Aim
from patternsearch.work import Task, Work

_FINALISTS = 12
_SHARE_OF_A_ROUND = 0.042


def _standard_link(link: Link) -> Link | None:
    """LTE's own link, where it is a baseline."""
    if link.interleaver == TO_DESIGN:
        applies = link.codes == (LTE_CODE, LTE_CODE) and link.size in standards.LTE_SIZES
    else:
        applies = link.interleaver.name == "lte" and {code.memory for code in link.codes} == {3}
    return link.as_in_lte() if applies else None


class Stages:
    """Each stage takes a share of `steps`. A design changes `link` as it goes."""

    def __init__(self, spec: SearchSpec, steps: float, work: Work) -> None:
        self.spec, self.link, self.steps, self.work = spec, spec.link, steps, work
        self.periods: Sequence[int] = spec.periods
        self.tried, self._lte = 0, _standard_link(spec.link)

    def baselines(self, beside: Sequence[Pattern] = ()) -> list[Candidate]:
        """The conventional pattern, and LTE's at its frame length and at these patterns'."""
        usual, size = conventional_pattern(self.spec.rate), self.link.size
        lengths = sorted({self.link.frame_bits(pattern) for pattern in (usual, *beside)})
        matchings = [RateMatching(bits, size) for bits in lengths if self._lte and bits > size]
        return [score_pattern(usual, self.link), *(Candidate(m, link=self._lte) for m in matchings)]

    def aim(self, name: str) -> tuple[Aim, Waterfall]:
        """The best baseline's waterfall, and the probe that follows from it."""
        spec, size, baselines = self.spec, self.link.size, self.baselines()
        errors = round(min(1000, max(100, self.steps / size / 6000)))
        subjects = [(c.pattern, c.link, spec.decoder) for c in baselines]
        self.work.begin("Finding the waterfall", len(baselines))
        tasks = [
            Task(f"{name}/waterfall/{s[0]}", find_waterfall, (*s, spec.seed, errors))
            for s in subjects
        ]
        waterfalls = [Waterfall(*each) for each in self.work.run(tasks)]
        waterfall = min(waterfalls)
        # A few times more errors than at the waterfall make a probe that much cheaper.
        probe = waterfall.ebn0 - 1.7 / waterfall.slope
        frames = range(max(2000, 10**7 // max(size, 512)))
        arguments = (
            *subjects[waterfalls.index(waterfall)],
            probe,
            noise_stream("par", spec.seed),
            frames,
        )
        par = Count(*self.work.run([Task(f"{name}/par", count_errors, arguments, 0)])[0]).rate
        slope = max(0.5, math.log(par / (1 - par) / WATERFALL) / (waterfall.ebn0 - probe))
        return Aim(self.link, spec.decoder, spec.margin, spec.seed, probe, par, slope), waterfall

    def breed(
        self,
        name: str,
        aim: Aim,
        starts: Sequence[Pattern],
        share: float,
        favourite: Pattern | None = None,
    ) -> list[Pattern]:
        """The finalists, none of them catastrophic. A favourite is always among them."""
        is_free = self.spec.strategy != "pseudo-random"
        population = Population(aim, self.periods, self.spec.min_systematic, is_free)
        self.work.begin("Breeding patterns", self.steps * share)
        self.work.watch(lambda: population.leaders)
        rounds = max(3, round(share / _SHARE_OF_A_ROUND))
        population.evolve(name, starts, rounds, self.steps * share, self.work)
        self.tried += population.tried
        bred = [*population.best(_FINALISTS), *population.best(2 * _FINALISTS)]
        best = dict.fromkeys([favourite, *bred] if favourite else bred)
        return [p for p in best if score_pattern(p, self.link).verdict != CATASTROPHIC][:_FINALISTS]

    def first_interleaver(self) -> Arp:
        """Go on with one that has few short cycles, and with the periods that suit it."""
        size, seed, asked = self.link.size, self.spec.seed, self.periods

        def merit(period: int) -> tuple[bool, bool, int, int]:
            """The periods that divide it keep the symmetry, so they stay open to the search."""
            held = sum(period % other == 0 for other in asked)
            return size % period == 0, period <= most_shifts(size), held, period

        arp = first_interleaver(size, max(asked, key=merit), seed)
        self.link = replace(self.link, interleaver=arp.at(size))
        self.periods = [period for period in asked if len(arp.shifts) % period == 0] or asked
        return arp

    def climb(self, start: Arp, pattern: Pattern, floor: float, share: float) -> None:
        """Go on with an interleaver that is made for this pattern."""
        self.work.begin("Designing the interleaver", steps := self.steps * share)
        arp = climbed(
            "design/climb", pattern, self.link, start, floor, self.spec.seed, steps, self.work
        )
        self.link = replace(self.link, interleaver=arp.at(self.link.size))

    def counted(self, name: str, candidates: Sequence[Candidate], share: float) -> list[Candidate]:
        """With their spectra."""
        steps = int(self.steps * share / max(1, len(candidates)))
        self.work.begin("Counting codewords", len(candidates))
        arguments = [(c.pattern, c.link, Work(), steps) for c in candidates]
        tasks = [Task(f"{name}/{i}", spectrum_within, each) for i, each in enumerate(arguments)]
        return list(map(Candidate.with_spectrum, candidates, self.work.run(tasks)))
