"""Helpers that run each search only once, and measure its result again on fresh noise."""

import functools
import math
from typing import Any

import patternsearch as ps
from patternsearch.model.system import System
from patternsearch.results.curve import Gain, gain_between
from patternsearch.settings.fields import NO_EARLY_STOP, decoder_values
from patternsearch.store.location import Location

#: A seed that no search here uses, so that its noise has had no part in choosing a pattern.
OTHER_SEED = 12345
#: A stand-in for a gain that could not be measured. It misses every target.
NO_GAIN = Gain(-math.inf, -math.inf, -math.inf)


def stored_study(**settings: Any) -> ps.Study:
    """Return a search, or a ladder if `rates` is given. The decoder is max-log by default.

    The study goes into the default database, so a second call only loads it.
    """
    db = Location.parse(None).url.render_as_string(hide_password=False)
    command: Any = ps.ladder if "rates" in settings else ps.search
    return command(**{"decoder": "max-log", "db": db} | settings)


def as_candidate(system: System) -> ps.Candidate:
    """Return what gives a system's pattern, link and earlier rungs to `curve` or `simulate`."""
    return ps.Candidate(system, ebn0=0.0)  # It has no figures, so any Eb/N0 will do.


@functools.cache
def fresh_curve(system: System, fer: float, precision: float) -> ps.Curve:
    """Return a system's curve down to this frame error rate, on noise that no search has seen."""
    decoding = decoder_values(system.decoder)
    del decoding[NO_EARLY_STOP.name]  # A curve always stops early, and has no such keyword.
    [curve] = ps.curve(
        as_candidate(system),
        **decoding,
        target_fer=fer,
        precision=precision,
        seed=OTHER_SEED,
    )
    return curve


def fresh_gain(ours: System, theirs: System, fer: float, precision: float) -> Gain:
    """Return the gain of our system over theirs at this frame error rate, on fresh noise."""
    if ours == theirs:
        return Gain(0.0, 0.0, 0.0)
    our_curve = fresh_curve(ours, fer, precision)
    their_curve = fresh_curve(theirs, fer, precision)
    return gain_between(our_curve, their_curve, fer) or NO_GAIN


def required_ebn0(study: ps.Study) -> float:
    """Return the Eb/N0 in dB that a study's recommendation requires at its target.

    This is read from the study's final curve, whose noise had no part in the choice.
    """
    curve = study.curves[0]
    return curve.need(curve.target_fer).ebn0 or math.inf


def describe_gain(gain: Gain) -> str:
    """Return a gain and its interval as text."""
    return f"{gain.db:+.3f} dB ({gain.low:+.3f} to {gain.high:+.3f})"
