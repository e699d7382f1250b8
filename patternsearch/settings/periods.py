"""Which periods a search can use, and which it takes by default."""

import math
from collections.abc import Sequence
from fractions import Fraction

from patternsearch.codes import limits
from patternsearch.codes.constructions import is_m_sequence_period
from patternsearch.codes.link import Link
from patternsearch.errors import InputError, refusal
from patternsearch.settings.values import format_periods

_LONGEST = {
    "exhaustive": limits.MAX_EXHAUSTIVE_PERIOD,
    "pseudo-random": limits.MAX_PERIOD,
    "optuna": limits.MAX_HEURISTIC_PERIOD,
    "ladder": limits.MAX_HEURISTIC_PERIOD,
}
_LONGEST_AVERAGED, LONGEST_FITTED = 12, 32


def default_periods(link: Link, rate: Fraction, strategy: str) -> Sequence[int]:
    if strategy == "pseudo-random":
        return [2**link.code.memory - 1]
    if not link.has_interleaver:
        return range(2, _LONGEST_AVERAGED + 1)
    periods = range(2, LONGEST_FITTED + 1)
    return [m for m in periods if link.size % m == m % rate.numerator == 0] or periods


def _nearest_rates(rate: Fraction, periods: Sequence[int]) -> str:
    """The closest on each side among those that the periods allow."""
    below = max(Fraction(period, math.ceil(period / rate)) for period in periods)
    above = min(Fraction(period, math.floor(period / rate)) for period in periods)
    return " or ".join(f"{each} ({float(each):.3g})" for each in (below, above) if each < 1)


def usable_periods(
    periods: Sequence[int], rates: Sequence[Fraction], strategy: str
) -> tuple[int, ...]:
    longest, asked = _LONGEST[strategy], format_periods(periods)
    if max(periods) > longest:
        instead = {
            "exhaustive": f" (--strategy optuna goes up to {limits.MAX_HEURISTIC_PERIOD})",
            "optuna": f" (--strategy pseudo-random goes up to {limits.MAX_PERIOD})",
        }.get(strategy, "")
        raise refusal("The period", f"must be at most {longest} for {strategy}{instead}", asked)
    step = math.lcm(*(rate.numerator for rate in rates))
    possible, rule = list(range(step, longest + 1, step)), f"a multiple of {step}"
    if strategy == "pseudo-random":
        possible = list(filter(is_m_sequence_period, possible))
        rule = "2^m - 1" + (f" and {rule}" if step > 1 else "")
    if usable := tuple(period for period in periods if period in possible):
        return usable
    examples = ", ".join(map(str, possible[:5]))
    advice = f"such as {examples}" if possible else f"and {strategy} has no such period"
    if len(rates) == 1 and strategy != "pseudo-random":
        advice += f", or else take the nearest rate that fits, {_nearest_rates(rates[0], periods)}"
    at_rates = f"rate{'s' * (len(rates) > 1)} {', '.join(map(str, rates))}"
    raise InputError(f"The period for {at_rates} must be {rule}, {advice}; got {asked}.")
