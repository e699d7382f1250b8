"""The codes and the tails that a design chooses among.

There are too many polynomials to simulate, so two formulas for the average interleaver screen them:
P(2), the floor from input weight 2, and the erasure threshold, which tells how early they converge.
"""

from dataclasses import replace
from fractions import Fraction

from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.model import limits
from patternsearch.model.code import Code
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.standards import DUO_BINARY_CODES
from patternsearch.model.tails import BY_STEPS, CIRCULAR, WHOLE
from patternsearch.model.trellis import circulation
from patternsearch.searches.fitted.rounding import round_relative
from patternsearch.settings.specs import Spec

# The screen's patterns have about the spec's rate, in a fraction with at most this denominator.
_LARGEST_DENOMINATOR = 8
# The rate of a turbo code with one parity output for each encoder.
_MOTHER_RATE = Fraction(1, 3)


def link_families(spec: Spec) -> list[list[Link]]:
    """Return the links to choose among, in families.

    The links of a family are alike enough that the conventional pattern can tell the best of them.
    If nothing is designed, there is one family of one link. There may be no family at all.
    """
    families = []
    for code_pairs in _code_families(spec):
        links = []
        for code, code2 in code_pairs:
            links += _tail_choices(spec, replace(spec.link, code=code, code2=code2))
        if links:
            families.append(links)
    return families


def _code_families(spec: Spec) -> list[list[tuple[Code, Code]]]:
    """Return pairs of encoders: a family for each memory, and one for each duo-binary code."""
    if not spec.memory:
        return [[spec.link.codes]]
    families = []
    for memory in range(limits.MIN_MEMORY, spec.memory + 1):
        families.append([(code, code) for code in _best_codes(spec, memory)])
    # A duo-binary code needs an interleaver of couples, so it can't take a given one.
    if spec.link.interleaver == TO_DESIGN and spec.link.block_bits % 2 == 0:
        for name in ("dvb-rcs", "dvb-rcs2"):
            code = DUO_BINARY_CODES[name]
            if code.memory <= spec.memory:
                families.append([(code, code)])
    return families


def _tail_choices(spec: Spec, link: Link) -> list[Link]:
    """Return the link with each rule for the tails that the spec and its codes allow."""
    rules = [CIRCULAR, WHOLE, _parity_only_tails(link)] if spec.designs_tails else [link.tails]
    choices = []
    for rule in rules:
        if rule == CIRCULAR:
            is_possible = all(circulation(code, link.steps) for code in link.codes)
        else:
            is_possible = not link.code.couples  # Duo-binary codes are always tail-biting.
        if is_possible:
            choices.append(replace(link, tails=rule))
    return choices


def _parity_only_tails(link: Link) -> str:
    """Return the rule that sends only the first parity bit of each step of both tails.

    A step has a digit for X and each of encoder 1's outputs, and then for X' and encoder 2's.
    """
    first_digits = 1 + len(link.code.outputs)
    second_digits = 1 + len(link.code2.outputs)
    first_step = "01".ljust(first_digits, "0") + "0" * second_digits
    second_step = "0" * first_digits + "01".ljust(second_digits, "0")
    steps = [first_step] * link.code.memory + [second_step] * link.code2.memory
    return BY_STEPS + ",".join(steps)


def _best_codes(spec: Spec, memory: int) -> list[Code]:
    """Return one or two codes of this memory, with a primitive feedback polynomial.

    One has the lowest P(2). The other has the best sum of its ranks by P(2) and by the threshold.
    """
    codes = []
    for feedback in _polynomials(memory):
        for feedforward in _polynomials(memory):
            code = Code(feedforward, feedback)
            if feedforward != feedback and code.is_primitive:
                codes.append(code)
    by_p2 = sorted(codes, key=lambda code: _p2(spec, code))
    by_threshold = sorted(by_p2, key=lambda code: -_threshold(spec, code))
    all_round = min(by_p2, key=lambda code: by_p2.index(code) + by_threshold.index(code))
    best = list(dict.fromkeys([by_p2[0], all_round]))
    if spec.rate < _MOTHER_RATE:
        # A second parity output does better than repeating bits.
        return [_with_second_output(spec, code) for code in best]
    return best


def _polynomials(memory: int) -> range:
    """Return the polynomials of this degree that have a constant term, as binary numbers."""
    return range((1 << memory) + 1, 2 << memory, 2)


def _with_second_output(spec: Spec, code: Code) -> Code:
    """Return the code with the second output that gives the lowest P(2), if any is left."""
    choices = [
        replace(code, more=(polynomial,))
        for polynomial in _polynomials(code.memory)
        if polynomial not in (code.feedback, code.feedforward)
    ]
    return min(choices, key=lambda choice: _p2(spec, choice), default=code)


def _average_link(spec: Spec, code: Code) -> Link:
    """Return the link that the formulas are for: a random interleaver, whole tails and BPSK."""
    return Link(code, code, spec.link.block_bits)


def _p2(spec: Spec, code: Code) -> float:
    """Return a code's P(2) with a conventional pattern, rounded so that time-reversed codes tie."""
    link = _average_link(spec, code)
    # A simple fraction keeps the period short. It must lie between the mother rate and 7/8.
    rate = spec.rate.limit_denominator(_LARGEST_DENOMINATOR)
    rate = max(rate, Fraction(1, link.streams.total))
    rate = min(rate, 1 - Fraction(1, _LARGEST_DENOMINATOR))
    p2 = score_pattern(conventional_pattern(rate, link.streams), link, spec.screening_ebn0).p2
    return float(f"{p2:.6g}")


def _threshold(spec: Spec, code: Code) -> float:
    """Return a code's erasure threshold at rate 1/2. A higher one converges earlier."""
    from patternsearch.measure.ensemble.erasure import erasure_threshold  # Slow to compile.

    threshold = erasure_threshold(conventional_pattern(Fraction(1, 2)), _average_link(spec, code))
    return float(round_relative(threshold))
