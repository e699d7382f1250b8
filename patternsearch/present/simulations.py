"""A study's simulated points: how they are grouped into series, and how a series is drawn."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from patternsearch.present import style
from patternsearch.present.wording import describe_receiver
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study


class SeriesKey(NamedTuple):
    """What the points of one series share, as text."""

    pattern: str
    receiver: str


SimulatedSeries = dict[SeriesKey, list[SimulatedPoint]]


def simulated_series(study: Study) -> SimulatedSeries:
    """Return the points of each pattern and receiver, in order of rising Eb/N0."""
    series: SimulatedSeries = {}
    for point in sorted(study.simulations, key=lambda point: point.ebn0):
        key = SeriesKey(str(point.system.puncturing), describe_receiver(point.system))
        series.setdefault(key, []).append(point)
    return series


def draw_simulated(
    axes: Axes,
    points: Sequence[SimulatedPoint],
    error_rate: Literal["fer", "ber"],
    label: str,
    series: int,
    dashes: str,
) -> None:
    """Draw the points that have errors, in the colour and marker of this series number.

    Only the frame error rate has a 95% interval. A bit error rate's bar has the same proportions.
    """
    points = [point for point in points if point.frame_errors]
    if not points:
        return
    rates = np.array([getattr(point, error_rate) for point in points])
    share_below = np.array([1 - point.fer_low / point.fer for point in points])
    share_above = np.array([point.fer_high / point.fer - 1 for point in points])
    axes.errorbar(
        [point.ebn0 for point in points],
        rates,
        yerr=(share_below * rates, share_above * rates),
        color=style.colour_of(series),
        marker=style.marker_of(series),
        markersize=5,
        linestyle=dashes,
        linewidth=1.1,
        capsize=3,
        label=label,
    )
