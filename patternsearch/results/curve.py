"""A real decoder's frame error rate over Eb/N0, and the Eb/N0 that a rate needs."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import LINK_KEYS, Link, Puncturing
from patternsearch.results.candidate import of_link
from patternsearch.results.spectrum import Line

COUNTED, ESTIMATED = "counted", "estimated"
#: The frame error rate at which waterfalls are compared, and every curve starts.
WATERFALL = 1e-2
# Past its last point a curve is carried on at this share of its slope, since it may flatten.
_FLATTENING = 0.6
# A straight line between two points misses a bent curve by a share of their gap, within these.
_LEAST_BEND, _MOST_BEND = 0.02, 0.12
# Points whose rates differ by less than this, in their logarithm, act as one.
_LEAST_FALL = 0.5
# Two close points can make a curve look far steeper than it is, and so its interval too narrow.
# An interval therefore takes no steeper slope than that of a chord with at least this fall.
_CHORD_FALL = math.log(10)
_LINK_KEYS = [key for key in LINK_KEYS if key != "ebn0"]


@dataclass(frozen=True)
class CurvePoint:
    """With its 95% interval. `esn0` is for one BPSK symbol."""

    ebn0: float
    esn0: float
    fer: float
    fer_low: float
    fer_high: float
    method: str


@dataclass(frozen=True)
class Need:
    """The Eb/N0 for a frame error rate. If the curve ends above that, only `ebn0_low` is known."""

    fer: float
    ebn0: float | None
    ebn0_low: float | None
    ebn0_high: float | None

    @property
    def half_width(self) -> float:
        low, high = self.ebn0_low, self.ebn0_high
        return math.inf if low is None or high is None else round((high - low) / 2, 4)


class Gain(NamedTuple):
    """How many dB less one code needs than another, with the 95% interval."""

    db: float
    low: float
    high: float


def falling(points: Sequence[CurvePoint]) -> np.ndarray:
    """Rows of Eb/N0, the rate's logarithm, and its distances to both ends of the interval.

    Neighbours too close to tell a slope, or in the wrong order, are merged, each by its precision.
    """
    rows: list[np.ndarray] = []
    for point in sorted((p for p in points if p.fer > 0), key=lambda p: p.ebn0):
        ends = np.log([point.fer / max(point.fer_low, 1e-300), point.fer_high / point.fer])
        rows.append(np.array([point.ebn0, math.log(point.fer), *np.maximum(ends, 1e-6)]))
        while len(rows) > 1 and rows[-1][1] >= rows[-2][1] - _LEAST_FALL * (len(rows) > 2):
            pair = np.array([rows.pop(), rows.pop()])
            shares = (weights := pair[:, 2:].sum(axis=1) ** -2) / weights.sum()
            rows.append(np.append(shares @ pair[:, :2], np.sqrt(shares**2 @ pair[:, 2:] ** 2)))
    return np.array(rows).reshape(-1, 4)


def need_from(points: Sequence[CurvePoint], fer: float) -> Need:
    """Interpolated in the rate's logarithm. The interval allows for the points' and for a bend."""
    (ebn0s, logs, below, above), level = falling(points).T, math.log(fer)
    if (
        len(logs) < 2
        or not min(logs[-1], *(math.log(p.fer) for p in points if p.fer)) <= level <= logs[0]
    ):
        worse = max((p.ebn0 for p in points if p.fer_low > fer), default=None)
        better = min((p.ebn0 for p in points if p.fer_high < fer), default=None)
        return Need(fer, None, worse, better)
    slopes = -np.diff(logs) / np.diff(ebn0s)

    def crossing(level: float) -> float:
        beyond = max(0, logs[-1] - level) / slopes[-1] - max(0, level - logs[0]) / slopes[0]
        return float(np.interp(-level, -logs, ebn0s) + beyond / _FLATTENING)

    left = min(int(np.count_nonzero(logs > level)), len(slopes)) - 1 if level < logs[0] else 0
    share, pair = (
        min(1.0, (logs[left] - level) / (logs[left] - logs[left + 1])),
        slice(left, left + 2),
    )
    down, up = (math.hypot(*(ends[pair] * (1 - share, share))) for ends in (below, above))
    turn = abs(math.log(slopes[max(left - 1, 0)] / slopes[min(left + 1, len(slopes) - 1)]))
    bend = min(max(turn / 16, _LEAST_BEND), _MOST_BEND) * (ebn0s[left + 1] - ebn0s[left])
    bend *= 4 * share * (1 - share)
    top = max(0, int(np.count_nonzero(logs >= logs[left + 1] + _CHORD_FALL)) - 1)
    chord = (logs[top] - logs[left + 1]) / (ebn0s[left + 1] - ebn0s[top])
    ebn0 = crossing(level)
    low = ebn0 - math.hypot(max(ebn0 - crossing(level + down), down / chord), bend)
    high = ebn0 + math.hypot(max(crossing(level - up) - ebn0, up / chord), bend)
    return Need(fer, round(ebn0, 3), round(low, 3), round(high, 3))


def gain_precision(fer: float) -> float:
    """In dB. Gains are small in the waterfall, and cheap to measure there."""
    return max(0.01, 0.01 * -math.log10(fer) - 0.02)


def decades_to(target_fer: float) -> list[float]:
    """
    >>> decades_to(3e-4), decades_to(0.05)
    ([0.01, 0.001, 0.0003], [0.05])
    """
    powers = (float(f"1e-{power}") for power in range(2, 13))
    return [*(fer for fer in powers if fer > target_fer), target_fer]


@dataclass(frozen=True)
class Curve:
    """One pattern on one link and decoder, from the waterfall down to `deepest_fer`.

    It is sharpest at `target_fer`. `codewords` are the light ones that were found, by weight.
    """

    pattern: Puncturing
    link: Link = field(repr=False)
    decoder: Decoder = field(repr=False)
    target_fer: float
    deepest_fer: float
    points: list[CurvePoint] = field(default_factory=list, repr=False, hash=False)
    codewords: list[Line] = field(default_factory=list, repr=False, hash=False)

    code, code2, size, interleaver, tails = map(of_link, _LINK_KEYS)

    @property
    def frame_bits(self) -> int:
        return self.link.frame_bits(self.pattern)

    def need(self, fer: float) -> Need:
        """The Eb/N0 for any frame error rate."""
        return need_from(self.points, fer)

    @property
    def needs(self) -> list[Need]:
        return list(
            map(self.need, sorted({*decades_to(self.deepest_fer), self.target_fer}, reverse=True))
        )

    def is_counted(self, ebn0: float) -> bool:
        """Whether the points on both sides are."""
        below, above = ([p for p in self.points if sign * (p.ebn0 - ebn0) >= 0] for sign in (-1, 1))
        return all(point.method == COUNTED for point in below[-1:] + above[:1])

    def to_dict(self) -> dict[str, Any]:
        """The curve as `curve` prints it in JSON."""
        return {
            "pattern": str(self.pattern),
            "frame_bits": self.frame_bits,
            "needs": list(map(asdict, self.needs)),
            "points": list(map(asdict, self.points)),
        } | {key: getattr(self, key) for key in _LINK_KEYS}


def gain_between(ours: Curve, theirs: Curve, fer: float) -> Gain | None:
    """None unless both reach the rate. The curves' errors add as squares."""
    if ours is theirs:
        return Gain(0.0, 0.0, 0.0)
    a, b = ours.need(fer), theirs.need(fer)
    if a.ebn0 is None or b.ebn0 is None:
        return None
    (a_down, a_up), (b_down, b_up) = (
        (ebn0 - (need.ebn0_low or 0), (need.ebn0_high or 0) - ebn0)
        for need, ebn0 in ((a, a.ebn0), (b, b.ebn0))
    )
    db = b.ebn0 - a.ebn0
    ends = db - math.hypot(a_up, b_down), db + math.hypot(a_down, b_up)
    return Gain(*(round(each, 3) for each in (db, *ends)))
