"""What a search's short answer holds: its rows, and what its gain is measured against.

A search may keep thousands of candidates. Its answer names the recommendation and the baselines,
and then a few alternatives that show the trade-off between the floor and convergence.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from patternsearch.model.decoder import Decoder
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.results.front import (
    ROUNDING_DB,
    best_by_share,
    recommend,
    threshold_of,
    unbeaten,
)
from patternsearch.results.kinds import AverageSearch
from patternsearch.results.shapes import Search
from patternsearch.results.study import MOST_ROWS

#: Nobody would use a pattern whose threshold is further than this behind the best one.
_MOST_LAG_DB = 1.0


def threshold_key(puncturing: Puncturing, decoder: Decoder) -> str:
    """Return the key of a threshold in `AverageSearch.comparisons`."""
    return f"{puncturing} {decoder.name}"


def with_recommendation(study: AverageSearch, margin: float) -> AverageSearch:
    """Return the study with a recommendation, chosen from its front and its baseline.

    `margin` is how many dB its threshold may lie behind the best.
    """
    chosen = recommend(_front_and_baselines(study), margin)
    return replace(study, recommendation=chosen.puncturing if chosen else None)


def is_conventional(candidate: Candidate, study: AverageSearch) -> bool:
    """Return whether the candidate is the conventional pattern, or a rotation of it.

    A rotation hardly matters in the average over all interleavers.
    """
    if study.conventional is None:
        return False
    puncturing = candidate.puncturing
    conventional = study.conventional.puncturing
    if isinstance(puncturing, Pattern) and isinstance(conventional, Pattern):
        return puncturing.class_key() == conventional.class_key()
    return puncturing == conventional


def best_systematic(study: Search) -> Candidate | None:
    """Return the fully systematic candidate of the lowest floor, with its threshold if known."""
    systematic = [candidate for candidate in study.candidates if candidate.kind == "S"]
    if not systematic:
        return None
    best = min(systematic, key=floor_of)
    if isinstance(study, AverageSearch):
        # Only the front is assessed. A candidate off it has its threshold among the comparisons.
        key = threshold_key(best.puncturing, study.spec.decoder)
        if key in study.comparisons:
            threshold = study.comparisons[key]
            return replace(best, threshold_db=threshold, converges=threshold is not None)
    return best


def _front(study: Search) -> list[Candidate]:
    return [candidate for candidate in study.candidates if candidate.front]


def _front_and_baselines(study: Search) -> list[Candidate]:
    return _front(study) + study.baselines


def _best_threshold(study: Search) -> float:
    """Return the lowest threshold of the front and the baselines in dB, or infinity."""
    return min(map(threshold_of, _front_and_baselines(study)), default=math.inf)


def converges_too_late(candidate: Candidate, best_threshold: float) -> bool:
    """Return whether the threshold is too high for a fair baseline or a useful alternative."""
    return threshold_of(candidate) > best_threshold + _MOST_LAG_DB + ROUNDING_DB


def fair_baseline(study: AverageSearch) -> Candidate | None:
    """Return the candidate that the recommendation's floor is compared with, if one is fit.

    That is the conventional pattern, unless it converges so late that a gain over it would mean
    nothing. Then the best fully systematic candidate takes its place.
    """
    conventional = study.conventional
    if conventional is None or not converges_too_late(conventional, _best_threshold(study)):
        return conventional
    substitute = best_systematic(study)
    if substitute is None or is_conventional(substitute, study):
        return None
    return substitute


def leaders(study: Search) -> list[Candidate]:
    """Return the candidates that sum a search up, in order of rising floor.

    They are its front or, if it has none, the best for each share of systematic bits.
    """
    front = _front(study)
    if front:
        return sorted(front, key=floor_of)
    return best_by_share(study.candidates)


def evenly_spaced(candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """Return up to `count` of the candidates, evenly spaced from the first to the last."""
    if count >= len(candidates):
        return list(candidates)
    last = len(candidates) - 1
    gaps = max(1, count - 1)
    return [candidates[round(index * last / gaps)] for index in range(count)]


def short_list(study: Search, most: int = MOST_ROWS) -> list[Candidate]:
    """Return the rows of a search's answer.

    The recommendation and the baselines are always there, and alternatives fill the list up to
    `most` rows. Without a recommendation, the rows are in order of rising floor.
    """
    fixed_rows = _fixed_rows(study)
    room = max(0, most - len(fixed_rows))
    rows = fixed_rows + evenly_spaced(_alternatives(study, fixed_rows), room)
    if study.recommended_candidate is None:
        return sorted(rows, key=floor_of)
    return rows


def _fixed_rows(study: Search) -> list[Candidate]:
    """Return the recommendation, the best fully systematic candidate and the baselines.

    A puncturing that plays several of these parts is listed once.
    """
    rows: dict[Puncturing, Candidate] = {}
    for candidate in (study.recommended_candidate, best_systematic(study), *study.rivals):
        if candidate is not None:
            rows.setdefault(candidate.puncturing, candidate)
    return list(rows.values())


def _alternatives(study: Search, fixed_rows: Sequence[Candidate]) -> list[Candidate]:
    """Return the leaders that no other row beats on both the floor and convergence.

    Figures are compared as the table prints them, so that no row seems to repeat another.
    """
    listed = {row.puncturing for row in fixed_rows}
    options = list(fixed_rows)
    options += [leader for leader in leaders(study) if leader.puncturing not in listed]
    by_threshold = any(option.converges and option.spectrum is None for option in options)
    best_threshold = _best_threshold(study)

    def printed_floor(candidate: Candidate) -> float:
        return float(f"{floor_of(candidate):.2e}")

    def merit(candidate: Candidate) -> float:
        """Return how well it converges. Without thresholds, the systematic share stands in."""
        if by_threshold:
            return -threshold_of(candidate)
        return round(candidate.systematic_share, 2)

    shown_figures = {(printed_floor(row), merit(row)) for row in fixed_rows}
    alternatives = []
    for candidate in unbeaten(options, printed_floor, merit):
        if by_threshold and converges_too_late(candidate, best_threshold):
            continue
        figures = (printed_floor(candidate), merit(candidate))
        if figures not in shown_figures:
            shown_figures.add(figures)
            alternatives.append(candidate)
    return alternatives
