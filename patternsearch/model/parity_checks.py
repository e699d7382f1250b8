"""The parity-check matrix on which ordered statistics decoding works.

Its columns are the payload and the CRC's bits, sent or not, and then every other bit that is sent.
Each of those others has a check that ties it to the message. The last checks are those of the CRC
that the decoder may use: the lowest bits of its syndrome.
"""

import functools
from typing import NamedTuple

import numpy as np

from patternsearch.model.encoder import encoded
from patternsearch.model.link import Link
from patternsearch.model.system import System


class ParityChecks(NamedTuple):
    """The checks `matrix[check, column]`, and what each adds up to over a codeword's ones.

    `places` has each column's place in the stream.
    """

    places: np.ndarray
    matrix: np.ndarray
    sums: np.ndarray


@functools.lru_cache(maxsize=8)
def _generator(link: Link) -> np.ndarray:
    """Return the stream [bit of the message, place] of a block whose only 1 is that bit."""
    return encoded(link, np.eye(link.block_bits, dtype=np.uint8)[link.filler_bits :])


def parity_checks(system: System) -> ParityChecks:
    """Return the checks of a system that has a given interleaver."""
    link = system.link
    others = np.setdiff1d(system.frame.positions, link.data_places)
    places = np.concatenate([link.data_places[link.filler_bits :], others])
    matrix = np.hstack([_generator(link)[:, others].T, np.eye(len(others), dtype=np.uint8)])

    shifts = np.arange(system.decoder.osd_crc_bits or 0)
    of_the_crc = np.zeros((len(shifts), len(places)), np.uint8)
    of_the_crc[:, : link.message_bits] = link.syndromes[link.filler_bits :] >> shifts[:, None] & 1
    sums = np.append(np.zeros(len(others), int), link.passing_syndrome >> shifts & 1)
    return ParityChecks(places, np.vstack([matrix, of_the_crc]), sums.astype(np.uint8))


def packed_checks(checks: ParityChecks) -> np.ndarray:
    """Return [word, column], with 32 checks in a word. One more column has their sums."""
    bits = np.column_stack([checks.matrix, checks.sums]).T
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 32 if bits.shape[1] else 32)))
    packed = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
    return np.ascontiguousarray(packed.view("<u4").T, np.uint32)
