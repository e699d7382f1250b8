"""Frames of an exact length, and the design of the code and its tails."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model.exact import mother_frame
from patternsearch.searches.fitted.baselines import Baselines, conventional_baseline
from patternsearch.searches.fitted.exact_lengths import filled_systems, repeats_for
from patternsearch.searches.fitted.ladders import Rung
from patternsearch.searches.fitted.operating_point import OperatingPoint
from patternsearch.searches.fitted.starts import starting_ladders
from patternsearch.work import Work
from tests.support import examples, link_for, search_spec

pytestmark = pytest.mark.usefixtures("small_budget")
QUICK = "--decoder max-log --target-fer 1e-2"
LINK_KEYS = ("code", "code2", "size", "tails", "modulation", "interleaver")
LINKS = st.one_of(
    st.fixed_dictionaries(
        {
            "code": st.sampled_from(["lte", "33/23", "15+17/13"]),
            "size": st.integers(40, 200).filter(lambda size: size % 7 and size % 15),
            "interleaver": st.just("umts"),
            "tails": st.sampled_from(["whole", "none", "circular"]),
        }
    ),
    st.sampled_from([("cdma2000", 378), ("dvb-rcs2", 112), ("dvb-rcs", 96), ("lte", 104)]).map(
        lambda each: {"standard": each[0], "size": each[1]}
    ),
)


@examples(200)
@given(LINKS, st.floats(0, 1), st.sampled_from([1, 1, 1, 2, 16]))
def test_any_slot_is_filled_exactly_and_its_spelling_gives_the_same_frame(flags, share, most):
    link = link_for(**flags)
    length = round(link.block_bits + 1 + share * (most * link.body_bits - link.block_bits - 1))
    spec = search_spec(flags | {"frame_bits": length, "period": 4})
    link, flags = spec.link, flags | {"tails": spec.link.tails}
    conventional = conventional_baseline(spec, link, [length])
    rung = Rung(link, spec.decoder, repeats_for(link, length), OperatingPoint(3.0, 1e-3, 2.0, 1.5))
    starts = starting_ladders(spec, link, [length], Baselines(conventional, None), Work())
    data = np.random.default_rng(0).integers(2, size=(24, link.block_bits))
    whole = ",".join("1" * link.streams.total)
    filled = [filled_systems(start, [rung], [length], [()]) for start in starts[-1:]]
    for [system] in [conventional, *filled]:
        frames = ps.encode(str(system.puncturing), data, **flags)
        stream = np.zeros((24, link.stream_bits), np.uint8)
        stream[:, mother_frame(link)] = ps.encode(whole, data, **flags)
        assert frames.shape == (24, length)
        assert np.array_equal(frames, stream[:, system.frame.positions])


@pytest.mark.parametrize(
    ("flags", "code", "able_tool"),
    [
        ("--standard lte --size 40 --frame-bits 41", "15/13", "matlab"),
        (
            "--standard lte --size 56 --frame-bits 101 --modulation 16qam --llr-bits 4",
            "15/13",
            "matlab",
        ),
        ("--standard lte --size 40 --frame-bits 146", "15/13", "matlab"),
        ("--standard dvb-rcs2 --size 112 --frame-bits 191", "dvb-rcs2", None),
        (
            "--size 48 --frame-bits 83 --code design --interleaver design --tails design",
            "dvb-rcs",
            "cml",
        ),
    ],
)
@pytest.mark.slow
def test_the_answer_is_pasted_back(cli, flags, code, able_tool):
    """No answer here is periodic, so at most one of the other tools can take it."""
    db = "x.sqlite"
    text, found = (cli(f"search {flags} {QUICK} {more} --db", db) for more in ("", "--json"))
    length, found = int(flags.split("--frame-bits ")[1].split()[0]), found.json
    assert len(text.out.splitlines()) <= 30 and found["frame_bits"] == length
    assert {each["frame_bits"] for each in (*found["curves"], *found["candidates"])} == {length}
    data = np.random.default_rng(0).integers(2, size=(9, found["size"]))
    pasted = ps.encode(found["recommended"], data, **{key: found[key] for key in LINK_KEYS})
    assert np.array_equal(pasted, ps.encode(data=data, study=found["study"], db=db))
    assert pasted.shape == (9, length)
    for words in ("top", "report", "export -o x.csv", "export -o x.tex", "export -o x.h"):
        assert cli(words, "--db", db).status == 0
    assert found["code"] == code
    for tool in ("aff3ct", "itpp", "cml", "matlab"):
        outcome = cli("export --format", tool, "--db", db)
        if tool == able_tool:
            assert outcome.status == 0 and outcome.out
        else:
            assert outcome.status == 2 and "numpy" in outcome.err and not outcome.out
    if "design" in flags:
        assert "4 states" in text.out and "8 states" in text.out


@pytest.mark.parametrize(
    "rungs", ["--frame-bits 200,77,55", "--rates 1/3,9/10,10/11"], ids=["slots", "close rates"]
)
def test_every_rung_adds_bits_to_the_last(cli, rungs):
    cli(f"ladder --name x --standard lte --size 40 {rungs} --target-fer 0.1 --decoder max-log")
    study = ps.load("x")
    low, middle, high = (Counter(c.system.frame.positions.tolist()) for c in study.chosen)
    assert high < middle < low
    assert "rates" in rungs or [each.total() for each in (low, middle, high)] == [200, 77, 55]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--standard lte --size 40 --frame-bits 40", "more than the 40"),
        ("--standard lte --size 40 --frame-bits 90 --rate 1/2", "--rate"),
        ("--code design --size 40", "--interleaver"),
        ("--standard lte --size 40 --llr-bits 9", "8"),
    ],
)
def test_refusals(cli, flags, words):
    outcome = cli(f"search {flags}")
    assert outcome.status == 2 and outcome.err.count("\n") == 1 and words in outcome.err


def test_a_rate_that_looks_like_a_slot_says_how_long_its_frame_is(cli):
    outcome = cli("search --standard lte --size 256 --rate 256/400 --no-assess --period 16")
    assert "412" in outcome.err and "--frame-bits 400" in outcome.err


@pytest.mark.parametrize(
    ("flags", "broken"),
    [("--rate 19/20 --tails none", "lte:43"), ("--rate 2/3 --min-systematic 1", "lte:72")],
)
def test_a_baseline_that_breaks_a_constraint_is_only_shown(cli, flags, broken):
    found = cli(f"search --standard lte --size 40 {flags} {QUICK} --json").json
    assert found["standard"]["pattern"] == broken != found["recommended"]
    patterns = [each["pattern"] for each in (*found["candidates"], found["conventional"])]
    assert len(set(patterns)) == len(patterns) > 2
    assert all(each["floor"] <= 1 for each in found["candidates"])
