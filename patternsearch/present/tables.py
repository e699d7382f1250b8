"""The tables that the commands `score`, `top`, `studies`, `simulate` and `standards` print."""

from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model.decoder import Decoder, LogMap, MaxLog
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.present import wording
from patternsearch.present.cells import (
    MISSING,
    cells_of,
    decibels,
    figure_headings,
    order_heading,
    remarks,
    scientific,
)
from patternsearch.present.layout import Row, folded, paragraph, table
from patternsearch.results.candidate import Candidate
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study

#: `score` lists this many weights of a spectrum, and leaves the rest to --json.
_MOST_WEIGHTS_LISTED = 12
#: A pattern is cut to this many characters in front of its spectrum.
_ROOM_BEFORE_A_SPECTRUM = 50
#: A pattern is cut to this many characters in the list of studies, to leave room for the name.
_ROOM_IN_THE_STUDIES = 14
#: A standard with more block sizes than this shows only their range.
_MOST_SIZES_LISTED = 4
#: The columns of `simulate`. With a CRC, the first is shorter, so that a row still fits a line.
_POINT_HEADINGS = ["Eb/N0 (dB)", "frames", "frame errors", "bit errors", "BER", "FER"]
_POINT_HEADINGS_WITH_CRC = ["Eb/N0", "frames", "frame errors", "undetected", *_POINT_HEADINGS[3:]]
#: What a legend calls each decoder.
_DECODER_NAMES: dict[type[Decoder], str] = {LogMap: "log-MAP", MaxLog: "max-log"}


def legend(headings: Sequence[str], decoder: Decoder, ebn0: float) -> str:
    """Return a paragraph on the headings that need it, if any. Floors hold at `ebn0`, in dB."""
    meanings = {
        "sys": "sys: systematic bits sent",
        "count": "count: codewords of weight d_min",
        "floor": wording.floor_legend(ebn0),
        "needs": "needs: the Eb/N0 in dB for the target, only roughly measured unless recommended",
        "diversity": "diversity: the fewest lost hops that stop the decoder",
        "bound": "bound: on the bit error rate",
        "erasure": "erasure: threshold on that channel",
        "dB": f"dB: threshold of {_DECODER_NAMES[type(decoder)]}",
    }
    needed = [meaning for heading, meaning in meanings.items() if heading in headings]
    if not needed:
        return ""
    return paragraph(f"({'; '.join(needed)})")


def scores(link: Link, candidates: Sequence[Candidate]) -> str:
    """Return what `score` prints for one or more candidates of one link."""
    title = paragraph(wording.describe_link_at(link, candidates[0].ebn0))
    figures = figure_headings(candidates)
    if link.has_interleaver:
        figures.insert(figures.index("floor"), "proven to")
        headings = ["sys", *figures]
        footer = "\nCodewords by weight (+: at least)\n"
        footer += "".join(paragraph(_spectrum_text(candidate)) for candidate in candidates)
        footer += "".join(map(paragraph, wording.floor_notes(link)))
    else:
        headings = ["rate", "kind", "d_min1", "z_min2", "d_free_eff", "verdict", *figures]
        notes = [rejection(candidate) for candidate in candidates if candidate.reason]
        notes += wording.lte_hint(link)
        footer = "".join(paragraph(note) for note in notes)
    rows = [
        Row(cells_of(candidate, headings), str(candidate.puncturing), candidate.label or "")
        for candidate in candidates
    ]
    # `score` has no --decoder: its thresholds are always log-MAP's.
    explained = legend(headings, LogMap(), candidates[0].ebn0)
    return f"{title}\n{table(headings, rows)}{explained}{footer}"


def _spectrum_text(candidate: Candidate) -> str:
    """Return the pattern and its spectrum as weight:codewords. A + marks an incomplete count."""
    complete_to = candidate.complete_to or 0
    counts = []
    for line in candidate.spectrum or []:
        mark = "+" if line["weight"] > complete_to else ""
        counts.append(f"{line['weight']}:{line['codewords']}{mark}")
    if len(counts) > _MOST_WEIGHTS_LISTED:
        counts = [*counts[:_MOST_WEIGHTS_LISTED], "(--json has more)"]
    spectrum = " ".join(counts) if counts else "none found"
    return f"{abridged(str(candidate.puncturing), _ROOM_BEFORE_A_SPECTRUM)}  {spectrum}"


def rejection(candidate: Candidate) -> str:
    """Return a sentence on why the candidate is catastrophic or semi-catastrophic."""
    return f"{candidate.puncturing} is {candidate.verdict}: {candidate.reason}."


def selection(study: Study, candidates: Sequence[Candidate], limit: int) -> str:
    """Return what `top` prints: the first `limit` of these candidates of the study."""
    state = f" (partial: {study.status})" if study.is_partial else ""
    title = paragraph(f"Study {study.name}{state}") + paragraph(wording.subject(study))

    shown = candidates[:limit]
    figures = figure_headings(shown)
    if figures == ["P(2)"]:
        # Nothing was assessed, which leaves room for another figure.
        figures.insert(0, "d_free_eff")
    headings = [order_heading(study), "sys", *figures]
    rows = []
    for candidate in shown:
        remark = ", ".join(remarks(candidate, study))
        rows.append(Row(cells_of(candidate, headings), str(candidate.puncturing), remark))

    text = f"{title}\n{table(headings, rows, remark_below=True)}"
    text += legend(headings, study.spec.decoder, study.spec.ebn0)
    if len(candidates) > limit:
        text += f"{len(candidates) - limit} more; --limit shows them.\n"
    return text


def studies(entries: Sequence[dict]) -> str:
    """Return what `studies` prints, given the entries of its JSON."""
    headings = ["status", "search", "code", "size", "rate", "needs", "gain", "pattern"]
    return table(headings, [_study_row(entry) for entry in entries], "name")


def _study_row(entry: dict) -> Row:
    strategy = entry["strategy"]
    if strategy == "exhaustive" and not entry["certified"]:
        # That is the default strategy's name, even where it can't cover every pattern.
        strategy = "heuristic"
    cells = [
        entry["status"],
        strategy,
        str(entry["code"]),
        str(entry["size"]),
        _rate_range(entry["rate"]),
        decibels(entry["need_db"]),
        decibels(entry["gain_db"], signed=True),
        abridged(entry["recommended"] or MISSING, _ROOM_IN_THE_STUDIES),
    ]
    remark = ""
    if entry["replacing"]:
        remark = "partial replacement"
    elif not entry["finished"]:
        remark = "partial"
    return Row(cells, entry["name"], remark)


def _rate_range(text: str) -> str:
    """Return one rate as it is, and a ladder's rates as a range.

    >>> _rate_range("1/2"), _rate_range("1/3,1/2,2/3")
    ('1/2', '1/3..2/3')
    """
    rates = text.split(",")
    return text if len(rates) == 1 else f"{rates[0]}..{rates[-1]}"


def simulation(points: Sequence[SimulatedPoint], by_esn0: bool) -> str:
    """Return what `simulate` prints: a title, and a table by Eb/N0 or Es/N0 for each system."""
    link = points[0].system.link
    first_receiver = wording.describe_receiver(points[0].system)
    title = paragraph(f"{wording.describe_codes(link)}; N = {link.block_bits}; {first_receiver}.")
    title += "".join(paragraph(hint) for hint in wording.lte_hint(link))

    rows_by_system: dict[System, list[Row]] = {}
    for point in points:
        rows_by_system.setdefault(point.system, []).append(_point_row(point, by_esn0))

    sections = [title]
    for system, rows in rows_by_system.items():
        section = "".join(f"{line.strip()}\n" for line in folded(str(system.puncturing)))
        true_rate = system.link.payload_bits / system.frame.bits
        section += f"Frames of {system.frame.bits} bits in all; true rate {true_rate:.4f}.\n"
        receiver = wording.describe_receiver(system)
        if receiver != first_receiver:
            section += paragraph(f"With {receiver}.")
        section += "".join(map(paragraph, wording.detection_notes([system])))
        headings = _POINT_HEADINGS_WITH_CRC if system.link.crc else _POINT_HEADINGS
        if by_esn0:
            headings = [headings[0].replace("Eb", "Es"), *headings[1:]]
        sections.append(section + table(headings, rows, "95% interval of the FER"))
    return "\n".join(sections)


def _point_row(point: SimulatedPoint, by_esn0: bool) -> Row:
    undetected = [] if point.undetected_errors is None else [f"{point.undetected_errors:,}"]
    cells = [
        f"{point.esn0 if by_esn0 else point.ebn0:g}",
        f"{point.frames:,}",
        f"{point.frame_errors:,}",
        *undetected,
        f"{point.bit_errors:,}",
        scientific(point.ber),
        scientific(point.fer),
    ]
    return Row(cells, f"{scientific(point.fer_low)} to {scientific(point.fer_high)}")


def standards(entries: Sequence[dict]) -> str:
    """Return what `standards` prints, given the entries of its JSON."""
    rows = []
    for entry in entries:
        rates = " ".join(entry["rates"]) if entry["rates"] else "any"
        if entry["modulation"] != "bpsk":
            rates += f", {entry['modulation']}"
        rows.append(Row([entry["name"], entry["code"], _sizes_text(entry["sizes"])], rates))
    return table(["--standard", "code", "sizes"], rows, "rates") + "(--json lists every size.)\n"


def _sizes_text(sizes: Sequence[int]) -> str:
    if len(sizes) <= _MOST_SIZES_LISTED:
        return " ".join(map(str, sizes))
    return f"{len(sizes)} from {sizes[0]} to {sizes[-1]}"
