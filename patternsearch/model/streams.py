"""The bits of one trellis step, which are the rows of a pattern."""

from typing import NamedTuple


class Streams(NamedTuple):
    """How many rows a pattern has: for the data, for encoder 1's parity, and for encoder 2's.

    The rows stand in that order.
    """

    data: int = 1
    first: int = 1
    second: int = 1

    @property
    def total(self) -> int:
        """The number of rows, which is the number of bits in one unpunctured step."""
        return self.data + self.first + self.second

    def outputs(self, encoder: int) -> int:
        """Return the number of parity outputs of an encoder (0 or 1)."""
        return self.second if encoder else self.first

    def parity(self, encoder: int) -> slice:
        """Return the rows that hold the parity of an encoder (0 or 1)."""
        start = self.data + encoder * self.first
        return slice(start, start + self.outputs(encoder))

    @property
    def names(self) -> list[str]:
        """The name of each row. A duo-binary code has the letters that the standards use.

        >>> Streams().names, Streams(1, 2, 1).names[1:]
        (['systematic', 'parity1', 'parity2'], ['parity1a', 'parity1b', 'parity2'])
        """
        if self.data == 2:
            return ["A", "B", "Y", "W", "Y'", "W'"]
        names = ["systematic"]
        for number, outputs in ((1, self.first), (2, self.second)):
            if outputs == 1:
                names.append(f"parity{number}")
            else:
                names += [f"parity{number}{letter}" for letter in "abc"[:outputs]]
        return names


#: The streams of the classic turbo code: one systematic bit, and one parity bit from each encoder.
THREE_ROWS = Streams()
