"""The proposal for importance sampling: the channel, tilted towards one listed codeword at a time.

Let m_i be the metric of codeword i: the sum of the error LLRs on its ones. Tilting multiplies the
channel's density p by exp(s m_i) / B_i, where s is the *slope*, and B_i = E exp(s m_i) is
Chernoff's bound on mistaking that codeword. In Gaussian noise that shifts the noise towards the
codeword; in fading it also draws the deep fades.

Each frame picks codeword i with probability B_i / B, where B is the sum of the bounds. So frames
come from a mixture q, and one that ends in error counts with the weight

    p / q = B / (sum over i of exp(s m_i)).

Only errors *near* a codeword count, where some m_i has gone most of the way from its mean to 0.
Without that rule the weights would have no bound.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from patternsearch.measure.rare.listing import Listing
from patternsearch.measure.spectrum.codewords import Word
from patternsearch.measure.spectrum.words import word_encoder
from patternsearch.model.llr_distribution import llr_distribution
from patternsearch.model.system import System

# The tilt takes a codeword's mean metric this share of the way to its border. It stops short, since
# the iterative decoder also errs on frames that an ideal one gets right.
_SHIFT_SHARE = 0.87
# A frame is near a codeword once its metric has gone this share of the way. Any share gives the
# same mean. It lies below the tilt's, so that most tilted frames count.
_NEAR_SHARE = 0.75
# The listed codewords' total weight is at most this times the block's bits. Checking them then
# costs about a tenth of the decoding.
_LISTED_ONES_PER_BIT = 50
# A short block's list still gets so many, to hold its floor.
_FEWEST_LISTED_ONES = 12_000
# Where the CRC rejects most codewords, up to so many times more are looked at.
_MOST_SURPLUS = 32
# For true LLRs, this slope gives the tightest Chernoff bound.
_BEST_SLOPE_UNQUANTISED = 0.5


class TiltedFrames(NamedTuple):
    """The tilted symbols of some frames, whose other symbols are left to the plain channel.

    Frame i has the entries from `offsets[i]` up to `offsets[i + 1]` of the other two arrays.
    """

    offsets: np.ndarray
    bits: np.ndarray  # [entry]: a bit of the frame
    error_llrs: np.ndarray  # [entry]: its error LLR, in the units of the decoder's arithmetic


class _Ones(NamedTuple):
    """The ones that the listed codewords have in the frame, sorted by codeword and then by bit."""

    codewords: np.ndarray  # [one]: the index of its codeword
    bits: np.ndarray  # [one]: its bit of the frame


class _Touches(NamedTuple):
    """The symbols in which the listed codewords have ones. A *touch* is one such pair of both."""

    codewords: np.ndarray  # [touch]: the index of its codeword, in rising order
    symbols: np.ndarray  # [touch]: its symbol of the frame
    masks: np.ndarray  # [touch]: which bits of that symbol are ones, the first as the lowest


def _offsets(lengths: np.ndarray) -> np.ndarray:
    """Return where each of consecutive runs of these lengths starts, and where the last ends."""
    return np.append(0, np.cumsum(lengths))


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the ranges with these starts and lengths, one after the other.

    >>> _ranges(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    return np.repeat(starts - _offsets(lengths)[:-1], lengths) + np.arange(lengths.sum())


@functools.lru_cache(maxsize=16)
def _ones_in_frame(system: System, codewords: tuple[Word, ...]) -> _Ones:
    """Return the ones of the lowest-weight codewords and their shifts, as the frame sends them."""
    link, frame = system.link, system.frame
    most_ones = max(_FEWEST_LISTED_ONES, _LISTED_ONES_PER_BIT * link.block_bits)
    # Where OSD uses the CRC, few codewords pass, so many more are looked at.
    surplus = min(2 ** (system.decoder.osd_crc_bits or 0), _MOST_SURPLUS)
    listing = Listing(system)
    listed = listing.expanded(codewords, most_ones * surplus)
    listed = listed[listing.are_possible(listed)]
    codeword_of_one, places = word_encoder(link).cells(listed)

    # A place of the unpunctured stream becomes a bit of the frame for each time that it is sent.
    copies = frame.copies[places]
    bits_by_place = np.argsort(frame.positions, kind="stable")
    bits = bits_by_place[_ranges(_offsets(frame.copies)[places], copies)]
    codeword_of_one = np.repeat(codeword_of_one, copies)
    order = np.lexsort((bits, codeword_of_one))
    return _Ones(codeword_of_one[order], bits[order])


def _touches_of(ones: _Ones, bits_per_symbol: int) -> _Touches:
    """Return the codewords' ones, grouped by the symbols that carry them."""
    symbols, bits_in_symbol = np.divmod(ones.bits, bits_per_symbol)
    is_first = (np.diff(symbols, prepend=-1) != 0) | (np.diff(ones.codewords, prepend=-1) != 0)
    touch_of_one = np.cumsum(is_first) - 1
    masks = np.bincount(touch_of_one, 1 << bits_in_symbol).astype(int)
    return _Touches(ones.codewords[is_first], symbols[is_first], masks)


class Mixture:
    """The tilted channels of one system's listed codewords, at an Es/N0 that is given as a ratio.

    Symbols are independent, so each that a codeword touches is tilted alone. It is drawn from the
    points of `llr_distribution`, with probabilities that depend only on the touch's mask. A *point*
    is a node of that quadrature: an error LLR for each bit of a symbol, with a probability.
    """

    def __init__(self, system: System, codewords: tuple[Word, ...], snr: float) -> None:
        ones = _ones_in_frame(system, codewords)
        #: Codeword i has its ones at the frame's bits `bits[offsets[i] : offsets[i + 1]]`.
        self.bits = ones.bits
        self.offsets = _offsets(np.bincount(ones.codewords))

        self._distribution = llr_distribution(system.link.channel, system.decoder, snr)
        self._best_slope = _BEST_SLOPE_UNQUANTISED
        if system.decoder.quantiser.bits:
            self._best_slope = self._distribution.best_chernoff_parameter()
        self._slope = _SHIFT_SHARE * self._best_slope

        self._bits_per_symbol = system.link.channel.bits_per_symbol
        touches = _touches_of(ones, self._bits_per_symbol)
        self._touched_symbols = touches.symbols
        self._touch_counts = np.bincount(touches.codewords, minlength=len(self.offsets) - 1)
        masks, self._mask_of_touch = np.unique(touches.masks, return_inverse=True)

        log_tilted = self._log_tilted_weights(masks)
        log_mask_bounds = logsumexp(log_tilted, axis=1)
        # [mask, point]: the tilted distribution function.
        self._cumulative = np.exp(log_tilted - log_mask_bounds[:, None]).cumsum(axis=1)
        # [codeword]: log B_i. It is rounded, so that the last bits of a sum never change a draw.
        log_touch_bounds = log_mask_bounds[self._mask_of_touch]
        self._log_bounds = np.bincount(touches.codewords, log_touch_bounds).round(6)
        #: log B.
        self.log_total_bound = float(logsumexp(self._log_bounds)) if len(self.bits) else 0.0

    def _log_tilted_weights(self, masks: np.ndarray) -> np.ndarray:
        """Return [mask, point]: the log of a point's probability times exp(slope * its metric)."""
        is_one = (masks[:, None] >> np.arange(self._bits_per_symbol)) & 1
        metrics = is_one @ self._distribution.error_llrs.T
        return self._slope * metrics + np.log(self._distribution.weights)

    def terms(self, unit: float) -> np.ndarray:
        """Return the slope, and then for each codeword the metric from which a frame is near it.

        They are for error LLRs that are multiplied by `unit`.
        """
        # For a Gaussian metric, the log of the tightest bound is half the best slope times the
        # mean. These bounds are at `_SHIFT_SHARE` of that slope, so the means are 2% too small.
        mean_metrics = 2 * self._log_bounds / self._best_slope * unit
        return np.append(self._slope / unit, (1 - _NEAR_SHARE) * mean_metrics)

    def draw(self, frames: int, random: np.random.Generator, unit: float) -> TiltedFrames:
        """Pick a codeword for each frame, and draw the symbols that it touches.

        Their error LLRs are multiplied by `unit`.
        """
        probabilities = np.exp(self._log_bounds - self.log_total_bound)
        picked = random.choice(len(probabilities), frames, p=probabilities)
        touch_counts = self._touch_counts[picked]
        touches = _ranges(_offsets(self._touch_counts)[picked], touch_counts)

        masks = self._mask_of_touch[touches]
        points = np.zeros(len(touches), int)
        for mask, cumulative in enumerate(self._cumulative):
            with_mask = np.flatnonzero(masks == mask)
            quantiles = random.random(len(with_mask)) * cumulative[-1]
            order = np.argsort(quantiles)  # In rising order they are found several times faster.
            points[with_mask[order]] = np.searchsorted(cumulative, quantiles[order])

        width = self._bits_per_symbol
        bits = self._touched_symbols[touches, None] * width + np.arange(width)
        return TiltedFrames(
            offsets=_offsets(touch_counts) * width,
            bits=bits.ravel(),
            error_llrs=self._distribution.error_llrs[points].ravel() * unit,
        )


@functools.lru_cache(maxsize=8)
def mixture_of(system: System, codewords: tuple[Word, ...], snr: float) -> Mixture:
    """Return the `Mixture`, which all runs at one point share."""
    return Mixture(system, codewords, snr)
