import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import patternsearch as ps
from patternsearch.store import database
from patternsearch.store.store import Store
from tests.support import ROOT, close


def make(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return Path(path)


def schema(path):
    with closing(sqlite3.connect(path)) as connection:
        found = connection.execute(
            "SELECT type, name, sql FROM sqlite_master ORDER BY name"
        ).fetchall()
        pragmas = ("table_info", "foreign_key_list", "index_info")
        return [
            sql.split()
            if kind == "view"
            else [connection.execute(f"PRAGMA {each}({name})").fetchall() for each in pragmas]
            for kind, name, sql in found
        ]


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def test_the_published_schema_is_the_real_one():
    Store("real.sqlite", create=True)
    assert schema("real.sqlite") == schema(
        make("copy.sqlite", (ROOT / "db/schema.sql").read_text())
    )


@pytest.mark.parametrize("command", ["search --period 2 --no-assess", "top", "studies"])
def test_a_file_that_is_not_ours_is_left_untouched(cli, command):
    Path("notes.txt").write_text("Not a database at all.\n" * 20)
    optuna_like = "CREATE TABLE studies (a); CREATE TABLE alembic_version AS SELECT 'v3.2.0.a' AS v"
    Path("byte").write_text("\n")
    for path in (
        Path("notes.txt"),
        Path("byte"),
        make("a.db", "CREATE TABLE t (a)"),
        make("b.db", optuna_like),
    ):
        before, outcome = path.read_bytes(), cli(command, "--db", path)
        assert (outcome.status, path.read_bytes()) == (2, before)
        assert "left untouched" in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["a.db", "b.db", "byte", "notes.txt"]
    assert "another program's alembic_version" in outcome.err


def test_an_empty_file_is_taken_and_a_folder_is_named_as_one(cli):
    Path("empty.sqlite").touch()
    assert cli("search --period 2 --no-assess --db empty.sqlite").status == 0
    assert "such as empty.sqlite; got the folder" in cli("top --db .").err


def test_commands_that_read_create_nothing(cli):
    assert cli("studies --json").json == []
    for command in ("top", "export", "report", "simulate --study x"):
        assert cli(command).status == 1
    assert not list(Path().iterdir())


def test_the_environment_names_the_database_unless_a_flag_does(cli, monkeypatch):
    monkeypatch.setenv("PATTERNSEARCH_DB", "sqlite:///env.sqlite")
    cli("search --period 2 --no-assess --name a")
    cli("search --period 2 --no-assess --name b --db flag.sqlite")
    assert (ps.load(db="env.sqlite").name, ps.load(db="flag.sqlite").name) == ("a", "b")


def test_format_1_opens_whole():
    """The dump was written by the first release, and must never change."""
    db = make("old.sqlite", (ROOT / "tests/store/format_1.sql").read_text())
    search, ladder, cut_short = (ps.load(name, db=db) for name in ("search", "ladder", "cut short"))
    assert [c.pattern for c in search.candidates] == ["0,1,1", "01,10,11", "11,10,10"]
    assert (search.recommended, search.patterns, search.accepted) == ("01,10,11", 15, 13)
    assert search.conventional.terms[3] == close(9.32579051509402e-09, 1e-6)
    assert [point.frames for point in search.simulations] == [32, 32]
    assert [str(rung.rate) for rung in ladder.candidates] == ["1/3", "1/2"]
    assert cut_short.status == "interrupted"
    assert ps.search(name="cut short", period=3, no_assess=True, db=db).accepted == 82


def released():
    return make("old.sqlite", (ROOT / "tests/release/format_1/database.sql").read_text())


@pytest.mark.parametrize("last_step", ["add_column", "create_table", "get_bind"])
def test_a_migration_that_is_killed_leaves_format_1_whole(last_step):
    before = contents(db := released())
    program = f"""
import os, signal, alembic.op, patternsearch
step = alembic.op.{last_step}
alembic.op.{last_step} = lambda *given: (step(*given), os.kill(os.getpid(), signal.SIGKILL))
patternsearch.load(db="old.sqlite")
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    assert contents(db) == before
    assert len(ps.load("small", db=db).simulations) == 5


def test_a_format_1_file_that_we_may_not_write_still_opens(monkeypatch):
    before, connect = released().read_bytes(), database._connect
    # File permissions would not stop root.
    monkeypatch.setattr(
        database,
        "_connect",
        lambda path, mode: connect(path, "ro" if path.name == "old.sqlite" else mode),
    )
    assert ps.load("loser", db="old.sqlite").recommended_candidate.kind == "S"
    assert Path("old.sqlite").read_bytes() == before
    with pytest.raises(ps.PatternSearchError, match="readonly"):
        ps.search(period=2, no_assess=True, db="old.sqlite")


def test_sql_sees_the_corrected_recommendation():
    study = ps.load("loser", db=released())
    with closing(sqlite3.connect("old.sqlite")) as connection:
        query = "SELECT pattern, rank FROM ranking WHERE recommended AND study = 'loser'"
        assert connection.execute(query).fetchall() == [(study.conventional.pattern, None)]
