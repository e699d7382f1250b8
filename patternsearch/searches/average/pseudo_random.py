"""Search the family of patterns whose parity rows are m-sequences.

The period is 2^m - 1. Each parity row is all ones, or the m-sequence of a primitive polynomial of
degree m. The systematic row starts as the complement of encoder 1's parity row. Then the bit whose
flip leaves the lowest P(2) is flipped, again and again, until the rate is met.

Source of the family: Chatzigeorgiou, Rodrigues, Wassell and Carrasco, arXiv cs/0702104, section IV.
"""

import functools
from dataclasses import replace

import numpy as np

from patternsearch.measure.ensemble.events import gap_costs, list_events, rotation_spectra
from patternsearch.measure.ensemble.screen import is_semi_catastrophic
from patternsearch.measure.ensemble.weight2 import NO_LIMIT, TIE, class_cost, scorer_for
from patternsearch.model.constructions import m_sequences, pseudo_patterns
from patternsearch.model.pattern import Pattern
from patternsearch.searches.average.shortlist import PartialSearch, Shortlist, run_partial_searches
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Task, Work

# While flipping, an event that sends nothing costs this many times one that sends a single bit.
_SILENCE_PENALTY = 1e6


def search_pseudo_random(spec: Spec, work: Work) -> Findings:
    """Return the family's best patterns, and the paper's own whatever their place."""
    tasks = []
    for period in spec.periods:
        for index, parity1 in enumerate(_parity_rows(period)):
            key = f"family/{period}/{index}"
            tasks.append(Task(key, _search_members, (spec, parity1), cost=period**2))
    findings = run_partial_searches("Trying m-sequences", tasks, spec, work)
    from_paper = [
        pattern
        for pattern in _paper_patterns(spec)
        if class_cost(pattern, spec.link, spec.ebn0, spec.allow_semi_catastrophic) is not None
    ]
    return replace(findings, best=findings.best + from_paper)


def family_members(spec: Spec, period: int) -> list[Pattern]:
    """Return the family's members of one period that have the systematic bits asked for."""
    members = [member for parity1 in _parity_rows(period) for member in _members(spec, parity1)]
    return [
        member for member in members if member.systematic_bits in spec.systematic_counts(period)
    ]


def _parity_rows(period: int) -> list[str]:
    """Return the parity rows that the family has at a period."""
    return [*m_sequences(period.bit_length()), "1" * period]


def _paper_patterns(spec: Spec) -> list[Pattern]:
    """Return those of Pseudo A and Pseudo B that meet the spec."""
    return [
        pattern
        for pattern in pseudo_patterns(spec.link).values()
        if pattern.rate == spec.rate
        and pattern.period in spec.periods
        and pattern.systematic_bits in spec.systematic_counts(pattern.period)
    ]


def _search_members(spec: Spec, parity1: str) -> PartialSearch:
    """Score the members of the family that have this parity row for encoder 1."""
    members = _members(spec, parity1)
    shortlist = Shortlist(spec.keep)
    accepted = 0
    for member in members:
        cost = _member_cost(spec, member)
        if cost is not None:
            shortlist.add(member, cost)
            accepted += 1
    return PartialSearch(len(members), accepted, shortlist.entries())


def _members(spec: Spec, parity1: str) -> list[Pattern]:
    """Return the members of the family that have this parity row for encoder 1."""
    period = len(parity1)
    members = []
    systematic_rows: dict[int, str] = {}
    for parity2 in _parity_rows(period):
        ones = spec.ones(period) - parity1.count("1") - parity2.count("1")
        if not 0 <= ones <= period:
            continue
        # Encoder 2's rows of equal weight rate the flips nearly alike, so the first one decides.
        if ones not in systematic_rows:
            systematic_rows[ones] = _systematic_row(spec, parity1, parity2, ones)
        members.append(Pattern(f"{systematic_rows[ones]},{parity1},{parity2}"))

    # The flips need not lead to the paper's own patterns.
    classes = {member.class_key() for member in members}
    for pattern in _paper_patterns(spec):
        has_rotation_of_row = pattern.period == period and pattern.rows[1] in parity1 + parity1
        if has_rotation_of_row and pattern.class_key() not in classes:
            members.append(pattern)
    return members


def _member_cost(spec: Spec, member: Pattern) -> float | None:
    """Return the cost of a member's class, or None if the spec or the screen rejects it.

    This is `class_cost`, made quicker for long periods by sharing the work on encoder 2.
    """
    bits = member.bits
    if member.systematic_bits not in spec.systematic_counts(member.period):
        return None
    if not spec.allow_semi_catastrophic and is_semi_catastrophic(spec.link, bits):
        return None
    encoder = scorer_for(spec.link, spec.ebn0, spec.rate, member.period).first
    spectra = rotation_spectra(encoder, bits[0], bits[1])
    cost = float((spectra @ _weight_costs(spec, member.rows[2]).T).min())
    return cost if cost < NO_LIMIT else None


def _systematic_row(spec: Spec, parity1: str, parity2: str, ones: int) -> str:
    """Return the complement of `parity1`, brought to a number of ones by the best flip each time.

    A *gap* is a systematic bit that isn't sent. Of flips that tie, the earliest phase is taken.
    """
    form = _gap_form(spec, parity1, parity2)
    is_gap = _row_bits(parity1) == 1
    # This is what a gap at each phase costs, given the other gaps. The two products count an
    # existing gap's diagonal entry twice, and that of any other phase not at all.
    gap_cost = form @ is_gap + is_gap @ form + np.diag(form) * (1 - 2 * is_gap)
    initial_gap_cost = gap_cost.copy()

    surplus_ones = parity1.count("0") - ones
    adds_gaps = surplus_ones > 0
    sign = 1 if adds_gaps else -1
    for _ in range(abs(surplus_ones)):
        can_flip = is_gap != adds_gaps
        changes = np.where(can_flip, sign * gap_cost, np.inf)
        # A running sum keeps the rounding error of the largest value that it has held.
        errors = TIE * np.maximum(initial_gap_cost, gap_cost)
        ties_with_best = changes - errors <= (changes + errors).min()
        phase = int(np.argmax(ties_with_best))
        is_gap[phase] = adds_gaps
        gap_cost += sign * (form[phase] + form[:, phase])
    return "".join("0" if gap else "1" for gap in is_gap)


def _gap_form(spec: Spec, parity1: str, parity2: str) -> np.ndarray:
    """Return the cost as a quadratic form [phase, phase] in the gaps: see `gap_costs`."""
    period = len(parity1)
    cost_of_weight = _weight_costs(spec, parity2)[0].copy()
    cost_of_weight[0] = _SILENCE_PENALTY * cost_of_weight[1]
    encoder = scorer_for(spec.link, spec.ebn0, spec.rate, period).first
    events = list_events(encoder, _row_bits(parity1))
    form = np.empty((period, period))
    gap_costs(encoder, events, cost_of_weight, 0, encoder.heaviest, np.arange(period), form)
    return form


@functools.lru_cache(maxsize=128)
def _weight_costs(spec: Spec, parity2: str) -> np.ndarray:
    """Return what encoder 1's events cost beside this row, as [useful rotation, weight]."""
    scorer = scorer_for(spec.link, spec.ebn0, spec.rate, len(parity2))
    return scorer.useful_weight_costs(_row_bits(parity2))


def _row_bits(row: str) -> np.ndarray:
    return np.array(list(map(int, row)), np.uint8)
