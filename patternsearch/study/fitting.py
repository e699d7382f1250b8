"""A search on one interleaver: breed on the floor, count the spectra, and let a race decide."""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.codes.interleaver import TO_DESIGN, Interleaver
from patternsearch.codes.pattern import Pattern
from patternsearch.results.candidate import Candidate, floor_of, link_of
from patternsearch.results.study import Study
from patternsearch.settings.specs import SearchSpec
from patternsearch.simulation.counts import Waterfall
from patternsearch.spectrum.counting import BUDGET, spectrum_within
from patternsearch.strategies.fitted.starts import starting_patterns
from patternsearch.study.assessment import ranked
from patternsearch.study.confirmation import confirmed
from patternsearch.study.race import Race
from patternsearch.study.stages import Stages
from patternsearch.work import Work

#: The budget at N = 512, in steps of the spectrum's search.
STEPS = 2.6e9
# What each stage may take, as a share of that. A design comes on top.
_BREEDING, _SPECTRA, _FINAL_SPECTRA, _RACE, _WINNERS_SPECTRUM = 0.42, 0.06, 0.1, 0.42, 0.35
_FIRST_RACE, _CLIMBING, _REFINING = 0.3, 1.0, 0.2


def _budget(size: int) -> float:
    """Small blocks need less. Large ones get more, though not in proportion."""
    return STEPS * min(size / 512, (size / 512) ** 0.3)


def fit(study: Study, spec: SearchSpec, work: Work) -> Study:
    stages, starts = Stages(spec, _budget(spec.link.size), work), starting_patterns(spec, work)
    favourite, breeding = None, _BREEDING
    if spec.link.interleaver == TO_DESIGN:
        favourite, others = _design(stages, starts)
        starts, breeding = [favourite, *others, *starts[:8]], _REFINING
        study = replace(study, designed=stages.link.interleaver)
    aim, waterfall = stages.aim("fit")
    finalists = stages.breed("fit/patterns", aim, starts, breeding, favourite)
    candidates, baselines = _entrants("spectra", finalists, stages)
    study = replace(study, patterns=stages.tried, candidates=candidates)
    if spec.no_assess:
        return _with_baselines(
            study, baselines, min(candidates, key=floor_of, default=baselines[0])
        )
    study = _decided(study, baselines, _race(stages, waterfall, _RACE), stages, favourite)
    if study.designed and study.standard and study.recommended == study.standard.pattern:
        return _moved_to(link_of(study.standard).interleaver, study, stages)
    return study


def _design(stages: Stages, starts: Sequence[Pattern]) -> tuple[Pattern, list[Pattern]]:
    """The pattern that the stages' interleaver is then made for, and the other finalists.

    A race picks it, since the design would be wasted on a pattern that the last race drops.
    """
    arp = stages.first_interleaver()
    aim, waterfall = stages.aim("design")
    finalists = stages.breed("design/patterns", aim, starts, _BREEDING)
    candidates, baselines = _entrants("design/spectra", finalists, stages)
    leader = min(candidates, key=floor_of, default=baselines[0])
    if not stages.spec.no_assess:
        race = _race(stages, waterfall, _FIRST_RACE, "design/")
        outcome = race.run(
            candidates, baselines, lambda few: stages.counted("design/final", few, _FINAL_SPECTRA)
        )
        leader = outcome.winner if outcome.winner.pattern in finalists else leader
    pattern = Pattern(leader.pattern)
    stages.climb(arp, pattern, floor_of(leader), _CLIMBING)
    return pattern, finalists


def _entrants(
    name: str, finalists: Sequence[Pattern], stages: Stages
) -> tuple[list[Candidate], list[Candidate]]:
    """The finalists and the baselines, with their spectra."""
    candidates = ranked(finalists, stages.link)
    entrants = stages.counted(name, [*candidates, *stages.baselines(finalists)], _SPECTRA)
    return entrants[: len(candidates)], entrants[len(candidates) :]


def _race(stages: Stages, waterfall: Waterfall, share: float, prefix: str = "") -> Race:
    spec, steps = stages.spec, stages.steps * share
    return Race(
        spec.decoder, spec.link.ebn0, spec.margin, spec.seed, waterfall, steps, stages.work, prefix
    )


def _decided(
    study: Study,
    baselines: Sequence[Candidate],
    race: Race,
    stages: Stages,
    favourite: Pattern | None,
) -> Study:
    def vet(leader: Candidate) -> Candidate:
        if (leader.complete_to or 0) >= (leader.d_min or 0) + 2:
            return leader
        steps = min(BUDGET, int(stages.steps * _WINNERS_SPECTRUM))
        spectrum = spectrum_within(leader.pattern, link_of(leader), race.work, steps)
        return leader.with_spectrum(spectrum)

    outcome = race.run(
        study.candidates,
        baselines,
        lambda few: stages.counted("final", few, _FINAL_SPECTRA),
        favourite,
        vet,
    )
    winner = outcome.winner
    candidates = [
        replace(outcome.latest(c), front=c.pattern in outcome.within_margin)
        for c in study.candidates
    ]
    study = replace(study, candidates=candidates)
    study = _with_baselines(study, list(map(outcome.latest, baselines)), winner)
    rivals = [c for c in (study.conventional, study.standard) if c and c.pattern != winner.pattern]
    winner, points = confirmed(race, outcome, rivals)
    return replace(study, recommended=winner.pattern, simulated=points, simulations=points)


def _with_baselines(study: Study, baselines: Sequence[Candidate], leader: Candidate) -> Study:
    usual, *matchings = baselines
    standard = next((c for c in matchings if c.frame_bits == leader.frame_bits), None)
    return replace(study, baselines=[usual], standard=standard)


def _moved_to(interleaver: Interleaver, study: Study, stages: Stages) -> Study:
    """LTE has beaten the design, so all figures are given on its interleaver."""
    study = replace(study, designed=interleaver)
    moved = [replace(c, link=study.link, front=None) for c in (*study.candidates, *study.baselines)]
    *candidates, usual = stages.counted("on-lte", moved, _SPECTRA)
    return replace(study, candidates=candidates, baselines=[usual])
