"""One writer for each study. The system frees a lock when its process dies, however it dies."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import sqlalchemy as sa

from patternsearch.errors import PatternSearchError
from patternsearch.store.database import Database

# Long enough to outlast a reader that is only looking, or a server that is noticing a death.
_PATIENCE_SECONDS = 1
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
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


def _lock_file(database: Path, name: str) -> Path:
    """The lock files stay: deleting one could let two processes each hold a file of that name."""
    real = database.resolve()
    return real.with_name(f"{real.name}-locks") / f"{_key(name):x}"


@contextmanager
def hold(database: Database, name: str) -> Iterator[None]:
    busy = PatternSearchError(
        f"Another process is already running the study {name!r}; wait for it, or choose "
        "another --name."
    )
    if path := database.location.path:
        try:
            lock = filelock.FileLock(_lock_file(path, name), timeout=_PATIENCE_SECONDS).acquire()
        except filelock.Timeout:
            raise busy from None
        except OSError as error:
            raise PatternSearchError(
                f"The database {path} can't be used: {error.strerror}."
            ) from None
        with lock:
            yield
        return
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
            raise busy from None
        connection.commit()
        yield
    finally:
        with suppress(sa.exc.DBAPIError):
            connection.execute(sa.select(sa.func.pg_advisory_unlock_all()))
        connection.invalidate()
        connection.close()


def is_held(database: Database, name: str) -> bool:
    if not database.location.path:
        with database.transaction() as connection:
            return bool(connection.scalar(_POSTGRES_HOLDERS, {"key": _key(name)}))
    file = _lock_file(database.location.path, name)
    try:
        if file.exists():
            with filelock.FileLock(file, timeout=0.1):
                pass
    except filelock.Timeout:
        return True
    except OSError:
        pass  # Someone else's folder: we can't tell, and the result is partial either way.
    return False
