"""All that decides an error rate, as one value."""

import dataclasses
import functools
import hashlib
import math
from dataclasses import dataclass
from typing import Any

from patternsearch.model.decoder import Decoder
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing


@dataclass(frozen=True)
class System:
    """What is simulated, estimated, stored and exported. Eb/N0 is no part of it."""

    pattern: Puncturing
    link: Link
    decoder: Decoder

    def __post_init__(self) -> None:
        object.__setattr__(self, "link", self.link.at_any_ebn0())

    def __reduce__(self) -> tuple[type, tuple]:
        """It travels without its cached frame."""
        return System, (self.pattern, self.link, self.decoder)

    @property
    def puncturing(self) -> Puncturing:
        return self.pattern

    @functools.cached_property
    def frame(self) -> Frame:
        return Frame.of(self.pattern, self.link)

    @functools.cached_property
    def key(self) -> str:
        """A hash of every field that tells two systems apart, however deep it lies."""
        return hashlib.sha256(repr(_compared(self)).encode()).hexdigest()[:24]

    def esn0(self, ebn0: float) -> float:
        """In dB, for one symbol."""
        return round(10 * math.log10(self.frame.snr(ebn0)), 4)

    def spelt(self) -> dict[str, Any]:
        """Plain values under the flags' names, none of them left to a default."""
        link = {key: value for key, value in self.link.spelt().items() if key != "ebn0"}
        stopping = {"no_early_stop": not self.decoder.early_stop}
        return {"pattern": str(self.pattern)} | link | self.decoder.spelt() | stopping


def of_system(key: str) -> Any:
    """For a measurement: an attribute with the value that its system's JSON has under this key."""
    if key == "pattern":
        return property(lambda self: self.system.pattern)
    return property(lambda self: self.system.spelt()[key])


def _compared(value: Any) -> object:
    if not dataclasses.is_dataclass(value):
        return value
    fields = [field.name for field in dataclasses.fields(value) if field.compare]
    return [type(value).__name__, *(_compared(getattr(value, name)) for name in fields)]
