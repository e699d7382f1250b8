"""Write the bank of starting patterns from the finished sweep `bank`:

patternsearch sweep studies/bank.toml
python -m scripts.bank
"""

import csv
import itertools
import math

import patternsearch as ps
from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.bank import BANK_FILE

# The finalists of one search are close kin, so a few of them hold all that it has to offer.
_PATTERNS_PER_STUDY = 3


def _best_rows(study: ps.Study) -> list[tuple[str, str]]:
    """Return the code and the text of the periodic finalists that need the least, best first."""
    judged = [
        candidate
        for candidate in study.candidates
        if candidate.need_db is not None and isinstance(candidate.puncturing, Pattern)
    ]
    judged.sort(key=lambda candidate: (not candidate.recommended, candidate.need_db or math.inf))
    return [(str(study.link.code), c.pattern) for c in judged[:_PATTERNS_PER_STUDY]]


def main() -> None:
    """Write every study's best pattern, then every study's second best, and so on."""
    by_study = [_best_rows(ps.load(name)) for name in ps.answers("bank").study]
    rows = [row for place in itertools.zip_longest(*by_study) for row in place if row]
    with BANK_FILE.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("code", "pattern"), *dict.fromkeys(rows)])


if __name__ == "__main__":
    main()
