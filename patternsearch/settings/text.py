"""Read a user's file as bytes, as text, or as numbered lines without comments.

Every reader of files starts here, so all accept the same encodings, line ends and comments.
"""

import io
import json
import os
import re
from pathlib import Path
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits

#: Stands for a byte of an unknown code page. That only matters inside free text, such as a name.
UNREADABLE = "\ufffd"

# Editors leave these unseen: a stray byte-order mark, a zero-width space, and DOS's end of file.
_DROP_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\x1a")
# The first bytes of a zip file, which an Excel workbook also is, and of a gzip file.
_ARCHIVE_SIGNATURES = (b"PK\3\4", b"\x1f\x8b")
_IF_ARCHIVE = "save a workbook as CSV, and unpack an archive"
# The start of a comment, as in `11,10,01  # best` or `% from MATLAB`.
_COMMENT_START = re.compile(
    r"""
    \# (?! N/A | NAME\? | (?:DIV/0|VALUE|REF|NUM|NULL)! )  # but not a spreadsheet's failed cell
    | ^\s* (?: % | // | sep= | ``` )  # a whole line: MATLAB's, C's, Excel's hint, Markdown's fence
    """,
    re.VERBOSE,
)
# Anything but spaces, separators and quotes. A spreadsheet's empty row, `"";"";`, has none.
_CONTENT = re.compile(r'[^\s,;|"]')


class NumberedLine(NamedTuple):
    """A line's text, and its number in the file, counted from 1."""

    number: int
    text: str


def read_bytes(path: object, what: str, most_bytes: int = limits.MAX_FILE_BYTES) -> bytes:
    """Return a file's bytes. A refusal calls the file `what`, such as "--data"."""
    if not isinstance(path, str | os.PathLike):
        raise refusal(what, "must be a file's path", path)
    try:
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a path"
        raise refusal(what, f"must be a readable file ({cause.lower()})", str(path)) from None
    if len(data) > most_bytes:
        raise refusal(what, f"must be at most {most_bytes // 2**20} MB", str(path))
    return data


def read_text(
    path: object, what: str, if_binary: str = _IF_ARCHIVE, most_bytes: int = limits.MAX_FILE_BYTES
) -> str:
    """Return a file's text, with plain newlines and no spaces at the ends of its lines.

    The file is read as UTF-8, unless a byte-order mark or the zero bytes of its first character
    show UTF-16 or UTF-32. `if_binary` is the advice for a file that is neither text nor an archive.
    """
    data = read_bytes(path, what, most_bytes)
    text = data.decode(json.detect_encoding(data), errors="replace")
    text = text.translate(_DROP_INVISIBLE).rstrip("\0")
    is_archive = data.startswith(_ARCHIVE_SIGNATURES)
    if is_archive or "\0" in text:
        advice = _IF_ARCHIVE if is_archive else if_binary
        raise refusal(what, f"must be plain text ({advice})", str(path))
    text = io.StringIO(text, newline=None).read()  # Turns CR LF and CR into LF.
    return "\n".join(line.rstrip(" ") for line in text.split("\n"))


def content_lines(text: str) -> list[NumberedLine]:
    """Return the lines that hold more than separators, stripped of comments and outer spaces."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        content = _COMMENT_START.split(line)[0].strip()
        if _CONTENT.search(content):
            lines.append(NumberedLine(number, content))
    return lines


def located(error: InputError, path: object, line: int | None = None) -> InputError:
    """Return the same refusal, with the file and the line that it is about in front."""
    if line:
        return InputError(f"{path}, line {line}: {error}")
    return InputError(f"{path}: {error}")
