"""Cases of a study file, `throughput`, rejected patterns, and exports of a selection."""

import itertools
import json
import sqlite3
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from patternsearch.model.pattern import Pattern
from patternsearch.present.answers_plot import answers_plot
from patternsearch.settings.sweeps import read_sweep
from tests import twins
from tests.exporting.test_hardware import STRICT, run
from tests.support import ROOT, link_for

CASES = """
standard = "lte"
size = 40
rate = "1/2"
decoder = "max-log"
target_fer = 0.05
effort = "quick"

[[case]]
name = "robust"

[[case]]
name = "wasteful"
modulation = "16qam"
frame_bits = 400
iterations = 1

[[case]]
name = "fast"
modulation = "qpsk"
size = 48
"""


@pytest.mark.parametrize("is_shipped", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_file_of_cases_gives_a_table_a_report_and_headers_that_compile_together(cli, is_shipped):
    Path("mcs.toml").write_text((ROOT / "studies/mcs.toml").read_text() if is_shipped else CASES)
    answers = cli("sweep mcs.toml --json").json
    names = [answer["study"] for answer in answers]
    assert len(names) == 8 if is_shipped else names == ["robust", "wasteful", "fast"]
    for answer in answers:
        bits = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}[answer["modulation"]]
        assert answer["efficiency"] == answer["payload"] / (answer["frame_bits"] / bits)
        offset = 10 * np.log10(answer["efficiency"])
        assert answer["esn0_db"] == pytest.approx(answer["need_db"] + offset, abs=1e-3)

    schemes = cli("throughput mcs --json --plot mcs.png").json
    assert [row["esn0_db"] for row in schemes] == sorted(row["esn0_db"] for row in answers)
    best_before = np.maximum.accumulate([0] + [row["efficiency"] for row in schemes])
    assert [row["useful"] for row in schemes] == (np.diff(best_before) > 0).tolist()
    if not is_shipped:
        assert [row["study"] for row in schemes if not row["useful"]] == ["wasteful"]
    assert ps.throughput("mcs").to_dict("records") == schemes
    page = cli("report mcs -o -").out
    assert "patternsearch sweep mcs.toml" in page and ps.__version__ in page

    assert cli("export mcs --format c -o c").status == 0
    tests = " | ".join(f"{name}_self_test()" for name in names)
    includes = "".join(f'#include "c/{name}.h"\n' for name in names)
    Path("main.c").write_text(f"{includes}int main(void) {{ return {tests}; }}\n")
    run("gcc", "-std=c99", *STRICT, "main.c", "-o", "main")
    run("./main")


def test_a_case_overrides_the_file_its_lists_multiply_and_flags_override_both():
    Path("a.toml").write_text(
        f"{CASES}\n[[case]]\nsize = [56, 64]\n[[case]]\nname = 'x'\nosd = [1, 2]"
    )
    combinations = read_sweep("a.toml", {"iterations": [5]}).combinations
    assert [(c.spec.link.block_bits, c.spec.decoder.iterations) for c in combinations] == [
        (size, 5) for size in (40, 40, 48, 56, 64, 40, 40)
    ]
    assert [c.label for c in combinations[-2:]] == ["x/osd=1", "x/osd=2"]
    assert combinations[3].label.startswith("size=56")


@pytest.mark.parametrize(
    ("command", "more", "said"),
    [
        ("search", "", "run it with sweep"),
        ("sweep", "[[case]]\nname = 'fast'", "must be its own"),
        ("sweep", "[[case]]\nsize = 'big'", "line 23"),
        ("sweep", "db = 'x.sqlite'", "above the first [[case]]"),
    ],
)
def test_a_bad_file_of_cases_gets_one_sentence(cli, command, more, said):
    Path("a.toml").write_text(CASES + more)
    outcome = cli(f"{command} a.toml")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and said in outcome.err


def test_a_sweeps_plot_joins_only_points_that_differ_in_one_setting(stored):
    [row] = ps.answers("small").to_dict("records")
    figures = dict.fromkeys(("need_db", "need_low", "need_high", "baseline_db"), 1.0)
    figures |= dict.fromkeys(("gain_db", "gain_low", "gain_high"), 0.0)
    cases = [(40, "qpsk"), (48, "qpsk"), (56, "16qam")]
    answers = [row | figures | {"size": size, "modulation": name} for size, name in cases]
    series = answers_plot(answers).figure.axes[0].containers
    assert {line.get_label(): list(line[0].get_xdata()) for line in series} == {
        "modulation qpsk": [40, 48],
        "modulation 16qam": [56],
    }


def test_hybrid_arq_agrees_with_the_protocol_run_frame_by_frame():
    link = {"standard": "lte", "size": 40, "crc": 8, "decoder": "max-log"}
    ladder = ps.ladder(frame_bits="60,90,132", effort="quick", target_fer=0.05, **link)
    [row] = ps.throughput(ladder, esn0=-2).to_dict("records")

    random, snr, frames = np.random.default_rng(0), 10**-0.2, 20_000
    data = random.integers(2, size=(frames, 32))
    sent = 1 - 2.0 * ps.encode(data=data, study=ladder)
    llrs = 4 * snr * (sent + random.standard_normal(sent.shape) / np.sqrt(2 * snr))
    decoded = {
        bits: ps.decode(llrs=llrs[:, :bits], study=ladder, frame_bits=bits)
        for bits in (60, 90, 132)
    }
    delivered = symbols = transmissions = 0
    for frame in range(frames):
        for bits, rung in decoded.items():  # noqa: B007
            transmissions += 1
            if rung.crc_ok[frame]:
                delivered += np.array_equal(rung.data[frame], data[frame])
                break
        symbols += bits
    assert row["throughput"] == pytest.approx(32 * delivered / symbols, rel=0.02)
    assert row["transmissions"] == pytest.approx(transmissions / frames, rel=0.02)
    assert row["residual_fer"] == pytest.approx(1 - delivered / frames, rel=0.3)
    assert row["baseline_throughput"] == pytest.approx(row["throughput"], rel=0.1)


def test_simulate_takes_an_esn0_in_the_place_of_an_ebn0(cli):
    flags = "simulate 11,10,01 --standard lte --size 40 --modulation qpsk --max-frames 16"
    points = cli(f"{flags} --esn0 0:1:1 --json").json
    assert [point["esn0"] for point in points] == [0, 1]
    assert points[0]["ebn0"] == pytest.approx(10 * np.log10(46 / 40))
    assert "only one" in cli(f"{flags} --esn0 0 --ebn0 0").err


@pytest.mark.parametrize("allows_semi", [False, True])
def test_the_rejected_classes_equal_brute_force(allows_semi):
    asked = {"period": 4, "no_assess": True, "allow_semi_catastrophic": allows_semi, "db": "a.db"}
    asked |= {"rate": "4/5", "size": 64}
    ps.search(name="all", keep_rejected=1000, **asked)
    assert len(ps.search(name="few", keep_rejected=2, **asked).rejected) == 2
    link, expected = link_for(size=64), {}
    for bits in itertools.product((0, 1), repeat=12):
        pattern = Pattern.from_bits(np.reshape(bits, (3, 4)))
        if sum(bits) == 4 / Fraction(4, 5):
            verdict = twins.verdict(pattern, link)
            if verdict == "catastrophic" or (verdict != "ok" and not allows_semi):
                expected[pattern.class_key()] = verdict
    query = "SELECT pattern, verdict, reason FROM rejected WHERE study = 'all'"
    rows = sqlite3.connect("a.db").execute(query).fetchall()
    assert {Pattern(text).class_key(): verdict for text, verdict, _ in rows} == expected
    assert len(rows) == len(expected) and all(reason for *_, reason in rows)
    assert not expected.keys() & {
        c.puncturing.class_key() for c in ps.load("all", "a.db").candidates
    }


def test_a_selection_of_rows_or_candidates_exports_as_the_flags_do(stored):
    study = ps.load("small")
    table = study.to_frame()
    by_flags = json.loads(ps.export("small", format="json", by="p2", limit=2))
    for selection in (table[table["rank"] <= 2], study.candidates[:2]):
        assert json.loads(ps.export(selection, format="json")) == by_flags
    assert ps.export(table.iloc[0], format="numpy") == ps.export(
        "small", format="numpy", by="p2", limit=1
    )
    for bad in (table[["pattern"]], table[:0], ["11,10,01"]):
        with pytest.raises(ps.InputError, match="to export"):
            ps.export(bad)


def test_the_pseudo_random_tables_have_labels_and_polynomials(cli):
    cli("search --name m --strategy pseudo-random --no-assess")
    # The parity row of the paper's Pseudo A is the m-sequence of the feedback, here 1+D+D^3.
    assert "Pseudo A, parity rows 1+D+D^3 and all ones" in cli("top m").out
    latex = cli("export m --format latex --limit 20").out
    assert "Pseudo A, with parity rows $1+D+D^{3}$ and all ones" in latex
