"""Write db/schema.sql from a new database: python -m scripts.schema"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from patternsearch.store.store import Store
from patternsearch.store.tables import REVISION

SCHEMA = Path(__file__).parent.parent / "db" / "schema.sql"


def main() -> None:
    """Create an empty database, and write out the statements that define it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "new.sqlite")
        with Store(path, create=True):
            pass  # Opening it runs the migrations.
        with closing(sqlite3.connect(path)) as connection:
            query = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY type"
            statements = [sql.replace(", \n", ",\n") for (sql,) in connection.execute(query)]
    title = f"-- The database at revision {REVISION}, on SQLite. Made by: python -m scripts.schema"
    SCHEMA.write_text("\n\n".join([title, *(f"{sql};" for sql in statements)]) + "\n")


if __name__ == "__main__":
    main()
