"""What `decode` does: it finds the system, decodes the LLRs in pieces, and says what is odd."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model.system import System
from patternsearch.results.decoded import Decoded
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.run.selection import load_selected
from patternsearch.run.systems import one_system_of_study, with_frame_bits
from patternsearch.settings import declared
from patternsearch.settings.decoders import decoder_from
from patternsearch.settings.links import check_simulable
from patternsearch.settings.llr_files import RAW_FORMATS, llr_pieces
from patternsearch.settings.pattern_list import Listed, listed_systems
from patternsearch.settings.setting import Given

# Of each piece, about so many values are tested for their size, which costs little.
_SAMPLED_VALUES = 4096
# The other sign is tried on so many frames.
_SAMPLED_FRAMES = 32


@dataclass
class _Magnitudes:
    """Counts of the sampled LLRs. Exact zeros are left out, since they stand for lost bits."""

    largest: float
    smallest: float
    values: int = 0
    clipped: int = 0
    vanished: int = 0

    def add(self, llrs: np.ndarray) -> None:
        """Count some values from all over a piece."""
        indices = np.linspace(0, llrs.size - 1, min(llrs.size, _SAMPLED_VALUES)).astype(int)
        sample = np.abs(llrs.flat[indices])
        sample = sample[sample > 0]
        self.values += len(sample)
        self.clipped += int(np.count_nonzero(sample >= self.largest))
        self.vanished += int(np.count_nonzero(sample <= self.smallest))

    def warnings(self) -> list[str]:
        """Return a sentence if most values are out of the decoder's range."""
        advice = "If yours aren't true LLRs, log(P0/P1), scale them to that."
        if self.values == 0:
            return ["The LLRs are zeros, which say nothing of the bits."]
        if 2 * self.clipped > self.values:
            return [
                f"Most LLRs are clipped, at {self.largest:g}, which is harmless on a strong "
                f"signal. {advice}"
            ]
        if 2 * self.vanished > self.values:
            return [f"Most LLRs are below {self.smallest:g}, and round to zero. {advice}"]
        return []


def decode_pieces(
    listed: Listed | None, study: Study | str | None, given: Given, progress: Progress
) -> Iterator[Decoded]:
    """Yield the decoded frames of --llrs, a piece at a time. The last warnings follow them."""
    system = _system_to_decode(listed, study, given)
    if declared.LLRS not in given:
        raise InputError("decode needs --llrs, a file with the LLRs of whole frames; got none.")
    progress.warn(given.warnings)
    form = given.get(declared.LLR_FORMAT)
    pieces = llr_pieces(given[declared.LLRS], form, system.frame.bits)
    if given[declared.INVERT]:
        pieces = map(np.negative, pieces)
    first_piece = next(pieces)

    # Imported here, so that a refusal doesn't wait for Numba.
    from patternsearch.kernels.decoding import FrameDecoder

    decoder = FrameDecoder(system)
    magnitudes = _magnitudes_for(system, form, decoder.llr_range)
    frames = failed = 0
    for llrs in itertools.chain([first_piece], pieces):
        magnitudes.add(llrs)
        decoded, looks_right = decoder.decode(llrs)
        frames += len(llrs)
        failed += int(np.count_nonzero(~looks_right))
        yield decoded

    progress.warn(magnitudes.warnings())
    other_sign = -first_piece[:_SAMPLED_FRAMES]
    if 2 * failed > frames and decoder.decode(other_sign).looks_right.mean() > 1 / 2:
        remedy = "leave out" if given[declared.INVERT] else "add"
        progress.warn([f"Most frames fail, but decode with the other sign; {remedy} --invert."])
    if system.link.crc:
        progress.note(f"The CRC rejected {failed:,} of {frames:,} frames.")
    elif failed:
        progress.note(f"The iterations didn't settle {failed:,} of {frames:,} frames.")


def _magnitudes_for(
    system: System, form: str | None, llr_range: tuple[float, float]
) -> _Magnitudes:
    """Return empty counts, with the range that the file's format and the decoder leave.

    A quantiser's own clipping is left out, since one of few bits clips most values by design.
    """
    smallest, largest = llr_range
    if form in RAW_FORMATS:
        largest = min(largest, RAW_FORMATS[form].largest_llr)
    quantiser = system.decoder.quantiser
    if quantiser.step is not None and quantiser.bits != 1:
        smallest = quantiser.step / 2
    return _Magnitudes(largest, smallest)


def _system_to_decode(listed: Listed | None, study: Study | str | None, given: Given) -> System:
    """Return the system of the pattern or of the study's answer, with the flags' decoder."""
    if study is not None:
        loaded, _ = load_selected(study, given, Progress())
        system = one_system_of_study("decode", listed, loaded, given)
        rate = system.puncturing.rate_on(system.link)
        system = replace(system, decoder=decoder_from(given, system.link, rate, system.decoder))
    elif listed is None:
        raise InputError("decode needs a pattern, such as 11,10,01, or --study; got neither.")
    else:
        given.ignore([declared.DB], "without --study")
        [system] = listed_systems([listed], given)
        if declared.FRAME_BITS in given:
            system = with_frame_bits([system], given)
    if not system.link.has_interleaver:
        rule = "needs --interleaver or --standard, since a frame depends on the permutation"
        raise refusal("decode", rule, system.link.interleaver.name)
    check_simulable(system.link)
    return system
