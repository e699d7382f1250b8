"""The needs as format 3 read them from a curve's points. A stored answer must not change."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

# Past its last point a curve is carried on at this share of its slope, since it may flatten.
_FLATTENING = 0.6
# A straight line between two points misses a bent curve by a share of their gap, within these.
_LEAST_BEND, _MOST_BEND = 0.02, 0.12
# Points whose rates differ by less than this, in their logarithm, act as one.
_LEAST_FALL = 0.5
# Two close points can make a curve look far steeper than it is, and so its interval too narrow.
# An interval therefore takes no steeper slope than that of a chord with at least this fall.
_CHORD_FALL = math.log(10)


def released_needs(points: list[dict], target: float, deepest: float) -> list[dict]:
    """Return the required Eb/N0 at each power of ten, at the target, and at the curve's end."""
    powers = (float(f"1e-{power}") for power in range(2, 13))
    rates = sorted({*(fer for fer in powers if fer > deepest), deepest, target}, reverse=True)
    known, keys = [SimpleNamespace(**p) for p in points], ("fer", "ebn0", "ebn0_low", "ebn0_high")
    return [dict(zip(keys, _need(known, fer), strict=True)) for fer in rates]


def _falling(points: Sequence[Any]) -> np.ndarray:
    """Rows of Eb/N0, the rate's logarithm, and its distances to both ends of the interval.

    Neighbours too close to tell a slope, or in the wrong order, are merged, each by its precision.
    """
    rows: list[np.ndarray] = []
    for point in sorted((p for p in points if p.fer > 0), key=lambda p: p.ebn0):
        ends = np.log([point.fer / max(point.fer_low, 1e-300), point.fer_high / point.fer])
        rows.append(np.array([point.ebn0, math.log(point.fer), *np.maximum(ends, 1e-6)]))
        while len(rows) > 1 and rows[-1][1] >= rows[-2][1] - (_LEAST_FALL if len(rows) > 2 else 0):
            pair = np.array([rows.pop(), rows.pop()])
            shares = (weights := pair[:, 2:].sum(axis=1) ** -2) / weights.sum()
            rows.append(np.append(shares @ pair[:, :2], np.sqrt(shares**2 @ pair[:, 2:] ** 2)))
    return np.array(rows).reshape(-1, 4)


def _need(points: Sequence[Any], fer: float) -> tuple:
    """Interpolated in the rate's logarithm. The interval allows for the points' and for a bend."""
    (ebn0s, logs, below, above), level = _falling(points).T, math.log(fer)
    if (
        len(logs) < 2
        or not min(logs[-1], *(math.log(p.fer) for p in points if p.fer)) <= level <= logs[0]
    ):
        worse = max((p.ebn0 for p in points if p.fer_low > fer), default=None)
        better = min((p.ebn0 for p in points if p.fer_high < fer), default=None)
        return fer, None, worse, better
    slopes = -np.diff(logs) / np.diff(ebn0s)

    def crossing(level: float) -> float:
        beyond = max(0, logs[-1] - level) / slopes[-1] - max(0, level - logs[0]) / slopes[0]
        return float(np.interp(-level, -logs, ebn0s) + beyond / _FLATTENING)

    left = min(int(np.count_nonzero(logs > level)), len(slopes)) - 1 if level < logs[0] else 0
    share = min(1.0, (logs[left] - level) / (logs[left] - logs[left + 1]))
    pair = slice(left, left + 2)
    down, up = (math.hypot(*(ends[pair] * (1 - share, share))) for ends in (below, above))
    turn = abs(math.log(slopes[max(left - 1, 0)] / slopes[min(left + 1, len(slopes) - 1)]))
    bend = min(max(turn / 16, _LEAST_BEND), _MOST_BEND) * (ebn0s[left + 1] - ebn0s[left])
    bend *= 4 * share * (1 - share)
    top = max(0, int(np.count_nonzero(logs >= logs[left + 1] + _CHORD_FALL)) - 1)
    chord = (logs[top] - logs[left + 1]) / (ebn0s[left + 1] - ebn0s[top])
    ebn0 = crossing(level)
    low = ebn0 - math.hypot(max(ebn0 - crossing(level + down), down / chord), bend)
    high = ebn0 + math.hypot(max(crossing(level - up) - ebn0, up / chord), bend)
    return fer, round(ebn0, 3), round(low, 3), round(high, 3)
