"""The settings of a study: all that decides its result, and nothing else."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from patternsearch.codes import limits
from patternsearch.codes.decoder import USUAL_ITERATIONS, Decoder
from patternsearch.codes.link import Link, cutoff_ebn0
from patternsearch.errors import refusal
from patternsearch.settings import declared as d
from patternsearch.settings.interleavers import Keyword
from patternsearch.settings.links import check_countable, decoder_from, link_from
from patternsearch.settings.periods import default_periods, usable_periods
from patternsearch.settings.setting import Given
from patternsearch.settings.values import format_periods

_TRIALS_PER_GROUP = 40
_MOST_DEFAULT_TRIALS = 4000
_DEFAULT_BOUND_TRIALS = 400
# On a given interleaver, Optuna only supplies the starting points.
_STARTING_TRIALS = 160
_ABOVE_CUTOFF_DB = 1.5
_BITS_PER_POINT = 10**9
#: The settings that a search has as fields of the same name.
_PLAIN = (
    *(d.STRATEGY, d.KEEP, d.MIN_SYSTEMATIC, d.ALLOW_SEMI, d.NO_ASSESS),
    *(d.MARGIN, d.OBJECTIVE, d.TRIALS, d.SEED),
)


@dataclass(frozen=True)
class SearchSpec:
    """A search at one rate. `periods` holds only those at which the rate is possible."""

    link: Link
    rate: Fraction
    periods: tuple[int, ...]
    strategy: str
    keep: int
    min_systematic: float
    allow_semi_catastrophic: bool
    no_assess: bool
    margin: float
    objective: str
    trials: int | None
    seed: int
    decoder: Decoder

    @classmethod
    def of(cls, given: Given) -> Self:
        link, rate, strategy = link_from(given, may_design=True), given[d.RATE], given[d.STRATEGY]
        if link.has_interleaver:
            check_countable(link)
            on_the_floor = round(4 * (cutoff_ebn0(float(rate)) + _ABOVE_CUTOFF_DB)) / 4
            link = replace(link, ebn0=given.otherwise(d.EBN0, min(on_the_floor, limits.MAX_EBN0)))
        else:
            given = _for_the_average(given)
            link = link_from(given)
        periods = usable_periods(
            given.get(d.PERIOD) or default_periods(link, rate, strategy), [rate], strategy
        )
        spec = cls(
            *(link, rate, periods, strategy, given[d.KEEP], given[d.MIN_SYSTEMATIC]),
            allow_semi_catastrophic=given[d.ALLOW_SEMI] or link.has_interleaver,
            no_assess=given[d.NO_ASSESS],
            margin=given[d.MARGIN],
            objective=given[d.OBJECTIVE],
            trials=given.get(d.TRIALS),
            seed=given[d.SEED],
            decoder=decoder_from(given),
        )
        spec._check_combination()
        return replace(spec, trials=spec.trials or spec._default_trials())

    def _default_trials(self) -> int | None:
        if self.strategy != "optuna":
            return None
        if self.link.has_interleaver:
            return _STARTING_TRIALS
        if self.objective == "bound":
            return _DEFAULT_BOUND_TRIALS
        groups = sum(period + 1 for period in self.periods)
        return min(_TRIALS_PER_GROUP * groups, _MOST_DEFAULT_TRIALS)

    def _check_combination(self) -> None:
        if self.strategy != "optuna" and (self.objective != "p2" or self.trials):
            flag = "--trials" if self.trials else "--objective bound"
            raise refusal(flag, "needs --strategy optuna", self.strategy)
        if self.objective == "bound" and not self.link.has_bound:
            rule = f"needs a size up to {limits.MAX_TRELLIS_SIZE:,} (use --objective p2 above it)"
            raise refusal("--objective bound", rule, self.link.size)
        if self.objective == "bound" and not self.link.has_erasure_threshold:
            rule = f"needs a memory up to {limits.MAX_ERASURE_MEMORY} (use --objective p2 above it)"
            raise refusal("--objective bound", rule, self.link.memory)

    @property
    def rates(self) -> tuple[Fraction, ...]:
        return (self.rate,)

    def ones(self, period: int) -> int:
        """How many bits a pattern of this period sends."""
        return int(period / self.rate)

    def groups(self, period: int) -> range:
        """The numbers of systematic bits that the rate and --min-systematic leave."""
        least = max(self.ones(period) - 2 * period, math.ceil(self.min_systematic * period - 1e-9))
        return range(least, period + 1)

    def settings(self) -> dict[str, Any]:
        """Plain values under the flags' names.

        The default name hashes them. So a setting that format 1 lacks stays out at its default.
        """
        settings = self.link.settings() | {
            "rate": str(self.rate),
            "period": format_periods(self.periods),
        }
        settings |= {setting.name: getattr(self, setting.name) for setting in _PLAIN}
        if self.decoder.is_max_log:
            settings |= {d.DECODER.name: self.decoder.name, d.SCALE.name: self.decoder.scale}
        if self.decoder.iterations != USUAL_ITERATIONS:
            settings[d.ITERATIONS.name] = self.decoder.iterations
        return settings


def _for_the_average(given: Given) -> Given:
    """Drop what has no effect over all interleavers, so that it doesn't tell studies apart."""
    given.ignore([d.ITERATIONS, d.TAILS], "in a search without --interleaver")
    if given[d.STRATEGY] == "optuna":
        return given.without(d.ITERATIONS, d.TAILS)
    given.ignore([d.SEED], "here, as nothing is random without --interleaver or optuna")
    return given.without(d.ITERATIONS, d.TAILS, d.SEED)


@dataclass(frozen=True)
class LadderSpec:
    """Nested patterns of one period, for `rates` from the lowest to the highest."""

    link: Link
    rates: tuple[Fraction, ...]
    period: int
    allow_semi_catastrophic: bool = False

    strategy = "ladder"
    no_assess = False
    decoder = Decoder()

    @classmethod
    def of(cls, given: Given) -> Self:
        link, rates, periods = link_from(given), given[d.RATES], given[d.RUNG_PERIOD]
        if len(periods) > 1:
            raise refusal("A ladder's period", "must be one number", format_periods(periods))
        if not link.has_erasure_threshold:
            rule = (
                f"needs the erasure threshold, so a memory up to {limits.MAX_ERASURE_MEMORY} "
                "(search each rate by itself above it)"
            )
            raise refusal("A ladder", rule, link.memory)
        return cls(
            link, rates, usable_periods(periods, rates, cls.strategy)[0], given[d.ALLOW_SEMI]
        )

    def settings(self) -> dict[str, Any]:
        return {
            **self.link.settings(),
            "rates": ",".join(map(str, self.rates)),
            "period": str(self.period),
            "allow_semi_catastrophic": self.allow_semi_catastrophic,
        }


Spec = SearchSpec | LadderSpec


def spec_from_settings(settings: Mapping[str, object]) -> Spec:
    """The inverse of a spec's `settings`."""
    spelt = {
        key: Keyword(value) if isinstance(value, str) else value for key, value in settings.items()
    }
    if "rates" in settings:
        return LadderSpec.of(Given.read(d.LADDER, spelt))
    return SearchSpec.of(Given.read(d.SEARCH, spelt))


def default_name(spec: Spec) -> str:
    """The main settings in words, and a hash so that other settings get another name."""
    settings, link = spec.settings(), spec.link
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:6]
    rate = f"r{spec.rates[-1]}".replace("/", "of")
    scope = "m" + settings["period"].replace(",", "+")[:20]
    if link.has_interleaver:
        scope = f"{link.interleaver.name.partition(':')[0]}{link.size}"
    kind = [] if spec.strategy == "exhaustive" else [spec.strategy.removesuffix("-random")]
    return "_".join([*kind, str(link.code).replace("/", "-"), rate, scope, digest])


@dataclass(frozen=True)
class Effort:
    """When one run leaves a point: at `frame_errors` new errors or `max_frames` new frames."""

    frame_errors: int
    max_frames: int
    seed: int

    @classmethod
    def of(cls, given: Given, size: int) -> Self:
        most = given.otherwise(d.MAX_FRAMES, _BITS_PER_POINT // size)
        return cls(given[d.FRAME_ERRORS], most, given[d.SEED])
