"""A rough guess of what an assessment takes, to cut work into tasks of a few seconds.

The guess reads no clock, so the same study is cut in the same way on every machine.
"""

from patternsearch.model.link import Link

# What any assessment takes, however small the code.
_OVERHEAD_SECONDS = 1e-4
# The union bound's walk takes this long for one state at one step of the trellis.
_SECONDS_PER_STATE_STEP = 2.5e-7
# One erasure threshold takes this long, by the code's memory. Larger codes have no such threshold.
_THRESHOLD_SECONDS = {2: 0.003, 3: 0.006, 4: 0.03, 5: 0.4}
# Those times hold up to this period, and then grow in proportion to it.
_TIMED_PERIOD = 16


def assessment_seconds(link: Link, period: int) -> float:
    """Return about how long the bound and the erasure threshold of one pattern take."""
    seconds = _OVERHEAD_SECONDS
    if link.has_bound:
        states = 1 << link.memory
        seconds += _SECONDS_PER_STATE_STEP * (link.block_bits * states)
    if link.memory in _THRESHOLD_SECONDS:
        seconds += _THRESHOLD_SECONDS[link.memory] * max(1, period / _TIMED_PERIOD)
    return seconds
