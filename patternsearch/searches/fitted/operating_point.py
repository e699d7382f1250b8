"""The Eb/N0 at which a rung's patterns are compared, and how error rates there turn into dB.

Near a point, a curve is taken for a straight line: ln FER falls by `slope` in each dB. So a pattern
with a FER of f at the operating point reaches the point's own FER at

    required Eb/N0 = ebn0 + ln(f / fer) / slope.

The slopes come from two points that are counted on the best baseline's curve: its waterfall, where
the FER is 1e-2, and its shoulder, where it is 5e-2.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from patternsearch.measure.counting.counts import Crossing, find_crossing
from patternsearch.measure.counting.frames import Counts
from patternsearch.model import limits
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.results.curve import WATERFALL_FER
from patternsearch.searches.fitted.effort import EFFORTS
from patternsearch.settings.specs import Spec
from patternsearch.work import Task, Work

# Slopes are taken from this FER down, since a curve is still bending above it.
_SHOULDER = 0.05
# Every margin is measured from the baseline's waterfall, which 500 frame errors give to about
# 0.01 dB at N = 512. Longer blocks have steeper curves and need fewer errors, down to this many.
_FEWEST_ERRORS = 100
# No FER below this tells patterns apart.
_LOWEST_FER = 1e-100
# Above this FER a curve is too flat to compare patterns on.
_HIGHEST_FER = 0.5
# The way from the shoulder to the operating point gives a slope only if ln FER falls by this much.
_LEAST_FALL = 2
# The baseline's ln FER must also fall by this much over the same dB.
_LEAST_BASELINE_FALL = 1


class Lateness(NamedTuple):
    """A measurement of how many dB a waterfall lies above the best baseline's."""

    db: float
    variance: float  # in dB squared


@dataclass(frozen=True)
class OperatingPoint:
    """The point of the FER curve at which patterns are compared. Each Eb/N0 is in dB.

    The best patterns so far have a FER of `fer` at `ebn0`. The user fixes one of the two, and the
    other moves as the patterns get better. The last two fields lie on the best baseline's curve,
    and never move.
    """

    ebn0: float
    fer: float
    waterfall_ebn0: float
    shoulder_ebn0: float

    @classmethod
    def on_a_line(cls, ebn0: float, fer: float, slope: float) -> Self:
        """Return a point on a curve whose ln FER falls by `slope` in every dB."""
        shoulder_ebn0 = ebn0 - math.log(_SHOULDER / fer) / slope
        waterfall_ebn0 = shoulder_ebn0 + (_logit(_SHOULDER) - _logit(WATERFALL_FER)) / slope
        return cls(round(ebn0, 2), fer, waterfall_ebn0, shoulder_ebn0)

    @property
    def waterfall_slope(self) -> float:
        """The fall over 1 dB in the log-odds of a frame error, in the baseline's waterfall."""
        return (_logit(_SHOULDER) - _logit(WATERFALL_FER)) / (
            self.waterfall_ebn0 - self.shoulder_ebn0
        )

    @property
    def slope(self) -> float:
        """The fall over 1 dB in ln FER, on the way from the shoulder to this point."""
        fall = math.log(_SHOULDER / self.fer)
        distance_db = self.ebn0 - self.shoulder_ebn0
        if fall > _LEAST_FALL and distance_db * self.waterfall_slope > _LEAST_BASELINE_FALL:
            return fall / distance_db
        return self.waterfall_slope

    @property
    def floor_slope(self) -> float:
        """The fall in ln floor that is worth 1 dB.

        The FER is taken to be proportional to sqrt(floor), so ln floor falls twice as fast as
        ln FER. That is a rule of thumb: see `standings`.
        """
        return 2 * self.slope

    def required_ebn0(self, fer: float) -> float:
        """Return the Eb/N0 at which a pattern that has this FER here would reach `self.fer`."""
        return self.ebn0 + math.log(max(fer, _LOWEST_FER) / self.fer) / self.slope

    def lateness(self, errors: int, frames: int) -> Lateness:
        """Return the lateness of a pattern, from a count of its frame errors at `waterfall_ebn0`.

        A count at a higher FER would be cheaper, but good patterns fall more steeply than the
        baseline, so it would wrong them. The variance is that of a binomial count's log-odds,
        1 / (frames fer (1 - fer)), turned into dB squared.
        """
        fer = Counts(errors, frames).smoothed_fer
        slope = self.waterfall_slope
        return Lateness(
            db=(_logit(fer) - _logit(WATERFALL_FER)) / slope,
            variance=1 / (frames * fer * (1 - fer) * slope**2),
        )

    def with_ebn0(self, ebn0: float) -> Self:
        """Return the point with this Eb/N0, to 0.01 dB and within what can be simulated."""
        return replace(self, ebn0=round(min(ebn0, limits.MAX_EBN0), 2))

    def with_fer(self, fer: float) -> Self:
        """Return the point with this FER, within the range that tells patterns apart."""
        return replace(self, fer=min(max(fer, _LOWEST_FER), _HIGHEST_FER))


def _logit(probability: float) -> float:
    return math.log(probability / (1 - probability))


def first_operating_points(
    spec: Spec, link: Link, baselines: Sequence[Sequence[System]], work: Work
) -> list[OperatingPoint]:
    """Return a first guess at each rung's operating point. A baseline has a system a rung."""
    errors_at_512 = EFFORTS[spec.effort].waterfall_errors
    errors = max(_FEWEST_ERRORS, round(errors_at_512 * min(1, 512 / link.block_bits)))
    systems = [system for baseline in baselines for system in baseline]
    wanted = [(system, fer) for system in systems for fer in (WATERFALL_FER, _SHOULDER)]
    tasks = [
        Task(
            f"crossing/{fer}/{system.key}",
            find_crossing,
            (system, fer, spec.seed, errors),
            is_shared=True,
        )
        for system, fer in wanted
    ]
    work.begin("Finding the waterfall", len(tasks))
    crossings = dict(zip(wanted, work.run(tasks), strict=True))

    points = []
    for rung_systems in zip(*baselines, strict=True):
        waterfall, shoulder = min(
            (crossings[system, WATERFALL_FER], crossings[system, _SHOULDER])
            for system in rung_systems
        )
        points.append(_extrapolated(spec, waterfall, shoulder))
    return points


def _extrapolated(spec: Spec, waterfall: Crossing, shoulder: Crossing) -> OperatingPoint:
    """Return the point where a straight waterfall meets the user's target FER, or else Eb/N0."""
    # The counts are noisy, and two points that are too close would give an absurd slope.
    # So they lie at least as far apart as ln FER takes to fall by 1/2.
    shoulder_ebn0 = min(shoulder.ebn0, waterfall.ebn0 - 1 / waterfall.slope / 2)
    point = OperatingPoint(waterfall.ebn0, WATERFALL_FER, waterfall.ebn0, shoulder_ebn0)
    if spec.target_fer:
        ebn0 = waterfall.ebn0 + math.log(WATERFALL_FER / spec.target_fer) / point.waterfall_slope
        return replace(point, fer=spec.target_fer).with_ebn0(ebn0)
    log_ratio = min(point.waterfall_slope * (waterfall.ebn0 - spec.ebn0), 0)
    return replace(point, ebn0=spec.ebn0).with_fer(WATERFALL_FER * math.exp(log_ratio))
