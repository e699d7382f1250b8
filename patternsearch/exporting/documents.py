"""Candidates and a sweep's answers as JSON and CSV, and the JSON that every command prints."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from patternsearch.exporting.export import Export
from patternsearch.model.code import Code
from patternsearch.model.interleaver import Interleaver
from patternsearch.present.answers import Answer
from patternsearch.results.candidate import Candidate, answer_row, flat_row, spectrum_row
from patternsearch.settings.encoders import parse_encoders

# Each candidate repeats its link's permutation. This many numbers take about a megabyte, and after
# them a candidate gives only the permutation's name.
_MOST_REPEATED_NUMBERS = 160_000
# Indented JSON has a line for each number, so with more numbers of permutations it isn't indented.
_MOST_INDENTED_NUMBERS = 1000
# Where the CSV has the link's columns: these come before the spectrum's, and the channel's after.
_CSV_LINK_COLUMNS = ("code", "code2", "size", "ebn0", "study", "interleaver", "tails")
_CSV_CHANNEL_COLUMNS = ("modulation", "channel")
# Text that starts with a letter, yet that a spreadsheet reads as a truth value or as a date.
_TRUTH_OR_DATE = re.compile(r"true|false|[a-z]{3,9}[-/., ]*\d[-/., \d]*", re.IGNORECASE)
# A pattern's rows, which a spreadsheet reads as one number with separators.
_ROWS_OF_DIGITS = re.compile("[0-9]+(,[0-9]+)+")


def _system_columns(export: Export, candidate: Candidate) -> dict[str, Any]:
    """Return the link's and the decoder's columns. Each format spells codes and interleavers."""
    link = export.system_of(candidate).link
    return {
        "code": link.code,
        "code2": link.code2,
        "size": link.block_bits,
        "ebn0": export.ebn0,
        "interleaver": link.interleaver,
        "tails": link.tails,
        "modulation": link.channel.modulation.name,
        "channel": link.channel.fading.name,
        # These say which decoder a study measured with, so they are empty for one's own pattern.
        "decoder": candidate.decoder,
        "scale": candidate.scale,
        "iterations": candidate.iterations,
    }


def _transmission_columns(export: Export, candidate: Candidate) -> dict[str, Any]:
    """Return which transmission completes a rung on a given interleaver, and with which bits."""
    if not export.link.has_interleaver:
        return {}
    transmission = export.transmission_of(candidate)
    if transmission is None:
        return {}
    return {"transmission": transmission.number, "adds": transmission.added}


def as_json(export: Export) -> str:
    """Return the candidates as a JSON list."""
    entries = []
    for candidate in export.candidates:
        entry = candidate.to_dict()
        for key, value in _system_columns(export, candidate).items():
            entry[key] = _json_value(value)
        entries.append(entry | _transmission_columns(export, candidate))
    return strict_json(entries)


def _json_value(value: object) -> object:
    """Return a code or an interleaver as its flag takes it, and any other value as it is."""
    if isinstance(value, Code):
        return str(value)
    if isinstance(value, Interleaver):
        return value.spelling
    return value


def strict_json(data: object) -> str:
    """Return the data as JSON without NaN or infinities, ending in a newline.

    It is indented, unless its permutations would then take over a thousand lines.
    """
    permutations = _PermutationAbridger()
    abridged_data = permutations.abridged(data)
    indent = 2 if permutations.numbers_kept <= _MOST_INDENTED_NUMBERS else None
    return json.dumps(abridged_data, indent=indent, allow_nan=False) + "\n"


class _PermutationAbridger:
    """Walks through JSON data, and names a repeated permutation once its copies fill a megabyte."""

    def __init__(self) -> None:
        self.numbers_kept = 0
        self._last_kept: list[int] = []

    def abridged(self, data: object) -> object:
        """Return a copy of the data in which late repeats of a permutation are its name."""
        if isinstance(data, list):
            return [self.abridged(item) for item in data]
        if not isinstance(data, dict):
            return data
        copy: dict[str, object] = {}
        for key, value in data.items():
            if key == "interleaver" and isinstance(value, list):
                # Only beside a pattern does `score --from` look a name up in the entries before.
                copy[key] = self._numbers_or_name(value, may_be_named="pattern" in data)
            else:
                copy[key] = self.abridged(value)
        return copy

    def _numbers_or_name(self, permutation: list[int], may_be_named: bool) -> list[int] | str:
        is_full = self.numbers_kept >= _MOST_REPEATED_NUMBERS
        if may_be_named and is_full and permutation == self._last_kept:
            return Interleaver.listed(permutation).name
        self.numbers_kept += len(permutation)
        self._last_kept = permutation
        return permutation


def as_csv(export: Export) -> str:
    """Return a row for each candidate, with no cell that a spreadsheet would misread."""
    rows = []
    for index, candidate in enumerate(export.candidates):
        # The first mention of a key fixes its column's position, and the last its value.
        row = flat_row(candidate)
        row |= dict.fromkeys(_CSV_LINK_COLUMNS)
        row |= spectrum_row(candidate)
        row |= _transmission_columns(export, candidate)
        row |= dict.fromkeys(_CSV_CHANNEL_COLUMNS)
        row |= answer_row(candidate)
        row |= _system_columns(export, candidate)
        row["study"] = export.study.name if export.study else None
        row["interleaver"] = _interleaver_cell(row["interleaver"], rows_before=index)
        rows.append(row)
    return _csv_text(rows)


def answers_as_csv(answers: Sequence[Answer]) -> str:
    """Return a row for each answer of a sweep."""
    rows = []
    for answer in answers:
        row = dict(answer)
        for key in ("code", "code2"):
            row[key] = parse_encoders(answer[key])[0]
        rows.append(row)
    return _csv_text(rows)


def _interleaver_cell(interleaver: Interleaver, rows_before: int) -> str:
    """Return a listed permutation's numbers in the first rows, and else the interleaver's name."""
    if interleaver.is_listed:
        permutation = interleaver.permutation
        if rows_before * len(permutation) <= _MOST_REPEATED_NUMBERS:
            return f"[{' '.join(map(str, permutation.tolist()))}]"
    return interleaver.name


def _csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Return the rows as CSV, under the first row's keys as the header."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(rows[0].keys())
    for row in rows:
        writer.writerow(_as_cell(column, value) for column, value in row.items())
    return text.getvalue()


def _as_cell(column: str, value: object) -> object:
    """Return a value so that a spreadsheet can't take text for a number, a date or a formula."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Code):
        # A binary code is written in D, since its octal form, such as 5/7, passes for a date.
        return str(value) if value.couples else value.polynomials
    if not isinstance(value, str):
        return value
    if column in ("study", "sweep"):
        return _name_cell(value)
    if column == "rate":
        return f"rate {value}"
    if _ROWS_OF_DIGITS.fullmatch(value):
        return f"[{value.replace(',', ';')}]"
    return str(value)


def _name_cell(name: str) -> str:
    """Return a user's name for something, behind an apostrophe unless it is a plain word.

    >>> [_name_cell(name) for name in ("half", "=x", "1/2", "May 5", "true")]
    ['half', "'=x", "'1/2", "'May 5", "'true"]
    """
    if name[0].isalpha() and not _TRUTH_OR_DATE.fullmatch(name):
        return name
    return f"'{name}"
