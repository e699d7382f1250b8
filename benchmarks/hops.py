"""Measure the search and the estimator on hops.

    python -m benchmarks.hops [searches] [estimates]

Each part takes a few minutes.
"""

import json
import sys
from typing import Any

import patternsearch as ps
from benchmarks.measuring import Targets, note, run_command, run_parts
from patternsearch.measure.limit import least_ebn0
from patternsearch.measure.rare.tallies import EstimateTally, share_out
from patternsearch.work import Work

#: The size, the rate and the hops, and the least Eb/N0 in dB for 1e-3 that was known before: from a
#: known design for two hops, from annealing on erasures alone, or from a plain dealing.
_ROWS = (
    (256, "1/2", 2, 18.6),
    (240, "2/3", 3, 20.8),
    (240, "3/4", 4, 21.8),
    (240, "1/2", 4, 14.2),
    (240, "1/3", 3, 13.2),
)
_LTE: dict[str, Any] = {"standard": "lte", "size": 104, "decoder": "max-log"}
#: A pattern, the rest of its link, and an Eb/N0 at which errors are rare but can be counted.
_LINKS: tuple[tuple[str, dict[str, Any], float], ...] = (
    ("ab,b0,0a", {"channel": "rayleigh", "hops": 2}, 28),
    ("lte:312/shuffled", {"channel": "rayleigh", "hops": 8, "modulation": "16qam"}, 14),
    ("11,10,01/shuffled", {"channel": "rayleigh", "hops": 32}, 9.5),
    ("11,10,01/turn", {"channel": "rician:15", "hops": 4, "modulation": "qpsk"}, 6),
    ("1,1,1/shuffled", {"hops": 4, "lost_hops": 1}, 6),
    (
        "lte:300/shuffled",
        {"channel": "rician:6", "hops": 6, "lost_hops": 1, "crc": 8, "osd": 2},
        11,
    ),
)
_COUNTED_ERRORS = 100
_RUNS = 60


def searches(targets: Targets) -> None:
    """Search each row, and time it beside the same search in Gaussian noise."""
    for index, (size, rate, hops, known_db) in enumerate(_ROWS):
        link = f"--standard lte --size {size} --rate {rate} --decoder max-log --target-fer 1e-3"
        plain = f"search --json --jobs 1 {link}".split()
        hopping = [*plain, "--channel", "rayleigh", "--hops", str(hops)]
        if index == 0:  # Both compile.
            run_command([*plain, "--effort", "quick"])
            run_command([*hopping, "--effort", "quick"])
        run, gaussian = run_command(hopping), run_command(plain)
        found = json.loads(run.output)
        asked: dict[str, Any] = {"standard": "lte", "size": size, "hops": hops, "seed": 1}
        [curve] = ps.curve(found["recommended"], channel="rayleigh", decoder="max-log", **asked)
        need = curve.need(1e-3).ebn0 or 0
        baselines = [measured["needs"][-1]["ebn0"] for measured in found["curves"][1:]]
        note(f"{size} bits, rate {rate}, {hops} hops: {found['recommended']}")
        note(
            f"diversity {found['diversity']} of {curve.system.singleton_bound}, outage limit "
            f"{least_ebn0(curve.system.frame, 1e-3):.2f} dB, baselines {baselines}; "
            f"{run.cpu_seconds:.0f} s"
        )
        targets.at_most("its dB", round(need, 2), round(known_db + 0.2, 1))
        targets.at_most("its time over Gaussian noise's", run.cpu_seconds / gaussian.cpu_seconds, 2)


def estimates(targets: Targets) -> None:
    """Compare estimates with plain counts."""
    for pattern, link, ebn0 in _LINKS:
        [point] = ps.simulate(
            pattern, ebn0=ebn0, frame_errors=_COUNTED_ERRORS, max_frames=3 * 10**7, **_LTE, **link
        )
        tally = EstimateTally(point.system, (), ebn0, seed=0, expected_fer=point.fer)
        share_out([tally], _RUNS * tally.work_per_run, Work())
        note(
            f"{pattern} on {point.system.link.channel} at {ebn0} dB: counted {point.fer:.2e} from "
            f"{point.frame_errors} errors, estimated {tally.fer:.2e} +- {tally.deviation:.0%}"
        )
        targets.at_most("their ratio", max(tally.fer / point.fer, point.fer / tally.fer), 1.5)


if __name__ == "__main__":
    sys.exit(run_parts([searches, estimates]))
