"""How a block ends, and which bits of its tails are sent."""

from collections.abc import Sequence

import numpy as np

from patternsearch.codes.pattern import Pattern, Streams

WHOLE, CCSDS, NONE, CIRCULAR = "whole", "ccsds", "none", "circular"
BY_STEPS = "steps:"


def step_digits(streams: Streams, side: int) -> slice:
    """An encoder's part of a group of digits: X, encoder 1's outputs, X', encoder 2's."""
    start = side * (1 + streams.first)
    return slice(start, start + 1 + streams[1 + side])


def sent_tails(rule: str, tails: Sequence[np.ndarray], pattern: Pattern, steps: int) -> np.ndarray:
    """The bits that are sent, in order. `tails` has each encoder's: [step, input and outputs]."""
    streams, sent = pattern.streams, list[int]()
    if rule == WHOLE:
        sent = [place for tail in tails for place in tail.flat]
    elif rule == CCSDS:  # The pattern runs on, and encoder 2's inputs are never sent.
        first, second, bits = tails[0], tails[1][:, 1:], pattern.bits
        for step in range(max(map(len, tails))):
            column = bits[:, (steps + step) % pattern.period] > 0
            sent += [*first[step : step + 1, column[: streams.parity(1).start]].flat]
            sent += [*second[step : step + 1, column[streams.parity(1)]].flat]
    elif rule.startswith(BY_STEPS):
        groups = iter(rule.removeprefix(BY_STEPS).split(","))
        for side, tail in enumerate(tails):
            for places in tail:
                sent += [*places.repeat(list(map(int, next(groups)[step_digits(streams, side)])))]
    return np.array(sent, np.int64)
