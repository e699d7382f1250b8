"""Record what a release answers. Run it with that release first on the import path:

    PYTHONPATH=RELEASE_CHECKOUT python tests/release/record.py tests/release/format_4

The files that it wrote for a release never change afterwards.
"""

import contextlib
import inspect
import io
import json
import os
import re
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

import patternsearch as ps
from patternsearch.cli.main import run

COMMANDS = ("search", "score", "simulate", "ladder", "studies", "top", "export", "report")
COMMANDS += ("curve", "encode", "standards", "sweep", "answers", "delete")
#: These fill the database that is kept.
STORING = [
    "search --name small --period 4 --keep 2",
    "search --name loser --code lte --rate 6/7 --size 2048 --period 6 --keep 1",
    "search --period 3,5 --code 5/7 --code2 lte --size 300 --ebn0 3 --min-systematic 0.5"
    " --margin 0.3 --keep 1 --jobs 1",
    "search --name plain --rate 2/3 --period 2-8 --allow-semi-catastrophic --no-assess --replace",
    "search --strategy pseudo-random --period 7 --no-assess --seed 3",
    "search --strategy optuna --objective p2 --period 6 --trials 7 --seed 2 --no-assess --keep 1",
    "ladder --rates 1/3,1/2,2/3 --period 4 --code lte --size 400 --allow-semi-catastrophic",
    "simulate --study small --ebn0 1,1.5 --frame-errors 200",
    "simulate 11,10,01 --study small --ebn0 1 --decoder max-log --interleaver qpp:31,60",
]
_LTE_40 = "--code lte --size 40 --interleaver lte"
#: From format 2 on. A heuristic's choice may change, so only its stored answers must stay.
FITTING = [
    f"search {_LTE_40} --period 4 --rate 2/3 --decoder max-log",
    f"search --name at-3-db {_LTE_40} --period 2 --ebn0 3 --margin 0.2 --iterations 4 --seed 1",
    "search --name designed --code lte --size 40 --interleaver design --period 4",
    "search --name floors --size 48 --interleaver arp:7:0,4 --tails ccsds --period 4 --no-assess",
    "search --name listed --code 5/7 --interleaver order.txt --period 2 --decoder max-log",
]
FITTED_READING = [
    "top at-3-db --by floor",
    "top listed --front",
    "export designed",
    f"score lte:70 1111,1000,0001 {_LTE_40} --distance 9",
    "score 11,10,01 --code ccsds --size 1784 --interleaver ccsds --distance 10",
    f"simulate lte:70 {_LTE_40} --ebn0 3 --decoder max-log",
    f"export --pattern lte:70 {_LTE_40}",
]
_QUICK = "--decoder max-log --target-fer 1e-3"
#: From format 3 on: every kind of study and of code, with what `curve` and `simulate` add.
MEASURED = [
    f"search --name lte --standard lte --size 104 --rate 3/4 {_QUICK}",
    f"search --name lte-wins --standard lte --size 40 {_QUICK}",
    f"search --name vdes --standard vdes:5 --period 6 {_QUICK}",
    f"search --name rcs --standard dvb-rcs --size 96 --rate 2/3 {_QUICK}",
    f"search --name rcs2 --standard dvb-rcs2 --size 112 --interleaver design {_QUICK}",
    f"search --name biting --code 5/7 --size 40 --interleaver umts --tails circular {_QUICK}",
    f"ladder --name harq --standard lte --size 96 --rates 1/2,2/3,4/5 {_QUICK}",
    f"ladder --code cdma2000 --size 48 --interleaver umts --rates 1/4,1/2 {_QUICK}",
    "search --name outputs --code 15+17/13 --rate 1/4 --period 2 --size 200 --keep 1",
]
ADDING = [
    "curve --study lte --target-fer 1e-5",
    "curve 11,10,01 --study listed --target-fer 1e-2 --iterations 4",
    "simulate --study rcs2 --ebn0 2",
]
#: From format 4 on: a slot, a design, QAM, a quantiser, and ladders with and without levels.
SLOTS = [
    f"search --name slot --standard lte --size 64 --frame-bits 101 --tails design {_QUICK}",
    "search --name whole-design --size 48 --frame-bits 80 --code design --interleaver design"
    f" --tails design {_QUICK}",
    f"search --name qam --standard lte --size 64 --rate 2/3 --modulation 16qam {_QUICK}",
    f"search --name fades --standard dvb-rcs2:45 --channel rayleigh --period 4 {_QUICK}",
    f"search --name coarse --standard lte --size 40 --llr-bits 3 {_QUICK}",
    "ladder --name qam-harq --code lte --size 120 --interleaver qpp:103,90 --rates 1/2,3/4"
    f" --modulation 64qam {_QUICK}",
    f"ladder --name slots --standard lte --size 48 --frame-bits 70,91,170 {_QUICK}",
]
SWEEPS = [f"sweep --name table --standard lte --size 48,56 --rate 1/2,2/3 {_QUICK}"]
SLOTS_READING = [
    "answers",
    "answers table",
    "export slot",
    "export qam-harq",
    "top qam --by need",
    "encode --study slot --seed 2",
    "encode --study qam --seed 2",
    "encode --study qam-harq --seed 2",
    "encode even:101 --standard lte --size 64 --crc 24a --blocks 2 --data-format hex",
    "simulate 12,20,01 --standard lte --size 104 --modulation 16qam --channel rayleigh --ebn0 6"
    " --decoder max-log --llr-bits 4",
]
MEASURED_READING = [
    "top lte --by floor",
    "top harq",
    "top rcs2",
    "export vdes",
    "export harq",
    "standards",
    "encode standard --standard ccsds --rate 1/4 --seed 1",
    "encode standard --standard dvb-rcs2 --size 112 --rate 2/3",
    "encode lte:100@2+30@1 --standard lte --data 0110100110010110011010011001011001101001",
    "score standard --standard vdes:11 --distance 12",
    "score 1,1,1 --code lte --size 40 --interleaver lte --tails circular --distance 12",
    "curve 11,10,01 standard --standard lte --size 40 --decoder max-log --target-fer 1e-5",
]
ORDER = "5 12 0 9 14 3 7 10 1 15 6 11 2 13 4 8"
READING = [
    "studies",
    "top small",
    "top small --by bound --limit 3 --min-systematic 0.5",
    "top small --front --period 2-4",
    "top plain --limit 30",
    "top loser",
    "export small",
    "export plain --format json",
    "score 11,10,01 0,1,1 0111111,0100010,1111110 --assess",
    "score 1111,1000,0001 --code lte --code2 ccsds --size 6144 --ebn0 5",
    "score 111,101,010 --code 101/111",
    "score 11,10,01 --code [1,15/13,17/13]",
    "simulate 11,10,01 0010,1101,1111 --size 200 --ebn0 1:1:2 --frame-errors 300 --seed 5",
    "simulate 1,1,1 --code lte --size 40 --ebn0 2 --interleaver qpp:3,10 --decoder max-log"
    " --scale 0.7 --iterations 4 --no-early-stop --max-frames 9000 --frame-errors 9000",
    "top small --by threshold --max-threshold 0.7 --min-systematic 0.7",
]


def printed(words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run(words) == 0, words
    return out.getvalue()


def answer(command):
    return json.loads(printed([*command.split(), "--json"]))


def flags(command):
    return sorted(set(re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z0-9-]*)", printed([command, "-h"]))))


def study_file_answer(path):
    """A quick search with the file's settings, and the settings that it stored."""
    smaller = {"long-optuna": "--period 48 --trials 1 --keep 1", "pseudo-random": "--period 7,15"}
    smaller["lte-512"] = "--size 40 --period 4"
    smaller["slot"] = "--size 40 --frame-bits 70 --period 4 --tails whole"
    words = f"--no-assess {smaller.get(path.stem, '--period 4')} --db files.sqlite --json".split()
    found = json.loads(printed(["search", str(path), *words]))
    settings = ps.load(db="files.sqlite").settings
    is_heuristic = "optuna" in path.stem or settings.get("interleaver", "random") != "random"
    return {"settings": settings} | ({} if is_heuristic else found)


def python_surface():
    """What the reference promises: the exported names, their keywords, and a table's columns."""
    functions = [name for name in ps.__all__ if inspect.isfunction(getattr(ps, name))]
    return {
        "all": list(ps.__all__),
        "parameters": {
            name: [
                f"{each.name} {each.kind.name}"
                for each in inspect.signature(getattr(ps, name)).parameters.values()
            ]
            for name in functions
        },
        "columns": list(ps.load("small").to_frame()),
    }


def main(folder):
    studies = shutil.copytree(Path(ps.__file__).parent.parent / "studies", folder / "studies")
    os.chdir(tempfile.mkdtemp())
    Path("order.txt").write_text(ORDER)
    answers = {
        "storing": {command: answer(command) for command in STORING},
        "fitting": {command: answer(command) for command in FITTING + MEASURED + SLOTS},
        "adding": {command: answer(command) for command in ADDING},
        "sweeping": {command: answer(command) for command in SWEEPS},
    }
    with contextlib.closing(sqlite3.connect("db/results.sqlite")) as connection:
        (folder / "database.sql").write_text("\n".join(connection.iterdump()) + "\n")
    reading = READING + FITTED_READING + MEASURED_READING + SLOTS_READING
    answers |= {
        "python": python_surface(),
        "csv": printed(["export", "small", "--limit", "2"]),
        "reading": {command: answer(command) for command in reading},
        "flags": {command: flags(command) for command in COMMANDS},
        "files": {path.name: study_file_answer(path) for path in sorted(studies.glob("*.toml"))},
    }
    (folder / "answers.json").write_text(json.dumps(answers) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
