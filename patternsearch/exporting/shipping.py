"""What `export` and `report` do, for the command line and for Python alike."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from patternsearch.errors import refusal
from patternsearch.exporting import formats
from patternsearch.exporting.export import Export, Rendered
from patternsearch.exporting.files import check_default_report, check_output, write_whole
from patternsearch.exporting.folders import Source, leftover_warnings, write_folder
from patternsearch.exporting.gathering import gather_export
from patternsearch.exporting.hdl import hdl_cautions, hdl_files, write_hdl
from patternsearch.exporting.sweeps import exported_sweep, is_sweep, sweep_report
from patternsearch.results.candidate import Candidate
from patternsearch.results.cautions import candidate_warnings
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.run.selection import load_selected
from patternsearch.run.throughput import REPORT_BITS, harq_of
from patternsearch.settings import declared as d
from patternsearch.settings.links import can_simulate
from patternsearch.settings.setting import Given

if TYPE_CHECKING:
    from patternsearch.present.style import Plot

# `report --figures` writes each plot for print and for the screen.
_FIGURE_FORMATS = ("pdf", "png")


def exported(
    study: Study | str | list[Candidate] | None,
    format: str | None,
    output: Path | None,
    given: Given,
    progress: Progress,
    db_flag: str = "",
) -> str:
    """Return the export's text, and write it to `output` if there is one.

    `study` is a study, the name of a study or a sweep, some candidates, or None. For the format
    "hdl", which is a folder, the text is the folder's notes.
    """
    if is_sweep(study, given):
        return _export_sweep(str(study), format, output, given, progress, db_flag)

    chosen = formats.choose_format(format, given[d.JSON], output)
    export = replace(gather_export(study, chosen.name, given, progress), db_flag=db_flag)
    text, cautions = _write(export, chosen.name, output, given[d.FORCE])
    progress.warn([*given.warnings, *chosen.warnings, *cautions, *_figure_warnings(export)])
    return text


def _export_sweep(
    sweep: str,
    format: str | None,
    output: Path | None,
    given: Given,
    progress: Progress,
    db_flag: str,
) -> str:
    """Export a sweep as one table, or each of its studies as `exported` does."""
    # The name of a folder says nothing about the format.
    file = None if output and output.is_dir() else output
    chosen = formats.choose_format(format, given[d.JSON], file)

    def files_of_study(study: str, name: str) -> dict[str, bytes]:
        flags = replace(given, warnings=[])
        export = replace(gather_export(study, chosen.name, flags, progress), db_flag=db_flag)
        if chosen.name == "hdl":
            files = {f"{name}/{file}": content for file, content in hdl_files(export).items()}
            flags.warnings.extend(hdl_cautions(export))
        else:
            text, cautions = formats.render(chosen.name, export, Path(name))
            files = {name: formats.encoded(chosen.name, text)}
            flags.warnings.extend(cautions)
        progress.warn([*flags.warnings, *_figure_warnings(export)])
        return files

    return exported_sweep(sweep, chosen.name, output, given, progress, files_of_study)


def _write(export: Export, format: str, output: Path | None, force: bool) -> Rendered:
    """Return the export in a format, and write it to `output` if there is one."""
    if format == "hdl":
        return Rendered(write_hdl(export, output, force), hdl_cautions(export))
    rendered = formats.render(format, export, output)
    if output:
        write_whole(output, formats.encoded(format, rendered.text))
    return rendered


def _figure_warnings(export: Export) -> list[str]:
    """Return the warnings about the exported patterns that have a P(2)."""
    scored = []
    if export.link.has_p2:
        scored = [candidate for candidate in export.candidates if candidate.period]
    return candidate_warnings(scored, export.link, assessed=False)


def reported(
    asked: Study | str | None,
    output: Path | None,
    figures: Path | None,
    given: Given,
    progress: Progress,
) -> str:
    """Return a study or a sweep as an HTML page, and write it to `output` if there is one.

    If `figures` names a folder, each plot is also written there.
    """
    if output and output.suffix.lower() not in ("", ".html", ".htm"):
        raise refusal("-o", "must end in .html (--figures writes PDF and PNG)", str(output))
    if figures is not None and figures.exists() and not figures.is_dir():
        raise refusal("--figures", "must be a folder", str(figures))
    if output and not given[d.FORCE]:
        check_default_report(output)

    if is_sweep(asked, given):
        page, plots = sweep_report(str(asked), given, progress)
        owner = f"the sweep {asked!r}"
    else:
        study, _ = load_selected(asked, given, progress)
        progress.warn(study.grave_warnings)
        owner = f"the study {study.name!r}"

        from patternsearch.present.plots import study_plots  # Matplotlib is slow to import.
        from patternsearch.present.report import report_page

        harq = None
        if study.is_ladder and study.chosen and can_simulate(study.link):
            harq = harq_of(study, Given(), progress, REPORT_BITS)
        plots = study_plots(study, harq)
        page = report_page(study, plots, harq)

    if output:
        check_output(output)
    if figures is not None:
        _write_figures(plots, figures, Source(owner, "figures"), given[d.FORCE], progress)
    if output:
        write_whole(output, page.encode())
        progress.note(f"Wrote {output}.")
    return page


def _write_figures(
    plots: Sequence["Plot"], folder: Path, source: Source, force: bool, progress: Progress
) -> None:
    from patternsearch.present.style import image_bytes  # Matplotlib is slow to import.

    files = {
        f"{plot.name}.{extension}": image_bytes(plot.figure, extension)
        for plot in plots
        for extension in _FIGURE_FORMATS
    }
    progress.warn(leftover_warnings(write_folder(folder, files, source, force), source))
    progress.note(f"Wrote {len(files)} files in {folder}.")
