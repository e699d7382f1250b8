"""The commands that compute. Each imports what it needs, so that --help is instant."""

import re
from typing import Annotated

import typer

from patternsearch.cli import options as o
from patternsearch.cli.output import emit, showing_progress, warn
from patternsearch.errors import InputError
from patternsearch.export.documents import strict_json
from patternsearch.present import tables
from patternsearch.present.summary import summary
from patternsearch.present.warnings import candidate_warnings, study_warnings
from patternsearch.results.candidate import link_of
from patternsearch.settings import declared as d
from patternsearch.settings.pattern_list import Listed, read_patterns
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import LadderSpec, SearchSpec, Spec
from patternsearch.settings.study_file import under_study_file


@o.with_flags(d.SEARCH)
def search(
    flags: Given,
    study: Annotated[o.Text, o.argument("STUDY.toml", "Settings, which flags override.")] = None,
) -> None:
    """Find the best patterns of a rate, and recommend one.

    With --interleaver, it is the best for that very code, as a simulation shows, and --ebn0 is by
    default on its floor. --interleaver design also finds the interleaver.
    """
    given = under_study_file(study, flags)
    _run_and_show(SearchSpec.of(given), given)


@o.with_flags(d.LADDER, required=(d.RATES, d.RUNG_PERIOD))
def ladder(given: Given) -> None:
    """Find nested patterns for several rates, for hybrid ARQ."""
    _run_and_show(LadderSpec.of(given), given)


def _run_and_show(spec: Spec, given: Given) -> None:
    from patternsearch.study.driver import run_study

    with showing_progress() as progress:
        study = run_study(spec, given, True, progress)
    warnings = study_warnings(study)
    emit(
        strict_json(study.to_dict())
        if given[d.JSON]
        else summary(study, o.db_flag(given), warnings)
    )
    warn(warnings)
    if not study.candidates:
        raise typer.Exit(1)


@o.with_flags(d.SCORE)
def score(
    given: Given,
    patterns: o.Patterns = None,
    file: Annotated[
        o.Text, o.value("FILE", "A pattern a line, or an exported CSV or JSON.", "--from")
    ] = None,
) -> None:
    """Give P(2) and the verdict of patterns; with --interleaver, their distance and floor."""
    listed = _typed_patterns(patterns) + ([] if file is None else read_patterns(file))
    if not listed:
        raise InputError("score needs a pattern, such as 11,10,01, or --from; got neither.")
    from patternsearch.study.scoring import score_listed

    with showing_progress() as progress:
        candidates = score_listed(listed, given, progress)
    by_link = {
        link: [c for c in candidates if c.link == link]
        for link in dict.fromkeys(map(link_of, candidates))
    }
    if given[d.JSON]:
        emit(strict_json([candidate.to_dict() for candidate in candidates]))
        warn(tables.rejection(c) for c in candidates if c.reason and c.spectrum is None)
    else:
        emit("\n".join(tables.scores(link, scored) for link, scored in by_link.items()))
    for link, scored in by_link.items():
        warn(candidate_warnings(scored, link, given[d.ASSESS]))


def _typed_patterns(words: list[str] | None) -> list[Listed]:
    """The shell splits an unquoted `11 10 01` into three words, which can only be one pattern."""
    if words and len(words) == 3 and all(re.fullmatch("[01]+,?", word) for word in words):
        words = [" ".join(words)]
    return list(map(Listed.of, words or []))


@o.with_flags(d.SIMULATE)
def simulate(
    given: Given,
    patterns: o.Patterns = None,
    study: Annotated[
        o.Text,
        o.value(
            "NAME",
            "Simulate its recommendation and baselines, on its link and decoder, and store that.",
        ),
    ] = None,
) -> None:
    """Measure error rates with a real encoder and decoder."""
    from patternsearch.study.measurement import measure

    with showing_progress() as progress:
        result = measure(_typed_patterns(patterns), study, given, progress)
    if given[d.JSON]:
        emit(strict_json([point.to_dict() for point in result.points]))
    else:
        emit(tables.simulation(result.link, result.points))
