"""Programs, study files and the databases of the releases keep working. See record.py."""

import csv
import io
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from scipy.stats import binomtest

import patternsearch as ps
from tests.release import record
from tests.support import close

FOLDERS = [Path(__file__).with_name(f"format_{number}") for number in (1, 2, 3, 4)]
RELEASES = {folder: json.loads((folder / "answers.json").read_text()) for folder in FOLDERS}
#: The first release recommended a pattern that loses every frame where the usual one loses none.
CORRECTED = {"loser": "111111111111,100000000000,000000100000"}


def in_the_order_of_ties(candidates):
    """Rounding used to rank patterns of equal P(2), so only their set of ranks is pinned."""
    if not candidates or not all(isinstance(c, dict) and c.get("p2") for c in candidates):
        return candidates
    ordered = sorted(candidates, key=lambda c: (float(f"{c['p2']:.9e}"), c["pattern"]))
    ranks = sorted(c["rank"] for c in candidates)
    return [c | {"rank": rank} for c, rank in zip(ordered, ranks, strict=True)]


def assert_same(old, new, key=None, is_stored=False):
    """Fresh Monte Carlo figures agree within their intervals, and all others exactly."""
    if isinstance(old, dict) and "needs" in old and not is_stored:
        assert_same({key: old[key] for key in old.keys() - {"needs", "points"}}, new)
        for theirs, ours in zip(old["needs"], new["needs"], strict=True):
            assert (
                theirs["ebn0_low"] <= ours["ebn0_high"] and ours["ebn0_low"] <= theirs["ebn0_high"]
            )
    elif isinstance(old, dict) and "frames" in old and not is_stored:
        assert old.keys() <= new.keys()
        assert (old["pattern"], old["ebn0"]) == (new["pattern"], new["ebn0"])
        a, b = (binomtest(p["frame_errors"], p["frames"]).proportion_ci(0.99) for p in (old, new))
        assert a.low <= b.high and b.low <= a.high
    elif isinstance(old, dict):
        if (name := old.get("study") or old.get("name")) in CORRECTED and "recommended" in old:
            old = old | {"recommended": CORRECTED[name]}
        for each in old:
            assert_same(old[each], new[each], each, is_stored)
    elif isinstance(old, list):
        if key == "candidates" and not is_stored:
            old, new = in_the_order_of_ties(old), in_the_order_of_ties(new)
        for pair in zip(old, new, strict=True):
            assert_same(*pair, is_stored=is_stored)
    elif new == "dvb-rcs-cml":  # Format 3 called this code dvb-rcs.
        assert old in ("dvb-rcs", new)
    elif key == "threshold_db" and old is not None:
        assert new == pytest.approx(old, abs=0.0201)
    else:
        assert new == (close(old, 1e-6) if isinstance(old, float) else old), key


def with_its_upgrade_step(command):
    """The command that CHANGELOG.md gives for the same result today."""
    is_selection = command.startswith("top ") and "--by" not in command
    if command == "export plain --format json":
        return f"{command} --by p2 --limit 1"
    return f"{command} --by p2" if is_selection and command != "top harq" else command


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def recorded(request):
    """A release's answers, with its database in the usual place."""
    Path("db").mkdir()
    Path("order.txt").write_text(record.ORDER)
    with closing(sqlite3.connect("db/results.sqlite")) as connection:
        connection.executescript((request.param / "database.sql").read_text())
    return RELEASES[request.param]


def test_commands_that_store_give_the_same_answers_and_names():
    for command in record.STORING:
        new = record.answer(command)
        for recorded in RELEASES.values():
            old = recorded["storing"][command]
            if "--name loser" in command:  # A semi-catastrophic pattern may now be recommended.
                ranked = [candidate for candidate in new["candidates"] if candidate["rank"]]
                assert_same(old["candidates"], ranked, "candidates")
            else:
                assert_same(old, new)


def test_the_database_gives_the_same_answers(recorded):
    for command, old in recorded["reading"].items():
        new = record.answer(with_its_upgrade_step(command))
        if command.startswith("export --pattern"):  # Its decoder was wrongly left out.
            old = [{key: value for key, value in old[0].items() if value is not None}]
        if command == "standards":  # There may be more of them.
            new = [standard for standard in new if standard["name"] in {o["name"] for o in old}]
        assert_same(old, new[: len(old)] if command == "studies" else new)


def test_stored_studies_are_recognised_and_not_run_again(recorded, cli):
    for command, old in (recorded["storing"] | recorded.get("fitting", {})).items():
        # These commands meant another study in their release; see CHANGELOG.md.
        had_no_target = command in record.FITTING and "adding" not in recorded
        was_cmls_code = "--standard dvb-rcs " in command and "sweeping" not in recorded
        if had_no_target or was_cmls_code:
            assert_same(old, ps.load(old["study"]).to_dict(), is_stored=True)
        elif not command.startswith("simulate") and "--replace" not in command:
            outcome = cli(command, "--json")
            assert "stored result" in outcome.err
            assert len(cli(command).out.splitlines()) <= 25
            assert_same(old, outcome.json, is_stored=True)


USERS_ADDITIONS = """
    CREATE VIEW mine AS SELECT pattern FROM ranking JOIN candidates USING (pattern);
    ALTER TABLE candidates ADD COLUMN "my note" TEXT DEFAULT 'kept';
    CREATE INDEX by_length ON candidates (length(pattern)) WHERE rank < 9;
    CREATE TABLE log (what);
    CREATE TRIGGER added AFTER INSERT ON candidates BEGIN INSERT INTO log VALUES (1); END;
    DROP VIEW IF EXISTS answers;
    CREATE TABLE answers (mine);
    CREATE TRIGGER gone AFTER UPDATE ON studies BEGIN INSERT INTO log VALUES (2); END;
    CREATE TRIGGER shy INSTEAD OF DELETE ON ranking BEGIN SELECT 1; END;
    CREATE TABLE cascading (s, p, FOREIGN KEY (s, p) REFERENCES candidates ON DELETE CASCADE);
    CREATE TABLE plain (s, p, FOREIGN KEY (s, p) REFERENCES candidates);
    INSERT INTO cascading SELECT study_id, position FROM candidates LIMIT 5;
    INSERT INTO plain SELECT * FROM cascading;
"""


def test_no_migration_touches_what_a_user_added(recorded):
    def snapshot():
        own = "name IN ('mine', 'by_length', 'log', 'added', 'gone', 'shy', 'cascading', 'plain')"
        queries = [f"SELECT * FROM {name}" for name in ("log", "cascading", "plain", "answers")]
        queries += ['SELECT "my note" FROM candidates', "PRAGMA foreign_key_check"]
        queries += [f"SELECT name, sql FROM sqlite_master WHERE {own} ORDER BY name"]
        return [connection.execute(query).fetchall() for query in queries]

    with closing(sqlite3.connect("db/results.sqlite")) as connection:
        connection.executescript(USERS_ADDITIONS)
        before = snapshot()
        assert ps.load("small").candidates
        assert snapshot() == before and len(before[1]) == 5 and len(before[-1]) == 8
        assert connection.execute("SELECT * FROM mine").fetchall()


@pytest.mark.parametrize("recorded", FOLDERS[2:], indirect=True)
def test_added_curves_come_back_as_they_were_made(recorded):
    for command in record.ADDING[:2]:
        added = ps.load(re.search(r"--study (\S+)", command)[1]).added_curves
        assert_same(recorded["adding"][command], [c.to_dict() for c in added], is_stored=True)


@pytest.mark.parametrize("recorded", FOLDERS[2:3], indirect=True)
def test_a_standard_over_all_interleavers_stays_so(recorded, cli):
    for command, old in recorded["hurt"].items():
        assert_same(old, cli(command, "--json").json, is_stored=True)
        assert ps.load(old["study"]).interleaver == "random"


@pytest.mark.parametrize("recorded", FOLDERS[3:], indirect=True)
def test_a_stored_sweep_is_not_run_again(recorded, cli):
    for command, old in recorded["sweeping"].items():
        outcome = cli(command, "--json")
        assert "0 searches to run" in outcome.err and "partial" not in cli("answers table").err
        assert_same(old, outcome.json, is_stored=True)


@pytest.mark.parametrize("recorded", FOLDERS[3:], indirect=True)
def test_only_ladders_that_were_measured_in_another_order_say_so(recorded, cli):
    answers = ps.answers()
    assert set(answers.study[answers.note.str.contains("another order", na=False)]) == {"qam-harq"}
    assert set(answers.study[answers.note.str.contains("screen", na=False)]) == {"loser"}
    for command in ("answers qam-harq", "top qam-harq", "export qam-harq"):
        assert "in another order than they are sent" in cli(command).err
    assert not any(curve.system.earlier_rungs for curve in ps.load("qam-harq").curves)
    plain = ps.load("slots")
    assert [curve.system for curve in plain.curves[:3]] == [c.system for c in plain.candidates]


@pytest.mark.parametrize("recorded", FOLDERS[3:], indirect=True)
def test_a_migration_keeps_stored_answers_and_adds_the_baselines_link(recorded):
    with closing(sqlite3.connect("db/results.sqlite")) as connection, connection:
        connection.execute("UPDATE answer_rows SET limit_db = -7")
    answers = ps.answers().set_index("study")
    assert set(answers.limit_db) == {-7}
    for command in record.SLOTS[:2]:  # The two that chose their tails.
        old = recorded["fitting"][command]
        [theirs] = [c for c in old["curves"] if c["pattern"] == old["gain_db"]["over"]]
        row = answers.loc[old["study"]]
        assert (row.baseline_tails, row.baseline_code) == (theirs["tails"], theirs["code"])
    assert answers.baseline_tails.notna().equals(answers.baseline.notna())


def test_migrations_import_no_live_code():
    files = list(Path(ps.__file__).with_name("store").glob("migrations/**/*.py"))
    assert len(files) > len(FOLDERS)
    for file in files:
        for module in re.findall(r"(?m)^\s*(?:from|import) (patternsearch\S*)", file.read_text()):
            assert module.startswith("patternsearch.store.migrations."), file


def test_stored_points_stay_and_grow(recorded):
    old = recorded["storing"]["simulate --study small --ebn0 1,1.5 --frame-errors 200"]
    stored = [point.to_dict() for point in ps.load("small").simulations]
    assert [{key: new[key] for key in old[0]} for new in stored[:4]] == old
    more = record.answer("simulate --study small --ebn0 1,1.5 --max-frames 32")
    assert [point["frames"] for point in more] == [point["frames"] + 32 for point in old]


def test_the_csv_keeps_its_columns_in_place(recorded, cli):
    texts = recorded["csv"], cli("export small --limit 2 --by p2").out
    for old, new in zip(*(csv.reader(io.StringIO(text)) for text in texts), strict=True):
        assert new[: len(old)] == old


@pytest.mark.parametrize("name", sorted({n for each in RELEASES.values() for n in each["files"]}))
def test_study_files(name, small_budget):
    answers = {}
    for folder, recorded in RELEASES.items():
        if (file := folder / "studies" / name).exists():
            if (text := file.read_text()) not in answers:
                answers[text] = record.study_file_answer(file)
            assert_same(recorded["files"][name], answers[text])
    assert answers


@pytest.mark.parametrize("command", record.COMMANDS)
def test_flags(command):
    for recorded in RELEASES.values():
        assert set(recorded["flags"].get(command, [])) <= set(record.flags(command))


def test_python_names(recorded):
    old, new = recorded["python"], record.python_surface()
    assert set(old["all"]) <= set(new["all"])
    assert new["columns"][: len(old["columns"])] == old["columns"]
    for name in filter(str.islower, old["parameters"]):
        parameters = old["parameters"][name]
        positional = [each for each in parameters if "POSITIONAL" in each]
        assert new["parameters"][name][: len(positional)] == positional
        named = {each for each in parameters if "VAR_KEYWORD" not in each}
        assert named <= set(new["parameters"][name]), name
