"""The commands that write files. Each imports what it needs, so that --help is instant."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from patternsearch.cli import options as o
from patternsearch.cli.output import emit, showing_progress, tell, warn
from patternsearch.cli.querying import load_selected, nothing_selected
from patternsearch.codes.decoder import Decoder
from patternsearch.errors import PatternSearchError, refusal
from patternsearch.export import formats
from patternsearch.export.documents import Shipment
from patternsearch.export.files import write_whole
from patternsearch.present.warnings import candidate_warnings
from patternsearch.results.candidate import Candidate, floor_of, link_of
from patternsearch.results.study import Study
from patternsearch.settings import declared as d
from patternsearch.settings.links import fitted_to, link_from
from patternsearch.settings.setting import Given

_STANDARD_OUTPUT = Path("-")


@o.with_flags(d.EXPORT)
def export(
    given: Given,
    study: o.StudyName = None,
    format: Annotated[
        o.Text,
        o.value("NAME", "csv (the default), json, latex, aff3ct, itpp, matlab, cml or numpy."),
    ] = None,
    output: Annotated[
        Path | None,
        o.value(
            "FILE", "Its extension can choose the format; - is standard output.", "-o", "--output"
        ),
    ] = None,
) -> None:
    """Write the recommended pattern, a selection, or your own pattern for another tool.

    The link is the study's. Without a study, --pattern takes it from the flags.
    """
    output = None if output == _STANDARD_OUTPUT else output
    name, doubts = formats.choose_format(format, given[d.JSON], output)
    shipment = (
        _own_pattern(given, study, name) if d.PATTERN in given else _from_study(given, study, name)
    )
    text, cautions = formats.render(name, shipment._replace(db_flag=o.db_flag(given)))
    warn([*given.warnings, *doubts])
    if output is None:
        emit(text)
    else:
        write_whole(output, formats.encoded(name, text))
        tell(f"Wrote {output}.")
    warn(
        [
            *cautions,
            *candidate_warnings([c for c in shipment.candidates if c.period], shipment.link, False),
        ]
    )


def _own_pattern(given: Given, name: str | None, format: str) -> Shipment:
    study = None if name is None else load_selected(name, given.without(*d.SELECTION))[0]
    given.ignore([*d.SELECTION, *[d.DB] * (study is None)], "with --pattern")
    link = link_from(given, study.link if study else None)
    candidate = Candidate(fitted_to(given[d.PATTERN], link), link=link)
    if format in formats.DOCUMENTS:
        from patternsearch.study.scoring import plainly_scored

        candidate = plainly_scored(candidate.pattern, link)
    return Shipment([candidate], link, study.spec.decoder if study else Decoder(), study)


def _from_study(given: Given, name: str | None, format: str) -> Shipment:
    if flag := next((setting for setting in (d.CODE, d.CODE2) if setting in given), None):
        raise refusal(
            flag.flag, "needs --pattern, as a study has its own code", str(given[flag][0])
        )
    study, chosen = load_selected(name, given)
    if not any(setting in given for setting in d.SELECTION):
        chosen = _by_default(study, given.warnings)
    if not chosen:
        raise nothing_selected(study)
    own = link_of(chosen[0])
    if format in formats.DOCUMENTS:
        if changed := next((s.flag for s in d.LINK if s in given), None):
            rule = (
                f"applies only to other tools' formats, since {format} holds the study's own "
                "figures"
            )
            raise refusal(changed, rule, f"--format {format}")
        return Shipment(chosen, own, study.spec.decoder, study)
    link = link_from(given, own)
    if own.has_interleaver and link != own:
        given.warnings.append(
            "The pattern was fitted to the study's own size, interleaver and tails; search "
            "again for others."
        )
    moved = [replace(c, pattern=fitted_to(c.pattern, link)) for c in chosen]
    return Shipment(moved, link, study.spec.decoder, study)


def _by_default(study: Study, warnings: list[str]) -> list[Candidate]:
    if study.is_ladder or not (study.candidates or study.recommended):
        return study.candidates
    if chosen := study.recommended_candidate:
        return [chosen]
    if study.link.has_interleaver:
        warnings.append("The study had no race, so this is the lowest floor; it may not decode.")
        return [min(study.candidates, key=floor_of)]
    if study.conventional and study.link.has_gaussian_threshold:
        raise PatternSearchError(
            f"The study {study.name!r} recommends nothing, as no candidate converges; --limit 1 "
            "exports rank 1 all the same."
        )
    lack = "has no thresholds" if study.conventional else "was not assessed"
    warnings.append(f"The study {lack}, so this is rank 1 by P(2); it may not decode.")
    return study.candidates[:1]


@o.with_flags((d.DB,))
def report(
    given: Given,
    study: o.StudyName = None,
    output: Annotated[
        Path, o.value("FILE", "Default report.html; - is standard output.", "-o", "--output")
    ] = Path("report.html"),
    figures: Annotated[Path | None, o.value("DIR", "Also write the plots as PDF and PNG.")] = None,
) -> None:
    """Write a study as one HTML page."""
    if output.suffix.lower() not in ("", ".html", ".htm"):
        raise refusal("-o", "must end in .html (--figures writes PDF and PNG)", str(output))
    if figures is not None and figures.exists() and not figures.is_dir():
        raise refusal("--figures", "must be a folder", str(figures))
    from patternsearch.store.store import Store

    with Store(given.get(d.DB)) as store:
        found = store.load(study).study

    from patternsearch.present.plots import study_plots
    from patternsearch.present.report import report_page
    from patternsearch.present.style import image_bytes

    with showing_progress():
        plots = study_plots(found)
    page = report_page(found, plots)
    if output == _STANDARD_OUTPUT:
        emit(page.encode("ascii", "xmlcharrefreplace").decode())
    else:
        write_whole(output, page.encode())
        tell(f"Wrote {output}.")
    if figures is not None:
        figures.mkdir(parents=True, exist_ok=True)
        for plot in plots:
            for kind in ("pdf", "png"):
                write_whole(figures / f"{plot.name}.{kind}", image_bytes(plot.figure, kind))
        tell(f"Wrote {2 * len(plots)} files in {figures}.")
