"""Write several files into a folder, without overwriting any that the user would miss.

A hidden list in the folder records whose export wrote each file, with a hash of its contents. So a
user's own file, another study's, and one that was edited since are all told from an earlier export.
"""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.exporting.files import check_output, write_whole

_LIST_NAME = ".patternsearch.json"
# A warning names this many files, so that it stays short.
_MOST_NAMED = 3


class Source(NamedTuple):
    """Where a folder's files come from."""

    #: What is exported, as a part of a sentence: "the study 'slot'".
    owner: str
    #: The value of --format, or "figures".
    format: str


class _Record(NamedTuple):
    """What the folder's list says of one file."""

    owner: str
    format: str
    sha256: str


def write_folder(
    folder: Path, files: Mapping[str, bytes], source: Source, force: bool
) -> list[Path]:
    """Write the files, which are by their paths within the folder, or refuse before writing any.

    Without `force`, only the owner's earlier files are overwritten. It returns the files of the
    owner's earlier exports in this format that are still there, and that this one didn't write.
    """
    try:
        records = _read_records(folder)
        for name in (*files, _LIST_NAME):
            _check_place(folder / name)
        if not force:
            for name, content in files.items():
                _check_overwriting(folder / name, content, records.get(name), source.owner)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(folder / name, content)
            records[name] = _Record(source.owner, source.format, _digest(content))
    except OSError as error:
        raise PatternSearchError(
            f"The folder {folder} can't be written: {error.strerror}."
        ) from None
    if not files:
        return []

    # The list goes last. After an interruption, the same export finds its own contents, and passes.
    records = {name: record for name, record in records.items() if os.path.exists(folder / name)}
    listed = {name: record._asdict() for name, record in sorted(records.items())}
    write_whole(folder / _LIST_NAME, f"{json.dumps(listed, indent=1)}\n".encode())
    return [
        folder / name
        for name, record in records.items()
        if name not in files and Source(record.owner, record.format) == source
    ]


def leftover_warnings(leftovers: Sequence[Path], source: Source) -> list[str]:
    """Return a warning about the files that `write_folder` returned, if there are any."""
    if not leftovers:
        return []
    names = ", ".join(map(str, leftovers[:_MOST_NAMED]))
    if len(leftovers) > _MOST_NAMED:
        names += f" and {len(leftovers) - _MOST_NAMED:,} more"
    return [
        f"The folder still holds files that are no longer part of the export of {source.owner}: "
        f"{names}. Delete them if you don't need them."
    ]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_records(folder: Path) -> dict[str, _Record]:
    """Return the folder's list. Without one that can be read, every file counts as the user's."""
    try:
        listed = json.loads((folder / _LIST_NAME).read_bytes())
        return {name: _Record(**fields) for name, fields in listed.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _check_place(path: Path) -> None:
    """Refuse a path at which no file can be written, even once its folders are made."""
    nearest = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise refusal("The output", "must be in a folder that can be written", str(nearest))
    if path.parent.exists():
        check_output(path)


def _check_overwriting(path: Path, content: bytes, record: _Record | None, owner: str) -> None:
    """Refuse to overwrite a file unless it is the owner's earlier export, or wouldn't change."""
    if not os.path.lexists(path):
        return
    present = _digest(path.read_bytes()) if path.is_file() else None
    if present == _digest(content):
        return
    if record is None:
        reason = f"is not known as an export of {owner}"
    elif record.owner != owner:
        reason = f"is an export of {record.owner}"
    elif record.sha256 != present:
        reason = "was edited after its export"
    else:
        return
    raise PatternSearchError(
        f"The file {path} {reason}, so nothing was written; choose another folder, or give "
        "--force to overwrite it."
    )
