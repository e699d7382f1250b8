"""Fill in the Jinja templates of the folder `templates`."""

import textwrap
from collections.abc import Iterable, Mapping

# The columns of a line of numbers, which leaves room for the indent within 100.
_LINE_WIDTH = 92


def render_template(name: str, values: Mapping[str, object]) -> str:
    """Return the text of a template, whose name is its path within the folder `templates`."""
    import jinja2  # It is slow to import, and the documents don't need it.

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("patternsearch.exporting"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "comment": _as_comment,
        "comma_separated": _comma_separated,
        "matlab_row": _matlab_row,
        "matrix": _as_matrix,
    }
    return environment.get_template(name).render(values)


def _as_comment(lines: Iterable[str], mark: str) -> str:
    """Return the lines, each behind a language's mark for a comment."""
    return "\n".join(f"{mark} {line}" for line in lines)


def _comma_separated(numbers: Iterable[int], indent: int = 4) -> str:
    """Return the inside of an array in C or Python. Lines after the first are indented."""
    lines = textwrap.wrap(", ".join(map(str, numbers)), _LINE_WIDTH)
    return ("\n" + " " * indent).join(lines)


def _matlab_row(numbers: Iterable[int]) -> str:
    """Return the inside of a row vector in MATLAB, where dots continue a line."""
    lines = textwrap.wrap(" ".join(map(str, numbers)), _LINE_WIDTH)
    return " ...\n    ".join(lines)


def _as_matrix(rows: Iterable[Iterable[object]]) -> str:
    """Return the inside of a matrix in MATLAB or IT++. A row may be a string of digits.

    >>> _as_matrix(["10", [0, 3]])
    '1 0; 0 3'
    """
    return "; ".join(" ".join(map(str, row)) for row in rows)
