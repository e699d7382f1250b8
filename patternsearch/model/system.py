"""All that decides an error rate, as one value. settings/fields.py has the table of its fields."""

import dataclasses
import functools
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from patternsearch.model.decoder import Decoder
from patternsearch.model.frame import Frame
from patternsearch.model.hops import singleton_bound
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing

# The hexadecimal digits of a system's key. With 96 bits, two systems won't share one by chance.
_KEY_DIGITS = 24
# Es/N0 is rounded to 0.0001 dB, which is far finer than any simulation resolves.
_ESN0_DECIMALS = 4


@dataclass(frozen=True)
class System:
    """A puncturing on a link, with its decoder: what is simulated, stored and exported.

    A *ladder* is a rate-compatible family of puncturings, and a *rung* is one of them. For a rung,
    `earlier_rungs` are those of higher rate, the highest first. Their bits are sent before its own,
    which decides the modulation symbol that carries each bit, and the bit's level in that symbol.
    """

    puncturing: Puncturing
    link: Link
    decoder: Decoder
    earlier_rungs: tuple[Puncturing, ...] = ()

    def __reduce__(self) -> tuple[type, tuple]:
        """Leave the cached frame behind when the system is sent to another process."""
        return System, (self.puncturing, self.link, self.decoder, self.earlier_rungs)

    @functools.cached_property
    def frame(self) -> Frame:
        """The bits that are sent, in their order."""
        return Frame.of(self.puncturing, self.link, self.earlier_rungs)

    @functools.cached_property
    def key(self) -> str:
        """A hash of every field that tells two systems apart, however deep it lies."""
        return hashlib.sha256(repr(_compared_values(self)).encode()).hexdigest()[:_KEY_DIGITS]

    @property
    def detection_bits(self) -> int:
        """How many of the CRC's bits only test the decoder's answer, and so can detect errors."""
        return self.link.crc_bits - (self.decoder.osd_crc_bits or 0)

    @property
    def unknown_bits(self) -> int:
        """The bits that its decoder must find: the payload, and the CRC's for detection."""
        return self.link.payload_bits + self.detection_bits

    @property
    def singleton_bound(self) -> int:
        """The highest diversity that a frame of this length can have on its hops."""
        return singleton_bound(self.link.channel, self.frame.ends, self.unknown_bits)

    def esn0(self, ebn0: float) -> float:
        """Return the Es/N0 of one symbol in dB, for an Eb/N0 in dB."""
        return round(10 * math.log10(self.frame.snr(ebn0)), _ESN0_DECIMALS)


def as_rungs(systems: Sequence[System]) -> list[System]:
    """Return the systems in the same order, with `earlier_rungs` set to make them one ladder.

    They must be rate-compatible, and be given from the lowest rate to the highest.
    """
    rungs = []
    for index, system in enumerate(systems):
        earlier = tuple(higher.puncturing for higher in reversed(systems[index + 1 :]))
        rungs.append(dataclasses.replace(system, earlier_rungs=earlier))
    return rungs


def _compared_values(value: Any) -> object:
    """Return a dataclass as nested lists of its type and of the fields that equality compares."""
    if type(value) is tuple:
        return [_compared_values(item) for item in value]
    if not dataclasses.is_dataclass(value):
        return value
    names = [field.name for field in dataclasses.fields(value) if field.compare]
    return [type(value).__name__, *(_compared_values(getattr(value, name)) for name in names)]
