"""A study's *spec*: all that decides its result, with every default applied, and nothing else.

There is a class for each kind of study. A study on one given interleaver is called *fitted*, and
the others are for the *average* of all interleavers.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from patternsearch.model.decoder import Decoder
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.standards import LTE, Standard, standard_of, standards_with_code
from patternsearch.model.system import System
from patternsearch.settings import declared
from patternsearch.settings.fields import decoder_values, link_values
from patternsearch.settings.setting import Setting
from patternsearch.settings.values import DESIGN, format_periods

#: The settings that a spec holds just as they were parsed, in attributes of the same names.
SEARCH_OPTIONS: declared.Settings = (
    declared.STRATEGY,
    declared.KEEP,
    declared.MIN_SYSTEMATIC,
    declared.ALLOW_SEMI,
    declared.NO_ASSESS,
    declared.MARGIN,
    declared.OBJECTIVE,
    declared.TRIALS,
    declared.SEED,
)
#: The `strategy` of a ladder, which has no flag for it.
LADDER_STRATEGY = "ladder"
# What the figures for the average of all interleavers depend on, beside the pattern.
_AVERAGE_LINK: declared.Settings = (
    declared.CODE,
    declared.CODE2,
    declared.SIZE,
    declared.EBN0,
    declared.INTERLEAVER,
    declared.PERIOD,
)
#: A share that is typed as 0.7 must admit 7 bits of 10, however both round.
SHARE_TOLERANCE = 1e-9
# By this Eb/N0 in dB, P(2) ranks by the lowest weight alone. Far above it, P(2) fits no float.
_HIGHEST_SCREENING_EBN0 = 12.0


def least_systematic_bits(share: float, data_bits: int) -> int:
    """Return the fewest of so many data bits that make up this share."""
    return math.ceil(share * data_bits - SHARE_TOLERANCE)


class StandardBaseline(NamedTuple):
    """A standard whose own puncturing competes in a study, and the link that it competes on."""

    standard: Standard
    link: Link


@dataclass(frozen=True)
class Spec(ABC):
    """The settings of a study.

    `rates` rise; a search has one. `periods` holds only those at which all rates are possible.
    `ebn0`, in dB, is where P(2), bounds and floors are given. `frame_bits` has each rate's exact
    length if the user gave lengths, and is empty otherwise.

    Where the user leaves the code to the search, `memory` is the most that it may have, and the
    link's code is only a stand-in. So are its tails if `designs_tails` is set.
    """

    link: Link
    ebn0: float
    rates: tuple[Fraction, ...]
    periods: tuple[int, ...]
    decoder: Decoder
    standard: Standard | None
    strategy: str
    keep: int
    min_systematic: float
    allow_semi_catastrophic: bool
    no_assess: bool
    margin: float
    objective: str
    trials: int | None
    seed: int
    target_fer: float | None = None
    frame_bits: tuple[int, ...] = ()
    memory: int | None = None
    designs_tails: bool = False
    effort: str = "usual"
    keep_rejected: int | None = None

    @abstractmethod
    def _effective_settings(self) -> Iterable[Setting]:
        """Return the settings that have an effect on this kind of study."""

    def settings(self) -> dict[str, Any]:
        """Return the plain values of all that has an effect, by the settings' keys."""
        effective = {setting.key for setting in self._effective_settings()}
        return {name: value for name, value in self._every_setting().items() if name in effective}

    def _every_setting(self) -> dict[str, Any]:
        settings = link_values(self.link) | {"ebn0": self.ebn0, "memory": self.memory}
        if not self.link.filler_bits:  # The payload then follows from the size, and is no setting.
            settings["payload"] = None
        if self.memory:
            settings |= {"code": DESIGN, "code2": None}
        if self.designs_tails:
            settings["tails"] = DESIGN
        if not self.frame_bits:
            rates = ",".join(map(str, self.rates))
            settings |= {"rate": str(self.rate), "rates": rates, "frame_bits": None}
        else:
            lengths = list(self.frame_bits) if len(self.frame_bits) > 1 else self.frame_bits[0]
            settings |= {"rate": None, "rates": None, "frame_bits": lengths}
        settings["period"] = format_periods(self.periods)
        settings |= {setting.name: getattr(self, setting.name) for setting in SEARCH_OPTIONS}
        settings |= decoder_values(self.decoder)
        settings["standard"] = self.standard.name if self.standard else None
        settings["target_fer"] = self.target_fer
        settings["effort"] = self.effort
        settings["keep_rejected"] = self.keep_rejected
        return settings

    @property
    def rate(self) -> Fraction:
        """A search's rate, or the highest of a ladder."""
        return self.rates[-1]

    @property
    def screening_ebn0(self) -> float:
        """The Eb/N0 in dB at which BPSK's P(2) proposes codes and starts for any channel."""
        return min(self.ebn0, _HIGHEST_SCREENING_EBN0)

    def ones(self, period: int) -> int:
        """Return how many bits one period of a pattern sends at `rate`."""
        return int(period * self.link.streams.data / self.rate)

    def systematic_counts(self, period: int) -> range:
        """Return the numbers of systematic bits a period that the rate and the user allow."""
        streams = self.link.streams
        data_bits = streams.data * period
        parity_bits = (streams.first + streams.second) * period
        least_asked = least_systematic_bits(self.min_systematic, data_bits)
        return range(max(self.ones(period) - parity_bits, least_asked), data_bits + 1)

    def allows(self, system: System) -> bool:
        """Return whether a system meets the user's constraints, and so may be recommended."""
        share = system.puncturing.systematic_share_on(system.link)
        if share < self.min_systematic - SHARE_TOLERANCE:
            return False
        if not self.designs_tails and system.link.tails != self.link.tails:
            return False
        return self.memory is None or system.link.memory <= self.memory

    @property
    def standard_baseline(self) -> StandardBaseline | None:
        """The standard whose own puncturing competes, if there is one."""
        return None

    def standards_rate(self, standard: Standard, link: Link) -> Fraction | None:
        """Return the standard's rate that competes: this one, or that of a frame of this length."""
        if standard.has_rate_matching:
            return self.rate
        if not self.frame_bits:
            return self.rate if standard.has_rate(self.rate) else None
        for rate in standard.puncturings:
            if standard.pattern(rate, link).length(link) == self.frame_bits[0]:
                return rate
        return None


class SearchSpec(Spec):
    """A search for the lowest P(2) at one rate, for the average of all interleavers."""

    def _effective_settings(self) -> Iterable[Setting]:
        thresholds = (declared.DECODER, declared.SCALE)
        options = (*SEARCH_OPTIONS, declared.KEEP_REJECTED)
        return (*_AVERAGE_LINK, declared.RATE, declared.STANDARD, *options, *thresholds)


class LadderSpec(Spec):
    """A search for nested patterns of one period, for the average of all interleavers."""

    def _effective_settings(self) -> Iterable[Setting]:
        return (*_AVERAGE_LINK, declared.RATES, declared.ALLOW_SEMI)


class FittedSpec(Spec):
    """A search for the least Eb/N0 that meets `target_fer` on one interleaver.

    Without a target, it is for the fewest frame errors at `ebn0`.
    """

    def _effective_settings(self) -> Iterable[Setting]:
        return [setting for setting in declared.SEARCH if setting != declared.KEEP_REJECTED]

    @property
    def standard_baseline(self) -> StandardBaseline | None:
        standard = self._competing_standard()
        if standard is None:
            return None
        link = self.link
        if link.interleaver == TO_DESIGN:  # A design must beat the standard's own interleaver.
            if link.block_bits not in standard.sizes:
                return None
            link = replace(link, interleaver=standard.interleaver(link.steps))
        if standard.has_rate_matching:
            link = link.with_whole_tails()
            return StandardBaseline(standard, link) if link.takes_rate_matching else None
        if link.streams != link.with_code(standard.code).streams:
            return None
        if self.designs_tails:
            link = replace(link, tails=standard.tails(self.rate))
        return StandardBaseline(standard, link) if self.standards_rate(standard, link) else None

    def _competing_standard(self) -> Standard | None:
        """Return the standard that was named, or else the one that the link resembles."""
        standard = self.standard or standard_of(self.link)
        if standard is not None:
            return standard
        if self.link.interleaver == TO_DESIGN:
            alike = standards_with_code(self.link)
            return alike[0] if alike else None
        return LTE if self.link.interleaver.name == LTE.name else None


class FittedLadderSpec(FittedSpec):
    """A search for nested patterns on one interleaver, for the least mean Eb/N0."""

    def _effective_settings(self) -> Iterable[Setting]:
        # On a given interleaver, semi-catastrophic patterns are always admitted.
        return [setting for setting in declared.LADDER if setting != declared.ALLOW_SEMI]
