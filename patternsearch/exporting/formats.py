"""The formats of `export`: how one is chosen, and which writer it has."""

import re
from pathlib import Path
from typing import NamedTuple

from patternsearch.errors import refusal
from patternsearch.exporting.c_header import as_c_header
from patternsearch.exporting.documents import as_csv, as_json
from patternsearch.exporting.export import Export, Rendered
from patternsearch.exporting.latex import as_latex
from patternsearch.exporting.tools.aff3ct import Aff3ct
from patternsearch.exporting.tools.cml import Cml
from patternsearch.exporting.tools.itpp import Itpp
from patternsearch.exporting.tools.matlab import Matlab
from patternsearch.exporting.tools.numpy import Numpy
from patternsearch.exporting.tools.tool import Tool
from patternsearch.settings.values import parse_choice

#: The writers of the formats that hold candidates' figures.
DOCUMENTS = {"csv": as_csv, "json": as_json, "latex": as_latex}
#: The other simulators, by the value of --format.
TOOLS: dict[str, Tool] = {tool.name: tool for tool in (Aff3ct(), Itpp(), Matlab(), Cml(), Numpy())}
#: The extension of each format's file. "hdl" has none, since it is a folder.
EXTENSIONS = {
    "csv": ".csv",
    "json": ".json",
    "latex": ".tex",
    **{name: tool.extension for name, tool in TOOLS.items()},
    "c": ".h",
}
# Both MATLAB and CML take this extension, so it tells no format.
_M_FILE = ".m"
_FORMAT_BY_EXTENSION = {
    **{extension: name for name, extension in EXTENSIONS.items() if extension != _M_FILE},
    ".cc": Itpp.name,
    ".cxx": Itpp.name,
}
# MATLAB's `namelengthmax`.
_LONGEST_MATLAB_NAME = 63


class ChosenFormat(NamedTuple):
    """A format's name, with warnings about flags and a file name that don't go with it."""

    name: str
    warnings: list[str]


def choose_format(asked: str | None, wants_json: bool, output: Path | None) -> ChosenFormat:
    """Return the format that --format names, else --json, else the output's extension, else CSV."""
    if asked:
        name = parse_choice(asked, "--format", [*DOCUMENTS, *TOOLS, "c", "hdl"])
    elif wants_json:
        name = "json"
    elif output:
        name = _format_of_file(output)
    else:
        name = "csv"

    warnings = []
    if wants_json and name != "json":
        warnings.append(f"--json has no effect beside --format {name}.")
    if output:
        deciding_flag = f"--format {name}" if asked else "--json"
        warnings += _file_name_warnings(output, name, deciding_flag)
    return ChosenFormat(name, warnings)


def _format_of_file(output: Path) -> str:
    """Return the format that a file's extension stands for, or refuse it if there is none."""
    extension = output.suffix.lower()
    if extension in _FORMAT_BY_EXTENSION:
        return _FORMAT_BY_EXTENSION[extension]
    hint = "matlab or cml" if extension == _M_FILE else "with it"
    rule = f"must have an extension that tells the format, or else give --format {hint}"
    raise refusal("-o", rule, str(output))


def _file_name_warnings(output: Path, format: str, deciding_flag: str) -> list[str]:
    """Return warnings if the file's name belongs to another format, or can't be called."""
    warnings = []
    format_by_extension = _FORMAT_BY_EXTENSION.get(output.suffix.lower())
    if format_by_extension not in (None, format):
        warnings.append(
            f"{output} gets {format} because of {deciding_flag}, though its extension stands for "
            f"{format_by_extension}."
        )
    callable_name = _callable_name(output)
    if EXTENSIONS.get(format) == _M_FILE and output.name != callable_name:
        warnings.append(
            f"Octave and MATLAB can't call a file named {output.name}; name it {callable_name}."
        )
    return warnings


def _callable_name(file: Path) -> str:
    """Return the nearest name of a file that Octave and MATLAB can call."""
    stem = re.sub(r"\W", "_", file.stem, flags=re.ASCII)
    if not stem[:1].isalpha():
        stem = f"code_{stem}"
    return stem[:_LONGEST_MATLAB_NAME] + _M_FILE


def render(format: str, export: Export, output: Path | None = None) -> Rendered:
    """Return the export in a format that is one file. C takes its names from `output`."""
    if format in TOOLS:
        return TOOLS[format].render(export)
    if format == "c":
        return Rendered(as_c_header(export, output), cautions=[])
    return Rendered(DOCUMENTS[format](export), cautions=[])


def encoded(format: str, text: str) -> bytes:
    """Return the bytes of the file, in UTF-8."""
    if format == "csv" and not text.isascii():
        # Excel reads a CSV as UTF-8 only if it starts with the byte order mark.
        return text.encode("utf-8-sig")
    return text.encode("utf-8")
