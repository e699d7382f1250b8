"""The gains of a frame's hops. They are few, so NumPy draws them, and the vector code reads them.

A gain is a magnitude |h|, and is 0 for a hop that is lost. Arrays are [frame, hop], through all of
a frame's transmissions. A channel whose hops have no gains of their own has no column.
"""

import numpy as np

from patternsearch.model.frame import Frame


def gain_count(frame: Frame) -> int:
    """Return how many gains a frame has."""
    channel = frame.link.channel
    return (channel.hops or 0) * len(frame.ends) if channel.has_hop_gains else 0


def arriving(frame: Frame, uniforms: np.ndarray) -> np.ndarray:
    """Return whether each hop arrives. In each transmission, those of the least uniforms don't."""
    channel = frame.link.channel
    if not channel.lost_hops:
        return np.ones(uniforms.shape, bool)
    by_transmission = uniforms.reshape(len(uniforms), len(frame.ends), -1)
    ranks = by_transmission.argsort(axis=2).argsort(axis=2)
    return (ranks >= channel.lost_hops).reshape(uniforms.shape)


def hop_gains(frame: Frame, noise_seed: int, frames: range) -> np.ndarray:
    """Return the gains of the frames with these numbers, each of which depends on no other."""
    count = gain_count(frame)
    if count == 0:
        return np.empty((len(frames), 0), np.float32)
    # The second number sets this generator apart from the others of the same noise seed.
    generator = np.random.PCG64([noise_seed, 1]).advance(2 * count * frames.start)
    uniforms = np.random.Generator(generator).random((len(frames), 2, count))
    powers = frame.link.channel.fading.power_at(uniforms[:, 0])
    return (np.sqrt(powers) * arriving(frame, uniforms[:, 1])).astype(np.float32)
