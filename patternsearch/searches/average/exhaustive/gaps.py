"""Branch and bound over row 1, given row 2: where to leave the gaps in the systematic bits.

Let x[i] be 1 for a gap, an unsent systematic bit. An event depends on two such bits, so

    cost = base + sum over i of costs[i, i] x[i] + sum over j < i of costs[j, i] x[j] x[i]

with no negative coefficient. The shortest events couple phase m only to phase m + L, so the
*positions* i number the phases along those cycles. The couplings between neighbours on a cycle are
*near*, and dynamic programming minimises them exactly. The weaker ones of the longer events are
*far*. For bits x and y and any *price* from 0 to their coupling c,

    c x y = price (x + y - 1) + price (1 - x)(1 - y) + (c - price) x y

The first term is linear, so the dynamic programme takes it in. The other two are never negative,
so leaving them out gives a rigorous floor. The search pays them as it fixes the bits, and so a
whole row has its exact cost.

The dynamic programme's *state* is 2 x[first position of the cycle] + x[previous position].
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, specialised, subroutine
from patternsearch.measure.ensemble.weight2 import TIE
from patternsearch.searches.average.exhaustive.ties import is_clearly_lower

# These four tune the search for prices. They affect the speed, and never the floor's validity.
#: The most subgradient steps for one search.
_PRICE_ROUNDS = 6
#: Each round aims this far past the limit, since a step that aims at it falls short.
_OVERSHOOT = 1.05
#: The rounds stop when prices could make up less than this share of the shortfall.
_LEAST_USEFUL_GAIN = 0.01
#: A price moves at most this share of the way to the end of its range. It must not be above 1.
_LONGEST_STEP = 0.7

#: A state has two bits.
_STATES = 4
# The two choices at a position, which are the values of x.
_SEND = 0
_SKIP = 1
_CHOICES = 2
# The columns of `GapSearch.near`.
_TO_PREVIOUS = 0
_TO_FIRST = 1


class GapSearch(NamedTuple):
    """The tables and the stack of one search. Indices i and j are positions, with j < i."""

    cycle_start: np.ndarray  # [i]: the first position of its cycle
    costs: np.ndarray  # [j, i] and [i, i]: the coefficients, which `gap_costs` fills in
    near: np.ndarray  # [i, 2]: the coupling to the previous position, and to the cycle's first
    far: np.ndarray  # [i, j]: the other couplings
    price: np.ndarray  # [i, j]: the part of a far coupling that the linear term carries
    linear: np.ndarray  # [i]: what a gap costs by itself, with those prices
    ahead: np.ndarray  # [i, state, gaps left]: a floor for the positions from i on
    gap: np.ndarray  # [i]: x, the choice made
    tried: np.ndarray  # [i]: how many of the two choices have been taken
    gaps_left: np.ndarray  # [i]: how many gaps the positions from i on must have
    paid: np.ndarray  # [i]: the cost of the positions before i; the last is the whole row's
    paid_after: np.ndarray  # [i, choice]: what `paid[i + 1]` would be
    tie: float  # see ties.py


def new_search(period: int, orbit: int) -> GapSearch:
    """Return the arrays for searches over `period` positions, in cycles of `orbit`."""
    depths = period + 1
    return GapSearch(
        cycle_start=np.arange(depths) // orbit * orbit,
        costs=np.zeros((period, period)),
        near=np.zeros((period, 2)),
        far=np.zeros((period, period)),
        price=np.zeros((period, period)),
        linear=np.zeros(period),
        ahead=np.zeros((depths, _STATES, period + 1)),
        gap=np.zeros(depths, np.int64),
        tried=np.zeros(depths, np.int64),
        gaps_left=np.zeros(depths, np.int64),
        paid=np.zeros(depths),
        paid_after=np.zeros((period, _CHOICES)),
        tie=TIE,
    )


@kernel
def begin(search: GapSearch, base: float, gaps: int, limit: float) -> None:
    """Prepare a search for rows with so many gaps, after `search.costs` has been filled.

    All prices give a true floor, and a few subgradient steps look for one that reaches the limit.
    """
    _split_couplings(search)
    search.paid[0] = base
    search.gaps_left[0] = gaps
    search.tried[0] = 0
    unpriced_floor = _look_ahead(search, gaps)
    floor = unpriced_floor
    for _ in range(_PRICE_ROUNDS):
        if floor >= limit:
            break
        if not _move_prices(search, _OVERSHOOT * limit - floor, unpriced_floor):
            break
        floor = _look_ahead(search, gaps)


@specialised
def _split_couplings(search: GapSearch) -> None:
    """Sort `costs` into linear terms, near couplings and far ones, with every price at zero."""
    for i in range(len(search.costs)):
        search.linear[i] = search.costs[i, i]
        search.near[i, _TO_PREVIOUS] = 0.0
        search.near[i, _TO_FIRST] = 0.0
        for j in range(i):
            search.far[i, j] = search.costs[j, i]
            search.price[i, j] = 0.0
        first = search.cycle_start[i]
        if i > first:
            search.near[i, _TO_PREVIOUS] = search.far[i, i - 1]
            search.far[i, i - 1] = 0.0
            closes_cycle = search.cycle_start[i + 1] != first
            if closes_cycle:
                search.near[i, _TO_FIRST] = search.far[i, first]
                search.far[i, first] = 0.0


@specialised
def _move_prices(search: GapSearch, shortfall: float, highest_price: float) -> bool:
    """Move the prices so that the row that attains the floor costs `shortfall` more.

    Return False, and move none, if they could do next to nothing. A pair of gaps gains from a
    higher price, and a pair of sent bits from a lower one. `highest_price` is itself a floor, so
    the subtractions lose no precision that counts.
    """
    gap = search.gap
    period = len(search.costs)
    gaps_left = search.gaps_left[0]
    state = 0
    possible_gain = 0.0
    for i in range(period):
        # Follow the dynamic programme's best choices.
        send, skip = _floors(search, i, state, gaps_left, 0.0, _gap_cost(search, i, state))
        gap[i] = is_clearly_lower(skip, send, search.tie)
        state = _next_state(search, i, state, gap[i])
        gaps_left -= gap[i]
        for j in range(i):
            # Products of bits stand in for branches here, which would be hard to predict.
            both_gaps = gap[i] * gap[j]
            both_sent = (1 - gap[i]) * (1 - gap[j])
            headroom = min(search.far[i, j], highest_price) - search.price[i, j]
            possible_gain += both_gaps * headroom + both_sent * search.price[i, j]
    if possible_gain < _LEAST_USEFUL_GAIN * shortfall:
        return False

    step = min(shortfall / possible_gain, _LONGEST_STEP)
    for i in range(period):
        for j in range(i):
            if gap[i] == gap[j]:
                # The price moves towards an end of its range, so it stays within it.
                target = min(search.far[i, j], highest_price) if gap[i] else 0.0
                change = step * (target - search.price[i, j])
                search.price[i, j] += change
                search.linear[i] += change
                search.linear[j] += change
                search.paid[0] -= change
    return True


@inlined
def _gap_cost(search: GapSearch, i: int, state: int) -> float:
    """Return what a gap at a position costs in its linear term and its near couplings."""
    previous_gap = state & 1
    first_gap = state >> 1
    return (
        search.linear[i]
        + previous_gap * search.near[i, _TO_PREVIOUS]
        + first_gap * search.near[i, _TO_FIRST]
    )


@inlined
def _next_state(search: GapSearch, i: int, state: int, gap: int) -> int:
    """Return the state after a choice at a position."""
    first_gap = gap if search.cycle_start[i] == i else state >> 1
    return 2 * first_gap + gap


@inlined
def _floors(
    search: GapSearch, i: int, state: int, gaps_left: int, send: float, skip: float
) -> tuple[float, float]:
    """Return the costs of sending and of skipping a bit, each plus the floor for what follows.

    A choice that makes the number of gaps impossible costs infinitely much.
    """
    after_send = search.ahead[i + 1, _next_state(search, i, state, _SEND), gaps_left]
    after_skip = search.ahead[i + 1, _next_state(search, i, state, _SKIP), max(gaps_left - 1, 0)]
    positions_left = len(search.costs) - i
    return (
        send + after_send if gaps_left < positions_left else np.inf,
        skip + after_skip if gaps_left > 0 else np.inf,
    )


@subroutine
def _look_ahead(search: GapSearch, gaps: int) -> float:
    """Fill `ahead` by dynamic programming from the last position, and return the whole floor."""
    ahead = search.ahead
    period = len(search.costs)
    for i in range(period - 1, -1, -1):
        positions_left = period - i
        # Both choices are open only for these numbers of gaps left.
        fewest = max(1, gaps - i)
        most = min(gaps, positions_left - 1)
        for state in range(_STATES):
            cost = _gap_cost(search, i, state)
            here = ahead[i, state]
            after_send = ahead[i + 1, _next_state(search, i, state, _SEND)]
            after_skip = ahead[i + 1, _next_state(search, i, state, _SKIP)]
            here[0] = 0.0
            here[positions_left] = cost + after_skip[positions_left - 1]
            for gaps_left in range(fewest, most + 1):
                here[gaps_left] = min(after_send[gaps_left], cost + after_skip[gaps_left - 1])
    return search.paid[0] + ahead[0, 0, gaps]


@specialised
def _cost_both_choices(search: GapSearch, i: int, state: int) -> None:
    """Fill `paid_after[i]`, with the parts of the far couplings that the floor left out."""
    send = search.paid[i]
    skip = search.paid[i] + _gap_cost(search, i, state)
    for j in range(i):
        send += search.price[i, j] * (1 - search.gap[j])
        skip += (search.far[i, j] - search.price[i, j]) * search.gap[j]
    search.paid_after[i, _SEND] = send
    search.paid_after[i, _SKIP] = skip


@kernel
def next_row(search: GapSearch, depth: int, limit: float) -> bool:
    """Go on to the next row that costs less than the limit, and return whether there is one.

    The row is left in `gap`, and its cost in `paid[-1]`. `depth` is 0 after `begin`, and the last
    position after a row was found. The limit may fall between calls.
    """
    gap = search.gap
    tried = search.tried
    paid_after = search.paid_after
    period = len(search.costs)
    i = depth
    while 0 <= i < period:
        if tried[i] == _CHOICES:
            i -= 1
            continue
        gaps_left = search.gaps_left[i]
        # At a cycle's first position this state is stale, but nothing there depends on it.
        state = 2 * gap[search.cycle_start[i]] + gap[max(i - 1, 0)]
        if tried[i] == 0:
            _cost_both_choices(search, i, state)
        send, skip = _floors(
            search, i, state, gaps_left, paid_after[i, _SEND], paid_after[i, _SKIP]
        )
        # A floor is what is paid, plus a minimum over all completions that leaves out only terms
        # which aren't negative. So no row below a choice costs less than that choice's floor.
        if min(send, skip) >= limit:
            i -= 1
            continue
        # The lower floor goes first. If they tie, the bit is sent first.
        choice = 1 - gap[i] if tried[i] else int(is_clearly_lower(skip, send, search.tie))
        gap[i] = choice
        tried[i] += 1
        floor = skip if choice == _SKIP else send
        if floor < limit:
            search.paid[i + 1] = paid_after[i, choice]
            search.gaps_left[i + 1] = gaps_left - choice
            i += 1
            tried[i] = 0
    return i == period
