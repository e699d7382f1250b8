import csv
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

import patternsearch as ps
from patternsearch.exporting.documents import strict_json
from patternsearch.exporting.latex import _escaped
from tests.support import require

HOSTILE = "=<script>alert('x')</script> \"%_&\" {{7*7}} \\input{a} $x^"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data.strip())


@pytest.mark.parametrize("name", [HOSTILE, "0010", "1/2", "-x", "@a", "May 5", "TRUE"])
def test_no_cell_of_the_csv_is_a_formula_or_a_disguised_number(cli, name):
    ps.search(name=name, period=3, no_assess=True, db="db/results.sqlite")
    for row in csv.DictReader(io.StringIO(cli("export --limit 9").out)):
        assert row["study"] == f"'{name}"
        assert all(re.match(r"\[|rate |\(1\+", row[key]) for key in ("pattern", "rate", "code"))


def test_a_name_stays_text_in_latex_and_in_the_report(cli):
    ps.search(
        name=HOSTILE, period=2, keep=1, min_systematic=1, no_assess=True, db="db/results.sqlite"
    )
    latex = cli("export --format latex").out
    assert r"\%\_\&" in latex and r"\textbackslash{}input\{a\} \$x\textasciicircum{}" in latex
    assert all(rule in latex for rule in (r"\toprule", r"\midrule", r"\bottomrule"))
    assert cli("report").status == 0
    page = Page("report.html")
    assert HOSTILE in page.texts and "script" not in page.tags
    assert "has not been assessed" in page.text


def test_latex_compiles_whatever_the_name(cli):
    require(shutil.which("pdflatex"), "pdfLaTeX")
    cli("search --period 2 --no-assess --name", f"Łódź ő ę ß é Þ 名 {HOSTILE}")
    table = cli("export --format latex --limit 3").out
    assert r"\L{}\'od\'z \H{o} {[U+0119]} \ss{} \'e {[U+00DE]} {[U+540D]}" in table
    # These ranges have every letter with an accent, Greek, Cyrillic, and the commonest symbols.
    table += "\n\n".join(_escaped(chr(code)) for code in [*range(0x500), *range(0x1E00, 0x2300)])
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("page.tex").write_text(f"{start}\n{table}\\end{{document}}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "page.tex"], check=True, capture_output=True, input=b""
    )


@pytest.mark.parametrize(("size", "lines"), [(40, 45), (5000, 1)])
def test_json_is_indented_unless_it_has_a_long_permutation(size, lines):
    data = {"pattern": "1,1,1", "interleaver": list(range(size))}
    text = strict_json(data)
    assert json.loads(text) == data and text.count("\n") == lines


def test_the_report_is_whole_and_its_command_reproduces_the_study(cli, stored):
    cli("simulate --study small --ebn0 1,9 --max-frames 64")
    assert cli("report small -o page.html --figures plots/new").status == 0
    page, study = Page("page.html"), ps.load("small")
    assert page.text.index(f"Recommended: {study.recommended}") < page.text.index("Floor against")
    assert [link[:18] for link in page.links] == ["data:image/svg+xml"] * 4
    assert "Simulated points" in page.texts
    assert (
        sorted(path.read_bytes()[:4] for path in Path("plots/new").glob("[!.]*"))
        == [b"%PDF"] * 4 + [b"\x89PNG"] * 4
    )
    again = cli("", *shlex.split(page.texts[-1])[1:], "--json")
    assert again.json == study.to_dict() and "stored result" in again.err


@pytest.mark.slow
def test_reports_of_a_ladder_of_thousands_and_of_nothing(cli, stored):
    cli("search --name many --period 7 --keep 9999 --no-assess")
    cli("search --name none --period 6 --rate 3/4 --min-systematic 1 --no-assess")
    for name, expected in (
        ("rungs", "only adds bits"),
        ("many", "of 2518"),
        ("none", "no pattern"),
    ):
        assert cli("report", name).status == 0
        assert expected in Page("report.html").text


def test_export_gives_the_recommendation_or_else_the_best_that_can_decode_with_a_warning(
    cli, stored
):
    assert [c["pattern"] for c in cli("export small --json").json] == [ps.load("small").recommended]
    unassessed = cli("export plain --format json")
    # Rank 1 is 0,1,1, which sends no systematic bit, so iterative decoding can't start.
    assert [c["rank"] for c in unassessed.json] == [2]
    assert [c["pattern"] for c in cli("export plain --json --by p2 --limit 1").json] == ["0,1,1"]
    assert "not assessed" in unassessed.err


def test_the_extension_picks_the_format(cli, stored):
    for file, start in (("a.JSON", "["), ("a.tex", "%"), ("a.csv", '"pattern"'), ("a.cpp", "//")):
        assert cli("export -o", file).status == 0
        assert Path(file).read_text().startswith(start)
    assert "matlab or cml" in cli("export -o a.m").err


def test_a_failed_export_leaves_the_old_file_and_no_other(cli, stored, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    assert "not overwrite a database" in cli("export --format csv -o db/results.sqlite").err
    Path("a.json").write_text("[]")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert cli("export -o a.json").status == 1
    assert json.loads(Path("a.json").read_text()) == []
    assert sorted(os.listdir()) == ["a.json", "db"]
