"""Design an ARP interleaver for one pattern, by climbing on its floor.

With Q shifts, a multiple of the pattern's period that divides N, each phase of encoder 2 meets one
phase of encoder 1. A move keeps which bits of the pattern meet, and so the convergence, and sends
one phase of a light codeword elsewhere.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from patternsearch.codes.frame import Frame
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import Link
from patternsearch.codes.pattern import Pattern
from patternsearch.spectrum.codewords import Codewords, Word
from patternsearch.strategies.fitted.pool import chances_at
from patternsearch.strategies.fitted.trials import horizon
from patternsearch.work import Task, Work

_FEWEST_SHIFTS = 4
_SWEEPS = 4
# A climb may shorten the shortest cycle to this share of the first interleaver's.
_SHORTEST_CYCLE = 0.8
_MOST_REPEATS = 300
_CLIMBERS = 4
_OVERHEAD_STEPS = 60_000
_SPAN_BYTES = 4 << 20


class Arp(NamedTuple):
    stride: int
    shifts: tuple[int, ...]

    def at(self, size: int) -> Interleaver:
        return Interleaver.almost_regular(self.stride, self.shifts, size)


def most_shifts(size: int) -> int:
    """More shifts give more freedom. Fewer leave fewer classes of codewords to avoid."""
    return min(32, max(size // 32, min(12, size // 5)))


def shift_count(size: int, period: int) -> int:
    """The largest Q that suits the size, if possible a multiple of the period."""
    most = max(most_shifts(size), period * (size % period == 0))
    divisors = [count for count in range(1, most + 1) if size % count == 0]
    return max([count for count in divisors if count % period == 0] or divisors)


def _cycles(arp: Arp, phase: int, size: int) -> np.ndarray:
    """For each way to move a phase, its bit's distances to its neighbours in both encoders, summed.

    Short such cycles make the decoders' messages depend on each other. Row 0 is for no move.
    """
    count, reach = len(arp.shifts), math.isqrt(2 * size)
    lags = np.array([lag for lag in range(-reach, reach + 1) if lag])
    shifts = np.array(arp.shifts)[(phase + lags) % count] - arp.shifts[phase]
    moves = np.arange(0, size, count)[:, None] * (lags % count != 0)
    apart = (arp.stride * lags + shifts - moves) % size
    return np.minimum(apart, size - apart) + np.abs(lags)


def _crowding(cycles: np.ndarray, size: int) -> np.ndarray:
    return (np.maximum(0, math.isqrt(2 * size) - cycles) ** 4).sum(axis=-1)


def _own_cycles(arp: Arp, size: int) -> np.ndarray:
    return np.concatenate([_cycles(arp, phase, size)[0] for phase in range(len(arp.shifts))])


def _moved(arp: Arp, phase: int, move: int, size: int) -> Arp:
    shifts = list(arp.shifts)
    shifts[phase] = (shifts[phase] + len(shifts) * move) % size
    return Arp(arp.stride, tuple(shifts))


def _drawn(size: int, count: int, random: np.random.Generator, like: Arp | None = None) -> Arp:
    """An ARP with few short cycles. Given one, the same phases meet as in that."""
    strides = [stride for stride in range(1, size) if math.gcd(stride, size) == 1]
    stride, steps = int(random.choice(strides)), np.arange(count)
    targets = random.permutation(count) if like is None else like.stride * steps + like.shifts
    shifts = (targets - stride * steps) % count + count * random.integers(0, size // count, count)
    arp = Arp(stride, tuple(shifts.tolist()))
    for phase in [*range(count)] * _SWEEPS * (count > 1):
        arp = _moved(arp, phase, int(np.argmin(_crowding(_cycles(arp, phase, size), size))), size)
    return arp


def _least_crowded(
    size: int, count: int, random: np.random.Generator, like: Arp | None = None
) -> Arp:
    drawn = (_drawn(size, count, random, like) for _ in range(min(60, 4 + 30_000 // size)))
    return min(drawn, key=lambda arp: int(_crowding(_own_cycles(arp, size), size)))


def first_interleaver(size: int, period: int, seed: int) -> Arp:
    return _least_crowded(size, shift_count(size, period), np.random.default_rng([seed, size]))


class _Judge:
    """The floor of an interleaver's codewords up to one weight, with ever more ones."""

    def __init__(
        self, pattern: Pattern, link: Link, caps: tuple[int, ...], most_steps: float
    ) -> None:
        self._pattern, self._link, self._caps, self._most_steps = pattern, link, caps, most_steps
        self.chances = chances_at(link.frame_snr(pattern))
        self.spent = 0.0

    def __call__(self, arp: Arp, distance: int, worst: float) -> tuple[float, list[Word]]:
        """It gives up as soon as the floor is above `worst`."""
        link = replace(self._link, interleaver=arp.at(self._link.size))
        codewords = Codewords(Frame.of(self._pattern, link), span_bytes=_SPAN_BYTES)
        self.spent += _OVERHEAD_STEPS + codewords.setup_steps
        words: dict[tuple[int, ...], Word] = {}
        for ones in self._caps:
            # Codewords of many ones are slow to find, so only the lighter ones are sought.
            tally = codewords.count(
                max(0, distance - (ones > 4) - (ones > 8)), ones, self._most_steps, 100
            )
            self.spent += tally.steps
            words |= {word.ones: word for word in tally.words}
            floor = sum(word.copies * self.chances[word.weight] for word in words.values())
            if floor > worst or not tally.is_finished:
                break
        return float(floor), list(words.values())

    def afresh(self, arp: Arp, distance: int) -> tuple[int, float, list[Word]]:
        """Also the distance to judge by: the horizon of this interleaver's own floor."""
        while True:
            floor, words = self(arp, distance, math.inf)
            wanted = min(horizon(self.chances, floor, self._link.size), distance + 2)
            if wanted <= distance:
                return distance, floor, words
            distance = wanted


def _neighbour(arp: Arp, bit: int, size: int, shortest: float, random: np.random.Generator) -> Arp:
    """With the bit's phase moved, to a place where it makes no cycle under `shortest`."""
    count = len(arp.shifts)
    if count < _FEWEST_SHIFTS and random.random() < 0.7:  # Few shifts leave little else to change.
        return _drawn(size, count, random, arp)
    phase = int(np.argmax(arp.at(size).permutation == bit)) % count
    cycles = _cycles(arp, phase, size).min(axis=1)
    return _moved(
        arp, phase, int(random.choice(np.flatnonzero(cycles >= min(shortest, cycles[0])))), size
    )


def _climb(
    pattern: Pattern,
    link: Link,
    start: Arp,
    caps: tuple[int, ...],
    steps: float,
    shortest: float,
    seeds: list[int],
    is_new: bool,
) -> list[Any]:
    random, size = np.random.default_rng(seeds), link.size
    judge = _Judge(pattern, link, caps, steps / 8)
    arp = _least_crowded(size, len(start.shifts), random, start) if is_new else start
    distance, floor, words = judge.afresh(arp, 4)
    tried, repeats = {arp}, 0
    while judge.spent < steps and words and repeats < _MOST_REPEATS:
        shares = np.array([word.copies * judge.chances[word.weight] for word in words])
        word = words[random.choice(len(words), p=shares / shares.sum())]
        other = _neighbour(arp, random.choice(word.ones), size, shortest, random)
        repeats = repeats + 1 if other in tried else 0
        judge.spent += _OVERHEAD_STEPS / 6
        if repeats:
            continue
        tried.add(other)
        other_floor, other_words = judge(other, distance, floor)
        if other_floor < floor:
            arp, floor, words = other, other_floor, other_words
            if horizon(judge.chances, floor, size) > distance:
                distance, floor, words = judge.afresh(arp, distance + 1)
    return [floor, *arp]


def climbed(
    name: str, pattern: Pattern, link: Link, start: Arp, seed: int, steps: float, work: Work
) -> Arp:
    """Several climbers from new strides. After each stage the worse half follows the better."""
    stages = (
        [((2, 3, 4), 0.12)] * 3 + [((2, 3, 4, 6), 0.16)] * 2 + [((2, 3, 4, 6, 8, 16), 0.16)] * 2
    )
    arps, shortest = [start] * _CLIMBERS, _SHORTEST_CYCLE * _own_cycles(start, link.size).min()
    for stage, (caps, share) in enumerate(stages):
        each = steps * share / _CLIMBERS
        tasks = [
            Task(
                f"{name}/{stage}/{index}",
                _climb,
                (
                    pattern,
                    link,
                    arp,
                    caps,
                    each,
                    shortest,
                    [seed, *name.encode(), stage, index],
                    stage == 0 and index > 0,
                ),
                each,
            )
            for index, arp in enumerate(arps)
        ]
        arps = [
            Arp(stride, tuple(shifts))
            for _, stride, shifts in sorted(work.run(tasks), key=lambda result: result[0])
        ]
        if stage >= 2:
            arps = [arps[index // 2] for index in range(_CLIMBERS)]
    return arps[0]
