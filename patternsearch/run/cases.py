"""Decide which study stands for each case of a sweep, and which of them must run.

A sweep only ever changes studies that it made. If some other study already has a case's settings,
the sweep takes a copy of its answer, so that neither can change the other afterwards.
"""

from dataclasses import dataclass, field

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
    summaries = store.summaries() if store else {}
    earlier = store.cases(sweep.name) if store else []
    shared = store.in_other_sweeps(sweep.name) if store else set()
    replacing = sweep.given[declared.REPLACE]
    # An interrupted --replace goes on with the cases that it had yet to finish.
    resumes_replacing = any(case.is_due and case.is_rerun for case in earlier)
    reusable = {
        summaries[case.study].key: case
        for case in earlier
        if case.study in summaries and (not replacing or (case.is_own and case.study not in shared))
    }
    originals = {summary.key: name for name, summary in summaries.items() if summary.is_finished}
    taken = {*summaries, *shared}

    plan = Plan()
    for key, (label, spec) in _distinct_specs(sweep).items():
        plain_name = f"{sweep.name}/{label}"
        if key in reusable:
            case = reusable[key]
            runs_again = replacing and (case.is_due or not resumes_replacing)
            is_due = runs_again or not summaries[case.study].is_finished
            case = case._replace(label=label, is_due=is_due)
        elif not replacing and summaries.get(plain_name) == Summary(key, is_finished=True):
            # An earlier case comes back. It has been an ordinary study since, and stays one.
            case = Case(plain_name, label, is_own=False, is_due=False)
        else:
            case = Case(_free_name(plain_name, key, taken), label, is_own=True, is_due=True)
            taken.add(case.study)
            if key in originals and not replacing:
                plan.copies[case.study] = originals[key]
        plan.cases.append(case._replace(is_rerun=replacing))
        if case.is_due and case.study not in plan.copies:
            plan.due[case.study] = spec
    kept = {case.study for case in plan.cases}
    plan.dropped = [c.study for c in earlier if c.study in summaries and c.study not in kept]
    return plan


def _distinct_specs(sweep: Sweep) -> dict[str, tuple[str, Spec]]:
    """Return the label and the spec of each possible combination, by the key of its settings."""
    specs: dict[str, tuple[str, Spec]] = {}
    for label, spec, _ in sweep.combinations:
        if spec is not None:
            specs.setdefault(settings_key(spec.settings()), (label or default_name(spec), spec))
    return specs


def _free_name(plain_name: str, key: str, taken: set[str]) -> str:
    """Return the plain name, or if that is taken, the name with enough of its settings' hash."""
    name = plain_name
    digits = _HASH_DIGITS
    while name in taken:
        name = f"{plain_name},{key[:digits].ljust(digits, '0')}"
        digits += 1
    return name
