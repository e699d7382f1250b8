"""The cyclic redundancy checks (CRCs) that may end a block.

A CRC covers the payload alone. Its bits are the remainder of the payload, followed by as many
zeros, after division by the polynomial. Nothing is reflected.

Those of 24, 16 and 8 bits are from 3GPP TS 36.212, section 5.1.1, and that of 11 from TS 38.212.
That of 32 bits is MPEG-2's, which DVB-RCS2 uses on traffic, beside `16-dvb` on control bursts.
"""

from typing import NamedTuple

import numpy as np


class Crc(NamedTuple):
    """A CRC of `bits` check bits. `polynomial` lacks its highest term.

    The shift register begins with the value `start`, and ends by adding `final_xor`.
    """

    bits: int
    polynomial: int
    start: int = 0
    final_xor: int = 0

    def __str__(self) -> str:
        """Return its value of --crc: its name if it has one, and else its numbers in hex."""
        for name, crc in CRCS.items():
            if crc == self:
                return name
        numbers = [
            f"0x{1 << self.bits | self.polynomial:X}",
            f"{self.start:X}",
            f"{self.final_xor:X}",
        ]
        return ":".join(numbers).removesuffix(":0").removesuffix(":0")

    def of(self, data: np.ndarray) -> np.ndarray:
        """Return the check bits, the highest first, as [block, bit], for data as [block, bit]."""
        register = np.full(len(data), self.start, np.int64)
        for data_bits in data.T:
            feedback = (register >> (self.bits - 1)) ^ data_bits
            register = ((register << 1) ^ (feedback * self.polynomial)) % (1 << self.bits)
        shifts = np.arange(self.bits)[::-1]
        return (((register[:, None] ^ self.final_xor) >> shifts) & 1).astype(np.uint8)

    def syndromes(self, message_bits: int) -> np.ndarray:
        """Return, for each bit of a payload and its CRC, what a 1 there adds to their syndrome.

        That is the remainder of its power of x. A message passes if the XOR over its ones is
        `passing_syndrome`.
        """
        remainders = [1]
        while len(remainders) < message_bits:
            remainders.append(self._times_x(remainders[-1]))
        return np.array(remainders[::-1], np.uint32)

    def passing_syndrome(self, payload_bits: int) -> int:
        """Return the syndrome of every message that passes: the CRC of a payload of zeros."""
        register = self.start
        for _ in range(payload_bits):
            register = self._times_x(register)
        return register ^ self.final_xor

    def _times_x(self, remainder: int) -> int:
        overflows = remainder >> (self.bits - 1)
        return (remainder << 1) % (1 << self.bits) ^ (self.polynomial if overflows else 0)


#: The CRCs by their values of --crc.
CRCS = {
    "8": Crc(8, 0x9B),
    "11": Crc(11, 0x621),
    "16": Crc(16, 0x1021),
    "16-ccsds": Crc(16, 0x1021, start=0xFFFF),
    "16-dvb": Crc(16, 0x8005),
    "24a": Crc(24, 0x864CFB),
    "24b": Crc(24, 0x800063),
    "32": Crc(32, 0x04C11DB7, start=0xFFFFFFFF),
}
