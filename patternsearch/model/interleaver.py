"""The interleaver: the order in which encoder 2 reads the data, and its name.

A `size` here is a number of trellis steps: bits for a binary code, couples for a duo-binary one.
"""

import functools
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from patternsearch.model import permutations

# The hexadecimal digits of the hash that names a listed permutation. Stored studies rely on it.
_HASH_DIGITS = 12
# The longest name that a sentence shows whole.
_LONGEST_SHOWN_NAME = 24
# The most characters that it shows of a longer one.
_SHORTENED_NAME = 18


class Family(NamedTuple):
    """A standard's interleavers.

    `lengths` are the numbers of steps that it allows, `order` returns the permutation for one of
    them, and `inputs` is the number of data bits in a step.
    """

    lengths: Sequence[int]
    order: Callable[[int], np.ndarray]
    inputs: int = 1

    @property
    def sizes(self) -> list[int]:
        """The block sizes that the standard allows, in bits."""
        return [self.inputs * length for length in self.lengths]


def _dvb_family(name: str, table: dict[int, list[int]]) -> Family:
    """Return a duo-binary standard's family, from its parameters by the number of couples."""
    return Family(tuple(table), functools.partial(permutations.dvb_order, name), inputs=2)


#: The standards' interleavers, by their values of --interleaver.
FAMILIES = {
    "lte": Family(permutations.LTE_SIZES, permutations.lte_order),
    "umts": Family(permutations.UMTS_SIZES, permutations.umts_order),
    "ccsds": Family(permutations.CCSDS_SIZES, permutations.ccsds_order),
    "cdma2000": Family(permutations.CDMA2000_SIZES, permutations.cdma2000_order),
    "dvb-rcs": _dvb_family("dvb-rcs", permutations.DVB_RCS),
    "dvb-rcs2": _dvb_family("dvb-rcs2", permutations.DVB_RCS2),
    "dvb-rcs-cml": _dvb_family("dvb-rcs-cml", permutations.DVB_RCS),
}


@dataclass(frozen=True)
class Interleaver:
    """Encoder 2 reads bit or couple `order[i]` at step i. At one size, the name fixes the order.

    The constructors trust their arguments. There is no order for `RANDOM` and `TO_DESIGN`.
    """

    name: str = "random"
    order: np.ndarray | None = field(default=None, compare=False, repr=False)

    @classmethod
    def standard(cls, name: str, size: int) -> Self:
        """Return the interleaver of the standard that has this name in `FAMILIES`."""
        return cls(name, FAMILIES[name].order(size))

    @classmethod
    def vdes(cls, k1: int, primes: Sequence[int], size: int) -> Self:
        """Return the interleaver of ITU-R M.2092 with this k1 and these primes."""
        name = f"vdes:{k1}:{','.join(map(str, primes))}"
        return cls(name, permutations.vdes_order(size, k1, primes))

    @classmethod
    def quadratic(cls, f1: int, f2: int, size: int) -> Self:
        """Return the quadratic permutation polynomial pi(i) = (f1 i + f2 i^2) mod size."""
        f1 %= size
        f2 %= size
        return cls(f"qpp:{f1},{f2}", permutations.quadratic_order(size, f1, f2))

    @classmethod
    def almost_regular(cls, stride: int, shifts: Sequence[int], size: int) -> Self:
        """Return the almost regular permutation pi(i) = (stride i + shifts[i mod Q]) mod size.

        >>> arp = Interleaver.almost_regular(3, [0, 2], 8)
        >>> arp.name, arp.permutation.tolist(), arp.period
        ('arp:3:0,2', [0, 5, 6, 3, 4, 1, 2, 7], 2)
        """
        stride %= size
        shifts = [shift % size for shift in shifts]
        order = permutations.almost_regular_order(size, stride, shifts)
        return cls(f"arp:{stride}:{','.join(map(str, shifts))}", order)

    @classmethod
    def listed(cls, positions: Sequence[int] | np.ndarray) -> Self:
        """Return the interleaver with this order, counted from 0, and named by its hash."""
        order = np.array(positions, dtype="<i8")
        digest = hashlib.sha256(order.tobytes()).hexdigest()
        return cls(f"listed:{digest[:_HASH_DIGITS]}", order)

    @property
    def is_listed(self) -> bool:
        """Whether the order was given as a list, so that the name alone can't rebuild it."""
        return self.name.startswith("listed:")

    @property
    def short_name(self) -> str:
        """The name for use in a sentence, with a long list of numbers cut short."""
        if len(self.name) <= _LONGEST_SHOWN_NAME:
            return self.name
        whole_numbers, _, _ = self.name[:_SHORTENED_NAME].rpartition(",")
        return f"{whole_numbers},..."

    @property
    def permutation(self) -> np.ndarray:
        """The order, for a caller that needs one. It is a ValueError if there is none."""
        if self.order is None:
            raise ValueError(f"The interleaver {self.name} has no fixed order.")
        return self.order

    @property
    def spelling(self) -> str | list[int]:
        """The value of --interleaver that gives this interleaver again."""
        if self.is_listed and self.order is not None:
            return self.order.tolist()
        return self.name

    @functools.cached_property
    def period(self) -> int:
        """The least divisor p of the size for which pi(i + p) - pi(i) is the same for every i.

        The difference is taken modulo the size. A delay by p steps at encoder 2 is then a plain
        delay at encoder 1 too.
        """
        order = self.permutation
        size = len(order)
        for delay in range(1, size):
            if size % delay == 0:
                moves = (np.roll(order, -delay) - order) % size
                if np.all(moves == moves[0]):
                    return delay
        return size

    def formula(self, size: int) -> str | None:
        """Return the permutation as a formula of one line, or None if it has no such form."""
        kind, *fields = self.name.split(":")
        if kind in ("lte", "qpp"):
            f1, f2 = fields[0].split(",") if fields else permutations.lte_factors(size)
            return f"pi(i) = ({f1} i + {f2} i^2) mod {size}"
        if kind.startswith("dvb"):
            parameters = [int(number) for number in fields[0].split(",")] if fields else []
            dvb_stride, dvb_shifts = permutations.dvb_shifts(kind, size, parameters)
            return Interleaver.almost_regular(dvb_stride, dvb_shifts, size).formula(size)
        if kind == "arp":
            stride, shifts = fields
            count = shifts.count(",") + 1
            return f"pi(i) = ({stride} i + S[i mod {count}]) mod {size}, with S = {shifts}"
        return None


#: The average of all interleavers. A simulation draws ever new ones.
RANDOM = Interleaver()
#: A stand-in for the interleaver that a search is to design.
TO_DESIGN = Interleaver("design")
