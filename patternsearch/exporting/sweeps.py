"""What `export` and `report` do with the name of a sweep, which is a set of studies."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.exporting.documents import answers_as_csv, strict_json
from patternsearch.exporting.files import write_whole
from patternsearch.exporting.folders import Source, leftover_warnings, write_folder
from patternsearch.exporting.formats import EXTENSIONS, encoded
from patternsearch.exporting.identifiers import file_stems
from patternsearch.exporting.latex import answers_as_latex
from patternsearch.present.answers import answer_warnings
from patternsearch.results.throughput import Schemes
from patternsearch.run.progress import Progress
from patternsearch.settings import declared as d
from patternsearch.settings.setting import Given
from patternsearch.store.store import Store

if TYPE_CHECKING:
    from patternsearch.present.style import Plot

#: The writers of the formats in which a sweep's answers are one table.
_TABLE_WRITERS: dict[str, Callable[[Any], str]] = {
    "csv": answers_as_csv,
    "json": strict_json,
    "latex": answers_as_latex,
}
# A page with more pictures than these takes minutes to draw. `report STUDY` has any one.
_MOST_CURVES = 60


class _SweepAnswers(NamedTuple):
    """The answer of each finished study of a sweep, and a warning if others are unfinished."""

    answers: list[dict[str, Any]]
    warnings: list[str]


class SweepReport(NamedTuple):
    """A sweep's HTML page, and the plots that are in it."""

    page: str
    plots: list["Plot"]


def is_sweep(asked: object, given: Given) -> bool:
    """Return whether this is the name of a sweep in the database."""
    if not isinstance(asked, str):
        return False
    with Store(given.get(d.DB)) as store:
        return store.sweep(asked) is not None


def _load_answers(sweep: str, given: Given) -> _SweepAnswers:
    with Store(given.get(d.DB)) as store:
        answers = store.answers([sweep])
        warnings = store.sweep_warnings([sweep])
    if not answers:
        raise PatternSearchError(
            f"No study of the sweep {sweep!r} is finished; the same command resumes it."
        )
    return _SweepAnswers(answers, warnings)


def exported_sweep(
    sweep: str,
    format: str,
    output: Path | None,
    given: Given,
    progress: Progress,
    files_of_study: Callable[[str, str], dict[str, bytes]],
) -> str:
    """Export a sweep as one table, and return its text.

    For a format that has no such table, or if `output` is a folder, write an export for each case
    instead, and return their paths, one on each line. `files_of_study` takes a study's name and its
    export's, and returns that export's files by their paths within the folder.
    """
    answers, warnings = _load_answers(sweep, given)
    is_folder = output is not None and output.is_dir()
    if format in _TABLE_WRITERS and not is_folder:
        given.ignore([*d.SELECTION, d.PATTERN, *d.FRAME, *d.DECODING], "on a sweep's table")
        progress.warn([*given.warnings, *warnings, *answer_warnings(answers)])
        if format != "latex":  # A page has no room for a permutation.
            with Store(given.get(d.DB)) as store:
                answers = store.with_permutations(answers)
        text = _TABLE_WRITERS[format](answers)
        if output:
            write_whole(output, encoded(format, text))
        return text

    if not output or output.is_file():
        rule = "needs -o FOLDER, for a file for each study"
        raise refusal(f"A sweep as {format}", rule, str(output))
    stems = _stems_by_study(sweep, given)
    files: dict[str, bytes] = {}
    written = []
    for study in (answer["study"] for answer in answers):
        name = stems[study] + EXTENSIONS.get(format, "")
        try:
            files |= files_of_study(study, name)
        except PatternSearchError as error:
            progress.skip(f"Skipped {study}: {error}")
        else:
            written.append(output / name)
    progress.warn(warnings)
    if not written:
        raise PatternSearchError(f"No study of the sweep {sweep!r} can be exported as {format}.")
    source = Source(f"the sweep {sweep!r}", format)
    progress.warn(leftover_warnings(write_folder(output, files, source, given[d.FORCE]), source))
    return "".join(f"{path}\n" for path in written)


def _stems_by_study(sweep: str, given: Given) -> dict[str, str]:
    """Return the stem of each case's files, by the name of its study.

    It comes from the case's label, since an earlier case's study may have kept the plain name.
    """
    with Store(given.get(d.DB)) as store:
        cases = store.cases(sweep)
    stems = file_stems([case.label for case in cases])
    return {case.study: stem for case, stem in zip(cases, stems, strict=True)}


def sweep_report(sweep: str, given: Given, progress: Progress) -> SweepReport:
    """Return the page of a sweep, with plots of all its answers and of each study's curves."""
    from patternsearch.present.answers_plot import answers_plot  # Matplotlib is slow to import.
    from patternsearch.present.plots import answer_plot
    from patternsearch.present.report import sweep_page
    from patternsearch.present.throughput_plot import throughput_plot

    answers, warnings = _load_answers(sweep, given)
    warnings += answer_warnings(answers)
    with Store(given.get(d.DB)) as store:
        studies = [store.load(answer["study"]).study for answer in answers]
        command = store.cases(sweep)[0].command
    with_curves = [study for study in studies if study.curves]
    if len(with_curves) > _MOST_CURVES:
        warnings.append(f"Only the first {_MOST_CURVES} studies' curves are drawn.")

    plots = []
    overview = answers_plot(answers)
    if overview is not None:
        plots += [throughput_plot(Schemes(answers)), overview]
    stems = _stems_by_study(sweep, given)
    for study in with_curves[:_MOST_CURVES]:
        # A case may be named as one of the plots above.
        is_taken = any(plot.name == stems[study.name] for plot in plots)
        stem = stems[study.name] + ("_curves" if is_taken else "")
        plots.append(answer_plot(study)._replace(name=stem, title=study.name))
    progress.warn(warnings)
    return SweepReport(sweep_page(sweep, command, studies, answers, plots, warnings), plots)
