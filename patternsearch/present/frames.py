"""Frames as `encode` gives them: in bits, in hex, or by stream.

An array of bits has the shape [block, bit], or [bit] for a single block. A `form` is the value of
--frame-format: "bits", "hex" or "streams".
"""

import math
from typing import Any

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.tails import NONE
from patternsearch.run.encoding import Encoding

#: Symbols are rounded to this many decimals, so that JSON shows 0.0 in place of 6e-17.
_SYMBOL_DECIMALS = 9


def as_bits(bits: np.ndarray) -> list[str]:
    """Return a text of zeros and ones for each block. The array must have one byte for each bit."""
    return [(block + ord("0")).tobytes().decode() for block in np.atleast_2d(bits)]


def as_hex(bits: np.ndarray) -> list[str]:
    """Return a text in hex for each block. The first bit is the highest, and zeros fill the end.

    >>> as_hex(np.array([1, 0, 1, 0, 0, 1, 0, 1, 1]))
    ['A58']
    """
    digits = math.ceil(bits.shape[-1] / 4)
    return [np.packbits(block).tobytes().hex().upper()[:digits] for block in np.atleast_2d(bits)]


def _as_text(bits: np.ndarray, form: str | None) -> list[str]:
    return as_hex(bits) if form == "hex" else as_bits(bits)


def stream_places(link: Link) -> dict[str, np.ndarray]:
    """Return, for each stream's name, the places of its bits in the mother codeword.

    LTE deals its tail bits to the three streams in turn. Elsewhere a stream ends with its own tail
    bits, and a systematic stream with those of both encoders. With --tails none, no stream has any.
    """
    names = link.streams.names
    if link.tails == NONE:
        return dict(zip(names, link.body_places.T, strict=True))
    if link.takes_rate_matching:
        return {
            name: np.arange(row, link.stream_bits, len(names)) for row, name in enumerate(names)
        }
    # These are [the encoder's inputs and then its outputs, step of the tail].
    first_tail = link.tail_places(0).T
    second_tail = link.tail_places(1).T
    inputs = link.streams.data
    systematic_tails = np.hstack([first_tail[:inputs], second_tail[:inputs]])
    tails = [*systematic_tails, *first_tail[inputs:], *second_tail[inputs:]]
    return {
        name: np.append(body, tail)
        for name, body, tail in zip(names, link.body_places.T, tails, strict=True)
    }


def _streams(encoding: Encoding) -> dict[str, np.ndarray]:
    """Return the unpunctured bits of each stream, by its name."""
    places_by_name = stream_places(encoding.frame.link)
    return {name: encoding.unpunctured[..., places] for name, places in places_by_name.items()}


def frame_values(encoding: Encoding, form: str) -> Any:
    """Return what `encode` gives in Python: an array, text in hex, or an array for each stream."""
    if form == "streams":
        return _streams(encoding)
    if form == "hex":
        texts = as_hex(encoding.sent)
        return texts if encoding.data.ndim == 2 else texts[0]
    return encoding.sent


def frame_records(
    encoding: Encoding, data_form: str | None, form: str, with_symbols: bool
) -> list[dict[str, Any]]:
    """Return what `encode` prints in JSON: a record for each block.

    The data is written in `data_form`, as it was read, so it can be given back with the same flags.
    """
    columns: dict[str, list[Any]] = {
        "data": _as_text(encoding.data, data_form),
        "frame": _as_text(encoding.sent, form),
    }
    if with_symbols:
        modulation = encoding.frame.link.channel.modulation
        symbols = modulation.modulated(np.atleast_2d(encoding.sent))
        coordinates = np.stack([symbols.real, symbols.imag], axis=-1)
        columns["symbols"] = coordinates.round(_SYMBOL_DECIMALS).tolist()
    if encoding.checks.size:
        columns["crc"] = _as_text(encoding.checks, data_form)
    if form == "streams":
        streams = {name: as_bits(bits) for name, bits in _streams(encoding).items()}
        columns["streams"] = _as_records(streams)
    return _as_records(columns)


def _as_records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """Return a dict of equally long lists as a list of dicts."""
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def frame_lines(records: list[dict[str, Any]]) -> str:
    """Return what `encode` prints as text: a line for each frame, or for each of its streams."""
    lines = []
    for record in records:
        if "streams" in record:
            lines.extend(record["streams"].values())
        else:
            lines.append(record["frame"])
    return "".join(f"{line}\n" for line in lines)
