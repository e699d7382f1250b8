"""What every kind of study has. shapes.py and kinds.py add what only some have."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.results.attributes import with_field_attributes
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve, Gain, gain_between
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.tables import as_table
from patternsearch.settings.fields import (
    DECODER_FIELDS,
    EARLIER_RUNGS,
    decoder_values,
    link_values,
)
from patternsearch.settings.specs import Spec
from patternsearch.version import __version__

if TYPE_CHECKING:
    import pandas as pd

# The values of a study's `status`.
RUNNING = "running"
INTERRUPTED = "interrupted"
FINISHED = "finished"
#: The rows of the table in a study's short answer.
MOST_ROWS = 8


class Comparison(NamedTuple):
    """A chosen pattern's curve, its strongest baseline's, and the gain at the target."""

    ours: Curve
    theirs: Curve
    gain: Gain | None


@with_field_attributes
@dataclass(frozen=True)
class Study(ABC):
    """The result of a search or a ladder; a partial one unless `status` is "finished".

    `candidates` are by rank, or for a ladder from the lowest rate to the highest. `baselines` has
    the baseline of each rate, outside the ranking. `patterns` is how many were tried. `curves` are
    those of the answer, measured on noise that chose nothing; only a study on a given interleaver
    has any. `simulations` and `added_curves` grow with the commands `simulate` and `curve`. `note`
    is a stored warning about the answer. `ended_early` says that the search found nothing to win,
    and left the rest of its budget.
    """

    is_ladder: ClassVar[bool]

    name: str
    spec: Spec
    status: str = RUNNING
    candidates: list[Candidate] = field(default_factory=list, repr=False)
    baselines: list[Candidate] = field(default_factory=list, repr=False)
    curves: list[Curve] = field(default_factory=list, repr=False)
    simulations: list[SimulatedPoint] = field(default_factory=list, repr=False)
    added_curves: list[Curve] = field(default_factory=list, repr=False)
    patterns: int | None = None
    started: datetime | None = None
    finished: datetime | None = None
    seconds: float = 0.0
    version: str = __version__
    note: str | None = None
    ended_early: bool = False

    # What was asked.

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting that has an effect, under its flag's name."""
        return self.spec.settings()

    @property
    def link(self) -> Link:
        """The link that its results are for."""
        return self.spec.link

    @property
    def target_fer(self) -> float | None:
        """The frame error rate for which the Eb/N0 was minimised, if any."""
        return self.spec.target_fer

    @property
    def is_partial(self) -> bool:
        """Whether it is still running, or was interrupted."""
        return self.status != FINISHED

    @property
    def _unused_fields(self) -> frozenset[str]:
        """The decoder's fields that have no effect on this kind of study."""
        if self.spec.link.has_interleaver:
            return frozenset()
        return frozenset({field.key for field in DECODER_FIELDS} - self.settings.keys())

    def field_values(self) -> dict[str, Any]:
        """Return the plain value of each field of its link and decoder, or None if unused."""
        values = link_values(self.link) | decoder_values(self.spec.decoder)
        return values | dict.fromkeys([*self._unused_fields, EARLIER_RUNGS.name])

    # The answer.

    @property
    @abstractmethod
    def chosen(self) -> list[Candidate]:
        """What to take: the rungs, or the recommendation if there is one."""

    @property
    def rivals(self) -> list[Candidate]:
        """The baselines that are measured beside `chosen`: for each kind, one for each rate."""
        return self.baselines

    @property
    @abstractmethod
    def featured(self) -> dict[str, Candidate]:
        """The candidates that get drawn, by their names in a legend."""

    def best_periodic(self, size: int | None = None) -> Candidate | None:
        """Return the best substitute for a tool that needs a period, which must divide `size`."""
        return None

    def so_far(self) -> Self:
        """Return what of an unfinished study is worth showing."""
        return self

    def with_answer(self) -> Self:
        """Return the study with candidates that know their system and their part in it."""
        return replace(
            self,
            candidates=self._adopted(self.candidates),
            baselines=self._adopted(self.baselines),
        )

    def _systems(self, candidates: Sequence[Candidate]) -> list[System]:
        """Return the systems that this study measures for `candidates` or for `baselines`."""
        return [replace(candidate.system, decoder=self.spec.decoder) for candidate in candidates]

    def _adopted(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """Return the candidates with the study's decoder and target, and with their needs."""
        unused_fields = self._unused_fields
        chosen = {_identity(candidate.system) for candidate in self.chosen}
        adopted = []
        for candidate, system in zip(candidates, self._systems(candidates), strict=True):
            need_db = candidate.need_db
            curve = self._curve_of_system(system)
            if curve is not None and self.target_fer is not None:
                need_db = curve.need(self.target_fer).ebn0
            adopted.append(
                replace(
                    candidate,
                    system=system,
                    unused_fields=unused_fields,
                    target_fer=self.target_fer,
                    need_db=need_db,
                    recommended=_identity(system) in chosen,
                )
            )
        return adopted

    # Its gain.

    def curve_of(self, candidate: Candidate) -> Curve:
        """Return the answer's curve of a candidate that is chosen, or is a rival."""
        curve = self._curve_of_system(candidate.system)
        assert curve is not None
        return curve

    def _curve_of_system(self, system: System) -> Curve | None:
        """Return the answer's curve of a system, or None if it wasn't measured."""
        alike = [curve for curve in self.curves if _identity(curve.system) == _identity(system)]
        # Two ladders may share a rung, and differ in the ones that are sent before it.
        for curve in alike:
            if curve.system == system:
                return curve
        return alike[0] if alike else None

    def against_baselines(self) -> list[Comparison]:
        """Return each of `chosen` beside the baseline of its rate that needs the least Eb/N0."""
        if not self.curves:
            return []
        comparisons = []
        for rung, candidate in enumerate(self.chosen):
            ours = self.curve_of(candidate)
            rivals = self.rivals[rung :: len(self.chosen)]
            # In a tie the last wins, which is the standard's own.
            theirs = min(
                map(self.curve_of, reversed(rivals)),
                key=lambda curve: (
                    curve.need(ours.target_fer).ebn0_or_infinity,
                    curve.points[-1].fer if curve.need(ours.target_fer).ebn0 is None else 0,
                ),
            )
            gain = gain_between(ours, theirs, ours.target_fer)
            comparisons.append(Comparison(ours, theirs, gain))
        return comparisons

    def mean_gain(self) -> Gain | None:
        """Return the mean of the gains of `chosen`, or None unless each has one."""
        gains = [comparison.gain for comparison in self.against_baselines() if comparison.gain]
        if not gains or len(gains) < len(self.chosen):
            return None
        total = sum(gain.db for gain in gains)
        below = math.hypot(*(gain.db - gain.low for gain in gains))
        above = math.hypot(*(gain.high - gain.db for gain in gains))
        count = len(gains)
        return Gain(total / count, (total - below) / count, (total + above) / count)

    def _gains(self) -> list[dict[str, Any]]:
        """Return the gain of each of `chosen` as the JSON has it; none without a target."""
        if self.target_fer is None:
            return []
        gains = []
        for _, theirs, gain in self.against_baselines():
            figures = gain._asdict() if gain else dict.fromkeys(Gain._fields)
            gains.append({"over": theirs.pattern} | figures)
        return gains

    @property
    @abstractmethod
    def gain_db(self) -> dict[str, Any] | list[dict[str, Any]] | None:
        """The gain at the target over the strongest baseline, as in the JSON."""

    # Warnings.

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the result, as the commands print it."""
        if self.is_partial or self.is_empty:
            return self.grave_warnings
        return self.grave_warnings + self._cautions()

    @property
    def is_empty(self) -> bool:
        """Whether it holds no pattern to offer."""
        return not self.candidates and not self.chosen

    @property
    def grave_warnings(self) -> list[str]:
        """The warnings that every command which uses the study must pass on."""
        if self.is_partial:
            state = "is still running" if self.status == RUNNING else "was interrupted"
            return [f"This result is partial: the study {state}."]
        if self.is_empty:
            return [self._why_empty()]
        return [self.note] if self.note else []

    @abstractmethod
    def _cautions(self) -> list[str]:
        """Return the lesser warnings about a finished study."""

    @abstractmethod
    def _why_empty(self) -> str:
        """Return the sentence for a study that found nothing."""

    # Other forms.

    def to_dict(self) -> dict[str, Any]:
        """Return the study as `search` or `ladder` prints it in JSON."""
        fields = self.field_values()
        del fields[EARLIER_RUNGS.name]  # Each rung has its own.
        return {
            "study": self.name,
            **self._findings(),
            **fields,
            "target_fer": self.target_fer,
            "curves": [curve.to_dict() for curve in self.curves] or None,
            "gain_db": self.gain_db,
            "note": self.note,
        }

    def _findings(self) -> dict[str, Any]:
        """Return the keys of the JSON that differ between a search and a ladder."""
        return {"candidates": [candidate.to_dict() for candidate in self.candidates]}

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each candidate, with the terms of the bound as columns p2 to p8."""
        unpunctured = Pattern.from_bits([[1]] * self.link.streams.total, self.link.streams)
        return as_table(self.candidates, Candidate.of(unpunctured, self.link, self.spec.ebn0))


def _identity(system: System) -> tuple[object, Link]:
    """Return what tells the candidates of one study apart."""
    return system.puncturing, system.link
