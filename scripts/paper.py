"""Reproduce the table and the three result figures of arXiv cs/0702104, for docs/paper.md.

python -m scripts.paper
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import patternsearch as ps
from patternsearch.measure.ensemble.curves import term_curves
from patternsearch.model.constructions import conventional_pattern, pseudo_patterns
from patternsearch.model.pattern import Pattern
from patternsearch.present.cells import COLUMNS
from patternsearch.present.style import COLOURS, DASHES, EBN0_AXIS, MARKERS, legend_below, new_plot
from patternsearch.results.candidate import periodic
from patternsearch.settings.links import link_from
from patternsearch.settings.setting import Given
from scripts.pages import DOCS, fill, markdown_table, save

#: The patterns as the paper's table prints them, by its names. The rows are systematic, parity 1
#: and parity 2. "Pseudo" is pseudo-random, and "Litt" marks the two that it compares them with.
PAPER_PATTERNS = {
    "Pseudo A": Pattern("1000101,0111010,1111111"),
    "Pseudo B": Pattern("1111101,0111010,0111010"),
    "Litt A": Pattern("0010,1101,1111"),
    "Litt B": Pattern("11,10,01"),
}
#: The Eb/N0 values of the figures, in steps of a quarter of a dB.
EBN0_DB = np.linspace(1, 8, 29)
#: A line has a marker at each whole dB.
_MARK_EVERY = 4


def derived_patterns() -> dict[str, Pattern]:
    """Return the paper's four patterns as our own code arrives at them."""
    searched = ps.search(period=4, no_assess=True)
    # Litt A is the best pattern of period 4 that isn't non-systematic ("NS").
    litt_a = next(periodic(found) for found in searched.candidates if found.kind != "NS")
    litt_b = conventional_pattern(litt_a.rate)
    return pseudo_patterns(link_from(Given())) | {"Litt A": litt_a, "Litt B": litt_b}


def table() -> str:
    """Return the paper's table in Markdown, after checking that we derive the same patterns.

    Two patterns count as the same if they are in one class, that is, equal up to rotations and
    repeats. P(w) is the union bound's term for input weight w, and the last column has the share
    of P(2) in the bound at N = 1000 and at N = 10,000.
    """
    headings = ["d_free_eff", "P(2)", "bound", "erasure", "dB"]
    rows = []
    for name, ours in derived_patterns().items():
        printed = PAPER_PATTERNS[name]
        if ours.class_key() != printed.class_key():
            raise SystemExit(f"Our {name}, {ours}, is not in the class of the paper's.")
        scored = ps.score(printed, size=1000, assess=True)
        longer = ps.score(printed, size=10_000, assess=True)
        p2_shares = " / ".join(
            f"{(result.p2 or 0) / (result.bound or 1):.0%}" for result in (scored, longer)
        )
        derived = "the same" if ours == printed else f"its rotation `{ours}`"
        figures = [COLUMNS[heading](scored) for heading in headings]
        rows.append([name, f"`{printed}`", derived, *figures, p2_shares])
    return markdown_table(["Name", "Paper", "We derive", *headings, "Share of P(2)"], rows)


def _terms(name: str, size: int) -> np.ndarray:
    """Return the union bound's terms P(2) to P(8) for a pattern, as [input weight - 2, Eb/N0]."""
    return term_curves(PAPER_PATTERNS[name], replace(link_from(Given()), block_bits=size), EBN0_DB)


def shares() -> Figure:
    """Return the figure of the shares that P(2) and P(3) have in the bound, for Litt B."""
    figure, axes = new_plot(
        "Union bound on the bit error rate", "Share of the bound (%)", log=False
    )
    for size, colour, marker in zip((1000, 10_000), COLOURS, MARKERS, strict=False):
        terms = _terms("Litt B", size)
        for weight, dashes in zip((2, 3), DASHES, strict=False):
            axes.plot(
                terms.sum(axis=0),
                100 * terms[weight - 2] / terms.sum(axis=0),
                dashes + marker,
                color=colour,
                markevery=_MARK_EVERY,
                markerfacecolor=colour if weight == 2 else "white",
                label=f"P({weight}), N = {size:,}",
            )
    axes.set(xscale="log", ylim=(0, 102))
    axes.invert_xaxis()
    legend_below(figure)
    return figure


def bound_against_p2() -> Figure:
    """Return the figure of the bound beside P(2), for Litt B at three sizes."""
    figure, axes = new_plot(EBN0_AXIS, "Bit error rate", height=4.3)
    for size, colour, marker in zip((100, 1000, 10_000), COLOURS, MARKERS, strict=False):
        terms = _terms("Litt B", size)
        bound = terms.sum(axis=0)
        p2 = terms[0]
        style: dict[str, Any] = {"color": colour, "markevery": _MARK_EVERY}
        axes.plot(EBN0_DB, bound, f"-{marker}", label=f"Bound, N = {size:,}", **style)
        axes.plot(EBN0_DB, p2, f":{marker}", mfc="white", label=f"P(2), N = {size:,}", **style)
    legend_below(figure, 3)
    return figure


def four_bounds() -> Figure:
    """Return the figure of the four patterns' bounds at N = 1000."""
    figure, axes = new_plot(EBN0_AXIS, "Union bound on the bit error rate")
    for name, colour, marker, dashes in zip(PAPER_PATTERNS, COLOURS, MARKERS, DASHES, strict=False):
        bound = _terms(name, 1000).sum(axis=0)
        axes.plot(EBN0_DB, bound, dashes + marker, color=colour, markevery=_MARK_EVERY, label=name)
    legend_below(figure, 4)
    return figure


def main(docs: Path = DOCS) -> None:
    """Write the table into the page, and the three figures beside it."""
    fill(docs / "paper.md", "table", table())
    save(shares(), docs / "figures" / "paper-shares.png")
    save(bound_against_p2(), docs / "figures" / "paper-sizes.png")
    save(four_bounds(), docs / "figures" / "paper-patterns.png")


if __name__ == "__main__":
    main()
