"""One recursive systematic convolutional encoder.

With the feedback taps f and an output's taps g, each step takes a data bit u and computes

    a_k = u_k + f_1 a_(k-1) + ... + f_m a_(k-m)      (the feedback node)
    y_k = g_0 a_k + g_1 a_(k-1) + ... + g_m a_(k-m)  (the parity bit)

modulo 2. The state holds a_(k-1) to a_(k-m), with the newest as its most significant bit.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple


class Couples(NamedTuple):
    """What makes an encoder duo-binary: it takes a couple of bits, A and B, at each step.

    Both add into the feedback node.
    """

    #: What users type for the code, such as dvb-rcs.
    name: str
    #: A mask of the state's bits, for the cells into which B also adds.
    cells: int
    #: At its step j, encoder 2 reads the couple pi(j), and swaps A and B in half of the couples:
    #: where pi(j) is even if this is true, and where j is even if it is false.
    swaps_at_source: bool


@dataclass(frozen=True)
class Code:
    """An encoder, given by the taps of its polynomials, with D^0 as the most significant bit.

    `feedforward` gives the first parity output, and `more` the others. `couples` is None for a
    binary encoder. The example has one parity output, and then two.

    >>> print(Code(0o17, 0o15), Code(0o17, 0o15).polynomials, Code(0o15, 0o13, (0o17,)))
    17/15 (1+D+D^2+D^3)/(1+D+D^3) 15+17/13
    """

    feedforward: int
    feedback: int
    more: tuple[int, ...] = ()
    couples: Couples | None = None

    def __str__(self) -> str:
        return self.couples.name if self.couples else self.octal

    @property
    def octal(self) -> str:
        """The polynomials in octal, as feedforward/feedback."""
        feedforwards = "+".join(f"{taps:o}" for taps in self.outputs)
        return f"{feedforwards}/{self.feedback:o}"

    @property
    def memory(self) -> int:
        """The number of cells in the shift register."""
        return self.feedback.bit_length() - 1

    @property
    def inputs(self) -> int:
        """The number of data bits in one step."""
        return 2 if self.couples else 1

    @property
    def outputs(self) -> tuple[int, ...]:
        """The feedforward taps of each parity output."""
        return self.feedforward, *self.more

    @property
    def polynomials(self) -> str:
        """The transfer function in the delay D. Several outputs have a list of numerators."""
        numerator = ", ".join(f"({polynomial_text(taps)})" for taps in self.outputs)
        if self.more:
            numerator = f"[{numerator}]"
        return f"{numerator}/({polynomial_text(self.feedback)})"

    def step(self, state: int, symbol: int) -> tuple[int, tuple[int, ...]]:
        """Return the next state, and the bit of each parity output, for one input symbol.

        The symbol is the data bit, or A + 2 B for a couple.
        """
        # The state has no bit as high as the tap f_0, so the mask picks f_1 to f_m alone.
        feedback_node = _parity(symbol) ^ _parity(state & self.feedback)
        register = (feedback_node << self.memory) | state
        next_state = register >> 1
        if self.couples and symbol >> 1:  # B is 1.
            next_state ^= self.couples.cells
        return next_state, tuple(_parity(register & taps) for taps in self.outputs)

    @functools.cached_property
    def impulse_responses(self) -> tuple[tuple[int, ...], ...]:
        """The parity bits y_0 to y_L that a single 1 gives from state zero, as [output][step].

        L is the feedback's period, with which they repeat from y_1 on. In a couple, the 1 is A.
        """
        first_state, bits = self.step(0, 1)
        state = first_state
        bits_by_step = [bits]
        while True:
            state, bits = self.step(state, 0)
            bits_by_step.append(bits)
            if state == first_state:
                return tuple(zip(*bits_by_step, strict=True))

    @property
    def impulse_response(self) -> tuple[int, ...]:
        """The impulse response of the first output."""
        return self.impulse_responses[0]

    @property
    def period(self) -> int:
        """The period L of the feedback polynomial: the least L for which it divides 1 + D^L."""
        return len(self.impulse_response) - 1

    @property
    def is_primitive(self) -> bool:
        """Whether the feedback polynomial has the longest possible period, 2^memory - 1."""
        return self.period == (1 << self.memory) - 1


def _parity(bits: int) -> int:
    """Return the sum of a number's bits, modulo 2."""
    return bits.bit_count() & 1


def polynomial_text(taps: int) -> str:
    """Return the taps as a polynomial in the delay D, such as 1+D+D^3."""
    powers = [power for power, tap in enumerate(f"{taps:b}") if tap == "1"]
    short_forms = {0: "1", 1: "D"}
    return "+".join(short_forms.get(power, f"D^{power}") for power in powers)
