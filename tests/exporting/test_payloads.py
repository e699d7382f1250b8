"""Exports of a link with a CRC or fillers, run in the real tools and held to `encode`."""

from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from patternsearch.errors import InputError
from patternsearch.exporting.identifiers import c_guard
from tests import twins
from tests.exporting.test_hardware import BENCH, COMPILERS, run, run_bench, run_c, text_of, vectors
from tests.exporting.test_tools import in_octave
from tests.support import link_for

LTE = {"standard": "lte", "size": 64}
BINARY = [
    ("lte:101", LTE | {"payload": 27, "crc": "32"}),
    ("11,10,01", LTE | {"payload": 59}),
    ("11,10,01", LTE | {"crc": "0x25:1F:0B"}),
]
DUO_BINARY = ("standard", {"standard": "dvb-rcs2", "size": 112, "payload": 91, "crc": "16-dvb"})


def payload_for(link):
    return np.random.default_rng(2).integers(2, size=link.payload_bits)


@pytest.mark.parametrize(("pattern", "flags"), [*BINARY, DUO_BINARY])
def test_the_c_adds_the_fillers_and_the_crc(pattern, flags):
    link = link_for(**flags)
    payload = payload_for(link)
    ps.export(pattern=pattern, **flags, output="wave.h")
    for compiler in COMPILERS:
        verdict, frame, *llrs = run_c(payload, compiler)
        assert (verdict, frame) == ("0", text_of(ps.encode(pattern, data=payload, **flags)))
        assert np.flatnonzero(np.array(llrs) == "10000").tolist() == link.filler_places.tolist()


@pytest.mark.parametrize(("pattern", "flags"), [*BINARY, DUO_BINARY])
def test_the_verilog_adds_the_fillers_and_the_crc(pattern, flags):
    ps.export(pattern=pattern, **flags, format="hdl", output="rtl")
    payloads = vectors("rtl/data.mem", link_for(**flags).payload_bits)
    frames = ps.encode(pattern, data=payloads, **flags)
    assert np.array_equal(vectors("rtl/frames.mem", frames.shape[1]), frames)
    assert run_bench() == "PASS"
    assert run("verilator", "--lint-only", "-Wall", "--timing", *BENCH, cwd="rtl") == ""


@pytest.mark.parametrize(("pattern", "flags"), [*BINARY, DUO_BINARY])
def test_numpy_builds_the_block_and_selects_the_frame(pattern, flags):
    link = link_for(**flags)
    payload = payload_for(link)
    exec(text := ps.export(pattern=pattern, **flags, format="numpy"), names := {})
    block = names["blocks_of"](payload)
    frame = twins.unpunctured(link, block.tolist())[names["frame_indices"]]
    assert np.array_equal(frame, ps.encode(pattern, data=payload, **flags))
    assert f"Frame length: {len(frame)} bits for {len(payload)} data bits" in text
    assert np.array_equal(block[names["payload"]], payload)
    if link.crc:
        damaged = block ^ (np.arange(len(block)) == link.filler_bits)
        assert names["passes_crc"]([block, damaged]).tolist() == [True, False]


@pytest.mark.parametrize(("pattern", "flags"), BINARY)
def test_matlab_builds_the_block_and_selects_the_frame(pattern, flags):
    link = link_for(**flags)
    payload = payload_for(link)
    Path("exported.m").write_text(ps.export(pattern=pattern, **flags, format="matlab"))
    script = f"exported; block = blockOf({payload.tolist()}.')"
    decoded = "inputIndices" if link.filler_bits else "outputIndices"
    block, back, indices, inputs = in_octave(
        script, f"{{block, payloadOf(block), outputIndices, {decoded}}}"
    )
    assert back == payload.tolist()
    # MATLAB's stream has each encoder's input and parity at every step.
    stream = twins.unpunctured(link, block)
    theirs = np.hstack([stream[link.encoder_places(encoder)] for encoder in range(2)]).ravel()
    sent = theirs[np.array(indices) - 1]
    if not link.filler_bits:
        # From a mask, the script sends both tails together, where we send them in turn.
        tails = sent[-link.tail_bits :].reshape(link.memory, 2, -1)  # [step, encoder, bit]
        sent[-link.tail_bits :] = tails.swapaxes(0, 1).ravel()
    assert np.array_equal(sent, ps.encode(pattern, data=payload, **flags))
    assert sorted(set(inputs) - set(indices)) == list(range(1, 4 * link.filler_bits, 4))


@pytest.mark.parametrize("tool", ["aff3ct", "itpp", "cml"])
@pytest.mark.parametrize("more", [{"crc": "8"}, {"payload": 60}])
def test_the_other_tools_refuse_a_crc_and_fillers(tool, more):
    with pytest.raises(InputError, match="can't carry a CRC or fillers"):
        ps.export(pattern="11,10,01", **LTE, **more, format=tool)


@pytest.mark.parametrize("format", ["aff3ct", "itpp", "cml", "numpy", "matlab", "hdl"])
def test_an_export_without_osd_says_what_it_loses(cli, format):
    done = cli(f"export --pattern 11,10,01 --standard lte --size 40 --osd 1 --format {format} -o x")
    written = Path("x/notes.txt" if format == "hdl" else "x").read_text()
    assert "has no ordered statistics decoding" in written
    assert "has no ordered statistics decoding" in done.err


@pytest.mark.parametrize(
    "command",
    ["export --format latex --pattern", "simulate --ebn0 0"],
)
def test_an_answer_says_how_many_bits_detect_errors(cli, command):
    text = cli(f"{command} 11,10,01 --standard lte --size 40 --crc 11 --osd 1").out
    assert "OSD uses 3 of the CRC's 11 bits, which leaves 8 for detection." in text


def test_headers_with_the_same_names_have_different_guards():
    assert len({c_guard(Path(file)) for file in ("a-b.h", "a_b.h", "A_b.h", "a b.h")}) == 4
