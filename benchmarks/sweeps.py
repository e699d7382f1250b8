"""Measure a sweep, and the reading of many stored studies.

    python -m benchmarks.sweeps [turns] [view]

turns:  a sweep's answers and time, against its searches run one after the other.
view:   the time to read the answers of 10,000 studies, against a target of one second.
"""

import itertools
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import patternsearch as ps
from benchmarks.measuring import Targets, run_command, run_parts, timed

#: The flags that the sweep and its searches share.
_LINK = "--standard lte --decoder max-log --target-fer 1e-4 --json"
#: The sweep has a search for each of these sizes at each of these rates.
_SIZES = ("40", "104", "256")
_RATES = ("1/2", "2/3")
#: The studies in the large database.
_STUDIES = 10_000


def turns(targets: Targets) -> None:
    """Check that a sweep gives the answers of its searches, in less time."""
    sweep = run_command(
        f"sweep {_LINK} --size {','.join(_SIZES)} --rate {','.join(_RATES)}".split()
    )
    searches = [
        run_command(f"search {_LINK} --size {size} --rate {rate}".split())
        for size, rate in itertools.product(_SIZES, _RATES)
    ]
    rows = [(row["pattern"], row["gain_db"]) for row in json.loads(sweep.output)]
    results = [json.loads(run.output) for run in searches]
    is_same = rows == [(result["recommended"], result["gain_db"]["db"]) for result in results]
    targets.check("the rows", str(rows), "those of the searches", is_same)
    seconds = sum(run.seconds for run in searches)
    targets.at_most(
        f"{sweep.seconds:.0f} s over their {seconds:.0f} s", sweep.seconds / seconds, 0.8
    )


def _multiply_rows(connection: sqlite3.Connection, table: str, **changed: str) -> None:
    """Copy a table's rows once for each n from 2 to _STUDIES.

    `changed` gives an SQL expression in n for each column that must differ between the copies.
    """
    names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
    columns = ", ".join(changed.get(name, name) for name in names)
    numbers = f"WITH RECURSIVE c(n) AS (SELECT 2 UNION SELECT n + 1 FROM c WHERE n < {_STUDIES})"
    connection.execute(f"{numbers} INSERT INTO {table} SELECT {columns} FROM {table}, c")


def view(targets: Targets) -> None:
    """Fill a database with copies of one study, and time the reading of all their answers."""
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder, "many.sqlite")
        ps.search(standard="lte", size=40, decoder="max-log", target_fer=1e-2, db=db)
        with closing(sqlite3.connect(db)) as connection, connection:
            _multiply_rows(connection, "studies", id="n", name="'study ' || n")
            _multiply_rows(connection, "answer_rows", study_id="n")
        seconds, table = timed(lambda: ps.answers(db=db), 3)
    targets.at_most(f"seconds to read {len(table)} answers", seconds, 1)


if __name__ == "__main__":
    sys.exit(run_parts([turns, view]))
