"""A study and what it found."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.interleaver import Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.results.candidate import Candidate, flat_row, spectrum_row
from patternsearch.results.point import SimulatedPoint
from patternsearch.settings.specs import LadderSpec, Spec
from patternsearch.version import __version__

if TYPE_CHECKING:
    import pandas as pd

RUNNING = "running"
INTERRUPTED = "interrupted"
FINISHED = "finished"


def threshold_key(pattern: str, decoder: Decoder) -> str:
    return f"{pattern} {decoder.name}"


@dataclass(frozen=True)
class Study:
    """The result of a search or a ladder; a partial one unless `status` is "finished".

    `candidates` are by rank, or for a ladder from the lowest rate to the highest.
    `baselines` holds the assessed conventional pattern of each rate, outside the ranking, and
    `standard` is LTE's own puncturing. `simulated` are the points that confirmed the
    recommendation; `simulations` start as those, and grow. `comparisons` are thresholds that only
    the answer quotes, by `threshold_key`.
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
        return isinstance(self.spec, LadderSpec)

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

    def to_dict(self) -> dict[str, Any]:
        """The study as `search` or `ladder` prints it in JSON."""
        candidates = [candidate.to_dict() for candidate in self.candidates]
        if self.is_ladder:
            return {"study": self.name, "candidates": candidates}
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
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row for each candidate, with the terms of the bound as columns p2 to p8."""
        import pandas as pd

        empty, *rows = (
            flat_row(c) | spectrum_row(c) for c in (Candidate(Pattern("1,1,1")), *self.candidates)
        )
        return pd.DataFrame(rows, columns=list(empty))
