"""A study or a sweep as one HTML page that needs no other file.

This module gathers the words, cells and images. The files in templates/ lay them out.
"""

import base64
import shlex
from collections.abc import Sequence

import jinja2

from patternsearch.model.modulation import modulation_named
from patternsearch.present import wording
from patternsearch.present.answers import (
    ANSWER_LEGEND,
    answer_columns,
    answer_notes,
    shared_settings,
)
from patternsearch.present.cells import (
    MISSING,
    cells_of,
    figure_headings,
    order_heading,
    remarks,
    scientific,
)
from patternsearch.present.curve_tables import CURVE_LEGEND
from patternsearch.present.simulations import simulated_series
from patternsearch.present.style import Plot, image_bytes
from patternsearch.present.throughput import (
    SCHEMES_LEGEND,
    harq_columns,
    harq_legend,
    scheme_remarks,
    schemes_columns,
)
from patternsearch.present.views import view_of
from patternsearch.results.columns import Answer
from patternsearch.results.shapes import Search
from patternsearch.results.study import Study
from patternsearch.results.throughput import Harq, Schemes
from patternsearch.settings.declared import LADDER, SEARCH

#: The file in which the reader is told to save an interleaver that has no formula.
PERMUTATION_FILE = "interleaver.txt"
_SETTINGS = (*SEARCH, *LADDER)
#: The ranking shows this many rows, and folds the rest away.
_OPEN_ROWS = 20
#: The ranking ends after this many rows, to keep the page small.
_MOST_ROWS = 2000
#: A page has room for fuller headings than a terminal. Any other heading stays as it is.
_FULL_HEADINGS = {
    "rank": "Rank",
    "rate": "Rate",
    "sys": "Syst.",
    "bound": "Bound",
    "bits": "Frame bits",
    "count": "Codewords",
    "floor": "Floor",
    "diversity": "Diversity",
    "needs": "Needs (dB)",
    "erasure": "Erasure",
    "dB": "Gaussian (dB)",
}


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("patternsearch.present"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
    )
    return environment.get_template(name)


def _images(plots: Sequence[Plot]) -> dict[str, str]:
    """Return each plot as an SVG in base 64, by its name."""
    return {plot.name: base64.b64encode(image_bytes(plot.figure, "svg")).decode() for plot in plots}


def sweep_page(
    name: str,
    command: str | None,
    studies: Sequence[Study],
    answers: Sequence[Answer],
    plots: Sequence[Plot],
    warnings: Sequence[str],
) -> str:
    """Return the page of a sweep: its answers, its plots, and the commands that made it."""
    columns = answer_columns(answers)
    for heading in ("pattern", "study"):
        columns[heading] = [str(answer[heading] or MISSING) for answer in answers]
    schemes = Schemes(answers)
    return _template("sweep.html").render(
        name=name,
        shared_settings=shared_settings(answers),
        warnings=warnings,
        columns=columns,
        legend=" ".join([ANSWER_LEGEND, *answer_notes(answers)]),
        throughput_columns=schemes_columns(schemes)
        | {"study": [answer["study"] for answer in schemes.answers], "": scheme_remarks(schemes)},
        throughput_legend=SCHEMES_LEGEND,
        plots=plots,
        images=_images(plots),
        versions=sorted({study.version for study in studies}),
        command=command,
        case_commands=list(map(command_line, studies)),
        permutation_file=PERMUTATION_FILE,
        has_listed_interleaver=any(study.spec.link.interleaver.is_listed for study in studies),
    )


def report_page(study: Study, plots: Sequence[Plot], harq: Harq | None = None) -> str:
    """Return the page of a study, with these plots and with a ladder's hybrid ARQ."""
    view = view_of(study)
    # Where there are curves, their table takes the short list's place.
    has_short_list = isinstance(study, Search) and bool(study.chosen) and not view.curves()
    return _template("report.html").render(
        study=study,
        # The answer.
        conclusion=view.conclusion(),
        subject=wording.subject(study),
        warnings=study.warnings,
        short_list=view.short_list() if has_short_list else [],
        # The measurements.
        plots=plots,
        images=_images(plots),
        curve_columns=view.curve_columns(),
        curve_legend=CURVE_LEGEND,
        throughput_columns=harq_columns(harq) if harq else {},
        throughput_legend=harq_legend(harq) if harq else "",
        simulated_series=simulated_series(study),
        scientific=scientific,
        detection_notes=wording.detection_notes,
        # The candidates.
        grids=view.grids(),
        leaders=view.leaders(),
        leaders_title=view.leaders_title(),
        headings=[order_heading(study), "sys", *figure_headings(study.candidates)],
        full_headings=_FULL_HEADINGS,
        floor_legend=wording.floor_legend(study.spec.ebn0),
        floor_notes=wording.floor_notes(study.link),
        cells_of=cells_of,
        remarks=remarks,
        open_rows=_OPEN_ROWS,
        most_rows=_MOST_ROWS,
        # How to reproduce the study.
        interleaver_formula=study.link.interleaver.formula(study.link.steps),
        permutation_file=PERMUTATION_FILE,
        coverage=view.coverage(),
        optuna_version=view.optuna_version(),
        command=command_line(study),
    )


def command_line(study: Study) -> str:
    """Return the shell command that runs the study again, with every setting written out."""
    settings = dict(study.settings)
    standard = study.spec.standard
    modulation = study.link.channel.modulation
    # LTE's labels have no plain value, but must be asked for where the standard implies others.
    if standard and modulation != modulation_named(modulation.name, standard.labels):
        settings["labels"] = modulation.labels
    # Only the decoder's noise and Optuna's trials depend on the seed. A study that runs the decoder
    # on its own noise has a number of iterations.
    uses_seed = "iterations" in settings or bool(study.spec.trials)
    words = ["patternsearch", view_of(study).command, "--name", study.name]
    for setting, value in settings.items():
        if setting != "seed" or uses_seed:
            words += _flag_words(setting, value)
    return shlex.join(words)


def _flag_words(setting: str, value: object) -> list[str]:
    """Return the words that give a setting this value on the command line: none, one or two."""
    flag = next(declared.flag for declared in _SETTINGS if declared.key == setting)
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if not isinstance(value, list):
        return [flag, str(value)]
    if setting == "interleaver":
        return [flag, PERMUTATION_FILE]
    return [flag, ",".join(map(str, value))]
