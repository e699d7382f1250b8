"""What every writer of a format is given: the candidates to export, and their setting."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.study import Study
from patternsearch.results.transmissions import transmissions


class NumberedTransmission(NamedTuple):
    """One transmission of a ladder."""

    #: Its turn in the order of sending, from 1.
    number: int
    #: The rung that is complete once it has been sent.
    rung: System
    #: Its new bits, as a pattern or in words.
    added: str
    #: Its new bits, as places in the unpunctured stream.
    positions: np.ndarray


@dataclass(frozen=True)
class Export:
    """The candidates to export, of which there is at least one.

    Each candidate has its whole system. Only a document may hold candidates on different links.
    """

    candidates: Sequence[Candidate]
    #: The study that the candidates come from, if any.
    study: Study | None = None
    #: What a command that we suggest must end in to find that study: " --db PATH", or nothing.
    db_flag: str = ""

    @functools.cached_property
    def systems(self) -> list[System]:
        """The system of each candidate, in their order."""
        return [candidate.system for candidate in self.candidates]

    @property
    def link(self) -> Link:
        """The link of the first candidate, which outside a document is that of all."""
        return self.systems[0].link

    @property
    def decoder(self) -> Decoder:
        """The decoder of the first candidate, which is that of all."""
        return self.systems[0].decoder

    @property
    def ebn0(self) -> float:
        """The Eb/N0 in dB at which the figures hold, and up to which another simulator sweeps."""
        return self.candidates[0].ebn0

    @functools.cached_property
    def transmissions(self) -> list[NumberedTransmission]:
        """A ladder's transmissions in order. There are none unless all its rungs are exported."""
        if self.study is None or not self.study.is_ladder:
            return []
        if len(self.candidates) != len(self.study.spec.rates):
            return []
        return [
            NumberedTransmission(number, sent.rung, sent.added, sent.positions)
            for number, sent in enumerate(transmissions(self.systems), 1)
        ]

    def transmission_of(self, rung: System) -> NumberedTransmission | None:
        """Return the transmission that completes a rung, or None if there is no whole ladder."""
        for transmission in self.transmissions:
            if transmission.rung == rung:
                return transmission
        return None


class Rendered(NamedTuple):
    """An export's text, and warnings about where its reader will differ from what was asked."""

    text: str
    cautions: list[str]
