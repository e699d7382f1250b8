"""Decide which periods a search can use, and which it takes by default.

A pattern of period M at rate R sends M k / R bits in each period, where k is the data bits of one
trellis step. That must be a whole number, so the rates rule out most periods.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.constructions import is_m_sequence_period
from patternsearch.model.link import Link
from patternsearch.model.streams import THREE_ROWS
from patternsearch.settings.values import format_periods

#: The longest period that a search on a given interleaver tries by default.
LONGEST_FITTED = 32
#: A shorter period leaves a search little to choose from.
USEFUL_PERIOD = 8

# The longest default period of a search over all interleavers, which lists every pattern.
_LONGEST_AVERAGED = 12
# The longest period that each strategy takes.
_LONGEST_BY_STRATEGY = {
    "exhaustive": limits.MAX_EXHAUSTIVE_PERIOD,
    "pseudo-random": limits.MAX_PERIOD,
    "optuna": limits.MAX_HEURISTIC_PERIOD,
    "ladder": limits.MAX_HEURISTIC_PERIOD,
}
# The strategy to suggest for a period that is too long for this one.
_NEXT_STRATEGY = {"exhaustive": "optuna", "optuna": "pseudo-random"}
# How many possible periods a refusal lists.
_EXAMPLES = 5


def rate_step(link: Link, rates: Sequence[Fraction]) -> int:
    """Return the number whose multiples are the periods that send whole bits at every rate."""
    return math.lcm(*((rate / link.streams.data).numerator for rate in rates))


def usable_periods(
    typed: Sequence[int] | None, link: Link, rates: Sequence[Fraction], strategy: str
) -> tuple[int, ...]:
    """Return the periods that suit the rates and the strategy, or refuse if none does.

    They are chosen among those that the user `typed`, or else among the defaults. `rates` rise,
    and are empty if the frame's length is given instead; then no rate rules a period out.
    """
    periods = typed or _default_periods(link, rates, strategy)
    if typed:
        _check_not_too_long(typed, strategy)
    if rates:
        _check_lowest_rate(rates[0], link)
    possible = _possible_periods(link, rates, strategy)
    usable = tuple(period for period in periods if period in possible)
    if not usable:
        raise _no_period_error(periods, link, rates, strategy, were_typed=bool(typed))
    return usable


def _default_periods(link: Link, rates: Sequence[Fraction], strategy: str) -> Sequence[int]:
    """Return the periods to try if the user names none. Some may not suit the rates."""
    if strategy == "pseudo-random":
        return [2**link.code.memory - 1]
    if not link.has_interleaver:
        return range(2, _LONGEST_AVERAGED + 1)

    step = rate_step(link, rates)
    is_ladder = len(rates) > 1
    longest = max(LONGEST_FITTED, step) if is_ladder else LONGEST_FITTED
    periods = range(2, longest + 1)
    # A period that divides the block is preferred, since the pattern then ends with the block.
    divisors = [period for period in periods if link.steps % period == 0 and period % step == 0]
    if max(divisors, default=0) >= USEFUL_PERIOD:
        return divisors

    # The block has only short divisors, or none.
    if not rates:
        # A slot rules out no period, so two long ones join them.
        return [*divisors, 2 * USEFUL_PERIOD, LONGEST_FITTED]
    if not divisors:
        return periods
    # A longer period's choice is worth more than ending with the block.
    return [*divisors, 2 * divisors[-1], 4 * divisors[-1]]


def _possible_periods(link: Link, rates: Sequence[Fraction], strategy: str) -> list[int]:
    """Return every period that the strategy can search at these rates."""
    step = rate_step(link, rates)
    multiples = range(step, _LONGEST_BY_STRATEGY[strategy] + 1, step)
    if strategy == "pseudo-random":
        return [period for period in multiples if is_m_sequence_period(period)]
    return list(multiples)


def _check_not_too_long(periods: Sequence[int], strategy: str) -> None:
    """Refuse a period above the strategy's limit, and name a strategy that goes further."""
    longest = _LONGEST_BY_STRATEGY[strategy]
    if max(periods) <= longest:
        return
    rule = f"must be at most {longest} for {strategy}"
    if other := _NEXT_STRATEGY.get(strategy):
        rule += f" (--strategy {other} goes up to {_LONGEST_BY_STRATEGY[other]})"
    raise refusal("The period", rule, format_periods(periods))


def _check_lowest_rate(rate: Fraction, link: Link) -> None:
    """Refuse a rate below the mother code's."""
    mother_rate = Fraction(link.streams.data, link.streams.total)
    if rate >= mother_rate:
        return
    rule = f"must be at least {mother_rate}, as puncturing can only raise it"
    if link.streams == THREE_ROWS:
        rule += " (a lower one needs a --code with more outputs, or --frame-bits)"
    raise refusal("The rate", rule, str(rate))


def _no_period_error(
    periods: Sequence[int], link: Link, rates: Sequence[Fraction], strategy: str, were_typed: bool
) -> InputError:
    """Return the refusal for periods of which none is possible, with what would work.

    It blames the periods if the user typed them, and otherwise the rates.
    """
    requirement = _period_requirement(rate_step(link, rates), strategy)
    possible = _possible_periods(link, rates, strategy)
    if possible:
        advice = f"such as {', '.join(map(str, possible[:_EXAMPLES]))}"
    else:
        advice = f"none above {_LONGEST_BY_STRATEGY[strategy]} is searched"
    if len(rates) == 1 and strategy != "pseudo-random":
        nearest = _nearest_rates(rates[0], [link.streams.data * period for period in periods])
        advice += f", or else take the nearest rate that fits, {nearest}"

    if were_typed:
        noun = "rates" if len(rates) > 1 else "rate"
        if not possible:
            advice = f"and {advice}"
        return InputError(
            f"The period for {noun} {', '.join(map(str, rates))} must be {requirement}, {advice}; "
            f"got {format_periods(periods)}."
        )

    if possible:
        advice = f"give a --period {advice}"
    if link.has_interleaver:
        advice += ", or give --frame-bits"
    what = "The rate" if len(rates) == 1 else "The rates"
    rule = f"must fit a usual period, and this needs {requirement}: {advice}"
    return refusal(what, rule, ",".join(map(str, rates)))


def _period_requirement(step: int, strategy: str) -> str:
    """Return what a period must be, in words."""
    if strategy != "pseudo-random":
        return f"a multiple of {step}"
    if step > 1:
        return f"2^m - 1 and a multiple of {step}"
    return "2^m - 1"


def _nearest_rates(rate: Fraction, data_bits: Sequence[int]) -> str:
    """Return in words the nearest rate on each side, for periods of this many data bits each."""
    below = max(Fraction(bits, math.ceil(bits / rate)) for bits in data_bits)
    above = min(Fraction(bits, math.floor(bits / rate)) for bits in data_bits)
    return " or ".join(f"{near} ({float(near):.3g})" for near in (below, above) if near < 1)
