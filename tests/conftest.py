import gc
import json
import os
import shutil
import uuid
from typing import NamedTuple

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

import patternsearch as ps
from patternsearch.cli.main import run
from patternsearch.searches.fitted.effort import EFFORTS
from tests.support import RUN_ALL, require

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # As the command does, and for the same reason.


def pytest_collection_modifyitems(config, items):
    """Leave the slow tests to the full run."""
    if not RUN_ALL:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PATTERNSEARCH_DB", raising=False)


@pytest.fixture
def small_budget(monkeypatch):
    """Enough for every stage of a search on an interleaver, and of a curve, to run."""
    for module, constants in {
        "searches.fitted.proposing": {"BASE_WORK_UNITS": 3e7},
        "measure.rare.tracing": {"_ROW_CAP_WORK": 1e8, "_LISTING_WORK": 4e6},
        "measure.rare.tallies": {"FEWEST_RUNS": 4},
    }.items():
        for name, value in constants.items():
            monkeypatch.setattr(f"patternsearch.{module}.{name}", value)
    for name, effort in EFFORTS.items():
        monkeypatch.setitem(EFFORTS, name, effort._replace(waterfall_errors=100))
    monkeypatch.setitem(EFFORTS, "usual", EFFORTS["usual"]._replace(rounds=4, finalists=5))


@pytest.fixture
def fair_budget(small_budget, monkeypatch):
    """Enough for it to find a gain on a short block."""
    monkeypatch.setattr("patternsearch.searches.fitted.proposing.BASE_WORK_UNITS", 3e8)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Text is split at spaces; other arguments go as they are."""

    def invoke(words, *more):
        status = run([*words.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="session")
def assessed_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("assessed") / "results.sqlite"
    ps.ladder("1/3,1/2,2/3", 4, name="rungs", allow_semi_catastrophic=True, db=path)
    ps.search(name="plain", period=4, no_assess=True, db=path)
    ps.search(name="small", period=4, keep=2, db=path)
    return path


@pytest.fixture
def stored(assessed_database, tmp_path):
    """The default database, with a ladder `rungs`, and searches `plain` and (assessed) `small`."""
    (tmp_path / "db").mkdir()
    return shutil.copy(assessed_database, tmp_path / "db")


@pytest.fixture
def postgres():
    server = os.environ.get("PATTERNSEARCH_TEST_POSTGRES")
    require(server, "PostgreSQL: set PATTERNSEARCH_TEST_POSTGRES to a test server's URL")
    url, name = sa.make_url(server), f"test_{uuid.uuid4().hex}"
    admin = sa.create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    admin.dispose()


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path):
    """A new, empty place for studies, of each kind."""
    if request.param == "postgres":
        return request.getfixturevalue("postgres")
    return str(tmp_path / "a folder?#%" / "results.sqlite")
