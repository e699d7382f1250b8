"""List some of the classes that a search's screen rejects, with the reasons.

A catastrophic pattern has an event that sends nothing, and so also fails the test for
semi-catastrophic ones. That test is quick, so only the patterns that fail it are scored.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from patternsearch.measure.ensemble.screen import is_semi_catastrophic
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.results.candidate import Rejected, passes_screen
from patternsearch.searches.average.pseudo_random import family_members
from patternsearch.settings.specs import Spec

# So many patterns are tested at once.
_BATCH = 4096
# Of a period that has more patterns, only so many batches are looked at.
_MOST_BATCHES = 250
# The search gives up after so many classes in a row that pass.
_MOST_PASSED = 5000


def _suspects(spec: Spec, period: int) -> Iterator[Pattern]:
    """Yield the patterns of a period that the spec allows, and that fail the quick test."""
    if spec.strategy == "pseudo-random":
        yield from family_members(spec, period)
        return
    streams = spec.link.streams
    size, data_bits = streams.total * period, streams.data * period
    # Encoder 1's parity comes first, and then the data, since gaps there make a pattern fail.
    order = np.roll(np.arange(size), -data_bits)
    order = np.concatenate([order[:period], order[-data_bits:], order[period:-data_bits]])
    gaps = itertools.combinations(order.tolist(), size - spec.ones(period))
    for _ in range(_MOST_BATCHES):
        batch = np.array(list(itertools.islice(gaps, _BATCH)), int)
        if len(batch) == 0:
            return
        bits = np.ones((len(batch), size), np.uint8)
        np.put_along_axis(bits, batch, 0, axis=1)
        is_allowed = np.isin(bits[:, :data_bits].sum(axis=1), spec.systematic_counts(period))
        patterns = bits.reshape(len(batch), streams.total, period)
        for rows in patterns[is_allowed & is_semi_catastrophic(spec.link, patterns)]:
            yield Pattern.from_digits(rows, streams)


def rejected_classes(spec: Spec) -> list[Rejected]:
    """Return up to --keep-rejected classes for each period, with one member of each."""
    rejected: list[Rejected] = []
    seen = set()
    for period in spec.periods if spec.keep_rejected else ():
        enough = len(rejected) + (spec.keep_rejected or 0)
        passed = 0
        for pattern in _suspects(spec, period):
            member = pattern.class_key()
            if member in seen:
                continue
            seen.add(member)
            scored = score_pattern(member, spec.link, spec.ebn0)
            passed += 1
            if not passes_screen(scored.verdict, spec.allow_semi_catastrophic):
                verdict, reason = str(scored.verdict), str(scored.reason)
                rejected.append(Rejected(str(member), member.period, verdict, reason))
                passed = 0
            if len(rejected) == enough or passed == _MOST_PASSED:
                break
    return rejected
