"""The BCJR algorithm on the erasure channel, as a finite machine.

Suppose that the all-zero codeword is sent. A bit is then either erased, or known to be 0. All that
a forward or a backward metric says is which states are still possible, and those form a subspace of
the state space. There are few subspaces, so each metric is a Markov chain on them.

At each step the decoder makes an *observation*, a number from 0 to 3:

    2 * (the input bit is known) + (the parity bit is known)
"""

import functools
import operator
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.vectors import DOUBLE, Rows, Value, routine
from patternsearch.model.code import Code
from patternsearch.model.trellis import trellis_of

#: How many different observations there are.
OBSERVATIONS = 4
# The two bits of an observation, and of a branch's label.
_INPUT_BIT = 2
_PARITY_BIT = 1

#: [subspace][observation]: the subspace that it leads to.
Moves = tuple[tuple[int, ...], ...]


class Machine(NamedTuple):
    """The chains of one code. Subspace 0 is the whole space, where nothing is known."""

    #: The address of `_advance_distribution`, compiled for the forward metric.
    forward: int
    #: The same for the backward metric.
    backward: int
    #: [the parity bit is known, forward subspace, backward subspace]: 1 if the input could also be
    #: a 1, so that the decoder's extrinsic output is an erasure.
    erased: np.ndarray


class _Chain(NamedTuple):
    """The subspaces that one metric can reach, numbered in the order in which they were found."""

    subspaces: np.ndarray  # [subspace, state]: whether the state is in it
    moves: Moves


@functools.cache
def subspace_machine(code: Code) -> Machine:
    """Return the machine of a binary code with one parity output."""
    states = 1 << code.memory
    trellis = trellis_of(code)
    # Each of these arrays is [branch].
    origins, inputs = np.divmod(np.arange(2 * states), 2)
    targets = np.ravel(trellis.following)
    labels = _INPUT_BIT * inputs + _PARITY_BIT * np.ravel(trellis.parity)

    forward = _explore(states, origins, targets, labels)
    backward = _explore(states, targets, origins, labels)
    can_leave = forward.subspaces[:, origins]
    can_arrive = backward.subspaces[:, targets]
    has_input_one = (labels & _INPUT_BIT) != 0
    erased = []
    for observation in (0, _PARITY_BIT):
        is_rival = has_input_one & _agrees(labels, observation)
        erased.append((can_leave & is_rival) @ can_arrive.T)
    return Machine(
        forward=routine(_advance_distribution, forward.moves).address,
        backward=routine(_advance_distribution, backward.moves).address,
        erased=np.array(erased, np.float32),
    )


def _agrees(labels: np.ndarray, observation: int) -> np.ndarray:
    """Return whether each branch has zeros in all the bits that are known."""
    return (labels & observation) == 0


def _explore(states: int, sources: np.ndarray, sinks: np.ndarray, labels: np.ndarray) -> _Chain:
    """Return the chain of a metric that crosses each branch from its source to its sink."""
    subspaces = [np.ones(states, bool)]
    numbers = {subspaces[0].tobytes(): 0}
    moves = []
    for subspace in subspaces:  # The list grows meanwhile, until nothing new is reached.
        successors = []
        for observation in range(OBSERVATIONS):
            is_possible = subspace[sources] & _agrees(labels, observation)
            reached = np.bincount(sinks[is_possible], minlength=states) > 0
            key = reached.tobytes()
            if key not in numbers:
                numbers[key] = len(subspaces)
                subspaces.append(reached)
            successors.append(numbers[key])
        moves.append(tuple(successors))
    return _Chain(np.array(subspaces), tuple(moves))


def _advance_distribution(
    moves: Moves, observations_at: Value, current_at: Value, following_at: Value
) -> None:
    """Write the machine code for one step of a Markov chain, with all its sums unrolled.

    The routine takes the addresses of three arrays of probabilities: those of the observations,
    those of the subspaces now, and those of the subspaces one step on, which it fills.
    """
    observations = Rows(observations_at, DOUBLE).first(OBSERVATIONS)
    current = Rows(current_at, DOUBLE).first(len(moves))
    following = Rows(following_at, DOUBLE)

    # [target][observation]: the probabilities of the subspaces that it takes there.
    arriving: list[list[list[Value]]] = [[[] for _ in range(OBSERVATIONS)] for _ in moves]
    for origin, successors in enumerate(moves):
        for observation, target in enumerate(successors):
            arriving[target][observation].append(current[origin])

    for target, by_observation in enumerate(arriving):
        terms = []
        for observation, probabilities in enumerate(by_observation):
            if probabilities:
                total = functools.reduce(operator.add, probabilities)
                terms.append(total * observations[observation])
        following[target] = functools.reduce(operator.add, terms)
