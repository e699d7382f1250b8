"""Read and write LLRs in each value of --llr-format. An LLR is positive for a 0.

They are read in *pieces*: arrays of floats [frame, bit], few enough to stay in the CPU's cache.
"""

import array
import io
import math
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.settings.text import content_lines, located, read_text

_FLAG = "--llrs"
# A piece has about so many LLRs.
_LLRS_PER_PIECE = 2**18
# A piece has at least so many frames, to keep the decoder's lanes full.
_FEWEST_FRAMES = 128
# The first bytes of NumPy's files.
_NPY_SIGNATURE = b"\x93NUMPY"
# Python and JSON write brackets around their lists, which only separate numbers here.
_SEPARATORS = re.compile(r"[\s,;\[\]]+")


class RawFormat(NamedTuple):
    """Numbers of one type, back to back. An LLR of 1 is written as `unit`."""

    dtype: np.dtype
    unit: int
    largest_llr: float


RAW_FORMATS = {
    "f32": RawFormat(np.dtype("<f4"), unit=1, largest_llr=math.inf),
    "i8": RawFormat(np.dtype("i1"), unit=8, largest_llr=127 / 8),
}


def llr_lines(llrs: np.ndarray, separator: str = " ") -> Iterator[str]:
    """Yield each frame's LLRs as text, to six digits."""
    for frame in np.atleast_2d(llrs):
        yield separator.join([f"{llr:.6g}" for llr in frame.tolist()])


def written_llrs(llrs: np.ndarray, form: str) -> Iterator[str | bytes]:
    """Yield in pieces the contents of a file with these LLRs."""
    if form == "npy":
        file = io.BytesIO()
        np.save(file, np.atleast_2d(llrs))
        yield file.getvalue()
    elif form in RAW_FORMATS:
        raw = RAW_FORMATS[form]
        numbers = llrs.clip(-raw.largest_llr, raw.largest_llr) * raw.unit
        yield (numbers if raw.dtype.kind == "f" else numbers.round()).astype(raw.dtype).tobytes()
    else:
        yield from (f"{line}\n" for line in llr_lines(llrs))


def llr_pieces(source: object, form: str | None, frame_bits: int) -> Iterator[np.ndarray]:
    """Yield the LLRs of a file or an array in pieces, or refuse them."""
    frames_so_far = 0
    for piece in _unchecked_pieces(source, form, frame_bits):
        if np.isnan(piece.min()):
            frame, bit = np.argwhere(np.isnan(piece))[0]
            where = f"frame {frames_so_far + frame + 1}, at value {bit + 1}"
            raise InputError(f"The LLRs must be numbers; got NaN in {where}.")
        frames_so_far += len(piece)
        yield piece


def _unchecked_pieces(source: object, form: str | None, frame_bits: int) -> Iterator[np.ndarray]:
    frames_per_piece = max(_LLRS_PER_PIECE // frame_bits, _FEWEST_FRAMES)
    if not isinstance(source, str | os.PathLike):
        llrs = _array_of(source)
    elif form in RAW_FORMATS:
        yield from _raw_pieces(Path(source), RAW_FORMATS[form], frame_bits, frames_per_piece)
        return
    elif form == "npy" or (form is None and Path(source).suffix.lower() == ".npy"):
        llrs = _read_npy(Path(source))
    else:
        llrs = _read_numbers(Path(source))

    frames = _as_frames(llrs, frame_bits)
    for first in range(0, len(frames), frames_per_piece):
        piece = frames[first : first + frames_per_piece]
        yield piece if piece.dtype == np.float32 else piece.astype(float)


def _not_whole_frames(count: float, frame_bits: int) -> InputError:
    return InputError(
        f"The LLRs must be whole frames of {frame_bits} values each; got {count:.12g} values."
    )


def _as_frames(llrs: np.ndarray, frame_bits: int) -> np.ndarray:
    """Return an array of real numbers as [frame, bit]. A vector may hold several frames."""
    if llrs.dtype.kind not in "fiu":
        raise refusal("The LLRs", "must be real numbers", f"values of the type {llrs.dtype.name}")
    if llrs.ndim == 0 or llrs.ndim > 2 or (llrs.ndim == 2 and llrs.shape[1] != frame_bits):
        raise refusal("The LLRs", f"must have the shape [frame, {frame_bits}]", llrs.shape)
    if llrs.size == 0 or llrs.size % frame_bits:
        raise _not_whole_frames(llrs.size, frame_bits)
    return llrs.reshape(-1, frame_bits)


def _array_of(source: object) -> np.ndarray:
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError("The LLRs must be frames of one length; got unequal rows.") from None


def _open(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except OSError as error:
        rule = f"must be a readable file ({str(error.strerror).lower()})"
        raise refusal(_FLAG, rule, str(path)) from None


def _read_npy(path: Path) -> np.ndarray:
    _open(path).close()
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except ValueError:
        raise refusal(_FLAG, "must be one whole array from numpy.save", str(path)) from None


def _raw_pieces(
    path: Path, raw: RawFormat, frame_bits: int, frames_per_piece: int
) -> Iterator[np.ndarray]:
    """Yield a raw file's pieces. A pipe's length is only known, and so checked, at its end."""
    frame_bytes = frame_bits * raw.dtype.itemsize
    with _open(path) as file:
        if file.peek(len(_NPY_SIGNATURE)).startswith(_NPY_SIGNATURE):
            raise refusal(_FLAG, "is NumPy's, and so needs --llr-format npy", str(path))
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size % frame_bytes:
            raise _not_whole_frames(status.st_size / raw.dtype.itemsize, frame_bits)
        bytes_read = 0
        while data := file.read(frames_per_piece * frame_bytes):
            bytes_read += len(data)
            if len(data) % frame_bytes:
                break
            numbers = np.frombuffer(data, raw.dtype).reshape(-1, frame_bits)
            yield numbers if raw.unit == 1 else numbers * np.float32(1 / raw.unit)
    if bytes_read == 0 or bytes_read % frame_bytes:
        raise _not_whole_frames(bytes_read / raw.dtype.itemsize, frame_bits)


def _read_numbers(path: Path) -> np.ndarray:
    """Return all the numbers of a text file, as a vector."""
    advice = "give --llr-format f32, i8 or npy for other files"
    text = read_text(path, _FLAG, advice, limits.MAX_LLR_TEXT_BYTES)
    lines = content_lines(text)
    _refuse_decimal_commas(" ".join(line.text for line in lines), path)
    numbers = array.array("d")
    for line in lines:
        for word in filter(None, _SEPARATORS.split(line.text)):
            try:
                numbers.append(float(word.strip('"')))
            except ValueError:
                rule = f"must be a number, with spaces, commas or lines between them ({advice})"
                raise located(refusal("An LLR", rule, word), path, line.number) from None
    return np.array(numbers)


def _refuse_decimal_commas(text: str, path: Path) -> None:
    """Refuse a text like `1,5 -0,25`, which would else be read as twice as many whole numbers."""
    with_comma = re.search(r"[+-]?\d+,\d+", text)
    # In a list, a comma would also come before a sign or a space, or twice in one word.
    if with_comma and not re.search(r"\.|,\D|,\d+,", text):
        raise located(refusal("An LLR", "must have a decimal point", with_comma[0]), path)
