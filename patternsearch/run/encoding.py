"""What `encode` does: it finds the frame that was asked for, reads the data, and encodes it."""

from typing import NamedTuple

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.encoder import encoded
from patternsearch.model.frame import Frame
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.run.selection import load_selected
from patternsearch.run.systems import one_system_of_study
from patternsearch.settings import declared
from patternsearch.settings.blocks import parse_blocks
from patternsearch.settings.pattern_list import Listed, listed_systems
from patternsearch.settings.setting import Given


class Encoding(NamedTuple):
    """Some blocks and their codewords. `checks` has the bits of --crc, if any.

    Each array is [block, bit], or just [bit] if a single block was given as a vector. `llrs` are
    those of the frames after the channel, if an Eb/N0 or Es/N0 was given.
    """

    frame: Frame
    data: np.ndarray
    checks: np.ndarray
    unpunctured: np.ndarray
    llrs: np.ndarray | None = None

    @property
    def sent(self) -> np.ndarray:
        """The frames' bits, in the order of sending."""
        return self.unpunctured[..., self.frame.positions]


def encode_blocks(listed: Listed | None, study: Study | str | None, given: Given) -> Encoding:
    """Return the encoding of --data or of random blocks, for a pattern or a study's answer."""
    data = None
    is_noisy = _check_noise(given)
    if declared.DATA in given:
        unused = [declared.BLOCKS] if is_noisy else [declared.SEED, declared.BLOCKS]
        given.ignore(unused, "with --data")
    if study is not None:
        loaded, _ = load_selected(study, given, Progress())
        frame = one_system_of_study("encode", listed, loaded, given).frame
    elif listed is None:
        raise InputError("encode needs a pattern, such as 11,10,01, or --study; got neither.")
    else:
        given.ignore([declared.DB], "without --study")
        if declared.DATA in given and _leaves_size_open(listed, given):
            data = _given_data(given, size=None)
            crc = given.get(declared.CRC)
            given = given.assuming(declared.SIZE, data.shape[-1] + (crc.bits if crc else 0))
        frame = listed_systems([listed], given, must_decode=False)[0].frame

    link = frame.link
    if not link.has_interleaver:
        flags = "--interleaver or --standard" if study is None else "--interleaver"
        rule = f"needs {flags}, since a frame depends on the permutation"
        raise refusal("encode", rule, link.interleaver.name)
    if data is None and declared.DATA in given:
        data = _given_data(given, link.payload_bits)
    elif data is None:
        data = _random_data(given, link.payload_bits)

    blocks = link.blocks_of(np.atleast_2d(data))
    checks = blocks[:, link.payload.stop :]
    unpunctured = encoded(link, blocks)
    if data.ndim == 1:
        checks, unpunctured = checks[0], unpunctured[0]
    encoding = Encoding(frame, data, checks, unpunctured)
    return encoding._replace(llrs=_noisy_llrs(encoding, given)) if is_noisy else encoding


def _check_noise(given: Given) -> bool:
    """Return whether noise is asked for, and warn of the flags that then have no effect."""
    given.refuse_both(declared.NOISY_EBN0, declared.NOISY_ESN0)
    if declared.NOISY_EBN0 not in given and declared.NOISY_ESN0 not in given:
        given.ignore([declared.LLR_FORMAT], "without --ebn0 or --esn0")
        return False
    if given[declared.JSON]:
        given.ignore([declared.LLR_FORMAT], "with --json")
    else:
        given.ignore([declared.FRAME_FORMAT], "on LLRs")
    return True


def _noisy_llrs(encoding: Encoding, given: Given) -> np.ndarray:
    """Return the LLRs of the frames after the link's channel, in the shape of the frames."""
    # Imported here, so that only noise waits for Numba.
    from patternsearch.kernels.noisy import NoisyChannel
    from patternsearch.measure.counting.frames import derive_seed

    ebn0 = given.get(declared.NOISY_EBN0)
    if ebn0 is None:
        ebn0 = encoding.frame.ebn0(given[declared.NOISY_ESN0])
    sent = encoding.sent
    noise_seed = derive_seed("encode", given[declared.SEED])
    return (
        NoisyChannel(encoding.frame, ebn0).llrs(np.atleast_2d(sent), noise_seed).reshape(sent.shape)
    )


def _leaves_size_open(listed: Listed, given: Given) -> bool:
    """Return whether only the data's length tells the block's size."""
    if declared.SIZE in given or declared.PAYLOAD in given:
        return False
    interleaver = given.get(declared.INTERLEAVER)
    if interleaver is not None:
        return not interleaver.size
    standard = given.get(declared.STANDARD)
    if standard is not None:
        return len(standard.sizes) > 1
    return not listed.is_whole_link


def _given_data(given: Given, size: int | None) -> np.ndarray:
    """Return the blocks of --data, each of `size` bits if that is known."""
    return parse_blocks(given[declared.DATA], given.get(declared.DATA_FORMAT), size)


def _random_data(given: Given, size: int) -> np.ndarray:
    """Return --blocks random blocks as [block, bit], or without that flag one as [bit]."""
    blocks = given.get(declared.BLOCKS)
    most_blocks = limits.MAX_DATA_BITS // size
    if blocks is not None and blocks > most_blocks:
        raise refusal("--blocks", f"must be at most {most_blocks:,} at this size", blocks)
    random = np.random.default_rng(given[declared.SEED])
    return random.integers(2, size=(blocks, size) if blocks else size, dtype=np.uint8)
