from pathlib import Path

import numpy as np
import pytest

from patternsearch.codes import permutations
from patternsearch.codes.frame import Frame
from patternsearch.settings.links import fitted_to
from patternsearch.settings.patterns import parse_pattern
from tests import twins
from tests.support import compile_and_run, link_for, reference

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
    assert link.frame_bits(pattern) == len(row["sent"])


def test_a_symmetry_is_found_in_a_plain_list():
    assert link_for(interleaver=permutations.lte_order(6144)).interleaver.period == 32
    assert link_for(interleaver="umts").interleaver.period == 1000
