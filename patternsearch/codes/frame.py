"""Where each bit stands in the unpunctured stream, and which of them a frame sends."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.rate_matching import RateMatching


def data_places(link: Link) -> np.ndarray:
    return _body(link)[:, : link.streams.data].ravel()


def _body(link: Link) -> np.ndarray:
    return np.arange(link.steps * link.streams.total).reshape(link.steps, -1)


def encoder_places(link: Link, side: int) -> np.ndarray:
    """For each step of an encoder, its tail's too: the places of its inputs, then its outputs."""
    data = data_places(link)
    inputs = data[link.order] if side and link.interleaver.order is not None else data
    body = np.hstack([inputs.reshape(link.steps, -1), _body(link)[:, link.streams.parity(side)]])
    return np.vstack([body, link.tail_places(side)])


def encoded(link: Link, data: np.ndarray) -> np.ndarray:
    """The unpunctured stream of each row of data."""
    stream = np.zeros((link.stream_bits, len(data)), np.uint8)
    stream[data_places(link)] = data.T
    for side in range(2):
        trellis, places = link.trellis(side), encoder_places(link, side)
        following, parity = np.array(trellis.following), np.array(trellis.parity)
        inputs = stream[places[: link.steps, : trellis.inputs]]
        symbols = (inputs << np.arange(trellis.inputs)[:, None]).sum(axis=1)
        starts = inputs * trellis.start_states(link.steps)[..., None]
        state = np.bitwise_xor.reduce(starts.reshape(link.size, -1))
        for step, own in enumerate(places):
            symbol = symbols[step] if step < link.steps else list(map(trellis.tail_symbol, state))
            bits = symbol | parity[state, symbol] << trellis.inputs
            stream[own], state = bits >> np.arange(len(own))[:, None] & 1, following[state, symbol]
    return stream.T


@dataclass(frozen=True, eq=False)
class Frame:
    """`positions` are places in the unpunctured stream, in the order of sending, with repeats.

    That stream has a bit for each of a pattern's rows at each step. Then come the input and the
    outputs for each step of encoder 1's tail, and the same for encoder 2's.
    """

    link: Link
    positions: np.ndarray

    @classmethod
    def of(cls, pattern: Puncturing, link: Link) -> Self:
        if isinstance(pattern, RateMatching):
            return cls(link, pattern.positions())
        body, mask = _body(link), pattern.mask(link.size)
        parts = [body[:, rows][mask[:, rows]] for rows in link.sending_order]
        return cls(link, np.concatenate([*parts, link.tail_positions(pattern)]))

    @property
    def bits(self) -> int:
        return len(self.positions)

    @property
    def rate(self) -> float:
        """The true rate, with the tails."""
        return self.link.size / self.bits

    @property
    def copies(self) -> np.ndarray:
        """How often each bit of the unpunctured stream is sent."""
        return np.bincount(self.positions, minlength=self.link.stream_bits)

    def sent_outputs(self, side: int) -> tuple[int, ...]:
        """The outputs of an encoder that are ever sent. The others cost nothing."""
        outputs = encoder_places(self.link, side)[:, self.link.streams.data :]
        return tuple(np.flatnonzero(self.copies[outputs].any(axis=0)).tolist())
