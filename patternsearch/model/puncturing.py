"""What every rule for making a frame has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from patternsearch.model.link import Link


class Puncturing(ABC):
    """A rule that picks the bits of a frame from the unpunctured stream, and orders them.

    Each kind is a frozen dataclass, so it compares by all that it means. `str` gives its spelling,
    which `settings.patterns.parse_pattern` reads back.
    """

    @abstractmethod
    def __str__(self) -> str:
        """Return the text that users type for it."""

    def __format__(self, layout: str) -> str:
        return format(str(self), layout)

    @abstractmethod
    def positions(self, link: Link) -> np.ndarray:
        """Return the place in the stream of each bit of the frame, in the order of sending."""

    def code_positions(self, link: Link) -> np.ndarray:
        """Return the positions that the turbo code's own distances count, as if without fillers."""
        return np.append(self.positions(link), link.filler_places)

    @property
    def undealt(self) -> "Puncturing":
        """The rule that picks its bits, without any that deals them to hops."""
        return self

    def dealt(self, places: np.ndarray, link: Link, ends: Sequence[int]) -> np.ndarray:
        """Return a transmission's places in the order of its hops. Most rules keep their order.

        `ends` has the bits of the frame after each transmission, up to this one.
        """
        return places

    def length(self, link: Link) -> int:
        """Return the bits of a frame, tails included."""
        return len(self.positions(link))

    def rate_on(self, link: Link) -> Fraction:
        """Return the code's rate: the block's bits over the frame's."""
        return Fraction(link.block_bits, self.length(link))

    def systematic_share_on(self, link: Link) -> float:
        """Return the share of the payload's and the CRC's bits that are sent."""
        return float(np.isin(link.data_places[link.filler_bits :], self.positions(link)).mean())

    def adjusted_link(self, link: Link) -> Link:
        """Return the link as this rule uses it. Only a rule with tails of its own changes it."""
        return link

    @property
    def regular_part(self) -> "Puncturing":
        """The rule without the few bits that break its symmetry. Those only add to a weight."""
        return self

    @property
    def period(self) -> int | None:
        """The steps after which it repeats, or None if it doesn't."""
        return None

    @property
    def is_mask(self) -> bool:
        """Whether rows of zeros and ones say it all, so that other tools can take them."""
        return False

    @property
    def kind(self) -> str | None:
        """Whether a periodic pattern sends all ("S"), some ("PS") or no ("NS") systematic bits."""
        return None
