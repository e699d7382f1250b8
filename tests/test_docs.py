"""The README, the docs and the studies, run as they are written."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

import patternsearch as ps
from patternsearch.settings.sweeps import read_sweep
from scripts import paper
from tests.support import ROOT, RUN_ALL

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SWEEPS = [
    *(ROOT / "studies" / name for name in ("bank.toml", "mcs.toml")),
    *sorted(ROOT.glob("studies/catalogue/*.toml")),
]
SEARCHES = sorted(set(ROOT.glob("studies/*.toml")) - set(SWEEPS))


def examples(page):
    """Blocks marked `sh` need another machine or take minutes; all the others are run."""
    return re.findall(r"^```(console|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_examples(page, cli):
    for kind, block in examples(page):
        if kind == "python":
            exec(block, {})
            continue
        for command, *shown in (
            part.splitlines() for part in re.split(r"^\$ ", block, flags=re.M)[1:]
        ):
            program, *arguments = shlex.split(command, comments=True)
            outcome = cli("", *arguments)
            assert (program, outcome.status) == ("patternsearch", 0), command
            assert set(shown) - {"..."} <= {"", *(outcome.out + outcome.err).splitlines()}
            assert "..." in shown or not shown or shown == outcome.out.splitlines()


@pytest.mark.slow
def test_the_examples_run_and_the_flagship_study_beats_the_textbook(cli):
    shutil.copytree(ROOT / "studies", "studies")
    for page in PAGES:
        run_examples(page, cli)
    assert "stored result" in cli("search studies/slot.toml").err  # It is the README's search.
    study = ps.load("rate-half")
    assert study.conventional.bound / study.recommended_candidate.bound >= 3
    assert study.recommended_candidate.threshold_db <= study.conventional.threshold_db + 0.1 + 1e-9


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("file", SWEEPS, ids=lambda file: file.stem)
def test_every_case_of_every_sweep_is_possible(file):
    assert all(case.spec is not None for case in read_sweep(file, {}).combinations)


@pytest.mark.parametrize("file", SEARCHES, ids=lambda file: file.stem)
@pytest.mark.slow
def test_every_study_runs_at_a_reduced_size(cli, file, small_budget):
    smaller = {"long-optuna": "--period 48 --trials 8", "pseudo-random": "--period 7,15"}
    flags = smaller.get(file.stem, "--period 4") + " --size 200" * ("vdes" not in file.stem)
    flags += " --payload 184 --frame-bits 260" if file.stem == "slot" else ""
    assert cli(f"search --json --no-assess {flags}", file).json["candidates"]


@pytest.mark.parametrize("table", sorted(ROOT.glob("docs/catalogue/*.csv")), ids=lambda p: p.stem)
def test_the_catalogue_has_a_row_for_each_study_and_its_frames_have_their_length(table):
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    file = ROOT / "studies" / "catalogue" / f"{table.stem}.toml"
    assert len(read_sweep(file, {}).combinations) == len(rows)
    for row in rows:
        keys = ("code", "size", "interleaver", "tails", "modulation", "channel", "hops", "standard")
        frame = ps.encode(row["pattern"], **{key: row.get(key) or None for key in keys})
        assert len(frame) == int(row["frame_bits"])


def test_the_page_on_the_paper_is_what_its_script_makes():
    shutil.copy(ROOT / "docs" / "paper.md", ".")
    paper.main(Path())
    assert len(list(Path("figures").glob("*.png"))) == 3
    if RUN_ALL:
        assert Path("paper.md").read_text("utf-8") == (ROOT / "docs" / "paper.md").read_text(
            "utf-8"
        )
