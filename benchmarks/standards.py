"""Measure what the standards' codes cost, and compare DVB-RCS2 with AFF3CT.

    python -m benchmarks.standards [speed] [search] [published]

speed:      low rates and tail-biting against the plain code, and DVB-RCS2 against AFF3CT.
search:     the time and the memory of a search on DVB-RCS2, against one on LTE.
published:  DVB-RCS2's curves, against those in aff3ct/error_rate_references. It needs
            PATTERNSEARCH_DVB_CURVES to name a CSV with the columns size, rate, ebn0 and fer.

All three take over ten minutes on a Zen 1.
"""

import csv
import itertools
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.aff3ct import find_aff3ct, run_aff3ct
from benchmarks.measuring import Targets, note, run_command, run_parts, simulation_mbits
from patternsearch.present.curve_plot import Drawn, curves_plot
from patternsearch.present.style import COLOURS
from scripts.pages import save

#: The link of the published curves.
_DVB: dict[str, Any] = {"standard": "dvb-rcs2", "size": 1504}
#: AFF3CT's flags for the same link at rate 1/2.
_AFF3CT = (
    "-C TURBO_DB -K 1504 -N 3008 -m 2 -M 2 -t 1 --enc-sub-std DVB-RCS2 --itl-type DVB-RCS2 "
    "--dec-sub-implem DVB-RCS2 --dec-sub-max MAX --dec-sf-type CST --dec-ite 8 --src-implem FAST "
    "--chn-implem FAST --mdm-implem FAST --ter-freq 0 --sim-max-fra 2000 -e 2000"
)
#: The data bits in one timed run of ours.
_TIMED_BITS = 20_000_000


def _mbits(pattern: str, **link: Any) -> float:
    """Return our speed in Mbit/s on one core, with max-log and all 8 iterations."""
    frames = _TIMED_BITS // link["size"]
    return simulation_mbits(pattern, frames, repeats=5, ebn0=2, decoder="max-log", **link)


def speed(targets: Targets) -> None:
    """Time the simulator on a low rate, on tail-biting and on a duo-binary code."""
    third = _mbits("standard", standard="cdma2000", size=1146, rate="1/3")
    fifth = _mbits("standard", standard="cdma2000", size=1146, rate="1/5")
    targets.at_least(f"rate 1/5, {fifth:.0f} Mbit/s, over rate 1/3", fifth / third, 0.6)
    whole = _mbits("11,10,01", standard="lte", size=1024, tails="whole")
    circular = _mbits("11,10,01", standard="lte", size=1024, tails="circular")
    targets.at_most("the time of tail-biting over that of tails", whole / circular, 1.15)
    program = find_aff3ct()
    if not program:
        note("AFF3CT was not found.")
        return
    ours = _mbits("standard", **_DVB)
    theirs = max(run_aff3ct(program, _AFF3CT).mbits for _ in range(3))
    targets.at_least(f"DVB-RCS2, {ours:.1f} Mbit/s, over AFF3CT's {theirs:.2f}", ours / theirs, 10)


def search(targets: Targets) -> None:
    """Compare a search on DVB-RCS2 with the same search on LTE."""
    command = "search --size 1504 --rate 2/3 --target-fer 1e-7 --decoder max-log --standard"
    dvb = run_command([*command.split(), "dvb-rcs2"])
    targets.at_most("a search's peak GB", dvb.gigabytes, 1)
    lte = run_command([*command.split(), "lte"])
    targets.at_most(f"a search, {dvb.seconds:.0f} s, over LTE's", dvb.seconds / lte.seconds, 4)


def _check_curve(targets: Targets, rate: str, curve: ps.Curve, points: np.ndarray) -> None:
    """Compare our curve with published points, which have the shape [point, Eb/N0 and FER].

    In the steep waterfall the gap is measured in dB, and on the flat floor as a ratio of rates.
    """
    our_ebn0 = [point.ebn0 for point in curve.points]
    our_log_fer = np.log([point.fer for point in curve.points])
    for ebn0, fer in points:
        name = f"rate {rate}, {ebn0} dB, {fer:.1e}"
        if 9e-6 < fer < 1e-2:
            gap = (curve.need(fer).ebn0 or 0) - ebn0
            targets.check(name, f"{gap:+.2f} dB", "within 0.1", abs(gap) <= 0.1)
        elif fer < 1e-7:
            ratio = np.exp(np.interp(ebn0, our_ebn0, our_log_fer)) / fer
            targets.check(name, f"{ratio:.2f} times", "within 3", 1 / 3 <= ratio <= 3)


def _draw(ours: list[Drawn], theirs: list[np.ndarray]) -> None:
    """Write dvb-rcs2.png, with our curves as lines and the published points as crosses."""
    figure = curves_plot(ours).figure
    axes = figure.axes[0]
    for colour, points in zip(COLOURS, theirs, strict=False):
        axes.plot(*points.T, "x", color=colour, markersize=7)
    axes.set_title("DVB-RCS2, 1504 bits. Crosses: counted by AFF3CT's authors", fontsize=10)
    save(figure, Path("dvb-rcs2.png"))


def published(targets: Targets) -> None:
    """Compare our curve at each rate with the published one, and draw them all."""
    path = os.environ.get("PATTERNSEARCH_DVB_CURVES")
    if not path:
        note("PATTERNSEARCH_DVB_CURVES is not set.")
        return
    rows = csv.DictReader(Path(path).read_text().splitlines())
    ours = []
    theirs = []
    for index, (rate, group) in enumerate(itertools.groupby(rows, lambda row: row["rate"])):
        points = np.array([[float(row["ebn0"]), float(row["fer"])] for row in group])
        # Our curve goes somewhat below their last point, so that it is sure to span them all.
        target_fer = points[-1, 1] / 5
        [curve] = ps.curve("standard", **_DVB, rate=rate, decoder="max-log", target_fer=target_fer)
        _check_curve(targets, rate, curve, points)
        ours.append(Drawn(f"Rate {rate}", curve, index))
        theirs.append(points)
    _draw(ours, theirs)


if __name__ == "__main__":
    sys.exit(run_parts([speed, search, published]))
