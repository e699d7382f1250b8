"""Compare the simulator's error rates with recorded points of IT++ and AFF3CT.

    python -m benchmarks.curves

The 95% intervals of the frame error rates must overlap. It takes about three minutes.
"""

import sys
from typing import Any, NamedTuple

from scipy.stats import binomtest

import patternsearch as ps
from benchmarks.measuring import Targets

#: How far our Eb/N0 may be shifted for the intervals to meet.
SLACK_DB = 0.05


class Reference(NamedTuple):
    """A point that another tool counted, with the keywords of `simulate` for the same system."""

    tool: str
    pattern: str
    ebn0: float
    frame_errors: int
    frames: int
    ber: float
    settings: dict[str, Any]


class Comparison(NamedTuple):
    """Our point, and the shift of our Eb/N0 in dB at which its interval meets the reference's.

    The shift is 0, SLACK_DB or -SLACK_DB, or None if none of those is enough.
    """

    point: ps.SimulatedPoint
    shift_db: float | None


def _max_log(scale: float) -> dict[str, Any]:
    return {"decoder": "max-log", "scale": scale}


# IT++ 4.3.1: 17/15, N = 1000, 8 iterations, a new interleaver for each frame.
ITPP = [
    Reference("IT++", "11,10,01", 1.5, 23, 1500, 3.3e-4, {}),
    Reference("IT++", "11,10,01", 1.5, 123, 1500, 3.8e-3, _max_log(1)),
    Reference("IT++", "0010,1101,1111", 1.5, 366, 1500, 4.7e-2, {}),
    Reference("IT++", "0010,1101,1111", 2.0, 33, 3200, 1.8e-3, {}),
    Reference("IT++", "0010,1101,1111", 2.0, 1025, 1500, 0.25, _max_log(1)),
    Reference("IT++", "0010,1101,1111", 2.0, 220, 1500, 3.4e-2, _max_log(0.7)),
]
# aff3ct/error_rate_references, Turbo_N18432_K6144_BCJR_i6_p32_LTE.txt. We have only its rates,
# and take each to rest on 100 frame errors, AFF3CT's default.
_LTE = {
    "code": "lte",
    "size": 6144,
    "interleaver": "qpp:263,480",
    "iterations": 6,
    **_max_log(0.75),
}
AFF3CT = [
    Reference("AFF3CT", "1,1,1", ebn0, 100, round(100 / fer), ber, _LTE)
    for ebn0, fer, ber in [
        (0.5, 2.21e-1, 1.31e-3),
        (0.6, 3.84e-2, 1.03e-4),
        (0.7, 3.89e-3, 5.03e-6),
        (0.8, 3.74e-4, 1.93e-7),
    ]
]


def _simulate(reference: Reference, frame_errors: int, shift_db: float) -> ps.SimulatedPoint:
    """Return our count for a reference's system, at its Eb/N0 plus a shift."""
    [point] = ps.simulate(
        reference.pattern,
        ebn0=reference.ebn0 + shift_db,
        frame_errors=frame_errors,
        max_frames=10**7,
        **reference.settings,
    )
    return point


def compare(reference: Reference, frame_errors: int) -> Comparison:
    """Count so many frame errors at a reference's point, and compare the 95% intervals."""
    theirs = binomtest(reference.frame_errors, reference.frames).proportion_ci()
    point = _simulate(reference, frame_errors, 0)
    if point.fer_low > theirs.high:
        meets = _simulate(reference, frame_errors, SLACK_DB).fer_low <= theirs.high
        return Comparison(point, SLACK_DB if meets else None)
    if point.fer_high < theirs.low:
        meets = _simulate(reference, frame_errors, -SLACK_DB).fer_high >= theirs.low
        return Comparison(point, -SLACK_DB if meets else None)
    return Comparison(point, 0)


def main() -> int:
    """Compare every reference point, and return the number that disagree."""
    targets = Targets()
    for reference in ITPP + AFF3CT:
        # AFF3CT's points have long blocks and low rates, so their errors are slow to count.
        frame_errors = 100 if reference.tool == "AFF3CT" else 500
        point, shift = compare(reference, frame_errors)
        targets.check(
            f"{reference.tool} {reference.pattern} at {reference.ebn0} dB, {point.system.decoder}",
            f"FER {point.fer:.2e}, BER {point.ber:.2e}, met at a shift of {shift} dB",
            f"FER {reference.frame_errors / reference.frames:.2e}, BER {reference.ber:.2e}",
            shift is not None,
        )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
