"""Parsers for numbers, rates, ranges and names, as people type them.

Each `parse_...` takes a flag's text, a study file's value or a Python object. It returns the typed
value, or raises an InputError. Where it takes `what`, that is the subject of the error's sentence.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.channel import FADINGS, RICIAN, Rician
from patternsearch.model.modulation import MODULATIONS
from patternsearch.model.standards import STANDARDS, Standard
from patternsearch.settings.scalars import (
    is_collection,
    read_decimal,
    read_ratio,
    scalar_text,
    tidy,
)

#: The value of a code, tails or an interleaver that the search is to choose.
DESIGN = "design"

# A collection is read only this far, since an iterator may never end.
_MOST_ITEMS = 10_000
# The limit of a count that has none of its own. It fits a 64-bit integer.
_LARGEST_COUNT = 2**62
# More threads than this are surely a typing error.
_MOST_JOBS = 1024
# With a smaller extrinsic scale, the two decoders would tell each other next to nothing.
_SMALLEST_SCALE = 0.01
# A study's name is a key in the database, and is printed in tables.
_LONGEST_NAME = 200
# Unicode's categories for control characters, surrogates, and line and paragraph separators.
_UNPRINTABLE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")

# A limit such as 0.001 is a float, which may lie just above the exact decimal that was typed.
_LIMIT_TOLERANCE = 1e-12
# The limits of the step of an Eb/N0 range, in dB.
_SMALLEST_EBN0_STEP = 0.001
_LARGEST_EBN0_STEP = 22
# A range includes its stop even if rounding leaves it short by this share of a step.
_STOP_TOLERANCE = 1e-9
# Eb/N0 points are rounded to this many decimals, so that 0.1 + 0.2 and 0.3 are one point.
_EBN0_DECIMALS = 6

# A decimal rate with a denominator up to this, such as 0.55 = 11/20, is meant exactly.
_LARGEST_EXACT_DENOMINATOR = 32
# By its number of decimals, the largest denominator that a rounded rate may stand for.
_DENOMINATOR_BY_DECIMALS = {2: 9, 3: 32, 4: 128}
# The same for any other number of decimals.
_LARGEST_DENOMINATOR = 1024
# Further decimals are ignored in that test, since those of a float such as 2 / 3 end in noise.
_MOST_RATE_DECIMALS = 12

_MODULATION_SYNONYMS = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}
_TRUE_WORDS = ("true", "yes", "1")
_FALSE_WORDS = ("false", "no", "0")
# Superscripts, the times sign and the middle dot, as plain characters.
_PLAIN_POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻\u00d7\u00b7", "0123456789-xx")

# A whole number with grouped digits: `10,000`, `10 000` or `1_0000`.
_GROUPED_DIGITS = re.compile(r"\d{1,3}([_, ]\d{3})+|\d+(_\d+)+", re.ASCII)
# `10.000`, which is ten in some countries and ten thousand in others.
_GROUPED_BY_A_DOT = re.compile(r"\d{1,3}\.000")
# `256,512`, which may be meant as two sizes. `10,000` can't be.
_LIKE_A_LIST_OF_SIZES = re.compile(r"\d{1,3}(,\d{3})*,(?!000)\d{3}")
# One period or a range of them: `8` or `2-16`.
_PERIOD_RANGE = re.compile(r"(?P<first>\d{1,9})(?:-(?P<last>\d{1,9}))?", re.ASCII)
# The middle of a range, as in `2 - 16` or `2..16`.
_RANGE_MARK = re.compile(r" ?(-|\.\.) ?")
# A modulation with its order last: `qam16` or `psk8`.
_ORDER_LAST = re.compile(r"^(?P<family>qam|psk)(?P<order>\d+)$")
# A negative power of ten, once its spaces are gone: `10^-7`, `10-7` or `3x10^(-4)`.
_POWER_OF_TEN = re.compile(
    r"""
    (?: (?P<factor>.+?) [x*] )?
    10 (?: \^ | \*\* | (?=-) )  # a superscript leaves no sign for the power
    [({]? (?P<exponent>-\d{1,3}) [)}]?
    """,
    re.VERBOSE,
)


def is_design(value: object) -> bool:
    """Return whether the value is the word with which a user leaves a setting to the search."""
    return scalar_text(value) == DESIGN


def design_refusal(flag: str) -> InputError:
    """Return the error for `design` in a command that can't design this setting."""
    return InputError(
        f"Only search and sweep can design {flag}, so run one of them first and give what it "
        f"prints, or use its --study; got {flag} design."
    )


def listed_items(value: object, separators: str = r"[,;\s]+") -> list[object]:
    """Return a collection's members, or text split at the regular expression `separators`.

    Any other value is a list of one.
    """
    if is_collection(value):
        return list(itertools.islice(value, _MOST_ITEMS))
    if isinstance(value, str):
        return list(re.split(separators, tidy(value)))
    return [value]


def parse_count(value: object, what: str, least: int = 1, most: int = _LARGEST_COUNT) -> int:
    """Return a whole number from `least` to `most`, written 10000, 10_000, 10,000 or 1e4."""
    text = scalar_text(value)
    if _GROUPED_BY_A_DOT.fullmatch(text):
        raise refusal(what, "must not use a dot to group digits (write 10000 or 10_000)", value)
    if _GROUPED_DIGITS.fullmatch(text):
        text = re.sub("[_, ]", "", text)
    number = read_decimal(text)
    if number is None or number.denominator != 1 or not least <= number <= most:
        span = f"of at least {least:,}" if most == _LARGEST_COUNT else f"from {least:,} to {most:,}"
        raise refusal(what, f"must be a whole number {span}", value)
    return int(number)


def parse_number(value: object, what: str, least: float, most: float, unit: str = "") -> float:
    """Return a number from `least` to `most`. Its text may end with the unit."""
    text = scalar_text(value).removesuffix(unit.lower()).strip()
    if "," in text:
        raise refusal(what, "must be one number, with a point for decimals", value)
    number = read_decimal(text)
    if number is None or not least - _LIMIT_TOLERANCE <= number <= most:
        raise refusal(what, f"must be a number from {least:g} to {most:g} {unit}".strip(), value)
    return float(number)


def parse_size(value: object) -> int:
    """Return a block's size in bits."""
    return parse_count(value, "The size", most=limits.MAX_SIZE)


def size_doubt(value: object) -> str | None:
    """Return a warning if a size such as 256,512 may have been meant as a list."""
    if not _LIKE_A_LIST_OF_SIZES.fullmatch(scalar_text(value)):
        return None
    return f"--size {value} is read as one size, {parse_size(value)}; sweep takes a list."


def parse_channel(value: object) -> str:
    """Return the name of a fading.

    >>> parse_channel("Rayleigh"), parse_channel("Rician: 6.0 dB")
    ('rayleigh', 'rician:6')
    """
    kind, colon, k = scalar_text(value).partition(":")
    if colon and kind.strip() in (RICIAN, "ricean", "rice"):
        what = "The K of rician:K"
        k_db = parse_number(k, what, limits.MIN_RICIAN_DB, limits.MAX_RICIAN_DB, "dB")
        return Rician(k_db + 0).name  # Adding 0 turns -0 into 0.
    return parse_choice(value, "--channel", [*FADINGS, f"{RICIAN}:K"])


def parse_ebn0(value: object, what: str = "Eb/N0") -> float:
    """Return one Eb/N0 in dB."""
    return parse_number(value, what, limits.MIN_EBN0, limits.MAX_EBN0, "dB")


def parse_esn0(value: object) -> float:
    """Return one Es/N0 in dB."""
    return parse_number(value, "Es/N0", limits.MIN_ESN0, limits.MAX_ESN0, "dB")


def parse_ebn0_list(value: object) -> tuple[float, ...]:
    """Return Eb/N0 points in dB, in the order given and without repeats.

    >>> parse_ebn0_list("3, 1:0.5:2, 1")
    (3.0, 1.0, 1.5, 2.0)
    """
    return _snr_list(value, "Eb/N0", parse_ebn0)


def parse_esn0_list(value: object) -> tuple[float, ...]:
    """Return Es/N0 points in dB, which are spelt as those of Eb/N0 are."""
    return _snr_list(value, "Es/N0", parse_esn0)


def _snr_list(value: object, what: str, parse: Callable[[object], float]) -> tuple[float, ...]:
    points: dict[float, None] = {}  # An ordered set.
    for item in listed_items(value, separators="[,;]"):
        if isinstance(item, str) and ":" in item:
            item_points = _snr_range(str(item), what, parse)
        else:
            item_points = [parse(item)]
        for point in item_points:
            points[round(point, _EBN0_DECIMALS)] = None
    if not 1 <= len(points) <= limits.MAX_EBN0_POINTS:
        raise refusal(what, f"must list 1 to {limits.MAX_EBN0_POINTS} points", value)
    return tuple(points)


def _snr_range(text: str, what: str, parse: Callable[[object], float]) -> list[float]:
    """Return the points of `start:step:stop`, with the stop included."""
    parts = text.split(":")
    if len(parts) == 3:
        start = parse(parts[0])
        stop = parse(parts[2])
        step = parse_number(
            parts[1], f"The {what} step", _SMALLEST_EBN0_STEP, _LARGEST_EBN0_STEP, "dB"
        )
        if start <= stop:
            count = math.floor((stop - start) / step + _STOP_TOLERANCE) + 1
            return [start + step * index for index in range(count)]
    raise refusal(f"An {what} range", "must be start:step:stop, rising, such as 1:0.25:2.5", text)


def parse_rate(value: object) -> Fraction:
    """Return a code rate. A rounded decimal stands for the simple fraction that it came from.

    >>> [str(parse_rate(text)) for text in ("2/4", "0,5", "0.667", "0.55")]
    ['1/2', '1/2', '2/3', '11/20']
    """
    text = scalar_text(value).removeprefix("rate").strip().replace(",", ".")
    rate = read_ratio(text) or _unrounded(text)
    if isinstance(value, Fraction):
        rate = value
    if rate is None:
        raise refusal("The rate", "must be a fraction or a decimal, such as 1/2 or 0.75", value)
    if rate <= 0:
        raise refusal("The rate", "must be above 0", value)
    if rate >= 1:
        raise refusal("The rate", "must be below 1", value)
    return rate


def _unrounded(text: str) -> Fraction | None:
    """Return a simple fraction within one unit of a decimal's last digit, or its exact value."""
    exact = read_decimal(text)
    if exact is None or exact.denominator <= _LARGEST_EXACT_DENOMINATOR:
        return exact
    decimals = min(len(text.partition(".")[2]), _MOST_RATE_DECIMALS)
    simple = exact.limit_denominator(_DENOMINATOR_BY_DECIMALS.get(decimals, _LARGEST_DENOMINATOR))
    return simple if abs(simple - exact) < Fraction(1, 10**decimals) else exact


def parse_rates(value: object) -> tuple[Fraction, ...]:
    """Return a ladder's two or more different rates, from the lowest to the highest."""
    rates = sorted(parse_rate(item) for item in listed_items(value))
    if len(rates) < 2 or len(set(rates)) < len(rates):
        raise refusal("A ladder", "needs two or more rates, all different", value)
    return tuple(rates)


def parse_frame_lengths(value: object) -> tuple[int, ...]:
    """Return a ladder's frame lengths in bits, from the longest, so that their rates rise."""
    lengths = [parse_count(item, "--frame-bits") for item in listed_items(value)]
    if len(lengths) < 2 or len(set(lengths)) < len(lengths):
        raise refusal("A ladder", "needs two or more frame lengths, all different", value)
    return tuple(sorted(lengths, reverse=True))


def parse_modulation(value: object) -> str:
    """Return a modulation's name, as a key of MODULATIONS.

    >>> [parse_modulation(text) for text in ("QAM16", "16-QAM", "psk8", "4qam")]
    ['16qam', '16qam', '8psk', 'qpsk']
    """
    name = re.sub("[-_ ]", "", scalar_text(value))
    name = _ORDER_LAST.sub(r"\g<order>\g<family>", name)
    name = _MODULATION_SYNONYMS.get(name, name)
    # A refusal should show the value as it was typed.
    return parse_choice(name if name in MODULATIONS else value, "--modulation", list(MODULATIONS))


def parse_share(value: object) -> float:
    """Return a share of the systematic bits, written 0.5, 0,5, 1/2 or 50%."""
    text = scalar_text(value).replace(",", ".")
    share = read_ratio(text) if "/" in text else read_decimal(text.removesuffix("%").strip())
    if share is not None and text.endswith("%"):
        share /= 100
    if share is None or not 0 <= share <= 1:
        raise refusal("--min-systematic", "must be a share from 0 to 1, such as 0.5", value)
    return float(share)


def parse_scale(value: object) -> float:
    """Return max-log's extrinsic scale, which hardware often has as a fraction.

    >>> parse_scale("11/16"), parse_scale("0.75")
    (0.6875, 0.75)
    """
    ratio = read_ratio(scalar_text(value))
    if ratio is not None and _SMALLEST_SCALE <= float(ratio) <= 1:
        return float(ratio)
    return parse_number(value, "--scale", _SMALLEST_SCALE, 1)


def parse_fer(value: object) -> float:
    """Return a target frame error rate.

    >>> [parse_fer(text) for text in ("1e-6", "1%", "10^-7", "3 x 10^(-4)", "0,01")]
    [1e-06, 0.01, 1e-07, 0.0003, 0.01]
    """
    text = "".join(scalar_text(value).translate(_PLAIN_POWERS).split()).replace(",", ".")
    if power := _POWER_OF_TEN.fullmatch(text):
        text = f"{power['factor'] or 1}e{power['exponent']}"
    fer = read_ratio(text) or read_decimal(text.removesuffix("%"))
    if fer is not None and text.endswith("%"):
        fer /= 100
    # The exact test comes first, since a number such as 1e999 has no float.
    if fer is None or not 0 < fer < 1 or not limits.MIN_FER <= float(fer) <= limits.MAX_FER:
        rule = (
            f"must be from {limits.MAX_FER:g} down to {limits.MIN_FER:g}, as in 1e-6, 1% or 10^-7"
        )
        raise refusal("--target-fer", rule, value)
    return float(fer)


def parse_standard(value: object) -> Standard:
    """Return the standard that a name stands for, whatever its case and punctuation."""
    typed = re.sub("[-_: ]", "", scalar_text(value))
    for name, standard in STANDARDS.items():
        if typed == re.sub("[-:]", "", name):
            return standard
    # Two families have numbered members. The refusal has room for the numbers of one.
    family = "dvb-rcs2:" if typed.startswith("dvbrcs2") else "vdes:"
    numbers = ", ".join(name.removeprefix(family) for name in STANDARDS if name.startswith(family))
    names = ", ".join(name for name in STANDARDS if ":" not in name)
    raise refusal("--standard", f"must be {names}, or {family}NUMBER with one of {numbers}", value)


def parse_periods(value: object) -> tuple[int, ...]:
    """Return the sorted periods of `8`, `2-16`, `7,15`, or a Python collection of those."""
    items = listed_items(value) if is_collection(value) else [value]
    # An item without text becomes "?", so that it is refused and not skipped.
    text = ",".join(scalar_text(item).removesuffix(".0") or "?" for item in items)
    text = _RANGE_MARK.sub("-", " ".join(text.split()))
    periods: set[int] = set()
    for part in re.split("[,; ]+", text):
        periods.update(_period_range(part, value))
    return tuple(sorted(periods))


def _period_range(part: str, value: object) -> range:
    """Return the periods of one part of `value`, such as `8` or `2-16`."""
    how_to_write = "must be a number from 1, a rising range or a list: 8, 2-16 or 7,15"
    match = _PERIOD_RANGE.fullmatch(part)
    if not match:
        raise refusal("The period", how_to_write, value)
    first = int(match["first"])
    last = int(match["last"] or first)
    if not 1 <= first <= last:
        raise refusal("The period", how_to_write, value)
    if last > limits.MAX_PERIOD:
        rule = (
            f"must be at most {limits.MAX_EXHAUSTIVE_PERIOD} (exhaustive), "
            f"{limits.MAX_HEURISTIC_PERIOD} (optuna, ladder) or {limits.MAX_PERIOD} "
            "(pseudo-random)"
        )
        raise refusal("The period", rule, value)
    return range(first, last + 1)


def format_periods(periods: Sequence[int]) -> str:
    """Return sorted periods as the shortest text that `parse_periods` reads back.

    >>> format_periods([2, 3, 4, 7, 15])
    '2-4,7,15'
    """
    firsts = [period for period in periods if period - 1 not in periods]
    lasts = [period for period in periods if period + 1 not in periods]
    runs = zip(firsts, lasts, strict=True)
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def parse_choice(value: object, what: str, choices: Sequence[str]) -> str:
    """Return the choice that a value names, whatever its case, hyphens, underscores and spaces."""
    typed = re.sub("[-_ ]", "", scalar_text(value))
    for choice in choices:
        if typed == choice.replace("-", ""):
            return choice
    raise refusal(what, f"must be {', '.join(choices[:-1])} or {choices[-1]}", value)


def parse_switch(value: object, what: str) -> bool:
    """Return whether a switch is on. It may be a bool, or true, yes, 1, false, no or 0."""
    text = str(value).lower() if isinstance(value, bool | np.bool) else scalar_text(value)
    if text not in _TRUE_WORDS + _FALSE_WORDS:
        raise refusal(what, "must be true or false", value)
    return text in _TRUE_WORDS


def parse_name(value: object) -> str:
    """Return a study's name, from text or a number. It keeps its case."""
    name = str(value).strip() if isinstance(value, str) or scalar_text(value) else ""
    is_printable = all(unicodedata.category(char) not in _UNPRINTABLE_CATEGORIES for char in name)
    if not is_printable or not 1 <= len(name) <= _LONGEST_NAME:
        rule = f"must be one line of 1 to {_LONGEST_NAME} printable characters"
        raise refusal("A study's name", rule, value)
    return name


def parse_jobs(value: object) -> int | None:
    """Return a number of threads, or None for every core. As in joblib, -1 means that too."""
    if value is None or scalar_text(value) == "-1":
        return None
    return parse_count(value, "--jobs", most=_MOST_JOBS)
