"""Find the rows of a pattern's matrix in text or in an array, as strings of digits.

Whether they suit the code is checked in `patterns.py`. A digit may be above 1, since it may name a
level of a QAM symbol.
"""

import re

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model.streams import THREE_ROWS
from patternsearch.settings.scalars import tidy

# Rows are split at the first of these that occurs. The later ones may separate a row's bits.
_ROW_SEPARATORS = ";/\n,"
# What a cell of an array may be.
_DIGITS = (*range(10), *"0123456789")

# What surrounds a matrix that was copied from a script: the ends of `bmat P = "1 1;1 0;0 1";`.
_ASSIGNMENT = re.compile(
    r"""
    ^ [A-Za-z_] [\w.:< >]* = \s*           # a name, perhaps after a C++ type
    | (?<= [\])}"'\u201d\u2019] ) \s* ; $  # a semicolon after a closing bracket or quote
    """,
    re.VERBOSE,
)
# NumPy's call: `np.array([[1, 1], [1, 0], [0, 1]])`.
_NUMPY_ARRAY = re.compile(r"^(?:np\.|numpy\.)?array\((?P<inside>.*)\)$", re.DOTALL)
# A vector with MATLAB's transpose, `[1 1 0 1 0 1].'`, whose quote `tidy` has removed.
_TRANSPOSED_VECTOR = re.compile(
    r"""
    \[ (?P<bits>
        [01\s,]+                  # a row,
        | [01;]+                  # a column,
        | (?: [01] ; \s+ )+ [01]  # or a column with spaces
    ) \] \.
    """,
    re.VERBOSE,
)
# What stands between the rows of nested lists: the `], [` of `[[1, 1], [1, 0]]`.
_BETWEEN_LISTS = re.compile(r"\][\s,;]*\[")


def matrix_rows(value: object) -> list[str]:
    """Return the rows of a matrix that is given as text, as nested lists or as an array.

    >>> matrix_rows("P = [1 1; 1 0; 0 1];"), matrix_rows([[1, 1], [1, 0], [0, 1]])
    (['11', '10', '01'], ['11', '10', '01'])
    """
    if isinstance(value, str):
        return _rows_of_text(value)
    return _rows_of_array(value)


def _not_bits_error(value: object) -> InputError:
    return refusal("A pattern", "must be rows of 0 and 1, as in 11,10,01", value)


def _rows_of_text(value: str) -> list[str]:
    """Return the rows of text in our notation, or in that of MATLAB, NumPy, C or IT++."""
    text = _ASSIGNMENT.sub("", tidy(value))
    text = tidy(_NUMPY_ARRAY.sub(r"\g<inside>", text))
    if vector := _TRANSPOSED_VECTOR.fullmatch(text):
        return re.findall("[01]", vector["bits"])  # A column has a row for each bit.
    if text.endswith("]."):  # MATLAB's transpose of a matrix, `].'`, without its quote.
        columns = _rows_of_text(text.removesuffix("."))
        if len({len(column) for column in columns}) == 1:
            return ["".join(row) for row in zip(*columns, strict=True)]

    rows = []
    for row_text in _split_into_rows(text):
        cells = row_text.replace(",", " ").split()
        row = "".join(cells)
        # A row is one run of digits, or single digits with separators. `1 10` is neither.
        is_mixed = 1 < len(cells) < len(row)
        if is_mixed or not re.fullmatch("[0-9]+", row):
            raise _not_bits_error(value)
        rows.append(row)
    if not rows:
        raise _not_bits_error(value)
    return rows


def _split_into_rows(text: str) -> list[str]:
    """Return the text of each row, which may still have separators between its digits."""
    if text[:1] + text[-1:] in ("[]", "()", "{}"):
        text = re.sub("[\"']", "", text[1:-1].strip())
        text = text.replace("{", "[").replace("}", "]")
    if text.startswith("[") and text.endswith("]"):  # The lists were nested.
        return _BETWEEN_LISTS.split(text[1:-1])
    for separator in _ROW_SEPARATORS:
        if separator in text:
            return text.removesuffix(";").split(separator)
    return text.split()


def _rows_of_array(value: object) -> list[str]:
    """Return the rows of an array, or of a list whose rows are lists, arrays or strings."""
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise _not_bits_error(value)
    items = value.tolist() if isinstance(value, np.ndarray) else value
    rows = []
    for item in items:
        digits = item.tolist() if hasattr(item, "tolist") else item
        if isinstance(digits, int | float) and len(items) > THREE_ROWS.total:
            digits = [digits]  # A flat vector, which gets a refusal of its own later.
        if not isinstance(digits, str | list | tuple) or not digits:
            raise _not_bits_error(value)
        if not all(np.isscalar(digit) and digit in _DIGITS for digit in digits):
            raise _not_bits_error(value)
        rows.append("".join(str(int(digit)) for digit in digits))
    return rows
