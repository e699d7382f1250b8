"""Run tasks on a Dask cluster through joblib, and turn its failures into one-sentence errors."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from patternsearch.errors import PatternSearchError, missing_extra, refusal
from patternsearch.version import __version__

try:
    import distributed
except ImportError:
    raise missing_extra("--scheduler", "dask") from None
from distributed.comm import CommClosedError
from joblib._dask import DaskDistributedBackend

# How long to wait for the scheduler. One that is running answers at once.
_CONNECT_SECONDS = 5
# How long to wait for the first worker, which may still be starting.
_WORKER_SECONDS = 30
# A scheduler's address: [PROTOCOL://]HOST:PORT, where the host may be an IPv6 address in brackets.
_ADDRESS = re.compile(r"(\w+://)?[\w.:\[\]-]+:\d+")
# The packages that log while a cluster is in use.
_NOISY_PACKAGES = ("distributed", "dask", "tornado", "asyncio")


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """joblib's Dask backend, mended to survive the loss of workers."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        """Return the number of the cluster's threads, but at least 2.

        With 1, joblib would run the tasks here. The count is 0 while a lost worker restarts.
        """
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: Callable, callback: Callable) -> Any:
        """Submit a task, and call back even if the cluster gives up on it.

        joblib alone would wait for such a task forever.
        """

        def report_failure(finished: Any) -> None:
            if error := finished.exception():
                callback(error)

        future = super().submit(func, callback)
        future.add_done_callback(report_failure)
        return future


def _version_reporter() -> Callable[[], str | None]:
    """Return a function that gives a worker's version of patternsearch, or None if it has none.

    A nested function is pickled whole, so a worker can run it even if it lacks the package.
    """

    def version() -> str | None:
        try:
            return __import__("patternsearch.version").version.__version__
        except ImportError:
            return None

    return version


@contextmanager
def dask_backend(address: object) -> Iterator[_Backend]:
    """Yield a joblib backend for the cluster whose scheduler is at this address."""
    if not isinstance(address, str) or not _ADDRESS.fullmatch(address):
        raise refusal("--scheduler", "must be a Dask scheduler's address, tcp://HOST:PORT", address)
    with _silenced(), _connected(address) as backend:
        yield backend


@contextmanager
def _silenced() -> Iterator[None]:
    """Silence Dask's logs and warnings, since our own errors say what matters."""
    names = set(_NOISY_PACKAGES)
    for name in list(logging.root.manager.loggerDict):
        if name.split(".")[0] in _NOISY_PACKAGES:
            names.add(name)
    for name in names:
        # The level is never restored, since Dask's threads go on logging after a cluster has gone.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"(distributed|dask|joblib\._dask)\b")
        yield


@contextmanager
def _connected(address: str) -> Iterator[_Backend]:
    """Connect to a scheduler, and explain any failure of the cluster while it is in use."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise PatternSearchError(
            f"No Dask scheduler answered at {address} within {_CONNECT_SECONDS} seconds; start "
            "one with `dask scheduler`, or leave out --scheduler."
        ) from None
    try:
        _check_workers(client, address)
        yield _Backend(client=client)
    except (CancelledError, distributed.KilledWorker, OSError) as error:
        # A scheduler that is lost between two stages shows as a plain OSError, like a full disk.
        may_be_local = isinstance(error, OSError) and not isinstance(error, CommClosedError)
        if may_be_local and client.status == "running":
            raise
        raise PatternSearchError(
            f"The Dask cluster at {address} stopped working ({type(error).__name__}); the same "
            "command resumes."
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _check_workers(client: distributed.Client, address: str) -> None:
    """Refuse a cluster that has no workers, or a worker with another version than ours."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise PatternSearchError(
            f"The scheduler at {address} has no workers; start some with `dask worker {address}`."
        ) from None
    for worker, version in client.run(_version_reporter(), on_error="ignore").items():
        if version != __version__:
            raise PatternSearchError(
                f"Every worker needs patternsearch {__version__}; {worker} has {version or 'none'}."
            )
