"""From the settings given to a study's spec. Every default is applied here, once."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.snr import cutoff_ebn0
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.tails import BY_STEPS
from patternsearch.settings import declared
from patternsearch.settings.decoders import decoder_from
from patternsearch.settings.hopping import check_hop_count
from patternsearch.settings.links import check_countable, link_from, rate_from
from patternsearch.settings.periods import usable_periods
from patternsearch.settings.puncturings import longest_frame
from patternsearch.settings.resolved import stand_in_code
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import (
    LADDER_STRATEGY,
    SEARCH_OPTIONS,
    FittedLadderSpec,
    FittedSpec,
    LadderSpec,
    SearchSpec,
    Spec,
)
from patternsearch.settings.values import format_periods

# Optuna's default trials for the lowest P(2). docs/performance.md shows how close they come.
_TRIALS_PER_GROUP = 40
_MOST_DEFAULT_TRIALS = 4000
# A trial that computes the whole bound takes far longer.
_DEFAULT_BOUND_TRIALS = 400
# On a given interleaver, Optuna only supplies the starting points.
_STARTING_TRIALS = 160
# Far enough above the cutoff rate's limit for the union bound to converge.
_ABOVE_CUTOFF_DB = 1.5
# These strategies choose among periodic patterns of three rows, and nothing else.
_THREE_ROW_STRATEGIES = ("optuna", "pseudo-random")


class _Design(NamedTuple):
    """What a search chooses beside the pattern and the interleaver.

    `memory` is the most that a designed code may have, or None if the code is given.
    """

    memory: int | None = None
    tails: bool = False


def search_spec(given: Given) -> Spec:
    """Return the spec of a search, or refuse its settings."""
    given.refuse_both(declared.RATE, declared.FRAME_BITS)
    link, design = _link_to_search(given)
    if link.has_interleaver:
        spec = _fitted_search(link, design, given)
    else:
        spec = _average_search(link, given)
    _check_strategy(spec)
    if spec.strategy == "optuna" and spec.trials is None:
        return replace(spec, trials=_default_trials(spec))
    return spec


def ladder_spec(given: Given) -> Spec:
    """Return the spec of a ladder, or refuse its settings."""
    rates = given.get(declared.RATES) or ()
    lengths = given.get(declared.RUNG_BITS) or ()
    if bool(rates) == bool(lengths):
        received = "both" if rates else "neither"
        raise InputError(f"A ladder needs either --rates or --frame-bits; got {received}.")
    given = given.assuming(declared.STRATEGY, LADDER_STRATEGY)
    standard = given.get(declared.STANDARD)
    # All rungs share one rule for the tails, so it is that of the first transmission.
    rate_of_tails = standard.nearest_rate(rates[-1]) if standard and rates else None
    link = _link_for_lengths(given.assuming(declared.RATE, rate_of_tails), lengths)
    if link.has_interleaver:
        return _fitted_spec(FittedLadderSpec, link, rates, lengths, given, _Design())
    return _average_ladder(link, rates, given)


def _link_to_search(given: Given) -> tuple[Link, _Design]:
    """Return the link, with stand-ins for what the search is to design, and what that is."""
    lengths = given.get(declared.FRAME_BITS) or ()
    if given.is_designed(declared.CODE):
        return _link_with_open_code(given, lengths)
    given.ignore([declared.MEMORY], "without --code design")
    link = _link_for_lengths(given, lengths, may_design=True)
    # A duo-binary code is always tail-biting, so it leaves nothing to choose.
    if given.is_designed(declared.TAILS) and not link.code.couples:
        return link.with_whole_tails(), _Design(tails=True)
    return link, _Design()


def _link_with_open_code(given: Given, lengths: Sequence[int]) -> tuple[Link, _Design]:
    """Return what `_link_to_search` does, under --code design."""
    tails = given.get(declared.TAILS)
    if declared.CODE2 in given or (tails is not None and tails.startswith(BY_STEPS)):
        raise InputError(
            "--code design chooses both encoders, so it takes no --code2 and no tails by steps; "
            "got one of those."
        )
    # The tails that were given are for the designed code, and may not suit the stand-in.
    stand_in = stand_in_code(given.get(declared.STANDARD))
    flags = given.without(declared.TAILS).assuming(declared.CODE, (stand_in,))
    link = _link_for_lengths(flags, lengths, may_design=True)
    designs_interleaver = link.interleaver == TO_DESIGN
    if link.code.couples and not designs_interleaver:
        rule = "needs --interleaver design beside a duo-binary standard"
        raise refusal("--code design", rule, link.interleaver.name)

    memory = given[declared.MEMORY]
    # A designed feedback is primitive, so its shortest weight-2 event spans 2^memory bits.
    if link.block_bits < 2**memory:
        rule = f"must be at least {2**memory} to hold a weight-2 event at --memory {memory}"
        raise refusal("The size", rule, link.block_bits)
    if tails is not None:
        return replace(link, tails=tails), _Design(memory)
    # A standard's tails by steps only fit its own code.
    if given.is_designed(declared.TAILS) or designs_interleaver or link.tails.startswith(BY_STEPS):
        return link if link.code.couples else link.with_whole_tails(), _Design(memory, tails=True)
    return link, _Design(memory)


def _link_for_lengths(given: Given, lengths: Sequence[int], may_design: bool = False) -> Link:
    """Return the link. A standard's tails are those of its rate nearest to the shortest frame's."""
    link = link_from(given, may_design=may_design)
    standard = given.get(declared.STANDARD)
    if standard is None or not lengths:
        return link
    rate = standard.nearest_rate(Fraction(link.block_bits, min(lengths)))
    already_warned = replace(given.assuming(declared.RATE, rate), warnings=[])
    return link_from(already_warned, may_design=may_design)


def _fitted_search(link: Link, design: _Design, given: Given) -> Spec:
    lengths = given.get(declared.FRAME_BITS) or ()
    spec = _fitted_spec(FittedSpec, link, (rate_from(given),), lengths, given, design)
    if declared.EBN0 in given and declared.TARGET_FER not in given:
        spec = replace(spec, target_fer=None)
    _warn_if_a_length_was_meant(spec, given)
    given.ignore([declared.KEEP_REJECTED], "on a given interleaver, where no screen runs")
    if spec.strategy == "exhaustive":
        given.ignore([declared.KEEP], "on a given interleaver, with the default strategy")
    return spec


def _average_search(link: Link, given: Given) -> Spec:
    _check_average(link, given, "a search")
    without_effect = (declared.ITERATIONS, declared.TAILS, declared.EFFORT)
    given.ignore(without_effect, "in a search without --interleaver")
    if given[declared.STRATEGY] != "optuna":
        given.ignore([declared.SEED], "here, as nothing is random without --interleaver or optuna")
        given = given.without(declared.SEED)
    rates = (rate_from(given),)
    spec = _spec(SearchSpec, link.with_whole_tails(), rates, given.without(declared.ITERATIONS))
    return replace(spec, keep_rejected=given.get(declared.KEEP_REJECTED) or None)


def _average_ladder(link: Link, rates: tuple[Fraction, ...], given: Given) -> Spec:
    _check_average(link, given, "a ladder")
    without_effect = [
        declared.TAILS,
        *declared.DECODING,
        declared.MARGIN,
        declared.SEED,
        declared.EFFORT,
    ]
    given.ignore(without_effect, "in a ladder without --interleaver")
    periods = given.get(declared.PERIOD)
    if not periods:
        raise InputError("A ladder needs --period, or --interleaver or --standard; got none.")
    if len(periods) > 1:
        raise refusal("A ladder's period", "must be one number", format_periods(periods))
    if not link.has_erasure_threshold:
        rule = (
            f"needs the erasure threshold, so one output and a memory up to "
            f"{limits.MAX_ERASURE_MEMORY} (else give --interleaver, or search each rate)"
        )
        raise refusal("A ladder over all interleavers", rule, str(link.code))
    given = given.without(*without_effect, declared.STANDARD)
    return _spec(LadderSpec, link.with_whole_tails(), rates, given)


def _spec(
    kind: type[Spec], link: Link, rates: tuple[Fraction, ...], given: Given, is_exact: bool = False
) -> Spec:
    """Return a spec with what all kinds share.

    With `is_exact`, single bits bring each frame to its length, so any period will do.
    """
    options: dict[str, Any] = {
        setting.name: given[setting] if setting.default else given.get(setting)
        for setting in SEARCH_OPTIONS
    }
    rates_to_meet = () if is_exact else rates
    return kind(
        link=link,
        ebn0=given[declared.EBN0],
        rates=rates,
        periods=usable_periods(
            given.get(declared.PERIOD), link, rates_to_meet, given[declared.STRATEGY]
        ),
        decoder=decoder_from(given, link, rates[-1]),
        standard=given.get(declared.STANDARD),
        **options,
    )


def _fitted_spec(
    kind: type[Spec],
    link: Link,
    rates: tuple[Fraction, ...],
    lengths: tuple[int, ...],
    given: Given,
    design: _Design,
) -> Spec:
    """Return the spec of a study on a given interleaver. `lengths`, if any, replace `rates`."""
    for bits in lengths:
        if not link.message_bits < bits <= longest_frame(link):
            rule = (
                f"must be more than the {link.message_bits} data bits, and at most "
                f"{longest_frame(link)}"
            )
            raise refusal("--frame-bits", rule, bits)
    is_exact = bool(lengths) or design != _Design() or link.filler_bits > 0
    if is_exact and given[declared.STRATEGY] in _THREE_ROW_STRATEGIES:
        rule = "needs a given code and tails, and --rate (the default strategy takes any)"
        raise refusal("--strategy", rule, given[declared.STRATEGY])
    if lengths:
        rates = tuple(Fraction(link.block_bits, bits) for bits in lengths)
    spec = _spec(kind, link, rates, given, is_exact)
    check_countable(link)
    if link.channel.hops:
        given = given.assuming(declared.TARGET_FER, declared.HOPPING_TARGET_FER)
        _check_hops(spec, given)
    on_the_floor = cutoff_ebn0(float(spec.rate)) + _ABOVE_CUTOFF_DB
    return replace(
        spec,
        ebn0=given.otherwise(declared.EBN0, round(4 * on_the_floor) / 4),  # to a quarter of a dB
        allow_semi_catastrophic=True,
        target_fer=given[declared.TARGET_FER],
        frame_bits=lengths,
        memory=design.memory,
        designs_tails=design.tails,
        effort=given[declared.EFFORT],
    )


def _check_hops(spec: Spec, given: Given) -> None:
    """Refuse more hops than a transmission has symbols, and warn of what hops don't use."""
    link = spec.link
    lengths = spec.frame_bits or [
        math.ceil(link.block_bits / rate) + link.tail_bits - link.filler_bits for rate in spec.rates
    ]
    check_hop_count(link, sorted(lengths))
    if link.channel.has_hop_gains:
        given.ignore([declared.MARGIN], "on hops that fade or are lost")
    else:
        given.warn("Hops change no error rate without --lost-hops, or a --channel that fades.")


def _default_trials(spec: Spec) -> int:
    if spec.link.has_interleaver:
        return _STARTING_TRIALS
    if spec.objective == "bound":
        return _DEFAULT_BOUND_TRIALS
    groups = sum(period + 1 for period in spec.periods)
    return min(_TRIALS_PER_GROUP * groups, _MOST_DEFAULT_TRIALS)


def _warn_if_a_length_was_meant(spec: Spec, given: Given) -> None:
    """Warn whoever typed the rate as N/E, and may expect a frame of E bits."""
    link = spec.link
    spelling = str(given.spellings.get(declared.RATE))
    typed = re.fullmatch(rf"\s*{link.block_bits} ?/ ?(\d+)\s*", spelling)
    if typed is None or spec.rate < Fraction(link.streams.data, link.streams.total):
        return
    bits = conventional_pattern(spec.rate, link.streams).length(link)
    if bits != int(typed[1]):
        given.warn(
            f"--rate {typed[0]} is the rate {spec.rate} without the tails, so a frame has {bits} "
            f"bits; for exactly {typed[1]}, give --frame-bits {typed[1]} instead."
        )


def _check_average(link: Link, given: Given, what: str) -> None:
    """Refuse the settings that only have a meaning on one real code."""
    of_real_codes = (
        declared.TARGET_FER,
        declared.FRAME_BITS,
        declared.RUNG_BITS,
        declared.LLR_BITS,
        declared.CRC,
        declared.PAYLOAD,
        declared.OSD,
        declared.HOPS,
    )
    flags = [setting.flag for setting in of_real_codes if setting in given]
    if link.channel.bits_per_symbol > 1:
        flags.append(declared.MODULATION.flag)
    if link.channel.fades:
        flags.append(declared.CHANNEL.flag)
    for setting in (declared.CODE, declared.TAILS):
        if given.is_designed(setting):
            flags.append(f"{setting.flag} design")
    if flags:
        rule = "needs --interleaver or --standard, since frames are lost on one real code"
        raise refusal(min(flags), rule, link.interleaver.name)
    if not link.has_p2:
        rule = f"needs --interleaver or --standard for {what}, as it has no P(2)"
        raise refusal("A duo-binary code", rule, str(link.code))


def _check_strategy(spec: Spec) -> None:
    """Refuse a strategy or an objective that can't work on this link."""
    link = spec.link
    if spec.strategy in _THREE_ROW_STRATEGIES and link.streams != THREE_ROWS:
        rule = "needs encoders with one parity output (the default strategy takes any)"
        raise refusal(f"--strategy {spec.strategy}", rule, str(link.code))
    if spec.strategy != "optuna" and (spec.objective != "p2" or spec.trials):
        flag = "--trials" if spec.trials else "--objective bound"
        raise refusal(flag, "needs --strategy optuna", spec.strategy)
    if spec.objective == "bound" and not link.has_bound:
        rule = f"needs a size up to {limits.MAX_TRELLIS_SIZE:,} (use --objective p2 above it)"
        raise refusal("--objective bound", rule, link.block_bits)
    if spec.objective == "bound" and not link.has_erasure_threshold:
        rule = f"needs a memory up to {limits.MAX_ERASURE_MEMORY} (use --objective p2 above it)"
        raise refusal("--objective bound", rule, link.memory)
