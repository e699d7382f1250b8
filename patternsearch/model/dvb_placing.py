"""How DVB-RCS2 fills the symbols of 8PSK and 16QAM. docs/standards.md has the sources."""

from typing import Self

import numpy as np

from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing


class DvbPlacing(Puncturing):
    """The text `dvb:ROWS`. Each symbol takes one parity bit first, while any is left, then data."""

    base: Pattern

    @classmethod
    def of(cls, base: Pattern) -> Self:
        placing = cls(f"dvb:{base}")
        placing.base = base
        return placing

    def positions(self, link: Link) -> np.ndarray:
        sent, width = self.base.positions(link), link.channel.bits_per_symbol
        is_data = np.isin(sent, link.data_places)
        data, parity = sent[is_data], sent[~is_data]
        before = np.minimum(np.arange(len(parity)) * (width - 1), len(data))
        return np.insert(data, before, parity) if width > 2 else sent
