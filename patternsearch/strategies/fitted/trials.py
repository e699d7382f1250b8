"""What is known of a pattern so far, and how that is judged."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patternsearch.codes import limits
from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Link
from patternsearch.simulation.counts import Count

#: Ever closer looks for codewords: the most ones, and how far past the horizon they go.
LOOKS = ((3, 0), (4, 0), (6, -1), (16, -2))
# What each dB of loss costs past the margin, and what it costs anywhere.
_WALL, _TIE_BREAK = 60.0, 2.0
#: How much steeper a waterfall is further down than at the probe.
STEEPENING = 1.3


class Trial(NamedTuple):
    """`depth` looks at its codewords are in the pool, and these frames were lost in the probe."""

    depth: int = 0
    errors: int = 0
    frames: int = 0


@dataclass(frozen=True)
class Aim:
    """The link, and the probe: an Eb/N0 at which the best baseline loses `par` of its frames."""

    link: Link
    decoder: Decoder
    margin: float
    seed: int
    probe: float
    par: float
    slope: float

    def loss(self, trial: Trial) -> float:
        """In dB, against the best baseline. Before any probe, none is assumed."""
        if not trial.frames:
            return 0.0
        rate = Count(trial.errors, trial.frames).rate
        return math.log(rate / (1 - rate) * (1 - self.par) / self.par) / self.slope

    def excess(self, loss: float = 0.0) -> float:
        """The frames lost beyond the floor: the waterfall, carried on to the study's Eb/N0."""
        beyond = self.link.ebn0 - loss - self.probe
        return self.par * math.exp(min(-STEEPENING * self.slope * beyond, -math.log(self.par)))

    def cost(self, floor: float, trial: Trial, price: float) -> float:
        """The logarithm of the frames lost. The excess is a guess, so `price` scales it."""
        loss = self.loss(trial)
        lost = floor + price * self.excess(loss) + 1e-300
        return math.log(lost) + _TIE_BREAK * loss + _WALL * max(0.0, loss - 0.7 * self.margin)


def horizon(chances: np.ndarray, floor: float, size: int) -> int:
    """The weight past which even a codeword at every step would add little to this floor."""
    return min(int(np.count_nonzero(size * chances > floor)), limits.MAX_DISTANCE)
