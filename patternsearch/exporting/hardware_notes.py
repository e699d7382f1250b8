"""What the reader of a C header or of HDL tables needs to know of the design."""

import json

import numpy as np

from patternsearch.exporting.hardware import Design
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_0, rung_comments, system_comments
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link

# Longer lists of shifts would take a ROM themselves.
_MOST_SHIFTS = 32
# CCSDS's interleaver follows VDES's formula, with these parameters.
_CCSDS_AS_VDES = "vdes:8:31,37,43,47"


def notes(design: Design) -> list[str]:
    """Return lines that are safe behind `//`, as long as they aren't wrapped."""
    link = design.frame.link
    lines = []
    if design.export.study:
        # In JSON a name is one line of ASCII, and its last quote keeps a backslash from the end.
        lines.append(f"Study {json.dumps(design.export.study.name)}.")
    lines += system_comments(design.system, POSITIVE_MEANS_0)
    lines.append(f"Labels: {link.channel.modulation.labels_in_words}.")
    return lines + _frame_notes(design) + _mother_codeword_notes(link) + _interleaver_notes(link)


def _frame_notes(design: Design) -> list[str]:
    export = design.export
    frame = design.frame
    link = frame.link
    lines = []
    if not export.transmissions:
        lines.append(f"Pattern {design.system.puncturing}.")
        lines += rung_comments(design.system)
    for transmission, end in zip(export.transmissions, design.transmission_ends, strict=True):
        rung = transmission.rung.puncturing
        lines.append(
            f"Transmission {transmission.number} ends after {end} bits, and completes {rung}."
        )
    rate = link.payload_bits / frame.bits
    lines.append(f"{link.payload_bits} data bits make a frame of {frame.bits}: rate {rate:.5f}.")
    if link.payload_bits < link.block_bits:
        lines.append(
            "Give the encoder only the payload; it adds the rest. The interleaver counts all "
            f"{link.block_bits} bits of the block."
        )
    return lines


def _mother_codeword_notes(link: Link) -> list[str]:
    if link.is_circular:
        tails = "There are no tails: each encoder starts in the state in which it ends."
    else:
        tails = (
            "Then comes encoder 1's tail, then encoder 2's: at each step the input, then parity."
        )
    return [
        f"The mother codeword has {link.stream_bits} bits.",
        f"Each of its {link.steps} steps has: {', '.join(link.streams.names)}.",
        tails,
    ]


def _interleaver_notes(link: Link) -> list[str]:
    unit = "couple" if link.code.couples else "data bit"
    lines = [
        f"Interleaver {link.interleaver.short_name}.",
        f"At step i, encoder 2 reads {unit} pi(i), counted from 0.",
    ]
    formula = _formula(link.interleaver, link.steps)
    if formula:
        lines.append(formula)
    if link.code.couples:
        lines.append(
            f"It swaps A and B where {_swapping_rule(link)}. "
            "The table counts bits, and has the swaps."
        )
    return lines


def _swapping_rule(link: Link) -> str:
    """Return at which steps encoder 2 swaps a couple's bits, such as "pi(i) is even"."""
    # A couple is swapped if the first bit that is read of it has an odd index.
    swapped = link.order[::2] % 2
    alternates = np.array_equal(swapped, (np.arange(link.steps) + swapped[0]) % 2)
    if alternates:
        index_name = "i"
        first_index = 0
    else:
        index_name = "pi(i)"
        first_index = link.interleaver.permutation[0]
    parity = "odd" if first_index % 2 == swapped[0] else "even"
    return f"{index_name} is {parity}"


def _formula(interleaver: Interleaver, steps: int) -> str | None:
    """Return a formula by which hardware can compute the permutation, or None if it has none."""
    formula = interleaver.formula(steps)
    if formula:
        return formula
    name = _CCSDS_AS_VDES if interleaver.name == "ccsds" else interleaver.name
    if name.startswith("vdes:"):
        return _vdes_formula(name, steps)
    return _periodic_formula(interleaver, steps)


def _vdes_formula(name: str, steps: int) -> str:
    """Return the formula of ITU-R M.2092 for an interleaver named "vdes:K1:P1,P2,..."."""
    _, k1, primes = name.split(":")
    rows = int(k1)
    columns = steps // rows
    prime_count = len(primes.split(","))
    return (
        f"pi(i) = {rows} ((P[t mod {prime_count}] (i div 2) + 21 m) mod {columns}) + 2 t + 1 - m, "
        f"with m = i mod 2, t = (19 (i div {2 * columns}) + 1) mod {rows // 2}, P = {primes}"
    )


def _periodic_formula(interleaver: Interleaver, steps: int) -> str | None:
    """Return the permutation as a stride and a list of shifts, if its period is short."""
    period = interleaver.period
    if period > min(_MOST_SHIFTS, steps // 2):
        return None
    permutation = interleaver.permutation
    stride = (permutation[period] - permutation[0]) % steps
    shifts = ",".join(map(str, permutation[:period]))
    return f"pi(i) = ({stride} (i div {period}) + S[i mod {period}]) mod {steps}, with S = {shifts}"
