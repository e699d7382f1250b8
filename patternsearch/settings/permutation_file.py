"""An interleaver's file, as people and other tools save one."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import content_lines, located, read_text
from patternsearch.settings.values import parse_count

_WORDS = re.compile(r"""[^\s,;|\[\](){}"']+""")
_NUMBER = re.compile(r"(?i)[+-]?\.*\d[\d.]*(e[+-]?\d+|u)?")
# What stands before the numbers in `pi = [`, `int pi[40] = {` or `pi = np.array([`.
_DECLARATION = re.compile(
    r"^[A-Za-z_][^=]*=\s*(?:[A-Za-z_][\w.]*\s*\()?(?=\s*[\[{])|^(?:np\.)?array\s*\("
)
_DECORATION = re.compile(r"(?://|%).*|\.\.\.\s*$|(?<=\])\.'|,\s*dtype\s*=.*")
# What programs write for a value that is lacking, or a number with one wrong character.
_DAMAGED = re.compile(r"(?i)n/?a|nan|null|none|-?inf|\?+|-+|#.*|(?=.*\d)\d*\D\d*")
# A column counts as numbers, or as the steps, if this share of its rows does.
_MOST = 0.6


class Reading(NamedTuple):
    """The positions, and a warning if the file may have been meant otherwise."""

    positions: list[int]
    remark: str | None = None


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return _WORDS.findall(self.text)

    @property
    def cells(self) -> list[str]:
        """As a spreadsheet would part them, empty ones included."""
        marks = re.findall("[\t;|,]", re.sub('".*?"', "", self.text))
        mark = marks[0] if marks else None
        text = self.text[:1000]
        cells = (
            next(csv.reader([text], delimiter=mark, skipinitialspace=True))
            if mark
            else text.split()
        )
        return [cell.strip(" \"'[](){}") for cell in cells]


def parse_position(entry: object) -> int:
    if type(entry) is int and 0 <= entry < 10**9:
        return entry
    if isinstance(entry, str):
        if entry.isascii() and entry.isdigit() and len(entry) < 10:
            return int(entry)
        entry = re.sub(r"^(\d+)(?:\.0*|[uU])$", r"\1", entry)  # Here a dot never groups digits.
    return parse_count(entry, "A position in the interleaver", least=0)


def _positions(words: Sequence[str], line: _Line, path: str) -> list[int]:
    try:
        return list(map(parse_position, words))
    except InputError as error:
        raise located(error, path, line.number) from None


def _lines(path: str) -> Iterator[_Line]:
    text = read_text(path, "The interleaver")
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    for number, line in content_lines(text):
        if (own := _Line(number, _DECORATION.sub("", _DECLARATION.sub("", line)))).words:
            yield own


def _is_title(line: _Line, is_first: bool) -> bool:
    """Outside a table: a line with words, unless it is a damaged number among the others."""
    words = line.words
    if all(map(_NUMBER.fullmatch, words)):
        return line.text == ",0"  # pandas writes that.
    is_named = is_first and re.fullmatch(r"(?i)[a-z]\d+", line.text)
    return bool(is_named) or not all(_NUMBER.fullmatch(w) or _DAMAGED.fullmatch(w) for w in words)


def _is_permutation(numbers: list[int]) -> bool:
    return (
        len(set(numbers)) == len(numbers) > 0
        and max(numbers) - min(numbers) + 1 == len(numbers)
        and min(numbers) <= 1
    )


def _is_index(numbers: list[int]) -> bool:
    return _is_permutation(numbers) and numbers == sorted(numbers)


def _as_number(cell: str) -> float | None:
    try:
        return float(cell) if _NUMBER.fullmatch(cell) else None
    except ValueError:
        return None


def _from_table(lines: list[_Line], path: str) -> Reading | None:
    """A column of steps and one of positions. Any others are notes."""
    rows = [line.cells for line in lines]
    columns = [list(map(_as_number, c)) for c in itertools.zip_longest(*rows, fillvalue="")]
    least = max(2, _MOST * sum(any(map(_NUMBER.fullmatch, row)) for row in rows))
    numeric = [i for i, c in enumerate(columns) if sum(n is not None for n in c) >= least]
    rises = [
        sum(a is not None and a + 1 == b for a, b in itertools.pairwise(columns[i]))
        for i in numeric
    ]
    if len(numeric) < 2 or max(rises) < least - 1:
        return None
    steps = numeric.pop(rises.index(max(rises)))
    pairs = [[(row + [""] * len(columns))[i] for i in (steps, numeric[0])] for row in rows]
    first = next(
        index
        for index, (line, pair) in enumerate(zip(lines, pairs, strict=True))
        if any(map(_NUMBER.fullmatch, pair)) and len(rows[index]) > 1 and line.text != ",0"
        if not re.search("[=:]", line.text) or all(map(_NUMBER.fullmatch, pair))
        if index or re.search("[\t;|,]", line.text) or not _is_title(line, True)
    )
    read = [
        _positions(pair, line, path)
        for pair, line in zip(pairs[first:], lines[first:], strict=True)
    ]
    for index, (step, _) in enumerate(read):
        if step != (expected := min(1, read[0][0]) + index):
            error = refusal("The steps", f"must count up from 0 or 1, so be {expected} here", step)
            raise located(error, path, lines[first + index].number)
    remark = (
        f"{path} has several columns of numbers; column {numeric[0] + 1} is read as the positions."
    )
    return Reading([position for _, position in read], remark if numeric[1:] else None)


def read_positions(path: str) -> list[Reading]:
    """The numbers in reading order, under any title, without an index or a header of counts.

    Where there are two readings, the likelier comes first.
    """
    everything = list(_lines(path))
    lines = list(
        itertools.dropwhile(lambda line: _is_title(line, line is everything[0]), everything)
    )
    is_plain = all(_NUMBER.fullmatch(word) for line in lines for word in line.words)
    rows = [_positions(line.words, line, path) for line in lines if is_plain]
    flat = [number for row in rows for number in row]
    if not _is_permutation(flat) and (table := _from_table(everything, path)):
        return [table]
    for line in lines if not is_plain else []:
        _positions(line.words, line, path)
    if not flat:
        raise refusal("The interleaver's file", "must list a permutation", path)
    if len(rows) > 1 and rows[0] == [len(flat) - 1] and _is_permutation(flat[1:]):
        return _below_a_size(lines, flat, path)
    if _is_index(flat):
        if len(lines) == len(flat) and all("" in line.cells for line in lines):
            error = refusal("Each step", "must have its position beside it", "an empty column")
            raise located(error, path, lines[0].number)
        return [Reading(flat, f"{path} lists its positions in order, so it interleaves nothing.")]
    if _is_permutation(flat):
        return [Reading(flat)]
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
    first_gap, *gaps = (b.number - a.number for a, b in itertools.pairwise(lines))
    stands_apart = len(lines[1].words) > 1 or first_gap > max(gaps, default=1)
    return readings if stands_apart else readings[::-1]
