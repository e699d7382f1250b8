"""List and count the weight-2 events of one punctured encoder.

Let L be the period of the encoder's feedback, and call L steps a *lap*. Two input ones that are k
laps apart take the encoder away from state zero and back: that is a weight-2 event. Let M be the
period of the pattern, and call a step's number modulo M its *phase*. An event is fixed by k and by
the phase m at which it starts. If y is the impulse response and p the parity row, it sends

    z(m, k) = p[m] + sum of y[i] p[m + i] for i = 1..kL + (1 - 2 y[L]) p[m + kL]

parity bits. The last term is there because the second input one flips the output at its own step.
A *spectrum* is an array that counts the events in a block by the weight that they send.

Source: Chatzigeorgiou, Rodrigues, Wassell and Carrasco, arXiv cs/0702104, section III.

Kernels never allocate, so each `fill_` function writes into arrays that its caller made.
"""

import math
from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined, kernel
from patternsearch.model.code import Code

# The events that are not listed add less than one part in this many to the sum over all events.
_PRECISION = 1e13


class Encoder(NamedTuple):
    """A code as the kernels see it, folded onto one puncturing period.

    A *tap* is a phase, counted from a lap's start, at which an output's y[1..L] has ones.
    """

    #: M, the period of the pattern.
    period: int
    #: L mod M: how far the phase moves in one lap.
    stride: int
    #: The number of laps after which the phase is back where it started.
    orbit: int
    #: The same time, in periods of the pattern.
    orbit_periods: int
    #: [tap]: its phase.
    tap_phases: np.ndarray
    #: [tap]: how many ones fall on it, which may be several if L exceeds M.
    tap_ones: np.ndarray
    #: [tap]: where its output's row starts, in the parity rows laid end to end.
    tap_row_starts: np.ndarray
    #: 1 - 2 y[L] for the first output: what the second input one adds to the weight, if it is sent.
    closing: int
    #: [output]: that term of each output. The first is kept apart so that its loop stays quick.
    closings: np.ndarray
    #: Events of a higher parity weight than this are too unlikely to count.
    heaviest: int
    #: [k]: how often an event of k laps fits in the block, whatever its phase.
    whole: np.ndarray
    #: [k]: at the phases below this, it fits once more.
    extra: np.ndarray


def fold_encoder(code: Code, period: int, block_bits: int, snr: float) -> Encoder:
    """Return a code's tables for patterns of one period. `snr` is Es/N0, as a ratio."""
    lap_steps = code.period
    responses = np.array(code.impulse_responses)  # [output, step from 0 to L]
    orbit = period // math.gcd(lap_steps, period)

    lap_phases = np.arange(1, lap_steps + 1) % period
    ones_by_phase = np.array(
        [np.bincount(lap_phases, response[1:], period) for response in responses], np.int64
    )
    tap_outputs, tap_phases = np.nonzero(ones_by_phase)
    closings = 1 - 2 * responses[:, -1]

    heaviest = _max_parity_weight(responses, orbit, snr)
    # A weight that grows at all grows by at least 1 in each orbit.
    most_laps = min((block_bits - 1) // lap_steps, orbit * (heaviest + 2))
    possible_starts = block_bits - np.arange(most_laps + 1) * lap_steps
    whole, extra = np.divmod(possible_starts, period)
    return Encoder(
        period=period,
        stride=lap_steps % period,
        orbit=orbit,
        orbit_periods=orbit * lap_steps // period,
        tap_phases=tap_phases.copy(),  # Contiguous, so that all encoders share one compilation.
        tap_ones=ones_by_phase[tap_outputs, tap_phases],
        tap_row_starts=tap_outputs * period,
        closing=int(closings[0]),
        closings=closings,
        heaviest=heaviest,
        whole=whole,
        extra=extra,
    )


def _max_parity_weight(responses: np.ndarray, orbit: int, snr: float) -> int:
    """Return the parity weight beyond which events no longer matter to P(2).

    One more unit of weight divides Q by at least exp(snr). For each output, a start has at most
    3 * orbit events of each weight. So a geometric series bounds all that lie more than `span`
    above the shortest event.
    """
    outputs = len(responses)
    span = math.ceil(math.log(3 * _PRECISION * orbit * outputs / -math.expm1(-snr)) / snr)
    above_shortest_event = int(responses.sum()) + 3 * outputs
    return above_shortest_event + span


def spectrum_length(encoder: Encoder) -> int:
    """Return the entries of a spectrum: weights from 0 to the most parity and 2 systematic bits."""
    return encoder.heaviest + 3


class Events(NamedTuple):
    """The events of an encoder's parity rows, by their start phase m and their laps k."""

    #: [m, k]: the parity weight z(m, k). Only k from 1 to laps[m] is filled.
    weight: np.ndarray
    #: [m]: the highest k that is listed.
    laps: np.ndarray
    #: [m]: whether the weight never grows. Each k then stands for k + orbit, k + 2 orbit, ... too.
    flat: np.ndarray
    #: [m]: the parity weight that is sent in the L steps after phase m.
    lap_weights: np.ndarray


def new_events(encoder: Encoder) -> Events:
    """Return empty arrays for `fill_events`."""
    period = encoder.period
    return Events(
        weight=np.empty((period, len(encoder.whole)), np.int16),
        laps=np.zeros(period, np.int64),
        flat=np.zeros(period, bool),
        lap_weights=np.zeros(period, np.int64),
    )


def list_events(encoder: Encoder, parity: np.ndarray) -> Events:
    """Return the events of the encoder's parity rows, which are laid end to end."""
    events = new_events(encoder)
    fill_events(encoder, parity, events)
    return events


@inlined
def wrap(phase: int, period: int) -> int:
    """Return a phase modulo the period, without a division. It must be under twice the period."""
    return phase - period if phase >= period else phase


@inlined
def delayed(encoder: Encoder, start: int, shift: int) -> int:
    """Return the phase in the block of a pattern's column, once that is delayed by `shift` steps.

    A negative shift stands for any rotation, and gives the phase at which events fit least often.
    """
    if shift < 0:
        return encoder.period - 1
    return wrap(start + shift, encoder.period)


@inlined
def fill_lap_weights(encoder: Encoder, parity: np.ndarray, lap_weights: np.ndarray) -> None:
    """Set lap_weights[m] to the parity weight that is sent in the L steps after phase m."""
    for phase in range(encoder.period):
        weight = 0
        for tap in range(len(encoder.tap_phases)):
            column = wrap(phase + encoder.tap_phases[tap], encoder.period)
            weight += encoder.tap_ones[tap] * parity[encoder.tap_row_starts[tap] + column]
        lap_weights[phase] = weight


@kernel
def fill_events(encoder: Encoder, parity: np.ndarray, events: Events) -> None:
    """List the events of the encoder's parity rows, which are laid end to end, into `events`."""
    period = encoder.period
    most_laps = len(encoder.whole) - 1
    outputs = len(encoder.closings)
    weight, laps, flat, lap_weights = events
    fill_lap_weights(encoder, parity, lap_weights)

    for start in range(period):
        end = start
        body = 0  # The weight of the laps so far, without the terms of the two input ones.
        flat[start] = False
        for k in range(1, most_laps + 1):
            body += lap_weights[end]
            end = wrap(end + encoder.stride, period)
            if body + 2 * outputs > encoder.heaviest:
                break
            weight[start, k] = parity[start] + body + encoder.closing * parity[end]
            laps[start] = k
            if k == encoder.orbit and body == 0:
                flat[start] = True
                break

    # Further outputs add their terms of the two input ones apart, to keep the usual case quick.
    for output in range(1, outputs):
        row = parity[output * period :]
        for start in range(period):
            end = start
            for k in range(1, laps[start] + 1):
                end = wrap(end + encoder.stride, period)
                weight[start, k] += row[start] + encoder.closings[output] * row[end]


@inlined
def occurrences(encoder: Encoder, k: int, phase: int, flat: bool) -> float:
    """Return how many steps of the block, of a given phase, can start an event of k laps.

    No phase has fewer than the last. A flat event is counted with all its longer repeats, whose
    counts fall in an arithmetic series. That is why the work never depends on N.
    """
    count = encoder.whole[k] + int(phase < encoder.extra[k])
    if not flat:
        return float(count)
    terms = (count + encoder.orbit_periods - 1) // encoder.orbit_periods
    return float(terms * count - encoder.orbit_periods * (terms * (terms - 1) // 2))


@kernel
def fill_spectrum(
    encoder: Encoder, events: Events, systematic: np.ndarray, shift: int, counts: np.ndarray
) -> None:
    """Set counts[d] to the number of events that send d bits, with the rows delayed by `shift`."""
    counts.fill(0.0)
    for start in range(encoder.period):
        phase = delayed(encoder, start, shift)
        end = start
        for k in range(1, events.laps[start] + 1):
            end = wrap(end + encoder.stride, encoder.period)
            sent = events.weight[start, k] + systematic[start] + systematic[end]
            counts[sent] += occurrences(encoder, k, phase, events.flat[start])


@kernel
def fill_rotation_spectra(
    encoder: Encoder, events: Events, systematic: np.ndarray, counts: np.ndarray
) -> None:
    """Set counts[shift] to the spectrum for every shift, at little more than the cost of one.

    An event fits more often over a run of consecutive shifts. So this first notes the differences
    from each shift to the next, where the runs begin and end, and then adds those up.
    """
    period = encoder.period
    counts.fill(0.0)
    for start in range(period):
        run_start = wrap(period - start, period)  # The shift that moves the event to phase 0.
        end = start
        for k in range(1, events.laps[start] + 1):
            end = wrap(end + encoder.stride, period)
            sent = events.weight[start, k] + systematic[start] + systematic[end]
            fewest = occurrences(encoder, k, period - 1, events.flat[start])
            surplus = occurrences(encoder, k, 0, events.flat[start]) - fewest
            run_stop = run_start + encoder.extra[k]
            run_wraps_round = run_stop >= period
            counts[0, sent] += fewest + (surplus if run_wraps_round else 0.0)
            counts[run_start, sent] += surplus
            counts[wrap(run_stop, period), sent] -= surplus
    for shift in range(1, period):
        for sent in range(counts.shape[1]):
            counts[shift, sent] += counts[shift - 1, sent]


def spectrum(encoder: Encoder, systematic: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """Return the number of events in a block, as an array [weight sent]."""
    counts = np.empty(spectrum_length(encoder))
    fill_spectrum(encoder, list_events(encoder, parity), systematic, 0, counts)
    return counts


def rotation_spectra(encoder: Encoder, systematic: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """Return the spectrum for each delay of the rows, as an array [shift, weight sent]."""
    counts = np.empty((encoder.period, spectrum_length(encoder)))
    fill_rotation_spectra(encoder, list_events(encoder, parity), systematic, counts)
    return counts


@kernel
def gap_costs(
    encoder: Encoder,
    events: Events,
    cost_of_weight: np.ndarray,
    shift: int,
    max_weight: int,
    index_of_phase: np.ndarray,
    costs: np.ndarray,
) -> float:
    """Write the events' summed cost as a quadratic form in the *gaps*, the unsent systematic bits.

    Return the cost with no gaps, and fill the upper triangle of `costs` [M, M]. A gap at phase m
    adds costs[i, i], where i = index_of_phase[m]. Two gaps add costs[i, j] besides, with i < j.
    No entry is negative, since the cost of a weight falls and is convex.

    Events of a parity weight above `max_weight` are left out, and a negative `shift` counts each
    event as seldom as any rotation would. Either gives a lower bound.
    """
    period = encoder.period
    without_gaps = 0.0
    costs.fill(0.0)
    for start in range(period):
        i = index_of_phase[start]
        phase = delayed(encoder, start, shift)
        end = start
        for k in range(1, events.laps[start] + 1):
            end = wrap(end + encoder.stride, period)
            j = index_of_phase[end]
            z = events.weight[start, k]
            if z > max_weight:
                break
            count = occurrences(encoder, k, phase, events.flat[start])
            # The event sends z + 2 bits, and one fewer for a gap at either of its ends.
            first_gap = count * (cost_of_weight[z + 1] - cost_of_weight[z + 2])
            second_gap = count * (cost_of_weight[z] - cost_of_weight[z + 1])
            without_gaps += count * cost_of_weight[z + 2]
            costs[i, i] += first_gap
            costs[j, j] += first_gap
            costs[min(i, j), max(i, j)] += second_gap - first_gap
    return without_gaps
