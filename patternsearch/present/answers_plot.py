"""The plot of several studies' answers: required Eb/N0 and gain, against a setting that varies.

The setting with the most values is the x axis. A line joins only answers that differ in nothing
else, and the legend names what the others have. Chosen cases, of which no two would be joined,
stand side by side under their names.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from patternsearch.present import style
from patternsearch.present.answers import (
    MAIN_SETTINGS,
    count_distinct,
    distinguishing_settings,
    setting_text,
    varying_settings,
)
from patternsearch.present.style import Plot
from patternsearch.results.columns import Answer

#: The labels of the x axis. Any other setting goes by its name.
_AXIS_LABELS = {
    "study": "",
    "size": "Bits of a block",
    "rate": "Rate",
    "target_fer": "Frame error rate",
}
#: These settings span powers of ten.
_LOGARITHMIC_SETTINGS = ("size", "target_fer")
#: What changes with the setting on the axis by itself, and so parts no series.
_FOLLOWERS = {
    "size": ("payload", "interleaver"),
    "payload": ("size", "interleaver"),
    "rate": ("tails", "llr_step"),
    "llr_bits": ("llr_step",),
}
#: The characters that fit across the legend.
_LEGEND_WIDTH = 78
#: More labels than these would overlap.
_MOST_TICKS = 12
#: Labels that may take more characters than these in all are slanted.
_MOST_LEVEL_CHARACTERS = 22
_LINE_WIDTH = 1.1


class _XAxis(NamedTuple):
    """The setting along the x axis, and the x coordinate of each of its values."""

    setting: str
    coordinates: dict[Any, float]
    is_numeric: bool

    def x_of(self, answer: Answer) -> float:
        """Return the answer's x coordinate."""
        return self.coordinates[answer[self.setting]]

    def dashes(self, if_joined: str) -> str:
        """Return the style of a line between points. Names get none: nothing lies between."""
        return if_joined if self.is_numeric else "none"


def answers_plot(answers: Sequence[Answer]) -> Plot | None:
    """Return the plot of those answers that have a required Eb/N0, or None if none has."""
    measured = [answer for answer in answers if answer["need_db"] is not None]
    if not measured:
        return None
    x_axis = _choose_x_axis(measured)
    series = _split_into_series(measured, x_axis)

    height = 5.6 + style.HEIGHT_PER_LEGEND_ENTRY * len(series)
    figure = Figure(figsize=(style.FIGURE_WIDTH, height), layout="constrained")
    ebn0_axes, gain_axes = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for number, (label, members) in enumerate(series.items()):
        _draw_with_intervals(ebn0_axes, x_axis, members, "need", label, number)
        _draw_with_intervals(gain_axes, x_axis, members, "gain", label, number)
        _draw_baselines(ebn0_axes, x_axis, members, style.colour_of(number))
    gain_axes.axhline(0, color=style.GREY, linewidth=0.8)

    _label_x_axis(gain_axes, x_axis)
    ebn0_axes.set(ylabel=f"Required {style.EBN0_AXIS}")
    gain_axes.set(ylabel="Gain (dB)")
    style.draw_grid(ebn0_axes)
    style.draw_grid(gain_axes)
    # An empty line gives all the baselines one key in the legend.
    ebn0_axes.plot([], [], color=style.GREY, label="Strongest baseline", **_baseline_look(x_axis))
    handles, labels = ebn0_axes.get_legend_handles_labels()
    columns = min(max(_LEGEND_WIDTH // (max(map(len, labels)) + 6), 1), 3)
    style.legend_below(figure, columns=columns, handles=handles, labels=labels)
    return Plot("answers", "Required Eb/N0 and gain", "Bars are 95% intervals.", figure)


def _choose_x_axis(answers: Sequence[Answer]) -> _XAxis:
    """Return the axis of the setting with the most values, or of the studies' names."""
    settings = distinguishing_settings(answers) or ["study"]
    setting = max(settings, key=lambda setting: count_distinct(answers, setting))
    left_out = (setting, *_FOLLOWERS.get(setting, ()))
    others = [other for other in varying_settings(answers) if other not in left_out]
    if count_distinct(answers, *others) == count_distinct(answers, "study") == len(answers) > 2:
        setting = "study"
    values = list(dict.fromkeys(answer[setting] for answer in answers))
    # A rate is stored as text, such as "2/3".
    is_numeric = setting == "rate" or all(isinstance(value, int | float) for value in values)
    if is_numeric:
        coordinates = {value: float(Fraction(value)) for value in values}
    else:
        coordinates = {value: index for index, value in enumerate(values)}
    return _XAxis(setting, coordinates, is_numeric)


def _split_into_series(answers: Sequence[Answer], x_axis: _XAxis) -> dict[str, list[Answer]]:
    """Return the answers of each series from left to right, by the series' label."""
    left_out = (x_axis.setting, *_FOLLOWERS.get(x_axis.setting, ()))
    others = [setting for setting in varying_settings(answers) if setting not in left_out]
    # A label has the main settings, and then only those that it takes to tell the series apart.
    named: list[str] = []
    for setting in others:
        tells_more = count_distinct(answers, *named, setting) > count_distinct(answers, *named)
        if tells_more or setting in MAIN_SETTINGS:
            named.append(setting)
    series: dict[str, list[Answer]] = {}
    for answer in sorted(answers, key=x_axis.x_of):
        parts = [f"{setting} {setting_text(setting, answer[setting])}" for setting in named]
        label = ", ".join(parts) if parts else "Recommended"
        series.setdefault(label, []).append(answer)
    return series


def _draw_with_intervals(
    axes: Axes, x_axis: _XAxis, answers: Sequence[Answer], quantity: str, label: str, series: int
) -> None:
    """Draw one series with error bars. `quantity` is the columns' prefix: "need" or "gain"."""
    known = [answer for answer in answers if answer[f"{quantity}_db"] is not None]
    values = np.array([answer[f"{quantity}_db"] for answer in known])
    lows = np.array([answer[f"{quantity}_low"] for answer in known])
    highs = np.array([answer[f"{quantity}_high"] for answer in known])
    axes.errorbar(
        [x_axis.x_of(answer) for answer in known],
        values,
        yerr=(values - lows, highs - values),
        color=style.colour_of(series),
        linestyle=x_axis.dashes("-"),
        linewidth=_LINE_WIDTH,
        marker=style.marker_of(series),
        markersize=4,
        elinewidth=1,
        capsize=2,
        label=label.replace("$", r"\$"),  # Matplotlib would take a $ for the start of a formula.
    )


def _draw_baselines(axes: Axes, x_axis: _XAxis, answers: Sequence[Answer], colour: str) -> None:
    """Draw the required Eb/N0 of each answer's strongest baseline."""
    # As a float, None becomes NaN, which leaves a gap.
    required_ebn0s = np.array([answer["baseline_db"] for answer in answers], float)
    x_values = [x_axis.x_of(answer) for answer in answers]
    axes.plot(x_values, required_ebn0s, markersize=4, color=colour, **_baseline_look(x_axis))


def _baseline_look(x_axis: _XAxis) -> dict[str, Any]:
    return {"marker": "x", "linestyle": x_axis.dashes("--"), "linewidth": _LINE_WIDTH}


def _label_x_axis(axes: Axes, x_axis: _XAxis) -> None:
    """Set the x axis's label and scale, and put a tick at each value if there is room."""
    setting = x_axis.setting
    is_logarithmic = x_axis.is_numeric and setting in _LOGARITHMIC_SETTINGS
    axes.set(
        xlabel=_AXIS_LABELS.get(setting, setting), xscale="log" if is_logarithmic else "linear"
    )
    if len(x_axis.coordinates) <= _MOST_TICKS or not x_axis.is_numeric:
        values = list(x_axis.coordinates)
        if setting == "study":  # The sweep's name would begin them all.
            values = [name.split("/", 1)[-1] for name in values]
        labels = [setting_text(setting, value) for value in values]
        axes.set_xticks(list(x_axis.coordinates.values()), labels, parse_math=False)
        if len(labels) * max(map(len, labels)) > _MOST_LEVEL_CHARACTERS:
            for label in axes.get_xticklabels():
                label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
        axes.minorticks_off()
