"""Make the figure of predicted floors over simulated curves. About two minutes."""

from pathlib import Path
from typing import Any

import patternsearch as ps
from patternsearch.present.link_plots import draw_floor, draw_lost_frames
from patternsearch.present.style import COLOURS, EBN0_AXIS, legend_below, new_plot
from patternsearch.results.candidate import floor_at
from scripts.pages import DOCS, fill, markdown_table, save

#: The pattern, the size and the Eb/N0 to simulate.
CASES = (("lte:780", 512, "2:0.5:4"), ("11,10,01", 2048, "1:0.25:2"))
#: aff3ct/error_rate_references: LTE at N = 2048 with 11,10,01.
PUBLISHED = (2.0, 2.21e-6)


def main(docs: Path = DOCS, bits: float = 1e10) -> None:
    (figure, axes), rows = new_plot(EBN0_AXIS, "Frame error rate", height=4.6), []
    for number, (pattern, size, levels) in enumerate(CASES):
        link: dict[str, Any] = {"code": "lte", "size": size, "interleaver": "lte"}
        scored, name = ps.score(pattern, **link), f"{pattern}, N = {size}"
        points = ps.simulate(
            pattern, **link, ebn0=levels, decoder="max-log", max_frames=int(bits / size)
        )
        last, floor = points[-1], floor_at(scored, points[-1].ebn0)
        draw_floor(axes, scored, points[0].ebn0, last.ebn0 + 0.5, f"{name}: floor", number)
        draw_lost_frames(axes, points, f"{name}: simulated", number)
        counts = f"{last.fer:.1e} ({last.frame_errors} of {last.frames:,})"
        rows.append(
            [
                f"`{pattern}`",
                size,
                f"{last.ebn0:g}",
                f"{floor:.1e}",
                counts,
                f"{last.fer / floor:.1f}",
            ]
        )
    star = {"marker": "*", "markersize": 12, "color": COLOURS[2], "linestyle": "none"}
    axes.plot(*PUBLISHED, label="Published by AFF3CT", **star)  # type: ignore[arg-type]
    legend_below(figure)
    save(figure, docs / "figures" / "floors.png")
    headings = ["Pattern", "N", "dB", "Floor", "Simulated", "Ratio"]
    fill(docs / "spectrum.md", "agreement", markdown_table(headings, rows))


if __name__ == "__main__":
    main()
