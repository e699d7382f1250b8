"""The plot of throughput against Es/N0, with the baseline's and with the channel's capacity."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from patternsearch.measure.capacity import capacity_and_dispersion
from patternsearch.model.channel import Channel
from patternsearch.present import style
from patternsearch.present.style import Plot
from patternsearch.results.throughput import Harq, Schemes

# The steps of a table of schemes go on for so many dB beyond its first and its last.
_MARGIN_DB = 1.5
# The axis ends this factor above the highest throughput, or else capacity would squash them all.
_HEADROOM = 1.35
# Up to so many schemes are named beside their points.
_MOST_NAMES = 16
# The axis goes on by this share, for the last name.
_NAME_ROOM = 0.12


def throughput_plot(result: Harq | Schemes) -> Plot:
    """Return the plot of a ladder's hybrid ARQ, or of a sweep's schemes."""
    figure, axes = style.new_plot(
        "$E_s/N_0$ (dB)", "Payload bits for each symbol", log=False, height=4.8
    )
    caption = _draw_harq(axes, result) if isinstance(result, Harq) else _draw_schemes(axes, result)
    style.legend_below(figure)
    return Plot("throughput", "Throughput", caption, figure)


def _draw_harq(axes: Axes, harq: Harq) -> str:
    ladders = [("This ladder", harq.counts, "-"), ("Baseline", harq.baseline_counts, "--")]
    if harq.counts == harq.baseline_counts:
        ladders = [("This ladder, which is the baseline", harq.counts, "-")]
    for series, (label, counts, dashes) in enumerate(ladders):
        if counts:
            esn0s = sorted(counts)
            look: dict[str, Any] = {
                "color": style.colour_of(series),
                "marker": style.marker_of(series),
            }
            throughputs = [counts[esn0].throughput for esn0 in esn0s]
            axes.plot(esn0s, throughputs, dashes, markersize=3, label=label, **look)
    first_transmission = harq.study.chosen[-1].system.frame
    _draw_capacities(axes, {harq.study.link.channel: math.inf}, first_transmission.efficiency)
    return "Hybrid ARQ, counted with each frame's earlier transmissions kept."


def _draw_schemes(axes: Axes, schemes: Schemes) -> str:
    answers = [answer for answer in schemes.answers if answer["esn0_db"] is not None]
    ours = [(answer["esn0_db"], answer["efficiency"]) for answer in answers]
    baselines = [
        (answer["esn0_db"] + answer["gain_db"], answer["efficiency"])
        for answer in answers
        if answer["gain_db"] is not None
    ]
    span = ours[0][0] - _MARGIN_DB, max(ours + baselines)[0] + _MARGIN_DB
    _draw_steps(axes, ours, span, "The best scheme", series=0)
    _draw_steps(axes, baselines, span, "With the baselines' patterns", series=1)
    for is_useful, label in ((True, None), (False, "A scheme that another beats")):
        points = [
            p for p, a in zip(ours, answers, strict=True) if schemes.is_useful(a) == is_useful
        ]
        if points:
            face = style.colour_of(0) if is_useful else "white"
            look: dict[str, Any] = {
                "color": style.colour_of(0),
                "markerfacecolor": face,
                "markersize": 5,
            }
            axes.plot(*zip(*points, strict=True), "o", label=label, **look)
    for point, answer in zip(ours, answers if len(answers) <= _MOST_NAMES else (), strict=False):
        name = answer["study"].removeprefix(f"{answer.get('sweep')}/")
        # Below and to the right of a point there is neither a step nor a capacity.
        place: dict[str, Any] = {"xytext": (3, -9), "ha": "left"}
        axes.annotate(name, point, textcoords="offset points", size=7, parse_math=False, **place)
    # A capacity ends above its channel's last scheme, so that no other scheme seems to reach it.
    last_esn0s = {
        Channel.named(answer["modulation"], answer["channel"]): answer["esn0_db"]
        for answer in answers
    }
    axes.set_xlim(span[0], span[1] + _NAME_ROOM * (span[1] - span[0]))
    _draw_capacities(axes, last_esn0s, max(efficiency for _, efficiency in ours))
    return "Each step starts where a scheme meets its target frame error rate."


def _draw_steps(
    axes: Axes,
    points: Sequence[tuple[float, float]],
    span: tuple[float, float],
    label: str,
    series: int,
) -> None:
    """Draw the most that any of these points (Es/N0, efficiency) carries at each Es/N0."""
    if not points:
        return
    esn0s, efficiencies = zip((span[0], 0.0), *sorted(points), (span[1], 0.0), strict=True)
    look: dict[str, Any] = {
        "color": style.colour_of(series),
        "linestyle": style.DASHES[series],
        "label": label,
    }
    axes.plot(esn0s, np.maximum.accumulate(efficiencies), drawstyle="steps-post", **look)


def _draw_capacities(axes: Axes, last_esn0s: Mapping[Channel, float], highest: float) -> None:
    """Draw each channel's ergodic capacity up to an Es/N0, and end the axis above `highest`."""
    left, right = axes.get_xlim()
    for index, (channel, last_esn0) in enumerate(last_esn0s.items()):
        esn0s = np.linspace(left, min(last_esn0, right), 4 * style.POINTS_ON_A_LINE)
        arriving = 1 - channel.lost_hops / (channel.hops or 1)
        capacities = arriving * capacity_and_dispersion(channel.without_hops())(esn0s)[:, 0]
        look: dict[str, Any] = {"linestyle": "-.", "linewidth": 0.8, "markevery": [-1]}
        look |= {"color": style.GREY, "marker": style.marker_of(1 + index), "markersize": 4}
        axes.plot(esn0s, capacities, label=f"Capacity of {channel.without_hops()}", **look)
    axes.set(xlim=(left, right), ylim=(0, _HEADROOM * highest))
