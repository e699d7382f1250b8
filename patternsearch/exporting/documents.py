"""Candidates as CSV, JSON and LaTeX."""

import csv
import io
import itertools
import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.code import Code
from patternsearch.model.decoder import Decoder
from patternsearch.model.interleaver import Interleaver
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.model.tails import describe_tails
from patternsearch.present.answers import ANSWER_LEGEND, Answer, answer_columns, shared_settings
from patternsearch.present.cells import COLUMNS, figure_headings
from patternsearch.results.candidate import Candidate, answer_row, flat_row, spectrum_row
from patternsearch.results.study import Study
from patternsearch.results.transmissions import Transmission, transmissions
from patternsearch.settings.encoders import parse_encoders

_LATEX_ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)
_LATEX_HEADINGS = {
    "rank": "Rank",
    "rate": "Rate",
    "d_free_eff": r"$d_\mathrm{free,eff}$",
    "P(2)": "$P(2)$",
    "bound": "Bound",
    "bits": "Bits",
    "d_min": r"$d_\mathrm{min}$",
    "count": "Words",
    "floor": "Floor",
    "needs": "Needs (dB)",
    "erasure": r"$\varepsilon^*$",
    "dB": "Thr.\\ (dB)",
}
_MARKED = " The star marks the recommendation."
_LATEX_LINE_BITS = 24
# What LaTeX's default fonts can set: these letters, and these accents on a plain letter.
_LATEX_LETTERS = dict(
    zip("ŁłØøÆæŒœß", ("L", "l", "O", "o", "AE", "ae", "OE", "oe", "ss"), strict=True)
)
_LATEX_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_MOST_REPEATED_NUMBERS = 160_000


class Shipment(NamedTuple):
    """What is to be exported, and the study that it comes from, if any."""

    candidates: Sequence[Candidate]
    link: Link
    decoder: Decoder
    study: Study | None = None
    db_flag: str = ""  # what a command needs to find that study

    @property
    def transmissions(self) -> list[Transmission]:
        """If these are all the rungs of a ladder."""
        is_whole = self.study and len(self.candidates) == len(self.study.spec.rates) > 1
        return transmissions(self.candidates, self.link) if is_whole else []

    @property
    def systems(self) -> list[System]:
        return [System(c.pattern, self.link, self.decoder) for c in self.candidates]

    def sending(self, candidate: Candidate) -> dict[str, object]:
        """For a rung on a given interleaver: which transmission completes it, with which bits."""
        sent = enumerate(self.transmissions if self.link.has_interleaver else [], 1)
        own = (
            {"transmission": n, "adds": each.added} for n, each in sent if each.rung is candidate
        )
        return next(own, {})


def strict_json(data: object) -> str:
    """A permutation takes one line. Once its copies fill a megabyte, the rest give its name."""
    lines, numbers_left = list[list](), _MOST_REPEATED_NUMBERS

    def compact(value: object, key: str = "", is_entry: bool = False) -> object:
        nonlocal numbers_left
        if isinstance(value, dict):
            return {name: compact(each, name, "pattern" in value) for name, each in value.items()}
        if not isinstance(value, list):
            return value
        if key != "interleaver":
            return list(map(compact, value))
        if is_entry and numbers_left <= 0 and lines[-1] == value:
            return Interleaver.listed(value).name
        numbers_left -= len(value)
        lines.append(value)
        return f"\0{len(lines) - 1}"

    text = json.dumps(compact(data), indent=2, allow_nan=False)
    return re.sub(r'"\\u0000(\d+)"', lambda mark: json.dumps(lines[int(mark[1])]), text) + "\n"


def as_json(shipment: Shipment) -> str:
    return strict_json([c.to_dict() | shipment.sending(c) for c in shipment.candidates])


def as_csv(shipment: Shipment) -> str:
    """Spelt so that a spreadsheet can't take a cell for a number, a date or a formula."""
    rows = []
    for number, candidate in enumerate(shipment.candidates):
        link = candidate.link or shipment.link
        is_spelt = link.interleaver.is_listed and number * link.size <= _MOST_REPEATED_NUMBERS
        positions = f"[{' '.join(map(str, link.interleaver.spelling))}]" if is_spelt else None
        row = flat_row(candidate) | {"code": _code_cell(link.code), "code2": _code_cell(link.code2)}
        row |= {
            "size": link.size,
            "ebn0": link.ebn0,
            "study": shipment.study and shipment.study.name,
        }
        row |= {"interleaver": positions or link.interleaver.name, "tails": link.tails}
        row |= spectrum_row(candidate) | shipment.sending(candidate) | link.channel.spelt()
        rows.append(row | answer_row(candidate))
    return _csv(rows)


def answers_as_csv(answers: Sequence[Answer]) -> str:
    codes = (
        {key: _code_cell(parse_encoders(a[key])[0]) for key in ("code", "code2")} for a in answers
    )
    return _csv([{**answer, **own} for answer, own in zip(answers, codes, strict=True)])


def _csv(rows: Sequence[Mapping[str, object]]) -> str:
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([rows[0], *(itertools.starmap(_as_cell, row.items()) for row in rows)])
    return text.getvalue()


def _as_cell(key: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str):
        return value
    if key in ("study", "sweep"):
        return _spreadsheet_text(value)
    if key == "rate":
        return f"rate {value}"
    return f"[{value.replace(',', ';')}]" if re.fullmatch("[0-9]+(,[0-9]+)+", value) else str(value)


def _code_cell(code: Code) -> str:
    return str(code) if code.couples else code.polynomials


def _spreadsheet_text(name: str) -> str:
    """An apostrophe goes before all but a plain word: `=x`, `1/2`, `May 5` and `true` get one."""
    is_value = re.fullmatch(r"(?i)true|false|[a-z]{3,9}[-/., ]*\d[-/., \d]*", name)
    return name if name[0].isalpha() and not is_value else f"'{name}"


def as_latex(shipment: Shipment) -> str:
    candidates, link, decoder, study, _ = shipment
    figures = figure_headings(candidates)
    headings = ["rank", "rate", *["d_free_eff"] * ("P(2)" in figures), *figures]
    origin = f" of the study {_latex_text(study.name)}" if study else ""
    real = f"; interleaver {link.interleaver.name}; {describe_tails(link.tails)}".replace(",", ", ")
    real *= link.has_interleaver
    real += f"; {link.channel}" * (link.channel != BPSK_IN_NOISE)
    real += (
        f"; {decoder.description}" if link.has_interleaver else f"; {decoder}" * decoder.is_max_log
    )
    codes = " and ".join(
        f"{code}, ${code.polynomials}$" for code in dict.fromkeys((link.code, link.code2))
    )
    rows = [
        [
            _latex_pattern(candidate.pattern) + "$^*$" * bool(candidate.recommended),
            *(_latex_cell(COLUMNS[h](candidate)) for h in headings),
        ]
        for candidate in candidates
    ]
    legend = r" The thresholds are for the erasure ($\varepsilon^*$) and the Gaussian channel."
    legend *= {"erasure", "dB"} <= set(headings)
    legend += _MARKED * any(candidate.recommended for candidate in candidates)
    at = rf"$E_b/N_0 = {link.ebn0:g}$\,dB"
    if target := candidates[0].target_fer:
        at = f"needs at a frame error rate of {_latex_cell(f'{target:.1e}')}, floors at {at}"
    caption = (
        f"Puncturing patterns{origin}: code {codes};\n  $N = {link.size}$, {at}{real}.{legend}"
    )
    return _latex_table(caption, ["Pattern", *(_LATEX_HEADINGS[h] for h in headings)], rows)


def answers_as_latex(answers: Sequence[Answer]) -> str:
    cells = answer_columns(answers)
    rows = [
        [_latex_pattern(answer["pattern"] or "-"), *map(_latex_text, own)]
        for answer, *own in zip(answers, *cells.values(), strict=True)
    ]
    caption = _latex_text(f"Puncturing patterns with {shared_settings(answers)}. {ANSWER_LEGEND}")
    return _latex_table(caption, ["Pattern", *map(_latex_text, cells)], rows)


def _latex_table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}",
        r"\toprule",
        " & ".join(headings) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    escaped = unicodedata.normalize("NFC", text).translate(_LATEX_ESCAPES)
    return re.sub(r"[^ -~]", lambda match: _latex_letter(match[0]), escaped)


def _latex_letter(letter: str) -> str:
    """pdfLaTeX stops at a letter that its fonts lack, so such a one is spelt as its number."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in _LATEX_LETTERS:
        return f"{{\\{_LATEX_LETTERS[letter]}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(letter):04X}]}}"


def _latex_pattern(pattern: str) -> str:
    """On one line if that fits a page, else a row a line."""
    if len(pattern) <= _LATEX_LINE_BITS + 2:
        return rf"\texttt{{{pattern}}}"
    lines = re.findall(rf"[^,]{{1,{_LATEX_LINE_BITS}}},?", pattern)
    stacked = r"\\".join(rf"\texttt{{{line}}}" for line in lines)
    return rf"\begin{{tabular}}{{@{{}}l@{{}}}}{stacked}\\[2pt]\end{{tabular}}"


def _latex_cell(text: str) -> str:
    if match := re.fullmatch(r"(.+)e([+-]\d+)", text):
        return rf"${match[1]} \times 10^{{{int(match[2])}}}$".replace(">=", r"\ge")
    if text == "-":
        return "--"
    return f"${text}$".replace("<=", r"\le").replace(">=", r"\ge") if text[0] in "-<>" else text
