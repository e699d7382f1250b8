"""A study's life: start or resume it, commit as it goes, and finish it in one step."""

import importlib.metadata
import operator
import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from patternsearch.codes.pattern import Pattern
from patternsearch.errors import InputError, shown
from patternsearch.results.study import FINISHED, Study
from patternsearch.settings import declared as d
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Spec, default_name
from patternsearch.store.store import Entry, Store
from patternsearch.study.journal import Journal
from patternsearch.study.progress import Progress
from patternsearch.study.runner import Resources, Runner, open_runner


def run_study(spec: Spec, given: Given, stored: bool, progress: Progress) -> Study:
    """`given` is read for what is no part of the spec: name, db, replace, jobs and scheduler."""
    name, resources = given.get(d.NAME) or default_name(spec), Resources.of(given, progress)
    progress.warn(given.warnings)
    if stored:
        return _run_stored(name, spec, given.get(d.DB), given[d.REPLACE], resources)
    with open_runner(resources) as runner:
        return _complete(_new_study(name, spec), runner, time.monotonic())


def _run_stored(
    name: str, spec: Spec, db: str | None, replacing: bool, resources: Resources
) -> Study:
    with Store(db, create=True) as store:
        if not replacing and _is_done(store, name, spec):
            resources.progress.note("This study is finished; here is its stored result.")
            return store.load(name).study
        with store.lock(name):
            if not replacing and _is_done(store, name, spec):  # It finished while we waited.
                return store.load(name).study
            with open_runner(resources) as runner:
                entry = _start_or_resume(store, name, spec)
                return _run(store, entry, runner, resources)


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _new_study(name: str, spec: Spec) -> Study:
    optuna = importlib.metadata.version("optuna") if spec.strategy == "optuna" else None
    return Study(name, spec, started=_now(), optuna_version=optuna)


def _is_done(store: Store, name: str, spec: Spec) -> bool:
    """Whether the study is stored whole. Refuses the name if it has other settings."""
    stored = next((entry.study for entry in store.entries(name) if not entry.replacing), None)
    if stored is None:
        return False
    old, new = stored.settings, spec.settings()
    if key := next((key for key in [*new, *old] if old.get(key) != new.get(key)), None):
        raise InputError(
            f"The study {name!r} is stored with {key} = {_setting(old, key)}, so choose another "
            f"--name or give --replace; got {key} = {_setting(new, key)}."
        )
    return stored.status == FINISHED


def _setting(settings: dict[str, Any], key: str) -> object:
    value = settings.get(key, "its default")
    return shown(value) if isinstance(value, list) else value


def _start_or_resume(store: Store, name: str, spec: Spec) -> Entry:
    entries = store.entries(name)
    unfinished = next((entry for entry in entries if entry.study.is_partial), None)
    study = _new_study(name, spec)
    # Another version may cut its shards differently, so its finished tasks can't be trusted.
    same = operator.attrgetter("spec", "version", "optuna_version")
    if unfinished and same(unfinished.study) == same(study):
        return unfinished
    replacing = any(not entry.study.is_partial for entry in entries)
    study_id = store.add(study, replacing, instead_of=unfinished.id if unfinished else None)
    return Entry(study_id, study, replacing, 0)


def _run(store: Store, entry: Entry, runner: Runner, resources: Resources) -> Study:
    from patternsearch.study.assessment import ranked

    start, link = time.monotonic() - entry.study.seconds, entry.study.spec.link

    def save(results: dict[str, Any], best: Iterable[Pattern] | None) -> None:
        partial = None if best is None else ranked(best, link)
        store.checkpoint(entry.id, results, time.monotonic() - start, partial)

    runner.journal = Journal(store.finished_tasks(entry.id), save)
    if runner.journal.results:
        resources.progress.note(f"Resuming: {len(runner.journal.results):,} shards are done.")
    try:
        study = _complete(entry.study, runner, start)
    except InputError:
        store.discard(entry.id)  # These settings can never finish, and shouldn't hold the name.
        raise
    store.finish(entry.id, study)
    return study


def _complete(study: Study, runner: Runner, start: float) -> Study:
    # Imported here, since showing a finished study shouldn't wait for Numba.
    from patternsearch.study.pipeline import carry_out

    result = carry_out(study, runner)
    seconds = round(time.monotonic() - start, 2)
    return replace(result, status=FINISHED, finished=_now(), seconds=seconds)
