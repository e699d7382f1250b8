"""The look of every plot. Lines differ in dashes and markers, so that grey prints stay legible."""

import io
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

EBN0_AXIS = "$E_b/N_0$ (dB)"
COLOURS = ("#0b5394", "#c55a11", "#222222", "#4f8f3a", "#8e5aa8")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":")


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure


def new_plot(
    x_label: str, y_label: str, log: bool = True, height: float = 4.0
) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.0, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log" if log else "linear", axisbelow=True)
    axes.grid(color="0.88", linewidth=0.6)
    return figure, axes


def legend_below(figure: Figure, columns: int = 2) -> None:
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def image_bytes(figure: Figure, kind: str) -> bytes:
    """As svg, png or pdf. Journals refuse Type 3 fonts, and dates would make each run differ."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "patternsearch"}):
        figure.savefig(buffer, format=kind, dpi=200, metadata=undated)
    return buffer.getvalue()
