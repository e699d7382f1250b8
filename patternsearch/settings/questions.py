"""From the settings given to a study's spec. Every default is applied here, once."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link, cutoff_ebn0
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.tails import BY_STEPS
from patternsearch.settings import declared as d
from patternsearch.settings.links import (
    check_countable,
    decoder_from,
    link_from,
    longest_frame,
    rate_from,
)
from patternsearch.settings.periods import usable_periods
from patternsearch.settings.resolved import stand_in_code
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import (
    PLAIN,
    FittedLadderSpec,
    FittedSpec,
    LadderSpec,
    SearchSpec,
    Spec,
)
from patternsearch.settings.values import DESIGN, format_periods

_TRIALS_PER_GROUP, _MOST_DEFAULT_TRIALS, _DEFAULT_BOUND_TRIALS = 40, 4000, 400
# On a given interleaver, Optuna only supplies the starting points.
_STARTING_TRIALS = 160
# Far enough above the cutoff rate's limit for the union bound to converge.
_ABOVE_CUTOFF_DB = 1.5
_LADDER = "ladder"
Kind = TypeVar("Kind", bound=Spec)


def search_spec(given: Given) -> Spec:
    link, memory, designs_tails = _link_to_search(given)
    if link.has_interleaver:
        has_target = d.TARGET_FER in given or d.EBN0 not in given
        lengths, rate = given.get(d.FRAME_BITS) or (), rate_from(given)
        spec: Spec = _fitted(
            FittedSpec, link, (rate,), lengths, given, has_target, bool(memory or designs_tails)
        )
        spec, trials = replace(spec, memory=memory, designs_tails=designs_tails), _STARTING_TRIALS
        _name_the_frame(spec, given)
        if spec.strategy == "exhaustive":
            given.ignore([d.KEEP], "on a given interleaver, with the default strategy")
    else:
        _check_average(link, given, "a search")
        given.ignore([d.ITERATIONS, d.TAILS], "in a search without --interleaver")
        if given[d.STRATEGY] != "optuna":
            given.ignore([d.SEED], "here, as nothing is random without --interleaver or optuna")
            given = given.without(d.SEED)
        spec = _spec(SearchSpec, link.as_whole(), (rate_from(given),), given.without(d.ITERATIONS))
        trials = min(_TRIALS_PER_GROUP * sum(m + 1 for m in spec.periods), _MOST_DEFAULT_TRIALS)
        trials = _DEFAULT_BOUND_TRIALS if spec.objective == "bound" else trials
    _check_strategy(spec)
    return replace(spec, trials=spec.trials or trials) if spec.strategy == "optuna" else spec


def _link_to_search(given: Given) -> tuple[Link, int | None, bool]:
    """With stand-ins for what is designed. Also the most memory, and whether the tails are."""
    designs_code, tails = given.get(d.CODE) == (), given.get(d.TAILS)
    if d.FRAME_BITS in given and d.RATE in given:
        raise InputError("--frame-bits stands instead of --rate, so give only one; got both.")
    if not designs_code:
        given.ignore([d.MEMORY], "without --code design")
    elif d.CODE2 in given or str(tails).startswith("steps"):
        raise InputError(
            "--code design chooses both encoders, so it takes no --code2 and no tails by steps; "
            "got one of those."
        )
    own = given.without(*[d.CODE] * designs_code, *[d.TAILS] * (designs_code or tails == DESIGN))
    own = own.assuming(d.CODE, (stand_in_code(given.get(d.STANDARD)),) if designs_code else None)
    link = _link_at(own, given.get(d.FRAME_BITS) or (), may_design=True)
    is_open = link.interleaver == TO_DESIGN
    if designs_code and link.code.couples and not is_open:
        raise refusal(
            "--code design",
            "needs --interleaver design beside a duo-binary standard",
            link.interleaver.name,
        )
    if designs_code and not tails and (is_open or link.tails.startswith(BY_STEPS)):
        tails = DESIGN
    if tails == DESIGN and (designs_code or not link.code.couples):
        return (
            link if link.code.couples else link.as_whole(),
            given[d.MEMORY] if designs_code else None,
            True,
        )
    return (
        replace(link, tails=tails or link.tails) if designs_code else link,
        given[d.MEMORY] if designs_code else None,
        False,
    )


def _link_at(given: Given, lengths: Sequence[int], may_design: bool = False) -> Link:
    """A standard's tails are those of its rate nearest to the shortest frame's."""
    link, standard = link_from(given, may_design=may_design), given.get(d.STANDARD)
    if not (standard and lengths):
        return link
    rate = standard.nearest_rate(Fraction(link.size, lengths[-1]))
    return link_from(replace(given.assuming(d.RATE, rate), warnings=[]), may_design=may_design)


def _name_the_frame(spec: Spec, given: Given) -> None:
    """Whoever types N/E may expect a frame of E bits."""
    typed = re.fullmatch(rf"\s*{spec.link.size} ?/ ?(\d+)\s*", str(given.spellings.get(d.RATE)))
    if typed and spec.rate * spec.link.streams.total >= spec.link.streams.data:
        bits = conventional_pattern(spec.rate, spec.link.streams).length(spec.link)
        if bits != int(typed[1]):
            given.warnings.append(
                f"--rate {typed[0]} is the rate {spec.rate} without the tails, "
                f"so a frame has {bits} "
                f"bits; for exactly {typed[1]}, give --frame-bits {typed[1]} instead."
            )


def ladder_spec(given: Given) -> Spec:
    rates, lengths = given.get(d.RATES) or (), given.get(d.RUNG_BITS) or ()
    if bool(rates) == bool(lengths):
        raise InputError(
            f"A ladder needs either --rates or --frame-bits; got {'both' if rates else 'neither'}."
        )
    # Rungs share their tails, so those are the first transmission's.
    standard, given = given.get(d.STANDARD), given.assuming(d.STRATEGY, _LADDER)
    own = standard.nearest_rate(rates[-1]) if standard and rates else None
    link = _link_at(given.assuming(d.RATE, own), lengths)
    if link.has_interleaver:
        return _fitted(FittedLadderSpec, link, rates, lengths, given, has_target=True)
    _check_average(link, given, "a ladder")
    idle = [d.TAILS, *d.DECODING, d.MARGIN, d.SEED]
    given.ignore(idle, "in a ladder without --interleaver")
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
    return _spec(LadderSpec, link.as_whole(), rates, given.without(*idle, d.STANDARD))


def _spec(
    kind: type[Kind], link: Link, rates: tuple[Fraction, ...], given: Given, is_exact: bool = False
) -> Kind:
    """Any period will do for frames of an exact length."""
    plain: dict[str, Any] = {s.name: given[s] if s.default else given.get(s) for s in PLAIN}
    periods = usable_periods(
        given.get(d.PERIOD), link, () if is_exact else rates, given[d.STRATEGY]
    )
    decoder = decoder_from(given, link, rates[-1])
    return kind(link, rates, periods, decoder, given.get(d.STANDARD), target_fer=None, **plain)


def _fitted(
    kind: type[Kind],
    link: Link,
    rates: tuple[Fraction, ...],
    lengths: tuple[int, ...],
    given: Given,
    has_target: bool,
    is_design: bool = False,
) -> Kind:
    for bits in lengths:
        if not link.size < bits <= longest_frame(link):
            rule = f"must be more than the {link.size} data bits, and at most {longest_frame(link)}"
            raise refusal("--frame-bits", rule, bits)
    if (lengths or is_design) and given[d.STRATEGY] in ("optuna", "pseudo-random"):
        rule = "needs a given code and tails, and --rate (the default strategy takes any)"
        raise refusal("--strategy", rule, given[d.STRATEGY])
    rates = tuple(Fraction(link.size, bits) for bits in lengths) or rates
    spec = _spec(kind, link, rates, given, is_exact=bool(lengths or is_design))
    check_countable(link)
    on_the_floor = round(4 * (cutoff_ebn0(float(rates[-1])) + _ABOVE_CUTOFF_DB)) / 4
    return replace(
        spec,
        link=replace(link, ebn0=given.otherwise(d.EBN0, on_the_floor)),
        allow_semi_catastrophic=True,
        target_fer=given[d.TARGET_FER] if has_target else None,
        frame_bits=lengths,
    )


def _check_average(link: Link, given: Given, what: str) -> None:
    real: d.Settings = d.TARGET_FER, d.FRAME_BITS, d.RUNG_BITS, d.LLR_BITS
    flags = [setting.flag for setting in real if setting in given]
    flags += ["--modulation"] * (link.channel.bits_per_symbol > 1) + [
        "--channel"
    ] * link.channel.fades
    flags += [f"{s.flag} design" for s in d.DESIGNABLE if given.get(s) in ((), DESIGN)]
    if flags:
        rule = "needs --interleaver or --standard, since frames are lost on one real code"
        raise refusal(min(flags), rule, link.interleaver.name)
    if not link.has_p2:
        rule = f"needs --interleaver or --standard for {what}, as it has no P(2)"
        raise refusal("A duo-binary code", rule, str(link.code))


def _check_strategy(spec: Spec) -> None:
    link = spec.link
    if spec.strategy in ("optuna", "pseudo-random") and link.streams != THREE_ROWS:
        rule = "needs encoders with one parity output (the default strategy takes any)"
        raise refusal(f"--strategy {spec.strategy}", rule, str(link.code))
    if spec.strategy != "optuna" and (spec.objective != "p2" or spec.trials):
        flag = "--trials" if spec.trials else "--objective bound"
        raise refusal(flag, "needs --strategy optuna", spec.strategy)
    if spec.objective == "bound" and not link.has_bound:
        rule = f"needs a size up to {limits.MAX_TRELLIS_SIZE:,} (use --objective p2 above it)"
        raise refusal("--objective bound", rule, link.size)
    if spec.objective == "bound" and not link.has_erasure_threshold:
        rule = f"needs a memory up to {limits.MAX_ERASURE_MEMORY} (use --objective p2 above it)"
        raise refusal("--objective bound", rule, link.memory)
