"""Run searches once, and measure their results again on noise of another seed."""

import warnings
from typing import Any

import patternsearch as ps
from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Link
from patternsearch.store.location import Location

_OTHER_SEED = 12345


def stored(**settings: Any) -> ps.Study:
    """A search or a ladder with max-log. It goes to the usual database, so it is run only once."""
    db = Location.parse(None).url.render_as_string(hide_password=False)
    command: Any = ps.ladder if "rates" in settings else ps.search
    return command(**{"decoder": "max-log", "db": db} | settings)


def measured(pattern: str, link: Link, decoder: Decoder, fer: float, precision: float) -> ps.Curve:
    """Its interval shows where the cap came first, so that gets no warning."""
    settings: dict[str, Any] = link.spelt() | {"decoder": decoder.name, "seed": _OTHER_SEED}
    del settings["ebn0"]
    with warnings.catch_warnings(action="ignore"):
        return ps.curve(pattern, **settings, target_fer=fer, precision=precision)[0]


def again(curve: ps.Curve, precision: float) -> ps.Curve:
    return measured(curve.pattern, curve.link, curve.decoder, curve.target_fer, precision)
