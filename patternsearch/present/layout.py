"""Plain ASCII paragraphs and tables, at most 100 columns wide."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

WIDTH = 100
_GAP = "  "


def paragraph(sentence: str) -> str:
    """Wrapped between words, so that a pattern, a flag or a quantity stays whole."""
    tied = sentence.replace(" = ", "\0=\0").replace(" dB", "\0dB")
    wrapped = textwrap.fill(tied, WIDTH, break_long_words=False, break_on_hyphens=False)
    return wrapped.replace("\0", " ") + "\n"


class Row(NamedTuple):
    cells: list[str]
    last: str  # a pattern or a name: it moves to lines of its own if it doesn't fit
    remark: str = ""


def table(
    headings: Sequence[str], rows: Sequence[Row], last: str = "pattern", remark_below: bool = True
) -> str:
    everything = [Row(list(headings), last), *rows]
    widths = [max(map(len, column)) for column in zip(*(r.cells for r in everything), strict=True)]
    lines = []
    for row in everything:
        line = _GAP.join(cell.rjust(width) for cell, width in zip(row.cells, widths, strict=True))
        indent, remark = len(line) + len(_GAP), f"{_GAP}<- {row.remark}" * bool(row.remark)
        if indent + len(row.last) > WIDTH:
            lines += [line + remark, *folded(row.last)]
        elif indent + len(row.last + remark) > WIDTH and remark_below:
            lines += [
                line + _GAP + row.last,
                f"^ {row.remark}".rjust(min(WIDTH, indent + len(row.remark) + 2)),
            ]
        else:
            lines.append((line + _GAP + row.last + remark)[:WIDTH])
    return "\n".join(lines) + "\n"


def folded(text: str) -> list[str]:
    """Whole if a line can hold it; else a pattern goes a row a line, in pieces if need be."""
    if len(text) <= WIDTH:
        return [text.rjust(min(WIDTH, len(text) + len(_GAP)))]
    return [_GAP + piece for piece in re.findall(f"[^,]{{1,{WIDTH - 4}}},*", text)]


def columns(cells: Mapping[str, Sequence[str]]) -> str:
    """By their headings, and aligned on the right."""
    widths = [max(map(len, (heading, *column))) for heading, column in cells.items()]
    rows = [list(cells), *zip(*cells.values(), strict=True)]
    return "".join(_GAP.join(map(str.rjust, row, widths)) + "\n" for row in rows)
