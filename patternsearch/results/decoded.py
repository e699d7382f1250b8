"""What `decode` gives."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np


class Decoded(NamedTuple):
    """Decoded frames: their payloads `data[frame, bit]`, and a value for each in the others.

    `iterations` is how many each frame had. `crc_ok` says whether its CRC passed, and is None if
    the link has no CRC.
    """

    data: np.ndarray
    iterations: np.ndarray
    crc_ok: np.ndarray | None

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """Return the frames of one or more pieces, in turn."""
        data, iterations, verdicts = zip(*pieces, strict=True)
        crc_ok = None if verdicts[0] is None else np.concatenate(verdicts)
        return cls(np.concatenate(data), np.concatenate(iterations), crc_ok)
