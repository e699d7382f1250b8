"""The trade-off between the error floor and convergence.

Sending fewer systematic bits tends to lower the floor, and to raise the Eb/N0 at which iterative
decoding converges. So no pattern is best at both. This module finds the Pareto front of the two,
and chooses the recommendation from it.
"""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from patternsearch.model.ties import comparable
from patternsearch.results.candidate import Candidate, floor_of

Item = TypeVar("Item")

#: Thresholds lie on a grid, so one may be exactly at a limit. Rounding must not put it beyond.
ROUNDING_DB = 1e-9


def unbeaten(
    items: Iterable[Item], floor: Callable[[Item], float], merit: Callable[[Item], float]
) -> list[Item]:
    """Return the Pareto front for a low floor and a high merit, in order of rising floor.

    An item is beaten if another is at least as good in both, and better in one. So items that tie
    in both stay together.

    >>> unbeaten([(1, 1), (2, 1), (3, 5), (3, 4)], lambda i: i[0], lambda i: i[1])
    [(1, 1), (3, 5)]
    """
    front: list[Item] = []
    for item in sorted(items, key=lambda item: (floor(item), -merit(item))):
        if not front:
            front.append(item)
            continue
        # No earlier item has a higher floor, and the last one kept has their highest merit.
        last = front[-1]
        is_tied = floor(item) == floor(last) and merit(item) == merit(last)
        if is_tied or merit(item) > merit(last):
            front.append(item)
    return front


def best_by_share(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Return the candidate of the lowest floor for each share of systematic bits.

    A share is left out if a higher share reaches a floor that is as low. The result is in order
    of rising floor.
    """
    front = unbeaten(candidates, _floor_or_p2, lambda candidate: candidate.systematic_share)
    first_by_share: dict[float, Candidate] = {}
    for candidate in front:
        first_by_share.setdefault(candidate.systematic_share, candidate)
    return list(first_by_share.values())


def _floor_or_p2(candidate: Candidate) -> float:
    """Return the spectrum's floor if there is one, or else P(2).

    Unlike `floor_of`, it ignores the bound. Only assessed candidates have that, and it can't be
    compared with the others' P(2).
    """
    return comparable(candidate.floor or candidate.p2 or 0.0)


def threshold_of(candidate: Candidate) -> float:
    """Return the Gaussian threshold in dB as a number to sort by: infinite if there is none."""
    return math.inf if candidate.threshold_db is None else candidate.threshold_db


def recommend(front: Iterable[Candidate], margin: float) -> Candidate | None:
    """Return the candidate of the lowest floor within `margin` dB of the best threshold.

    Return None if decoding converges for no candidate.
    """
    converging = [candidate for candidate in front if candidate.converges]
    if not converging:
        return None
    highest_allowed = min(map(threshold_of, converging)) + margin + ROUNDING_DB
    eligible = [candidate for candidate in converging if threshold_of(candidate) <= highest_allowed]
    return min(eligible, key=floor_of)
