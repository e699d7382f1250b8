"""The rate of the frame errors that are near no listed codeword, by splitting.

This is Au and Beck's subset simulation. Every frame has a score, which is highest for an error; see
`trials.py`. For rising levels L1 < L2 < ... < Ln of the score,

    P(error) = P(score > L1) P(score > L2 | score > L1) ... P(error | score > Ln).

Each factor is large enough to be counted in a small population of frames. The first population is
drawn from the channel. The quarter with the highest scores sets the next level, and goes on as
*walkers*. Each of those walks at random among the frames above that level, and the *stops* on its
way make up the next population. That repeats until over a quarter of a population are errors.

With OSD, most frames that the iterations lose are won back, and OSD is too slow to score every
move. So the levels go on rising through those frames, and OSD only decodes the ones that each level
leaves behind. Every frame is left behind by just one level, so their rates add.
"""

import math

import numpy as np

from patternsearch.kernels.symbols import ALL_USES
from patternsearch.kernels.vectors import aligned
from patternsearch.measure.rare.trials import ERROR_SCORE, Bench, gather, walk
from patternsearch.work import stop_if_abandoned

# Each walker makes so many stops on a level, so the best 1 in so many go on to the next.
_STOPS = 4
# It tries so many moves between two stops, so that they differ.
_MOVES_PER_STOP = 4
# The share of a frame's channel uses whose noise a move draws anew, on the first level.
_FIRST_REDRAWN_SHARE = 0.2
# That share is steered so that this share of the moves is accepted. Larger moves would nearly all
# be refused, and smaller ones would change little.
_TARGET_ACCEPTANCE = 0.3
# After each level, its logarithm changes by this times the acceptance's distance from that target.
_STEERING_GAIN = 2
# With OSD, the levels end once the next one's rate is under so many times the errors so far.
# Further ones would add little to the rate, and so to its error.
_LAST_LEVEL_FACTOR = 2
# No score is negative, so a walk above this level accepts every move.
_BELOW_EVERY_SCORE = -1.0


def frames_per_walker(fer: float) -> float:
    """Return about how many frames are decoded for each walker, on the way down to this rate."""
    # Each level divides the rate by `_STOPS`. The first population takes one decoding a stop, and
    # accounts for one of those factors.
    levels = max(0.0, -math.log(fer) / math.log(_STOPS) - 1)
    return _STOPS + levels * _STOPS * _MOVES_PER_STOP


class _Population:
    """The stops of all walkers on one level. At first they are independent frames."""

    def __init__(self, bench: Bench, walkers: int) -> None:
        self._bench = bench
        frame_bits, lanes = bench.trial.error_llrs.shape
        # The arrays are [stop, batch, bit, lane] and [stop, batch, lane].
        # Stop 0 is where the walkers start, and is no part of the population.
        self._error_llrs = aligned((1 + _STOPS, walkers // lanes, frame_bits, lanes), np.float32)
        self._scores = np.zeros((1 + _STOPS, walkers // lanes, lanes))
        self._walk(_BELOW_EVERY_SCORE, moves=1, redrawn_share=1.0)

    @property
    def scores(self) -> np.ndarray:
        """The score of each frame of the population."""
        return self._scores[1:].reshape(-1)

    def error_share(self, highest_score: float = math.inf) -> float:
        """Return the share of the population that is in error, and scores at most this."""
        suspects = np.flatnonzero((self.scores >= ERROR_SCORE) & (self.scores <= highest_score))
        if not self._bench.trial.has_osd:
            return len(suspects) / len(self.scores)
        _, _, frame_bits, lanes = self._error_llrs.shape
        batches = self._error_llrs[1:].reshape(-1, frame_bits, lanes)
        error_llrs = batches[suspects // lanes, :, suspects % lanes]
        return np.count_nonzero(self._bench.are_errors(error_llrs)) / len(self.scores)

    def renew(self, starts: np.ndarray, level: float, redrawn_share: float) -> float:
        """Replace the population by walks above a level. Return the share of moves accepted.

        `starts[walker]` is the index in `scores` of the frame from which that walker sets out.
        """
        _, _, frame_bits, lanes = self._error_llrs.shape
        self._scores[0] = self.scores[starts].reshape(-1, lanes)
        gather(self._error_llrs[1:].reshape(-1, frame_bits, lanes), starts, self._error_llrs[0])
        accepted = self._walk(level, _MOVES_PER_STOP, redrawn_share)
        return accepted / len(self.scores) / _MOVES_PER_STOP

    def _walk(self, level: float, moves: int, redrawn_share: float) -> int:
        """Fill in every stop after the first, and return how many moves were accepted."""
        bench = self._bench
        noise_seed = bench.new_noise_seed()
        share = round(redrawn_share * ALL_USES)
        bench.renew_hop_moves(self._scores.size * moves, redrawn_share)
        return walk(
            bench.setup,
            bench.trial,
            noise_seed,
            level,
            moves,
            share,
            self._error_llrs,
            self._scores,
        )


def rate_by_splitting(bench: Bench, walkers: int, negligible: float) -> float:
    """Return the rate of the frame errors that are near no listed codeword.

    The descent ends early once the next level's rate is below `negligible`.
    """
    population = _Population(bench, walkers)
    size = len(population.scores)
    rate = 1.0  # the probability that a frame scores above the last level
    left_behind = 0.0  # the rate of the errors at or below it
    redrawn_share = _FIRST_REDRAWN_SHARE
    while True:
        # The level is the highest score that is left behind. Taking the lowest surviving score
        # instead would overstate the rate, by about 12% at 1e-6.
        level = np.sort(population.scores)[-walkers - 1]
        if level >= ERROR_SCORE and not bench.trial.has_osd:
            break
        stop_if_abandoned()
        survivors = bench.random.permutation(np.flatnonzero(population.scores > level))
        if rate * len(survivors) < max(negligible, _LAST_LEVEL_FACTOR * left_behind) * size:
            break
        left_behind += rate * population.error_share(level)
        rate = rate * len(survivors) / size
        # Ties at the level leave too few survivors. Some of them then start several walkers.
        acceptance = population.renew(np.resize(survivors, walkers), level, redrawn_share)
        steering = math.exp(_STEERING_GAIN * (acceptance - _TARGET_ACCEPTANCE))
        redrawn_share = min(1.0, redrawn_share * steering)
    return left_behind + rate * population.error_share()
