"""The stages that a batch of frames goes through, as helpers for kernels. A frame fills one lane.

A batch is an array [row, lane] with all that a frame keeps from one iteration to the next:

    from row 0          the data that was sent, packed into words
    from a_priori_at    the next decoder's a-priori values, with the channel's systematic ones
    from received_at    the channel's soft values
    from edges_at       the metrics at both ends of a tail-biting block, for each encoder in turn
"""

from typing import NamedTuple

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.kernels.noise import seed_lanes
from patternsearch.kernels.vectors import call


class Setup(NamedTuple):
    """All that a kernel needs to encode and decode one system. A pair has one for each encoder."""

    # The addresses of the routines of these names, in `chain.py` and `bcjr.py`.
    draw_data: int
    encode: tuple[int, int]
    prepare: int
    half_iteration: tuple[int, int]
    count_wrong_bits: int
    # Those in `checks.py`. They are 0 for a link that has no use for them.
    complete_block: int
    know_fillers: int
    syndrome_of_decisions: int

    # The code.
    block_bits: int
    filler_bits: int
    payload_end: int  # the bit at which the CRC starts
    bit_syndromes: np.ndarray  # [bit]: see `Link.syndromes`
    passing_syndrome: int
    steps: int
    step_tables: tuple[np.ndarray, np.ndarray]  # see `bcjr.StepTable`

    # The layout of a batch, in rows.
    data_words: int
    a_priori_at: int
    received_at: int
    edges_at: int

    # The decoder.
    scale: int  # see `fixed_scale`
    iterations: int  # the most that a frame gets
    stops_early: bool
    sure_certainty: int  # a frame's decisions are sure if its certainty is above this

    # What the last iteration found, which the next overwrites.
    posteriors: np.ndarray  # [bit, lane]: a-posteriori LLRs, positive for a 1
    certainty: np.ndarray  # [lane]: the least |LLR|, or negative if the two decoders disagree
    syndromes: np.ndarray  # [lane]: of the decisions; always 0 without a CRC
    bit_errors: np.ndarray  # [lane]: see `finish_frames`

    # Scratch memory.
    metrics: np.ndarray  # [step and state, lane]: the forward metrics
    generators: np.ndarray  # [word, lane]: the state of each frame's random generator
    per_lane: np.ndarray  # [lane]: for passing an integer for each frame to or from a routine


@inlined
def draw_codewords(
    setup: Setup, noise_seed: int, first_frame: int, batch: np.ndarray, bits: np.ndarray
) -> None:
    """Draw the data of consecutive frames into `batch`, and write their codewords to `bits`.

    The frames' generators are left running, so that the channel goes on from them.
    """
    seed_lanes(noise_seed, first_frame, setup.generators)
    draw_seeded_codewords(setup, batch, bits)


@inlined
def draw_seeded_codewords(setup: Setup, batch: np.ndarray, bits: np.ndarray) -> None:
    """Do what `draw_codewords` does, for generators that are seeded already."""
    call((setup.draw_data, setup.data_words, setup.generators, batch, bits))
    if setup.complete_block:
        sizes = setup.filler_bits, setup.payload_end, setup.block_bits - setup.payload_end
        call((setup.complete_block, *sizes, setup.passing_syndrome, setup.bit_syndromes, bits))
    for encoder in range(2):
        call((setup.encode[encoder], setup.steps, setup.step_tables[encoder], bits))


@inlined
def begin_decoding(setup: Setup, batch: np.ndarray) -> None:
    """Make a batch ready for its first iteration, once the channel has filled it."""
    a_priori = batch[setup.a_priori_at :]
    received = batch[setup.received_at :]
    edges = batch[setup.edges_at :]
    if setup.filler_bits:
        call((setup.know_fillers, setup.filler_bits, received))
    call((setup.prepare, setup.steps, received, a_priori, len(edges), edges))


@inlined
def iterate(setup: Setup, batch: np.ndarray) -> None:
    """Run both decoders once on a batch, and update the posteriors, certainty and syndromes."""
    a_priori = batch[setup.a_priori_at :]
    received = batch[setup.received_at :]
    shared = received, a_priori, setup.posteriors, setup.metrics, setup.scale, setup.certainty
    edge_rows = (len(batch) - setup.edges_at) // 2
    for encoder in range(2):
        edges = batch[setup.edges_at + encoder * edge_rows :]
        table = setup.step_tables[encoder]
        call((setup.half_iteration[encoder], setup.steps, table, edges, *shared))
    if setup.syndrome_of_decisions:
        decisions = setup.block_bits, setup.bit_syndromes, setup.posteriors
        call((setup.syndrome_of_decisions, *decisions, setup.syndromes))
