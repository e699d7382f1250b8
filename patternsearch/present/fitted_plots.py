"""The plots for one interleaver: lost frames with their floors, and the spectra."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from patternsearch.present.style import (
    COLOURS,
    DASHES,
    EBN0_AXIS,
    MARKERS,
    Plot,
    legend_below,
    new_plot,
)
from patternsearch.present.wording import describe_receiver
from patternsearch.results.candidate import Candidate, floor_at
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study

_DECADES_BELOW_THE_POINTS = 5.5


def simulated_series(study: Study) -> dict[tuple[str, str], list[SimulatedPoint]]:
    """The points of each pattern and receiver, by rising Eb/N0."""
    series: dict[tuple[str, str], list[SimulatedPoint]] = {}
    for point in sorted(study.simulations, key=lambda point: point.ebn0):
        series.setdefault((point.pattern, describe_receiver(point.system)), []).append(point)
    return series


def draw_counts(
    axes: Axes,
    points: Sequence[SimulatedPoint],
    rate: str,
    label: str,
    number: int,
    dashes: str = "-",
) -> None:
    """`rate` is fer or ber. Bars scale it by the interval of the frame error rate."""
    if points := [point for point in points if point.frame_errors]:
        rates = np.array([getattr(point, rate) for point in points])
        axes.errorbar(
            [point.ebn0 for point in points],
            rates,
            np.array([[1 - p.fer_low / p.fer, p.fer_high / p.fer - 1] for p in points]).T * rates,
            color=COLOURS[number % len(COLOURS)],
            marker=MARKERS[number % len(MARKERS)],
            markersize=5,
            linestyle=dashes,
            linewidth=1.1,
            capsize=3,
            label=label,
        )


def draw_floor(
    axes: Axes, candidate: Candidate, low: float, high: float, label: str, number: int
) -> None:
    if candidate.spectrum:
        levels = np.linspace(low, high, 25).tolist()
        floors = [floor_at(candidate, level) for level in levels]
        hollow = {
            "marker": MARKERS[number],
            "markevery": 8,
            "markersize": 4,
            "markerfacecolor": "white",
        }
        axes.plot(levels, floors, linestyle=":", color=COLOURS[number], label=label, **hollow)  # type: ignore[arg-type]


def link_plots(study: Study, shown: Mapping[str, Candidate]) -> list[Plot]:
    """Counts get a plot unless they are only those that came with the curves."""
    shown = dict(list(shown.items())[: len(COLOURS)])
    is_new = not study.curves or study.simulations != study.simulated
    return [*([_lost_frames(study, shown)] if is_new else []), _spectra(shown)]


def _lost_frames(study: Study, shown: Mapping[str, Candidate]) -> Plot:
    levels = [study.link.ebn0, *(point.ebn0 for point in study.simulations)]
    low, high = min([*levels, max(levels) - 1]), max(levels)
    figure, axes = new_plot(EBN0_AXIS, "Frame error rate", height=4.6)
    caption = "A floor is a lower bound, from the codewords found, for an ideal decoder."
    series = simulated_series(study)
    for number, (name, candidate) in enumerate(shown.items()):
        draw_floor(axes, candidate, low, high, f"{name}: floor", number)
        own = {key[1]: points for key, points in series.items() if key[0] == candidate.pattern}
        for index, (receiver, points) in enumerate(own.items()):
            label = f"{name}: simulated" + f" ({index + 1})" * (len(own) > 1)
            draw_counts(axes, points, "fer", label, number, DASHES[index % (len(DASHES) - 1)])
            caption += f" {label}, with {receiver}." * (number == 0 or len(own) > 1)
    if lost := [point.fer for point in study.simulations if point.frame_errors]:
        axes.set_ylim(bottom=max(axes.get_ylim()[0], min(lost) / 10**_DECADES_BELOW_THE_POINTS))
        caption += " Bars are 95% intervals. A point without errors is not drawn."
    if axes.has_data():
        legend_below(figure)
    return Plot("error-rates", "Counts and floors", caption, figure)


def _spectra(shown: Mapping[str, Candidate]) -> Plot:
    figure, axes = new_plot("Weight", "Codewords", height=3.4)
    width = 0.8 / len(shown)
    for number, (name, candidate) in enumerate(shown.items()):
        if candidate.spectrum and (candidate.complete_to or 0) >= 0:
            end = (candidate.complete_to or 0) + 0.5 + (number - (len(shown) - 1) / 2) * width / 4
            axes.axvline(end, color=COLOURS[number], linestyle="--", linewidth=0.9)
        for index, line in enumerate(candidate.spectrum or []):
            is_proven = line["weight"] <= (candidate.complete_to or 0)
            axes.bar(
                line["weight"] + (number - (len(shown) - 1) / 2) * width,
                line["codewords"],
                width,
                color=COLOURS[number] if is_proven else "white",
                edgecolor=COLOURS[number],
                hatch="" if is_proven else "///",
                label=None if index else name,
            )
    axes.set_ylim(bottom=0.5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if axes.has_data():
        legend_below(figure, 3)
    caption = (
        "Left of a pattern's dashed line its counts are complete. A hatched bar means "
        "at least that many, and a missing one may not have been found."
    )
    return Plot("spectra", "The lightest codewords", caption, figure)
