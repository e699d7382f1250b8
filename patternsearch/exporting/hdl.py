"""A design as a folder of ROM tables and test vectors, with a Verilog encoder and its bench."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from patternsearch.errors import refusal
from patternsearch.exporting.export import Export
from patternsearch.exporting.folders import Source, write_folder
from patternsearch.exporting.hardware import Design, Table
from patternsearch.exporting.hardware_notes import notes
from patternsearch.exporting.noisy_frames import NoisyFrames, can_decode, noisy_frames
from patternsearch.exporting.tools.comments import osd_cautions
from patternsearch.model.frame import Frame
from patternsearch.present.frames import as_hex

# A wrong bit escapes the random test vectors once in 2^4 times.
_RANDOM_BLOCKS = 4
_BITS_PER_HEX_DIGIT = 4


def write_hdl(export: Export, folder: Path | None, force: bool = False) -> str:
    """Write the design's files into a folder, and return the notes, which are one of them.

    With `force`, it also overwrites files that are no earlier export of the same study.
    """
    if folder is None:
        raise refusal("--format hdl", "needs -o FOLDER, as it writes several files", "-")
    is_file = folder.exists() and not folder.is_dir()
    if is_file or not folder.resolve().parent.is_dir():
        raise refusal("With --format hdl, -o", "must be a folder in one that exists", str(folder))

    files = hdl_files(export)
    owner = f"the study {export.study.name!r}" if export.study else "a --pattern"
    write_folder(folder, files, Source(owner, "hdl"), force)
    return files["notes.txt"].decode()


def hdl_cautions(export: Export) -> list[str]:
    """Return a sentence for each part of the design that the folder lacks."""
    return osd_cautions(export.decoder, "The export to Verilog")


def hdl_files(export: Export) -> dict[str, bytes]:
    """Return the contents of each file, by its name."""
    design = Design.of(export, "hdl")
    vectors = _test_vectors(design)
    blocks = np.array(list(vectors.values()))
    longest_table = max(len(table.entries) for table in design.tables)
    noisy = noisy_frames(design) if can_decode(design) else None
    files = {
        "notes.txt": design.rendered(
            "notes.txt.jinja", notes=notes(design) + hdl_cautions(export), noisy=noisy
        ),
        "design.vh": design.rendered("design.vh.jinja"),
        "encoder.v": design.rendered("encoder.v"),
        "encoder_tb.v": design.rendered(
            "encoder_tb.v.jinja", vectors=len(vectors), longest_table=longest_table
        ),
        "data.mem": _vector_file(vectors.keys(), blocks),
        "frames.mem": _vector_file(vectors.keys(), design.frames(blocks)),
    }
    if noisy is not None:
        files |= _receiver_files(noisy)
    for table in design.tables:
        files |= _rom_files(table)
    return {name: text.encode() for name, text in files.items()}


def _vector_file(labels: Iterable[str], bits: np.ndarray) -> str:
    """Return bits of shape [vector, bit] in hex, with each vector under its label."""
    labelled = zip(labels, as_hex(bits), strict=True)
    return "".join(f"// {label}\n{digits}\n" for label, digits in labelled)


def _receiver_files(noisy: NoisyFrames) -> dict[str, str]:
    """Return the noisy frames and the decoder's answers, by file name."""

    def words(rows: np.ndarray) -> str:
        texts = ("\n".join(f"{word:04X}" for word in row) for row in rows.astype(np.uint16))
        labelled = zip(noisy.labels, texts, strict=True)
        return "".join(f"// {label}\n{text}\n" for label, text in labelled)

    return {
        "llrs.mem": words(noisy.llrs),
        "decoded.mem": _vector_file(noisy.labels, noisy.payloads),
        "results.mem": words(np.array(noisy.results)[:, None]),
    }


def _rom_files(table: Table) -> dict[str, str]:
    """Return a table as .mem for $readmemh, as Intel's .mif and as Xilinx's .coe, by file name."""
    digits = math.ceil(table.entry_bits / _BITS_PER_HEX_DIGIT)
    entries = [f"{entry:0{digits}X}" for entry in table.entries]
    mif_lines = [
        f"DEPTH = {len(entries)};",
        f"WIDTH = {table.entry_bits};",
        "ADDRESS_RADIX = HEX;",
        "DATA_RADIX = HEX;",
        "CONTENT",
        "BEGIN",
        *(f"{address:X} : {entry};" for address, entry in enumerate(entries)),
        "END;",
    ]
    coe_lines = [
        "memory_initialization_radix=16;",
        "memory_initialization_vector=",
        ",\n".join(entries) + ";",
    ]
    return {
        f"{table.name}.mem": "\n".join(entries) + "\n",
        f"{table.name}.mif": "\n".join(mif_lines) + "\n",
        f"{table.name}.coe": "\n".join(coe_lines) + "\n",
    }


def _test_vectors(design: Design) -> dict[str, np.ndarray]:
    """Return payloads by their labels, starting with the easiest to trace by hand."""
    payload_bits = design.frame.link.payload_bits
    vectors = {"All zeros": _block_with_ones([], payload_bits)}
    for bit in (0, min(1, payload_bits - 1), payload_bits - 1):
        vectors[f"A single 1 at bit {bit}"] = _block_with_ones([bit], payload_bits)

    ones = _lowest_weight_input(design.frame)
    if ones:
        block = _block_with_ones(ones, payload_bits)
        weight = design.frames(block[np.newaxis]).sum()
        vectors[f"The lightest codeword found, of weight {weight}"] = block

    for number, block in enumerate(design.random_payloads(_RANDOM_BLOCKS), 1):
        vectors[f"Random block {number}"] = block
    return vectors


def _block_with_ones(ones: Sequence[int], payload_bits: int) -> np.ndarray:
    return np.isin(np.arange(payload_bits), ones).astype(np.uint8)


def _lowest_weight_input(frame: Frame) -> tuple[int, ...]:
    """Return the data bits that are 1 in the lowest-weight codeword found.

    There are none if the code is beyond the search. There are also none with a CRC or fillers,
    since the search's block might then be one that no payload gives.
    """
    link = frame.link
    if not link.has_spectrum or link.payload_bits < link.block_bits:
        return ()
    from patternsearch.measure.spectrum.codewords import Codewords  # Only this needs Numba.
    from patternsearch.measure.spectrum.lightest import lightest_word

    codeword = lightest_word(Codewords(frame))
    return codeword.ones if codeword else ()
