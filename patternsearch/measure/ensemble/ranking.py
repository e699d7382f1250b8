"""Put candidates in the order of their P(2)."""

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


def ranked(
    patterns: Iterable[Pattern], link: Link, ebn0: float, work: Work | None = None
) -> list[Candidate]:
    """Return the patterns as candidates that are scored at an Eb/N0 in dB and ranked, best first.

    If the link has no interleaver of its own, each class comes once, as its best member.
    """
    if work is None:
        work = Work()
    patterns = list(patterns)
    work.begin("Ranking", len(patterns))
    distinct: dict[Puncturing, Candidate] = {}
    for pattern in patterns:
        candidate = _scored(pattern, link, ebn0)
        distinct[candidate.puncturing] = candidate
        work.advance(1)
    return with_ranks(sorted(distinct.values(), key=_ranking_key))


def with_ranks(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the candidates in the order given, each with its rank, which counts from 1."""
    best_first = sorted(candidates, key=_ranking_key)
    ranks = {candidate.puncturing: rank for rank, candidate in enumerate(best_first, 1)}
    return [replace(candidate, rank=ranks[candidate.puncturing]) for candidate in candidates]


def _ranking_key(candidate: Candidate) -> tuple[float, int, str]:
    """Return a key that sorts by P(2), or by the floor where there is none.

    Many patterns have equal figures. The shorter period then comes first, and then the lower text.
    """
    figure = candidate.p2 or floor_of(candidate)
    return comparable(figure), candidate.period or 0, str(candidate.puncturing)


@functools.lru_cache(maxsize=4096)
def _scored(pattern: Pattern, link: Link, ebn0: float) -> Candidate:
    """Return the candidate that is listed for a pattern.

    It is cached, since every checkpoint ranks much the same patterns as the last.
    """
    if link.has_interleaver:
        # On a given interleaver the rotations of a pattern differ, so it stays as it was found.
        return score_pattern(pattern.shortest(), link, ebn0)
    return score_pattern(best_member(pattern, link, ebn0), link, ebn0)
