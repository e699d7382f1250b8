"""Short simulations for searches and curves, and what they cost.

Costs are in *work units*, which depend on no clock, so that a budget gives the same result on every
machine. One is a step of the spectrum's search, and about 30 million take a second.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.measure.counting.frames import Counts, derive_seed
from patternsearch.measure.counting.simulators import simulator_for
from patternsearch.model import limits
from patternsearch.model.decoder import MaxLog
from patternsearch.model.system import System

#: A frame near the waterfall's end stops after about so many iterations.
TYPICAL_ITERATIONS = 3.5
# Encoding a frame and sending it cost about so many iterations.
_CHANNEL_ITERATIONS = 0.5
#: Budgets are given for N = 512, eight states and max-log, whose frames cost so many work units.
REFERENCE_FRAME_WORK = MaxLog.work_per_state * 512 * 8 * (TYPICAL_ITERATIONS + _CHANNEL_ITERATIONS)
# A frame that gets OSD costs dozens of others. Over all of a search, that is about this factor.
_OSD_FACTOR = 5
# That factor holds for a block of so many bits. It grows with the root of the size, as the
# elimination gets dearer.
_OSD_REFERENCE_BITS = 72
# Half a second's worth.
_WORK_PER_TASK = 15_000_000
# A count or a task of fewer frames would cost little less, as it must set up a simulator.
_FEWEST_FRAMES = 64

# At its top, a curve falls by a factor of e in about so many dB, over the root of the block's size.
_TOP_WIDTH_DB = 6.0
# The bisection ends at this share of that width, which is about what its counts can tell apart.
_TOP_TOLERANCE = 1 / 8
_FRAMES_TO_BISECT = 96
# The probabilities that a Gaussian is below its mean less a standard deviation, and plus one.
_ONE_DEVIATION_EACH_WAY = np.array([0.16, 0.84])
# A slope near 0 must not throw the secant method far off.
_LONGEST_SECANT_STEP_DB = 10


def work_per_frame(system: System, iterations: float = TYPICAL_ITERATIONS) -> float:
    """Return the work units of a frame that has so many iterations, or all that it may have."""
    link, decoder = system.link, system.decoder
    passes = min(iterations, decoder.iterations) + _CHANNEL_ITERATIONS
    work = decoder.work_per_state * (link.block_bits * 2**link.memory) * passes
    if decoder.osd:
        work *= _OSD_FACTOR * math.sqrt(link.block_bits / _OSD_REFERENCE_BITS)
    return work


def count_frames(system: System, ebn0: float, noise_seed: int, frames: int) -> Counts:
    """Simulate the first frames of a noise seed, and return their counts."""
    return simulator_for(system, ebn0).run(noise_seed, range(frames)).counts


class Crossing(NamedTuple):
    """Where a curve passes a frame error rate."""

    ebn0: float  # in dB
    slope: float  # how much the rate's natural logarithm falls there in 1 dB


class Reading(NamedTuple):
    """A frame error rate that was measured at an Eb/N0 in dB."""

    ebn0: float
    fer: float


def secant_slope(earlier: list[Reading], latest: Reading, default: float) -> float:
    """Return how much the rate's logarithm falls in 1 dB, on the way to the latest reading.

    It is taken from the last earlier reading with over twice the rate, since a closer one would
    give mostly noise. If there is none, it is the default.
    """
    for reading in reversed(earlier):
        if reading.fer > 2 * latest.fer and reading.ebn0 < latest.ebn0:
            return math.log(reading.fer / latest.fer) / (latest.ebn0 - reading.ebn0)
    return default


def find_top(system: System, seed: int) -> Crossing:
    """Return where a little over half of the frames are in error, by bisection.

    The slope is a guess from the block's size.
    """
    noise_seed = derive_seed("top", seed)
    width = _TOP_WIDTH_DB / math.sqrt(system.link.block_bits)
    channel = system.link.channel
    if channel.has_hop_gains:  # The spread of the hops' mean power widens it.
        weak, strong = channel.fading.power_at(_ONE_DEVIATION_EACH_WAY)
        width = math.hypot(width, 5 * math.log10(strong / weak) / math.sqrt(channel.hops or 1))
    low, high = limits.LOWEST_SEARCHED_EBN0, limits.MAX_EBN0
    while high - low > width * _TOP_TOLERANCE:
        middle = (low + high) / 2
        counts = count_frames(system, middle, noise_seed, _FRAMES_TO_BISECT)
        if counts.frame_errors > counts.frames / 2:
            low = middle
        else:
            high = middle
    return Crossing(round(low, 3), 1 / width)


def find_crossing(system: System, fer: float, seed: int, errors: int) -> Crossing:
    """Return where the curve passes a rate, by the secant method from its top.

    The last count has about `errors` frame errors.
    """
    noise_seed = derive_seed("crossing", seed)
    top = find_top(system, seed)
    slope = top.slope
    latest = Reading(top.ebn0, 0.5)
    readings = [latest]
    # Each count has a target rate and a share of the errors. The first goes half way down, in the
    # logarithm, and the others grow as they close in.
    schedule = [(math.sqrt(fer / 2), 0.1), (fer, 0.1), (fer, 0.25), (fer, 1)]
    for target, share in schedule:
        step_db = min(math.log(latest.fer / target) / slope, _LONGEST_SECANT_STEP_DB)
        ebn0 = min(latest.ebn0 + step_db, limits.MAX_EBN0)
        frames = max(_FEWEST_FRAMES, round(share * errors / target))
        latest = Reading(ebn0, count_frames(system, ebn0, noise_seed, frames).smoothed_fer)
        slope = secant_slope(readings, latest, default=slope)
        readings.append(latest)
    return Crossing(min(latest.ebn0 + math.log(latest.fer / fer) / slope, limits.MAX_EBN0), slope)


def split_into_tasks(frames: range, frame_work: float) -> list[range]:
    """Return the frames in even parts, given the work units of one frame.

    There are at least two unless the frames are very few, so that two cores share a small count.
    """
    longest = max(min(_WORK_PER_TASK / frame_work, len(frames) / 2), _FEWEST_FRAMES)
    parts = math.ceil(len(frames) / longest)
    length = math.ceil(len(frames) / parts)
    return [frames[first : first + length] for first in range(0, len(frames), length)]
