import json
import os

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binomtest

import patternsearch as ps
from benchmarks.curves import AFF3CT, ITPP, compare
from patternsearch.measure.counting.frames import Simulator
from patternsearch.measure.ensemble.gaussian import gaussian_threshold
from patternsearch.model.decoder import LogMap, MaxLog
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from tests.support import close, link_for, reference, run_process


@pytest.mark.parametrize(
    "point", [*ITPP, *AFF3CT[:2]], ids=lambda p: f"{p.tool} {p.ebn0} {p.pattern}"
)
def test_error_rates_agree_with_other_tools(point):
    ours, shift = compare(point, frame_errors=100)
    assert shift is not None
    assert 0.4 < ours.ber / point.ber < 2.5


def test_without_parity_the_error_rate_is_that_of_plain_bpsk_with_the_tails_paid_for():
    [point] = ps.simulate("1,0,0", size=2000, ebn0=2, max_frames=200, frame_errors=200)
    assert point.ber == close(ndtr(-np.sqrt(2 * 10**0.2 * 2000 / 2012)), 0.025)


def test_counts_depend_on_the_seed_but_not_on_the_jobs():
    def run(**settings):
        return ps.simulate("11,10,01", "0010,1101,1111", size=100, ebn0=[1, 3], **settings)

    assert run(jobs=1) == run(jobs=2) == run(jobs=5) != run(seed=1)


@pytest.mark.parametrize("decoder", [LogMap(), MaxLog()], ids=str)
@pytest.mark.parametrize("interleaver", ["random", "umts"])
def test_a_frame_is_the_same_in_any_lane_batch_and_width(decoder, interleaver):
    system = System(Pattern("110,101,011"), link_for(size=41, interleaver=interleaver), decoder)
    whole = np.array(Simulator(system, 2).run(7, range(300)))
    assert whole[0].any() and len(set(whole[1])) > 4
    for lanes in (4, 32):
        parts = [
            Simulator(system, 2, lanes).run(7, part)
            for part in (range(1), range(1, 45), range(45, 300))
        ]
        assert np.hstack(parts).tolist() == whole.tolist()


@pytest.mark.slow
def test_max_log_counts_the_same_without_any_vector_extension(cli, tmp_path):
    command = "simulate 11,10,01 --size 100 --ebn0 2 --decoder max-log --json"
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    [theirs] = json.loads(run_process(*command.split(), env=os.environ | plain).stdout)
    [ours] = cli(command).json
    # Only a noise sample that rounds the other way without fused multiplication can differ.
    assert (theirs["frames"], theirs["bit_errors"]) == close(
        (ours["frames"], ours["bit_errors"]), 0.03
    )


def test_max_log_needs_more_than_log_map_and_most_where_few_bits_are_systematic():
    usual, sparse = (
        [
            gaussian_threshold(Pattern(pattern), link_for(), decoder)
            for decoder in (LogMap(), MaxLog())
        ]
        for pattern in ("11,10,01", "0010,1101,1111")
    )
    assert 0.05 < usual[1] - usual[0] < 0.2 < 0.4 < sparse[1] - sparse[0]


def test_stopping_rules_and_the_interval():
    [capped] = ps.simulate("11,10,01", size=100, ebn0=2, max_frames=37)
    [enough] = ps.simulate(
        "11,10,01", size=100, ebn0=2, frame_errors=20, code="lte", interleaver="umts"
    )
    interval = binomtest(enough.frame_errors, enough.frames).proportion_ci()
    assert capped.frames == 37
    assert 20 <= enough.frame_errors < 20 + 16
    assert (enough.fer_low, enough.fer_high) == close(tuple(interval), 1e-6)


def test_early_stopping_hardly_changes_the_errors():
    """Not by exactly nothing: now and then a further iteration undoes a confident decision."""
    settings = {"size": 40, "ebn0": 3, "max_frames": 30_000, "frame_errors": 30_000}
    early, full = (ps.simulate("11,10,01", no_early_stop=n, **settings)[0] for n in (False, True))
    assert full.frame_errors > 200
    assert early.frame_errors == close(full.frame_errors, 0.01)


@pytest.mark.parametrize("decoder", [{}, *({"decoder": "max-log", "scale": s} for s in (0.01, 1))])
@pytest.mark.parametrize(("code2", "ebn0"), [("5/7", 20), ("155/103", 20), ("155/103", 9)])
def test_nothing_overflows_on_a_clean_channel_however_long_it_iterates(decoder, code2, ebn0):
    [point] = ps.simulate(
        "1,1,1",
        code2=code2,
        size=100,
        ebn0=ebn0,
        max_frames=32,
        iterations=1000,
        no_early_stop=True,
        **decoder,
    )
    assert (point.bit_errors, point.fer_low) == (0, 0)


def test_a_listed_interleaver_counts_from_0_or_1():
    order = (3 * np.arange(40) + 10 * np.arange(40) ** 2) % 40
    counts = [
        ps.simulate([[1], [1], [1]], size=40, ebn0=1, interleaver=interleaver)[0].bit_errors
        for interleaver in ("qpp:3,10", order, order + 1)
    ]
    assert counts[0] == counts[1] == counts[2]
    with pytest.raises(ps.InputError, match="permutation at size 40"):
        ps.simulate("1,1,1", size=40, interleaver="qpp:2,10")


@pytest.mark.parametrize(
    ("code", "pattern", "bisected"),
    [
        ("17/15", "0101111111,1010110101,0011100111", 0.61),
        ("5/7", "0111111,1010101,0101011", 0.61),  # It slows down all the way to its floor.
        ("17/15", "0000000100001001,1101111011110111,1111111111111111", 1.25),  # It stalls late.
        ("lte", "00000101,11111010,11111111", 1.09),
        ("lte", "0000000001,1111111110,0101010101", 5.68),  # It grows sure of wrong bits.
        ("lte", "000011100011,000100010100,010101010101", 7.6),
    ],
)
def test_hard_thresholds_are_within_a_step_of_plain_bisection(code, pattern, bisected):
    found = gaussian_threshold(Pattern(pattern), link_for(code), LogMap())
    assert found == pytest.approx(bisected, abs=0.0201)


@pytest.mark.parametrize("row", reference("thresholds")[:11], ids=lambda row: row["pattern"])
def test_reference_gaussian_thresholds(row):
    expected = pytest.approx(float(row["threshold_db"]), abs=0.1) if row["threshold_db"] else None
    assert gaussian_threshold(Pattern(row["pattern"]), link_for(row["code"]), LogMap()) == expected


def test_frames_that_share_a_random_interleaver_widen_the_interval():
    settings = {
        "size": 1000,
        "ebn0": 3.5,
        "decoder": "max-log",
        "max_frames": 2048,
        "frame_errors": 2048,
    }
    points = [ps.simulate("1111,1000,0001", seed=seed, **settings)[0] for seed in range(100)]
    mean = np.mean([point.fer for point in points])
    assert sum(point.fer_low <= mean <= point.fer_high for point in points) >= 90
    assert points[0].esn0 == close(3.5 + 10 * np.log10(1000 / 1512), 1e-4)


def test_an_output_that_is_never_sent_changes_no_threshold():
    two = link_for("15+17/13")
    unsent, plain = Pattern("11,10,00,01,00", two.streams), Pattern("11,10,01")
    threshold = gaussian_threshold(unsent, two, LogMap())
    assert threshold == pytest.approx(
        gaussian_threshold(plain, link_for("lte"), LogMap()), abs=0.041
    )
    assert (
        -0.8
        < gaussian_threshold(Pattern("1,1,1,1,1", two.streams), two, LogMap())
        < threshold - 0.8
    )


def test_a_short_tail_biting_block_has_no_floor_from_stopping_early():
    [point] = ps.simulate(
        "standard", standard="dvb-rcs", size=128, decoder="max-log", ebn0=5.5, max_frames=3e6
    )
    assert point.frame_errors == 0


def test_a_bit_that_is_sent_twice_counts_twice():
    link = {"standard": "lte", "size": 40, "ebn0": 2, "frame_errors": 3000}
    once, twice = ps.simulate("lte:132", "lte:132@0+132@2", **link)
    assert twice.fer == close(once.fer, 0.1)
