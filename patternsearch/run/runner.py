"""Run tasks on all cores or on a cluster, show progress, and keep what is finished."""

import json
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Self

import joblib

from patternsearch.model.pattern import Pattern
from patternsearch.run.journal import Journal
from patternsearch.run.progress import Progress
from patternsearch.settings import declared as d
from patternsearch.settings.setting import Given
from patternsearch.work import Task, Work, abandoned


@dataclass(frozen=True)
class Resources:
    """Where the work runs and who watches. None of it ever changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = field(default_factory=Progress)
    cores: threading.Semaphore | None = None  # for studies that share this machine's

    @classmethod
    def of(cls, given: Given, progress: Progress) -> Self:
        return cls(given.get(d.JOBS), given.get(d.SCHEDULER), progress)


class Runner(Work):
    """Tasks that the journal knows are not run again, and new results go into it."""

    def __init__(self, backend: Any, width: int, resources: Resources) -> None:
        self._backend, self.width, self._progress = backend, width, resources.progress
        self._cores = resources.cores if backend == "threading" else None
        self.journal = Journal()

    def begin(self, stage: str, cost: float) -> None:
        self._progress.begin(stage, cost)

    def advance(self, cost: float) -> None:
        self._progress.advance(cost)

    def watch(self, best_so_far: Callable[[], Iterable[Pattern]]) -> None:
        self.journal.best_so_far = best_so_far

    def _execute(self, tasks: Sequence[Task]) -> Generator[tuple[int, Any], None, None]:
        waiting = []
        for index, task in enumerate(tasks):
            if task.key in self.journal.results:
                self._progress.advance(task.cost, recalled=True)
                yield index, task.read_result(self.journal.results[task.key])
            else:
                waiting.append(index)
        if not waiting:
            return
        parallel = joblib.Parallel(
            n_jobs=1 if self._backend == "threading" and len(waiting) == 1 else self.width,
            backend=self._backend,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch="4*n_jobs",
        )
        given_up = threading.Event() if self._backend == "threading" else None
        results = parallel(
            joblib.delayed(_call)(index, tasks[index], given_up, self._cores) for index in waiting
        )
        try:
            for index, result in results:
                if key := tasks[index].key:
                    # A fresh result takes the same way as a stored one, so the two can't differ.
                    self.journal.record(key, json.loads(json.dumps(result)))
                    result = tasks[index].read_result(self.journal.results[key])
                self._progress.advance(tasks[index].cost)
                yield index, result
                self.journal.save_if_due()
        finally:
            if given_up:
                given_up.set()
            # After an error, joblib would add a warning about the tasks that we no longer want.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                results.close()


def _call(
    index: int, task: Task, given_up: threading.Event | None, cores: threading.Semaphore | None
) -> tuple[int, Any]:
    # The task travels as one small object. Large arguments, joblib would park on a worker,
    # and they would be lost with it.
    token = abandoned.set(given_up)
    try:
        with cores or nullcontext():
            return index, task.function(*task.arguments)
    except InterruptedError:
        return index, None
    finally:
        abandoned.reset(token)


@contextmanager
def open_runner(resources: Resources) -> Iterator[Runner]:
    with ExitStack() as stack:
        backend: Any = "threading"
        width = resources.jobs or joblib.cpu_count()
        if resources.scheduler is not None:
            from patternsearch.run.cluster import dask_backend  # Dask is optional.

            backend = stack.enter_context(dask_backend(resources.scheduler))
            width = backend.effective_n_jobs(-1)
        yield Runner(backend, width, resources)
