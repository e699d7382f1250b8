"""How an algorithm asks for work to be done, without knowing where it runs or is kept.

An algorithm cuts its work into `Task`s and hands them to a `Work`, which returns their results.
The `Work` here runs them one by one. `run/runner.py` adds threads, progress and checkpoints.
"""

import functools
import typing
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import chain, islice
from threading import Event
from typing import Any, TypeVar

import msgspec

from patternsearch.model.pattern import Pattern

#: Whoever runs a task in a thread sets this event once nobody waits for the result any more.
abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


def stop_if_abandoned() -> None:
    """Raise InterruptedError if nobody waits for the current task's result any more.

    A long task calls this now and then, since a thread can't be interrupted from outside.
    """
    event = abandoned.get()
    if event is not None and event.is_set():
        raise InterruptedError


@dataclass(frozen=True)
class Task:
    """A pure function call that takes seconds at most, and can be sent to another machine.

    `key` names the task within its study. The result is stored under it as JSON, and stands in for
    the call when the study resumes, so the function must declare its exact return type. A task
    whose key is None is never stored. `cost` is the task's part of its stage, for showing progress.
    `is_shared` says that other cases of a sweep may make the same call; its arguments must hash.
    """

    key: str | None
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    cost: float = 1.0
    is_shared: bool = False

    def read_result(self, stored: Any) -> Any:
        """Return a result that has been through JSON as the type that the function declares."""
        return msgspec.convert(stored, _return_type(self.function))


@functools.cache
def _return_type(function: Callable[..., Any]) -> Any:
    """Return the type that a function is annotated to return, or Any."""
    return typing.get_type_hints(function).get("return", Any)


Result = TypeVar("Result")
#: A procedure that yields tasks, is sent their results, and in the end returns its own.
Procedure = Generator[Sequence[Task], list[Any], Result]


class Work:
    """A place to run tasks. This one runs them in turn, and neither shows nor stores anything."""

    #: How many tasks can usefully be handed over at once. It must never change a result.
    width = 1

    def begin(self, stage: str, cost: float) -> None:
        """Announce a stage, and the summed cost of the tasks that it will run."""

    def advance(self, cost: float) -> None:
        """Report progress that the tasks' own costs don't cover."""

    def watch(self, best_so_far: Callable[[], Iterable[Pattern]]) -> None:
        """Register a function that returns the best patterns so far, as a partial result."""

    def stream(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        """Yield each task's index and result, in any order.

        If tasks share a key, as when two baselines are the same pattern, only the last of them
        runs, and all get its result.
        """
        indices_by_key: dict[str | int, list[int]] = {}
        for index, task in enumerate(tasks):
            # A task without a key is in a group by itself.
            indices_by_key.setdefault(task.key or index, []).append(index)
        groups = list(indices_by_key.values())
        distinct_tasks = []
        for indices in groups:
            total_cost = sum(tasks[index].cost for index in indices)
            distinct_tasks.append(replace(tasks[indices[-1]], cost=total_cost))
        with closing(self._execute(distinct_tasks)) as results:
            for group, result in results:
                for index in groups[group]:
                    yield index, result

    def _execute(self, tasks: Sequence[Task]) -> Generator[tuple[int, Any], None, None]:
        """Run distinct tasks, and yield each index and result. A runner overrides this."""
        for index, task in enumerate(tasks):
            yield index, task.function(*task.arguments)

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        """Return the results, in the order of the tasks."""
        return list(self.in_order(tasks))

    def together(self, procedures: Sequence[Procedure[Result]]) -> list[Result]:
        """Run procedures side by side, and return what each returns.

        Each round pools the tasks that all of them ask for, so that there is work for every core.
        """
        returned: dict[int, Result] = {}
        # What to send each procedure that is still running. A generator is started with None.
        replies: dict[int, Any] = dict.fromkeys(range(len(procedures)))
        while replies:
            requests: dict[int, Sequence[Task]] = {}
            for index, reply in replies.items():
                try:
                    requests[index] = procedures[index].send(reply)
                except StopIteration as end:
                    returned[index] = end.value
            results = iter(self.run(list(chain.from_iterable(requests.values()))))
            replies = {}
            for index, tasks in requests.items():
                replies[index] = list(islice(results, len(tasks)))
        return [returned[index] for index in range(len(procedures))]

    def in_order(self, tasks: Sequence[Task]) -> Iterator[Any]:
        """Yield the results in the order of the tasks, each as soon as it can be.

        A caller that stops early drops the remaining tasks.
        """
        waiting = {}
        next_index = 0
        for index, result in self.stream(tasks):
            waiting[index] = result
            while next_index in waiting:
                yield waiting.pop(next_index)
                next_index += 1


class Prefixed(Work):
    """Another `Work`, for a second run of one algorithm in a study, whose tasks need other keys."""

    def __init__(self, work: Work, prefix: str) -> None:
        self.width = work.width
        self._work = work
        self._prefix = prefix

    def begin(self, stage: str, cost: float) -> None:
        self._work.begin(stage, cost)

    def advance(self, cost: float) -> None:
        self._work.advance(cost)

    def stream(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        renamed = [replace(task, key=task.key and self._prefix + task.key) for task in tasks]
        return self._work.stream(renamed)


@dataclass(frozen=True)
class Findings:
    """What a search strategy returns.

    `best` has the patterns to store. `patterns` counts those that the search covered, and
    `accepted` those that passed the screen, or is None if they weren't counted. `certified` says
    whether `best` is proven to be the best.
    """

    best: list[Pattern]
    patterns: int
    accepted: int | None
    certified: bool = False
