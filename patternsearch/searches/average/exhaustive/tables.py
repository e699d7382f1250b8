"""The tables that the two passes read, built once for each period."""

import functools
import math

import numpy as np

from patternsearch.measure.ensemble.weight2 import FORBIDDEN, NO_LIMIT, TIE, Scorer, scorer_for
from patternsearch.model.snr import symbol_snr
from patternsearch.searches.average.exhaustive.floors import lap_floors
from patternsearch.searches.average.exhaustive.pairing import Pairing, Partners
from patternsearch.searches.average.exhaustive.pool import Sieve
from patternsearch.searches.average.exhaustive.rows import RowTables, row_tables
from patternsearch.searches.average.exhaustive.ties import ranking
from patternsearch.settings.specs import Spec

#: The rough bound leaves out events that are e^7, or a thousand times, less likely than the first.
_ROUGH_EXPONENT = 7


@functools.lru_cache(maxsize=64)
def row2_tables(spec: Spec, period: int) -> RowTables:
    """Return the look-ups for the first encoder's parity row."""
    encoder = scorer_for(spec.link, spec.ebn0, spec.rate, period).first
    return row_tables(spec.link.code, encoder, screen=not spec.allow_semi_catastrophic)


@functools.lru_cache(maxsize=64)
def sieve_for(spec: Spec, period: int) -> Sieve:
    """Return the tables of pass 1."""
    scorer = scorer_for(spec.link, spec.ebn0, spec.rate, period)
    code = spec.link.code2
    pair_costs = scorer.pair_costs[1:]  # A pattern with an event of d = 0 is always rejected.
    long_floor = []
    for ones in range(period + 1):
        by_laps = lap_floors(code, scorer.second, pair_costs, ones, systematic_ones=0)
        long_floor.append(by_laps[:, 1:].sum(axis=1))
    ones_in_other_rows = spec.ones(period) - np.arange(period + 1)
    fewest_systematic = spec.systematic_counts(period).start
    return Sieve(
        encoder=scorer.second,
        tables=row_tables(code, scorer.second, screen=not spec.allow_semi_catastrophic),
        pair_costs=pair_costs,
        long_floor=np.array(long_floor),
        is_wanted=(ones_in_other_rows >= fewest_systematic) & (ones_in_other_rows <= 2 * period),
        # This is about what a shortest event sends if half of its parity is punctured.
        typical_d=sum(spec.link.code.impulse_response) // 2,
    )


def pairing_for(spec: Spec, period: int, pool: np.ndarray) -> Pairing:
    """Return the tables of pass 2, for the pool of rows 3 that pass 1 has left."""
    scorer = scorer_for(spec.link, spec.ebn0, spec.rate, period)
    encoder = scorer.first
    partners = _partners(scorer, pool)

    floor = np.full((period + 1, period + 1), np.inf)
    long_floor = np.full((period + 1, period + 1), np.inf)
    ones_in_pool = np.flatnonzero(np.diff(partners.first_entry)).tolist()
    for group in spec.systematic_counts(period):
        for row3_ones in ones_in_pool:
            row2_ones = spec.ones(period) - group - row3_ones
            if 0 <= row2_ones <= period:
                envelope = partners.envelope[row3_ones]
                by_laps = lap_floors(spec.link.code, encoder, envelope, row2_ones, group)
                floor[row2_ones, group] = by_laps.sum()
                long_floor[row2_ones, group] = by_laps[1:].sum()

    cycle, laps = np.divmod(np.arange(period), encoder.orbit)
    phases = (cycle + laps * encoder.stride) % period
    return Pairing(
        encoder=encoder,
        tables=row2_tables(spec, period),
        partners=partners,
        pattern_ones=spec.ones(period),
        phases=phases,
        positions=np.argsort(phases),
        floor=floor,
        long_floor=long_floor,
        # Each unit of weight makes an event at least e^(Es/N0) times less likely.
        rough_span=math.ceil(_ROUGH_EXPONENT / symbol_snr(spec.ebn0, spec.rate)),
        tie=TIE,
        no_limit=NO_LIMIT,
    )


def _partners(scorer: Scorer, pool: np.ndarray) -> Partners:
    """Return the g of the pool's rows in their useful rotations, and the envelopes under them."""
    period = scorer.first.period
    d_count = len(scorer.pair_costs)
    first_entry = np.zeros(period + 2, np.int64)
    envelope = np.zeros((period + 1, d_count))
    # These begin with an empty part, so that an empty pool still gives arrays of the right shape.
    all_rows = [np.zeros(0, np.int64)]
    all_costs = [np.zeros((0, d_count))]
    all_excess = [np.zeros(0)]
    for ones in np.unique(np.bitwise_count(pool)):
        members = pool[np.bitwise_count(pool) == ones]
        member_bits = ((members[:, None] >> np.arange(period)) & 1).astype(np.uint8)
        rotations = [scorer.useful_weight_costs(bits) for bits in member_bits]
        rows = np.repeat(members, [len(costs) for costs in rotations])
        costs = np.concatenate(rotations)
        envelope[ones] = _convex_floor(costs.min(axis=0))
        excess = _excess(costs, envelope[ones])

        order = ranking(excess.tolist(), rows.tolist())
        all_rows.append(rows[order])
        all_costs.append(costs[order])
        # Ties are in the order of their rows, so a later entry's excess may be a little lower.
        all_excess.append(np.minimum.accumulate(excess[order][::-1])[::-1])
        first_entry[ones + 1 :] += len(order)
    return Partners(
        first_entry=first_entry,
        row=np.concatenate(all_rows),
        costs=np.concatenate(all_costs),
        excess=np.concatenate(all_excess),
        envelope=envelope,
    )


def _excess(costs: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """Return the least ratio, over d >= 1, of each g in `costs` [entry, d] to the envelope."""
    counted = envelope > 0  # A cost may have underflowed to zero.
    counted[0] = False
    if not counted.any():
        return np.zeros(len(costs))
    return (costs[:, counted] / envelope[counted]).min(axis=1)


def _convex_floor(costs: np.ndarray) -> np.ndarray:
    """Return a convex function under a falling one [d]; the same function if that is convex.

    Each drop from d to d + 1 is cut to the least drop so far, so the drops never grow, which is
    convexity. They are summed back from the last value, and none was raised, so the result is
    nowhere above the original. The cost at d = 0 stays FORBIDDEN.
    """
    drops = np.maximum(costs[1:-1] - costs[2:], 0)
    drops = np.minimum.accumulate(drops)
    from_the_last = np.cumsum([costs[-1], *drops[::-1]])
    return np.concatenate([[FORBIDDEN], from_the_last[::-1]])
