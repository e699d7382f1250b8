"""Locks that allow each study only one writer.

SQLite uses a lock file beside the database, and PostgreSQL an advisory lock. The system frees
either when its process dies, however it dies.
"""

import hashlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import filelock
import sqlalchemy as sa

from patternsearch.errors import PatternSearchError
from patternsearch.store.database import Database

# Long enough to outlast a reader that is only looking, or a server that is noticing a death.
_PATIENCE_SECONDS = 1
# How long a reader tries a lock file before it takes the study for running.
_PROBE_SECONDS = 0.1
# The bytes of a name's hash in a lock's key. Seven always fit PostgreSQL's signed 64-bit integer.
_KEY_BYTES = 7
# Counts the holders of an advisory lock, whose key pg_locks shows in two halves.
_POSTGRES_HOLDERS = sa.text(
    "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 1 "
    "AND (classid::bigint << 32 | objid::bigint) = :key "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)

# The lock's session is idle while the study runs. Older servers lack the setting.
_NEVER_TIME_OUT = sa.text(
    "SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'"
)


def _key(name: str) -> int:
    """Return the number that stands for a study's name in its lock."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:_KEY_BYTES])


def _lock_file(database: Path, name: str) -> Path:
    """Return the path of a study's lock file.

    Lock files are never deleted, since two processes could then each hold a file of that name.
    """
    real = database.resolve()
    return real.with_name(f"{real.name}-locks") / f"{_key(name):x}"


def _busy_error(name: str) -> PatternSearchError:
    return PatternSearchError(
        f"Another process is already running the study {name!r}; wait for it, or choose "
        "another --name."
    )


def hold(database: Database, name: str) -> AbstractContextManager[None]:
    """Return a context that holds a study's lock. Entering it fails if another process has it."""
    if database.location.path:
        return _hold_file_lock(database.location.path, name)
    return _hold_advisory_lock(database, name)


@contextmanager
def _hold_file_lock(path: Path, name: str) -> Iterator[None]:
    """Hold the lock of a study in the SQLite database at `path`."""
    try:
        lock = filelock.FileLock(_lock_file(path, name), timeout=_PATIENCE_SECONDS).acquire()
    except filelock.Timeout:
        raise _busy_error(name) from None
    except OSError as error:
        raise PatternSearchError(f"The database {path} can't be used: {error.strerror}.") from None
    with lock:
        yield


@contextmanager
def _hold_advisory_lock(database: Database, name: str) -> Iterator[None]:
    """Hold the lock of a study in PostgreSQL, on a connection that does nothing else."""
    with database.plain_errors():
        connection = database.engine.connect()
    try:
        connection.exec_driver_sql(f"SET lock_timeout = '{_PATIENCE_SECONDS}s'")
        # Let the server notice within two minutes that our whole machine has gone.
        connection.exec_driver_sql("SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10")
        connection.execute(_NEVER_TIME_OUT)
        try:
            connection.execute(
                sa.select(sa.func.pg_advisory_lock(sa.literal(_key(name), sa.BigInteger)))
            )
        except sa.exc.OperationalError:
            raise _busy_error(name) from None
        connection.commit()
        yield
    finally:
        with suppress(sa.exc.DBAPIError):
            connection.execute(sa.select(sa.func.pg_advisory_unlock_all()))
        # The session's settings were changed, so it must not go back into the pool.
        connection.invalidate()
        connection.close()


def is_held(database: Database, name: str) -> bool:
    """Return whether some process holds the study's lock, and so is running it."""
    if not database.location.path:
        with database.transaction() as connection:
            return bool(connection.scalar(_POSTGRES_HOLDERS, {"key": _key(name)}))
    file = _lock_file(database.location.path, name)
    try:
        if file.exists():
            with filelock.FileLock(file, timeout=_PROBE_SECONDS):
                pass
    except filelock.Timeout:
        return True
    except OSError:
        pass  # Someone else's folder: we can't tell, and the result is partial either way.
    return False
