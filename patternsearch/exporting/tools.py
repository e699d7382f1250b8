"""Patterns as code for other simulators. Only digits of ours go in: no text from a user."""

import math
import textwrap
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from patternsearch.exporting import abilities
from patternsearch.exporting.documents import Shipment
from patternsearch.exporting.trimming import without_unsent_outputs
from patternsearch.model.channel import Channel
from patternsearch.model.frame import Frame
from patternsearch.model.layout import sending_order
from patternsearch.model.link import Link, cutoff_ebn0
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.results.curve import WATERFALL
from patternsearch.results.transmissions import Transmission

# Each point of AFF3CT's sweep ends at 100 lost frames, or after this many data bits.
_MOST_SWEPT_BITS, _SWEEP_STEP_DB = 10**8, 0.25
# On a constellation or in fading, it starts at the limit and goes on for so many dB.
_SWEPT_DB = 4
# What one core was seen to make of AFF3CT's generic decoder, in bits a second times its states
# and iterations, under max-log and log-MAP.
_AFF3CT_SPEEDS = {True: 6e7, False: 5e6}


class _Frame(NamedTuple):
    """A frame as the tool sends it."""

    pattern: Puncturing
    suffix: str  # tells the variables of several patterns apart
    bits: int
    positions: list[int]  # in the unpunctured stream
    tails: list[list[int]]  # for each encoder's input and outputs, the copies at each tail step
    sweep: np.ndarray  # the Eb/N0 that a tool goes through
    transmission: tuple[int, Transmission] | None  # in a ladder, its number and its new bits

    @property
    def has_repeats(self) -> bool:
        return len(set(self.positions)) < len(self.positions)

    @property
    def tail_bits(self) -> int:
        return sum(map(sum, self.tails))


def _frame(tool: str, pattern: Puncturing, suffix: str, shipment: Shipment) -> _Frame:
    link = shipment.link.as_whole() if tool == "aff3ct" and shipment.link.has_p2 else shipment.link
    frame, body = Frame.of(pattern, link), link.stream_bits - link.tail_bits
    tails = [row for side in range(2) for row in frame.copies[link.tail_places(side)].T.tolist()]
    if tool == "itpp" and isinstance(pattern, Pattern):
        # IT++ punctures each tail by row 1 and that encoder's parity rows, from column N mod M.
        rows = np.insert(pattern.bits, link.streams.parity(1).start, pattern.bits[0], axis=0)
        tails = rows[:, (link.size + np.arange(link.memory)) % pattern.period].tolist()
    bits = int(np.count_nonzero(frame.positions < body)) + sum(map(sum, tails))
    start = min(round(2 * cutoff_ebn0(min(float(pattern.rate), 0.99))) / 2 - 2, link.ebn0)
    end = link.ebn0
    if not link.channel.acts_as_bpsk:
        from patternsearch.measure.limit import least_ebn0  # Slow to import.

        start = round(2 * (least_ebn0(link.size, frame.bits, WATERFALL, link.channel) or 0)) / 2
        end = start + _SWEPT_DB
    sweep = np.arange(start, end + 1e-6, _SWEEP_STEP_DB)
    own = next(
        (each for each in enumerate(shipment.transmissions, 1) if each[1].rung.pattern == pattern),
        None,
    )
    return _Frame(pattern, suffix, bits, frame.positions.tolist(), tails, sweep, own)


def _matlab_indices(positions: Iterable[int], link: Link) -> list[int]:
    """MATLAB's stream has both encoders' inputs at each step, also in the tails, from 1."""
    width = link.streams.total + 1
    places = 1 + np.arange((link.size + link.memory) * width).reshape(-1, width)
    body = np.delete(places[: link.size], width // 2, axis=1)
    tails = np.hsplit(places[link.size :], 2)
    return np.concatenate([body, *tails], axis=None)[list(positions)].tolist()


def _cml_indices(positions: Iterable[int], link: Link) -> list[int]:
    """CML's duo-binary stream is in the order of sending, from 1."""
    whole = Frame.of(Pattern.from_bits([[1]] * link.streams.total, link.streams), link)
    return (1 + np.argsort(whole.positions)[list(positions)]).tolist()


def _constellation(channel: Channel) -> str:
    labels = (
        np.arange(1 << channel.bits_per_symbol)[:, None] >> np.arange(channel.bits_per_symbol) & 1
    )
    return " ".join(
        f"{z.real:.6f} {z.imag:.6f}" for z in channel.modulation.modulated(labels).ravel()
    )


def _numbers(values: Iterable[int], separator: str, line_end: str = "") -> str:
    return f"{line_end}\n    ".join(textwrap.wrap(separator.join(map(str, values)), 92))


def as_tool_input(tool: str, shipment: Shipment) -> tuple[str, list[str]]:
    """The text, and where the tool's code or decoder will differ from ours."""
    import jinja2

    shipment = without_unsent_outputs(shipment, keep_equal=tool == "matlab")
    abilities.check(tool, shipment)
    link, decoder, several = shipment.link, shipment.decoder, len(shipment.candidates) > 1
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
        "constellation": _constellation,
        "sending_order": sending_order,
        "matlab_indices": _matlab_indices,
        "cml_indices": _cml_indices,
    }
    template = f"{tool}{'-duo-binary' * (tool == 'cml' and not link.has_p2)}.jinja"
    speed = _AFF3CT_SPEEDS[decoder.is_max_log] / (decoder.iterations << link.memory)
    text = environment.get_template(template).render(
        link=link,
        decoder=decoder,
        order=None if link.interleaver.order is None else link.interleaver.order.tolist(),
        frames=[
            _frame(tool, c.pattern, f"_{n}" * several, shipment)
            for n, c in enumerate(shipment.candidates, 1)
        ],
        cautions=(cautions := list(abilities.cautions(tool, shipment))),
        cml_tails_in_turn=abilities.cml_sends_tails_in_turn(link),
        sionna_lacks=abilities.sionna_lacks(link),
        most_frames=max(1000, _MOST_SWEPT_BITS // link.size),
        minutes_a_point=math.ceil(max(1000 * link.size, _MOST_SWEPT_BITS) / speed / 60),
    )
    return text, cautions
