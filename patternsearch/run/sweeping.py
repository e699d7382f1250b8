"""Run a sweep's searches side by side, so that one's serial stages leave no core idle."""

import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace

from threadpoolctl import threadpool_limits

from patternsearch.errors import InputError, PatternSearchError, refusal
from patternsearch.results.study import Study
from patternsearch.run.cases import Plan, plan_cases
from patternsearch.run.driver import run_stored, run_unstored
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, open_runner
from patternsearch.run.sharing import SharedResults
from patternsearch.settings import declared
from patternsearch.settings.specs import Spec
from patternsearch.settings.sweeps import Sweep
from patternsearch.store.store import Store

# Each search holds a connection and some memory, and keeps about two workers busy.
_MOST_AT_ONCE = 32
# A search's stages aren't known ahead. Each that ends takes this share of what is left of its bar.
_STAGE_SHARE = 0.25
# A sweep's name leaves the rest of a study's name for its case's values.
_LONGEST_NAME = 90

#: A function that runs one case, from its study's name, its spec and its resources.
RunCase = Callable[[str, Spec, Resources], Study]


class _Part(Progress):
    """One search's part of the sweep's bar. It is also where a search learns that it must stop."""

    def __init__(
        self, whole: Progress, lock: threading.Lock, stop: threading.Event, weight: float
    ) -> None:
        self._whole = whole
        self._lock = lock
        self._stop = stop
        self._weight_left = weight
        self._weight_per_cost = 0.0

    def begin(self, stage: str, cost: float) -> None:
        self._weight_per_cost = _STAGE_SHARE * self._weight_left / cost if cost else 0.0

    def advance(self, cost: float, recalled: bool = False) -> None:
        if self._stop.is_set():
            raise InterruptedError
        self._report(min(cost * self._weight_per_cost, self._weight_left), recalled)

    def end(self) -> None:
        """Report all that is left of this part as done."""
        self._report(self._weight_left, False)

    def _report(self, weight: float, recalled: bool) -> None:
        with self._lock:
            self._weight_left -= weight
            self._whole.advance(weight, recalled)


def run_sweep(sweep: Sweep, stored: bool, progress: Progress) -> dict[str, Study | None]:
    """Return a sweep's studies by name. One that was finished before is not loaded, and is None."""
    if len(sweep.name) > _LONGEST_NAME:
        rule = f"must have at most {_LONGEST_NAME} characters (see --name)"
        raise refusal("A sweep's name", rule, sweep.name)
    if stored and any(combination.spec for combination in sweep.combinations):
        with Store(sweep.given.get(declared.DB), create=True) as store, store.lock(sweep.name):
            studies = _run_in_store(sweep, store, progress)
    else:
        plan = plan_cases(sweep, store=None)
        _announce(sweep, plan, progress)
        studies = dict(_run_all(plan.due, run_unstored, sweep, progress))
    if not studies:
        raise PatternSearchError(f"No combination of the sweep {sweep.name!r} is possible.")
    return studies


def _run_in_store(sweep: Sweep, store: Store, progress: Progress) -> dict[str, Study | None]:
    """Make the sweep's cases those of this command, and finish each that is due."""
    if sweep.name in store.names():
        raise refusal(
            "A sweep's name", "must not be that of a stored study (see --name)", sweep.name
        )
    plan = plan_cases(sweep, store)
    _announce(sweep, plan, progress)
    store.set_cases(sweep.name, plan.cases)
    for name, source in plan.copies.items():
        original = store.load(source).study
        store.add_finished(replace(original, name=name, simulations=[], added_curves=[]))

    def run_case(name: str, spec: Spec, resources: Resources) -> Study:
        with Store(sweep.given.get(declared.DB)) as its_store:  # with connections of its own
            return run_stored(its_store, name, spec, sweep.given[declared.REPLACE], resources)

    done = _run_all(plan.due, run_case, sweep, progress)
    refused = plan.due.keys() - done.keys()
    cases = [case for case in store.cases(sweep.name) if case.study not in refused]
    if refused:
        store.set_cases(sweep.name, cases)
    return {case.study: done.get(case.study) for case in cases}


def _announce(sweep: Sweep, plan: Plan, progress: Progress) -> None:
    """Say how many searches will run, and what is left out."""
    impossible = [combination for combination in sweep.combinations if combination.fault]
    others = []
    if len(plan.due) < len(plan.cases):
        others.append(f"{len(plan.cases) - len(plan.due):,} done before")
    if impossible:
        others.append(f"{len(impossible):,} impossible")
    searches = "1 search" if len(plan.due) == 1 else f"{len(plan.due):,} searches"
    beside = f" ({', '.join(others)})" if others else ""
    progress.note(f"Sweep {sweep.name}: {searches} to run{beside}.")
    if plan.dropped:
        count = (
            "1 earlier case" if len(plan.dropped) == 1 else f"{len(plan.dropped):,} earlier cases"
        )
        progress.note(
            f"The sweep is now the cases of this command. That leaves out {count}, such as "
            f"{plan.dropped[0]!r}; each stays as an ordinary study."
        )
    for combination in impossible:
        progress.skip(f"Skipped {combination.label or 'it'}: {combination.fault}")
    progress.warn(sweep.given.warnings)


def _run_all(
    due: Mapping[str, Spec], run_case: RunCase, sweep: Sweep, progress: Progress
) -> dict[str, Study]:
    """Return the studies by name, in the order given, without those whose settings were refused."""
    if not due:
        return {}
    lock = threading.Lock()
    stop = threading.Event()
    resources = Resources.of(sweep.given, progress)
    # A search's time grows about with the root of its block's size.
    weights = {name: spec.link.block_bits**0.5 for name, spec in due.items()}

    def run(name: str) -> Study:
        part = _Part(progress, lock, stop, weights[name])
        try:
            return run_case(name, due[name], replace(resources, progress=part))
        finally:
            part.end()

    done = {}
    # Each search changes the warnings' filters and BLAS's threads, and puts them back. On threads
    # those steps can cross, so both are also restored here.
    with warnings.catch_warnings(), threadpool_limits(1, "blas"), open_runner(resources) as runner:
        resources = replace(
            resources, cores=threading.Semaphore(runner.width), shared=SharedResults()
        )
        progress.begin("Sweeping", sum(weights.values()))
        with ThreadPoolExecutor(min(runner.width, _MOST_AT_ONCE)) as threads:
            names = {threads.submit(run, name): name for name in due}
            try:
                for future in as_completed(names):
                    try:
                        done[names[future]] = future.result()
                    except InputError as error:
                        progress.skip(f"Skipped {names[future]}: {error}")
            finally:
                stop.set()
                threads.shutdown(cancel_futures=True)
    return {name: done[name] for name in due if name in done}
