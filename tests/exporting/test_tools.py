"""Each export is run, in the real tool where we can have it."""

import contextlib
import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import patternsearch as ps
from benchmarks.aff3ct import find_aff3ct
from patternsearch.errors import InputError
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import TOOLS
from patternsearch.model.decoder import LogMap, MaxLog
from patternsearch.model.pattern import Pattern
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.standards import STANDARDS
from patternsearch.model.system import System
from patternsearch.settings.fields import LINK_FIELDS
from tests.support import compile_and_run, link_for, reference, require
from tests.twins import encoded, unpunctured

LOPSIDED = Pattern("11101,01100,10111")
SECOND = Pattern("110,011,101")
SIZE = 103
# The bits that LOPSIDED sends, as (step, stream), written out without the product's help.
SENT = [(t, s) for t in range(SIZE) for s, row in enumerate(LOPSIDED.rows) if row[t % 5] == "1"]

ITPP_MAIN = """
#define PATTERNSEARCH_NO_MAIN
#include "export.cpp"
int main() {
  itpp::Punctured_Turbo_Codec codec;
  configure_1(codec, itpp::ivec("%s"));
  const itpp::bvec sent = codec.encode(itpp::bvec("%s"));
  for (int i = 0; i < sent.size(); ++i) std::cout << sent(i);
}
"""


def stated_length(text):
    return int(re.search(r"Frame length: (\d+)", text)[1])


def as_tool_input(tool, patterns, link, decoder=None, ebn0=4.0):
    systems = [System(pattern, link, decoder or LogMap()) for pattern in patterns]
    return TOOLS[tool].render(Export([ps.Candidate(system, ebn0) for system in systems])).text


@pytest.mark.parametrize("codes", [("17/15", "15/13"), ("33/23", "33/23")])
def test_itpp_sends_our_bits(codes):
    link, random = link_for(*codes, SIZE), np.random.default_rng(0)
    data, order = random.integers(0, 2, SIZE), random.permutation(SIZE)
    Path("export.cpp").write_text(text := as_tool_input("itpp", [LOPSIDED, SECOND], link))
    Path("main.cpp").write_text(ITPP_MAIN % tuple(" ".join(map(str, v)) for v in (order, data)))
    streams = [data, encoded(link.code, data)[1], encoded(link.code2, data[order])[1]]
    theirs = compile_and_run("main.cpp")
    assert theirs[: len(SENT)] == "".join(str(streams[s][t]) for t, s in SENT)
    assert len(theirs) == stated_length(text)


def test_the_itpp_program_decodes_as_it_stands():
    Path("export.cpp").write_text(as_tool_input("itpp", [LOPSIDED], link_for(size=SIZE), ebn0=5))
    assert compile_and_run("export.cpp") == "BER at 5 dB: 0\n"


def test_numpy_selects_our_bits():
    exec(text := as_tool_input("numpy", [LOPSIDED], link_for("lte", size=SIZE)), names := {})
    assert names["indices"].tolist() == [3 * t + s for t, s in SENT]
    assert np.arange(3 * SIZE)[names["mask"]].tolist() == names["indices"].tolist()
    assert names["gen_poly"] == ("1011", "1101")
    assert stated_length(text) == len(SENT) + 12


def in_octave(script, expression):
    require(shutil.which("octave-cli"), "Octave")
    script += f"; disp(''); disp(jsonencode({expression}))"
    printed = subprocess.check_output(["octave-cli", "-q", "--norc", "--eval", script])
    return json.loads(printed.splitlines()[-1])


def octave(tool, expression, pattern=LOPSIDED, link=None):
    Path("exported.m").write_text(
        text := as_tool_input(tool, [pattern], link or link_for("lte", size=SIZE))
    )
    return text, in_octave("exported", expression)


def test_matlab_selects_our_bits_and_both_tails():
    text, indices = octave("matlab", "outputIndices")
    assert indices == [4 * t + (1, 2, 4)[s] for t, s in SENT] + [4 * SIZE + i for i in range(1, 13)]
    assert len(indices) == stated_length(text)
    assert "poly2trellis(4, [13 15], 13)" in text and "'True APP'" in text


def test_cml_selects_our_bits_and_both_tails():
    _, record = octave("cml", "sim_param")
    rows = record["pun_pattern1"] + record["pun_pattern2"]
    selected = [(t, r) for t in range(record["framesize"]) for r in range(4) if rows[r][t % 5]]
    assert selected == [(t, (0, 1, 3)[s]) for t, s in SENT]
    assert record["g1"] == record["g2"] == [[1, 0, 1, 1], [1, 1, 0, 1]]
    assert record["tail_pattern1"] == record["tail_pattern2"] == [[1, 1, 1]] * 2
    assert record["decoder_type"] == 4


def test_aff3ct_gets_the_feedback_first_and_log_map():
    text = as_tool_input("aff3ct", [LOPSIDED], link_for("lte"))
    words = shlex.split(text, comments=True)
    expected = {"-K": "1000", "--enc-sub-poly": "{013,015}", "--pct-pattern": str(LOPSIDED)}
    expected |= {"--dec-sub-max": "MAXS", "--itl-type": "RANDOM"}
    assert {flag: words[words.index(flag) + 1] for flag in expected} == expected
    assert stated_length(text) == 2012
    assert "--sim-crit-nostop" in words and re.search(r"at most about \d+ min", text)


@pytest.mark.parametrize(
    ("tool", "link", "cause"),
    [
        ("aff3ct", link_for(size=SIZE), "--size 100 or 105"),
        ("matlab", link_for("17/15", "lte"), "equal encoders"),
        ("itpp", link_for("17/15", "5/7"), "equal memory"),
        ("itpp", link_for(tails="circular"), "always terminates"),
    ],
)
def test_what_a_tool_cannot_take_is_refused(tool, link, cause):
    with pytest.raises(InputError, match=cause):
        as_tool_input(tool, [LOPSIDED], link)


@pytest.mark.parametrize("tool", TOOLS)
def test_every_rung_of_a_ladder_is_exported_with_its_facts(cli, stored, tool):
    text = cli("export rungs --size 1200 --format", tool).out
    for fact in ("for 1200 data bits", "True rate", "Tail bits", "Their order"):
        assert text.count(fact) == 3
    assert "Sign of the log-likelihood" in text


MAX_LOG = MaxLog(iterations=6)
SHUFFLED = np.random.default_rng(1).permutation(120)


def assert_agrees(lost, frames, pattern, link, decoder, ebn0):
    settings = {"decoder": decoder.name, "iterations": decoder.iterations} | (
        {"scale": decoder.scale} if decoder.takes_scale else {}
    )
    settings |= {field.name: field.get(link) for field in LINK_FIELDS}
    [ours] = ps.simulate(pattern, ebn0=ebn0, **settings, frame_errors=3000)
    theirs = binomtest(lost, frames).proportion_ci(0.999)
    assert lost > 50 and theirs.low * 0.95 < ours.fer < theirs.high * 1.05


@pytest.mark.parametrize(
    ("code", "size", "interleaver", "decoder", "ebn0"),
    [
        ("lte", 120, "lte", MAX_LOG, 2),
        ("17/15", 120, SHUFFLED, LogMap(), 2),
        ("ccsds", 1784, "ccsds", MAX_LOG, 1.25),
    ],
)
def test_aff3ct_runs_the_export_and_loses_as_many_frames(code, size, interleaver, decoder, ebn0):
    if not (program := find_aff3ct()):
        pytest.skip("needs AFF3CT: put aff3ct on the PATH, or set PATTERNSEARCH_AFF3CT")
    link = link_for(code, None, size, interleaver=interleaver, tails="whole")
    pattern = Pattern("1101,1010,0111")
    os.symlink(program, "aff3ct")
    script = as_tool_input("aff3ct", [pattern], link, decoder, ebn0)
    path = f"{os.getcwd()}:{os.environ['PATH']}"
    result = subprocess.run(
        ["sh", "-e"], input=script, capture_output=True, text=True, env={"PATH": path}, timeout=200
    )
    assert result.returncode == 0 and "(WW)" not in result.stderr and "(EE)" not in result.stderr
    cells = (
        [line for line in result.stdout.splitlines() if line.strip()[:1] not in ("", "#")][-1]
        .replace("|", " ")
        .split()
    )
    assert float(cells[1]) == ebn0
    assert_agrees(int(cells[4]), int(cells[2]), pattern, link, decoder, ebn0)


def test_itpp_runs_the_export_and_loses_as_many_frames():
    link, pattern = link_for("lte", None, 120, interleaver=SHUFFLED), Pattern("1,1,1")
    Path("export.cpp").write_text(as_tool_input("itpp", [pattern], link, MAX_LOG))
    lost = int(re.search(r"Lost (\d+) of 2500", compile_and_run("export.cpp", "1.5", "2500"))[1])
    assert_agrees(lost, 2500, pattern, link, MAX_LOG, 1.5)


@pytest.mark.parametrize("row", reference("frames")[-2:], ids=lambda row: row["pattern"])
def test_numpy_and_matlab_send_the_standards_frames(row):
    link = link_for(row["code"], None, row["size"], interleaver=row["interleaver"])
    pattern = RateMatching.to(780) if ":" in row["pattern"] else Pattern(row["pattern"])
    exec(as_tool_input("numpy", [pattern], link), names := {})
    stream = unpunctured(link, list(map(int, row["data"])))
    assert "".join(map(str, stream[names["frame_indices"]])) == row["sent"]
    assert names["interleaver"].tolist() == link.interleaver.order.tolist()
    _, (indices, order) = octave("matlab", "{outputIndices, interleaver}", pattern, link)
    body, tails = (
        stream[: 3 * link.block_bits].reshape(-1, 3),
        stream[3 * link.block_bits :].reshape(2, -1, 2),
    )
    four = np.vstack([np.insert(body, 2, 9, axis=1), np.hstack(tails)]).ravel()
    assert "".join(map(str, four[np.array(indices) - 1])) == row["sent"]
    assert order == (link.interleaver.order + 1).tolist()


def test_cml_carries_the_interleaver_and_the_tails():
    link = link_for("ccsds", None, 1784, interleaver="ccsds")
    _, record = octave("cml", "sim_param", Pattern("11,10,01"), link)
    assert record["tail_pattern1"] + record["tail_pattern2"] == [
        [1] * 4,
        [1, 0] * 2,
        [0] * 4,
        [0, 1] * 2,
    ]
    assert record["code_interleaver"] == f"[{' '.join(map(str, link.interleaver.order))}]"


@pytest.mark.parametrize(
    ("tool", "caution"),
    [("aff3ct", "only 0.75"), ("cml", "can't be scaled"), ("matlab", "can't be scaled")],
)
def test_a_tool_that_lacks_the_decoder_says_so(tool, caution):
    assert caution in as_tool_input(tool, [LOPSIDED], link_for(), MaxLog(scale=0.7))


@pytest.mark.parametrize("kind", [*TOOLS, "csv", "json", "latex"])
def test_ones_own_pattern_needs_no_database(cli, kind):
    outcome = cli(
        "export --pattern 11,10,01 --code lte --size 40 --interleaver lte -o - --format", kind
    )
    assert outcome.status == 0 and re.search("11[,;]10[,;]01", outcome.out) and "lte" in outcome.out
    assert not os.listdir()


def test_aff3ct_is_offered_the_best_pattern_whose_period_fits(cli, stored):
    refused = cli("export small --format aff3ct --size 1002")
    assert refused.status == 2 and "--size 1000 or 1004" in refused.err
    offered = cli("", *shlex.split(refused.err.split("`")[1])[1:])
    assert '--pct-pattern "11,10,01"' in offered.out and "-K 1002" in offered.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("1110,1100,1010 --size 1003 --format cml", "read 1004"),
        ("standard --standard ccsds --rate 1/4 --format aff3ct", "one parity output"),
        ("standard --standard dvb-rcs2 --format cml", "8 states"),
        ("standard --standard dvb-rcs2 --format itpp", "no duo-binary"),
        ("standard --standard dvb-rcs2 --format matlab", "no duo-binary"),
        ("standard --standard dvb-rcs2 --size 768 --format aff3ct", "only at 112, 304, 408,"),
        ("standard --standard dvb-rcs2 --size 440 --format aff3ct", "3200 and 3504 bits"),
        ("standard --standard dvb-rcs2 --size 1504 --rate 7/8 --format aff3ct", "only at rates"),
        ("standard --standard dvb-rcs --rate 3/4 --format aff3ct", "2/3 and 4/5"),
        ("standard --standard dvb-rcs2 --size 304 --rate 3/4 --format aff3ct", "overruns"),
        ("standard --standard dvb-rcs2 --size 864 --rate 5/6 --format aff3ct", "overruns"),
        ("standard --standard dvb-rcs2 --size 112 --rate 5/6 --format aff3ct", "two decimals"),
        ("1,1,0,1,1,0 --standard dvb-rcs2 --format aff3ct", "own masks"),
    ],
)
def test_a_refusal_says_what_the_tool_lacks(cli, flags, cause):
    outcome = cli(f"export --pattern {flags}")
    assert outcome.status == 2 and cause in outcome.err


def test_sionna_is_only_recommended_where_it_has_the_interleaver():
    lte, umts = (
        as_tool_input("numpy", [SECOND], link_for("lte", size=40, interleaver=n))
        for n in ("lte", "umts")
    )
    assert 'interleaver_type="3GPP"' in lte and "Sionna can't" not in lte
    assert "Sionna can't take this interleaver" in umts and "TurboEncoder" not in umts


@pytest.mark.parametrize(
    ("standard", "rate", "code", "code2"),
    [
        ("vdes:11", "1/2", "15/13", None),
        ("ccsds", "1/4", "25+37/23", "33/23"),
        ("cdma2000", "1/5", "15+17/13", None),
        ("dvb-rcs", "2/5", "dvb-rcs", None),
    ],
)
def test_numpy_sends_the_standards_frame_without_the_outputs_that_it_lacks(
    standard, rate, code, code2
):
    exec(ps.export(pattern="standard", standard=standard, rate=rate, format="numpy"), names := {})
    link = link_for(code, code2, names["size"], interleaver=names["interleaver"])
    data = np.random.default_rng(0).integers(0, 2, link.block_bits)
    assert [int(taps, 2) for taps in names["gen_poly"]] == [link.code.feedback, *link.code.outputs]
    sent = unpunctured(link, list(data))[names["frame_indices"]]
    assert sent.tolist() == ps.encode("standard", data, standard=standard, rate=rate).tolist()


def test_matlab_and_cml_repeat_the_tail_bits_of_two_outputs():
    link = link_for(standard="cdma2000", size=378, rate="1/5")
    pattern = Pattern("1,1,1,1,1", link.streams)
    text, indices = octave("matlab", "outputIndices", pattern, link)
    tail = [1, 1, 1, 2, 3, 4, 4, 4, 5, 6]
    assert indices[:5] == [1, 2, 3, 5, 6] and indices[-10:] == [6 * 380 + n for n in tail]
    assert "[13 15 17]" in text
    assert octave("cml", "sim_param", pattern, link)[1]["tail_pattern2"] == [
        [3] * 3,
        [1] * 3,
        [1] * 3,
    ]


def test_itpp_runs_two_outputs_and_loses_as_many_frames():
    link = link_for("15+17/13", None, 120, interleaver=SHUFFLED)
    pattern = Pattern("1,1,1,1,1", link.streams)
    Path("export.cpp").write_text(as_tool_input("itpp", [pattern], link, MAX_LOG))
    lost = int(re.search(r"Lost (\d+) of 2500", compile_and_run("export.cpp", "1", "2500"))[1])
    assert_agrees(lost, 2500, pattern, link, MAX_LOG, 1.0)


def test_aff3ct_runs_dvb_rcs2_and_loses_as_many_frames():
    if not (program := find_aff3ct()):
        pytest.skip("needs AFF3CT: put aff3ct on the PATH, or set PATTERNSEARCH_AFF3CT")
    link = link_for(standard="dvb-rcs2", size=304, rate="2/3")
    pattern = Pattern("11,11,10,00,10,00", link.streams)
    _, *words = shlex.split(as_tool_input("aff3ct", [pattern], link, MAX_LOG, 2.25), comments=True)
    lines = subprocess.check_output([program, *words], text=True).splitlines()
    cells = (
        [line for line in lines if line.strip()[:1] not in ("", "#")][-1].replace("|", " ").split()
    )
    assert_agrees(int(cells[4]), int(cells[2]), pattern, link, MAX_LOG, 2.25)


# Stand-ins for MATLAB's objects. This decoder returns the stream as its iterations would get it.
MATLAB_TOOLBOX = {
    "poly2trellis.m": "function t = poly2trellis(varargin)\n t = 0;\nend",
    "+comm/TurboEncoder.m": "function e = TurboEncoder(varargin)\n e = 0;\nend",
    "+comm/TurboDecoder.m": """function decoder = TurboDecoder(varargin)
        places = struct(varargin{:}).InputIndices;
        decoder = @(llr) subsasgn([], substruct('()', {places}), llr);
    end""",
}


@pytest.mark.parametrize(
    ("pattern", "link", "most_copies"),
    [
        ("lte:300", {"standard": "lte", "size": 40}, 3),
        ("lte:90@0+90@2", {"standard": "lte", "size": 40}, 2),
        ("standard", {"standard": "cdma2000", "size": 378, "rate": "1/5"}, 3),
        ("11,10,01", {"code": "lte", "size": 40}, 1),
    ],
)
def test_matlab_adds_the_copies_of_a_bit(pattern, link, most_copies):
    Path("+comm").mkdir()
    for name, text in MATLAB_TOOLBOX.items():
        Path(name).write_text(text)
    text = ps.export(pattern=pattern, **link, format="matlab")
    Path("exported.m").write_text(text.replace("exist('OCTAVE_VERSION', 'builtin')", "0"))
    indices, heard = in_octave("exported", "{outputIndices, decoder((1:numel(outputIndices)).')}")
    assert np.bincount(indices).max() == most_copies
    assert heard == np.bincount(indices, np.arange(1, len(indices) + 1))[1:].tolist()


def in_cml(script, expression):
    if not (home := os.environ.get("PATTERNSEARCH_CML")):
        pytest.skip("needs CML, built for Octave: set PATTERNSEARCH_CML to its folder")
    start = f"warning off; here = pwd; cd('{home}'); CmlStartup; cd(here); randn('state', 1)"
    return in_octave(f"{start}; rand('state', 1); {script}", expression)


BINARY_LINKS = [
    ("11,10,01", {"code": "lte", "size": 40, "interleaver": "lte"}),
    ("11,10,01", {"code": "lte", "size": 40, "interleaver": "lte", "tails": "none"}),
    ("110,011,101", {"code": "17/15", "code2": "15/13", "size": 41, "interleaver": "umts"}),
    ("standard", {"standard": "vdes:11", "rate": "1/2"}),
    ("standard", {"standard": "vdes:5", "rate": "3/4"}),
    *(("standard", {"standard": "ccsds", "rate": f"1/{n}"}) for n in (2, 3, 4, 6)),
    *(("standard", {"standard": "cdma2000", "size": 378, "rate": f"1/{n}"}) for n in (2, 3, 4, 5)),
]


@pytest.mark.filterwarnings("ignore:CML sends")
@pytest.mark.parametrize(("pattern", "link"), BINARY_LINKS, ids=str)
def test_cml_sends_our_bits_in_the_order_that_the_export_states(pattern, link):
    Path("exported.m").write_text(text := ps.export(pattern=pattern, **link, format="cml"))
    size = int(re.search(r"framesize = (\d+)", text)[1])
    data = np.random.default_rng(0).integers(0, 2, (20, size))
    np.savetxt("data.txt", data, "%d")
    theirs, (first, second), tail_order = in_cml(
        "p = ReadScenario('exported', 1); [p, c] = InitializeCodeParam(p, pwd); "
        "data = load('data.txt').'; "
        "sent = TurboEncode(data(:).', c.code_interleaver, c.pun_pattern, c.tail_pattern, "
        "p.g1, p.nsc_flag1, p.g2, p.nsc_flag2); "
        "places = reshape(1:numel(c.tail_pattern), size(c.tail_pattern)); "
        "order = Puncture([0 * places(:, 1), places], 1 + 0 * places(:, 1), 1 + 0 * places)",
        "{sent, {places(1:rows(p.g1), :), places(rows(p.g1) + 1:end, :)}, order(order > 0)}",
    )
    by_encoder = [*np.transpose(first).flat, *np.transpose(second).flat]
    assert tail_order in (by_encoder, sorted(by_encoder))
    if "Their order" in text:
        assert ("Their order: step by step" in text) == (tail_order != by_encoder)
    ours, theirs = ps.encode(pattern, data, **link), np.array(theirs)
    body = stated_length(text) - sum(map(int, re.findall(r"take (\d+) bits", text)))
    assert theirs.shape == ours.shape and (theirs[:, :body] == ours[:, :body]).all()
    assert sorted(theirs.T.tolist()) == sorted(ours.T.tolist())
    assert ("in another order" in text) == (theirs != ours).any()


@pytest.mark.parametrize(
    ("code", "pattern", "ebn0", "decoder"),
    [
        ("lte", "11,10,01", 1.5, LogMap()),
        ("15+17/13", "1,1,1,1,1", 0.5, MaxLog(scale=1, iterations=6)),
    ],
)
def test_cml_runs_the_scenario_and_loses_as_many_frames(code, pattern, ebn0, decoder):
    link = link_for(code, None, 120, interleaver=SHUFFLED)
    pattern = Pattern(pattern, link.streams)
    Path("output").mkdir()  # CML saves its counts there.
    one_point = f"sim_param.SNR = {ebn0}; sim_param.max_trials = 1200;"
    one_point += " sim_param.max_frame_errors = 1200;"
    Path("exported.m").write_text(as_tool_input("cml", [pattern], link, decoder, ebn0) + one_point)
    lost, frames = in_cml(
        "[p, s] = ReadScenario('exported', 1); [p, c] = InitializeCodeParam(p, pwd); "
        "p.SimLocation = 'local'; s = SingleSimulate(p, s, c)",
        "[s.frame_errors(end), s.trials(end)]",
    )
    assert_agrees(lost, frames, pattern, link, decoder, ebn0)


@pytest.mark.parametrize(
    ("flags", "order", "is_reordered"),
    [
        ("lte --pattern 11,10,01", "input and parity for each step of encoder 1's tail", False),
        ("ccsds --rate 1/2 --pattern standard", "input and parity for each step of encoder", True),
        ("ccsds --rate 1/6 --pattern standard", "step by step", False),
        ("cdma2000 --rate 1/5 --pattern standard", "step by step", True),
    ],
)
def test_the_cml_export_states_the_order_that_cml_was_seen_to_use(cli, flags, order, is_reordered):
    outcome = cli(f"export --format cml --standard {flags}")
    assert f"Their order: {order}" in outcome.out
    assert ("in another order" in outcome.err) == is_reordered


@pytest.mark.parametrize(
    ("pattern", "link"),
    [
        ("11,10,01", {"code": "lte", "size": 40, "interleaver": "lte"}),
        ("lte:300", {"code": "lte", "size": 40, "interleaver": "lte", "decoder": "max-log"}),
        ("11,10,01", {"code": "33/23", "size": 40, "interleaver": "lte", "tails": "ccsds"}),
        ("110,011,101", {"code": "5/7", "size": 40, "interleaver": "lte", "tails": "none"}),
    ],
)
def test_the_lines_for_sionna_run_as_they_stand(pattern, link):
    text = ps.export(pattern=pattern, **link, format="numpy")
    lines = re.findall(r"^#     (.*)", text, re.MULTILINE)
    assert len(lines) > 1
    if not (python := os.environ.get("PATTERNSEARCH_SIONNA")):
        pytest.skip("needs Sionna 2: set PATTERNSEARCH_SIONNA to a Python that has it")
    data = np.random.default_rng(0).integers(0, 2, (8, 40))
    given = f"import torch; bits = torch.tensor({data.tolist()}, dtype=torch.float32)"
    shown = "print([sent.int().tolist(), decoded.int().tolist()])"
    program = "\n".join([text, given, *lines, shown])
    sent, decoded = json.loads(subprocess.check_output([python, "-c", program]))
    link = {key: value for key, value in link.items() if key != "decoder"}
    assert sent == ps.encode(pattern, data, **link).tolist() and decoded == data.tolist()


def aff3ct_commands(standard):
    """For each of a standard's sizes and rates that is not refused."""
    for size, rate in itertools.product(STANDARDS[standard].sizes, STANDARDS[standard].puncturings):
        link = link_for(standard=standard, size=size, rate=rate)
        with contextlib.suppress(InputError):
            text = as_tool_input("aff3ct", [STANDARDS[standard].pattern(rate, link)], link)
            yield shlex.split(text, comments=True)[1:]


# AFF3CT has 18 of DVB-RCS2's sizes at 6 rates, and fails on 13 of those. DVB-RCS has 12 at 5.
DUO_BINARY_COUNTS = {"dvb-rcs2": 95, "dvb-rcs": 60}


@pytest.mark.parametrize("standard", DUO_BINARY_COUNTS)
def test_aff3ct_decodes_every_duo_binary_size_and_rate_that_is_exported(standard):
    commands = list(aff3ct_commands(standard))
    assert len(commands) == DUO_BINARY_COUNTS[standard]
    if not (program := find_aff3ct()):
        pytest.skip("needs AFF3CT: put aff3ct on the PATH, or set PATTERNSEARCH_AFF3CT")
    for words in commands:
        for flag, value in {"-m": "7", "-M": "7", "--sim-max-fra": "4"}.items():
            words[words.index(flag) + 1] = value
        command = [program, *words, "-t", "1", "--ter-freq", "0"]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 0 and not re.search(r"\((WW|EE)\)", result.stderr), words
        [line] = [line for line in result.stdout.splitlines() if line.strip()[:1] not in ("", "#")]
        frames, _, lost = map(int, line.replace("|", " ").split()[2:5])
        assert frames >= 4 and not lost, words
