"""What the reader of a C header or of HDL tables needs to know of the design."""

import json
from collections.abc import Iterator

import numpy as np

from patternsearch.exporting.hardware import Design
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link

# Longer lists of shifts would take a ROM themselves.
_MOST_SHIFTS = 32
_CCSDS_AS_VDES = "vdes:8:31,37,43,47"


def notes(design: Design) -> Iterator[str]:
    """Lines that are safe behind `//`, as long as they aren't wrapped."""
    shipment, link, frame = design.shipment, design.frame.link, design.frame
    if shipment.study:
        # In JSON a name is one line of ASCII, and its last quote keeps a backslash from the end.
        yield f"Study {json.dumps(shipment.study.name)}."
    yield f"{link.describe_codes()}, feedforward over feedback."
    if len(design.ends) == 1:
        yield f"Pattern {shipment.candidates[0].pattern}."
    for number, (each, end) in enumerate(zip(shipment.transmissions, design.ends, strict=False), 1):
        yield f"Transmission {number} ends after {end} bits, and completes {each.rung.pattern}."
    yield f"{link.size} data bits make a frame of {frame.bits}: rate {frame.rate:.5f}."
    if link.channel.bits_per_symbol > 1:
        yield f"Consecutive bits of it fill a symbol of {link.channel.modulation}."
    yield f"The mother codeword has {link.stream_bits} bits."
    yield f"Each of its {link.steps} steps has: {', '.join(link.streams.names)}."
    if link.is_circular:
        yield "There are no tails: each encoder starts in the state in which it ends."
    else:
        yield "Then comes encoder 1's tail, then encoder 2's: at each step the input, then parity."
    yield f"Interleaver {link.interleaver.short_name}."
    yield from _reading(link)


def _reading(link: Link) -> Iterator[str]:
    unit = "couple" if link.streams.data == 2 else "data bit"
    yield f"At step i, encoder 2 reads {unit} pi(i), counted from 0."
    if formula := _formula(link.interleaver, link.steps):
        yield formula
    if link.streams.data == 2:
        swaps = link.order[::2] % 2
        by_step = np.array_equal(swaps, (np.arange(link.steps) + swaps[0]) % 2)
        name, first = ("i", 0) if by_step else ("pi(i)", link.interleaver.permutation[0])
        kind = "odd" if first % 2 == swaps[0] else "even"
        yield f"It swaps A and B where {name} is {kind}. The table counts bits, and has the swaps."


def _formula(interleaver: Interleaver, steps: int) -> str | None:
    if formula := interleaver.formula(steps):
        return formula
    kind, *numbers = (_CCSDS_AS_VDES if interleaver.name == "ccsds" else interleaver.name).split(
        ":"
    )
    if kind == "vdes":
        rows, primes = int(numbers[0]), numbers[1]
        columns, count = steps // rows, primes.count(",") + 1
        return (
            f"pi(i) = {rows} ((P[t mod {count}] (i div 2) + 21 m) mod {columns}) + 2 t + 1 - m, "
            f"with m = i mod 2, t = (19 (i div {2 * columns}) + 1) mod {rows // 2}, P = {primes}"
        )
    period, order = interleaver.period, interleaver.permutation
    if period > min(_MOST_SHIFTS, steps // 2):
        return None
    stride, shifts = (order[period] - order[0]) % steps, ",".join(map(str, order[:period]))
    return f"pi(i) = ({stride} (i div {period}) + S[i mod {period}]) mod {steps}, with S = {shifts}"
