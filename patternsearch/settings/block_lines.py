"""Read blocks of data from lines of bits or hex digits.

`blocks_in` works in five steps:

1. Infer the block's size, unless it is given.
2. Decide which lines are hex, unless --data-format says.
3. Skip the titles above the first block, and refuse one that may hold a block.
4. Turn each other line into bits.
5. Join the lines of each block, and check its length.

Throughout, `data_format` is BITS, HEX or None, and `path` is None for a block that was typed.
docs/hardware.md lists the layouts that are accepted.
"""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Self

from patternsearch.errors import InputError, refusal
from patternsearch.settings.text import UNREADABLE, located

# Two of the values of --data-format.
BITS = "bits"
HEX = "hex"
#: The advice for a file of data that is not text.
IF_PACKED = "for a packed file, give --data-format bytes"

_BITS_PER_DIGIT = 4
# A title with this share of hex digits may be a damaged block. Words such as "data" stay below.
_SUSPECT_SHARE = 0.8
_HEX_HINT = " (for hex, give --data-format hex)"

# What may stand around and between the digits: all but 011 in `data = [0 1 1];`.
_DECORATION = re.compile(
    r"""
    ^\s* [A-Za-z_]\w* \s* =  # an assignment's left side
    | [\s,;|_\[\](){}"']     # a separator, a bracket or a quote
    """,
    re.VERBOSE,
)
# What follows a bit that NumPy or a spreadsheet wrote as a float: `1.0`, `1.00e+00` or `0E+00`.
_FLOAT_SUFFIX = re.compile(
    r"""
    (?<=[01])
    ( \.0* (e[+-]?0+)? | e[+-]0+ )  # without a point it needs a sign, since 1e0 is also hex
    (?!\d)
    """,
    re.VERBOSE | re.IGNORECASE,
)
# The start of `0b0110`.
_BINARY_MARK = re.compile(r"^\s*0b")
# The start of a hex number in C, `0xA5`, or in Verilog, `8'hA5` or `'hA5`.
_HEX_MARK = re.compile(r"\b0x|\b\d+'h|'h", re.IGNORECASE)
# A row that lacks its first cell, `,1,0`, or one in the middle, `1,,0`.
_EMPTY_CELL = re.compile(r"^[,;]|[,;]\s*[,;]\s*[0-9A-Fa-f]")
# Hex that has a letter, and is too long for a word such as "face": `A5F0C3D2`.
_SURELY_HEX = re.compile(r"(?=.*[A-F])[0-9A-F]{8,}", re.IGNORECASE)


class Line(NamedTuple):
    """A line of data, read both as bits and as hex, since only the whole file tells which it is."""

    number: int
    text: str
    #: What is left of the text, without decoration, if it is read as bits.
    bits: str
    #: The same if it is read as hex.
    digits: str
    #: How many digits each number has, if all are marked as hex. Otherwise it is empty.
    marked_widths: tuple[int, ...]

    @classmethod
    def of(cls, number: int, text: str) -> Self:
        """Return the line with this number and text."""
        bits = _FLOAT_SUFFIX.sub("", text)
        bits = _BINARY_MARK.sub("", bits)
        bits = _DECORATION.sub("", bits)
        unmarked, *marked = (_DECORATION.sub("", part) for part in _HEX_MARK.split(text))
        marked_widths = () if unmarked else tuple(len(digits) for digits in marked)
        return cls(number, text, bits, unmarked + "".join(marked), marked_widths)

    @property
    def is_bits(self) -> bool:
        """Whether the line holds bits and nothing else."""
        return bool(self.bits) and not self.bits.strip("01")

    @property
    def is_mostly_bits(self) -> bool:
        """Whether at least half of its characters are bits, as in a block with a typing error."""
        return 2 * (self.bits.count("0") + self.bits.count("1")) >= len(self.bits)

    @property
    def hex_share(self) -> float:
        """The share of its characters that are hex digits."""
        return len(re.findall("[0-9A-Fa-f]", self.digits)) / max(len(self.digits), 1)

    @property
    def may_be_hex(self) -> bool:
        """Whether the line holds hex digits and nothing else."""
        return self.hex_share == 1


class _Part(NamedTuple):
    """The bits that one line adds to a block."""

    line: Line
    is_hex: bool
    bits: str


def blocks_in(
    lines: Sequence[Line],
    data_format: str | None,
    size: int | None,
    path: str | None,
) -> list[str]:
    """Return each block as a string of 0 and 1.

    `size` is a block's bits. If it is None, each line is a block, or a column of bits is one.
    """
    bare_syntax = [line for line in lines if not line.bits]  # Such as `data = [` or `];`.
    lines = [line for line in lines if line.bits]
    is_size_given = bool(size)
    size = size or _inferred_size(lines, data_format)
    hex_flags = _which_are_hex(lines, data_format, size)

    title_count = _count_titles(lines, hex_flags)
    if title_count == len(lines):
        raise _no_block_error(lines, size, path)
    block_digits = _hex_digits(size)
    # Where a block is wrapped, a line of it has fewer digits than the whole.
    line_digits = min(block_digits, len(lines[title_count].digits))
    for title in lines[:title_count]:
        _check_holds_no_data(title, size, line_digits, path)
    for line in bare_syntax:
        _check_holds_no_data(line, size, block_digits, path)

    parts = []
    for line, is_hex in zip(lines[title_count:], hex_flags[title_count:], strict=True):
        with _naming_the_line(path, line):
            parts.append(_Part(line, is_hex, _hex_bits(line) if is_hex else _plain_bits(line)))

    blocks = []
    for group in _grouped_by_block(parts, size, may_wrap=is_size_given):
        with _naming_the_line(path, group[-1].line):
            blocks.append(_joined_block(group, size, is_size_given))

    may_be_transposed = len(parts) == size and len(blocks) not in (1, size)
    if may_be_transposed and not any(hex_flags):
        rule = f"must have its blocks in rows, but its {size} lines may hold one in each column"
        raise refusal("--data", rule, path)
    return blocks


@contextmanager
def _naming_the_line(path: str | None, line: Line) -> Iterator[None]:
    """Put the file and the line in front of any refusal that is raised inside."""
    try:
        yield
    except InputError as error:
        if not path:
            raise
        raise _in_line(error, path, line) from None


def _in_line(error: InputError, path: str, line: Line) -> InputError:
    """Return the refusal of a file's line. If that is not text, its fault is beside the point."""
    if UNREADABLE in line.text or not "".join(line.text.split()).isprintable():
        error = refusal("--data", f"must be plain text ({IF_PACKED})", line.text)
    return located(error, path, line.number)


def _hex_digits(bits: int) -> int:
    """Return how many hex digits hold this many bits."""
    return math.ceil(bits / _BITS_PER_DIGIT)


def _inferred_size(lines: Sequence[Line], data_format: str | None) -> int:
    """Return the block's size in bits that the lines suggest, or 0 if they hold no block."""
    if data_format == HEX:
        for line in lines:
            if line.may_be_hex:
                return _BITS_PER_DIGIT * len(line.digits)
        return 0

    title_count = _count_titles(lines, _which_are_hex(lines, data_format, size=0))
    body = lines[title_count:]
    if not body or not all(line.is_bits for line in body):
        return _size_of_mixed_lines(lines, body, data_format)

    width = statistics.mode(len(line.bits) for line in body)  # The first line may be damaged.
    first_text = lines[0].text
    if data_format is None and len(first_text) == width and _SURELY_HEX.fullmatch(first_text):
        # What looked like a title is a block in hex, and the others just have no digit above 1.
        return _BITS_PER_DIGIT * width
    is_column = width == 1
    return len(body) if is_column else width


def _size_of_mixed_lines(
    lines: Sequence[Line], body: Sequence[Line], data_format: str | None
) -> int:
    """Return the size in bits where the `body`, the lines below the titles, is not all bits.

    A line of mostly 0 and 1 is never guessed to be hex.
    """
    hex_widths = [
        len(line.digits)
        for line in lines
        if line.marked_widths or (line.may_be_hex and not line.is_mostly_bits)
    ]
    for line in body:
        if line.is_bits and len(line.bits) not in hex_widths:
            return len(line.bits)
    if hex_widths and data_format is None:
        return _BITS_PER_DIGIT * hex_widths[-1]  # The first might be a title's.
    return len(body[0].bits) if body else 0


def _which_are_hex(lines: Sequence[Line], data_format: str | None, size: int) -> list[bool]:
    """Return for each line whether it is read as hex: if it is marked, or just a block long.

    Digits that are all 0 and 1 are bits, unless another line shows the file to hold hex.
    """
    if data_format:
        return [data_format == HEX] * len(lines)
    hex_flags = [
        bool(line.marked_widths) or (line.may_be_hex and len(line.digits) == _hex_digits(size))
        for line in lines
    ]
    if any(is_hex and not line.is_bits for line, is_hex in zip(lines, hex_flags, strict=True)):
        return hex_flags
    return [False] * len(lines)


def _count_titles(lines: Sequence[Line], hex_flags: Sequence[bool]) -> int:
    """Return how many lines stand above the first block."""
    for index, (line, is_hex) in enumerate(zip(lines, hex_flags, strict=True)):
        if line.is_mostly_bits or (is_hex and (line.may_be_hex or line.marked_widths)):
            return index
    return len(lines)


def _check_holds_no_data(line: Line, size: int, line_digits: int, path: str | None) -> None:
    """Refuse a line that is about to be skipped, if it may be data with a note or a typing error.

    `line_digits` is the fewest digits that a line of data has. Half of them are too many.
    """
    numbers = re.findall("[0-9]+", line.text)
    if len(numbers) == size and numbers[0] in ("0", "1"):
        column_numbers = range(int(numbers[0]), int(numbers[0]) + size)
        if numbers == [str(number) for number in column_numbers]:
            return
    digits = sum(_data_digits(word, size) for word in re.findall(r"[^\W_]+", line.text))
    if 2 * digits >= line_digits or line.hex_share >= _SUSPECT_SHARE:
        rule = (
            f"with this many digits must be data for blocks of {size} bits and nothing else "
            "(put # before a note or a title)"
        )
        with _naming_the_line(path, line):
            raise refusal("A line", rule, line.text)


def _data_digits(word: str, size: int) -> int:
    """Return how many hex digits a word has, or 0 for a plain word with under half a block of them.

    >>> [_data_digits(word, size=40) for word in ("data", "A1", "BEEF", "DEADBEEFAZ")]
    [0, 2, 4, 9]
    """
    digits = len(re.findall("[0-9A-Fa-f]", word))
    is_plain_word = word.isalpha() and digits < len(word)
    return 0 if is_plain_word and 2 * digits < _hex_digits(size) else digits


def _no_block_error(lines: Sequence[Line], size: int, path: str | None) -> InputError:
    """Return the refusal for lines that were all taken for titles."""
    hex_lines = [line for line in lines if line.may_be_hex]
    if not hex_lines and lines and path:
        rule = f"must hold at least one block, with nothing else on its line ({IF_PACKED})"
        return _in_line(refusal("--data", rule, lines[-1].text), path, lines[-1])
    if not hex_lines:
        return refusal("--data", f"must hold at least one block ({IF_PACKED})", path)
    last = hex_lines[-1]
    if not size or len(last.digits) == _hex_digits(size):
        return refusal("--data", "must hold at least one block of bits", path)
    rule = (
        f"in hex must have {_hex_digits(size)} digits for {size} bits (over several lines, it "
        "needs --data-format hex)"
    )
    error = refusal("A block", rule, len(last.digits))
    return located(error, path, last.number) if path else error


def _plain_bits(line: Line) -> str:
    """Return the bits of a line that is written in bits."""
    if not line.is_bits or _EMPTY_CELL.search(line.text):
        rule = "must hold only 0 and 1"
        if line.may_be_hex and not line.is_bits:
            rule += _HEX_HINT
        raise refusal("A block", rule, line.text)
    return line.bits


def _hex_bits(line: Line) -> str:
    """Return the bits of a line that is written in hex, with each digit's highest first."""
    if not line.may_be_hex or _EMPTY_CELL.search(line.text):
        raise refusal("A block in hex", "must hold only 0 to 9 and A to F", line.text)
    if len(set(line.marked_widths)) > 1:
        raise refusal("Numbers in hex", "must have one width, with leading zeros", line.text)
    return f"{int(line.digits, 16):b}".zfill(_BITS_PER_DIGIT * len(line.digits))


def _grouped_by_block(parts: Sequence[_Part], size: int, may_wrap: bool) -> list[list[_Part]]:
    """Return the parts of each block. A line never runs on into the next block.

    Unless `may_wrap`, only lines of a single bit are joined.
    """
    groups: list[list[_Part]] = []
    filled = size  # As if a block had just ended.
    for part in parts:
        room = _BITS_PER_DIGIT * _hex_digits(size) if part.is_hex else size
        fits = filled < size and filled + len(part.bits) <= room
        may_join = may_wrap or len(part.bits) == 1
        if not (fits and may_join):
            groups.append([])
            filled = 0
        groups[-1].append(part)
        filled += len(part.bits)
    return groups


def _joined_block(parts: Sequence[_Part], size: int, is_size_given: bool) -> str:
    """Return the `size` bits of one block's parts, without the zeros that fill a last hex digit."""
    bits = "".join(part.bits for part in parts)
    is_hex = parts[-1].is_hex
    hint = "" if is_size_given else ", like the others (over several lines, it needs --size)"
    if not is_hex and len(bits) != size:
        if is_size_given and len(bits) == _hex_digits(size):
            hint = _HEX_HINT
        raise refusal("A block", f"must have {size} bits{hint}", len(bits))
    if is_hex and len(bits) != _BITS_PER_DIGIT * _hex_digits(size):
        rule = f"must have {_hex_digits(size)} digits for {size} bits{hint}"
        raise refusal("A block in hex", rule, len(bits) // _BITS_PER_DIGIT)
    padding = bits[size:]
    if "1" in padding:
        raise refusal("The padding", f"after a block's {size} bits must be zeros", padding)
    return bits[:size]
