"""Make the table against the standards in docs/catalogue.md. About half an hour on two cores.

The studies go to the usual database, so a second run only rewrites the table.
"""

from collections.abc import Sequence
from pathlib import Path

import patternsearch as ps
from patternsearch.present.cells import COLUMNS
from patternsearch.results.answer import gain_between
from patternsearch.store.location import Location
from scripts.pages import DOCS, fill, markdown_table

#: The code, the size, the rate and the interleaver.
Case = tuple[str, int, str, str]
_DESIGNED = {(512, "2/3"), (512, "4/5"), (1024, "1/2")}
CASES: list[Case] = [
    *(
        ("lte", size, rate, interleaver)
        for size in (512, 1024, 6144)
        for rate in ("1/2", "2/3", "4/5")
        for interleaver in ("lte", "design")[: 1 + ((size, rate) in _DESIGNED)]
    ),
    ("ccsds", 1784, "1/2", "ccsds"),
]


def searched(case: Case) -> ps.Study:
    code, size, rate, interleaver = case
    db = Location.parse(None).url.render_as_string(hide_password=False)
    return ps.search(
        code=code, size=size, rate=rate, interleaver=interleaver, decoder="max-log", db=db
    )


def _simulated(study: ps.Study, standard: ps.Candidate) -> list[str]:
    if study.recommended == standard.pattern:
        return ["", "", "none"]
    points = {(point.pattern, point.ebn0): point for point in study.simulated}
    deepest = max(ebn0 for _, ebn0 in points)
    ours, theirs = (
        points[pattern, deepest]
        for pattern in (study.recommended or standard.pattern, standard.pattern)
    )
    gain = gain_between(ours, theirs)
    counts = " against ".join(
        f"{point.frame_errors} / {point.frames:,}" for point in (ours, theirs)
    )
    return [f"{deepest:g}", counts, f"{gain.low:.2f} to {gain.high:.2f}"]


def main(docs: Path = DOCS, cases: Sequence[Case] = CASES) -> None:
    rows, codes = [], []
    for case in cases:
        study = searched(case)
        chosen, standard = study.recommended_candidate, study.standard or study.conventional
        if not (chosen and standard):
            raise SystemExit(f"The study {study.name} recommends nothing.")
        name = f"{case[0].upper()} {case[1]}, {case[2]}" + ", designed" * (case[3] == "design")
        figures = (
            " / ".join(COLUMNS[key](c) for c in (chosen, standard)) for key in ("d_min", "floor")
        )
        marked = (each.replace("<=", "≤").replace(">=", "≥") for each in figures)
        rows.append([name, *_simulated(study, standard), f"{study.link.ebn0:g}", *marked])
        codes.append(
            [name, f"`{chosen.pattern}`" + f" on `{study.interleaver}`" * (case[3] == "design")]
        )
    headings = ["Case", "dB", "Frames lost", "Times fewer", "Floor at (dB)", "`d_min`", "Floor"]
    tables = markdown_table(headings, rows), markdown_table(["Case", "Recommended"], codes)
    fill(docs / "catalogue.md", "standards", "\n\n".join(tables))


if __name__ == "__main__":
    main()
