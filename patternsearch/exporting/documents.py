"""Candidates and a sweep's answers as JSON and CSV, and the JSON that every command prints."""

import csv
import io
import json
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from patternsearch.exporting.export import Export
from patternsearch.model.interleaver import Interleaver
from patternsearch.results.candidate import Candidate
from patternsearch.results.columns import CSV_COLUMNS, Answer, in_released_order
from patternsearch.settings.encoders import parse_encoders
from patternsearch.settings.fields import EARLIER_RUNGS, INTERLEAVER
from patternsearch.settings.pattern_file import PERMUTATION_PART

# Each candidate repeats its link's permutation. This many numbers take about a megabyte, and after
# them a candidate gives only the permutation's name.
_MOST_REPEATED_NUMBERS = 160_000
# Indented JSON has a line for each number, so with more numbers of permutations it isn't indented.
_MOST_INDENTED_NUMBERS = 1000
# A spreadsheet cuts off a cell after this many characters.
_LONGEST_CELL = 32_767
# The columns of a CSV that hold a code.
_CODE_COLUMNS = ("code", "code2", "baseline_code")
# Text that starts with a letter, yet that a spreadsheet reads as a truth value or as a date.
_TRUTH_OR_DATE = re.compile(r"true|false|[a-z]{3,9}[-/., ]*\d[-/., \d]*", re.IGNORECASE)
# A pattern's rows, which a spreadsheet reads as one number with separators.
_ROWS_OF_DIGITS = re.compile("[0-9]+(,[0-9]+)+")


def _transmission_columns(export: Export, candidate: Candidate) -> dict[str, Any]:
    """Return which transmission completes a rung on a given interleaver, and with which bits."""
    if not export.link.has_interleaver:
        return {}
    transmission = export.transmission_of(candidate.system)
    if transmission is None:
        return {}
    return {"transmission": transmission.number, "adds": transmission.added}


def as_json(export: Export) -> str:
    """Return the candidates as a JSON list."""
    entries = [
        candidate.to_dict() | _transmission_columns(export, candidate)
        for candidate in export.candidates
    ]
    return strict_json(entries)


def strict_json(data: object) -> str:
    """Return the data as JSON without NaN or infinities, ending in a newline.

    It is indented, unless its permutations would then take over a thousand lines.
    """
    permutations = _PermutationAbridger()
    abridged_data = permutations.abridged(data)
    indent = 2 if permutations.numbers_kept <= _MOST_INDENTED_NUMBERS else None
    return json.dumps(abridged_data, indent=indent, allow_nan=False) + "\n"


class _PermutationAbridger:
    """Walks through records, and names a repeated permutation once its copies fill a megabyte."""

    def __init__(self) -> None:
        self.numbers_kept = 0
        self._kept_names: set[str] = set()

    def abridged(self, data: object) -> Any:
        """Return a copy of the data in which late repeats of a permutation are its name."""
        if isinstance(data, list):
            return [self.abridged(item) for item in data]
        if not isinstance(data, dict):
            return data
        copy: dict[str, object] = {}
        for key, value in data.items():
            if key == INTERLEAVER.name and isinstance(value, list):
                # Only beside a pattern does `score --from` look a name up in the entries before.
                copy[key] = self._numbers_or_name(value, may_be_named="pattern" in data)
            else:
                copy[key] = self.abridged(value)
        return copy

    def _numbers_or_name(self, permutation: list[int], may_be_named: bool) -> list[int] | str:
        is_full = self.numbers_kept >= _MOST_REPEATED_NUMBERS
        name = Interleaver.listed(permutation).name
        if may_be_named and is_full and name in self._kept_names:
            return name
        self.numbers_kept += len(permutation)
        self._kept_names.add(name)
        return permutation


def as_csv(export: Export) -> str:
    """Return a row for each candidate, with no cell that a spreadsheet would misread."""
    study = export.study.name if export.study else None
    rows = []
    for candidate in export.candidates:
        row = candidate.to_row() | candidate.field_values()
        row |= {"ebn0": candidate.ebn0, "study": study} | _transmission_columns(export, candidate)
        rows.append(in_released_order(row, CSV_COLUMNS))
    return _csv_text(rows)


def answers_as_csv(answers: Sequence[Answer]) -> str:
    """Return a row for each answer of a sweep."""
    return _csv_text([dict(answer) for answer in answers])


def _csv_text(rows: list[dict[str, Any]]) -> str:
    """Return the rows as CSV, under their keys as the header."""
    rows = [_with_permutation_in_parts(row) for row in _PermutationAbridger().abridged(rows)]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow(_as_cell(column, row.get(column)) for column in columns)
    return text.getvalue()


def _with_permutation_in_parts(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row in which a permutation too long for a cell is named, and listed at the end."""
    permutation = row.get(INTERLEAVER.name)
    if not isinstance(permutation, list):
        return row
    parts = textwrap.wrap(" ".join(map(str, permutation)), _LONGEST_CELL - len("[]"))
    if len(parts) == 1:
        return row
    cells = {f"{PERMUTATION_PART}_{number}": f"[{part}]" for number, part in enumerate(parts, 1)}
    return row | {INTERLEAVER.name: Interleaver.listed(permutation).name} | cells


def _as_cell(column: str, value: object) -> object:
    """Return a value so that a spreadsheet can't take text for a number, a date or a formula."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"[{' '.join(map(str, value))}]"
    if not isinstance(value, str):
        return value
    if column in _CODE_COLUMNS:
        # A binary code is written in D, since its octal form, such as 5/7, passes for a date.
        [code] = parse_encoders(value)
        # A cell lists several outputs with +, as the octal form does.
        return value if code.couples else code.polynomials.replace(", ", "+")
    if column in ("study", "sweep"):
        return _name_cell(value)
    if column == "rate":
        return f"rate {value}"
    if column == EARLIER_RUNGS.name:
        return " ".join(map(_pattern_cell, value.split()))
    return _pattern_cell(value)


def _pattern_cell(text: str) -> str:
    """Return a pattern's rows as a matrix in brackets, and any other text as it is."""
    return f"[{text.replace(',', ';')}]" if _ROWS_OF_DIGITS.fullmatch(text) else text


def _name_cell(name: str) -> str:
    """Return a user's name for something, behind an apostrophe unless it is a plain word.

    >>> [_name_cell(name) for name in ("half", "=x", "1/2", "May 5", "true")]
    ['half', "'=x", "'1/2", "'May 5", "'true"]
    """
    if name[0].isalpha() and not _TRUTH_OR_DATE.fullmatch(name):
        return name
    return f"'{name}"
