"""How a block ends, and which bits of its tails are sent. A rule is a value of --tails."""

from collections.abc import Sequence

import numpy as np

from patternsearch.model.streams import Streams

#: Both encoders return to state zero, and all their tail bits are sent.
WHOLE = "whole"
#: The pattern runs on through the tail, and encoder 2's tail inputs are never sent.
CCSDS = "ccsds"
#: No tail bit is sent, so the decoder doesn't know the final states.
NONE = "none"
#: The code is tail-biting: each encoder starts in the state in which it will end.
CIRCULAR = "circular"
#: The prefix of a rule with a group of digits for each of encoder 1's tail steps, and then for
#: each of encoder 2's. A digit says how many copies of its bit are sent.
BY_STEPS = "steps:"


def describe_tails(rule: str) -> str:
    """Return the rule as a part of a sentence.

    >>> describe_tails(WHOLE), describe_tails(NONE), describe_tails(CIRCULAR)
    ('whole tails', 'no tails', 'tail-biting')
    """
    if rule == NONE:
        return "no tails"
    if rule == CIRCULAR:
        return "tail-biting"
    return f"{rule} tails"


def step_digits(streams: Streams, encoder: int) -> slice:
    """Return the part of a group of digits that belongs to an encoder (0 or 1).

    A group has encoder 1's input X and its outputs, and then encoder 2's input X' and its outputs.
    """
    start = encoder * (1 + streams.first)
    return slice(start, start + 1 + streams.outputs(encoder))


def fixed_tails(rule: str, tails: Sequence[np.ndarray], streams: Streams) -> np.ndarray:
    """Return the places of the tail bits that are sent whatever the pattern, with any repeats.

    `tails` has the places of each encoder's tail, with the shape [step, input and then outputs].
    """
    sent: list[int] = []
    if rule == WHOLE:
        for tail in tails:
            sent.extend(tail.flat)
    elif rule.startswith(BY_STEPS):
        groups = iter(rule.removeprefix(BY_STEPS).split(","))
        for encoder, tail in enumerate(tails):
            for step_places in tail:
                digits = next(groups)[step_digits(streams, encoder)]
                sent.extend(step_places.repeat([int(digit) for digit in digits]))
    return np.array(sent, np.int64)
