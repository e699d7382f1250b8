"""A real decoder's frame error rate over Eb/N0, and the Eb/N0 that each rate requires.

A required Eb/N0 is called a *need*. It is read from the points by straight lines in the logarithm
of the rate. Its interval is the height of the points' intervals there, turned into dB by the
curve's slope, together with an allowance for a bend between the points.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.results.attributes import with_field_attributes
from patternsearch.results.spectrum import Line
from patternsearch.settings.fields import field_values

# How a point was measured.
COUNTED = "counted"
ESTIMATED = "estimated"
#: The frame error rate at which waterfalls are compared.
WATERFALL_FER = 1e-2
#: A search shows what its target costs at these rates.
SHOWN_RATES = (WATERFALL_FER, 1e-4, 1e-6)
_DECADE = math.log(10)
# A straight line misses a curve at its knee by up to this share of the way to the nearest point.
_BEND = 0.2
# Keeps the weight of a point finite if its interval has no width.
_NARROWEST_INTERVAL = 1e-6


@dataclass(frozen=True)
class CurvePoint:
    """A frame error rate with its 95% interval, at an Eb/N0 and one symbol's Es/N0, in dB."""

    ebn0: float
    esn0: float
    fer: float
    fer_low: float
    fer_high: float
    method: str

    @property
    def saw_errors(self) -> bool:
        """Whether enough errors were found for its interval to lie above 0."""
        return self.fer_low > 0


@dataclass(frozen=True)
class Need:
    """The Eb/N0 in dB that a frame error rate requires, with its 95% interval.

    If the curve doesn't cross that rate, `ebn0` is None, and an end that is known is a bound.
    """

    fer: float
    ebn0: float | None
    ebn0_low: float | None
    ebn0_high: float | None

    @property
    def ebn0_or_infinity(self) -> float:
        """The Eb/N0 in dB for comparisons, in which a rate that isn't reached comes last."""
        return math.inf if self.ebn0 is None else self.ebn0

    @property
    def half_width(self) -> float:
        """Half of the interval's width in dB, which is infinite if an end is unknown."""
        if self.ebn0_low is None or self.ebn0_high is None:
            return math.inf
        return round((self.ebn0_high - self.ebn0_low) / 2, 4)


class Gain(NamedTuple):
    """How many dB less one system needs than another, with the 95% interval."""

    db: float
    low: float
    high: float


class FallingLine(NamedTuple):
    """A curve that never rises. Each array has a value for each point, by rising Eb/N0."""

    ebn0: np.ndarray
    log_fer: np.ndarray
    log_fer_low: np.ndarray
    log_fer_high: np.ndarray

    def crosses(self, log_fer: float) -> bool:
        """Return whether it falls through this level."""
        if not len(self.ebn0) or self.log_fer[-1] >= self.log_fer[0]:
            return False
        return self.log_fer[-1] <= log_fer <= self.log_fer[0]

    def ebn0_at(self, log_fer: float) -> float:
        """Return the Eb/N0 at which it has this level."""
        return float(np.interp(-log_fer, -self.log_fer, self.ebn0))

    def db_per_log(self, top: float) -> float:
        """Return the dB that a fall by a factor of e takes, over the power of ten below `top`.

        A shorter stretch could be too steep, since close points can fall steeply by chance.
        """
        highest, lowest = self.log_fer[0], self.log_fer[-1]
        top = min(max(top, lowest + _DECADE), highest)
        bottom = max(top - _DECADE, lowest)
        return float((self.ebn0_at(bottom) - self.ebn0_at(top)) / (top - bottom))


def falling(points: Sequence[CurvePoint]) -> FallingLine:
    """Return the isotonic regression of the points that saw errors, weighted by their precision.

    A true curve never rises, so a measured point that does is averaged with its neighbours.
    """
    from scipy.optimize import isotonic_regression  # Slow to import, and seldom needed.

    seen = sorted((point for point in points if point.saw_errors), key=lambda point: point.ebn0)
    if not seen:
        return FallingLine(*np.zeros((4, 0)))
    middle, low, high = np.log([(point.fer, point.fer_low, point.fer_high) for point in seen]).T
    weights = np.maximum(high - low, _NARROWEST_INTERVAL) ** -2.0
    lines = [
        isotonic_regression(line, weights=weights, increasing=False).x
        for line in (middle, low, high)
    ]
    return FallingLine(np.array([point.ebn0 for point in seen]), *lines)


def need_from(points: Sequence[CurvePoint], fer: float) -> Need:
    """Return the Eb/N0 at which the points' curve crosses a frame error rate."""
    line = falling(points)
    level = math.log(fer)
    if not line.crosses(level):
        too_low = max((point.ebn0 for point in points if point.fer_low > fer), default=None)
        enough = min((point.ebn0 for point in points if point.fer_high < fer), default=None)
        return Need(fer, None, too_low, enough)
    ebn0 = line.ebn0_at(level)
    below = abs(np.interp(ebn0, line.ebn0, line.log_fer_low) - level)
    above = abs(np.interp(ebn0, line.ebn0, line.log_fer_high) - level)
    bend = _BEND * np.abs(line.ebn0 - ebn0).min()
    low = ebn0 - math.hypot(below * line.db_per_log(level + _DECADE), bend)
    high = ebn0 + math.hypot(above * line.db_per_log(level), bend)
    # A thousandth of a dB is a tenth of the finest precision that a search asks for.
    return Need(fer, round(ebn0, 3), round(low, 3), round(high, 3))


def gain_precision(fer: float) -> float:
    """Return the half-width in dB to which a search measures its curves at this rate.

    Gains are small in the waterfall, and cheap to measure there, so it grows with the depth.

    >>> [round(gain_precision(fer), 3) for fer in (1e-2, 1e-4, 1e-6)]
    [0.01, 0.03, 0.06]
    """
    return max(0.01, 0.015 * -math.log10(fer) - 0.03)


def listed_rates(target_fer: float, deepest_fer: float) -> list[float]:
    """Return the falling rates that a curve lists: powers of ten, its target, and its end.

    >>> listed_rates(0.05, 3e-4), listed_rates(0.05, 0.05)
    ([0.05, 0.01, 0.001, 0.0003], [0.05])
    """
    powers = (float(f"1e-{power}") for power in range(2, 13))
    rates = {fer for fer in powers if fer > deepest_fer} | {deepest_fer, target_fer}
    return sorted(rates, reverse=True)


@with_field_attributes
@dataclass(frozen=True)
class Curve:
    """One system's curve, from the waterfall down to `deepest_fer`, and sharpest at `target_fer`.

    `needs` has the `listed_rates`. `codewords` is the spectrum of the low-weight ones that were
    found on the way.
    """

    system: System
    target_fer: float
    deepest_fer: float
    needs: list[Need] = field(repr=False, hash=False)
    points: list[CurvePoint] = field(repr=False, hash=False)
    codewords: list[Line] = field(repr=False, hash=False)

    @property
    def pattern(self) -> str:
        """The puncturing's text."""
        return str(self.system.puncturing)

    @property
    def link(self) -> Link:
        """The link that it was measured on."""
        return self.system.link

    @property
    def frame_bits(self) -> int:
        """The frame's length, tails included."""
        return self.system.frame.bits

    def need(self, fer: float) -> Need:
        """Return the Eb/N0 that any frame error rate requires."""
        for listed in self.needs:
            if listed.fer == fer:
                return listed
        return need_from(self.points, fer)

    def covers(self, other: "Curve") -> bool:
        """Return whether it is of the same system, as deep, and as sharp at the other's target."""
        if self.system != other.system or self.deepest_fer > other.deepest_fer:
            return False
        return self.need(other.target_fer).half_width <= other.need(other.target_fer).half_width

    def is_counted(self, ebn0: float) -> bool:
        """Return whether the nearest points on both sides of an Eb/N0 were counted."""
        below = [point for point in self.points if point.ebn0 <= ebn0]
        above = [point for point in self.points if point.ebn0 >= ebn0]
        return all(point.method == COUNTED for point in below[-1:] + above[:1])

    def field_values(self) -> dict[str, Any]:
        """Return the plain value of each field of its system."""
        return field_values(self.system)

    def to_dict(self) -> dict[str, Any]:
        """Return the curve as `curve` prints it in JSON."""
        return {
            "pattern": self.pattern,
            "frame_bits": self.frame_bits,
            "needs": list(map(asdict, self.needs)),
            "points": list(map(asdict, self.points)),
        } | self.field_values()


def gain_between(ours: Curve, theirs: Curve, fer: float) -> Gain | None:
    """Return how much less Eb/N0 our curve needs, or None unless both reach the rate.

    The two were measured on independent noise, so their errors add as squares.
    """
    if ours is theirs:
        return Gain(0.0, 0.0, 0.0)
    our, their = ours.need(fer), theirs.need(fer)
    if our.ebn0 is None or their.ebn0 is None:
        return None
    db = their.ebn0 - our.ebn0
    # The two errors add in squares. The gain is lowest where our need is high and theirs is low.
    down = math.hypot((our.ebn0_high or 0) - our.ebn0, their.ebn0 - (their.ebn0_low or 0))
    up = math.hypot(our.ebn0 - (our.ebn0_low or 0), (their.ebn0_high or 0) - their.ebn0)
    return Gain(round(db, 3), round(db - down, 3), round(db + up, 3))
