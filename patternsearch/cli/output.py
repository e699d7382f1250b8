"""Print results to standard output, and warnings and progress to standard error."""

import errno
import logging
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TextIO

import rich.console
import rich.progress

from patternsearch.run.progress import Progress

# Where there is no terminal for a bar, progress is a line now and then. These keep the lines few.
# The wait before the first line, so that a short command prints none.
_FIRST_LINE_SECONDS = 6
# The least time between two lines.
_QUIET_SECONDS = 25
# A stage that will end within this time gets no line, unless one is long overdue.
_NEARLY_DONE_SECONDS = 3
# A stage's speed is trusted once it has been timed for this long...
_LEAST_TIMED_SECONDS = 1
# ...and this percentage of it is done, or else after _QUIET_SECONDS.
_LEAST_TIMED_PERCENT = 1
# The longest time left that is shown, since a timedelta can overflow.
_LONGEST_SECONDS_LEFT = 1e9


class ReaderGone(Exception):
    """The other end of the pipe has read enough, which is no failure."""


def drop_if_closed(stream: TextIO, error: BaseException) -> bool:
    """Return whether the error says that the stream's reader has gone.

    If so, all further output to the stream is discarded.
    """
    if not isinstance(error, OSError) or error.filename:
        return False
    is_closed = error.errno == errno.EPIPE
    if error.errno == errno.EINVAL:  # Windows reports a closed pipe as an invalid argument.
        is_closed = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    if is_closed:  # Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return is_closed


def emit(result: str | bytes) -> None:
    """Write a result to standard output. Raise `ReaderGone` if nobody reads it any more."""
    try:
        if isinstance(result, bytes):
            sys.stdout.buffer.write(result)
        else:
            sys.stdout.write(result)
        sys.stdout.flush()
    except OSError as error:
        if drop_if_closed(sys.stdout, error):
            raise ReaderGone from None
        raise


def tell(message: str) -> None:
    """Print a line on standard error. The work goes on even if nobody reads it."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError as error:
        if not drop_if_closed(sys.stderr, error):
            raise


def warn(warnings: Iterable[str]) -> None:
    """Print each distinct warning once, on standard error."""
    for warning in dict.fromkeys(warnings):
        tell(f"Warning: {warning}")


class _Display(Progress, logging.Handler):
    """Progress as a bar on a terminal, and elsewhere as an occasional line with the time left."""

    def __init__(self, bars: rich.progress.Progress) -> None:
        logging.Handler.__init__(self)
        self._bars = bars
        self._bar = bars.add_task("", visible=False)
        self._next_line_at = time.monotonic() + _FIRST_LINE_SECONDS
        self._recalled_at_first = 0.0
        self._start_timing(time.monotonic(), 0.0)

    def _start_timing(self, now: float, completed: float) -> None:
        """Measure the stage's speed from now on, leaving out the cost completed so far."""
        self._timed_since = now
        self._untimed_cost = completed

    def begin(self, stage: str, cost: float) -> None:
        self._bars.reset(self._bar, total=cost, description=stage, visible=cost > 0)
        self._recalled_at_first = 0.0
        self._start_timing(time.monotonic(), 0.0)

    def advance(self, cost: float, recalled: bool = False) -> None:
        stage = self._bars.tasks[0]
        now = time.monotonic()
        # A resumed stage begins with recalled work. What it recalls later is part of its pace.
        if recalled and stage.completed == self._recalled_at_first:
            self._recalled_at_first += cost
            self._bars.reset(self._bar, completed=stage.completed + cost)  # type: ignore[arg-type]
            self._start_timing(now, stage.completed)
            return
        is_first = not stage.completed
        self._bars.advance(self._bar, cost)
        # A first sliver of work says nothing of the rest, since it may have waited for a compiler.
        if is_first and stage.percentage < _LEAST_TIMED_PERCENT:
            self._start_timing(now, stage.completed)
        if self._bars.disable and now > self._next_line_at:
            self._tell_time_left(stage, now)

    def _seconds_left(self, stage: rich.progress.Task, now: float) -> float | None:
        """Return the time that the stage still needs, or None if it is too early to say."""
        seconds = now - self._timed_since
        timed_cost = stage.completed - self._untimed_cost
        if timed_cost <= 0 or seconds <= _LEAST_TIMED_SECONDS:
            return None
        if stage.percentage < _LEAST_TIMED_PERCENT and seconds <= _QUIET_SECONDS:
            return None
        return (stage.remaining or 0) * seconds / timed_cost

    def _tell_time_left(self, stage: rich.progress.Task, now: float) -> None:
        """Print a line with the stage's time left, if that is known and worth saying."""
        seconds_left = self._seconds_left(stage, now)
        if seconds_left is None:
            return
        is_overdue = now > self._next_line_at + _QUIET_SECONDS
        if seconds_left > _NEARLY_DONE_SECONDS or is_overdue:
            self._next_line_at = now + _QUIET_SECONDS
            left = timedelta(seconds=round(min(max(seconds_left, 1), _LONGEST_SECONDS_LEFT)))
            tell(f"{stage.description}: {stage.percentage:.0f}%, about {left} left")

    def warn(self, warnings: Iterable[str]) -> None:
        warn(warnings)

    def note(self, message: str) -> None:
        tell(message)

    def emit(self, record: logging.LogRecord) -> None:
        """Print a message that the package has logged."""
        tell(record.getMessage())


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Yield a `Progress` that shows on standard error, along with the package's log messages."""
    bars = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeRemainingColumn(),
        "left",
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    display = _Display(bars)
    log = logging.getLogger("patternsearch")
    log.setLevel(logging.INFO)
    log.addHandler(display)
    try:
        with bars:
            yield display
    finally:
        log.removeHandler(display)
