"""Plain ASCII paragraphs and tables for a terminal. Every result ends with a newline."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

#: The most characters in a line.
WIDTH = 100
#: What stands between two columns.
_GAP = "  "
#: This stands in for a space at which a line must not break. No message holds it.
_UNBREAKABLE_SPACE = "\0"
#: The longest piece of a folded pattern. It leaves room for an indent and a comma.
_LONGEST_PIECE = WIDTH - 4


def paragraph(text: str) -> str:
    """Return the text wrapped between words, so that a pattern, flag or quantity stays whole."""
    tied = text.replace(" = ", f"{_UNBREAKABLE_SPACE}={_UNBREAKABLE_SPACE}")
    tied = tied.replace(" dB", f"{_UNBREAKABLE_SPACE}dB")
    wrapped = textwrap.fill(tied, WIDTH, break_long_words=False, break_on_hyphens=False)
    return wrapped.replace(_UNBREAKABLE_SPACE, " ") + "\n"


class Row(NamedTuple):
    """One row of a `table`."""

    #: Short texts, which are aligned on the right.
    cells: list[str]
    #: A pattern or a name, aligned on the left. It moves to lines of its own if it doesn't fit.
    last: str
    #: A note at the end of the row, after an arrow.
    remark: str = ""


def table(
    headings: Sequence[str],
    rows: Sequence[Row],
    last_heading: str = "pattern",
    remark_below: bool = True,
) -> str:
    """Return a table whose last column may be very wide.

    A remark that doesn't fit goes on the next line if `remark_below` is set, and is cut otherwise.
    """
    all_rows = [Row(list(headings), last_heading), *rows]
    cells_by_column = zip(*(row.cells for row in all_rows), strict=True)
    widths = [max(map(len, column)) for column in cells_by_column]
    lines = []
    for row in all_rows:
        lines += _lines_of_row(row, widths, remark_below)
    return "\n".join(lines) + "\n"


def _lines_of_row(row: Row, widths: Sequence[int], remark_below: bool) -> list[str]:
    """Return one line for the row if it fits, and else several."""
    cells = _aligned(row.cells, widths)
    remark = f"{_GAP}<- {row.remark}" if row.remark else ""
    line = cells + _GAP + row.last
    if len(line) > WIDTH:
        return [cells + remark, *folded(row.last)]
    if len(line + remark) > WIDTH and remark_below:
        pointer = f"^ {row.remark}"
        indent = len(cells + _GAP)
        return [line, pointer.rjust(min(WIDTH, indent + len(pointer)))]
    return [(line + remark)[:WIDTH]]


def _aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    return _GAP.join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))


def folded(text: str) -> list[str]:
    """Return a pattern or a name as indented lines.

    It stays whole if one line can hold it. Otherwise each row of the pattern starts a line, and a
    row that is still too long is cut into pieces.
    """
    if len(text) <= WIDTH:
        return [text.rjust(min(WIDTH, len(_GAP + text)))]
    pieces = re.findall(f"[^,]{{1,{_LONGEST_PIECE}}},*", text)
    return [_GAP + piece for piece in pieces]


def columns(cells: Mapping[str, Sequence[str]]) -> str:
    """Return a table of short cells, aligned on the right. `cells` maps headings to columns."""
    widths = [max(map(len, (heading, *column))) for heading, column in cells.items()]
    rows = [list(cells), *zip(*cells.values(), strict=True)]
    return "".join(_aligned(row, widths) + "\n" for row in rows)
