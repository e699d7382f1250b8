"""Curves as tables of the Eb/N0 that each frame error rate needs."""

import string
from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.present import wording
from patternsearch.present.cells import rate_text
from patternsearch.present.layout import columns, folded, paragraph
from patternsearch.results.curve import Curve, Gain, gain_between

LEGEND = "dB of Eb/N0, with the 95% interval. * is estimated; the rest is counted."
# So many patterns fit beside the first, each with its difference.
_BESIDE = 2


def need_cell(curve: Curve, fer: float) -> str:
    need = curve.need(fer)
    if need.ebn0 is None:
        bounds = ((">", need.ebn0_low), ("<", need.ebn0_high))
        return " ".join(f"{sign}{ebn0:.2f}" for sign, ebn0 in bounds if ebn0 is not None) or "-"
    mark = " " if curve.is_counted(need.ebn0) else "*"
    return f"{need.ebn0:.2f}{mark}[{need.ebn0_low:.2f},{need.ebn0_high:.2f}]"


def gain_cell(gain: Gain | None) -> str:
    return "{:+.2f} [{:+.2f},{:+.2f}]".format(*gain) if gain else "-"


def curves_table(curves: Sequence[Curve]) -> str:
    first, names = curves[0], [_letter(index) for index in range(len(curves))]
    text = paragraph(f"{wording.describe_code(first.link)}; {first.decoder.description}.") + "\n"
    for name, curve in zip(names, curves, strict=True):
        link = curve.link
        other = f", {link.interleaver.short_name} interleaver" * (
            link.interleaver != first.link.interleaver
        )
        title = f"{name}: frames of {curve.frame_bits} bits{other}"
        pieces = folded(curve.pattern)
        text += (
            paragraph(f"{title}, {curve.pattern}")
            if len(pieces) == 1
            else "\n".join([title, *pieces, ""])
        )
    rates = [need.fer for need in first.needs]
    for start in range(1, max(2, len(curves)), _BESIDE):
        table = {"FER": list(map(rate_text, rates)), names[0]: [need_cell(first, f) for f in rates]}
        for name, curve in list(zip(names, curves, strict=True))[start : start + _BESIDE]:
            table[name] = [need_cell(curve, fer) for fer in rates]
            table[f"{name} - {names[0]}"] = [
                gain_cell(gain_between(first, curve, f)) for f in rates
            ]
        text += "\n" + columns(table)
    return text + f"({LEGEND})\n"


def _letter(index: int) -> str:
    turn, place = divmod(index, len(string.ascii_uppercase))
    return string.ascii_uppercase[place] + str(turn or "")


def curve_warnings(curves: Sequence[Curve], precision: float) -> list[str]:
    warnings, link = [], curves[0].link
    if len({curve.frame_bits for curve in curves}) > 1:
        warnings.append("The frames differ in length; each is paid for at its true rate.")
    if link.has_interleaver and not link.has_spectrum:
        warnings.append(
            f"The spectrum needs a size up to {limits.MAX_SPECTRUM_SIZE:,} and a memory up to "
            f"{limits.MAX_SPECTRUM_MEMORY}, so this does without it, and is less sure on the floor."
        )
    for curve in curves:
        name, last = abridged(curve.pattern, 40), curve.needs[-1]
        wide = [
            need for need in curve.needs if need.ebn0 is not None and need.half_width > precision
        ]
        if not curve.link.has_interleaver and (wide or last.ebn0 is None):
            warnings.append(
                "With a random interleaver, curve only counts, and its cap on the work came first; "
                "a given --interleaver or a --standard goes deeper."
            )
        elif last.ebn0 is None:
            warnings.append(
                f"{name} did not reach {rate_text(last.fer)} by {curve.points[-1].ebn0:g} dB, "
                "so only a bound is given."
            )
        if wide:
            widths = ", ".join(f"{need.half_width:.3g} at {rate_text(need.fer)}" for need in wide)
            warnings.append(
                f"The cap on the work came first for {name}: its intervals reach {widths}, not "
                f"{precision:g} dB, each way."
            )
    return warnings
