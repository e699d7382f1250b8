"""How each kind of study is told.

The summary and the report never ask for a study's kind. They call `view_of`, and ask the view. A
new kind of study needs a view here, with a row in `_VIEWS`, and its plots in plots.py.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Generic, TypeVar

from patternsearch.present import average_wording, fitted_tables, fitted_wording
from patternsearch.present.grids import Grid, grid_of
from patternsearch.present.short_tables import short_tables
from patternsearch.results import shortlist
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.curve import Curve
from patternsearch.results.kinds import AverageLadder, AverageSearch, FittedLadder, FittedSearch
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.shapes import Ladder, Search
from patternsearch.results.study import MOST_ROWS, Study

StudyKind = TypeVar("StudyKind", bound=Study)
SearchKind = TypeVar("SearchKind", bound=Search)
LadderKind = TypeVar("LadderKind", bound=Ladder)


class View(ABC, Generic[StudyKind]):
    """All that the summary and the report say differently for each kind of study."""

    #: The command that runs this kind of study.
    command: ClassVar[str]

    def __init__(self, study: StudyKind) -> None:
        self.study = study

    @abstractmethod
    def conclusion(self) -> list[str]:
        """Return the answer, as a list of paragraphs."""

    def coverage(self) -> str:
        """Return how much was searched, and what that proves."""
        if self.study.patterns is None:
            return "The search has not finished."
        return self._finished_coverage()

    @abstractmethod
    def _finished_coverage(self) -> str:
        """Return the coverage of a study that has counted its patterns."""

    def tables(self) -> Iterator[str]:
        """Yield ever shorter versions of the summary's table. The first that fits is printed."""
        return short_tables(self.study, self.short_list)

    @abstractmethod
    def short_list(self, most: int = MOST_ROWS) -> list[Candidate]:
        """Return the candidates for a table that should have at most so many rows."""

    @abstractmethod
    def leaders(self) -> list[Candidate]:
        """Return the candidates of the report's main table."""

    @abstractmethod
    def leaders_title(self) -> str:
        """Return the heading of the report's main table."""

    @abstractmethod
    def grids(self) -> list[Grid]:
        """Return the patterns that the report draws."""

    def curves(self) -> list[Curve]:
        """Return the curves that the answer rests on, if the study measured any."""
        return []

    def curve_columns(self) -> dict[str, list[str]] | None:
        """Return the figures of those curves as columns by heading, or None without curves."""
        return None

    def simulated_points(self) -> list[SimulatedPoint]:
        """Return the points that the study itself simulated, without any that were added later."""
        return []

    def top_flags(self) -> list[str]:
        """Return the flags with which `top` best shows the rest of the candidates."""
        return []

    def optuna_version(self) -> str | None:
        """Return the version of Optuna, if the study used it."""
        return None


class _SearchView(View[SearchKind]):
    """What both kinds of search share."""

    command = "search"

    def short_list(self, most: int = MOST_ROWS) -> list[Candidate]:
        return shortlist.short_list(self.study, most)

    def grids(self) -> list[Grid]:
        return [grid_of(name, candidate.system) for name, candidate in self.study.featured.items()]

    def optuna_version(self) -> str | None:
        return self.study.optuna_version


class _AverageSearchView(_SearchView[AverageSearch]):
    """A search for the average of all interleavers."""

    def conclusion(self) -> list[str]:
        return average_wording.search_conclusion(self.study)

    def _finished_coverage(self) -> str:
        return average_wording.search_coverage(self.study)

    def leaders(self) -> list[Candidate]:
        # Those that converge best come first.
        return shortlist.leaders(self.study)[::-1]

    def leaders_title(self) -> str:
        if self._has_front():
            return "The front: no other candidate has both a lower floor and better convergence"
        return "The lowest P(2) for each share of systematic bits, unless a higher share beats it"

    def top_flags(self) -> list[str]:
        return ["--front"] if self._has_front() else []

    def _has_front(self) -> bool:
        return any(candidate.front for candidate in self.study.candidates)


class _FittedSearchView(_SearchView[FittedSearch]):
    """A search on one interleaver."""

    def conclusion(self) -> list[str]:
        return fitted_wording.search_conclusion(self.study)

    def _finished_coverage(self) -> str:
        tried = self.study.patterns
        return f"Tried {tried:,} patterns, semi-catastrophic ones admitted; not certified."

    def tables(self) -> Iterator[str]:
        if self.study.curves:
            yield fitted_tables.search_table(self.study)
        else:
            yield from super().tables()

    def leaders(self) -> list[Candidate]:
        if self._is_ranked_by_the_decoder():
            return sorted(self.study.candidates, key=lambda finalist: finalist.need_db or math.inf)
        return sorted(self.study.candidates, key=floor_of)

    def leaders_title(self) -> str:
        if self._is_ranked_by_the_decoder():
            return "The finalists, by the Eb/N0 that they seemed to need"
        return "The finalists, by their floor"

    def _is_ranked_by_the_decoder(self) -> bool:
        """Return whether the finalists were judged on hops, where their floors say little."""
        is_judged = any(finalist.need_db is not None for finalist in self.study.candidates)
        return is_judged and self.study.link.channel.has_hop_gains

    def curves(self) -> list[Curve]:
        return self.study.curves

    def curve_columns(self) -> dict[str, list[str]] | None:
        return fitted_tables.search_columns(self.study) if self.study.curves else None

    def simulated_points(self) -> list[SimulatedPoint]:
        return self.study.simulated

    def top_flags(self) -> list[str]:
        return [] if self.study.curves else ["--by", "floor"]


class _LadderView(View[LadderKind]):
    """What both kinds of ladder share."""

    command = "ladder"

    def short_list(self, most: int = MOST_ROWS) -> list[Candidate]:
        return shortlist.evenly_spaced(self.study.candidates, most)

    def leaders(self) -> list[Candidate]:
        return self.study.candidates + self.study.baselines

    def leaders_title(self) -> str:
        return "The rungs, and then the baseline's"

    def grids(self) -> list[Grid]:
        return [grid_of(name, rung.system) for name, rung in self.study.featured.items()]


class _AverageLadderView(_LadderView[AverageLadder]):
    """A ladder for the average of all interleavers."""

    def conclusion(self) -> list[str]:
        return average_wording.ladder_conclusion(self.study)

    def _finished_coverage(self) -> str:
        scored = self.study.patterns
        return f"A beam search scored {scored:,} patterns. The ladder is not certified."


class _FittedLadderView(_LadderView[FittedLadder]):
    """A ladder on one interleaver."""

    def conclusion(self) -> list[str]:
        return fitted_wording.ladder_conclusion(self.study)

    def _finished_coverage(self) -> str:
        tried = self.study.patterns
        return f"Tried {tried:,} ladders, semi-catastrophic ones admitted; not certified."

    def tables(self) -> Iterator[str]:
        return fitted_tables.ladder_tables(self.study)

    def curves(self) -> list[Curve]:
        return self.study.curves

    def curve_columns(self) -> dict[str, list[str]] | None:
        return fitted_tables.ladder_columns(self.study) if self.study.curves else None


_VIEWS: dict[type[Study], type[View]] = {
    AverageSearch: _AverageSearchView,
    AverageLadder: _AverageLadderView,
    FittedSearch: _FittedSearchView,
    FittedLadder: _FittedLadderView,
}


def view_of(study: Study) -> View:
    """Return the view for this study's kind."""
    return _VIEWS[type(study)](study)
