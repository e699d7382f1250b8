"""What every rule for making a frame has in common."""

from fractions import Fraction
from typing import Self

import numpy as np

from patternsearch.model.link import Link


class Puncturing(str):
    """A rule that picks a frame from the unpunctured stream. The text is its spelling.

    Only a periodic one has a `period` and a `kind`, and the figures for the average interleaver.
    """

    _rate: Fraction
    _systematic_share: float

    def positions(self, link: Link) -> np.ndarray:
        """The places of the stream that are sent, in order, with repeats."""
        raise NotImplementedError

    def length(self, link: Link) -> int:
        """The bits of a frame, tails included."""
        return len(self.positions(link))

    def on(self, link: Link) -> Self:
        """A copy that knows its true rate and its share of systematic bits on this link."""
        known, positions = str.__new__(type(self), self), self.positions(link)
        vars(known).update(vars(self))
        known._rate = Fraction(link.size, len(positions))
        known._systematic_share = float(np.isin(link.data_places, positions).mean())
        return known

    def rate_on(self, link: Link) -> Fraction:
        """Return the rate: nominal for a periodic pattern, and else that of the link's frame."""
        return self.on(link).rate

    def systematic_share_on(self, link: Link) -> float:
        """Return the share of the block's bits that are sent."""
        return self.on(link).systematic_share

    @property
    def regular_part(self) -> "Puncturing":
        """Without the few bits that would break its symmetry. Those only add to a weight."""
        return self

    @property
    def period(self) -> int | None:
        return None

    @property
    def is_mask(self) -> bool:
        """Whether rows of zeros and ones say it all, so that other tools can take them."""
        return False

    @property
    def kind(self) -> str | None:
        return None

    @property
    def rate(self) -> Fraction:
        return self._rate

    @property
    def systematic_share(self) -> float:
        return self._systematic_share
