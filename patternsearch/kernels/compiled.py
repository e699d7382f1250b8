"""The decorators for every Numba kernel and its helpers.

They close two gaps in Numba's own cache, which ignores changes in other files and fails at import
when it has nowhere to write. Ours follows kernels, integers and floats that are imported by name.
It misses an imported tuple or array, and an attribute such as `limits.X`: pass those as arguments.

Kernels never allocate: their callers hand them arrays. That lets us turn off Numba's reference
counting, which otherwise costs more than the work itself in the small functions.
"""

import functools
import hashlib
import inspect
import logging
import os
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable)
_PACKAGE = Path(__file__).parent.parent
# The hexadecimal digits that are kept of a hash of sources: 48 bits tell their versions apart.
_DIGEST_DIGITS = 12
# No reference counting, no check for a division by zero, and no wrapper for calls from C.
_ALWAYS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Casts for kernels. Numba skips its check for negative indices where an index is unsigned. It
# compiles a helper once more for each bare constant that it is called with, but not for a cast one.
signed: Callable[[Any], int] = cast(Any, np.int64)
unsigned: Callable[[Any], int] = cast(Any, np.uint64)


def _count_ones(_typing_context: Any, word: Any) -> tuple[Any, Callable]:
    """Give Numba the signature and the code of `count_ones`."""
    return word(word), lambda _context, builder, _signature, words: builder.ctpop(words[0])


#: For kernels: the number of an integer's bits that are 1, as an integer of its own type.
count_ones: Callable[[Any], int] = intrinsic(_count_ones)


def kernel(function: Function) -> Function:
    """Return a kernel that Python can call. It compiles on first use, and releases the GIL."""
    return _compile(function)


def summing_kernel(function: Function) -> Function:
    """Return a kernel whose sums may be reordered, which lets them use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """Return a helper for kernels only, merged into its callers so that it costs no call."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_ALWAYS)(function)
    )


def specialised(function: Function) -> Function:
    """Return a helper that is merged before it is typed, and never compiled alone.

    Choose it over `inlined` for a helper with a single caller, where it saves compiling twice. A
    helper that takes other helpers as arguments must be of this kind, or its kernel isn't cached.
    """
    return cast(Function, numba.njit(inline="always", **_ALWAYS)(function))


def subroutine(function: Function) -> Function:
    """Return a helper for kernels only that is too large to merge into each of its callers."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_ALWAYS)(function))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, to whoever listens to our log."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].__module__.startswith(_PACKAGE.name)
        if is_ours and not self.has_spoken:
            self.has_spoken = True
            logging.getLogger(_PACKAGE.name).info("Compiling kernels; later runs reuse them.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _FirstCompilation())


def _compile(function: Function, **options: object) -> Function:
    """Return a kernel that is cached in a folder named after all the source that it depends on."""
    root = _cache_root()
    users_folder = numba.config.CACHE_DIR
    if root:
        numba.config.CACHE_DIR = str(root / _callee_digest(function.__module__))
    try:
        jit = numba.njit(nogil=True, cache=bool(root), **_ALWAYS, **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@functools.cache
def _cache_root() -> Path | None:
    """Return the first of the cache's folders that can be written to, or None."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    folders = [_PACKAGE / "__pycache__", home / "patternsearch"]
    if numba.config.CACHE_DIR:
        folders.insert(0, Path(numba.config.CACHE_DIR))
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not tempfile: on Windows it answers a refusal by trying other names, for days.
            probe = folder / uuid.uuid4().hex
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return folder
    return None


@functools.cache
def _callee_digest(name: str) -> str:
    """Return a hash of a module's source and constants, and of those whose kernels it calls."""
    module = sys.modules[name]
    callees = {
        value.__wrapped__.__module__
        for value in vars(module).values()
        if type(value).__module__.startswith("numba") and hasattr(value, "__wrapped__")
    }
    ours = sorted(other for other in callees - {name} if other.startswith(f"{_PACKAGE.name}."))
    sources = inspect.getsource(module) + "".join(map(_callee_digest, ours))
    # Numba freezes the numbers that a kernel reads, and they may come from any other file.
    numbers = {key: value for key, value in vars(module).items() if isinstance(value, int | float)}
    sources += repr(numbers)
    # What is written in vector code also depends on how that code is emitted, if that file exists.
    sources += "".join(path.read_text("utf-8") for path in _PACKAGE.glob("kernels/vectors.py"))
    return hashlib.sha256(sources.encode()).hexdigest()[:_DIGEST_DIGITS]
