"""From a spec to a result: search, rank, assess, recommend."""

import functools
from dataclasses import replace

from patternsearch.measure.ensemble.ranking import ranked, with_ranks
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.decoder import MaxLog
from patternsearch.results.candidate import periodic
from patternsearch.results.kinds import AverageLadder, AverageSearch, FittedLadder, FittedSearch
from patternsearch.results.shortlist import best_systematic, threshold_key, with_recommendation
from patternsearch.results.study import Study
from patternsearch.run.assessment import (
    assessed,
    threshold_task,
    with_bounds,
    with_front,
)
from patternsearch.work import Work


@functools.singledispatch
def carry_out(study: Study, work: Work) -> Study:
    raise NotImplementedError


@carry_out.register
def _fitted_search(study: FittedSearch, work: Work) -> Study:
    from patternsearch.searches.fitted.search import fit_pattern  # Its kernels are slow to load.

    return fit_pattern(study, work)


@carry_out.register
def _fitted_ladder(study: FittedLadder, work: Work) -> Study:
    from patternsearch.searches.fitted.search import fit_ladder

    return fit_ladder(study, work)


@carry_out.register
def _ladder(study: AverageLadder, work: Work) -> Study:
    spec, link = study.spec, study.link
    from patternsearch.searches.average.ladder import search_ladder

    findings = search_ladder(spec, work)
    rungs = with_ranks([score_pattern(rung, link) for rung in findings.best])
    usual = [score_pattern(conventional_pattern(rate), link) for rate in spec.rates]
    judged = assessed([*rungs, *usual], link, spec.decoder, work)
    own, baselines = judged[: len(rungs)], judged[len(rungs) :]
    return replace(study, candidates=own, baselines=baselines, patterns=findings.patterns)


@carry_out.register
def _search(study: AverageSearch, work: Work) -> Study:
    spec, link = study.spec, study.link
    usual = score_pattern(conventional_pattern(spec.rate, link.streams), link)
    from patternsearch.searches.average.choice import search_by_average

    found = search_by_average(spec, work)
    study = replace(
        study,
        candidates=ranked(found.best, link, work),
        patterns=found.patterns,
        accepted=found.accepted,
        certified=found.certified,
    )
    if spec.no_assess:
        return study
    candidates = with_front(with_bounds(study.candidates, link, work), link, spec.decoder, work)
    baselines = assessed([usual], link, spec.decoder, work)
    study = replace(study, candidates=candidates, baselines=baselines)
    return _with_comparisons(with_recommendation(study, spec.margin), work)


def _with_comparisons(study: AverageSearch, work: Work) -> Study:
    """The thresholds that the answer quotes beside the front's."""
    chosen = study.recommended_candidate
    systematic = best_systematic(study)
    decoder = study.spec.decoder
    if not chosen:
        return study
    wanted = [(systematic, decoder)] if systematic and systematic.converges is None else []
    if not decoder.is_max_log:
        wanted += [(candidate, MaxLog()) for candidate in (chosen, *study.baselines)]
    tasks = {
        threshold_key(c.pattern, each): threshold_task(periodic(c), study.link, each)
        for c, each in wanted
    }
    work.begin("Comparing decoders", len(tasks))
    return replace(study, comparisons=dict(zip(tasks, work.run([*tasks.values()]), strict=True)))
