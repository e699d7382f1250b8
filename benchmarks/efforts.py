"""Measure each --effort against the last release, in CPU time and in required Eb/N0.

    PATTERNSEARCH_RELEASE=CHECKOUT python -m benchmarks.efforts [links] [long_block]

links:       ten searches, on sizes that the bank was not made on. Every winner is measured afresh.
long_block:  the time of one search on LTE's largest block.

Both sides run through the command line, on one thread, with their kernels and Python compiled.
"""

import json
import statistics
import sys
from typing import Any, NamedTuple

from benchmarks.judging import fresh_curve
from benchmarks.measuring import (
    THIS_CHECKOUT,
    Targets,
    note,
    release_checkout,
    run_command,
    run_parts,
)
from patternsearch.settings.fields import read_system

#: The settings of each search, beside the decoder max-log.
LINKS = [
    "--standard lte --size 104 --rate 2/3 --target-fer 1e-2",
    "--standard lte --size 256 --frame-bits 340 --tails design --target-fer 1e-6",
    "--standard lte --size 320 --rate 2/3 --target-fer 1e-6",
    "--standard lte --size 160 --rate 4/5 --target-fer 1e-5",
    "--standard lte --size 448 --rate 1/2 --target-fer 1e-5",
    "--standard lte --size 672 --rate 3/4 --target-fer 1e-4",
    "--code lte --interleaver umts --size 200 --rate 3/4 --target-fer 1e-5",
    "--standard lte --size 288 --rate 2/3 --modulation 16qam --target-fer 1e-5",
    "--standard dvb-rcs2 --size 304 --rate 2/3 --target-fer 1e-4",
    "--code 17/15 --interleaver qpp:11,24 --size 96 --rate 1/2 --target-fer 1e-5",
]
_LONG_BLOCK = "--standard lte --size 6144 --rate 3/4 --target-fer 1e-4"
# Short searches that compile the kernels which the others use. A duo-binary code has its own.
_WARM_UPS = [
    "--standard lte --size 40 --period 4 --target-fer 1e-5",
    "--standard dvb-rcs2 --size 112 --rate 1/2 --target-fer 1e-1",
]
# The half-width to which each winner is measured afresh.
_PRECISION_DB = 0.05


class _Limits(NamedTuple):
    """An effort's most CPU time as a share of the release's, and its most mean dB more."""

    cpu_share: float
    extra_db: float


_LIMITS = {"quick": _Limits(1 / 6, 0.2), "usual": _Limits(0.5, 0.03), "thorough": _Limits(2, 0)}


class _Outcome(NamedTuple):
    """A search's CPU time, and its JSON."""

    cpu_seconds: float
    answer: dict[str, Any]


def _search(flags: str, checkout: str = THIS_CHECKOUT) -> _Outcome:
    words = ["search", "--json", "--decoder=max-log", "--jobs=1", *flags.split()]
    run = run_command(words, checkout, OPENBLAS_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="")
    return _Outcome(run.cpu_seconds, json.loads(run.output))


def _warm_up(release: str) -> None:
    for checkout in (release, THIS_CHECKOUT):
        for flags in _WARM_UPS:
            _search(flags, checkout)


def _fresh_ebn0(outcome: _Outcome) -> float:
    """Return the Eb/N0 that a search's winner needs at its target, on noise that none has seen."""
    answer = outcome.answer
    system = read_system(answer["curves"][0] | {"decoder": "max-log", "scale": 0.75})
    target = answer["target_fer"]
    return fresh_curve(system, target, _PRECISION_DB).need(target).ebn0 or float("inf")


def links(targets: Targets) -> None:
    """Compare every effort with the release on the ten links."""
    release = release_checkout()
    _warm_up(release)
    seconds: dict[str, list[float]] = {name: [] for name in ("release", *_LIMITS)}
    required: dict[str, list[float]] = {name: [] for name in seconds}
    for flags in LINKS:
        outcomes = {"release": _search(flags, release)}
        outcomes |= {effort: _search(f"{flags} --effort {effort}") for effort in _LIMITS}
        for name, outcome in outcomes.items():
            seconds[name].append(outcome.cpu_seconds)
            required[name].append(_fresh_ebn0(outcome))
        figures = (
            f"{name} {required[name][-1]:.2f} dB, {seconds[name][-1]:.0f} s" for name in seconds
        )
        note(f"{flags}: {'; '.join(figures)}")
        gain = outcomes["quick"].answer["gain_db"]
        targets.at_least("quick's gain over the strongest baseline", gain["db"], 0)

    for effort, limits in _LIMITS.items():
        cpu_share = sum(seconds[effort]) / sum(seconds["release"])
        extra_db = statistics.mean(required[effort]) - statistics.mean(required["release"])
        targets.at_most(f"{effort}: CPU time over the release's", cpu_share, limits.cpu_share)
        targets.at_most(f"{effort}: mean dB more than the release", extra_db, limits.extra_db)


def long_block(targets: Targets) -> None:
    """Compare the time of the usual search on 6144 bits with the release's."""
    _warm_up(release_checkout())
    ours, old = _search(_LONG_BLOCK), _search(_LONG_BLOCK, release_checkout())
    gains = f"gains of {ours.answer['gain_db']['db']} and {old.answer['gain_db']['db']} dB"
    what = f"{ours.cpu_seconds:.0f} s over the release's {old.cpu_seconds:.0f}, with {gains}"
    targets.at_most(what, ours.cpu_seconds / old.cpu_seconds, 0.25)


if __name__ == "__main__":
    sys.exit(run_parts([links, long_block]))
