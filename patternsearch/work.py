"""How an algorithm asks for work to be done, without knowing where it runs or is kept."""

import functools
import typing
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, TypeVar

import msgspec

from patternsearch.model.pattern import Pattern

#: Whoever runs a task in a thread sets this event once nobody waits for the result any more.
abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


def stop_if_abandoned() -> None:
    """A long task calls this now and then, since a thread can't be interrupted from outside."""
    if (event := abandoned.get()) and event.is_set():
        raise InterruptedError


@dataclass(frozen=True)
class Task:
    """A pure function call that takes seconds at most, and can be sent to another machine.

    The key names it within its study, and the result is plain JSON data, so a stored result can
    stand in for the call. A task without a key is never stored. `cost` is its part of the stage.
    """

    key: str | None
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    cost: float = 1.0

    def read_result(self, stored: Any) -> Any:
        """Return a result that has been through JSON as the type that the function declares."""
        return msgspec.convert(stored, _return_type(self.function))


@functools.cache
def _return_type(function: Callable[..., Any]) -> Any:
    return typing.get_type_hints(function).get("return", Any)


Result = TypeVar("Result")
#: A procedure that yields tasks, is sent their results, and in the end returns its own.
Procedure = Generator[Sequence[Task], list[Any], Result]


class Work:
    """Runs tasks one after the other. `study.runner` adds threads, progress and checkpoints."""

    #: How many tasks can usefully be handed over at once. It must never change a result.
    width = 1

    def begin(self, stage: str, cost: float) -> None:
        """Announce a stage, and the summed cost of the tasks that it will run."""

    def advance(self, cost: float) -> None:
        """Report progress that the tasks' own costs don't cover."""

    def watch(self, best_so_far: Callable[[], Iterable[Pattern]]) -> None:
        """Say where the partial result can be had."""

    def stream(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        """Each task's index and result, in any order.

        Of tasks with one key only the last runs, as when two baselines are the same pattern.
        """
        by_key: dict[str | int, list[int]] = {}
        for index, task in enumerate(tasks):
            by_key.setdefault(task.key or index, []).append(index)
        groups = list(by_key.values())
        distinct = [replace(tasks[g[-1]], cost=sum(tasks[i].cost for i in g)) for g in groups]
        with closing(self._execute(distinct)) as results:
            for group, result in results:
                for index in groups[group]:
                    yield index, result

    def _execute(self, tasks: Sequence[Task]) -> Generator[tuple[int, Any], None, None]:
        for index, task in enumerate(tasks):
            yield index, task.function(*task.arguments)

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        """The results, in the order of the tasks."""
        return list(self.in_order(tasks))

    def together(self, procedures: Sequence[Procedure[Result]]) -> list[Result]:
        """Run procedures side by side, so that each round has tasks for every core."""
        results: dict[int, Result] = {}
        answers: dict[int, Any] = dict.fromkeys(range(len(procedures)))
        while answers:
            asked = {}
            for index, answer in answers.items():
                try:
                    asked[index] = procedures[index].send(answer)
                except StopIteration as end:
                    results[index] = end.value
            done = iter(self.run([task for tasks in asked.values() for task in tasks]))
            answers = {index: [next(done) for _ in tasks] for index, tasks in asked.items()}
        return [results[index] for index in range(len(procedures))]

    def in_order(self, tasks: Sequence[Task]) -> Iterator[Any]:
        """Each result as soon as all before it are there. Leaving early drops the other tasks."""
        results, due = {}, 0
        for index, result in self.stream(tasks):
            results[index] = result
            while due in results:
                yield results.pop(due)
                due += 1


@dataclass(frozen=True)
class Findings:
    """What a strategy returns: the patterns to store, and how much ground it covered."""

    best: list[Pattern]
    patterns: int
    accepted: int | None
    certified: bool = False
