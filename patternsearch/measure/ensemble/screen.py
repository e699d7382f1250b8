"""The screen for semi-catastrophic patterns.

The *core* of an encoder's shortest weight-2 event is the L - 1 steps strictly between its two input
ones, and z_core is the parity weight that is sent there. A pattern is semi-catastrophic if either
encoder has z_core = 0 at some start phase.

Source: Chatzigeorgiou, Rodrigues, Wassell and Carrasco, arXiv cs/0702104, section III.
"""

import functools

import numpy as np

from patternsearch.model.code import Code
from patternsearch.model.link import Link


def is_semi_catastrophic(link: Link, bits: np.ndarray) -> np.ndarray | np.bool:
    """Return whether a pattern's bits [row, phase] are semi-catastrophic.

    A stack of patterns [pattern, row, phase] gets an answer for each.
    """
    is_silent = _silent_phases(link, bits, 0) | _silent_phases(link, bits, 1)
    return is_silent.any(axis=-1)


def semi_catastrophic_reason(link: Link, bits: np.ndarray) -> str | None:
    """Return why a pattern's bits [row, phase] are semi-catastrophic, or None if they aren't."""
    period = bits.shape[1]
    for encoder in range(2):
        phases = np.flatnonzero(_silent_phases(link, bits, encoder))
        if len(phases) > 0:
            return (
                f"encoder {encoder + 1} sends no parity bit inside the shortest weight-2 event "
                f"that starts at phase {phases[0] + 1} of {period} (z_core = 0)"
            )
    return None


def core_offsets(code: Code, period: int, output: int = 0) -> np.ndarray:
    """Return the distinct phases, from an event's start, at which its core has parity ones."""
    core = code.impulse_responses[output][1:-1]
    steps = np.flatnonzero(core) + 1
    return np.unique(steps % period)


@functools.lru_cache(maxsize=16)
def _core_phases(code: Code, period: int, output: int) -> np.ndarray:
    """Return the phases of the core's parity ones, as an array [start phase, one]."""
    return np.add.outer(np.arange(period), core_offsets(code, period, output)) % period


def _silent_phases(link: Link, bits: np.ndarray, encoder: int) -> np.ndarray:
    """Return whether z_core is zero, as an array [..., start phase], for encoder 0 or 1."""
    period = bits.shape[-1]
    parity_rows = bits[..., link.streams.parity(encoder), :]
    sends_a_bit = np.zeros(period, bool)
    for output in range(parity_rows.shape[-2]):
        phases = _core_phases(link.codes[encoder], period, output)
        sends_a_bit = sends_a_bit | parity_rows[..., output, phases].any(axis=-1)
    return np.logical_not(sends_a_bit)
