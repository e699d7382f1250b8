"""The plots of a study for the average of all interleavers.

They show the trade-off between the floor and convergence, the union bound over Eb/N0 with any
simulated points, and the terms P(w) that make up the bound.
"""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from patternsearch.measure.ensemble.curves import p2_curve, term_curves
from patternsearch.model import limits
from patternsearch.model.link import Link
from patternsearch.model.snr import cutoff_ebn0
from patternsearch.present import style
from patternsearch.present.simulations import SeriesKey, draw_simulated, simulated_series
from patternsearch.present.style import Plot
from patternsearch.results.candidate import Candidate, floor_of, periodic
from patternsearch.results.front import threshold_of, unbeaten
from patternsearch.results.kinds import AverageLadder, AverageSearch
from patternsearch.results.shortlist import leaders

AverageStudy = AverageSearch | AverageLadder
#: A function that returns a candidate's x coordinate, or None if it lacks that figure.
_XCoordinate = Callable[[Candidate], float | None]

#: The bound is drawn from this far below the study's Eb/N0, to take in the waterfall.
_SPAN_BELOW_DB = 3
#: It is drawn up to this far above, to show the floor's slope.
_SPAN_ABOVE_DB = 1
#: The dashes of each receiver's points, in turn. The bound is solid, and P(2) is dotted.
_RECEIVER_DASHES = ("--", "-.")
#: The room on each side of the erasure thresholds, where their axis is narrowed to them.
_ERASURE_AXIS_MARGIN = 0.01


class _BarPart(NamedTuple):
    """One part of a bar that splits the bound: the input weights that it sums, and its look."""

    label: str
    input_weights: tuple[int, ...]
    grey: str
    hatch: str


_BAR_PARTS = (
    _BarPart("P(2)", (2,), grey="0.25", hatch=""),
    _BarPart("P(3)", (3,), grey="0.6", hatch="///"),
    _BarPart("P(4)", (4,), grey="0.8", hatch="..."),
    _BarPart("P(5)", (5,), grey="0.92", hatch="xx"),
    _BarPart("P(6) to P(8)", (6, 7, 8), grey="1.0", hatch=""),
)


def candidate_plots(study: AverageStudy) -> list[Plot]:
    """Return those plots for which the study has the figures. It must have candidates."""
    if isinstance(study, AverageSearch):
        plots = [
            _front_plot(study, _unbeaten_in_noise(leaders(study)), "Front"),
            _all_candidates_plot(study),
        ]
    else:
        plots = [_front_plot(study, study.chosen, "Rungs")]
    plots += [_error_rate_plot(study), _terms_plot(study)]
    return [plot for plot in plots if plot is not None]


def _unbeaten_in_noise(front: Sequence[Candidate]) -> list[Candidate]:
    """Return those of the erasure channel's front that no other beats in Gaussian noise either."""
    converging = [candidate for candidate in front if candidate.converges]
    kept = unbeaten(converging, floor_of, lambda candidate: -threshold_of(candidate))
    return [*kept, *(candidate for candidate in front if not candidate.converges)]


def _front_plot(study: AverageStudy, best: Sequence[Candidate], label: str) -> Plot | None:
    """Return the plot of floor against Gaussian threshold, or None if none of `best` converges."""
    if not any(candidate.converges for candidate in best):
        return None
    figure, axes = style.new_plot(f"Convergence threshold, {style.EBN0_AXIS}", _floor_label(study))
    _mark_leaders(axes, study, best, label, attrgetter("threshold_db"))
    style.legend_below(figure, columns=3)
    caption = "Lower is a lower error floor; further left, decoding starts on a worse channel."
    if isinstance(study, AverageSearch):
        caption += " Only patterns that no other beats on both of these are drawn."
    not_drawn = sum(candidate.converges is False for candidate in best)
    if not_drawn:
        verb = "converges" if not_drawn == 1 else "converge"
        caption += f" Not drawn: {not_drawn} that never {verb}."
    return Plot("front", "Floor against threshold", caption, figure)


def _all_candidates_plot(study: AverageSearch) -> Plot:
    """Return the plot of all floors against erasure threshold, or else systematic share."""
    candidates = study.candidates
    thresholds = [
        candidate.erasure_threshold for candidate in candidates if candidate.erasure_threshold
    ]
    if thresholds:
        x_of = attrgetter("erasure_threshold")
        x_label = "Erasure threshold (probability of erasure)"
        caption = "The stored front is chosen on this exact threshold. Further right is better."
    else:
        x_of = attrgetter("systematic_share")
        x_label = "Share of the systematic bits that are sent"
        caption = "Fewer systematic bits lower the floor, and delay convergence."

    figure, axes = style.new_plot(x_label, _floor_label(study))
    _mark(axes, candidates, "Stored", x_of, marker=".", color="0.65", markersize=4)
    has_front = any(candidate.front for candidate in candidates)
    _mark_leaders(axes, study, leaders(study), "Front" if has_front else "Best of each share", x_of)
    if thresholds and any(candidate.erasure_threshold == 0 for candidate in candidates):
        # An axis that reached down to zero would squash all the others together.
        axes.set_xlim(
            min(thresholds) - _ERASURE_AXIS_MARGIN, max(thresholds) + _ERASURE_AXIS_MARGIN
        )
        caption += " Those with a threshold of 0 lie off the left edge."
    style.legend_below(figure, columns=4)
    return Plot("candidates", "All candidates", caption, figure)


def _floor_label(study: AverageStudy) -> str:
    measure = "Union bound" if study.candidates[0].bound else "P(2)"
    return f"{measure} on the BER at {study.spec.ebn0:g} dB"


def _mark_leaders(
    axes: Axes, study: AverageStudy, best: Sequence[Candidate], label: str, x_of: _XCoordinate
) -> None:
    """Mark `best` with dots, the baselines with squares, and the recommendation with a star."""
    _mark(axes, best, label, x_of, marker="o", color=style.colour_of(0), markersize=4)
    _mark(
        axes,
        study.baselines,
        "Conventional",
        x_of,
        marker="s",
        color=style.colour_of(1),
        markerfacecolor="white",
        markeredgewidth=1.6,
        markersize=8,
    )
    if isinstance(study, AverageSearch):
        _mark(axes, study.chosen, "Recommended", x_of, marker="*", color="black", markersize=15)


def _mark(
    axes: Axes, candidates: Sequence[Candidate], label: str, x_of: _XCoordinate, **look: Any
) -> None:
    """Mark the floor of each candidate that has an x coordinate. `look` goes to Matplotlib."""
    points = []
    for candidate in candidates:
        x = x_of(candidate)
        if x is not None:
            points.append((x, floor_of(candidate)))
    if points:
        x_values, floors = zip(*sorted(points), strict=True)
        axes.plot(x_values, floors, label=label, linestyle="none", **look)


def _error_rate_plot(study: AverageStudy) -> Plot:
    """Return the plot of the featured candidates' bounds and simulated bit error rates."""
    featured = study.featured
    simulated = simulated_series(study)
    receivers = list(dict.fromkeys(key.receiver for key in simulated))
    ebn0s = _ebn0s_for_bounds(study)

    legend_entries = 2 * len(featured) + len(simulated)
    height = 4.0 + style.HEIGHT_PER_LEGEND_ENTRY * legend_entries
    figure, axes = style.new_plot(style.EBN0_AXIS, "Bit error rate", height=height)
    for series, (name, candidate) in enumerate(featured.items()):
        _draw_bounds(axes, candidate, study.spec.link, ebn0s, name, series)
        for index, receiver in enumerate(receivers):
            points = simulated.get(SeriesKey(str(candidate.puncturing), receiver), [])
            label = f"{name}: simulated{_receiver_number(index, receivers)}"
            dashes = _RECEIVER_DASHES[index % len(_RECEIVER_DASHES)]
            draw_simulated(axes, points, "ber", label, series, dashes)
    # A union bound can exceed 1, where it says nothing.
    _, automatic_top = axes.get_ylim()
    axes.set_ylim(top=min(1.0, automatic_top))
    style.legend_below(figure)
    return Plot("error-rates", "Error rate", _error_rate_caption(study, receivers), figure)


def _ebn0s_for_bounds(study: AverageStudy) -> np.ndarray:
    """Return evenly spaced values in dB, around the study's Eb/N0 and over all simulated points."""
    covered = [study.spec.ebn0 - _SPAN_BELOW_DB, study.spec.ebn0 + _SPAN_ABOVE_DB]
    covered += [point.ebn0 for point in study.simulations]
    lowest = max(limits.MIN_EBN0, min(covered))
    highest = min(limits.MAX_EBN0, max(covered))
    return np.linspace(lowest, highest, style.POINTS_ON_A_LINE)


def _draw_bounds(
    axes: Axes, candidate: Candidate, link: Link, ebn0s: np.ndarray, name: str, series: int
) -> None:
    """Draw a candidate's P(2) as a dotted line, and its bound, if it has one, as a solid line."""
    pattern = periodic(candidate)
    look: dict[str, Any] = {
        "color": style.colour_of(series),
        "marker": style.marker_of(series),
        "markevery": 6,
        "markerfacecolor": "white",
    }
    p2 = p2_curve(pattern, link, ebn0s)
    axes.plot(ebn0s, p2, linestyle=":", markersize=3, label=f"{name}: P(2)", **look)
    if candidate.bound:
        bound = term_curves(pattern, link, ebn0s).sum(axis=0)
        axes.plot(ebn0s, bound, markersize=5, label=f"{name}: bound", **look)


def _receiver_number(index: int, receivers: Sequence[str]) -> str:
    """Return a suffix such as " (2)" that ties a label to the caption, if one is needed."""
    return f" ({index + 1})" if len(receivers) > 1 else ""


def _error_rate_caption(study: AverageStudy, receivers: Sequence[str]) -> str:
    rate = study.spec.rate
    caption = (
        "P(2) and the bound assume maximum-likelihood decoding, so they show the floor only. "
        f"Below {cutoff_ebn0(float(rate)):.1f} dB, the cutoff rate's limit at rate {rate}, the "
        "terms left out of the bound are no longer small."
    )
    for index, receiver in enumerate(receivers):
        caption += f" Simulated{_receiver_number(index, receivers)}: {receiver}."
    if receivers:
        caption += (
            " Bars scale each BER by the 95% interval of its frame error rate. The BER itself is "
            "less sure than that, as a few frames can hold most of the wrong bits."
        )
    return caption


def _terms_plot(study: AverageStudy) -> Plot | None:
    """Return a bar for each featured candidate that splits its bound, or None without bounds."""
    terms_by_name = {
        name: candidate.terms for name, candidate in study.featured.items() if candidate.terms
    }
    if not terms_by_name:
        return None
    x_label = f"Share of the union bound at {study.spec.ebn0:g} dB (%)"
    figure, axes = style.new_plot(x_label, "", log=False, height=1.5 + 0.45 * len(terms_by_name))
    left_edges = np.zeros(len(terms_by_name))
    for part in _BAR_PARTS:
        percentages = [_percentage(terms, part.input_weights) for terms in terms_by_name.values()]
        axes.barh(
            list(terms_by_name),
            percentages,
            height=0.6,
            left=left_edges,
            label=part.label,
            color=part.grey,
            hatch=part.hatch,
            edgecolor="black",
        )
        left_edges += percentages
    axes.set(xlim=(0, 100), ylabel="Pattern")
    axes.invert_yaxis()
    style.legend_below(figure, columns=len(_BAR_PARTS))
    caption = "P(w) counts the error events of w data bits. The w = 2 score is P(2) alone."
    return Plot("terms", "What the bound is made of", caption, figure)


def _percentage(terms: dict[int, float], input_weights: Sequence[int]) -> float:
    """Return the percentage of the bound that the terms of these input weights make up."""
    return 100 * sum(terms[weight] for weight in input_weights) / math.fsum(terms.values())
