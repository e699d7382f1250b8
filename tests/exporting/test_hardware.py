"""The C header and the HDL folder, run by gcc, g++, Icarus Verilog, Verilator and Yosys."""

import hashlib
import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.exporting.c_header import as_c_header
from patternsearch.exporting.export import Export
from patternsearch.exporting.hdl import write_hdl
from patternsearch.model.exact import extended
from patternsearch.model.frame import Frame
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching, Transmission
from patternsearch.model.standards import STANDARDS
from patternsearch.results.kinds import study_of
from tests import twins
from tests.support import (
    RUN_ALL,
    any_links,
    link_for,
    patterns_for,
    reference,
    require,
    search_spec,
)

TABLES = ("trellis1", "ending1", "trellis2", "ending2", "interleaver", "places")
STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wshadow")
SANITIZED = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
COMPILERS = (("gcc", "-std=c99", *SANITIZED), ("g++", "-x", "c++"))
BENCH = ("--top-module", "encoder_tb", "encoder.v", "encoder_tb.v")
LTE_40 = "--pattern standard --standard lte --size 40"
NAMES_HASH = hashlib.sha256("5g größe".encode()).hexdigest()[:8]
# Prints the self-test, the frame of the data given, and the depunctured values 1, 2, 3...
PROGRAM = r"""
#include <stdio.h>
#include "wave.h"
#include "wave.h"
static uint8_t data[WAVE_DATA_BITS], frame[WAVE_FRAME_BITS];
static float soft[WAVE_FRAME_BITS], mother[WAVE_MOTHER_BITS];
int main(void) {
    int verdict = wave_self_test();
    printf("%d\n", verdict);
    if (verdict) return 0;
    for (int i = 0; i < WAVE_DATA_BITS; i++) data[i] = getchar() == '1';
    wave_encode(data, frame);
    for (int i = 0; i < WAVE_FRAME_BITS; i++) putchar('0' + frame[i]), soft[i] = (float)(i + 1);
    for (int i = 0; i < WAVE_MOTHER_BITS; i++) mother[i] = -1;
    wave_depuncture(soft, mother);
    for (int i = 0; i < WAVE_MOTHER_BITS; i++) printf(" %.0f", mother[i]);
    return 0;
}
"""


@dataclass(frozen=True)
class AnyPlaces(Puncturing):
    """A frame that follows no rule at all."""

    places: tuple

    def __str__(self):
        return ",".join(map(str, self.places))

    def positions(self, link):
        return np.array(self.places, int)


def any_places(link):
    places = st.integers(0, link.stream_bits - 1)
    lengths = st.integers(link.block_bits + 1, link.stream_bits) | st.just(16 * link.stream_bits)
    seeded = st.builds(
        lambda seed, count: np.random.default_rng(seed).integers(link.stream_bits, size=count),
        st.integers(0, 99),
        lengths,
    )
    listed = seeded | st.lists(places, min_size=1)
    return listed.map(lambda chosen: AnyPlaces(tuple(chosen)))


@st.composite
def rate_matched(draw):
    link = link_for(standard="lte", size=draw(st.sampled_from([40, 48, 104])))
    sent = st.builds(
        Transmission, st.integers(link.block_bits + 1, 5 * link.block_bits), st.integers(0, 3)
    )
    return RateMatching(tuple(draw(st.lists(sent, min_size=1, max_size=2)))), link


@st.composite
def placed_and_extended(draw):
    link = link_for(standard="lte", size=draw(st.sampled_from([40, 48])), modulation="16qam")
    added = draw(st.lists(st.integers(0, link.stream_bits - 1), max_size=4))
    return extended(Pattern("12,20,01"), added, draw(st.integers(0, 1))), link


def on_any_link(frames):
    links = any_links(st.integers(4, 40), most_memory=5)
    return links.flatmap(lambda link: st.tuples(frames(link), st.just(link)))


#: Pairs of a puncturing and its link. A new kind of frame is one more entry.
SYSTEMS = st.one_of(
    on_any_link(patterns_for), on_any_link(any_places), rate_matched(), placed_and_extended()
)


def run(*command, **options):
    require(shutil.which(command[0]) or Path(command[0]).exists(), command[0])
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    return done.stdout


def run_c(data=(), compiler=COMPILERS[0], program=PROGRAM):
    Path("main.c").write_text(program)
    run(*compiler, *STRICT, "main.c", "-o", "main")
    return run("./main", input=text_of(data)).split()


def run_bench(folder="rtl"):
    files = sorted(file.name for file in Path(folder).glob("*.v"))
    assert run("iverilog", "-g2012", "-Wall", *files, cwd=folder) == ""
    return run("vvp", "a.out", cwd=folder).strip()


def text_of(bits):
    return "".join(map(str, bits))


def words(file):
    return re.sub("//.*", "", Path(file).read_text()).split()


def vectors(file, width):
    rows = (f"{int(word, 16):0{4 * len(word)}b}"[:width] for word in words(file))
    return np.array([list(map(int, row)) for row in rows])


def export_of(pattern, link, study=None):
    return Export([ps.Candidate.of(pattern, link, 4.0)], study)


def check_c(link, positions, compilers=COMPILERS):
    data = np.random.default_rng(1).integers(2, size=link.block_bits)
    soft = np.bincount(positions, np.arange(len(positions)) + 1, link.stream_bits)
    frame = twins.unpunctured(link, data.tolist())[positions]
    for compiler in compilers:
        assert run_c(data, compiler) == ["0", text_of(frame), *map(str, soft.astype(int))]


def check_hdl(link, positions):
    """The bench holds the Verilog to the vectors, and this holds those to the shift registers."""
    data = vectors("rtl/data.mem", link.block_bits)
    frames = twins.unpunctured(link, list(data.T))[positions].T
    assert np.array_equal(vectors("rtl/frames.mem", len(positions)), frames)
    assert run_bench() == "PASS"


def check_both(pattern, link, compilers=COMPILERS):
    export, positions = export_of(pattern, link), pattern.positions(link)
    Path("wave.h").write_text(as_c_header(export, Path("wave.h")))
    write_hdl(export, Path("rtl"))
    check_c(link, positions, compilers)
    check_hdl(link, positions)


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr("patternsearch.measure.spectrum.lightest._WORK_PER_PASS", 20_000)


@settings(max_examples=100 if RUN_ALL else 7)
@given(SYSTEMS)
@example((AnyPlaces((0,)), link_for(standard="lte", size=40)))
def test_the_c_and_the_verilog_give_the_frames_of_any_system(short_search, system):
    check_both(*system, COMPILERS[: 1 + RUN_ALL])


@pytest.mark.parametrize("name", STANDARDS if RUN_ALL else ["cdma2000", "dvb-rcs2"])
def test_the_c_and_the_verilog_give_the_frames_of_each_standard(short_search, name):
    standard = STANDARDS[name]
    link = link_for(standard=name, size=standard.sizes[0])
    check_both(standard.pattern(standard.default_rate, link), link)


def test_the_c_gives_another_implementations_frame():
    row = next(row for row in reference("standard_frames") if row["standard"] == "ccsds")
    link = {key: row[key] for key in ("pattern", "standard", "size", "rate")}
    ps.export(**link, output="wave.h")
    assert run_c(row["data"])[:2] == ["0", row["frame"]]


def test_the_notes_name_the_decoder_and_the_sign_of_an_llr(cli):
    flags = f"{LTE_40} --decoder max-log --iterations 5 --llr-bits 3 --llr-step 0.5"
    for text in (
        cli(f"export {flags} --format c").out,
        cli(f"export {flags} --format hdl -o rtl").out + Path("rtl/notes.txt").read_text(),
    ):
        assert "max-log scaled by 0.75 and up to 5 iterations" in text
        assert "3-bit channel values in steps of 0.5" in text
        assert "positive means 0" in text


def test_one_flipped_entry_of_any_table_fails_each_self_test(cli):
    cli(f"export {LTE_40} -o wave.h")
    cli(f"export {LTE_40} --format hdl -o rtl")
    header = Path("wave.h").read_text()

    def flipped(text, before, base=10):
        spelt = "{:X}".format if base == 16 else str
        pattern = f"({before})([0-9A-F]+)"
        return re.sub(pattern, lambda m: m[1] + spelt(int(m[2], base) ^ 1), text, count=1)

    for table, verdict in {**dict.fromkeys(TABLES, "-1"), "test_frames": "1"}.items():
        Path("wave.h").write_text(flipped(header, rf"_t wave_{table}\S+ = [{{\s]+"))
        assert run_c(compiler=("gcc",)) == [verdict], table
    for table in (*TABLES, "data", "frames"):
        text = (file := Path(f"rtl/{table}.mem")).read_text()
        file.write_text(flipped(text, "\n", 16))
        assert run_bench().startswith("FAIL"), table
        file.write_text(text)
    assert run_bench() == "PASS"


def test_the_bench_fails_an_encoder_that_is_silent_or_ignores_a_pause(cli):
    cli(f"export {LTE_40} --format hdl -o rtl")
    text = (file := Path("rtl/encoder.v")).read_text()
    for right, wrong, said in (
        ("out_valid <= place_valid", "out_valid <= 0", "FAIL: only 0 bits"),
        ("(out_ready || !out_valid)", "1", "FAIL: vector 1"),
    ):
        file.write_text(text.replace(right, wrong))
        assert run_bench().startswith(said)


@pytest.mark.parametrize(
    "flags",
    [
        "standard --standard dvb-rcs2 --size 112",
        "lte:128 --standard lte --size 64",
        "1,1,1,1 --code 33+25/23 --code2 5/7 --size 64 --interleaver lte",
    ],
)
def test_verilators_lint_finds_nothing(cli, short_search, flags):
    cli(f"export --pattern {flags} --format hdl -o rtl")
    assert run("verilator", "--lint-only", "-Wall", "encoder.v", cwd="rtl") == ""
    assert run("verilator", "--lint-only", "-Wall", "--timing", *BENCH, cwd="rtl") == ""


@pytest.mark.slow
def test_under_verilator_the_bench_passes_the_encoder_and_fails_a_wrong_frame(cli, short_search):
    # Its block is shorter than one of the bench's pieces, and its frame is longer.
    cli("export --pattern lte:301 --standard lte --size 104 --format hdl -o rtl")
    run("verilator", "--binary", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0", *BENCH, cwd="rtl")
    bench = Path("rtl/obj_dir/Vencoder_tb").resolve()
    assert run(bench, cwd="rtl").startswith("PASS")
    frames = Path("rtl/frames.mem")
    frames.write_text(frames.read_text().replace("0\n", "8\n", 1))
    assert run(bench, cwd="rtl").startswith("FAIL: vector 0 differs at bit 300")


@pytest.mark.parametrize("link", ["lte --size 40", "dvb-rcs2 --size 112"][: 1 + RUN_ALL])
def test_yosys_makes_memories_of_the_tables_and_its_netlist_passes_the_bench(cli, link):
    cli(f"export --pattern standard --standard {link} --format hdl -o rtl")
    script = (
        "read_verilog encoder.v; synth -flatten -top encoder -run :fine; write_json coarse.json; "
        "synth -run fine:; check -assert; write_verilog -noattr encoder.v"
    )
    assert run("yosys", "-q", "-p", script, cwd="rtl") == ""
    cells = json.loads(Path("rtl/coarse.json").read_text())["modules"]["encoder"]["cells"]
    assert {name for name, cell in cells.items() if cell["type"].startswith("$mem")} == {
        *("interleaver", "places", "data", "mother"),
        *("first.trellis", "first.ending", "second.trellis", "second.ending"),
    }
    run("iverilog", "-g2012", "encoder.v", "encoder_tb.v", cwd="rtl")
    assert run("vvp", "a.out", cwd="rtl") == "PASS\n"


def test_the_rom_formats_agree_and_one_encoder_serves_every_design():
    notes = ps.export(pattern="lte:99", standard="lte", size=40, format="hdl", output="rtl")
    ps.export(pattern="standard", standard="dvb-rcs2", size=112, format="hdl", output="other")
    assert notes == Path("rtl/notes.txt").read_text()
    assert Path("rtl/encoder.v").read_text() == Path("other/encoder.v").read_text()
    lte = [(3 * i + 10 * i * i) % 40 for i in range(40)]  # 3GPP TS 36.212, table 5.1.3-3
    assert [int(word, 16) for word in words("rtl/interleaver.mem")] == lte
    for table in TABLES:
        entries = words(f"rtl/{table}.mem")
        mif, coe = (Path(f"rtl/{table}.{kind}").read_text() for kind in ("mif", "coe"))
        depth, width = map(int, re.match(r"DEPTH = (\d+);\nWIDTH = (\d+);", mif).groups())
        assert depth == len(entries) and max(int(word, 16) for word in entries) < 1 << width
        assert re.findall(r"(\w+) : (\w+);", mif) == [(f"{a:X}", w) for a, w in enumerate(entries)]
        assert "".join(coe.split()).endswith(f"_vector={','.join(entries)};")


@settings(max_examples=30 if RUN_ALL else 4)
@given(any_links(st.integers(6, 12)), st.data())
def test_the_vectors_hold_the_lightest_codeword(link, data):
    pattern = data.draw(patterns_for(link) | any_places(link))
    write_hdl(export_of(pattern, link), Path("rtl"))
    frame = Frame.of(pattern, link)
    least = twins.spectrum(frame, frame.bits)[0]["weight"]
    if least <= 127:
        labelled = re.search(r"of weight (\d+)\n(\w+)", Path("rtl/frames.mem").read_text())
        assert int(labelled[1]) == int(labelled[2], 16).bit_count() == least


@pytest.mark.parametrize("name", ["lte", "ccsds", "vdes:19", "dvb-rcs", "dvb-rcs2"])
def test_the_notes_formula_gives_the_table(name):
    header, link = ps.export(pattern="standard", standard=name, format="c"), link_for(standard=name)
    formula, *terms = re.split(", with |, ", re.search(r"pi\(i\) = (.*)", header)[1])

    def value(text, known):
        text = text.replace("mod", "%").replace("div", "//").replace("^", "**")
        return eval(re.sub(r"(\d) ([a-z(])|(\]) (\()", r"\1\3*\2\4", text), known)

    known = {"i": np.arange(link.steps)}
    for letter, text in (term.split(" = ") for term in terms):
        known[letter] = np.array(value(text, known))
    order = value(formula, known)
    if swap := re.search(r"swaps A and B where (\S+) is (\w+)", header):
        swaps = (known["i"] if swap[1] == "i" else order) % 2 == (swap[2] == "odd")
        order = np.column_stack([2 * order + swaps, 2 * order + 1 - swaps]).ravel()
    assert order.tolist() == list(np.ravel(twins.read_symbols(link, range(link.block_bits))[1]))


@pytest.mark.parametrize(
    ("stem", "prefix"),
    [
        ('a*"b\n#error\\', "a_b_error"),
        ("5g größe", f"pattern_5g_gr_e_{NAMES_HASH}"),
        ("??", "pattern"),
    ],
)
def test_a_users_text_stays_text(stem, prefix):
    study = study_of("a*/b /* \"'\n`error #error\r\u202e ??/ \\", search_spec({}))
    link = link_for(standard="lte", size=40)
    export = export_of(RateMatching.to(60), link, study)
    Path("wave.h").write_text(header := as_c_header(export, Path(f"{stem}.h")))
    assert json.loads(re.search(r"// Study (.*)\.", header)[1]) == study.name
    program = f'#include "wave.h"\nint main(void) {{ return {prefix}_self_test(); }}\n'
    assert run_c(compiler=("gcc", "-std=c99"), program=program) == []
    write_hdl(export, Path(stem))
    assert run_bench(stem) == "PASS"


def test_a_ladders_frame_is_its_transmissions(cli, stored, short_search):
    study, flags = ps.load("rungs"), "--size 40 --interleaver lte"
    link = link_for("17/15", size=40, interleaver="lte")
    assert cli(f"export rungs {flags} -o wave.h").status == 0
    assert cli(f"export rungs {flags} --format hdl -o rtl").status == 0
    header = Path("wave.h").read_text()
    ends, places = (
        json.loads("[" + re.search(rf"wave_{table}\S+ = {{(.*?)}}", header, re.S)[1] + "]")
        for table in ("transmission_ends", "places")
    )
    for end, rung in zip(ends, reversed(study.candidates), strict=True):
        assert sorted(places[:end]) == sorted(rung.puncturing.positions(link))
    check_c(link, places, COMPILERS[:1])
    check_hdl(link, places)
    printed = cli(f"encode --study rungs {flags} --data rtl/data.mem --frame-format hex")
    assert printed.out.split() == words("rtl/frames.mem")
    two = cli(f"export rungs {flags} --limit 2 --format c")
    assert two.status == 2 and "one pattern or a whole ladder" in two.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--pattern 11,10,01 --format c", "needs a fixed --interleaver"),
        ("--pattern 11,10,01 --format hdl -o rtl", "needs a fixed --interleaver"),
        ("--pattern 1,1,1 --size 131072 --interleaver qpp:1,2 -o a.h", "up to 65,536; got 131072"),
        (f"{LTE_40} --format hdl", "needs -o FOLDER"),
        (f"{LTE_40} --format hdl -o file", "must be a folder"),
        (f"{LTE_40} --format hdl -o absent/rtl", "must be a folder in one that exists"),
    ],
)
def test_what_cannot_be_exported_gets_one_sentence_and_no_files(cli, flags, said):
    Path("file").touch()
    outcome = cli(f"export {flags}")
    assert outcome.status == 2 and said in outcome.err and outcome.err.count("\n") == 1
    assert [each.name for each in Path().iterdir()] == ["file"]
