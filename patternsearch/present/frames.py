"""Frames as `encode` gives them, in bits, in hex or by stream, and payloads as `decode` does.

An array of bits has the shape [block, bit], or [bit] for a single block. A `form` is the value of
--frame-format: "bits", "hex" or "streams".
"""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.modulation import Modulation
from patternsearch.model.tails import NONE
from patternsearch.results.decoded import Decoded
from patternsearch.run.encoding import Encoding
from patternsearch.settings.llr_files import llr_lines

#: Symbols are rounded to this many decimals, so that JSON shows 0.0 in place of 6e-17.
_SYMBOL_DECIMALS = 9
#: Frames are turned into text about this many bits at a time, so that many fit in memory.
_BITS_AT_ONCE = 2**18
#: Indented JSON has four lines for each symbol. With more bits than this, a block gets one line.
_MOST_INDENTED_BITS = 10_000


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
    if encoding.llrs is not None:
        return encoding.llrs
    if form == "streams":
        return _streams(encoding)
    if form == "hex":
        texts = as_hex(encoding.sent)
        return texts if encoding.data.ndim == 2 else texts[0]
    return encoding.sent


def frame_lines(encoding: Encoding, form: str) -> Iterator[str]:
    """Yield in pieces what `encode` prints as text: a line for each frame, or for each stream."""
    for batch in _batches(encoding):
        if form == "streams":
            lines = [line for streams in _stream_texts(batch) for line in streams.values()]
        else:
            lines = _as_text(batch.sent, form)
        yield "".join(f"{line}\n" for line in lines)


def payload_pieces(pieces: Iterable[Decoded], data_form: str | None) -> Iterator[str | bytes]:
    """Yield what `decode` prints: a line for each payload, or its packed bytes."""
    for piece in pieces:
        if data_form == "bytes":
            yield np.packbits(piece.data, axis=1).tobytes()
        elif data_form == "hex":
            yield "".join(f"{digits}\n" for digits in as_hex(piece.data))
        else:
            lines = np.full((len(piece.data), piece.data.shape[1] + 1), ord("\n"), np.uint8)
            np.add(piece.data, ord("0"), out=lines[:, :-1])
            yield lines.tobytes().decode()


def payload_json(pieces: Iterable[Decoded], data_form: str | None) -> Iterator[str]:
    """Yield in pieces what `decode` prints in JSON: a list with a line for each frame."""
    opening = "[\n"
    for piece in pieces:
        verdicts = [None] * len(piece.data) if piece.crc_ok is None else piece.crc_ok.tolist()
        columns = _as_text(piece.data, data_form), piece.iterations.tolist(), verdicts
        records = (
            dict(zip(Decoded._fields, row, strict=True)) for row in zip(*columns, strict=True)
        )
        yield opening + ",\n".join(map(json.dumps, records))
        opening = ",\n"
    yield "\n]\n"


def frame_json(encoding: Encoding, data_form: str | None, form: str) -> Iterator[str]:
    """Yield in pieces what `encode` prints in JSON: a list with a record for each block.

    The data is written in `data_form`, as it was read, so it can be given back with the same flags.
    """
    batches = (_json_records(batch, data_form, form) for batch in _batches(encoding))
    if len(np.atleast_2d(encoding.data)) * encoding.frame.bits <= _MOST_INDENTED_BITS:
        records = [json.loads(record) for batch in batches for record in batch]
        yield json.dumps(records, indent=2) + "\n"
        return
    for index, batch in enumerate(batches):
        yield "[\n" if index == 0 else ",\n"
        yield ",\n".join(batch)
    yield "\n]\n"


def _batches(encoding: Encoding) -> Iterator[Encoding]:
    """Yield the blocks a few at a time, with arrays of shape [block, bit]."""
    data, checks, unpunctured = np.atleast_2d(encoding.data, encoding.checks, encoding.unpunctured)
    blocks_at_once = math.ceil(_BITS_AT_ONCE / max(encoding.frame.bits, unpunctured.shape[1]))
    for start in range(0, len(data), blocks_at_once):
        blocks = slice(start, start + blocks_at_once)
        llrs = None if encoding.llrs is None else np.atleast_2d(encoding.llrs)[blocks]
        yield Encoding(encoding.frame, data[blocks], checks[blocks], unpunctured[blocks], llrs)


def _stream_texts(encoding: Encoding) -> list[dict[str, str]]:
    """Return, for each block, the bits of each stream by its name."""
    texts = {name: as_bits(bits) for name, bits in _streams(encoding).items()}
    return [dict(zip(texts, block, strict=True)) for block in zip(*texts.values(), strict=True)]


def _json_records(batch: Encoding, data_form: str | None, form: str) -> list[str]:
    """Return each block's record as one line of JSON."""
    sent = batch.sent
    columns = {
        "data": map(json.dumps, _as_text(batch.data, data_form)),
        "frame": map(json.dumps, _as_text(sent, form)),
        "symbols": _symbols_json(batch.frame.link.channel.modulation, sent),
    }
    if batch.checks.size:
        columns["crc"] = map(json.dumps, _as_text(batch.checks, data_form))
    if form == "streams":
        columns["streams"] = map(json.dumps, _stream_texts(batch))
    if batch.llrs is not None:
        columns["llrs"] = (f"[{line}]" for line in llr_lines(batch.llrs, ", "))
    records = []
    for values in zip(*columns.values(), strict=True):
        members = (f'"{key}": {value}' for key, value in zip(columns, values, strict=True))
        records.append(f"{{{', '.join(members)}}}")
    return records


def _symbols_json(modulation: Modulation, frames: np.ndarray) -> Iterator[str]:
    """Yield each frame's symbols as a JSON list of [I, Q].

    Each point of the constellation is written once, since formatting floats takes most of the time.
    """
    bits_at_once = _BITS_AT_ONCE * len(modulation.levels)  # No symbol is cut in two.
    pieces: list[list[str]] = [[] for _ in frames]
    for start in range(0, frames.shape[1], bits_at_once):
        symbols = modulation.modulated(frames[:, start : start + bits_at_once])
        points = np.unique(symbols)
        rounded = points.round(_SYMBOL_DECIMALS).tolist()
        texts = np.array([json.dumps([point.real, point.imag]) for point in rounded], object)
        for frame_pieces, row in zip(pieces, texts[np.searchsorted(points, symbols)], strict=True):
            frame_pieces.append(", ".join(row))
    for frame_pieces in pieces:
        yield f"[{', '.join(frame_pieces)}]"
