"""The commands' results as tables."""

import re
from collections.abc import Callable, Iterator, Sequence

from patternsearch.errors import abridged
from patternsearch.model.decoder import Decoder, LogMap
from patternsearch.model.link import Link
from patternsearch.present import wording
from patternsearch.present.answers import decibels
from patternsearch.present.cells import COLUMNS, figure_headings, order_heading, remarks, scientific
from patternsearch.present.layout import Row, folded, paragraph, table
from patternsearch.results.candidate import Candidate
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.shortlist import best_systematic
from patternsearch.results.study import MOST_ROWS, Study
from patternsearch.results.transmissions import transmissions

_MOST_LINES_OF_A_SPECTRUM, _MOST_SIZES_LISTED, _PATTERN_ROOM = 12, 4, 14


def legend(headings: Sequence[str], decoder: Decoder) -> str:
    meanings = {
        "sys": "sys: systematic bits sent",
        "count": "count: codewords of weight d_min",
        "floor": wording.IDEAL_FLOOR,
        "needs": "needs: dB for the target, which is rough for those that lost",
        "bound": "bound: on the bit error rate",
        "erasure": "erasure: threshold on that channel",
        "dB": f"dB: threshold of {decoder.name.replace('map', 'MAP')}",
    }
    text = "; ".join(meaning for heading, meaning in meanings.items() if heading in headings)
    return paragraph(f"({text})") if text else ""


def _candidates(
    headings: Sequence[str], candidates: Sequence[Candidate], study: Study | None = None
) -> str:
    rows = [
        Row(
            [COLUMNS[heading](candidate) for heading in headings],
            candidate.pattern,
            ", ".join(remarks(candidate, study)) if study else candidate.label or "",
        )
        for candidate in candidates
    ]
    return table(headings, rows) + legend(headings, study.spec.decoder if study else LogMap())


def scores(link: Link, candidates: Sequence[Candidate]) -> str:
    title, figures = paragraph(wording.describe_link(link)), figure_headings(candidates)
    if link.has_interleaver:
        figures.insert(figures.index("floor"), "proven to")
        spectra = "".join(paragraph(_spectrum(candidate)) for candidate in candidates)
        return (
            f"{title}\n{_candidates(['sys', *figures], candidates)}\nCodewords by weight (+: at "
            f"least)\n{spectra}"
        )
    first = ["rate", "kind", "d_min1", "z_min2", "d_free_eff", "verdict"]
    notes = [*(rejection(c) for c in candidates if c.reason), *wording.lte_hint(link)]
    return f"{title}\n{_candidates(first + figures, candidates)}{''.join(map(paragraph, notes))}"


def _spectrum(candidate: Candidate) -> str:
    lines, proven = candidate.spectrum or [], candidate.complete_to or 0
    counts = [
        f"{line['weight']}:{line['codewords']}{'+' * (line['weight'] > proven)}" for line in lines
    ]
    rest = ["(--json has more)"] * (len(counts) > _MOST_LINES_OF_A_SPECTRUM)
    return (
        f"{abridged(candidate.pattern, 50)}  "
        f"{' '.join(counts[:_MOST_LINES_OF_A_SPECTRUM] + rest) or 'none found'}"
    )


def rejection(candidate: Candidate) -> str:
    return f"{candidate.pattern} is {candidate.verdict}: {candidate.reason}."


def selection(study: Study, candidates: Sequence[Candidate], shown: int) -> str:
    state = f" (partial: {study.status})" if study.is_partial else ""
    title = paragraph(f"Study {study.name}{state}") + paragraph(wording.subject(study))
    first = [order_heading(study), "sys"]
    figures = figure_headings(candidates[:shown])
    rest = f"{len(candidates) - shown} more; --limit shows them.\n" * (len(candidates) > shown)
    headings = first + ["d_free_eff"] * (figures == ["P(2)"]) + figures
    return f"{title}\n{_candidates(headings, candidates[:shown], study)}{rest}"


def studies(listed: Sequence[dict]) -> str:
    headings = ["status", "search", "code", "size", "rate", "needs", "gain", "pattern"]
    rows = [
        Row(
            [
                entry["status"],
                entry["strategy"]
                if entry["certified"]
                else entry["strategy"].replace("exhaustive", "heuristic"),
                *(str(entry[key]) for key in ("code", "size")),
                re.sub(",.*,|,", "..", entry["rate"]),
                *(decibels(entry["need_db"]), decibels(entry["gain_db"], "+")),
                abridged(entry["recommended"] or "-", _PATTERN_ROOM),
            ],
            entry["name"],
            "partial replacement" if entry["replacing"] else "partial" * (not entry["finished"]),
        )
        for entry in listed
    ]
    return table(headings, rows, "name")


def simulation(points: Sequence[SimulatedPoint]) -> str:
    link, first = points[0].system.link, wording.describe_receiver(points[0].system)
    parts = [paragraph(f"{link.describe_codes()}; N = {link.size}; {first}.")]
    parts[0] += "".join(map(paragraph, wording.lte_hint(link)))
    headings = ["Eb/N0 (dB)", "frames", "frame errors", "bit errors", "BER", "FER"]
    for system in dict.fromkeys(point.system for point in points):
        pattern = system.pattern
        bits = system.frame.bits
        receiver = wording.describe_receiver(system)
        rows = [
            Row(
                [
                    f"{point.ebn0:g}",
                    *(f"{n:,}" for n in (point.frames, point.frame_errors, point.bit_errors)),
                    *map(scientific, (point.ber, point.fer)),
                ],
                f"{scientific(point.fer_low)} to {scientific(point.fer_high)}",
            )
            for point in points
            if point.system == system
        ]
        name = "\n".join(line.strip() for line in folded(pattern))
        title = f"{name}\nFrames of {bits} bits in all; true rate {link.size / bits:.4f}.\n"
        if receiver != first:
            title += paragraph(f"With {receiver}.")
        parts.append(title + table(headings, rows, "95% interval of the FER"))
    return "\n".join(parts)


def short_tables(study: Study, listed: Callable[[int], list[Candidate]]) -> Iterator[str]:
    """A few candidates. Alternatives are cut first, and then long patterns."""
    for is_whole in (True, False):
        for most in range(MOST_ROWS, 2 if is_whole else 0, -1):
            yield _short_table(study, listed(most), is_whole)


def _short_table(study: Study, shown: Sequence[Candidate], is_whole: bool) -> str:
    figures = figure_headings(shown)
    if "dB" in figures and "floor" not in figures:
        figures = ["bound" if "bound" in figures else "P(2)", "dB"]
    headings, rows = [order_heading(study), "sys", *figures], []
    systematic = None if study.chosen[1:] else best_systematic(study)
    for candidate in shown:
        words = remarks(candidate, study)
        words += ["best fully systematic"] * bool(
            systematic and systematic.pattern == candidate.pattern
        )
        pattern = candidate.pattern if is_whole else abridged(candidate.pattern, 24)
        rows.append(
            Row([COLUMNS[heading](candidate) for heading in headings], pattern, ", ".join(words))
        )
    text = table(headings, rows, remark_below=is_whole) + legend(headings, study.spec.decoder)
    if is_whole and 2 < 2 * len(study.chosen) <= MOST_ROWS:
        steps = [
            Row([str(number), str(rung.rate), str(added.count("1"))], added)
            for number, (rung, added, _) in enumerate(transmissions(study.chosen), 1)
        ]
        text += table(["transmission", "rate", "bits a period"], steps, "bits added")
    return text


def standards(listed: Sequence[dict]) -> str:
    rows = [
        Row(
            [each["name"], each["code"], _some_sizes(each["sizes"])],
            " ".join(each["rates"] or ["any"])
            + f", {each['modulation']}" * (each["modulation"] != "bpsk"),
        )
        for each in listed
    ]
    return table(["--standard", "code", "sizes"], rows, "rates") + "(--json lists every size.)\n"


def _some_sizes(sizes: Sequence[int]) -> str:
    is_few = len(sizes) <= _MOST_SIZES_LISTED
    return " ".join(map(str, sizes)) if is_few else f"{len(sizes)} from {sizes[0]} to {sizes[-1]}"
