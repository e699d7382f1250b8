"""How each kind of study is told. Commands and the report ask the view, not the kind."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from patternsearch.present import average_wording, fitted_wording, warnings
from patternsearch.present.tables import short_tables
from patternsearch.results import answer
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.study import Study
from patternsearch.settings import specs


class View(NamedTuple):
    command: str
    conclusion: Callable[[Study], list[str]]  # the answer, a paragraph each
    coverage: Callable[[Study], str]  # how much was searched, and what that proves
    warnings: Callable[[Study], list[str]]
    tables: Callable[[Study], Iterator[str]]  # ever shorter ones, for the answer's one screen
    needs: Callable[[Study], dict[str, list[str]]] | None  # its curves, as a table's columns
    leaders_title: Callable[[Study], str]
    leaders: Callable[[Study], list[Candidate]]
    top_flags: Callable[[Study], str] = lambda _: ""


def _rungs(study: Study) -> list[Candidate]:
    return study.candidates + study.baselines


_VIEWS = {
    specs.AVERAGE_SEARCH: View(
        command="search",
        conclusion=average_wording.search_conclusion,
        coverage=average_wording.search_coverage,
        warnings=warnings.of_average_search,
        tables=short_tables,
        needs=None,
        leaders_title=average_wording.leaders_title,
        leaders=lambda study: answer.leaders(study)[::-1],
        top_flags=lambda study: " --front" * any(c.front for c in study.candidates),
    ),
    specs.AVERAGE_LADDER: View(
        command="ladder",
        conclusion=average_wording.ladder_conclusion,
        coverage=average_wording.ladder_coverage,
        warnings=warnings.of_average_ladder,
        tables=short_tables,
        needs=None,
        leaders_title=lambda _: "The rungs",
        leaders=_rungs,
    ),
    specs.FITTED_SEARCH: View(
        command="search",
        conclusion=fitted_wording.search_conclusion,
        coverage=fitted_wording.coverage,
        warnings=warnings.of_fitting,
        tables=fitted_wording.search_tables,
        needs=fitted_wording.needs_table,
        leaders_title=lambda _: "The finalists, by their floor",
        leaders=lambda study: sorted(study.candidates, key=floor_of),
        top_flags=lambda _: " --by floor",
    ),
    specs.FITTED_LADDER: View(
        command="ladder",
        conclusion=fitted_wording.ladder_conclusion,
        coverage=fitted_wording.coverage,
        warnings=warnings.of_fitting,
        tables=fitted_wording.ladder_tables,
        needs=fitted_wording.rungs_table,
        leaders_title=lambda _: "The rungs, and then the baseline's",
        leaders=_rungs,
    ),
}


def view_of(study: Study) -> View:
    """A study that is unfinished or has no curves is shown by its candidates."""
    view = _VIEWS[study.spec.kind]
    if study.patterns is None:
        view = view._replace(coverage=lambda _: "The search has not finished.")
    return view if study.curves else view._replace(tables=short_tables, needs=None)


def study_warnings(study: Study) -> list[str]:
    return warnings.of_any_study(study) or view_of(study).warnings(study)
