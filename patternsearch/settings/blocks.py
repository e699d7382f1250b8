"""The value of --data: blocks of bits, typed, in a file, or from Python as an array."""

import os
import re

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import content_lines, located, read_text
from patternsearch.settings.values import tidy

_HOW_TO_WRITE = "must be bits, such as 0110..., or a file that exists, with a block on each line"
# What may stand around and between the bits: `data = [0 1 1];`, or a spreadsheet's cells.
_DECORATION = re.compile(r"""^\s*[A-Za-z_]\w*\s*=|^\s*0b|[\s,;|_\[\](){}"']""")
# NumPy and spreadsheets may write a bit as 1.0 or 0E+00.
_FRACTION = re.compile(r"(?i)(?<=[01])(\.0*(e[+-]?0+)?|e[+-]0+)(?!\d)")


def parse_blocks(value: object) -> np.ndarray:
    """A row for each block. One block that was typed, or came as a vector, is a vector."""
    if not isinstance(value, str | os.PathLike):
        return _from_array(value)
    if isinstance(value, str) and re.fullmatch("[01]+", bits := _DECORATION.sub("", tidy(value))):
        return _bits([bits])[0]
    if not os.path.exists(value):
        raise refusal("--data", _HOW_TO_WRITE, os.fspath(value))
    return _from_file(os.fspath(value))


def _bits(rows: list[str]) -> np.ndarray:
    return (np.frombuffer("".join(rows).encode(), np.uint8) - ord("0")).reshape(len(rows), -1)


def _from_array(value: object) -> np.ndarray:
    if isinstance(value, list | tuple) and value and all(isinstance(row, str) for row in value):
        value = [parse_blocks(row).tolist() for row in value]
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal("The data", "must be blocks of one length", value) from None
    if array.ndim not in (1, 2) or not array.size or not np.isin(array, (0, 1)).all():
        raise refusal("The data", "must be a block of 0 and 1, or a row for each block", value)
    return array.astype(np.uint8)


def _from_file(path: str) -> np.ndarray:
    rows: list[str] = []
    for number, line in content_lines(read_text(path, "--data")):
        bits = _DECORATION.sub("", _FRACTION.sub("", line))
        if not bits or (not rows and 2 * len(re.findall("[01]", bits)) < len(bits)):
            continue  # A bracket on a line of its own, or a title.
        error: InputError | None = None
        if bits.strip("01") or re.search(r"^[,;]|[,;]\s*[,;]\s*[01]", line):
            error = refusal("A block", "must hold only 0 and 1", line)
        elif rows and len(bits) != len(rows[0]):
            error = refusal("A block", f"must have {len(rows[0])} bits, like the first", len(bits))
        if error:
            raise located(error, path, number)
        rows.append(bits)
    if not rows:
        raise refusal("--data", "must hold at least one block", path)
    return _bits(["".join(rows)] if len(rows[0]) == 1 else rows)  # A column is one block.
