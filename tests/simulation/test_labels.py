"""DVB-RCS2's labels for 16QAM, whose strong bits are a symbol's first and third."""

import ctypes
import json
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import patternsearch as ps
from patternsearch.kernels.transceiver import Transceiver
from patternsearch.model.decoder import MaxLog
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.present.report import command_line
from tests.support import close, link_for

FORMAT_4 = Path(__file__).parents[1] / "release" / "format_4" / "database.sql"
QAM = "--standard dvb-rcs2 --size 112 --modulation 16qam"


def test_a_waveforms_symbols_are_q_then_i_with_1_positive(cli):
    [record] = cli("encode standard --standard dvb-rcs2:48 --blocks 1 --json").json
    q_sign, q_size, i_sign, i_size = np.array(list(record["frame"]), int).reshape(-1, 4).T
    expected = np.column_stack(
        [(2 * i_sign - 1) * (1 + 2 * i_size), (2 * q_sign - 1) * (1 + 2 * q_size)]
    )
    assert np.array(record["symbols"]) == pytest.approx(expected / np.sqrt(10))


@pytest.mark.parametrize(("labels", "signs"), [("lte", [0, 1]), ("dvb-rcs2", [0, 2])])
def test_each_bit_of_a_symbol_has_the_uncoded_error_rate_of_gray_4_pam(labels, signs):
    link = link_for(standard="lte", size=6144, modulation="16qam", labels=labels)
    transceiver = Transceiver(System(Pattern("1,1,1"), link, MaxLog()), ebn0=6)
    beyond_1, beyond_3, beyond_5 = ndtr(-np.array([1, 3, 5]) * np.sqrt(transceiver.snr / 5))
    expected = np.full(4, beyond_1 + (beyond_3 - beyond_5) / 2)
    expected[signs] = (beyond_1 + beyond_3) / 2

    random = np.random.default_rng(0)
    channel, generators = transceiver.symbol_channel(), transceiver.setup.generators
    generators[:] = random.integers(1, 2**32, generators.shape)
    bits = transceiver.new_rows(len(transceiver.copies))
    transmit = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(channel.transmit)
    errors = []
    for _ in range(8):
        bits[:] = -random.integers(2, size=bits.shape)
        transmit(channel.table.ctypes.data, generators.ctypes.data, bits.ctypes.data)
        errors.append((channel.error_llrs > 0).mean(axis=1).reshape(-1, 4))
    assert np.mean(errors, axis=(0, 1)) == close(expected, 0.03)

    # The estimator draws from this distribution.
    distribution = llr_distribution(link.channel, MaxLog(), transceiver.snr)
    assert distribution.weights @ (distribution.error_llrs > 0) == close(expected, 0.03)


def test_a_placed_bit_of_level_1_is_a_sign():
    link = {"standard": "lte", "size": 48, "modulation": "16qam", "labels": "dvb-rcs2"}
    data = np.eye(48, dtype=int)
    frames = ps.encode("12,20,01", data, **link)
    for bit in range(48):
        places = np.flatnonzero((data[bit] == frames.T).all(axis=1))
        assert bit % 2 in places % 2


@pytest.mark.parametrize(
    ("flags", "labels", "named"),
    [
        (QAM, "dvb-rcs2", "DVB-RCS2's"),
        ("--standard dvb-rcs2:48", "dvb-rcs2", "DVB-RCS2's"),
        (f"{QAM} --labels lte", None, "LTE's"),
        ("--standard lte --size 40 --modulation 16qam", None, "LTE's"),
        ("--standard dvb-rcs2:45", None, "Gray"),
        ("--standard dvb-rcs2:40", None, "a 0 is sent as +1"),
    ],
)
def test_the_labels_follow_the_standard_and_are_named(cli, flags, labels, named):
    assert f"// Labels: {named}" in cli(f"export --pattern standard {flags} --format c").out
    assert cli(f"export --pattern standard {flags} -o one.json").status == 0
    [read_back] = cli("score --from one.json --distance 1 --json").json
    assert read_back["labels"] == labels and read_back["modulation"] in ("16qam", "8psk", "bpsk")


@pytest.mark.parametrize("labels", [None, "lte"])
@pytest.mark.slow
def test_a_studys_command_gives_its_labels_again(cli, small_budget, labels):
    flags = f"{QAM} --labels {labels}" if labels else QAM
    assert cli(f"search --name qam {flags} --period 2 --no-assess").status == 0
    study = ps.load("qam")
    assert study.link.channel.levels == ((1, 1, 2, 2) if labels else (1, 2, 1, 2))
    assert "stored result" in cli("", *shlex.split(command_line(study))[1:]).err


def test_a_study_that_was_stored_with_ltes_labels_keeps_them_and_says_so():
    Path("db").mkdir()
    with closing(sqlite3.connect("db/results.sqlite")) as connection, connection:
        connection.executescript(FORMAT_4.read_text())
        [[stored]] = connection.execute("SELECT settings FROM studies WHERE name = 'fades'")
        settings = json.dumps(json.loads(stored) | {"modulation": "16qam"})
        connection.execute("UPDATE studies SET settings = ? WHERE name = 'fades'", [settings])
    answers = ps.answers()
    assert set(answers.study[answers.note.str.contains("LTE's labels", na=False)]) == {"fades"}
    assert ps.load("fades").link.channel.levels == (1, 1, 2, 2)
