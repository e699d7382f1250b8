import json
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model.decoder import LogMap, MaxLog
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.settings.fields import read_system, system_values
from tests.support import any_links, link_for, patterns_for

#: What follows from other fields.
NO_PART = {"link.interleaver.order", "link.channel.modulation.axes"}


def variations(value, path=""):
    """For each field, however deep: its path, and the value with only that changed."""
    for field in fields(value):
        own, name = getattr(value, field.name), f"{path}{field.name}"
        changes = variations(own, f"{name}.") if is_dataclass(own) else [(name, ("other", own))]
        for inner, changed in changes:
            yield inner, replace(value, **{field.name: changed})


def test_the_key_covers_every_field():
    system = System(Pattern("11,10,01"), link_for(standard="lte", size=40), LogMap())
    keys = {path: other.key for path, other in variations(system)}
    assert {path for path, key in keys.items() if key == system.key} == NO_PART
    assert len(set(keys.values())) == len(keys) - 1 >= 17


@given(st.data(), any_links(st.integers(32, 40)), st.booleans())
def test_a_system_is_read_back_from_its_spelling(data, link, stops):
    system = System(
        data.draw(patterns_for(link)), link, MaxLog(scale=0.5, iterations=3, early_stop=stops)
    )
    assert read_system(json.loads(json.dumps(system_values(system)))).key == system.key


@pytest.mark.parametrize(
    "link",
    [
        {"code": "5/7", "interleaver": np.arange(41) * 7 % 41, "tails": "none"},
        {"standard": "vdes:11"},
    ],
)
def test_a_candidate_brings_its_link_to_every_function(link):
    pattern = "standard" if "standard" in link else "11,10,01"
    candidate, quick = ps.score(pattern, **link, distance=1), {"ebn0": 1, "max_frames": 64}
    assert ps.encode(candidate).tolist() == ps.encode(pattern, **link).tolist()
    assert ps.simulate(candidate, **quick) == ps.simulate(pattern, **link, **quick)
    assert ps.score(candidate, distance=1) == candidate
    assert ps.export(pattern=candidate) == ps.export(pattern=pattern, **link)
    assert ps.simulate(candidate, size=50, **quick)[0].size == 50


def test_a_candidate_keeps_its_size_under_another_code():
    candidate = ps.score("11,10,01", standard="lte", size=40, distance=1)
    assert ps.score(candidate, code="5/7") == ps.score("11,10,01", code="5/7", size=40)


def test_a_permutation_of_couples_sets_the_size_of_a_candidate_whose_own_is_odd():
    link = {"code": "dvb-rcs2", "interleaver": [7 * step % 20 for step in range(20)]}
    candidate = ps.score("even:70", size=41, interleaver="umts", code="lte", distance=1)
    assert ps.encode(candidate, **link).tolist() == ps.encode("even:70", **link).tolist()
