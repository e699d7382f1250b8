"""How each of the model's fadings draws the gains of its symbols, in vector code.

The receiver knows the gain and undoes its phase, so only the magnitude |h| is drawn.
"""

from collections.abc import Callable

from patternsearch.kernels.functions import log
from patternsearch.kernels.noise import State, random_word, uniform
from patternsearch.kernels.vectors import Value
from patternsearch.model.channel import Fading, NoFading, Rayleigh

#: Takes the root of Es/N0 and the generator's state. Returns |h| times that, and the next state.
GainDrawer = Callable[[Value, State], tuple[Value, State]]


def _constant_gain(amplitude: Value, state: State) -> tuple[Value, State]:
    """Return the amplitude as it is, and draw nothing."""
    return amplitude, state


def _rayleigh_gain(amplitude: Value, state: State) -> tuple[Value, State]:
    """Return the amplitude times the root of an exponential power of mean 1."""
    word, state = random_word(state)
    power = (log(uniform(word)) * -1).max(0)
    return power.builtin("sqrt") * amplitude, state


GAIN_DRAWERS: dict[type[Fading], GainDrawer] = {
    NoFading: _constant_gain,
    Rayleigh: _rayleigh_gain,
}
