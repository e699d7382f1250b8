"""The least Eb/N0 that any code of a frame's length needs.

Where hops fade, that is where the outage probability is the frame error rate. Elsewhere it is the
normal approximation of Polyanskiy, Poor and Verdu, "Channel coding rate in the finite blocklength
regime", 2010: at a frame error rate e, the most bits that n symbols can carry are about

    n C - sqrt(n V) Qinv(e) + log2(n) / 2,

for the capacity C and the dispersion V. Lost hops don't count in n.
"""

import math

from scipy.optimize import brentq
from scipy.special import ndtri

from patternsearch.measure.capacity import capacity_and_dispersion
from patternsearch.measure.hops.outage import outage_probability, surviving_symbols
from patternsearch.model import limits
from patternsearch.model.frame import Frame

# The limit is found to so many dB.
_TOLERANCE_DB = 1e-5


def least_ebn0(frame: Frame, fer: float) -> float:
    """Return the least Eb/N0 in dB for this frame error rate, or infinity if none is enough."""
    channel = frame.link.channel
    symbols = int(surviving_symbols(frame).sum())

    def spare_bits(ebn0: float) -> float:
        esn0 = 10 * math.log10(frame.snr(ebn0))
        capacity, dispersion = capacity_and_dispersion(channel.without_hops())(esn0)
        backoff = math.sqrt(symbols * max(dispersion, 0)) * -ndtri(fer)
        return symbols * capacity - backoff + math.log2(symbols) / 2 - frame.link.payload_bits

    def spare_rate(ebn0: float) -> float:
        return fer - outage_probability(frame, ebn0)

    spare = spare_rate if channel.has_hop_gains and channel.fades else spare_bits
    low, high = limits.LOWEST_SEARCHED_EBN0, limits.MAX_EBN0
    if spare(low) < 0 < spare(high):
        return brentq(spare, low, high, xtol=_TOLERANCE_DB)
    return math.inf
