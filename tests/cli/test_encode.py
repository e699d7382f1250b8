"""What `encode` reads and prints."""

import binascii
from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from tests import twins
from tests.support import link_for

HEX = "A5F0C3D2E1"
BITS = "1010010111110000110000111101001011100001"
ZEROS = "0" * 40
LTE = "encode 11,10,01 --standard lte"
ODD = "encode 1,1,1 --code lte --size 42 --interleaver arp:5:0"


def read(cli, content, flags="", command=LTE):
    Path("data").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli(f"{command} --data data --json {flags}")


@pytest.mark.parametrize(
    ("content", "flags", "blocks"),
    [
        (f"{HEX}\n{ZEROS}\n", "", [BITS, ZEROS]),
        (f"{HEX}\n{ZEROS}\n", "--size 40", [BITS, ZEROS]),
        (f"{ZEROS}\n{HEX.lower()}\n", "", [ZEROS, BITS]),
        (f"data\n{HEX}\n", "", [BITS]),
        (f"0000000000\n{HEX}\n", "", [ZEROS, BITS]),
        (f"{HEX}\n0000000000\n", "", [BITS, ZEROS]),
        ("0b00000002\n", "--size 40", [f"00001011{ZEROS[:30]}10"]),
        ("0x0000000000\n", "", [ZEROS]),
        (f"40'h{HEX}\n", "", [BITS]),
        ("data = {0xA5, 0xF0, 0xC3, 0xD2, 0xE1};\n", "", [BITS]),
        ("a5 f0 c3\nd2 e1\n", "--size 40 --data-format hex", [BITS]),
        (f"{BITS[:16]}\n{BITS[16:32]}\n{BITS[32:]}\n" * 2, "--size 40", [BITS, BITS]),
        ("0000000000\n" * 4, "--size 40", [ZEROS]),
        ("\n".join(BITS), "", [BITS]),
        ("\n".join(["bit", *BITS]), "", [BITS]),
        ("\n".join(BITS + ZEROS), "--size 40", [BITS, ZEROS]),
        (",".join(map(str, range(40))) + f"\n{','.join(BITS)}\n", "", [BITS]),
        (bytes.fromhex(HEX), "--data-format bytes", [BITS]),
        (bytes.fromhex(HEX) + bytes(5), "--data-format bytes --size 40", [BITS, ZEROS]),
    ],
)
def test_the_forms_of_a_file(cli, content, flags, blocks):
    outcome = read(cli, content, flags)
    spelt = [HEX] if "hex" in flags else blocks
    assert [each["data"] for each in outcome.json] == spelt and not outcome.err
    assert outcome.json[0]["frame"] == cli(LTE, "--data", blocks[0]).out.strip()


def test_a_title_that_may_be_a_damaged_block_is_refused(cli):
    for title in (HEX[:-1], f"{HEX[:-1]}Z"):
        outcome = read(cli, f"{title}\n{ZEROS}\n")
        assert outcome.status == 2 and "line 1: " in outcome.err and title in outcome.err


@pytest.mark.parametrize(
    ("content", "flags", "said"),
    [
        (BITS[1:], "--size 40", "must have 40 bits; got 39"),
        (f"{BITS}\n{BITS[1:]}\n{BITS}", "", "line 2: A block must have 40 bits"),
        (f"{BITS}\n{BITS[1:]}\n{BITS}", "--size 40", "line 2: A block must have 40 bits; got 39"),
        (BITS[:10], "--size 40", "(for hex, give --data-format hex); got 10"),
        (f"{BITS[1:]}2", "", "only 0 and 1"),
        (f"{BITS[:32]}\n{BITS[32:]}", "", "it needs --size); got 8"),
        ("0,1\n" * 40, "--size 40", "one in each column"),
        (HEX[1:], "--size 40", "10 digits for 40 bits"),
        (f"0x{HEX}0", "--size 40", "10 digits for 40 bits; got 11"),
        (f"0x{HEX[1:]}Z", "", "only 0 to 9 and A to F"),
        ("0xA5, 0xF0, 0x3, 0xD2, 0xE1, 0x1", "", "one width"),
        (HEX, "--data-format bits", "at least one block of bits"),
        (BITS, "--size 40 --crc 16", "must have 24 bits; got 40"),
        (BITS, "--size 40 --data-format hex", "10 digits for 40 bits; got 40"),
        (bytes(7), "--size 40 --data-format bytes", "5 bytes for each block of 40 bits; got 7"),
        (b"", "--data-format bytes", "got 0"),
        ("", "--data-format hex", "at least one block"),
    ],
)
def test_a_bad_file_gets_one_sentence(cli, content, flags, said):
    outcome = read(cli, content, flags)
    assert outcome.status == 2 and said in outcome.err and outcome.err.count("\n") == 1


def test_zeros_pad_a_block_at_its_end(cli):
    for content, flags in ((f"{HEX}4", ""), (bytes.fromhex(f"{HEX}40"), "--data-format bytes")):
        assert read(cli, content, flags, ODD).json[0]["data"] == f"{BITS}01"
    for content, flags in ((f"{HEX}5", ""), (bytes.fromhex(f"{HEX}41"), "--data-format bytes")):
        assert "must be zeros" in read(cli, content, flags, ODD).err
    bits, digits = (cli(f"{ODD} --frame-format {form}").out.strip() for form in ("bits", "hex"))
    assert (len(bits), digits) == (138, f"{int(bits, 2) << 2:035X}")


def test_python_takes_and_gives_the_same_forms(cli):
    frame = cli(LTE, "--data", BITS).out.strip()
    assert (
        cli(LTE, "--data", f"0x{HEX}").out.strip() == cli(LTE, "--data", HEX).out.strip() == frame
    )

    def in_hex(data, **more):
        return ps.encode("11,10,01", data, standard="lte", frame_format="hex", **more)

    expected = f"{int(frame, 2):023X}"
    assert in_hex(HEX) == in_hex([[int(bit)] for bit in BITS]) == expected
    assert in_hex([HEX, BITS]) == in_hex(bytes.fromhex(HEX * 2), data_format="bytes", size=40)
    assert in_hex([HEX, BITS]) == [expected] * 2


# The check values of the CRC RevEng catalogue: LTE-A, LTE-B, XMODEM and MPEG-2.
@pytest.mark.parametrize(
    ("name", "check"), [("24a", "CDE703"), ("24b", "23EF52"), ("16", "31C3"), ("32", "0376E6E7")]
)
def test_the_crcs_published_check_values_end_the_block(cli, name, check):
    data = b"123456789".hex()
    [checked] = cli(f"{LTE} --data {data} --data-format hex --crc {name} --json").json
    assert checked["crc"] == check
    assert checked["frame"] == cli(f"{LTE} --data 0x{data}{check}").out.strip()


def test_random_blocks_differ_and_each_has_its_crc(cli):
    command = f"{LTE} --size 64 --crc 16 --data-format hex --json"
    drawn = cli(f"{command} --blocks 3").json
    assert len({each["data"] for each in drawn}) == 3 and drawn[:1] == cli(command).json
    for each in drawn:
        assert int(each["crc"], 16) == binascii.crc_hqx(bytes.fromhex(each["data"]), 0)
        assert cli(command, "--data", each["data"]).json == [each]
    assert ps.encode("1,1,1", standard="lte", size=40, blocks=1).shape == (1, 132)
    assert "at most 250,000" in cli(f"{LTE} --size 40 --blocks 1e9").err
    assert "above the 32 bits" in cli("encode 1,1,1 --size 8 --interleaver arp:3:0 --crc 32").err


def test_ltes_streams_are_its_d0_d1_and_d2(cli):
    link, data = link_for(standard="lte", size=40), list(map(int, BITS))
    x, z = twins.encoded(link.code, data)
    x2, z2 = twins.encoded(link.code, [data[i] for i in link.order])
    streams = [  # 3GPP TS 36.212, section 5.1.3.2.2
        [*data, x[40], z[41], x2[40], z2[41]],
        [*z[:40], z[40], x[42], z2[40], x2[42]],
        [*z2[:40], x[41], z[42], x2[41], z2[42]],
    ]
    printed = cli(f"{LTE} --data {BITS} --frame-format streams").out.split()
    assert [list(map(int, line)) for line in printed] == streams


def test_other_streams_go_on_with_their_own_tails():
    flags, data = {"code": "33+25/23", "code2": "5/7", "interleaver": "lte"}, list(map(int, BITS))
    link = link_for(**flags, size=40)
    (x, first), (_, second) = (twins.encoded(code, data) for code in twins.outputs_of(link.code))
    x2, third = twins.encoded(link.code2, [data[i] for i in link.order])
    streams = ps.encode("1,1,1,1", data, **flags, frame_format="streams")
    assert [each.tolist() for each in streams.values()] == [x + x2[40:], first, second, third]
    couples = ps.encode("standard", [1, 0] * 56, standard="dvb-rcs2", frame_format="streams")
    assert np.array_equal([couples["A"], couples["B"]], [[1] * 56, [0] * 56])


def test_a_study_gives_its_pattern_and_its_link(cli, stored):
    study, link = ps.load("small"), "--size 40 --interleaver lte"
    expected = cli(f"encode {study.recommended} --code 17/15 {link} --data {BITS}").out
    assert cli(f"encode --study small {link} --data {BITS}").out == expected != ""
    frame = ps.encode(data=HEX, study=study, size=40, interleaver="lte")
    assert "".join(map(str, frame)) == expected.strip()
    assert len(cli(f"encode 1,1,1 --study plain {link}").out.strip()) == 132
    assert "recommends no pattern" in cli(f"encode --study plain {link}").err
    assert "needs --interleaver" in cli("encode --study small").err
    wrong = cli(f"encode --study small --interleaver qpp:1,10 --data {BITS}")
    assert "must have 1000 bits; got 40" in wrong.err
    assert "or --study" in cli("encode").err
