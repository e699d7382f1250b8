"""A pattern's P(2), and the other terms of its union bound, over a range of Eb/N0."""

from collections.abc import Iterable

import numpy as np

from patternsearch.measure.ensemble.union_bound import bound_terms
from patternsearch.measure.ensemble.weight2 import COST_SCALE, Scorer
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern


def p2_curve(pattern: Pattern, link: Link, ebn0s: Iterable[float]) -> np.ndarray:
    """Return P(2) at each Eb/N0, which is given in dB."""
    stack_of_one = pattern.bits[np.newaxis]
    costs = []
    for ebn0 in ebn0s:
        scorer = Scorer(link, float(ebn0), pattern.rate, pattern.period)
        costs.append(scorer.costs(stack_of_one))
    return np.concatenate(costs) / COST_SCALE


def term_curves(pattern: Pattern, link: Link, ebn0s: Iterable[float]) -> np.ndarray:
    """Return P(2) to P(8) at each Eb/N0 in dB, as an array [input weight - 2, Eb/N0]."""
    columns = []
    for ebn0 in ebn0s:
        terms = bound_terms(pattern, link, float(ebn0))
        columns.append(list(terms.values()))
    return np.array(columns).T
