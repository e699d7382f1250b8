"""From a spec to a result: search, rank, assess, recommend."""

from collections.abc import Callable
from dataclasses import replace

from patternsearch.analysis.ranking import ranked, with_ranks
from patternsearch.analysis.weight2 import score_pattern
from patternsearch.codes.constructions import conventional_pattern
from patternsearch.codes.decoder import USUAL_MAX_LOG
from patternsearch.results.answer import best_systematic, with_recommendation
from patternsearch.results.candidate import periodic
from patternsearch.results.study import Study, threshold_key
from patternsearch.settings import specs
from patternsearch.settings.specs import LadderSpec, SearchSpec
from patternsearch.strategies.choice import search_by_average
from patternsearch.strategies.ladder import search_ladder
from patternsearch.study.assessment import (
    assessed,
    threshold_task,
    with_bounds,
    with_front,
)
from patternsearch.work import Findings, Work


def carry_out(study: Study, work: Work) -> Study:
    return _PIPELINES[study.spec.kind](study, study.spec, work)


def _fitted_search(study: Study, spec: SearchSpec, work: Work) -> Study:
    from patternsearch.fitting.search import fit_pattern  # Its kernels take a moment to load.

    return fit_pattern(study, spec, work)


def _fitted_ladder(study: Study, spec: SearchSpec, work: Work) -> Study:
    from patternsearch.fitting.search import fit_ladder

    return fit_ladder(study, spec, work)


def _with_coverage(study: Study, findings: Findings) -> Study:
    return replace(
        study, patterns=findings.patterns, accepted=findings.accepted, certified=findings.certified
    )


def _ladder(study: Study, spec: LadderSpec, work: Work) -> Study:
    findings, link = search_ladder(spec, work), spec.link
    rungs = with_ranks([score_pattern(rung, link) for rung in findings.best])
    usual = [score_pattern(conventional_pattern(rate), link) for rate in spec.rates]
    judged = assessed([*rungs, *usual], link, spec.decoder, work)
    study = replace(study, candidates=judged[: len(rungs)], baselines=judged[len(rungs) :])
    return _with_coverage(study, findings)


def _search(study: Study, spec: SearchSpec, work: Work) -> Study:
    link = spec.link
    usual = score_pattern(conventional_pattern(spec.rate, link.streams), link)
    findings = search_by_average(spec, work)
    study = _with_coverage(replace(study, candidates=ranked(findings.best, link, work)), findings)
    if spec.no_assess:
        return study
    candidates = with_front(with_bounds(study.candidates, link, work), link, spec.decoder, work)
    study = replace(
        study, candidates=candidates, baselines=assessed([usual], link, spec.decoder, work)
    )
    return _with_comparisons(with_recommendation(study, spec.margin), work)


def _with_comparisons(study: Study, work: Work) -> Study:
    """The thresholds that the answer quotes beside the front's."""
    chosen, systematic, decoder = (
        study.recommended_candidate,
        best_systematic(study),
        study.spec.decoder,
    )
    if not chosen:
        return study
    wanted = [(systematic, decoder)] if systematic and systematic.converges is None else []
    if not decoder.is_max_log:
        wanted += [(candidate, USUAL_MAX_LOG) for candidate in (chosen, *study.baselines)]
    tasks = {
        threshold_key(c.pattern, each): threshold_task(periodic(c), study.link, each)
        for c, each in wanted
    }
    # Two patterns of one class are one task.
    distinct = list({task.key: task for task in tasks.values()}.values())
    work.begin("Comparing decoders", len(distinct))
    results = dict(zip((task.key for task in distinct), work.run(distinct), strict=True))
    return replace(study, comparisons={key: results[task.key] for key, task in tasks.items()})


_PIPELINES: dict[str, Callable[..., Study]] = {
    specs.AVERAGE_SEARCH: _search,
    specs.AVERAGE_LADDER: _ladder,
    specs.FITTED_SEARCH: _fitted_search,
    specs.FITTED_LADDER: _fitted_ladder,
}
