import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import patternsearch as ps
from benchmarks.rare_failures import counted_case
from patternsearch.kernels.arithmetic import arithmetic_for
from patternsearch.measure.limit import least_ebn0
from patternsearch.measure.rare.estimator import estimate
from patternsearch.measure.rare.listing import Listing, list_codewords
from patternsearch.model.decoder import MaxLog
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System, as_rungs
from patternsearch.present.curve_plot import by_pattern, curves_plot
from patternsearch.results.curve import CurvePoint, need_from
from tests.support import RUN_ALL, close, link_for, reference

LINK = "--standard lte --size 40 --decoder max-log"


@pytest.mark.parametrize(
    "row",
    reference("long_counts")[: None if RUN_ALL else 3 : 1 if RUN_ALL else 2],
    ids=lambda row: row["size"],
)
@pytest.mark.slow
def test_the_need_is_that_of_a_long_count(row):
    """At the shipped budget, with the first of the benchmark's seeds for that row."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        seed = 4 * reference("long_counts").index(row)
        [curve] = ps.curve(row["pattern"], **counted_case(row), seed=seed)
    need = curve.needs[-1]
    is_capped = any("cap on the work" in str(each.message) for each in said)
    assert is_capped == any(each.half_width > 0.1 for each in curve.needs)
    assert need.ebn0_low - 0.03 <= float(row["ebn0"]) <= need.ebn0_high + 0.03


def test_without_parity_every_point_is_that_of_plain_bpsk():
    [curve] = ps.curve(
        "1,0,0", size=40, interleaver="umts", tails="none", code="lte", target_fer=1e-10
    )
    held = 0
    for point in curve.points:
        exact = -np.expm1(40 * np.log1p(-ndtr(-np.sqrt(2 * 10 ** (point.ebn0 / 10)))))
        held += point.fer_low <= exact <= point.fer_high
        assert point.fer == close(exact, 0.35) and point.esn0 == point.ebn0
    assert held >= len(curve.points) - 1 and curve.points[-1].method == "estimated"


@pytest.mark.slow
def test_a_long_tail_biting_block_is_not_stopped_on_a_wrong_bit_at_its_edges():
    """AFF3CT's authors counted 5.4e-9 at 1.71 dB. No decoder gets far under the floor."""
    link = link_for(standard="dvb-rcs2", size=1504, rate="1/3")
    system = System(Pattern("1,1,1,1,1,1", link.streams), link, MaxLog())
    words = tuple(list_codewords(system, 2e7, ()))
    runs = [estimate(system, words, 1.71, seed, 64).fer for seed in range(3)]
    floor = sum(w.copies * ndtr(-np.sqrt(2 * w.weight * system.frame.snr(1.71))) for w in words)
    assert 0 < floor / 2 < np.mean(runs) < 5.4e-9 * 2


def test_a_rungs_codewords_are_weighed_by_the_levels_that_carry_them():
    """In 16QAM a symbol's first two bits weigh 3, and the other two weigh 2."""
    link = link_for(standard="lte", size=40, modulation="16qam")
    rungs = [Pattern("1111,1010,0101"), Pattern("1111,1000,0001")]
    system = as_rungs([System(rung, link, MaxLog()) for rung in rungs])[0]
    weights = Listing(system).frame.copies[system.frame.positions]
    assert weights.tolist() == [3, 3, 2, 2] * (system.frame.bits // 4)


@pytest.mark.filterwarnings("ignore:The cap", "ignore:The frames differ")
@pytest.mark.slow
def test_sending_a_frame_many_times_gains_nothing(small_budget):
    link = {"standard": "lte", "size": 40, "decoder": "max-log", "target_fer": 1e-10, "seed": 2}
    link |= {"precision": 0.1 if RUN_ALL else 0.5}
    once, often = (curve.needs[-1].ebn0 for curve in ps.curve(["lte:132", "lte:2112"], **link))
    assert once == pytest.approx(often, abs=0.12)


@pytest.mark.parametrize("seed", range(6, 12))
def test_a_shallow_target_is_reached_without_a_warning(cli, seed):
    outcome = cli(f"curve 11,10,01 {LINK} --target-fer 1e-2 --seed {seed} --json --jobs 1")
    assert outcome.json[0]["needs"][-1]["ebn0"] and not outcome.err


@pytest.mark.parametrize("flags", ["", "--modulation 16qam --channel rayleigh"])
@pytest.mark.slow
def test_the_width_of_the_vectors_changes_nothing(cli, flags, monkeypatch, small_budget):
    command = f"search {LINK} --target-fer 1e-6 --period 4 {flags} --json --replace"
    widest = cli(command).json
    monkeypatch.setattr("patternsearch.kernels.arithmetic.register_bytes", lambda: 16)
    monkeypatch.setattr(
        "patternsearch.kernels.transceiver.arithmetic_for", arithmetic_for.__wrapped__
    )
    assert cli(command).json == widest


def test_the_command_its_json_and_its_plot(cli, small_budget):
    command = f"curve 11,10,01 standard {LINK} --target-fer 3e-5"
    found = cli(command, "--json", "--jobs", 1).json
    assert (
        found
        == cli(command, "--json", "--jobs", 3).json
        != cli(command, "--json", "--seed", 1).json
    )
    assert [(c["pattern"], c["frame_bits"], c["interleaver"]) for c in found] == [
        ("11,10,01", 92, "lte"),
        ("lte:92", 92, "lte"),
    ]
    assert [need["fer"] for need in found[0]["needs"]] == [1e-2, 1e-3, 1e-4, 3e-5]
    assert list(found[0]["points"][0]) == ["ebn0", "esn0", "fer", "fer_low", "fer_high", "method"]
    text = cli(command, "--plot", "x.svg").out
    gap = found[1]["needs"][-1]["ebn0"] - found[0]["needs"][-1]["ebn0"]
    assert (
        re.search(rf"3e-5 .*\*.* {re.escape(f'{round(gap, 3):+.2f}')} \[", text) and "B - A" in text
    )
    assert "<svg" in Path("x.svg").read_text()


@pytest.mark.slow
def test_a_study_keeps_its_curves_and_its_report_shows_them(cli, db, small_budget):
    ps.search(name="x", size=40, period=2, keep=1, db=db)
    for _ in range(2):
        curves = ps.curve(study="x", interleaver=np.arange(40) * 7 % 40, target_fer=1e-3, db=db)
    assert ps.load("x", db=db).added_curves == curves
    assert "Curves measured since" in ps.report("x", output=None, db=db)


def test_a_random_interleaver_is_only_counted_and_the_cap_is_named(cli, monkeypatch):
    monkeypatch.setattr("patternsearch.measure.rare.tracing._ROW_CAP_WORK", 1e7)
    outcome = cli("curve 11,10,01 --size 40 --decoder max-log --target-fer 1e-9 --json")
    [curve] = outcome.json
    assert {point["method"] for point in curve["points"]} == {"counted"}
    assert curve["needs"][-1]["ebn0"] is None and "--interleaver" in outcome.err
    assert (
        "cap on the work" in cli(f"curve 11,10,01 {LINK} --target-fer 1e-5 --precision 0.001").err
    )


def test_without_a_spectrum_it_says_so(cli, small_budget):
    outcome = cli(f"curve 11,10,01 {LINK} --code 75/53 --target-fer 1e-4")
    assert outcome.status == 0 and "does without it" in outcome.err


def test_a_need_lies_on_the_line_between_two_points_and_beyond_them_is_a_bound():
    points = [
        CurvePoint(db, db, fer, fer / 1.1, fer * 1.1, "counted")
        for db, fer in ((1, 1e-2), (2, 1e-4))
    ]
    need = need_from(points, 1e-3)
    assert need.ebn0_low < need.ebn0 == 1.5 < need.ebn0_high
    assert (need_from(points, 1e-6).ebn0, need_from(points, 1e-6).ebn0_low) == (None, 2)


def test_intervals_hold_the_need_also_where_close_points_fall_steeply_by_chance():
    """The rate is 10^-dB, so 1e-6 needs 6 dB. Each point is off by a known normal factor."""
    random, held = np.random.default_rng(0), []
    for _ in range(3000):
        near = 6 + random.uniform(-0.25, 0.25) + np.array([-0.03, 0.03])
        points = [
            CurvePoint(db, db, fer, fer / np.exp(1.96 * 0.3), fer * np.exp(1.96 * 0.3), "estimated")
            for db in (3, 4.5, *near, 7.5)
            for fer in [10**-db * random.lognormal(0, 0.3)]
        ]
        if points[2].fer > 1e-6 > points[3].fer and points[2].fer > 1.7 * points[3].fer:
            need = need_from(points, 1e-6)
            held.append(need.ebn0_low <= 6 <= need.ebn0_high)
    assert len(held) > 100 and np.mean(held) > 0.93


def test_the_limit_nears_that_of_endless_blocks():
    """At a frame error rate of 1/2, the limit backs off by nothing from the capacity."""
    frame = System(Pattern("11,10,01"), link_for(size=10**6), MaxLog()).frame
    assert least_ebn0(frame, 0.5) == pytest.approx(0.187, abs=0.002)


def test_a_plot_tells_decoders_and_payloads_apart(small_budget):
    link = {"standard": "lte", "size": 40, "decoder": "max-log", "target_fer": 0.1, "precision": 1}
    settings = [{}, {"scale": 0.5}, {"llr_bits": 3}, {"payload": 20}]
    curves = [ps.curve("11,10,01", **link, **more)[0] for more in settings]
    assert len({entry.label for entry in by_pattern(curves[:3])}) == 3
    [legend] = curves_plot(by_pattern(curves)).figure.legends
    assert re.match(r"20 bits into \d+ .*; 40 bits into 92", legend.get_title().get_text())
