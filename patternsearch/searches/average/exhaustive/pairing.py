"""Pass 2: every row 2 meets the best rows 1, and the pool of rows 3.

A row 2 faces ever dearer and tighter lower bounds, and is dropped from a group as soon as one
reaches that group's *limit*: just under the cost of the last pattern that would be kept.

Until row 3 is chosen, the bounds use the pool's *envelope* in place of its g(d). That is a convex
function under the g of every row 3 with the right number of ones. No count of events is negative,
so a floor under the cost with the envelope is a floor under the cost with any of those rows.
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel, signed, specialised, subroutine
from patternsearch.measure.ensemble.events import (
    Encoder,
    Events,
    fill_events,
    fill_spectrum,
    gap_costs,
    new_events,
)
from patternsearch.searches.average.exhaustive.floors import chain_floor, shortest_floor
from patternsearch.searches.average.exhaustive.gaps import GapSearch, begin, new_search, next_row
from patternsearch.searches.average.exhaustive.leaders import Leaders, new_leaders, offer
from patternsearch.searches.average.exhaustive.rows import (
    ROW_BYTES,
    RowTables,
    count_ones,
    fill_shortest_weights,
    passes_screen,
    rotate,
    unpack,
)

#: This shift counts each event as seldom as any rotation would, so its floor holds for them all.
_ANY_SHIFT = -1
#: The factor between the tolls that are tried for a row.
_TOLL_STEP = 1.3
#: The least toll, as a share of the limit. From there it can still climb back in a few rows.
_LEAST_TOLL = 1e-3
#: In a block of fewer periods than this, rotations differ too much to be ruled out together.
_LONG_BLOCK = 12
#: No shortest event weighs more, since its weight is held in a byte.
_LARGEST_BYTE = 255


class Partners(NamedTuple):
    """The pool: an entry for each useful rotation of each row 3, by ones and then by `excess`."""

    first_entry: np.ndarray  # [ones]: where the entries with that many ones begin
    row: np.ndarray  # [entry]: the row's least rotation, which names its class
    costs: np.ndarray  # [entry, d]: g(d)
    #: [entry]: its g, and that of each later entry with as many ones, is at least this many times
    #: the envelope at every d.
    excess: np.ndarray
    envelope: np.ndarray  # [ones, d]


class Pairing(NamedTuple):
    """What pass 2 knows before it sees a row. A group's index is its number of systematic ones."""

    encoder: Encoder
    tables: RowTables
    partners: Partners
    pattern_ones: int  # in all three rows
    phases: np.ndarray  # [position]: the phases in order along the cycles of m -> m + L
    positions: np.ndarray  # [phase]: the inverse of `phases`
    floor: np.ndarray  # [ones of row 2, group]: under every such pattern; infinite if none exists
    long_floor: np.ndarray  # the same, for only the events of two laps or more
    rough_span: int  # events this much heavier than the lightest are left out of the rough bound
    tie: float  # TIE
    no_limit: float  # NO_LIMIT, which is the limit of a group that isn't full


class _Scratch(NamedTuple):
    """The arrays that the kernel works in."""

    search: GapSearch
    events: Events  # those of the current row 2
    systematic: np.ndarray  # [phase]: the bits of row 1
    parity: np.ndarray  # [phase]: the bits of row 2
    spectrum: np.ndarray  # [d]: A1
    packed_weights: np.ndarray  # see `fill_shortest_weights`
    shortest_weights: np.ndarray  # [phase]: the same memory, as bytes
    histogram: np.ndarray  # [weight]: how many phases have a shortest event of that parity weight
    tolls: np.ndarray  # [ones of row 2, group]: the last good toll, as a share of the limit


def pair_rows(pairing: Pairing, rows: np.ndarray, limit: np.ndarray, keep: int) -> Leaders:
    """Return the best `keep` classes under each group's limit that have one of these as row 2."""
    encoder = pairing.encoder
    groups = len(limit)
    weights = encoder.heaviest + 3  # The two systematic bits add to the parity weight.
    packed_weights = np.zeros(ROW_BYTES, np.int64)
    scratch = _Scratch(
        search=new_search(encoder.period, encoder.orbit),
        events=new_events(encoder),
        systematic=np.zeros(encoder.period, np.uint8),
        parity=np.zeros(encoder.period, np.uint8),
        spectrum=np.zeros(weights),
        packed_weights=packed_weights,
        shortest_weights=packed_weights.view(np.uint8),
        histogram=np.zeros(weights, np.int64),
        # As a first guess, a bit is worth the two events that it touches.
        tolls=np.full((groups, groups), 2 / groups),
    )
    leaders = new_leaders(limit, keep)
    _pair_rows(pairing, rows, leaders, scratch)
    return leaders


@kernel
def _pair_rows(pairing: Pairing, rows: np.ndarray, leaders: Leaders, scratch: _Scratch) -> None:
    """Take each row 2 through the cheap floors for each group, and search on where it survives."""
    encoder = pairing.encoder
    histogram = scratch.histogram
    fewest_occurrences = encoder.whole[1]  # of a shortest event, at any phase
    for row in rows:
        if not passes_screen(pairing.tables, row):
            continue
        ones = count_ones(row)
        fill_shortest_weights(pairing.tables, row, scratch.packed_weights)
        lightest, heaviest = _fill_histogram(scratch.shortest_weights, encoder.period, histogram)
        has_events = False
        for group in range(encoder.period + 1):
            limit = leaders.limit[group]
            # This floor holds for any rows with these numbers of ones: see `lap_floors`.
            if pairing.floor[ones, group] >= limit:
                continue
            # The shortest events and the longer ones are separate terms of the cost, so a floor
            # for the first adds to a floor for the second.
            envelope = pairing.partners.envelope[pairing.pattern_ones - ones - group]
            shortest = shortest_floor(histogram, lightest, heaviest, group, envelope)
            if fewest_occurrences * shortest + pairing.long_floor[ones, group] >= limit:
                continue
            if _chain_rules_out(pairing, scratch, ones, group, signed(_ANY_SHIFT), limit):
                continue
            if not has_events:  # Few rows come this far, so their events are listed only now.
                unpack(row, scratch.parity)
                fill_events(encoder, scratch.parity, scratch.events)
                has_events = True
            _search_systematic_rows(pairing, leaders, scratch, row, group, lightest)
        for weight in range(lightest, heaviest + 1):
            histogram[weight] = 0


@specialised
def _fill_histogram(weights: np.ndarray, period: int, histogram: np.ndarray) -> tuple[int, int]:
    """Count the weights [phase] in an empty histogram, and return the lowest and the highest."""
    lightest = signed(_LARGEST_BYTE)
    heaviest = signed(0)
    for phase in range(period):
        histogram[weights[phase]] += 1
        lightest = min(lightest, weights[phase])
        heaviest = max(heaviest, weights[phase])
    return lightest, heaviest


@inlined
def _chain_rules_out(
    pairing: Pairing, scratch: _Scratch, ones: int, group: int, shift: int, limit: float
) -> bool:
    """Return whether `chain_floor` shows that no row 1 of the group comes under the limit.

    Every toll gives a rigorous floor, so the choice of toll affects only the speed. We try the one
    that was last best for such rows, and then one on either side of it.
    """
    if limit >= pairing.no_limit:
        return False
    envelope = pairing.partners.envelope[pairing.pattern_ones - ones - group]
    # The chain covers only the shortest events, and the longer ones cost at least their floor.
    allowance = limit - pairing.long_floor[ones, group]
    last_share = scratch.tolls[ones, group]
    best_floor = -np.inf
    for factor in (1.0, _TOLL_STEP, 1 / _TOLL_STEP):
        share = min(max(last_share * factor, _LEAST_TOLL), 1.0)
        toll = share * limit
        with_tolls = chain_floor(
            pairing.encoder, pairing.phases, scratch.shortest_weights, envelope, shift, toll
        )
        floor = with_tolls - group * toll
        if floor > best_floor:
            best_floor = floor
            scratch.tolls[ones, group] = share
        if floor >= allowance:
            return True
    return False


@specialised
def _search_systematic_rows(
    pairing: Pairing, leaders: Leaders, scratch: _Scratch, row: int, group: int, lightest: int
) -> None:
    """Offer the leaders every pattern of a group that has this row 2 and is under the limit."""
    encoder = pairing.encoder
    period = encoder.period
    ones = count_ones(row)
    if encoder.whole[1] >= _LONG_BLOCK:
        # Ask first whether any row 1 could do in any rotation. This rough search leaves out the
        # heavy events and counts the others as seldom as possible. Both only lower the cost.
        heaviest = lightest + pairing.rough_span
        limit = leaders.limit[group]
        if not _find_first_row(pairing, scratch, ones, group, signed(_ANY_SHIFT), heaviest, limit):
            return
    # Rotating row 2 by its own period only rotates row 1, and the search covers all rows 1.
    row_period = 1
    while rotate(row, row_period, period) != row:
        row_period += 1
    for shift in range(row_period):
        limit = leaders.limit[group]
        if _chain_rules_out(pairing, scratch, ones, group, shift, limit):
            continue
        found = _find_first_row(pairing, scratch, ones, group, shift, encoder.heaviest, limit)
        while found:
            _meet_partners(pairing, leaders, scratch, row, row_period, shift)
            found = next_row(scratch.search, period - 1, leaders.limit[group])


@subroutine
def _find_first_row(
    pairing: Pairing,
    scratch: _Scratch,
    ones: int,
    group: int,
    shift: int,
    heaviest: int,
    limit: float,
) -> bool:
    """Start the search over row 1, and return whether any comes under the limit.

    Its costs use the envelope, and the events of a parity weight up to `heaviest`.
    """
    encoder = pairing.encoder
    search = scratch.search
    envelope = pairing.partners.envelope[pairing.pattern_ones - group - ones]
    base = gap_costs(
        encoder, scratch.events, envelope, shift, heaviest, pairing.positions, search.costs
    )
    begin(search, base, encoder.period - group, limit)
    return next_row(search, signed(0), limit)


@specialised
def _meet_partners(
    pairing: Pairing, leaders: Leaders, scratch: _Scratch, row: int, row_period: int, shift: int
) -> None:
    """Score the row 1 that the search has reached, exactly, with each row 3 that could do."""
    period = pairing.encoder.period
    partners = pairing.partners
    spectrum = scratch.spectrum
    systematic_row = signed(0)
    for phase in range(period):
        bit = 1 - scratch.search.gap[pairing.positions[phase]]
        scratch.systematic[phase] = bit
        systematic_row |= bit << phase
    fill_spectrum(pairing.encoder, scratch.events, scratch.systematic, shift, spectrum)

    # The class is named by the least rotation of row 1 that leaves row 2 as it is.
    least_rotation = systematic_row
    for turn in range(row_period, period, row_period):
        least_rotation = min(least_rotation, rotate(systematic_row, turn, period))

    group = count_ones(systematic_row)
    partner_ones = pairing.pattern_ones - group - count_ones(row)
    envelope_cost = scratch.search.paid[period]
    for entry in range(partners.first_entry[partner_ones], partners.first_entry[partner_ones + 1]):
        # The cost is linear in g, so this product is a floor for this entry and all later ones.
        if envelope_cost * partners.excess[entry] >= leaders.limit[group]:
            break
        cost = 0.0
        for d in range(len(spectrum)):
            cost += spectrum[d] * partners.costs[entry, d]
        if cost < leaders.limit[group]:
            offer(leaders, group, (least_rotation, row, partners.row[entry]), cost, pairing.tie)
