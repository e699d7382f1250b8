"""Where a database is, and how to name it without its password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from patternsearch.errors import InputError, refusal

# The database that is used when neither --db nor PATTERNSEARCH_DB names one.
_DEFAULT = "db/results.sqlite"
# Text that was meant as a database's address, even a mistyped one, must not become a file's name.
_LOOKS_LIKE_URL = re.compile(r"://|^postgres[\w+]*:|^sqlite:|password *=", re.IGNORECASE)
# Never echo a URL that we could not take apart: it may hold a password anywhere.
_BAD_URL = (
    "--db must be a file, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME, with any @ in "
    "the password written as %40; got another kind of address, not shown in case it is secret."
)


@dataclass(frozen=True)
class Location:
    """A SQLite file, or a PostgreSQL database if `path` is None."""

    url: sa.URL = field(repr=False)
    path: Path | None

    @classmethod
    def parse(cls, db: object) -> Self:
        """Return the location that --db names, or else PATTERNSEARCH_DB, or else the default."""
        if db is None:
            db = os.environ.get("PATTERNSEARCH_DB") or _DEFAULT
        if (
            not isinstance(db, str | os.PathLike)
            or str(db).strip() in ("", ":memory:")
            or "\0" in str(db)
        ):
            raise refusal("--db", "must be a file's path or a URL", db)
        text = os.fspath(db)
        if _LOOKS_LIKE_URL.search(text):
            url = _parse_url(text)
            # A second @ is likely part of the password, whose rest would be shown as the host.
            if url.get_backend_name() in ("postgres", "postgresql") and text.count("@") <= 1:
                return cls(url.set(drivername="postgresql+psycopg"), None)
            if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
                raise InputError(_BAD_URL)
            text = str(url.database)
        path = Path(os.path.expanduser(text))
        return cls(sa.URL.create("sqlite", database=str(path)), path)

    def __str__(self) -> str:
        """Return the path, or the URL without its password and its options."""
        if self.path:
            return str(self.path)
        public_url = sa.URL.create(
            "postgresql",
            username=self.url.username,
            host=self.url.host,
            port=self.url.port,
            database=self.url.database,
        )
        return str(public_url)

    def without_secrets(self, message: str) -> str:
        """Return a driver's message with the database's password blanked out."""
        secrets = [self.url.password, *self.url.normalized_query.get("password", ())]
        for secret in secrets:
            if secret:
                message = message.replace(secret, "***")
        return message


def _parse_url(text: str) -> sa.URL:
    """Return the URL, or refuse it without repeating any of it."""
    try:
        return sa.make_url(text.strip())
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(_BAD_URL) from None
