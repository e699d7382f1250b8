"""The Typer application, with its commands in the order in which --help lists them."""

from typing import Annotated

import typer

from patternsearch.cli import coding, computing, exporting, querying
from patternsearch.cli.help import GroupedCommand
from patternsearch.cli.output import emit
from patternsearch.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    """Print the version and exit, if --version was given."""
    if asked:
        emit(f"patternsearch {__version__}\n")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design the puncturing of a turbo code for your slot, channel and decoder."""


for command in (
    computing.search,
    computing.sweep,
    computing.ladder,
    computing.curve,
    computing.simulate,
    computing.score,
    coding.encode,
    coding.decode,
    querying.standards,
    querying.answers,
    querying.throughput,
    querying.studies,
    querying.top,
    exporting.export,
    exporting.report,
    querying.delete,
):
    app.command(cls=GroupedCommand)(command)
