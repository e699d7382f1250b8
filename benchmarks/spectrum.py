"""Check every reference spectrum, and time the slow ones against a plain C++ search.

    python -m benchmarks.spectrum

PATTERNSEARCH_SPECTRUM_BASELINE names that program's driver, a Python script that takes the code,
the size, F1,F2 or ccsds, the pattern and the distance, and ends its output with its seconds.
The benchmark takes about three minutes.
"""

import csv
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import patternsearch as ps
from benchmarks.measuring import Targets, best_seconds, note, run_command, timed
from patternsearch.model.permutations import lte_factors

ROWS = Path(__file__).parent.parent / "tests" / "reference" / "spectra.csv"
#: A command that uses up its default budget of work.
_HARD_CASE = "score 01,11,01 --code lte --size 1024 --interleaver lte"
#: Commands whose peak memory is checked.
_LONG_BLOCKS = (
    "score 11,10,01 --code ccsds --size 8920 --interleaver ccsds --distance 16",
    "score 1111110,1010010,0110101 --code ccsds --size 8920 --interleaver ccsds --distance 9",
)


def _our_spectrum(row: dict[str, str], jobs: int) -> str:
    """Return our spectrum for a reference row, written as that file writes it."""
    keys = ("code", "size", "interleaver", "tails", "distance")
    settings: dict[str, Any] = {key: row[key] for key in keys}
    scored = ps.score(row["pattern"], jobs=jobs, **settings)
    return " ".join("/".join(map(str, line.values())) for line in scored.spectrum or [])


def _baseline_seconds(driver: str, row: dict[str, str]) -> float | None:
    """Return the baseline's time for a row, or None if it lacks the row's interleaver."""
    if row["interleaver"] == "ccsds":
        interleaver = "ccsds"
    elif row["interleaver"] == "lte":
        f1, f2 = lte_factors(int(row["size"]))
        interleaver = f"{f1},{f2}"
    else:
        return None
    command = [sys.executable, driver, row["code"], row["size"], interleaver, row["pattern"]]
    subprocess.run([*command, "1"], check=True, capture_output=True)  # It compiles on first use.
    return float(subprocess.check_output([*command, row["distance"]], text=True).split()[-2])


def _check_row(targets: Targets, row: dict[str, str], driver: str | None) -> None:
    """Check one reference spectrum, and its time too if the baseline takes over a second."""
    name = f"{row['interleaver'][:5]} {row['size']} {row['pattern'][:16]} {row['tails']}"
    seconds, found = timed(lambda: _our_spectrum(row, jobs=1))
    is_same = found == row["weight/codewords/input_weight"]
    targets.check(name, f"{found} in {seconds:.2f} s", "the reference", is_same)
    if not driver or float(row["baseline_seconds"]) <= 1:
        return
    if theirs := _baseline_seconds(driver, row):
        is_long_lte = row["interleaver"] == "lte" and int(row["size"]) >= 2048
        least = 5 if is_long_lte else 0.5
        targets.at_least(f"{name}, speed over the baseline's {theirs} s", theirs / seconds, least)


def main() -> int:
    """Check the spectra, the use of threads and the memory. Return the number of targets missed."""
    targets = Targets()
    driver = os.environ.get("PATTERNSEARCH_SPECTRUM_BASELINE")
    if not driver:
        note("PATTERNSEARCH_SPECTRUM_BASELINE is not set, so there is no ratio to it.")
    rows = list(csv.DictReader(ROWS.read_text().splitlines()))
    _our_spectrum(rows[0], jobs=1)  # Compile before timing.
    for row in rows:
        _check_row(targets, row, driver)
    long_row = next(row for row in rows if row["size"] == "1784")
    one_thread = best_seconds(lambda: _our_spectrum(long_row, jobs=1), repeats=3)
    two_threads = best_seconds(lambda: _our_spectrum(long_row, jobs=2), repeats=3)
    targets.at_least("two threads over one", one_thread / two_threads, 1.7)
    for command in _LONG_BLOCKS:
        targets.at_most(f"GB for {command}", run_command(command.split()).gigabytes, 1)
    seconds = run_command(_HARD_CASE.split()).seconds
    note(f"A default run that uses up its budget: {seconds:.0f} s")
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
