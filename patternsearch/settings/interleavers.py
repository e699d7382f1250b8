"""The value of --interleaver: a word, a formula, a file, or from Python the permutation itself."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from patternsearch.codes.interleaver import RANDOM, STANDARDS, TO_DESIGN, Interleaver
from patternsearch.errors import InputError, refusal
from patternsearch.settings.permutation_file import parse_position, read_positions
from patternsearch.settings.text import located
from patternsearch.settings.values import tidy

_KINDS = (
    "random, lte, umts, ccsds, qpp:F1,F2, arp:P:S0,S1,..., design (in search) or a file that exists"
)


class Keyword(str):
    """A spelling that we stored or exported, which is never taken for a file's name."""


class InterleaverChoice(NamedTuple):
    """An interleaver for whichever size comes with it. A list has a `size` of its own."""

    at: Callable[[int], Interleaver]
    size: int | None = None

    @classmethod
    def of(cls, interleaver: Interleaver) -> "InterleaverChoice":
        if interleaver.is_listed:
            return cls.listing(interleaver.permutation.tolist())
        return parse_interleaver(Keyword(interleaver.name))

    @classmethod
    def listing(cls, positions: Sequence[int], path: object = None) -> Self:
        def at(size: int) -> Interleaver:
            try:
                return _listed(positions, size)
            except InputError as error:
                raise (error if path is None else located(error, path)) from None

        return cls(at, len(positions))


def parse_interleaver(value: object) -> InterleaverChoice:
    if isinstance(value, InterleaverChoice):
        return value
    if (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | dict | set)
        and getattr(value, "ndim", 1) == 1
    ):
        return InterleaverChoice.listing(list(map(parse_position, value)))
    word = "".join(tidy(value).lower().split()) if isinstance(value, str) else ""
    if word == RANDOM.name:
        return InterleaverChoice(lambda _: RANDOM)
    if word.startswith("qpp:"):
        return _quadratic(word)
    is_path = isinstance(value, str | os.PathLike) and not isinstance(value, Keyword)
    if is_path and os.path.exists(path := str(value)) and not os.path.isdir(path):
        return InterleaverChoice.listing(read_positions(path), path)
    if word == TO_DESIGN.name:
        return InterleaverChoice(lambda _: TO_DESIGN)
    if word in STANDARDS:
        return InterleaverChoice(lambda size: _standard(word, size))
    if word.startswith("arp:"):
        return _almost_regular(word)
    raise refusal("--interleaver", f"must be {_KINDS}", value)


def _standard(name: str, size: int) -> Interleaver:
    sizes = STANDARDS[name][0]
    if size in sizes:
        return Interleaver.standard(name, size)
    around = [n for n in sizes if n < size][-1:] + [n for n in sizes if n > size][:1]
    rule = {
        "lte": f"one of the standard's 188, such as the nearest, {' or '.join(map(str, around))}",
        "umts": f"from {sizes[0]} to {sizes[-1]}",
        "ccsds": f"{', '.join(map(str, sizes[:3]))} or {sizes[-1]}",
    }[name]
    raise refusal(f"With the {name} interleaver, --size", f"must be {rule}", size)


def _is_permutation(interleaver: Interleaver) -> bool:
    return bool(np.bincount(interleaver.permutation).max() == 1)


def _quadratic(word: str) -> InterleaverChoice:
    if not (match := re.fullmatch(r"qpp:([0-9]{1,9}),([0-9]{1,9})", word)):
        raise refusal("A QPP interleaver", "must be written qpp:F1,F2, as in qpp:263,480", word)
    f1, f2 = map(int, match.groups())

    def at(size: int) -> Interleaver:
        if not _is_permutation(interleaver := Interleaver.quadratic(f1, f2, size)):
            rule = (
                f"must be a permutation at size {size} (check --size, or take an F1 with no "
                "factor of it and an F2 with all its prime factors)"
            )
            raise refusal("A QPP interleaver", rule, word)
        return interleaver

    return InterleaverChoice(at)


def _almost_regular(word: str) -> InterleaverChoice:
    if not (match := re.fullmatch(r"arp:([0-9]{1,9}):(-?[0-9]{1,9}(?:,-?[0-9]{1,9})*)", word)):
        raise refusal(
            "An ARP interleaver", "must be written arp:P:S0,S1,..., as in arp:13:0,8,4,20", word
        )
    stride, shifts = int(match[1]), [int(shift) for shift in match[2].split(",")]

    def at(size: int) -> Interleaver:
        if not _is_permutation(interleaver := Interleaver.almost_regular(stride, shifts, size)):
            fix = f"P i + S[i] must differ modulo {len(shifts)} for every i below that"
            if size % len(shifts):
                fix = f"its {len(shifts)} shifts don't divide that: check --size"
            elif math.gcd(stride, size) > 1:
                fix = "take a P with no factor of it"
            raise refusal(
                "An ARP interleaver", f"must be a permutation at size {size} ({fix})", word
            )
        return interleaver

    return InterleaverChoice(at)


def _listed(positions: Sequence[int], size: int) -> Interleaver:
    """From a permutation that counts from 0 or from 1."""
    if len(positions) != size:
        rule = f"must list as many positions as the size, {size} (see --size)"
        raise refusal("The interleaver", rule, len(positions))
    base = 0 if 0 in positions else 1
    seen: set[int] = set()
    for entry, position in enumerate(positions, 1):
        if position in seen or not base <= position < size + base:
            fault = "a second time" if position in seen else "which is out of range"
            raise InputError(
                f"The interleaver must be a permutation of {base} to {size - 1 + base}, each once; "
                f"got {position} at entry {entry}, {fault}."
            )
        seen.add(position)
    return Interleaver.listed(np.array(positions) - base)
