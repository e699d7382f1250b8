from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.measure.ensemble.events import fold_encoder, list_events
from patternsearch.measure.ensemble.weight2 import best_member, score_pattern
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from tests import twins
from tests.support import close, codes, examples, link_for, patterns, reference


@pytest.mark.parametrize("row", reference("scores"), ids=lambda row: row["note"])
def test_reference_scores(row):
    scored = ps.score(row["pattern"], **{k: row[k] for k in ("code", "code2", "size", "ebn0")})
    assert scored.p2 == close(float(row["p2"]))
    assert (scored.rate, scored.verdict) == (Fraction(row["rate"]), row["verdict"])
    for key in ("d_min1", "z_min2", "d_free_eff"):
        assert getattr(scored, key) == int(row[key])


@examples(250)
@given(patterns(longest=24), codes(5), codes(5), st.integers(1, 70), st.floats(-2, 11))
def test_the_score_is_that_of_a_literal_encoder(pattern, code, code2, spare, ebn0):
    link = Link(code, code2, max(code.period, code2.period) + spare)
    scored, (first, second) = (
        score_pattern(pattern, link, ebn0),
        twins.sent_weights(pattern, link, 2),
    )
    assert scored.p2 == close(twins.union_term(pattern, link, ebn0, 2), 1e-11)
    assert (scored.d_min1, scored.z_min2) == (first.min(), second.min())
    assert scored.verdict == twins.verdict(pattern, link)
    assert (scored.reason is None) == (scored.verdict == "ok")


def test_the_largest_memory_and_period():
    bits = np.random.default_rng(1).random((3, 1023)) < 0.6
    pattern, link = Pattern.from_bits(bits), link_for("515/435", "lte", 300)
    assert score_pattern(pattern, link, 0).p2 == close(twins.union_term(pattern, link, 0, 2))


@given(patterns(longest=6), codes(), st.integers(16, 60))
def test_the_best_member_is_the_best_rotation(pattern, code, size):
    link, turns = Link(code, code, size), range(pattern.period)
    members = [score_pattern(pattern.rotated(a, b), link, 3.0) for a in turns for b in turns]
    if usable := [member.p2 for member in members if member.verdict != "catastrophic"]:
        best = best_member(pattern.repeated_to(2 * pattern.period), link, 3.0)
        assert score_pattern(best, link, 3.0).p2 == close(min(usable))
        assert best == best.shortest()


@pytest.mark.parametrize("row", ["10", "1000000"], ids=["growing", "never growing"])
def test_the_work_does_not_grow_with_the_size(row):
    parity, code = np.array(list(map(int, row)), np.uint8), link_for("lte").code
    short, long = (
        list_events(fold_encoder(code, len(row), n, 1.25), parity) for n in (10**3, 10**7)
    )
    assert short.laps.tolist() == long.laps.tolist()


def test_a_weight_that_never_grows_is_summed_to_the_end_of_a_huge_block():
    # Each encoder has about N^2 / 2L such events, so P(2) grows in proportion to N.
    small, large = (ps.score("1111111,1000000,0001000", code="lte", size=n).p2 for n in (1e6, 1e7))
    assert large / small == close(10, 1e-3)


def test_the_reason_names_the_encoder_and_the_phase():
    # For 17/15 the core of an event that starts at phase 1 has its ones at phases 3, 4, 5 and 7.
    assert "encoder 2" in (reason := ps.score("1111111,1111111,1100010").reason)
    assert "phase 1 of 7" in reason
    assert "encoder 1 sends nothing" in ps.score("0111111,0100010,1111110").reason


def test_a_p2_too_small_for_a_float_is_refused():
    with pytest.raises(ps.InputError, match="lower Eb/N0"):
        ps.score("1,1,1", code="515/435", ebn0=20)
