"""Format 3: curves, shared losses, and candidates that have no period or no P(2).

The view `ranking` stays as it is, with its grants and whatever is built on it.
"""

import sqlalchemy as sa
from alembic import op

from patternsearch.store.migrations.changes import allow_nulls, is_sqlite
from patternsearch.store.migrations.grants import share_like_studies

revision = "patternsearch_3"
down_revision = "patternsearch_2"

_OPTIONAL = ("period", "kind", "verdict", "d_min1", "z_min2", "d_free_eff", "p2")


def upgrade() -> None:
    """Bring the database to format 3."""
    allow_nulls("candidates", _OPTIONAL)
    op.add_column(
        "simulations", sa.Column("shared_losses", sa.BigInteger, nullable=False, server_default="0")
    )
    required = {
        **{"decisive": sa.Boolean, "pattern": sa.Text, "interleaver": sa.Text, "tails": sa.Text},
        **{"decoder": sa.Text, "scale": sa.Double, "iterations": sa.Integer},
        **{"target_fer": sa.Double, "deepest_fer": sa.Double},
        **{"points": sa.Text, "codewords": sa.Text},
    }
    op.create_table(
        "curves",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "study_id", sa.Integer, sa.ForeignKey("studies.id", ondelete="CASCADE"), nullable=False
        ),
        *(sa.Column(name, kind, nullable=False) for name, kind in required.items()),
        sa.Column("ebn0", sa.Double),
    )
    if not is_sqlite():
        share_like_studies("curves")
