"""The entry point. It turns every way in which a command can end into one line and a status."""

import gc
import io
import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from patternsearch.errors import InputError, PatternSearchError

# The exit statuses, as docs/reference.md gives them.
_DONE = 0
_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130

# The commands that keep checkpoints, and so go on from where they were stopped.
_RESUMABLE_COMMANDS = ("search", "sweep", "ladder")
# A progress bar hides the terminal's cursor. This shows it again, and leaves the bar's line.
_SHOW_CURSOR = "\x1b[?25h\n"
# The file descriptor of standard error.
_STDERR = 2
# How many new objects start a garbage collection. Imports and the compiler make millions of
# lasting objects, which frequent collections would only walk over.
_GC_THRESHOLD = 200_000
# The main thread waits in short turns, since on Windows Ctrl-C can't break an endless wait.
_WAIT_SECONDS = 0.1


def run(arguments: list[str]) -> int:
    """Run the command with these arguments, and return its exit status."""
    from patternsearch.cli.app import app
    from patternsearch.cli.output import ReaderGone, drop_if_closed, tell

    try:
        app(arguments, prog_name="patternsearch")
    except SystemExit as ending:
        return int(ending.code or _DONE)
    except ReaderGone:
        pass
    except (PatternSearchError, OSError, MemoryError) as error:
        with suppress(OSError):
            if not drop_if_closed(sys.stdout, error):  # Typer prints --help by itself.
                tell(f"Error: {str(error) or 'The machine ran out of memory.'}")
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    return _DONE


def main() -> None:
    """Run the command in a second thread, so that this one is always free to answer Ctrl-C.

    A kernel or the compiler can't be interrupted. Leaving at once is safe, because the database
    is built to survive a kill.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(_GC_THRESHOLD)
    status = _FAILED  # This stands if the command dies of an unexpected exception.

    def run_command() -> None:
        nonlocal status
        status = run(sys.argv[1:])

    command = threading.Thread(target=run_command, daemon=True)
    try:
        command.start()
        while command.is_alive():
            command.join(_WAIT_SECONDS)
    except KeyboardInterrupt:
        _exit_interrupted()
    gc.freeze()  # Spares the collections on the way out.
    sys.exit(status)


def _exit_interrupted() -> NoReturn:
    """Say that the command was interrupted, and end the process without waiting for its threads."""
    message = "Interrupted."
    if len(sys.argv) > 1 and sys.argv[1] in _RESUMABLE_COMMANDS:
        message += " The same command resumes."
    if os.isatty(_STDERR):
        message = _SHOW_CURSOR + message
    # The command's thread may hold the lock of sys.stderr, so this writes past it.
    with suppress(OSError):
        os.write(_STDERR, f"{message}\n".encode())
    os._exit(_INTERRUPTED)
