"""The Gaussian thresholds of whole fronts, beside version 1.0.0's bisection. About four minutes.

PATTERNSEARCH_RELEASE names a checkout of that version.
"""

import json
import math
import sys

from benchmarks.measuring import RATE_HALF, Targets, release_checkout, run_command

_SEARCHES = [
    "--code lte --rate 1/2 --period 2-14 --size 4096",
    "--code lte --rate 2/5 --period 2-10",
    "--code lte --rate 2/3 --period 2-10",
    "--code lte --rate 6/7 --allow-semi-catastrophic",
    "--code ccsds --rate 1/2 --period 2-8",
    "--code ccsds --rate 3/4",
    "--code 5/7 --rate 1/2 --period 2-10",
    "--code 5/7 --rate 3/4",
    "--code 35/23 --rate 2/3",
    "--code 7/5 --code2 17/15 --rate 3/5",
]


def _thresholds(words: list[str], checkout: str) -> dict[str, float]:
    """One that never converges counts as 100 dB."""
    study = json.loads(run_command([*words, "--json"], checkout)[2])
    front = [candidate for candidate in study["candidates"] if candidate["front"]]
    return {c["pattern"]: 100 if c["threshold_db"] is None else c["threshold_db"] for c in front}


def main() -> int:
    targets, release = Targets(), release_checkout()
    for words in (RATE_HALF, *(["search", *flags.split()] for flags in _SEARCHES)):
        ours, old = _thresholds(words, ""), _thresholds(words, release)
        gaps = [round(abs(ours.get(pattern, math.inf) - old[pattern]), 3) for pattern in old]
        name = f"{' '.join(words[1:])}: {gaps.count(0)} of {len(gaps)} equal, largest gap in dB"
        targets.at_most(name, max(gaps), 0.02)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
