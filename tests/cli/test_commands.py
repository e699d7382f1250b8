import itertools
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import patternsearch as ps
from patternsearch.cli import output
from patternsearch.cli.help import EXAMPLES
from patternsearch.settings.fields import FIELDS
from tests.support import COMMAND, RUN_ALL, close


def test_a_candidate_in_json(cli):
    assert cli("score 11,10,01 --json").json == [
        {
            **{"pattern": "11,10,01", "period": 2, "rate": "1/2", "kind": "S"},
            **{"systematic_share": 1.0, "verdict": "ok", "d_min1": 4, "z_min2": 2, "d_free_eff": 6},
            "p2": close(6.795521279125657e-08),
            **dict.fromkeys(["rank", "label", "bound", "terms", "erasure_threshold"]),
            **dict.fromkeys(["threshold_db", "front", "frame_bits", "d_min", "complete_to"]),
            **dict.fromkeys(["floor", "spectrum"]),
            **{"code": "17/15", "code2": "17/15", "size": 1000, "ebn0": 4},
            **{"interleaver": "random", "tails": "whole"},
            **{"modulation": "bpsk", "labels": None, "channel": "awgn"},
            **dict.fromkeys(["need_db", "target_fer", "decoder", "scale", "iterations"]),
            **dict.fromkeys(["llr_bits", "llr_step", "no_early_stop", "earlier_rungs"]),
            **{"payload": 1000, "crc_name": None, "osd": None, "osd_crc_bits": None},
            **dict.fromkeys(["hops", "lost_hops", "diversity", "recommended"]),
        }
    ]


def test_an_assessment_in_json_and_in_a_table(cli):
    usual, hopeless = cli("score 11,10,01 0,1,1 --assess --json").json
    assert list(usual["terms"]) == list("2345678")
    assert usual["bound"] == close(7.81e-08, 1e-3)
    assert (hopeless["erasure_threshold"], hopeless["threshold_db"]) == (0, None)
    table = cli("score 0 1 1 --assess")
    assert "never" in table.out and "never converges" in table.err
    assert "(1+D+D^2+D^3)/(1+D+D^3)" in table.out


def test_a_bad_verdict_is_a_result(cli):
    outcome = cli("score 0111111,0100010,1111110")
    assert outcome.status == 0
    assert "is catastrophic: encoder 1" in outcome.out


def test_the_json_of_the_other_commands(cli, stored):
    found = cli("search --name small --period 4 --keep 2 --json").json
    assert set(found) == {
        *("code", "code2", "size", "tails", "modulation", "labels", "channel", "frame_bits"),
        *("study", "patterns", "accepted", "certified", "recommended", "conventional"),
        *("candidates", "interleaver", "standard", "simulated", "target_fer", "curves", "gain_db"),
        *("decoder", "scale", "iterations", "llr_bits", "llr_step", "no_early_stop", "note"),
        *("crc_name", "payload", "osd", "osd_crc_bits", "hops", "lost_hops", "diversity"),
        *("esn0_db", "efficiency"),
    }
    assert (found["patterns"], found["accepted"], found["certified"]) == (495, 429, True)
    assert (found["conventional"]["pattern"], found["conventional"]["rank"]) == ("11,10,01", None)
    assert [c["rank"] for c in found["candidates"]] == list(range(1, 10))
    points = cli("simulate --study small --ebn0 1 --json").json
    assert [point["pattern"] for point in points] == [found["recommended"], "11,10,01"]
    assert set(points[0]) == {
        *("pattern", "ebn0", "esn0", "frames", "frame_errors", "bit_errors"),
        *("ber", "fer", "fer_low", "fer_high", "undetected_errors"),
        *(field.key for field in FIELDS),
    }
    command = "ladder --rates 2/3,1/3,1/2 --period 4 --name rungs --allow-semi-catastrophic"
    rungs = cli(command, "--json").json["candidates"]
    assert [(c["rate"], c["period"]) for c in rungs] == [("1/3", 4), ("1/2", 4), ("2/3", 4)]
    added = re.findall(r"(?m)^ +\d +\d/\d +\d+ +([01,]+)$", cli(command).out)
    assert sum(int(bits.replace(",", "")) for bits in added) == int("1" * 12)


def test_selections(cli, stored):
    everything = cli("top small --json").json

    def ranks(flags):
        return [candidate["rank"] for candidate in cli(f"top small --json {flags}").json]

    assert ranks("--front") == [c["rank"] for c in everything if c["front"]]
    assert ranks("--period 4") == [c["rank"] for c in everything if c["pattern"] != "0,1,1"]
    assert (
        ranks("--by bound --limit 4")
        == [c["rank"] for c in sorted(everything, key=lambda c: c["bound"])][:4]
    )
    assert cli("top small --period 9").status == cli("top plain --front").status == 1
    early = ranks("--max-threshold 0.7 --min-systematic 0.5")
    assert (
        early == [c.rank for c in ps.load("small").candidates if (c.threshold_db or 9) <= 0.7] != []
    )


def test_flags_override_the_study_file(cli):
    Path("mine.toml").write_text('period = [2, 3]\nkeep = 1\nno-assess = true\ncode = "lte"')
    cli("search mine.toml --keep 2")
    [listed] = cli("studies --json").json
    assert (listed["name"], listed["status"], listed["code"]) == ("mine", "finished", "15/13")
    assert (listed["settings"]["keep"], listed["settings"]["period"]) == (2, "2-3")
    assert ps.search("mine.toml", keep=2).candidates == ps.load("mine").candidates


@pytest.mark.parametrize(
    "command",
    [
        "search --name small --period 4 --keep 2",
        "search --period 2-12 --no-assess",
        "search --period 1023 --strategy pseudo-random --no-assess --size 5000 --keep 1",
        "ladder --rates 1/3,1/2,2/3 --period 4 --name rungs --allow-semi-catastrophic",
    ],
)
def test_the_answer_fits_one_screen_and_its_commands_run(cli, stored, command):
    outcome = cli(command)
    lines = outcome.out.splitlines()
    assert len(lines) <= 25 and "ecommended" in lines[0]
    for line in lines[-3:]:
        words = shlex.split(line.partition("patternsearch ")[2].replace("PATTERN", "1,1,1"))
        assert cli("", *words, *["--max-frames", 16] * (words[0] == "simulate")).status == 0


def test_a_default_search_has_nothing_to_warn_of_and_says_what_max_log_costs(cli, stored):
    outcome = cli("search --name small --period 4 --keep 2")
    assert "Warning" not in outcome.err
    assert re.search("Under max-log it loses 0.* conventional one loses 0", outcome.out)


@pytest.mark.parametrize(
    ("code", "rate", "decoder"),
    [("lte", "6/7", "log-map"), ("lte", "4/5", "max-log"), ("5/7", "3/4", "max-log")],
)
def test_no_loser_is_recommended_exported_or_simulated(cli, code, rate, decoder):
    period = 2 * int(rate[0])
    found = cli(
        f"search --name x --code {code} --rate {rate} --decoder {decoder} --period {period} "
        "--keep 1 --json"
    ).json
    [exported], usual = cli("export --json").json, found["conventional"]
    assert exported["pattern"] == found["recommended"]
    assert exported["threshold_db"] <= usual["threshold_db"] + 0.1 + 1e-9
    assert (
        cli("simulate --study x --max-frames 16 --json").json[0]["pattern"] == found["recommended"]
    )
    assert ps.load().simulations[0].decoder == decoder


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("simulate 1,1,1 --max-frames 1 --scale 0.7", "--scale has no effect"),
        ("simulate 1,1,1 --max-frames 1 --db x.sqlite", "--db has no effect"),
        ("search --period 2 --no-assess --seed 3", "--seed has no effect"),
        (
            "search --period 2 --no-assess --iterations 4 --tails ccsds",
            "--iterations and --tails have no",
        ),
        ("score 1,1,1 --distance 9", "--distance has no effect"),
        ("score 111,101,010 --code 101/111", "write 5/7"),
        ("export --format latex --json", "--json has no effect"),
        ("export --json -o x.csv", "gets json because of --json"),
        ("export --format cml -o my-code.m", "name it my_code.m"),
    ],
)
def test_what_was_accepted_still_is_with_a_warning(cli, stored, command, warning):
    outcome = cli(command)
    assert outcome.status == 0 and warning in outcome.err


def test_python_gets_those_warnings_too():
    with pytest.warns(UserWarning, match="Sionna"):
        assert ps.score([[1, 1, 1], [1, 0, 1], [0, 1, 0]]).pattern == "111,101,010"


def test_the_lte_code_alone_points_to_its_interleaver(cli):
    assert "--interleaver lte" in cli("score 11,10,01 --code lte").out
    assert "--interleaver lte" not in cli("score 11,10,01").out


def test_a_long_wait_off_a_terminal_gets_the_time_left(cli, monkeypatch):
    clock = itertools.count(step=5.0)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    assert re.search(
        r"Simulating: \d+%, about [\d:]+ left",
        cli("simulate 1,1,1 --size 40 --max-frames 9000").err,
    )


def test_a_wait_for_the_compiler_is_no_part_of_the_time_left(capsys, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(output, "time", clock)
    with output.showing_progress() as progress:
        progress.begin("Counting", 1000)
        for now, cost in ((40.0, 0.001), (50.0, 100)):
            clock.monotonic = lambda now=now: now
            progress.advance(cost)
    assert capsys.readouterr().err == "Counting: 10%, about 0:01:30 left\n"


def test_the_screen_names_its_flag(cli):
    high = "search --code lte --rate 3/4 --period 6 --no-assess"
    assert "every fully systematic pattern; --allow-semi-catastrophic" in cli(high).err
    assert "non-systematic pattern hardly decodes" in cli(high).err
    nothing = cli(high, "--min-systematic", 1)
    assert nothing.status == 1 and "every pattern; --allow-semi-catastrophic" in nothing.err


@pytest.mark.parametrize(
    ("flags", "warning", "recommends"),
    [
        ("--size 70000", "bound is skipped", True),
        ("--code 155/103 --size 200", "erasure threshold is skipped", True),
        ("--code 313/211 --size 200", "Thresholds are skipped", False),
    ],
)
def test_past_a_limit_the_search_does_what_it_can_and_says_so(cli, flags, warning, recommends):
    outcome = cli(f"search --period 2 --keep 1 --min-systematic 1 --json {flags}")
    assert warning in outcome.err
    assert bool(outcome.json["recommended"]) == recommends


@pytest.mark.parametrize(
    "command",
    [
        *("score", "score 11,10", "score 1,1,1 --code 13,15", "score --from absent.txt"),
        *("search absent.toml", "search --period 41", "search --jobs 0", "search --scheduler x"),
        *("search --name small", "search --db db", "top absent", "top --by luck", "top --limit 0"),
        *("export --format word", "export -o absent/x.csv", "export --size 8 --format csv"),
        *("simulate", "simulate 1,1,1 --size 1e5", "simulate 1,1,1 --code 313/211"),
        *("simulate 1,1,1 --ebn0 3:1:1", "simulate 1,1,1 --interleaver lte"),
        *("report -o x.pdf", "report --figures db/results.sqlite", "search --db :memory:"),
        *("simulate --study small --code lte", "ladder --rates 1/2 --period 4"),
        *(
            "score lte:780 --code ccsds",
            "score lte:512 --size 512",
            "simulate lte:99999 --size 512",
        ),
        *("score 1,1,1 --size 40 --interleaver lte --distance 128", "top --by floor"),
        *("score 1,1,1 --size 40 --interleaver lte --code 75/53", "export --code lte"),
        *("export --pattern lte:2000 --format itpp", "export --interleaver lte"),
        *("search --target-fer 1e-4", "curve", "curve 1,1,1 --target-fer 0.5", "encode 1,1,1"),
        *(
            "curve 1,1,1 --plot x.jpg",
            "encode standard --standard lte --data 012",
            "score standard",
        ),
        *(
            "search --standard vdes:11 --size 500",
            "search --code dvb-rcs2",
            "ladder --rates 1/2,2/3",
        ),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, stored, command):
    before, outcome = Path(stored).read_bytes(), cli(command)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ") and outcome.err.count("\n") == 1
    assert Path(stored).read_bytes() == before


@pytest.mark.parametrize("period", [2, 16, 17, 32, 33, 200])
def test_tables_fit_100_columns_and_keep_the_pattern_whole(cli, period):
    pattern = ",".join(row * (period - 1) + last for row, last in zip("111", "010", strict=True))
    for command in ("score", "simulate --max-frames 1"):
        lines = cli(command, pattern).out.splitlines()
        assert max(map(len, lines)) <= 100
        assert pattern in ("" if period > 32 else " ").join(map(str.strip, lines))


@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_a_console_without_unicode(cli, encoding):
    cli("search --period 2 --no-assess --name 名é")
    program = """
import sys
from patternsearch.cli.main import main
for sys.argv[1:] in (["studies"], ["top"], ["export"], ["--help"]):
    try:
        main()
    except SystemExit as ending:
        print(end=f"<{ending.code}>")
"""
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    out = subprocess.check_output([sys.executable, "-c", program], env=environment)
    assert re.fullmatch(rb"(.+?<0>){4}", out, re.S)


def test_a_pipe_that_closes_early(stored):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "studies", "--json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_commands_that_only_read_do_not_import_numba(stored):
    program = """
import sys
from patternsearch.cli.main import run
finished = "search --name small --period 4 --keep 2"
for command in ("--help", "studies", "top", "export --format itpp", finished):
    assert run(command.split()) == 0
assert not {"numba", "alembic", "pandas", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_one_iteration_is_not_up_to_one(cli):
    assert ", 1 iteration," in cli("simulate 1,1,1 --max-frames 1 --iterations 1").out


@pytest.mark.parametrize(
    "command", ["search", "ladder", "curve", "simulate", "score", "encode", "top", "export"]
)
def test_help_names_only_the_flags_that_the_command_has(cli, command):
    text = cli(command, "--help").out
    named = re.findall(r"--[a-z][a-z0-9-]*[a-z0-9]", re.sub(r"-\n +", "-", text))
    assert set(named) == set(re.findall(r"(?m)^  (?:-\w, )?(--[a-z0-9-]+)", text))


@pytest.mark.slow
def test_export_and_report_from_python_do_what_the_commands_do(cli, stored):
    assert (
        ps.export("small", limit=2, min_systematic=0.5, output="a.tex") == Path("a.tex").read_text()
    )
    assert (
        Path("a.tex").read_text()
        == cli("export small --limit 2 --min-systematic 0.5 --format latex").out
    )
    own = "export --pattern 11,10,01 --decoder max-log --scale 0.5 --iterations 3 --format itpp"
    text = ps.export(pattern="11,10,01", decoder="max-log", scale=0.5, iterations=3, format="itpp")
    assert text == cli(own).out and '"LOGMAX", 0.5' in text and "iterations = 3" in text
    assert cli("report rungs -o b.html").status == 0
    assert (
        ps.report(ps.load("rungs")) == Path("report.html").read_text() == Path("b.html").read_text()
    )


def test_help_has_groups_and_ends_with_an_example_that_runs(cli, stored, small_budget):
    titles = re.findall(r"(?m)^(\w+):$", cli("search --help").out)
    assert titles == ["Arguments", "Code", "Link", "Decoder", "Search", "Running", "Example"]
    if RUN_ALL:  # Two examples read what other commands made.
        Path("frames.txt").write_text(cli("encode 11,10,01 --standard lte --size 40 --ebn0 4").out)
        cli("sweep --name mcs --standard lte --size 40,48 --decoder max-log --target-fer 1e-1")
    for command in sorted(EXAMPLES, key=lambda name: name != "search"):
        example = cli(command, "--help").out.splitlines()[-1].removeprefix("  patternsearch ")
        smaller = example.replace("--size 256", "--size 104").replace("1e-4", "1e-2")
        if RUN_ALL or command in ("score", "encode", "standards", "studies", "top", "delete"):
            assert example.startswith(command) and cli(smaller).status == 0, example
