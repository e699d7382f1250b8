"""A study and what it found."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.results.candidate import Candidate, flat_row, spectrum_row
from patternsearch.results.curve import Curve, Gain, gain_between
from patternsearch.results.point import SimulatedPoint
from patternsearch.settings.specs import Spec
from patternsearch.version import __version__

if TYPE_CHECKING:
    import pandas as pd

RUNNING = "running"
INTERRUPTED = "interrupted"
FINISHED = "finished"


def threshold_key(pattern: str, decoder: Decoder) -> str:
    return f"{pattern} {decoder.name}"


class Comparison(NamedTuple):
    ours: Curve
    theirs: Curve
    gain: Gain | None


@dataclass(frozen=True)
class Study:
    """The result of a search or a ladder; a partial one unless `status` is "finished".

    `candidates` are by rank, or for a ladder from the lowest rate to the highest.
    `baselines` holds the usual pattern of each rate, outside the ranking, and `standard` is the
    standard's own puncturing. `curves` and `simulated` were measured for the answer, on noise that
    chose nothing. `simulations` start as the latter, and grow; `added_curves` come from `curve`.
    `comparisons` are thresholds that only the answer quotes, by `threshold_key`.
    """

    name: str
    spec: Spec
    status: str = RUNNING
    candidates: list[Candidate] = field(default_factory=list, repr=False)
    baselines: list[Candidate] = field(default_factory=list, repr=False)
    simulations: list[SimulatedPoint] = field(default_factory=list, repr=False)
    recommended: Puncturing | None = None
    patterns: int | None = None
    accepted: int | None = None
    certified: bool = False
    started: datetime | None = None
    finished: datetime | None = None
    seconds: float = 0.0
    version: str = __version__
    standard: Candidate | None = field(default=None, repr=False)
    simulated: list[SimulatedPoint] = field(default_factory=list, repr=False)
    designed: Interleaver | None = None
    comparisons: dict[str, float | None] = field(default_factory=dict, repr=False)
    optuna_version: str | None = None
    curves: list[Curve] = field(default_factory=list, repr=False)
    added_curves: list[Curve] = field(default_factory=list, repr=False)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, under its flag's name."""
        return self.spec.settings()

    @property
    def link(self) -> Link:
        """The spec's link; after a design, with the interleaver that won."""
        return replace(self.spec.link, interleaver=self.designed or self.spec.link.interleaver)

    @property
    def interleaver(self) -> str | list[int]:
        return self.link.interleaver.spelling

    @property
    def is_ladder(self) -> bool:
        return len(self.spec.rates) > 1

    @property
    def chosen(self) -> list[Candidate]:
        """What to take: the rungs, or the recommendation if there is one."""
        return (
            self.candidates if self.is_ladder else list(filter(None, [self.recommended_candidate]))
        )

    @property
    def rivals(self) -> list[Candidate]:
        """The baselines that are measured beside those. An average ladder has none."""
        is_measured = self.curves or not self.is_ladder
        return [*self.baselines, *filter(None, [self.standard])] if is_measured else []

    @property
    def conventional(self) -> Candidate | None:
        """The usual pattern of the search's rate, if the study was assessed."""
        return self.baselines[0] if self.baselines and not self.is_ladder else None

    @property
    def recommended_candidate(self) -> Candidate | None:
        everything = (*self.candidates, *self.baselines, self.standard)
        return next((c for c in everything if c and c.pattern == self.recommended), None)

    @property
    def is_partial(self) -> bool:
        return self.status != FINISHED

    def curve_of(self, candidate: Candidate) -> Curve:
        return next(
            c for c in self.curves if (c.pattern, c.link) == (candidate.pattern, candidate.link)
        )

    def against_baselines(self) -> list[Comparison]:
        """For each of `chosen`, against the baseline of its rate that needs the least Eb/N0."""
        comparisons = []
        for rung, candidate in enumerate(self.chosen if self.curves else []):
            ours, rivals = self.curve_of(candidate), self.rivals[rung :: len(self.chosen)]
            theirs = min(
                map(self.curve_of, rivals[::-1]),
                key=lambda c: c.need(ours.target_fer).ebn0 or math.inf,
            )
            comparisons.append(
                Comparison(ours, theirs, gain_between(ours, theirs, ours.target_fer))
            )
        return comparisons

    def mean_gain(self) -> Gain | None:
        gains = [each.gain for each in self.against_baselines() if each.gain]
        if len(gains) < max(1, len(self.chosen)):
            return None
        db, below, above = (
            sum(g.db for g in gains),
            [g.db - g.low for g in gains],
            [g.high - g.db for g in gains],
        )
        return Gain(
            *(each / len(gains) for each in (db, db - math.hypot(*below), db + math.hypot(*above)))
        )

    @property
    def target_fer(self) -> float | None:
        return self.spec.target_fer

    @property
    def gain_db(self) -> dict[str, Any] | list[dict[str, Any]] | None:
        """As in the JSON: at the target, against the strongest baseline; a list for a ladder."""
        gains = [
            {"over": str(each.theirs.pattern)}
            | (each.gain._asdict() if each.gain else dict.fromkeys(Gain._fields))
            for each in self.against_baselines()
        ]
        return None if not (gains and self.target_fer) else gains if self.is_ladder else gains[0]

    def to_dict(self) -> dict[str, Any]:
        """The study as `search` or `ladder` prints it in JSON."""
        candidates = [candidate.to_dict() for candidate in self.candidates]
        measured = {
            "target_fer": self.target_fer,
            "curves": [curve.to_dict() for curve in self.curves] or None,
            "gain_db": self.gain_db,
        }
        if self.is_ladder:
            return {"study": self.name, "candidates": candidates} | measured
        return {
            "study": self.name,
            "patterns": self.patterns,
            "accepted": self.accepted,
            "certified": self.certified,
            "recommended": self.recommended and str(self.recommended),
            "conventional": self.conventional and self.conventional.to_dict(),
            "candidates": candidates,
            "interleaver": self.interleaver,
            "standard": self.standard and self.standard.to_dict(),
            "simulated": [point.to_dict() for point in self.simulated],
        } | measured

    def to_frame(self) -> "pd.DataFrame":
        """One row for each candidate, with the terms of the bound as columns p2 to p8."""
        import pandas as pd

        empty, *rows = (
            flat_row(c) | spectrum_row(c) for c in (Candidate(Pattern("1,1,1")), *self.candidates)
        )
        return pd.DataFrame(rows, columns=list(empty))
