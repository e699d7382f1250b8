"""When the decoder stops on a frame, and whether that frame is then in error.

This is the only definition of both. The counting (`batches.py`) and the rare-event estimator
(`measure/rare/trials.py`) each do the same after an iteration:

1. They ask `is_done` of each frame that is still running.
2. If any is done, they call `finish_frames` once for the batch.
3. They ask `is_frame_error` of the frames that are done.

A *frame error* is a payload that is wrong, or that the CRC rejects. If the decoder has OSD, a frame
that is done but not accepted goes on to `receiver.py`, and the same holds for OSD's answer.
"""

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.kernels.stages import Setup
from patternsearch.kernels.vectors import call


@inlined
def is_rejected(setup: Setup, lane: int) -> bool:
    """Return whether there is a CRC, and the decisions in a lane fail it."""
    return setup.syndromes[lane] != setup.passing_syndrome


@inlined
def is_accepted(setup: Setup, lane: int) -> bool:
    """Return whether the decisions in a lane are sure, and pass any CRC.

    The data that was sent is no argument, so stopping early cannot depend on it.
    """
    return setup.certainty[lane] > setup.sure_certainty and not is_rejected(setup, lane)


@inlined
def is_done(setup: Setup, lane: int, iterations: int) -> bool:
    """Return whether the frame in a lane stops, now that it has had so many iterations."""
    return iterations >= setup.iterations or (setup.stops_early and is_accepted(setup, lane))


@inlined
def finish_frames(setup: Setup, batch: np.ndarray) -> None:
    """Set `setup.bit_errors[lane]` to the wrong payload bits of each frame, if it stopped now.

    Other frames of the batch may still be running, so this must not change what their next
    iteration reads.
    """
    payload = setup.filler_bits, setup.payload_end
    call((setup.count_wrong_bits, *payload, setup.posteriors, batch, setup.bit_errors))


@inlined
def is_frame_error(setup: Setup, lane: int) -> bool:
    """Return whether the frame in a lane is in error, after `finish_frames`."""
    return setup.bit_errors[lane] > 0 or is_rejected(setup, lane)
