"""The finished tasks of a study, on their way to the store."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from patternsearch.model.pattern import Pattern

# The time between saves, which is about the most work that a kill can lose.
_SAVE_SECONDS = 1.0
# Ranking and saving the partial result may take at most about this share of the time.
_PARTIAL_SHARE = 0.05

#: A function that stores new results by their tasks' keys, and the best patterns so far, if any.
Save = Callable[[dict[str, Any], Iterable[Pattern] | None], None]


class Journal:
    """The results of a study's finished tasks, as JSON data by the tasks' keys.

    It hands the new ones to `save` every second. Now and then it adds the patterns that
    `best_so_far` returns, so that an unfinished study has something to show.
    """

    def __init__(self, results: dict[str, Any] | None = None, save: Save | None = None) -> None:
        self.results = results or {}
        self.best_so_far: Callable[[], Iterable[Pattern]] | None = None
        self._save = save
        self._unsaved: dict[str, Any] = {}
        self._save_at = time.monotonic() + _SAVE_SECONDS
        self._rank_at = self._save_at

    def record(self, key: str, result: Any) -> None:
        """Keep a task's result, and queue it for the next save."""
        self.results[key] = result
        self._unsaved[key] = result

    def save_if_due(self) -> None:
        """Save the queued results, unless the last save was too recent."""
        started = time.monotonic()
        if self._save is None or started < self._save_at:
            return
        best: list[Pattern] = []
        if self.best_so_far is not None and started >= self._rank_at:
            best = list(self.best_so_far())
        self._save(self._unsaved, best or None)
        finished = time.monotonic()
        self._unsaved = {}
        self._save_at = finished + _SAVE_SECONDS
        if best:
            self._rank_at = started + (finished - started) / _PARTIAL_SHARE
