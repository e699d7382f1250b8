"""An interleaver's file, as people and other tools save one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import content_lines, located, read_text
from patternsearch.settings.values import parse_count

_NUMBERS = re.compile(r"""[^\s,;|\[\](){}"']+""")
# What stands before the numbers in `pi = [`, `int pi[40] = {` or `pi = np.array([`.
_DECLARATION = re.compile(
    r"^[A-Za-z_][^=]*=\s*(?:[A-Za-z_][\w.]*\s*\()?(?=\s*[\[{])|^(?:np\.)?array\s*\("
)
_DECORATION = re.compile(r"(?://|%).*|\.\.\.\s*$|(?<=\])\.'|,\s*dtype\s*=.*")
# What programs write for a value that is lacking.
_MISSING = re.compile(r"(?i)(?<![a-z])(n/?a|nan|null|none|inf|\?+|-+)(?![a-z])")
# A number in which a letter or a sign has taken the place of a digit.
_DAMAGED = re.compile(r"(?=.*\d)\d*\D\d*")


def parse_position(entry: object) -> int:
    if isinstance(entry, str):
        if entry.isascii() and entry.isdigit() and len(entry) < 10:
            return int(entry)
        entry = re.sub(r"^(\d+)(?:\.0*|[uU])$", r"\1", entry)  # Here a dot never groups digits.
    return parse_count(entry, "A position in the interleaver", least=0)


class Reading(NamedTuple):
    """The positions, and a warning if the file may have been meant otherwise."""

    positions: list[int]
    remark: str | None = None


class _Line(NamedTuple):
    number: int
    cells: list[str]
    has_empty_cell: bool


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.]+(e[+-]?\d+|u)?", cell, re.IGNORECASE))


def _lines(path: str) -> Iterator[_Line]:
    """Those from the first with numbers on. Titles are above it."""
    text = read_text(path, "The interleaver")
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    has_begun, lines = False, content_lines(text)
    for index, (number, line) in enumerate(lines):
        line = _DECORATION.sub("", line if has_begun else _DECLARATION.sub("", line))
        cells = _NUMBERS.findall(line)
        following = lines[index + 1][1] if index + 1 < len(lines) else ""
        if cells and (has_begun or not _is_title(line, cells, following, is_first=not index)):
            has_begun = True
            yield _Line(number, cells, bool(re.search(r"^[,;]|[,;][\s\"]*$", line)))


def _is_title(line: str, cells: list[str], following: str, is_first: bool) -> bool:
    """A row that has a number where the next one has is data, however damaged its other cells."""
    if all(map(_is_number, cells)):
        return line == ",0"  # pandas writes that.
    below, is_below_a_title = _NUMBERS.findall(following), not is_first
    if len(cells) == 1:
        return not (
            _MISSING.fullmatch(cells[0]) or (is_below_a_title and _DAMAGED.fullmatch(cells[0]))
        )
    if re.search("[=:]", line) or len(below) < 2:
        return not _is_number(cells[0]) or (is_first and not re.search(r"[,;\t]", line))
    is_row = len(cells) == len(below) or bool(re.match(r'"?\d+"?\s*[,;\t]\s*"?\d', line))
    is_sentence = is_first and not re.search(r"[,;\t|]", line) and not _MISSING.search(line)
    return is_sentence or not (is_row and any(map(_is_number, cells[:2])))


def _rows(lines: list[_Line], path: str) -> Iterator[list[int]]:
    """In a table of a step and its position, what follows them is a note."""
    is_table = len(lines) > 2 and any(
        _is_index([int(line.cells[column]) for line in lines])
        for column in range(2)
        if all(len(line.cells) > 1 and line.cells[column].isdecimal() for line in lines)
    )
    has_words = not all(_is_number(cell) for line in lines for cell in line.cells[2:])
    for number, cells, _ in lines:
        try:
            yield list(map(parse_position, cells[:2] if is_table and has_words else cells))
        except InputError as error:
            raise located(error, path, number) from None


def _is_permutation(numbers: list[int]) -> bool:
    return (
        len(set(numbers)) == len(numbers) > 0
        and max(numbers) - min(numbers) + 1 == len(numbers)
        and min(numbers) <= 1
    )


def _is_index(numbers: list[int]) -> bool:
    return _is_permutation(numbers) and numbers == sorted(numbers)


def read_positions(path: str) -> list[Reading]:
    """The numbers in reading order, under any title, without an index or a header of counts.

    Where there are two readings, the likelier comes first.
    """
    lines = list(_lines(path))
    rows = list(_rows(lines, path))
    flat = [number for row in rows for number in row]
    if not flat:
        raise refusal("The interleaver's file", "must list a permutation", path)
    if len(rows) > 1 and rows[0] == [len(flat) - 1] and _is_permutation(flat[1:]):
        return _below_a_size(lines, flat, path)
    if _is_index(flat):
        if len(lines) == len(flat) and all(line.has_empty_cell for line in lines):
            error = refusal("Each step", "must have its position beside it", "an empty column")
            raise located(error, path, lines[0].number)
        return [Reading(flat, f"{path} lists its positions in order, so it interleaves nothing.")]
    if _is_permutation(flat):
        return [Reading(flat)]
    if {len(row) for row in rows} == {3} and len(rows) > 2 and _is_index([row[0] for row in rows]):
        remark = f"{path} has three columns; the second is read as the positions."
        return [Reading([row[1] for row in rows], remark)]
    columns = [flat[::2], flat[1::2]] if {len(row) for row in rows} == {2} else rows
    if len(columns) == 2 and len(columns[0]) == len(columns[1]) and any(map(_is_index, columns)):
        return [Reading(columns[1] if _is_index(columns[0]) else columns[0])]
    if len(flat) > 2 and flat[0] * flat[1] == len(flat) - 2:  # AFF3CT: how many, and their size.
        if flat[0] > 1:
            raise located(refusal("AFF3CT's file", "must hold one interleaver", flat[0]), path)
        return [Reading(flat[2:])]
    return [Reading(flat)]


def _below_a_size(lines: list[_Line], flat: list[int], path: str) -> list[Reading]:
    """Counted from 0, the size above N positions makes a permutation of N + 1 as well."""
    size = flat[0]
    if not _is_permutation(flat):
        return [Reading(flat[1:])]
    readings = [
        Reading(
            flat[1:],
            f"{path} is read as its size, {size}, and then the permutation; if {size} is the first "
            f"of {size + 1} positions, give --size {size + 1}.",
        ),
        Reading(
            flat,
            f"{path} is read as {size + 1} positions; if the first, {size}, is the size of the "
            f"others, give --size {size}.",
        ),
    ]
    stands_apart = lines[1].number > lines[0].number + 1 or len(lines[1].cells) > 1
    is_spaced_out = len(lines) > 2 and lines[2].number > lines[1].number + 1 and len(lines) > size
    return readings if stands_apart and not is_spaced_out else readings[::-1]
