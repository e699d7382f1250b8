"""Slow, plain versions of the kernels, from the definitions. They share no logic with them."""

import functools
import itertools
import math

import numpy as np
from scipy.special import erfc


def taps(number):
    return [int(bit) for bit in f"{number:b}"]


def shift_register(code, inputs):
    """The parity bits of a stack of input sequences, and whether each ends in state zero."""
    forward, back = taps(code.feedforward), taps(code.feedback)
    inputs = np.atleast_2d(inputs).astype(np.uint8)
    register = [np.zeros(len(inputs), np.uint8)] * (len(back) - 1)
    parity = np.zeros_like(inputs)
    for step in range(inputs.shape[1]):
        entering = (
            inputs[:, step] + sum(t * r for t, r in zip(back[1:], register, strict=True))
        ) % 2
        parity[:, step] = (
            sum(t * r for t, r in zip(forward, [entering, *register], strict=True)) % 2
        )
        register = [entering, *register[:-1]]
    return parity, sum(register) == 0


@functools.lru_cache(maxsize=32)
def terminated_words(code, size, weight):
    """Every input of a weight that ends in state zero, and its parity."""
    places = np.array(list(itertools.combinations(range(size), weight)))
    inputs = np.zeros((len(places), size), np.uint8)
    np.put_along_axis(inputs, places, 1, axis=1)
    parity, ends_in_zero = shift_register(code, inputs)
    return inputs[ends_in_zero].astype(int), parity[ends_in_zero].astype(int)


def q_of_weight(weights, link, rate):
    return erfc(np.sqrt(float(rate) * 10 ** (link.ebn0 / 10) * weights)) / 2


def sent_weights(pattern, link, weight):
    systematic, parity1, parity2 = (
        np.resize(list(map(int, r)), link.size) for r in pattern.split(",")
    )
    inputs, first = terminated_words(link.code, link.size, weight)
    _, second = terminated_words(link.code2, link.size, weight)
    return inputs @ systematic + first @ parity1, second @ parity2


def union_term(pattern, link, weight):
    first, second = (np.bincount(w, minlength=1) for w in sent_weights(pattern, link, weight))
    spectrum = np.convolve(first, second)
    total = spectrum @ q_of_weight(np.arange(len(spectrum)), link, pattern.rate)
    return weight / link.size * total / math.comb(link.size, weight)


@functools.cache
def _core(code):
    """The steps strictly inside the shortest weight-2 event at which the parity is 1."""
    for length in itertools.count(1):
        parity, ends_in_zero = shift_register(code, [1, *[0] * (length - 1), 1])
        if ends_in_zero[0]:
            return [step for step in range(1, length) if parity[0, step]]


def has_silent_core(code, row):
    return any(all(row[(m + i) % len(row)] == "0" for i in _core(code)) for m in range(len(row)))


def verdict(pattern, link):
    if sent_weights(pattern, link, 2)[0].min() == 0:
        return "catastrophic"
    _, parity1, parity2 = pattern.split(",")
    silent = has_silent_core(link.code, parity1) or has_silent_core(link.code2, parity2)
    return "semi-catastrophic" if silent else "ok"


def every_pattern(link, rate, period, allow_semi_catastrophic):
    """The best P(2) of every accepted class, by group and sorted; and the accepted patterns."""
    rows = [f"{number:0{period}b}" for number in range(2**period)]
    bits = np.array([list(map(int, row)) for row in rows])
    fold = np.eye(period, dtype=int)[np.arange(link.size) % period]

    def weights(code):
        inputs, parity = terminated_words(code, link.size, 2)
        folded, counts = np.unique(
            np.hstack([inputs @ fold, parity @ fold]), axis=0, return_counts=True
        )
        allowed = [allow_semi_catastrophic or not has_silent_core(code, row) for row in rows]
        return bits @ folded[:, :period].T, bits @ folded[:, period:].T, counts, np.array(allowed)

    systematic, first, first_counts, first_allowed = weights(link.code)
    _, second, second_counts, second_allowed = weights(link.code2)
    distances = np.arange(first.max() + 3)[:, None]
    beside = np.array([q_of_weight(distances + z, link, rate) @ second_counts for z in second])
    beside *= 2 / link.size / math.comb(link.size, 2)
    turns = np.array([[int(row[cut:] + row[:cut], 2) for cut in range(period)] for row in rows])

    ones, accepted, groups = bits.sum(axis=1), 0, [{} for _ in range(period + 1)]
    for a, b in itertools.product(range(len(rows)), np.flatnonzero(first_allowed)):
        thirds = np.flatnonzero(second_allowed & (ones == period / rate - ones[a] - ones[b]))
        sent = systematic[a] + first[b]
        if len(thirds) and sent.min() > 0:
            accepted += len(thirds)
            pair, group = (turns[a] << period | turns[b]).min(), groups[ones[a]]
            values = beside[thirds] @ np.bincount(sent, first_counts, len(distances))
            for third, p2 in zip(turns[thirds].min(axis=1).tolist(), values.tolist(), strict=True):
                group[pair, third] = min(p2, group.get((pair, third), p2))
    return [sorted(group.values()) for group in groups], accepted


def bcjr(code, inputs, parity, combine):
    """Extrinsic log-likelihood ratios of a terminated block, by summing over all its codewords."""
    data = np.array(list(itertools.product((0, 1), repeat=len(inputs))))
    coded, ends_in_zero = shift_register(code, data)
    data, scores = data[ends_in_zero], (data @ inputs + coded @ parity)[ends_in_zero]
    return np.array([combine(scores[b == 1]) - combine(scores[b == 0]) for b in data.T]) - inputs


def encoded(code, data):
    """One encoder's inputs and parity bits, with the tail that leads back to state zero."""
    forward, back = taps(code.feedforward), taps(code.feedback)
    register, inputs, parity = [0] * code.memory, [], []
    for step in range(len(data) + code.memory):
        fed_back = sum(tap * cell for tap, cell in zip(back[1:], register, strict=True)) % 2
        inputs.append(data[step] if step < len(data) else fed_back)
        register = [(inputs[-1] + fed_back) % 2, *register]
        parity.append(sum(tap * cell for tap, cell in zip(forward, register, strict=True)) % 2)
        register.pop()
    return inputs, parity


def unpunctured(link, data):
    """The whole stream. Each data bit may be an array, to encode many words at once."""
    size, second_data = link.size, [data[bit] for bit in link.interleaver.order]
    (first, parity1), (second, parity2) = encoded(link.code, data), encoded(link.code2, second_data)
    steps = [*zip(data, parity1, parity2, strict=False)]
    steps += [
        *zip(first[size:], parity1[size:], strict=True),
        *zip(second[size:], parity2[size:], strict=True),
    ]
    return np.array([bit for step in steps for bit in step])


def spectrum(frame, distance):
    """From all 2^N codewords."""
    data = np.arange(1, 1 << frame.link.size) >> np.arange(frame.link.size)[:, None] & 1
    weights = unpunctured(frame.link, list(data))[frame.positions].sum(axis=0)
    return [
        {
            "weight": w,
            "codewords": int((weights == w).sum()),
            "input_weight": int(data[:, weights == w].sum()),
        }
        for w in range(distance + 1)
        if (weights == w).any()
    ]
