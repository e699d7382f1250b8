"""Optuna, in memory and in fixed rounds, so that a study replays exactly from stored results."""

import warnings
from typing import Literal

import numpy as np
import optuna

#: Trials are asked for this many at a time, however many workers there are.
TRIALS_PER_ROUND = 16
# For each objective, this many trials are random before the sampler starts to model them.
_RANDOM_TRIALS = 8
# The sampler picks each trial from this many draws. It is stated, since defaults may change.
_DRAWS_PER_TRIAL = 24


def new_study(directions: list[Literal["minimize", "maximize"]], *seeds: int) -> optuna.Study:
    """Return an Optuna study with a direction for each objective, seeded by all the integers."""
    seed = int(np.random.SeedSequence(seeds).generate_state(1)[0])
    # Optuna's defaults change between versions, and older ones call two of these experimental.
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        sampler = optuna.samplers.TPESampler(
            seed=seed,
            n_startup_trials=_RANDOM_TRIALS * len(directions),
            n_ei_candidates=_DRAWS_PER_TRIAL,
            multivariate=len(directions) == 1,
            group=False,
            constant_liar=True,
        )
    # Optuna would announce each new study in the user's terminal.
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(directions=directions, sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)


def rounds(trials: int, size: int) -> list[range]:
    """Return the numbers of the trials, cut into rounds of at most `size`.

    >>> rounds(5, 3)
    [range(0, 3), range(3, 5)]
    """
    return [range(first, min(first + size, trials)) for first in range(0, trials, size)]
