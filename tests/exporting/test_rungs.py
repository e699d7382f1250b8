"""Every export of a ladder's rung sends its transmissions in order, or says that it can't."""

import json
import re
from pathlib import Path

import pytest

import patternsearch as ps
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import render
from patternsearch.model.decoder import LogMap
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System, as_rungs
from tests.exporting.test_tools import in_octave
from tests.support import link_for

SIZE = 40
TAILS = list(range(3 * SIZE, 3 * SIZE + 12))
FLAGS = f"--size {SIZE} --interleaver lte"


def places(pattern):
    """The places that a pattern of three rows sends, step by step, without the tails."""
    rows = pattern.split(",")
    period = len(rows[0])
    return [3 * t + s for t in range(SIZE) for s in range(3) if rows[s][t % period] == "1"]


def in_order_of_sending(patterns):
    """The frame of the last of these rungs, of which the first has the highest rate."""
    frame = places(patterns[0]) + TAILS
    for pattern in patterns[1:]:
        frame += [place for place in places(pattern) if place not in frame]
    return frame


def numpy_frames(text):
    exec(text, names := {})
    return [value.tolist() for name, value in names.items() if name.startswith("frame_indices")]


def matlab_frames(text):
    Path("exported.m").write_text(text)
    names = re.findall(r"^outputIndices\w*", text, re.MULTILINE)
    # A step has four bits, of which the third, encoder 2's input, is sent only in its tail.
    body = [4 * t + s for t in range(SIZE) for s in (1, 2, 4)]
    tails = [4 * t + s for pair in ((1, 2), (3, 4)) for t in range(SIZE, SIZE + 3) for s in pair]
    frames = in_octave("exported", f"{{{', '.join(names)}}}")
    return [[(body + tails).index(index) for index in frame] for frame in frames]


def c_frames(text):
    return [json.loads("[" + re.search(r"_places\S+ = {(.*?)}", text, re.S)[1] + "]")]


READERS = {"numpy": numpy_frames, "matlab": matlab_frames, "c": c_frames}


@pytest.mark.parametrize("format", READERS)
def test_a_rungs_frame_is_its_transmissions_with_the_other_rungs_or_alone(cli, stored, format):
    patterns = [rung.pattern for rung in reversed(ps.load("rungs").candidates)]
    lowest, middle, highest = (in_order_of_sending(patterns[:count]) for count in (3, 2, 1))
    for selection, expected in (
        ("", [lowest] if format == "c" else [lowest, middle, highest]),
        ("--limit 1", [lowest]),
        (f"--pattern {patterns[1]}", [middle]),
    ):
        text = cli(f"export rungs {FLAGS} {selection} --format {format}").out
        assert READERS[format](text) == expected


def ladder_on(link, *patterns):
    systems = as_rungs([System(Pattern(text, link.streams), link, LogMap()) for text in patterns])
    return Export([ps.Candidate(system, 4.0) for system in systems])


def test_the_earlier_rungs_also_lose_an_output_that_is_never_sent():
    tails = "steps:" + ",".join(["110000"] * 3 + ["000110"] * 3)
    link = link_for("15+17/13", size=SIZE, tails=tails)
    export = ladder_on(link, "11,11,00,11,00", "11,10,00,01,00")
    lowest, _ = numpy_frames(render("numpy", export).text)
    assert lowest == in_order_of_sending(["11,10,01", "11,11,11"])


@pytest.mark.parametrize("tool", ["aff3ct", "itpp", "cml", "matlab", "numpy"])
@pytest.mark.parametrize(
    ("channel", "order_matters"),
    [
        ({"modulation": "qpsk"}, False),
        ({"modulation": "16qam"}, True),
        ({"channel": "rayleigh"}, True),
    ],
)
def test_a_tool_that_cannot_keep_the_order_says_so_where_it_matters(tool, channel, order_matters):
    link = link_for(standard="lte", size=SIZE, **channel)
    text, cautions = render(tool, ladder_on(link, "11,11,11", "11,10,01"))
    expected = order_matters and tool not in ("matlab", "numpy")
    for said in (text, " ".join(cautions)):
        assert ("not one transmission after the other" in said) == expected
