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
from patternsearch.run.sharing import SharedResults
from patternsearch.settings import declared
from patternsearch.settings.setting import Given
from patternsearch.work import Task, Work, abandoned

# The name of joblib's backend for this machine. The kernels release the GIL, so threads scale.
_THREADS = "threading"


@dataclass(frozen=True)
class Resources:
    """Where the work runs, and who watches it. None of this ever changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = field(default_factory=Progress)
    #: A permit for each core, where several studies run on this machine at once.
    cores: threading.Semaphore | None = None
    #: What those studies have computed that another may need too.
    shared: SharedResults | None = None

    @classmethod
    def of(cls, given: Given, progress: Progress) -> Self:
        """Return the resources that the user's --jobs and --scheduler ask for."""
        return cls(given.get(declared.JOBS), given.get(declared.SCHEDULER), progress)


class Runner(Work):
    """A `Work` that runs tasks in parallel on a joblib backend.

    A task whose result is in `journal` is not run again, and new results go into it.
    """

    def __init__(self, backend: Any, width: int, resources: Resources) -> None:
        self.width = width
        self._backend = backend
        self._is_local = backend == _THREADS
        self._progress = resources.progress
        self._cores = resources.cores if self._is_local else None
        self._shared = resources.shared if self._is_local else None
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
        if waiting:
            yield from self._compute(tasks, waiting)

    def _compute(
        self, tasks: Sequence[Task], waiting: list[int]
    ) -> Generator[tuple[int, Any], None, None]:
        """Run the tasks at the indices `waiting`, and yield each index and result as it comes."""
        needs_no_threads = self._is_local and len(waiting) == 1
        parallel = joblib.Parallel(
            n_jobs=1 if needs_no_threads else self.width,
            backend=self._backend,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch="4*n_jobs",
        )
        # An event can't be sent to a cluster.
        given_up = threading.Event() if self._is_local else None
        results = parallel(
            joblib.delayed(_call)(index, tasks[index], given_up, self._cores, self._shared)
            for index in waiting
        )
        try:
            for index, result in results:
                task = tasks[index]
                if task.key:
                    # A fresh result takes the same way as a stored one, so the two can't differ.
                    self.journal.record(task.key, json.loads(json.dumps(result)))
                    result = task.read_result(self.journal.results[task.key])
                self._progress.advance(task.cost)
                yield index, result
                self.journal.save_if_due()
        finally:
            if given_up:
                given_up.set()
            # After an error, joblib would add a warning about the tasks that we no longer want.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                results.close()


def _call(
    index: int,
    task: Task,
    given_up: threading.Event | None,
    cores: threading.Semaphore | None,
    shared: SharedResults | None,
) -> tuple[int, Any]:
    """Run one task on a worker, and return its index and result, or None if it was abandoned.

    The task travels whole, as one small object. If its arguments went one by one, joblib would park
    the large ones on a worker, and they would be lost if that worker died.
    """
    token = abandoned.set(given_up)
    try:
        with cores or nullcontext():
            if shared is not None and task.is_shared:
                return index, shared.result_of(task)
            return index, task.function(*task.arguments)
    except InterruptedError:
        return index, None
    finally:
        abandoned.reset(token)


@contextmanager
def open_runner(resources: Resources) -> Iterator[Runner]:
    """Yield a runner on this machine's threads, or on the cluster if there is a scheduler."""
    with ExitStack() as stack:
        backend: Any = _THREADS
        width = resources.jobs or joblib.cpu_count()
        if resources.scheduler is not None:
            from patternsearch.run.cluster import dask_backend  # Dask is optional.

            backend = stack.enter_context(dask_backend(resources.scheduler))
            width = backend.effective_n_jobs(-1)
        yield Runner(backend, width, resources)
