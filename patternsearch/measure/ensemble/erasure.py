"""The exact threshold of iterative decoding on the erasure channel, by density evolution.

The channel erases each sent bit with probability epsilon. Let x be the share of decoder 2's
extrinsic outputs that are erasures. One iteration maps it to T(x):

    y    = the probability that neither the channel nor decoder 1 tells a data bit
    T(x) = the probability that decoder 2's extrinsic output is erased, if its inputs are with y

The bit erasure rate is then x y. Each decoder's output follows exactly from the Markov chains of
its metrics: see `subspaces`.

T rises with x and with epsilon. So decoding from x = 1 fails exactly if some x has T(x) >= x while
the bit erasure rate is still too high. Decoding *stalls* at such an x. We look for one directly,
instead of creeping towards it by iterating.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import kernel, subroutine, summing_kernel
from patternsearch.kernels.vectors import call
from patternsearch.measure.ensemble.subspaces import OBSERVATIONS, Machine, subspace_machine
from patternsearch.model.code import Code
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern

#: A threshold is given to this many decimal places.
THRESHOLD_DIGITS = 4
# Decoding has succeeded once the bit erasure rate is below this.
_TARGET_RATE = 1e-4
# The bisection of epsilon ends at this width, which is well within the last decimal place.
_RESOLUTION = 2e-5
# The first stride down from an epsilon that stalls is short, since the answer is mostly near.
_FIRST_STRIDE = 16 * _RESOLUTION
# Each later stride is this many times the one before.
_STRIDE_GROWTH = 8
# A metric's distribution has settled once a period changes it by less than this in all.
_SETTLED = 1e-8
# A chain that is still changing after this many steps is taken as it is.
_MOST_STEPS = 20_000
# A subspace of a lower probability is skipped, which also avoids slow subnormal numbers.
_NEGLIGIBLE = 1e-14
# Progress of less than this share in an iteration is rounding, not decoding.
_NO_PROGRESS = 1e-6

# x is scanned by its logit, log(x / (1 - x)), which is fine near both 0 and 1. The scan works from
# the middle outwards, since stalls are likeliest there. Its last point is x = 1.
_COARSE_LOGITS = [*sorted(np.linspace(-9, 7, 33).tolist(), key=abs), 8.0, 9.0, 11.0, 40.0]
# Each scan's logits are offsets from the worst so far. Ever closer pairs follow the coarse scan.
_SCANS = [_COARSE_LOGITS, *([2.0**-zoom, -(2.0**-zoom)] for zoom in range(2, 7))]


class _Decoder(NamedTuple):
    """One constituent decoder, with the working space of the kernels."""

    machine: Machine
    #: [phase]: 1 if the parity bit is sent.
    parity: np.ndarray
    #: [phase]: the probability that neither the channel nor the other decoder tells the input bit.
    input_erased: np.ndarray
    #: [steps into the period, subspace]: the distribution of the forward metric.
    forward: np.ndarray
    #: The same for the backward metric, whose steps count back from the period's end.
    backward: np.ndarray
    #: [subspace]: one row of `backward`, in single precision.
    backward_row: np.ndarray
    #: [observation]: its probability at one phase.
    observations: np.ndarray


class _TurboDecoder(NamedTuple):
    """Both decoders of a pattern."""

    first: _Decoder
    second: _Decoder
    #: [phase]: 1 if the systematic bit is sent.
    systematic: np.ndarray
    #: [phase]: the probability that the channel doesn't tell the systematic bit.
    systematic_erased: np.ndarray
    #: [phase]: all ones, the weights of a plain mean.
    equal_weights: np.ndarray


def erasure_threshold(pattern: Pattern, link: Link) -> float:
    """Return the highest erasure probability at which the bit erasure rate falls under 1e-4."""
    turbo = _new_turbo_decoder(pattern, link)
    # No code beats the channel's capacity, so start there. Each scan can only lower the threshold.
    threshold = 1 - float(pattern.rate) + _TARGET_RATE
    worst_logit = 0.0
    for offsets in _SCANS:
        logits = worst_logit + np.array(offsets)
        threshold, worst_logit = _lower_threshold(turbo, logits, threshold, worst_logit)
    return round(threshold, THRESHOLD_DIGITS)


def converges_at(pattern: Pattern, link: Link, epsilon: float) -> bool:
    """Return whether the threshold is above `epsilon`.

    This is quicker than finding the threshold, above all if the answer is no.
    """
    turbo = _new_turbo_decoder(pattern, link)
    worst_closeness = 0.0
    worst_logit = 0.0
    for offsets in _SCANS:
        logits = [worst_logit + offset for offset in offsets]
        for logit in logits:
            ratio = _stall_ratio(turbo, logit, epsilon)
            if ratio >= 1:
                return False
            # T(x) / x nears 1 with x, even where decoding is quick, so weigh it by 1 - x.
            closeness = 1 / (1 - ratio) / (1 + math.exp(logit))
            if closeness > worst_closeness:
                worst_closeness = closeness
                worst_logit = logit
    return True


def _new_turbo_decoder(pattern: Pattern, link: Link) -> _TurboDecoder:
    systematic, parity1, parity2 = pattern.bits.astype(float)
    return _TurboDecoder(
        first=_new_decoder(link.code, parity1),
        second=_new_decoder(link.code2, parity2),
        systematic=systematic,
        systematic_erased=np.zeros(pattern.period),
        equal_weights=np.ones(pattern.period),
    )


def _new_decoder(code: Code, parity: np.ndarray) -> _Decoder:
    machine = subspace_machine(code)
    period = len(parity)
    _, forward_subspaces, backward_subspaces = machine.erased.shape
    return _Decoder(
        machine=machine,
        parity=parity,
        input_erased=np.zeros(period),
        forward=np.zeros((period + 1, forward_subspaces)),
        backward=np.zeros((period + 1, backward_subspaces)),
        backward_row=np.zeros(backward_subspaces, np.float32),
        observations=np.zeros(OBSERVATIONS),
    )


@kernel
def _lower_threshold(
    turbo: _TurboDecoder, logits: np.ndarray, threshold: float, worst_logit: float
) -> tuple[float, float]:
    """Lower a threshold until decoding stalls at none of these logits of x.

    Return it with the logit that set it. Both come back unchanged if nothing stalls.
    """
    for logit in logits:
        if threshold == 0 or _stall_ratio(turbo, logit, threshold) < 1:
            continue
        worst_logit = logit
        # Stride down to bracket the least epsilon that stalls here, and then bisect.
        high = threshold
        stride = _FIRST_STRIDE
        low = max(0.0, high - stride)
        while high > 0 and _stall_ratio(turbo, logit, low) >= 1:
            high = low
            stride *= _STRIDE_GROWTH
            low = max(0.0, high - stride)
        while high - low > _RESOLUTION:
            middle = (low + high) / 2
            if _stall_ratio(turbo, logit, middle) >= 1:
                high = middle
            else:
                low = middle
        threshold = low
    return threshold, worst_logit


@kernel
def _stall_ratio(turbo: _TurboDecoder, logit: float, epsilon: float) -> float:
    """Return a ratio that is at least 1 if decoding stalls at the x with this logit.

    It is the lesser of T(x) / x and the bit erasure rate over its target.
    """
    x = 1 / (1 + math.exp(-logit))
    for phase in range(len(turbo.systematic)):
        turbo.systematic_erased[phase] = 1 - turbo.systematic[phase] * (1 - epsilon)
        turbo.first.input_erased[phase] = turbo.systematic_erased[phase] * x
    y = _mean_extrinsic_erasure(turbo.first, epsilon, turbo.systematic_erased)
    # The interleaver mixes the phases, so decoder 2 sees the same mean at each.
    turbo.second.input_erased.fill(y)
    next_x = _mean_extrinsic_erasure(turbo.second, epsilon, turbo.equal_weights)
    return min(next_x / x + _NO_PROGRESS, x * y / _TARGET_RATE)


@subroutine
def _mean_extrinsic_erasure(decoder: _Decoder, epsilon: float, weights: np.ndarray) -> float:
    """Return the mean over phases of weights[phase] * P(the extrinsic output is an erasure)."""
    period = len(decoder.parity)
    # This is a loop because Numba would compile the callee anew for each constant argument.
    for direction in range(2):
        _settle_metric(decoder, epsilon, direction > 0)

    total = 0.0
    for phase in range(period):
        for subspace in range(len(decoder.backward_row)):
            probability = decoder.backward[period - 1 - phase, subspace]
            decoder.backward_row[subspace] = probability if probability > _NEGLIGIBLE else 0.0
        parity_known = decoder.parity[phase] * (1 - epsilon)
        for is_parity_known in range(2):
            probability = parity_known if is_parity_known else 1 - parity_known
            if probability > 0:
                erased = decoder.machine.erased[is_parity_known]
                erasure = _erasure_probability(erased, decoder.forward[phase], decoder.backward_row)
                total += weights[phase] * probability * erasure
    return total / period


@subroutine
def _settle_metric(decoder: _Decoder, epsilon: float, is_backward: bool) -> None:
    """Run a metric's Markov chain from knowing nothing, until it repeats with the period."""
    if is_backward:
        advance = decoder.machine.backward
        distributions = decoder.backward
    else:
        advance = decoder.machine.forward
        distributions = decoder.forward
    observations = decoder.observations
    period = len(distributions) - 1
    subspaces = distributions.shape[1]

    distributions[period].fill(0.0)
    distributions[period, 0] = 1.0
    for _ in range(_MOST_STEPS // period):
        for subspace in range(subspaces):
            distributions[0, subspace] = distributions[period, subspace]
        for step in range(period):
            phase = period - 1 - step if is_backward else step
            input_erased = decoder.input_erased[phase]
            parity_known = decoder.parity[phase] * (1 - epsilon)
            observations[0] = input_erased * (1 - parity_known)
            observations[1] = input_erased * parity_known
            observations[2] = (1 - input_erased) * (1 - parity_known)
            observations[3] = (1 - input_erased) * parity_known
            call((advance, observations, distributions[step], distributions[step + 1]))
        change = 0.0
        for subspace in range(subspaces):
            change += abs(distributions[period, subspace] - distributions[0, subspace])
        if change < _SETTLED:
            return


@summing_kernel
def _erasure_probability(erased: np.ndarray, forward: np.ndarray, backward: np.ndarray) -> float:
    """Return forward @ erased @ backward, for the distributions of the two independent metrics."""
    total = 0.0
    for i in range(len(forward)):
        if forward[i] > _NEGLIGIBLE:
            row_sum = np.float32(0)
            for j in range(len(backward)):
                row_sum += erased[i, j] * backward[j]
            total += forward[i] * row_sum
    return total
