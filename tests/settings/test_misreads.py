"""Input that could be misread gives the clean input's result, or a refusal that names the fault."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.cli.help import EXAMPLES
from patternsearch.errors import InputError
from patternsearch.settings import declared, sweeps
from patternsearch.settings.blocks import parse_blocks
from patternsearch.settings.sweeps import read_sweep

ENCODE = "encode 11,10,01 --standard lte --size 40 --data input.txt"
BEFORE = ["sync: ", "first ", "> ", "note, ", "x", "pi = ", "* "]
AFTER = [" // first", " first", " # first", " % first", ": first", " = first", " =", " (ok)", "?"]


def file(lines):
    Path("input.txt").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return "input.txt"


@st.composite
def spoilt(draw, line):
    """The line with a note, with other separators, or with one character wrong or too many."""
    index = draw(st.integers(0, len(line) - 1))
    wrong = draw(st.sampled_from("xOl?-:"))
    forms = [
        draw(st.sampled_from(BEFORE)) + line,
        line + draw(st.sampled_from(AFTER)),
        line[:index] + wrong + line[index:],
    ]
    if len(line) > 1:  # Without its only digit, a line can't be told from a title.
        forms += [line[:index] + wrong + line[index + 1 :], "-".join(line)]
    return draw(st.sampled_from(forms))


def check_one_spoilt_line(read, titles, rows, expected, data, more_damage=lambda row: [row]):
    assert read(file(titles + rows)) == expected
    index = data.draw(st.just(0) | st.integers(0, len(rows) - 1))
    row = data.draw(spoilt(rows[index]) | st.sampled_from(more_damage(rows[index])))
    try:
        outcome = read(file([*titles, *rows[:index], row, *rows[index + 1 :]]))
    except InputError as error:
        assert re.search(rf"line {len(titles) + index + 1}\b", str(error))
    else:
        assert outcome == expected


@settings(max_examples=300)
@given(
    st.lists(st.integers(0, 2**36 - 1), min_size=3, max_size=4),
    st.sampled_from(["{:010X}", "0x{:010x}", "{:040b}", "cells", "wrapped"]),
    st.sampled_from([[], ["data"], ["Blocks for the test"]]),
    st.data(),
)
def test_one_spoilt_line_of_data(numbers, form, titles, data):
    numbers = [0xA << 36 | number for number in numbers]  # A letter shows hex to be hex.
    blocks = [f"{number:040b}" for number in numbers]
    if form == "cells":
        rows = [",".join(block) for block in blocks]
    elif form == "wrapped":
        rows = re.findall(".{8}", "".join(blocks))
    else:
        rows = [form.format(number) for number in numbers]

    def shortened(row):
        return [row] if form == "wrapped" else [row[:-1], row[:5]]

    expected = [list(map(int, block)) for block in blocks]
    check_one_spoilt_line(
        lambda path: parse_blocks(path, None, 40).tolist(), titles, rows, expected, data, shortened
    )


@settings(max_examples=500)
@given(
    st.permutations(range(1, 11)),
    st.sampled_from([(0, 11), (11, 0)]),
    st.sampled_from([0, 1]),
    st.sampled_from(["{1}", "{0},{1}", "{1};{0}", "{0} {1}"]),
    st.sampled_from([[], ["position"]]),
    st.data(),
)
def test_one_spoilt_line_of_an_interleaver(middle, ends, base, form, titles, data):
    # Without its lowest or highest position, the rest is still a permutation.
    order = [ends[0], *middle, ends[1]]
    rows = [form.format(step + base, position + base) for step, position in enumerate(order)]

    def read(path):
        choice = declared.INTERLEAVER.parse(path)
        return choice.at(choice.size).order.tolist()

    def with_a_blank_cell(row):
        return [row] if row.isdigit() else [re.sub(r"^\d+", "", row), re.sub(r"\d+$", "", row)]

    check_one_spoilt_line(read, titles, rows, order, data, with_a_blank_cell)


@pytest.mark.parametrize("line", ["A1B2C3D4E5 // first", "A1-B2-C3-D4-E5", "sync: A1B2C3D4E5"])
def test_a_block_with_a_note_is_no_title(cli, line):
    file([line, "A5F0C3D2E1"])
    outcome = cli(ENCODE)
    assert outcome.status == 2 and "line 1: " in outcome.err


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ([",0", "1,2", "2,1", "3,3"], "line 1"),
        (["step,position", ",0", "1,2", "2,1", "3,3"], "line 2"),
        (["2", "0", "3", "2"], "line 1 and line 4"),
    ],
)
def test_a_faulty_row_of_an_interleaver_is_named(lines, named):
    with pytest.raises(InputError, match=named):
        ps.score("1,1,1", code="5/7", interleaver=file(lines))


def test_a_title_may_state_the_size():
    assert declared.INTERLEAVER.parse(file(["QPP, N = 3", 2, 0, 1])).size == 3


@pytest.mark.parametrize(
    "flags",
    [
        {"size": ["6,144"]},
        {"size": ["256,512"]},
        {"size": ["512,6,144"], "standard": ["lte"]},
        {"size": ["512"], "frame_bits": ["1,024"], "standard": ["lte"]},
    ],
)
def test_a_sweep_refuses_a_list_that_may_be_one_number(flags):
    with pytest.raises(InputError, match="may be one number or a list"):
        read_sweep(None, flags)


@pytest.mark.parametrize(
    "flags", [{"size": ["40,104"], "standard": ["lte"]}, {"size": ["40, 104"]}]
)
def test_a_sweep_takes_a_list_with_one_reading(flags):
    labels = [combination.label for combination in read_sweep(None, flags).combinations]
    assert labels == ["size=40", "size=104"]


@pytest.mark.parametrize(("count", "said"), [(10**6, "at most 1 MB"), (10**5, "10,000 combin")])
def test_too_many_sizes_are_refused_before_any_is_parsed(monkeypatch, count, said):
    monkeypatch.setattr(sweeps, "_choice", lambda key, value: pytest.fail("A size was parsed."))
    with pytest.raises(InputError, match=said):
        read_sweep(file([f"size = {list(range(40, 40 + count))}"]), {})


@pytest.mark.parametrize("packed", ["A500C3D2E1", "A5F0C3D2E1", "4142434445FF0A31FE31"])
def test_a_packed_file_is_told_its_flag(cli, packed):
    Path("input.txt").write_bytes(bytes.fromhex(packed))
    assert "give --data-format bytes" in cli(ENCODE).err


def test_the_scale_may_be_a_fraction():
    assert declared.SCALE.parse("11/16") == 0.6875
    for text in ("17/16", "0/16", "1/0"):
        with pytest.raises(InputError, match="--scale must be"):
            declared.SCALE.parse(text)


@pytest.mark.parametrize("command", EXAMPLES)
def test_help_shows_no_python_type_and_no_doubled_dots(cli, command):
    text = cli(f"{command} --help").out
    assert "Usage:" in text and not re.search(r"<(list|str|int)|\.\.\.\]\.\.\.|[{}]", text)
