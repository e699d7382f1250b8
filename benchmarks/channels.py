"""Measure the speed and the accuracy of QAM, fading and quantisers.

    python -m benchmarks.channels [speed] [peers] [estimates] [waveforms]

speed:      the simulator on QAM, against itself on BPSK and against AFF3CT.
peers:      error rates, against AFF3CT's published curve and against runs of AFF3CT.
estimates:  `curve`'s estimates of rare errors, against plain counts.
waveforms:  the Es/N0 that DVB-RCS2's waveforms require, against the standard's table.

The runs of AFF3CT are left out where it is not found.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import patternsearch as ps
from benchmarks.aff3ct import Row, find_aff3ct, last_row
from benchmarks.measuring import Targets, run_parts, simulation_mbits

#: The settings that most cases here share.
_LTE: dict[str, Any] = {"standard": "lte", "decoder": "max-log"}
#: The frame error rate at each Eb/N0 in dB, for LTE in fading with 1024 bits and 6 iterations, as
#: counted by AFF3CT's authors (aff3ct/error_rate_references).
_RAYLEIGH = {2.0: 3.30e-2, 2.1: 1.32e-2, 2.2: 4.60e-3, 2.3: 1.51e-3, 2.4: 4.44e-4, 2.5: 1.05e-4}
#: A rate that `curve` estimates, but that a long run can still count.
_ESTIMATED_FER = 8e-6
#: The pattern, size, modulation and channel of each estimate that is checked.
_ESTIMATED = [
    ("lte:108", 56, "bpsk", "rayleigh"),
    ("11,10,01", 104, "qpsk", "rayleigh"),
    ("1111,1000,0001", 96, "8psk", "awgn"),
    ("12,20,01", 128, "16qam", "awgn"),
    ("lte:264", 168, "64qam", "rayleigh"),
    ("11,10,01", 120, "256qam", "awgn"),
]
#: Es/N0 in dB for a frame error rate of 1e-5, from the table of DVB-RCS2's waveforms.
_WAVEFORMS = {
    3: 0.22,
    4: 2.34,
    5: 4.29,
    6: 5.36,
    7: 6.68,
    8: 8.08,
    9: 9.31,
    10: 10.82,
    11: 11.17,
    12: 12.56,
}
#: AFF3CT's flags for its fastest decoder, with the modulation left open.
_QUICKEST = (
    "-t 1 -p 16 -F 32 --src-implem FAST --chn-implem FAST --qnt-implem FAST --dec-implem FAST "
    "--dec-sub-implem VERY_FAST --dec-sub-simd INTER --dec-sub-max MAX --dec-sf-type LTE_VEC"
)
#: AFF3CT's flags for LTE's code at 1024 bits.
_AFF3CT_LTE = "-C TURBO -K 1024 --enc-sub-std LTE --itl-type LTE --dec-ite 8 --ter-freq 0"


def _mbits(**channel: Any) -> float:
    """Return our speed in Mbit/s on LTE's unpunctured code at 1024 bits."""
    return simulation_mbits("1,1,1", frames=20_000, repeats=5, size=1024, ebn0=8, **_LTE, **channel)


def _run_script(script: str) -> Row:
    """Run a shell script that calls AFF3CT, in an empty folder, and return its last row."""
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output(
            ["sh", "-c", script], text=True, cwd=folder, stderr=subprocess.DEVNULL
        )
    return last_row(printed)


def speed(targets: Targets) -> None:
    """Time 64QAM in fading against BPSK in noise, and 16QAM against AFF3CT."""
    bpsk = _mbits()
    qam = _mbits(modulation="64qam", channel="rayleigh")
    targets.at_most(f"64QAM in fading, {qam:.1f} Mbit/s, as time over BPSK's", bpsk / qam, 1.5)
    if program := find_aff3ct():
        qam_flags = "--mdm-type QAM --mdm-bps 4 --mdm-max MAX -m 8 -M 8 --sim-max-fra 9600 -e 9600"
        command = f"{program} {_AFF3CT_LTE} {_QUICKEST} {qam_flags}"
        theirs = max(_run_script(command).mbits for _ in range(2))
        ours = _mbits(modulation="16qam")
        targets.at_least(f"16QAM, {ours:.1f} Mbit/s, over AFF3CT's {theirs}", ours / theirs, 4)


def _check_agreement(targets: Targets, name: str, theirs: Row, ours: ps.SimulatedPoint) -> None:
    """Check that two counted frame error rates agree within two standard errors."""
    standard_error_of_log = math.sqrt(1 / theirs.frame_errors + 1 / ours.frame_errors)
    is_met = abs(math.log(ours.fer / theirs.fer)) < 2 * standard_error_of_log
    target = f"AFF3CT's {theirs.fer:.2e} of {theirs.frame_errors} errors"
    targets.check(name, f"{ours.fer:.2e}", target, is_met)


def _check_published_curve(targets: Targets) -> None:
    """Compare our curve in Rayleigh fading with AFF3CT's published one."""
    link: dict[str, Any] = _LTE | {"size": 1024, "iterations": 6, "channel": "rayleigh"}
    [curve] = ps.curve("1,1,1", **link, target_fer=1e-4, precision=0.02)
    gaps = [round((curve.need(fer).ebn0 or 0) - ebn0, 3) for ebn0, fer in _RAYLEIGH.items()]
    targets.at_most(f"dB from the published curve in fading, {gaps}", max(map(abs, gaps)), 0.05)


def _check_export(
    targets: Targets, program: str, modulation: str, channel: str, ebn0: float
) -> None:
    """Compare our simulation with a run of the script that we export for AFF3CT."""
    link: dict[str, Any] = _LTE | {"size": 256, "modulation": modulation, "channel": channel}
    script = ps.export(pattern="11,10,01", format="aff3ct", **link).rstrip()
    script = script.replace("\naff3ct", f"\n{Path(program)}") + f" -m {ebn0} -M {ebn0} -e 300"
    [ours] = ps.simulate("11,10,01", **link, ebn0=ebn0, frame_errors=2000)
    _check_agreement(targets, f"the export for {modulation}, {channel}", _run_script(script), ours)


def _check_quantiser(targets: Targets, program: str) -> None:
    """Compare our quantised LLRs with AFF3CT's fixed point, at 6 bits with 2 after the point."""
    flags = f"{_AFF3CT_LTE} {_QUICKEST} --qnt-bits 6 --qnt-dec 2 -m 0.8 -M 0.8 -e 300"
    theirs = _run_script(f"{program} {flags}")
    link: dict[str, Any] = _LTE | {"size": 1024, "llr_bits": 6, "llr_step": 0.25}
    [ours] = ps.simulate("1,1,1", **link, ebn0=0.8, frame_errors=2000)
    _check_agreement(targets, "6 bits in steps of 0.25", theirs, ours)


def peers(targets: Targets) -> None:
    """Compare error rates with AFF3CT's."""
    _check_published_curve(targets)
    if program := find_aff3ct():
        _check_export(targets, program, "16qam", "awgn", ebn0=4)
        _check_export(targets, program, "8psk", "rayleigh", ebn0=6)
        _check_quantiser(targets, program)


def estimates(targets: Targets) -> None:
    """Count frame errors at the Eb/N0 that `curve` estimates for a low rate."""
    for pattern, size, modulation, channel in _ESTIMATED:
        link: dict[str, Any] = _LTE | {"size": size, "modulation": modulation, "channel": channel}
        [curve] = ps.curve(pattern, **link, target_fer=_ESTIMATED_FER)
        ebn0 = curve.needs[-1].ebn0 or 0
        [count] = ps.simulate(pattern, **link, ebn0=ebn0, frame_errors=50, max_frames=10**8, seed=1)
        name = f"{pattern}, {size}, {modulation}, {channel}, {ebn0} dB"
        ratio = _ESTIMATED_FER / count.fer
        targets.check(name, f"{ratio:.2f} times the count", "a factor of 2", 0.5 <= ratio <= 2)


def waveforms(targets: Targets) -> None:
    """Compare the required Es/N0 of each DVB-RCS2 waveform with the standard's."""
    for number, listed in _WAVEFORMS.items():
        standard = f"dvb-rcs2:{number}"
        [curve] = ps.curve("standard", standard=standard, decoder="max-log", target_fer=1e-5)
        esn0 = curve.system.esn0(curve.needs[-1].ebn0 or 0)
        link = curve.system.link
        name = f"waveform {number}, {link.channel}, {link.block_bits} bits"
        targets.check(name, f"{esn0:.2f} dB", f"{listed}, within 0.1", abs(esn0 - listed) <= 0.1)


if __name__ == "__main__":
    sys.exit(run_parts([speed, peers, estimates, waveforms]))
