import math
import threading
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import patternsearch as ps
from patternsearch.measure.rare.listing import fullest_spectrum
from patternsearch.measure.spectrum.codewords import Codewords
from patternsearch.measure.spectrum.counting import spectrum_to, spectrum_within
from patternsearch.model.frame import Frame
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.rate_matching import RateMatching
from patternsearch.run.runner import Resources, open_runner
from patternsearch.work import Work, abandoned
from tests import twins
from tests.support import (
    any_links,
    close,
    codes,
    examples,
    link_for,
    patterns,
    patterns_for,
    reference,
)

QUICK = [row for row in reference("spectra") if float(row["baseline_seconds"]) < 25]
TAILS = st.sampled_from(["whole", "ccsds"])


@pytest.mark.parametrize("row", QUICK, ids=lambda row: f"{row['size']} {row['pattern'][:16]}")
def test_reference_spectra(row):
    keys = ("code", "size", "interleaver", "tails", "distance")
    scored = ps.score(row["pattern"], **{key: row[key] for key in keys})
    ours = " ".join("/".join(map(str, line.values())) for line in scored.spectrum)
    assert (ours, scored.complete_to) == (
        row["weight/codewords/input_weight"],
        int(row["distance"]),
    )


def up_to(distance, lines):
    return [line for line in lines if line["weight"] <= distance]


@st.composite
def regular_orders(draw, size):
    count = draw(st.sampled_from([q for q in (1, 2, 3, 4) if size % q == 0]))
    stride = draw(st.sampled_from([p for p in range(1, size) if math.gcd(p, size) == 1]))
    targets = draw(st.permutations(range(count)))
    shifts = [t - stride * i + count * draw(st.integers(0, size)) for i, t in enumerate(targets)]
    return Interleaver.almost_regular(stride, shifts, size).order


@st.composite
def small_codes(draw):
    size, first, second = draw(st.integers(4, 13)), draw(codes()), draw(codes())
    order = draw(st.permutations(range(size)) | regular_orders(size))
    link = Link(first, second, size, Interleaver.listed(order), draw(TAILS))
    if draw(st.integers(0, 4)) == 0:
        link = replace(link, code=(lte := link_for("lte").code), code2=lte, tails="whole")
        return RateMatching.to(draw(st.integers(size + 1, 3 * size + 12))), link
    return draw(patterns(3) | patterns()), link


@examples(200)
@given(small_codes(), st.integers(0, 24))
def test_the_spectrum_is_that_of_all_codewords(case, distance):
    pattern, link = case
    everything = twins.spectrum(Frame.of(pattern, link), 127)
    assert spectrum_to(pattern, link, distance, Work())["lines"] == up_to(distance, everything)
    found = spectrum_within(pattern, link, Work())
    assert up_to(found["complete_to"], found["lines"]) == up_to(found["complete_to"], everything)
    assert found["lines"][0]["weight"] == everything[0]["weight"]


@examples(80)
@given(st.data(), codes(), codes(), patterns(4), TAILS, st.sampled_from([48, 96, 240]))
def test_neither_symmetry_nor_a_short_horizon_changes_the_counts(
    data, first, second, pattern, tails, size
):
    link = Link(first, second, size, Interleaver.listed(data.draw(regular_orders(size))), tails)
    frame = Frame.of(pattern, link)
    plain, distance = Codewords(frame, unit=size), 0
    while distance < 20 and plain.count(distance + 1, most_steps=40_000).is_finished:
        distance += 1
    expected = plain.count(distance, most_steps=40_000)
    tallies = [
        each.count(distance, most_steps=500_000)
        for each in (Codewords(frame), Codewords(frame, span_bytes=4000))
    ]
    assume(all(tally.is_finished for tally in (expected, *tallies)))
    assert [tally.counts for tally in tallies] == [expected.counts] * 2


@settings(max_examples=40)
@given(st.data(), codes(), patterns(4), st.integers(0, 3))
def test_the_parts_of_a_listing_are_those_of_the_whole(data, code, pattern, phase):
    link = Link(code, code, 96, Interleaver.listed(data.draw(regular_orders(96))))
    whole = Codewords(Frame.of(pattern, link), unit=4)

    def copies(codewords, phase=None):
        """Of the codewords with up to three ones, which a cap of six is sure to keep."""
        tally, found = codewords.count(9, 6, 200_000, math.inf), Counter()
        assume(tally.is_finished)
        for word in tally.words:
            has_phase = phase is None or any(one % 4 == phase for one in word.ones)
            if has_phase and len(word.ones) <= 3:
                found[word.weight] += word.copies
        return found

    assert copies(whole) == copies(whole.inside()) + copies(whole.at_the_ends())
    assert copies(whole.through(phase)) == copies(whole.inside(), phase)


def test_symmetry_saves_most_of_the_steps():
    frame = Frame.of(Pattern("11,10,01"), link_for("lte", size=2048, interleaver="lte"))
    plain, shifted = (Codewords(frame, unit).count(16) for unit in (2048, 1))
    assert plain.counts == shifted.counts and plain.steps > 20 * shifted.steps


def test_the_figures_of_the_standard(cli):
    command = "score lte:780 1111,1000,0001 --code lte --size 512 --interleaver lte --ebn0 4"
    standard, usual = cli(command, "--json").json
    counts = [(line["weight"], line["codewords"]) for line in standard["spectrum"]]
    floor = sum(n * ndtr(-math.sqrt(2 * 512 / 780 * d * 10**0.4)) for d, n in counts)
    assert counts[:3] == [(7, 9), (8, 6), (9, 29)]
    assert [standard[key] for key in ("frame_bits", "d_min", "complete_to", "floor")] == [
        780,
        7,
        9,
        close(floor),
    ]
    assert [standard[key] for key in ("period", "kind", "verdict", "p2")] == [None] * 4
    assert (usual["d_min"], usual["complete_to"]) == (8, 10)
    assert "lower bound for an ideal decoder" in " ".join(cli(command, "--distance", 8).out.split())


def test_one_stray_light_codeword_does_not_hide_the_bulk(cli):
    link = "--code lte --size 512 --interleaver lte --ebn0 4"
    stray, other = cli(f"score 1111,1000,0001 1111,0001,0010 {link} --json").json
    [counted] = cli(f"score 1111,1000,0001 {link} --distance 12 --json").json
    assert other["floor"] < stray["floor"] and counted["floor"] * 0.9 < stray["floor"] < 1e-6
    assert ">=" in cli(f"score 1111,1000,0001 {link} --distance 8").out


@examples(120)
@given(
    st.data(),
    any_links(st.integers(5, 12), lambda n: st.permutations(range(n)) | regular_orders(n)),
)
def test_the_spectrum_of_any_code_is_that_of_all_its_codewords(data, link):
    pattern = data.draw(patterns_for(link, 3))
    everything = twins.spectrum(Frame.of(pattern, link), 127)
    distance = everything[0]["weight"] + data.draw(st.integers(0, 10))
    assert spectrum_to(pattern, link, distance, Work())["lines"] == up_to(distance, everything)
    found = fullest_spectrum(pattern, link, Work(), 10**6)
    counts = {line["weight"]: line for line in everything}
    for line in found["lines"]:
        exact = counts[line["weight"]]
        assert (
            line == exact
            if line["weight"] <= found["complete_to"]
            else line["codewords"] <= exact["codewords"]
        )


@pytest.mark.parametrize(("rate", "weight"), [("1/4", 42), ("1/6", 70)])
@pytest.mark.slow
def test_ccsds_shows_its_lightest_codeword(rate, weight):
    data = [int(bit in (1445, 1460)) for bit in range(1784)]
    assert ps.encode("standard", data, standard="ccsds", rate=rate).sum() == weight
    assert ps.score("standard", standard="ccsds", rate=rate).d_min == weight


@pytest.mark.parametrize(("size", "distance"), [(424, 31), (1504, 33)])
def test_the_published_distances_of_dvb_rcs(size, distance):
    """Ould-Cheikh-Mouhamedou, Crozier and Kabal (2004). With CML's swap, the first would be 32."""
    scored = ps.score("standard", standard="dvb-rcs", size=size, rate="1/3", distance=distance)
    assert scored.d_min == distance


def test_a_budget_says_what_is_proven_and_is_the_same_for_any_jobs():
    link, results = link_for("lte", size=1024, interleaver="lte"), []
    for jobs in (1, 3):
        with open_runner(Resources(jobs)) as runner:
            results.append(spectrum_within(Pattern("01,11,01"), link, runner, 30_000_000))
    assert results[0] == results[1]
    assert results[0]["complete_to"] < results[0]["lines"][0]["weight"] - 1


def test_an_abandoned_search_stops():
    event = threading.Event()
    event.set()
    token = abandoned.set(event)
    with pytest.raises(InterruptedError):
        spectrum_to(Pattern("01,11,01"), link_for("lte", size=1024, interleaver="lte"), 59, Work())
    abandoned.reset(token)
