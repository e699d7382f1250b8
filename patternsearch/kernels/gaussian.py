"""The quick channel: BPSK in Gaussian noise, in one pass.

A bit that is sent c times has an LLR with a mean of 4 c Es/N0 towards its value, and a variance of
twice that. So its repeats need only one draw.
"""

import numpy as np

from patternsearch.kernels.arithmetic import Arithmetic
from patternsearch.kernels.functions import flipped
from patternsearch.kernels.noise import STATE_WORDS, State, draw_gaussians
from patternsearch.kernels.vectors import FLOAT, INT32, INT64, Rows, Value, repeat, routine


def transmit(arithmetic: Arithmetic, table_at: Value, generators_at: Value, bits_at: Value) -> None:
    """Replace rows of bits with their soft values, two rows at a time.

    The noise takes the symbol's sign, which leaves it just as Gaussian. So codes that are given the
    same noise seed get the same error LLRs, whichever codewords they send.
    """
    pairs, moments_at = Rows(table_at, INT64).first(2)
    generators = Rows(generators_at, INT32, arithmetic.lanes)
    moments = Rows(moments_at, FLOAT)
    bits = arithmetic.integer_rows(bits_at)
    received = arithmetic.rows(bits_at)

    def send(pair: Value, state: State) -> State:
        noises, state = draw_gaussians(state)
        for row, noise in zip((pair * 2, pair * 2 + 1), noises, strict=True):
            mean, deviation = moments[row * 2], moments[row * 2 + 1]
            error_llr = noise * deviation - mean
            received[row] = arithmetic.message(flipped(error_llr, bits[row]))
        return state

    repeat(pairs, send, generators.first(STATE_WORDS))


class GaussianChannel:
    """The address of the routine `transmit`, and the `table` to call it with.

    `copies[row]` is how often a row is sent, for an even number of rows. `snr` is one bit's Es/N0
    as a ratio, and `unit` is the arithmetic's factor on LLRs.
    """

    def __init__(self, arithmetic: Arithmetic, copies: np.ndarray, snr: float, unit: float) -> None:
        means = 4 * snr * copies
        deviations = np.sqrt(2 * means)
        # The table has only the address of this array, so it is kept alive here.
        self._moments = (unit * np.column_stack([means, deviations])).astype(np.float32)
        self.table = np.array([len(copies) // 2, self._moments.ctypes.data])
        #: [hop, lane]: it has none.
        self.gains = np.empty((0, arithmetic.lanes), np.float32)
        self.transmit = routine(transmit, arithmetic).address
