"""The rows behind the views `answers` and `needs`. All of them follow from a study.

An answer is written once, when its study finishes, so it never changes with a later definition of
a figure. Only the needs grow, as `curve` adds to a study.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import sqlalchemy as sa

from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import COUNTED, ESTIMATED, Curve, Need
from patternsearch.results.study import FINISHED, INTERRUPTED, Comparison, Study
from patternsearch.settings.fields import decoder_values, field_values
from patternsearch.store import rows
from patternsearch.store.tables import answer_rows, candidates, need_rows, studies

Row = dict[str, Any]

# The attributes of the chosen candidate that its answer repeats.
_CHOSEN_FIGURES = (
    "pattern",
    "d_min",
    "p2",
    "threshold_db",
    "period",
    "kind",
    "systematic_share",
    "floor",
    "diversity",
)


def _frame_columns(block_bits: int, frame_bits: int | None) -> Row:
    return {"frame_bits": frame_bits, "code_rate": block_bits / frame_bits if frame_bits else None}


def _system_columns(system: System) -> Row:
    """Return a system's fields, with a listed interleaver by its name."""
    return field_values(system) | {"interleaver": system.link.interleaver.name}


def answers_of(study: Study) -> list[Row]:
    """Return a row for each rate. For a study that recommends nothing it has only the settings."""
    by_rate = itertools.zip_longest(study.spec.rates, study.chosen, study.against_baselines())
    answers = []
    for rung, (rate, chosen, comparison) in enumerate(by_rate):
        row: Row = dict.fromkeys(column.name for column in answer_rows.columns)
        row |= _what_was_asked(study, chosen) | {"rung": rung, "rate": str(rate)}
        if chosen is not None:
            row |= {name: getattr(chosen, name) for name in _CHOSEN_FIGURES}
        if comparison is not None and study.target_fer is not None:
            row |= _measured_columns(comparison, study.target_fer)
        answers.append(row)
    return answers


def _what_was_asked(study: Study, chosen: Candidate | None) -> Row:
    """Return the columns of an answer that tell its system, its frame and its target."""
    if chosen is not None:
        row = _system_columns(chosen.system)
        frame_bits = chosen.frame_bits
        row["efficiency"] = chosen.system.frame.efficiency if frame_bits else None
    else:
        row = study.field_values() | decoder_values(study.spec.decoder)
        row["interleaver"] = study.link.interleaver.name
        has_conventional = study.baselines and not study.is_ladder
        frame_bits = study.baselines[0].frame_bits if has_conventional else None
    row |= _frame_columns(study.link.block_bits, frame_bits)
    settings = study.settings
    return row | {
        name: settings.get(name) for name in ("standard", "iterations", "target_fer", "effort")
    }


def _measured_columns(comparison: Comparison, target_fer: float) -> Row:
    """Return the required Eb/N0, the baseline and its own, the gain, and the theoretical limit."""
    from patternsearch.measure.limit import least_ebn0  # Slow to import.

    ours, theirs, gain = comparison
    need = ours.need(target_fer)
    limit = least_ebn0(ours.system.frame, target_fer)
    row: Row = {
        "need_db": need.ebn0,
        "esn0_db": None if need.ebn0 is None else ours.system.esn0(need.ebn0),
        "need_low": need.ebn0_low,
        "need_high": need.ebn0_high,
        "baseline": theirs.pattern,
        "baseline_code": str(theirs.link.code),
        "baseline_interleaver": theirs.link.interleaver.name,
        "baseline_tails": theirs.link.tails,
        "baseline_db": theirs.need(target_fer).ebn0,
        "limit_db": round(limit, 3) if math.isfinite(limit) else None,
    }
    if gain is not None:
        row |= {"gain_db": gain.db, "gain_low": gain.low, "gain_high": gain.high}
    return row


def _role(curve: Curve, study: Study) -> str:
    """Return the part that a curve's pattern has in the study's answer, under any decoder."""
    for role, playing in (("recommended", study.chosen), ("baseline", study.rivals)):
        for candidate in playing:
            if candidate.puncturing == curve.system.puncturing and candidate.link == curve.link:
                return role
    return "other"


def _method(curve: Curve, need: Need) -> str | None:
    if need.ebn0 is None:
        return None
    return COUNTED if curve.is_counted(need.ebn0) else ESTIMATED


def _needs_of(study: Study) -> list[Row]:
    """Return a row for each listed frame error rate of each of the study's curves."""
    needs: list[Row] = []
    for curve in (*study.curves, *study.added_curves):
        shared = _system_columns(curve.system) | {"pattern": curve.pattern}
        shared |= _frame_columns(curve.link.block_bits, curve.frame_bits)
        shared["role"] = _role(curve, study)
        for need in curve.needs:
            place = {"position": len(needs) + 1, "method": _method(curve, need)}
            esn0 = None if need.ebn0 is None else curve.system.esn0(need.ebn0)
            needs.append(shared | asdict(need) | place | {"esn0": esn0})
    return needs


def _rewrite(connection: sa.Connection, table: sa.Table, study_id: int, new: Sequence[Row]) -> None:
    connection.execute(table.delete().filter_by(study_id=study_id))
    if new:
        connection.execute(table.insert(), [row | {"study_id": study_id} for row in new])


def write_answers(connection: sa.Connection, study_id: int, study: Study) -> None:
    """Write the answers and the needs of a study that has just finished."""
    _rewrite(connection, answer_rows, study_id, answers_of(study))
    _rewrite(connection, need_rows, study_id, _needs_of(study))


def _stored_study(connection: sa.Connection, study_id: int) -> Study:
    row = connection.execute(sa.select(studies).filter_by(id=study_id)).one()
    status = FINISHED if row.finished else INTERRUPTED
    return rows.study_from(row, status, rows.parts_of(connection, study_id))


def rewrite_needs(connection: sa.Connection, study_id: int) -> None:
    """Bring a study's needs up to date with its stored curves."""
    _rewrite(connection, need_rows, study_id, _needs_of(_stored_study(connection, study_id)))


def write_missing_answers(connection: sa.Connection) -> None:
    """Give answers and needs to the studies that have neither. No stored answer is touched."""
    lacking = sa.select(studies.c.id).where(
        studies.c.id.not_in(sa.select(answer_rows.c.study_id)),
        studies.c.id.not_in(sa.select(need_rows.c.study_id)),
    )
    for study_id in connection.scalars(lacking).all():
        study = _stored_study(connection, study_id)
        _rewrite(connection, need_rows, study_id, _needs_of(study))
        if study.is_partial:
            continue
        _rewrite(connection, answer_rows, study_id, answers_of(study))
        for candidate in (*study.candidates, *study.baselines):
            if candidate.need_db is not None:
                same = candidates.update().filter_by(study_id=study_id, pattern=candidate.pattern)
                connection.execute(same.values(need_db=candidate.need_db))
