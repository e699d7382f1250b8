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
from patternsearch.codes.interleaver import TO_DESIGN
from patternsearch.codes.link import Link, cutoff_ebn0
from patternsearch.codes.pattern import THREE_ROWS
from patternsearch.codes.standards import LTE, STANDARDS, Standard, standard_of
from patternsearch.errors import InputError, refusal
from patternsearch.settings import declared as d
from patternsearch.settings.interleavers import Keyword
from patternsearch.settings.links import check_countable, decoder_from, link_from, rate_from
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


#: The kinds of study. Each has its own pipeline and its own wording.
AVERAGE_SEARCH, AVERAGE_LADDER = "search over all interleavers", "ladder over all interleavers"
FITTED_SEARCH, FITTED_LADDER = "search on one interleaver", "ladder on one interleaver"


@dataclass(frozen=True)
class SearchSpec:
    """A search at one rate. `periods` holds only those at which the rate is possible.

    On a given interleaver it seeks the least Eb/N0 for `target_fer` or, where that is None, the
    fewest lost frames at the link's Eb/N0.
    """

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
    target_fer: float | None = None
    standard: Standard | None = None

    @classmethod
    def of(cls, given: Given) -> Self:
        link = link_from(given, may_design=True)
        return cls._on(link, given, (rate_from(given),), given[d.STRATEGY])

    @classmethod
    def _on(cls, link: Link, given: Given, rates: tuple[Fraction, ...], strategy: str) -> Self:
        asked = given.get(d.PERIOD) or default_periods(link, rates, strategy)
        periods, target = usable_periods(asked, link, rates, strategy), None
        if link.has_interleaver:
            check_countable(link)
            on_the_floor = round(4 * (cutoff_ebn0(float(rates[-1])) + _ABOVE_CUTOFF_DB)) / 4
            link = replace(link, ebn0=given.otherwise(d.EBN0, min(on_the_floor, limits.MAX_EBN0)))
            if d.TARGET_FER in given or d.EBN0 not in given:
                target = given[d.TARGET_FER]
        else:
            _check_average(link, given, "a search")
            given, link = _for_the_average(given), link.as_whole()
        spec = cls(
            *(link, rates[-1], periods, strategy, given[d.KEEP], given[d.MIN_SYSTEMATIC]),
            allow_semi_catastrophic=given[d.ALLOW_SEMI] or link.has_interleaver,
            no_assess=given[d.NO_ASSESS],
            margin=given[d.MARGIN],
            objective=given[d.OBJECTIVE],
            trials=given.get(d.TRIALS),
            seed=given[d.SEED],
            decoder=decoder_from(given),
            target_fer=target,
            standard=given.get(d.STANDARD),
        )
        spec._check_combination()
        return replace(spec, trials=spec.trials or spec._default_trials())

    @property
    def kind(self) -> str:
        return FITTED_SEARCH if self.link.has_interleaver else AVERAGE_SEARCH

    @property
    def standard_baseline(self) -> tuple[Standard, Link] | None:
        """The standard whose own puncturing competes, and the link that it competes on.

        That is the user's, except that a design meets the standard's interleaver, and that LTE's
        rate matching has its own tails.
        """
        link, standard = self.link, self.standard or standard_of(self.link)
        is_design = link.interleaver == TO_DESIGN
        if not standard and is_design:
            same = (s for s in STANDARDS.values() if link.codes == (s.code, s.code))
            standard = next((s for s in same if link.size in s.sizes), None)
        elif not standard and link.interleaver.name == LTE.name:
            standard = LTE
        if not (standard and link.has_interleaver and standard.has_rate(self.rate)):
            return None
        if is_design and link.size not in standard.sizes:
            return None
        if is_design:
            link = replace(link, interleaver=standard.interleaver(link.steps))
        if standard.puncturings:
            return (
                (standard, link)
                if standard.puncturings[self.rate][0].streams == link.streams
                else None
            )
        return (standard, link.as_whole()) if link.as_whole().takes_rate_matching else None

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
        if self.strategy in ("optuna", "pseudo-random") and self.link.streams != THREE_ROWS:
            rule = "needs encoders with one parity output (the default strategy takes any)"
            raise refusal(f"--strategy {self.strategy}", rule, str(self.link.code))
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
        return int(period * self.link.streams.data / self.rate)

    def groups(self, period: int) -> range:
        """The numbers of systematic bits that the rate and --min-systematic leave."""
        data, *outputs = (rows * period for rows in self.link.streams)
        least = max(self.ones(period) - sum(outputs), math.ceil(self.min_systematic * data - 1e-9))
        return range(least, data + 1)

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
        if self.standard:
            settings[d.STANDARD.name] = self.standard.name
        return settings | ({d.TARGET_FER.name: self.target_fer} if self.target_fer else {})


@dataclass(frozen=True)
class FittedLadderSpec(SearchSpec):
    """The same search for nested patterns. `rate` is the highest of their rates."""

    lower_rates: tuple[Fraction, ...] = ()

    @property
    def kind(self) -> str:
        return FITTED_LADDER

    @property
    def rates(self) -> tuple[Fraction, ...]:
        return (*self.lower_rates, self.rate)

    def settings(self) -> dict[str, Any]:
        own = {setting.name for setting in d.LADDER} - {d.ALLOW_SEMI.name}
        settings = {key: value for key, value in super().settings().items() if key in own}
        return settings | {d.RATES.name: ",".join(map(str, self.rates))}


def _check_average(link: Link, given: Given, what: str) -> None:
    if d.TARGET_FER in given:
        rule = "needs --interleaver or --standard, since frames are lost on one real code"
        raise refusal("--target-fer", rule, link.interleaver.name)
    if not link.has_p2:
        rule = f"needs --interleaver or --standard for {what}, as it has no P(2)"
        raise refusal("A duo-binary code", rule, str(link.code))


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

    kind, strategy = AVERAGE_LADDER, "ladder"
    no_assess = False
    decoder = Decoder()
    target_fer = standard = None
    seed = 0

    @classmethod
    def of(cls, given: Given) -> "LadderSpec | FittedLadderSpec":
        rates, standard = given[d.RATES], given.get(d.STANDARD)
        # Rungs share their tails, so those are the first transmission's.
        own = (
            min(standard.puncturings, key=lambda r: abs(r - rates[-1]), default=None)
            if standard
            else None
        )
        link = link_from(given.assuming(d.RATE, own))
        if link.has_interleaver:
            spec = FittedLadderSpec._on(link, given, rates, cls.strategy)
            return replace(spec, lower_rates=rates[:-1], target_fer=given[d.TARGET_FER])
        _check_average(link, given, "a ladder")
        given.ignore([d.TAILS, *d.DECODING, d.MARGIN, d.SEED], "in a ladder without --interleaver")
        if not (periods := given.get(d.PERIOD)):
            raise InputError("A ladder needs --period, or --interleaver or --standard; got none.")
        if len(periods) > 1:
            raise refusal("A ladder's period", "must be one number", format_periods(periods))
        if not link.has_erasure_threshold:
            rule = (
                f"needs the erasure threshold, so one output and a memory up to "
                f"{limits.MAX_ERASURE_MEMORY} (else give --interleaver, or search each rate)"
            )
            raise refusal("A ladder over all interleavers", rule, str(link.code))
        [period] = usable_periods(periods, link, rates, cls.strategy)
        return cls(link.as_whole(), rates, period, given[d.ALLOW_SEMI])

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


def default_name(spec: Spec, with_its_aim: bool = False) -> str:
    """The main settings in words, and a hash so that other settings get another name.

    The usual target stays out of the hash unless asked for, since format 2 has none.
    """
    settings, link = spec.settings(), spec.link
    if with_its_aim:
        settings[d.TARGET_FER.name] = spec.target_fer
    elif spec.target_fer == Given()[d.TARGET_FER]:
        del settings[d.TARGET_FER.name]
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
