"""The tables of `throughput`, as columns by heading and as text."""

from patternsearch.present import wording
from patternsearch.present.answers import (
    answer_notes,
    setting_columns,
    shared_settings,
)
from patternsearch.present.cells import MISSING, decibels, scientific
from patternsearch.present.layout import Row, columns, paragraph, table
from patternsearch.results.throughput import Harq, Schemes

SCHEMES_LEGEND = (
    "Es/N0 in dB for the target, with the 95% interval; efficiency in payload bits for each "
    "symbol. A scheme without a remark is useful."
)
#: What marks a scheme that isn't useful.
BEATEN = "another carries as much for less"


def schemes_columns(schemes: Schemes) -> dict[str, list[str]]:
    """Return the settings that vary and the figures. The caller adds the studies' names."""
    answers = schemes.answers
    cells = {
        "Es/N0": [decibels(answer["esn0_db"]) for answer in answers],
        "interval": [],
        "efficiency": [f"{answer['efficiency'] or 0:.3f}" for answer in answers],
    }
    for answer in answers:
        interval = MISSING
        if answer["esn0_db"] is not None:
            offset = answer["esn0_db"] - answer["need_db"]
            interval = f"[{answer['need_low'] + offset:.2f},{answer['need_high'] + offset:.2f}]"
        cells["interval"].append(interval)
    return cells | setting_columns(answers)


def scheme_remarks(schemes: Schemes) -> list[str]:
    """Return for each scheme why it isn't useful, or nothing."""
    remarks = []
    for answer in schemes.answers:
        reason = "misses its target" if answer["esn0_db"] is None else BEATEN
        remarks.append("" if schemes.is_useful(answer) else reason)
    return remarks


def harq_columns(harq: Harq) -> dict[str, list[str]]:
    """Return a row for each Es/N0."""
    counts = harq.counts.values()
    cells = {
        "Es/N0": [f"{esn0:g}" for esn0 in harq.counts],
        "throughput": [f"{count.throughput:.3f}" for count in counts],
        "baseline": [f"{count.throughput:.3f}" for count in harq.baseline_counts.values()],
        "transmissions": [f"{count.transmissions:.2f}" for count in counts],
        "residual FER": [_residual_cell(count.residual_fer, count.frames) for count in counts],
        "frames": [f"{count.frames:,}" for count in counts],
    }
    return {heading: column for heading, column in cells.items() if column}


def _residual_cell(fer: float, frames: int) -> str:
    """Return a counted rate, or where no frame was lost, its 95% bound by the rule of three."""
    return scientific(fer) if fer else f"<{3 / frames:.1e}"


def harq_legend(harq: Harq) -> str:
    """Return what the figures of hybrid ARQ mean."""
    ends = "passes its CRC" if harq.study.link.crc else "is right"
    return (
        "Counted. Es/N0 in dB; throughput in payload bits for each symbol. A frame gets further "
        f"transmissions until it {ends}, and keeps the earlier ones."
    )


def throughput_table(result: Harq | Schemes) -> str:
    """Return what `throughput` prints."""
    if isinstance(result, Harq):
        title = paragraph(f"Ladder {result.study.name}. {wording.subject(result.study)}")
        return title + columns(harq_columns(result)) + paragraph(f"({harq_legend(result)})")
    answers, cells = result.answers, schemes_columns(result)
    rows = [
        Row([column[index] for column in cells.values()], answer["study"], remark)
        for index, (answer, remark) in enumerate(zip(answers, scheme_remarks(result), strict=True))
    ]
    text = paragraph(f"With {shared_settings(answers)}.")
    text += table(list(cells), rows, "study", remark_below=True) + paragraph(f"({SCHEMES_LEGEND})")
    return text + "".join(map(paragraph, answer_notes(answers)))
