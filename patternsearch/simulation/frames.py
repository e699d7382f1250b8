"""Send random frames over the Gaussian channel, decode them, and count the errors."""

import hashlib
import math
from collections.abc import Iterator

import numpy as np

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.frame import Frame
from patternsearch.simulation import chain
from patternsearch.simulation.arithmetic import Arithmetic, arithmetic_for, fixed_scale
from patternsearch.simulation.batches import Bank, Routines, Setup, run_frames
from patternsearch.simulation.bcjr import LOOKAHEAD, half_iteration
from patternsearch.simulation.noise import STATE_WORDS
from patternsearch.vectors import aligned, routine

# A frame stops early once both decoders agree, and all its log-likelihood ratios are beyond this.
_CERTAIN = 10.0
_FEWEST_SHARING, _MOST_SHARING = 32, 512


def noise_stream(*labels: object) -> int:
    """A seed for the frames. Other labels give unrelated frames."""
    return int.from_bytes(hashlib.sha256(repr(labels).encode()).digest()[:8]) >> 1


def step_table(inputs: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """The rows of each step's two bits, with room on both sides to look ahead."""
    padded = np.zeros((len(inputs) + 2 * LOOKAHEAD, 2), np.int32)
    table = padded[LOOKAHEAD:-LOOKAHEAD]
    table[:, 0], table[:, 1] = inputs, parity
    return table


def _received_rows(frame: Frame) -> tuple[list[np.ndarray], np.ndarray, int]:
    """Each encoder's table, the rows of bits that aren't sent, and the number of rows.

    Every data bit has a row, and so has every other bit that is sent. The rest share two rows.
    """
    size, sent = frame.link.size, frame.sent
    body = np.arange(3 * size).reshape(size, 3).T
    tails = np.split(np.arange(3 * size, len(sent)).reshape(-1, 2), [frame.link.code.memory])
    others = np.concatenate([body[1], body[2], *(tail.ravel() for tail in tails)])
    others = others[sent[others]]
    count = (size + len(others) + 1) // 2 * 2 + 2
    row_of = np.full(len(sent), count - 2)
    # A tail's input is read back by the encoder, so it must not share a row with a parity bit.
    row_of[3 * size :: 2] = count - 1
    row_of[body[0]], row_of[others] = np.arange(size), size + np.arange(len(others))
    tables = [
        step_table(row_of[np.append(body[0], tail[:, 0])], row_of[np.append(parity, tail[:, 1])])
        for parity, tail in zip(body[1:], tails, strict=True)
    ]
    return tables, np.append(np.flatnonzero(~sent[body[0]]), [count - 2, count - 1]), count


def _routines(frame: Frame, arithmetic: Arithmetic) -> Routines:
    first, second = frame.link.codes

    def address(*key: object) -> int:
        return routine(*key).address  # type: ignore[arg-type]

    return Routines(
        address(chain.draw_data, arithmetic),
        (address(chain.encode, first, arithmetic), address(chain.encode, second, arithmetic)),
        address(chain.add_noise, arithmetic),
        address(chain.puncture, arithmetic),
        (
            address(half_iteration, first, arithmetic),
            address(half_iteration, second, arithmetic),
        ),
        address(chain.count_errors, arithmetic),
        address(chain.move_lanes, arithmetic),
    )


class Bench:
    """The encoder, channel and decoder for one kind of frame, at its link's Eb/N0."""

    def __init__(self, frame: Frame, decoder: Decoder, lanes: int | None = None) -> None:
        self.link = link = frame.link
        arithmetic = arithmetic_for(decoder, link.memory, lanes)
        size, lanes, snr = link.size, arithmetic.lanes, link.symbol_snr(frame.rate)
        words, gain = -(-size // chain.WORD_BITS), arithmetic.gain(snr)
        tables, unsent, received = _received_rows(frame)
        if link.interleaver.order is not None:
            tables[1][:size, 0] = link.interleaver.order
        integer = np.dtype(f"i{np.dtype(arithmetic.dtype).itemsize}")

        def rows(count: int) -> np.ndarray:
            return aligned((count, lanes), integer)

        def bank() -> Bank:
            count = words + size + received
            # The last word of data is unpacked whole, perhaps past the rows that are in use.
            memory = rows(count + chain.WORD_BITS)[:count]
            return Bank(memory, np.full(lanes, -1), np.zeros(lanes, np.int64))

        self.setup = Setup(
            routines=_routines(frame, arithmetic),
            size=size,
            words=words,
            tables=(tables[0], tables[1]),
            unsent=unsent,
            levels=np.array([gain, gain / math.sqrt(2 * snr)], np.float32),
            scale=fixed_scale(decoder),
            iterations=decoder.iterations,
            certain=arithmetic.belief_of(_CERTAIN, snr) if decoder.early_stop else 2**31,
            active=bank(),
            waiting=bank(),
            beliefs=rows(words * chain.WORD_BITS),
            metrics=rows(size << link.memory),
            certainty=rows(1)[0],
            states=aligned((STATE_WORDS, lanes), np.uint32),
            per_lane=np.zeros(lanes, np.int32),
        )

    def run(self, stream: int, frames: range) -> tuple[np.ndarray, np.ndarray]:
        """Each frame's wrong bits and iterations, which the stream and its number fix entirely."""
        errors, iterations = np.zeros((2, len(frames)), np.int32)
        is_random, size = self.link.interleaver.order is None, self.link.size
        for group in _sharing_groups(frames) if is_random else [frames]:
            if is_random:
                random = np.random.Generator(np.random.SFC64([stream, group.start]))
                self.setup.tables[1][:size, 0] = random.permutation(size)
            first = max(group.start, frames.start)
            part = slice(first - frames.start, group.stop - frames.start)
            run_frames(self.setup, stream, first, errors[part], iterations[part])
        return errors, iterations


def _sharing_groups(frames: range) -> Iterator[range]:
    """The runs of frames that share a random interleaver.

    Longer runs keep the lanes fuller. They grow only once a thousand interleavers have been used.
    """
    frame = frames.start
    while frame < frames.stop:
        length = min(max(1 << frame.bit_length() >> 11, _FEWEST_SHARING), _MOST_SHARING)
        group = range(frame - frame % length, frame - frame % length + length)
        yield group
        frame = group.stop
