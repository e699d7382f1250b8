"""Turn feedforward/feedback polynomials, in octal or in the delay D, into a checked encoder.

As a number, a polynomial has its tap for D^0 in the highest bit: 1 + D + D^3 is 1101, or 15 in
octal. `encoders.py` finds the polynomials in the user's `value`, which a refusal shows.
"""

import re

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.code import Code

#: A part of regular expressions: `15`, `015` or `0o15`. It lets 8 and 9 pass, for a better refusal.
OCTAL_NUMBER = "(?:0o)?[0-9]{1,12}"

# A ratio in octal: `15/13`, `15+17/13` or `(15+17)/13`.
_OCTAL_RATIO = re.compile(
    rf"""
    (?: {OCTAL_NUMBER} | \(? {OCTAL_NUMBER} (?: \+ {OCTAL_NUMBER} )+ \)? )
    / {OCTAL_NUMBER}
    """,
    re.VERBOSE,
)
# A ratio in D: `(1+d^2)/(1+d+d^2)`, `1/(1+d+d^2)` or `(1+d)+(1+d^2)/(1+d+d^2)`.
_POLYNOMIAL_RATIO = re.compile(
    r"""
    (?P<feedforwards> \( [^()]+ \) (?: [+,] \( [^()]+ \) )* | 1 )
    / \( (?P<feedback> [^()]+ ) \)
    """,
    re.VERBOSE,
)
# Square brackets around all that is above the line: `[(1+d)+(1+d^2)]/...`.
_BRACKETED_NUMERATOR = re.compile(r"^\[(?P<inside>.*)\](?=/)")
# A polynomial's term: `1`, `d`, `d^3`, `d**3` or `d3`.
_TERM = re.compile(r"1|d(?:(?:\^|\*\*)?(?P<power>[0-9]{1,2}))?")


def unreadable_code(value: object) -> InputError:
    """Return the refusal of a value that is in none of the notations for a code."""
    rule = (
        "must be feedforward/feedback in octal (17/15, or 15+17/13 for two outputs), in D, or lte, "
        "umts, ccsds, berrou, cdma2000, dvb-rcs or dvb-rcs2"
    )
    return refusal("The code", rule, value)


def code_from_ratio(text: str, value: object) -> Code:
    """Return the encoder of feedforward/feedback, in lower case and without spaces."""
    if not _OCTAL_RATIO.fullmatch(text):
        return _from_polynomials(text, value)
    *feedforwards, feedback = re.findall(OCTAL_NUMBER, text)
    outputs = [code_from_octal(feedforward, feedback, value) for feedforward in feedforwards]
    return with_all_outputs(outputs, value)


def code_from_octal(feedforward: str, feedback: str, value: object) -> Code:
    """Return the encoder with one parity output that has these two octal numbers."""
    if set(feedforward + feedback) & set("89"):
        raise refusal("The code", "is written in octal, which has no digit 8 or 9", value)
    feedforward_taps = int(feedforward, 8)
    feedback_taps = int(feedback, 8)
    if feedforward_taps.bit_length() != feedback_taps.bit_length():
        rule = (
            "must have octal numbers of equal bit length, because tools align others "
            "differently (write the polynomials in D instead)"
        )
        raise refusal("The code", rule, value)
    return _checked_code(feedforward_taps, feedback_taps, value)


def with_all_outputs(codes: list[Code], value: object) -> Code:
    """Return one encoder with the parity outputs of all these, which share their feedback."""
    if len(codes) > limits.MAX_OUTPUTS:
        raise refusal("An encoder", f"must have at most {limits.MAX_OUTPUTS} parity outputs", value)
    first, *others = codes
    return Code(first.feedforward, first.feedback, tuple(code.feedforward for code in others))


def _from_polynomials(text: str, value: object) -> Code:
    """Return the encoder of a ratio of polynomials in D."""
    ratio = _POLYNOMIAL_RATIO.fullmatch(_BRACKETED_NUMERATOR.sub(r"\g<inside>", text))
    if not ratio:
        raise unreadable_code(value)
    numerators = re.split(r"\)[+,]\(", ratio["feedforwards"].strip("()"))
    feedforwards = [_powers_of(polynomial, value) for polynomial in numerators]
    feedback = _powers_of(ratio["feedback"], value)
    if 0 not in feedback:
        raise refusal("The code's feedback polynomial", "must have its first tap", value)
    if not all(0 in feedforward for feedforward in feedforwards):
        raise refusal("The code's feedforward polynomial", "must have its first tap, 1", value)
    memory = max(feedback.union(*feedforwards))
    outputs = [
        _checked_code(_taps(feedforward, memory), _taps(feedback, memory), value)
        for feedforward in feedforwards
    ]
    return with_all_outputs(outputs, value)


def _powers_of(polynomial: str, value: object) -> set[int]:
    """Return the powers of D in a polynomial: {0, 1, 3} for `1+d+d^3`."""
    rule = "must be a sum of different powers of D: 1+D+D^3"
    powers: set[int] = set()
    for term in polynomial.split("+"):
        match = _TERM.fullmatch(term)
        if not match:
            raise refusal("A polynomial", rule, value)
        power = 0 if term == "1" else int(match["power"] or 1)
        if power in powers:
            raise refusal("A polynomial", rule, value)
        powers.add(power)
    return powers


def _taps(powers: set[int], memory: int) -> int:
    """Return the polynomial with these powers of D as a number of `memory` + 1 bits."""
    return sum(1 << (memory - power) for power in powers)


def _checked_code(feedforward: int, feedback: int, value: object) -> Code:
    """Return the encoder with these taps, if it is recursive, minimal and within the limits."""
    memory = feedback.bit_length() - 1
    if not limits.MIN_MEMORY <= memory <= limits.MAX_MEMORY:
        rule = f"must have a memory from {limits.MIN_MEMORY} to {limits.MAX_MEMORY}"
        raise refusal("The code", rule, value)
    if not feedback & 1:
        raise refusal("The code's feedback polynomial", "must have its last tap", value)
    if _greatest_common_divisor(feedforward, feedback) != 1:
        raise refusal("The code's two polynomials", "must have no common factor", value)
    return Code(feedforward, feedback)


def _greatest_common_divisor(a: int, b: int) -> int:
    """Return the greatest common divisor of two polynomials over GF(2), by Euclid's algorithm."""
    while b:
        while a.bit_length() >= b.bit_length():  # Long division leaves a mod b.
            a ^= b << (a.bit_length() - b.bit_length())
        a, b = b, a
    return a
