"""All that is known of the ladders of one period, and the cost by which they are ranked.

At the operating point, most frame errors are frames on which the decoder doesn't converge. Over
many patterns, their rate goes with the root of the floor, and moves with the waterfall. So a rung's
required Eb/N0 is taken to be, in dB and up to a constant,

    lateness + ln(floor / FER + LEAST_FLOOR) / floor_slope.

Here FER and floor_slope are the operating point's. A rung's cost is that, plus a penalty for
lateness beyond `SAFE_SHARE` of the margin. A ladder's cost is the mean of its rungs'.

What this rule of thumb misses, only the judge's estimates can tell.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from patternsearch.model.pattern import Pattern
from patternsearch.searches.fitted.codeword_pool import Pool
from patternsearch.searches.fitted.ladders import Ladder, Rung, texts
from patternsearch.searches.fitted.operating_point import Lateness
from patternsearch.searches.fitted.waterfall_model import WaterfallModel

#: The penalty, in dB of cost, for each dB of lateness beyond `SAFE_SHARE` of the margin.
PAST_MARGIN_COST = 8.0
#: The breeding keeps within this share of the margin, since its counts are short.
SAFE_SHARE = 0.8
#: A floor below this share of the operating point's FER is nothing beside the waterfall's errors.
LEAST_FLOOR = 0.003


class Evidence(NamedTuple):
    """What was measured of one pattern.

    `searches` says how many of the ever more thorough searches for its codewords were done.
    `errors` were counted in `frames` at the baseline's waterfall.
    """

    searches: int = 0
    errors: int = 0
    frames: int = 0

    def plus(self, more: "Evidence") -> "Evidence":
        """Return both together: the counts add up, and the more thorough search stands."""
        return Evidence(
            searches=max(self.searches, more.searches),
            errors=self.errors + more.errors,
            frames=self.frames + more.frames,
        )


class Knowledge(NamedTuple):
    """The plain data that `Standings` are made from, which can be sent to a task."""

    rungs: Sequence[Rung]
    margin: float  # in dB
    evidence: Sequence[Mapping[Pattern, Evidence]]  # a table for each rung, of all periods
    pool: Pool
    ladders: Iterable[Ladder]


class Prediction(NamedTuple):
    """The two figures of a pattern that its cost is made of."""

    floor: float
    late_db: float


class Standings:
    """The ladders of one period, with their costs. It changes only its own copy of the evidence.

    `rungs`, `models` and each value of `predictions` have an item for each rung. The models are
    fitted once, to the evidence that there is at the start.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self.rungs = list(knowledge.rungs)
        self.margin = knowledge.margin
        self.pool = knowledge.pool
        self._evidence = [dict(table) for table in knowledge.evidence]
        self.models = [self._fitted_model(index) for index in range(len(self.rungs))]
        self.predictions: dict[Ladder, list[Prediction]] = {}
        self.costs: dict[Ladder, float] = {}
        for ladder in knowledge.ladders:
            self.update(ladder)

    def evidence(self, index: int, pattern: Pattern) -> Evidence:
        """Return what was measured of a pattern, as the rung with this index."""
        return self._evidence[index].get(pattern, Evidence())

    def add_evidence(self, index: int, pattern: Pattern, new: Evidence) -> None:
        """Record a measurement. No cost changes until `update` is called."""
        self._evidence[index][pattern] = self.evidence(index, pattern).plus(new)

    def update(self, ladder: Ladder) -> None:
        """Add a ladder, or work out its cost again after new evidence or new codewords.

        The other ladders' floors lack the new codewords, and so stay a little too low.
        """
        predictions = [self._predict(index, pattern) for index, pattern in enumerate(ladder)]
        costs = map(self._rung_cost, self.rungs, predictions)
        self.predictions[ladder] = predictions
        self.costs[ladder] = round(sum(costs) / len(ladder), 9)  # Equal costs must tie.

    def searches(self, ladder: Ladder) -> int:
        """Return how many searches for codewords every rung of a ladder has had."""
        return min(self.evidence(index, pattern).searches for index, pattern in enumerate(ladder))

    def leaders(self, count: int, searches: int = 1) -> list[Ladder]:
        """Return up to `count` ladders that have had so many searches, the lowest cost first."""
        searched = [ladder for ladder in self.costs if self.searches(ladder) >= searches]
        return sorted(searched, key=lambda ladder: (self.costs[ladder], texts(ladder)))[:count]

    def _measured_lateness(self, index: int, pattern: Pattern) -> Lateness | None:
        evidence = self.evidence(index, pattern)
        if not evidence.frames:
            return None
        return self.rungs[index].point.lateness(evidence.errors, evidence.frames)

    def _fitted_model(self, index: int) -> WaterfallModel:
        measured = {}
        for pattern in self._evidence[index]:
            lateness = self._measured_lateness(index, pattern)
            if lateness is not None:
                measured[pattern] = lateness
        return WaterfallModel(self.rungs[index].link, measured)

    def _predict(self, index: int, pattern: Pattern) -> Prediction:
        return Prediction(
            floor=self.pool.floor(self.rungs[index], pattern),
            late_db=self.models[index].expected(pattern, self._measured_lateness(index, pattern)),
        )

    def _rung_cost(self, rung: Rung, prediction: Prediction) -> float:
        """Return the cost at the top of this file.

        `pattern_annealing` has it as a kernel, whose penalty starts at each child's own margin.
        """
        point = rung.point
        floor_db = math.log(prediction.floor / point.fer + LEAST_FLOOR) / point.floor_slope
        past_margin_db = max(0.0, prediction.late_db - SAFE_SHARE * self.margin)
        return prediction.late_db + floor_db + PAST_MARGIN_COST * past_margin_db
