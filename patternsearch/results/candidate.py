"""A pattern with its figures."""

import functools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

from patternsearch.model.constructions import m_sequence_polynomials
from patternsearch.model.decoder import LogMap
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.snr import symbol_snr
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.system import System
from patternsearch.model.ties import comparable
from patternsearch.results.attributes import with_field_attributes
from patternsearch.results.spectrum import Line, Spectrum, error_floor
from patternsearch.settings.fields import DECODER_FIELDS, field_values

# The verdicts of the screen; docs/average.md defines them.
OK = "ok"
SEMI_CATASTROPHIC = "semi-catastrophic"
CATASTROPHIC = "catastrophic"
#: The input weights w whose terms P(w) make up the union bound.
INPUT_WEIGHTS = range(2, 9)

#: The attributes that hold for the average of all interleavers.
AVERAGE_FIGURES = (
    "pattern",
    "period",
    "rate",
    "kind",
    "systematic_share",
    "verdict",
    "d_min1",
    "z_min2",
    "d_free_eff",
    "p2",
    "rank",
    "label",
    "bound",
    "erasure_threshold",
    "threshold_db",
    "front",
)
#: The attributes that hold for the link's own interleaver.
SPECTRUM_FIGURES = ("frame_bits", "d_min", "complete_to", "floor")
#: The attributes that tell a candidate's part in its study's answer.
ANSWER_FIGURES = ("need_db", "target_fer", "recommended", "diversity")
_NO_DECODER = frozenset(decoder_field.key for decoder_field in DECODER_FIELDS)


class Rejected(NamedTuple):
    """A class of patterns that the screen removed, as one member at its shortest period."""

    pattern: str
    period: int
    verdict: str
    reason: str


@with_field_attributes
@dataclass(frozen=True)
class Candidate:
    """A scored pattern. A figure that was not computed, or does not exist, is None.

    `ebn0`, in dB, is where `p2`, `terms` and `floor` hold. `terms` maps each input weight w to
    P(w). `reason` says why the verdict is not "ok". `converges` tells the two meanings of a missing
    `threshold_db` apart: it is None until the threshold is sought, and False if none exists.

    `spectrum` and what follows from it are for the link's own interleaver. `need_db` is the Eb/N0
    that `target_fer` requires. Both come from its study, and so do `recommended` and, on hops,
    `diversity`: the fewest whose loss stops the decoder. The other figures are for the average
    of all interleavers.

    `unused_fields` names the fields of its system that had no say in any figure, and so are shown
    as None. Until a study adopts the candidate, those are all of the decoder's.
    """

    system: System = field(repr=False)
    ebn0: float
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
    need_db: float | None = None
    target_fer: float | None = None
    recommended: bool | None = None
    diversity: int | None = None
    unused_fields: frozenset[str] = field(default=_NO_DECODER, repr=False)

    @classmethod
    def of(cls, puncturing: Puncturing, link: Link, ebn0: float, **figures: Any) -> Self:
        """Return a candidate whose figures depend on no decoder."""
        return cls(System(puncturing, link, LogMap()), ebn0, **figures)

    def __repr__(self) -> str:
        figures = ", ".join(f"{key}={value!r}" for key, value in self.to_row().items() if value)
        return f"Candidate({figures})"

    def with_spectrum(self, spectrum: Spectrum) -> Self:
        """Return a copy that has this spectrum."""
        return replace(self, spectrum=spectrum["lines"], complete_to=spectrum["complete_to"])

    def with_puncturing(self, puncturing: Puncturing) -> Self:
        """Return a copy with the same figures, for a puncturing that they also hold for."""
        return replace(self, system=replace(self.system, puncturing=puncturing))

    @property
    def puncturing(self) -> Puncturing:
        """The rule that makes its frame."""
        return self.system.puncturing

    @property
    def link(self) -> Link:
        """The link that its figures are for."""
        return self.system.link

    @property
    def pattern(self) -> str:
        """The puncturing's text, which every command takes back."""
        return str(self.puncturing)

    @property
    def period(self) -> int | None:
        """The steps after which the pattern repeats, or None if it doesn't."""
        return self.puncturing.period

    @functools.cached_property
    def rate(self) -> Fraction:
        """A periodic pattern's nominal rate, and any other's true rate."""
        return self.puncturing.rate_on(self.link)

    @property
    def kind(self) -> str | None:
        """Whether a periodic pattern sends all ("S"), some ("PS") or no ("NS") systematic bits."""
        return self.puncturing.kind

    @functools.cached_property
    def systematic_share(self) -> float:
        """The share of the systematic bits that are sent."""
        return self.puncturing.systematic_share_on(self.link)

    @property
    def m_sequences(self) -> str | None:
        """The polynomial of each parity row, if the rows are m-sequences or all ones."""
        puncturing = self.puncturing
        return m_sequence_polynomials(puncturing) if isinstance(puncturing, Pattern) else None

    @property
    def d_free_eff(self) -> int | None:
        """The effective free distance: the least weight that an input of weight 2 can send."""
        return None if self.d_min1 is None or self.z_min2 is None else self.d_min1 + self.z_min2

    @property
    def bound(self) -> float | None:
        """The union bound on the bit error rate: P(2) + ... + P(8)."""
        return math.fsum(self.terms.values()) if self.terms else None

    @property
    def frame_bits(self) -> int | None:
        """The frame's length, tails included, on a given interleaver."""
        return self.system.frame.bits if self.link.has_interleaver else None

    @property
    def d_min(self) -> int | None:
        """The lowest weight found. It is exact if `complete_to` is at least one less."""
        return self.spectrum[0]["weight"] if self.spectrum else None

    @functools.cached_property
    def floor(self) -> float | None:
        """The spectrum's part of the union bound on the frame error rate, at `ebn0`."""
        return floor_at(self, self.ebn0) if self.spectrum else None

    def field_values(self) -> dict[str, Any]:
        """Return the plain value of each field of its system, or None for an unused one."""
        return field_values(self.system) | dict.fromkeys(self.unused_fields)

    def to_row(self) -> dict[str, Any]:
        """Return its figures without nesting, for a table. The bound's terms are p2 to p8."""
        row = self._figures(*AVERAGE_FIGURES)
        for weight in INPUT_WEIGHTS[1:]:
            row[f"p{weight}"] = self.terms[weight] if self.terms else None
        return row | self._figures(*SPECTRUM_FIGURES, *ANSWER_FIGURES, "m_sequences")

    def to_dict(self) -> dict[str, Any]:
        """Return the candidate as the commands print it in JSON."""
        terms = {str(weight): term for weight, term in self.terms.items()} if self.terms else None
        return (
            self._figures(*AVERAGE_FIGURES)
            | {"terms": terms}
            | self._figures(*SPECTRUM_FIGURES, "spectrum", "ebn0")
            | self.field_values()
            | self._figures(*ANSWER_FIGURES)
        )

    def _figures(self, *names: str) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in names}
        if "rate" in figures:  # A fraction's own text would be "1" for 1/1.
            figures["rate"] = f"{self.rate.numerator}/{self.rate.denominator}"
        return figures


def periodic(candidate: Candidate) -> Pattern:
    """Return the rows of zeros and ones of a candidate that is known to have a period."""
    if not isinstance(candidate.puncturing, Pattern):
        raise TypeError(f"{candidate.pattern} has no period.")
    return candidate.puncturing.unplaced


def floor_at(candidate: Candidate, ebn0: float) -> float:
    """Return the candidate's floor at any Eb/N0 in dB, for BPSK in Gaussian noise, up to 1."""
    snr = symbol_snr(ebn0, candidate.system.frame.rate)
    return min(1.0, error_floor(candidate.spectrum or [], snr))


def floor_of(candidate: Candidate) -> float:
    """Return the best measure there is of its error floor: the spectrum's, the bound, or P(2).

    It is rounded so that it can rank candidates: figures that are equal in theory compare equal.
    """
    if candidate.spectrum is not None:
        return comparable(candidate.floor or 0.0)
    return comparable(candidate.bound or candidate.p2 or 0.0)


def is_hopeless(candidate: Candidate) -> bool:
    """Return whether what is known of a candidate says that iterative decoding won't converge."""
    if candidate.converges is not None:
        return not candidate.converges
    # Where an encoder has several outputs, two together can stand in for the systematic bit.
    sends_no_data = candidate.kind == "NS" and candidate.link.streams == THREE_ROWS
    return sends_no_data or candidate.erasure_threshold == 0


def passes_screen(verdict: str | None, allow_semi_catastrophic: bool) -> bool:
    """Return whether a search may keep a pattern with this verdict."""
    return verdict == OK or (verdict == SEMI_CATASTROPHIC and allow_semi_catastrophic)
