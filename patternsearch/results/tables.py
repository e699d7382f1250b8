"""Candidates as a table of pandas, and back again.

A cell can't hold a spectrum or a listed permutation. Those go into the table's `attrs` as JSON,
which pandas passes on to any selection of its rows.
"""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from patternsearch.errors import refusal
from patternsearch.results.candidate import INPUT_WEIGHTS, Candidate
from patternsearch.results.columns import FRAME_COLUMNS, in_released_order
from patternsearch.settings.fields import DECODER_FIELDS, FIELDS, read_system

if TYPE_CHECKING:
    import pandas as pd

# The key in `attrs`.
_ATTACHED = "patternsearch"
# The columns that are a candidate's attributes, with their types. pandas makes floats of integers
# in a column with gaps.
_FIGURES: dict[str, type] = {
    "verdict": str,
    "d_min1": int,
    "z_min2": int,
    "p2": float,
    "rank": int,
    "label": str,
    "erasure_threshold": float,
    "threshold_db": float,
    "front": bool,
    "complete_to": int,
    "need_db": float,
    "target_fer": float,
    "recommended": bool,
    "diversity": int,
}


def _row(candidate: Candidate) -> dict[str, Any]:
    values = candidate.to_row() | candidate.field_values() | {"ebn0": candidate.ebn0}
    values["interleaver"] = candidate.link.interleaver.name
    return in_released_order(values, FRAME_COLUMNS)


def as_table(candidates: Sequence[Candidate], example: Candidate) -> "pd.DataFrame":
    """Return a row for each candidate. A table without rows has the columns of the example."""
    import pandas as pd  # Slow to import.

    table = pd.DataFrame(list(map(_row, candidates)), columns=list(_row(example)))
    interleavers = [candidate.link.interleaver for candidate in candidates]
    attached = {
        "spectra": {candidate.pattern: candidate.spectrum for candidate in candidates},
        "permutations": {i.name: i.spelling for i in dict.fromkeys(interleavers) if i.is_listed},
    }
    table.attrs[_ATTACHED] = json.dumps(attached)
    return table


def candidates_in(table: "pd.DataFrame | pd.Series") -> list[Candidate]:
    """Return the candidates of some rows of `as_table`, or of one."""
    import pandas as pd  # Slow to import.

    attached = json.loads(table.attrs.get(_ATTACHED, '{"spectra": {}, "permutations": {}}'))
    rows = table.to_frame().T if isinstance(table, pd.Series) else table
    for column in ("pattern", "ebn0", *(field.key for field in FIELDS)):
        if column not in rows.columns:
            rule = "must be whole rows of a study's to_frame(), with every column"
            raise refusal("A table to export", rule, f"none named {column}")
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return [_candidate(record, attached) for record in records]


def _candidate(row: dict[Any, Any], attached: dict[str, Any]) -> Candidate:
    plain = {f.key: f.column(row[f.key]) for f in FIELDS if row[f.key] is not None}
    unused = frozenset(f.key for f in DECODER_FIELDS if f.key not in plain)
    plain["interleaver"] = attached["permutations"].get(row["interleaver"], row["interleaver"])
    system = read_system(plain | {"pattern": row["pattern"]})
    if system.link.interleaver.is_listed and system.link.interleaver.order is None:
        rule = "must keep its attrs, which hold the permutation (or export the study by its name)"
        raise refusal("A table to export", rule, row["interleaver"])
    figures = {
        name: kind(row[name]) for name, kind in _FIGURES.items() if row.get(name) is not None
    }
    if row.get("bound") is not None:
        figures["terms"] = {weight: row[f"p{weight}"] for weight in INPUT_WEIGHTS}
    if "threshold_db" in figures:
        figures["converges"] = True
    spectrum = attached["spectra"].get(row["pattern"])
    return Candidate(system, row["ebn0"], spectrum=spectrum, unused_fields=unused, **figures)
