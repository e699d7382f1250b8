"""The best classes of each group, for the strategies that meet patterns one by one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work


class Group(NamedTuple):
    """The patterns of one period that send the same number of systematic bits in it."""

    period: int
    systematic_bits: int


def groups_of(spec: Spec) -> list[Group]:
    """Return all the groups that a spec allows."""
    groups = []
    for period in spec.periods:
        groups += [
            Group(period, systematic_bits) for systematic_bits in spec.systematic_counts(period)
        ]
    return groups


class Entry(NamedTuple):
    """A pattern's cost and its text. Entries sort from the best to the worst."""

    cost: float
    text: str


class Shortlist:
    """The `keep` classes of the lowest cost in each group.

    Equal costs are ordered by the classes' texts, so the order of adding never matters.
    """

    def __init__(self, keep: int) -> None:
        self._keep = keep
        # A class is held as its key, repeated to the group's period.
        self._groups: dict[Group, dict[Pattern, Entry]] = defaultdict(dict)

    def add(self, pattern: Pattern, cost: float) -> None:
        """Offer a pattern's class. The pattern must have the period that was searched."""
        classes = self._groups[Group(pattern.period, pattern.systematic_bits)]
        key = pattern.class_key().repeated_to(pattern.period)
        entry = Entry(comparable(cost), str(key))
        if key not in classes or entry < classes[key]:
            classes[key] = entry
        if len(classes) > self._keep:
            worst = max(classes, key=lambda member: classes[member])
            del classes[worst]

    def best(self, period: int, systematic_bits: int) -> Pattern | None:
        """Return a member of a group's best class, or None if the group has none yet."""
        classes = self._groups.get(Group(period, systematic_bits))
        if not classes:
            return None
        return min(classes, key=lambda member: classes[member])

    def patterns(self) -> list[Pattern]:
        """Return a member of each class that is kept."""
        return [key for classes in self._groups.values() for key in classes]

    def entries(self) -> list[Entry]:
        """Return the classes that are kept, in the form that a task can return."""
        return [entry for classes in self._groups.values() for entry in classes.values()]


class PartialSearch(NamedTuple):
    """A task's result: how many patterns it tried, how many passed the screen, and the best."""

    tried: int
    accepted: int
    best: list[Entry]


def run_partial_searches(stage: str, tasks: Sequence[Task], spec: Spec, work: Work) -> Findings:
    """Run tasks that each return a `PartialSearch`, and return the best of all their classes."""
    shortlist = Shortlist(spec.keep)
    tried = 0
    accepted = 0
    work.begin(stage, sum(task.cost for task in tasks))
    work.watch(shortlist.patterns)
    for _, result in work.stream(tasks):
        tried += result.tried
        accepted += result.accepted
        for entry in result.best:
            shortlist.add(Pattern(entry.text, spec.link.streams), entry.cost)
    return Findings(shortlist.patterns(), tried, accepted)
