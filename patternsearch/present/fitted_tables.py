"""The tables in the answer of a search or a ladder on one interleaver.

They give the required Eb/N0 of the recommendation and of its baselines, and the gains.
"""

from collections.abc import Iterator

from patternsearch.errors import abridged
from patternsearch.model.rate_matching import RateMatching
from patternsearch.present.cells import decibels, fer_text
from patternsearch.present.curve_tables import CURVE_LEGEND, gain_cell, required_ebn0_cell
from patternsearch.present.fitted_wording import compared_curves, is_the_standard
from patternsearch.present.layout import Row, columns, paragraph, table
from patternsearch.results.curve import SHOWN_RATES, Curve, gain_between
from patternsearch.results.kinds import FittedLadder, FittedSearch
from patternsearch.results.transmissions import Transmission, transmissions

#: Cut to this many characters, a rung's pattern fits on one line beside its rate.
_RUNG_ROOM = 80


def search_columns(study: FittedSearch) -> dict[str, list[str]]:
    """Return the required Eb/N0 of the recommendation and the baselines, as columns by heading.

    The rows are the target, and other frame error rates that show what aiming at it costs there.
    """
    comparison = study.against_baselines()[0]
    recommended = comparison.ours
    strongest_baseline = comparison.theirs
    measured = [fer for fer in SHOWN_RATES if fer >= recommended.deepest_fer]
    fers = sorted({*measured, recommended.target_fer}, reverse=True)
    cells = {"FER": [fer_text(fer) for fer in fers]}
    for curve in compared_curves(study):
        heading = "recommended" if curve is recommended else _baseline_heading(study, curve)
        cells[heading] = [required_ebn0_cell(curve, fer) for fer in fers]
    if strongest_baseline is not recommended:
        heading = f"gain over {_baseline_heading(study, strongest_baseline)}"
        gains = [gain_between(recommended, strongest_baseline, fer) for fer in fers]
        cells[heading] = [gain_cell(gain) for gain in gains]
    return cells


def _baseline_heading(study: FittedSearch, curve: Curve) -> str:
    puncturing = curve.system.puncturing
    if isinstance(puncturing.undealt, RateMatching):
        return str(puncturing)
    return "standard" if is_the_standard(study, curve.system) else "conventional"


def search_table(study: FittedSearch) -> str:
    """Return the table of a search's answer, with its legend."""
    return f"{columns(search_columns(study))}({CURVE_LEGEND})\n"


def ladder_columns(study: FittedLadder) -> dict[str, list[str]]:
    """Return each rung's figures at the target, as columns by heading, in the order of sending."""
    comparisons = study.against_baselines()[::-1]
    fer = comparisons[0].ours.target_fer
    return {
        "rate": _rates_as_sent(study),
        "adds": [f"{len(sent.positions)} bits" for sent in _transmissions(study)],
        "needs": [required_ebn0_cell(comparison.ours, fer) for comparison in comparisons],
        "Es/N0": [_esn0_cell(comparison.ours, fer) for comparison in comparisons],
        "baseline": [required_ebn0_cell(comparison.theirs, fer) for comparison in comparisons],
        "gain": [gain_cell(comparison.gain) for comparison in comparisons],
    }


def _esn0_cell(curve: Curve, fer: float) -> str:
    ebn0 = curve.need(fer).ebn0
    return decibels(None if ebn0 is None else curve.system.esn0(ebn0))


def _transmissions(study: FittedLadder) -> list[Transmission]:
    return transmissions([rung.system for rung in study.candidates])


def _rates_as_sent(study: FittedLadder) -> list[str]:
    return [str(rate) for rate in reversed(study.spec.rates)]


def ladder_tables(study: FittedLadder) -> Iterator[str]:
    """Yield ever shorter versions of a ladder's tables. All have the figures."""
    figures = columns(ladder_columns(study)) + paragraph(f"({CURVE_LEGEND})")
    patterns = []
    additions = []
    for rate, sent in zip(_rates_as_sent(study), _transmissions(study), strict=True):
        patterns.append(Row([rate], str(sent.rung.puncturing)))
        additions.append(Row([rate], sent.added))

    # The first transmission adds its whole pattern, so it needs no second row.
    yield figures + table(["rate"], patterns) + table(["rate"], additions[1:], "bits added")
    yield figures + table(["rate"], patterns)
    # One line for each rung, however long, so that its pattern can still be copied.
    yield figures + "".join(f"{row.cells[0]} {row.last}\n" for row in patterns)
    cut_patterns = [Row(row.cells, abridged(row.last, _RUNG_ROOM)) for row in patterns]
    yield figures + table(["rate"], cut_patterns)
    yield figures
