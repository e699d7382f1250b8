"""The simulator on one core: beside AFF3CT where that is found, and its early stop. Two minutes."""

import sys
from dataclasses import replace
from typing import Any

import patternsearch as ps
from benchmarks.aff3ct import PUNCTURED, aff3ct_speed, find_aff3ct
from benchmarks.measuring import Targets, timed
from patternsearch.measure.counting.frames import Simulator
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System

BITS = 10**7
#: Where about 1 frame in 10,000 is lost at N = 1024.
RARE_LOSS_DB = 1.8


def chain_speed(decoder: str, size: int) -> float:
    """In Mbit/s, through the public interface."""
    frames = 3 * BITS // size
    settings: dict[str, Any] = {"standard": "lte", "size": size, "ebn0": 2, "decoder": decoder}
    settings |= {"no_early_stop": True, "max_frames": frames, "frame_errors": frames, "jobs": 1}
    return frames * size / timed(lambda: ps.simulate("11,10,01", **settings), 4)[0] / 1e6


def whole_chain(targets: Targets) -> None:
    for size in (1024, 6144):
        exact, ours = (chain_speed(name, size) for name in ("log-map", "max-log"))
        print(f"       N = {size}: max-log {ours:.1f} Mbit/s, log-MAP {exact:.1f}")
        if program := find_aff3ct():  # Its puncturer is slow, so it also gets a run without one.
            theirs = [
                max(aff3ct_speed(program, size, BITS // size, more) for _ in range(2))
                for more in (PUNCTURED, "")
            ]
            print(
                f"       N = {size}, AFF3CT: {theirs[0]:.1f} Mbit/s; unpunctured, {theirs[1]:.1f}"
            )
            targets.at_least(f"N = {size}, max-log over AFF3CT's best", ours / max(theirs), 1)


def early_stop(targets: Targets, decoder: Decoder) -> None:
    """The decoder's time is the chain's, less that of a chain with no iterations to speak of."""
    link = Link(LTE_CODE, LTE_CODE, 1024, RARE_LOSS_DB, Interleaver.standard("lte", 1024))
    frames = range(4000)

    def simulator(variant: Decoder) -> Simulator:
        return Simulator(System(Pattern("11,10,01"), link, variant), RARE_LOSS_DB)

    variants = (decoder, *(replace(decoder, iterations=n, early_stop=False) for n in (8, 1)))
    benches = [simulator(variant) for variant in variants]
    errors, iterations = benches[0].run(1, range(500_000))
    runs = [[timed(lambda b=bench: b.run(1, frames))[0] for bench in benches] for _ in range(7)]  # type: ignore[misc]
    fixed = (simulator(replace(decoder, iterations=n, early_stop=False)) for n in range(1, 8))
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


def main() -> int:
    targets = Targets()
    whole_chain(targets)
    for decoder in (MaxLog(), LogMap()):
        early_stop(targets, decoder)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
