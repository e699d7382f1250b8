"""Write a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.results.columns import Answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Where a report goes unless the user names a file.
DEFAULT_REPORT = "report.html"
# The title of every report ends so; see `present/templates/head.html`.
_REPORT_MARK = b": puncturing patterns</title>"
# Every SQLite database starts with these bytes.
_SQLITE_HEADER = b"SQLite format 3\0"


def write_whole(path: Path, content: bytes) -> None:
    """Write a file. If that fails, leave the old one as it was and raise an error for the user."""
    check_output(path)
    try:
        if path.exists() and not path.is_file():  # A device or a pipe can't be replaced.
            path.write_bytes(content)
        else:
            _replace_atomically(path.resolve(), content)
    except OSError as error:
        raise _unwritable(path, error) from None


def check_output(path: Path) -> None:
    """Refuse a path that is a folder or a database, or whose folder doesn't exist."""
    try:
        if path.is_dir():
            raise refusal("The output", "must be a file, not a folder", str(path))
        if path.exists() and not path.is_file():
            return
        target = path.resolve()
        if not target.parent.is_dir():
            raise refusal("The output", "must be in a folder that exists", str(path))
        if _is_database(target):
            raise refusal("The output", "must not overwrite a database", str(target))
    except OSError as error:
        raise _unwritable(path, error) from None


def check_default_report(path: Path) -> None:
    """Refuse to put a report under the default name, if the user has a page of their own there."""
    try:
        is_in_the_way = path == Path(DEFAULT_REPORT) and path.is_file()
        if not is_in_the_way or _REPORT_MARK in path.read_bytes():
            return
    except OSError as error:
        raise _unwritable(path, error) from None
    raise PatternSearchError(
        f"The file {path} is not a report of patternsearch's, so nothing was written; name another "
        "with -o, or give --force to overwrite it."
    )


def _unwritable(path: Path, error: OSError) -> PatternSearchError:
    return PatternSearchError(f"The file {path} can't be written: {error.strerror}.")


def _is_database(path: Path) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER


def _replace_atomically(target: Path, content: bytes) -> None:
    """Write a draft beside the target, and rename it once it is on the disk."""
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_picture(path: Path) -> None:
    """Refuse a path that no plot can go to. Call it before the work, so that none is lost."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise refusal("--plot", "must end in .png, .pdf or .svg", str(path))
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise refusal("--plot", "must be a file in a folder that exists", str(path))


def write_picture(path: Path, figure: "Figure") -> None:
    """Write a figure in the format that the path's extension names."""
    from patternsearch.present.style import image_bytes  # Matplotlib is slow to import.

    image_format = path.suffix.lower().removeprefix(".")
    write_whole(path, image_bytes(figure, image_format))


def write_answers_plot(path: Path, answers: Sequence[Answer]) -> None:
    """Write the plot of the Eb/N0 that each answer requires."""
    from patternsearch.present.answers_plot import answers_plot  # Matplotlib is slow to import.

    plot = answers_plot(answers)
    if plot is None:
        raise PatternSearchError(
            "There is nothing to draw, since only a study with a target has a required Eb/N0."
        )
    write_picture(path, plot.figure)
