"""The answers of several studies, as one short table.

Settings that all the answers share are said once, above the table. Only those that tell the answers
apart get a column.
"""

from collections.abc import Sequence
from typing import Any

from patternsearch.errors import abridged
from patternsearch.model.tails import describe_tails
from patternsearch.present.cells import MISSING, decibels, fer_text
from patternsearch.present.curve_tables import gain_cell
from patternsearch.present.layout import Row, paragraph, table
from patternsearch.present.wording import describe_detection
from patternsearch.results.columns import Answer
from patternsearch.results.curve import Gain
from patternsearch.settings.crcs import parse_crc
from patternsearch.settings.fields import DECODER_FIELDS, LINK_FIELDS

#: What the table's figures mean.
ANSWER_LEGEND = (
    "In dB of Eb/N0, but for Es/N0; eff. is the payload bits for each symbol. The gain is over the "
    "strongest baseline, with its 95% interval; it is exactly 0 where that baseline won."
)
#: These get a column whenever they vary, even if they follow from another setting.
MAIN_SETTINGS = ("size", "rate", "modulation", "channel", "target_fer")
#: All the settings that can tell answers apart. An earlier one is preferred for that.
_SETTINGS = tuple(
    dict.fromkeys(
        [
            *MAIN_SETTINGS,
            "crc_name",
            "payload",
            *(field.key for field in DECODER_FIELDS),
            "standard",
            "code",
            "tails",
            *(field.key for field in LINK_FIELDS),
        ]
    )
)
#: The headings that are shorter than their settings' names.
_HEADINGS = {"frame_bits": "bits", "target_fer": "FER", "crc_name": "CRC"}
#: The settings that a sentence calls by another name than their keys.
_NAMES = {"crc_name": "CRC", "osd": "OSD of order"}
#: A cell is cut to this many characters, so that a row fits on a line.
_CELL_ROOM = 20


def whole_setting_text(setting: str, value: Any) -> str:
    """Return a setting's value as text of any length."""
    if value is None:
        return MISSING
    if setting == "target_fer":
        return fer_text(value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def setting_text(setting: str, value: Any) -> str:
    """Return a setting's value as a cell or a label shows it."""
    return abridged(whole_setting_text(setting, value), _CELL_ROOM)


def count_distinct(answers: Sequence[Answer], *settings: str) -> int:
    """Return how many different combinations of these settings' values the answers have."""
    return len({tuple(answer[setting] for setting in settings) for answer in answers})


def distinguishing_settings(answers: Sequence[Answer], known: Sequence[str] = ()) -> list[str]:
    """Return the settings that tell the answers apart, further than the `known` ones do.

    A setting is left out if it follows from those before it, as a code may from its standard.
    """
    found: list[str] = []
    for setting in _SETTINGS:
        distinct_before = count_distinct(answers, *known, *found)
        if count_distinct(answers, *known, *found, setting) > distinct_before:
            found.append(setting)
    return found


def varying_settings(answers: Sequence[Answer]) -> list[str]:
    """Return every setting in which some of the answers differ."""
    return [setting for setting in _SETTINGS if count_distinct(answers, setting) > 1]


def _needs_saying(answer: Answer, setting: str) -> bool:
    """Return whether an answer has this setting, and it doesn't just repeat another."""
    if setting == "payload":
        return bool(answer["payload"] != answer["size"])
    if setting == "osd_crc_bits":
        return False  # `answer_notes` says it.
    if setting == "code2":
        return bool(answer["code2"] != answer["code"])
    return bool(answer[setting])


def shared_settings(answers: Sequence[Answer]) -> str:
    """Return the settings that all the answers share, such as "size 512, rate 1/2"."""
    first = answers[0]
    shared = []
    for setting in _SETTINGS:
        if count_distinct(answers, setting) == 1 and _needs_saying(first, setting):
            shared.append(
                f"{_NAMES.get(setting, setting)} {whole_setting_text(setting, first[setting])}"
            )
    return ", ".join(shared)


def settings_beyond_the_columns(answers: Sequence[Answer]) -> list[str]:
    """Return for each answer the settings that are neither shared nor whole in a column.

    With these, a table says all that it takes to rebuild each answer. The text may be empty.
    """
    with_a_column = _settings_with_a_column(answers)
    varying = varying_settings(answers)
    texts = []
    for answer in answers:
        phrases = []
        for setting in varying:
            text = whole_setting_text(setting, answer[setting])
            is_shown = setting in with_a_column and text == setting_text(setting, answer[setting])
            if not is_shown and _needs_saying(answer, setting):
                phrases.append(f"{_NAMES.get(setting, setting)} {text}")
        texts.append(", ".join(phrases))
    return texts


def answer_notes(answers: Sequence[Answer]) -> list[str]:
    """Return the sentences that follow a table of answers: on their CRCs and their baselines."""
    notes = []
    for answer in answers:
        if answer["crc_name"]:
            crc_bits = parse_crc(answer["crc_name"]).bits
            note = describe_detection(crc_bits, crc_bits - (answer["osd_crc_bits"] or 0))
            notes.append((note, answer["study"]))
    if len({note for note, _ in notes}) == 1 and len(notes) == len(answers):
        return [notes[0][0], *_baseline_notes(answers)]
    return [
        *(f"{study}: {note}" for note, study in dict.fromkeys(notes)),
        *_baseline_notes(answers),
    ]


def _baseline_notes(answers: Sequence[Answer]) -> list[str]:
    """Return sentences on the baselines whose code, interleaver or tails aren't their answers'."""
    studies_by_difference: dict[str, list[str]] = {}
    for answer in answers:
        difference = _baseline_difference(answer)
        if difference:
            studies_by_difference.setdefault(difference, []).append(answer["study"])
    notes = []
    for difference, studies in studies_by_difference.items():
        where = "" if len(studies) == len(answers) else f" in {', '.join(dict.fromkeys(studies))}"
        notes.append(f"Unlike the answer, the baseline{where} has {difference}.")
    return notes


def _baseline_difference(answer: Answer) -> str:
    """Return what the baseline has in place of the answer's own, or "" if they share a link."""
    phrases = []
    for setting in ("code", "interleaver", "tails"):
        value = answer[f"baseline_{setting}"]
        if value is None or value == answer[setting]:
            continue
        phrases.append(describe_tails(value) if setting == "tails" else f"the {setting} {value}")
    return " and ".join(phrases)


def answer_warnings(answers: Sequence[Answer]) -> list[str]:
    """Return the warning that is stored with each study, if any, behind the study's name."""
    notes = (f"{answer['study']}: {answer['note']}" for answer in answers if answer["note"])
    return list(dict.fromkeys(notes))  # A ladder has a row for each rung.


def setting_columns(answers: Sequence[Answer]) -> dict[str, list[str]]:
    """Return the settings that vary, and the frames' lengths, as columns by heading."""
    cells = {}
    for setting in (*_settings_with_a_column(answers), "frame_bits"):
        heading = _HEADINGS.get(setting, setting)
        cells[heading] = [setting_text(setting, answer[setting]) for answer in answers]
    return cells


def answer_columns(answers: Sequence[Answer]) -> dict[str, list[str]]:
    """Return the settings that vary and the figures, as columns by heading.

    A column that would be empty is left out. The caller adds the patterns and the studies' names.
    """
    cells = setting_columns(answers)
    cells["needs"] = [decibels(answer["need_db"]) for answer in answers]
    cells["Es/N0"] = [decibels(answer["esn0_db"]) for answer in answers]
    cells["eff."] = [decibels(answer["efficiency"]) for answer in answers]
    cells["div."] = [setting_text("diversity", answer["diversity"]) for answer in answers]
    cells["gain"] = [gain_cell(_gain_of(answer)) for answer in answers]
    cells["limit"] = [decibels(answer["limit_db"]) for answer in answers]
    cells["threshold"] = [decibels(answer["threshold_db"]) for answer in answers]
    return {heading: column for heading, column in cells.items() if set(column) != {MISSING}}


def _settings_with_a_column(answers: Sequence[Answer]) -> list[str]:
    shown = set(distinguishing_settings(answers))
    shown.update(setting for setting in MAIN_SETTINGS if count_distinct(answers, setting) > 1)
    # The payload may follow from the size, yet a reader can't tell how.
    differs_from_size = any(_needs_saying(answer, "payload") for answer in answers)
    if differs_from_size and count_distinct(answers, "payload") > 1:
        shown.add("payload")
    return [setting for setting in _SETTINGS if setting in shown]


def _gain_of(answer: Answer) -> Gain | None:
    if answer["gain_db"] is None:
        return None
    return Gain(answer["gain_db"], answer["gain_low"], answer["gain_high"])


def answers_table(answers: Sequence[Answer]) -> str:
    """Return what `answers` prints: the shared settings, and then a row for each answer."""
    cells = answer_columns(answers)
    cells["pattern"] = [abridged(answer["pattern"] or MISSING, _CELL_ROOM) for answer in answers]
    rows = []
    for index, answer in enumerate(answers):
        rows.append(Row([column[index] for column in cells.values()], answer["study"]))
    text = paragraph(f"With {shared_settings(answers)}.") + table(list(cells), rows, "study")
    if "gain" in cells:
        text += paragraph(f"({ANSWER_LEGEND} --json has the whole patterns.)")
    return text + "".join(map(paragraph, answer_notes(answers)))
