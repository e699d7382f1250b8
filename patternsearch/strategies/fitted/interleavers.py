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

_MOST_SHIFTS, _FEWEST_STRETCHES = 32, 4
_CLIMBERS = 4
_OVERHEAD_STEPS = 60_000
_SPAN_BYTES = 4 << 20


class Arp(NamedTuple):
    stride: int
    shifts: tuple[int, ...]

    def at(self, size: int) -> Interleaver:
        return Interleaver.almost_regular(self.stride, self.shifts, size)


def shift_count(size: int, period: int) -> int:
    """The largest Q that leaves several stretches, if possible a multiple of the period."""
    most = max(min(_MOST_SHIFTS, size // _FEWEST_STRETCHES), period * (size % period == 0))
    divisors = [count for count in range(1, most + 1) if size % count == 0]
    return max([count for count in divisors if count % period == 0] or divisors)


def _spread(arp: Arp, size: int) -> int:
    """The least sum of two bits' distances in both encoders: the shortest cycle through both."""
    count, reach = len(arp.shifts), math.isqrt(2 * size) + 1
    steps = np.arange(count)[:, None] + np.arange(reach + 1)
    bits = arp.stride * steps + np.array(arp.shifts)[steps % count]
    apart = (bits[:, 1:] - bits[:, :1]) % size
    return int((np.minimum(apart, size - apart) + np.arange(1, reach + 1)).min())


def _drawn(size: int, count: int, random: np.random.Generator, like: Arp | None = None) -> Arp:
    """Any ARP or, given one, another in which the same phases meet."""
    strides = [stride for stride in range(1, size) if math.gcd(stride, size) == 1]
    stride, steps = int(random.choice(strides)), np.arange(count)
    targets = (
        random.permutation(count) if like is None else like.stride * steps + np.array(like.shifts)
    )
    shifts = (targets - stride * steps) % count + count * random.integers(0, size // count, count)
    return _spread_out(Arp(stride, tuple(shifts.tolist())), size, random)


def _moved(arp: Arp, phase: int, size: int, random: np.random.Generator) -> Arp:
    shifts, count = list(arp.shifts), len(arp.shifts)
    shifts[phase] = (shifts[phase] + count * int(random.integers(1, max(2, size // count)))) % size
    return Arp(arp.stride, tuple(shifts))


def _spread_out(arp: Arp, size: int, random: np.random.Generator) -> Arp:
    """A cheap screen: random moves that never shorten the shortest cycle."""
    spread, count = _spread(arp, size), len(arp.shifts)
    for phase in random.integers(0, count, 12 * count).tolist():
        if (wider := _spread(moved := _moved(arp, phase, size, random), size)) >= spread:
            arp, spread = moved, wider
    return arp


def first_interleaver(size: int, period: int, seed: int) -> Arp:
    random = np.random.default_rng([seed, size])
    drawn = [_drawn(size, shift_count(size, period), random) for _ in range(24)]
    return max(drawn, key=lambda arp: _spread(arp, size))


class _Judge:
    """The floor of an interleaver's codewords up to one weight, with ever more ones."""

    def __init__(
        self, pattern: Pattern, link: Link, caps: tuple[int, ...], most_steps: float
    ) -> None:
        self._pattern, self._link, self._caps, self._most_steps = pattern, link, caps, most_steps
        self.chances = chances_at(link.symbol_snr(link.size / link.frame_bits(pattern)))
        self.spent = 0.0

    def __call__(self, arp: Arp, distance: int, worst: float) -> tuple[float, list[Word]]:
        """It gives up as soon as the floor is above `worst`."""
        link = replace(self._link, interleaver=arp.at(self._link.size))
        codewords = Codewords(Frame.of(self._pattern, link), span_bytes=_SPAN_BYTES)
        self.spent += _OVERHEAD_STEPS + codewords.setup_steps
        words: dict[tuple[int, ...], Word] = {}
        for ones in self._caps:
            # Codewords of many ones are slow to find, and rare unless they are light.
            tally = codewords.count(
                max(0, distance - max(0, ones - 3) // 2), ones, self._most_steps, 100
            )
            self.spent += tally.steps
            words |= {word.ones: word for word in tally.words}
            floor = sum(word.copies * self.chances[word.weight] for word in words.values())
            if floor > worst:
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


def _climb(
    pattern: Pattern,
    link: Link,
    start: Arp,
    caps: tuple[int, ...],
    steps: float,
    seeds: list[int],
    is_new: bool,
) -> list[Any]:
    random, size, count = np.random.default_rng(seeds), link.size, len(start.shifts)
    judge, arp = _Judge(pattern, link, caps, steps / 8), start
    if is_new:
        arp = max(
            (_drawn(size, count, random, start) for _ in range(6)),
            key=lambda each: _spread(each, size),
        )
    distance, floor, words = judge.afresh(arp, 4)
    tried, least_spread, repeats = {arp}, 0.6 * _spread(arp, size), 0
    while judge.spent < steps and words and repeats < 300:
        shares = np.array([word.copies * judge.chances[word.weight] for word in words])
        word = words[random.choice(len(words), p=shares / shares.sum())]
        step = int(np.argmax(arp.at(size).permutation == random.choice(word.ones)))
        other = _moved(arp, step % count, size, random)
        if count < 4 and random.random() < 0.5:  # Few shifts leave little else to change.
            other = _drawn(size, count, random, arp)
        judge.spent, repeats = judge.spent + _OVERHEAD_STEPS / 10, repeats + 1
        if other in tried or _spread(other, size) < least_spread:
            continue
        tried.add(other)
        other_floor, other_words = judge(other, distance, floor)
        arp, floor, words = (
            (other, other_floor, other_words) if other_floor < floor else (arp, floor, words)
        )
        repeats = 0
        if arp is other and horizon(judge.chances, floor, size) > distance:
            distance, floor, words = judge.afresh(arp, distance + 1)
    return [floor, *arp]


def climbed(
    name: str, pattern: Pattern, link: Link, start: Arp, seed: int, steps: float, work: Work
) -> Arp:
    """Several climbers from new strides. After each stage the worse half follows the better."""
    stages = [((2, 3, 4), 0.12)] * 3 + [((2, 3, 4, 6), 0.16)] * 2 + [((2, 3, 4, 6, 8), 0.16)] * 2
    arps = [start] * _CLIMBERS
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
