"""Frames as `encode` gives them: in bits, in hex, or by stream."""

from typing import Any

import numpy as np

from patternsearch.model.link import Link
from patternsearch.run.encoding import Encoding


def as_bits(rows: np.ndarray) -> list[str]:
    return [(row + ord("0")).tobytes().decode() for row in np.atleast_2d(rows)]


def as_hex(rows: np.ndarray) -> list[str]:
    """The first bit is the highest, and zeros fill the last digit.

    >>> as_hex(np.array([1, 0, 1, 0, 0, 1, 0, 1, 1]))
    ['A58']
    """
    digits = -(-rows.shape[-1] // 4)
    return [np.packbits(row).tobytes().hex().upper()[:digits] for row in np.atleast_2d(rows)]


def stream_places(link: Link) -> dict[str, np.ndarray]:
    """LTE deals its tails to the streams in turn. Elsewhere a stream goes on with its own."""
    names = link.streams.names
    if link.takes_rate_matching:
        return {name: np.arange(row, link.stream_bits, 3) for row, name in enumerate(names)}
    inputs, (first, second) = link.streams.data, (link.tail_places(side).T for side in range(2))
    tails = [*np.hstack([first[:inputs], second[:inputs]]), *first[inputs:], *second[inputs:]]
    rows = zip(names, link.body_places.T, tails, strict=True)
    return {name: np.append(body, tail) for name, body, tail in rows}


def frame_values(encoding: Encoding, form: str) -> Any:
    """For Python: an array, text in hex, or an array for each stream."""
    if form == "streams":
        places = stream_places(encoding.frame.link)
        return {name: encoding.unpunctured[..., own] for name, own in places.items()}
    if form == "hex":
        return as_hex(encoding.sent) if encoding.data.ndim == 2 else as_hex(encoding.sent)[0]
    return encoding.sent


def frame_records(
    encoding: Encoding, data_form: str | None, form: str, with_symbols: bool
) -> list[dict[str, Any]]:
    """For JSON. Each `data` can be given back with the same flags."""
    spelt = as_hex if data_form == "hex" else as_bits
    columns: dict[str, list[Any]] = {
        "data": spelt(encoding.data),
        "frame": (as_hex if form == "hex" else as_bits)(encoding.sent),
    }
    if with_symbols:
        symbols = encoding.frame.link.channel.modulation.modulated(np.atleast_2d(encoding.sent))
        columns["symbols"] = np.stack([symbols.real, symbols.imag], axis=-1).round(9).tolist()
    if encoding.checks.size:
        columns["crc"] = spelt(encoding.checks)
    if form == "streams":
        streams = frame_values(encoding, form)
        columns["streams"] = _by_row({name: as_bits(bits) for name, bits in streams.items()})
    return _by_row(columns)


def _by_row(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def frame_lines(records: list[dict[str, Any]]) -> str:
    blocks = (
        each["streams"].values() if "streams" in each else [each["frame"]] for each in records
    )
    return "".join(f"{line}\n" for lines in blocks for line in lines)
