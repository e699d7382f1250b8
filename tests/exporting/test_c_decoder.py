"""The C header's decoder, held to `decode` bit for bit."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.exporting.c_header import as_c_header
from patternsearch.exporting.export import Export
from patternsearch.kernels.decoding import FrameDecoder
from patternsearch.model.crc import CRCS
from patternsearch.model.decoder import MaxLog, Quantiser
from patternsearch.model.encoder import encoded
from patternsearch.model.system import System
from tests.exporting.test_hardware import (
    COMPILERS,
    STRICT,
    SYSTEMS,
    AnyPlaces,
    run,
    text_of,
    vectors,
    words,
)
from tests.support import ROOT, RUN_ALL

# Prints the self-test and the memory's size, and then decodes the frames of floats on its input.
PROGRAM = r"""
#include <stdio.h>
#include <string.h>
#include "wave.h"
static wave_decoder memory;
static float soft[WAVE_FRAME_BITS];
static int16_t llrs[WAVE_FRAME_BITS];
static uint8_t data[WAVE_DATA_BITS];
int main(void) {
    printf("%d %d\n", wave_self_test(), (int)sizeof memory);
    while (fread(soft, sizeof soft, 1, stdin) == 1) {
        for (int i = 0; i < WAVE_FRAME_BITS; i++) llrs[i] = wave_llr(soft[i]);
        for (int i = 0; i < WAVE_FRAME_BITS; i++) if (soft[i] < -1e6f) llrs[i] = INT16_MIN;
        memset(&memory, 0xA5, sizeof memory);
        printf("%d ", wave_decode(&memory, llrs, data));
        for (int i = 0; i < WAVE_DATA_BITS; i++) putchar('0' + data[i]);
        putchar('\n');
    }
    return 0;
}
"""
LINK = "--pattern lte:99 --standard lte --payload 30 --crc 8 --decoder max-log"


def run_decoder(llrs, compiler=COMPILERS[0]):
    Path("main.c").write_text(PROGRAM)
    run(*compiler, *STRICT, "main.c", "-o", "main")
    np.asarray(llrs, np.float32).tofile("llrs.f32")
    with open("llrs.f32", "rb") as file:
        return run("./main", stdin=file).splitlines()


@st.composite
def receivers(draw):
    puncturing, link = draw(SYSTEMS)
    crc = draw(st.sampled_from([None, *(crc for crc in CRCS.values() if crc.bits < 24)]))
    if crc and crc.bits + 1 < link.block_bits:
        link = replace(link, crc=crc)
    if not isinstance(puncturing, AnyPlaces):
        link = replace(link, filler_bits=draw(st.integers(0, min(5, link.payload_bits - 1))))
    osd = draw(st.sampled_from([2, None, 1]))
    bits = draw(st.sampled_from([None, None, 1, 3, 8]))
    decoder = MaxLog(
        scale=draw(st.sampled_from([0.75, 1.0, 0.6875])),
        iterations=draw(st.sampled_from([8, 3, 1, 19])),
        quantiser=Quantiser(bits, bits and draw(st.sampled_from([0.07, 0.5, 1.3]))),
        osd=osd,
        osd_crc_bits=draw(st.integers(0, link.crc_bits)) if osd and link.crc else None,
    )
    system = System(puncturing, link, decoder)
    assume(system.frame.bits > 1)
    return system


def hard_and_easy_frames(system):
    """Noise of every strength, and then the largest inputs: right, random and all alike."""
    random, link = np.random.default_rng(2), system.link
    payloads = random.integers(2, size=(80, link.payload_bits), dtype=np.uint8)
    signs = 1 - 2.0 * encoded(link, link.blocks_of(payloads))[:, system.frame.positions]
    means = np.geomspace(0.1, 40, len(signs))[:, None]
    noisy = means * signs + np.sqrt(2 * means) * random.standard_normal(signs.shape)
    flipped = signs[:8] * random.choice([1, -1], signs[:8].shape, p=[0.9, 0.1])
    extremes = [signs[:4], flipped, np.sign(noisy[:8]), abs(signs[:1]), -abs(signs[:1])]
    return np.vstack([noisy, 1e9 * np.vstack(extremes), 0 * signs[:1]]).astype(np.float32)


@settings(max_examples=50 if RUN_ALL else 5)
@given(receivers())
def test_the_c_equals_decode_on_any_system(system):
    candidate = ps.Candidate.of(system.puncturing, system.link, 4.0)
    header = as_c_header(Export([replace(candidate, system=system)]), Path("wave.h"))
    Path("wave.h").write_text(header)
    llrs = hard_and_easy_frames(system)
    data, iterations, crc_ok = FrameDecoder(system).decode(llrs).decoded
    results = iterations if crc_ok is None else np.where(crc_ok, iterations, -iterations)
    stated = re.search(r"working memory: ([\d,]+) bytes", header)[1].replace(",", "")
    expected = [f"{result} {text_of(row)}" for result, row in zip(results, data, strict=True)]
    assert run_decoder(llrs) == [f"0 {stated}", *expected]


def test_the_header_is_cpp_too_and_its_self_test_sees_a_changed_decoder(cli):
    assert cli(f"export {LINK} --osd 2 -o wave.h").status == 0
    assert run_decoder([], COMPILERS[1])[0].startswith("0 ")
    header = Path("wave.h").read_text()
    Path("wave.h").write_text(re.sub(r"(EXTRINSIC_SCALE) \d+", r"\1 2000", header))
    assert int(run_decoder([], ("gcc",))[0].split()[0]) > 4


def test_a_log_map_header_says_how_to_get_a_decoder(cli):
    header = cli("export --pattern lte:99 --standard lte --size 40 --format c").out
    assert "--decoder max-log" in header and "pattern_decode" not in header


def test_the_hdl_folders_noisy_vectors_have_the_answers_of_decode(cli):
    assert cli(f"export {LINK} --format hdl -o rtl").status == 0
    llrs, results = (
        np.array([int(word, 16) for word in words(f"rtl/{name}.mem")], np.uint16).view(np.int16)
        for name in ("llrs", "results")
    )
    assert "16 for an LLR of 1" in Path("rtl/notes.txt").read_text()
    decoded = ps.decode("lte:99", llrs / 16, standard="lte", payload=30, crc=8, decoder="max-log")
    assert np.array_equal(decoded.data, vectors("rtl/decoded.mem", 30))
    assert np.array_equal(decoded.iterations, abs(results))
    assert decoded.crc_ok.tolist() == (results > 0).tolist() == [True, True, False]


@pytest.mark.usefixtures("small_budget")
@pytest.mark.slow
def test_the_manuals_program_decodes_what_it_encodes(cli):
    page = (ROOT / "docs/decode.md").read_text()
    search, export = re.findall(r"\$ patternsearch ((?:search|export) .*)", page)[:2]
    assert cli(search).status == cli(export).status == 0
    Path("link.c").write_text(re.search(r"```c\n(.*?)```", page, re.S)[1])
    run(*re.search(r"^cc .*-lm", page, re.M)[0].replace("cc", "gcc", 1).split(), *STRICT)
    wrong, frames = map(int, re.match(r"(\d+) of (\d+)", run("./link")).groups())
    [point] = ps.simulate(study=ps.load(), ebn0=2.5, frame_errors=1000)[:1]
    assert wrong / frames == pytest.approx(point.fer, rel=4 / np.sqrt(wrong) + 0.1)


@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize("hopping", ["", "--channel rayleigh --hops 3"], ids=["plain", "hops"])
@pytest.mark.slow
def test_the_readmes_receiver_loses_the_frames_that_the_search_promises(cli, hopping):
    page = (ROOT / "README.md").read_text()
    assert hopping in page
    search = re.search(r"\$ patternsearch (search .*) --target-fer", page)[1]
    answer = cli(f"{search} {hopping} --target-fer 1e-1 --effort quick --json").json
    assert cli(re.search(r"\$ patternsearch (export .*?) +#", page)[1]).status == 0
    Path("receive.c").write_text(re.search(r"```c\n(.*?)```", page, re.S)[1])
    run(*re.search(r"^cc .*", page, re.M)[0].replace("cc", "gcc", 1).split(), *STRICT)
    point = min(answer["curves"][0]["points"], key=lambda point: abs(point["fer"] - 0.1))
    llrs = cli(f"encode --study slot --blocks 1000 --ebn0 {point['ebn0']}").out
    passed, frames = map(int, re.findall(r"\d+", run("./receive", input=llrs)))
    assert frames == 1000
    assert 0.7 * point["fer_low"] < 1 - passed / frames < 1.3 * point["fer_high"]
