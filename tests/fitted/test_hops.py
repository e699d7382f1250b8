"""The search on hops, from its answer to its exports."""

from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from patternsearch.present.plots import study_plots
from patternsearch.searches.hopping import proposing
from tests.exporting.test_hardware import COMPILERS, check_c, check_hdl

QUICK = "--standard lte --decoder max-log --effort quick"


def test_it_finds_full_diversity_and_exports_that_order(cli):
    search = f"search --name hop {QUICK} --size 96 --rate 2/3 --hops 3 --channel rayleigh"
    found, text = cli(f"{search} --json").json, " ".join(cli(search).out.split())
    assert (found["diversity"], found["target_fer"], found["hops"]) == (2, 1e-3, 3)
    assert found["gain_db"]["low"] > 0.5 and "/" in found["gain_db"]["over"]
    assert "this rate allows no more" in text and "outage limit" in text
    [answer] = cli("answers hop --json").json
    assert answer["diversity"] == 2 and answer["limit_db"] < answer["need_db"]

    link = {"standard": "lte", "size": 96, "hops": 3}
    llrs = ps.encode(
        found["recommended"], data := np.ones((30, 96), int), ebn0=30, lost_hops=1, **link
    )
    assert np.array_equal(ps.decode(found["recommended"], llrs, **link).data, data)

    frame = ps.load("hop").chosen[0].system.frame
    assert cli("export hop -o wave.h").status == cli("export hop --format hdl -o rtl").status == 0
    check_c(frame.link, frame.positions, COMPILERS[:1])
    check_hdl(frame.link, frame.positions)
    assert "{52, 104, 156}" in Path("wave.h").read_text()
    page = cli("report hop -o -").out
    assert 'class="hop2">c<' in page and "by the Eb/N0 that they seemed to need" in page


def test_a_link_that_loses_too_many_hops_is_told_so(cli):
    search = f"search {QUICK} --size 40 --rate 2/3 --hops 4 --lost-hops 2"
    found = cli(f"{search} --json").json
    assert found["patterns"] == 0 and found["gain_db"]["db"] is found["esn0_db"] is None
    text = " ".join(cli(search).out.split())
    assert "levels off" in text and "No code of this rate survives" in text


@pytest.mark.slow
def test_the_answer_names_a_slightly_longer_frame_that_allows_more_diversity(cli):
    outcome = cli(f"search {QUICK} --size 40 --frame-bits 79 --hops 2 --channel rayleigh")
    assert "One bit more in the frame would allow 2." in " ".join(outcome.out.split())


@pytest.mark.parametrize(
    "flags",
    [
        "--payload 50 --crc 8 --frame-bits 160 --modulation 16qam --channel rician:3 --osd 1",
        "--size 40 --frame-bits 200 --lost-hops 1",
    ],
)
@pytest.mark.slow
def test_any_link_gets_a_pattern_that_can_be_typed_back(cli, flags):
    found = cli(f"search --name hop {QUICK} --hops 4 {flags} --json").json
    assert found["diversity"] >= 2 and found["gain_db"]["db"] >= 0
    assert cli("encode --study hop").out == cli("encode --study hop", found["recommended"]).out


@pytest.mark.slow
def test_a_ladder_gives_each_transmission_its_hops(cli):
    flags = f"--name hop {QUICK} --size 48 --rates 1/3,1/2 --hops 2 --channel rayleigh"
    rungs = cli(f"ladder {flags} --json").json["candidates"]
    assert min(rung["diversity"] for rung in rungs) >= 2
    assert len(cli("encode --study hop").out.strip()) == 156


def test_every_rung_of_a_ladder_on_qam_is_bred(monkeypatch, small_budget):
    bred = []
    breed_rung = proposing.breed_rung

    def recorded(*arguments):
        bred.append(breed_rung(*arguments))
        return bred[-1]

    monkeypatch.setattr(proposing, "breed_rung", recorded)
    link = {"standard": "lte", "size": 48, "modulation": "16qam", "channel": "rayleigh", "hops": 2}
    ps.ladder(**link, rates="1/2,3/4", period=6, decoder="max-log", effort="quick", target_fer=0.1)
    assert len(bred) == 2 and all(rung.systems for rung in bred)


def test_the_answer_and_its_report_are_plain_about_lost_hops(cli, small_budget):
    link = "--size 48 --rate 1/3 --hops 4 --lost-hops 1 --channel rayleigh --target-fer 1e-2"
    printed = " ".join(cli(f"search --name hop {QUICK} {link}").out.split())
    study = ps.load("hop", db="db/results.sqlite")
    assert [key for key in study.to_dict() if not hasattr(study, key)] == ["study"]
    assert f"The lost hops leave {study.diversity - 1} against the fading." in printed
    assert "for BPSK in Gaussian noise, not this channel" in ps.report(study, output=None)

    assert cli("curve --study hop --seed 1 --precision 1").status == 0
    first, added = study_plots(ps.load("hop", db="db/results.sqlite"))[:2]
    colours = [
        {line.get_label(): line.get_color() for line in plot.figure.axes[0].lines}
        for plot in (first, added)
    ]
    assert len(study.featured) > 1
    assert all(colours[0][name] == colours[1][name] for name in study.featured)
