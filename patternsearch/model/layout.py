"""Which bit of a periodic pattern decides on each place of the stream, and the order of sending."""

import functools
from typing import NamedTuple

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.tails import CCSDS, fixed_tails

# The duo-binary standards send all couples, then the pairs (Y, Y'), and then the pairs (W, W').
_DUO_BINARY_ORDER = [[0, 1], [2, 4], [3, 5]]


class Layout(NamedTuple):
    """Every place that a pattern may send, in order, and the pattern's bit that decides on each.

    A pattern's bits are numbered row after row. The number after the last stands for a place that
    is sent whatever the pattern is.
    """

    places: np.ndarray
    bits: np.ndarray


def sending_order(link: Link) -> list[list[int]]:
    """Return groups of a pattern's rows. Each is sent step by step, and whole before the next."""
    return _DUO_BINARY_ORDER if link.code.couples else [list(range(link.streams.total))]


@functools.lru_cache(maxsize=32)
def layout(link: Link, period: int) -> Layout:
    """Return the layout of a frame on this link, for patterns of this period."""
    rows = link.streams.total
    phases = np.arange(link.steps + link.memory)[:, None] % period
    bits = np.arange(rows) * period + phases  # [step, row], running on through the tails
    body_bits, tail_bits = bits[: link.steps], bits[link.steps :]
    parts = [
        Layout(link.body_places[:, group], body_bits[:, group]) for group in sending_order(link)
    ]
    if link.tails == CCSDS:
        parts += _ccsds_tails(link, tail_bits)
    else:
        tails = [link.tail_places(encoder) for encoder in range(2)]
        sent = fixed_tails(link.tails, tails, link.streams)
        parts.append(Layout(sent, np.full(len(sent), rows * period)))
    places = np.concatenate([part.places for part in parts], axis=None)
    deciding_bits = np.concatenate([part.bits for part in parts], axis=None)
    may_be_sent = ~np.isin(places, link.filler_places)
    return Layout(places[may_be_sent], deciding_bits[may_be_sent])


def _ccsds_tails(link: Link, bits: np.ndarray) -> list[Layout]:
    """Return the tails through which the pattern runs on. Encoder 2's inputs are never sent."""
    encoder2_starts = link.streams.parity(1).start
    first_tail = link.tail_places(0)
    second_outputs = link.tail_places(1)[:, 1:]
    parts = []
    for step, step_bits in enumerate(bits):
        # The encoders' memories may differ, and so may the lengths of their tails.
        if step < len(first_tail):
            parts.append(Layout(first_tail[step], step_bits[:encoder2_starts]))
        if step < len(second_outputs):
            parts.append(Layout(second_outputs[step], step_bits[encoder2_starts:]))
    return parts


def bit_uses(link: Link, period: int) -> np.ndarray:
    """Return how many bits of a frame each bit of a pattern stands for, row after row."""
    count = link.streams.total * period
    return np.bincount(layout(link, period).bits, minlength=count)[:count]
