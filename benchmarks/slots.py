"""Measure designs for a slot, which is a given number of data bits in a frame of a given length.

    python -m benchmarks.slots [design] [codes] [lengths]

design:   a whole design's frame error rate by a long count, and its time against a given code's.
codes:    designed codes, against the best of three given codes.
lengths:  each frame length, against the frame that is one bit shorter.
"""

import itertools
import sys
import time
from typing import Any

import patternsearch as ps
from benchmarks.judging import OTHER_SEED, as_candidate, required_ebn0, stored_study
from benchmarks.measuring import Targets, run_parts
from patternsearch.settings.fields import decoder_values

#: The decoder's iterations and the target, for every search here.
_GOAL: dict[str, Any] = {"iterations": 6, "target_fer": 1e-4}
#: The settings that design all but the code.
_GIVEN_CODE: dict[str, Any] = _GOAL | {"interleaver": "design", "tails": "design"}
#: The settings that design the code too.
_WHOLE_DESIGN: dict[str, Any] = _GIVEN_CODE | {"code": "design", "memory": 4}
#: The data bits and the frame bits of each slot.
_SLOTS = ((64, 128), (96, 150), (128, 384), (192, 240), (512, 777), (1024, 2000))
#: The codes that a designed one is compared with.
_RIVAL_CODES = ("15/13", "33/23", "dvb-rcs2")


def design(targets: Targets) -> None:
    """Count the errors of a whole design for 256 bits in 400, and check the time that it took."""
    start = time.process_time()
    stored_study(**_GIVEN_CODE, code="33/23", size=256, frame_bits=400)
    given_seconds = time.process_time() - start
    start = time.process_time()
    system = stored_study(**_WHOLE_DESIGN, size=256, frame_bits=400).curves[0].system
    design_seconds = time.process_time() - start
    [count] = ps.simulate(
        as_candidate(system),
        **decoder_values(system.decoder),
        ebn0=3.5,
        frame_errors=400,
        max_frames=10**8,
        seed=OTHER_SEED,
    )
    targets.at_most(f"{system.link.code} at 3.5 dB, of {count.frames} frames", count.fer, 1e-4)
    # The added second keeps the ratio small when both studies were stored, and took no time.
    ratio = design_seconds / (given_seconds + 1)
    targets.at_most(f"its {design_seconds:.0f} s of CPU over a given code's", ratio, 3)


def codes(targets: Targets) -> None:
    """Check that a designed code is about as good as the best given one, in every slot."""
    for size, frame_bits in _SLOTS:
        slot: dict[str, Any] = {"size": size, "frame_bits": frame_bits}
        ours = required_ebn0(stored_study(**_WHOLE_DESIGN, **slot))
        rivals = [
            required_ebn0(stored_study(**_GIVEN_CODE, **slot, code=code)) for code in _RIVAL_CODES
        ]
        name = f"{size} in {frame_bits}: {ours} dB behind {rivals}"
        targets.at_most(name, ours - min(rivals), 0.08)


def lengths(targets: Targets) -> None:
    """Check that one more bit in the frame never raises the required Eb/N0."""
    curves = [
        stored_study(**_GOAL, standard="lte", size=104, frame_bits=frame_bits).curves[0]
        for frame_bits in range(160, 169)
    ]
    for previous, curve in itertools.pairwise(curves):
        shorter = previous.need(_GOAL["target_fer"])
        longer = curve.need(_GOAL["target_fer"])
        figure = f"{longer.ebn0} dB after {shorter.ebn0}, {curve.system.puncturing}"
        is_met = (longer.ebn0_low or 0) <= (shorter.ebn0_high or 0)
        targets.check(f"{curve.frame_bits} bits", figure, "no more, within the intervals", is_met)


if __name__ == "__main__":
    sys.exit(run_parts([design, codes, lengths]))
