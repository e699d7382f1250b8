"""Format 1: studies, their candidates, simulations and shards, and the view `ranking`."""

import sqlalchemy as sa
from alembic import op

revision = "patternsearch_1"
down_revision = None

_RANKING = """CREATE VIEW ranking AS
SELECT s.name AS study, s.code, c.rate, s.size, s.ebn0, c.rank, c.pattern, c.period, c.kind,
       c.systematic_share, c.verdict, c.d_free_eff, c.p2, c.bound, c.erasure_threshold,
       c.threshold_db, c.front, COALESCE(c.pattern = s.recommended, FALSE) AS recommended,
       c.label, s.finished IS NULL AS partial
FROM candidates AS c JOIN studies AS s ON s.id = c.study_id
WHERE c.rank IS NOT NULL AND NOT s.replacing"""


def _columns(layout: str) -> list[sa.Column]:
    """Columns from words of the form name:Type, with a final ? where null is allowed."""
    return [
        sa.Column(name, getattr(sa, kind.rstrip("?")), nullable=kind.endswith("?"))
        for name, kind in (word.split(":") for word in layout.split())
    ]


def _owned() -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["study_id"], ["studies.id"], ondelete="CASCADE")


def upgrade() -> None:
    """Bring the database to format 1."""
    op.create_table(
        "studies",
        *_columns("""
            id:Integer name:Text replacing:Boolean strategy:Text code:Text code2:Text rate:Text
            size:Integer ebn0:Double settings:Text patterns:Text? accepted:Text? certified:Boolean
            recommended:Text? started:DateTime finished:DateTime? seconds:Double version:Text
        """),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name", "replacing"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "candidates",
        *_columns("""
            study_id:Integer position:Integer rank:Integer? pattern:Text period:Integer rate:Text
            kind:Text systematic_share:Double verdict:Text reason:Text? label:Text? d_min1:Integer
            z_min2:Integer d_free_eff:Integer p2:Double p3:Double? p4:Double? p5:Double? p6:Double?
            p7:Double? p8:Double? bound:Double? erasure_threshold:Double? threshold_db:Double?
            converges:Boolean? front:Boolean?
        """),
        sa.PrimaryKeyConstraint("study_id", "position"),
        _owned(),
    )
    op.create_table(
        "simulations",
        *_columns("""
            id:Integer study_id:Integer pattern:Text ebn0:Double decoder:Text scale:Double
            iterations:Integer early_stop:Boolean interleaver:Text frames:BigInteger
            frame_errors:BigInteger bit_errors:BigInteger batches:BigInteger
        """),
        sa.PrimaryKeyConstraint("id"),
        _owned(),
    )
    op.create_table(
        "shards",
        *_columns("study_id:Integer task:Text result:Text"),
        sa.PrimaryKeyConstraint("study_id", "task"),
        _owned(),
    )
    op.execute(_RANKING)
