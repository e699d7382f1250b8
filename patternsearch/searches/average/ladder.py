"""A beam search for rate-compatible patterns with the least sum of log P(2).

It punctures bit by bit down to the highest rate, whose rung is the hardest to get right, and then
adds bits back, up through the lower rates. A beam entry gives each bit a level: 0 if it is not
sent, else the number of the first rung that sends it, counting from the highest rate.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from patternsearch.measure.ensemble.effort import assessment_seconds
from patternsearch.measure.ensemble.erasure import converges_at, erasure_threshold
from patternsearch.measure.ensemble.weight2 import is_semi_catastrophic, scorer_for
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable_array
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

#: Each rung keeps this share of the conventional pattern's erasure threshold.
THRESHOLD_SHARE = 0.95
_STRATA = 16
_FINALISTS = 50
_SECONDS_PER_RUNG = 20.0
_SECONDS_PER_TASK = 1.0


class _Beam(NamedTuple):
    levels: np.ndarray  # [entry, row, phase]
    earned: np.ndarray  # [entry]: the sum of log cost over its finished rungs

    def pattern(self, entry: int) -> Pattern:
        return Pattern.from_bits(self.levels[entry].tolist())

    def take(self, entries: Any) -> "_Beam":
        return _Beam(self.levels[entries], self.earned[entries])


def search_ladder(spec: Spec, work: Work) -> Findings:
    period, rates = spec.periods[0], spec.rates[::-1]
    totals = [int(period / rate) for rate in rates]
    work.begin("Building the ladder", 3 * period + totals[-1] - 2 * totals[0] + len(rates))
    beam, ones, tried = _Beam(np.ones((1, 3, period), np.uint8), np.zeros(1)), 3 * period, 0
    for level, (rate, total) in enumerate(zip(rates, totals, strict=True), 1):
        while ones != total and len(beam.earned):
            ones += 1 if total > ones else -1
            [step] = work.run([Task(f"beam/{level}/{ones}", _step, (spec, beam, rate, level))])
            levels = np.frombuffer(bytes.fromhex(step["levels"]), np.uint8)
            beam = _Beam(levels.reshape(-1, 3, period), np.array(step["earned"]))
            tried += step["tried"]
        beam = _close_rung(spec, beam, rate, level, work)
    return Findings(_best_ladder(spec, beam), tried, None)


def _width(period: int) -> int:
    """Up to period 5 this holds every pattern; only `_close_rung` may then leave some out."""
    return max(48, int(2**20 / period**2.5))


def _log_costs(spec: Spec, beam: _Beam, rate: Fraction) -> np.ndarray:
    """The log cost of each entry's pattern; infinite where the screen rejects it."""
    patterns = np.minimum(beam.levels, 1)
    costs = scorer_for(spec.link, rate, spec.periods[0]).costs(patterns)
    if not spec.allow_semi_catastrophic:
        costs[is_semi_catastrophic(spec.link, patterns)] = np.inf
    return np.log(np.maximum(comparable_array(costs), 1e-320))


def _step(spec: Spec, beam: _Beam, rate: Fraction, level: int) -> dict[str, Any]:
    """Remove one bit in every way on the way to the first rung; after that, add one."""
    flat = beam.levels.reshape(len(beam.earned), -1)
    parents, bits = np.nonzero((flat > 0) == (level == 1))
    order = np.argsort(beam.earned[parents], kind="stable")
    parents, bits = parents[order], bits[order]
    children = flat[parents]
    children[np.arange(len(bits)), bits] = 0 if level == 1 else level
    # What can follow depends only on the bits sent, so of equal patterns the best past is enough.
    packed = np.packbits(children > 0, axis=1)
    _, firsts = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)
    grown = _Beam(children[firsts].reshape(-1, 3, spec.periods[0]), beam.earned[parents[firsts]])
    values = grown.earned + _log_costs(spec, grown, rate)
    kept = grown.take(_narrowed(grown, values, _width(spec.periods[0])))
    return {
        "levels": kept.levels.tobytes().hex(),
        "earned": kept.earned.tolist(),
        "tried": len(values),
    }


def _narrowed(beam: _Beam, values: np.ndarray, width: int) -> np.ndarray:
    """All entries that pass the screen, if they fit. If not, the best of each class.

    P(2) alone would drop every systematic bit, so the shares of those take turns to pick.
    """
    ranked = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    if len(ranked) <= width:
        return ranked
    period = beam.levels.shape[2]
    strata = np.count_nonzero(beam.levels[ranked, 0], axis=1) * _STRATA // period

    def new_classes(entries: np.ndarray) -> Iterator[int]:
        seen = set()
        for entry in entries:
            if (key := beam.pattern(entry).class_key()) not in seen:
                seen.add(key)
                yield entry

    turns = zip_longest(*(new_classes(ranked[strata == s]) for s in np.unique(strata)[::-1]))
    picks = (entry for turn in turns for entry in turn if entry is not None)
    return np.array(list(islice(picks, width)))


def _least_threshold(spec: Spec, rate: Fraction) -> float:
    return THRESHOLD_SHARE * erasure_threshold(conventional_pattern(rate).class_key(), spec.link)


def _close_rung(spec: Spec, beam: _Beam, rate: Fraction, level: int, work: Work) -> _Beam:
    """Keep the entries whose pattern may be this rung, and add its log cost to them."""
    usual = conventional_pattern(rate)
    if level == 1 and spec.periods[0] % usual.period == 0:  # It passes, if the screen lets it.
        levels = np.concatenate([beam.levels, [usual.repeated_to(spec.periods[0]).bits]])
        beam = _Beam(levels, np.zeros(len(levels)))
    beam = _Beam(beam.levels, beam.earned + _log_costs(spec, beam, rate))
    seconds = assessment_seconds(spec.link, spec.periods[0])
    beam = beam.take(_narrowed(beam, beam.earned, max(48, int(_SECONDS_PER_RUNG / seconds))))
    members = defaultdict(list)
    for entry in range(len(beam.earned)):
        members[beam.pattern(entry).class_key()].append(entry)
    keys, size = list(members), math.ceil(_SECONDS_PER_TASK / seconds)
    # Thresholds are rounded to four places, so borderline ones pass here and are settled last.
    epsilon = max(0.0, _least_threshold(spec, rate) - 1e-4)
    tasks = [
        Task(f"rung/{level}/{i}", _converging, (spec, chunk, epsilon), len(chunk) / len(keys))
        for i in range(0, len(keys), size)
        for chunk in [keys[i : i + size]]
    ]
    passed = [entry for result in work.run(tasks) for key in result for entry in members[key]]
    return beam.take(np.array(passed, np.int64))


def _converging(spec: Spec, patterns: list[Pattern], epsilon: float) -> list[str]:
    return [p for p in patterns if not epsilon or converges_at(p, spec.link, epsilon)]


def _best_ladder(spec: Spec, beam: _Beam) -> list[Pattern]:
    """The best entry whose thresholds hold exactly, with all its rungs rotated as one."""
    least = [_least_threshold(spec, rate) for rate in spec.rates]
    ranked = np.argsort(beam.earned, kind="stable")
    for first in range(0, len(ranked), _FINALISTS):
        finalists = [
            _best_rotation(spec, beam.levels[e]) for e in ranked[first : first + _FINALISTS]
        ]
        for _, rungs in sorted(finalists):
            thresholds = (erasure_threshold(rung.class_key(), spec.link) for rung in rungs)
            if all(threshold >= floor for threshold, floor in zip(thresholds, least, strict=True)):
                return rungs
    return []


def _best_rotation(spec: Spec, levels: np.ndarray) -> tuple[float, list[Pattern]]:
    tops = range(len(spec.rates), 0, -1)
    rungs = [Pattern.from_bits((levels > 0) & (levels <= top)) for top in tops]
    costs = [scorer_for(spec.link, p.rate, spec.periods[0]).rotation_costs(p.bits) for p in rungs]
    values = np.log(np.maximum(comparable_array(np.array(costs)), 1e-320)).sum(axis=0)
    shifts = divmod(int(np.argmin(values)), spec.periods[0])
    return float(values.min()), [rung.rotated(*shifts) for rung in rungs]
