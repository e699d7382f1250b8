"""The best classes of each group, for the strategies that meet patterns one by one."""

from collections import defaultdict

from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable


class Shortlist:
    """Patterns are given at the period that was searched. Their order never matters."""

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._groups: dict[tuple[int, int], dict[Pattern, float]] = defaultdict(dict)

    def add(self, pattern: Pattern, cost: float) -> None:
        group = self._groups[pattern.period, pattern.systematic_bits]
        key = pattern.class_key().repeated_to(pattern.period)
        cost = comparable(cost)
        group[key] = min(cost, group.get(key, cost))
        if len(group) > self._keep:
            del group[max(group, key=lambda member: (group[member], member))]

    def best(self, period: int, systematic_bits: int) -> Pattern | None:
        group = self._groups.get((period, systematic_bits), {})
        return min(group, key=lambda member: (group[member], member), default=None)

    def costs(self) -> dict[Pattern, float]:
        return {key: cost for group in self._groups.values() for key, cost in group.items()}
