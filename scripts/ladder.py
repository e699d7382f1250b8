"""Make the comparison in docs/ladder.md, in about two minutes: python -m scripts.ladder

Each rung of a ladder stands beside an evenly spaced pattern, and beside the best pattern of its
rate that doesn't have to nest with the others.
"""

import math
from collections import defaultdict
from pathlib import Path

import patternsearch as ps
from patternsearch.measure.ensemble.erasure import converges_at, erasure_threshold
from patternsearch.present.cells import COLUMNS
from patternsearch.results.candidate import periodic
from patternsearch.searches.average.ladder import THRESHOLD_SHARE
from scripts.pages import DOCS, fill, markdown_table

#: Every systematic bit, and parity added so that each row stays as even as nesting allows.
EVENLY_SPACED = {
    "1/3": "11111111,11111111,11111111",
    "2/5": "11111111,11101110,10111011",
    "1/2": "11111111,10101010,10101010",
    "2/3": "11111111,10001000,10001000",
    "4/5": "11111111,10000000,00001000",
}
#: The columns of figures, by their headings in `COLUMNS`.
HEADINGS = ["P(2)", "bound", "erasure", "dB"]
#: The code and the period of every pattern that is compared.
CODE = "15/13"
PERIOD = 8
#: A quick test of convergence is made this far below a threshold, so that rounding drops nothing.
_THRESHOLD_SLACK = 1e-4


def unnested_optimum(rate: str, least_threshold: float) -> ps.Candidate:
    """Return the pattern with the lowest P(2) among those with at least this erasure threshold."""
    study = ps.search(
        code=CODE,
        rate=rate,
        period=PERIOD,
        keep=10**5,
        allow_semi_catastrophic=True,
        no_assess=True,
    )
    link = study.spec.link
    for candidate in study.candidates:
        pattern = periodic(candidate)
        # One test of convergence is much quicker than finding the threshold.
        if not converges_at(pattern, link, least_threshold - _THRESHOLD_SLACK):
            continue
        if erasure_threshold(pattern, link) >= least_threshold:
            return ps.score(candidate.puncturing, code=CODE, assess=True)
    raise SystemExit(f"No pattern of rate {rate} has an erasure threshold of {least_threshold}.")


def main(docs: Path = DOCS) -> None:
    """Find the ladder and its rivals, and write their table into the page."""
    ladder = ps.ladder(list(EVENLY_SPACED), PERIOD, code=CODE, allow_semi_catastrophic=True)
    rows = []
    mean_log_p2: dict[str, float] = defaultdict(float)
    for rung, conventional in zip(ladder.candidates, ladder.baselines, strict=True):
        rate = str(rung.rate)
        # This is the rule that the ladder's own rungs have to meet.
        least_threshold = THRESHOLD_SHARE * (conventional.erasure_threshold or 0)
        compared = {
            "ladder": rung,
            "evenly spaced": ps.score(EVENLY_SPACED[rate], code=CODE, assess=True),
            "own optimum": unnested_optimum(rate, least_threshold),
        }
        for name, candidate in compared.items():
            rate_cell = f"**{rate}**" if name == "ladder" else ""
            figures = [COLUMNS[heading](candidate) for heading in HEADINGS]
            rows.append([rate_cell, name, f"`{candidate.pattern}`", *figures])
            mean_log_p2[name] += math.log(candidate.p2 or 0) / len(EVENLY_SPACED)
    means = "; ".join(f"{name}, {math.exp(log):.2e}" for name, log in mean_log_p2.items())
    table = markdown_table(["Rate", "Choice", "Pattern", *HEADINGS], rows)
    fill(docs / "ladder.md", "comparison", f"{table}\n\nGeometric mean of P(2): {means}.")


if __name__ == "__main__":
    main()
