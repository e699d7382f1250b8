"""The trade-off between the error floor and convergence."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from patternsearch.results.candidate import Candidate, floor_of

Item = TypeVar("Item")


def unbeaten(
    items: Iterable[Item], floor: Callable[[Item], float], merit: Callable[[Item], float]
) -> list[Item]:
    """The items for which no other has both a floor as low and a merit as high, and one better.

    >>> unbeaten([(1, 1), (2, 1), (3, 5), (3, 4)], lambda i: i[0], lambda i: i[1])
    [(1, 1), (3, 5)]
    """
    front: list[Item] = []
    for item in sorted(items, key=lambda item: (floor(item), -merit(item))):
        tied = front and (floor(item), merit(item)) == (floor(front[-1]), merit(front[-1]))
        if not front or tied or merit(item) > merit(front[-1]):
            front.append(item)
    return front


def best_by_share(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The lowest floor for each share of systematic bits, unless a higher share has a lower one."""
    front = unbeaten(candidates, lambda c: c.floor or c.p2 or 0.0, lambda c: c.systematic_share)
    return list({c.systematic_share: c for c in reversed(front)}.values())[::-1]


def threshold_of(candidate: Candidate) -> float:
    """The Gaussian threshold, as a number to sort by: infinite if there is none."""
    return math.inf if candidate.threshold_db is None else candidate.threshold_db


def recommend(front: Iterable[Candidate], margin: float) -> Candidate | None:
    """The lowest floor within `margin` dB of the best threshold; None if nothing converges."""
    converging = [candidate for candidate in front if candidate.converges]
    if not converging:
        return None
    highest = min(map(threshold_of, converging)) + margin + 1e-9
    return min((c for c in converging if threshold_of(c) <= highest), key=floor_of)
