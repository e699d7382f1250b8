"""The results that the cases of a sweep have in common, such as a baseline's waterfall.

A task is a pure call, so its result is the same whichever case runs it. Sharing it therefore
changes no case's answer.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any

from patternsearch.work import Task

# Cases that share work run close together, so only the latest results are kept.
_MOST_RESULTS = 20_000


@dataclass
class _Slot:
    """The result of one call, once there is one. Whoever computes it holds the lock."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    results: list[Any] = field(default_factory=list)


class SharedResults:
    """The results of the tasks that are marked `is_shared`, by their function and arguments."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slots: OrderedDict[object, _Slot] = OrderedDict()

    def result_of(self, task: Task) -> Any:
        """Return a task's result. Only the first case to ask computes it, and any other waits."""
        with self._lock:
            slot = self._slots.setdefault((task.function, task.arguments), _Slot())
            if len(self._slots) > _MOST_RESULTS:
                self._slots.popitem(last=False)
        with slot.lock:
            if not slot.results:
                slot.results.append(task.function(*task.arguments))
            return slot.results[0]
