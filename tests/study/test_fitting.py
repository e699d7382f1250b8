"""Searches on a given interleaver, on short blocks and a small budget."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from patternsearch.study.race import Race

import patternsearch as ps
from patternsearch.codes.decoder import USUAL_MAX_LOG
from patternsearch.codes.frame import Frame
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.fitting.climbing import climbed
from patternsearch.fitting.interleavers import first_interleaver
from patternsearch.fitting.pool import Pool
from patternsearch.simulation.counts import find_waterfall
from patternsearch.study import fitting, stages
from patternsearch.work import Work
from tests import twins
from tests.support import codes, link_for, patterns

LTE = "search --name x --code lte --size 96 --interleaver lte --rate 2/3 --decoder max-log"


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setattr(fitting, "STEPS", 3e8)


@settings(max_examples=40)
@given(st.data(), codes(), codes(), patterns(), st.sampled_from(["whole", "ccsds"]))
def test_a_folded_word_has_its_true_weight(data, first, second, pattern, tails):
    link = Link(
        first, second, 30, 4.0, Interleaver.listed(data.draw(st.permutations(range(30)))), tails
    )
    words = data.draw(
        st.lists(st.frozensets(st.integers(0, 29), min_size=1), min_size=1, unique=True)
    )
    pool = Pool.empty(link, pattern.period).including([(1, sorted(ones)) for ones in words] * 2)
    streams = [twins.unpunctured(link, [int(bit in ones) for bit in range(30)]) for ones in words]
    assert pool.weights(pattern).tolist() == [
        s[Frame.of(pattern, link).positions].sum() for s in streams
    ]


def test_from_a_question_to_an_export(cli):
    text, found = cli(LTE).out, cli(LTE, "--json").json
    study, standard = ps.load("x"), found["standard"]
    chosen = study.recommended_candidate
    assert len(text.splitlines()) <= 25 and "semi-catastrophic" in text
    assert re.search("fresh noise.*95% interval.*Predicted", " ".join(text.split()))
    assert (found["interleaver"], found["certified"], standard["pattern"]) == (
        "lte",
        False,
        "lte:156",
    )
    assert chosen.frame_bits == standard["frame_bits"] and chosen.floor < standard["floor"]
    assert [c.p2 for c in study.candidates] == sorted(c.p2 for c in study.candidates)
    assert {p["pattern"] for p in found["simulated"]} == {
        study.recommended,
        "lte:156",
        "1111,1000,0001",
    }
    assert ps.score(chosen, code="lte", size=96, interleaver="lte", ebn0=4.5).d_min == chosen.d_min

    ours, *baselines = cli("simulate --study x --ebn0 4.5 --seed 9 --json").json
    assert all(ours["fer_low"] < point["fer_high"] for point in baselines)
    assert {point.receiver.decoder for point in ps.load("x").simulations} == {"max-log"}
    assert cli(LTE, "--json").json == found
    floors = [c["floor"] for c in cli("top --by floor --json").json]
    assert floors == sorted(floors)
    assert '"LOGMAX", 0.75' in cli("export --format itpp").out
    assert cli("export -o best.csv").status == cli("report").status == 0
    assert cli("score --from best.csv --json").json[0]["d_min"] == chosen.d_min
    assert "The lightest codewords" in Path("report.html").read_text()


def test_a_permutation_is_stored_and_the_result_is_the_same_for_any_jobs(db):
    order = np.random.default_rng(0).permutation(41)
    np.savetxt("order.txt", order)
    study = ps.search(interleaver="order.txt", period=4, tails="ccsds", jobs=1, db=db)
    Path("order.txt").unlink()
    assert ps.load(db=db) == study and study.interleaver == order.tolist()
    again = ps.search(interleaver=order + 1, period=4, tails="ccsds", jobs=3)
    assert again.to_dict() == study.to_dict()
    assert study.standard is None and "No period searched divides N = 41" in study.warnings[0]


def test_without_the_race_there_are_floors_and_no_recommendation(cli):
    found = cli(LTE, "--no-assess", "--json").json
    assert (found["recommended"], found["simulated"]) == (None, [])
    assert all(c["floor"] for c in [*found["candidates"], found["standard"]])
    assert cli("export --json").json[0]["floor"] == min(c["floor"] for c in found["candidates"])


def test_the_other_strategies():
    link = {"code": "lte", "size": 56, "interleaver": "lte", "no_assess": True}
    family = ps.search(**link, strategy="pseudo-random")
    sequences = "0111001" * 2, "1101001" * 2, "1" * 7
    assert all(
        any(row in each for each in sequences)
        for c in family.candidates
        for row in c.pattern.repeated_to(7).rows[1:]
    )
    assert all(
        56 % c.period == 0
        for c in ps.search(**link, strategy="optuna", period=56, trials=2).candidates
    )


def test_a_lower_floor_that_does_not_decode_loses_the_race():
    link = {"code": "lte", "size": 96, "interleaver": "lte", "ebn0": 3.5}
    usual, trap = (
        ps.score(pattern, **link, distance=9) for pattern in ("11,10,01", "0010,1101,1111")
    )
    trap = replace(trap, spectrum=[{"weight": 30, "codewords": 1, "input_weight": 2}])
    waterfall = find_waterfall(Pattern("11,10,01"), usual.link, USUAL_MAX_LOG, 0, 300)
    [point] = ps.simulate(
        usual, **link | {"ebn0": waterfall.ebn0}, decoder="max-log", frame_errors=400
    )
    assert point.fer == pytest.approx(1e-2, rel=0.3)
    for margin in (0.1, 5):
        race = Race(USUAL_MAX_LOG, 3.5, margin, 0, waterfall, 3e7, Work())
        assert race.run([trap], [usual], list).winner == usual


def test_where_no_frame_is_lost_the_lower_floor_wins():
    link = {"code": "lte", "size": 96, "interleaver": "lte", "ebn0": 12}
    high, low = sorted(
        (ps.score(p, **link) for p in ("11,10,01", "11,01,10")), key=lambda c: -c.floor
    )
    race = Race(
        USUAL_MAX_LOG,
        12,
        0.5,
        0,
        find_waterfall(high.pattern, high.link, USUAL_MAX_LOG, 0, 100),
        1e7,
        Work(),
    )
    assert race.run([low], [high], list).winner == low == race.run([high], [low], list).winner


def test_a_leader_that_hid_a_light_codeword_loses_the_race():
    link = {"code": "lte", "size": 96, "interleaver": "lte", "ebn0": 12}
    usual, honest, hiding = (ps.score(p, **link) for p in ("11,10,01", "11,01,10", "11,10,10"))

    def lightest(candidate, weight):
        return replace(candidate, spectrum=[{"weight": weight, "codewords": 1, "input_weight": 2}])

    def vet(leader):
        return lightest(leader, 5) if leader.pattern == hiding.pattern else leader

    waterfall = find_waterfall(usual.pattern, usual.link, USUAL_MAX_LOG, 0, 100)
    race = Race(USUAL_MAX_LOG, 12, 3, 0, waterfall, 1e7, Work())
    entrants = [lightest(honest, 20), lightest(hiding, 30)], [usual]
    assert race.run(*entrants, list).winner.pattern == hiding.pattern
    outcome = race.run(*entrants, list, vet=vet)
    assert (outcome.winner.pattern, outcome.latest(hiding).d_min) == (honest.pattern, 5)


def test_the_favourite_reaches_the_last_round():
    link = {"code": "lte", "size": 96, "interleaver": "lte", "ebn0": 12}
    texts = ("11,10,01", "11,01,10", "11,10,10", "11,01,01", "1111,1100,0011", "1111,0110,1001")
    usual, *others = sorted((ps.score(p, **link) for p in texts), key=lambda c: c.floor)
    waterfall = find_waterfall(usual.pattern, usual.link, USUAL_MAX_LOG, 0, 100)
    race, worst = Race(USUAL_MAX_LOG, 12, 3, 0, waterfall, 1e7, Work()), others[-1]
    assert worst not in race.run(others, [usual], list).recounted
    assert worst in race.run(others, [usual], list, worst.pattern).recounted


def test_a_baseline_that_nothing_beats_is_recommended_and_exported(cli, monkeypatch):
    monkeypatch.setattr(stages.Population, "best", lambda *_: [Pattern("0011,0101,0110")])
    assert "nothing found beats it" in cli(LTE, "--period", 4, "--ebn0", 3).out
    study = ps.load()
    assert study.recommended in ("lte:156", "1111,1000,0001")
    assert cli("export --json").json[0]["pattern"] == study.recommended
    refused = cli("export x --pattern lte:156 --format aff3ct")
    assert cli("", *shlex.split(refused.err.split("`")[1])[1:]).status == 0


@pytest.mark.parametrize("floor", [1e-7, 0.0], ids=["known", "no codeword found yet"])
def test_a_climb_lowers_the_exact_floor(floor):
    pattern, link = Pattern("1111,1000,0001"), link_for("lte", size=128, ebn0=5)
    start = first_interleaver(128, 4, 0)
    end = climbed("x", pattern, link, start, floor, 0, 1e8, Work())
    before, after = (
        ps.score(pattern, code="lte", size=128, ebn0=5, interleaver=arp.at(128).name, distance=10)
        for arp in (start, end)
    )
    assert after.floor < before.floor / 2


def test_a_design_is_taken_back_by_the_other_commands(cli):
    command = (
        "search --name x --code lte --size 256 --interleaver design --decoder max-log --rate 2/3"
    )
    text, found = cli(command).out, cli(command, "--json").json
    arp, chosen = found["interleaver"], ps.load().recommended_candidate
    assert re.fullmatch(r"arp:\d+:[\d,]+", arp) and arp in text
    assert {c["interleaver"] for c in [*found["candidates"], found["conventional"]]} == {arp}
    assert {p["interleaver"] for p in found["simulated"] if p["pattern"] == "lte:396"} == {"lte"}
    assert (
        ps.score(chosen, code="lte", size=256, interleaver=arp, distance=chosen.d_min).d_min
        == chosen.d_min
    )
    assert chosen.floor < found["standard"]["floor"]
    assert [p["interleaver"] for p in cli("simulate --study x --max-frames 16 --json").json][
        -2:
    ] == [arp, "lte"]
    assert "pi(i) = (" in cli("export --format numpy").out


def test_if_lte_beats_the_design_it_is_the_answer(monkeypatch):
    monkeypatch.setattr(
        stages, "climbed", lambda _n, _p, _l, arp, *_: arp._replace(stride=1, shifts=(0,))
    )
    study = ps.search(
        code="lte", size=96, interleaver="design", period=2, decoder="max-log", db="x.sqlite"
    )
    assert (study.interleaver, study.recommended) == ("lte", "lte:204")
    assert (
        study.conventional.d_min
        == ps.score("11,10,01", code="lte", size=96, interleaver="lte").d_min
    )
    assert ps.load(db="x.sqlite") == study


def test_a_design_is_the_same_for_any_jobs():
    one, three = (ps.search(size=40, interleaver="design", no_assess=True, jobs=n) for n in (1, 3))
    assert one.to_dict() == three.to_dict()


def test_a_prime_size_gets_a_design_and_the_nearest_good_sizes():
    study = ps.search(size=43, interleaver="design", period=2, no_assess=True)
    assert re.fullmatch(r"arp:\d+:\d+", study.interleaver)
    assert "good sizes are 42 and 44" in study.warnings[0]
