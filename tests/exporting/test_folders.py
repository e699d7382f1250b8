"""An export into a folder overwrites only its own earlier files, and names them by their cases."""

import re
from pathlib import Path

import pytest

import patternsearch as ps

LINK = "--size 40 --interleaver lte"
HDL = f"{LINK} --format hdl -o rtl"
SWEEP = "--code lte --interleaver lte --no-assess --period 2"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def guard_of(header):
    return re.search(r"#ifndef (\w+)", Path(header).read_text())[1]


@pytest.fixture(autouse=True)
def short_search(small_budget, monkeypatch):
    monkeypatch.setattr("patternsearch.measure.spectrum.lightest._WORK_PER_PASS", 20_000)


@pytest.mark.parametrize("name", ["encoder.v", "places.coe"])
def test_a_users_file_stops_the_whole_export_unless_forced(cli, stored, name):
    Path("rtl").mkdir()
    Path("rtl", name).write_text("mine")
    refused = cli(f"export small {HDL}")
    assert refused.status != 0 and name in refused.err and "--force" in refused.err
    assert contents("rtl") == {Path("rtl", name): b"mine"}
    assert cli(f"export small {HDL} --force").status == 0
    assert Path("rtl", name).read_text() != "mine"


def test_only_the_same_study_overwrites_an_export_and_only_if_it_is_unedited(cli, stored):
    assert cli(f"export small {HDL}").status == 0
    assert cli(f"export small {HDL} --size 48").status == 0
    assert "DATA_BITS = 48" in Path("rtl/design.vh").read_text()
    before = contents("rtl")
    refused = cli(f"export rungs {HDL}")
    assert refused.status != 0 and "'small'" in refused.err and contents("rtl") == before
    Path("rtl/encoder.v").write_text("edited")
    assert cli(f"export small {HDL}").status != 0
    assert contents("rtl") == before | {Path("rtl/encoder.v"): b"edited"}


def test_even_force_writes_nothing_if_one_file_cannot_be_written(cli, stored):
    Path("rtl/places.coe").mkdir(parents=True)
    assert cli(f"export small {HDL} --force").status != 0 and contents("rtl") == {}


@pytest.mark.slow
def test_a_report_replaces_an_earlier_one_but_not_a_users_own_page(cli, stored):
    page = Path("report.html")
    page.write_text("<title>My notes on patternsearch</title>")
    refused = cli("report small")
    assert refused.status != 0 and "--force" in refused.err and "My notes" in page.read_text()
    assert cli("report small --force").status == cli("report small").status == 0
    assert b"My notes" not in page.read_bytes()


def test_a_reports_figures_leave_a_users_picture_alone(cli, stored):
    ps.report("small", output=None, figures="first")
    picture = Path("mine", max(Path("first").glob("*.png")).name)
    picture.parent.mkdir()
    picture.write_text("mine")
    assert cli("report small --figures mine").status != 0
    assert contents("mine") == {picture: b"mine"} and not Path("report.html").exists()
    ps.report("small", output=None, figures="mine", force=True)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_names_in_any_script_give_distinct_files_and_guards(cli):
    for name in ("上行", "下行"):
        assert cli(f"sweep --name {name} {SWEEP} --size 40,48").status == 0
        assert cli(f"export {name} --format c -o c").status == 0
        assert cli(f"export --pattern 11,10,01 --standard lte --size 40 -o c/{name}.h").status == 0
    assert len({guard_of(header) for header in Path("c").glob("*.h")}) == 6


def test_the_plain_name_holds_the_current_case_and_old_files_are_named(cli):
    cli(f"sweep --name sw {SWEEP} --size 40,48,56")
    Path("c").mkdir()
    Path("c/sw_size_56.h").write_text("mine")
    assert cli("export sw --format c -o c").status != 0 and len(contents("c")) == 1
    Path("c/sw_size_56.h").unlink()
    assert "no longer" not in cli("export sw --format c -o c").err

    cli(f"sweep --name sw {SWEEP} --size 40,48 --min-systematic 1")
    again = cli("export sw --format c -o c")
    assert again.status == 0 and "sw_size_56.h" in again.err and "sw_size_40.h" not in again.err
    assert sorted(path.stem for path in Path("c").glob("*.h")) == [
        f"sw_size_{size}" for size in (40, 48, 56)
    ]
    assert re.search(r"// Pattern 1+,", Path("c/sw_size_40.h").read_text())
    assert guard_of("c/sw_size_40.h") == "SW_SIZE_40_H_INCLUDED"
