"""An encoder as a table, from which the encoder, the BCJR, the spectrum and the bounds are made."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from patternsearch.model.code import Code

#: A value for each branch, indexed as [state][input symbol].
Table = tuple[tuple[int, ...], ...]

# The last axis of `Trellis.branches`.
#: The state to which the branch leads.
NEXT = 0
#: That branch's label.
LABEL = 1
#: The state from which a branch with the same input symbol arrives.
PREVIOUS = 2
#: That arriving branch's label.
PREVIOUS_LABEL = 3


@dataclass(frozen=True)
class Trellis:
    """One step of an encoder, as tables with the shape [state][input symbol].

    `following` has the next state. `parity` has the bits of the `outputs` parity outputs, with the
    first as the lowest bit.

    If `circulation` is None, a block starts in state zero, and a tail leads back there. Otherwise
    it is tail-biting: data that would lead from zero to state z start and end in `circulation[z]`.
    """

    following: Table
    parity: Table
    outputs: int
    circulation: tuple[int, ...] | None = None

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        """Every simulation looks its routines up by their trellis, and the tables hash slowly."""
        return hash((self.following, self.parity, self.outputs, self.circulation or ()))

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.following)

    @property
    def memory(self) -> int:
        """The number of cells in the shift register."""
        return self.states.bit_length() - 1

    @property
    def symbols(self) -> int:
        """The number of input symbols: 2, or 4 for a duo-binary code."""
        return len(self.following[0])

    @property
    def inputs(self) -> int:
        """The number of data bits in one step."""
        return self.symbols.bit_length() - 1

    @property
    def tail_steps(self) -> int:
        """The number of steps that follow the data, to lead back to state zero."""
        return 0 if self.circulation else self.memory

    def tail_symbol(self, state: int) -> int:
        """Return the input bit that shifts a zero into the register of a binary encoder."""
        return self.following[state].index(state >> 1)

    def arrivals(self, target: int) -> list[tuple[int, int]]:
        """Return the state and the input symbol of each branch that leads into `target`."""
        return [
            (state, next_states.index(target))
            for state, next_states in enumerate(self.following)
            if target in next_states
        ]

    @functools.cached_property
    def branches(self) -> np.ndarray:
        """The trellis as one array for the kernels, with the shape [state, input symbol, 4].

        The last axis has NEXT, LABEL, PREVIOUS and PREVIOUS_LABEL. A label holds the input symbol
        in its lowest bits, and the parity bits above them. A given input symbol permutes the
        states, so exactly one branch with that symbol arrives at each state.
        """
        states, symbols = np.indices((self.states, self.symbols))
        following = np.array(self.following)
        labels = (np.array(self.parity) << self.inputs) | symbols
        table = np.stack([following, labels, following, labels], axis=-1)
        table[following, symbols, PREVIOUS] = states
        table[following, symbols, PREVIOUS_LABEL] = labels
        return table

    def start_states(self, steps: int) -> np.ndarray:
        """Return the start state of every block that has a single 1, as an array [step, bit].

        The indices say where that 1 is; the bit is 0, or for a couple 0 (A) or 1 (B).
        The code is linear, so the start of any other block is the XOR of those of its ones. All
        are zero unless the code is tail-biting.
        """
        starts = np.zeros((steps, self.inputs), np.int64)
        if self.circulation:
            # Going backwards, `states` is where a lone 1 at this step leads by the block's end.
            states = [self.following[0][1 << bit] for bit in range(self.inputs)]
            for step in reversed(range(steps)):
                starts[step] = [self.circulation[state] for state in states]
                states = [self.following[state][0] for state in states]
        return starts


def circulation(code: Code, steps: int) -> tuple[int, ...] | None:
    """Return the circulation state for each state z in which a block would end if started at zero.

    By linearity, a block that starts in s ends in z + A^steps s, where A is a step with no input.
    So it ends where it started if z = s + A^steps s. The result is None if some z has no such s:
    the code then can't be tail-biting over this number of steps.
    """
    state_count = 1 << code.memory
    start_by_end = {}
    for start in range(state_count):
        state = start
        for _ in range(steps % code.period):  # A^period is the identity.
            state, _parity_bits = code.step(state, 0)
        start_by_end[start ^ state] = start
    if len(start_by_end) < state_count:
        return None
    return tuple(start_by_end[end] for end in range(state_count))


@functools.lru_cache(maxsize=256)
def trellis_of(
    code: Code, outputs: tuple[int, ...] | None = None, circular_steps: int | None = None
) -> Trellis:
    """Return an encoder's trellis.

    `outputs` picks the parity outputs to keep, and is all of them by default. If `circular_steps`
    is given, the trellis is tail-biting over that many steps. The caller must first check with
    `circulation` that it can be: otherwise the result is a trellis with a tail.
    """
    kept = range(len(code.outputs)) if outputs is None else outputs
    following = []
    parity = []
    for state in range(1 << code.memory):
        branches = [code.step(state, symbol) for symbol in range(1 << code.inputs)]
        following.append(tuple(next_state for next_state, _ in branches))
        parity.append(tuple(_packed(bits, kept) for _, bits in branches))
    return Trellis(
        following=tuple(following),
        parity=tuple(parity),
        outputs=len(kept),
        circulation=circulation(code, circular_steps) if circular_steps else None,
    )


def _packed(parity_bits: Sequence[int], outputs: Sequence[int]) -> int:
    """Return the bits of these outputs as one number, with the first as the lowest bit."""
    return sum(parity_bits[output] << shift for shift, output in enumerate(outputs))
