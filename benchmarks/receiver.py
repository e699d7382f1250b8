"""Measure the receiver with a CRC and ordered statistics decoding (OSD).

    python -m benchmarks.receiver [published] [rows] [estimates] [searches]

published:  curves with a CRC, and OSD on short blocks, against published figures.
rows:       what OSD wins on five links, and what it costs in time.
estimates:  `curve`'s estimates with OSD, against plain counts.
searches:   designs for this receiver, and their time against searches without OSD.
"""

import json
import math
import sys
from typing import Any

import patternsearch as ps
from benchmarks.measuring import Targets, best_seconds, note, run_command, run_parts
from patternsearch.measure.rare.listing import list_codewords
from patternsearch.measure.rare.tallies import EstimateTally, share_out
from patternsearch.work import Work

_LTE: dict[str, Any] = {"standard": "lte", "decoder": "max-log"}
#: From aff3ct/error_rate_references: Eb/N0 by frame error rate, for 2024 bits and CRC 24a.
_AFF3CT_CURVE = {1.58e-2: 1.3, 4.21e-3: 1.4, 6.88e-4: 1.5, 8.03e-5: 1.6}
#: The pattern, the payload, the modulation, and the Es/N0 for 0.1 in the Vienna LTE simulator.
_CQI_THRESHOLDS = (("lte:1920", 552, "qpsk", -1.24), ("lte:5760", 2600, "64qam", 10.36))
#: The size, an Eb/N0, and maximum likelihood's frame error rate (University of Kaiserslautern).
_MAXIMUM_LIKELIHOOD = ((40, 2.0, 1.07e-2), (40, 3.0, 8.2e-4), (64, 1.5, 1.19e-2), (64, 2.5, 5.4e-4))
#: A pattern that was found for 256 bits into 340, without a CRC or OSD.
_BRED = "1111101011111110,1000010001000010,1000100001010000"
#: A pattern, its link, and the CRC's bits that OSD uses.
_ROWS: tuple[tuple[str, dict[str, Any], int | None], ...] = (
    ("lte:128", {"payload": 64, "crc": 8}, 8),
    ("lte:256", {"payload": 128, "crc": 8}, 8),
    (_BRED, {"size": 256}, None),
    (_BRED, {"payload": 240, "crc": 16}, 8),
    ("lte:348", {"payload": 240, "crc": 16}, 8),
)
#: A pattern, its link and decoder, and an Eb/N0 at which it loses about one frame in 10^5.
_RARE: tuple[tuple[str, dict[str, Any], float], ...] = (
    ("lte:128", {"payload": 64, "crc": 8, "osd": 2, "osd_crc_bits": 8}, 3.95),
    ("1,1,1", {"size": 40, "osd": 2}, 4.75),
    ("lte:120", {"payload": 40, "crc": 16, "osd": 1}, 5.1),
    ("lte:160", {"payload": 72, "crc": 16, "osd": 2, "modulation": "16qam"}, 7.2),
    ("lte:144", {"payload": 48, "crc": 8, "osd": 1, "channel": "rayleigh"}, 8.0),
    ("standard", {"standard": "dvb-rcs2", "size": 112, "osd": 2}, 3.5),
)
_DESIGN = "--payload 64 --frame-bits 128 --crc 8 --code design --interleaver design --tails design"
_ON_LTE = "--standard lte --payload 240 --crc 16 --frame-bits 348"


def published(targets: Targets) -> None:
    """Compare with AFF3CT's curve, the CQI thresholds, and maximum likelihood."""
    [curve] = ps.curve("11,10,01", payload=2024, crc="24a", target_fer=5e-5, precision=0.03, **_LTE)
    for fer, ebn0 in _AFF3CT_CURVE.items():
        need = curve.need(fer).ebn0 or math.inf
        targets.at_most(f"dB from AFF3CT's at {fer}", abs(need - ebn0), 0.05)
    for pattern, payload, modulation, esn0 in _CQI_THRESHOLDS:
        link: dict[str, Any] = {"payload": payload, "crc": "24a", "modulation": modulation}
        [curve] = ps.curve(pattern, scale=1, target_fer=0.1, precision=0.02, **link, **_LTE)
        ours = curve.system.esn0(curve.need(0.1).ebn0 or math.inf)
        targets.at_most(
            f"dB between our {ours:.2f} and the threshold {esn0}", abs(ours - esn0), 0.1
        )
    for size, ebn0, fer in _MAXIMUM_LIKELIHOOD:
        [point] = ps.simulate("1,1,1", size=size, ebn0=ebn0, osd=2, frame_errors=200, **_LTE)
        targets.at_most(f"LTE {size} at {ebn0} dB, over maximum likelihood", point.fer / fer, 2)


def rows(targets: Targets) -> None:
    """Give each link's Eb/N0 for 1e-4 with and without OSD, and OSD's time where it has 1e-3."""
    for pattern, link, crc_bits in _ROWS:
        osd: dict[str, Any] = {"osd": 2, "osd_crc_bits": crc_bits}
        [plain], [ordered] = (
            ps.curve(pattern, target_fer=1e-4, **link, **receiver, **_LTE) for receiver in ({}, osd)
        )
        count: dict[str, Any] = {"max_frames": 50_000, "frame_errors": 50_000, "jobs": 1}
        count |= {"ebn0": ordered.need(1e-3).ebn0, **link, **_LTE}
        without = best_seconds(lambda: ps.simulate(pattern, **count), 2)  # noqa: B023
        with_it = best_seconds(lambda: ps.simulate(pattern, **osd, **count), 2)  # noqa: B023
        needs = plain.need(1e-4).ebn0 or math.inf, ordered.need(1e-4).ebn0 or math.inf
        note(f"{pattern[:16]} with {link}: {needs[0]:.2f} dB, and with OSD {needs[1]:.2f}")
        note(f"OSD takes {with_it / without:.1f} times as long at {count['ebn0']} dB")
        targets.at_least("OSD's gain in dB", needs[0] - needs[1], 0.5)


def estimates(targets: Targets) -> None:
    """Compare estimates with counts of 50 errors."""
    for pattern, link, ebn0 in _RARE:
        [point] = ps.simulate(pattern, ebn0=ebn0, frame_errors=50, max_frames=10**8, **_LTE | link)
        codewords = tuple(list_codewords(point.system, budget=1e7))
        tally = EstimateTally(point.system, codewords, ebn0, seed=0, expected_fer=point.fer)
        share_out([tally], 24 * tally.work_per_run, Work())
        note(f"{pattern} with {link}: counted {point.fer:.2e}, estimated {tally.fer:.2e}")
        targets.at_most("their ratio", max(tally.fer / point.fer, point.fer / tally.fer), 2)


def searches(targets: Targets) -> None:
    """Design a short code for OSD, search on LTE's, and time both beside searches without it."""
    for link, osd, most_db in (
        (_DESIGN, "--osd 2 --osd-crc-bits 8", 4.2),
        (_ON_LTE, "--osd 2", 4.6),
    ):
        words = f"search --json --decoder max-log {link}".split()
        run, plain = run_command([*words, *osd.split()]), run_command(words)
        found, found_plain = json.loads(run.output), json.loads(plain.output)
        for answer in (found, found_plain):
            needs = {need["fer"]: need["ebn0"] for need in answer["curves"][0]["needs"]}
            design = [answer[key] for key in ("recommended", "code", "interleaver", "tails")]
            note(f"{link}, OSD {answer['osd']}: {design}, {needs}, gain {answer['gain_db']}")
        targets.at_most("dB for 1e-6", found["curves"][0]["needs"][-1]["ebn0"], most_db)
        targets.at_least("its gain over the strongest baseline", found["gain_db"]["high"], 0)
        what = f"{run.cpu_seconds:.0f} s over {plain.cpu_seconds:.0f} without OSD"
        targets.at_most(what, run.cpu_seconds / plain.cpu_seconds, 4)


if __name__ == "__main__":
    sys.exit(run_parts([published, rows, estimates, searches]))
