"""A study's answer on one screen: the recommendation, a few rows, and what to do next."""

import shlex
from collections.abc import Sequence

from patternsearch.present import wording
from patternsearch.present.cells import abridged
from patternsearch.present.layout import WIDTH, paragraph
from patternsearch.present.views import view_of
from patternsearch.results.study import Study

MOST_LINES = 25


def summary(study: Study, db_flag: str, warnings: Sequence[str]) -> str:
    """The table is cut until all fits with the warnings."""
    room = MOST_LINES - sum(len(f"Warning: {warning}") // WIDTH + 1 for warning in warnings)
    view = view_of(study)
    lead = "".join(paragraph(line) for each in view.conclusion(study) for line in each.split("\n"))
    facts = paragraph(
        f"Study {abridged(study.name, 60)}. {wording.subject(study)} {view.coverage(study)}"
    )
    if not study.candidates:
        return f"{lead}\n{facts}"
    ending = facts + _next_commands(study, view.top_flags(study), db_flag)
    for table in view.tables(study):
        text = f"{lead}\n{table}\n{ending}"
        for fitted in (text, text.replace("\n\n", "\n"))[: 1 + bool(study.curves)]:
            if fitted.count("\n") <= room:
                return fitted
    return text.replace("\n\n", "\n")


def _next_commands(study: Study, top_flags: str, db_flag: str) -> str:
    name = shlex.quote(study.name)
    named = f"{db_flag} -- {name}" if study.name.startswith("-") else f" {name}{db_flag}"
    measured = f"{'PATTERN ' * (not study.chosen)}--study {name}{db_flag}"
    if study.curves:
        first = f"See the curves: patternsearch report{named}"
        second = f"Sharpen them:   patternsearch curve {measured} --target-fer {study.curves[0].target_fer:.2g} --seed 9"
    else:
        chosen = study.recommended_candidate or study.candidates[-1]
        start = (
            round(2 * (chosen.threshold_db or 0) + 1) / 2
            if chosen.converges
            else study.link.ebn0 - 3
        )
        levels = sorted({p.ebn0 for p in study.simulated}) or [start, start + 0.5, start + 1]
        first = f"See the rest:   patternsearch top{top_flags}{named}"
        second = f"Simulate:       patternsearch simulate {measured} --ebn0 {','.join(f'{db:g}' for db in levels)}"
    return f"{first}\n{second}\nExport:         patternsearch export --format numpy{named}\n"
