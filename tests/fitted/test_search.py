"""Searches and ladders on a given interleaver, on short blocks and a small budget."""

import functools
import json
import re
import shlex
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model.constructions import evenly_spaced
from patternsearch.model.decoder import MaxLog
from patternsearch.model.frame import Frame
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.model.ties import comparable
from patternsearch.searches.fitted import breeding, proposing
from patternsearch.searches.fitted.arp import Arp, first_interleaver
from patternsearch.searches.fitted.codeword_pool import Pool, PoolWord
from patternsearch.searches.fitted.effort import EFFORTS
from patternsearch.searches.fitted.interleaver_annealing import anneal_interleaver
from patternsearch.searches.fitted.island import IslandSettings, run_island
from patternsearch.searches.fitted.judge import Judge
from patternsearch.searches.fitted.ladders import Rung
from patternsearch.searches.fitted.operating_point import OperatingPoint
from patternsearch.searches.fitted.pattern_annealing import WalkSettings, anneal_ladder
from patternsearch.searches.fitted.standings import Knowledge, Standings
from patternsearch.searches.fitted.waterfall_model import WaterfallModel
from patternsearch.work import Work
from tests import twins
from tests.support import any_links, link_for, patterns_for

pytestmark = pytest.mark.usefixtures("small_budget")
LTE = "search --name x --standard lte --size 168 --rate 4/5 --decoder max-log --margin 0.3"


def pool_of(link, period, words):
    pool = Pool.empty(link, period)
    return pool.including(pool.unknown([PoolWord(1, tuple(sorted(ones))) for ones in words] * 2))


def rung_on(link, ebn0=4.0, fer=1e-6, waterfall=2.75):
    return Rung(link, MaxLog(), 0, OperatingPoint(ebn0, fer, waterfall, waterfall - 0.6))


def word_lists(link):
    return st.lists(
        st.frozensets(st.integers(0, link.block_bits - 1), min_size=1), min_size=1, unique=True
    )


@settings(max_examples=40)
@given(st.data(), any_links(st.just(30)))
def test_a_folded_word_has_its_true_weight(data, link):
    pattern, words = data.draw(patterns_for(link)), data.draw(word_lists(link))
    streams = [twins.unpunctured(link, [int(bit in ones) for bit in range(30)]) for ones in words]
    weights = [stream[Frame.of(pattern, link).positions].sum() for stream in streams]
    assert pool_of(link, pattern.period, words).weights(rung_on(link), pattern).tolist() == weights


@settings(max_examples=40)
@given(st.data(), any_links(st.integers(20, 40)))
def test_rungs_nest_bit_for_bit_and_keep_their_length(data, link):
    rates = [Fraction(link.streams.data * 6, link.streams.data * 6 + n) for n in (11, 6, 2)]
    start = tuple(evenly_spaced(rates, 6, link.streams))
    pool, bits = pool_of(link, 6, data.draw(word_lists(link))), start[0].bits.size
    standings = Standings(Knowledge([rung_on(link)] * 3, 0.1, [{}] * 3, pool, [start]))
    flat, random = [np.zeros((bits, bits))] * 3, np.random.default_rng(0)
    ladder = anneal_ladder(start, standings, flat, WalkSettings(3, 0.1, 30.0, 500), random)
    low, middle, high = (Counter(Frame.of(rung, link).positions.tolist()) for rung in ladder)
    assert ladder != start and high < middle < low
    assert [rung.rate for rung in ladder] == rates
    assert [rung.length(link) for rung in ladder] == [rung.length(link) for rung in start]


def test_the_pool_counts_no_codeword_twice_when_a_start_is_repeated_to_its_period():
    link = link_for("15/13", size=128, interleaver="qpp:15,32", tails="circular")
    rung = Rung(link, MaxLog(), 0, OperatingPoint.on_a_line(3.0, 1e-6, 4.0))
    start = (Pattern("11,10,01").repeated_to(16),)
    knowledge = Knowledge([rung], 0.3, [{}], Pool.empty(link, 16), [])
    found = run_island(knowledge, IslandSettings([0], 1, 0.0, (start,), False, True)).codewords

    # Only a shift by whole periods keeps a codeword's weight under every pattern of the period.
    shifted = {
        frozenset((one + shift) % 128 for one in word.ones)
        for word in found
        for shift in range(0, 128, 16)
    }
    assert 0 < sum(word.copies for word in found) <= len(shifted)


def test_the_last_round_of_a_short_breeding_keeps_to_the_margin(monkeypatch):
    margins = []

    @functools.wraps(run_island)
    def recorded(knowledge, settings):
        margins.append(knowledge.margin)
        return run_island(knowledge, settings)

    monkeypatch.setattr(breeding, "run_island", recorded)
    link = {"size": 48, "interleaver": "design", "decoder": "max-log"}
    ps.search(**link, period=8, margin=0.2, effort="quick", no_assess=True, jobs=1)
    assert margins[0] > 0.2 == margins[-1]


def test_the_model_learns_a_planted_loss_and_its_matrix_agrees_with_it():
    link, random = link_for("lte", size=64, interleaver="lte"), np.random.default_rng(0)
    seen = [Pattern.from_bits(random.random((3, 8)) < 0.7) for _ in range(150)]
    good, bad = (Pattern(f"{row},11101110,10111011") for row in ("11111111", "10101010"))
    model = WaterfallModel(link, {p: (-0.6 * p.systematic_share, 1e-5) for p in seen})
    rise = model.expected(bad) - model.expected(good)
    first, second = (p.bits.ravel() @ model.matrix(8) @ p.bits.ravel() for p in (good, bad))
    assert rise == pytest.approx(0.3, abs=0.03) and second - first == pytest.approx(rise, abs=1e-3)


def test_patterns_that_hardly_decode_do_not_make_the_early_ones_seem_late():
    link, random = link_for("lte", size=64, interleaver="lte"), np.random.default_rng(0)
    seen = [Pattern.from_bits(random.random((3, 8)) < 0.7) for _ in range(200)]
    planted = {p: (3.0 if index % 5 == 0 else -0.05, 1e-3) for index, p in enumerate(seen[:150])}
    model = WaterfallModel(link, planted)
    assert np.mean([model.expected(p) for p in seen[150:]]) == pytest.approx(-0.05, abs=0.02)


def verdict(challenger, baseline, margin):
    """At rate 1/2, 11,10,01 loses 1 frame in 100 at 2.75 dB. 0010,1101,1111 is 0.5 dB later."""
    link = link_for("lte", size=96, interleaver="lte")
    ours, theirs = ((System(Pattern(p), link, MaxLog()),) for p in (challenger, baseline))
    judge = Judge([rung_on(link, fer=1e-4).point], dict.fromkeys([*ours, *theirs], ()), 0, Work())
    found = judge.decide([ours], [theirs], margin, False, 3e7)
    return str(found.winner[0].puncturing), len(found.within_margin)


def test_the_decoder_decides_whatever_the_breeding_expected():
    assert verdict("0010,1101,1111", "11,10,01", 0.1) == ("11,10,01", 1)
    assert verdict("0010,1101,1111", "11,10,01", 5) == ("11,10,01", 2)
    assert verdict("11,10,01", "0010,1101,1111", 5) == ("11,10,01", 2)


def test_from_a_question_to_an_export(cli, fair_budget):
    text, found = cli(LTE).out, cli(LTE, "--json").json
    study, gain, (ours, *theirs) = ps.load("x"), found["gain_db"], found["curves"]
    chosen, needs = study.recommended_candidate, [curve["needs"][-1] for curve in theirs]
    assert len(text.splitlines()) <= 25 and "floor" not in text
    assert f"is {gain['db']:.2f} dB (95% interval {gain['low']:.2f}" in " ".join(text.split())
    assert (found["target_fer"], ours["pattern"], ours["needs"][-1]["fer"]) == (
        1e-6,
        chosen.pattern,
        1e-6,
    )
    assert gain["db"] == pytest.approx(min(n["ebn0"] for n in needs) - ours["needs"][-1]["ebn0"])
    assert (found["certified"], found["standard"]["pattern"]) == (False, "lte:222")
    assert {curve["frame_bits"] for curve in found["curves"]} == {222}
    assert (p2 := [comparable(c.p2) for c in study.candidates]) == sorted(p2)
    assert {p["pattern"] for p in found["simulated"]} == {c["pattern"] for c in found["curves"]}

    again, *baselines = (
        c["needs"][-1]
        for c in cli("curve --study x --target-fer 1e-6 --precision 0.3 --seed 9 --json").json
    )
    assert all(again["ebn0"] < need["ebn0"] for need in baselines)
    assert cli("simulate --study x --max-frames 16").status == 0
    assert cli(LTE, "--json").json == found
    assert '"LOGMAX", 0.75' in cli("export --format itpp").out
    assert cli("export -o best.csv").status == cli("report").status == 0
    assert (
        cli(f"score --from best.csv --distance {chosen.d_min} --json").json[0]["d_min"]
        == chosen.d_min
    )
    page = Path("report.html").read_text()
    assert (
        page.index("Frame error rates") < page.index("gain over con") < page.index("The low-weight")
    )
    assert (
        cli("", *shlex.split(re.search("<pre>patternsearch (.*)</pre>", page)[1]), "--json").json
        == found
    )


@pytest.mark.parametrize(("margin", "is_lte"), [(0.1, False), (0.02, True)])
@pytest.mark.slow
def test_only_a_tight_margin_rules_out_the_baseline_that_needs_least(
    fair_budget, monkeypatch, margin, is_lte
):
    """Here LTE's waterfall is 0.15 dB earlier than the conventional one, and its floor higher."""
    monkeypatch.setitem(EFFORTS, "usual", EFFORTS["usual"]._replace(finalists=0))
    link = {"standard": "lte", "size": 104, "rate": "3/4", "decoder": "max-log"}
    study = ps.search(**link, period=6, target_fer=1e-5, margin=margin)
    assert (study.recommended == "lte:151") == (study.gain_db["db"] < 0) == is_lte


def test_with_ebn0_alone_the_answer_is_the_frames_lost_there(cli):
    command = "search --code lte --size 16 --interleaver qpp:1,4 --period 4 --decoder max-log"
    text, found = (cli(f"{command} --ebn0 2 --margin 0.5 {more}") for more in ("", "--json"))
    [counted] = ps.simulate(
        found.json["recommended"],
        code="lte",
        size=16,
        interleaver="qpp:1,4",
        decoder="max-log",
        ebn0=2,
        seed=5,
        frame_errors=3000,
    )
    printed = float(re.search(r"At 2 dB its frame error rate is (\S+)", text.out)[1])
    assert printed == pytest.approx(counted.fer, rel=0.1)
    assert (found.json["target_fer"], found.json["gain_db"]) == (None, None)
    assert ("This is the conventional" in text.out) == (found.json["recommended"] == "11,10,01")
    names = {cli(f"{command} --no-assess --json {more}").json["study"] for more in ("", "--ebn0 4")}
    assert len(names) == 2


@pytest.mark.slow
def test_a_permutation_is_stored_and_the_result_is_the_same_for_any_jobs(db):
    order = np.random.default_rng(0).permutation(41)
    np.savetxt("order.txt", order)
    settings = {"period": 4, "tails": "ccsds", "target_fer": "1%", "decoder": "max-log"}
    study = ps.search(interleaver="order.txt", **settings, jobs=1, db=db)
    Path("order.txt").unlink()
    assert ps.load(db=db) == study and study.interleaver == order.tolist()
    assert ps.search(interleaver=order + 1, **settings, jobs=3).to_dict() == study.to_dict()
    assert study.standard is None and "No period searched divides N = 41" in study.warnings[0]


def test_without_an_assessment_there_are_floors_and_no_recommendation(cli):
    found = cli(LTE, "--no-assess", "--size", 64, "--json").json
    assert (found["recommended"], found["simulated"], found["curves"]) == (None, [], None)
    assert all(c["floor"] for c in [*found["candidates"], found["standard"]])
    assert cli("export --json").json[0]["floor"] == min(c["floor"] for c in found["candidates"])


def test_the_other_strategies(monkeypatch):
    link = {"code": "lte", "size": 56, "interleaver": "lte", "no_assess": True}
    sequences = "0111001" * 2, "1101001" * 2, "1" * 7
    for candidate in ps.search(**link, strategy="pseudo-random").candidates:
        assert all(
            any(row in each for each in sequences)
            for row in candidate.puncturing.repeated_to(7).rows[1:]
        )
    starts = []
    monkeypatch.setattr(
        proposing.Proposer, "_breed", lambda _self, _name, _population, own, *_: starts.extend(own)
    )
    ps.search(**link, strategy="optuna", period=56, trials=40)
    assert max(start.period for [start] in starts) > 16  # The certified search stops there.


def test_a_baseline_that_nothing_beats_is_recommended_and_exported(cli, monkeypatch):
    monkeypatch.setitem(EFFORTS, "usual", EFFORTS["usual"]._replace(finalists=0))
    assert "nothing found beats it" in cli(LTE, "--size", 40, "--target-fer", "1e-2").out
    study = ps.load()
    assert study.recommended == "lte:62" and study.gain_db == {
        "over": "lte:62",
        "db": 0,
        "low": 0,
        "high": 0,
    }
    assert cli("export --json").json[0]["pattern"] == "lte:62" and cli("report").status == 0
    refused = cli("export --format aff3ct")
    assert cli("", *shlex.split(refused.err.split("`")[1])[1:]).status == 0


@pytest.mark.parametrize(
    ("flags", "pattern"),
    [
        ("--standard vdes:5 --period 6", "111111,000000,100000,000000,000001"),
        ("--standard dvb-rcs2 --size 112 --rate 2/3", "11,11,10,00,10,00"),
    ],
)
@pytest.mark.slow
def test_a_standard_is_all_that_a_search_needs(cli, db, flags, pattern):
    command = f"search {flags} --target-fer 1e-3 --decoder max-log --db"
    text, found = cli(command, db).out, cli(command, db, "--json").json
    assert len(text.splitlines()) <= 25 and found["standard"]["pattern"] == pattern
    assert pattern in [curve["pattern"] for curve in found["curves"]]
    assert {c["frame_bits"] for c in found["candidates"]} == {found["standard"]["frame_bits"]}
    assert (found["candidates"][0]["p2"] is None) == ("dvb" in flags)
    for words in ("top", "report", "export -o x.csv", "export -o x.tex", "export -o x.py"):
        assert cli(words, "--db", db).status == 0
    [back] = cli("score --from x.csv --distance 1 --json").json
    assert (back["pattern"], back["tails"]) == (found["recommended"], found["standard"]["tails"])


@pytest.mark.parametrize(
    ("link", "floor", "seeds"),
    [({"code": "lte"}, 1e-7, 1), ({"code": "lte"}, 1e-100, 1), ({"code": "dvb-rcs"}, 1e-7, 3)],
    ids=["known", "no codeword found yet", "couples"],
)
@pytest.mark.slow
def test_a_climb_lowers_the_floor(link, floor, seeds):
    """For couples, so short a climb ends in one of two valleys, so that takes a mean."""
    own = link_for(**link, size=128)
    pattern = evenly_spaced([Fraction(2, 3)], 4, own.streams)[0]
    start = first_interleaver(own.steps, 4, 0)
    rung = rung_on(replace(own, interleaver=start.at(own.steps)), 5.0, floor)
    before, *after = (
        ps.score(pattern, **link, size=128, ebn0=5, interleaver=arp.at(own.steps).name, distance=10)
        for arp in (
            start,
            *(
                anneal_interleaver("x", rung, pattern, start, s, 3e7, Work())[0]
                for s in range(seeds)
            ),
        )
    )
    assert np.mean([each.floor for each in after]) < before.floor / 1.5


@pytest.mark.slow
def test_a_design_is_taken_back_by_the_other_commands(cli):
    command = f"{LTE} --interleaver design --period 8"
    text, found = cli(command).out, cli(command, "--json").json
    arp, links = found["interleaver"], {c["pattern"]: c["interleaver"] for c in found["curves"]}
    assert re.fullmatch(r"arp:\d+:[\d,]+", arp) and arp in text
    assert {c["interleaver"] for c in [*found["candidates"], found["conventional"]]} == {arp}
    assert links.pop("lte:222") == "lte" and set(links.values()) == {arp}
    assert [p["interleaver"] for p in cli("simulate --study x --max-frames 16 --json").json][
        -2:
    ] == [arp, "lte"]
    assert "pi(i) = (" in cli("export --format numpy").out


def test_if_lte_beats_the_design_every_figure_is_on_ltes_interleaver(monkeypatch):
    monkeypatch.setattr(proposing, "anneal_interleaver", lambda *_: [])
    monkeypatch.setattr(proposing, "first_interleaver", lambda *_: Arp(1, (0,)))
    study = ps.search(
        code="lte", size=96, interleaver="design", period=2, decoder="max-log", db="x.sqlite"
    )
    assert (study.interleaver, study.recommended) == ("lte", "lte:204")
    assert {each.interleaver for each in (*study.simulated, *study.curves, *study.candidates)} == {
        "lte"
    }
    assert (
        study.conventional.d_min
        == ps.score("11,10,01", code="lte", size=96, interleaver="lte").d_min
    )
    assert ps.load(db="x.sqlite") == study


def test_a_prime_size_gets_a_design_and_the_nearest_good_sizes():
    one, three = (
        ps.search(size=43, interleaver="design", period=2, no_assess=True, jobs=n) for n in (1, 3)
    )
    assert re.fullmatch(r"arp:\d+:\d+", one.interleaver) and one.to_dict() == three.to_dict()
    assert "good sizes are 42 and 44" in one.warnings[0]


@pytest.mark.parametrize("finalists", [5, 0], ids=["bred", "LTE's buffer"])
@pytest.mark.slow
def test_a_ladder_on_a_real_link(cli, db, monkeypatch, finalists):
    monkeypatch.setitem(EFFORTS, "usual", EFFORTS["usual"]._replace(finalists=finalists))
    command = (
        "ladder --rates 2/3,4/5 --standard lte --size 96 --decoder max-log --target-fer 1e-4 --db"
    )
    text, found = cli(command, db).out, cli(command, db, "--json").json
    assert len(text.splitlines()) <= 25 and re.search("4/5 +132 bits.*\n +2/3 +24 bits", text)
    assert [gain["over"] for gain in found["gain_db"]] == ["lte:156", "lte:132"]
    assert finalists or "LTE's circular buffer: nothing found beats it" in text
    assert [c["transmission"] for c in json.loads(ps.export(format="json", db=db))] == [2, 1]
    exec(ps.export(format="numpy", db=db), names := {})
    first, second = names["transmissions"]
    assert sorted(first) == sorted(names["frame_indices_2"]) and len(names["interleaver"]) == 96
    assert sorted([*first, *second]) == sorted(names["frame_indices_1"])
    assert "Frame error rates" in ps.report(output=None, db=db) and cli("top --db", db).status == 0


@pytest.mark.parametrize("rungs", [{"rates": "1/2,2/3,4/5"}, {"frame_bits": "130,91,71"}], ids=str)
def test_a_rung_is_measured_in_the_order_in_which_it_is_sent(rungs):
    """On 64QAM the order decides which level of a symbol carries each bit."""
    link = {"code": "lte", "size": 48, "interleaver": "umts", "modulation": "64qam"}
    study = ps.ladder(**rungs, **link, period=4, decoder="max-log", target_fer=1e-2)
    data = np.random.default_rng(0).integers(2, size=(40, 48))
    stream = twins.unpunctured(study.link, list(data.T)).T
    lowest = study.curve_of(study.chosen[0]).system
    assert np.array_equal(ps.encode(data=data, study=study), stream[:, lowest.frame.positions])
    assert lowest.frame.positions.tolist() != lowest.puncturing.positions(study.link).tolist()

    for ladder in (study.chosen, study.rivals):
        frames = [study.curve_of(rung).system.frame.positions.tolist() for rung in ladder]
        assert list(map(len, frames)) == [rung.puncturing.length(study.link) for rung in ladder]
        assert [frames[0][: len(frame)] for frame in frames[1:]] == frames[1:]


def test_after_a_design_the_standard_is_measured_on_its_own_interleaver():
    """Its rows are also the conventional pattern's, on the designed one."""
    link = {"standard": "dvb-rcs2", "size": 112, "interleaver": "design", "decoder": "max-log"}
    study = ps.search(**link, no_assess=True, period=2)
    study = replace(study, recommendation=study.conventional.puncturing)
    curves = ps.curve(study=study, target_fer=0.1, precision=1)
    assert [curve.interleaver for curve in curves] == [study.interleaver, "dvb-rcs2"]
    assert curves[0].pattern == curves[1].pattern
