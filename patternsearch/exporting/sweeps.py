"""What `export` and `report` do with the name of a sweep, which is a set of studies."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.exporting.documents import answers_as_csv, strict_json
from patternsearch.exporting.files import write_whole
from patternsearch.exporting.formats import EXTENSIONS, encoded
from patternsearch.exporting.latex import answers_as_latex
from patternsearch.present.answers import answer_warnings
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
# This leaves room for a prefix and a number within MATLAB's 63 characters.
_LONGEST_STEM = 50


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
    export_study: Callable[[str, Path], object],
) -> str:
    """Export a sweep as one table, and return its text.

    For a format that has no such table, or if `output` is a folder, have `export_study` write a
    file for each study's name instead, and return their paths, one on each line.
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
    output.mkdir(parents=True, exist_ok=True)
    names = [answer["study"] for answer in answers]
    written = []
    for name, stem in zip(names, _file_stems(names), strict=True):
        path = output / (stem + EXTENSIONS.get(format, ""))
        try:
            export_study(name, path)
        except PatternSearchError as error:
            progress.skip(f"Skipped {name}: {error}")
        else:
            written.append(path)
    progress.warn(warnings)
    if not written:
        raise PatternSearchError(f"No study of the sweep {sweep!r} can be exported as {format}.")
    return "".join(f"{path}\n" for path in written)


def _file_stems(names: Sequence[str]) -> list[str]:
    """Return a stem for each study that C and MATLAB can call, and unique on any file system."""
    stems = []
    for name in names:
        # The end is kept, since that is where the names of a sweep's studies differ.
        stem = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[-_LONGEST_STEM:]
        stems.append(stem if stem[:1].isalpha() else f"study_{stem}")
    if len(set(stems)) == len(stems):
        return stems
    return [f"{stem}_{number}" for number, stem in enumerate(stems, 1)]


def sweep_report(sweep: str, given: Given, progress: Progress) -> SweepReport:
    """Return the page of a sweep, with a plot of all its answers and one of each study's curves."""
    from patternsearch.present.answers_plot import answers_plot  # Matplotlib is slow to import.
    from patternsearch.present.plots import answer_plot
    from patternsearch.present.report import sweep_page

    answers, warnings = _load_answers(sweep, given)
    warnings += answer_warnings(answers)
    # Only a study that was compared with a baseline has curves.
    names = [answer["study"] for answer in answers if answer["baseline"]]
    if len(names) > _MOST_CURVES:
        warnings.append(f"Only the first {_MOST_CURVES} studies' curves are drawn.")
        names = names[:_MOST_CURVES]

    plots = []
    overview = answers_plot(answers)
    if overview is not None:
        plots.append(overview)
    with Store(given.get(d.DB)) as store:
        for name, stem in zip(names, _file_stems(names), strict=True):
            plot = answer_plot(store.load(name).study)
            plots.append(plot._replace(name=stem, title=name))
    progress.warn(warnings)
    return SweepReport(sweep_page(sweep, answers, plots, warnings), plots)
