"""How each of the model's fadings draws the gains of its symbols, in vector code.

The receiver knows the gain and undoes its phase, so only the magnitude |h| is drawn.
"""

import math
from collections.abc import Callable
from typing import Any

from patternsearch.kernels.functions import log
from patternsearch.kernels.noise import State, draw_gaussians, random_word, uniform
from patternsearch.kernels.vectors import Value
from patternsearch.model.channel import Fading, NoFading, Rayleigh, Rician

#: Takes a fading, the root of Es/N0 and the generator's state. Returns |h| times that root, and the
#: next state.
GainDrawer = Callable[[Any, Value, State], tuple[Value, State]]


def _constant_gain(fading: NoFading, amplitude: Value, state: State) -> tuple[Value, State]:
    """Return the amplitude as it is, and draw nothing."""
    return amplitude, state


def _rayleigh_gain(fading: Rayleigh, amplitude: Value, state: State) -> tuple[Value, State]:
    """Return the amplitude times the root of an exponential power of mean 1."""
    word, state = random_word(state)
    power = (log(uniform(word)) * -1).max(0)
    return power.builtin("sqrt") * amplitude, state


def _rician_gain(fading: Rician, amplitude: Value, state: State) -> tuple[Value, State]:
    """Return the amplitude times the magnitude of a steady path plus a complex Gaussian."""
    (first, second), state = draw_gaussians(state)
    deviation = math.sqrt(1 / (2 * (fading.k + 1)))
    real = first * deviation + math.sqrt(fading.k / (fading.k + 1))
    imaginary = second * deviation
    return (real * real + imaginary * imaginary).builtin("sqrt") * amplitude, state


GAIN_DRAWERS: dict[type[Fading], GainDrawer] = {
    NoFading: _constant_gain,
    Rayleigh: _rayleigh_gain,
    Rician: _rician_gain,
}
