"""Min-plus arithmetic on the costs of all trellis states at once.

A vector holds one unsigned byte for each of `MAX_STATES` states. Sums saturate at `UNREACHABLE`.
Saturation can only lower a cost, so a lower bound stays a lower bound.

These functions are vector code that is embedded in Numba kernels. A kernel passes the arguments as
one tuple, as in `assign((target, source, cost))`, and each array arrives here as its address.
"""

from patternsearch.kernels.vectors import INT8, INT64, Rows, Value, embedded, repeat

#: The lanes of a vector, which are enough for an encoder of memory 4.
MAX_STATES = 16
#: The largest byte. It stands for that cost or any higher one, and for a path that doesn't exist.
UNREACHABLE = 255


def _vectors(address: Value) -> Rows:
    """Return the memory at an address as rows of `MAX_STATES` bytes."""
    return Rows(address, INT8, MAX_STATES)


def _plus(address: Value, cost: Value) -> Value:
    """Return the vector at an address plus a scalar or a vector, saturated."""
    return _vectors(address)[0].builtin("uadd.sat", cost)


def _minimum(first: Value, second: Value) -> Value:
    """Return the lower cost in each lane."""
    return first.builtin("umin", second)


@embedded
def assign(target: Value, source: Value, cost: Value) -> None:
    """Set target[s] to source[s] + cost, for every state s."""
    _vectors(target)[0] = _plus(source, cost)


@embedded
def lower(target: Value, source: Value, cost: Value) -> None:
    """Set target[s] to min(target[s], source[s] + cost), for every state s."""
    _vectors(target)[0] = _minimum(_vectors(target)[0], _plus(source, cost))


@embedded
def least_sum(first: Value, second: Value) -> Value:
    """Return the minimum over the states s of first[s] + second[s]."""
    sums = _plus(first, _vectors(second)[0])
    return sums.builtin("vector.reduce.umin", result=INT8).emit("zext", INT64)


@embedded
def shortfall(first: Value, second: Value, cost: Value) -> Value:
    """Return the most by which any first[s] is under second[s] + cost, or 0 if none is."""
    gaps = _plus(second, cost).builtin("usub.sat", _vectors(first)[0])
    return gaps.builtin("vector.reduce.umax", result=INT8).emit("zext", INT64)


@embedded
def product(target: Value, matrix: Value, costs: Value, states: Value) -> None:
    """Set target[s] to the minimum over z < states of matrix[z, s] + costs[z].

    The loop takes four rows at a time, so `states` must be a multiple of 4.
    """

    def take_four_rows(turn: Value, carried: list[Value]) -> list[Value]:
        sums = []
        for offset in range(4):
            state = turn * 4 + offset
            sums.append(_vectors(matrix)[state].builtin("uadd.sat", Rows(costs, INT8)[state]))
        # Taken in pairs, the minima don't have to wait for each other.
        least = _minimum(_minimum(sums[0], sums[1]), _minimum(sums[2], sums[3]))
        return [_minimum(carried[0], least)]

    unreachable = _vectors(target).filled(-1)  # Every bit is set.
    _vectors(target)[0] = repeat(states >> 2, take_four_rows, [unreachable])[0]
