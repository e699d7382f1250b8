"""The commands that compute. Each imports what it needs, so that --help is instant.

The docstring of a command is its --help text.
"""

from pathlib import Path
from typing import Annotated

import typer

from patternsearch.cli import options
from patternsearch.cli.output import emit, showing_progress, tell, warn
from patternsearch.errors import InputError
from patternsearch.exporting.documents import strict_json
from patternsearch.exporting.files import check_picture, write_picture
from patternsearch.model.link import Link
from patternsearch.present import tables
from patternsearch.present.answers import answer_warnings, answers_table
from patternsearch.present.curve_tables import curve_warnings, curves_table
from patternsearch.present.summary import summary
from patternsearch.results.candidate import Candidate
from patternsearch.results.cautions import candidate_warnings
from patternsearch.settings import declared
from patternsearch.settings.pattern_list import read_patterns
from patternsearch.settings.questions import ladder_spec, search_spec
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Spec
from patternsearch.settings.study_file import under_study_file
from patternsearch.settings.sweeps import read_sweep


@options.with_flags(declared.SEARCH)
def search(
    flags: Given,
    study: Annotated[
        options.Text, options.argument("STUDY.toml", "Settings, which flags override.")
    ] = None,
) -> None:
    """Find the best patterns of a rate, and recommend one.

    With --standard or --interleaver, it is the one that needs the least Eb/N0 for --target-fer on
    that very code; with --ebn0 alone, the one that loses the fewest frames there. --interleaver
    design also finds the interleaver.
    """
    given = under_study_file(study, flags)
    _run_and_show(search_spec(given), given)


@options.with_flags(declared.SWEEP, read=options.all_values)
def sweep(
    flags: dict[str, list],
    study: Annotated[
        options.Text, options.argument("STUDY.toml", "Settings, which flags override.")
    ] = None,
) -> None:
    """Run a search for every combination of settings.

    Any flag may be repeated. Sizes, rates, lengths, targets, modulations, channels, decoders and
    iterations also take lists. For sizes, rates, vdes: and dvb-rcs2:, `all` is every one listed.
    """
    from patternsearch.run.sweeping import run_sweep
    from patternsearch.store.store import Store

    planned = read_sweep(study, flags)
    with showing_progress() as progress:
        run_sweep(planned, True, progress)
    with Store(planned.given.get(declared.DB)) as store:
        rows = store.answers([planned.name])
    emit(strict_json(rows) if planned.given[declared.JSON] else answers_table(rows))
    warn(answer_warnings(rows))


@options.with_flags(declared.LADDER)
def ladder(given: Given) -> None:
    """Find nested patterns for several rates, for hybrid ARQ.

    With --standard or --interleaver, the rungs need the least mean Eb/N0 for --target-fer on that
    very code. Without, they have the lowest P(2), and --period is needed.
    """
    _run_and_show(ladder_spec(given), given)


def _run_and_show(spec: Spec, given: Given) -> None:
    """Run a search or a ladder, and print its result. The exit status is 1 if it found nothing."""
    from patternsearch.run.driver import run_study

    with showing_progress() as progress:
        study = run_study(spec, given, True, progress)
    warnings = study.warnings
    if given[declared.JSON]:
        emit(strict_json(study.to_dict()))
    else:
        emit(summary(study, options.db_flag(given), warnings))
    warn(warnings)
    if study.is_empty:
        raise typer.Exit(1)


@options.with_flags(declared.SCORE)
def score(
    given: Given,
    patterns: options.Patterns = None,
    file: Annotated[
        options.Text,
        options.option("FILE", "A pattern a line, or an exported CSV or JSON.", "--from"),
    ] = None,
) -> None:
    """Give the P(2), verdict, distance and floor of patterns.

    The last two need --standard or --interleaver.
    """
    listed = options.typed_patterns(patterns)
    if file is not None:
        listed += read_patterns(file, given)
    if not listed:
        raise InputError("score needs a pattern, such as 11,10,01, or --from; got neither.")
    from patternsearch.run.scoring import score_listed

    with showing_progress() as progress:
        candidates = score_listed(listed, given, progress)
    # Each link, at each Eb/N0, gets a table of its own.
    groups: dict[tuple[Link, float], list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault((candidate.link, candidate.ebn0), []).append(candidate)
    if given[declared.JSON]:
        emit(strict_json([candidate.to_dict() for candidate in candidates]))
        warn(
            tables.rejection(candidate)
            for candidate in candidates
            if candidate.reason and candidate.spectrum is None
        )
    else:
        emit("\n".join(tables.scores(link, scored) for (link, _), scored in groups.items()))
    for (link, _), scored in groups.items():
        warn(candidate_warnings(scored, link, given[declared.ASSESS]))


@options.with_flags(declared.SIMULATE)
def simulate(
    given: Given,
    patterns: options.Patterns = None,
    study: Annotated[
        options.Text,
        options.option(
            "NAME",
            "Simulate its recommendation and baselines, on its link and decoder, and store that.",
        ),
    ] = None,
) -> None:
    """Measure error rates with a real encoder and decoder."""
    from patternsearch.run.measurement import simulated
    from patternsearch.run.systems import systems_of

    with (
        showing_progress() as progress,
        systems_of("simulate", options.typed_patterns(patterns), study, given) as asked,
    ):
        points = simulated(asked, given, progress)
    if given[declared.JSON]:
        emit(strict_json([point.to_dict() for point in points]))
    else:
        emit(tables.simulation(points, by_esn0=declared.ESN0_LIST in given))


@options.with_flags(declared.CURVE)
def curve(
    given: Given,
    patterns: options.Patterns = None,
    study: Annotated[
        options.Text,
        options.option(
            "NAME",
            "Measure its recommendation and baselines, on its link and decoder, and store that.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, options.option("FILE", "Also draw the curves: .png, .pdf or .svg.")
    ] = None,
) -> None:
    """Give the Eb/N0 that each frame error rate needs.

    It follows the real decoder, counting where that is cheap and estimating below.
    """
    from patternsearch.run.measurement import traced
    from patternsearch.run.systems import systems_of

    if plot:
        check_picture(plot)
    with (
        showing_progress() as progress,
        systems_of("curve", options.typed_patterns(patterns), study, given) as asked,
    ):
        curves = traced(asked, given, progress)
    if given[declared.JSON]:
        emit(strict_json([measured.to_dict() for measured in curves]))
    else:
        emit(curves_table(curves))
    warn(curve_warnings(curves, given[declared.PRECISION]))
    if plot:
        from patternsearch.present.curve_plot import by_pattern, curves_plot

        write_picture(plot, curves_plot(by_pattern(curves)).figure)
        tell(f"Wrote {plot}.")
