"""Random studies of every kind go into the store, and come back equal."""

import uuid
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model.interleaver import TO_DESIGN, Interleaver
from patternsearch.model.system import as_rungs
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve, CurvePoint, listed_rates, need_from
from patternsearch.results.kinds import study_of
from patternsearch.results.point import SimulatedPoint
from patternsearch.store.store import Store
from tests.support import examples, ladder_spec, patterns_for, search_spec

FLAGS = st.fixed_dictionaries(
    {"size": st.sampled_from([96, 112, 432, 512]), "period": st.sampled_from([2, 4, 12])},
    optional={
        "standard": st.sampled_from(["lte", "vdes:11", "dvb-rcs", "dvb-rcs2"]),
        "code": st.sampled_from(["5/7", "lte", "15+17/13"]),
        "interleaver": st.sampled_from(["random", "random", "umts", "design", range(96, 0, -1)]),
        "tails": st.sampled_from(["whole", "ccsds", "none", "circular"]),
        "decoder": st.just("max-log"),
        "scale": st.sampled_from([0.7, 1]),
        "iterations": st.sampled_from([4, 8]),
        "ebn0": st.sampled_from([3, 4]),
        "seed": st.integers(0, 2),
    },
)


def curve_of(system, deepest=1e-3, spread=1.2):
    points = [
        CurvePoint(db, db, fer, fer / spread, fer * spread, "counted")
        for db, fer in ((1.0, 0.5), (5.0, deepest / 2))
    ]
    needs = [need_from(points, fer) for fer in listed_rates(deepest, deepest)]
    return Curve(system, deepest, deepest, needs, points, [])


@st.composite
def studies(draw, make):
    try:
        spec = make(draw(FLAGS))
    except ps.InputError:
        assume(False)
    link, now = spec.link, datetime(2026, 1, 1, tzinfo=UTC)
    if link.interleaver == TO_DESIGN:
        link = replace(link, interleaver=Interleaver.almost_regular(5, [0, 2], link.steps))
    patterns = draw(st.lists(patterns_for(link), min_size=4, max_size=4, unique=True))
    line = {"weight": 7, "codewords": 2, "input_weight": 5}
    figures = {"spectrum": [line], "complete_to": 8} if link.has_interleaver else {"p2": 1e-9}
    scored = [Candidate.of(p, link, spec.ebn0, **figures) for p in patterns]
    systems = [replace(candidate.system, decoder=spec.decoder) for candidate in scored]
    systems[:2] = as_rungs(systems[:2])
    # The same rows on another interleaver are another system.
    twin = replace(
        systems[0], link=replace(link, interleaver=Interleaver.listed(range(link.steps)))
    )
    points = [SimulatedPoint(system, 1.5, 32, 1, 4, 2) for system in (systems[0], twin)]
    return study_of(
        *(uuid.uuid4().hex, spec),
        **{"status": "finished", "started": now, "finished": now, "patterns": 7, "accepted": 5},
        built=None if link == spec.link else link,
        candidates=[replace(c, rank=rank) for rank, c in enumerate(scored[:2], 1)],
        baselines=scored[2:] if link.has_interleaver else scored[2:3],
        recommendation=patterns[1],
        curves=list(map(curve_of, systems)) if link.has_interleaver else [],
        added_curves=[curve_of(systems[0]), curve_of(twin)],
        simulated=points[:1],
        simulations=points,
    ).with_answer()


@pytest.mark.parametrize(
    "make", [search_spec, lambda flags: ladder_spec(flags | {"rates": "1/2,2/3"})]
)
@examples(120)
@given(st.data())
@pytest.mark.slow
def test_a_study_is_read_back_equal(db, make, data):
    study = data.draw(studies(make))
    with Store(db, create=True) as store:
        store.finish(store.add(study, False, None), study)
        assert store.load(study.name).study == study
        assert store.entries(study.name)[0].study.spec == study.spec


def test_a_curve_replaces_only_those_that_it_is_as_good_as(db):
    study = ps.search(period=2, no_assess=True, db=db)
    system = study.candidates[0].system
    deep = curve_of(system, 1e-8)
    shallow = curve_of(system, 1e-3, 3)
    sharp = curve_of(system, 1e-3, 1.01)
    with Store(db) as store:
        number = store.load().id
        assert [store.add_curve(number, c) for c in (shallow, deep, shallow)] == [True, True, False]
        assert store.load().study.added_curves == [deep]
        assert store.add_curve(number, sharp) and store.load().study.added_curves == [deep, sharp]
