"""A design as one C99 header, with an encoder, a depuncturer, a decoder and a self-test."""

from pathlib import Path

import numpy as np

from patternsearch.exporting.c_decoder import c_decoder, decoder_notes
from patternsearch.exporting.export import Export
from patternsearch.exporting.hardware import Design, checksum_of
from patternsearch.exporting.hardware_notes import notes
from patternsearch.exporting.identifiers import c_guard, c_prefix

# The self-test has few blocks, since the header may go into a small flash. A wrong bit escapes
# them once in 2^4 times.
_TEST_BLOCKS = 4


def as_c_header(export: Export, output: Path | None) -> str:
    """Return the header, in which every name starts with the stem of the file `output`."""
    design = Design.of(export, "c")
    prefix = c_prefix(output)
    payloads = design.random_payloads(_TEST_BLOCKS)
    decoder = c_decoder(design)
    tables = design.tables + (decoder.tables if decoder else [])
    return design.rendered(
        "header.h.jinja",
        name=prefix,
        NAME=prefix.upper(),
        guard=c_guard(output),
        notes=notes(design) + decoder_notes(design),
        decoder=decoder,
        tables=tables,
        checksum=checksum_of(tables),
        mother_bytes=(design.frame.link.stream_bits + 7) // 8,
        blocks=np.packbits(payloads, axis=1).tolist(),
        frames=np.packbits(design.frames(payloads), axis=1).tolist(),
    )
