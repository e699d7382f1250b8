"""Format 5: a rung names its earlier rungs, an answer its baseline's link, and a sweep its cases.

Format 4 measured a ladder's rung in the order of its pattern, but sent it in the order of its
transmissions. Where the order can't matter, a stored measurement becomes one of the rung as it is
sent. Where it can, the measurement stays what it was, and the study gets a note.

Format 4 also gave DVB-RCS2's 16QAM the labels of LTE. Such a study keeps them, and gets a note.
"""

import json
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from alembic import op

from patternsearch.store.migrations.changes import is_sqlite, replace_view
from patternsearch.store.migrations.grants import share_like_studies

revision = "patternsearch_5"
down_revision = "patternsearch_4"

# The new columns of the tables behind the views, in the order in which the views gain them.
_NEW_FIELDS = {
    "no_early_stop": sa.Boolean,
    "earlier_rungs": sa.Text,
    "labels": sa.Text,
    "crc_name": sa.Text,
    "payload": sa.Integer,
    "osd": sa.Integer,
    "osd_crc_bits": sa.Integer,
    "hops": sa.Integer,
    "lost_hops": sa.Integer,
}
_NEW_IN_NEEDS = _NEW_FIELDS | {"esn0": sa.Double}
_NEW_IN_ANSWERS = _NEW_FIELDS | {
    "baseline_code": sa.Text,
    "baseline_interleaver": sa.Text,
    "baseline_tails": sa.Text,
    "effort": sa.Text,
    "diversity": sa.Integer,
    "esn0_db": sa.Double,
    "efficiency": sa.Double,
}

_CODE = "code code2 size interleaver tails"
_FRAME = "frame_bits code_rate modulation channel decoder scale iterations llr_bits llr_step"
_OLD_IN_ANSWERS = f"""
    standard {_CODE} rate {_FRAME} target_fer pattern need_db need_low need_high baseline
    baseline_db gain_db gain_low gain_high limit_db d_min p2 threshold_db""".split()
_OLD_IN_NEEDS = f"pattern role {_CODE} {_FRAME} fer ebn0 ebn0_low ebn0_high method".split()
_ANSWERS = """SELECT s.name AS study,
       (SELECT sweep FROM sweep_members WHERE study = s.name ORDER BY id LIMIT 1) AS sweep,
       {}
FROM answer_rows AS r JOIN studies AS s ON s.id = r.study_id WHERE s.finished IS NOT NULL"""
_NEEDS = """SELECT s.name AS study,
       {}
FROM need_rows AS r JOIN studies AS s ON s.id = r.study_id"""
_REJECTED = """SELECT s.name AS study,
       {}
FROM rejected_rows AS r JOIN studies AS s ON s.id = r.study_id WHERE s.finished IS NOT NULL"""
_BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}

_SCREEN_NOTE = (
    "The screen removed every fully systematic pattern, and no semi-catastrophic one competed; "
    "run it again with --replace."
)
_ORDER_NOTE = (
    "This ladder's later rungs were measured with their bits in another order than they are sent, "
    "so their figures may be too good; run it again with --replace."
)
_LABELS_NOTE = (
    "This study was measured with LTE's labels for 16QAM, which put its bits on other levels than "
    "DVB-RCS2's do; run it again with --labels dvb-rcs2 --replace."
)
# The opposite of `_order_matters`, for a row of needs.
_ORDER_CANNOT_MATTER = """
    pattern LIKE 'lte:%' OR modulation = 'bpsk' OR modulation = 'qpsk' AND channel = 'awgn'"""
# After a design, two curves may share the baseline's text. Its required Eb/N0 tells them apart.
_BASELINES_LINK = """
    UPDATE answer_rows SET baseline_{0} = (
        SELECT n.{0} FROM need_rows AS n
        WHERE n.study_id = answer_rows.study_id AND n.pattern = answer_rows.baseline
            AND n.fer = answer_rows.target_fer
            AND (n.ebn0 = answer_rows.baseline_db OR answer_rows.baseline_db IS NULL)
        ORDER BY n.position LIMIT 1)"""


def _execute(statement: str, **values: object) -> sa.CursorResult:
    return op.get_bind().execute(sa.text(statement), values)


def _add_columns() -> None:
    op.add_column("studies", sa.Column("answer_note", sa.Text))
    ended_early = sa.Column("ended_early", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("studies", ended_early)
    undetected = sa.Column("undetected", sa.BigInteger, nullable=False, server_default="0")
    op.add_column("simulations", undetected)
    op.add_column("spectra", sa.Column("diversity", sa.Integer))
    for table, columns in (("answer_rows", _NEW_IN_ANSWERS), ("need_rows", _NEW_IN_NEEDS)):
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
        op.execute(f"UPDATE {table} SET no_early_stop = FALSE, payload = size")
    op.execute("UPDATE answer_rows SET effort = 'usual' WHERE interleaver <> 'random'")
    for field in ("code", "interleaver", "tails"):
        op.execute(_BASELINES_LINK.format(field))


def _fill_in_esn0() -> None:
    """Give each answer its efficiency, and each required Eb/N0 its Es/N0."""
    for table, ebn0, esn0 in (("answer_rows", "need_db", "esn0_db"), ("need_rows", "ebn0", "esn0")):
        query = f"SELECT DISTINCT size, frame_bits, modulation FROM {table} WHERE frame_bits > 0"
        for row in _execute(query).all():
            efficiency = row.size / math.ceil(row.frame_bits / _BITS_PER_SYMBOL[row.modulation])
            changes = f"{esn0} = round(CAST({ebn0} + :offset AS numeric), 4)"
            if table == "answer_rows":
                changes += ", efficiency = :efficiency"
            same = "size = :size AND frame_bits = :frame_bits AND modulation = :modulation"
            values = {"offset": 10 * math.log10(efficiency), "efficiency": efficiency}
            _execute(f"UPDATE {table} SET {changes} WHERE {same}", **values, **row._asdict())


def _add_rejected() -> None:
    """Add the table and the view of rejected patterns. A user's own `rejected` stays as it is."""
    owner = sa.ForeignKey("studies.id", ondelete="CASCADE")
    op.create_table(
        "rejected_rows",
        sa.Column("study_id", sa.Integer, owner, nullable=False, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("pattern", sa.Text, nullable=False),
        sa.Column("period", sa.Integer, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
    )
    columns = ["r.pattern, r.period, r.verdict, r.reason"]
    view = _redefine("rejected", "rejected_rows", _REJECTED, columns)
    if not is_sqlite():
        share_like_studies("rejected_rows")
        share_like_studies(view)


def _label_the_cases() -> None:
    """Label each case of a sweep as its study is named, and mark those that are unfinished."""
    op.add_column("sweep_members", sa.Column("label", sa.Text, nullable=False, server_default=""))
    for name in ("is_due", "is_rerun"):
        switch = sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("sweep_members", switch)
    op.add_column("sweep_members", sa.Column("command", sa.Text))
    for row in _execute("SELECT id, sweep, study FROM sweep_members").all():
        label = f"{row.sweep}/{row.study.removeprefix(row.sweep + '/')}"
        _execute("UPDATE sweep_members SET label = :label WHERE id = :id", label=label, id=row.id)
    op.execute("""
        UPDATE sweep_members SET is_due = TRUE
        WHERE study NOT IN (SELECT name FROM studies WHERE finished IS NOT NULL)""")


def _order_matters(system: dict[str, Any]) -> bool:
    """Return whether a rung fares otherwise when its bits are in the order of its transmissions."""
    if system["pattern"].startswith("lte:"):  # For rate matching the two orders are the same.
        return False
    is_qpsk_in_noise = system["modulation"] == "qpsk" and system["channel"] == "awgn"
    return system["modulation"] != "bpsk" and not is_qpsk_in_noise


def _earlier_rungs(study_id: int, settings: dict[str, Any]) -> dict[str, str]:
    """Return the earlier rungs of each later rung of a ladder, and of its baselines' ladders."""
    query = "SELECT pattern, rank FROM candidates WHERE study_id = :id ORDER BY position"
    stored = _execute(query, id=study_id).all()
    rungs = sum(row.rank is not None for row in stored)
    if not rungs:
        return {}
    # Over all interleavers the baselines aren't nested.
    patterns = [row.pattern for row in stored if row.rank or settings["interleaver"] != "random"]
    earlier: dict[str, str] = {}
    for first in range(0, len(patterns), rungs):
        ladder = patterns[first : first + rungs]  # from the lowest rate to the highest
        for index, pattern in enumerate(ladder[:-1]):
            earlier.setdefault(pattern, " ".join(reversed(ladder[index + 1 :])))
    return earlier


def _upgrade_ladder(study_id: int, settings: dict[str, Any]) -> None:
    earlier = _earlier_rungs(study_id, settings)
    for table in ("simulations", "curves"):
        query = f'SELECT id, decisive, "system" FROM {table} WHERE study_id = :id'
        for row in _execute(query, id=study_id).all():
            system = json.loads(row.system)
            if system["pattern"] not in earlier:
                continue
            if not _order_matters(system):
                system["earlier_rungs"] = earlier[system["pattern"]]
                update = f'UPDATE {table} SET "system" = :system WHERE id = :id'
                _execute(update, system=json.dumps(system, sort_keys=True), id=row.id)
            elif row.decisive:
                update = "UPDATE studies SET answer_note = :note WHERE id = :id"
                _execute(update, note=_ORDER_NOTE, id=study_id)
    for pattern, rungs in earlier.items():
        same = "SET earlier_rungs = :rungs WHERE study_id = :id AND pattern = :pattern"
        values = {"rungs": rungs, "id": study_id, "pattern": pattern}
        _execute(f"UPDATE answer_rows {same}", **values)
        _execute(f"UPDATE need_rows {same} AND ({_ORDER_CANNOT_MATTER})", **values)


def _note_the_labels() -> None:
    """Add a note to each study of DVB-RCS2 on 16QAM, after any that it has."""
    for row in _execute("SELECT id, settings, answer_note FROM studies").all():
        settings = json.loads(row.settings)
        names = (settings.get("standard") or "", settings.get("code") or "")
        is_dvb_rcs2 = any(name.startswith("dvb-rcs2") for name in names)
        if is_dvb_rcs2 and settings.get("modulation") == "16qam":
            note = f"{row.answer_note} {_LABELS_NOTE}" if row.answer_note else _LABELS_NOTE
            _execute("UPDATE studies SET answer_note = :note WHERE id = :id", note=note, id=row.id)


def _mark_overscreened_searches() -> None:
    """Give a note to each search whose recommendation would be chosen from more patterns today."""
    query = """
        SELECT id, settings FROM studies
        WHERE interleaver = 'random' AND strategy IN ('exhaustive', 'optuna')
            AND finished IS NOT NULL
            AND id NOT IN (SELECT study_id FROM candidates WHERE kind = 'S' AND rank IS NOT NULL)"""
    for row in _execute(query).all():
        settings = json.loads(row.settings)
        if not settings["allow_semi_catastrophic"] and not settings["no_assess"]:
            update = "UPDATE studies SET answer_note = :note WHERE id = :id"
            _execute(update, note=_SCREEN_NOTE, id=row.id)


def _redefine(view: str, rows_table: str, query: str, columns: Sequence[str]) -> str:
    """Define one of our views, and return its name. It has a prefix if the plain one is taken."""
    inspector = sa.inspect(op.get_bind())
    views = inspector.get_view_names()
    listed = textwrap.fill(", ".join(columns), 96, subsequent_indent=" " * 7)
    is_ours = view in views and rows_table in inspector.get_view_definition(view)
    is_taken = not is_ours and view in (*views, *inspector.get_table_names())
    if is_taken or f"patternsearch_{view}" in views:
        view = f"patternsearch_{view}"
    replace_view(view, f"CREATE VIEW {view} AS\n{query.format(listed)}")
    return view


def upgrade() -> None:
    """Bring the database to format 5."""
    _add_columns()
    _fill_in_esn0()
    _add_rejected()
    _label_the_cases()
    _mark_overscreened_searches()
    for row in _execute("SELECT id, settings FROM studies WHERE strategy = 'ladder'").all():
        _upgrade_ladder(row.id, json.loads(row.settings))
    _note_the_labels()
    answers = [f"r.{name}" for name in (*_OLD_IN_ANSWERS, *_NEW_IN_ANSWERS)]
    _redefine("answers", "answer_rows", _ANSWERS, [*answers, "s.answer_note AS note"])
    _redefine(
        "needs", "need_rows", _NEEDS, [f"r.{name}" for name in (*_OLD_IN_NEEDS, *_NEW_IN_NEEDS)]
    )
