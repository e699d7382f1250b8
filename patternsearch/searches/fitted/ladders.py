"""Ladders of patterns, and the systems that send them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from patternsearch.model.decoder import Decoder
from patternsearch.model.exact import extended
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.system import System, as_rungs
from patternsearch.searches.fitted.operating_point import OperatingPoint

#: Nested patterns of one period, from the lowest rate to the highest.
Ladder = tuple[Pattern, ...]
#: A system for each rung, in the same order. Finalists and baselines are these.
SystemLadder = tuple[System, ...]


def make_systems(puncturings: Sequence[Puncturing], link: Link, decoder: Decoder) -> SystemLadder:
    """Return a system for each rung of a ladder, from the lowest rate to the highest.

    A rung's frame is its transmissions, one after the other, so each system knows the rungs that
    are sent before it. Every system of the search is made here.
    """
    return tuple(as_rungs([System(puncturing, link, decoder) for puncturing in puncturings]))


@dataclass(frozen=True)
class Rung:
    """What the patterns of one rung are bred for. A ladder's rungs share the link and the decoder.

    A frame that is longer than the mother codeword sends that `repeats` times after its pattern.
    """

    link: Link
    decoder: Decoder
    repeats: int
    point: OperatingPoint

    def puncturing(self, pattern: Pattern, added_places: Sequence[int] = ()) -> Puncturing:
        """Return the pattern, followed by these single bits and by the rung's repeats."""
        return extended(pattern, added_places, self.repeats)

    def system_alone(self, pattern: Pattern) -> System:
        """Return a pattern's system as a ladder of one rung.

        It sends the same bits as in any ladder, but in another order. That is enough for the
        breeding's floors, and never for the decoder.
        """
        return make_systems([self.puncturing(pattern)], self.link, self.decoder)[0]


def ladder_systems(rungs: Sequence[Rung], ladder: Ladder) -> SystemLadder:
    """Return the systems that send a ladder's patterns, each with its rung's repeats."""
    puncturings = [rung.puncturing(pattern) for rung, pattern in zip(rungs, ladder, strict=True)]
    return make_systems(puncturings, rungs[0].link, rungs[0].decoder)


def shortest(ladder: Ladder) -> Ladder:
    """Return the same ladder at the shortest period that all its rungs share."""
    period = math.lcm(*(pattern.shortest().period for pattern in ladder))
    return tuple(pattern.shortest().repeated_to(period) for pattern in ladder)


def texts(puncturings: Sequence[Puncturing]) -> tuple[str, ...]:
    """Return each rung's text. Ladders are stored as these, and ties are broken by them."""
    return tuple(str(puncturing) for puncturing in puncturings)
