import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx

from patternsearch.measure.ensemble.erasure import converges_at, erasure_threshold
from patternsearch.measure.ensemble.subspaces import subspace_machine
from patternsearch.measure.ensemble.union_bound import bound_terms, q_mixture
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from tests import twins
from tests.support import close, codes, link_for, patterns, reference


@pytest.mark.parametrize("row", reference("bounds"), ids=lambda row: row["pattern"] + row["size"])
def test_reference_bounds(row):
    terms = bound_terms(
        Pattern(row["pattern"]), link_for(row["code"], None, row["size"]), float(row["ebn0"])
    )
    assert terms == close({w: float(row[f"p{w}"]) for w in range(2, 9)}, 1e-3)


@settings(max_examples=40)
@given(patterns(), codes(3), codes(3), st.integers(8, 15), st.floats(-2, 10))
def test_the_bound_is_that_of_brute_force(pattern, code, code2, size, ebn0):
    link = Link(code, code2, size)
    expected = {weight: twins.union_term(pattern, link, ebn0, weight) for weight in range(2, 9)}
    assert bound_terms(pattern, link, ebn0) == close(expected, 1e-6)


def test_the_mixture_is_q_over_the_whole_range():
    rates, shares = q_mixture()
    y = np.append(0, np.geomspace(0.2, 700, 400))
    assert np.exp(-np.outer(y, rates)) @ shares == close(erfcx(np.sqrt(y)) / 2, 1e-6)


@pytest.mark.parametrize(
    "row", reference("thresholds"), ids=lambda row: row["code"] + row["pattern"]
)
def test_reference_erasure_thresholds(row):
    pattern = Pattern(row["pattern"])
    link = link_for(row["code"])
    expected = row["erasure_threshold"]
    assert erasure_threshold(pattern, link) == pytest.approx(float(expected), abs=0.002)


@settings(max_examples=40)
@given(patterns(), codes(3))
def test_the_quick_test_agrees_with_the_threshold(pattern, code):
    link = Link(code, code, 100)
    threshold = erasure_threshold(pattern, link)
    assert not converges_at(pattern, link, threshold + 0.002)
    assert threshold < 0.002 or converges_at(pattern, link, threshold - 1e-4)


@pytest.mark.parametrize(
    ("code", "count"), [("5/7", 5), ("17/15", 16), ("33/23", 67), ("53/45", 374)]
)
def test_the_metrics_are_the_subspaces_of_the_state_space(code, count):
    assert subspace_machine(link_for(code).code).erased.shape[1] == count
