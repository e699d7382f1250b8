import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.measure.ensemble.weight2 import NO_LIMIT, Scorer, class_cost, scorer_for
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable
from patternsearch.searches.average.exhaustive import rows
from patternsearch.searches.average.exhaustive.gaps import begin, new_search, next_row
from patternsearch.searches.average.exhaustive.pairing import pair_rows
from patternsearch.searches.average.exhaustive.plan import search_exhaustively
from patternsearch.searches.average.exhaustive.pool import sift
from patternsearch.searches.average.exhaustive.tables import pairing_for, sieve_for
from patternsearch.work import Work
from tests import twins
from tests.support import close, codes, examples, reference, search_spec

SETTINGS = ("code", "rate", "period", "size", "ebn0", "allow_semi_catastrophic")


def search(row, keep):
    return ps.search(**{key: row[key] for key in SETTINGS if key in row}, keep=keep, no_assess=True)


def by_group(study, period):
    groups = defaultdict(list)
    for candidate in study.candidates:
        groups[candidate.puncturing.repeated_to(period).systematic_bits].append(candidate.p2)
    return groups


def name(row):
    return f"{row['code']} {row['rate']} {row['period']}"


@pytest.mark.parametrize("row", reference("search_counts"), ids=name)
def test_reference_counts_and_best_three(row):
    everything, expected = search(row, keep=10**9), defaultdict(list)
    assert (everything.patterns, len(everything.candidates)) == (
        int(row["patterns"]),
        int(row["classes"]),
    )
    uncounted = row["allow_semi_catastrophic"] == "True"
    assert everything.accepted == (None if uncounted else int(row["accepted"]))
    for best in reference("search_best"):
        if name(best) == name(row):
            expected[int(best["systematic_bits"])].append(close(float(best["p2"])))
    assert by_group(search(row, keep=3), int(row["period"])) == expected


@pytest.mark.parametrize("period", [14, 16])
def test_it_is_no_worse_than_a_heuristic_on_long_periods(period):
    known = [row for row in reference("search_long") if int(row["period"]) == period]
    groups = by_group(search(known[0], keep=1), period)
    for row in known:
        assert groups[int(row["systematic_bits"])][0] <= float(row["p2_at_most"]) * (1 + 1e-9)


@examples(60)
@given(st.data(), codes(), codes(), st.booleans(), st.integers(1, 4), st.floats(-2, 9))
def test_it_equals_scoring_every_pattern(data, code, code2, allow, keep, ebn0):
    period = data.draw(st.sampled_from([6, 7, 5, 4, 3, 2, 1]))
    rate = Fraction(period, data.draw(st.integers(period + 1, 3 * period)))
    size = max(code.period, code2.period) + data.draw(st.integers(1, 90))
    link = {"code": code, "code2": code2, "size": size, "ebn0": ebn0}
    study = ps.search(
        **link, rate=rate, period=period, keep=keep, allow_semi_catastrophic=allow, no_assess=True
    )
    expected, accepted = twins.every_pattern(study.spec.link, ebn0, rate, period, allow)
    assert by_group(study, period) == {s: close(p2[:keep]) for s, p2 in enumerate(expected) if p2}
    assert study.accepted == (None if allow else accepted)


@examples(25)
@given(st.data(), codes(5), st.booleans(), st.floats(-2, 9), st.sampled_from([40, 333, 10**5]))
def test_tight_limits_lose_nothing_that_loose_ones_keep(data, code, allow, ebn0, size):
    period = data.draw(st.integers(8, 13))
    rate = Fraction(period, data.draw(st.integers(period + 1, 5 * period // 2)))
    row = dict(zip(SETTINGS, (code, rate, period, size, ebn0, allow), strict=True))
    tight, loose = (by_group(search(row, keep), period) for keep in (2, 25))
    assert tight == {group: close(p2[:2]) for group, p2 in loose.items()}


@given(st.data(), st.integers(1, 3), st.integers(1, 4), st.integers(0, 999))
def test_the_search_over_gaps_finds_every_row_under_its_limit(data, cycles, orbit, seed):
    period, random = cycles * orbit, np.random.default_rng(seed)
    gaps = data.draw(st.integers(0, period))
    costs = np.triu(random.lognormal(0, 2, (period, period)))
    choices = [np.isin(range(period), c) for c in itertools.combinations(range(period), gaps)]
    values = sorted(1 + x @ costs @ x for x in choices)
    limit, search, found = values[len(values) // 8] * (1 + 1e-9), new_search(period, orbit), []
    search.costs[:] = costs
    begin(search, 1.0, gaps, limit)
    while next_row(search, period - 1 if found else 0, limit):
        found.append(search.paid[period])
    assert sorted(found) == close([value for value in values if value < limit])


@pytest.mark.parametrize("period", [1, 2, 9, 12, 20, 24])
def test_the_shards_hold_every_necklace_once(period):
    found = np.concatenate([rows.necklaces(period, s) for s in range(rows.shard_count(period))])
    burnside = sum(2 ** math.gcd(turn, period) for turn in range(period)) // period
    assert len(np.unique(found)) == len(found) == burnside
    for turn in range(1, period):
        assert (found <= (found << turn | found >> period - turn) & 2**period - 1).all()


def test_the_list_is_the_same_for_any_jobs_and_for_one_shard(monkeypatch):
    one, three = (ps.search(period="19-21", jobs=jobs, no_assess=True) for jobs in (1, 3))
    assert one.candidates == three.candidates
    monkeypatch.setattr(rows, "_SMALLEST_SHARD", 2**40)
    whole = ps.search(period="19-21", no_assess=True)
    assert [c.p2 for c in whole.candidates] == close([c.p2 for c in one.candidates])
    assert whole.accepted == one.accepted


@pytest.mark.parametrize(
    "settings",
    [
        {"period": "2-16"},
        {"period": "2-12", "code": "5/7", "size": 100},
        {"period": "3-15", "rate": "3/4", "size": 10_000, "keep": 1},
        {"period": "2-14", "code": "33/23", "ebn0": 9, "allow_semi_catastrophic": True},
    ],
    ids=str,
)
def test_the_list_does_not_depend_on_rounding(settings, monkeypatch):
    """Another BLAS kernel or vector width changes the last bits of every sum."""
    spec, random = search_spec(settings), np.random.default_rng(1)
    expected = search_exhaustively(spec, Work()).best
    build, weight_costs = Scorer.__init__, Scorer.weight_costs

    def jittered(costs):
        return costs * (1 + np.finfo(float).eps * random.integers(-2, 3, costs.shape))

    def build_jittered(scorer, *arguments):
        build(scorer, *arguments)
        scorer.pair_costs = jittered(scorer.pair_costs)

    monkeypatch.setattr(Scorer, "__init__", build_jittered)
    monkeypatch.setattr(Scorer, "weight_costs", lambda *given: jittered(weight_costs(*given)))
    scorer_for.cache_clear()
    sieve_for.cache_clear()
    try:
        assert search_exhaustively(spec, Work()).best == expected
    finally:
        scorer_for.cache_clear()
        sieve_for.cache_clear()


def test_several_periods_list_a_class_once_and_scoring_gives_its_figures():
    study = ps.search(period="2-8", min_systematic=0.5, no_assess=True)
    assert len({c.puncturing.class_key() for c in study.candidates}) == len(study.candidates)
    assert min(c.systematic_share for c in study.candidates) == 0.5
    assert study.patterns == sum(math.comb(3 * m, 2 * m) for m in range(2, 9))
    assert [c.p2 for c in study.candidates] == [ps.score(c.pattern).p2 for c in study.candidates]
    order = [(comparable(c.p2), c.period, c.pattern) for c in study.candidates]
    assert order == sorted(order)


def test_litt_a_is_the_best_of_period_4_that_sends_a_systematic_bit():
    best = next(c for c in ps.search(period=4, no_assess=True).candidates if c.kind != "NS")
    assert best.puncturing in {Pattern("0010,1101,1111").rotated(turn, 0) for turn in range(4)}


@pytest.mark.parametrize("code", ["17/15", "33/23", "155/103"])
def test_rows_of_the_longest_period_fit_their_machine_words(code):
    """A whole search of period 40 is too long for a test, so this one is on a few rows."""
    spec = search_spec({"code": code, "period": 40, "keep": 1})
    sample = rows.necklaces(40, 12345)[::5003]
    texts = [f"{row:040b}"[::-1] for row in sample]
    heard = [text for text in texts if not twins.has_silent_core(spec.link.code, text)]
    sieve = sieve_for(spec, 40)
    assert sum(rows.count_passing(sieve.tables, sample, 40)) == 40 * len(heard) > 0

    pairing = pairing_for(spec, 40, sift(sieve, sample, 1))
    leaders = pair_rows(pairing, sample, NO_LIMIT * (np.arange(41) == 40), 1)
    by_weight = [[text for text in heard if text.count("1") == ones] for ones in range(41)]
    best = min(
        class_cost(Pattern(f"{'1' * 40},{first},{second}"), spec.link, spec.ebn0, False)
        for first in heard
        for second in by_weight[40 - first.count("1")]
    )
    assert leaders.cost[40, 0] == close(best)
