"""A binary code's branches by their registers, as the analyses of endless blocks walk them."""

import functools

import numpy as np

from patternsearch.codes.code import Code
from patternsearch.codes.trellis import trellis_of


@functools.cache
def branch_labels(code: Code) -> np.ndarray:
    """For each register (see `Code`), its parity bits, and above them its input."""
    trellis, labels = trellis_of(code), np.zeros(2 << code.memory, np.int64)
    for state, parity in enumerate(trellis.parity):
        for bit in range(2):
            labels[code.register(state, bit)] = bit << trellis.outputs | parity[bit]
    return labels
