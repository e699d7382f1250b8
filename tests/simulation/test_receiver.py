"""The payload, its CRC, and ordered statistics decoding."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.kernels.ordered import KEY_SHIFT
from patternsearch.kernels.receiver import Receiver
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.measure.counting.frames import Simulator
from patternsearch.measure.rare.estimator import estimate
from patternsearch.measure.rare.listing import list_codewords
from patternsearch.model.decoder import LogMap, MaxLog
from patternsearch.model.system import System
from patternsearch.settings.crcs import parse_crc
from tests import twins
from tests.support import any_links, examples, link_for, patterns_for, reference

LTE = {"standard": "lte", "decoder": "max-log"}


# From Greg Cook's catalogue of parametrised CRC algorithms, for the text 123456789.
@pytest.mark.parametrize(
    ("name", "check"),
    [
        *[("8", 0xEA), ("16", 0x31C3), ("16-ccsds", 0x29B1), ("16-dvb", 0xFEE8)],
        *[("24a", 0xCDE703), ("24b", 0x23EF52), ("32", 0x0376E6E7)],
        *[("0x11021:FFFF:FFFF", 0xD64E), ("0x107:0:55", 0xA1)],
    ],
)
def test_check_values(name, check):
    bits = parse_crc(name).of(np.unpackbits(np.frombuffer(b"123456789", np.uint8))[None])
    assert int("".join(map(str, bits[0])), 2) == check


def test_the_crc_of_5g_is_a_long_division():
    remainder = int.from_bytes(b"123456789") << 11
    while remainder >> 11:
        remainder ^= 0xE21 << (remainder.bit_length() - 12)
    bits = parse_crc(11).of(np.unpackbits(np.frombuffer(b"123456789", np.uint8))[None])
    assert int("".join(map(str, bits[0])), 2) == remainder


@pytest.mark.parametrize("row", reference("lte_fillers"), ids=lambda row: row["pattern"])
def test_frames_with_fillers(cli, row):
    flags = f"--standard lte --crc 24a --payload {row['payload']} --size {row['size']}"
    assert cli(f"encode {row['pattern']} {flags} --data {row['data']}").out.strip() == row["frame"]


@pytest.mark.parametrize(
    ("flags", "size"),
    [
        ({"standard": "lte", "payload": 100, "crc": "24a"}, 128),
        ({"interleaver": "umts", "payload": 100, "crc": 16}, 116),
        ({"interleaver": "umts", "payload": 104, "crc": 8, "tails": "circular"}, 113),
        ({"standard": "dvb-rcs", "payload": 90, "crc": 16}, 128),
        ({"interleaver": "qpp:3,10", "payload": 33}, 40),
        ({"standard": "vdes:5", "payload": 100}, 288),
    ],
)
def test_a_payload_takes_the_shortest_block_that_holds_it(flags, size):
    link = link_for(**flags)
    assert (link.block_bits, link.payload_bits) == (size, flags["payload"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--standard lte --size 40 --payload 30 --crc 16", "at most 24; got 30"),
        ("--standard lte --payload 6140 --crc 24a", "at most 6120"),
        ("--standard lte --size 40 --crc 0x1020", "constant 1"),
        ("--standard lte --size 40 --crc 0x107:100", "fit in its 8 bits"),
        ("--standard lte --size 40 --crc 69665", "0xPOLY"),
        ("--standard lte --size 40 --crc 8 --osd 2 --osd-crc-bits 9", "the CRC's 8 bits; got 9"),
        ("--standard lte --size 40 --osd 3", "from 1 to 2"),
        ("--standard lte --size 2048 --osd 1", "up to 1,024"),
        ("--size 40 --osd 1", "needs --interleaver"),
    ],
)
def test_refusals(cli, flags, cause):
    outcome = cli(f"simulate 11,10,01 {flags}")
    assert outcome.status == 2 and cause in outcome.err and outcome.err.count("\n") == 1


def test_a_standards_own_crc_is_named(cli):
    assert "--crc 16-ccsds" in cli("encode standard --standard ccsds --size 1784 --crc 16").err
    assert "Warning" not in cli("encode standard --standard lte --size 40 --crc 16").err


@st.composite
def systems(draw):
    link = draw(any_links(st.integers(20, 26), most_memory=3))
    crc = parse_crc(draw(st.sampled_from(["8", "0x25:1F:3"]))) if draw(st.booleans()) else None
    link = replace(link, crc=crc, filler_bits=draw(st.sampled_from([0, 3])))
    used = draw(st.integers(0, crc.bits)) if crc else None
    kind = draw(st.sampled_from([MaxLog, MaxLog, LogMap]))
    decoder = kind(iterations=1, osd=draw(st.integers(1, 2)), osd_crc_bits=used)
    system = System(draw(patterns_for(link)), link, decoder)
    assume(system.frame.bits > link.message_bits)
    return system


@examples(30)
@given(systems(), st.integers(0, 99))
def test_two_attempts_equal_their_plain_twin(system, seed):
    link, transceiver = system.link, Transceiver(system, ebn0=0)
    batch, lanes = transceiver.new_batch(), transceiver.arithmetic.lanes
    sent = np.unique(transceiver.row_of[system.frame.positions])
    llrs = np.zeros((len(transceiver.copies), lanes))
    llrs[sent] = np.random.default_rng(seed).normal(0, 2, (len(sent), lanes))
    received = batch[transceiver.setup.received_at :].view(transceiver.arithmetic.dtype)
    received[: len(llrs)] = llrs * 40 if system.decoder.name == "max-log" else np.exp(llrs)
    receiver = Receiver(transceiver)
    blocks = receiver.by_osd(batch, np.ones(lanes, bool))

    # The messages that pass the checks in use, from long division of a basis of all messages.
    used = (1 << (system.decoder.osd_crc_bits or 0)) - 1
    payloads = np.vstack([np.zeros(link.payload_bits), np.eye(link.payload_bits)]).astype(np.uint8)
    origin, *units = link.blocks_of(payloads)
    free_checks = np.eye(link.block_bits, dtype=np.uint8)[
        link.payload.stop : link.block_bits - used.bit_length()
    ]
    spanning = np.vstack([np.array(units) ^ origin, free_checks, origin])
    places = [*link.data_places[link.filler_bits :]]
    places += sorted(set(system.frame.positions) - set(link.data_places))
    *generator, offset = np.array(twins.unpunctured(link, list(spanning.T)))[places].T
    words = np.array(twins.unpunctured(link, list(blocks.T)))[places].T
    for lane in range(4):
        sums, channel = (
            a[transceiver.row_of[places], lane] for a in (receiver._osd.sums, receiver._osd.llrs)
        )
        costs = []
        for reliabilities in (channel << KEY_SHIFT, sums):
            keys = np.sign(reliabilities) * ((abs(reliabilities) >> KEY_SHIFT) + 1.0)
            keys[keys == 0] = -1
            arguments = np.array(generator), offset, keys, channel, system.decoder.osd
            costs.append(twins.ordered_statistics(*arguments))
        assert (words[lane] != (channel > 0)) @ abs(channel) == min(costs)


def test_the_reliabilities_are_every_bits_a_posteriori_llr():
    """Against all codewords of encoder 1, with encoder 2 silent."""
    link = link_for(code="5/7", size=8, interleaver=range(8), tails="steps:1100,1100,0000,0000")
    system = System(ps.score("1,1,0", code="5/7").puncturing, link, MaxLog(iterations=1, osd=1))
    transceiver = Transceiver(system, ebn0=0)
    batch, places = transceiver.new_batch(), system.frame.positions
    llrs = np.random.default_rng(0).integers(-99, 99, len(places))
    batch[transceiver.setup.received_at + transceiver.row_of[places], 0] = llrs
    receiver = Receiver(transceiver)
    receiver.by_osd(batch, np.ones(batch.shape[1], bool))
    data = np.array(list(itertools.product((0, 1), repeat=8)))
    words = np.array(twins.unpunctured(link, list(data.T)))[places].T
    metrics = words @ llrs
    for place, bits in zip(places, words.T, strict=True):
        if place not in link.data_places:
            expected = metrics[bits == 1].max() - metrics[bits == 0].max()
            assert receiver._osd.sums[transceiver.row_of[place], 0] == 2 * expected


# The University of Kaiserslautern's database of maximum-likelihood curves.
@pytest.mark.parametrize(("size", "ebn0", "ideal"), [(40, 2.5, 3.00e-3), (64, 2.0, 2.53e-3)])
@pytest.mark.parametrize("decoder", ["max-log", "log-map"])
def test_osd_is_near_maximum_likelihood(size, ebn0, ideal, decoder):
    [point] = ps.simulate("1,1,1", standard="lte", size=size, ebn0=ebn0, osd=2, decoder=decoder)
    assert point.fer_high > ideal and point.fer < 2 * ideal


def test_a_crc_is_paid_for_and_detects_errors():
    """AFF3CT's authors count 1.58e-2 (aff3ct/error_rate_references)."""
    [point] = ps.simulate("11,10,01", **LTE, size=2048, crc="24a", ebn0=1.3, frame_errors=200)
    assert 1.58e-2 / 1.7 < point.fer < 1.58e-2 * 1.7  # That factor is 0.04 dB.
    assert (point.payload, point.crc_name, point.undetected_errors) == (2024, "24a", 0)
    assert point.ber == point.bit_errors / (point.frames * 2024)


def test_checks_that_osd_leaves_detect_its_errors():
    flags = LTE | {"payload": 32, "crc": 8, "ebn0": 1, "osd": 2, "frame_errors": 400}
    [all_used], [two_left] = (ps.simulate("lte:80", **flags, osd_crc_bits=bits) for bits in (8, 6))
    assert all_used.undetected_errors == all_used.frame_errors and all_used.fer < two_left.fer
    assert 0.15 < two_left.undetected_errors / two_left.frame_errors < 0.35


@pytest.mark.parametrize("more", [{}, {"modulation": "16qam", "channel": "rayleigh"}])
def test_osd_gives_the_same_outcomes_at_any_vector_width(more):
    flags = LTE | {"payload": 28, "crc": 8, "osd": 2, "osd_crc_bits": 4} | more
    [point] = ps.simulate("lte:90", **flags, ebn0=2, max_frames=16)
    narrow, wide = (Simulator(point.system, 2, lanes).run(1, range(5, 300)) for lanes in (8, 16))
    assert narrow.in_error and np.array_equal(narrow, wide)


def test_the_estimate_with_osd_agrees_with_a_count():
    flags = LTE | {"payload": 36, "crc": 8, "osd": 2, "osd_crc_bits": 4}
    [point] = ps.simulate("lte:96", **flags, ebn0=4, frame_errors=60)
    codewords = tuple(list_codewords(point.system, 4e6))
    mean = np.mean([estimate(point.system, codewords, 4, seed).fer for seed in range(12)])
    assert point.fer < 1e-3 and point.fer / 1.6 < mean < point.fer * 1.6


def test_the_turbo_codes_own_figures_ignore_the_payload():
    alone = ps.score("11,10,01", standard="lte", size=48)
    carrying = ps.score("11,10,01", standard="lte", size=48, payload=30, crc=16)
    assert carrying.spectrum == alone.spectrum and carrying.frame_bits == alone.frame_bits - 2


@pytest.mark.parametrize("length", ["--rate 2/3", "--frame-bits 70"])
@pytest.mark.slow
def test_a_search_judges_with_the_receiver(cli, small_budget, length):
    flags = "--standard lte --payload 29 --crc 16 --osd 2 --decoder max-log --target-fer 1e-2"
    found = cli(f"search --name x {flags} {length} --json").json
    assert len({curve["frame_bits"] for curve in found["curves"]}) == 1
    for result in (found, *found["curves"], *cli("answers --json").json):
        assert [result[key] for key in ("size", "payload", "crc_name")] == [48, 29, "16"]
        assert (result["osd"], result["osd_crc_bits"]) == (2, 8)
    assert ps.load("x").to_dict() == found and len(ps.encode(study="x")) == found["frame_bits"]
