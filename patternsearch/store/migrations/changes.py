"""Changes that SQLite can only make by starting afresh, made so that what users added stays."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from alembic import op


def is_sqlite() -> bool:
    """Return whether the database that is being migrated is SQLite, and not PostgreSQL."""
    return op.get_bind().dialect.name == "sqlite"


_ENABLED_TRIGGERS = """
    SELECT CAST(CAST(tgrelid AS regclass) AS text), quote_ident(tgname) FROM pg_trigger
    WHERE NOT tgisinternal AND tgenabled = 'O'
    AND CAST(CAST(tgrelid AS regclass) AS text)
        IN ('studies', 'candidates', 'simulations', 'curves', 'answer_rows', 'need_rows',
            'sweep_members')"""


@contextmanager
def silent_triggers(connection: sa.Connection) -> Iterator[None]:
    """Switch users' triggers off meanwhile, so that they neither fire nor go with a table."""
    if connection.dialect.name == "sqlite":
        found = connection.execute(
            sa.text("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
        )
        steps = [(f"DROP TRIGGER {_quoted(name)}", sql) for name, sql in found]
    else:
        steps = [
            (
                f"ALTER TABLE {table} DISABLE TRIGGER {name}",
                f"ALTER TABLE {table} ENABLE TRIGGER {name}",
            )
            for table, name in connection.execute(sa.text(_ENABLED_TRIGGERS))
        ]
    for before, _ in steps:
        connection.exec_driver_sql(before, execution_options={"no_parameters": True})
    yield
    for _, after in steps:
        connection.exec_driver_sql(after, execution_options={"no_parameters": True})


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def replace_view(name: str, definition: str) -> None:
    """Define a view anew. It may only gain columns at its end.

    A server then keeps its grants, and the views that are built on it.
    """
    if is_sqlite():
        op.execute(f"DROP VIEW IF EXISTS {name}")
    op.execute(definition if is_sqlite() else definition.replace("CREATE", "CREATE OR REPLACE", 1))


def allow_nulls(table: str, columns: Iterable[str]) -> None:
    """Let these columns be null. SQLite rebuilds the table, so foreign keys must be off."""
    if not is_sqlite():
        for column in columns:
            op.alter_column(table, column, nullable=True)
        return
    run = op.get_bind().exec_driver_sql
    query = "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?"
    definition = run(query, (table,)).scalar_one()
    for column in columns:
        definition = re.sub(rf"(\b{column} \w+) NOT NULL", r"\1", definition, count=1)
    listed = ", ".join(
        map(_quoted, run("SELECT name FROM pragma_table_info(?)", (table,)).scalars())
    )
    query = "SELECT sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ? AND sql NOT NULL"
    indexes = run(query, (table,)).scalars().all()
    run(f"CREATE TEMPORARY TABLE kept AS SELECT {listed} FROM {table}")
    run(f"DROP TABLE {table}")
    for statement in (
        definition,
        *indexes,
        f"INSERT INTO {table} ({listed}) SELECT * FROM temp.kept",
    ):
        run(statement)
    run("DROP TABLE temp.kept")
