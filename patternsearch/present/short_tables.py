"""The table of a few candidates, in the answer of a study that has no curves."""

from collections.abc import Callable, Iterator, Sequence

from patternsearch.errors import abridged
from patternsearch.present.cells import cells_of, figure_headings, order_heading, remarks
from patternsearch.present.layout import Row, table
from patternsearch.present.tables import legend
from patternsearch.results.candidate import Candidate
from patternsearch.results.shapes import Ladder, Search
from patternsearch.results.shortlist import best_systematic
from patternsearch.results.study import MOST_ROWS, Study
from patternsearch.results.transmissions import transmissions

#: Patterns are cut before a table goes below this many rows.
_FEWEST_WHOLE_ROWS = 3
#: A pattern that must be cut keeps this many characters, which leaves room for its remark.
_CUT_PATTERN_ROOM = 24
#: A second table has a row for each rung again, so only a ladder this short gets one.
_MOST_RUNGS_WITH_TRANSMISSIONS = MOST_ROWS // 2


def short_tables(study: Study, short_list: Callable[[int], list[Candidate]]) -> Iterator[str]:
    """Yield ever shorter versions of the table. Rows are dropped first, and then patterns cut.

    `short_list(most)` returns the candidates for a table that should have at most so many rows.
    """
    for most_rows in range(MOST_ROWS, _FEWEST_WHOLE_ROWS - 1, -1):
        text = _candidate_table(study, short_list(most_rows), cut_patterns=False)
        if isinstance(study, Ladder) and len(study.chosen) <= _MOST_RUNGS_WITH_TRANSMISSIONS:
            text += _transmission_table(study)
        yield text
    for most_rows in range(MOST_ROWS, 0, -1):
        yield _candidate_table(study, short_list(most_rows), cut_patterns=True)


def _candidate_table(study: Study, candidates: Sequence[Candidate], cut_patterns: bool) -> str:
    """Return the table with its legend. With `cut_patterns`, each row takes one line."""
    headings = [order_heading(study), "sys", *_main_figures(candidates)]
    systematic = best_systematic(study) if isinstance(study, Search) else None
    rows = []
    for candidate in candidates:
        phrases = remarks(candidate, study)
        if systematic is not None and candidate.puncturing == systematic.puncturing:
            phrases.append("best fully systematic")
        pattern = str(candidate.puncturing)
        if cut_patterns:
            pattern = abridged(pattern, _CUT_PATTERN_ROOM)
        rows.append(Row(cells_of(candidate, headings), pattern, ", ".join(phrases)))
    text = table(headings, rows, remark_below=not cut_patterns)
    return text + legend(headings, study.spec.decoder, study.spec.ebn0)


def _main_figures(candidates: Sequence[Candidate]) -> list[str]:
    """Return the figures' headings. An assessment for the average interleaver needs only two."""
    headings = figure_headings(candidates)
    if "dB" in headings and "floor" not in headings:
        floor_heading = "bound" if "bound" in headings else "P(2)"
        return [floor_heading, "dB"]
    return headings


def _transmission_table(ladder: Ladder) -> str:
    """Return a table of the bits that each transmission adds."""
    rows = []
    for number, sent in enumerate(transmissions([rung.system for rung in ladder.chosen]), start=1):
        bits_a_period = sent.added.count("1")
        rate = sent.rung.puncturing.rate_on(sent.rung.link)
        rows.append(Row([str(number), str(rate), str(bits_a_period)], sent.added))
    return table(["transmission", "rate", "bits a period"], rows, "bits added")
