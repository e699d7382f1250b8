"""The commands that read stored studies. Each imports what it needs, so that --help is instant."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from patternsearch.cli import options as o
from patternsearch.cli.output import emit, showing_progress, tell, warn
from patternsearch.errors import PatternSearchError
from patternsearch.exporting.documents import strict_json
from patternsearch.exporting.files import check_picture, write_answers_plot
from patternsearch.model.standards import STANDARDS
from patternsearch.present import tables
from patternsearch.present.answers import Answer, answers_table
from patternsearch.results.cautions import candidate_warnings
from patternsearch.settings import declared as d
from patternsearch.settings.setting import Given

if TYPE_CHECKING:
    from patternsearch.store.store import Entry

_TABLE_ROWS = 20


@o.with_flags((d.JSON,))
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
    emit(strict_json(listed) if given[d.JSON] else tables.standards(listed))


@o.with_flags((d.DB, d.JSON))
def studies(given: Given) -> None:
    """List the stored studies."""
    from patternsearch.store.database import NoDatabase
    from patternsearch.store.store import Store

    try:
        with Store(given.get(d.DB)) as store:
            answered = {row["study"]: row for row in store.answers()}
            listed = [_listing(each, answered.get(each.study.name)) for each in store.entries()]
    except NoDatabase as error:
        tell(str(error))
        listed = []
    if given[d.JSON]:
        emit(strict_json(listed))
    elif listed:
        emit(tables.studies(listed))


def _listing(entry: "Entry", answer: Answer | None) -> dict[str, Any]:
    """A ladder's need and gain are those of its first transmission."""
    study = entry.study
    return {
        "name": study.name,
        "status": study.status,
        "replacing": entry.replacing,
        "strategy": study.spec.strategy,
        **study.link.spelt(),
        "rate": ",".join(map(str, study.spec.rates)),
        "settings": study.settings,
        "patterns": study.patterns,
        "accepted": study.accepted,
        "certified": study.certified,
        "candidates": entry.stored_candidates,
        "recommended": study.recommended,
        "started": study.started and study.started.isoformat(),
        "finished": study.finished and study.finished.isoformat(),
        "seconds": study.seconds,
        "version": study.version,
        "optuna_version": study.optuna_version,
        **{
            key: answer[key] if answer and not study.is_partial else None
            for key in ("need_db", "gain_db")
        },
    }


@o.with_flags(d.TOP)
def top(given: Given, study: o.StudyName = None) -> None:
    """Show a study's candidates, best first."""
    from patternsearch.run.selection import load_selected, nothing_selected, order_warnings

    with showing_progress() as progress:
        found, chosen = load_selected(study, given, progress, is_table=not given[d.JSON])
    warn([*given.warnings, *found.grave_warnings, *order_warnings(found, chosen) * given[d.JSON]])
    shown = len(chosen) if given[d.JSON] or d.LIMIT in given else _TABLE_ROWS
    if given[d.JSON]:
        emit(strict_json([candidate.to_dict() for candidate in chosen]))
    elif chosen:
        emit(tables.selection(found, chosen, shown))
    if not chosen:
        if found.is_partial and not found.candidates:  # Too early is not a failure.
            return
        raise nothing_selected(found)
    warn(candidate_warnings(chosen[:shown], found.link, assessed=False))


@o.with_flags((d.DB, d.JSON))
def answers(
    given: Given,
    names: Annotated[list[str] | None, o.argument("STUDY|SWEEP...", "Default: all.")] = None,
    plot: Annotated[Path | None, o.value("FILE", "Draw need and gain: .png, .pdf or .svg.")] = None,
) -> None:
    """Give each finished study's pattern, need and gain."""
    from patternsearch.store.database import NoDatabase
    from patternsearch.store.store import Store

    if plot:
        check_picture(plot)
    try:
        with Store(given.get(d.DB)) as store:
            rows = store.answers(names or ())
    except NoDatabase:
        if names or plot:
            raise
        rows = []
    warn(given.warnings)
    if not rows:
        tell(
            "No study is finished there yet."
            if not names
            else "That has no answer until it is finished."
        )
    emit(strict_json(rows) if given[d.JSON] else answers_table(rows) if rows else "")
    if plot:
        write_answers_plot(plot, rows)
        tell(f"Wrote {plot}.")


@o.with_flags((d.DB,))
def delete(
    given: Given,
    name: Annotated[str, o.argument("STUDY|SWEEP", "A sweep takes its own studies with it.")],
    yes: Annotated[bool, typer.Option("--yes", help="Don't ask first.")] = False,
) -> None:
    """Remove a study or a sweep from the database."""
    from patternsearch.store.store import Store

    with Store(given.get(d.DB)) as store:
        doomed, held = store.to_delete(name), store.sweep(name)
        what = f"the study {name!r}"
        if held is not None:
            what = f"the sweep {name!r} and {len(doomed):,} of its {len(held):,} studies"
        tell(f"This removes {what}, with all that was measured, from {store.location}.")
        for each in doomed[: _TABLE_ROWS * (held is not None)]:
            tell(f"  {each}")
        if not yes:
            tell("Go on? [y/N]")
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise PatternSearchError("Nothing was removed; answer y, or give --yes.")
        store.delete(name, doomed)
    tell("Removed.")
