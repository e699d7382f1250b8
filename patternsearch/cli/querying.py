"""The commands that read stored studies. Each imports what it needs, so that --help is instant.

The docstring of a command is its --help text.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from patternsearch.cli import options
from patternsearch.cli.output import emit, showing_progress, tell, warn
from patternsearch.errors import PatternSearchError
from patternsearch.exporting.documents import strict_json
from patternsearch.exporting.files import check_picture, write_answers_plot, write_picture
from patternsearch.model.standards import STANDARDS
from patternsearch.present import tables
from patternsearch.present.answers import answer_warnings, answers_table
from patternsearch.results.cautions import candidate_warnings
from patternsearch.results.columns import Answer
from patternsearch.results.shapes import Search
from patternsearch.settings import declared
from patternsearch.settings.fields import link_values
from patternsearch.settings.setting import Given

if TYPE_CHECKING:
    from patternsearch.store.store import Entry

# The most rows that a list shows by default, so that it fits on one screen.
_TABLE_ROWS = 20


@options.with_flags((declared.JSON,))
def standards(given: Given) -> None:
    """List the standards, with their sizes and rates."""
    listed = [
        {
            "name": standard.name,
            "code": str(standard.code),
            "sizes": list(standard.sizes),
            "rates": list(map(str, standard.puncturings)) or None,
            "modulation": standard.channel.modulation.name,
        }
        for standard in STANDARDS.values()
    ]
    emit(strict_json(listed) if given[declared.JSON] else tables.standards(listed))


@options.with_flags((declared.DB, declared.JSON))
def studies(given: Given) -> None:
    """List the stored studies."""
    from patternsearch.store.database import NoDatabase
    from patternsearch.store.store import Store

    try:
        with Store(given.get(declared.DB)) as store:
            answer_by_name = {row["study"]: row for row in store.answers()}
            listed = [
                _listing(entry, answer_by_name.get(entry.study.name)) for entry in store.entries()
            ]
    except NoDatabase as error:
        tell(str(error))
        listed = []
    if given[declared.JSON]:
        emit(strict_json(listed))
    elif listed:
        emit(tables.studies(listed))


def _listing(entry: "Entry", answer: Answer | None) -> dict[str, Any]:
    """Return a study's record for `studies`, as its JSON has it.

    A ladder's required Eb/N0 and gain are those of its first transmission.
    """
    study = entry.study
    search = study if isinstance(study, Search) else None
    if study.is_partial:
        answer = None
    return {
        "name": study.name,
        "status": study.status,
        "replacing": entry.replacing,
        "strategy": study.spec.strategy,
        **link_values(study.link),
        "ebn0": study.spec.ebn0,
        "rate": ",".join(map(str, study.spec.rates)),
        "settings": study.settings,
        "patterns": study.patterns,
        "accepted": search.accepted if search else None,
        "certified": search.certified if search else False,
        "candidates": entry.stored_candidates,
        "recommended": search.recommended if search else None,
        "started": study.started.isoformat() if study.started else None,
        "finished": study.finished.isoformat() if study.finished else None,
        "seconds": study.seconds,
        "version": study.version,
        "optuna_version": search.optuna_version if search else None,
        "need_db": answer["need_db"] if answer else None,
        "gain_db": answer["gain_db"] if answer else None,
    }


@options.with_flags(declared.TOP)
def top(given: Given, study: options.StudyName = None) -> None:
    """Show a study's candidates, best first."""
    from patternsearch.run.selection import load_selected, nothing_selected

    as_json = given[declared.JSON]
    with showing_progress() as progress:
        loaded, selected = load_selected(study, given, progress)
    warn([*given.warnings, *loaded.grave_warnings])
    rows_shown = len(selected) if as_json or declared.LIMIT in given else _TABLE_ROWS
    if as_json:
        emit(strict_json([candidate.to_dict() for candidate in selected]))
    elif selected:
        emit(tables.selection(loaded, selected, rows_shown))
    if not selected:
        if loaded.is_partial and not loaded.candidates:  # Too early is not a failure.
            return
        raise nothing_selected(loaded)
    warn(candidate_warnings(selected[:rows_shown], loaded.link, assessed=False))


@options.with_flags((declared.DB, declared.JSON))
def answers(
    given: Given,
    names: Annotated[list[str] | None, options.argument("STUDY|SWEEP...", "Default: all.")] = None,
    plot: Annotated[
        Path | None,
        options.option("FILE", "Draw the required Eb/N0 and the gain: .png, .pdf or .svg."),
    ] = None,
) -> None:
    """Give each finished study's pattern, required Eb/N0 and gain."""
    from patternsearch.store.database import NoDatabase
    from patternsearch.store.store import Store

    if plot:
        check_picture(plot)
    try:
        with Store(given.get(declared.DB)) as store:
            rows = store.answers(names or ())
            given.warnings.extend(store.sweep_warnings(names or ()))
    except NoDatabase:
        if names or plot:
            raise
        rows = []
    warn([*given.warnings, *answer_warnings(rows)])
    if not rows and names:
        tell("That has no answer until it is finished.")
    elif not rows:
        tell("No study is finished there yet.")
    if given[declared.JSON]:
        emit(strict_json(rows))
    elif rows:
        emit(answers_table(rows))
    if plot:
        write_answers_plot(plot, rows)
        tell(f"Wrote {plot}.")


@options.with_flags(declared.THROUGHPUT)
def throughput(
    given: Given,
    name: Annotated[
        options.Text, options.argument("SWEEP|LADDER", "Default: the latest study.")
    ] = None,
    plot: Annotated[
        Path | None, options.option("FILE", "Draw it against Es/N0: .png, .pdf or .svg.")
    ] = None,
) -> None:
    """Give a sweep's schemes, or a ladder's hybrid ARQ, by Es/N0."""
    from patternsearch.present.throughput import throughput_table
    from patternsearch.run.throughput import throughput_of

    if plot:
        check_picture(plot)
    with showing_progress() as progress:
        result = throughput_of(name, given, progress)
    emit(strict_json(result.rows()) if given[declared.JSON] else throughput_table(result))
    if plot:
        from patternsearch.present.throughput_plot import throughput_plot

        write_picture(plot, throughput_plot(result).figure)
        tell(f"Wrote {plot}.")


@options.with_flags((declared.DB,))
def delete(
    given: Given,
    name: Annotated[str, options.argument("STUDY|SWEEP", "A sweep takes its own studies with it.")],
    yes: Annotated[bool, typer.Option("--yes", help="Don't ask first.")] = False,
) -> None:
    """Remove a study or a sweep from the database."""
    from patternsearch.store.store import Store

    with Store(given.get(declared.DB)) as store:
        to_remove = store.to_delete(name)
        sweep_studies = store.sweep(name)
        if sweep_studies is None:
            what = f"the study {name!r}"
        else:
            share = f"{len(to_remove):,} of its {len(sweep_studies):,} studies"
            what = f"the sweep {name!r} and {share}"
        tell(f"This removes {what}, with all that was measured, from {store.location}.")
        if sweep_studies is not None:
            for study_name in to_remove[:_TABLE_ROWS]:
                tell(f"  {study_name}")
        if not yes:
            _confirm_removal()
        store.delete(name, to_remove)
    tell("Removed.")


def _confirm_removal() -> None:
    """Ask the user whether to go on, and fail unless the answer is yes."""
    tell("Go on? [y/N]")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise PatternSearchError("Nothing was removed; answer y, or give --yes.")
