"""Parsers for numbers, rates, ranges and words, as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from numbers import Integral, Real

import numpy as np

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.model.modulation import MODULATIONS
from patternsearch.model.standards import STANDARDS, Standard

_DECIMAL = re.compile(r"[+-]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})(e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([_, ]\d{3})+|\d+(_\d+)+", re.ASCII)
_RATIO = re.compile(r"(\d{1,9}) ?/ ?(\d{1,9})", re.ASCII)
_PERIOD_RANGE = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2014\u2044\u00a0\u202f\u2009", "---/   ")
_QUOTES = "\"'\u2018\u2019\u201c\u201d"
_POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻\u00d7\u00b7", "0123456789-xx")
_LONGEST_NAME = 200
#: For a code, tails or an interleaver that the search is to choose.
DESIGN = "design"


def tidy(text: str) -> str:
    """Undo what editors and Windows shells do to a value: dashes, spaces and quotes."""
    return text.translate(_TYPOGRAPHY).strip().strip(_QUOTES).strip()


def _text(value: object) -> str:
    """A scalar as lower-case text, so that one grammar serves flags, files and Python."""
    if isinstance(value, str):
        return tidy(value).lower()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _text(value.item())
    if isinstance(value, bool) or not isinstance(value, Real):
        return ""
    if not -1e30 < value < 1e30:  # type: ignore[operator]
        return ""
    return str(value) if isinstance(value, Integral) else repr(float(value))


def _decimal(text: str) -> Fraction | None:
    return Fraction(text) if _DECIMAL.fullmatch(text) else None


def _ratio(text: str) -> Fraction | None:
    match = _RATIO.fullmatch(text)
    return Fraction(int(match[1]), int(match[2])) if match and int(match[2]) else None


def _items(value: object) -> list[object] | None:
    """The members of a Python collection; None for text and scalars."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return None
    if getattr(value, "ndim", 1) == 0:
        return None
    return [item for _, item in zip(range(10_000), value, strict=False)]


def listed_items(value: object) -> list[object]:
    """Those of a collection, or of text in which a comma always separates."""
    if (items := _items(value)) is not None:
        return items
    return list(re.split(r"[,;\s]+", tidy(value))) if isinstance(value, str) else [value]


def parse_count(value: object, what: str, least: int = 1, most: int = 2**62) -> int:
    """A whole number: 10000, 10_000, 10,000 or 1e4."""
    text = _text(value)
    if re.fullmatch(r"\d{1,3}\.000", text):
        raise refusal(what, "must not use a dot to group digits (write 10000 or 10_000)", value)
    number = _decimal(re.sub("[_, ]", "", text) if _GROUPED.fullmatch(text) else text)
    if number is None or number.denominator != 1 or not least <= number <= most:
        span = f"of at least {least:,}" if most == 2**62 else f"from {least:,} to {most:,}"
        raise refusal(what, f"must be a whole number {span}", value)
    return int(number)


def parse_number(value: object, what: str, least: float, most: float, unit: str = "") -> float:
    text = _text(value).removesuffix(unit.lower()).strip()
    if "," in text:
        raise refusal(what, "must be one number, with a point for decimals", value)
    number = _decimal(text)
    if number is None or not least - 1e-12 <= number <= most:
        raise refusal(what, f"must be a number from {least:g} to {most:g} {unit}".strip(), value)
    return float(number)


def parse_size(value: object) -> int:
    return parse_count(value, "The size", most=limits.MAX_SIZE)


def size_doubt(value: object) -> str | None:
    if not re.fullmatch(r"\d{1,3}(,\d{3})*,(?!000)\d{3}", _text(value)):
        return None
    return f"--size {value} is read as one size, {parse_size(value)}; sweep takes a list."


def parse_ebn0(value: object, what: str = "Eb/N0") -> float:
    return parse_number(value, what, limits.MIN_EBN0, limits.MAX_EBN0, "dB")


def parse_ebn0_list(value: object) -> tuple[float, ...]:
    """One value, a list `1,1.5,2`, or `start:step:stop` with the stop included."""
    items = _items(value)
    if items is None:
        items = list(re.split("[,;]", tidy(value))) if isinstance(value, str) else [value]
    points: dict[float, None] = {}
    for item in items:
        is_range = isinstance(item, str) and ":" in item
        swept = _sweep(str(item)) if is_range else [parse_ebn0(item)]
        points.update(dict.fromkeys(round(point, 6) for point in swept))
    if not 1 <= len(points) <= limits.MAX_EBN0_POINTS:
        raise refusal("Eb/N0", f"must list 1 to {limits.MAX_EBN0_POINTS} points", value)
    return tuple(points)


def _sweep(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) == 3:
        start, stop = parse_ebn0(parts[0]), parse_ebn0(parts[2])
        step = parse_number(parts[1], "The Eb/N0 step", 0.001, 22, "dB")
        if start <= stop:
            return [start + step * i for i in range(math.floor((stop - start) / step + 1e-9) + 1)]
    raise refusal("An Eb/N0 range", "must be start:step:stop, rising, such as 1:0.25:2.5", text)


def parse_rate(value: object) -> Fraction:
    """A code rate. A rounded decimal stands for the simple fraction that it came from.

    >>> [str(parse_rate(text)) for text in ("2/4", "0,5", "0.667", "0.55")]
    ['1/2', '1/2', '2/3', '11/20']
    """
    text = _text(value).removeprefix("rate").strip().replace(",", ".")
    rate = value if isinstance(value, Fraction) else _ratio(text) or _unrounded(text)
    if rate is None:
        raise refusal("The rate", "must be a fraction or a decimal, such as 1/2 or 0.75", value)
    if rate <= 0:
        raise refusal("The rate", "must be above 0", value)
    if rate >= 1:
        raise refusal("The rate", "must be below 1", value)
    return rate


def _unrounded(text: str) -> Fraction | None:
    exact = _decimal(text)
    if exact is None or exact.denominator <= 32:
        return exact
    digits = min(len(text.partition(".")[2]), 12)
    simple = exact.limit_denominator({2: 9, 3: 32, 4: 128}.get(digits, 1024))
    return simple if abs(simple - exact) < Fraction(1, 10**digits) else exact


def parse_rates(value: object) -> tuple[Fraction, ...]:
    """Two or more different rates, returned from the lowest to the highest."""
    rates = sorted(map(parse_rate, listed_items(value)))
    if len(rates) < 2 or len(set(rates)) < len(rates):
        raise refusal("A ladder", "needs two or more rates, all different", value)
    return tuple(rates)


def parse_frame_lengths(value: object) -> tuple[int, ...]:
    """Two or more different lengths, from the longest to the shortest, as their rates rise."""
    lengths = sorted(
        (parse_count(item, "--frame-bits") for item in listed_items(value)), reverse=True
    )
    if len(lengths) < 2 or len(set(lengths)) < len(lengths):
        raise refusal("A ladder", "needs two or more frame lengths, all different", value)
    return tuple(lengths)


def parse_modulation(value: object) -> str:
    """
    >>> [parse_modulation(text) for text in ("QAM16", "16-QAM", "psk8", "4qam")]
    ['16qam', '16qam', '8psk', 'qpsk']
    """
    word = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", re.sub("[-_ ]", "", _text(value)))
    word = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}.get(word, word)
    return parse_choice(word if word in MODULATIONS else value, "--modulation", list(MODULATIONS))


def parse_share(value: object) -> float:
    """A share of the systematic bits: 0.5, 0,5, 1/2 or 50%."""
    text = _text(value).replace(",", ".")
    share = _ratio(text) or _decimal(text.removesuffix("%").strip())
    if share is not None and text.endswith("%"):
        share /= 100
    if share is None or not 0 <= share <= 1:
        raise refusal("--min-systematic", "must be a share from 0 to 1, such as 0.5", value)
    return float(share)


def parse_fer(value: object) -> float:
    """
    >>> [parse_fer(text) for text in ("1e-6", "1%", "10^-7", "3 x 10^(-4)", "0,01")]
    [1e-06, 0.01, 1e-07, 0.0003, 0.01]
    """
    text = "".join(_text(value).translate(_POWERS).split()).replace(",", ".")
    if power := re.fullmatch(r"(?:(.+?)[x*])?10(?:\^|\*\*|(?=-))[({]?(-\d{1,3})[)}]?", text):
        text = f"{power[1] or 1}e{power[2]}"
    rate = _ratio(text) or _decimal(text.removesuffix("%"))
    fer = float(rate / (100 if text.endswith("%") else 1)) if rate and rate < 100 else 0
    if not limits.MIN_FER <= fer <= limits.MAX_FER:
        rule = (
            f"must be from {limits.MAX_FER:g} down to {limits.MIN_FER:g}, as in 1e-6, 1% or 10^-7"
        )
        raise refusal("--target-fer", rule, value)
    return fer


def parse_standard(value: object) -> Standard:
    word = re.sub("[-_: ]", "", _text(value))
    for name, standard in STANDARDS.items():
        if word == re.sub("[-:]", "", name):
            return standard
    family = "dvb-rcs2:" if word.startswith("dvbrcs2") else "vdes:"
    numbers = ", ".join(name.removeprefix(family) for name in STANDARDS if name.startswith(family))
    names = ", ".join(name for name in STANDARDS if ":" not in name)
    raise refusal("--standard", f"must be {names}, or {family}NUMBER with one of {numbers}", value)


def parse_periods(value: object) -> tuple[int, ...]:
    """One period, a range `2-16`, a list `7,15`, or a Python collection of those."""
    items = _items(value)
    texts = [
        _text(item).removesuffix(".0") or "?" for item in ([value] if items is None else items)
    ]
    joined = re.sub(r" ?(-|\.\.) ?", "-", " ".join(",".join(texts).split()))
    periods: set[int] = set()
    for part in re.split("[,; ]+", joined):
        match = _PERIOD_RANGE.fullmatch(part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            rule = "must be a number from 1, a rising range or a list: 8, 2-16 or 7,15"
            raise refusal("The period", rule, value)
        last = int(match[2] or match[1])
        if last > limits.MAX_PERIOD:
            rule = (
                f"must be at most {limits.MAX_EXHAUSTIVE_PERIOD} (exhaustive), "
                f"{limits.MAX_HEURISTIC_PERIOD} (optuna, ladder) or {limits.MAX_PERIOD} "
                "(pseudo-random)"
            )
            raise refusal("The period", rule, value)
        periods.update(range(int(match[1]), last + 1))
    return tuple(sorted(periods))


def format_periods(periods: Sequence[int]) -> str:
    """The shortest text that `parse_periods` reads back.

    >>> format_periods([2, 3, 4, 7, 15])
    '2-4,7,15'
    """
    starts = [period for period in periods if period - 1 not in periods]
    ends = [period for period in periods if period + 1 not in periods]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def parse_choice(value: object, what: str, choices: Sequence[str]) -> str:
    word = re.sub("[-_ ]", "", _text(value))
    for choice in choices:
        if word == choice.replace("-", ""):
            return choice
    raise refusal(what, f"must be {', '.join(choices[:-1])} or {choices[-1]}", value)


def parse_switch(value: object, what: str) -> bool:
    word = str(value).lower() if isinstance(value, bool | np.bool) else _text(value)
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise refusal(what, "must be true or false", value)
    return word in ("true", "yes", "1")


def parse_name(value: object) -> str:
    name = str(value).strip() if isinstance(value, str) or _text(value) else ""
    unprintable = any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name)
    if unprintable or not 1 <= len(name) <= _LONGEST_NAME:
        rule = f"must be one line of 1 to {_LONGEST_NAME} printable characters"
        raise refusal("A study's name", rule, value)
    return name


def parse_jobs(value: object) -> int | None:
    """A number of threads; None (or -1, as in joblib) means every core."""
    if value is None or _text(value) == "-1":
        return None
    return parse_count(value, "--jobs", most=1024)
