"""From a spec to a result, for each kind of study: search, rank, assess and recommend.

Each kind imports its search when it runs, so that none waits for the others' kernels to load.
"""

import functools
from dataclasses import replace
from typing import TYPE_CHECKING

from patternsearch.measure.ensemble.ranking import ranked, with_ranks
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.decoder import Decoder, MaxLog
from patternsearch.results.candidate import SEMI_CATASTROPHIC, Candidate, periodic
from patternsearch.results.front import recommend
from patternsearch.results.kinds import AverageLadder, AverageSearch, FittedLadder, FittedSearch
from patternsearch.results.shortlist import best_systematic, threshold_key, with_recommendation
from patternsearch.results.study import Study
from patternsearch.run.assessment import assessed, threshold_task, with_bounds, with_front
from patternsearch.settings.specs import Spec
from patternsearch.work import Prefixed, Work

if TYPE_CHECKING:
    from patternsearch.searches.fitted.proposing import Proposer

# At high rates the screen may leave nothing worth having. The search then runs once more without
# it, and the keys of those tasks start with this.
_UNSCREENED_TASKS = "unscreened/"


@functools.singledispatch
def carry_out(study: Study, work: Work) -> Study:
    """Return a study that has only its spec with its results filled in."""
    raise NotImplementedError


def _proposer_for(spec: Spec, work: Work) -> "Proposer":
    """Return the stages of a search on a given interleaver, which depend on its channel."""
    if spec.link.channel.has_hop_gains:
        from patternsearch.searches.hopping.proposing import HopProposer

        return HopProposer(spec, work)
    from patternsearch.searches.fitted.proposing import Proposer

    return Proposer(spec, work)


@carry_out.register
def _fitted_search(study: FittedSearch, work: Work) -> Study:
    from patternsearch.searches.fitted.search import fit_pattern

    return fit_pattern(study, _proposer_for(study.spec, work))


@carry_out.register
def _fitted_ladder(study: FittedLadder, work: Work) -> Study:
    from patternsearch.searches.fitted.search import fit_ladder

    return fit_ladder(study, _proposer_for(study.spec, work))


@carry_out.register
def _average_ladder(study: AverageLadder, work: Work) -> Study:
    from patternsearch.searches.average.ladder import search_ladder

    spec, link = study.spec, study.link
    findings = search_ladder(spec, work)
    if not findings.best and not spec.allow_semi_catastrophic:
        findings = search_ladder(_unscreened(spec), Prefixed(work, _UNSCREENED_TASKS))
    rungs = with_ranks([score_pattern(rung, link, spec.ebn0) for rung in findings.best])
    baselines = [score_pattern(conventional_pattern(rate), link, spec.ebn0) for rate in spec.rates]
    both = assessed([*rungs, *baselines], link, spec.decoder, work)
    return replace(
        study,
        candidates=both[: len(rungs)],
        baselines=both[len(rungs) :],
        patterns=findings.patterns,
    )


@carry_out.register
def _average_search(study: AverageSearch, work: Work) -> Study:
    from patternsearch.searches.average.choice import search_by_average
    from patternsearch.searches.average.rejected import rejected_classes

    spec, link = study.spec, study.link
    conventional = score_pattern(conventional_pattern(spec.rate, link.streams), link, spec.ebn0)
    findings = search_by_average(spec, work)
    study = replace(
        study,
        candidates=ranked(findings.best, link, spec.ebn0, work),
        patterns=findings.patterns,
        accepted=findings.accepted,
        certified=findings.certified,
        rejected=rejected_classes(spec),
    )
    if spec.no_assess:
        return study
    candidates = with_front(with_bounds(study.candidates, link, work), link, spec.decoder, work)
    baselines = assessed([conventional], link, spec.decoder, work)
    study = replace(study, candidates=candidates, baselines=baselines)
    study = with_recommendation(study, spec.margin)
    if study.screen_left_no_systematic:
        study = _with_semi_catastrophic_winner(study, Prefixed(work, _UNSCREENED_TASKS))
    return _with_comparisons(study, work)


def _unscreened(spec: Spec) -> Spec:
    return replace(spec, allow_semi_catastrophic=True)


def _with_semi_catastrophic_winner(study: AverageSearch, work: Work) -> AverageSearch:
    """Return the study after semi-catastrophic patterns have competed for its recommendation.

    If one of them wins, it follows the ranked candidates, with no rank.
    """
    from patternsearch.searches.average.choice import search_by_average

    spec, link = study.spec, study.link
    found = ranked(search_by_average(_unscreened(spec), work).best, link, spec.ebn0, work)
    assessed_front = with_front(with_bounds(found, link, work), link, spec.decoder, work)
    newcomers = [c for c in assessed_front if c.front and c.verdict == SEMI_CATASTROPHIC]
    screened_front = [candidate for candidate in study.candidates if candidate.front]
    winner = recommend([*screened_front, *study.baselines, *newcomers], spec.margin)
    if winner is None:
        return study
    study = replace(study, recommendation=winner.puncturing)
    if study.recommended_candidate is not None:
        return study
    return replace(study, candidates=[*study.candidates, replace(winner, rank=None)])


def _with_comparisons(study: AverageSearch, work: Work) -> Study:
    """Return the study with the further thresholds that its answer quotes.

    Those are the best fully systematic pattern's, and under max-log the answer's and baseline's.
    """
    recommended = study.recommended_candidate
    if recommended is None:
        return study
    decoder = study.spec.decoder
    wanted: list[tuple[Candidate, Decoder]] = []
    systematic = best_systematic(study)
    if systematic is not None and systematic.converges is None:
        wanted.append((systematic, decoder))
    if decoder.name != MaxLog.name:
        wanted += [(candidate, MaxLog()) for candidate in (recommended, *study.baselines)]
    tasks = {}
    for candidate, its_decoder in wanted:
        key = threshold_key(candidate.puncturing, its_decoder)
        tasks[key] = threshold_task(periodic(candidate), study.link, its_decoder)
    work.begin("Comparing decoders", len(tasks))
    thresholds = work.run(list(tasks.values()))
    return replace(study, comparisons=dict(zip(tasks, thresholds, strict=True)))
