import pytest

import patternsearch as ps
from patternsearch.run.assessment import with_bounds
from patternsearch.work import Work
from scripts.paper import PAPER_PATTERNS


def best_by_share(study):
    return {c.systematic_share: c.p2 for c in reversed(study.candidates)}


def test_it_comes_close_to_the_certified_optima_without_their_help():
    found = ps.search(period=11, strategy="optuna", trials=240, no_assess=True)
    exact = best_by_share(ps.search(period=11, no_assess=True))
    ratios = [best_by_share(found)[share] / p2 for share, p2 in exact.items()]
    assert min(ratios) > 1 - 1e-9
    assert max(ratios) < 1.01
    assert (found.certified, found.patterns) == (False, 240)


def test_a_long_period_is_never_worse_than_its_divisors():
    settings = {"rate": "2/3", "min_systematic": 0.5, "no_assess": True}
    found = ps.search(**settings, period=128, strategy="optuna", trials=4, keep=1)
    assert {(str(c.rate), c.verdict) for c in found.candidates} == {("2/3", "ok")}
    assert min(best_by_share(found)) >= 0.5
    for share, p2 in best_by_share(ps.search(**settings, period=16)).items():
        assert best_by_share(found)[share] <= p2


@pytest.mark.parametrize(("objective", "trials"), [("p2", 40), ("bound", 18)])
@pytest.mark.slow
def test_the_result_depends_on_the_seed_but_not_on_the_jobs(objective, trials):
    def run(**more):
        settings = {"period": 13, "size": 100, "code": "5/7", "no_assess": True}
        return ps.search(
            **settings, strategy="optuna", objective=objective, trials=trials, **more
        ).candidates

    assert run(jobs=1) == run(jobs=3) != run(seed=1)


def test_the_bound_objective_matches_or_beats_the_paper():
    study = ps.search(
        period="7,8", strategy="optuna", objective="bound", trials=8, keep=1, no_assess=True
    )
    link, keys = study.spec.link, {c.puncturing.class_key() for c in study.candidates}
    ours = with_bounds(study.candidates, link, Work())
    for theirs in with_bounds([ps.score(p) for p in PAPER_PATTERNS.values()], link, Work()):
        assert theirs.puncturing.class_key() in keys or any(
            c.bound <= theirs.bound and c.erasure_threshold >= theirs.erasure_threshold
            for c in ours
        )
