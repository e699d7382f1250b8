"""Candidates and a sweep's answers as a booktabs table, for pdfLaTeX with its default fonts."""

import re
import unicodedata
from collections.abc import Sequence

from pylatexenc import latexencode  # type: ignore[import-untyped]

from patternsearch.exporting.export import Export
from patternsearch.model.tails import describe_tails
from patternsearch.present.answers import (
    ANSWER_LEGEND,
    answer_columns,
    answer_notes,
    settings_beyond_the_columns,
    shared_settings,
)
from patternsearch.present.cells import COLUMNS, figure_headings
from patternsearch.present.wording import detection_notes, floor_notes, link_phrases_without
from patternsearch.results.columns import Answer
from patternsearch.settings.fields import CODE, INTERLEAVER, SIZE, TAILS, describe_decoder

#: The heading in LaTeX of each of `COLUMNS`.
_HEADINGS = {
    "rank": "Rank",
    "rate": "Rate",
    "d_free_eff": r"$d_\mathrm{free,eff}$",
    "P(2)": "$P(2)$",
    "bound": "Bound",
    "bits": "Bits",
    "d_min": r"$d_\mathrm{min}$",
    "count": "Words",
    "floor": "Floor",
    "diversity": "Div.",
    "needs": "Needs (dB)",
    "erasure": r"$\varepsilon^*$",
    "dB": r"Thr.\ (dB)",
}
# The digits of a pattern that fit on one line of the first column.
_LINE_DIGITS = 24
# A pattern on one line also has the commas between its three rows.
_LINE_CHARACTERS = _LINE_DIGITS + 2

# pylatexenc also knows letters that need other fonts or packages, at which pdfLaTeX would stop.
# Beyond ASCII the default fonts have these letters, and these accents on an ASCII letter: grave,
# acute, circumflex, tilde, macron, breve, dot, diaeresis, ring, double acute, caron and cedilla.
_DEFAULT_FONTS_LETTERS = "ŁłØøÆæŒœß"
_DEFAULT_FONTS_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
# As pylatexenc leaves these, the default fonts would show a dash or curly quotes.
_MISPRINTED_ASCII = {"|": r"\textbar", '"': r"\texttt{\char34}", "`": r"\textasciigrave"}


def as_latex(export: Export) -> str:
    """Return a table with a row for each candidate."""
    figures = figure_headings(export.candidates)
    columns = ["rank", "rate"]
    if "P(2)" in figures:
        columns.append("d_free_eff")
    columns += figures

    rows = []
    for candidate in export.candidates:
        pattern = _pattern_cell(candidate.pattern)
        if candidate.recommended:
            pattern += "$^*$"
        rows.append([pattern, *(_figure_cell(COLUMNS[column](candidate)) for column in columns)])
    headings = ["Pattern", *(_HEADINGS[column] for column in columns)]
    return _table(_caption(export, columns), headings, rows, _family_notes(export))


def _family_notes(export: Export) -> list[str]:
    """Return a note for each row that is of the pseudo-random family: its name and polynomials."""
    names_all = export.study is None or export.study.spec.strategy == "pseudo-random"
    notes = []
    for number, candidate in enumerate(export.candidates, 1):
        if candidate.m_sequences and (names_all or candidate.label):
            polynomials = re.sub(r"1\+\S+", _as_formula, candidate.m_sequences)
            label = f"{candidate.label}, with " if candidate.label else ""
            notes.append(f"Row {number}: {label}parity rows {polynomials}.")
    return notes


def _as_formula(polynomial: re.Match[str]) -> str:
    return "$" + re.sub(r"\^(\d+)", r"^{\1}", polynomial[0]) + "$"


def _caption(export: Export, columns: Sequence[str]) -> str:
    """Return what the figures were computed for, and a legend to the columns."""
    link = export.link
    title = "Puncturing patterns"
    if export.study:
        title += f" of the study {_escaped(export.study.name)}"
    distinct_codes = dict.fromkeys(link.codes)
    codes = " and ".join(f"{code}, ${code.polynomials}$" for code in distinct_codes)
    setting = "; ".join([_operating_point(export), *_setting_phrases(export)])

    caption = f"{title}: code {codes};\n  $N = {link.block_bits}$, {setting}."
    notes = detection_notes(export.systems)
    if "floor" in columns:
        notes += floor_notes(link)
    caption = " ".join([caption, *map(_escaped, notes)])
    if "erasure" in columns and "dB" in columns:
        caption += (
            r" The thresholds are for the erasure ($\varepsilon^*$) and the Gaussian channel."
        )
    if any(candidate.recommended for candidate in export.candidates):
        caption += " The star marks the recommendation."
    return caption


def _operating_point(export: Export) -> str:
    """Return the Eb/N0 of the figures, and the target of the required Eb/N0 if there is one."""
    ebn0 = rf"$E_b/N_0 = {export.ebn0:g}$\,dB"
    target_fer = export.candidates[0].target_fer
    if not target_fer:
        return ebn0
    target = _figure_cell(f"{target_fer:.1e}")
    return f"needs at a frame error rate of {target}, floors at {ebn0}"


def _setting_phrases(export: Export) -> list[str]:
    """Return the interleaver, the tails, the channel and the decoder, where they matter."""
    link = export.link
    phrases = []
    if link.has_interleaver:
        phrases += [f"interleaver {link.interleaver.name}", describe_tails(link.tails)]
        phrases += link_phrases_without(link, CODE, SIZE, INTERLEAVER, TAILS)
        phrases.append(describe_decoder(export.decoder))
    else:
        phrases += link_phrases_without(link, CODE, SIZE)
        if export.decoder.takes_scale:
            # A threshold depends on the scale, but not on the iterations.
            phrases.append(str(export.decoder))
    return [_breakable(phrase) for phrase in phrases]


def _breakable(text: str) -> str:
    """Return text as LaTeX, with a space after each comma, where a long list can then break."""
    return _escaped(re.sub(",(?! )", ", ", text))


def answers_as_latex(answers: Sequence[Answer]) -> str:
    """Return a table with a row for each answer of a sweep."""
    columns = answer_columns(answers)
    rows = []
    for index, answer in enumerate(answers):
        cells = [_escaped(column[index]) for column in columns.values()]
        rows.append([_pattern_cell(answer["pattern"] or "-"), *cells])
    title = _breakable(f"Puncturing patterns with {shared_settings(answers)}.")
    caption = " ".join([title, *map(_escaped, [ANSWER_LEGEND, *answer_notes(answers)])])
    notes = [
        _breakable(f"Row {number}: {settings}.")
        for number, settings in enumerate(settings_beyond_the_columns(answers), 1)
        if settings
    ]
    return _table(caption, ["Pattern", *map(_escaped, columns)], rows, notes)


def _table(
    caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str] = ()
) -> str:
    """Return the table's environment, with the notes below the rows. All is LaTeX already."""
    alignments = "l" + "r" * (len(headings) - 1)
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\caption{" + caption + "}",
        r"\begin{tabular}{" + alignments + "}",
        r"\toprule",
        " & ".join(headings) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        *(rf"\par\smallskip{{\raggedright {note}\par}}" for note in notes),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _pattern_cell(pattern: str) -> str:
    """Return a pattern on one line if that fits a page, and else with each row on its own lines."""
    if len(pattern) <= _LINE_CHARACTERS:
        return _typewritten(pattern)
    lines = re.findall(rf"[^,]{{1,{_LINE_DIGITS}}},?", pattern)
    stacked = r"\\".join(map(_typewritten, lines))
    return r"\begin{tabular}{@{}l@{}}" + stacked + r"\\[2pt]\end{tabular}"


def _typewritten(text: str) -> str:
    return r"\texttt{" + text + "}"


def _figure_cell(text: str) -> str:
    r"""Return a cell of the terminal's tables, with powers, signs and relations as mathematics.

    >>> print(_figure_cell(">=1.20e-07"), _figure_cell("<=14"), _figure_cell("-"))
    $\ge1.20 \times 10^{-7}$ $\le14$ --
    """
    if text == "-":
        return "--"
    scientific = re.fullmatch(r"(.+)e([+-]\d+)", text)
    if scientific:
        mantissa, exponent = scientific.groups()
        formula = rf"{mantissa} \times 10^{{{int(exponent)}}}"
    elif text[0] in "-<>":
        formula = text
    else:
        return text
    return "$" + formula.replace("<=", r"\le").replace(">=", r"\ge") + "$"


def _escaped(text: str) -> str:
    r"""Return LaTeX that prints the text. A letter that the fonts lack becomes its Unicode number.

    >>> print(_escaped("5% é Þ"))
    5\% \'e {[U+00DE]}
    """
    encoder = latexencode.UnicodeToLatexEncoder(
        conversion_rules=[
            latexencode.UnicodeToLatexConversionRule(
                latexencode.RULE_CALLABLE, _default_fonts_rule
            ),
            "defaults",
        ],
        replacement_latex_protection="braces-after-macro",
        unknown_char_policy=_unicode_number,
    )
    return encoder.unicode_to_latex(text)


def _default_fonts_rule(text: str, position: int) -> tuple[int, str] | None:
    """Return the characters consumed and their LaTeX, or None to leave it to pylatexenc's table."""
    character = text[position]
    if character in _MISPRINTED_ASCII:
        return 1, _MISPRINTED_ASCII[character]
    if not _is_in_default_fonts(character):
        return 1, _unicode_number(character)
    return None


def _is_in_default_fonts(character: str) -> bool:
    if character.isascii():
        return character.isprintable()
    if character in _DEFAULT_FONTS_LETTERS:
        return True
    parts = unicodedata.normalize("NFD", character)
    if len(parts) != 2:
        return False
    letter, accent = parts[0], parts[1]
    return letter.isascii() and letter.isalpha() and accent in _DEFAULT_FONTS_ACCENTS


def _unicode_number(character: str) -> str:
    # The braces keep LaTeX from reading the brackets as an optional argument.
    return f"{{[U+{ord(character):04X}]}}"
