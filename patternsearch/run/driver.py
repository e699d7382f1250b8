"""A study's life: start or resume it, store checkpoints as it goes, and finish it in one step."""

import importlib.metadata
import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from patternsearch.errors import InputError, refusal, shown
from patternsearch.model.pattern import Pattern
from patternsearch.results.kinds import study_of
from patternsearch.results.study import FINISHED, Study
from patternsearch.run.journal import Journal
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, Runner, open_runner
from patternsearch.settings import declared
from patternsearch.settings.naming import default_name
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Spec
from patternsearch.store.store import Entry, Store


def run_study(spec: Spec, given: Given, stored: bool, progress: Progress) -> Study:
    """Return the finished study of a spec. If `stored`, it is kept in the database, or found there.

    `given` is read for what is no part of a spec: the name, the database and the resources.
    """
    resources = Resources.of(given, progress)
    progress.warn(given.warnings)
    if not stored:
        return run_unstored(given.get(declared.NAME) or default_name(spec), spec, resources)
    with Store(given.get(declared.DB), create=True) as store:
        name = given.get(declared.NAME) or _free_default_name(store, spec)
        _refuse_a_sweeps_name(store, name)
        return run_stored(store, name, spec, given[declared.REPLACE], resources)


def run_unstored(name: str, spec: Spec, resources: Resources) -> Study:
    """Run a study in memory alone."""
    with open_runner(resources) as runner:
        return _complete(_new_study(name, spec), runner, time.monotonic())


def run_stored(store: Store, name: str, spec: Spec, replacing: bool, resources: Resources) -> Study:
    """Run or resume the stored study of this name. A finished one runs again if `replacing`."""
    if not replacing and _is_done(store, name, spec):
        resources.progress.note("This study is finished; here is its stored result.")
        return store.load(name).study
    with store.lock(name):
        if not replacing and _is_done(store, name, spec):  # It finished while we waited.
            return store.load(name).study
        with open_runner(resources) as runner:
            return _run(store, _start_or_resume(store, name, spec), runner, resources.progress)


def _refuse_a_sweeps_name(store: Store, name: str) -> None:
    if store.sweep(name) is not None:
        raise refusal("A study's name", "must not be that of a stored sweep (see --name)", name)


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _new_study(name: str, spec: Spec) -> Study:
    optuna = importlib.metadata.version("optuna") if spec.strategy == "optuna" else None
    return study_of(name, spec, started=_now(), optuna_version=optuna)


def _stored_study(store: Store, name: str) -> Study | None:
    """Return the study that has this name now, and not one that is about to replace it."""
    return next((entry.study for entry in store.entries(name) if not entry.replacing), None)


def _free_default_name(store: Store, spec: Spec) -> str:
    """Return the spec's default name, or its second one if a study of another target has that."""
    stored = _stored_study(store, default_name(spec))
    return default_name(spec, stored is not None and stored.target_fer != spec.target_fer)


def _is_done(store: Store, name: str, spec: Spec) -> bool:
    """Return whether the study is stored and finished. Refuse a name that has other settings."""
    stored = _stored_study(store, name)
    if stored is None:
        return False
    old, new = stored.settings, spec.settings()
    for key in [*new, *old]:
        if old.get(key) != new.get(key):
            raise InputError(
                f"The study {name!r} is stored with {key} = {_as_text(old.get(key))}, so choose "
                f"another --name or give --replace; got {key} = {_as_text(new.get(key))}."
            )
    return stored.status == FINISHED


def _as_text(setting: object) -> str:
    if setting is None:
        return "none"
    return shown(setting) if isinstance(setting, list) else str(setting)


def _can_resume(unfinished: Study, new: Study) -> bool:
    """Return whether an unfinished study's tasks are those that the new one would run.

    Another version of this package, or of Optuna, may cut the work differently.
    """
    return (
        unfinished.spec == new.spec
        and unfinished.version == new.version
        and getattr(unfinished, "optuna_version", None) == getattr(new, "optuna_version", None)
    )


def _start_or_resume(store: Store, name: str, spec: Spec) -> Entry:
    """Return the unfinished entry of this name if it can go on, or else add a new one."""
    entries = store.entries(name)
    unfinished = next((entry for entry in entries if entry.study.is_partial), None)
    study = _new_study(name, spec)
    if unfinished and _can_resume(unfinished.study, study):
        return unfinished
    replacing = any(not entry.study.is_partial for entry in entries)
    study_id = store.add(study, replacing, instead_of=unfinished.id if unfinished else None)
    return Entry(study_id, study, replacing, stored_candidates=0)


def _run(store: Store, entry: Entry, runner: Runner, progress: Progress) -> Study:
    """Carry an entry through to its end, with a checkpoint about every second."""
    from patternsearch.measure.ensemble.ranking import ranked  # It loads Numba.

    start = time.monotonic() - entry.study.seconds
    spec = entry.study.spec

    def save(results: dict[str, Any], best_so_far: Iterable[Pattern] | None) -> None:
        candidates = None if best_so_far is None else ranked(best_so_far, spec.link, spec.ebn0)
        store.checkpoint(entry.id, results, time.monotonic() - start, candidates)

    runner.journal = Journal(store.finished_tasks(entry.id), save)
    if runner.journal.results:
        progress.note(f"Resuming: {len(runner.journal.results):,} shards are done.")
    try:
        study = _complete(entry.study, runner, start)
    except InputError:
        store.discard(entry.id)  # These settings can never finish, and shouldn't hold the name.
        raise
    store.finish(entry.id, study)
    return study


def _complete(study: Study, runner: Runner, start: float) -> Study:
    """Return the study finished. `start` is when it began, on the monotonic clock."""
    # Imported here, since showing a finished study shouldn't wait for Numba.
    from patternsearch.run.pipeline import carry_out

    result = carry_out(study, runner)
    seconds = round(time.monotonic() - start, 2)
    return replace(result, status=FINISHED, finished=_now(), seconds=seconds).with_answer()
