"""Candidates in the order of their P(2)."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from patternsearch.measure.ensemble.weight2 import best_member, score_pattern
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.ties import comparable
from patternsearch.results.candidate import Candidate, floor_of
from patternsearch.work import Work


@functools.lru_cache(maxsize=4096)
def _scored(pattern: Pattern, link: Link) -> Candidate:
    """Kept, since every checkpoint ranks much the same patterns as the last."""
    member = pattern.shortest() if link.has_interleaver else best_member(pattern, link)
    return score_pattern(member, link)


def ranked(patterns: Iterable[Pattern], link: Link, work: Work | None = None) -> list[Candidate]:
    """By rank. Over all interleavers each class comes once, as its best member."""
    work, listed, candidates = work or Work(), list(patterns), dict[Puncturing, Candidate]()
    work.begin("Ranking", len(listed))
    for pattern in listed:
        candidate = _scored(pattern, link)
        candidates[candidate.pattern] = candidate
        work.advance(1)
    return sorted(with_ranks(list(candidates.values())), key=lambda c: c.rank or 0)


def _rounded(candidate: Candidate) -> float:
    """Many patterns have equal figures, and the CPU must not break their tie."""
    return comparable(candidate.p2 or floor_of(candidate))


def with_ranks(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Where there is no P(2), by the floor."""
    order = sorted(candidates, key=lambda c: (_rounded(c), c.period or 0, c.pattern))
    ranks = {candidate.pattern: rank for rank, candidate in enumerate(order, 1)}
    return [replace(candidate, rank=ranks[candidate.pattern]) for candidate in candidates]
