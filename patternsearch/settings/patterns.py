"""The ways to spell a pattern."""

import re

import numpy as np

from patternsearch.codes import limits
from patternsearch.codes.link import Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.rate_matching import RateMatching
from patternsearch.errors import InputError, refusal
from patternsearch.settings.values import tidy


def parse_pattern(value: object) -> Puncturing:
    """A pattern from text in any usual spelling, from nested lists, or from an array.

    `lte:E` comes back without a size; see `fitted_to`.
    """
    value = _unwrapped(value)
    if isinstance(value, str) and tidy(value).lower().startswith("lte"):
        if not (match := re.fullmatch(r"lte ?: ?([0-9]{1,9})", tidy(value).lower())):
            raise refusal(
                "LTE's rate matching", "must be written lte:E, for a frame of E bits", value
            )
        return RateMatching(int(match[1]), 0)
    rows = _rows_of_text(value) if isinstance(value, str) else _rows_of_array(value)
    if len(rows) != 3:
        _refuse_if_flat(rows, value)
        cause = ""
        if len(rows) == 2:
            cause = " (two rows are a convolutional code's pattern, or Sionna's transposed layout)"
        elif len(rows) > 3 and all(len(row) == 3 for row in rows):
            cause = " (this one looks transposed)"
        rule = f"must have three rows, systematic,parity1,parity2, as in 11,10,01{cause}"
        raise refusal("A pattern", rule, value)
    if len(set(map(len, rows))) > 1:
        rule = "must have rows of equal length (a spreadsheet may have dropped leading zeros)"
        raise refusal("A pattern", rule, value)
    pattern = Pattern(",".join(rows))
    if pattern.period > limits.MAX_PERIOD:
        raise refusal("A pattern's period", f"must be at most {limits.MAX_PERIOD}", pattern.period)
    if pattern.count("1") < pattern.period:
        rule = "must send at least as many bits as it has columns, or its rate is above 1"
        raise refusal("A pattern", rule, value)
    return pattern


def pattern_doubt(value: object) -> str | None:
    """A 3 x 3 matrix may have a row for each step. Rows that are written as words can't."""
    value, pattern = _unwrapped(value), parse_pattern(value)
    words = (
        [value]
        if isinstance(value, str)
        else list(value)
        if isinstance(value, list | tuple)
        else []
    )
    is_in_words = any(isinstance(word, str) and re.search("[01]{2}", word) for word in words)
    if not isinstance(pattern, Pattern) or pattern.period != 3 or is_in_words:
        return None
    transposed = Pattern.from_bits(pattern.bits.T)
    if transposed == pattern:
        return None
    return (
        f"This 3 x 3 matrix is read as {pattern}, with a row for each stream; if it has a row for "
        f"each step, as in Sionna, write {transposed}."
    )


def _unwrapped(value: object) -> object:
    """A candidate, or its row, stands for its pattern; a table of pandas for its cells."""
    value = getattr(value, "pattern", value)
    if hasattr(value, "to_numpy"):
        cells = value.to_numpy()
        return cells.item() if cells.size == 1 else cells
    return value


def _refuse_if_flat(rows: list[str], value: object) -> None:
    bits = "".join(rows)
    if len(rows) not in (1, len(bits)) or len(bits) % 3 or len(bits) > 3 * limits.MAX_PERIOD:
        return
    period = len(bits) // 3
    by_stream = ",".join(bits[row * period : (row + 1) * period] for row in range(3))
    by_step = ",".join(bits[row::3] for row in range(3))
    rule = (
        f"must have three rows, since a flat vector may mean {by_stream} (row after row) or "
        f"{by_step} (step after step)"
    )
    raise refusal(
        "A pattern", rule if period > 1 else f"must have three rows, as in {by_step}", value
    )


def _not_bits(value: object) -> InputError:
    return refusal("A pattern", "must be three rows of 0 and 1, as in 11,10,01", value)


def _rows_of_text(value: str) -> list[str]:
    # As copied from a script: P = np.array([...]);
    text = re.sub(r"^[A-Za-z_][\w.]*\s*=\s*|(?<=[\])}])\s*;$", "", tidy(value))
    text = tidy(re.sub(r"(?s)^(?:np\.|numpy\.)?array\((.*)\)$", r"\1", text))
    if text[:1] + text[-1:] in ("[]", "()", "{}"):
        text = re.sub("[\"']", "", text[1:-1].strip()).replace("{", "[").replace("}", "]")
    if text[:1] + text[-1:] == "[]":
        rows = re.split(r"\][\s,;]*\[", text[1:-1])
    else:
        # The strongest separator parts the rows; weaker ones may part the bits of a row.
        separator = next((mark for mark in ";/\n," if mark in text), None)
        rows = text.removesuffix(";").split(separator)
    cells = [row.replace(",", " ").split() for row in rows]
    spaced_words = any(len(row) > 1 and max(map(len, row)) > 1 for row in cells)
    rows = ["".join(row) for row in cells]
    if spaced_words or not rows or not all(re.fullmatch("[01]+", row) for row in rows):
        raise _not_bits(value)
    return rows


def _rows_of_array(value: object) -> list[str]:
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise _not_bits(value)
    rows = []
    for row in value.tolist() if isinstance(value, np.ndarray) else value:
        bits = row.tolist() if hasattr(row, "tolist") else row
        if isinstance(bits, int | float) and len(value) > 3:
            bits = [bits]  # A flat vector, which gets a refusal of its own.
        if not isinstance(bits, str | list | tuple) or not bits:
            raise _not_bits(value)
        if not all(np.isscalar(bit) and bit in (0, 1, "0", "1") for bit in bits):
            raise _not_bits(value)
        rows.append("".join("1" if bit in (1, "1") else "0" for bit in bits))
    return rows
