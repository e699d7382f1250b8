"""Curves as tables of the required Eb/N0 for each frame error rate, and their warnings."""

import string
from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.present import wording
from patternsearch.present.cells import MISSING, fer_text
from patternsearch.present.layout import columns, folded, paragraph
from patternsearch.results.curve import Curve, CurvePoint, Gain, Need, gain_between
from patternsearch.settings.fields import describe_decoder

#: What the cells of `required_ebn0_cell` mean.
CURVE_LEGEND = "dB of Eb/N0, with the 95% interval. * is estimated; the rest is counted."
#: So many curves fit on a line beside the first, each with its difference from it.
_CURVES_BESIDE_THE_FIRST = 2
#: A warning cuts a pattern to this many characters.
_PATTERN_ROOM = 40
#: A curve has levelled off if it falls by less than this factor over its last so many dB.
_LEVEL_WITHIN, _LEVEL_OVER_DB = 2, 6
#: A curve that ends above this rate has never left its top, and has levelled off too.
_HOPELESS_FER = 0.3


def required_ebn0_text(need: Need) -> str:
    """Return a required Eb/N0 in dB, or its bounds if the curve doesn't cross that error rate."""
    if need.ebn0 is not None:
        return f"{need.ebn0:.2f}"
    bounds = []
    if need.ebn0_low is not None:
        bounds.append(f">{need.ebn0_low:.2f}")
    if need.ebn0_high is not None:
        bounds.append(f"<{need.ebn0_high:.2f}")
    return " ".join(bounds) if bounds else MISSING


def required_ebn0_cell(curve: Curve, fer: float) -> str:
    """Return the required Eb/N0 with its interval, such as "4.75*[4.68,4.83]" if estimated."""
    need = curve.need(fer)
    text = required_ebn0_text(need)
    if need.ebn0 is None:
        return text
    mark = " " if curve.is_counted(need.ebn0) else "*"
    return f"{text}{mark}[{need.ebn0_low:.2f},{need.ebn0_high:.2f}]"


def gain_cell(gain: Gain | None) -> str:
    """Return a gain in dB with its interval, such as "+0.80 [+0.69,+0.91]"."""
    if gain is None:
        return MISSING
    return f"{gain.db:+.2f} [{gain.low:+.2f},{gain.high:+.2f}]"


def _last_with_errors(curve: Curve) -> CurvePoint:
    """Return the last point whose rate is known, or the very last if there is none."""
    known = [point for point in curve.points if point.saw_errors]
    return (known or curve.points)[-1]


def _levels_off(curve: Curve) -> bool:
    """Return whether more Eb/N0 would hardly lower a curve's last rate."""
    last = _last_with_errors(curve)
    earlier = [point for point in curve.points if point.ebn0 <= last.ebn0 - _LEVEL_OVER_DB]
    is_level = bool(earlier) and earlier[-1].fer < _LEVEL_WITHIN * last.fer
    return is_level or last.fer > _HOPELESS_FER


def where_it_ends(curve: Curve, fer: float) -> str:
    """Return a sentence without its subject, on a curve that doesn't reach this rate."""
    last = _last_with_errors(curve)
    if _levels_off(curve):
        return (
            f"never reaches {fer_text(fer)}, but levels off at a frame error rate of {last.fer:.2g}"
        )
    if last is not curve.points[-1]:
        return (
            f"could not be followed to {fer_text(fer)}: its rate is {last.fer:.2g} at "
            f"{last.ebn0:g} dB, and too few errors were found beyond that"
        )
    return f"did not reach {fer_text(fer)} by {last.ebn0:g} dB, where its rate is {last.fer:.2g}"


def curves_table(curves: Sequence[Curve]) -> str:
    """Return what `curve` prints: a letter for each curve, and tables that compare them with A."""
    first = curves[0]
    decoder = describe_decoder(first.system.decoder)
    text = paragraph(f"{wording.describe_link(first.link)}; {decoder}.") + "\n"
    for index, curve in enumerate(curves):
        text += _introduction(_letter(index), curve, first)

    if len(curves) == 1:
        text += "\n" + _comparison_table(curves, [])
    others = range(1, len(curves))
    for start in range(0, len(others), _CURVES_BESIDE_THE_FIRST):
        text += "\n" + _comparison_table(curves, others[start : start + _CURVES_BESIDE_THE_FIRST])
    notes = wording.detection_notes(curve.system for curve in curves)
    return text + f"({CURVE_LEGEND})\n" + "".join(map(paragraph, notes))


def _letter(index: int) -> str:
    """Return a curve's name in the tables: A to Z, then A1 to Z1, and so on."""
    lap, letter_index = divmod(index, len(string.ascii_uppercase))
    letter = string.ascii_uppercase[letter_index]
    return f"{letter}{lap}" if lap else letter


def _introduction(letter: str, curve: Curve, first: Curve) -> str:
    """Return the lines that say which system a letter stands for."""
    title = f"{letter}: frames of {curve.frame_bits} bits"
    if curve.link.interleaver != first.link.interleaver:
        title += f", {curve.link.interleaver.short_name} interleaver"
    if curve.system.decoder != first.system.decoder:
        title += f", {describe_decoder(curve.system.decoder)}"
    pattern = curve.pattern
    pattern_lines = folded(pattern)
    if len(pattern_lines) == 1:
        return paragraph(f"{title}, {pattern}")
    return "\n".join([title, *pattern_lines]) + "\n"


def _comparison_table(curves: Sequence[Curve], indices: Sequence[int]) -> str:
    """Return a table of the first curve, and those at these indices with their differences."""
    first = curves[0]
    first_letter = _letter(0)
    fers = [need.fer for need in first.needs]
    cells = {
        "FER": [fer_text(fer) for fer in fers],
        first_letter: [required_ebn0_cell(first, fer) for fer in fers],
    }
    for index in indices:
        curve = curves[index]
        letter = _letter(index)
        cells[letter] = [required_ebn0_cell(curve, fer) for fer in fers]
        # The first curve's gain over this one is how many dB more this one needs.
        differences = [gain_cell(gain_between(first, curve, fer)) for fer in fers]
        cells[f"{letter} - {first_letter}"] = differences
    return columns(cells)


def curve_warnings(curves: Sequence[Curve], precision: float) -> list[str]:
    """Return what to know before relying on these curves.

    `precision` is the half-width of the intervals that the user asked for, in dB.
    """
    warnings = []
    if len({curve.frame_bits for curve in curves}) > 1:
        warnings.append("The frames differ in length; each is paid for at its true rate.")
    link = curves[0].link
    if link.has_interleaver and not link.has_spectrum:
        warnings.append(
            f"The spectrum needs a size up to {limits.MAX_SPECTRUM_SIZE:,} and a memory up to "
            f"{limits.MAX_SPECTRUM_MEMORY}, so this does without it, and is less sure on the floor."
        )
    for curve in curves:
        warnings += _shortfall_warnings(curve, precision)
    return warnings


def _shortfall_warnings(curve: Curve, precision: float) -> list[str]:
    """Return warnings if the curve is not as deep, or not as precise, as was asked."""
    pattern = abridged(str(curve.system.puncturing), _PATTERN_ROOM)
    deepest = curve.needs[-1]
    ends_early = deepest.ebn0 is None
    imprecise = [
        need for need in curve.needs if need.ebn0 is not None and need.half_width > precision
    ]
    warnings = []
    is_out_of_reach = ends_early and _levels_off(curve)
    if not curve.link.has_interleaver and (imprecise or ends_early) and not is_out_of_reach:
        warnings.append(
            "With a random interleaver, curve only counts, and its cap on the work came first; "
            "a given --interleaver or a --standard goes deeper."
        )
    elif ends_early:
        warnings.append(f"{pattern} {where_it_ends(curve, deepest.fer)}, so only a bound is given.")
    if imprecise:
        widths = ", ".join(f"{need.half_width:.3g} at {fer_text(need.fer)}" for need in imprecise)
        warnings.append(
            f"The cap on the work came first for {pattern}: its intervals reach {widths}, not "
            f"{precision:g} dB, each way."
        )
    return warnings
