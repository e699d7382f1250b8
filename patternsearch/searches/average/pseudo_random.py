"""The family of patterns whose parity rows are m-sequences (the paper's section IV)."""

import functools
from typing import Any

import numpy as np

from patternsearch.measure.ensemble.events import gap_costs, list_events, rotation_spectra
from patternsearch.measure.ensemble.weight2 import (
    NO_LIMIT,
    TIE,
    class_cost,
    is_semi_catastrophic,
    scorer_for,
)
from patternsearch.model.constructions import m_sequences, pseudo_patterns
from patternsearch.model.pattern import Pattern
from patternsearch.searches.average.shortlist import Shortlist
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

# While flipping, an event that sends nothing costs this many times one that sends a single bit.
_SILENCE_PENALTY = 1e6


def search_pseudo_random(spec: Spec, work: Work) -> Findings:
    tasks = [
        Task(f"family/{period}/{index}", _with_parity1, (spec, row), period**2)
        for period in spec.periods
        for index, row in enumerate(_parity_rows(period))
    ]
    shortlist, tried, accepted = Shortlist(spec.keep), 0, 0
    work.begin("Trying m-sequences", sum(task.cost for task in tasks))
    work.watch(shortlist.costs)
    for _, result in work.stream(tasks):
        tried, accepted = tried + result["tried"], accepted + result["accepted"]
        for pattern, cost in result["best"].items():
            shortlist.add(Pattern(pattern), cost)
    named = [
        pattern
        for pattern in _named_patterns(spec)
        if class_cost(pattern, spec.link, spec.allow_semi_catastrophic) is not None
    ]
    return Findings([*shortlist.costs(), *named], tried, accepted)


def _parity_rows(period: int) -> list[str]:
    return [*m_sequences(period.bit_length()), "1" * period]


def _named_patterns(spec: Spec) -> list[Pattern]:
    """The paper's own patterns, which are listed whatever their place."""
    return [
        pattern
        for pattern in pseudo_patterns(spec.link).values()
        if pattern.rate == spec.rate
        and pattern.period in spec.periods
        and pattern.systematic_bits in spec.groups(pattern.period)
    ]


def _bits(row: str) -> np.ndarray:
    return np.array(list(map(int, row)), np.uint8)


@functools.lru_cache(maxsize=128)
def _weight_costs(spec: Spec, parity2: str) -> np.ndarray:
    return scorer_for(spec.link, spec.rate, len(parity2)).useful_weight_costs(_bits(parity2))


def _with_parity1(spec: Spec, row: str) -> dict[str, Any]:
    """The members of the family that have this row 2."""
    period = len(row)
    encoder = scorer_for(spec.link, spec.rate, period).first
    members, systematic_rows = [], {}
    for parity2 in _parity_rows(period):
        ones = spec.ones(period) - row.count("1") - parity2.count("1")
        if 0 <= ones <= period:
            # Rows 3 of equal weight rate the flips nearly alike, so the first decides for all.
            if ones not in systematic_rows:
                systematic_rows[ones] = _systematic_row(spec, row, parity2, ones)
            members.append(Pattern(f"{systematic_rows[ones]},{row},{parity2}"))
    keys = {member.class_key() for member in members}
    for named in _named_patterns(spec):
        if named.period == period and named.rows[1] in row + row and named.class_key() not in keys:
            members.append(named)

    shortlist, accepted = Shortlist(spec.keep), 0
    for member in members:
        bits = member.bits
        if member.systematic_bits not in spec.groups(period):
            continue
        if not spec.allow_semi_catastrophic and is_semi_catastrophic(spec.link, bits):
            continue
        spectra = rotation_spectra(encoder, bits[0], bits[1])
        if (cost := float((spectra @ _weight_costs(spec, member.rows[2]).T).min())) < NO_LIMIT:
            shortlist.add(member, cost)
            accepted += 1
    return {"tried": len(members), "accepted": accepted, "best": shortlist.costs()}


def _systematic_row(spec: Spec, parity1: str, parity2: str, ones: int) -> str:
    """The complement of row 2, brought to a number of ones by the best flip each time."""
    period, costs = len(parity1), _weight_costs(spec, parity2)[0].copy()
    costs[0] = _SILENCE_PENALTY * costs[1]
    encoder, ties = scorer_for(spec.link, spec.rate, period).first, np.empty((period, period))
    events = list_events(encoder, _bits(parity1))
    gap_costs(encoder, events, costs, 0, encoder.heaviest, np.arange(period), ties)
    gaps = _bits(parity1) == 1
    gap_cost = ties @ gaps + gaps @ ties + np.diag(ties) * (1 - 2 * gaps)
    surplus = parity1.count("0") - ones
    opening = surplus > 0
    sign = 1 if opening else -1
    first_gap_cost = gap_cost.copy()
    for _ in range(abs(surplus)):
        changes = np.where(gaps != opening, sign * gap_cost, np.inf)
        # A running sum keeps the rounding error of the largest value that it has held.
        errors = TIE * np.maximum(first_gap_cost, gap_cost)
        phase = int(np.argmax(changes - errors <= (changes + errors).min()))
        gaps[phase] = opening
        gap_cost += sign * (ties[phase] + ties[:, phase])
    return "".join("0" if gap else "1" for gap in gaps)
