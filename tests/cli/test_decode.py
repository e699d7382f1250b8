"""`decode`, the noisy frames of `encode`, and a user's function as the decoder."""

import json
from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from tests.support import RUN_ALL, compile_and_run, run_process

LINK = {"standard": "lte", "payload": 32, "crc": 8}
FLAGS = "lte:96 --standard lte --payload 32 --crc 8"
#: A pattern, its link, its decoder, and three Eb/N0.
SYSTEMS = [
    ("lte:96", LINK, {"decoder": "max-log", "osd": 2}, (1, 2, 3)),
    ("standard", {"standard": "dvb-rcs2", "size": 112}, {"decoder": "max-log"}, (0.5, 1.25, 2)),
    ("11,10,01", {"standard": "lte", "size": 104, "modulation": "16qam"}, {}, (3, 4, 5)),
    ("lte:400", {"standard": "lte", "size": 40}, {"decoder": "max-log", "llr_bits": 3}, (1, 2, 3)),
    ("lte:130", {"standard": "lte", "payload": 50, "channel": "rayleigh"}, {}, (2, 3.5, 5)),
]
# Prints a line of data, and a line of LLRs, for each noisy frame of IT++'s own LTE encoder.
ITPP_FRAMES = r"""
#include <itpp/itcomm.h>
#include <iostream>
int main() {
  itpp::ivec gen = "11 13";
  itpp::Turbo_Codec codec;
  codec.set_parameters(gen, gen, 4, itpp::lte_turbo_interleaver_sequence(104));
  const double n0 = 324.0 / 104 / itpp::inv_dB(3.5);
  itpp::AWGN_Channel channel(n0 / 2);
  for (int frame = 0; frame < 20; ++frame) {
    itpp::bvec data = itpp::randb(104), coded;
    codec.encode(data, coded);
    std::cout << data << "\n" << 4 / n0 * channel(itpp::BPSK().modulate_bits(coded)) << "\n";
  }
}
"""


def payloads(count, bits=32):
    return np.random.default_rng(3).integers(2, size=(count, bits), dtype=np.uint8)


def lines_of(data):
    return "".join("".join(map(str, row)) + "\n" for row in data)


@pytest.mark.parametrize(("pattern", "link", "decoder", "ebn0s"), SYSTEMS)
def test_noisy_frames_decode_with_the_error_rate_of_simulate(pattern, link, decoder, ebn0s):
    for point in ps.simulate(pattern, ebn0=ebn0s, frame_errors=400, **link, **decoder):
        data = payloads(round((600 if RUN_ALL else 200) / point.fer), point.payload)
        decoded = ps.decode(
            pattern, ps.encode(pattern, data, ebn0=point.ebn0, **link), **link, **decoder
        )
        is_wrong = (decoded.data != data).any(axis=1)
        errors = np.count_nonzero(is_wrong | (False if decoded.crc_ok is None else ~decoded.crc_ok))
        spread = np.sqrt(1 / errors + 1 / point.frame_errors)
        assert abs(np.log(errors / len(data) / point.fer)) < 3 * spread


def test_the_llrs_of_bpsk_have_the_textbooks_mean_and_variance():
    data = payloads(2000)
    signs = 1 - 2.0 * ps.encode("lte:96", data, **LINK)
    llrs = ps.encode("lte:96", data, esn0=-1, **LINK)
    mean = 4 * 10**-0.1
    assert ((llrs * signs).mean(), (llrs * signs).var()) == pytest.approx((mean, 2 * mean), 0.01)
    assert np.allclose(llrs, ps.encode("lte:96", data, ebn0=-1 + 10 * np.log10(3), **LINK), 0, 1e-4)
    assert not np.allclose(llrs, ps.encode("lte:96", data, esn0=-1, seed=1, **LINK))


@pytest.mark.parametrize("decoder", ["log-map", "max-log"])
def test_it_decodes_the_noisy_frames_of_itpp(cli, decoder):
    Path("frames.cpp").write_text(ITPP_FRAMES)
    lines = compile_and_run("frames.cpp").splitlines()
    Path("llrs.txt").write_text("\n".join(lines[1::2]))
    decoded = cli(f"decode 1,1,1 --standard lte --size 104 --decoder {decoder} --llrs llrs.txt")
    assert decoded.out.split() == ["".join(line[1:-1].split()) for line in lines[::2]]


@pytest.mark.parametrize("form", ["text", "f32", "i8", "npy"])
def test_each_format_goes_from_encode_to_decode(form):
    Path("data.txt").write_text(data := lines_of(payloads(5)))
    words = f"encode {FLAGS} --data data.txt --ebn0 6 --llr-format {form}".split()
    Path(f"llrs.{form}").write_bytes(run_process(*words, text=False).stdout)
    told = "" if form in ("text", "npy") else f"--llr-format {form}"
    decoded = run_process(*f"decode {FLAGS} --llrs llrs.{form} {told}".split())
    assert (decoded.stdout, decoded.returncode) == (data, 0)
    assert decoded.stderr.endswith("The CRC rejected 0 of 5 frames.\n")


def test_json_has_the_llrs_the_payloads_and_the_crcs_verdict(cli):
    records = cli(f"encode {FLAGS} --blocks 3 --ebn0 6 --data-format hex --json").json
    llrs = [record["llrs"] for record in records]
    llrs[1] = llrs[1][::-1]
    Path("llrs.json").write_text(json.dumps(llrs))
    outcome = cli(f"decode {FLAGS} --llrs llrs.json --data-format hex --json")
    assert [record["crc_ok"] for record in outcome.json] == [True, False, True]
    assert [record["data"] for record in outcome.json[::2]] == [r["data"] for r in records[::2]]
    assert outcome.json[1]["iterations"] == 8 and "rejected 1 of 3" in outcome.err


def test_a_long_raw_file_is_read_in_pieces_and_keeps_its_order(cli):
    data = payloads(6000)
    ps.encode("lte:96", data, ebn0=8, **LINK).tofile("llrs.f32")
    assert cli(f"decode {FLAGS} --llrs llrs.f32 --llr-format f32").out == lines_of(data)


def test_semicolons_separate_llrs_but_never_hide_a_decimal_comma(cli):
    link = "11,10,01 --standard lte --size 40"
    text = cli(f"encode {link} --blocks 3 --ebn0 4").out
    Path("spaces.txt").write_text(text)
    Path("semicolons.csv").write_text(text.replace(" ", ";"))
    Path("commas.csv").write_text(text.replace(" ", ";").replace(".", ","))
    decode = f"decode {link} --decoder max-log --llrs"
    assert cli(decode, "semicolons.csv").out == cli(decode, "spaces.txt").out != ""
    assert "decimal point" in cli(decode, "commas.csv").err


def test_a_lost_first_frame_is_not_taken_for_a_file_of_zeros(cli):
    llrs = ps.encode("1,1,1", standard="lte", size=2048, blocks=4, ebn0=3)
    llrs[0] = 0
    np.save("llrs.npy", llrs)
    outcome = cli("decode 1,1,1 --standard lte --size 2048 --decoder max-log --llrs llrs.npy")
    assert outcome.status == 0 and "zeros" not in outcome.err


def test_the_other_sign_and_a_wrong_scale_are_named(cli):
    llrs = ps.encode("lte:96", data := payloads(9), ebn0=6, **LINK)
    for factor, said in ((-1, "add --invert"), (100, "clipped"), (0.001, "round to zero")):
        np.savetxt("llrs.csv", factor * llrs, delimiter=",", encoding="utf-16")
        outcome = cli(f"decode {FLAGS} --decoder max-log --llrs llrs.csv")
        assert outcome.status == 0 and said in outcome.err
    assert np.array_equal(ps.decode("lte:96", -llrs, invert=True, **LINK).data, data)


@pytest.mark.parametrize(
    ("contents", "flags", "said"),
    [
        (b"1.5 " * 100, "", "whole frames of 96 values each; got 100"),
        (bytes(100), "--llr-format i8", "whole frames of 96 values each; got 100"),
        (b"", "--llr-format f32", "got 0 values"),
        (b"1.5 " * 95 + b"nan", "", "NaN in frame 1, at value 96"),
        (b"llr\n" + b"1.5\n" * 96, "", "line 1: An LLR must be a number"),
        (b"1,5\n-2,25\n" * 48, "", "must have a decimal point"),
        (bytes(384) + b"x", "", "--llr-format f32"),
        (b"1.5", "--llr-format npy", "numpy.save"),
        (b"1.5 " * 96, "--frame-bits 90", "96; got 90"),
    ],
)
def test_a_bad_file_gets_one_sentence(cli, contents, flags, said):
    Path("llrs").write_bytes(contents)
    outcome = cli(f"decode {FLAGS} --llrs llrs {flags}")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert said in outcome.err


@pytest.mark.parametrize("llrs", [np.ones((96, 2)), np.ones((1, 1, 96)), [1j] * 96, [[1], []], 3])
def test_an_array_of_another_shape_or_type_is_refused(llrs):
    with pytest.raises(ps.InputError, match="The LLRs must"):
        ps.decode("lte:96", llrs, **LINK)


def test_a_ladder_is_decoded_at_any_rung(stored):
    link = {"study": "rungs", "size": 40, "interleaver": "lte", "db": stored}
    llrs = ps.encode(data=(data := payloads(4, 40)), ebn0=14, **link)
    for bits in (132, 92, 72):
        rung = {"frame_bits": bits} if bits < 132 else {}
        assert np.array_equal(ps.decode(llrs=llrs[:, :bits], **link, **rung).data, data)


@pytest.mark.slow
def test_every_function_meets_the_same_frames_and_ours_as_one_has_our_error_rate():
    seen = {"ours": [], "zeros": []}

    def ours(llrs):
        seen["ours"].append(llrs)
        return ps.decode("lte:96", llrs, standard="lte", size=40).data

    def zeros(llrs):
        seen["zeros"].append(llrs)
        return np.zeros((len(llrs), 40))

    asked = {"standard": "lte", "size": 40, "ebn0": 1, "frame_errors": 500}
    [theirs], [all_wrong], [built_in] = (
        ps.simulate("lte:96", decoder=decoder, **asked) for decoder in (ours, zeros, "log-map")
    )
    assert theirs.fer == pytest.approx(built_in.fer, rel=0.2) and all_wrong.fer == 1
    assert np.array_equal(*(np.vstack(frames)[:500] for frames in seen.values()))
    assert theirs.to_dict()["decoder"] == "function"
    [curve] = ps.curve("lte:96", standard="lte", size=40, decoder=ours, target_fer=1e-2)
    [own] = ps.curve("lte:96", standard="lte", size=40, target_fer=1e-2)
    assert {point.method for point in curve.points} == {"counted"}
    assert curve.need(1e-2).ebn0 == pytest.approx(own.need(1e-2).ebn0, abs=0.2)


@pytest.mark.parametrize(
    ("function", "said"),
    [(lambda llrs: llrs, r"shape \[frame, bit\]"), (lambda llrs: llrs[:, :40], "zeros and ones")],
)
def test_a_function_that_returns_no_payloads_is_refused(function, said):
    with pytest.raises(ps.InputError, match=said):
        ps.simulate("lte:96", standard="lte", size=40, ebn0=1, decoder=function)
