"""A pattern with its figures."""

import functools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from patternsearch.model.decoder import Decoder
from patternsearch.model.frame import Frame
from patternsearch.model.link import LINK_KEYS, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.system import System
from patternsearch.results.spectrum import Line, Spectrum, error_floor

OK = "ok"
SEMI_CATASTROPHIC = "semi-catastrophic"
CATASTROPHIC = "catastrophic"
INPUT_WEIGHTS = range(2, 9)

_BY_AVERAGE = (
    *("pattern", "period", "rate", "kind", "systematic_share", "verdict", "d_min1", "z_min2"),
    *("d_free_eff", "p2", "rank", "label", "bound", "terms", "erasure_threshold", "threshold_db"),
    "front",
)
#: The settings that a candidate repeats, since they give its need a meaning.
OF_ITS_STUDY = ("target_fer", "decoder", "scale", "iterations")
SPECTRUM_FIGURES = ("frame_bits", "d_min", "complete_to", "floor")


def of_link(key: str) -> property:
    return property(lambda self: self.link and self.link.spelt()[key])


@dataclass(frozen=True)
class Candidate:
    """A scored pattern. A figure that was not computed, or does not exist, is None.

    `reason` says why the verdict is not "ok". `terms` maps each input weight w to P(w).
    `converges` tells the two meanings of a missing `threshold_db` apart: it is None until the
    threshold has been looked for, and False if there is none. `spectrum` and what follows from it
    are for the link's own interleaver; `need_db` and the rest come from its study; all else is for
    the average of all interleavers.
    """

    pattern: Puncturing
    verdict: str | None = None
    d_min1: int | None = None
    z_min2: int | None = None
    p2: float | None = None
    reason: str | None = None
    rank: int | None = None
    label: str | None = None
    terms: dict[int, float] | None = field(default=None, hash=False)
    erasure_threshold: float | None = None
    threshold_db: float | None = None
    converges: bool | None = None
    front: bool | None = None
    spectrum: list[Line] | None = field(default=None, hash=False)
    complete_to: int | None = None
    link: Link | None = field(default=None, repr=False)
    need_db: float | None = None
    target_fer: float | None = None
    decoder: str | None = None
    scale: float | None = None
    iterations: int | None = None
    recommended: bool | None = None

    code, code2, size, ebn0, interleaver, tails, modulation, channel = map(of_link, LINK_KEYS)

    @property
    def puncturing(self) -> Puncturing:
        return self.pattern

    def under(self, decoder: Decoder) -> System:
        return System(self.pattern, link_of(self), decoder)

    def with_spectrum(self, spectrum: Spectrum) -> Self:
        return replace(self, spectrum=spectrum["lines"], complete_to=spectrum["complete_to"])

    @property
    def period(self) -> int | None:
        return self.pattern.period

    @property
    def rate(self) -> Fraction:
        return self.pattern.rate

    @property
    def kind(self) -> str | None:
        return self.pattern.kind

    @property
    def systematic_share(self) -> float:
        return self.pattern.systematic_share

    @property
    def d_free_eff(self) -> int | None:
        return None if self.d_min1 is None or self.z_min2 is None else self.d_min1 + self.z_min2

    @property
    def bound(self) -> float | None:
        """P(2) + ... + P(8)."""
        return math.fsum(self.terms.values()) if self.terms else None

    @property
    def frame_bits(self) -> int | None:
        return self.pattern.length(self.link) if self.link and self.link.has_interleaver else None

    @property
    def d_min(self) -> int | None:
        """The lowest weight found. It is exact if `complete_to` is at least one less."""
        return self.spectrum[0]["weight"] if self.spectrum else None

    @functools.cached_property
    def floor(self) -> float | None:
        """A lower bound on the union bound at the link's Eb/N0: the share of these codewords."""
        return floor_at(self, self.link.ebn0) if self.link and self.spectrum else None

    def to_dict(self) -> dict[str, Any]:
        """The candidate as the commands print it in JSON."""
        figures = {key: getattr(self, key) for key in (*_BY_AVERAGE, *SPECTRUM_FIGURES, "spectrum")}
        figures |= {
            "pattern": str(self.pattern),
            "rate": f"{self.rate.numerator}/{self.rate.denominator}",
            "terms": {str(w): term for w, term in self.terms.items()} if self.terms else None,
        }
        return (
            figures
            | (self.link.spelt() if self.link else dict.fromkeys(LINK_KEYS))
            | answer_row(self)
        )


def flat_row(candidate: Candidate) -> dict[str, Any]:
    """The figures for the average of all interleavers, without nesting, for a table."""
    row = {key: getattr(candidate, key) for key in _BY_AVERAGE if key != "terms"}
    row |= {
        "pattern": str(candidate.pattern),
        "rate": "{}/{}".format(*candidate.rate.as_integer_ratio()),
    }
    return row | {f"p{w}": (candidate.terms or {}).get(w) for w in INPUT_WEIGHTS[1:]}


def spectrum_row(candidate: Candidate) -> dict[str, Any]:
    return {key: getattr(candidate, key) for key in SPECTRUM_FIGURES}


def answer_row(candidate: Candidate) -> dict[str, Any]:
    return {key: getattr(candidate, key) for key in ("need_db", *OF_ITS_STUDY, "recommended")}


def link_of(candidate: Candidate) -> Link:
    if candidate.link is None:
        raise ValueError(f"The candidate {candidate.pattern} has no link.")
    return candidate.link


def periodic(candidate: Candidate) -> Pattern:
    """The pattern of a candidate that is known to have a period."""
    if not isinstance(candidate.pattern, Pattern):
        raise TypeError(f"{candidate.pattern} has no period.")
    return candidate.pattern.unplaced


def floor_at(candidate: Candidate, ebn0: float) -> float:
    """For BPSK in Gaussian noise. A bound above 1 says no more than 1 does."""
    rate = Frame.of(candidate.pattern, link_of(candidate)).rate
    return min(1.0, error_floor(candidate.spectrum or [], rate * 10 ** (ebn0 / 10)))


def floor_of(candidate: Candidate) -> float:
    """The best measure that there is of the error floor: the spectrum's, the bound, or P(2)."""
    if candidate.spectrum is not None:
        return candidate.floor or 0.0
    return candidate.bound or candidate.p2 or 0.0


def passes_screen(verdict: str | None, allow_semi_catastrophic: bool) -> bool:
    return verdict == OK or (verdict == SEMI_CATASTROPHIC and allow_semi_catastrophic)
