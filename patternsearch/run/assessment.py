"""Add the figures that judge periodic patterns over all interleavers.

The union bound measures the error floor, and the erasure and Gaussian thresholds measure
convergence. The front is the patterns that no other beats on both floor and convergence.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from patternsearch.measure.ensemble.effort import assessment_seconds
from patternsearch.measure.ensemble.erasure import erasure_threshold
from patternsearch.measure.ensemble.gaussian import gaussian_threshold
from patternsearch.measure.ensemble.union_bound import bound_terms
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.results.candidate import INPUT_WEIGHTS, Candidate, floor_of, periodic
from patternsearch.results.front import threshold_of, unbeaten
from patternsearch.work import Task, Work

# Bounds are computed in batches of about this time, so that a task outweighs its overhead.
_SECONDS_PER_TASK = 0.3
# The hexadecimal digits of the hash in a task's key: enough that two batches never share one.
_HASH_DIGITS = 24


class _BoundFigures(NamedTuple):
    """The figures of one pattern that are quick to compute."""

    #: The union bound's term P(w) for each of INPUT_WEIGHTS, or nothing if the link has no bound.
    terms: list[float]
    erasure_threshold: float | None


def _task_key(kind: str, patterns: Iterable[Pattern]) -> str:
    """Return the key of the task that computes this kind of figure for these patterns."""
    text = " ".join(str(pattern) for pattern in patterns)
    return f"{kind}/{hashlib.sha256(text.encode()).hexdigest()[:_HASH_DIGITS]}"


def _bound_figures(patterns: list[Pattern], link: Link, ebn0: float) -> list[_BoundFigures]:
    """Return each pattern's bound at an Eb/N0 in dB and erasure threshold, if the link has them."""
    figures = []
    for pattern in patterns:
        terms = list(bound_terms(pattern, link, ebn0).values()) if link.has_bound else []
        erasure = None
        if link.has_erasure_threshold:
            erasure = erasure_threshold(pattern.class_key(), link)
        figures.append(_BoundFigures(terms, erasure))
    return figures


def _bound_tasks(patterns: list[Pattern], link: Link, ebn0: float) -> list[Task]:
    """Return tasks for the patterns' figures, in batches that keep the patterns' order."""
    longest_period = max((pattern.period for pattern in patterns), default=1)
    batch_size = math.ceil(_SECONDS_PER_TASK / assessment_seconds(link, longest_period))
    tasks = []
    for first in range(0, len(patterns), batch_size):
        batch = patterns[first : first + batch_size]
        key = _task_key(f"bound/{ebn0}", batch)
        tasks.append(Task(key, _bound_figures, (batch, link, ebn0), len(batch)))
    return tasks


def _with_figures(candidate: Candidate, figures: _BoundFigures) -> Candidate:
    """Return the candidate with its bound and its erasure threshold filled in."""
    terms = None
    if figures.terms:
        # The first term is P(2). The candidate's value stands, so that it shows only one.
        values = [candidate.p2 or 0.0, *figures.terms[1:]]
        terms = dict(zip(INPUT_WEIGHTS, values, strict=True))
    converges = candidate.converges
    if figures.erasure_threshold == 0 and candidate.kind == "NS":
        # With no systematic bit, and no progress even without erasures, decoding never starts.
        converges = False
    return replace(
        candidate, terms=terms, erasure_threshold=figures.erasure_threshold, converges=converges
    )


def with_bounds(candidates: Sequence[Candidate], link: Link, work: Work) -> list[Candidate]:
    """Return the candidates with the union bound and the erasure threshold, if the link has them.

    Each bound is at its candidate's Eb/N0. A candidate whose pattern needs no new figures is
    returned as the same object.
    """
    lacking: dict[float, set[Pattern]] = {}  # by Eb/N0
    for candidate in candidates:
        if not candidate.terms and candidate.erasure_threshold is None:
            lacking.setdefault(candidate.ebn0, set()).add(periodic(candidate))
    cases = []
    tasks = []
    for ebn0, unsorted in lacking.items():
        # Sorted by the last row first, neighbours share encoder 2's row, and so half the work.
        patterns = sorted(unsorted, key=lambda pattern: pattern.rows[::-1])
        cases += [(pattern, ebn0) for pattern in patterns]
        tasks += _bound_tasks(patterns, link, ebn0)
    work.begin("Computing bounds", len(cases))
    figures = dict(zip(cases, chain.from_iterable(work.run(tasks)), strict=True))
    completed = list(candidates)
    for index, candidate in enumerate(candidates):
        case = (periodic(candidate), candidate.ebn0)
        if case in figures:
            completed[index] = _with_figures(candidate, figures[case])
    return completed


def threshold_task(pattern: Pattern, link: Link, decoder: Decoder) -> Task:
    """Return the task that finds the Gaussian threshold of the pattern's class, in dB."""
    representative = pattern.class_key()
    key = _task_key(f"threshold/{decoder.name}", [representative])
    return Task(key, gaussian_threshold, (representative, link, decoder))


def with_thresholds(
    candidates: Sequence[Candidate],
    link: Link,
    decoder: Decoder,
    work: Work,
    wanted: Callable[[Candidate], object] = lambda _: True,
    on_each: Callable[[list[Candidate]], None] | None = None,
) -> list[Candidate]:
    """Return the candidates, with the Gaussian threshold added to the `wanted` ones that lack it.

    The patterns of a class share one threshold, so it is found once for each class. `on_each` is
    then called with that class's updated candidates.
    """
    indices_by_class: dict[Pattern, list[int]] = {}
    for index, candidate in enumerate(candidates):
        if candidate.converges is None and link.has_gaussian_threshold and wanted(candidate):
            indices_by_class.setdefault(periodic(candidate).class_key(), []).append(index)
    classes = list(indices_by_class)
    work.begin("Finding thresholds", len(classes))
    tasks = [threshold_task(representative, link, decoder) for representative in classes]
    completed = list(candidates)
    for task_index, threshold in work.stream(tasks):
        indices = indices_by_class[classes[task_index]]
        for index in indices:
            completed[index] = replace(
                candidates[index], threshold_db=threshold, converges=threshold is not None
            )
        if on_each:
            on_each([completed[index] for index in indices])
    return completed


def assessed(
    candidates: Sequence[Candidate], link: Link, decoder: Decoder, work: Work
) -> list[Candidate]:
    """Return the candidates with the bound and both thresholds, as far as the link has them."""
    return with_thresholds(with_bounds(candidates, link, work), link, decoder, work)


def with_front(
    candidates: Sequence[Candidate], link: Link, decoder: Decoder, work: Work
) -> list[Candidate]:
    """Return the candidates with the front marked, and with the Gaussian thresholds of the front.

    The candidates must have their bounds already. Gaussian thresholds are slow, so a quicker
    measure of convergence picks the candidates that get one.
    """
    if link.has_erasure_threshold:
        front = _front(candidates, lambda c: c.erasure_threshold or 0.0)
        candidates = with_thresholds(
            candidates, link, decoder, work, wanted=lambda c: c.puncturing in front
        )
    elif link.has_gaussian_threshold:
        # The share of systematic bits stands in for the erasure threshold, to pick a shortlist.
        shortlist = _front(candidates, lambda c: c.systematic_share)
        candidates = with_thresholds(
            candidates, link, decoder, work, wanted=lambda c: c.puncturing in shortlist
        )
        shortlisted = [candidate for candidate in candidates if candidate.puncturing in shortlist]
        front = _front(shortlisted, lambda c: -threshold_of(c))
    else:
        return list(candidates)
    return [replace(candidate, front=candidate.puncturing in front) for candidate in candidates]


def _front(candidates: Iterable[Candidate], merit: Callable[[Candidate], float]) -> set[Puncturing]:
    """Return the puncturings that no other beats with both a lower floor and a higher merit."""
    return {candidate.puncturing for candidate in unbeaten(candidates, floor_of, merit)}
