"""The order of the columns in tables that programs read by position. New columns go last."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

Cell = TypeVar("Cell")
#: One row of the database's view `answers`, by the names of its columns.
Answer = Mapping[str, Any]

_AVERAGE = """
    pattern period rate kind systematic_share verdict d_min1 z_min2 d_free_eff p2 rank label bound
    erasure_threshold threshold_db front p3 p4 p5 p6 p7 p8"""
_SPECTRUM = "frame_bits d_min complete_to floor"
_ANSWER = "need_db target_fer decoder scale iterations recommended"
_CODE = "code code2 size interleaver tails"
_FRAME = "frame_bits code_rate modulation channel decoder scale iterations llr_bits llr_step"

#: Those of `Study.to_frame`.
FRAME_COLUMNS = f"{_AVERAGE} {_SPECTRUM} {_ANSWER}".split()
#: Those of an exported CSV. Only a ladder's has `transmission` and `adds`.
CSV_COLUMNS = f"""
    {_AVERAGE} code code2 size ebn0 study interleaver tails {_SPECTRUM} transmission adds
    modulation channel {_ANSWER}""".split()
#: Those of the view `answers`, after `study` and `sweep`.
ANSWER_VIEW_COLUMNS = f"""
    standard {_CODE} rate {_FRAME} target_fer pattern need_db need_low need_high baseline
    baseline_db gain_db gain_low gain_high limit_db d_min p2 threshold_db no_early_stop
    earlier_rungs labels crc_name payload osd osd_crc_bits hops lost_hops baseline_code
    baseline_interleaver baseline_tails effort diversity esn0_db efficiency note""".split()
#: Those of the view `needs`, after `study`.
NEED_VIEW_COLUMNS = f"pattern role {_CODE} {_FRAME} fer ebn0 ebn0_low ebn0_high method".split()


def in_released_order(row: Mapping[str, Cell], order: Sequence[str]) -> dict[str, Cell]:
    """Return the row with its columns in this order, followed by any that the order lacks."""
    return {name: row[name] for name in order if name in row} | dict(row)
