"""An interleaver's file, as people and other tools save one."""

import re
from collections.abc import Iterator

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import content_lines, located, read_text
from patternsearch.settings.values import parse_count

_NUMBERS = re.compile(r"""[^\s,;|\[\](){}"']+""")
# What stands before the numbers in `pi = [`, `int pi[40] = {` or `pi = np.array([`.
_DECLARATION = re.compile(
    r"^[A-Za-z_][^=]*=\s*(?:[A-Za-z_][\w.]*\s*\()?(?=\s*[\[{])|^(?:np\.)?array\s*\("
)
_DECORATION = re.compile(r"(?://|%).*|\.\.\.\s*$|(?<=\])\.'|,\s*dtype\s*=.*")


def parse_position(entry: object) -> int:
    if isinstance(entry, str):
        if entry.isascii() and entry.isdigit() and len(entry) < 10:
            return int(entry)
        entry = re.sub(r"^(\d+)(?:\.0*|[uU])$", r"\1", entry)  # Here a dot never groups digits.
    return parse_count(entry, "A position in the interleaver", least=0)


def _rows(path: str) -> Iterator[list[int]]:
    text = read_text(path, "The interleaver")
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    has_begun = False
    for number, line in content_lines(text):
        line = _DECORATION.sub("", line if has_begun else _DECLARATION.sub("", line))
        cells = _NUMBERS.findall(line)
        is_title = re.search(r"[a-df-tv-z]|(?<!\d)u|^,0$", line, re.IGNORECASE)  # pandas writes ,0
        is_first_index = len(cells) == 2 and re.match(r"0[,;\t]", line)
        if not cells or (is_title and not has_begun and not is_first_index):
            continue
        has_begun = True
        try:
            yield list(map(parse_position, cells))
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


def read_positions(path: str) -> list[int]:
    """The numbers in reading order, under any title, without an index or a header of counts.

    What is a permutation as it stands is always read so.
    """
    rows = list(_rows(path))
    flat = [number for row in rows for number in row]
    if not flat:
        raise refusal("The interleaver's file", "must list a permutation", path)
    if _is_permutation(flat):
        return flat
    columns = [flat[::2], flat[1::2]] if {len(row) for row in rows} == {2} else rows
    if len(columns) == 2 and len(columns[0]) == len(columns[1]) and any(map(_is_index, columns)):
        return columns[1] if _is_index(columns[0]) else columns[0]
    if len(flat) > 2 and flat[0] * flat[1] == len(flat) - 2:  # AFF3CT: how many, and their size.
        if flat[0] > 1:
            raise located(refusal("AFF3CT's file", "must hold one interleaver", flat[0]), path)
        return flat[2:]
    has_size_above = len(rows) > 1 and rows[0] == [len(flat) - 1] and _is_permutation(flat[1:])
    return flat[1:] if has_size_above else flat
