"""Decide which study stands for each case of a sweep, and which of them must run.

A sweep only ever changes studies that it made. If some other study already has a case's settings,
the sweep takes a copy of its answer, so that neither can change the other afterwards.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from patternsearch.settings import declared
from patternsearch.settings.naming import default_name, settings_key
from patternsearch.settings.specs import Spec
from patternsearch.settings.sweeps import Sweep
from patternsearch.store.store import Store, Summary
from patternsearch.store.sweeps import Case

# The digits of its settings' hash that set a study's name apart, where the plain one is taken.
_HASH_DIGITS = 6


@dataclass
class Plan:
    """A sweep's cases, and the work that they take.

    `due` has the spec of each study that must run. `copies` names, for each study that is to be
    copied, its original. `dropped` are the studies that were cases of the sweep, and are no longer.
    """

    cases: list[Case] = field(default_factory=list)
    due: dict[str, Spec] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)


def plan_cases(sweep: Sweep, store: Store | None) -> Plan:
    """Return the plan for a sweep, given what the store holds, if there is one."""
    planner = _Planner(sweep, store)
    plan = Plan()
    for key, (label, is_named, spec) in _distinct_specs(sweep).items():
        case = planner.continued_case(key, label, is_named) or planner.returning_case(key, label)
        if case is None:
            case = planner.new_case(key, label)
            if original := planner.original(key):
                plan.copies[case.study] = original
        plan.cases.append(case._replace(command=sweep.command))
        if case.is_due and case.study not in plan.copies:
            plan.due[case.study] = spec
    kept = {case.study for case in plan.cases}
    plan.dropped = [case.study for case in planner.earlier.values() if case.study not in kept]
    return plan


class _Planner:
    """What the store holds before a sweep runs. A `key` is the `settings_key` of a case."""

    def __init__(self, sweep: Sweep, store: Store | None) -> None:
        self._replacing = sweep.given[declared.REPLACE]
        self._summaries = store.summaries() if store else {}
        self._in_other_sweeps = store.in_other_sweeps(sweep.name) if store else set()
        self._taken_names = {*self._summaries, *self._in_other_sweeps, sweep.name}
        self._taken_names.update(store.sweep_names() if store else ())
        cases = store.cases(sweep.name) if store else []
        # An interrupted --replace goes on with the cases that it had yet to finish.
        self._resumes_replacing = any(case.is_due and case.is_rerun for case in cases)
        #: The cases of the sweep's last command that have a study, by key.
        self.earlier = {
            self._summaries[case.study].key: case for case in cases if case.study in self._summaries
        }
        self._finished = {s.key: name for name, s in self._summaries.items() if s.is_finished}

    def continued_case(self, key: str, label: str, is_named: bool) -> Case | None:
        """Return the sweep's earlier case of these settings, unless it is not ours to run again.

        A case to which the user has given a new name gets a new study.
        """
        case = self.earlier.get(key)
        if case is None or (is_named and case.label != label):
            return None
        is_due = not self._summaries[case.study].is_finished
        if self._replacing:
            if not case.is_own or case.study in self._in_other_sweeps:
                return None
            is_due = is_due or case.is_due or not self._resumes_replacing
        return Case(case.study, label, case.is_own, is_due, self._replacing)

    def returning_case(self, key: str, label: str) -> Case | None:
        """Return a case that the sweep once dropped. Its study stays an ordinary one."""
        if self._replacing or self._summaries.get(label) != Summary(key, is_finished=True):
            return None
        return Case(label, label, is_own=False, is_due=False)

    def new_case(self, key: str, label: str) -> Case:
        """Return a case with a study of its own. If the plain name is taken, a hash is added."""
        name = label
        attempt = 0
        while name in self._taken_names:
            digest = settings_key({"settings": key, "attempt": attempt})
            name = f"{label},{digest[:_HASH_DIGITS]}"
            attempt += 1
        self._taken_names.add(name)
        return Case(name, label, is_own=True, is_due=True, is_rerun=self._replacing)

    def original(self, key: str) -> str | None:
        """Return the name of a finished study whose answer a new case can copy, if any."""
        return None if self._replacing else self._finished.get(key)


class _Wanted(NamedTuple):
    """A case's plain name, whether the user gave that, and its spec."""

    label: str
    is_named: bool
    spec: Spec


def _distinct_specs(sweep: Sweep) -> dict[str, _Wanted]:
    """Return each possible combination, by the key of its settings."""
    wanted: dict[str, _Wanted] = {}
    for label, spec, _, is_named in sweep.combinations:
        if spec is None:
            continue
        name = label if is_named else f"{sweep.name}/{label or default_name(spec)}"
        first = wanted.setdefault(settings_key(spec.settings()), _Wanted(name, is_named, spec))
        if is_named and first.label != name:
            sweep.given.warn(f"The case {name!r} is left out, since it equals {first.label!r}.")
    return wanted
