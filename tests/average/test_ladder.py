import functools
import itertools
import math

import pytest

from patternsearch.measure.ensemble.erasure import erasure_threshold
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.searches.average import ladder
from patternsearch.work import Work
from tests.support import ladder_spec


def brute_force(spec):
    """The least sum of log P(2) over all nested patterns; each rung is a set of bits."""
    period, link = spec.periods[0], spec.link
    threshold = functools.cache(lambda key: erasure_threshold(key, link))
    verdicts = ["ok", "semi-catastrophic"][: 1 + spec.allow_semi_catastrophic]

    @functools.cache
    def best_within(bits, rung):
        if rung == len(spec.rates):
            return 0.0
        rate, options = spec.rates[rung], [math.inf]
        least = 0.95 * threshold(conventional_pattern(rate))
        for subset in itertools.combinations(bits, int(period / rate)):
            pattern = Pattern.from_bits(
                [r * period + m in subset for m in range(period)] for r in range(3)
            )
            scored = score_pattern(pattern, link, spec.ebn0)
            if scored.verdict in verdicts and threshold(pattern.class_key()) >= least:
                options.append(math.log(scored.p2) + best_within(subset, rung + 1))
        return min(options)

    return best_within(tuple(range(3 * period)), 0)


def value(spec):
    rungs = ladder.search_ladder(spec, Work()).best
    if not rungs:
        return math.inf
    assert [(rung.rate, rung.period) for rung in rungs] == [
        (rate, spec.periods[0]) for rate in spec.rates
    ]
    for lower, higher in itertools.pairwise(rungs):
        assert (lower.bits >= higher.bits).all()
    return sum(math.log(score_pattern(rung, spec.link, spec.ebn0).p2) for rung in rungs)


CASES = [
    ("17/15", "1/3,1/2,2/3", 2, True),
    ("5/7", "3/8,1/2,3/5", 3, False),
    ("17/15", "3/7,1/2,3/4", 3, True),
    ("15/13", "2/5,1/2,2/3", 4, True),
    ("15/13", "2/5,1/2", 4, False),
    ("5/7", "1/2,4/5", 4, False),
]
KEYS = ("code", "rates", "period", "allow_semi_catastrophic")


@pytest.mark.parametrize("case", CASES, ids=str)
def test_it_equals_brute_force(case):
    spec = ladder_spec(dict(zip(KEYS, case, strict=True)) | {"size": 203})
    assert value(spec) == pytest.approx(brute_force(spec), abs=1e-9)


def test_a_narrow_beam_loses_little(monkeypatch):
    spec = ladder_spec(dict(zip(KEYS, CASES[3], strict=True)))
    wide = value(spec)
    monkeypatch.setattr(ladder, "_width", lambda period: 48)
    assert wide - 1e-9 <= value(spec) < wide + 0.02
