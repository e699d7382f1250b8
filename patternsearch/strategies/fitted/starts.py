"""Where the search on a given interleaver starts: the best patterns for the average one."""

from dataclasses import replace

from patternsearch.analysis.weight2 import best_member, score_pattern
from patternsearch.codes.constructions import conventional_pattern
from patternsearch.codes.interleaver import RANDOM
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.tails import WHOLE
from patternsearch.settings.specs import SearchSpec
from patternsearch.strategies.choice import search_by_average
from patternsearch.work import Work

# Past this period the certified search takes longer than all the rest.
_LONGEST_CERTIFIED = 16
# With fewer systematic bits, a pattern seldom stays within a margin. The search may still go there.
_LEAST_SHARE = 0.7
_MOST_STARTS = 60


def _evenly_spread(spec: SearchSpec, period: int) -> Pattern:
    """Every systematic bit, for a period at which nothing else gives a start."""
    parity = spec.ones(period) - period
    rows = [
        [(step + 1) * ones // period - step * ones // period for step in range(period)]
        for ones in (parity - parity // 2, parity // 2)
    ]
    return Pattern.from_bits([[1] * period, *rows]).rotated(0, period // 2)


def starting_patterns(spec: SearchSpec, work: Work) -> list[Pattern]:
    """The most systematic first, and of those the lowest P(2) of each group first."""
    link, periods = replace(spec.link, interleaver=RANDOM, tails=WHOLE), spec.periods
    is_family = spec.strategy == "pseudo-random"
    if spec.strategy == "exhaustive":
        short = range(spec.rate.numerator, _LONGEST_CERTIFIED + 1, spec.rate.numerator)
        periods = tuple(m for m in short if any(period % m == 0 for period in spec.periods))
    share = spec.min_systematic if is_family else max(spec.min_systematic, _LEAST_SHARE)
    average = replace(
        spec, link=link, periods=periods, min_systematic=share, keep=min(spec.keep, _MOST_STARTS)
    )
    found = search_by_average(average, work).best if periods else []
    members = sorted({best_member(pattern, link) for pattern in found})
    members.sort(key=lambda pattern: score_pattern(pattern, link).p2 or 0)
    shares = [member.systematic_share for member in members]
    places = {m: shares[:i].count(m.systematic_share) for i, m in enumerate(members)}
    members.sort(key=lambda member: (places[member], -member.systematic_share))
    if is_family:
        return members[:_MOST_STARTS]
    plain = [
        conventional_pattern(spec.rate),
        *(_evenly_spread(spec, m).shortest() for m in spec.periods),
    ]
    return list(dict.fromkeys([*plain, *members[:_MOST_STARTS]]))
