"""A code's trellis as a table."""

import functools

import numpy as np

from patternsearch.codes.code import Code


@functools.cache
def branch_labels(code: Code) -> np.ndarray:
    """2 * input + parity for each branch, by its register (see `Code`)."""
    branches = map(code.branch, range(2 << code.memory))
    return np.array([2 * bit + parity for bit, parity in branches], np.int64)
