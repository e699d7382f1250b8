"""The look of every plot. Lines differ in dashes and markers, so that grey prints stay legible."""

import io
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

#: The label of an axis of Eb/N0, in Matplotlib's notation for formulas.
EBN0_AXIS = "$E_b/N_0$ (dB)"
#: The colours of the series, in turn: blue, orange, black, green and purple.
COLOURS = ("#0b5394", "#c55a11", "#222222", "#4f8f3a", "#8e5aa8")
#: There are more markers than colours, so that a repeated colour gets another marker.
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
#: Solid, dashed, dash-dotted and dotted lines.
DASHES = ("-", "--", "-.", ":")
#: The colour of a line or a key that belongs to no one series.
GREY = "0.45"
#: Every figure's width in inches, which is about that of a page's text.
FIGURE_WIDTH = 6.0
#: The inches by which a figure grows for each entry in its legend.
HEIGHT_PER_LEGEND_ENTRY = 0.1
#: A legend's font size, in points.
LEGEND_FONT_SIZE = 9
#: A line that comes from a formula looks smooth with this many points.
POINTS_ON_A_LINE = 25

#: The resolution of a PNG file, which is enough to print.
_DOTS_PER_INCH = 200
#: The metadata that leaves the date out of each format, so that the same plot gives the same bytes.
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Plot(NamedTuple):
    """A figure with its words. `name` is the stem of its file, and its key in a report."""

    name: str
    title: str
    caption: str
    figure: Figure


def colour_of(series: int) -> str:
    """Return the colour of the series with this number, counted from 0."""
    return COLOURS[series % len(COLOURS)]


def marker_of(series: int) -> str:
    """Return the marker of the series with this number, counted from 0."""
    return MARKERS[series % len(MARKERS)]


def new_plot(
    x_label: str, y_label: str, log: bool = True, height: float = 4.0
) -> tuple[Figure, Axes]:
    """Return a figure with one pair of axes. `log` is for the y axis, and `height` is in inches."""
    figure = Figure(figsize=(FIGURE_WIDTH, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log" if log else "linear", axisbelow=True)
    draw_grid(axes)
    return figure, axes


def draw_grid(axes: Axes) -> None:
    """Draw faint grid lines."""
    axes.grid(color="0.88", linewidth=0.6)


def legend_below(figure: Figure, columns: int = 2, **options: object) -> None:
    """Put a legend under the figure, where it hides nothing. `options` go to Matplotlib."""
    figure.legend(
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=LEGEND_FONT_SIZE,
        **options,
    )


def image_bytes(figure: Figure, image_format: str) -> bytes:
    """Return the figure as the contents of a file, in the format "svg", "png" or "pdf"."""
    buffer = io.BytesIO()
    # Type 42 is TrueType: journals refuse the default, Type 3. Without a fixed salt, the ids inside
    # an SVG would differ from run to run.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "patternsearch"}):
        metadata = _WITHOUT_DATE.get(image_format)
        figure.savefig(buffer, format=image_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()
