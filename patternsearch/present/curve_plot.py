"""The plot of frame error rate curves, with their 95% bands, their floors, and the limit.

The limit is the least Eb/N0 that any code of the same frame length needs: see measure/limit.py.
"""

import textwrap
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from patternsearch.errors import abridged
from patternsearch.measure.limit import least_ebn0
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.present import style
from patternsearch.present.style import GREY, Plot
from patternsearch.present.wording import detection_notes, is_turbo_code_alone
from patternsearch.results.curve import COUNTED, Curve, falling
from patternsearch.results.spectrum import error_floor
from patternsearch.settings.fields import decoder_phrases, describe_decoder

#: The limit is drawn from this frame error rate down.
_TOP_OF_THE_LIMIT = 0.5
#: Each point of the limit solves an equation, and this many look smooth.
_POINTS_ON_THE_LIMIT = 20
#: The axis ends this factor below the lowest frame error rate of interest.
_ROOM_BELOW = 5
#: This stands in for the lowest frame error rate if no point has an error.
_DEFAULT_LOWEST_FER = 1e-3
#: The characters that fit across the figure in the legend's font.
_LEGEND_WIDTH = 84
#: A pattern is cut to this many characters, so that two labels fit side by side.
_LABEL_ROOM = 26
#: A floor is dotted.
_FLOOR_DASHES: Final = ":"
#: A limit is dash-dotted.
_LIMIT_DASHES: Final = "-."


class Drawn(NamedTuple):
    """A curve, and how to draw it.

    Curves with the same `series` number share a colour and a marker. A baseline's line is dashed.
    """

    label: str
    curve: Curve
    series: int
    is_baseline: bool = False

    @property
    def colour(self) -> str:
        """The colour of its line, band and points."""
        return style.colour_of(self.series)


def by_pattern(curves: Sequence[Curve]) -> list[Drawn]:
    """Return the curves labelled with their patterns, and with what sets their decoders apart."""
    phrases_by_curve = [decoder_phrases(curve.system.decoder) for curve in curves]
    shared = set.intersection(*map(set, phrases_by_curve))
    drawn = []
    for series, curve in enumerate(curves):
        label = abridged(str(curve.system.puncturing), _LABEL_ROOM)
        differences = [phrase for phrase in phrases_by_curve[series] if phrase not in shared]
        if differences:
            label = textwrap.fill(f"{label} ({', '.join(differences)})", _LEGEND_WIDTH)
        drawn.append(Drawn(label, curve, series))
    return drawn


def curves_plot(
    drawn: Sequence[Drawn], name: str = "curves", title: str = "Frame error rates"
) -> Plot:
    """Return the plot of one or more curves."""
    curves = [entry.curve for entry in drawn]
    height = 5.0 + style.HEIGHT_PER_LEGEND_ENTRY * len(drawn)
    figure, axes = style.new_plot(style.EBN0_AXIS, "Frame error rate", height=height)
    for entry in drawn:
        _draw_curve(axes, entry)
    bottom = _lowest_fer(curves) / _ROOM_BELOW
    _draw_limits(axes, drawn, bottom)
    axes.set_ylim(bottom, 1)

    curve_keys, _ = axes.get_legend_handles_labels()
    style.legend_below(
        figure,
        handles=[*curve_keys, *_general_keys(axes)],
        title=_legend_title(curves),
        title_fontsize=style.LEGEND_FONT_SIZE,
    )
    channel = curves[0].link.channel
    is_outage = channel.has_hop_gains and channel.fades
    limit = "outage probability" if is_outage else "normal approximation"
    caption = (
        f"The real decoder's curves, with 95% bands. The limit is the {limit} for that frame "
        "length and channel."
    )
    if channel == BPSK_IN_NOISE and is_turbo_code_alone(curves[0].link):
        caption += " A floor is a lower bound on the union bound of an ideal decoder."
    notes = detection_notes(curve.system for curve in curves)
    return Plot(name, title, " ".join([caption, *notes]), figure)


def _lowest_fer(curves: Sequence[Curve]) -> float:
    """Return the lowest frame error rate that was both asked for and reached."""
    reached = []
    for curve in curves:
        reached += [point.fer for point in curve.points if point.fer]
    lowest_asked = min(curve.deepest_fer for curve in curves)
    return max(min(reached, default=_DEFAULT_LOWEST_FER), lowest_asked)


def _draw_curve(axes: Axes, drawn: Drawn) -> None:
    """Draw a curve's band, its line, its points, and its floor where that is known."""
    curve = drawn.curve
    colour = drawn.colour
    # A logarithmic axis can't show an interval that starts at zero.
    points = [point for point in curve.points if point.saw_errors]

    # This is the falling line from which the required Eb/N0 is read, so it may miss a point.
    line_ebn0s, *log_fers = falling(points)
    line_fers, band_lows, band_highs = np.exp(log_fers)
    axes.fill_between(line_ebn0s, band_lows, band_highs, color=colour, alpha=0.15, linewidth=0)
    dashes = "--" if drawn.is_baseline else "-"
    axes.plot(line_ebn0s, line_fers, dashes, color=colour, linewidth=1.4, label=drawn.label)

    axes.scatter(
        [point.ebn0 for point in points],
        [point.fer for point in points],
        s=20,
        c=[colour if point.method == COUNTED else "white" for point in points],
        marker=style.marker_of(drawn.series),
        edgecolors=colour,
        zorder=3,  # Points lie above lines.
    )

    # The floor's formula holds only for BPSK in Gaussian noise, and a CRC can remove its codewords.
    has_floor = curve.link.channel == BPSK_IN_NOISE and is_turbo_code_alone(curve.link)
    if curve.codewords and points and has_floor:
        ebn0s = np.linspace(points[0].ebn0, points[-1].ebn0, style.POINTS_ON_A_LINE)
        floors = [error_floor(curve.codewords, curve.system.frame.snr(ebn0)) for ebn0 in ebn0s]
        axes.plot(ebn0s, floors, _FLOOR_DASHES, color=colour, linewidth=1)


def _draw_limits(axes: Axes, drawn: Sequence[Drawn], lowest_fer: float) -> None:
    """Draw the limit for each payload, frame length and channel among the curves."""
    # One length's limit can lie on another's curve. So if there are several limits, each takes the
    # colour of its first curve.
    firsts = {}
    for entry in reversed(drawn):
        link = entry.curve.link
        firsts[link.payload_bits, entry.curve.frame_bits, link.channel] = entry
    fers = np.geomspace(_TOP_OF_THE_LIMIT, lowest_fer, _POINTS_ON_THE_LIMIT)
    for entry in firsts.values():
        ebn0s = [least_ebn0(entry.curve.system.frame, fer) for fer in fers]
        colour = entry.colour if len(firsts) > 1 else GREY
        axes.plot(ebn0s, fers, _LIMIT_DASHES, color=colour, linewidth=0.8)


def _general_keys(axes: Axes) -> list[Line2D]:
    """Return the legend's grey keys, which explain the kinds of line and point."""
    keys = [
        Line2D(
            [], [], color=GREY, label="Limit of any code", linestyle=_LIMIT_DASHES, linewidth=0.8
        ),
    ]
    if any(line.get_linestyle() == _FLOOR_DASHES for line in axes.lines):
        keys.append(
            Line2D(
                [], [], color=GREY, label="Floor of the codewords found", linestyle=_FLOOR_DASHES
            )
        )
    for label, face in (("Counted", GREY), ("Estimated", "white")):
        dot = Line2D([], [], color=GREY, label=label, linestyle="", marker="o", markersize=4)
        dot.set_markerfacecolor(face)
        keys.append(dot)
    return keys


def _legend_title(curves: Sequence[Curve]) -> str:
    """Return lines that give the curves' frame lengths, rates, channels and decoders."""
    sizes = []
    for payload_bits in sorted({curve.link.payload_bits for curve in curves}):
        alike = [curve for curve in curves if curve.link.payload_bits == payload_bits]
        frame_lengths = sorted({curve.frame_bits for curve in alike})
        lengths = ", ".join(map(str, frame_lengths))
        rates = ", ".join(f"{payload_bits / frame_bits:.3f}" for frame_bits in frame_lengths)
        sizes.append(f"{payload_bits} bits into {lengths} (rate {rates})")
    channels = "; ".join(dict.fromkeys(str(curve.link.channel) for curve in curves))
    decoders = "; ".join(dict.fromkeys(describe_decoder(curve.system.decoder) for curve in curves))
    lines = [f"{'; '.join(sizes)}, {channels}", decoders]
    return "\n".join(textwrap.fill(line, _LEGEND_WIDTH) for line in lines)
