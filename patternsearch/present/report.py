"""A study as one HTML page that needs no other file."""

import base64
import shlex
from collections.abc import Sequence

import jinja2

from patternsearch.present import wording
from patternsearch.present.cells import COLUMNS, added_bits, figure_headings, remarks, scientific
from patternsearch.present.link_plots import simulated_series
from patternsearch.present.plots import featured
from patternsearch.present.style import Plot, image_bytes
from patternsearch.present.warnings import study_warnings
from patternsearch.results.answer import leaders, short_list
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.study import Study

PERMUTATION_FILE = "interleaver.txt"
_OPEN_ROWS = 20
_MOST_ROWS = 2000
_TITLES = {
    "rank": "Rank",
    "rate": "Rate",
    "sys": "Syst.",
    "bound": "Bound",
    "bits": "Frame bits",
    "count": "Codewords",
    "floor": "Floor",
    "erasure": "Erasure",
    "dB": "Gaussian (dB)",
}


def report_page(study: Study, plots: Sequence[Plot]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("patternsearch.present"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
    )
    return environment.get_template("report.html").render(
        study=study,
        subject=wording.subject(study),
        answer=wording.conclusion(study),
        warnings=study_warnings(study),
        short_list=short_list(study) if study.candidates and not study.is_ladder else [],
        formula=study.link.interleaver.formula(study.link.size),
        ideal_floor=wording.IDEAL_FLOOR,
        permutation_file=PERMUTATION_FILE,
        coverage=wording.coverage(study),
        plots=plots,
        images={p.name: base64.b64encode(image_bytes(p.figure, "svg")).decode() for p in plots},
        grids=_grids(study),
        series=simulated_series(study),
        headline=_leading_rows(study),
        headline_title=wording.leaders_title(study),
        headings=["rate" if study.is_ladder else "rank", "sys", *figure_headings(study.candidates)],
        titles=_TITLES,
        columns=COLUMNS,
        remarks=remarks,
        scientific=scientific,
        open_rows=_OPEN_ROWS,
        most_rows=_MOST_ROWS,
        command=command_line(study),
    )


def _leading_rows(study: Study) -> list[Candidate]:
    if study.is_ladder:
        return study.candidates + study.baselines
    return (
        sorted(study.candidates, key=floor_of)
        if study.link.has_interleaver
        else leaders(study)[::-1]
    )


def _grids(study: Study) -> list[tuple[str, str, str | None]]:
    if study.is_ladder:
        return [
            (f"Rate {rung.rate}", rung.pattern, new) for rung, new in added_bits(study.candidates)
        ]
    shown = featured(study) if study.candidates else {}
    return [
        (name, candidate.pattern, None) for name, candidate in shown.items() if candidate.period
    ]


def command_line(study: Study) -> str:
    """The shell command that runs the study again, with every setting spelt out."""
    words = ["patternsearch", "ladder" if study.is_ladder else "search", "--name", study.name]
    for key, value in study.settings.items():
        value = PERMUTATION_FILE if isinstance(value, list) else value
        is_idle = key == "seed" and not (
            study.link.has_interleaver or study.spec.strategy == "optuna"
        )
        if not is_idle and value is not None and value is not False:
            words += [f"--{key.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join(words)
