"""A search on one interleaver: breed on the floor, count the spectra, and let a race decide."""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.codes.interleaver import TO_DESIGN, Interleaver
from patternsearch.results.candidate import Candidate, floor_of, link_of
from patternsearch.results.study import Study
from patternsearch.settings.specs import SearchSpec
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
_FIRST_PATTERNS, _CLIMBING = 0.2, 0.9


def _budget(size: int) -> float:
    """Small blocks need less. Large ones get more, though not in proportion."""
    return STEPS * min(size / 512, (size / 512) ** 0.3)


def fit(study: Study, spec: SearchSpec, work: Work) -> Study:
    stages, starts = Stages(spec, _budget(spec.link.size), work), starting_patterns(spec, work)
    if spec.link.interleaver == TO_DESIGN:
        starts = [*stages.design(starts, _FIRST_PATTERNS, _CLIMBING), *starts[:8]]
        study = replace(study, designed=stages.link.interleaver)
    aim, waterfall = stages.aim("fit")
    finalists = stages.breed("fit/patterns", aim, starts, _BREEDING)
    candidates = ranked(finalists, stages.link)
    entrants = stages.counted("spectra", [*candidates, *stages.baselines(finalists)], _SPECTRA)
    candidates, baselines = entrants[: len(candidates)], entrants[len(candidates) :]
    study = replace(study, patterns=stages.tried, candidates=candidates)
    if spec.no_assess:
        return _with_baselines(
            study, baselines, min(candidates, key=floor_of, default=baselines[0])
        )
    race = Race(
        spec.decoder, spec.link.ebn0, spec.margin, spec.seed, waterfall, stages.steps * _RACE, work
    )
    study = _decided(study, baselines, race, stages)
    if study.designed and study.standard and study.recommended == study.standard.pattern:
        return _moved_to(link_of(study.standard).interleaver, study, stages)
    return study


def _decided(study: Study, baselines: Sequence[Candidate], race: Race, stages: Stages) -> Study:
    outcome = race.run(
        study.candidates, baselines, lambda few: stages.counted("final", few, _FINAL_SPECTRA)
    )
    winner, steps = outcome.winner, min(BUDGET, int(stages.steps * _WINNERS_SPECTRUM))
    if (winner.complete_to or 0) < (winner.d_min or 0) + 2:
        spectrum = spectrum_within(winner.pattern, link_of(winner), race.work, steps)
        winner = winner.with_spectrum(spectrum)
        outcome = outcome._replace(winner=winner, recounted=[winner, *outcome.recounted])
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
