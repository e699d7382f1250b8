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


def q_of_weight(weights, ebn0, rate):
    return erfc(np.sqrt(float(rate) * 10 ** (ebn0 / 10) * weights)) / 2


def outputs_of(code):
    """A code for each parity output."""
    return [type(code)(taps, code.feedback) for taps in (code.feedforward, *code.more)]


def sent_weights(pattern, link, weight):
    rows = iter(
        [np.resize(list(map(int, row)), link.block_bits) for row in str(pattern).split(",")]
    )
    systematic = terminated_words(link.code, link.block_bits, weight)[0] @ next(rows)
    first, second = (
        sum(
            terminated_words(each, link.block_bits, weight)[1] @ next(rows)
            for each in outputs_of(code)
        )
        for code in (link.code, link.code2)
    )
    return systematic + first, second


def union_term(pattern, link, ebn0, weight):
    first, second = (np.bincount(w, minlength=1) for w in sent_weights(pattern, link, weight))
    spectrum = np.convolve(first, second)
    total = spectrum @ q_of_weight(np.arange(len(spectrum)), ebn0, pattern.rate)
    return weight / link.block_bits * total / math.comb(link.block_bits, weight)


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
    rows = iter(str(pattern).split(",")[1:])
    for code in (link.code, link.code2):
        own = [(_core(output), next(rows)) for output in outputs_of(code)]
        for m in range(pattern.period):
            if all(row[(m + i) % len(row)] == "0" for core, row in own for i in core):
                return "semi-catastrophic"
    return "ok"


def every_pattern(link, ebn0, rate, period, allow_semi_catastrophic):
    """The best P(2) of every accepted class, by group and sorted; and the accepted patterns."""
    rows = [f"{number:0{period}b}" for number in range(2**period)]
    bits = np.array([list(map(int, row)) for row in rows])
    fold = np.eye(period, dtype=int)[np.arange(link.block_bits) % period]

    def weights(code):
        inputs, parity = terminated_words(code, link.block_bits, 2)
        folded, counts = np.unique(
            np.hstack([inputs @ fold, parity @ fold]), axis=0, return_counts=True
        )
        allowed = [allow_semi_catastrophic or not has_silent_core(code, row) for row in rows]
        return bits @ folded[:, :period].T, bits @ folded[:, period:].T, counts, np.array(allowed)

    systematic, first, first_counts, first_allowed = weights(link.code)
    _, second, second_counts, second_allowed = weights(link.code2)
    distances = np.arange(first.max() + 3)[:, None]
    beside = np.array([q_of_weight(distances + z, ebn0, rate) @ second_counts for z in second])
    beside *= 2 / link.block_bits / math.comb(link.block_bits, 2)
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


#: The cells, counted from 1, into whose inputs a couple's B also adds.
B_CELLS = {"dvb-rcs": (2, 3), "dvb-rcs-cml": (2, 3), "dvb-rcs2": (2, 4)}


def clock(code, cells, symbol):
    """One step of a shift register: its next cells, and its input and parity bits."""
    fed_back = sum(tap * cell for tap, cell in zip(taps(code.feedback)[1:], cells, strict=True))
    symbol = (fed_back % 2,) if symbol is None else symbol
    register = [(sum(symbol) + fed_back) % 2, *cells]
    parity = [
        sum(tap * cell for tap, cell in zip(taps(each), register, strict=True)) % 2
        for each in (code.feedforward, *code.more)
    ]
    for cell in B_CELLS[str(code)] if code.couples else ():
        register[cell - 1] = (register[cell - 1] + symbol[1]) % 2
    return register[:-1], [*symbol, *parity]


def run_encoder(code, symbols, is_circular):
    """The bits of each step. A tail-biting encoder tries every start until it ends there."""

    def run(cells, symbols):
        steps = []
        for symbol in symbols:
            cells, bits = clock(code, cells, symbol)
            steps.append(bits)
        return cells, steps

    zero = symbols[0][0] * 0
    if not is_circular:
        return run([zero] * code.memory, [*symbols, *[None] * code.memory])[1]
    start = [zero] * code.memory
    for cells in itertools.product((0, 1), repeat=code.memory):
        fits = np.all(
            [end == cell for end, cell in zip(run(list(cells), symbols)[0], cells, strict=True)],
            axis=0,
        )
        start = [own + fits * cell for own, cell in zip(start, cells, strict=True)]
    return run(start, symbols)[1]


def read_symbols(link, data):
    """What each encoder reads at each step."""
    couples, order = link.code.couples, link.interleaver.order
    first = list(zip(data[::2], data[1::2], strict=True)) if couples else [(bit,) for bit in data]
    swaps = [
        couples and (i if couples.swaps_at_source else j) % 2 == 0 for j, i in enumerate(order)
    ]
    return first, [first[i][:: -1 if swap else 1] for i, swap in zip(order, swaps, strict=True)]


def unpunctured(link, data):
    """The whole stream. Each data bit may be an array, to encode many words at once."""
    symbols = read_symbols(link, data)
    first, second = (
        run_encoder(code, own, link.tails == "circular")
        for code, own in zip((link.code, link.code2), symbols, strict=True)
    )
    steps, inputs = len(symbols[0]), len(symbols[0][0])
    body = [[*a, *b[inputs:]] for a, b in zip(first[:steps], second[:steps], strict=True)]
    return np.array([bit for step in body + first[steps:] + second[steps:] for bit in step])


def turbo_decode(link, heard, combine, iterations):
    """Each data bit's log-likelihood ratio, from those of the stream, state by state.

    A tail-biting pass starts from where the last one ended, and the first from nothing known.
    """
    size, inputs, codes = link.block_bits, link.code.inputs, (link.code, link.code2)
    steps, is_circular = size // inputs, link.tails == "circular"
    symbols = list(itertools.product((0, 1), repeat=inputs))
    widths = [inputs, *(len(code.outputs) for code in codes)]
    data, *parities = np.hsplit(
        heard[: steps * sum(widths)].reshape(steps, -1), np.cumsum(widths)[:2]
    )
    tails = np.split(
        heard[steps * sum(widths) :], [link.code.memory * (1 + widths[1]) * (not is_circular)]
    )
    data, extrinsic, edges, beliefs = data.ravel(), {}, {}, np.zeros(size)
    for side in [0, 1] * iterations:
        code, places = codes[side], read_symbols(link, list(range(size)))[side]
        states = list(itertools.product((0, 1), repeat=code.memory))
        sections = []
        for step, own in enumerate([*places, *[None] * code.memory * (not is_circular)]):
            branches = []
            for (index, cells), symbol in itertools.product(
                enumerate(states), symbols if own else [None]
            ):
                following, bits = clock(code, cells, symbol)
                key = own and frozenset(zip(own, symbol, strict=True))
                if own:
                    known = data[list(own)] @ symbol + extrinsic.get(key, 0)
                    gain = parities[side][step] @ bits[inputs:]
                else:
                    known, gain = 0, tails[side].reshape(code.memory, -1)[step - steps] @ bits
                branches.append((index, states.index(tuple(following)), key, known, gain))
            sections.append(branches)
        at_zero = [0] + [0 if is_circular else -1e9] * (len(states) - 1)
        alphas, betas = ([each] for each in edges.get(side, (at_zero, at_zero)))
        for ahead, behind in zip(sections, sections[::-1], strict=True):
            every = range(len(states))
            alphas.append(
                [
                    combine([-1e9] + [alphas[-1][s] + k + g for s, t, _, k, g in ahead if t == z])
                    for z in every
                ]
            )
            betas.append(
                [
                    combine([betas[-1][t] + k + g for s, t, _, k, g in behind if s == z])
                    for z in every
                ]
            )
        edges |= {side: (alphas[-1], betas[-1])} if is_circular else {}
        for branches, own, alpha, beta in zip(
            sections, places, alphas, betas[-2::-1], strict=False
        ):
            paths = [(key, known, alpha[s] + gain + beta[t]) for s, t, key, known, gain in branches]
            for key in {key for key, _, _ in paths}:
                extrinsic[key] = combine([rest for each, _, rest in paths if each == key])
            for bit in own:
                one, zero = (
                    combine([k + r for key, k, r in paths if (bit, v) in key]) for v in (1, 0)
                )
                beliefs[bit] = one - zero
    return beliefs


def spectrum(frame, distance):
    """From all 2^N codewords."""
    data = np.arange(1, 1 << frame.link.block_bits) >> np.arange(frame.link.block_bits)[:, None] & 1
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


def demapped(points, heard, gains, noise_variance, combine):
    """[symbol, bit]: log(P1/P0), by trying every point. A label's lowest bit is sent first."""
    fits = -(np.abs(heard[:, None] - gains[:, None] * points) ** 2) / noise_variance
    bits = np.arange(len(points))[:, None] >> np.arange(len(points).bit_length() - 1) & 1
    return np.array([[combine(f[b == 1]) - combine(f[b == 0]) for b in bits.T] for f in fits])


def ordered_statistics(generator, offset, reliabilities, llrs, order):
    """The least cost of the codewords within `order` flips of the most reliable basis.

    The code is `offset` plus the span of the generator's rows. A positive value says 1.
    """
    rows, basis = generator.copy(), []
    for column in sorted(range(len(llrs)), key=lambda c: (abs(reliabilities[c]), c), reverse=True):
        below = len(basis) + np.flatnonzero(rows[len(basis) :, column])
        if len(below):
            rows[[len(basis), below[0]]] = rows[[below[0], len(basis)]]
            others = np.setdiff1d(np.flatnonzero(rows[:, column]), len(basis))
            rows[others] ^= rows[len(basis)]
            basis.append(column)
    decided = offset ^ ((reliabilities[basis] > 0) ^ offset[basis]) @ rows % 2
    flips = [f for count in range(order + 1) for f in itertools.combinations(rows, count)]
    words = np.array(
        [decided ^ np.sum(rows_flipped, axis=0, dtype=int) % 2 for rows_flipped in flips]
    )
    return ((words != (llrs > 0)) @ np.abs(llrs)).min()


def erasure_decodes(link, is_known, iterations):
    """Whether the iterations find every bit of a terminated binary block, from the known places.

    The all-zero codeword is sent. A bit is found once no path that fits has a 1 there.
    """
    found = is_known.copy()
    for _, encoder in itertools.product(range(iterations), range(2)):
        code, places = link.codes[encoder], link.encoder_places(encoder)
        branches = [
            [
                (state, bit, code.step(state, bit)[0])
                for state, bit in itertools.product(range(2**code.memory), range(2))
                if not (found[step] & np.array([bit, *code.step(state, bit)[1]], bool)).any()
            ]
            for step in places
        ]
        reached = [{0}]
        for step in branches:
            reached.append({target for state, _, target in step if state in reached[-1]})
        ending = {0}
        for step, before, place in reversed(
            list(zip(branches, reached, places[:, 0], strict=False))
        ):
            fitting = [branch for branch in step if branch[0] in before and branch[2] in ending]
            found[place] |= not any(bit for _, bit, _ in fitting)
            ending = {state for state, _, _ in fitting}
    return found[link.data_places].all()
