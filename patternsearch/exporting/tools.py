"""Patterns as code for other simulators. Only digits of ours go in: no text from a user."""

import shlex
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patternsearch.codes.decoder import USUAL_SCALE
from patternsearch.codes.frame import Frame
from patternsearch.codes.link import Link, Puncturing, cutoff_ebn0
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.tails import WHOLE
from patternsearch.errors import InputError, refusal
from patternsearch.exporting.documents import Shipment
from patternsearch.results.answer import best_periodic

#: The tool behind each format.
TOOLS = {"aff3ct": "AFF3CT", "itpp": "IT++", "matlab": "MATLAB", "cml": "CML", "numpy": "NumPy"}
_NEED_A_PERIOD = ("aff3ct", "itpp", "cml")
_MOST_SWEPT_BITS = 10**7


class _Frame(NamedTuple):
    """A frame as the tool sends it."""

    pattern: Puncturing
    suffix: str  # tells the variables of several patterns apart
    bits: int
    positions: list[int]  # in the unpunctured stream
    tails: list[list[int]]  # for each of the four streams, the steps of the tail that it sends
    first_ebn0: float  # where a sweep starts

    @property
    def tail_bits(self) -> int:
        return sum(map(sum, self.tails))


def _frame(tool: str, pattern: Puncturing, link: Link, suffix: str) -> _Frame:
    frame, size = (
        Frame.of(pattern, replace(link, tails=WHOLE) if tool == "aff3ct" else link),
        link.size,
    )
    first, second = np.split(
        frame.copies[3 * size :].reshape(-1, 2).astype(int), [link.code.memory]
    )
    tails = [*first.T.tolist(), *second.T.tolist()]
    if tool == "itpp" and isinstance(pattern, Pattern):
        # IT++ punctures each tail by row 1 and that encoder's parity row, from column N mod M.
        tails = pattern.bits[[0, 1, 0, 2]][
            :, (size + np.arange(link.memory)) % pattern.period
        ].tolist()
    bits = int(np.count_nonzero(frame.positions < 3 * size)) + sum(map(sum, tails))
    start = min(round(2 * cutoff_ebn0(min(float(pattern.rate), 0.99))) / 2 - 2, link.ebn0)
    return _Frame(pattern, suffix, bits, frame.positions.tolist(), tails, start)


def _matlab_indices(positions: Iterable[int], link: Link) -> list[int]:
    """MATLAB's stream has four bits a step, also in the tails, and counts from 1."""
    body = 4 * np.arange(link.size)[:, None] + (1, 2, 4)
    tails = 4 * (link.size + np.arange(link.memory))[:, None] + (1, 2, 3, 4)
    return np.concatenate([body, tails[:, :2], tails[:, 2:]], axis=None)[list(positions)].tolist()


def _numbers(values: Iterable[int], separator: str, line_end: str = "") -> str:
    return f"{line_end}\n    ".join(textwrap.wrap(separator.join(map(str, values)), 92))


def as_tool_input(tool: str, shipment: Shipment) -> str:
    import jinja2

    link, patterns = shipment.link, [candidate.pattern for candidate in shipment.candidates]
    _check(tool, shipment)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("patternsearch.exporting"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "octal": "{:o}".format,
        "binary": "{:b}".format,
        "short": "{:g}".format,
        "matrix": lambda rows: "; ".join(" ".join(map(str, row)) for row in rows),
        "numbers": _numbers,
        "matlab_indices": _matlab_indices,
    }
    return environment.get_template(f"{tool}.jinja").render(
        link=link,
        decoder=shipment.decoder,
        order=None if link.interleaver.order is None else link.interleaver.order.tolist(),
        frames=[
            _frame(tool, p, link, f"_{n}" * (len(patterns) > 1)) for n, p in enumerate(patterns, 1)
        ],
        cautions=cautions(tool, shipment),
        most_frames=max(1000, _MOST_SWEPT_BITS // link.size),
    )


def cautions(tool: str, shipment: Shipment) -> list[str]:
    """Where the tool's code or decoder will differ from ours."""
    link, decoder, found = shipment.link, shipment.decoder, []
    if tool == "aff3ct" and link.tails != WHOLE:
        found.append(
            f"AFF3CT always sends both tails whole, so it can't have the {link.tails} tails."
        )
    if tool == "aff3ct" and decoder.scale not in (1, USUAL_SCALE):
        found.append(
            f"AFF3CT's command line has only {USUAL_SCALE} as a constant scale, so that "
            f"stands in for {decoder.scale:g}."
        )
    if tool == "itpp" and link.has_interleaver:
        found.append(
            "IT++ punctures the tails by a rule of its own, so its floor can differ from ours."
        )
    if tool in ("matlab", "cml") and decoder.is_max_log and decoder.scale != 1:
        found.append(
            f"{TOOLS[tool]}'s max-log can't be scaled by {decoder.scale:g}, so it will lose "
            "more frames."
        )
    return found


def _check(tool: str, shipment: Shipment) -> None:
    link, codes = shipment.link, f"{shipment.link.code} and {shipment.link.code2}"
    if tool in ("aff3ct", "matlab") and link.code != link.code2:
        raise refusal(TOOLS[tool], "needs two equal encoders (numpy takes any)", codes)
    if tool in ("itpp", "cml") and link.code.memory != link.code2.memory:
        raise refusal(TOOLS[tool], "needs two encoders of equal memory (numpy takes any)", codes)
    for candidate in shipment.candidates:
        period, size = candidate.period, link.size
        if period is None and tool in _NEED_A_PERIOD:
            instead = _instead(tool, shipment) or "use --format numpy, matlab, csv or json"
            raise InputError(
                f"{TOOLS[tool]} needs a periodic pattern, so {instead}; got {candidate.pattern}."
            )
        if period and tool == "aff3ct" and size % period:
            nearest = " or ".join(
                str(n) for n in (size - size % period, size - size % period + period) if n
            )
            resized = None if link.has_interleaver else f"export with --size {nearest}"
            fixes = (
                ", or ".join(filter(None, [resized, _instead(tool, shipment)]))
                or "take a period that divides it"
            )
            raise InputError(
                f"AFF3CT needs the size to be a multiple of the period, {period}, so "
                f"{fixes}; got {size}."
            )


def _instead(tool: str, shipment: Shipment) -> str | None:
    study, size = shipment.study, shipment.link.size
    if (
        not study
        or study.is_ladder
        or not (best := best_periodic(study, size if tool == "aff3ct" else None))
    ):
        return None
    resized = f" --size {size}" * (size != study.link.size)
    command = (
        f"patternsearch export {shlex.quote(study.name)} --pattern {best.pattern} --format "
        f"{tool}{resized}"
    )
    return f"take the best stored one that fits, with `{command}{shipment.db_flag}`"
