"""Parse a puncturing, in any of its notations.

    11,10,01 or any matrix    Pattern       a row for each stream, and a column for each step
    steps:1100,1001           Pattern       a group for each step, as standards print it
    11,10,01+5+2all           Extended      a pattern's frame, and then further bits
    lte:780@0+780@2           RateMatching  LTE's transmissions
    even:780                  EvenSpread    the conventional rule at an exact length
    dvb:ROWS                  DvbPlacing    a pattern, in the order of DVB-RCS2's symbols
    ab,b0,0a or BASE/ROWS     Lettered      a letter for each bit's hop
    BASE/turn                 PlainlyDealt  also /pairs and /shuffled

What depends on the link is checked later, by `pattern_on` in `puncturings.py`.
"""

import itertools
import re
from fractions import Fraction

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.dvb_placing import DvbPlacing
from patternsearch.model.exact import EvenSpread, Extended
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching, Transmission
from patternsearch.model.streams import THREE_ROWS, Streams
from patternsearch.settings.hopping import dealt_as, split_dealing
from patternsearch.settings.pattern_rows import matrix_rows
from patternsearch.settings.scalars import compact, tidy

# The systematic row, and a row for each output of both encoders.
_MOST_ROWS = 1 + 2 * limits.MAX_OUTPUTS
_ROWS_IN_WORDS = {3: "three", 4: "four", 5: "five", 6: "six", 7: "seven"}
# The digits of a group by steps, where both encoders have one, two or three outputs.
_GROUP_WIDTHS = (4, 6, 8)
# A refusal repeats at most this many characters of the groups in its advice.
_LONGEST_ADVICE = 40
# Far more transmissions than LTE's HARQ makes.
_MOST_TRANSMISSIONS = 16
# The added places are listed one by one, so a huge range is refused.
_MOST_ADDED_PLACES = 10**6

# One of LTE's transmissions, with its redundancy version or without: `780@2` or `780`.
_TRANSMISSION = re.compile(r"(?P<bits>[0-9]{1,9})(?:@(?P<version>[0-3]))?")
# A frame's length, and what each further rung of a ladder adds: `even:780` or `even:780+120+120`.
_EVEN_SPREAD = re.compile(r"even:(?P<parts>[0-9]{1,9}(?:\+[0-9]{1,9}){0,99})")
# Further copies of the whole unpunctured stream: `2all`.
_WHOLE_COPIES = re.compile(r"(?P<copies>[0-9]{1,2})all")
# One further place, `5`, or a range of them with its last included, `20:6:38`.
_PLACES = re.compile(
    r"""
    (?P<first>[0-9]{1,9})
    (?: : (?P<step>[1-9][0-9]{0,8}) : (?P<last>[0-9]{1,9}) )?
    """,
    re.VERBOSE,
)
# What stands between spaces, separators and brackets: `1100` and `1001` in `[1100; 1001]`.
_GROUP = re.compile(r"[^\s,;\[\]]+")


def is_word(value: object, start: str) -> bool:
    """Return whether a value is text that starts with a keyword, such as "lte", in any case."""
    value = _unwrapped(value)
    return isinstance(value, str) and tidy(value).lower().startswith(start)


def parse_pattern(value: object, streams: Streams = THREE_ROWS) -> Puncturing:
    """Return the puncturing in text, nested lists or an array, for a code with these streams."""
    value = _unwrapped(value)
    if split := split_dealing(value):
        return dealt_as(parse_pattern(split.base, streams), split.dealing, streams)
    if is_word(value, "lte"):
        return _rate_matching(str(value))
    if is_word(value, "even"):
        return _even_spread(str(value))
    if is_word(value, "dvb:") and streams.data == 2:
        rows = tidy(str(value))[len("dvb:") :]
        return DvbPlacing(_periodic(rows, streams).unplaced)
    if isinstance(value, str) and "+" in value:
        return _extended(value, streams)
    pattern = _periodic(value, streams)
    _check_period(pattern.period)
    if pattern.ones < pattern.data_bits:
        rule = "must send at least as many bits as its columns hold data, or its rate is above 1"
        raise refusal("A pattern", rule, value)
    return pattern


def pattern_doubt(value: object, pattern: Puncturing) -> str | None:
    """Return a warning if the value is a square matrix, which may have a row for each step.

    Rows that are written as runs of digits, as in 111,101,010, are our own notation and get none.
    """
    if not isinstance(pattern, Pattern) or pattern.period != pattern.streams.total:
        return None
    value = _unwrapped(value)
    items = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(item, str) and re.search("[0-9]{2}", item) for item in items):
        return None
    transposed = Pattern.from_digits(pattern.digits.T, pattern.streams)
    if transposed == pattern:
        return None
    return (
        f"This {pattern.period} x {pattern.period} matrix is read as {pattern}, with a row for "
        f"each stream; if it has a row for each step, as in Sionna, write {transposed}."
    )


def step_groups(value: str, streams: Streams, what: str) -> list[str]:
    """Return the groups of digits in `steps:110000,100010`. A refusal calls the value `what`."""
    if streams.data > 1:
        raise refusal(what, "can be spelt by steps only for a binary code", value)
    groups = _GROUP.findall(tidy(value).partition(":")[2])
    width = streams.total + 1  # A group also has X', encoder 2's input.
    if not groups or not all(len(group) == width and _is_digits(group) for group in groups):
        rule = (
            f"must have groups of {width} digits for this code: X, encoder 1's outputs, X', and "
            "encoder 2's"
        )
        raise refusal(f"{what} by steps", rule, value)
    return groups


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def _unwrapped(value: object) -> object:
    """Return the text or the array that a value stands for.

    A puncturing stands for its text, a candidate or its row in a table for its pattern, and any
    other table of pandas for its cells.
    """
    value = getattr(value, "pattern", value)
    if hasattr(value, "to_numpy"):
        cells = value.to_numpy()
        value = cells.item() if cells.size == 1 else cells
    return str(value) if isinstance(value, Puncturing) else value


def _rate_matching(value: str) -> RateMatching:
    """Parse `lte:E`, `lte:E@RV`, or several transmissions joined by +."""
    rule = (
        "must be written lte:E, for a frame of E bits, or with redundancy versions from 0 to "
        "3, as in lte:780@0+780@2"
    )
    parts = compact(value).removeprefix("lte:").split("+")
    transmissions = []
    for part in parts:
        match = _TRANSMISSION.fullmatch(part)
        if not match or len(parts) > _MOST_TRANSMISSIONS:
            raise refusal("LTE's rate matching", rule, value)
        transmissions.append(Transmission(int(match["bits"]), int(match["version"] or 0)))
    return RateMatching(tuple(transmissions))


def _even_spread(value: str) -> EvenSpread:
    """Parse `even:E`, or `even:E+F+...` for a ladder's rungs."""
    match = _EVEN_SPREAD.fullmatch(compact(value))
    if not match:
        rule = "must be written even:E, for a frame of E bits"
        raise refusal("The conventional rule", rule, value)
    added_bits = [int(part) for part in match["parts"].split("+")]
    frame_lengths = list(itertools.accumulate(added_bits))
    return EvenSpread.through(frame_lengths)


def _extended(value: str, streams: Streams) -> Extended:
    """Parse a pattern with further bits, such as `11,10,01+5+20:6:38+2all`."""
    rows, *additions = tidy(value).split("+")
    added_places: list[int] = []
    repeats = 0
    for addition in additions:
        text = "".join(addition.lower().split())
        if match := _WHOLE_COPIES.fullmatch(text):
            repeats += int(match["copies"])
            continue
        places = _places_in(text)
        if not places or len(added_places) + len(places) > _MOST_ADDED_PLACES:
            rule = "must be added as +PLACE, +FIRST:STEP:LAST or +1all, as in 11,10,01+5+20:96:500"
            raise refusal("A pattern's further bits", rule, f"+{text}")
        added_places += places
    return Extended(_periodic(rows, streams), added_places, repeats)


def _places_in(text: str) -> range:
    """Return the places of `PLACE` or `FIRST:STEP:LAST`, and none for other text."""
    match = _PLACES.fullmatch(text)
    if not match:
        return range(0)
    first = int(match["first"])
    last = int(match["last"] or first)
    return range(first, last + 1, int(match["step"] or 1))


def _periodic(value: object, streams: Streams) -> Pattern:
    """Parse a periodic pattern, by rows or by steps. Its rate is not checked."""
    if is_word(value, "steps"):
        return _by_steps(str(value), streams)
    rows = matrix_rows(value)
    if len(rows) != streams.total:
        _refuse_if_flat(rows, streams.total, value)
        raise refusal("A pattern", _row_count_rule(streams) + _likely_cause(rows, streams), value)
    if len({len(row) for row in rows}) > 1:
        rule = "must have rows of equal length (a spreadsheet may have dropped leading zeros)"
        raise refusal("A pattern", rule, value)
    _check_period(len(rows[0]))
    return Pattern(",".join(rows), streams)


def _by_steps(value: str, streams: Streams) -> Pattern:
    """Parse `steps:...`, whose groups are X, encoder 1's outputs, X' and encoder 2's outputs."""
    groups = step_groups(value, streams, "A pattern")
    x_prime = 1 + streams.first
    if any(group[x_prime] != "0" or group.strip("01") for group in groups):
        raise refusal("A pattern by steps", "must hold only 0 and 1, with 0 for every X'", value)
    return Pattern.from_steps(groups, streams)


def _check_period(period: int) -> None:
    if period > limits.MAX_PERIOD:
        raise refusal("A pattern's period", f"must be at most {limits.MAX_PERIOD}", period)


def _refuse_if_flat(rows: list[str], row_count: int, value: object) -> None:
    """Refuse a vector that could fill `row_count` rows, and show both orders of filling them."""
    bits = "".join(rows)
    is_vector = len(rows) in (1, len(bits))
    period, left_over = divmod(len(bits), row_count)
    if not is_vector or left_over or period > limits.MAX_PERIOD:
        return
    by_row = ",".join(bits[row * period : (row + 1) * period] for row in range(row_count))
    by_step = ",".join(bits[row::row_count] for row in range(row_count))
    if period > 1:
        advice = (
            f"since a flat vector may mean {by_row} (row after row) or {by_step} (step after step)"
        )
    else:
        advice = f"as in {by_step}"
    raise refusal("A pattern", f"must have {_ROWS_IN_WORDS[row_count]} rows, {advice}", value)


def _row_count_rule(streams: Streams) -> str:
    """Return the rule that says which rows a pattern must have, with an example."""
    example = conventional_pattern(Fraction(1, 2), streams)
    for_code = "" if streams == THREE_ROWS else " for this code"
    return (
        f"must have {_ROWS_IN_WORDS[streams.total]} rows{for_code}, {','.join(streams.names)}, as "
        f"in {example}"
    )


def _likely_cause(rows: list[str], streams: Streams) -> str:
    """Return a guess, in brackets, at why the number of rows is wrong, or "" if there is none."""
    if _look_like_step_groups(rows, streams):
        advice = f"steps:{','.join(rows)[:_LONGEST_ADVICE]}"
        width = len(rows[0])
        if width != streams.total + 1:
            advice += f", for encoders of {width // 2 - 1} outputs"
        return f" (if this one is by steps, write {advice})"
    if len(rows) == 2 and streams == THREE_ROWS:
        return " (two rows are a convolutional code's pattern, or Sionna's transposed layout)"
    if {len(row) for row in rows} == {streams.total}:
        return " (this one looks transposed)"
    if streams.total < len(rows) <= _MOST_ROWS:
        return " (more rows need a --code with more outputs, or a --standard)"
    return ""


def _look_like_step_groups(rows: list[str], streams: Streams) -> bool:
    """Return whether the rows may be a standard's groups, which send every X and no X'."""
    width = min(len(row) for row in rows)
    if streams.data != 1 or width not in _GROUP_WIDTHS or width == streams.total:
        return False
    x_prime = width // 2
    return all(len(row) == width and row[0] == "1" and row[x_prime] == "0" for row in rows)
