"""The cyclic redundancy checks (CRCs) that may end a block.

Those of 24 and 16 bits are from 3GPP TS 36.212, section 5.1.1. That of 32 bits is MPEG-2's.
"""

from typing import NamedTuple

import numpy as np


class Crc(NamedTuple):
    """A CRC of `bits` check bits, whose shift register begins with the value `start`.

    `polynomial` lacks its highest term. Nothing is reflected or inverted.
    """

    bits: int
    polynomial: int
    start: int = 0

    def of(self, data: np.ndarray) -> np.ndarray:
        """Return the check bits, the highest first, as [block, bit], for data as [block, bit]."""
        register = np.full(len(data), self.start, np.int64)
        for data_bits in data.T:
            feedback = (register >> (self.bits - 1)) ^ data_bits
            register = ((register << 1) ^ (feedback * self.polynomial)) % (1 << self.bits)
        shifts = np.arange(self.bits)[::-1]
        return ((register[:, None] >> shifts) & 1).astype(np.uint8)


#: The CRCs by their values of --crc.
CRCS = {
    "24a": Crc(24, 0x864CFB),
    "24b": Crc(24, 0x800063),
    "16": Crc(16, 0x1021),
    "32": Crc(32, 0x04C11DB7, start=0xFFFFFFFF),
}
