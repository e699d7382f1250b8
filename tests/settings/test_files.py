import csv
import io
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.errors import InputError
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import DOCUMENTS
from patternsearch.model.pattern import Pattern
from patternsearch.settings import declared, pattern_list
from patternsearch.settings.setting import Given
from patternsearch.settings.study_file import under_study_file
from tests.support import link_for

SAVES = {
    "plain": str.encode,
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 little-endian unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32 unmarked": lambda text: text.encode("utf-32-le"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
    "utf-32": lambda text: text.encode("utf-32"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "spaced out": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "code page comment": lambda text: f"# größe\n{text}".encode("cp1252"),
    "no last newline": lambda text: text.rstrip().encode(),
}


def read_patterns(path):
    systems = pattern_list.listed_systems(pattern_list.read_patterns(path, Given()), Given())
    return [(str(system.puncturing), system.link) for system in systems]


def file(content, name="input.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
def test_every_way_of_saving_reads_the_same(save):
    study = file(save('Rate = "2/3"  # high\nMIN-SYSTEMATIC = 0.5\n'), "mine.toml")
    assert read_study_file(study) == Given.read(
        declared.SEARCH, {"name": "mine", "rate": "2/3", "min_systematic": 0.5}
    )
    for text in ("11,10,01\n0010 1101 1111 # A\n", 'Pattern\n"11,10,01"\n[0010;1101;1111]\n'):
        listed = read_patterns(file(save(text)))
        assert [pattern for pattern, _ in listed] == ["11,10,01", "0010,1101,1111"]
    for text in ("2\n0\n1\n", "3,1,2\n", "position\n3;\n1;\n2;\n", "[2 0 1]\n", "2.0e+00 0 1\n"):
        assert interleaver(file(save(text))).order.tolist() == [2, 0, 1]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("title", ["", "Results of May\n,,\n", "sep=;\n"])
def test_an_export_that_a_spreadsheet_saved_again(cli, stored, separator, title):
    rows, resaved = list(csv.reader(io.StringIO(cli("export small --limit 4").out))), io.StringIO()
    if separator == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    csv.writer(resaved, delimiter=separator).writerows([*rows, [""] * len(rows[0])])
    rescored = cli("score --json --from", file(title + resaved.getvalue())).json
    expected = cli("top small --limit 4 --json").json
    assert [(c["pattern"], c["p2"]) for c in rescored] == [
        (c["pattern"], c["p2"]) for c in expected
    ]


def test_a_csv_brings_its_code_unless_a_flag_overrides_it(cli):
    cli("search --code 5/7 --code2 lte --ebn0 3 --period 2 --no-assess")
    cli("export -o best.csv")
    [stored] = cli("top --limit 1 --json").json
    assert cli("score --from best.csv --json").json[0]["p2"] == stored["p2"]
    overridden = cli("score --from best.csv --code ccsds --json").json
    assert overridden == cli("score --code ccsds --ebn0 3 --json", stored["pattern"]).json


def test_json_of_export_and_of_search(cli, stored):
    expected = [c["pattern"] for c in cli("top plain --json --by p2").json]
    for command in (
        "export plain --json --by p2 --limit 99",
        "search --name plain --period 4 --no-assess --json",
    ):
        assert [pattern for pattern, _ in read_patterns(file(cli(command).out))] == expected


def interleaver(path):
    return declared.INTERLEAVER.parse(path).at(3)


def read_study_file(path):
    return under_study_file(path, Given())


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_study_file_may_be_a_pipe_which_can_be_read_only_once():
    reading, writing = os.pipe()
    os.write(writing, b"keep = 3")
    os.close(writing)
    assert read_study_file(f"/dev/fd/{reading}")[declared.KEEP] == 3
    os.close(reading)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1\n3\n2 0 1\n",
            "1\n\n3\n\n2 0 1",
            "3\n3 1 2",
            "pi = [3 1 2];",
            "N = 3\npi = [3 1 ...\n 2].';",
        ),
        *(
            "/* 3 bits */\nstatic const uint16_t pi[3] = {2, 0,\n 1};  // done",
            "int pi[] =\n{\n2u, 0u, 1u,\n};",
        ),
        *(
            "i,pi\n0,2\n1,0\n2,1\n",
            "1 3\n2 1\n3 2",
            ",0\n0,2\n1,0\n2,1",
            "0 1 2\n2 0 1",
            "2 1\n0 2\n1 3",
            "i,pi,note\n0,2,first one\n1,0,\n2,1,see page 3",
            'note;pi;i\n"a; b";2;0\nc;0;1\nd;1;2',
            "Interleaver 3\n2 0 1",
        ),
        *(
            "2.000\n0.000\n1.000",
            "2.000000000000000000e+00\n0.0e+00\n1.0e+00",
            "pi = np.array([2, 0, 1], dtype=int)",
        ),
    ],
)
def test_an_interleaver_as_people_save_it(text):
    assert interleaver(file(text)).order.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("text", "size", "read", "other"),
    [
        ("8\n\n3 0 5 2 7 4 1 6\n", None, 8, "--size 9"),
        ("8\n\n3 0 5 2 7 4 1 6\n", 9, 9, "--size 8"),
        ("8\n3\n0\n5\n2\n7\n4\n1\n6\n", None, 9, "--size 8"),
        ("8\n3\n0\n5\n2\n7\n4\n1\n6\n", 8, 8, "--size 9"),
        ("0 1 2 3 4 5 6 7", None, 8, "interleaves nothing"),
    ],
)
def test_the_layout_and_the_size_choose_a_reading_and_a_warning_names_it(text, size, read, other):
    with pytest.warns(UserWarning, match=other):
        assert ps.score("1,1,1", code="5/7", interleaver=file(text), size=size).size == read


def test_a_file_wins_over_a_new_keyword_but_not_in_what_we_stored(cli):
    assert cli("score 1,1,1 --size 40 --interleaver lte --json").status == 0
    Path("a.json").write_text(cli("score 1,1,1 --size 40 --interleaver lte --json").out)
    file(" ".join(map(str, range(39, -1, -1))), "lte")
    Path("umts").mkdir()
    assert link_for(interleaver="lte").interleaver.order.tolist() == list(range(39, -1, -1))
    assert link_for(interleaver="lte").block_bits == 40
    assert link_for(interleaver="umts").interleaver.name == "umts"
    assert cli("score --from a.json --json").json[0]["interleaver"] == "lte"


def test_a_study_file_finds_its_interleaver_beside_it():
    Path("far").mkdir()
    file("2 0 1", "far/order.txt")
    given = read_study_file(file('interleaver = "order.txt"', "far/mine.toml"))
    assert given[declared.INTERLEAVER].size == 3


def test_a_csv_with_labels_comments_and_other_column_names(cli):
    text = (
        "#,Pattern,N,Eb/N0 (dB)\n# a note, with, four, "
        'cells\n#1,"11,10,01",200,3\n2,"1,1,1",300,2.5\n'
    )
    scored = cli("score --json --from", file(text)).json
    assert [(c["pattern"], c["size"], c["ebn0"]) for c in scored] == [
        ("11,10,01", 200, 3),
        ("1,1,1", 300, 2.5),
    ]


def test_a_column_that_only_looks_like_ours_gets_a_warning(cli):
    outcome = cli("score --json --from", file('N,pattern\n1,"11,10,01"\n'))
    assert outcome.json[0]["size"] == 1000 and "line 2: its size can't be used" in outcome.err


def test_two_matrices_in_a_file_stay_six_patterns_with_a_warning(cli):
    outcome = cli("score --json --from", file("1 1 1\n1 0 1\n0 1 0\n\n1 1 0\n0 1 1\n1 0 1\n"))
    assert len(outcome.json) == 6 and "as in [1 1 1; 1 0 1; 0 1 0]" in outcome.err


def test_our_own_json_brings_its_link(cli):
    cli("search --code 5/7 --code2 lte --ebn0 3 --size 300 --period 2 --no-assess")
    [stored] = cli("export --json").json
    cli("export -o best.json")
    of_the_study = ["rank", "decoder", "recommended"]
    assert cli("score --from best.json --json").json == [stored | dict.fromkeys(of_the_study)]


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_many_candidates_with_a_long_permutation_read_back(kind):
    link = link_for(interleaver=np.random.default_rng(0).permutation(16384))
    candidates = [ps.Candidate.of(Pattern("11,10,01"), link, 4.0)] * 300
    listed = read_patterns(file(DOCUMENTS[kind](Export(candidates))))
    assert [own for _, own in listed[::100]] == [link] * 3


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_study_file, 'rate = "1/2"\nperoid = 8', "line 2.*nearest is period"),
        (read_study_file, "size = 100\n\nrate = 1/2", "line 3.*quotes"),
        (read_study_file, '\nrate = "9/8"', "line 2.*below 1"),
        (read_study_file, "keep = 1\nKEEP = 2", "line 2.*once"),
        (read_study_file, "[search]\nkeep = 1", "line 1.*flat"),
        (read_study_file, 'name = "größe"'.encode("cp1252"), "line 1.*UTF-8"),
        (read_study_file, "", "must hold a setting"),
        (read_patterns, "11,10,01\n\n11,10,1", "line 3.*leading zeros"),
        (read_patterns, "My patterns\n11,10,01", "line 1.*My patterns"),
        (read_patterns, "pattern,p2\n11,10,01,3", "line 2.*2 cells"),
        (read_patterns, 'pattern,p2\n"11,10,01,3', "well formed"),
        (read_patterns, '[{"pattern": "11,10,01"},\n{"patt', "line 2.*JSON"),
        (read_patterns, "1 1 1\n1 0 1\n0 1 0", "rows of one matrix"),
        (read_study_file, "size = 10.000", "line 1.*dot"),
        (read_patterns, "# nothing", "at least one"),
        (read_patterns, b"PK\3\4zip", "workbook"),
        pytest.param(read_patterns, b"#" * (10 * 2**20 + 1), "10 MB", id="too large"),
        (interleaver, "0 1 1", "1 at entry 3, a second time"),
        (interleaver, "i,pi\n0,NaN\n1,0\n2,1", "line 2.*NaN"),
        (interleaver, "step,position\nn/a,0\n1,2\n2,1\n3,3", "line 2.*n/a"),
        (interleaver, "n/a,0\n1,2\n2,1\n3,3", "line 1.*n/a"),
        (interleaver, "step,position\n0,#N/A\n1,2\n2,1\n3,3", "line 2.*#N/A"),
        (interleaver, "step,position\n0,3\n1,\n2,1\n3,0", "line 3"),
        (interleaver, "step,position\n0,2\n1,0\n3,1\n4,3", "line 4.*be 2 here"),
        (interleaver, "position\nNaN\n2\n1\n3", "line 2.*NaN"),
        (interleaver, "position\nl0\n2\n1\n3", "line 2.*l0"),
        (interleaver, "step,position\n0,\n1,\n2,", "line 2.*empty column"),
        (interleaver, "0 5 x\n1 :\n: 7", "must list a permutation"),
        (interleaver, "0 1 3", "out of range"),
        (interleaver, "1 2", "as many positions as the size"),
        (interleaver, "0\n1.5\n2", "line 2.*whole number"),
    ],
)
def test_a_faulty_file_gets_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(file(content))


PIECES = [
    *'01,;\t\n"[]{}:=# ',
    "pattern",
    "size",
    "rate",
    '"candidates"',
    "11,10,01",
    "null",
    "9" * 5000,
]


@settings(max_examples=400)
@given(st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=16).map("".join))
def test_readers_raise_nothing_but_our_own_error(content):
    for read in (read_study_file, read_patterns, interleaver):
        with suppress(InputError):
            read(file(content))
