"""Costs of all 16 states at once, in one vector of bytes that saturate at `ENDLESS`."""

from patternsearch.vectors import INT8, Rows, Value, embedded, repeat

WIDTH = 16
ENDLESS = 127


def _costs(address: Value) -> Rows:
    return Rows(address, INT8, WIDTH)


def _plus(address: Value, cost: Value) -> Value:
    return _costs(address)[0].builtin("sadd.sat", cost)


def _least(costs: Value) -> Value:
    return costs.builtin("vector.reduce.smin", result=INT8)


@embedded
def assign(target: Value, source: Value, cost: Value) -> None:
    """target = source + cost"""
    _costs(target)[0] = _plus(source, cost)


@embedded
def lower(target: Value, source: Value, cost: Value) -> None:
    """target = min(target, source + cost)"""
    _costs(target)[0] = _costs(target)[0].min(_plus(source, cost))


@embedded
def least_sum(first: Value, second: Value) -> Value:
    """min(first + second)"""
    return _least(_plus(first, _costs(second)[0]))


@embedded
def least_excess(first: Value, second: Value, cost: Value) -> Value:
    """min(first - (second + cost))"""
    return _least(_costs(first)[0] - _plus(second, cost))


@embedded
def product(target: Value, matrix: Value, weights: Value, states: Value) -> None:
    """target = min over z of matrix[z] + weights[z]"""

    def four_more(turn: Value, best: list[Value]) -> list[Value]:
        a, b, c, d = (
            _costs(matrix)[state].builtin("sadd.sat", Rows(weights, INT8)[state])
            for state in (turn * 4 + offset for offset in range(4))
        )
        return [best[0].min(a.min(b).min(c.min(d)))]

    [_costs(target)[0]] = repeat(states >> 2, four_more, [_costs(target).filled(ENDLESS)])
