"""One recursive systematic convolutional encoder."""

import functools
from dataclasses import dataclass


@dataclass(frozen=True)
class Code:
    """The taps of both polynomials, with D^0 as the most significant bit.

    A trellis branch is named by its register: the bit that enters the shift register, above
    the `memory` bits of the state. The next state is the register without its lowest bit.

    >>> print(Code(0o17, 0o15), Code(0o17, 0o15).polynomials)
    17/15 (1+D+D^2+D^3)/(1+D+D^3)
    """

    feedforward: int
    feedback: int

    def __str__(self) -> str:
        return f"{self.feedforward:o}/{self.feedback:o}"

    @property
    def memory(self) -> int:
        return self.feedback.bit_length() - 1

    @property
    def polynomials(self) -> str:
        return f"({_in_d(self.feedforward)})/({_in_d(self.feedback)})"

    def branch(self, register: int) -> tuple[int, int]:
        """The input bit and the parity bit on a branch."""
        return _parity(register & self.feedback), _parity(register & self.feedforward)

    def register(self, state: int, bit: int) -> int:
        """The branch that an input bit takes from a state."""
        return (bit ^ _parity(state & self.feedback)) << self.memory | state

    @functools.cached_property
    def impulse_response(self) -> tuple[int, ...]:
        """y_0 to y_L: the parity bits after a single 1. From y_1 on they repeat."""
        register = self.register(0, 1)
        first_state = register >> 1
        response = [self.branch(register)[1]]
        while True:
            register = self.register(register >> 1, 0)
            response.append(self.branch(register)[1])
            if register >> 1 == first_state:
                return tuple(response)

    @property
    def period(self) -> int:
        """L, the period of the feedback polynomial."""
        return len(self.impulse_response) - 1

    @property
    def is_primitive(self) -> bool:
        return self.period == (1 << self.memory) - 1


def _parity(bits: int) -> int:
    return bits.bit_count() & 1


def _in_d(taps: int) -> str:
    powers = [power for power, tap in enumerate(f"{taps:b}") if tap == "1"]
    return "+".join({0: "1", 1: "D"}.get(power, f"D^{power}") for power in powers)
