"""A beam search for rate-compatible patterns with the least sum of log P(2).

The highest rate's rung is the hardest to get right, so it comes first, and is called rung 1. The
search starts with every bit sent, and punctures one bit at a time down to that rate. Then it adds
one bit at a time, up through the lower rates. After each bit it keeps only the best partial
ladders, which are the *entries* of the beam.

Whenever the entries reach a rung's rate, those whose erasure threshold is too low are dropped.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from patternsearch.measure.ensemble.effort import assessment_seconds
from patternsearch.measure.ensemble.erasure import THRESHOLD_DIGITS, converges_at, erasure_threshold
from patternsearch.measure.ensemble.screen import is_semi_catastrophic
from patternsearch.measure.ensemble.weight2 import scorer_for
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.ties import comparable_array
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

#: Each rung keeps this share of the conventional pattern's erasure threshold.
THRESHOLD_SHARE = 0.95

# A pattern has the systematic row, and a parity row for each encoder.
_ROWS = THREE_ROWS.total
# The number of the highest rate's rung.
_FIRST_RUNG = 1
# The beam's width is the first of these over the period to the power of the second. An entry of a
# longer period has more children, each child takes longer to score, and there are more steps.
_WIDTH_BUDGET = 2**20
_WIDTH_EXPONENT = 2.5
# The beam is never narrowed below this, however long the period or slow the thresholds.
_LEAST_WIDTH = 48
# When the beam is narrowed, the share of systematic bits is cut into this many strata.
_STRATA = 16
# At the end, this many entries at a time are compared in their best rotations.
_FINALISTS = 50
# The thresholds of one rung may take about this long, which limits the entries that are tested.
_SECONDS_PER_RUNG = 20.0
# They are cut into tasks of about this length.
_SECONDS_PER_TASK = 1.0
# A cost that has underflowed to zero counts as this, so that its logarithm is finite.
_LEAST_COST = 1e-320


class _Beam(NamedTuple):
    """The partial ladders that are still in the search."""

    #: [entry, row, phase]: the number of the first rung that sends the bit, or 0 if none does.
    first_rungs: np.ndarray
    #: [entry]: the sum of the log costs of its finished rungs.
    finished_costs: np.ndarray

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.finished_costs)

    def pattern(self, entry: int) -> Pattern:
        """Return the pattern of all the bits that an entry sends so far."""
        return Pattern.from_bits(self.first_rungs[entry].tolist())

    def take(self, entries: np.ndarray) -> "_Beam":
        """Return the beam of the entries with these indices, in their order."""
        return _Beam(self.first_rungs[entries], self.finished_costs[entries])


class _StepResult(NamedTuple):
    """The beam after one step, in a form that can be stored, and how many patterns were scored."""

    first_rungs_hex: str
    finished_costs: list[float]
    tried: int

    def beam(self, period: int) -> _Beam:
        """Return the beam as arrays again."""
        first_rungs = np.frombuffer(bytes.fromhex(self.first_rungs_hex), np.uint8)
        return _Beam(first_rungs.reshape(-1, _ROWS, period), np.array(self.finished_costs))


class _Ladder(NamedTuple):
    """A finished ladder, with its rungs from the lowest rate to the highest."""

    log_cost: float
    rungs: list[Pattern]


def search_ladder(spec: Spec, work: Work) -> Findings:
    """Return the rungs of the best ladder found, the lowest rate first, or none if none passes."""
    period = spec.periods[0]
    rates = spec.rates[::-1]
    rung_ones = [int(period / rate) for rate in rates]
    ones = _ROWS * period
    bits_removed = ones - rung_ones[0]
    bits_added = rung_ones[-1] - rung_ones[0]
    work.begin("Building the ladder", bits_removed + bits_added + len(rates))

    beam = _Beam(np.full((1, _ROWS, period), _FIRST_RUNG, np.uint8), np.zeros(1))
    tried = 0
    for rung, (rate, wanted_ones) in enumerate(zip(rates, rung_ones, strict=True), _FIRST_RUNG):
        while ones != wanted_ones and beam.size > 0:
            ones += 1 if wanted_ones > ones else -1
            task = Task(f"beam/{rung}/{ones}", _step, (spec, beam, rate, rung))
            result = work.run([task])[0]
            beam = result.beam(period)
            tried += result.tried
        beam = _finish_rung(spec, beam, rate, rung, work)
    return Findings(_best_ladder(spec, beam), tried, accepted=None)


def _step(spec: Spec, beam: _Beam, rate: Fraction, rung: int) -> _StepResult:
    """Move the beam one bit nearer to a rung. Patterns are scored as if they had its rate."""
    children = _children(beam, rung)
    log_costs = children.finished_costs + _log_costs(spec, children, rate)
    kept = children.take(_best_entries(children, log_costs, _width(spec.periods[0])))
    return _StepResult(
        first_rungs_hex=kept.first_rungs.tobytes().hex(),
        finished_costs=kept.finished_costs.tolist(),
        tried=children.size,
    )


def _children(beam: _Beam, rung: int) -> _Beam:
    """Return the entries with one bit removed in every way, or after the first rung, one added.

    They come in the order of their patterns, which later breaks the ties between equal costs.
    """
    flat = beam.first_rungs.reshape(beam.size, -1)
    if rung == _FIRST_RUNG:
        parents, bits = np.nonzero(flat > 0)
        new_value = 0
    else:
        parents, bits = np.nonzero(flat == 0)
        new_value = rung
    best_first = np.argsort(beam.finished_costs[parents], kind="stable")
    parents = parents[best_first]
    bits = bits[best_first]
    children = flat[parents]
    children[np.arange(len(children)), bits] = new_value

    # What can follow depends only on the bits that are sent. So of the children with one pattern,
    # only the first is kept, whose finished rungs are the best.
    packed = np.packbits(children > 0, axis=1)
    one_value_per_child = packed.view(f"V{packed.shape[1]}")
    _, firsts = np.unique(one_value_per_child, return_index=True)
    first_rungs = children[firsts].reshape(-1, *beam.first_rungs.shape[1:])
    return _Beam(first_rungs, beam.finished_costs[parents[firsts]])


def _width(period: int) -> int:
    """Return how many entries a step keeps. Up to period 5, that is every pattern."""
    return max(_LEAST_WIDTH, int(_WIDTH_BUDGET / period**_WIDTH_EXPONENT))


def _log_costs(spec: Spec, beam: _Beam, rate: Fraction) -> np.ndarray:
    """Return the log cost of each entry's pattern, which is infinite if the screen rejects it."""
    patterns = np.minimum(beam.first_rungs, 1)
    costs = scorer_for(spec.link, spec.ebn0, rate, spec.periods[0]).costs(patterns)
    if not spec.allow_semi_catastrophic:
        costs[is_semi_catastrophic(spec.link, patterns)] = np.inf
    return _comparable_logs(costs)


def _comparable_logs(costs: np.ndarray) -> np.ndarray:
    """Return the logarithms of costs, such that costs that tie get exactly the same."""
    return np.log(np.maximum(comparable_array(costs), _LEAST_COST))


def _best_entries(beam: _Beam, log_costs: np.ndarray, width: int) -> np.ndarray:
    """Return the indices of at most `width` entries to keep, all of a finite log cost.

    If more have one, each class gets only its best entry. P(2) alone would then drop every
    systematic bit, so the strata of the systematic share take turns to pick, the highest first.
    """
    passing = np.isfinite(log_costs).sum()
    best_first = np.argsort(log_costs, kind="stable")[:passing]
    if len(best_first) <= width:
        return best_first

    period = beam.first_rungs.shape[2]
    systematic_bits = np.count_nonzero(beam.first_rungs[best_first, 0], axis=1)
    strata = systematic_bits * _STRATA // period
    queues = [
        _first_of_each_class(beam, best_first[strata == stratum])
        for stratum in np.unique(strata)[::-1]
    ]
    picked: list[int] = []
    for turn in zip_longest(*queues):
        picked += [entry for entry in turn if entry is not None]
        if len(picked) >= width:
            break
    return np.array(picked[:width])


def _first_of_each_class(beam: _Beam, entries: np.ndarray) -> Iterator[int]:
    """Yield the entries whose pattern is of a class that no earlier one had."""
    seen = set()
    for entry in entries:
        key = beam.pattern(entry).class_key()
        if key not in seen:
            seen.add(key)
            yield entry


def _finish_rung(spec: Spec, beam: _Beam, rate: Fraction, rung: int, work: Work) -> _Beam:
    """Return the entries whose pattern may be this rung, with its log cost added to theirs."""
    period = spec.periods[0]
    conventional = conventional_pattern(rate)
    if rung == _FIRST_RUNG and period % conventional.period == 0:
        # The conventional pattern always keeps its own threshold, so it is a safe last resort.
        first_rungs = np.concatenate([beam.first_rungs, [conventional.repeated_to(period).bits]])
        beam = _Beam(first_rungs, np.zeros(len(first_rungs)))
    beam = _Beam(beam.first_rungs, beam.finished_costs + _log_costs(spec, beam, rate))

    affordable = int(_SECONDS_PER_RUNG / assessment_seconds(spec.link, period))
    beam = beam.take(_best_entries(beam, beam.finished_costs, max(_LEAST_WIDTH, affordable)))
    return beam.take(_converging_entries(spec, beam, rate, rung, work))


def _converging_entries(
    spec: Spec, beam: _Beam, rate: Fraction, rung: int, work: Work
) -> np.ndarray:
    """Return the indices of the entries whose erasure threshold is high enough for a rung."""
    # All members of a class have the same threshold, so each class is tested once.
    entries_by_class: dict[Pattern, list[int]] = defaultdict(list)
    for entry in range(beam.size):
        entries_by_class[beam.pattern(entry).class_key()].append(entry)
    classes = list(entries_by_class)

    # Thresholds are rounded, so borderline ones pass here, and `_best_ladder` settles them.
    epsilon = max(0.0, _least_threshold(spec, rate) - 10.0**-THRESHOLD_DIGITS)
    per_task = math.ceil(_SECONDS_PER_TASK / assessment_seconds(spec.link, spec.periods[0]))
    tasks = []
    for first in range(0, len(classes), per_task):
        chunk = classes[first : first + per_task]
        share = len(chunk) / len(classes)
        tasks.append(Task(f"rung/{rung}/{first}", _converging, (spec, chunk, epsilon), share))

    passed = []
    for texts in work.run(tasks):
        for text in texts:
            passed += entries_by_class[Pattern(text)]
    return np.array(passed, np.int64)


def _converging(spec: Spec, patterns: list[Pattern], epsilon: float) -> list[str]:
    """Return the texts of the patterns whose erasure threshold is at least `epsilon`."""
    return [
        str(pattern)
        for pattern in patterns
        if epsilon == 0 or converges_at(pattern, spec.link, epsilon)
    ]


def _least_threshold(spec: Spec, rate: Fraction) -> float:
    """Return the erasure threshold that a rung of this rate must have."""
    return THRESHOLD_SHARE * erasure_threshold(conventional_pattern(rate).class_key(), spec.link)


def _best_ladder(spec: Spec, beam: _Beam) -> list[Pattern]:
    """Return the rungs of the best entry whose thresholds hold exactly, or none if none's do."""
    least_thresholds = [_least_threshold(spec, rate) for rate in spec.rates]
    best_first = np.argsort(beam.finished_costs, kind="stable")
    for first in range(0, beam.size, _FINALISTS):
        entries = best_first[first : first + _FINALISTS]
        finalists = [_best_rotation(spec, beam.first_rungs[entry]) for entry in entries]
        finalists.sort(key=lambda ladder: (ladder.log_cost, list(map(str, ladder.rungs))))
        for ladder in finalists:
            if all(
                erasure_threshold(rung.class_key(), spec.link) >= least
                for rung, least in zip(ladder.rungs, least_thresholds, strict=True)
            ):
                return ladder.rungs
    return []


def _best_rotation(spec: Spec, first_rungs: np.ndarray) -> _Ladder:
    """Return an entry's ladder in its best rotation. All rungs turn as one, to stay nested."""
    period = spec.periods[0]
    rungs = [
        Pattern.from_bits((first_rungs > 0) & (first_rungs <= number))
        for number in range(len(spec.rates), 0, -1)
    ]
    costs = [
        scorer_for(spec.link, spec.ebn0, rung.rate, period).rotation_costs(rung.bits)
        for rung in rungs
    ]
    log_costs = _comparable_logs(np.array(costs)).sum(axis=0)
    first_shift, second_shift = divmod(int(np.argmin(log_costs)), period)
    rotated = [rung.rotated(first_shift, second_shift) for rung in rungs]
    return _Ladder(float(log_costs.min()), rotated)
