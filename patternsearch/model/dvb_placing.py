"""How DVB-RCS2 fills the symbols of 8PSK and 16QAM. docs/standards.md has the sources."""

from dataclasses import dataclass

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing


@dataclass(frozen=True)
class DvbPlacing(Puncturing):
    """The rule `dvb:ROWS`, which sends the bits of the pattern `base` (ROWS) in another order.

    Each modulation symbol has one parity bit and then systematic bits. Once either kind runs out,
    the other fills the remaining symbols. Both kinds keep their order.
    """

    base: Pattern

    def __str__(self) -> str:
        return f"dvb:{self.base}"

    def positions(self, link: Link) -> np.ndarray:
        sent = self.base.positions(link)
        if link.channel.bits_per_symbol <= 2:  # BPSK and QPSK keep the frame's own order.
            return sent
        is_data = np.isin(sent, link.data_places)
        data, parity = sent[is_data], sent[~is_data]
        data_per_symbol = link.channel.bits_per_symbol - 1
        # Parity bit i opens symbol i, so the systematic bits of i symbols come before it.
        data_before = np.minimum(np.arange(len(parity)) * data_per_symbol, len(data))
        return np.insert(data, data_before, parity)
