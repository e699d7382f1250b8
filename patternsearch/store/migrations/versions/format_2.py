"""Format 2: interleavers, spectra, and the tails in a point's key. It only adds columns and tables.

Format 1 chose its recommendation without the conventional pattern, so that is chosen again.
"""

import json

import sqlalchemy as sa
from alembic import op

from patternsearch.store.migrations.changes import is_sqlite, replace_view
from patternsearch.store.migrations.grants import share_like_studies

revision = "patternsearch_2"
down_revision = "patternsearch_1"

_RANKING = """CREATE VIEW ranking AS
SELECT s.name AS study, s.code, c.rate, s.size, s.ebn0, c.rank, c.pattern, c.period, c.kind,
       c.systematic_share, c.verdict, c.d_free_eff, c.p2, c.bound, c.erasure_threshold,
       c.threshold_db, c.front, COALESCE(c.pattern = s.recommended, FALSE) AS recommended,
       c.label, s.finished IS NULL AS partial, s.interleaver, f.frame_bits, f.d_min, f.floor
FROM candidates AS c JOIN studies AS s ON s.id = c.study_id
LEFT JOIN spectra AS f ON f.study_id = c.study_id AND f.pattern = c.pattern
WHERE NOT s.replacing AND (c.rank IS NOT NULL OR c.pattern = s.recommended AND NOT EXISTS (
    SELECT 1 FROM candidates AS r
    WHERE r.study_id = c.study_id AND r.pattern = c.pattern AND r.rank IS NOT NULL))"""
_CONTENDERS = sa.text("""
    SELECT pattern, COALESCE(bound, p2) AS floor, threshold_db FROM candidates
    WHERE study_id = :id AND converges AND (front OR rank IS NULL) ORDER BY position""")


def _recommend_again() -> None:
    connection = op.get_bind()
    searches = "SELECT id, settings FROM studies WHERE strategy <> 'ladder'"
    for study_id, settings in connection.execute(sa.text(searches)).all():
        if rows := connection.execute(_CONTENDERS, {"id": study_id}).all():
            highest = min(row.threshold_db for row in rows) + json.loads(settings)["margin"] + 1e-9
            best = min((row for row in rows if row.threshold_db <= highest), key=lambda r: r.floor)
            update = sa.text("UPDATE studies SET recommended = :pattern WHERE id = :id")
            connection.execute(update, {"pattern": best.pattern, "id": study_id})


def upgrade() -> None:
    """Bring the database to format 2."""
    for table, column in (
        ("studies", sa.Column("interleaver", sa.Text, nullable=False, server_default="random")),
        ("studies", sa.Column("comparisons", sa.Text, nullable=False, server_default="{}")),
        ("studies", sa.Column("optuna_version", sa.Text)),
        ("simulations", sa.Column("tails", sa.Text, nullable=False, server_default="whole")),
        (
            "simulations",
            sa.Column("decisive", sa.Boolean, nullable=False, server_default=sa.false()),
        ),
    ):
        op.add_column(table, column)
    op.create_table(
        "spectra",
        sa.Column(
            "study_id",
            sa.Integer,
            sa.ForeignKey("studies.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("pattern", sa.Text, primary_key=True),
        sa.Column("frame_bits", sa.Integer, nullable=False),
        sa.Column("d_min", sa.Integer),
        sa.Column("complete_to", sa.Integer, nullable=False),
        sa.Column("floor", sa.Double),
        sa.Column("lines", sa.Text, nullable=False),
    )
    op.create_table(
        "permutations",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("positions", sa.Text, nullable=False),
    )
    replace_view("ranking", _RANKING)
    if not is_sqlite():
        share_like_studies("spectra")
        share_like_studies("permutations")
    _recommend_again()
