from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.model import permutations
from patternsearch.model.encoder import encoded
from patternsearch.model.frame import Frame
from patternsearch.settings.patterns import parse_pattern
from patternsearch.settings.puncturings import fitted_to
from tests import twins
from tests.support import any_links, compile_and_run, link_for, reference

ITPP_DIGESTS = """
#include <itpp/itcomm.h>
int main(int count, char **sizes) {
  for (int i = 1; i < count; ++i) {
    const itpp::ivec order = itpp::%s_turbo_interleaver_sequence(std::atoi(sizes[i]));
    long long digest = 0;
    for (long long step = 0; step < order.size(); ++step) digest += step * step * order(int(step));
    std::cout << digest << " ";
  }
}
"""


def test_the_lte_table():
    expected = {int(row["K"]): (int(row["f1"]), int(row["f2"])) for row in reference("lte_qpp")}
    assert {size: permutations.lte_factors(size) for size in permutations.LTE_SIZES} == expected


@pytest.mark.parametrize(
    ("name", "sizes", "order"),
    [
        ("lte", permutations.LTE_SIZES, permutations.lte_order),
        (
            "wcdma",
            [*range(40, 560), *range(560, 5114, 20), 2281, 2481, 3161, 3210, 3211, 5114],
            permutations.umts_order,
        ),
    ],
)
def test_interleavers_agree_with_itpp(name, sizes, order):
    Path("main.cpp").write_text(ITPP_DIGESTS % name)
    theirs = compile_and_run("main.cpp", *map(str, sizes)).split()
    assert [str(np.arange(size) ** 2 @ order(size)) for size in sizes] == theirs


@pytest.mark.parametrize("row", reference("frames"), ids=lambda row: row["pattern"])
def test_frames_bit_for_bit(row):
    link = link_for(row["code"], None, row["size"], interleaver=row["interleaver"])
    pattern = fitted_to(parse_pattern(row["pattern"]), link)
    sent = twins.unpunctured(link, list(map(int, row["data"])))[Frame.of(pattern, link).positions]
    assert "".join(map(str, sent)) == row["sent"]
    assert pattern.length(link) == len(row["sent"])


def test_a_symmetry_is_found_in_a_plain_list():
    assert link_for(interleaver=permutations.lte_order(6144)).interleaver.period == 32
    assert link_for(interleaver="umts").interleaver.period == 1000


@pytest.mark.parametrize(
    "row", reference("standard_frames"), ids=lambda row: " ".join(list(row.values())[:4])
)
def test_the_standards_frames(row):
    link = {key: row[key] or None for key in ("standard", "size", "rate")}
    assert "".join(map(str, ps.encode(row["pattern"], row["data"], **link))) == row["frame"]


@settings(max_examples=60)
@given(st.data(), any_links(st.integers(4, 30)))
def test_the_encoder_of_any_code_equals_its_shift_registers(data, link):
    bits = data.draw(
        st.lists(st.integers(0, 1), min_size=link.block_bits, max_size=link.block_bits)
    )
    assert encoded(link, np.array([bits]))[0].tolist() == twins.unpunctured(link, bits).tolist()


def test_every_standard_has_a_code_at_each_of_its_sizes_and_rates(cli):
    listed = cli("standards --json").json
    assert len(listed) == 16 + 40 and "vdes:11" in cli("standards").out
    for standard in listed:
        for size in standard["sizes"]:
            link = link_for(standard=standard["name"], size=size)
            assert sorted(link.order) == list(range(size))
        size = min(standard["sizes"], key=lambda size: abs(size - 1000))
        for rate in standard["rates"] or ["1/4", "2/3"]:
            frame = ps.encode("standard", standard=standard["name"], size=size, rate=rate)
            assert size / len(frame) == pytest.approx(float(Fraction(rate)), rel=0.04)


def test_encode_takes_typed_bits_a_file_or_nothing(cli):
    command, block = "encode 11,10,01 --standard lte", "0110" * 10
    [typed] = cli(command, "--data", block, "--json").json
    Path("data.txt").write_text(f"# two blocks\nbits\n{','.join(block)}\n\n[{' '.join(block)}]\n")
    assert cli(command, "--data", "data.txt").out == f"{typed['frame']}\n" * 2
    assert ps.encode("11,10,01", "data.txt", standard="lte").shape == (2, 92)
    [drawn] = cli(command, "--size", 40, "--seed", 3, "--json").json
    assert cli(command, "--data", drawn["data"]).out.strip() == drawn["frame"] != typed["frame"]
    Path("data.txt").write_text(f"{block}\n{block[1:]}2\n")
    assert "line 2" in cli(command, "--data", "data.txt").err
    Path("data.txt").write_text(f"n/a{block[1:]}\n{block}\n")
    assert "line 1" in cli(command, "--data", "data.txt").err
    np.savetxt("data.txt", [list(map(int, block))])
    assert cli(command, "--data", "data.txt").out.strip() == typed["frame"]


def test_the_flags_spell_what_a_standard_sets():
    data, tails = [1, 0, 0] * 144, "steps:110000 110000 100000 000110 000110 000100"
    interleaver = "vdes:2:127,191,241,5,83,109,107,179"
    spelt = ps.encode(
        "steps:110000,100010", data, code="15+17/13", interleaver=interleaver, tails=tails
    )
    assert spelt.tolist() == ps.encode("standard", data, standard="vdes:11").tolist()
    assert len(ps.encode("standard", data, standard="vdes:11", tails="none")) == 864


def test_transmissions_are_sent_one_after_the_other():
    parts = [ps.encode(each, standard="lte", size=40) for each in ("lte:60", "lte:30@2")]
    assert ps.encode("lte:60@0+30@2", standard="lte", size=40).tolist() == [*parts[0], *parts[1]]
