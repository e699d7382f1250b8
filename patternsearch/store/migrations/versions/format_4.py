"""Format 4: nothing is left to a default, a measurement names its system, and answers are plain.

Format 3 left settings out at the defaults below, and read a curve's needs anew each time.
"""

import json
import logging
import textwrap
from typing import Any

import sqlalchemy as sa
from alembic import op

from patternsearch.store.migrations.changes import is_sqlite, replace_view
from patternsearch.store.migrations.grants import share_like_studies
from patternsearch.store.migrations.released_needs import released_needs

revision = "patternsearch_4"
down_revision = "patternsearch_3"

_CODE = "code:Text code2:Text size:Integer interleaver:Text tails:Text"
_FRAME = """
    frame_bits:Integer code_rate:Double modulation:Text channel:Text decoder:Text scale:Double
    iterations:Integer llr_bits:Integer llr_step:Double"""
_ANSWER = f"""
    standard:Text {_CODE} rate:Text {_FRAME} target_fer:Double pattern:Text need_db:Double
    need_low:Double need_high:Double baseline:Text baseline_db:Double gain_db:Double gain_low:Double
    gain_high:Double limit_db:Double d_min:Integer p2:Double threshold_db:Double"""
_FOR_RANKING = "period:Integer kind:Text systematic_share:Double floor:Double"
_NEED = f"""
    pattern:Text role:Text {_CODE} {_FRAME} fer:Double ebn0:Double ebn0_low:Double ebn0_high:Double
    method:Text"""
_ANSWERS = """SELECT s.name AS study,
       (SELECT sweep FROM sweep_members WHERE study = s.name ORDER BY id LIMIT 1) AS sweep,
       {}
FROM answer_rows AS r JOIN studies AS s ON s.id = r.study_id WHERE s.finished IS NOT NULL"""
_NEEDS = """SELECT s.name AS study,
       {}
FROM need_rows AS r JOIN studies AS s ON s.id = r.study_id"""
_RANKING = """CREATE VIEW ranking AS
SELECT s.name AS study, s.code, c.rate, s.size, s.ebn0, c.rank, c.pattern, c.period, c.kind,
       c.systematic_share, c.verdict, c.d_free_eff, c.p2, c.bound, c.erasure_threshold,
       c.threshold_db, c.front, COALESCE(c.pattern = s.recommended, FALSE) AS recommended,
       c.label, s.finished IS NULL AS partial, s.interleaver, f.frame_bits, f.d_min, f.floor,
       c.need_db
FROM candidates AS c JOIN studies AS s ON s.id = c.study_id
LEFT JOIN spectra AS f ON f.study_id = c.study_id AND f.pattern = c.pattern
WHERE NOT s.replacing AND (c.rank IS NOT NULL OR c.pattern = s.recommended AND NOT EXISTS (
    SELECT 1 FROM candidates AS r
    WHERE r.study_id = c.study_id AND r.pattern = c.pattern AND r.rank IS NOT NULL))
UNION ALL
SELECT s.name, s.code, a.rate, s.size, s.ebn0, NULL, a.pattern, a.period, a.kind,
       a.systematic_share, NULL, NULL, NULL, NULL, NULL, NULL, NULL, TRUE, NULL, FALSE,
       s.interleaver, a.frame_bits, a.d_min, a.floor, a.need_db
FROM answer_rows AS a JOIN studies AS s ON s.id = a.study_id AND s.recommended = a.pattern
WHERE NOT EXISTS (
    SELECT 1 FROM candidates AS c WHERE c.study_id = a.study_id AND c.pattern = a.pattern)"""

_DECODER = {"decoder": "log-map", "scale": None, "standard": None}
_PLAIN = {"modulation": "bpsk", "channel": "awgn", "llr_bits": None, "llr_step": None}
_FITTED = _DECODER | _PLAIN | {"iterations": 8, "target_fer": None, "frame_bits": None}
_RENAMED = ("code", "code2", "interleaver", "standard")


def _renamed(spelt: dict[str, Any]) -> dict[str, Any]:
    """What was stored as DVB-RCS has CML's swap."""
    return spelt | {key: "dvb-rcs-cml" for key in _RENAMED if spelt.get(key) == "dvb-rcs"}


def _resolved(settings: dict[str, Any]) -> dict[str, Any]:
    """A missing interleaver was random, even beside a standard."""
    if "interleaver" in settings:
        return _FITTED | ({} if "rates" in settings else {"memory": None}) | _renamed(settings)
    return ({} if "rates" in settings else _DECODER) | settings | {"interleaver": "random"}


def _system(row: sa.Row) -> str:
    same = ("pattern", "code", "code2", "size", "interleaver", "tails", "decoder", "iterations")
    spelt = {key: getattr(row, key) for key in same}
    spelt["scale"] = row.scale if row.decoder == "max-log" else None
    spelt["no_early_stop"] = not getattr(row, "early_stop", True)
    return json.dumps(spelt | _PLAIN, sort_keys=True)


def _update(table: str, number: int, **values: object) -> None:
    changes = ", ".join(f"{name} = :{name}" for name in values)
    statement = sa.text(f"UPDATE {table} SET {changes} WHERE id = :id")
    op.get_bind().execute(statement, values | {"id": number})


def _measurements(table: str, more: str) -> list[sa.Row]:
    query = f"""
        SELECT m.id, m.pattern, m.interleaver, m.tails, m.decoder, m.scale, m.iterations, {more},
            s.code, s.code2, s.size
        FROM {table} AS m JOIN studies AS s ON s.id = m.study_id"""
    return list(op.get_bind().execute(sa.text(query)))


def _answers() -> None:
    """The store fills these once all migrations are done."""
    op.add_column("candidates", sa.Column("need_db", sa.Double))
    for table, key, layout in (
        ("answer_rows", "rung", f"{_ANSWER} {_FOR_RANKING}"),
        ("need_rows", "position", _NEED),
    ):
        columns = (word.split(":") for word in layout.split())
        owner = sa.ForeignKey("studies.id", ondelete="CASCADE")
        op.create_table(
            table,
            sa.Column("study_id", sa.Integer, owner, primary_key=True),
            sa.Column(key, sa.Integer, primary_key=True),
            *(sa.Column(name, getattr(sa, kind)) for name, kind in columns),
        )
    op.create_table(
        "sweep_members",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("sweep", "study")),
        sa.Column("is_own", sa.Boolean, nullable=False),
        sa.UniqueConstraint("study", "sweep"),
    )
    replace_view("ranking", _RANKING)
    inspector, new = sa.inspect(op.get_bind()), ["answer_rows", "need_rows", "sweep_members"]
    taken = {name.lower() for name in (*inspector.get_table_names(), *inspector.get_view_names())}
    for name, query, layout in (("answers", _ANSWERS, _ANSWER), ("needs", _NEEDS, _NEED)):
        if name in taken:
            logging.getLogger("patternsearch").warning(
                f"Your own `{name}` stays, so ours is `patternsearch_{name}`."
            )
        new.append(f"patternsearch_{name}" if name in taken else name)
        fields = (f"r.{word.partition(':')[0]}" for word in layout.split())
        listed = textwrap.fill(", ".join(fields), 96, subsequent_indent=" " * 7)
        op.execute(f"CREATE VIEW {new[-1]} AS\n{query.format(listed)}")
    for name in [] if is_sqlite() else new:
        share_like_studies(name)


def upgrade() -> None:
    """Bring the database to format 4."""
    _answers()
    for table, column, default in (
        ("studies", "tails", "whole"),
        ("simulations", "system", "{}"),
        ("curves", "system", "{}"),
        ("curves", "needs", "[]"),
    ):
        op.add_column(table, sa.Column(column, sa.Text, nullable=False, server_default=default))
    for table, column in (
        *(("studies", key) for key in _RENAMED[:3]),
        ("simulations", "interleaver"),
        ("curves", "interleaver"),
    ):
        op.execute(f"UPDATE {table} SET {column} = 'dvb-rcs-cml' WHERE {column} = 'dvb-rcs'")
    for row in op.get_bind().execute(sa.text("SELECT id, settings FROM studies")).all():
        settings = _resolved(json.loads(row.settings))
        _update(
            "studies", row.id, settings=json.dumps(settings), tails=settings.get("tails", "whole")
        )
    for row in _measurements("simulations", "m.early_stop"):
        _update("simulations", row.id, system=_system(row))
    for row in _measurements("curves", "m.points, m.target_fer, m.deepest_fer"):
        needs = released_needs(json.loads(row.points), row.target_fer, row.deepest_fer)
        _update("curves", row.id, system=_system(row), needs=json.dumps(needs))
