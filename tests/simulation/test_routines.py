"""The simulator's vector routines, one by one."""

import komm
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp, ndtr
from scipy.stats import chisquare, poisson

from patternsearch.kernels import chain
from patternsearch.kernels.arithmetic import FixedPointArithmetic, RatioArithmetic
from patternsearch.kernels.bcjr import half_iteration
from patternsearch.kernels.compiled import kernel
from patternsearch.kernels.noise import gaussian_pair, random_word, seed_lanes
from patternsearch.kernels.stages import begin_decoding, iterate
from patternsearch.kernels.transceiver import Transceiver, step_table
from patternsearch.kernels.vectors import FLOAT, INT32, Rows, repeat, routine
from patternsearch.model import decoder
from patternsearch.model.frame import Frame
from patternsearch.model.system import System
from patternsearch.model.trellis import trellis_of
from tests import twins
from tests.support import RUN_ALL, any_links, codes, examples, link_for, patterns_for

LANES = 8


@pytest.mark.parametrize("spelling", ["5/7", "lte", "17/15", "14/13", "ccsds", "berrou", "155/103"])
def test_the_encoder_matches_komm_bit_for_bit(spelling):
    code = link_for(spelling).code
    steps = np.arange(200 + code.memory)
    inputs, _ = bits = -np.random.default_rng(0).integers(0, 2, (2, len(steps), LANES), np.int16)
    routine(chain.encode, trellis_of(code), FixedPointArithmetic(LANES))(
        200, step_table(steps, steps + len(steps)), bits
    )
    # komm has D^0 as the least significant bit.
    forward, back = (int(f"{taps:b}"[::-1], 2) for taps in (code.feedforward, code.feedback))
    theirs = komm.ConvolutionalCode([[back, forward]], [back])
    for lane in (0, 7):
        output, state = theirs.encode_with_state(-inputs[:, lane], np.zeros(code.memory, int))
        assert output.reshape(-1, 2).T.tolist() == (-bits[..., lane]).tolist()
        assert not state.any()


def posteriors(code, arithmetic, messages):
    steps, size = np.arange(messages.shape[1]), messages.shape[1] - code.memory
    received = np.ascontiguousarray(messages, arithmetic.dtype)
    beliefs, metrics, certainty = (
        np.zeros((rows, LANES), arithmetic.dtype) for rows in (size, size << code.memory, 1)
    )
    table, known = step_table(steps, steps + len(steps)), received[0].copy()
    routine(half_iteration, trellis_of(code), arithmetic)(
        size, table, 0, received, known, beliefs, metrics, 0, certainty
    )
    return beliefs


@settings(max_examples=15)
@given(codes(5), st.integers(0, 999))
def test_log_map_equals_a_sum_over_all_codewords(code, seed):
    inputs, parity = messages = np.random.default_rng(seed).normal(
        0, 1.2, (2, 7 + code.memory, LANES)
    )
    beliefs = posteriors(code, RatioArithmetic(LANES), np.exp(messages)).view(np.int32)
    ours = np.log((beliefs + np.float32(1).view(np.int32)).view(np.float32)) - inputs[:7]
    for lane in (0, 5):
        assert ours[:, lane] == pytest.approx(
            twins.bcjr(code, inputs[:, lane], parity[:, lane], logsumexp)[:7], abs=1e-4
        )


@examples(15)
@given(codes(5), st.integers(0, 999))
def test_max_log_is_exact_even_with_every_message_at_its_limit(code, seed):
    arithmetic, random = FixedPointArithmetic(LANES, code.memory), np.random.default_rng(seed)
    messages = random.choice([-1, 1], (2, 9 + code.memory, LANES)) * arithmetic.channel_limit
    messages[0, :9] = random.choice([-1, 1], (9, LANES)) * arithmetic.input_limit
    messages[..., ::2] //= random.integers(1, 40, messages[..., ::2].shape)
    ours = posteriors(code, arithmetic, messages) - messages[0, :9]
    for lane in range(LANES):
        assert ours[:, lane].tolist() == list(twins.bcjr(code, *messages[..., lane], np.max)[:9])


@kernel
def iterated(setup, batch):
    begin_decoding(setup, batch)
    for _ in range(setup.iterations):
        iterate(setup, batch)


@settings(max_examples=14)
@given(st.data(), any_links(st.integers(6, 10), most_memory=3), st.booleans())
def test_both_decoders_of_any_code_equal_a_plain_twin(data, link, is_max_log):
    frame = Frame.of(pattern := data.draw(patterns_for(link, 3)), link)
    transceiver = Transceiver(
        System(
            pattern,
            link,
            (decoder.MaxLog if is_max_log else decoder.LogMap)(scale=1.0, iterations=2),
        ),
        4,
        LANES,
    )
    heard = np.random.default_rng(0).integers(-20, 21, link.stream_bits) * (frame.copies > 0)
    rows = np.bincount(transceiver.row_of, heard, len(transceiver.copies))[:, None]
    batch = transceiver.new_batch()
    received = batch[transceiver.setup.received_at : transceiver.setup.edges_at].view(
        transceiver.arithmetic.dtype
    )
    received[:] = rows if is_max_log else np.exp(rows / 40)
    iterated(transceiver.setup, batch)
    ours = transceiver.setup.posteriors[: link.block_bits, 3]
    if is_max_log:
        assert ours.tolist() == twins.turbo_decode(link, heard, max, 2).tolist()
    else:
        ratios = np.log((ours + np.float32(1).view(np.int32)).view(np.float32))
        assert ratios == pytest.approx(
            twins.turbo_decode(link, heard / 40, np.logaddexp.reduce, 2), abs=1e-3
        )


def draw(count, states_at, out_at):
    states, out = Rows(states_at, INT32, LANES), Rows(out_at, FLOAT, LANES)

    def pair(index, state):
        first, state = random_word(state)
        second, state = random_word(state)
        out[index * 2], out[index * 2 + 1] = gaussian_pair(first, second)
        return state

    repeat(count, pair, [states[i] for i in range(4)])


@kernel
def seeded(stream, first_frame, states):
    seed_lanes(stream, first_frame, states)


def noise(first_frame, out, stream=5):
    seeded(stream, first_frame, states := np.zeros((4, LANES), np.uint32))
    routine(draw)(len(out) // 2, states, out)
    return out


def test_the_generator_is_xoshiro128_plus_plus():
    def words(out_at):
        out = Rows(out_at, INT32, LANES)
        state = [out.filled(word) for word in (1, 2, 3, 4)]
        for index in range(4):
            out[index], state = random_word(state)

    routine(words)(out := np.zeros((4, LANES), np.uint32))
    assert out[:, 0].tolist() == [641, 1573767, 3222811527, 3517856514]  # From its authors' C code.


def test_the_transform_is_box_and_mullers_out_to_its_end():
    def transform(words_at, out_at):
        words, out = Rows(words_at, INT32, LANES), Rows(out_at, FLOAT, LANES)
        out[0], out[1] = gaussian_pair(words[0], words[1])

    random, out = np.random.default_rng(0), np.zeros((2, LANES), np.float32)
    for shift in [*range(33)] * 20:
        first, second = words = random.integers(0, 2**32, (2, LANES)) >> [[shift], [0]]
        routine(transform)(words.astype(np.uint32), out)
        radius = np.sqrt(-2 * np.log(((first >> 1 << 8) + second % 256 + 0.5) / 2**39))
        angle = (second.astype(np.int32) >> 8) * np.pi / 2**24
        assert out == pytest.approx(
            radius * [np.sin(angle), np.cos(angle) * (-1) ** first], abs=2e-5
        )


def test_the_noise_is_gaussian_far_out():
    """Six standard deviations take four billion samples."""
    batches, furthest = (60_000, 6) if RUN_ALL else (6_000, 5.5)
    out, far = np.zeros((1 << 13, LANES), np.float32), []
    for batch in range(batches):
        sizes = np.abs(noise(batch * LANES, out), out=out)
        far.append(sizes[sizes > 4.5])
    far = np.concatenate(far)
    for level in np.arange(4.5, furthest + 0.1, 0.5):
        low, high = poisson.interval(0.999, 2 * ndtr(-level) * batches * out.size)
        assert 0 < low <= (far > level).sum() <= high
    middle = np.histogram(
        ndtr(noise(0, np.zeros((1 << 18, LANES), np.float32)).astype(float)), 200, (0, 1)
    )[0]
    assert chisquare(middle).pvalue > 1e-3


def test_lanes_batches_streams_and_neighbours_are_uncorrelated():
    steps = 1 << 17
    drawn = np.hstack(
        [
            noise(first, np.zeros((steps + 2, LANES), np.float32), stream)
            for first, stream in ((0, 5), (LANES, 5), (0, 6))
        ]
    )
    columns = np.hstack([drawn[lag : steps + lag] for lag in range(3)])
    for values in (columns, columns**2):
        assert np.abs(np.corrcoef(values.T) - np.eye(columns.shape[1])).max() < 5 / np.sqrt(steps)
    firsts = np.concatenate(
        [noise(batch * LANES, np.zeros((2, LANES), np.float32))[0] for batch in range(4000)]
    )
    assert abs(np.corrcoef(firsts[1:], firsts[:-1])[0, 1]) < 4 / np.sqrt(len(firsts))
