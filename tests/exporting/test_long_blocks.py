"""Long blocks, and many of them, fit into a spreadsheet's cells and into memory."""

import csv
import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import patternsearch as ps
from patternsearch.exporting.documents import as_csv
from patternsearch.exporting.export import Export
from patternsearch.model.pattern import Pattern
from patternsearch.results.columns import CSV_COLUMNS
from patternsearch.settings import pattern_list
from patternsearch.settings.setting import Given
from tests.support import link_for

LONGEST_CELL = 32_767  # From Microsoft's "Excel specifications and limits".


def orders_after_a_spreadsheet(text, longest_cell=LONGEST_CELL):
    """Cut each cell as a spreadsheet does, and read each row's permutation as --from does."""
    rows = [[cell[:longest_cell] for cell in row] for row in csv.reader(io.StringIO(text))]
    with Path("saved.csv").open("w", newline="") as saved:
        csv.writer(saved, delimiter=";").writerows(rows)
    listed = pattern_list.read_patterns("saved.csv", Given())
    return [system.link.order.tolist() for system in pattern_list.listed_systems(listed, Given())]


@pytest.mark.parametrize("size", [6775, 6776, 65536])
def test_a_studys_permutation_survives_a_spreadsheet(size):
    order = np.random.default_rng(0).permutation(size)
    text = as_csv(
        Export([ps.Candidate.of(Pattern("11,10,01"), link_for(interleaver=order), 4)] * 4)
    )
    assert orders_after_a_spreadsheet(text) == [order.tolist()] * 4
    released = [column for column in CSV_COLUMNS if column not in ("transmission", "adds")]
    assert next(csv.reader(io.StringIO(text)))[: len(released)] == released


def test_a_sweeps_permutations_survive_a_spreadsheet(cli, small_budget, monkeypatch):
    # Cells are made short, since a search on a block that fills a real one takes long.
    monkeypatch.setattr("patternsearch.exporting.documents._LONGEST_CELL", 150)
    orders = [np.random.default_rng(0).permutation(size).tolist() for size in (40, 120)]
    ps.sweep(name="long", code="5/7", interleaver=orders, period=2, target_fer=0.01, db="a.sqlite")
    read = orders_after_a_spreadsheet(cli("export long --format csv --db a.sqlite").out, 150)
    assert sorted(read, key=len) == orders


def peak_bytes(run):
    tracemalloc.start()
    try:
        return run(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("tool", ["numpy", "matlab"])
def test_a_masks_script_needs_no_memory_for_its_places(cli, tool):
    command = f"export --pattern 11,10,01 --format {tool} --size"
    cli(command, 100)  # Imports don't count.
    outcome, peak = peak_bytes(lambda: cli(command, 10**7))
    assert "Frame length: 20000012 bits" in outcome.out and peak < 10**7


@pytest.mark.parametrize("tails", ["whole", "none", "circular"])
@pytest.mark.parametrize("pattern", ["110,101,011", "even:120001"])
def test_a_long_script_lists_the_frames_places(cli, pattern, tails):
    script = cli(f"export --pattern {pattern} --format numpy --size 60002 --tails {tails}").out
    variables = {}
    exec(script, variables)
    flags = Given.read(pattern_list._CARRIED_SETTINGS, {"size": 60002, "tails": tails})
    [system] = pattern_list.listed_systems([pattern_list.Listed.of(pattern)], flags)
    assert variables["frame_indices"].tolist() == system.frame.positions.tolist()
    assert f"Frame length: {system.frame.bits} bits" in script


def test_many_blocks_take_little_more_memory_than_their_json(cli):
    command = "encode 11,10,01 --standard lte --size 40 --json --blocks"
    few = cli(command, 2).json
    outcome, peak = peak_bytes(lambda: cli(command, 10_000))
    blocks = json.loads(outcome.out)
    assert len(blocks) == 10_000 and blocks[:2] == few
    assert peak < 5000 * len(blocks)  # A block's JSON has about 1,300 characters.
    assert blocks[-1]["symbols"] == [[1 - 2 * int(bit), 0] for bit in blocks[-1]["frame"]]
