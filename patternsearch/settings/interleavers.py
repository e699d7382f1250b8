"""Parse the value of --interleaver: a keyword, a formula, a file, or the permutation itself.

Most interleavers depend on the block's size, which is another setting. So the parser returns an
`InterleaverChoice`, which makes and checks the interleaver once the size is known. Sizes here count
trellis steps: bits for a binary code, and couples for a duo-binary one.
"""

import functools
import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model.interleaver import FAMILIES, RANDOM, TO_DESIGN, Interleaver
from patternsearch.model.permutations import dvb_order
from patternsearch.settings.permutation_file import Reading, parse_position, read_positions
from patternsearch.settings.scalars import compact
from patternsearch.settings.text import located

_HOW_TO_WRITE = (
    f"must be random, {', '.join(FAMILIES)}, qpp:F1,F2, arp:P:S0,S1,..., vdes:K1:P1,...,P8, design "
    "(in search) or a file that exists"
)
# The parameters of each DVB standard's formula, as the standard names them.
_DVB_PARAMETERS = {
    "dvb-rcs": ("P0", "P1", "P2", "P3"),
    "dvb-rcs2": ("P", "Q0", "Q1", "Q2", "Q3"),
}

# A formula's parameter, such as `263`. Its digits are limited, so that products fit in 64 bits.
_NUMBER = "[0-9]{1,9}"
# A list of those: `9,3,2,0,1`.
_NUMBERS = re.compile(rf"{_NUMBER}(?:,{_NUMBER})*")
# A quadratic permutation polynomial: `qpp:263,480`.
_QPP = re.compile(rf"qpp:(?P<f1>{_NUMBER}),(?P<f2>{_NUMBER})")
# An almost regular permutation, whose shifts may be negative: `arp:13:0,8,-4,20`.
_ARP = re.compile(rf"arp:(?P<stride>{_NUMBER}):(?P<shifts>-?{_NUMBER}(?:,-?{_NUMBER})*)")
# VDES's k1 and eight primes: `vdes:2:47,17,233,127,239,139,199,163`.
_VDES = re.compile(rf"vdes:(?P<k1>[0-9]{{1,5}}):(?P<primes>{_NUMBER}(?:,{_NUMBER}){{7}})")


class Keyword(str):
    """An interleaver's name that we stored or exported, which is never taken for a file's name."""


def _no_warning(steps: int) -> None:
    return None


class InterleaverChoice(NamedTuple):
    """The interleaver that the user chose, for whichever number of steps comes with it."""

    #: Returns the interleaver for a number of steps, or refuses that number.
    at: Callable[[int], Interleaver]
    #: The length of a listed permutation, which is the default size. Otherwise it is None.
    size: int | None = None
    #: The key in FAMILIES of a standard's interleaver, which tells the kind of code that it needs.
    family: str | None = None
    #: Returns a warning, or None, about how a file is read at a number of steps.
    doubt: Callable[[int], str | None] = _no_warning

    @classmethod
    def of(cls, interleaver: Interleaver) -> "InterleaverChoice":
        """Return the choice that made this interleaver, so that it can be made at another size."""
        if interleaver.is_listed:
            return cls.from_positions(interleaver.permutation.tolist())
        return parse_interleaver(Keyword(interleaver.name))

    @classmethod
    def from_positions(cls, positions: Sequence[int]) -> Self:
        """Return the choice of a permutation that is listed from 0 or from 1."""
        at = functools.cache(lambda steps: _listed(positions, steps))
        return cls(at, size=len(positions))

    @classmethod
    def from_file(cls, path: str) -> Self:
        """Return the choice of the permutation in a file.

        If the file has two readings, the size decides, and otherwise the likelier is taken.
        """
        readings = read_positions(path)
        likeliest = readings[0]

        def reading_for(steps: int) -> Reading:
            for reading in readings:
                if len(reading.positions) == steps:
                    return reading
            return likeliest

        @functools.cache
        def at(steps: int) -> Interleaver:
            reading = reading_for(steps)
            try:
                return _listed(reading.positions, steps, reading.line_numbers)
            except InputError as error:
                raise located(error, path) from None

        def warning(steps: int) -> str | None:
            return reading_for(steps).warning

        return cls(at, size=len(likeliest.positions), doubt=warning)


def parse_interleaver(value: object) -> InterleaverChoice:
    """Return the choice that a value of --interleaver stands for."""
    if isinstance(value, InterleaverChoice):
        return value
    is_sequence = not isinstance(value, str | bytes | dict | set) and getattr(value, "ndim", 1) == 1
    if isinstance(value, Iterable) and is_sequence:
        return InterleaverChoice.from_positions([parse_position(entry) for entry in value])

    text = compact(value) if isinstance(value, str) else ""
    # Only these two keywords win over a file of the same name. So a new keyword, which belongs
    # further down, never hides a user's file.
    if text == RANDOM.name:
        return InterleaverChoice(lambda steps: RANDOM)
    if text.startswith("qpp:"):
        return _quadratic(text)
    if _names_a_file(value):
        return InterleaverChoice.from_file(str(value))
    if text == TO_DESIGN.name:
        return InterleaverChoice(lambda steps: TO_DESIGN)
    if text in FAMILIES:
        return InterleaverChoice(lambda steps: _standard(text, steps), family=text)
    if text.startswith(("dvb-rcs:", "dvb-rcs2:")):
        return _dvb(text)
    if text.startswith("vdes"):
        return _vdes(text)
    if text.startswith("arp:"):
        return _almost_regular(text)
    raise refusal("--interleaver", _HOW_TO_WRITE, value)


def size_rule(sizes: Sequence[int], size: int) -> str:
    """Return the rule for refusing a size that is not among a standard's sorted sizes.

    >>> size_rule([40, 48, 56], 50)
    "must be one of the standard's 3, such as the nearest, 48 or 56"
    """
    has_no_gaps = len(sizes) == sizes[-1] - sizes[0] + 1
    if has_no_gaps and len(sizes) > 1:
        return f"must be from {sizes[0]} to {sizes[-1]}"
    smaller = [allowed for allowed in sizes if allowed < size]
    larger = [allowed for allowed in sizes if allowed > size]
    nearest = " or ".join(map(str, smaller[-1:] + larger[:1]))
    if len(sizes) == 1:
        return f"must be {nearest}"
    return f"must be one of the standard's {len(sizes)}, such as the nearest, {nearest}"


def _names_a_file(value: object) -> bool:
    if isinstance(value, Keyword) or not isinstance(value, str | os.PathLike):
        return False
    path = str(value)
    return os.path.exists(path) and not os.path.isdir(path)  # A pipe counts as a file.


def _integers(text: str) -> list[int]:
    return [int(number) for number in text.split(",")]


def _is_permutation(interleaver: Interleaver) -> bool:
    """Return whether a formula reads no position twice."""
    return bool(np.bincount(interleaver.permutation).max() == 1)


def _standard(name: str, steps: int) -> Interleaver:
    """Return a standard's interleaver, or refuse a size that the standard lacks."""
    family = FAMILIES[name]
    if steps not in family.lengths:
        bits = steps * family.inputs
        raise refusal(f"With the {name} interleaver, --size", size_rule(family.sizes, bits), bits)
    return Interleaver.standard(name, steps)


def _quadratic(text: str) -> InterleaverChoice:
    """Parse `qpp:F1,F2`, for pi(i) = (F1 i + F2 i^2) mod N."""
    match = _QPP.fullmatch(text)
    if not match:
        raise refusal("A QPP interleaver", "must be written qpp:F1,F2, as in qpp:263,480", text)
    f1 = int(match["f1"])
    f2 = int(match["f2"])

    def at(steps: int) -> Interleaver:
        interleaver = Interleaver.quadratic(f1, f2, steps)
        if not _is_permutation(interleaver):
            rule = (
                f"must be a permutation at size {steps} (check --size, or take an F1 with no "
                "factor of it and an F2 with all its prime factors)"
            )
            raise refusal("A QPP interleaver", rule, text)
        return interleaver

    return InterleaverChoice(at)


def _almost_regular(text: str) -> InterleaverChoice:
    """Parse `arp:P:S0,S1,...`, for pi(i) = (P i + S[i mod Q]) mod N with Q shifts."""
    match = _ARP.fullmatch(text)
    if not match:
        rule = "must be written arp:P:S0,S1,..., as in arp:13:0,8,4,20"
        raise refusal("An ARP interleaver", rule, text)
    stride = int(match["stride"])
    shifts = _integers(match["shifts"])

    def at(steps: int) -> Interleaver:
        interleaver = Interleaver.almost_regular(stride, shifts, steps)
        if _is_permutation(interleaver):
            return interleaver
        if steps % len(shifts):
            advice = f"its {len(shifts)} shifts don't divide that: check --size"
        elif math.gcd(stride, steps) > 1:
            advice = "take a P with no factor of it"
        else:
            advice = f"P i + S[i] must differ modulo {len(shifts)} for every i below that"
        rule = f"must be a permutation at size {steps} ({advice})"
        raise refusal("An ARP interleaver", rule, text)

    return InterleaverChoice(at)


def _dvb(text: str) -> InterleaverChoice:
    """Parse `dvb-rcs:P0,P1,P2,P3` or `dvb-rcs2:P,Q0,Q1,Q2,Q3`, which permute couples."""
    family, _, numbers = text.partition(":")
    what = f"A {family.upper()} interleaver"
    names = _DVB_PARAMETERS[family]
    if not _NUMBERS.fullmatch(numbers) or len(numbers.split(",")) != len(names):
        rule = (
            f"must be written {family}:{','.join(names)} (for a waveform by its number, give "
            "--standard)"
        )
        raise refusal(what, rule, text)
    parameters = _integers(numbers)
    name = f"{family}:{','.join(map(str, parameters))}"

    def at(couples: int) -> Interleaver:
        interleaver = Interleaver(name, dvb_order(family, couples, parameters))
        if not _is_permutation(interleaver):
            rule = f"must be a permutation of {couples} couples (check --size, which counts bits)"
            raise refusal(what, rule, text)
        return interleaver

    return InterleaverChoice(at, family=family)


def _vdes(text: str) -> InterleaverChoice:
    """Parse `vdes:K1:P1,...,P8`, the interleaver of ITU-R M.2092."""
    match = _VDES.fullmatch(text)
    if not match:
        rule = "must be written vdes:K1:P1,...,P8 (for a link by its number, give --standard)"
        raise refusal("A VDES interleaver", rule, text)
    k1 = int(match["k1"])
    primes = _integers(match["primes"])

    def at(steps: int) -> Interleaver:
        if k1 == 0 or k1 % 2 != 0 or steps % k1 != 0:
            raise refusal("The K1 of a VDES interleaver", f"must be even and divide {steps}", k1)
        interleaver = Interleaver.vdes(k1, primes, steps)
        if not _is_permutation(interleaver):
            rule = f"must be a permutation at size {steps} (take primes that don't divide it)"
            raise refusal("A VDES interleaver", rule, text)
        return interleaver

    return InterleaverChoice(at)


def _listed(positions: Sequence[int], steps: int, line_numbers: Sequence[int] = ()) -> Interleaver:
    """Return the interleaver of a permutation that counts from 0 or from 1, or name its fault.

    `line_numbers` has each position's line, if they come from a file.
    """
    if len(positions) != steps:
        rule = f"must list as many positions as the size, {steps} (see --size)"
        raise refusal("The interleaver", rule, len(positions))
    lowest = 0 if 0 in positions else 1
    highest = lowest + steps - 1
    seen: set[int] = set()
    for entry, position in enumerate(positions, 1):
        if position in seen or not lowest <= position <= highest:
            fault = "a second time" if position in seen else "which is out of range"
            if line_numbers:
                # Either of two equal positions may be the wrong one, so both lines are named.
                lines = sorted({line_numbers[positions.index(position)], line_numbers[entry - 1]})
                fault += f" ({' and '.join(f'line {line}' for line in lines)})"
            raise InputError(
                f"The interleaver must be a permutation of {lowest} to {highest}, each once; "
                f"got {position} at entry {entry}, {fault}."
            )
        seen.add(position)
    return Interleaver.listed(np.array(positions) - lowest)
