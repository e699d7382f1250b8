"""Parse the value of --code: the ways to write a recursive systematic convolutional encoder.

A value is first brought to a normal form, and then read as one of these:

    15/13, 15+17/13               feedforward/feedback in octal, with + between outputs
    (1+d+d^3)/(1+d^2+d^3)         the same as polynomials in the delay D
    (1,15/13), (1,5/7,15/13)      a generator matrix, for one encoder or for both
    {013,015}                     the feedback first, as AFF3CT has it
    poly2trellis(4,[13 15],13)    MATLAB's call
    lte, dvb-rcs2, ...            a name

As a number, a polynomial has its tap for D^0 in the highest bit. Throughout, `text` is the normal
form or a part of it, and `value` is what the user gave, which a refusal shows.
"""

import re
from typing import NamedTuple

from patternsearch.errors import InputError, refusal, shown
from patternsearch.model import limits
from patternsearch.model.code import Code
from patternsearch.model.standards import DUO_BINARY_CODES
from patternsearch.settings.polynomials import (
    OCTAL_NUMBER,
    code_from_octal,
    code_from_ratio,
    unreadable_code,
    with_all_outputs,
)
from patternsearch.settings.scalars import tidy
from patternsearch.settings.values import DESIGN, design_refusal

_NAMED_CODES = {
    "lte": "15/13",
    "umts": "15/13",
    "ccsds": "33/23",
    "berrou": "21/37",
    "cdma2000": "15+17/13",
    "vdes": "15+17/13",
}
# No code takes more characters, and the limit keeps the regular expressions quick.
_LONGEST_TEXT = 300
# The taps of the shortest polynomial. Fewer digits than this can't be binary taps.
_FEWEST_TAPS = limits.MIN_MEMORY + 1
_PLAIN_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")

# These five make the normal form. They see lower case and single spaces.
# What surrounds a value that was copied from a script: the ends of `trellis = ... ;`.
_ASSIGNMENT = re.compile(r"^[a-z_]\w* ?= ?| ?;$")
# An x that stands for the delay, as in `1+x+x^3`, and is no part of a word or of `0x`.
_X_AS_DELAY = re.compile(r"(?<![a-z0-9])x(?![a-z])")
# Taps that are marked as binary: `0b1101`.
_BINARY_TAPS = re.compile(r"\b0b(?P<taps>[01]{1,12})\b")
# A generator matrix's leading 1 with only a space after it: the `[1 ` of `[1 15/13]`.
_ONE_AND_SPACE = re.compile(r"^(?P<bracket>[\[(])? ?1 +(?=[0-9(].*/)")
# A punctuation mark with any spaces around it: the ` / ` of `15 / 13`.
_SPACED_MARK = re.compile(r" ?(?P<mark>[^\w ]) ?")

# The start of `dvb-rcs`, `dvb_rcs`, `dvb rcs` or `dvbrcs`.
_DVB_PREFIX = re.compile("^dvb[-_ ]?")
# Two numbers in braces, with the feedback first: `{013,015}`.
_BRACED_PAIR = re.compile(rf"\{{(?P<feedback>{OCTAL_NUMBER}),(?P<feedforward>{OCTAL_NUMBER})\}}")
# Two numbers that don't tell which is the feedback: `13,15` or `[13 15]`.
_UNORDERED_PAIR = re.compile(rf"[(\[]?{OCTAL_NUMBER}[, ;]{OCTAL_NUMBER}[)\]]?")
# A generator matrix, whose one group that matches is what follows the 1: `(1,15/13)`.
_GENERATOR_MATRIX = re.compile(r"\(1,(.*)\)|\[1,(.*)\]|1,(.*)")
# The characters of a matrix of taps, `[1 1 1;1 0 1]`, and its rows' separators: `;` or `],[`.
_TAP_MATRIX = re.compile(r"[\[\]01,; ]+")
_ROW_BREAK = re.compile(r";|\],?\[")

# A number that nothing marks as octal: `27`, but neither `027` nor `0o27`.
_UNMARKED = "[1-9][0-9]{0,11}"
# A ratio of those, `27/19` or `(1,1101/1011)`, and a pair of them in braces, `{19,27}`.
_UNMARKED_RATIO = re.compile(
    rf"[(\[]?(?:1,)?(?P<feedforward>{_UNMARKED})/(?P<feedback>{_UNMARKED})[)\]]?"
)
_UNMARKED_PAIR = re.compile(rf"\{{(?P<feedback>{_UNMARKED}),(?P<feedforward>{_UNMARKED})\}}")

# MATLAB's call with the systematic output left out: `poly2trellis(4,15,13)`.
_SHORT_POLY2TRELLIS = re.compile(
    r"""
    poly2trellis \(
        (?P<length>\w+) ,
        \[? (?P<parity>\w+) \]? ,
        \[? (?P<feedback>\w+) \]?
    \)
    """,
    re.VERBOSE,
)
# MATLAB's call in full: `poly2trellis(4,[13 15],13)`.
_POLY2TRELLIS = re.compile(
    rf"""
    poly2trellis \(
        (?P<length> {OCTAL_NUMBER} ) ,
        \[ (?P<generators> (?: {OCTAL_NUMBER} [ ,] )+ {OCTAL_NUMBER} ) \] ,
        \[? (?P<feedback> {OCTAL_NUMBER} ) \]?
    \)
    """,
    re.VERBOSE,
)


class _OtherReading(NamedTuple):
    """The code that two numbers would be if they were binary taps, or else decimal ones."""

    code: Code
    is_binary: bool


def parse_encoders(value: object) -> tuple[Code, ...]:
    """Return one encoder, or both if the value holds two.

    >>> [str(code) for code in parse_encoders("(1, 5/7, 15/13)")]
    ['5/7', '15/13']
    """
    if isinstance(value, Code):
        return (value,)
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise unreadable_code(value)
    text = _normal_form(value)
    if text == DESIGN:
        raise design_refusal("--code")
    if duo_binary := DUO_BINARY_CODES.get(_DVB_PREFIX.sub("dvb-", text)):
        return (duo_binary,)
    _refuse_if_tap_matrix(text, value)
    try:
        return _encoders_in(text, value)
    except InputError as error:
        other = _in_another_base(text)
        if other is None:
            raise
        raise _wrong_base_error(error, other, value) from None


def code_doubt(value: object) -> str | None:
    """Return a warning if other conventions would read this valid value as another code."""
    if not isinstance(value, str):
        return None
    encoders = parse_encoders(value)
    first = encoders[0]
    second = encoders[-1]
    if second != first and second.feedback == first.feedback:
        return (
            f"{shown(value)} is read as two encoders, {first} and {second}; in cdma2000's "
            "notation it is one encoder with two parity outputs, which is --code "
            f"{Code(first.feedforward, first.feedback, second.outputs)}."
        )
    other = _in_another_base(_normal_form(value))
    if other is not None and other.is_binary and "0o" not in value.lower():
        return (
            f"{shown(value)} is read as octal, of memory {first.memory}; if these are binary taps, "
            f"write {other.code} or 0b{other.code.feedforward:b}/0b{other.code.feedback:b}."
        )
    return None


def _normal_form(value: str) -> str:
    """Return the value in lower case and in octal or d, with no spaces but between numbers.

    >>> _normal_form("G = [1 0b1101 / 0b1011];")
    '[1,15/13]'
    """
    text = " ".join(tidy(value).lower().translate(_PLAIN_SUPERSCRIPTS).split())
    text = _ASSIGNMENT.sub("", text)
    text = _X_AS_DELAY.sub("d", text)
    text = _BINARY_TAPS.sub(lambda match: f"{int(match['taps'], 2):o}", text)
    text = _ONE_AND_SPACE.sub(r"\g<bracket>1,", text)
    text = _NAMED_CODES.get(text, text)
    return _SPACED_MARK.sub(r"\g<mark>", text)


def _encoders_in(text: str, value: object) -> tuple[Code, ...]:
    """Return the one or two binary encoders of a normal form."""
    if pair := _BRACED_PAIR.fullmatch(text):
        return (code_from_octal(pair["feedforward"], pair["feedback"], value),)
    if text.startswith("poly2trellis"):
        return (_from_poly2trellis(text, value),)
    if _UNORDERED_PAIR.fullmatch(text):
        rule = "must say which number is the feedback: write feedforward/feedback, as in 15/13"
        raise refusal("The code", rule, value)
    if matrix := _GENERATOR_MATRIX.fullmatch(text):
        text = "".join(matrix.groups(default=""))
        ratios = re.split("[, ]", text)
        if len(ratios) == 2:
            return tuple(code_from_ratio(ratio, value) for ratio in ratios)
    return (code_from_ratio(text, value),)


def _from_poly2trellis(text: str, value: object) -> Code:
    """Return the encoder of MATLAB's poly2trellis(constraint length, generators, feedback)."""
    rule = (
        "must be a recursive systematic code, whose feedback is one of its generators and "
        "fills its constraint length, as in poly2trellis(4,[13 15],13)"
    )
    error = refusal("A poly2trellis code", rule, value)
    if short := _SHORT_POLY2TRELLIS.fullmatch(text):
        text = short.expand(r"poly2trellis(\g<length>,[\g<feedback>,\g<parity>],\g<feedback>)")
    call = _POLY2TRELLIS.fullmatch(text)
    if not call:
        raise error
    feedback = _bare_digits(call["feedback"])
    generators = [_bare_digits(number) for number in re.split("[ ,]", call["generators"])]
    if feedback not in generators:
        raise error
    generators.remove(feedback)  # That one makes the systematic output.
    outputs = [code_from_octal(generator, feedback, value) for generator in generators]
    code = with_all_outputs(outputs, value)
    if code.memory + 1 != int(_bare_digits(call["length"])):
        raise error
    return code


def _bare_digits(number: str) -> str:
    """Return a number without `0o` and leading zeros, so that equal numbers have equal text."""
    return str(int(number.removeprefix("0o")))


def _refuse_if_tap_matrix(text: str, value: object) -> None:
    """Refuse a matrix with a row of taps for each polynomial: tools disagree on the feedback's."""
    if not _TAP_MATRIX.fullmatch(text) or re.search("[01]{2}", text):
        return
    rows = [re.sub(r"\W", "", row) for row in _ROW_BREAK.split(text)]
    is_rectangle = len({len(row) for row in rows}) == 1
    if len(rows) < 2 or not is_rectangle or len(rows[0]) < _FEWEST_TAPS:
        return
    octal = [f"{int(row, 2):o}" for row in rows]
    rule = (
        f"can't be a matrix of taps, so write {'+'.join(octal[1:])}/{octal[0]} if its first "
        f"row is the feedback, as in CML, or {'+'.join(octal[:-1])}/{octal[-1]} if its last is"
    )
    raise refusal("The code", rule, value)


def _in_another_base(text: str) -> _OtherReading | None:
    """Return the valid code, if any, that two numbers would be if they were not octal."""
    match = _UNMARKED_RATIO.fullmatch(text) or _UNMARKED_PAIR.fullmatch(text)
    if not match:
        return None
    feedforward = match["feedforward"]
    feedback = match["feedback"]
    is_binary = set(feedforward + feedback) <= set("01") and len(feedback) >= _FEWEST_TAPS
    base = 2 if is_binary else 10
    try:
        code = code_from_octal(f"{int(feedforward, base):o}", f"{int(feedback, base):o}", text)
    except InputError:
        return None
    return _OtherReading(code, is_binary)


def _wrong_base_error(error: InputError, other: _OtherReading, value: object) -> InputError:
    """Return the refusal of numbers that fail in octal, with how to write their other reading."""
    if other.is_binary:
        rule = f"is read as octal, so write {other.code} for these binary taps"
        return refusal("The code", rule, value)
    cause, _, received = str(error).rpartition("; got ")
    return InputError(
        f"{cause} (if these taps are decimal, write {other.code} in octal); got {received}"
    )
