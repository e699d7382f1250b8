"""Almost regular permutations (ARP) with few short cycles, and the moves between them.

At its step i, encoder 2 reads the data of step

    pi(i) = (stride * i + shifts[i mod Q]) mod size,

where `size` is the block's trellis steps and Q divides it (Berrou, Saouter, Douillard, Kerouedan
and Jezequel, 2004). A *phase* is a step modulo Q. Each phase of encoder 2 meets one phase of
encoder 1, and if Q is a multiple of the pattern's period, it meets one column of the pattern. A
*move* adds a multiple of Q to one shift, which keeps the phases that meet.

Two steps that are close in both encoders form a *cycle*, whose length is the sum of the two
distances. Short cycles make the decoders' extrinsic LLRs depend on each other.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.model.interleaver import Interleaver

# With fewer shifts than this, moves of single phases leave too little to change.
_FEWEST_SHIFTS = 4
# With so few shifts, this share of the moves draw a whole new interleaver instead.
_REDRAWN_SHARE = 0.7
# No block gets more shifts than this, which is also the longest period that is searched by default.
_MOST_SHIFTS = 32
# A long block gets a shift for so many steps.
_STEPS_PER_SHIFT = 32
# A short block would get too few that way, so it gets up to so many shifts.
_SHORT_BLOCK_SHIFTS = 12
# Each shift of a short block must have at least so many steps.
_FEWEST_STEPS_PER_SHIFT = 5
# A drawn interleaver is improved by so many passes over its phases.
_PASSES = 4
# The interleavers that are drawn to choose one have about so many steps together.
_DRAWN_STEPS = 30_000
# So many interleavers are drawn beside those, so that even the longest block gets a few.
_FEWEST_DRAWS = 4
# Never more than so many interleavers are drawn.
_MOST_DRAWS = 60
# A cycle's penalty is this power of what it lacks in length, so that the shortest ones dominate.
_PENALTY_POWER = 4


class Arp(NamedTuple):
    """The parameters of an almost regular permutation."""

    stride: int
    shifts: tuple[int, ...]

    def at(self, size: int) -> Interleaver:
        """Return the interleaver for a block of so many trellis steps."""
        return Interleaver.almost_regular(self.stride, self.shifts, size)


def most_shifts(size: int) -> int:
    """Return the highest Q that suits a block.

    More shifts give more freedom, but fewer leave fewer classes of codewords to avoid.
    """
    for_short_blocks = min(_SHORT_BLOCK_SHIFTS, size // _FEWEST_STEPS_PER_SHIFT)
    return min(_MOST_SHIFTS, max(size // _STEPS_PER_SHIFT, for_short_blocks))


def first_interleaver(size: int, period: int, seed: int) -> Arp:
    """Return an ARP with few short cycles, for patterns of this period."""
    random = np.random.default_rng([seed, size])
    return with_few_short_cycles(size, _shift_count(size, period), random)


def _shift_count(size: int, period: int) -> int:
    """Return the largest Q that suits the size, and if possible is a multiple of the period."""
    most = most_shifts(size)
    if size % period == 0:
        most = max(most, period)
    divisors = [count for count in range(1, most + 1) if size % count == 0]
    multiples = [count for count in divisors if count % period == 0]
    return max(multiples or divisors)


def with_few_short_cycles(
    size: int, shift_count: int, random: np.random.Generator, like: Arp | None = None
) -> Arp:
    """Return the best of several random ARPs. The same phases meet as in `like`, if it is given."""
    draws = min(_MOST_DRAWS, _FEWEST_DRAWS + _DRAWN_STEPS // size)
    drawn = [_draw(size, shift_count, random, like) for _ in range(draws)]
    return min(drawn, key=lambda arp: int(_penalty(_all_cycles(arp, size), size)))


def _draw(size: int, shift_count: int, random: np.random.Generator, like: Arp | None) -> Arp:
    """Return a random ARP, after greedy moves that lengthen its cycles."""
    strides = [stride for stride in range(1, size) if math.gcd(stride, size) == 1]
    stride = int(random.choice(strides))
    phases = np.arange(shift_count)
    if like is None:
        met_phases = random.permutation(shift_count)
    else:
        met_phases = like.stride * phases + like.shifts
    moves = random.integers(0, size // shift_count, shift_count)
    # The first term makes pi(phase) mod Q the phase to meet. The second doesn't change that.
    shifts = (met_phases - stride * phases) % shift_count + shift_count * moves
    arp = Arp(stride, tuple(shifts.tolist()))
    if shift_count == 1:
        return arp  # Moving the only phase changes no cycle.
    for _ in range(_PASSES):
        for phase in range(shift_count):
            penalties = _penalty(_cycles_by_move(arp, phase, size), size)
            arp = _moved(arp, phase, int(np.argmin(penalties)), size)
    return arp


def shortest_cycle(arp: Arp, size: int) -> int:
    """Return the length of the interleaver's shortest cycle, in steps."""
    return int(_all_cycles(arp, size).min())


def movable_phases(arp: Arp) -> int:
    """Return how many phases move independently: Q, or 1 if a move may redraw them all."""
    return len(arp.shifts) if len(arp.shifts) >= _FEWEST_SHIFTS else 1


def neighbour(
    arp: Arp, step: int, size: int, least_cycle: float, random: np.random.Generator
) -> Arp:
    """Return the ARP after a random move of the phase that reads this step of the data.

    The move leaves the phase no cycle under `least_cycle`, or at least none shorter than it has
    now. It may be the move that changes nothing.
    """
    shift_count = len(arp.shifts)
    if movable_phases(arp) == 1 and random.random() < _REDRAWN_SHARE:
        return _draw(size, shift_count, random, like=arp)
    met_phases = [(arp.stride * i + shift) % shift_count for i, shift in enumerate(arp.shifts)]
    phase = met_phases.index(step % shift_count)
    shortest_by_move = _cycles_by_move(arp, phase, size).min(axis=1)
    allowed_moves = np.flatnonzero(shortest_by_move >= min(least_cycle, shortest_by_move[0]))
    return _moved(arp, phase, int(random.choice(allowed_moves)), size)


def _moved(arp: Arp, phase: int, move: int, size: int) -> Arp:
    """Return the ARP with `move` times Q added to the shift of one phase."""
    shifts = list(arp.shifts)
    shifts[phase] = (shifts[phase] + len(shifts) * move) % size
    return Arp(arp.stride, tuple(shifts))


def _cycle_bound(size: int) -> int:
    """Return sqrt(2 size): every interleaver has a cycle that is no longer than this."""
    return math.isqrt(2 * size)


def _cycles_by_move(arp: Arp, phase: int, size: int) -> np.ndarray:
    """Return [move, lag]: the cycle of a step of this phase with the step `lag` away in encoder 2.

    Row 0 is for no move, and so has the cycles as they are.
    """
    shift_count = len(arp.shifts)
    bound = _cycle_bound(size)
    lags = np.array([lag for lag in range(-bound, bound + 1) if lag])
    shift_differences = np.array(arp.shifts)[(phase + lags) % shift_count] - arp.shifts[phase]
    # Steps of the same phase move together, so their distance stays.
    moves = np.where(lags % shift_count == 0, 0, np.arange(0, size, shift_count)[:, None])
    encoder1_lags = (arp.stride * lags + shift_differences - moves) % size
    return np.minimum(encoder1_lags, size - encoder1_lags) + np.abs(lags)


def _all_cycles(arp: Arp, size: int) -> np.ndarray:
    """Return the lengths of the cycles of all phases, in one flat array."""
    phases = range(len(arp.shifts))
    return np.concatenate([_cycles_by_move(arp, phase, size)[0] for phase in phases])


def _penalty(cycles: np.ndarray, size: int) -> np.ndarray:
    """Return the penalty for short cycles, summed over the last axis."""
    return (np.maximum(0, _cycle_bound(size) - cycles) ** _PENALTY_POWER).sum(axis=-1)
