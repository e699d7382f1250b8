"""The plots of a study on one interleaver: its curves, its counts and floors, and its spectra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from patternsearch.present import style
from patternsearch.present.curve_plot import Drawn, curves_plot
from patternsearch.present.simulations import draw_simulated, simulated_series
from patternsearch.present.style import Plot
from patternsearch.present.wording import is_turbo_code_alone
from patternsearch.results.candidate import Candidate, floor_at
from patternsearch.results.kinds import FittedLadder, FittedSearch

FittedStudy = FittedSearch | FittedLadder

#: Floors are followed this many powers of ten below the lowest count, lest they squash the counts.
_DECADES_BELOW_THE_COUNTS = 5.5
#: The axis of Eb/N0 spans at least this, even if all points lie at one value.
_LEAST_SPAN_DB = 1
#: The dashes of each receiver's counts, in turn. Dots are kept for the floors.
_RECEIVER_DASHES = ("-", "--", "-.")
#: The bars at one weight together fill this much of the way to the next weight.
_BAR_GROUP_WIDTH = 0.8


def answer_curves_plot(study: FittedStudy) -> Plot:
    """Return the plot of the curves that the answer rests on. A rung's baseline has its colour."""
    featured = [
        Drawn(name, study.curve_of(candidate), series)
        for series, (name, candidate) in enumerate(study.featured.items())
    ]
    drawn = list(featured)
    # A search features its baselines already. A ladder features its rungs, in the order of sending.
    for rung, comparison in zip(featured, reversed(study.against_baselines()), strict=False):
        baseline = comparison.theirs
        if all(entry.curve is not baseline for entry in drawn):
            drawn.append(Drawn(f"{rung.label}, baseline", baseline, rung.series, is_baseline=True))
    return curves_plot(drawn)


def candidate_plots(study: FittedStudy) -> list[Plot]:
    """Return the plots of the featured candidates' counts, floors and spectra."""
    if study.candidates[0].spectrum is None:  # An unfinished search has no spectra yet.
        return []
    # Only colours tell the bars of a spectrum apart, so none may be used twice.
    shown = dict(list(study.featured.items())[: len(style.COLOURS)])
    plots = []
    # The counts that came with the curves are on the curves' plot already.
    came_with_curves = study.simulated if isinstance(study, FittedSearch) else []
    is_empty = not study.simulations and not is_turbo_code_alone(study.link)
    if not is_empty and (not study.curves or study.simulations != came_with_curves):
        plots.append(_counts_and_floors_plot(study, shown))
    plots.append(_spectra_plot(shown))
    return plots


def _counts_and_floors_plot(study: FittedStudy, shown: Mapping[str, Candidate]) -> Plot:
    """Return the plot of each candidate's floor, and of its simulated frame error rates."""
    ebn0s = [study.spec.ebn0, *(point.ebn0 for point in study.simulations)]
    highest = max(ebn0s)
    lowest = min(*ebn0s, highest - _LEAST_SPAN_DB)
    floor_ebn0s = np.linspace(lowest, highest, style.POINTS_ON_A_LINE).tolist()

    figure, axes = style.new_plot(style.EBN0_AXIS, "Frame error rate", height=4.6)
    has_floors = is_turbo_code_alone(study.link)
    if has_floors:
        caption = "A floor is a lower bound, from the codewords found, for an ideal decoder."
    else:
        caption = "No floor is drawn, since the turbo code's is no bound with a CRC or fillers."
    simulated = simulated_series(study)
    for series, (name, candidate) in enumerate(shown.items()):
        if candidate.spectrum and has_floors:
            _draw_floor(axes, candidate, floor_ebn0s, f"{name}: floor", series)
        keys = [key for key in simulated if key.pattern == str(candidate.puncturing)]
        has_several_receivers = len(keys) > 1
        for index, key in enumerate(keys):
            label = f"{name}: simulated"
            if has_several_receivers:
                label += f" ({index + 1})"
            dashes = _RECEIVER_DASHES[index % len(_RECEIVER_DASHES)]
            draw_simulated(axes, simulated[key], "fer", label, series, dashes)
            if series == 0 or has_several_receivers:
                caption += f" {label}, with {key.receiver}."

    counted_fers = [point.fer for point in study.simulations if point.frame_errors]
    if counted_fers:
        automatic_bottom, _ = axes.get_ylim()
        lowest_bottom = min(counted_fers) / 10**_DECADES_BELOW_THE_COUNTS
        axes.set_ylim(bottom=max(automatic_bottom, lowest_bottom))
        caption += " Bars are 95% intervals. A point without errors is not drawn."
    if axes.has_data():
        style.legend_below(figure)
    return Plot("error-rates", "Counts and floors", caption, figure)


def _draw_floor(
    axes: Axes, candidate: Candidate, ebn0s: list[float], label: str, series: int
) -> None:
    axes.plot(
        ebn0s,
        [floor_at(candidate, ebn0) for ebn0 in ebn0s],
        linestyle=":",
        color=style.colour_of(series),
        label=label,
        marker=style.marker_of(series),
        markevery=8,
        markersize=4,
        markerfacecolor="white",
    )


def _spectra_plot(shown: Mapping[str, Candidate]) -> Plot:
    """Return a bar chart of the codewords of each weight, with the candidates side by side."""
    figure, axes = style.new_plot("Weight", "Codewords", height=3.4)
    bar_width = _BAR_GROUP_WIDTH / len(shown)
    middle = (len(shown) - 1) / 2
    for series, (name, candidate) in enumerate(shown.items()):
        offset = (series - middle) * bar_width
        _draw_spectrum(axes, candidate, name, style.colour_of(series), offset, bar_width)
    # The axis is logarithmic. A single codeword needs a bar too, and labels need a power of ten.
    axes.set_ylim(0.5, max(axes.get_ylim()[1], 20))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if axes.has_data():
        style.legend_below(figure, columns=3)
    caption = (
        "Left of a pattern's dashed line its counts are complete. A hatched bar means "
        "at least that many, and a missing one may not have been found."
    )
    if any(candidate.link.channel.has_hop_gains for candidate in shown.values()):
        caption += " On hops they matter little, beside which bits share a hop."
    return Plot("spectra", "The low-weight codewords", caption, figure)


def _draw_spectrum(
    axes: Axes, candidate: Candidate, label: str, colour: str, offset: float, bar_width: float
) -> None:
    """Draw one candidate's bars, each `offset` from its weight, and where its proof ends."""
    if not candidate.spectrum:
        return
    complete_to = candidate.complete_to or 0
    if complete_to >= 0:
        # The line stands between two weights. A little of the offset keeps equal lines apart.
        axes.axvline(complete_to + 0.5 + offset / 4, color=colour, linestyle="--", linewidth=0.9)
    for index, line in enumerate(candidate.spectrum):
        is_complete = line["weight"] <= complete_to
        axes.bar(
            line["weight"] + offset,
            line["codewords"],
            bar_width,
            color=colour if is_complete else "white",
            edgecolor=colour,
            hatch="" if is_complete else "///",
            label=label if index == 0 else None,
        )
