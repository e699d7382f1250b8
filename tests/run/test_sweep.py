"""Tables of searches, and their answers in the database."""

import csv
import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

import patternsearch as ps
from patternsearch.run import journal
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("small_budget")
LINK = "--standard lte --decoder max-log --target-fer 1e-2"
SWEEP = f"sweep --name t {LINK} --size 40,48 --rate 1/2,2/3"


def selected(db, query):
    url = db.replace("postgresql:", "postgresql+psycopg:") if "://" in db else None
    engine = sa.create_engine(url or sa.URL.create("sqlite", database=db))
    with engine.connect() as connection:
        rows = [dict(row) for row in connection.execute(sa.text(query)).mappings()]
    engine.dispose()
    return rows


@pytest.mark.slow
def test_one_query_gives_what_the_searches_give(cli, db):
    printed = cli(SWEEP, "--json", "--db", db).json
    rows = selected(db, "SELECT * FROM answers ORDER BY size, rate")
    assert rows == printed == cli("answers t --json --db", db).json
    assert ps.answers("t", db=db).pattern.tolist() == [row["pattern"] for row in rows]
    for row in rows[::3]:
        found = cli(f"search {LINK} --size {row['size']} --rate {row['rate']} --json").json
        need = found["curves"][0]["needs"][0]
        assert row["study"] == f"t/size={row['size']},rate={row['rate']}"
        assert (row["pattern"], row["frame_bits"]) == (found["recommended"], found["frame_bits"])
        assert [row[f"need_{end}"] for end in ("db", "low", "high")] == [
            need[key] for key in ("ebn0", "ebn0_low", "ebn0_high")
        ]
        assert (row["baseline"], row["gain_db"]) == (
            found["gain_db"]["over"],
            found["gain_db"]["db"],
        )
        assert row["limit_db"] < row["need_db"]
    # LTE's own pattern wins some of these, and still has its row.
    winners = selected(db, "SELECT pattern FROM ranking WHERE recommended ORDER BY study")
    assert [each["pattern"] for each in winners] == [row["pattern"] for row in rows]
    assert len(selected(db, "SELECT * FROM needs WHERE role = 'recommended' AND fer = 0.01")) == 4


def test_a_sweep_grows_and_is_reported_exported_and_deleted(cli):
    cli(f"sweep --name t {LINK} --size 40 --rate 1/2,2/3")
    grown = cli(f"sweep --name t {LINK} --size 40,41,48 --rate 1/2,2/3")
    assert grown.status == 0 and "2 searches to run (2 done before, 2 impossible)" in grown.err
    assert grown.err.count("Skipped") == 2 and len(grown.out.splitlines()) < 15
    assert cli(f"sweep {LINK} --size 41,42").status == 1
    table = list(csv.DictReader(io.StringIO(cli("export t").out)))
    assert [row["size"] for row in table] == ["40", "40", "48", "48"]
    assert cli("export t --format c -o c").status == 0 and len(list(Path("c").glob("*.h"))) == 4
    assert (
        cli("export t --format hdl -o v").status == 0
        and len(list(Path("v").glob("*/encoder.v"))) == 4
    )
    assert cli("report t").status == cli("answers --plot x.png").status == 0
    assert Path("report.html").read_text().count("<img") == 6  # Each case, and two of all.
    assert cli("top", table[0]["study"], "--by", "need", "--json").json[0]["recommended"]
    assert cli("delete t").status == 1 and len(ps.answers()) == 4
    assert cli("delete --yes", table[0]["study"]).status == 0 and len(ps.answers()) == 3
    assert cli("delete t --yes").status == 0 and ps.answers().empty


def interrupt(monkeypatch, after):
    """As Ctrl-C would, once so many results are saved."""
    save, count = journal.Journal.save_if_due, iter(range(after, -1, -1))

    def save_or_stop(self):
        save(self)
        if not next(count, 1):
            raise KeyboardInterrupt

    monkeypatch.setattr(journal.Journal, "save_if_due", save_or_stop)
    monkeypatch.setattr(journal, "_SAVE_SECONDS", 0)


@pytest.mark.slow
def test_an_interrupted_sweep_goes_on_to_the_same_answers(cli, monkeypatch):
    command = f"sweep --name t {LINK} --size 40,48 --json"
    interrupt(monkeypatch, 100)
    assert cli(command).status == 130 and len(ps.answers()) < 2
    assert cli(command).json == cli(command, "--db", "other.sqlite", "--jobs", 1).json


@pytest.mark.parametrize(
    "command",
    [
        "search --period 2-8",
        "ladder --rates 1/2,2/3 --period 4",
        f"search {LINK} --size 40",
        f"search {LINK} --size 40 --frame-bits 77 --code design --interleaver design",
        f"ladder --rates 1/2,2/3 {LINK} --size 40",
    ],
)
@pytest.mark.parametrize("after", [0, 12])
@pytest.mark.slow
def test_every_command_reads_an_unfinished_study(cli, monkeypatch, command, after):
    interrupt(monkeypatch, after if "lte" in command else 0)
    assert cli(command, "--name", "x", "--jobs", 1).status == 130
    assert (
        cli("answers --json").json == [] and cli("studies --json").json[0]["status"] != "finished"
    )
    readers = ["top x", "top x --json", "report x", "export x", "export x --format numpy"]
    for words in (*readers, "encode --study x", "simulate --study x --max-frames 16"):
        outcome = cli(words)
        assert outcome.status in (0, 1) and "Traceback" not in outcome.err
        assert any(word in outcome.err for word in ("partial", "resumes", "no pattern")), words
    assert "ladder" not in command or cli("export x").status == 1


def test_python_takes_lists_and_a_file_takes_arrays():
    Path("both.toml").write_text('period = [2, 4]\nrate = ["1/2", "2/3"]\nno_assess = true\n')
    studies = ps.sweep("both.toml")
    assert [study.name for study in studies] == ["both/rate=1/2", "both/rate=2/3"]
    alone = ps.search(period=[2, 4], rate="2/3", no_assess=True)
    assert studies[1].candidates == alone.candidates


@pytest.mark.parametrize("release", [1, 2, 3])
def test_the_studies_of_every_release_have_answers(cli, release):
    with closing(sqlite3.connect("old.sqlite")) as connection:
        connection.executescript(
            (ROOT / f"tests/release/format_{release}/database.sql").read_text()
        )
    studies = {
        s["name"] for s in cli("studies --json --db old.sqlite").json if s["status"] == "finished"
    }
    answers = json.loads(cli("answers --json --db old.sqlite").out)
    assert {row["study"] for row in answers} == studies and any(row["pattern"] for row in answers)
