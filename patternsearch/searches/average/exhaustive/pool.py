"""Pass 1: find the pool, the few rows 3 that can be part of a best pattern.

Row 3 acts on P(2) only through g(d), what an event of weight d in the first encoder costs beside
it. If `keep` other rows with as many ones have a g that is nowhere higher, each gives a pattern at
least as good whatever rows 1 and 2 are, and the row can go.

For each number of ones, the pass holds `keep` *leaders*, each in one rotation. Their highest g at
each d is the *ceiling*. A row stays only if, in some rotation, its g dips under the ceiling at some
d. That is rigorous for any choice of leaders; good ones just leave fewer rows.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, specialised, summing_kernel
from patternsearch.measure.ensemble.events import (
    Encoder,
    Events,
    fill_events,
    fill_rotation_spectra,
    new_events,
)
from patternsearch.measure.ensemble.weight2 import TIE
from patternsearch.searches.average.exhaustive.rows import (
    ROW_BYTES,
    RowTables,
    count_ones,
    fill_shortest_weights,
    passes_screen,
    unpack,
)
from patternsearch.searches.average.exhaustive.ties import highest, is_clearly_lower

#: In the second sweep, the rows that came early in the first meet the final ceiling.
_SWEEPS = 2
#: The index of the row in a slot that is still empty.
_NO_ROW = -1


class Sieve(NamedTuple):
    """What pass 1 knows before it sees a row. Here the axis d begins at weight 1."""

    encoder: Encoder
    tables: RowTables
    pair_costs: np.ndarray  # [d, z]
    long_floor: np.ndarray  # [ones, d]: the least that the events of two laps or more add to g
    is_wanted: np.ndarray  # [ones]: whether the rate leaves room for such a row
    typical_d: int  # an index on that axis; the leaders are the rows with the lowest g there


class _Scratch(NamedTuple):
    """The arrays that the kernel works in, all for the current row."""

    events: Events
    parity: np.ndarray  # [phase]: its bits
    no_systematic: np.ndarray  # [phase]: zeros, since the second encoder sends no data bits
    packed_weights: np.ndarray  # see `fill_shortest_weights`
    shortest_weights: np.ndarray  # [phase]: the same memory, as bytes
    spectra: np.ndarray  # [shift, z]: A2 of each rotation
    least_spectrum: np.ndarray  # [z]: their minimum
    costs: np.ndarray  # [d]: g of one spectrum
    best_costs: np.ndarray  # [d]: g of the rotation that is best at the typical d


class _Standings(NamedTuple):
    """The state of a sweep, for each number of ones."""

    leader_costs: np.ndarray  # [ones, slot, d]: each leader's g
    leader_index: np.ndarray  # [ones, slot]: its index among the rows
    filled: np.ndarray  # [ones]: how many slots are in use
    ceiling: np.ndarray  # [ones, d]: infinite until all the slots are in use
    shares: np.ndarray  # [ones, z]: see `_update_ceiling`
    room: np.ndarray  # [ones]: see `_update_ceiling`


def sift(sieve: Sieve, rows: np.ndarray, keep: int) -> np.ndarray:
    """Return the rows that may be needed, the leaders first so that a later call starts well."""
    period = sieve.encoder.period
    d_count, z_count = sieve.pair_costs.shape
    packed_weights = np.zeros(ROW_BYTES, np.int64)
    scratch = _Scratch(
        events=new_events(sieve.encoder),
        parity=np.zeros(period, np.uint8),
        no_systematic=np.zeros(period, np.uint8),
        packed_weights=packed_weights,
        shortest_weights=packed_weights.view(np.uint8),
        spectra=np.zeros((period, z_count)),
        least_spectrum=np.zeros(z_count),
        costs=np.zeros(d_count),
        best_costs=np.zeros(d_count),
    )
    for _ in range(_SWEEPS):
        slots = max(1, min(keep, len(rows)))
        standings = _Standings(
            leader_costs=np.empty((period + 1, slots, d_count)),
            leader_index=np.full((period + 1, slots), _NO_ROW),
            filled=np.zeros(period + 1, np.int64),
            ceiling=np.full((period + 1, d_count), np.inf),
            shares=np.zeros((period + 1, z_count)),
            room=np.ones(period + 1),
        )
        stays = np.zeros(len(rows), bool)
        _sweep(sieve, rows, TIE, standings, scratch, stays)
        leaders = standings.leader_index[standings.leader_index != _NO_ROW]
        stays[leaders] = False
        rows = np.concatenate([rows[leaders], rows[stays]])
    return rows


@kernel
def _sweep(
    sieve: Sieve,
    rows: np.ndarray,
    tie: float,
    standings: _Standings,
    scratch: _Scratch,
    stays: np.ndarray,
) -> None:
    """Set `stays` [row] for each row that dips under the ceiling as it stands at its turn."""
    for index in range(len(rows)):
        row = rows[index]
        ones = count_ones(row)
        if not (sieve.is_wanted[ones] and passes_screen(sieve.tables, row)):
            continue
        # This quick test needs only the shortest events. `_update_ceiling` says why it is rigorous.
        fill_shortest_weights(sieve.tables, row, scratch.packed_weights)
        share = 0.0
        for phase in range(sieve.encoder.period):
            share += standings.shares[ones, scratch.shortest_weights[phase]]
        if share >= standings.room[ones]:
            continue
        if _some_rotation_dips(sieve, row, standings.ceiling[ones], scratch, tie):
            stays[index] = True
            _offer_as_leader(sieve, standings, rows, index, scratch.best_costs, tie)


@summing_kernel
def _fill_costs(pair_costs: np.ndarray, spectrum: np.ndarray, costs: np.ndarray) -> None:
    """Fill `costs` [d] with g for a spectrum [z]."""
    for d in range(len(costs)):
        total = 0.0
        for z in range(len(spectrum)):
            total += pair_costs[d, z] * spectrum[z]
        costs[d] = total


@inlined
def _dips_under(costs: np.ndarray, ceiling: np.ndarray, tie: float) -> bool:
    """Return whether g is under the ceiling, by more than a tie, at any d."""
    dips = False
    for d in range(len(costs)):
        dips |= costs[d] < ceiling[d] * (1 - tie)
    return dips


@specialised
def _some_rotation_dips(
    sieve: Sieve, row: int, ceiling: np.ndarray, scratch: _Scratch, tie: float
) -> bool:
    """Return whether any rotation's g dips under the ceiling. If so, fill `best_costs`."""
    encoder = sieve.encoder
    spectra = scratch.spectra
    costs = scratch.costs
    unpack(row, scratch.parity)
    fill_events(encoder, scratch.parity, scratch.events)
    fill_rotation_spectra(encoder, scratch.events, scratch.no_systematic, spectra)

    # No pair cost is negative, so the least count of each weight gives a g under every rotation's.
    least_spectrum = scratch.least_spectrum
    least_spectrum.fill(np.inf)
    for shift in range(encoder.period):
        for z in range(len(least_spectrum)):
            least_spectrum[z] = min(least_spectrum[z], spectra[shift, z])
    _fill_costs(sieve.pair_costs, least_spectrum, costs)
    if not _dips_under(costs, ceiling, tie):
        return False

    dips = False
    best_costs = scratch.best_costs
    best_costs.fill(np.inf)
    for shift in range(encoder.period):
        _fill_costs(sieve.pair_costs, spectra[shift], costs)
        dips |= _dips_under(costs, ceiling, tie)
        # Of rotations that tie, the first is taken.
        if is_clearly_lower(costs[sieve.typical_d], best_costs[sieve.typical_d], tie):
            for d in range(len(costs)):
                best_costs[d] = costs[d]
    return dips


@specialised
def _offer_as_leader(
    sieve: Sieve, standings: _Standings, rows: np.ndarray, index: int, costs: np.ndarray, tie: float
) -> None:
    """Make a row with this g a leader, if a slot is free or it clearly beats the last leader."""
    ones = count_ones(rows[index])
    leader_costs = standings.leader_costs[ones]
    leader_index = standings.leader_index[ones]
    slots = len(leader_index)
    slot = standings.filled[ones]
    if slot < slots:
        standings.filled[ones] += 1
    else:
        typical_costs = leader_costs[:, sieve.typical_d]
        worst = highest(typical_costs)
        if not is_clearly_lower(costs[sieve.typical_d], worst, tie):
            return
        # Of the leaders that tie for the worst, the highest row goes.
        highest_row = -1
        for leader in range(slots):
            is_worst = not is_clearly_lower(typical_costs[leader], worst, tie)
            if is_worst and rows[leader_index[leader]] > highest_row:
                highest_row = rows[leader_index[leader]]
                slot = leader
    for d in range(len(costs)):
        leader_costs[slot, d] = costs[d]
    leader_index[slot] = index
    if standings.filled[ones] == slots:
        _update_ceiling(sieve, standings, ones)


@specialised
def _update_ceiling(sieve: Sieve, standings: _Standings, ones: int) -> None:
    """Set the ceiling to the leaders' highest g, and prepare the quick test against it.

    `shares[z]` is the least share of the ceiling, over all d, that the shortest event of one phase
    adds to g if it has weight z. The longer events of any row add at least `long_share`, and the
    room is the rest. Each is a minimum over d, so a row whose shares add up to the room is at or
    above the ceiling at every d.
    """
    leader_costs = standings.leader_costs[ones]
    ceiling = standings.ceiling[ones]
    shares = standings.shares[ones]
    fewest_occurrences = sieve.encoder.whole[1]
    long_share = 1.0
    shares.fill(1.0)
    for d in range(len(ceiling)):
        ceiling[d] = highest(leader_costs[:, d])
        if ceiling[d] > 0:  # Nothing can dip under a cost that has underflowed to zero.
            long_share = min(long_share, sieve.long_floor[ones, d] / ceiling[d])
            for z in range(len(shares)):
                shares[z] = min(shares[z], fewest_occurrences * sieve.pair_costs[d, z] / ceiling[d])
    standings.room[ones] = 1 - long_share
