"""The commands that write files. Each imports what it needs, so that --help is instant.

The docstring of a command is its --help text.
"""

from pathlib import Path
from typing import Annotated

from patternsearch.cli import options
from patternsearch.cli.output import emit, showing_progress, tell
from patternsearch.settings import declared
from patternsearch.settings.setting import Given

# The value of --output that means no file.
_STANDARD_OUTPUT = Path("-")


@options.with_flags(declared.EXPORT)
def export(
    given: Given,
    study: options.StudyName = None,
    format: Annotated[
        options.Text,
        options.option(
            "NAME",
            "csv (the default), json, latex, aff3ct, itpp, matlab, cml, numpy, c, or hdl, for "
            "which the output is a folder.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        options.option(
            "FILE", "Its extension can choose the format; - is standard output.", "-o", "--output"
        ),
    ] = None,
) -> None:
    """Write patterns for another tool.

    That is the recommendation, the candidates that flags such as --limit select, or your own
    --pattern. The link and the decoder are the study's, or without a study the flags'.
    """
    from patternsearch.exporting.shipping import exported

    output = None if output == _STANDARD_OUTPUT else output
    with showing_progress() as progress:
        text = exported(study, format, output, given, progress, options.db_flag(given))
    if output:
        tell(f"Wrote {output}.")
    else:
        emit(text)


@options.with_flags(declared.REPORT)
def report(
    given: Given,
    study: options.StudyName = None,
    output: Annotated[
        Path, options.option("FILE", "Default report.html; - is standard output.", "-o", "--output")
    ] = Path("report.html"),
    figures: Annotated[
        Path | None, options.option("DIR", "Also write the plots as PDF and PNG.")
    ] = None,
) -> None:
    """Write a study as one HTML page."""
    from patternsearch.exporting.shipping import reported

    file = None if output == _STANDARD_OUTPUT else output
    with showing_progress() as progress:
        page = reported(study, file, figures, given, progress)
    if file is None:
        # Character references keep the page intact whatever the encoding of standard output.
        emit(page.encode("ascii", "xmlcharrefreplace").decode())
