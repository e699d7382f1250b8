import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.measure.ensemble.union_bound import bound_terms
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.searches.average import several_outputs
from tests import twins
from tests.support import close, encoders, link_for, patterns_for


@settings(max_examples=60)
@given(st.data(), encoders(), encoders(), st.integers(17, 40))
def test_p2_the_bound_and_the_screen_equal_brute_force(data, first, second, size):
    link = Link(first, second, size)
    scored = score_pattern(pattern := data.draw(patterns_for(link)), link, 3.0)
    assert scored.p2 == close(twins.union_term(pattern, link, 3.0, 2))
    assert scored.verdict == twins.verdict(pattern, link)
    assert bound_terms(pattern, link, 3.0)[3] == close(
        twins.union_term(pattern, link, 3.0, 3), 1e-5
    )


def best_by_group(study):
    return {
        share: min(c.p2 for c in study.candidates if c.systematic_share == share)
        for share in {c.systematic_share for c in study.candidates}
    }


@pytest.mark.parametrize("rate", ["1/4", "2/5"])
def test_a_certified_search_finds_the_best_of_all_patterns(rate):
    link, best = link_for("15+17/13", size=30), {}
    for sent in itertools.combinations(range(10), {"1/4": 8, "2/5": 5}[rate]):
        pattern = Pattern.from_bits(np.isin(np.arange(10), sent).reshape(5, 2), link.streams)
        if twins.verdict(pattern, link) == "ok":
            p2, share = twins.union_term(pattern, link, 4.0, 2), pattern.systematic_share
            best[share] = min(p2, best.get(share, p2))
    study = ps.search(code="15+17/13", size=30, rate=rate, period=2, ebn0=4, no_assess=True)
    assert study.certified and best_by_group(study) == close(best)


def test_annealing_is_not_certified_but_comes_close(monkeypatch):
    settings = {"code": "15+17/13", "rate": "1/3", "period": 4, "no_assess": True}
    exact = ps.search(**settings)
    monkeypatch.setattr(several_outputs, "_MOST_ENUMERATED", 0)
    annealed = ps.search(**settings)
    assert not annealed.certified and best_by_group(annealed) == close(best_by_group(exact), 0.02)


def test_such_a_study_is_assessed_stored_and_reported(cli):
    found = cli("search --code 15+17/13 --rate 1/4 --period 2 --keep 1 --json").json
    assert found["conventional"]["pattern"] == "11,11,10,11,01" and found["recommended"]
    assert ps.load().to_dict() == found
    assert cli("report").status == cli("export -o x.csv").status == 0
    assert cli("score --from x.csv --json").json[0]["code"] == "15+17/13"
