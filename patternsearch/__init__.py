"""Find, prove and test puncturing patterns for turbo codes."""

import importlib
from typing import TYPE_CHECKING, Any

from patternsearch.errors import InputError, PatternSearchError
from patternsearch.version import __version__

if TYPE_CHECKING:
    from patternsearch.api import (
        Candidate,
        Curve,
        Decoded,
        SimulatedPoint,
        Study,
        answers,
        curve,
        decode,
        encode,
        export,
        ladder,
        load,
        report,
        score,
        search,
        simulate,
        sweep,
        throughput,
    )

__all__ = [
    "Candidate",
    "Curve",
    "Decoded",
    "InputError",
    "PatternSearchError",
    "SimulatedPoint",
    "Study",
    "__version__",
    "answers",
    "curve",
    "decode",
    "encode",
    "export",
    "ladder",
    "load",
    "report",
    "score",
    "search",
    "simulate",
    "sweep",
    "throughput",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the command starts, and can be interrupted, at once.
    if name in __all__:
        return getattr(importlib.import_module("patternsearch.api"), name)
    raise AttributeError(f"module 'patternsearch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
