"""The proposal for importance sampling: the channel, tilted towards one listed codeword.

A word's push is the sum of the harms on its bits, and an ideal decoder errs where that is positive.
The tilt multiplies the channel's density by exp(slope push), as in Chernoff's bound. In Gaussian
noise that shifts the noise towards the word; in fading it also draws the deep fades.
"""

import functools

import numpy as np
from scipy.special import logsumexp

from patternsearch.measure.rare.listing import Listing
from patternsearch.measure.spectrum.codewords import Word
from patternsearch.measure.spectrum.words import word_encoder
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.system import System

# As shares of the way to a codeword's border: how far the tilt goes, and what counts as near.
# Without the second, the weights would have no bound.
_TILT, _NEAR = 0.87, 0.75
# The listed bits for each data bit. Checking them then costs about a tenth of the decoding.
_LISTED_BITS, _FEWEST_LISTED_BITS = 50, 12_000


@functools.lru_cache(maxsize=16)
def _bits_of(system: System, words: tuple[Word, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For each 1 in the frames of the lightest codewords: its word, and its place in the frame."""
    link, frame = system.link, system.frame
    listed = Listing(system).expanded(words, max(_FEWEST_LISTED_BITS, _LISTED_BITS * link.size))
    owners, places = word_encoder(link).cells(listed)
    copies, firsts = frame.copies[places], np.cumsum(frame.copies) - frame.copies
    bits = np.argsort(frame.positions, kind="stable")[_ranges(firsts[places], copies)]
    owners = np.repeat(owners, copies)
    order = np.lexsort((bits, owners))
    return owners[order], bits[order]


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Those ranges, one after the other."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


class Mixture:
    """Word i has the bits `bits[ends[i] : ends[i + 1]]`. A *touch* is a symbol with some."""

    def __init__(self, system: System, words: tuple[Word, ...], snr: float) -> None:
        owners, self.bits = _bits_of(system, words)
        self.ends = np.append(0, np.cumsum(np.bincount(owners)))
        self._law = llr_distribution(system.link.channel, system.decoder, snr)
        width = system.link.channel.bits_per_symbol
        self._best_slope = (
            self._law.best_chernoff_parameter() if system.decoder.quantiser.bits else 0.5
        )
        is_first = np.diff(self.bits // width, prepend=-1) | np.diff(owners, prepend=-1) != 0
        self._symbols = self.bits[is_first] // width
        self._touches = np.bincount(owners[is_first], minlength=len(self.ends) - 1)
        masks = np.bincount(np.cumsum(is_first) - 1, 1 << self.bits % width).astype(int)
        masks, self._kinds = np.unique(masks, return_inverse=True)
        pushes = (masks[:, None] >> np.arange(width) & 1) @ self._law.error_llrs.T
        exponents = _TILT * self._best_slope * pushes + np.log(self._law.weights)
        logs = logsumexp(exponents, axis=1)
        self._shares = np.exp(exponents - logs[:, None]).cumsum(axis=1)
        #: The logarithm of each word's Chernoff bound, by which it is also picked.
        self._bounds = np.bincount(owners[is_first], logs[self._kinds]).round(6)
        self.log_total = float(logsumexp(self._bounds)) if len(self._bounds) else 0.0

    def terms(self, unit: float) -> np.ndarray:
        """For `approach`, on harms in these units. Its density then lacks the total's division."""
        mean_pushes = 2 * self._bounds / self._best_slope * unit
        return np.append(_TILT * self._best_slope / unit, (1 - _NEAR) * mean_pushes)

    def drawn(self, frames: int, random: np.random.Generator) -> tuple[np.ndarray, ...]:
        """Where each frame's entries end, their bits, and their harms."""
        picks = random.choice(len(self._bounds), frames, p=np.exp(self._bounds - self.log_total))
        counts, width = self._touches[picks], self._law.error_llrs.shape[1]
        touches = _ranges((np.cumsum(self._touches) - self._touches)[picks], counts)
        points, kinds = np.zeros(len(touches), int), self._kinds[touches]
        for kind, shares in enumerate(self._shares):
            own = np.flatnonzero(kinds == kind)
            points[own] = np.searchsorted(shares, random.random(len(own)) * shares[-1])
        bits = self._symbols[touches, None] * width + np.arange(width)
        return (
            np.append(0, np.cumsum(counts)) * width,
            bits.ravel(),
            self._law.error_llrs[points].ravel(),
        )


mixture_of = functools.lru_cache(maxsize=8)(Mixture)
