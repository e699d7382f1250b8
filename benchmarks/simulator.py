"""The simulator on one core, beside AFF3CT and version 1.0.0. About six minutes.

PATTERNSEARCH_RELEASE names a checkout of that version. AFF3CT is used where it is found.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np

from benchmarks.aff3ct import PUNCTURED, aff3ct_speed, find_aff3ct
from benchmarks.measuring import RATE_HALF, Targets, release_checkout, run_command, timed
from patternsearch.codes.decoder import USUAL_MAX_LOG, Decoder
from patternsearch.codes.frame import Frame
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import LTE_CODE, Link
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.standards import lte_factors
from patternsearch.simulation.frames import Bench

BITS = 10**7
#: Where about 1 frame in 10,000 is lost at N = 1024.
RARE_LOSS_DB = 1.8
_TIMING = """
import time, patternsearch as ps
def seconds(frames):
    start = time.perf_counter()
    ps.simulate("11,10,01", code="lte", size={size}, interleaver="qpp:{f1},{f2}", ebn0=2, jobs=1,
                decoder="{decoder}", no_early_stop=True, max_frames=frames, frame_errors=frames)
    return time.perf_counter() - start
seconds(16)
print(min(seconds({frames}) for _ in range(3)))
"""


def chain_speed(checkout: str, decoder: str, size: int, bits: int) -> float:
    """In Mbit/s, through the public interface."""
    (f1, f2), frames = lte_factors(size), bits // size
    program = _TIMING.format(size=size, f1=f1, f2=f2, decoder=decoder, frames=frames)
    environment = os.environ | {"PYTHONPATH": checkout}
    seconds = subprocess.check_output([sys.executable, "-P", "-c", program], env=environment)
    return frames * size / float(seconds) / 1e6


def whole_chain(targets: Targets, release: str) -> None:
    program, here = find_aff3ct(), os.path.dirname(os.path.dirname(__file__))
    for size in (1024, 6144):
        ours, old = {}, {}
        for name in ("log-map", "max-log"):
            ours[name], old[name] = (
                chain_speed(here, name, size, 3 * BITS),
                chain_speed(release, name, size, BITS // 2),
            )
            print(f"       N = {size}, {name}: {ours[name]:.1f} Mbit/s; 1.0.0, {old[name]:.1f}")
        targets.at_least(f"N = {size}, log-MAP over 1.0.0", ours["log-map"] / old["log-map"], 1.5)
        if not program:
            print("       AFF3CT was not found, so 4 times version 1.0.0 stands in for it.")
            targets.at_least(f"N = {size}, max-log over 1.0.0", ours["max-log"] / old["max-log"], 4)
            continue
        # Its puncturer is slow, so it also gets a run without one.
        theirs = [
            max(aff3ct_speed(program, size, BITS // size, more) for _ in range(2))
            for more in (PUNCTURED, "")
        ]
        print(f"       N = {size}, AFF3CT: {theirs[0]:.1f} Mbit/s; unpunctured, {theirs[1]:.1f}")
        targets.at_least(
            f"N = {size}, max-log over AFF3CT's best", ours["max-log"] / max(theirs), 1
        )


def early_stop(targets: Targets, decoder: Decoder) -> None:
    """The decoder's time is the chain's, less that of a chain with no iterations to speak of."""
    link = Link(LTE_CODE, LTE_CODE, 1024, RARE_LOSS_DB, Interleaver.standard("lte", 1024))
    frame, frames = Frame.of(Pattern("11,10,01"), link), range(4000)
    variants = (decoder, *(replace(decoder, iterations=n, early_stop=False) for n in (8, 1)))
    benches = [Bench(frame, variant) for variant in variants]
    errors, iterations = benches[0].run(1, range(500_000))
    runs = [[timed(lambda b=bench: b.run(1, frames))[0] for bench in benches] for _ in range(7)]  # type: ignore[misc]
    fixed = (Bench(frame, replace(decoder, iterations=n, early_stop=False)) for n in range(1, 8))
    until_right = 1 + sum((bench.run(1, frames)[0] > 0).mean() for bench in fixed)
    stopping, eight, one = map(min, zip(*runs, strict=True))
    around = one - (eight - one) / 7
    gain, most = (eight - around) / (stopping - around), 8 / iterations.mean()
    print(
        f"       {decoder}: FER {(errors > 0).mean():.1e}, {iterations.mean():.2f} "
        f"iterations, {gain:.2f} times faster"
    )
    targets.at_least(f"{decoder}: share of early stopping's possible gain", gain / most, 0.8)
    print(
        f"       A frame is first right after {until_right:.2f} iterations. A rule that saw the "
        f"data could use that, and our share of its gain is {gain * until_right / 8:.2f}."
    )


def default_study(targets: Targets, release: str) -> None:
    """The best of several runs in turns, with the kernels' cache empty and then filled."""
    colds, warms = list[list[float]](), list[list[float]]()
    for _ in range(2):
        with tempfile.TemporaryDirectory() as cache:
            for runs in (colds, warms, warms):
                runs.append(
                    [
                        run_command(RATE_HALF, path, NUMBA_CACHE_DIR=cache)[0]
                        for path in ("", release)
                    ]
                )
    cold, warm = np.min(colds, axis=0), np.min(warms, axis=0)
    compiling = cold - warm
    print(
        f"       rate-half: {warm[0]:.1f} s and {compiling[0]:.1f} s to compile; 1.0.0, "
        f"{warm[1]:.1f} s and {compiling[1]:.1f} s"
    )
    targets.at_least("rate-half, times faster than 1.0.0", warm[1] / warm[0], 3)
    targets.at_most("compiling, over that of 1.0.0", compiling[0] / compiling[1], 1)


def main() -> int:
    targets, release = Targets(), release_checkout()
    whole_chain(targets, release)
    for decoder in (USUAL_MAX_LOG, Decoder()):
        early_stop(targets, decoder)
    default_study(targets, release)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
