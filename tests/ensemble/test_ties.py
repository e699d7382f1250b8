"""No ranking or choice hangs on the last bits of a sum, which differ from CPU to CPU."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from patternsearch.measure.ensemble.ranking import with_ranks
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model.pattern import Pattern
from patternsearch.model.ties import comparable, comparable_array
from patternsearch.searches.average.shortlist import Shortlist
from tests.support import close, link_for

#: Two patterns of equal P(2), in the order of their texts.
TIED = [Pattern("111111,000100,100100"), Pattern("111111,100100,000100")]

SEARCHES = """
import json
import patternsearch as ps

quick = {"no_assess": True, "jobs": 1}
studies = [
    ps.search(rate="2/3", period="2-8", allow_semi_catastrophic=True, **quick),
    ps.search(strategy="pseudo-random", period="7,15,31", **quick),
    ps.search(strategy="pseudo-random", code="33/23", rate="3/5", period=15, size=1500, **quick),
    ps.search(strategy="optuna", period=7, size=700, trials=20, **quick),
    ps.ladder("1/3,1/2,2/3", 4, code="5/7", size=400, allow_semi_catastrophic=True, jobs=1),
]
print(json.dumps([[str(c.puncturing) for c in study.candidates] for study in studies]))
"""


def patterns_found(environment):
    command = [sys.executable, "-c", SEARCHES]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_searches_give_the_same_patterns_under_two_blas_kernels():
    # Every x86 CPU that NumPy supports can run Nehalem's kernel, and newer ones choose another.
    native = patterns_found({})
    assert all(native)
    assert patterns_found({"OPENBLAS_CORETYPE": "Nehalem"}) == native


@pytest.mark.parametrize("error", [-1e-15, 0, 1e-15])
def test_patterns_of_equal_p2_are_ranked_by_their_text(error):
    first, second = (score_pattern(pattern, link_for("17/15"), 4.0) for pattern in TIED)
    assert first.p2 == close(second.p2, 1e-14)
    second = replace(second, p2=first.p2 * (1 + error))
    assert [candidate.rank for candidate in with_ranks([first, second])] == [1, 2]
    assert [candidate.rank for candidate in with_ranks([second, first])] == [2, 1]


@pytest.mark.parametrize("error", [-1e-15, 0, 1e-15])
def test_a_shortlist_keeps_the_first_text_of_equal_costs(error):
    shortlist = Shortlist(keep=1)
    shortlist.add(TIED[1], math.pi * (1 + error))
    shortlist.add(TIED[0], math.pi)
    assert shortlist.best(6, 6) == TIED[0].class_key()


def test_rounding_hides_errors_and_keeps_real_differences():
    values = math.pi * np.array([1e-300, 1e-9, 1, 1e280])
    for rounded in (np.vectorize(comparable), comparable_array):
        assert (rounded(values * (1 + 1e-15)) == rounded(values)).all()
        assert (rounded(values * (1 + 1e-8)) > rounded(values)).all()
    assert [comparable(0.0), comparable(math.inf)] == [0, math.inf]
    assert comparable_array(np.array([0, math.inf])).tolist() == [0, math.inf]
