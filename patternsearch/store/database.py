"""Open a database safely: refuse what isn't ours, and migrate an older format to ours."""

import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa

from patternsearch.errors import InputError, PatternSearchError, missing_extra, shown
from patternsearch.store import tables
from patternsearch.store.answers import write_missing_answers
from patternsearch.store.location import Location

# How long SQLite waits for another writer, which may be storing a large study.
_BUSY_SECONDS = 60
# How long to wait for a PostgreSQL server, unless the URL says otherwise.
_CONNECT_SECONDS = 10
# SQLite's smallest page, in bytes. No database is shorter, unless it is empty.
_SMALLEST_PAGE = 512
# The key of the advisory lock that lets one process at a time migrate a PostgreSQL database.
# Any number would do, but every version must use the same.
_MIGRATION_LOCK = 702104
# The folder of Alembic's scripts.
_MIGRATIONS = str(Path(__file__).with_name("migrations"))
# It tells our Alembic revisions from those of other programs.
_REVISION_PREFIX = "patternsearch_"
# The drivers' codes for "you may not write". The last two are PostgreSQL's: a privilege is
# lacking, or the transaction is read-only.
_FORBIDDING_CODES = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "42501", "25006")


class NoDatabase(PatternSearchError):
    """Nothing has been stored there yet."""

    def __init__(self, place: object) -> None:
        super().__init__(f"There are no studies in {place}; run a search first, or give --db.")


class Forbidden(PatternSearchError):
    """We may read the database, but not change it."""


class Database:
    """An open database in the current format, whose errors are one sentence each.

    A database that doesn't exist yet is made if `create` is set, and is a `NoDatabase` otherwise.
    """

    def __init__(self, location: Location, create: bool) -> None:
        self.location = location
        self._copy: tempfile.TemporaryDirectory | None = None
        path = location.path
        if path is None:
            self.engine = _postgres_engine(location)
        else:
            if os.path.isfile(path) and 0 < path.stat().st_size < _SMALLEST_PAGE:
                raise self._not_ours()  # SQLite would take a file of one byte for an empty one.
            self.engine = _sqlite_engine(path, "rwc" if create else "rw")
        try:
            self._bring_up_to_date(create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Close the connections, and delete the temporary copy if there is one."""
        self.engine.dispose()
        if self._copy:
            self._copy.cleanup()

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """Turn the driver's errors into our own, with no password in them."""
        try:
            yield
        except sa.exc.DBAPIError as error:
            cause = self.location.without_secrets(str(error.orig).strip().splitlines()[0])
            code = _error_code(error)
            if code == "SQLITE_NOTADB":
                raise self._not_ours() from None
            message = f"The database {self.location} can't be used: {cause.rstrip('.')}."
            if code.startswith(_FORBIDDING_CODES):
                raise Forbidden(message) from None
            raise PatternSearchError(message) from None

    @contextmanager
    def transaction(self, write: bool = False, migrating: bool = False) -> Iterator[sa.Connection]:
        """Yield a connection whose changes are committed together, or not at all.

        A reader sees the database as of one moment throughout, whoever else is writing. While
        `migrating`, SQLite's foreign keys are off.
        """
        with self.plain_errors(), self.engine.connect() as connection:
            if self.location.path:
                if migrating:  # A table that is rebuilt must not take users' rows with it.
                    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            elif not write:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection
            connection.commit()

    def _not_ours(self, content: str = "something else") -> InputError:
        """Return the error for a database that holds another program's data."""
        return InputError(
            f"--db must be a patternsearch database or a new one; got {self.location}, which "
            f"holds {content} and was left untouched."
        )

    def _revision(self, connection: sa.Connection) -> str | None:
        """Return the stored format's revision, or None if the database is free to take.

        A database that belongs to another program is refused. One that has all our tables is ours,
        whatever its revision says; `_refuse_unknown` deals with that.
        """
        inspector = sa.inspect(connection)
        present = {*inspector.get_table_names(), *inspector.get_view_names()}
        ours = {*tables.metadata.tables, "alembic_version", "ranking"}  # The last is a view.
        # A server's database may be shared with other programs, as long as no name clashes.
        in_the_way = present if self.location.path else present & ours
        if not in_the_way:
            return None
        revision = ""
        if "alembic_version" in present:
            revision = str(connection.scalar(sa.text("SELECT * FROM alembic_version")) or "")
        if revision.startswith(_REVISION_PREFIX) or present >= ours:
            return revision
        if revision:
            raise self._not_ours(f"another program's alembic_version table ({shown(revision)})")
        raise self._not_ours()

    def _bring_up_to_date(self, create: bool) -> None:
        """Create or migrate the tables, unless they have the current format."""
        with self.transaction() as connection:
            revision = self._revision(connection)
        if revision == tables.REVISION:
            return
        if revision is None and not create:
            raise NoDatabase(self.location)
        if revision is not None:
            self._refuse_unknown(revision)
        try:
            self._migrate()
        except Forbidden:
            if revision is None:
                raise
            if not self.location.path:
                raise PatternSearchError(
                    f"The database {self.location} has an older format, which its owner must "
                    "upgrade once, by running `patternsearch studies` on it with this version."
                ) from None
            self._read_from_a_copy(self.location.path)

    def _refuse_unknown(self, revision: str) -> None:
        """Refuse a format that none of our migrations has, since a newer version wrote it."""
        from alembic import script  # Slow to import, and seldom needed.

        newest_first = script.ScriptDirectory(_MIGRATIONS).walk_revisions()
        known = [migration.revision for migration in newest_first]
        if revision not in known:
            raise InputError(
                f"The database {self.location} comes from a newer patternsearch, so upgrade to "
                f"open it; got format {revision!r}, and this version reads up to {known[0]!r}."
            )

    def _migrate(self) -> None:
        """Run every migration that the database lacks, in one transaction."""
        from alembic import command, config  # Slow to import, and seldom needed.

        from patternsearch.store.migrations.changes import silent_triggers

        settings = config.Config()
        # Alembic's options take % for the start of a substitution.
        settings.set_main_option("script_location", _MIGRATIONS.replace("%", "%%"))
        with self.transaction(write=True, migrating=True) as connection:
            if not self.location.path:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            settings.attributes["connection"] = connection
            with silent_triggers(connection):
                command.upgrade(settings, "head")
                write_missing_answers(connection)

    def _read_from_a_copy(self, path: Path) -> None:
        """Switch to a migrated, read-only copy of an older file that we may not write."""
        self._copy = tempfile.TemporaryDirectory()
        copy = Path(self._copy.name, "upgraded.sqlite")
        with closing(_connect(path, "ro")) as source, closing(_connect(copy, "rwc")) as target:
            source.backup(target)
        self.engine = _sqlite_engine(copy, "rw")
        self._migrate()
        self.engine = _sqlite_engine(copy, "ro")


def _error_code(error: sa.exc.DBAPIError) -> str:
    """Return SQLite's name for an error, or PostgreSQL's SQLSTATE, or else an empty string."""
    for attribute in ("sqlite_errorname", "sqlstate"):
        if code := getattr(error.orig, attribute, None):
            return str(code)
    return ""


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    """Open a SQLite file in the mode ro (read), rw (also write) or rwc (also create)."""
    # SQLite refuses a host in the address, so a Windows share goes into the path: //HOST/SHARE.
    address = re.sub("^file://(?!/)", "file:////", f"{path.resolve().as_uri()}?mode={mode}")
    # The driver's own transactions leave out reads and schema changes, so we begin ours.
    connection = sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)
    connection.execute("PRAGMA foreign_keys = ON")
    return connection


def _sqlite_engine(path: Path, mode: str) -> sa.Engine:
    """Return an engine for a SQLite file, in one of the modes of `_connect`."""
    try:
        if path.is_dir():
            example = min(path.glob("*.sqlite"), default=path / "results.sqlite")
            raise InputError(f"--db must be a file, such as {example}; got the folder {path}.")
        if mode == "rwc":
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.exists():
            raise NoDatabase(path)
    except OSError as error:
        raise PatternSearchError(f"The database {path} can't be used: {error.strerror}.") from None
    return sa.create_engine(
        "sqlite://", creator=lambda: _connect(path, mode), poolclass=sa.NullPool
    )


def _postgres_engine(location: Location) -> sa.Engine:
    """Return an engine for a PostgreSQL database."""
    # In a database's own encoding, text may come back as bytes, or fail before it is sent.
    options: dict[str, object] = {"client_encoding": "utf8"}
    if "connect_timeout" not in location.url.query:
        options["connect_timeout"] = _CONNECT_SECONDS
    try:
        return sa.create_engine(location.url, connect_args=options, pool_pre_ping=True)
    except ImportError:
        raise missing_extra("PostgreSQL", "postgres") from None
