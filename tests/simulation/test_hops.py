"""Hops: the channel against the textbook, the frame's order, the diversity, and the estimator."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import patternsearch as ps
from patternsearch.measure.hops.diversity import diversity
from patternsearch.measure.limit import least_ebn0
from patternsearch.measure.rare.tallies import EstimateTally, share_out
from patternsearch.model.decoder import MaxLog
from patternsearch.model.system import System, as_rungs
from patternsearch.settings.patterns import parse_pattern
from patternsearch.work import Work
from tests import twins
from tests.support import examples, link_for

LTE_40 = {"standard": "lte", "size": 40}


def system_for(pattern, **link):
    return System(parse_pattern(pattern), link_for(**link), MaxLog())


def mean_over_the_gain(function, k):
    """Of a function of the power, under Rician fading. With k = 0 that is Rayleigh's."""

    def density(power):
        return 2 * (k + 1) * stats.ncx2.pdf(2 * (k + 1) * power, 2, max(2 * k, 1e-9))

    return integrate.quad(lambda power: function(power) * density(power), 0, 30, points=[0.1, 1])[0]


@pytest.mark.parametrize("hops", [None, 3])
@pytest.mark.parametrize(("channel", "k"), [("rayleigh", 0), ("rician:6", 10**0.6)])
def test_uncoded_error_rates_are_the_textbooks(channel, k, hops):
    link = LTE_40 | {"channel": channel, "hops": hops, "blocks": 40_000}
    is_wrong = (ps.encode("1,1,1", esn0=5, **link) < 0) != ps.encode("1,1,1", **link)
    snr = 10**0.5
    expected = mean_over_the_gain(lambda power: stats.norm.sf(math.sqrt(2 * snr * power)), k)
    assert k or expected == pytest.approx((1 - math.sqrt(snr / (1 + snr))) / 2)
    assert is_wrong.mean() == pytest.approx(expected, rel=0.03)


def test_one_hop_has_the_gaussian_curve_averaged_over_the_gain():
    ebn0s = np.arange(-2, 6.1, 0.5)
    fers = [
        point.fer
        for point in ps.simulate(
            "11,10,01", ebn0=ebn0s, max_frames=4000, frame_errors=4000, **LTE_40
        )
    ]
    expected = mean_over_the_gain(
        lambda power: np.interp(12 + 10 * np.log10(power), ebn0s, fers, left=1, right=0), 0
    )
    hopping = LTE_40 | {"channel": "rayleigh", "hops": 1}
    [point] = ps.simulate("11,10,01", ebn0=12, frame_errors=4000, **hopping)
    assert point.fer == pytest.approx(expected, rel=0.06)


def test_lost_hops_are_whole_consecutive_parts_with_the_longer_first():
    link = LTE_40 | {"modulation": "qpsk", "hops": 4, "lost_hops": 2}
    is_lost = ps.encode("11,10,01", blocks=3000, ebn0=5, **link) == 0
    hops = np.split(is_lost, [24, 48, 70], axis=1)  # 46 symbols are 12, 12, 11 and 11.
    assert all((hop == hop[:, :1]).all() for hop in hops)
    sets, counts = np.unique(
        np.column_stack([hop[:, 0] for hop in hops]), axis=0, return_counts=True
    )
    assert sets.sum(axis=1).tolist() == [2] * 6 and stats.chisquare(counts).pvalue > 0.001


def test_letters_put_each_bit_in_its_hop_and_on_its_level():
    frame = system_for("12,20,01/ab,a0,0b", hops=2, modulation="16qam", **LTE_40).frame
    for slot, place in enumerate(frame.positions):
        step, row = divmod(place, 3)
        if step < 40:
            assert "ab"[slot // 48] == ("ab", "a0", "0b")[row][step % 2]
            assert (1, 1, 2, 2)[slot % 4] == int(("12", "20", "01")[row][step % 2])


def test_each_transmission_of_a_ladder_has_hops_of_its_own():
    link = link_for(hops=2, **LTE_40)
    rungs = [System(parse_pattern(text), link, MaxLog()) for text in ("11,1a,b1", "ab,b0,0a")]
    whole, first = (rung.frame for rung in as_rungs(rungs))
    assert np.array_equal(whole.positions[:92], first.positions)
    assert whole.hop_ends == [46, 92, 112, 132]
    assert (whole.positions[92:] % 3).tolist() == [1] * 20 + [2] * 20


@examples(30)
@given(
    st.sampled_from(["1,1,1", "11,10,01", "lte:110", "even:200", "1111,1000,0001"]),
    st.sampled_from(["", "/turn", "/pairs", "/shuffled", "/ab,b0,0a/spill"]),
    st.integers(2, 5),
)
def test_the_diversity_equals_brute_force_with_a_plain_decoder(base, dealing, hops):
    system = system_for(base + dealing, hops=hops, **LTE_40)
    link, frame = system.link, system.frame
    assert sorted(frame.positions) == sorted(parse_pattern(base).positions(link))
    assert parse_pattern(str(system.puncturing)) == system.puncturing
    hop_of_bit = np.concatenate(
        [[hop] * len(part) for hop, part in enumerate(np.array_split(frame.positions, hops))]
    )

    def stops(lost):
        is_known = np.isin(np.arange(link.stream_bits), frame.positions[~np.isin(hop_of_bit, lost)])
        return not twins.erasure_decodes(link, is_known, iterations=8)

    fewest = next(
        size
        for size in range(hops + 1)
        if any(map(stops, itertools.combinations(range(hops), size)))
    )
    assert diversity(system) == fewest <= system.singleton_bound


def test_the_outage_limit_is_that_of_drawn_gains():
    frame = system_for("11,10,01", hops=3, channel="rayleigh", **LTE_40).frame
    snr = frame.snr(least_ebn0(frame, 0.01))
    noise, weights = np.polynomial.hermite_e.hermegauss(60)
    snrs = np.geomspace(1e-4, 100, 200)[:, None]
    capacity = 1 - np.logaddexp(
        0, -4 * snrs - np.sqrt(8 * snrs) * noise
    ) @ weights / weights.sum() / math.log(2)
    powers = np.random.default_rng(0).exponential(size=(10**6, 3))
    carried = np.interp(snr * powers, snrs[:, 0], capacity) @ [31, 31, 30]
    assert (carried < 40).mean() == pytest.approx(0.01, rel=0.04)


@pytest.mark.parametrize(
    ("pattern", "link", "ebn0"),
    [
        ("ab,b0,0a", {"channel": "rayleigh", "hops": 2}, 23),
        ("1,1,1/shuffled", {"channel": "rician:12", "hops": 5, "modulation": "16qam"}, 8),
        ("1,1,1/shuffled", {"hops": 4, "lost_hops": 1}, 6.5),
    ],
)
def test_estimates_agree_with_counts(pattern, link, ebn0):
    [point] = ps.simulate(pattern, ebn0=ebn0, frame_errors=150, decoder="max-log", **LTE_40, **link)
    tally = EstimateTally(point.system, (), ebn0, seed=0, expected_fer=point.fer)
    share_out([tally], 120 * tally.work_per_run, Work())
    assert point.fer < 3e-4 and 1 / 1.5 < tally.fer / point.fer < 1.5


# Without its last hop this frame has a codeword of weight 1, which makes nearly all its errors.
ONE_BIT = {"standard": "lte", "size": 104, "hops": 8, "lost_hops": 1, "decoder": "max-log"}


def rate_of_one_bit(point):
    return stats.norm.sf(math.sqrt(2 * 10 ** (point.esn0 / 10))) / 8


def test_splitting_follows_a_codeword_of_one_bit():
    [point] = ps.simulate("11,10,01", ebn0=13.8, max_frames=16, **ONE_BIT)
    tally = EstimateTally(point.system, (), 13.8, seed=0, expected_fer=1e-7)
    share_out([tally], 20 * tally.work_per_run, Work())
    assert tally.fer == pytest.approx(rate_of_one_bit(point), rel=0.3)


def test_a_stuck_splitting_neither_ends_a_curve_early_nor_wins_a_race(small_budget):
    with pytest.warns(UserWarning, match="could not be followed to 1e-9|cap on the work") as said:
        [curve] = ps.curve("11,10,01", llr_bits=4, target_fer=1e-9, precision=1, **ONE_BIT)
    assert "could not be followed" in str(said[0].message) and curve.need(1e-9).ebn0 is None
    assert all(point.fer_high > rate_of_one_bit(point) / 2 for point in curve.points)

    tally = EstimateTally(curve.system, (), 15, seed=0, expected_fer=1e-8)
    share_out([tally], 4 * tally.work_per_run, Work())
    assert (tally.fer, tally.deviation, tally.point.fer_high) == (1e-8, 1, 1)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("11,10,01 --hops 24 --modulation 16qam", "at most the 23 symbols of the frame; got 24"),
        ("11,10,01 --hops 3 --lost-hops 3", "fewer than the 3"),
        ("11,10,01 --lost-hops 1", "needs --hops"),
        ("11,10,01 --hops 33", "32"),
        ("11,10,01 --channel rician", "rician:K"),
        ("11,10,01 --channel rician:x", "The K of rician:K"),
        ("ab,b0,0a", "without --hops"),
        ("ab,b0,0c --hops 2", "letters up to b"),
        ("aa,a0,0b --hops 2", "60 bits for hop a, which has room for 46"),
        ("12,20,01/ab,b0,0a --hops 2 --modulation 16qam", "40 bits for level 1 of hop a"),
        ("11,10,01/round --hops 2", "turn, pairs, shuffled"),
    ],
)
def test_bad_hops_get_one_sentence(cli, flags, said):
    outcome = cli(f"simulate {flags} --standard lte --size 40")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and said in outcome.err
