import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.model.snr import cutoff_ebn0
from patternsearch.present.average_wording import search_conclusion as conclusion
from patternsearch.results.candidate import Candidate
from patternsearch.results.cautions import candidate_warnings
from patternsearch.results.front import recommend, unbeaten
from patternsearch.results.kinds import AverageSearch
from patternsearch.results.shortlist import short_list, with_recommendation
from tests.support import link_for, search_spec


def candidate(bound, threshold, pattern="01,10,11", verdict="ok", ratio=0.0, ebn0=4.0):
    terms = {w: bound * ratio ** (w - 2) for w in range(2, 9)}
    figures = {"threshold_db": threshold, "converges": threshold is not None, "front": True}
    figures |= {"verdict": verdict, "d_min1": 1, "z_min2": 1, "p2": bound, "terms": terms}
    return Candidate.of(Pattern(pattern), link_for(), ebn0, **figures)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_the_front_is_what_nothing_beats(points):
    expected = [
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)
    ]
    assert sorted(unbeaten(points, lambda p: p[0], lambda p: p[1])) == sorted(expected)


def test_the_lowest_bound_within_the_margin_is_recommended():
    front = [candidate(4, 0.6), candidate(3, 0.7), candidate(2, 0.71), candidate(1, None)]
    assert [recommend(front, margin).bound for margin in (0, 0.1, 50)] == [4, 3, 2]
    assert recommend(front[3:], 0.1) is None


def study_of(candidates, conventional, **settings):
    return with_recommendation(
        AverageSearch("x", search_spec(settings), "finished", candidates, [conventional]), 0.1
    )


CONVENTIONAL = candidate(4, 0.6, "11,10,01")
SYSTEMATIC = candidate(3, 0.6, "111,110,100")


@pytest.mark.parametrize(
    ("others", "conventional", "expected"),
    [
        (
            [candidate(1, 0.65)],
            CONVENTIONAL,
            "01,10,11 At.* 4 times lower than .* is 0.05 dB worse",
        ),
        (
            [candidate(1, 1.0)],
            replace(CONVENTIONAL, verdict="semi-catastrophic"),
            "11,10,01 .*no gain.*It is semi-catastrophic",
        ),
        (
            [replace(candidate(8, 0.6, "111,110,100"), rank=1)],
            replace(CONVENTIONAL, verdict="semi-catastrophic"),
            "11,10,01 .*no gain.*--allow-semi",
        ),
        ([candidate(8, 0.6)], CONVENTIONAL, "11,10,01 .*no gain.*longer --period"),
        ([candidate(4, 0.6, "11,10,10")], CONVENTIONAL, "up to rotation; no gain"),
        ([candidate(1, None)], CONVENTIONAL, "11,10,01 .*no gain"),
        ([candidate(1, None)], candidate(4, None, "11,10,01"), "converges for no candidate"),
        (
            [candidate(1, 0.6), SYSTEMATIC],
            candidate(9e4, 1.7, "11,10,01"),
            " 3 times lower .* best fully systematic",
        ),
        (
            [candidate(1, 0.6)],
            candidate(9e4, 1.7, "11,10,01"),
            "^(?!.*times).*No gain is claimed.*--allow-semi",
        ),
    ],
)
def test_the_conclusion_is_honest(others, conventional, expected):
    assert re.search(expected, " ".join(conclusion(study_of(others, conventional))))


def test_a_better_conventional_pattern_of_another_period_is_the_recommendation():
    study = study_of([candidate(8, 2.0)], CONVENTIONAL, period=3)
    assert study.recommended_candidate is CONVENTIONAL
    assert "give --period 2." in conclusion(study)[1]


@given(st.lists(st.tuples(st.integers(1, 99), st.integers(50, 150)), min_size=1, max_size=40))
def test_no_row_beats_an_alternative(figures):
    front = [
        candidate(bound, db / 100, f"0{index:06b},1111111,1000000")
        for index, (bound, db) in enumerate(figures)
    ]
    study = study_of(front, CONVENTIONAL)
    rows = short_list(study)
    assert len(rows) <= 8 and rows[0].pattern == study.recommended and CONVENTIONAL in rows
    for row in rows[1:]:
        beaten = any(
            o is not row and o.bound <= row.bound and o.threshold_db <= row.threshold_db
            for o in rows
        )
        assert row is CONVENTIONAL or not beaten


def test_a_bound_that_is_not_settling_gets_a_warning():
    assert cutoff_ebn0(0.5) == pytest.approx(2.46, abs=0.005)
    assert not candidate_warnings([candidate(1, 1, ratio=0.1)], link_for(), True)
    for ratio, ebn0 in ((0.9, 4), (0.1, 2)):
        [warning] = candidate_warnings([candidate(1, 1, ratio=ratio, ebn0=ebn0)], link_for(), True)
        assert "aren't falling" in warning


@given(st.fractions(Fraction(1, 3), Fraction(39, 40), max_denominator=40))
def test_the_conventional_pattern_is_even(rate):
    pattern = conventional_pattern(rate)
    _, first, second = pattern.rows
    gaps = {len(gap) for gap in (first * 3).split("1")[1:-1]}
    assert (pattern.rate, pattern.kind) == (rate, "S")
    assert second in first * 2
    assert max(gaps) - min(gaps) <= 1
