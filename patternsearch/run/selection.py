"""Pick a study's candidates for `top` and `export`.

An order or a filter may need bounds or thresholds that the search didn't compute. Those are then
computed here, and stored.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.model import limits
from patternsearch.model.ties import comparable
from patternsearch.results.candidate import Candidate, floor_of, is_hopeless, periodic
from patternsearch.results.front import threshold_of
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.settings import declared
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import SHARE_TOLERANCE
from patternsearch.store.store import Store

# The erasure probability of a nearly perfect channel: the smallest threshold that isn't shown as 0.
_FEW_ERASURES = 0.001

#: A function that stores the new figures of some candidates.
Save = Callable[[list[Candidate]], None]


def _by_need(candidate: Candidate) -> tuple:
    """Put the recommendation first, then the measured candidates, and then the rest by floor."""
    need = math.inf if candidate.need_db is None else candidate.need_db
    floor = floor_of(candidate) if candidate.spectrum else 0.0
    return not candidate.recommended, need, floor


def _bound(candidate: Candidate) -> float:
    return comparable(candidate.bound or 0.0)


# The sort key for each value of --by. Sorting is stable, so ties keep the order of their ranks.
_ORDERS: dict[str, Callable[[Candidate], Any]] = {
    "need": _by_need,
    "p2": lambda candidate: candidate.rank or math.inf,
    "bound": _bound,
    "threshold": lambda candidate: (threshold_of(candidate), _bound(candidate)),
    "floor": floor_of,
}


@dataclass(frozen=True)
class Selection:
    """The flags that `top` and `export` share. None means that a flag was not given."""

    by: str | None = None
    limit: int | None = None
    periods: tuple[int, ...] | None = None
    min_systematic: float | None = None
    max_threshold: float | None = None
    front: bool = False

    @classmethod
    def of(cls, given: Given) -> Self:
        """Return the selection that the flags ask for."""
        return cls(
            by=given.get(declared.BY),
            limit=given.get(declared.LIMIT),
            periods=given.get(declared.OF_PERIOD),
            min_systematic=given.get(declared.MIN_SYSTEMATIC),
            max_threshold=given.get(declared.MAX_THRESHOLD),
            front=given[declared.FRONT],
        )

    @property
    def needs_thresholds(self) -> bool:
        """Whether it sorts or filters by the Gaussian threshold."""
        return self.by == "threshold" or self.max_threshold is not None

    def admits(self, candidate: Candidate) -> bool:
        """Return whether a candidate passes the filters that need no further figure."""
        if self.periods is not None and candidate.period not in self.periods:
            return False
        if candidate.systematic_share < (self.min_systematic or 0) - SHARE_TOLERANCE:
            return False
        return bool(candidate.front) or not self.front


def select(study: Study, selection: Selection, save: Save, progress: Progress) -> list[Candidate]:
    """Return the study's candidates that a selection admits, in its order."""
    candidates = list(study.candidates)
    if selection.by in (None, "need"):  # The recommendation may be a baseline, which has no rank.
        candidates += [chosen for chosen in study.chosen if chosen not in study.candidates]
    candidates = list(filter(selection.admits, candidates))
    _check_selection(study, selection, candidates)
    if _lacks_figures(selection, candidates):
        candidates = _with_figures(study, candidates, selection.needs_thresholds, save, progress)
    if selection.max_threshold is not None:
        candidates = [c for c in candidates if threshold_of(c) <= selection.max_threshold]
    if selection.by:
        candidates.sort(key=_ORDERS[selection.by])
    elif not study.is_ladder:
        candidates = _best_first(study, candidates)
    return candidates[: selection.limit]


def _best_first(study: Study, candidates: list[Candidate]) -> list[Candidate]:
    """Return candidates in the default order: the one to take first, and the hopeless ones last."""
    if study.target_fer is not None or (study.link.has_interleaver and not study.chosen):
        candidates = sorted(candidates, key=_by_need)
    candidates = sorted(candidates, key=lambda c: (not c.recommended, is_hopeless(c)))
    if study.chosen or study.is_partial:
        return candidates
    # Without a recommendation, the first whose decoding can start leads. Those that were passed
    # over are hopeless too, and so go to the end.
    for index, candidate in enumerate(candidates):
        if decoding_can_start(candidate):
            return [candidate, *candidates[index + 1 :], *candidates[:index]]
    return candidates


def decoding_can_start(candidate: Candidate) -> bool:
    """Return whether iterative decoding succeeds at least on a nearly perfect channel."""
    if is_hopeless(candidate):
        return False
    if candidate.converges or candidate.erasure_threshold or candidate.kind == "S":
        return True
    if candidate.period is None or not candidate.link.has_erasure_threshold:
        return candidate.systematic_share > 0
    from patternsearch.measure.ensemble.erasure import converges_at  # It loads Numba.

    return converges_at(periodic(candidate), candidate.link, _FEW_ERASURES)


def _check_selection(study: Study, selection: Selection, candidates: Sequence[Candidate]) -> None:
    """Refuse a selection by a figure that this study can't have."""
    link = study.link
    if selection.front and all(candidate.front is None for candidate in study.candidates):
        raise PatternSearchError(
            f"The study {study.name!r} has no front; that takes a finished, assessed search of "
            f"memory up to {limits.MAX_DECODER_MEMORY}."
        )
    if selection.by == "floor" and not link.has_interleaver:
        rule = "needs a study with --interleaver (over all interleavers, use --by bound)"
        raise refusal("--by floor", rule, study.name)
    needs_p2 = selection.needs_thresholds or selection.by == "bound"
    if needs_p2 and not all(candidate.p2 for candidate in candidates):
        rule = "need a periodic pattern of a binary code (use --by floor)"
        raise refusal("Bounds and thresholds", rule, study.name)
    if selection.needs_thresholds and not link.has_gaussian_threshold:
        rule = f"need a memory up to {limits.MAX_DECODER_MEMORY} (use --by bound above it)"
        raise refusal("Thresholds", rule, link.memory)
    if selection.by == "bound" and not link.has_bound:
        rule = f"needs a size up to {limits.MAX_TRELLIS_SIZE:,} (use --by p2 above it)"
        raise refusal("The bound", rule, link.block_bits)


def _lacks_figures(selection: Selection, candidates: Sequence[Candidate]) -> bool:
    if selection.needs_thresholds and any(candidate.converges is None for candidate in candidates):
        return True
    return selection.by == "bound" and not all(candidate.terms for candidate in candidates)


def _with_figures(
    study: Study,
    candidates: list[Candidate],
    wants_thresholds: bool,
    save: Save,
    progress: Progress,
) -> list[Candidate]:
    """Return the candidates with their bounds and perhaps thresholds, saving each as it comes."""
    # Imported here, since a query on stored figures shouldn't wait for Numba.
    from patternsearch.run.assessment import with_bounds, with_thresholds
    from patternsearch.run.runner import Resources, open_runner

    is_writable = True

    def save_if_possible(completed: list[Candidate]) -> None:
        nonlocal is_writable
        try:
            if is_writable:
                save(completed)
        except PatternSearchError as error:
            is_writable = False
            progress.note(f"{error} The new figures are shown, but not stored.")

    with open_runner(Resources(progress=progress)) as runner:
        bounded = with_bounds(candidates, study.link, runner)
        save_if_possible(
            [new for new, old in zip(bounded, candidates, strict=True) if new is not old]
        )
        if not wants_thresholds:
            return bounded
        decoder = study.spec.decoder
        return with_thresholds(bounded, study.link, decoder, runner, on_each=save_if_possible)


def load_selected(
    asked: Study | str | None, given: Given, progress: Progress
) -> tuple[Study, list[Candidate]]:
    """Return a study, by default the latest, and the candidates that the flags select.

    A `Study` without a database is taken as it is.
    """
    if isinstance(asked, Study) and declared.DB not in given:
        return asked, select(asked, Selection.of(given), lambda _: None, progress)
    with Store(given.get(declared.DB)) as store:
        entry = store.load(asked.name if isinstance(asked, Study) else asked)
        study = entry.study
        save = functools.partial(store.add_figures, entry.id)
        return study, select(study, Selection.of(given), save, progress)


def nothing_selected(study: Study) -> PatternSearchError:
    """Return the error for a selection without any candidate."""
    if study.candidates:
        return PatternSearchError(f"No candidate of the study {study.name!r} fits this selection.")
    hint = " yet; the same command resumes it" if study.is_partial else ""
    return PatternSearchError(f"The study {study.name!r} holds no candidates{hint}.")
