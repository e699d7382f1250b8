"""A study's answer on one screen: the recommendation, a few rows, and what to do next."""

import shlex
from collections.abc import Sequence

from patternsearch.present import wording
from patternsearch.present.cells import COLUMNS, abridged, added_bits, figure_headings, remarks
from patternsearch.present.layout import WIDTH, Row, paragraph, table
from patternsearch.present.tables import legend
from patternsearch.results import answer
from patternsearch.results.candidate import Candidate
from patternsearch.results.study import Study

MOST_LINES = 25


def summary(study: Study, db_flag: str, warnings: Sequence[str]) -> str:
    """Alternatives are cut first, then long patterns, until all fits with the warnings."""
    room = MOST_LINES - sum(len(f"Warning: {warning}") // WIDTH + 1 for warning in warnings)
    lead = "".join(
        paragraph(line) for each in wording.conclusion(study) for line in each.split("\n")
    )
    facts = paragraph(
        f"Study {abridged(study.name, 60)}. {wording.subject(study)} {wording.coverage(study)}"
    )
    if not study.candidates:
        return f"{lead}\n{facts}"
    ending = facts + _next_commands(study, db_flag)
    for is_whole in (True, False):
        for most in range(answer.MOST_ROWS, 2 if is_whole else 0, -1):
            text = f"{lead}\n{_rows(study, answer.short_list(study, most), is_whole)}\n{ending}"
            if text.count("\n") <= room:
                return text
    return text.replace("\n\n", "\n")


def _rows(study: Study, shown: Sequence[Candidate], is_whole: bool) -> str:
    figures = figure_headings(shown)
    if "dB" in figures:
        figures = ["bound" if "bound" in figures else "P(2)", "dB"]
    headings = ["rate" if study.is_ladder else "rank", "sys", *figures]
    systematic = None if study.is_ladder else answer.best_systematic(study)
    rows = []
    for candidate in shown:
        words = remarks(candidate, study)
        words += ["best fully systematic"] * bool(
            systematic and systematic.pattern == candidate.pattern
        )
        pattern = candidate.pattern if is_whole else abridged(candidate.pattern, 24)
        rows.append(
            Row([COLUMNS[heading](candidate) for heading in headings], pattern, ", ".join(words))
        )
    text = table(headings, rows, remark_below=is_whole) + legend(headings, study.spec.decoder)
    if study.is_ladder and is_whole and 2 * len(study.candidates) <= answer.MOST_ROWS:
        steps = [
            Row([str(number), str(rung.rate), str(new.count("1"))], new)
            for number, (rung, new) in enumerate(added_bits(study.candidates), 1)
        ]
        text += table(["transmission", "rate", "bits a period"], steps, "bits added")
    return text


def _next_commands(study: Study, db_flag: str) -> str:
    name = shlex.quote(study.name)
    chosen, order = study.recommended_candidate or study.candidates[-1], ""
    if study.link.has_interleaver:
        order = " --by floor"
    elif any(candidate.front for candidate in study.candidates):
        order = " --front"
    start = (
        round(2 * (chosen.threshold_db or 0) + 1) / 2 if chosen.converges else study.link.ebn0 - 3
    )
    levels = sorted({point.ebn0 for point in study.simulated}) or [start, start + 0.5, start + 1]
    subject = "" if study.recommended or study.is_ladder else "PATTERN "
    named = f"{db_flag} -- {name}" if study.name.startswith("-") else f" {name}{db_flag}"
    return (
        f"See the rest:  patternsearch top{order}{named}\n"
        f"Simulate:      patternsearch simulate {subject}--study {name}{db_flag} --ebn0 "
        f"{','.join(f'{db:g}' for db in levels)}\n"
        f"Export:        patternsearch export --format numpy{named}\n"
    )
