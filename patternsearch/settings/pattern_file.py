"""Split a file of patterns into records: a JSON's entries, a CSV's rows, or plain lines.

This module knows the layouts, also after a spreadsheet has saved the file again. It parses no
pattern and no setting; `pattern_list.py` does that.
"""

import csv
import io
import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.model.streams import THREE_ROWS
from patternsearch.settings.fields import FIELDS, INTERLEAVER
from patternsearch.settings.text import content_lines, located, read_text

#: The key, or the column, that holds a record's pattern.
PATTERN = "pattern"
#: With a number from 1, the title of a column that has a part of a permutation too long for a cell.
PERMUTATION_PART = "permutation"
#: How the name of a listed permutation starts.
LISTED_NAME_PREFIX = "listed:"

# What may part a table's cells. A header is split at the one that it has most often.
_SEPARATORS = ",;\t|"
# The separator of a table of one column, whose patterns keep their commas. No text holds it.
_NO_SEPARATOR = "\0"
# A table's header is looked for in this many lines, since titles may stand above it.
_HEADER_SEARCH_LINES = 50
# Other titles for a setting's column, as `_normal_title` returns them.
_SYNONYMS = {"blocksize": "size", "n": "size", "ebno": "ebn0", "code1": "code"}
# A column with exactly one of these titles is surely that setting. Others may just look like one.
_CERTAIN_TITLES = frozenset({"code", "code2", "size", "ebn0"})
# The columns that hold one decimal number, so that a comma there can only be a decimal comma.
_DECIMAL_COLUMNS = ("ebn0", *(field.key for field in FIELDS if field.column is float))

# A whole line of comment, which JSON itself doesn't allow: `# note` or `// note`.
_JSON_COMMENT = re.compile(r"^[ \t]*(#|//).*", re.MULTILINE)
# The start of a JSON: `{"`, `{}`, `[{` or `["`. The patterns `{11,10,01}` and `[11;10;01]` differ.
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[{"])')
# A line that starts as a comment: `# note`, `% note` or `// note`.
_COMMENT_START = re.compile(r"\s*(#|%|//)")
# What could be one row of a matrix: `101`, `1 0 1` or `1,0,1`.
_ONE_ROW = re.compile(r"[01]([\s,;]+[01])*|[01]+")
# Nothing but bits and punctuation: `[11;10;01]`.
_BITS_AND_PUNCTUATION = re.compile(r"[\W01]+")
# A cell that looks like a pattern: `lte:780`, `steps:1100,1001` or `11,10,01`.
_LIKE_A_PATTERN = re.compile(r"\s*(lte ?:.+|steps:.+|\W*[01][\W01]{4,})")
# The unit at the end of `ebn0db` or `ebnodb`.
_EBN0_UNIT = re.compile("(?<=ebn[0o])db$")


class Record(NamedTuple):
    """What a file says about one pattern."""

    #: The unparsed values, by key or by column. A value that is missing is absent or None.
    fields: Mapping[str, object]
    #: Where the record stands, for messages: "best.csv, line 3".
    location: str
    #: The fields that surely are our settings. Another program may mean something else by the rest.
    certain_keys: Collection[str] = ()


class PatternFile(NamedTuple):
    """A file's records, and a warning if the file may have been meant otherwise."""

    records: list[Record]
    warning: str | None = None


class _Header(NamedTuple):
    """Where a table starts, and what parts its cells."""

    lines_above: int
    separator: str


def read_pattern_file(path: object, keys: Sequence[str]) -> PatternFile:
    """Return the records of a file in any of the three layouts.

    `keys` are the names of the settings that the caller wants. A table's column whose title
    stands for one of them gets that name.
    """
    text = read_text(path, "--from")
    uncommented = _JSON_COMMENT.sub("", text)
    if _JSON_START.match(uncommented):
        return PatternFile(_json_records(uncommented, path))
    if header := _find_header(text):
        return PatternFile(_table_records(text, path, header, keys))
    return _from_plain_lines(text, path)


def _from_plain_lines(text: str, path: object) -> PatternFile:
    """Read a pattern from each line."""
    # A spreadsheet that saves a list adds quotes around cells, and empty cells at the ends.
    patterns = {
        line.number: line.text.replace('"', "").strip(_SEPARATORS + " ")
        for line in content_lines(text)
    }
    if len(patterns) == THREE_ROWS.total and all(map(_ONE_ROW.fullmatch, patterns.values())):
        sentence = (
            "A pattern must stand on one line, as [1 1 1; 1 0 1; 0 1 0] or [1;0;1] does; got three "
            "lines that look like the rows of one matrix."
        )
        raise located(InputError(sentence), path, min(patterns))
    records = [
        Record({PATTERN: pattern}, f"{path}, line {number}") for number, pattern in patterns.items()
    ]
    return PatternFile(records, _stacked_matrices_warning(list(patterns.values()), path))


def _stacked_matrices_warning(patterns: Sequence[str], path: object) -> str | None:
    """Return a warning if every line has three single bits.

    Such lines are patterns of period 1, but are more likely meant as the rows of matrices.
    """
    if len(patterns) <= THREE_ROWS.total:
        return None
    lines = [re.findall(r"\w+", pattern) for pattern in patterns]
    for cells in lines:
        if len(cells) != THREE_ROWS.total or any(len(cell) > 1 for cell in cells):
            return None
    first_matrix = "; ".join(" ".join(cells) for cells in lines[: THREE_ROWS.total])
    return (
        f"{path} is read as {len(patterns)} patterns of period 1; if its lines are the rows of "
        f"matrices, write each matrix on one line, as in [{first_matrix}]."
    )


def _json_records(text: str, path: object) -> list[Record]:
    """Read a list of candidates or of bare patterns, one candidate, or a search's result."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "too deep or too long")
        sentence = f"A JSON file must be whole and valid; got a fault ({cause})."
        raise located(InputError(sentence), path, getattr(error, "lineno", None)) from None
    if isinstance(document, dict):
        document = document.get("candidates", document)
    entries = document if isinstance(document, list) else [document]

    records = []
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            fields = {PATTERN: entry}
        elif "frames" in entry and "code" not in entry:
            # Counts that don't tell their code give only a part of a link, so none of it applies.
            fields = {PATTERN: entry.get(PATTERN)}
        else:
            fields = entry
        records.append(Record(fields, f"{path}, entry {number}"))
    return records


def _find_header(text: str) -> _Header | None:
    """Return the first line that has a column `pattern`, or None if the text is no table."""
    first_lines = text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]
    for index, line in enumerate(first_lines):
        separator = max(_SEPARATORS, key=line.count)
        cells = line.split(separator)
        has_number_column = len(cells) > 1 and cells[0].strip() == "#"  # As in `#,pattern`.
        if _COMMENT_START.match(line) and not has_number_column:
            continue
        if any(_normal_title(cell) == PATTERN for cell in cells):
            return _Header(index, separator if separator in line else _NO_SEPARATOR)
    return None


def _table_records(text: str, path: object, header: _Header, keys: Sequence[str]) -> list[Record]:
    """Read the rows below a header, but for blank rows, comments and repeats of the header."""
    *lines_above, table = text.split("\n", header.lines_above)
    _refuse_patterns_in("\n".join(lines_above), path)
    reader = csv.reader(
        io.StringIO(table), delimiter=header.separator, skipinitialspace=True, strict=True
    )
    records = []
    try:
        written_titles = next(reader)
        titles = [_normal_title(cell) for cell in written_titles]
        names = _column_names(titles, keys)
        certain_keys = _CERTAIN_TITLES & {cell.strip(" \"'").lower() for cell in written_titles}
        for cells in reader:
            is_blank = not any(cell.strip() for cell in cells)
            if is_blank or _is_comment(cells, names):
                continue
            if [_normal_title(cell) for cell in cells] == titles:  # Two files were joined.
                continue
            location = f"{path}, line {header.lines_above + reader.line_num}"
            records.append(Record(_row_fields(cells, names, location), location, certain_keys))
    except csv.Error as error:
        sentence = f"A CSV file must be well formed; got a fault ({error})."
        raise located(InputError(sentence), path, header.lines_above + reader.line_num) from None
    return records


def _refuse_patterns_in(text_above_header: str, path: object) -> None:
    """Refuse a pattern above a table's header, where it would be skipped as a title."""
    for line in content_lines(text_above_header):
        if _BITS_AND_PUNCTUATION.fullmatch(line.text) and re.search("[01]", line.text):
            error = refusal("A pattern", "must stand below the header, not above it", line.text)
            raise located(error, path, line.number)


def _normal_title(cell: str) -> str:
    """Return a column's title in lower case, without its punctuation or Eb/N0's unit.

    >>> _normal_title("Eb/N0 (dB)"), _normal_title(" # ")
    ('ebn0', '#')
    """
    if not re.search("[a-z]", cell.lower()):
        return cell.strip()
    return _EBN0_UNIT.sub("", re.sub(r"[\W_]+", "", cell.lower()))


def _column_names(titles: Sequence[str], keys: Sequence[str]) -> list[str]:
    """Return each column's name: the key that its normal title stands for, or else that title.

    A synonym counts only where the setting has no other column.
    """
    key_by_title = {_normal_title(key): key for key in keys}
    names = [key_by_title.get(title, title) for title in titles]
    for synonym, key in _SYNONYMS.items():
        if synonym in names and key not in names:
            names[names.index(synonym)] = key
    return names


def _is_comment(cells: list[str], names: list[str]) -> bool:
    """Return whether a row is a comment. One with a label such as `#1` and a pattern is not."""
    if not cells[0].lstrip().startswith("#"):
        return False
    if PATTERN not in names or names[0] == PATTERN or len(cells) < len(names):
        return True
    return not _LIKE_A_PATTERN.fullmatch(cells[names.index(PATTERN)])


def _row_fields(cells: list[str], names: list[str], location: str) -> dict[str, object]:
    """Return a row's cells by their columns' names. An empty cell is None, but for the pattern."""
    has_extra_cells = any(cells[len(names) :])
    # A spreadsheet may leave out the empty cells at a row's end, as those of unused parts are.
    lacks_named_cells = any(
        name and not name.startswith(PERMUTATION_PART) for name in names[len(cells) :]
    )
    if has_extra_cells or lacks_named_cells:
        error = refusal("A row", f"must have the header's {len(names)} cells", len(cells))
        raise located(error, location)
    fields: dict[str, object] = {}
    for name, cell in zip(names, cells, strict=False):
        text = cell.strip()
        if name in _DECIMAL_COLUMNS:
            text = text.replace(",", ".")
        fields[name] = text or None
    fields[PATTERN] = fields.get(PATTERN) or ""
    parts: list[str] = []
    while part := fields.get(f"{PERMUTATION_PART}{len(parts) + 1}"):
        parts.append(str(part))
    if parts and str(fields.get(INTERLEAVER.name)).startswith(LISTED_NAME_PREFIX):
        fields[INTERLEAVER.name] = " ".join(parts)
    return fields
