"""Constellations, fading and quantised channel values, against formulas and a plain twin."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import logsumexp, ndtr

import patternsearch as ps
from patternsearch.measure.limit import least_ebn0
from patternsearch.measure.rare.estimator import estimate
from patternsearch.measure.rare.listing import list_codewords
from patternsearch.model.decoder import MaxLog
from patternsearch.model.modulation import MODULATIONS
from patternsearch.model.pattern import Pattern
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System
from tests import twins
from tests.support import RUN_ALL, close, link_for

UNCODED = {"code": "lte", "size": 1200, "interleaver": "umts", "tails": "none"}
LTE = {"standard": "lte", "size": 40, "decoder": "max-log"}


def points_of(modulation):
    width = len(MODULATIONS[modulation].levels)
    labels = np.arange(1 << width)[:, None] >> np.arange(width) & 1
    return MODULATIONS[modulation].modulated(labels).ravel()


def textbook_ber(modulation, ebn0):
    """Cho and Yoon's sum for Gray QAM (2002), and Lee's sectors for Gray 8PSK (1986)."""
    width = len(MODULATIONS[modulation].levels)
    if width == 1:
        return ndtr(-np.sqrt(2 * ebn0))
    if width == 3:

        def beyond(angle):
            def density(t):
                return np.exp(-3 * ebn0 * np.sin(angle) ** 2 / np.sin(t) ** 2)

            return quad(density, 0, np.pi - angle)[0] / np.pi

        # Going round, the sectors cost 1, 2, 2 and 2 bits on average.
        return (beyond(np.pi / 8) + beyond(3 * np.pi / 8)) / 3
    side, total = 2 ** (width // 2), 0
    for k in range(1, width // 2 + 1):
        for i in range(side - side // 2**k):
            share = i * 2 ** (k - 1) / side
            weight = (-1) ** int(share) * (2 ** (k - 1) - int(share + 0.5))
            total += 2 * weight * ndtr(-(2 * i + 1) * np.sqrt(3 * width * ebn0 / (side**2 - 1)))
    return total / side / (width // 2)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("modulation", MODULATIONS)
def test_uncoded_bit_error_rates_are_the_textbooks(modulation, channel):
    ebn0 = 2.0 + 1.5 * len(MODULATIONS[modulation].levels)
    expected = textbook_ber(modulation, ratio := 10 ** (ebn0 / 10))
    if channel == "rayleigh":
        expected = quad(lambda g: np.exp(-g) * textbook_ber(modulation, g * ratio), 0, 30)[0]
    link = UNCODED | {"modulation": modulation, "channel": channel, "decoder": "max-log"}
    [point] = ps.simulate(
        "1,0,0", **link, ebn0=ebn0, iterations=1, max_frames=1500, frame_errors=1500, jobs=1
    )
    assert point.ber == close(expected, 0.025)


def test_qpsk_equals_bpsk_in_gaussian_noise():
    bpsk, qpsk = (
        ps.simulate("11,10,01", **LTE, ebn0=2, modulation=name, jobs=1)[0]
        for name in ("bpsk", "qpsk")
    )
    assert (bpsk.frames, bpsk.bit_errors) == (qpsk.frames, qpsk.bit_errors)
    assert qpsk.esn0 - bpsk.esn0 == pytest.approx(3.01, abs=0.01)


def test_labels_are_those_of_3gpp():
    """TS 36.211, tables 7.1.3-1 and 7.1.4-1."""
    for name, bits, point in [
        ("16qam", "0110", (3 - 1j) / 10**0.5),
        ("16qam", "1011", (-3 + 3j) / 10**0.5),
        ("64qam", "000000", (3 + 3j) / 42**0.5),
        ("64qam", "001011", (7 + 1j) / 42**0.5),
    ]:
        assert points_of(name)[int(bits[::-1], 2)] == pytest.approx(point)


@pytest.mark.parametrize(
    ("modulation", "channel", "decoder", "bits", "ebn0"),
    [
        ("bpsk", "awgn", "max-log", 1, 3),
        ("bpsk", "rayleigh", "log-map", 2, 4),
        ("8psk", "rayleigh", "max-log", None, 5),
        ("16qam", "awgn", "log-map", 3, 3),
        ("64qam", "rayleigh", "log-map", None, 7),
    ],
)
def test_bit_errors_are_those_of_a_plain_twin(modulation, channel, decoder, bits, ebn0):
    flags = {"code": "5/7", "size": 8, "interleaver": "qpp:1,2", "modulation": modulation}
    link, points, random = link_for(**flags), points_of(modulation), np.random.default_rng(1)
    combine, width = max if decoder == "max-log" else logsumexp, link.channel.bits_per_symbol
    own = {"decoder": decoder, "iterations": 1, "llr_bits": bits, "llr_step": bits and 1.5}
    own |= {"scale": 1} if decoder == "max-log" else {}
    [point] = ps.simulate(
        "1,1,1", **flags, **own, channel=channel, ebn0=ebn0 - 5, frame_errors=9000, jobs=1
    )
    wrong = []
    for data in random.integers(2, size=(500 if RUN_ALL else 100, 8)):
        stream = twins.unpunctured(link, data)
        labels = np.pad(stream, (0, -len(stream) % width)).reshape(-1, width) @ (
            1 << np.arange(width)
        )
        variance = len(labels) / 8 / 10 ** ((ebn0 - 5) / 10)
        gains, noise = random.normal(size=(2, len(labels), 2)) @ [1, 1j] / np.sqrt(2)
        gains = gains if channel == "rayleigh" else np.ones(len(labels))
        heard = gains * points[labels] + np.sqrt(variance) * noise
        ratios = twins.demapped(points, heard, gains, variance, combine).ravel()[: len(stream)]
        if bits:
            most = max(1, 2 ** (bits - 1) - 1)
            ratios = 1.5 * (
                np.sign(ratios) if bits == 1 else np.round(ratios / 1.5).clip(-most, most)
            )
        beliefs = twins.turbo_decode(
            link, ratios, max if combine is max else np.logaddexp.reduce, 1
        )
        wrong.append(np.mean(np.where(abs(beliefs) < 1e-9, 0.5, (beliefs > 0) != data)))
    assert point.ber == pytest.approx(np.mean(wrong), abs=3 * np.std(wrong) / np.sqrt(len(wrong)))


def test_a_published_count_in_rayleigh_fading():
    """AFF3CT's authors counted 1.32e-2 at 2.1 dB. A factor of 1.6 is 0.05 dB."""
    link = {"standard": "lte", "size": 1024, "decoder": "max-log", "iterations": 6}
    [point] = ps.simulate("1,1,1", **link, channel="rayleigh", ebn0=2.1, frame_errors=150)
    assert 1.32e-2 / 1.6 < point.fer < 1.32e-2 * 1.6


@pytest.mark.parametrize(
    "link",
    [
        {"modulation": "16qam"},
        {"modulation": "8psk", "channel": "rayleigh"},
        {"llr_bits": 2},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:The cap")
def test_an_estimate_agrees_with_a_count(link, small_budget):
    [curve] = ps.curve("11,10,01", **LTE, **link, target_fer=1e-5)
    point = min((p for p in curve.points if p.method == "estimated"), key=lambda p: p.ebn0)
    flags = link | ({"llr_step": curve.system.decoder.quantiser.step} if "llr_bits" in link else {})
    [count] = ps.simulate(
        "11,10,01", **LTE, **flags, ebn0=point.ebn0, frame_errors=50, max_frames=10**7
    )
    assert count.frame_errors >= 50 and point.fer / 2 < count.fer < point.fer * 2


def test_each_bit_is_on_the_level_of_its_digit(cli):
    link = {"standard": "lte", "size": 48, "modulation": "16qam"}
    data = np.eye(48, dtype=int)
    frames, plain = (ps.encode(p, data, **link) for p in ("12,20,01", "11,10,01"))
    assert sorted(map(bytes, frames.T)) == sorted(map(bytes, plain.T))
    for bit in range(48):
        places = np.flatnonzero((data[bit] == frames.T).all(axis=1))
        assert 1 + bit % 2 in 1 + places % 4 // 2
    [record] = cli(
        "encode 12,20,01 --standard lte --size 48 --modulation 16-QAM --blocks 1 --json"
    ).json
    signs = [[int(value < 0) for value in symbol] for symbol in record["symbols"]]
    assert signs == np.array(list(record["frame"]), int).reshape(-1, 4)[:, :2].tolist()


@pytest.mark.parametrize(
    ("pattern", "words"), [("13,10,01", ["16QAM", "2", "3"]), ("22,20,02", ["54", "96"])]
)
def test_a_placing_that_does_not_fit_is_refused(cli, pattern, words):
    outcome = cli(f"simulate {pattern} --standard lte --size 48 --modulation 16qam")
    assert outcome.status == 2 and outcome.err.count("\n") == 1
    assert all(word in outcome.err for word in words)


def test_a_search_over_all_interleavers_names_what_it_lacks(cli):
    assert "--interleaver" in cli("search --modulation 16qam").err


def test_the_limit_for_endless_blocks_in_fading():
    """Hall and Wilson (1998) give 1.8 dB for BPSK at rate 1/2 with known gains."""
    link = link_for(size=10**6, channel="rayleigh")
    limit = least_ebn0(System(Pattern("11,10,01"), link, MaxLog()).frame, 0.5)
    assert limit == pytest.approx(1.83, abs=0.04)


@pytest.mark.parametrize(
    "flags",
    [
        "--standard lte --size 48 --rate 2/3 --modulation 64qam --channel rayleigh",
        "--standard dvb-rcs2:8",
    ],
)
@pytest.mark.slow
def test_a_search_on_a_constellation_is_taken_back(cli, flags, small_budget):
    found = cli(f"search {flags} --decoder max-log --target-fer 1e-2 --json").json
    assert found["gain_db"]["high"] >= 0
    [record] = cli("encode --study", found["study"], "--blocks", 1, "--json").json
    assert len(record["frame"]) == found["frame_bits"]
    assert found["modulation"].upper() in cli("export --format c").out
    exec(cli("export --format numpy").out, names := {})
    assert len(names["frame_indices"]) == found["frame_bits"]
    assert cli("report").status == cli("top").status == 0


def test_the_listed_codewords_explain_a_floor_on_a_constellation():
    """A separate C++ program counted 1.15e-5 here, from 100 errors."""
    link = link_for(standard="lte", size=512, modulation="64qam")
    system = System(RateMatching.to(780), link, MaxLog())
    near, _ = estimate(system, tuple(list_codewords(system, 2.5e7)), 10.64, 0, negligible=1)
    assert 1.15e-5 / 2 < near < 1.15e-5 * 1.3
