"""When the decoder stops on a frame, and whether that frame is then in error.

This is the only definition of both. The counting (`batches.py`) and the rare-event estimator
(`measure/rare/trials.py`) each do the same after an iteration:

1. They ask `is_done` of each frame that is still running.
2. If any is done, they call `finish_frames` once for the batch.
3. They read `setup.bit_errors` for the frames that are done.

A *frame error* is a frame that is done and has a bit error: a wrong bit in its payload. A further
test for stopping belongs in `is_done`, and a stage after the iterations in `finish_frames`.
"""

import numpy as np

from patternsearch.kernels.compiled import inlined
from patternsearch.kernels.stages import Setup
from patternsearch.kernels.vectors import call


@inlined
def is_done(setup: Setup, lane: int, iterations: int) -> bool:
    """Return whether the frame in a lane stops, now that it has had so many iterations.

    The data that was sent is no argument, so stopping early cannot depend on it.
    """
    return setup.certainty[lane] > setup.stop_certainty or iterations >= setup.iterations


@inlined
def finish_frames(setup: Setup, batch: np.ndarray) -> None:
    """Set `setup.bit_errors[lane]` to the wrong payload bits of each frame, if it stopped now.

    The payload is the first `setup.payload_bits` bits of the block. Other frames of the batch may
    still be running, so this must not change what their next iteration reads.
    """
    call((setup.count_wrong_bits, setup.payload_bits, setup.posteriors, batch, setup.bit_errors))
