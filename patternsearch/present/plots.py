"""Which plots a study gets. average_plots.py and fitted_plots.py draw them."""

from patternsearch.present import average_plots, fitted_plots
from patternsearch.present.average_plots import AverageStudy
from patternsearch.present.curve_plot import Drawn, by_pattern, curves_plot
from patternsearch.present.fitted_plots import FittedStudy
from patternsearch.present.style import Plot
from patternsearch.present.throughput_plot import throughput_plot
from patternsearch.results.study import Study
from patternsearch.results.throughput import Harq


def answer_plot(study: Study) -> Plot:
    """Return the plot of the curves that the answer rests on. The study must have curves."""
    if not isinstance(study, FittedStudy):
        raise TypeError(f"The study {study.name} has no curves.")
    return fitted_plots.answer_curves_plot(study)


def study_plots(study: Study, harq: Harq | None = None) -> list[Plot]:
    """Return all the study's plots in the report's order, with a ladder's hybrid ARQ if given."""
    plots = []
    if isinstance(study, FittedStudy) and study.curves:
        plots.append(fitted_plots.answer_curves_plot(study))
    if harq is not None:
        plots.append(throughput_plot(harq))
    if study.added_curves:
        plots.append(curves_plot(_added_curves(study), "added-curves", "Curves measured since"))
    if study.candidates:
        plots += _candidate_plots(study)
    return plots


def _added_curves(study: Study) -> list[Drawn]:
    """Return the curves measured since, with the names and colours of the study's other plots."""
    featured = {}
    for series, (name, candidate) in enumerate(study.featured.items()):
        featured[candidate.system] = name, series
    next_series = len(featured)
    drawn = []
    for entry in by_pattern(study.added_curves):
        if entry.curve.system in featured:
            name, series = featured[entry.curve.system]
            drawn.append(Drawn(name, entry.curve, series))
        else:
            drawn.append(entry._replace(series=next_series))
            next_series += 1
    return drawn


def _candidate_plots(study: Study) -> list[Plot]:
    if isinstance(study, AverageStudy):
        return average_plots.candidate_plots(study)
    if isinstance(study, FittedStudy):
        return fitted_plots.candidate_plots(study)
    raise TypeError(f"There are no plots for a {type(study).__name__}.")
