"""The two shapes of an answer: a search has one recommendation, and a ladder a rung a rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System, as_rungs
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study
from patternsearch.settings.declared import ALLOW_SEMI


def _hint_at_the_screen(study: Study) -> str:
    """Return the end of a sentence that names the flag which admits more patterns, if unused."""
    return "" if study.spec.allow_semi_catastrophic else f"; {ALLOW_SEMI.flag} admits more"


@dataclass(frozen=True)
class Search(Study):
    """A study of one rate.

    `accepted` is how many of the patterns passed the screen, where that was counted. `certified`
    says that the ranking is proven. `standard` is the standard's own puncturing, if it competed.
    `simulated` has counts of the answer's systems at shared Eb/N0.
    """

    is_ladder = False

    recommendation: Puncturing | None = None
    accepted: int | None = None
    certified: bool = False
    standard: Candidate | None = field(default=None, repr=False)
    simulated: list[SimulatedPoint] = field(default_factory=list, repr=False)
    optuna_version: str | None = None

    @property
    def recommended(self) -> str | None:
        """The text of the recommended pattern."""
        return None if self.recommendation is None else str(self.recommendation)

    @property
    def recommended_candidate(self) -> Candidate | None:
        """The recommendation with its figures. It may be a baseline."""
        for candidate in (*self.candidates, *self.rivals):
            if candidate.puncturing == self.recommendation:
                return candidate
        return None

    @property
    def conventional(self) -> Candidate | None:
        """The conventional pattern of its rate, unless the study was not assessed."""
        return self.baselines[0] if self.baselines else None

    @property
    def chosen(self) -> list[Candidate]:
        recommended = self.recommended_candidate
        return [] if recommended is None else [recommended]

    @property
    def rivals(self) -> list[Candidate]:
        return self.baselines if self.standard is None else [*self.baselines, self.standard]

    @property
    def frame_bits(self) -> int | None:
        """The recommendation's length, on a given interleaver."""
        if self.chosen:
            return self.chosen[0].frame_bits
        return self.spec.frame_bits[0] if self.spec.frame_bits else None

    @property
    def esn0_db(self) -> float | None:
        """The Es/N0 in dB that the recommendation requires for the target."""
        chosen = self.recommended_candidate
        if chosen is None or chosen.need_db is None:
            return None
        return chosen.system.esn0(chosen.need_db)

    @property
    def efficiency(self) -> float | None:
        """The recommendation's payload bits for each symbol, on a given interleaver."""
        has_frame = self.chosen and self.link.has_interleaver
        return self.chosen[0].system.frame.efficiency if has_frame else None

    @property
    def diversity(self) -> int | None:
        """The fewest hops whose loss stops the recommendation's decoder, on a link that hops."""
        return self.chosen[0].diversity if self.chosen else None

    @property
    def gain_db(self) -> dict[str, Any] | None:
        gains = self._gains()
        return gains[0] if gains else None

    @property
    def featured(self) -> dict[str, Candidate]:
        named = {}
        if self.chosen:
            named["Recommended"] = self.chosen[0]
        elif self.candidates:
            named["Lowest floor"] = min(self.candidates, key=floor_of)
        if self.standard is not None:
            is_lte = isinstance(self.standard.puncturing.undealt, RateMatching)
            named["LTE's rate matching" if is_lte else "Standard"] = self.standard
        if self.conventional is not None:
            named["Conventional"] = self.conventional
        # A baseline that is also the recommendation is drawn once, under its first name.
        featured: dict[str, Candidate] = {}
        for name, candidate in named.items():
            if all(candidate.system != shown.system for shown in featured.values()):
                featured[name] = candidate
        return featured

    def with_answer(self) -> Self:
        answered = super().with_answer()
        if self.standard is None:
            return answered
        return replace(answered, standard=self._adopted([self.standard])[0])

    def _masks(self, size: int | None) -> list[Candidate]:
        """Return the candidates that are rows of 0 and 1, with a period that divides `size`."""
        masks = [
            candidate
            for candidate in (*self.candidates, *self.baselines)
            if candidate.puncturing.is_mask
        ]
        if size is None:
            return masks
        return [mask for mask in masks if mask.period and size % mask.period == 0]

    def _why_empty(self) -> str:
        if self.patterns == 0 and self.spec.strategy == "pseudo-random":
            return "The family holds no pattern of this rate; try --strategy exhaustive or optuna."
        return f"The screen and the filters removed every pattern{_hint_at_the_screen(self)}."

    def _findings(self) -> dict[str, Any]:
        return {
            "patterns": self.patterns,
            "accepted": self.accepted,
            "certified": self.certified,
            "recommended": self.recommended,
            "conventional": self.conventional.to_dict() if self.conventional else None,
            **super()._findings(),
            "standard": self.standard.to_dict() if self.standard else None,
            "frame_bits": self.frame_bits,
            "esn0_db": self.esn0_db,
            "efficiency": self.efficiency,
            "diversity": self.diversity,
            "simulated": [point.to_dict() for point in self.simulated],
        }


class Ladder(Study):
    """A study of nested patterns, whose candidates are its rungs."""

    is_ladder = True

    @property
    def chosen(self) -> list[Candidate]:
        return self.candidates

    @property
    def featured(self) -> dict[str, Candidate]:
        rungs = zip(reversed(self.spec.rates), reversed(self.candidates), strict=False)
        return {f"Rate {rate}": rung for rate, rung in rungs}

    @property
    def gain_db(self) -> list[dict[str, Any]] | None:
        return self._gains() or None

    def so_far(self) -> Self:
        """Return it without patterns, since they are no ladder until all rungs are chosen."""
        return replace(self, candidates=[], baselines=[], curves=[])

    def _systems(self, candidates: Sequence[Candidate]) -> list[System]:
        """Return each rung's system, in which the rungs of higher rate are sent first."""
        systems = super()._systems(candidates)
        if candidates is self.baselines and not self.rivals:  # Those are not nested.
            return systems
        rungs = len(self.spec.rates)
        nested = []
        for first in range(0, len(systems), rungs):
            nested += as_rungs(systems[first : first + rungs])
        return nested

    def _why_empty(self) -> str:
        return "No ladder was found whose rungs all converge well; try a longer --period."
