"""Measure the simulator's speed on one core.

    python -m benchmarks.simulator

The whole chain is compared with AFF3CT's fastest, where that is found. The time that early stopping
saves is compared with the iterations that it saves. It takes two minutes.
"""

import functools
import sys
from dataclasses import replace

import numpy as np

from benchmarks.aff3ct import PUNCTURED, aff3ct_speed, find_aff3ct
from benchmarks.measuring import Targets, best_seconds, note, simulation_mbits
from patternsearch.measure.counting.frames import Simulator
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System

#: The data bits in one timed run of AFF3CT. Ours is faster, and gets three times as many.
BITS = 10**7
#: The Eb/N0 in dB at which the frame error rate is about 1e-4, at N = 1024.
RARE_ERROR_DB = 1.8
#: The iterations of a decoder that doesn't stop early.
_ITERATIONS = 8
#: The frames of one timed run of a decoder.
_TIMED_FRAMES = range(4000)
#: A shared machine's speed changes from second to second, so timed decoders take short turns.
_TURNS = 7


def chain_speed(decoder: str, size: int) -> float:
    """Return the speed of our whole chain in Mbit/s, through the public interface."""
    frames = 3 * BITS // size
    return simulation_mbits(
        "11,10,01", frames, repeats=4, standard="lte", size=size, ebn0=2, decoder=decoder
    )


def _best_aff3ct_speed(program: str, size: int, flags: str) -> float:
    """Return AFF3CT's speed in Mbit/s, as the better of two runs."""
    return max(aff3ct_speed(program, size, BITS // size, flags) for _ in range(2))


def whole_chain(targets: Targets) -> None:
    """Time both decoders' chains, and compare max-log's with AFF3CT's."""
    for size in (1024, 6144):
        log_map = chain_speed("log-map", size)
        max_log = chain_speed("max-log", size)
        note(f"N = {size}: max-log {max_log:.1f} Mbit/s, log-MAP {log_map:.1f}")
        if program := find_aff3ct():  # Its puncturer is slow, so it also gets a run without one.
            punctured = _best_aff3ct_speed(program, size, PUNCTURED)
            unpunctured = _best_aff3ct_speed(program, size, "")
            note(f"N = {size}, AFF3CT: {punctured:.1f} Mbit/s; unpunctured, {unpunctured:.1f}")
            ratio = max_log / max(punctured, unpunctured)
            targets.at_least(f"N = {size}, max-log over AFF3CT's best", ratio, 1)


def _simulator(decoder: Decoder) -> Simulator:
    """Return a simulator of LTE's code at N = 1024 and rate 1/2, where frame errors are rare."""
    link = Link(LTE_CODE, LTE_CODE, 1024, Interleaver.standard("lte", 1024))
    return Simulator(System(Pattern("11,10,01"), link, decoder), RARE_ERROR_DB)


def _fixed(decoder: Decoder, iterations: int) -> Decoder:
    """Return the decoder, set to run exactly so many iterations."""
    return replace(decoder, iterations=iterations, early_stop=False)


def _speed_up_of_stopping(decoder: Decoder) -> float:
    """Return how many times faster early stopping makes the decoder, without the rest of the chain.

    The rest's time is extrapolated to no iterations, from runs with one and with all.
    """
    variants = (decoder, _fixed(decoder, _ITERATIONS), _fixed(decoder, 1))
    runs = [functools.partial(_simulator(variant).run, 1, _TIMED_FRAMES) for variant in variants]
    turns = []
    for _ in range(_TURNS):
        turns.append([best_seconds(run) for run in runs])
    stopping, all_iterations, one_iteration = np.min(turns, axis=0)
    rest_of_chain = one_iteration - (all_iterations - one_iteration) / (_ITERATIONS - 1)
    return (all_iterations - rest_of_chain) / (stopping - rest_of_chain)


def _iterations_until_right(decoder: Decoder) -> float:
    """Return the mean number of iterations after which a frame is first decoded rightly."""
    mean = 1.0
    for iterations in range(1, _ITERATIONS):
        bit_errors = _simulator(_fixed(decoder, iterations)).run(1, _TIMED_FRAMES).bit_errors
        mean += (bit_errors > 0).mean()
    return mean


def early_stop(targets: Targets, decoder: Decoder) -> None:
    """Check that early stopping saves nearly as much time as it saves iterations."""
    bit_errors, iterations, _ = _simulator(decoder).run(1, range(500_000))
    speed_up = _speed_up_of_stopping(decoder)
    until_right = _iterations_until_right(decoder)
    note(
        f"{decoder}: FER {(bit_errors > 0).mean():.1e}, {iterations.mean():.2f} "
        f"iterations, {speed_up:.2f} times faster"
    )
    possible = _ITERATIONS / iterations.mean()
    targets.at_least(
        f"{decoder}: share of early stopping's possible gain", speed_up / possible, 0.8
    )
    share_of_ideal = speed_up * until_right / _ITERATIONS
    note(
        f"A frame is first right after {until_right:.2f} iterations. A rule that saw the "
        f"data could use that, and our share of its gain is {share_of_ideal:.2f}."
    )


def main() -> int:
    """Run every measurement, and return the number of targets missed."""
    targets = Targets()
    whole_chain(targets)
    for decoder in (MaxLog(), LogMap()):
        early_stop(targets, decoder)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
