"""The plain turbo encoder, for `encode` and the exports. The simulator has its own in kernels/."""

import numpy as np

from patternsearch.model.link import Link


def encoded(link: Link, blocks: np.ndarray) -> np.ndarray:
    """Return the unpunctured streams [block, place] of blocks of bits [block, N]."""
    stream = np.zeros((link.stream_bits, len(blocks)), np.uint8)
    stream[link.data_places] = blocks.T
    for encoder in range(2):
        _run_encoder(link, encoder, stream)
    return stream.T


def _run_encoder(link: Link, encoder: int, stream: np.ndarray) -> None:
    """Write one encoder's parity and tail into `stream[place, block]`, which holds the data."""
    trellis = link.trellis(encoder)
    following, parity = np.array(trellis.following), np.array(trellis.parity)
    places = link.encoder_places(encoder)
    inputs = stream[places[: link.steps, : trellis.inputs]]  # [step, input, block]
    symbols = (inputs << np.arange(trellis.inputs)[:, None]).sum(axis=1)
    tail_symbols = np.array([trellis.tail_symbol(state) for state in range(trellis.states)])

    # The code is linear, so a tail-biting block starts in the sum of the states that its ones
    # would start in alone. Without tail-biting, all of those are zero.
    starts = inputs * trellis.start_states(link.steps)[..., None]
    state = np.bitwise_xor.reduce(starts.reshape(link.block_bits, -1))

    for step, step_places in enumerate(places):
        symbol = symbols[step] if step < link.steps else tail_symbols[state]
        label = symbol | parity[state, symbol] << trellis.inputs
        stream[step_places] = label >> np.arange(len(step_places))[:, None] & 1
        state = following[state, symbol]
