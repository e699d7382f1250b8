"""Helpers that several test files use."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from patternsearch.codes.pattern import Pattern
from patternsearch.errors import InputError
from patternsearch.settings import declared
from patternsearch.settings.links import link_from
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import LadderSpec, SearchSpec

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "patternsearch"]
#: Set by .ci/run: nothing may be skipped.
RUN_ALL = bool(os.environ.get("PATTERNSEARCH_TEST_ALL"))


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def close(expected, rel=1e-9):
    """pytest's default absolute tolerance would accept any of our small probabilities."""
    return pytest.approx(expected, rel=rel, abs=0)


def require(available, what):
    if not available:
        (pytest.fail if RUN_ALL else pytest.skip)(f"needs {what}")


def run_process(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 600} | options
    return subprocess.run([*COMMAND, *map(str, arguments)], **options)


def all_codes(memory):
    for feedback in range((1 << memory) + 1, 2 << memory, 2):
        for feedforward in range(1 << memory, 2 << memory):
            try:
                yield parse_codes(f"{feedforward:o}/{feedback:o}")[0]
            except InputError:
                continue


def codes(most_memory=4):
    return st.sampled_from([c for memory in range(2, most_memory + 1) for c in all_codes(memory)])


@st.composite
def patterns(draw, longest=9):
    period = draw(st.integers(1, longest))
    ones = draw(st.integers(period, 3 * period))
    bits = draw(st.permutations([1] * ones + [0] * (3 * period - ones)))
    return Pattern.from_bits(bits[row * period : (row + 1) * period] for row in range(3))


def link_for(code=None, code2=None, size=None, ebn0=None, **more):
    spelt = {"code": code, "code2": code2, "size": size, "ebn0": ebn0} | more
    return link_from(Given.read(declared.LINK, spelt))


def parse_codes(code, code2=None):
    return link_for(code, code2).codes


def search_spec(settings):
    return SearchSpec.of(Given.read(declared.SEARCH, settings))


def ladder_spec(settings):
    return LadderSpec.of(Given.read(declared.LADDER, settings))


def has_itpp():
    found = any(Path(top, "include/itpp").exists() for top in ("/usr", "/usr/local"))
    return found and shutil.which("g++")


def compile_and_run(source, *arguments):
    require(has_itpp(), "g++ and IT++ (libitpp-dev)")
    subprocess.run(["g++", "-Wall", "-Werror", source, "-litpp", "-o", "program"], check=True)
    return subprocess.check_output(["./program", *arguments], text=True)
