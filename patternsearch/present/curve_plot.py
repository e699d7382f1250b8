"""Curves with their bands, their floors, and the limit for their frame length."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from patternsearch.errors import abridged
from patternsearch.measure.limit import least_ebn0
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.present.style import COLOURS, EBN0_AXIS, MARKERS, Plot, new_plot
from patternsearch.results.curve import COUNTED, Curve, falling
from patternsearch.results.spectrum import error_floor

_TOP = 0.5
_GREY = "0.45"


class Drawn(NamedTuple):
    """Curves of one `style` share a colour. A baseline's is dashed."""

    label: str
    curve: Curve
    style: int
    is_baseline: bool = False

    @property
    def colour(self) -> str:
        return COLOURS[self.style % len(COLOURS)]


def draw_curve(axes: Axes, drawn: Drawn) -> None:
    label, curve, style, is_baseline = drawn
    colour, marker = drawn.colour, MARKERS[style % len(MARKERS)]
    points = [point for point in curve.points if point.fer_low]
    along, *logs = falling(points)  # The line from which the needs are read.
    line, lows, highs = np.exp(logs)
    axes.fill_between(along, lows, highs, color=colour, alpha=0.15, linewidth=0)
    axes.plot(along, line, "--" if is_baseline else "-", color=colour, linewidth=1.4, label=label)
    ebn0s, fers = [point.ebn0 for point in points], [point.fer for point in points]
    faces = [colour if point.method == COUNTED else "white" for point in points]
    axes.scatter(ebn0s, fers, 20, faces, marker=marker, edgecolors=colour, zorder=3)
    if curve.codewords and points and curve.link.channel == BPSK_IN_NOISE:
        levels = np.linspace(ebn0s[0], ebn0s[-1], 25)
        snrs = (curve.system.frame.snr(level) for level in levels)
        floors = [error_floor(curve.codewords, snr) for snr in snrs]
        axes.plot(levels, floors, ":", color=colour, linewidth=1)


def curves_plot(drawn: Sequence[Drawn], name: str = "curves", title: str = "Lost frames") -> Plot:
    figure, axes = new_plot(EBN0_AXIS, "Frame error rate", height=5.0 + 0.1 * len(drawn))
    curves = [each.curve for each in drawn]
    reached = min(
        (point.fer for curve in curves for point in curve.points if point.fer), default=1e-3
    )
    bottom = max(reached, min(curve.deepest_fer for curve in curves)) / 5
    for each in drawn:
        draw_curve(axes, each)
    rates, size = np.geomspace(_TOP, bottom, 20), curves[0].link.size
    # One frame length's limit can lie on another's curve, so several take their curves' colours.
    colours = {(e.curve.frame_bits, e.curve.link.channel): e.colour for e in reversed(drawn)}
    for (bits, channel), colour in colours.items():
        limits = [least_ebn0(size, bits, fer, channel) for fer in rates]
        axes.plot(limits, rates, "-.", color=colour if len(colours) > 1 else _GREY, linewidth=0.8)
    axes.set_ylim(bottom, 1)
    dot = {"linestyle": "", "marker": "o", "markersize": 4}
    keys: dict[str, dict[str, Any]] = {"Limit of any code": {"linestyle": "-.", "linewidth": 0.8}}
    if any(line.get_linestyle() == ":" for line in axes.lines):
        keys["Floor of the codewords found"] = {"linestyle": ":"}
    keys |= {"Counted": dot, "Estimated": dot | {"mfc": "white"}}
    handles = axes.get_legend_handles_labels()[0]
    handles += [Line2D([], [], color=_GREY, label=label, **look) for label, look in keys.items()]
    figure.legend(
        handles=handles,
        title=_legend_title(curves),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        fontsize=9,
        title_fontsize=9,
    )
    caption = (
        "The real decoder's curves, with 95% bands. The limit is the normal approximation for that "
        "frame length and channel. A floor is a lower bound on the union bound of an ideal decoder."
    )
    return Plot(name, title, caption, figure)


def _legend_title(curves: Sequence[Curve]) -> str:
    size, lengths = curves[0].link.size, sorted({curve.frame_bits for curve in curves})
    rates = ", ".join(f"{size / bits:.3f}" for bits in lengths)
    channels = "; ".join(dict.fromkeys(str(curve.link.channel) for curve in curves))
    decoders = "; ".join(dict.fromkeys(curve.decoder.description for curve in curves))
    lines = f"{size} bits into {', '.join(map(str, lengths))} (rate {rates}), {channels}", decoders
    return "\n".join(textwrap.fill(line, 84) for line in lines)


def by_pattern(curves: Sequence[Curve]) -> list[Drawn]:
    """Labelled with their patterns, and where decoders differ, with those."""
    is_mixed = len({curve.decoder for curve in curves}) > 1
    return [
        Drawn(
            abridged(c.pattern, 26) + f" ({c.decoder.name}, {c.decoder.iterations})" * is_mixed,
            c,
            index,
        )
        for index, c in enumerate(curves)
    ]
