"""Read an interleaver's positions from a file, as people and other tools save one.

Comments, titles and the syntax of C, MATLAB or NumPy are dropped. What is left is one of these:

- The positions alone, with any separators and line breaks.
- A table with a column that counts the steps, a column of positions, and perhaps notes.
- Two rows, of which one counts the steps.
- The size and then the positions, as GNU Radio writes them.
- The number of interleavers, their size, and then the positions, as AFF3CT writes them.

A title that may be a damaged or annotated row is refused. Whether the positions are a permutation
is checked later, in `interleavers.py`.
"""

import csv
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import content_lines, located, read_text
from patternsearch.settings.values import parse_count

# A column counts as numbers, or as the steps, if this share of the rows does. The rest may be
# titles or damaged, and a damaged row should be refused by its line.
_LEAST_SHARE = 0.6
# A table's row is short. A longer line is cut, since the csv module refuses a very long cell.
_LONGEST_ROW = 1000
# A position of up to this many digits is plainly valid, and skips the slower general parser.
_QUICK_DIGITS = 9
# The first line that pandas writes for a Series without a name, and the start of its second.
_PANDAS_HEADER = ",0"
_PANDAS_FIRST_ROW = "0,"

# What stands between spaces, separators, brackets and quotes: `2` and `0` in `[2, "0"]`.
_TOKEN = re.compile(r"""[^\s,;|\[\](){}"']+""")
# What may part the cells of a table, other than spaces.
_SEPARATOR = re.compile("[\t;|,]")
# A quoted cell, whose separators don't count: `"a; b"`.
_QUOTED = re.compile('".*?"')
# What is meant as a number, valid or not: `23`, `23.000`, `2.3e+01`, C's `23u`, `-1` or `1.2.3`.
_NUMBER = re.compile(r"[+-]?\.*\d[\d.]*(e[+-]?\d+|u)?", re.IGNORECASE)
# A whole number as a float or as C's unsigned: `23.`, `23.000` or `23u`.
_WHOLE_WITH_SUFFIX = re.compile(r"^(?P<digits>\d+)(?:\.0*|[uU])$")
# What stands where a number should: `NaN`, `#N/A`, `--` or `l0`.
_DAMAGED_NUMBER = re.compile(
    r"""
    n/?a | nan | null | none | -?inf | \?+ | -+ | \#.*  # what programs write for a lacking value
    | (?=.*\d) \d* \D \d*                               # digits with one wrong character
    """,
    re.VERBOSE | re.IGNORECASE,
)
# A column's default name, such as R's `V1`. Below the first line it would be a damaged number.
_SHORT_NAME = re.compile(r"[a-z]\d+", re.IGNORECASE)
# A number that a title calls the size, and that so is no position: `N = 40` or `40 bits`.
_STATED_SIZE = re.compile(r"\b(?:n|k|size|length)\W{0,3}\d+|\d+[ -]bits?\b", re.IGNORECASE)
# A number anywhere in a title, even inside a word.
_NUMBER_IN_TITLE = re.compile(r"\d+(?:\.\d+)?(?:e[+-]\d+)?")
# C's comment, which may span lines: `/* 40 bits */`.
_BLOCK_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
# What stands before the bracket in `pi = [`, `int pi[40] = {` or `pi = np.array([`.
_DECLARATION = re.compile(
    r"""
    ^ [A-Za-z_] [^=]* = \s*          # an assignment's left side,
      (?: [A-Za-z_][\w.]* \s* \( )?  # perhaps a function's name,
      (?= \s* [\[{] )                # and then an array
    | ^ (?:np\.)? array \s* \(       # or an array as NumPy prints it
    """,
    re.VERBOSE,
)
# What may follow the numbers on a line, as in `2 0 1].' % done`.
_TRAILER = re.compile(
    r"""
    (?: // | % ) .*         # a comment in C or MATLAB
    | \.\.\. \s* $          # MATLAB's continuation
    | (?<=\]) \.'           # MATLAB's transpose
    | , \s* dtype \s* = .*  # NumPy's type
    """,
    re.VERBOSE,
)


class Reading(NamedTuple):
    """One way to read a file: its positions, and a warning if it may have been meant otherwise."""

    positions: list[int]
    warning: str | None = None
    #: The number of each position's line in the file, if that is known.
    line_numbers: Sequence[int] = ()


class _Line(NamedTuple):
    """A line without comments and declarations, and its number in the file."""

    number: int
    text: str

    @property
    def tokens(self) -> list[str]:
        """The line's numbers and words, whatever parts them."""
        return _TOKEN.findall(self.text)

    @property
    def cells(self) -> list[str]:
        """The line's cells as a spreadsheet would part them, empty ones included."""
        separator = _SEPARATOR.search(_QUOTED.sub("", self.text))
        text = self.text[:_LONGEST_ROW]
        if separator:
            cells = next(csv.reader([text], delimiter=separator[0], skipinitialspace=True))
        else:
            cells = text.split()
        return [cell.strip(" \"'[](){}") for cell in cells]


def parse_position(entry: object) -> int:
    """Return one position of a permutation, from a number or from text such as `23.000`."""
    if type(entry) is int and 0 <= entry < 10**_QUICK_DIGITS:  # A bool must not pass here.
        return entry
    if isinstance(entry, str):
        if entry.isascii() and entry.isdigit() and len(entry) <= _QUICK_DIGITS:
            return int(entry)
        entry = _WHOLE_WITH_SUFFIX.sub(r"\g<digits>", entry)  # Here a dot never groups digits.
    return parse_count(entry, "A position in the interleaver", least=0)


def read_positions(path: str) -> list[Reading]:
    """Return the file's one reading, or its two with the likelier first."""
    lines = _read_lines(path)
    body = _below_the_titles(lines)
    has_words = not all(_are_numbers(line.tokens) for line in body)
    if has_words and (table := _from_table(lines, path)):
        return [table]
    # Only a table may have words among its numbers. Here, parsing refuses the first by its line.
    rows = [_parse_positions(line.tokens, line, path) for line in body]
    numbers = list(itertools.chain.from_iterable(rows))
    if not _is_permutation(numbers) and (table := _from_table(lines, path)):
        return [table]
    if has_words or not numbers:
        raise refusal("The interleaver's file", "must list a permutation", path)

    line_numbers = [line.number for line, row in zip(body, rows, strict=True) for _ in row]
    readings = _readings_of_rows(body, rows, path)
    if len(body) < len(lines):
        title = lines[-len(body) - 1]
        if len(_numbers_in_title(title)) >= len(rows[0]):  # With fewer, it is not one of the rows.
            _check_title(title, readings[0].positions, path)
    # A size or a header comes first, so the positions are the last numbers, unless they have steps.
    for index, reading in enumerate(readings):
        count = len(reading.positions)
        if reading.positions == numbers[-count:]:
            readings[index] = reading._replace(line_numbers=line_numbers[-count:])
    return readings


def _readings_of_rows(body: list[_Line], rows: list[list[int]], path: str) -> list[Reading]:
    """Return the readings of lines that hold only numbers. `rows` has those of each line."""
    numbers = list(itertools.chain.from_iterable(rows))
    starts_with_size = len(rows) > 1 and rows[0] == [len(numbers) - 1]
    if starts_with_size and _is_permutation(numbers[1:]):
        return _readings_below_a_size(body, numbers, path)
    if _counts_up(numbers):
        return [_identity_reading(body, numbers, path)]
    if _is_permutation(numbers):
        return [Reading(numbers)]
    if positions := _beside_the_steps(rows):
        return [Reading(positions)]
    return [Reading(_without_aff3ct_header(numbers, path))]


def _read_lines(path: str) -> list[_Line]:
    """Return the lines that hold numbers or words, without any programming language's syntax."""
    text = read_text(path, "The interleaver")
    # A comment leaves its line breaks, so that later lines keep their numbers.
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    lines = []
    for number, content in content_lines(text):
        line = _Line(number, _TRAILER.sub("", _DECLARATION.sub("", content)))
        if line.tokens:
            lines.append(line)
    # Only above step 0 is pandas's header surely no row whose step is blank.
    for index, (above, below) in enumerate(itertools.pairwise(lines)):
        if above.text == _PANDAS_HEADER and below.text.startswith(_PANDAS_FIRST_ROW):
            return lines[:index] + lines[index + 1 :]
    return lines


def _below_the_titles(lines: list[_Line]) -> list[_Line]:
    """Return the lines from the first that is no title."""
    for index, line in enumerate(lines):
        if not _is_title(line, is_first=index == 0):
            return lines[index:]
    return []


def _is_title(line: _Line, is_first: bool) -> bool:
    """Return whether a line outside a table has words, and not just damaged numbers."""
    if _are_numbers(line.tokens):
        return False
    if is_first and _SHORT_NAME.fullmatch(line.text):
        return True
    return not all(
        _NUMBER.fullmatch(token) or _DAMAGED_NUMBER.fullmatch(token) for token in line.tokens
    )


def _numbers_in_title(title: _Line) -> list[float]:
    """Return the numbers in a title, but for one that it calls the size."""
    return [float(text) for text in _NUMBER_IN_TITLE.findall(_STATED_SIZE.sub("", title.text))]


def _check_title(title: _Line, positions: list[int], path: str) -> None:
    """Refuse the title just above the positions, if it may hold one that they lack."""
    numbers = _numbers_in_title(title)
    if not numbers:
        return
    listed = set(positions)
    next_position = max(listed) + 1
    holds_another = any(number <= next_position and number not in listed for number in numbers)
    lacking = next_position - min(*listed, 1) - len(listed)
    leaves_a_gap = len(listed) == len(positions) and 0 < lacking <= len(numbers)
    # Such as `x9` for 39.
    is_mistyped = _SHORT_NAME.fullmatch(title.text) and title.text[1:] == str(next_position)[1:]
    # Of two rows, only that of the steps would be left.
    leaves_only_steps = len(numbers) >= len(positions) and _counts_up(positions)
    if holds_another or leaves_a_gap or is_mistyped or leaves_only_steps:
        raise _title_error(title, path)


def _title_error(title: _Line, path: str) -> InputError:
    """Return the refusal of a line that may be a title as well as a row."""
    rule = "that may hold a position must be like the other rows (put # before a note or a title)"
    return located(refusal("A line", rule, title.text), path, title.number)


def _are_numbers(texts: Sequence[str]) -> bool:
    return all(_NUMBER.fullmatch(text) for text in texts)


def _parse_positions(texts: Sequence[str], line: _Line, path: str) -> list[int]:
    """Return the positions in some of a line's tokens or cells. A refusal names the line."""
    try:
        return [parse_position(text) for text in texts]
    except InputError as error:
        raise located(error, path, line.number) from None


def _is_permutation(numbers: list[int]) -> bool:
    """Return whether the numbers are 0 to N - 1, or 1 to N, in any order."""
    if not numbers or len(set(numbers)) != len(numbers):
        return False
    return min(numbers) <= 1 and max(numbers) - min(numbers) + 1 == len(numbers)


def _counts_up(numbers: list[int]) -> bool:
    """Return whether the numbers are 0, 1, 2, ... or 1, 2, 3, ..."""
    return _is_permutation(numbers) and numbers == sorted(numbers)


def _readings_below_a_size(lines: list[_Line], numbers: list[int], path: str) -> list[Reading]:
    """Return the readings of a file whose first number, N, is followed by a permutation of N.

    If that counts from 0, all the numbers together are a permutation of N + 1 as well.
    """
    size = numbers[0]
    if not _is_permutation(numbers):
        return [Reading(numbers[1:])]
    as_size = Reading(
        numbers[1:],
        f"{path} is read as its size, {size}, and then the permutation; if {size} is the first "
        f"of {size + 1} positions, give --size {size + 1}.",
    )
    as_position = Reading(
        numbers,
        f"{path} is read as {size + 1} positions; if the first, {size}, is the size of the "
        f"others, give --size {size}.",
    )
    gaps = [below.number - above.number for above, below in itertools.pairwise(lines)]
    first_stands_apart = len(lines[1].tokens) > 1 or gaps[0] > max(gaps[1:], default=1)
    return [as_size, as_position] if first_stands_apart else [as_position, as_size]


def _identity_reading(lines: list[_Line], numbers: list[int], path: str) -> Reading:
    """Return the reading of numbers that only count up, unless they are a table's steps."""
    if len(lines) == len(numbers) and all("" in line.cells for line in lines):
        error = refusal("Each step", "must have its position beside it", "an empty column")
        raise located(error, path, lines[0].number)
    return Reading(numbers, f"{path} lists its positions in order, so it interleaves nothing.")


def _beside_the_steps(rows: list[list[int]]) -> list[int] | None:
    """Return the one of two columns, or of two rows, whose partner counts the steps."""
    if all(len(row) == 2 for row in rows):
        first = [row[0] for row in rows]
        second = [row[1] for row in rows]
    elif len(rows) == 2 and len(rows[0]) == len(rows[1]):
        first, second = rows
    else:
        return None
    if _counts_up(first):
        return second
    if _counts_up(second):
        return first
    return None


def _without_aff3ct_header(numbers: list[int], path: str) -> list[int]:
    """Drop the first two numbers if they are AFF3CT's count of interleavers and their size."""
    if len(numbers) <= 2:
        return numbers
    count, size, *positions = numbers
    if count * size != len(positions):
        return numbers
    if count > 1:
        raise located(refusal("AFF3CT's file", "must hold one interleaver", count), path)
    return positions


class _Columns(NamedTuple):
    """The indices of a table's columns of numbers."""

    steps: int
    positions: int
    #: Whether there are further columns of numbers, which might be the positions instead.
    is_ambiguous: bool


def _from_table(lines: list[_Line], path: str) -> Reading | None:
    """Return the reading of a table of steps and positions, or None if the lines are no table."""
    rows = [line.cells for line in lines]
    columns = _find_columns(rows)
    if columns is None:
        return None
    pairs = [(_cell(row, columns.steps), _cell(row, columns.positions)) for row in rows]
    start = 0
    while start < len(lines) and _is_table_title(lines[start], pairs[start], is_first=start == 0):
        start += 1
    if start == len(lines):
        return None

    steps = []
    positions = []
    for line, pair in zip(lines[start:], pairs[start:], strict=True):
        step, position = _parse_positions(pair, line, path)
        steps.append(step)
        positions.append(position)
    if start > 0 and steps[0] > 0:  # Above step 0, no row can be missing.
        title = lines[start - 1]
        if steps[0] - 1 in _numbers_in_title(title):
            raise _title_error(title, path)
        _check_title(title, positions, path)
    _check_steps(steps, lines[start:], path)
    line_numbers = [line.number for line in lines[start:]]
    if not columns.is_ambiguous:
        return Reading(positions, line_numbers=line_numbers)
    warning = (
        f"{path} has several columns of numbers; column {columns.positions + 1} is read as the "
        "positions."
    )
    return Reading(positions, warning, line_numbers)


def _find_columns(rows: list[list[str]]) -> _Columns | None:
    """Find the column that counts up most often, and the first other column of numbers."""
    rows_with_numbers = sum(any(_NUMBER.fullmatch(cell) for cell in row) for row in rows)
    least_numbers = max(2, _LEAST_SHARE * rows_with_numbers)
    increments = {}  # For each column of numbers: how often a cell is 1 more than the one above.
    for column, cells in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        values = [_as_number(cell) for cell in cells]
        if sum(value is not None for value in values) >= least_numbers:
            neighbours = itertools.pairwise(values)
            increments[column] = sum(
                above is not None and above + 1 == below for above, below in neighbours
            )
    if len(increments) < 2 or max(increments.values()) < least_numbers - 1:
        return None
    step_column = max(increments, key=lambda column: increments[column])
    others = [column for column in increments if column != step_column]
    return _Columns(steps=step_column, positions=others[0], is_ambiguous=len(others) > 1)


def _as_number(cell: str) -> float | None:
    try:
        return float(cell) if _NUMBER.fullmatch(cell) else None
    except ValueError:
        return None


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_table_title(line: _Line, pair: tuple[str, str], is_first: bool) -> bool:
    """Return whether a line above a table's rows is a title. `pair` is its step and position."""
    has_number = any(_NUMBER.fullmatch(cell) for cell in pair)
    if not has_number or len(line.cells) < 2:
        return True
    if re.search("[=:]", line.text) and not _are_numbers(pair):  # Such as `size: 40`.
        return True
    # Such as `Interleaver 3`, which has a number in a column only because spaces part the cells.
    return is_first and not _SEPARATOR.search(line.text) and _is_title(line, is_first=True)


def _check_steps(steps: list[int], lines: list[_Line], path: str) -> None:
    """Refuse the first line whose step breaks the count, as where a row is missing."""
    first_step = 0 if steps[0] == 0 else 1
    for expected, (step, line) in enumerate(zip(steps, lines, strict=True), first_step):
        if step != expected:
            error = refusal("The steps", f"must count up from 0 or 1, so be {expected} here", step)
            raise located(error, path, line.number)
