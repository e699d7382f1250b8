"""Helpers that several test files use."""

import csv
import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, settings
from hypothesis import strategies as st

from patternsearch.errors import InputError
from patternsearch.model.code import Code
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.standards import DUO_BINARY_CODES
from patternsearch.model.trellis import circulation
from patternsearch.settings import declared, questions
from patternsearch.settings.links import link_from
from patternsearch.settings.setting import Given

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "patternsearch"]
#: Set by .ci/run: nothing may be skipped, and random tests take their full samples.
RUN_ALL = bool(os.environ.get("PATTERNSEARCH_TEST_ALL"))


def examples(count):
    """For a slow property test, of which the usual run tries a third."""
    return settings(max_examples=count if RUN_ALL else count // 3)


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


@functools.cache
def all_codes(memory):
    return list(_all_codes(memory))


def _all_codes(memory):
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


def link_for(code=None, code2=None, size=None, **more):
    spelt = {"code": code, "code2": code2, "size": size} | more
    return link_from(Given.read(declared.SCORE, spelt))


def parse_codes(code, code2=None):
    return link_for(code, code2).codes


def search_spec(settings):
    return questions.search_spec(Given.read(declared.SEARCH, settings))


def ladder_spec(settings):
    return questions.ladder_spec(Given.read(declared.LADDER, settings))


def has_itpp():
    found = any(Path(top, "include/itpp").exists() for top in ("/usr", "/usr/local"))
    return found and shutil.which("g++")


def compile_and_run(source, *arguments):
    require(has_itpp(), "g++ and IT++ (libitpp-dev)")
    subprocess.run(["g++", "-Wall", "-Werror", source, "-litpp", "-o", "program"], check=True)
    return subprocess.check_output(["./program", *arguments], text=True)


@st.composite
def encoders(draw, most_memory=4):
    """With one to three parity outputs."""
    first = draw(codes(most_memory))
    alike = [
        code.feedforward for code in all_codes(first.memory) if code.feedback == first.feedback
    ]
    return Code(
        first.feedforward, first.feedback, tuple(draw(st.lists(st.sampled_from(alike), max_size=2)))
    )


@st.composite
def patterns_for(draw, link, longest=6):
    period, (data, *_), rows = draw(st.integers(1, longest)), link.streams, link.streams.total
    ones = draw(st.integers(data * period, rows * period))
    bits = draw(st.permutations([1] * ones + [0] * (rows * period - ones)))
    return Pattern.from_bits(np.reshape(bits, (rows, period)), link.streams)


@st.composite
def any_links(draw, sizes, orders=lambda steps: st.permutations(range(steps)), most_memory=4):
    """Binary with any outputs and any ending, or duo-binary."""
    rule = draw(st.sampled_from(["whole", "ccsds", "none", "steps", "circular", *DUO_BINARY_CODES]))
    first, second, size = draw(encoders(most_memory)), draw(encoders(most_memory)), draw(sizes)
    if rule in DUO_BINARY_CODES:
        first = second = DUO_BINARY_CODES[rule]
        rule, size = "circular", size + size % 2
    steps = size // first.inputs
    assume(rule != "circular" or (circulation(first, steps) and circulation(second, steps)))
    if rule == "steps":
        widths = [1 + len(code.outputs) for code in (first, second)]
        digits = [st.text("0112", min_size=width, max_size=width) for width in widths]
        groups = [draw(digits[0]) + "0" * widths[1] for _ in range(first.memory)]
        groups += ["0" * widths[0] + draw(digits[1]) for _ in range(second.memory)]
        rule = "steps:" + ",".join(groups)
    return Link(first, second, size, Interleaver.listed(draw(orders(steps))), rule)
