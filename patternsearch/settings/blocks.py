"""Parse the value of --data: blocks that are typed, in a file, or from Python as an array."""

import math
import os

import numpy as np

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.settings.block_lines import HEX, IF_PACKED, Line, blocks_in
from patternsearch.settings.scalars import tidy
from patternsearch.settings.text import content_lines, read_bytes, read_text

#: The value of --data-format for a packed file.
BYTES = "bytes"
_HOW_TO_WRITE = (
    "must be bits, such as 0110..., hex, such as 0xA5..., or a file that exists, with a block on "
    "each line"
)


def parse_blocks(value: object, data_format: str | None, size: int | None) -> np.ndarray:
    """Return the data's bits as uint8, of shape [block, bit].

    One block that was typed, or came as a vector, has shape [bit]. `data_format` is the value of
    --data-format. `size` is a block's bits; if it is None, the data tell it.
    """
    if data_format == BYTES:
        packed = value if isinstance(value, bytes) else read_bytes(value, "--data")
        return _from_bytes(packed, size)
    if isinstance(value, str | os.PathLike):
        return _from_text_or_file(value, data_format, size)
    if isinstance(value, list | tuple) and value and all(isinstance(row, str) for row in value):
        value = [_from_text_or_file(row, data_format, size).tolist() for row in value]
    return _from_array(value, size)


def _from_text_or_file(
    value: str | os.PathLike, data_format: str | None, size: int | None
) -> np.ndarray:
    """Read the value as typed bits, or else as a file's name, or else as typed hex."""
    path = os.fspath(value)
    typed = Line.of(1, tidy(value) if isinstance(value, str) else "")
    if typed.is_bits and "." not in path:  # With a dot, as in 1.0, it may be a file's name.
        typed = Line.of(1, typed.digits if data_format == HEX else typed.bits)
    elif os.path.exists(path):
        text = read_text(path, "--data", if_binary=IF_PACKED)
        lines = [Line.of(line.number, line.text) for line in content_lines(text)]
        return _as_array(blocks_in(lines, data_format, size, path))
    elif not typed.may_be_hex:
        raise refusal("--data", _HOW_TO_WRITE, path)
    return _as_array(blocks_in([typed], data_format, size, None))[0]


def _as_array(blocks: list[str]) -> np.ndarray:
    """Return strings of 0 and 1, all of one length, as an array of shape [block, bit]."""
    characters = np.frombuffer("".join(blocks).encode(), np.uint8)
    return (characters - ord("0")).reshape(len(blocks), -1)


def _from_array(value: object, size: int | None) -> np.ndarray:
    """Return the checked bits of an array or of nested lists."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal("The data", "must be blocks of one length", value) from None
    if array.ndim not in (1, 2) or not array.size or not np.isin(array, (0, 1)).all():
        raise refusal("The data", "must be a block of 0 and 1, or a row for each block", value)
    if array.shape[-1] == 1 and size != 1:  # A column is one block.
        array = array.ravel()
    if size and array.shape[-1] != size:
        raise refusal("A block", f"must have {size} bits", array.shape[-1])
    return array.astype(np.uint8)


def _from_bytes(packed: bytes, size: int | None) -> np.ndarray:
    """Unpack blocks that each start on a new byte, with the first bit highest."""
    most_bytes = limits.MAX_DATA_BITS // 8
    if not 0 < len(packed) <= most_bytes:
        raise refusal("Packed data", f"must have from 1 to {most_bytes:,} bytes", len(packed))
    size = size or 8 * len(packed)
    block_bytes = math.ceil(size / 8)
    if len(packed) % block_bytes:
        rule = f"must have {block_bytes} bytes for each block of {size} bits"
        raise refusal("Packed data", rule, len(packed))
    bits = np.unpackbits(np.frombuffer(packed, np.uint8)).reshape(-1, 8 * block_bytes)
    padding = bits[:, size:]
    badly_padded = np.flatnonzero(padding.any(axis=1))
    if badly_padded.size:
        block = badly_padded[0]
        rule = f"after the {size} bits of block {block + 1} must be zeros"
        raise refusal("The padding", rule, "".join(map(str, padding[block])))
    return bits[:, :size]
