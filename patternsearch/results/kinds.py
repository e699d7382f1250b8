"""The result of each kind of study: a search or a ladder, on the average interleaver or on one."""

from dataclasses import dataclass, field, fields
from typing import Any

from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link
from patternsearch.results.candidate import Candidate, Rejected, floor_of
from patternsearch.results.cautions import candidate_warnings, period_warnings
from patternsearch.results.curve import Curve
from patternsearch.results.front import recommend
from patternsearch.results.shapes import Ladder, Search
from patternsearch.results.study import Study
from patternsearch.settings.declared import ALLOW_SEMI
from patternsearch.settings.specs import FittedLadderSpec, FittedSpec, LadderSpec, SearchSpec, Spec


@dataclass(frozen=True)
class AverageSearch(Search):
    """A search over all interleavers.

    `comparisons` has the thresholds that only the answer's sentences quote, by `threshold_key`.
    `rejected` has the classes of --keep-rejected.
    """

    comparisons: dict[str, float | None] = field(default_factory=dict, repr=False)
    rejected: list[Rejected] = field(default_factory=list, repr=False)

    def best_periodic(self, size: int | None = None) -> Candidate | None:
        masks = self._masks(size)
        recommended = recommend(masks, self.spec.margin)
        if recommended is not None:
            return recommended
        # Without thresholds, the most systematic bits are the best sign that a pattern decodes.
        return min(masks, key=lambda mask: (-mask.systematic_share, floor_of(mask)), default=None)

    @property
    def screen_left_no_systematic(self) -> bool:
        """Whether it was screened, and has no fully systematic pattern among the ranked ones.

        In an assessed study, semi-catastrophic patterns then also compete for the recommendation.
        """
        ranked = [candidate for candidate in self.candidates if candidate.rank]
        has_systematic = any(candidate.kind == "S" for candidate in ranked)
        return not self.spec.allow_semi_catastrophic and not has_systematic

    def _cautions(self) -> list[str]:
        spec = self.spec
        cautions = []
        # A family of m-sequences may hold no such pattern, with the screen or without.
        if self.screen_left_no_systematic and spec.no_assess and spec.strategy != "pseudo-random":
            cautions.append(
                f"The screen removed every fully systematic pattern; {ALLOW_SEMI.flag} admits them."
            )
        likely_taken = self.chosen or self.candidates[:1]
        return cautions + candidate_warnings(likely_taken, self.link, not spec.no_assess)


class AverageLadder(Ladder):
    """A ladder over all interleavers. Its baselines are each rate's conventional pattern."""

    @property
    def rivals(self) -> list[Candidate]:
        """None, since its baselines aren't nested. They are only quoted."""
        return []

    def _cautions(self) -> list[str]:
        return candidate_warnings(self.candidates, self.link, assessed=True)


@dataclass(frozen=True)
class FittedSearch(Search):
    """A search on one interleaver. `built` is the link that a design ended with."""

    built: Link | None = field(default=None, repr=False)

    @property
    def link(self) -> Link:
        return self.built or self.spec.link

    @property
    def designed(self) -> Interleaver | None:
        """The interleaver that the search chose, if it had to choose one."""
        is_new = self.link.interleaver != self.spec.link.interleaver
        return self.link.interleaver if is_new else None

    @property
    def alternatives(self) -> list[Curve]:
        """After a design of the code: the curve of the best that each other memory gave."""
        answer = {candidate.system for candidate in (*self.chosen, *self.rivals)}
        return [curve for curve in self.curves if curve.system not in answer]

    def best_periodic(self, size: int | None = None) -> Candidate | None:
        masks = self._masks(size)
        within_margin = [mask for mask in masks if mask.front]
        if within_margin:
            return min(within_margin, key=floor_of)
        # A baseline, which has no rank, is safer than a candidate whose waterfall is late.
        return min(masks, key=lambda mask: (mask.rank is not None, floor_of(mask)), default=None)

    def _cautions(self) -> list[str]:
        return period_warnings(self.spec, is_design=self.designed is not None)


class FittedLadder(Ladder):
    """A ladder on one interleaver. `curves` has the rungs' and then the baselines'."""

    def _cautions(self) -> list[str]:
        return period_warnings(self.spec, is_design=False)


_KIND_OF_SPEC: dict[type[Spec], type[Study]] = {
    SearchSpec: AverageSearch,
    LadderSpec: AverageLadder,
    FittedSpec: FittedSearch,
    FittedLadderSpec: FittedLadder,
}


def study_of(name: str, spec: Spec, **values: Any) -> Study:
    """Return a study of the spec's kind, with those of the values that this kind has."""
    kind = _KIND_OF_SPEC[type(spec)]
    names = {attribute.name for attribute in fields(kind)}
    return kind(name, spec, **{key: value for key, value in values.items() if key in names})
