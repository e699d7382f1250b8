"""What each effort promises, the bank of starts, and the work that a search leaves out."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.encoder import encoded
from patternsearch.model.exact import EvenSpread
from patternsearch.results.curve import Need
from patternsearch.run.sharing import SharedResults
from patternsearch.searches.fitted import baselines
from patternsearch.searches.fitted.bank import bank_starts
from patternsearch.searches.fitted.judge import Verdict
from patternsearch.searches.fitted.proposing import Proposer
from tests.support import examples, link_for, search_spec

LTE = {"standard": "lte", "decoder": "max-log"}


@pytest.mark.parametrize(("effort", "width"), [("quick", 0.2), ("usual", 0.1)])
def test_curves_end_at_the_target_with_the_promised_width(effort, width):
    study = ps.search(**LTE, size=48, rate="2/3", target_fer=1e-3, effort=effort, db="x.sqlite")
    assert [curve.deepest_fer for curve in study.curves] == [1e-3] * len(study.curves)
    assert all(curve.need(1e-3).half_width <= width for curve in study.curves)
    assert ps.answers(db="x.sqlite").effort.tolist() == [effort]


@pytest.mark.slow
def test_thorough_curves_go_on_and_every_effort_has_the_same_keys(cli, small_budget):
    command = "search --standard lte --size 40 --decoder max-log --target-fer 1e-2 --json --effort"
    quick, usual, thorough = (cli(command, name).json for name in ("quick", "usual", "thorough"))
    assert quick.keys() == usual.keys() == thorough.keys()
    assert [need["fer"] for need in quick["curves"][0]["needs"]] == [1e-2]
    assert thorough["curves"][0]["needs"][-1]["fer"] == 1e-6
    assert usual["study"] == cli(command.removesuffix(" --effort")).json["study"] != quick["study"]
    assert "no effect" in cli("search --period 2 --no-assess --effort quick").err


def test_a_search_with_nothing_to_win_ends_early_and_says_so(cli):
    command = "search --standard lte --size 40 --rate 2/3 --decoder max-log --target-fer 1e-2"
    for _ in range(2):  # The second time it comes from the database.
        printed = " ".join(cli(command).out.split())
        assert "Recommended: lte:72" in printed and "ended early" in printed


def test_quick_never_recommends_what_measures_worse_than_a_baseline(monkeypatch, small_budget):
    def misjudge(proposer, proposal):
        [bad] = ps.simulate("1111,1111,0000", **LTE, size=48, ebn0=0, max_frames=16)
        return Verdict((bad.system,), [], {}, proposal.points)

    monkeypatch.setattr(Proposer, "verdict", misjudge)
    study = ps.search(**LTE, size=48, target_fer=1e-3, effort="quick")
    assert study.recommended in ("lte:108", "11,10,01") and study.gain_db["db"] == 0
    # This verdict has no baseline within the margin, and a tight one holds for them too.
    tight = ps.search(**LTE, size=48, target_fer=1e-3, effort="quick", margin=0.02)
    assert tight.recommended == "1111,1111,0000"


@examples(40)
@given(st.sampled_from([8, 12, 20, 32]), st.data())
def test_the_banks_starts_have_the_rates_and_are_nested(period, data):
    link = link_for(code="lte", size=480, interleaver="lte")
    ones = data.draw(st.sets(st.integers(period + 3, 2 * period), min_size=1, max_size=3))
    rates = [Fraction(period, count) for count in sorted(ones, reverse=True)]
    share = data.draw(st.sampled_from([0, 0.9, 1]))
    like = tuple(evenly_spaced(rates, period, link.streams))
    starts = bank_starts(link, like, share, 5)
    assert len(starts) == 5 or rates[-1] > Fraction(6, 7)
    for ladder in starts:
        assert [(rung.rate, rung.period) for rung in ladder] == [(rate, period) for rate in rates]
        assert ladder[-1].systematic_share >= share
        assert (np.diff([rung.bits.astype(int) for rung in ladder], axis=0) <= 0).all()
    assert not bank_starts(link_for(code="5/7", size=480, interleaver="lte"), like, share, 5)


def test_a_slot_just_below_a_periodic_length_takes_that_pattern_less_a_bit(fair_budget):
    study = ps.search(**LTE, size=256, frame_bits=395, period=16, no_assess=True)
    for candidate in study.candidates:
        base, added = candidate.puncturing.base, np.array(candidate.puncturing.added)
        assert candidate.frame_bits == 395 and base.ones == 23
        assert len(set(added % 48)) == 1 and len(added) == 15


def test_the_even_baseline_does_not_resonate_with_the_feedback():
    link = link_for(code="lte", size=448, interleaver="lte")

    def silent_events(puncturing):
        """By encoding every input of weight 2 whose ones are a multiple of 7 apart."""
        pairs = [(a, b) for a in range(448) for b in range(a + 7, min(448, a + 120), 7)]
        blocks = np.zeros((len(pairs), 448), np.uint8)
        blocks[np.arange(len(pairs))[:, None], pairs] = 1
        is_sent = np.isin(link.body_places[:, 1], puncturing.positions(link))
        parity = encoded(link, blocks)[:, link.body_places[is_sent, 1]]
        return np.count_nonzero(parity.sum(axis=1) == 0)

    resonant = EvenSpread.through([587])  # Each encoder sends about every seventh parity bit.
    baseline = baselines._conventional_at_length(link, 587)
    assert baseline.length(link) == 587
    assert silent_events(baseline) < silent_events(resonant) / 2
    assert baselines._conventional_at_length(link, 851) == EvenSpread.through([851])


def test_a_sweeps_cases_share_work_and_equal_searches_alone(monkeypatch, small_budget):
    asked, result_of = [], SharedResults.result_of

    def spy(self, task):
        asked.append((task.function, task.arguments))
        return result_of(self, task)

    monkeypatch.setattr(SharedResults, "result_of", spy)
    studies = ps.sweep(**LTE, size=48, target_fer=[1e-2, 1e-3])
    assert len(set(asked)) < len(asked)
    for study in studies:
        alone = ps.search(**LTE, size=48, target_fer=study.target_fer)
        assert (study.candidates, study.curves) == (alone.candidates, alone.curves)


def test_counts_on_qam_stay_on_a_curve_that_ends_at_a_high_target(small_budget):
    study = ps.search(**LTE, size=400, modulation="16qam", target_fer=0.1, effort="quick")
    assert study.simulated and all(point.frame_errors for point in study.simulated)


def test_a_block_with_only_short_divisors_also_gets_longer_periods():
    spec = search_spec({"code": "lte", "interleaver": "umts", "size": 244, "rate": "4/5"})
    assert spec.periods == (4, 8, 16)


def test_a_rung_keeps_its_need_beside_a_ladder_that_shares_its_pattern(small_budget):
    study = ps.ladder(**LTE, size=40, rates="1/3,1/2", period=4, target_fer=0.1, effort="quick")
    lowest = study.candidates[0]
    curve = study.curve_of(lowest)
    other = replace(
        curve, system=replace(curve.system, earlier_rungs=()), needs=[Need(0.1, 30, 29, 31)]
    )
    assert other.system != curve.system
    answered = replace(study, curves=[*study.curves, other]).with_answer()
    assert answered.candidates[0].need_db == curve.need(0.1).ebn0


@pytest.mark.parametrize("frame_bits", [147, 159])
def test_a_trimmed_pattern_keeps_the_systematic_bits_that_were_asked_for(frame_bits, small_budget):
    study = ps.search(**LTE, size=128, frame_bits=frame_bits, min_systematic=1, no_assess=True)
    assert {candidate.systematic_share for candidate in study.candidates} == {1}


def test_a_code_is_designed_at_an_ebn0_where_bpsks_p2_fits_no_float(small_budget):
    link = {"size": 128, "interleaver": "lte", "modulation": "64qam", "channel": "rayleigh"}
    assert ps.search(**link, code="design", ebn0=25, period=2, no_assess=True).candidates
