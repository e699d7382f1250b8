"""The settings of each kind of study: all that decides its result, and nothing else."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from patternsearch.model.decoder import Decoder
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.standards import LTE, STANDARDS, Standard, standard_of
from patternsearch.model.system import System
from patternsearch.settings import declared as d
from patternsearch.settings.values import DESIGN, format_periods

#: The settings that a search has as fields of the same name.
PLAIN: d.Settings = (
    *(d.STRATEGY, d.KEEP, d.MIN_SYSTEMATIC, d.ALLOW_SEMI, d.NO_ASSESS),
    *(d.MARGIN, d.OBJECTIVE, d.TRIALS, d.SEED),
)
_AVERAGED = ("code", "code2", "size", "ebn0", "interleaver")


@dataclass(frozen=True)
class Spec:
    """`rates` rise, and `periods` holds only those at which all of them are possible."""

    link: Link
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
    target_fer: float | None
    frame_bits: tuple[int, ...] = ()  # falling, if the rates follow from them
    memory: int | None = None  # the most, if the code is designed
    designs_tails: bool = False

    @property
    def rate(self) -> Fraction:
        """The highest."""
        return self.rates[-1]

    @property
    def ebn0(self) -> float:
        return self.link.ebn0

    def ones(self, period: int) -> int:
        """How many bits a pattern of this period sends."""
        return int(period * self.link.streams.data / self.rate)

    def groups(self, period: int) -> range:
        """The numbers of systematic bits that the rate and --min-systematic leave."""
        data, *outputs = (rows * period for rows in self.link.streams)
        least = max(self.ones(period) - sum(outputs), math.ceil(self.min_systematic * data - 1e-9))
        return range(least, data + 1)

    def settings(self) -> dict[str, Any]:
        """All that has an effect on this kind of study, resolved, under the flags' names."""
        raise NotImplementedError

    @property
    def standard_baseline(self) -> tuple[Standard, Link] | None:
        """The standard whose own puncturing competes, and the link that it competes on."""
        return None

    def allows(self, system: System) -> bool:
        """A baseline that breaks the user's constraints is only shown."""
        return (
            system.pattern.systematic_share >= self.min_systematic - 1e-9
            and (self.designs_tails or system.link.tails == self.link.tails)
            and system.link.memory <= (self.memory or system.link.memory)
        )

    def standards_rate(self, standard: Standard, link: Link) -> Fraction | None:
        """That of its own puncturings which has this rate, or else a frame of this length."""
        if not self.frame_bits:
            return self.rate if standard.has_rate(self.rate) else None
        rates = standard.puncturings or [self.rate]
        own = (
            rate
            for rate in rates
            if standard.pattern(rate, link).length(link) == self.frame_bits[0]
        )
        return next(own, None) if standard.puncturings else self.rate

    def _every_setting(self) -> dict[str, Any]:
        designed = ["code"] * bool(self.memory) + ["tails"] * self.designs_tails
        lengths = list(self.frame_bits)
        return {
            **self.link.spelt() | dict.fromkeys(designed, DESIGN),
            **({"code2": None} if self.memory else {}),
            "memory": self.memory,
            "rate": None if lengths else str(self.rate),
            "rates": None if lengths else ",".join(map(str, self.rates)),
            "frame_bits": lengths if lengths[1:] else next(iter(lengths), None),
            "period": format_periods(self.periods),
            **{setting.name: getattr(self, setting.name) for setting in PLAIN},
            **self.decoder.spelt(),
            "standard": self.standard and self.standard.name,
            "target_fer": self.target_fer,
        }

    def _only(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self._every_setting().items() if name in names}


class SearchSpec(Spec):
    """The lowest P(2) at one rate, for the average of all interleavers."""

    def settings(self) -> dict[str, Any]:
        plain = (setting.name for setting in PLAIN)
        return self._only(*_AVERAGED, "rate", "period", *plain, "decoder", "scale", "standard")


class LadderSpec(Spec):
    """Nested patterns of one period, for the average of all interleavers."""

    def settings(self) -> dict[str, Any]:
        return self._only(*_AVERAGED, "rates", "period", d.ALLOW_SEMI.name)


class FittedSpec(Spec):
    """The least Eb/N0 for `target_fer` on one interleaver.

    Without a target, it is the fewest lost frames at the link's Eb/N0.
    """

    def settings(self) -> dict[str, Any]:
        return self._only(*(setting.name for setting in d.SEARCH))

    @property
    def standard_baseline(self) -> tuple[Standard, Link] | None:
        """A design meets the standard's interleaver, and rate matching has its own tails."""
        link, standard = self.link, self.standard or standard_of(self.link)
        is_design = link.interleaver == TO_DESIGN
        if not standard and is_design:
            same = (s for s in STANDARDS.values() if link.codes == (s.code, s.code))
            standard = next((s for s in same if link.size in s.sizes), None)
        elif not standard and link.interleaver.name == LTE.name:
            standard = LTE
        if not standard or (is_design and link.size not in standard.sizes):
            return None
        if is_design:
            link = replace(link, interleaver=standard.interleaver(link.steps))
        if not standard.puncturings:
            return (standard, link.as_whole()) if link.as_whole().takes_rate_matching else None
        if link.streams != replace(link, code=standard.code, code2=standard.code).streams:
            return None
        if self.designs_tails:
            link = replace(link, tails=standard.tails(self.rate))
        return (standard, link) if self.standards_rate(standard, link) else None


class FittedLadderSpec(FittedSpec):
    """The same search for nested patterns."""

    def settings(self) -> dict[str, Any]:
        return self._only(*(setting.name for setting in d.LADDER if setting != d.ALLOW_SEMI))
