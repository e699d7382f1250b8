"""Cheap lower bounds ("floors") on the cost of one encoder's events, from loosest to tightest.

Each takes the cost of one event by the weight that it sends. That function must be falling and
convex, as Q(sqrt(x)) is. Each also counts an event no more often than it fits into the block at
any phase, so the floor holds for every rotation.
"""

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.measure.ensemble.events import Encoder, delayed, occurrences
from patternsearch.model.code import Code

#: Longer events are left out, to save time. Every cost is positive, so that only lowers a floor.
_MOST_LAPS = 200


def lap_floors(
    code: Code, encoder: Encoder, costs: np.ndarray, parity_ones: int, systematic_ones: int
) -> np.ndarray:
    """Return, for k = 1, 2, ..., a floor under the cost of all the events of k laps.

    It holds for any rows with these numbers of ones. Over the M start phases, each 1 of the
    unpunctured event meets each phase of the row once, so the numbers of ones fix the events' total
    weight. By Jensen's inequality a convex cost is least when that total is spread evenly.

    `costs` has the weight as its last axis, and the result has k - 1 there.
    """
    laps = np.arange(1, min(len(encoder.whole), _MOST_LAPS))
    unpunctured_parity = 1 + laps * sum(code.impulse_response[1:]) + encoder.closing
    total_weight = parity_ones * unpunctured_parity + 2 * systematic_ones
    # Spread evenly, `heavier` of the M events weigh `weight` + 1, and the others `weight`.
    weight, heavier = np.divmod(total_weight, encoder.period)
    # Events that are too heavy for the table count as free.
    counts = np.where(weight < encoder.heaviest, encoder.whole[laps], 0)
    weight = np.minimum(weight, encoder.heaviest)
    lighter = encoder.period - heavier
    return counts * (lighter * costs[..., weight] + heavier * costs[..., weight + 1])


@inlined
def shortest_floor(
    histogram: np.ndarray, lightest: int, heaviest: int, systematic_ones: int, costs: np.ndarray
) -> float:
    """Return a floor under the cost of one shortest event from each phase, whatever row 1 is.

    `histogram` [parity weight] counts those events, from `lightest` to `heaviest`. Each systematic
    bit adds one unit of weight to two events, and no event gains more than two. We let the units go
    to any events, which includes what every real row does. With a convex cost, nothing then beats
    giving them to the lightest events.
    """
    units = 2 * systematic_ones
    arrived = 0  # the events that were raised to this weight
    started_below = 0  # the events whose parity weight is one less
    total = 0.0
    for weight in range(lightest, heaviest + 3):
        # An event that started two below has had both its units.
        raised = min(units, histogram[weight] + started_below)
        total += (histogram[weight] + arrived - raised) * costs[weight]
        units -= raised
        arrived = raised
        started_below = histogram[weight]
    return total


@inlined
def chain_floor(
    encoder: Encoder,
    phases: np.ndarray,
    shortest_weights: np.ndarray,
    costs: np.ndarray,
    shift: int,
    toll: float,
) -> float:
    """Return the least cost of the shortest events over all rows 1, if each 1 also pays a toll.

    Less the tolls of a group's ones, that is a floor for the group, whatever the toll: the minimum
    is over all rows, which include the group's. (This is a Lagrangian relaxation.)

    A shortest event depends only on the systematic bits at phases m and m + L. So the minimum is
    found exactly, by dynamic programming around each cycle of m -> m + L. `phases` lists the phases
    along those cycles, and `shortest_weights` [phase] has the events' parity weights.
    """
    total = 0.0
    for cycle_start in range(0, encoder.period, encoder.orbit):
        # The least costs so far, by whether the cycle's first and latest bits are gaps or sent.
        gap_gap = 0.0
        gap_sent = np.inf
        sent_gap = np.inf
        sent_sent = 0.0
        for position in range(cycle_start, cycle_start + encoder.orbit):
            start = phases[position]
            weight = shortest_weights[start]
            count = occurrences(encoder, 1, delayed(encoder, start, shift), False)
            none_sent = count * costs[weight]
            one_sent = count * costs[weight + 1]
            both_sent = count * costs[weight + 2]
            gap_gap, gap_sent = (
                min(gap_gap + none_sent, gap_sent + one_sent),
                min(gap_gap + one_sent, gap_sent + both_sent) + toll,
            )
            sent_gap, sent_sent = (
                min(sent_gap + none_sent, sent_sent + one_sent),
                min(sent_gap + one_sent, sent_sent + both_sent) + toll,
            )
        # After a whole cycle, the latest bit is the first one again.
        total += min(gap_gap, sent_sent)
    return total
