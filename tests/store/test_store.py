"""One suite for both databases: the fixture `db` is each in turn."""

import socket
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import alembic.command
import alembic.config
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import patternsearch as ps
from patternsearch.run import pipeline
from patternsearch.store import tables
from patternsearch.store.location import Location
from patternsearch.store.store import Store
from tests.support import ROOT, run_process

QUICK = {"period": 4, "no_assess": True}


def sql(db, statement):
    engine = sa.create_engine(Location.parse(db).url, poolclass=sa.NullPool)
    with engine.begin() as connection:
        result = connection.execute(sa.text(statement))
        return result.all() if result.returns_rows else None


def fail(*_):
    raise RuntimeError("the work was started")


def test_a_study_comes_back_whole(db):
    name = "O'Brien\"; DROP TABLE studies; -- %_ é 名"
    study = ps.search(name=name, period=2, keep=1, min_systematic=0.5, db=db)
    ladder = ps.ladder("1/3,1/2", 2, code="5/7", db=db)
    assert ps.load(name, db=db) == study
    assert ps.load(db=db) == ladder
    assert sql(db, "SELECT study, pattern FROM ranking WHERE recommended") == [
        (name, study.recommended)
    ]
    queries = (ROOT / "db" / "queries.sql").read_text().split(";")[:-1]
    ps.simulate(study=name, ebn0=1, max_frames=16, db=db)
    found = [sql(db, query) for query in queries]
    assert sum(map(bool, found)) >= 3 and all(len(set(rows)) == len(rows) for rows in found)


def test_huge_counts_and_long_patterns_survive(db):
    study = ps.search(period=255, strategy="pseudo-random", code="515/435", no_assess=True, db=db)
    with Store(db) as store:
        store.finish(store.load().id, changed := replace(study, patterns=10**32 + 1, accepted=0))
    assert ps.load(db=db) == changed


def test_a_finished_study_does_no_work(db, monkeypatch):
    first = ps.search(**QUICK, jobs=1, db=db)
    monkeypatch.setattr(pipeline, "carry_out", fail)
    assert ps.search(**QUICK, rate="0.5", jobs=2, db=db) == first


def test_other_settings_need_replace_and_the_old_result_stays_until_then(db, monkeypatch, cli):
    old = ps.search(**QUICK, name="x", db=db)
    with pytest.raises(ps.InputError, match=r"keep = 5.*--replace; got keep = 1"):
        ps.search(**QUICK, name="x", keep=1, db=db)
    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(pipeline, "carry_out", fail)
        ps.search(**QUICK, name="x", keep=1, replace=True, db=db)
    assert ps.load("x", db=db) == old
    listed = cli("studies --json --db", db).json
    assert [(s["status"], s["replacing"]) for s in listed] == [
        ("finished", False),
        ("interrupted", True),
    ]
    new = ps.search(**QUICK, name="x", keep=1, replace=True, db=db)
    assert ps.load("x", db=db) == new
    assert sql(db, "SELECT count(*) FROM candidates") == [(5,)]


def test_settings_that_cannot_finish_leave_nothing(db):
    with pytest.raises(ps.InputError, match="lower Eb/N0"):
        ps.search(**QUICK, code="515/435", ebn0=20, db=db)
    assert sql(db, "SELECT * FROM studies") == []


def test_a_held_study_is_refused_but_another_may_run(db):
    with Store(db, create=True) as store, store.lock("mine"):
        with pytest.raises(ps.PatternSearchError, match="already running"):
            ps.search(**QUICK, name="mine", db=db)
        assert ps.search(**QUICK, name="other", db=db).candidates
    assert ps.search(**QUICK, name="mine", db=db).candidates


@pytest.mark.slow
def test_several_processes_can_create_and_write_one_database(db):
    def search(name):
        return run_process("search", "--period", 16, "--no-assess", "--name", name, "--db", db)

    with ThreadPoolExecutor() as threads:
        assert [result.returncode for result in threads.map(search, "ab")] == [0, 0]
    assert ps.load("a", db=db).candidates == ps.load("b", db=db).candidates


def test_a_second_simulation_adds_new_frames(db):
    ps.search(**QUICK, name="x", size=100, db=db)
    settings = {"ebn0": 1, "frame_errors": 999}
    for _ in range(2):
        [added] = ps.simulate("11,10,01", study="x", max_frames=64, db=db, **settings)
    ps.simulate("11,10,01", study="x", max_frames=16, decoder="max-log", db=db, **settings)
    assert [added] == ps.simulate("11,10,01", size=100, max_frames=128, **settings)
    assert [point.frames for point in ps.load(db=db).simulations] == [128, 16]


def test_a_point_is_known_by_its_tails_and_its_interleaver(db):
    ps.search(**QUICK, name="x", size=40, db=db)
    ways = [{}, {"tails": "ccsds"}, {"interleaver": "lte"}, {"interleaver": range(39, -1, -1)}]
    for way in ways * 2:
        ps.simulate("11,10,01", "lte:90", study="x", ebn0=1, max_frames=16, db=db, **way)
    points = ps.load(db=db).simulations
    assert [point.frames for point in points] == [32] * 8
    assert points[-1].interleaver == list(range(39, -1, -1))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_an_older_format_on_a_server_is_migrated_with_its_grants_and_views(postgres, number):
    settings = alembic.config.Config()
    settings.set_main_option("script_location", str(ROOT / "patternsearch/store/migrations"))
    with closing(sqlite3.connect("old.sqlite")) as old:
        old.executescript((ROOT / f"tests/release/format_{number}/database.sql").read_text())
    source = sa.create_engine("sqlite:///old.sqlite", poolclass=sa.NullPool)
    with (
        sa.create_engine(Location.parse(postgres).url, poolclass=sa.NullPool).begin() as server,
        source.connect() as file,
    ):
        settings.attributes["connection"] = server
        alembic.command.upgrade(settings, f"patternsearch_{number}")
        for name in ("studies", "candidates", "simulations", "spectra", "permutations", "curves")[
            : 1 + 2 * number
        ]:
            table = sa.Table(name, sa.MetaData(), autoload_with=file)
            server.execute(table.insert(), file.execute(table.select()).mappings().all())
    role = f"reader_{sa.make_url(postgres).database}"
    reader = sa.make_url(postgres).set(username=role, password="x").render_as_string(False)
    sql(postgres, f"CREATE ROLE {role} LOGIN PASSWORD 'x'")
    try:
        sql(postgres, "CREATE VIEW mine AS SELECT study FROM ranking WHERE recommended")
        sql(postgres, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        with pytest.raises(ps.PatternSearchError, match="its owner must upgrade"):
            ps.load("small", db=reader)
        for name in ("small", "loser", "designed")[: 1 + number]:
            assert ps.load(name, db=postgres) == ps.load(name, db="old.sqlite")
            assert ps.load(name, db=reader) == ps.load(name, db=postgres)
        assert ("small",) in sql(reader, "SELECT * FROM mine") and sql(
            reader, "SELECT * FROM ranking"
        )
    finally:
        sql(postgres, f"DROP OWNED BY {role}")
        sql(postgres, f"DROP ROLE {role}")


def test_a_lock_outlasts_the_servers_idle_timeout(postgres):
    sql(postgres, f"ALTER DATABASE {sa.make_url(postgres).database} SET idle_session_timeout = 200")
    with Store(postgres, create=True) as store, store.lock("mine"):
        time.sleep(0.6)
        assert sql(
            postgres,
            "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database WHERE "
            "locktype = 'advisory' AND datname = current_database()",
        ) == [(1,)]


@pytest.mark.parametrize(("encoding", "status"), [("SQL_ASCII", 0), ("LATIN1", 1)])
def test_a_server_in_another_encoding(cli, postgres, encoding, status):
    url = Location.parse(postgres).url
    name = f"{url.database}_other"
    admin = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    other = url.set(database=name).render_as_string(hide_password=False)
    with admin.connect() as connection:
        connection.exec_driver_sql(
            f"CREATE DATABASE {name} ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
        )
        try:
            assert ps.search(**QUICK, name="é", db=other) == ps.load("é", db=other)
            outcome = cli("search --period 2 --no-assess --name 名 --db", other)
            assert outcome.status == status and ("LATIN1" in outcome.err) == bool(status)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def test_top_computes_and_stores_what_is_lacking(db, cli):
    ps.search(**QUICK, keep=1, db=db)
    shown = cli("top --by threshold --min-systematic 0.7 --json --db", db).json
    assert shown[0]["threshold_db"] <= shown[1]["threshold_db"]
    stored = [c.to_dict() for c in ps.load(db=db).candidates if c.converges]
    assert sorted(shown, key=lambda c: c["rank"]) == stored


def test_the_migrations_give_the_tables(db):
    Store(db, create=True)._database.engine.dispose()
    with sa.create_engine(Location.parse(db).url, poolclass=sa.NullPool).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    assert sql(db, "SELECT * FROM alembic_version") == [(tables.REVISION,)]


def test_a_newer_database_is_refused(db):
    ps.search(**QUICK, db=db)
    sql(db, "UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(ps.InputError, match="newer"):
        ps.search(**QUICK, keep=1, db=db)
    assert sql(db, "SELECT count(*) FROM studies") == [(1,)]


def test_a_password_is_never_printed(cli, postgres):
    url = sa.make_url(postgres)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        addresses = [
            url.set(password="s3cret", database="absent").render_as_string(hide_password=False),
            f"postgresql://me:s3cret@127.0.0.1:{deaf.getsockname()[1]}/x?password=s3cret",
            "postgresql://me:a@s3cret@127.0.0.1/x",
            "postgresql:/me:s3cret@127.0.0.1/x",
            "host=127.0.0.1 password=s3cret",
        ]
        for address in addresses:
            outcome = cli("search --db", address)
            assert outcome.status and outcome.err.count("\n") == 1
            assert "s3cret" not in outcome.out + outcome.err
