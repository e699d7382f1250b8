"""What a user gets without asking for anything is right."""

import re

import pytest

import patternsearch as ps

FAMILY = "search --name m --code 15/13 --strategy pseudo-random --period 7,15"


@pytest.mark.parametrize("more", ["", "--no-assess"])
def test_the_first_pattern_of_a_selection_decodes(cli, more):
    cli(f"{FAMILY} {more}")
    assert cli("export m --by p2 --limit 1 --json").json[0]["pattern"] == "0,1,1"
    firsts = {
        cli(f"{command} --json").json[0]["pattern"]
        for command in ("export m", "export m --limit 1", "top m")
    }
    [first] = firsts
    hopeless, ours = ps.simulate("0,1,1", first, code="15/13", ebn0=2.5, max_frames=64)
    assert hopeless.fer > 0.5 and ours.fer < 0.1
    kinds = [candidate["kind"] for candidate in cli("top m --json").json]
    assert "NS" in kinds and kinds[-kinds.count("NS") :] == ["NS"] * kinds.count("NS")


@pytest.mark.parametrize(
    ("flags", "standard"),
    [
        ("lte:92 --interleaver lte --size 40", "lte"),
        ("lte:92 --interleaver qpp:3,10 --size 40", "lte"),
        ("1,1,1,0,1,0 --interleaver dvb-rcs2 --size 112", "dvb-rcs2"),
    ],
)
def test_a_part_of_a_standard_brings_its_code(cli, flags, standard):
    plain = cli(f"encode {flags} --json")
    assert plain.json == cli(f"encode {flags} --standard {standard} --json").json
    assert "Warning" not in plain.err


def test_semi_catastrophic_patterns_compete_where_the_screen_leaves_no_systematic_one(cli):
    link = "--code 15/13 --rate 4/5 --period 8 --keep 1"
    found = cli(f"search --name x {link} --json").json
    unscreened = cli(f"search {link} --allow-semi-catastrophic --json").json
    *ranked, winner = found["candidates"]
    assert found["recommended"] == unscreened["recommended"] == winner["pattern"]
    assert (winner["rank"], winner["verdict"]) == (None, "semi-catastrophic")
    assert winner["bound"] < found["conventional"]["bound"]
    assert all(candidate["verdict"] == "ok" and candidate["rank"] for candidate in ranked)
    stored = cli(f"search --name x {link}")
    assert "semi-catastrophic" in stored.out and "no gain" not in stored.out
    assert cli(f"search --name x {link} --json").json == found
    assert cli("export x --limit 1 --json").json[0]["pattern"] == winner["pattern"]


def test_a_ladder_takes_semi_catastrophic_rungs_if_there_is_no_other(cli):
    command = "ladder --code lte --rates 1/3,1/2,2/3 --period 4"
    assert "A rung is semi-catastrophic" in " ".join(cli(command).out.split())
    unscreened = cli(command, "--allow-semi-catastrophic", "--json").json
    assert cli(command, "--json").json["candidates"] == unscreened["candidates"]


def test_the_advice_of_a_search_without_gain_can_be_followed(cli):
    search = "search --strategy pseudo-random --code lte --margin 0 --keep 1"
    printed = " ".join(cli(search).out.split())
    advice = re.search(r"To widen the search, give (.*?)\.", printed)[1].replace(" and ", " ")
    assert "--period 2" in advice and cli(f"{search} {advice}").status == 0
