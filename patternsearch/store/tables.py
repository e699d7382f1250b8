"""The tables as they are today. A change here needs a migration."""

import sqlalchemy as sa

from patternsearch.results.candidate import INPUT_WEIGHTS
from patternsearch.results.columns import ANSWER_VIEW_COLUMNS, NEED_VIEW_COLUMNS, in_released_order
from patternsearch.settings.fields import FIELDS

#: The newest migration. A test keeps it true, so that opening needn't load Alembic.
REVISION = "patternsearch_5"

metadata = sa.MetaData()


def _required(name: str, kind: type[sa.types.TypeEngine]) -> sa.Column:
    return sa.Column(name, kind, nullable=False)


def _defaulted(name: str, text: str) -> sa.Column:
    return sa.Column(name, sa.Text, nullable=False, server_default=text)


def _owner(primary_key: bool) -> sa.Column:
    """Return the column that ties a row to its study, with which it is deleted."""
    owner = sa.ForeignKey("studies.id", ondelete="CASCADE")
    return sa.Column("study_id", sa.Integer, owner, nullable=False, primary_key=primary_key)


studies = sa.Table(
    "studies",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _required("name", sa.Text),
    # True while it waits to take the place of the finished study of the same name.
    _required("replacing", sa.Boolean),
    _required("strategy", sa.Text),
    _required("code", sa.Text),
    _required("code2", sa.Text),
    _required("rate", sa.Text),
    _required("size", sa.Integer),
    _required("ebn0", sa.Double),
    _required("settings", sa.Text),
    # Text, because the counts pass 2^63 from period 25 on.
    sa.Column("patterns", sa.Text),
    sa.Column("accepted", sa.Text),
    _required("certified", sa.Boolean),
    sa.Column("recommended", sa.Text),
    _required("started", sa.DateTime),
    sa.Column("finished", sa.DateTime),
    _required("seconds", sa.Double),
    _required("version", sa.Text),
    # The codes, this interleaver and the tails are the results'; after a design, those that won.
    _defaulted("interleaver", "random"),
    _defaulted("comparisons", "{}"),
    sa.Column("optuna_version", sa.Text),
    _defaulted("tails", "whole"),
    # A warning that every use of the study's answer repeats.
    sa.Column("answer_note", sa.Text),
    # True if the search saw that there was nothing to win, and left the rest of its budget.
    sa.Column("ended_early", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.UniqueConstraint("name", "replacing"),
    sqlite_autoincrement=True,
)

candidates = sa.Table(
    "candidates",
    metadata,
    _owner(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    # Null for a baseline, and for a semi-catastrophic winner of a screened search.
    sa.Column("rank", sa.Integer),
    _required("pattern", sa.Text),
    sa.Column("period", sa.Integer),
    _required("rate", sa.Text),
    sa.Column("kind", sa.Text),
    _required("systematic_share", sa.Double),
    sa.Column("verdict", sa.Text),
    sa.Column("reason", sa.Text),
    sa.Column("label", sa.Text),
    sa.Column("d_min1", sa.Integer),
    sa.Column("z_min2", sa.Integer),
    sa.Column("d_free_eff", sa.Integer),
    sa.Column("p2", sa.Double),
    *(sa.Column(f"p{weight}", sa.Double) for weight in INPUT_WEIGHTS[1:]),
    sa.Column("bound", sa.Double),
    sa.Column("erasure_threshold", sa.Double),
    sa.Column("threshold_db", sa.Double),
    sa.Column("converges", sa.Boolean),
    sa.Column("front", sa.Boolean),
    sa.Column("need_db", sa.Double),
)

simulations = sa.Table(
    "simulations",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _owner(primary_key=False),
    _required("pattern", sa.Text),
    _required("ebn0", sa.Double),
    _required("decoder", sa.Text),
    _required("scale", sa.Double),
    _required("iterations", sa.Integer),
    _required("early_stop", sa.Boolean),
    _required("interleaver", sa.Text),
    _required("frames", sa.BigInteger),
    _required("frame_errors", sa.BigInteger),
    _required("bit_errors", sa.BigInteger),
    _required("batches", sa.BigInteger),
    _defaulted("tails", "whole"),
    # True for the fixed copy of a point of the study's answer.
    sa.Column("decisive", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("shared_losses", sa.BigInteger, nullable=False, server_default="0"),
    _defaulted("system", "{}"),
    # The wrong payloads that a CRC passed.
    sa.Column("undetected", sa.BigInteger, nullable=False, server_default="0"),
)

curves = sa.Table(
    "curves",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _owner(primary_key=False),
    # True for those of the study's answer, and false for those that `curve` has added.
    _required("decisive", sa.Boolean),
    _required("pattern", sa.Text),
    _required("interleaver", sa.Text),
    _required("tails", sa.Text),
    _required("decoder", sa.Text),
    _required("scale", sa.Double),
    _required("iterations", sa.Integer),
    _required("target_fer", sa.Double),
    _required("deepest_fer", sa.Double),
    _required("points", sa.Text),
    _required("codewords", sa.Text),
    # What the target needs, for queries.
    sa.Column("ebn0", sa.Double),
    _defaulted("system", "{}"),
    _defaulted("needs", "[]"),
)

# For the candidates and the baselines. The standard's is only here, as `lte:E` or `standard`.
spectra = sa.Table(
    "spectra",
    metadata,
    _owner(primary_key=True),
    sa.Column("pattern", sa.Text, primary_key=True),
    _required("frame_bits", sa.Integer),
    sa.Column("d_min", sa.Integer),
    _required("complete_to", sa.Integer),
    sa.Column("floor", sa.Double),
    _required("lines", sa.Text),
    sa.Column("diversity", sa.Integer),
)

# The interleavers that came as lists, by the names that studies and points know them by.
permutations = sa.Table(
    "permutations",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    _required("positions", sa.Text),
)

# The finished tasks of an unfinished study.
shards = sa.Table(
    "shards",
    metadata,
    _owner(primary_key=True),
    sa.Column("task", sa.Text, primary_key=True),
    _required("result", sa.Text),
)


_SQL_TYPES: dict[type, type[sa.types.TypeEngine]] = {
    str: sa.Text,
    int: sa.Integer,
    float: sa.Double,
    bool: sa.Boolean,
}
# What both an answer and a need say about their system. A listed interleaver is only named.
_SYSTEM = {field.key: field.column for field in FIELDS} | {
    "pattern": str,
    "frame_bits": int,
    "code_rate": float,
}
_ANSWER = _SYSTEM | {
    "standard": str,
    "effort": str,
    "rate": str,
    "target_fer": float,
    "need_db": float,
    "need_low": float,
    "need_high": float,
    "baseline": str,
    "baseline_code": str,
    "baseline_interleaver": str,
    "baseline_tails": str,
    "baseline_db": float,
    "gain_db": float,
    "gain_low": float,
    "gain_high": float,
    "limit_db": float,
    "d_min": int,
    "p2": float,
    "threshold_db": float,
    "diversity": int,
    "esn0_db": float,
    "efficiency": float,
}
# The view `ranking` takes these from the answer when a standard's own puncturing is recommended.
_FOR_RANKING = {"period": int, "kind": str, "systematic_share": float, "floor": float}
_NEED = _SYSTEM | {
    "role": str,
    "fer": float,
    "ebn0": float,
    "ebn0_low": float,
    "ebn0_high": float,
    "method": str,
    "esn0": float,
}
#: The columns of the view `answers`. The table `studies` supplies the note.
ANSWER_COLUMNS = (
    "study",
    "sweep",
    *in_released_order(_ANSWER | {"note": str}, ANSWER_VIEW_COLUMNS),
)
#: The columns of the view `needs`.
NEED_COLUMNS = ("study", *in_released_order(_NEED, NEED_VIEW_COLUMNS))


def _optional(types: dict[str, type]) -> list[sa.Column]:
    """Return columns that may be null, for the Python types of their values."""
    return [sa.Column(name, _SQL_TYPES[kind]) for name, kind in types.items()]


# The rows behind the views `answers` and `needs`.
answer_rows = sa.Table(
    "answer_rows",
    metadata,
    _owner(primary_key=True),
    sa.Column("rung", sa.Integer, primary_key=True),
    *_optional(_ANSWER | _FOR_RANKING),
)
need_rows = sa.Table(
    "need_rows",
    metadata,
    _owner(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    *_optional(_NEED),
)

# Some classes that a search's screen removed, for the view `rejected`.
rejected_rows = sa.Table(
    "rejected_rows",
    metadata,
    _owner(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("pattern", sa.Text),
    _required("period", sa.Integer),
    _required("verdict", sa.Text),
    _required("reason", sa.Text),
)

# The cases of each sweep; `sweeps.Case` explains the columns.
members = sa.Table(
    "sweep_members",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _required("sweep", sa.Text),
    _required("study", sa.Text),
    _required("is_own", sa.Boolean),
    _defaulted("label", ""),
    sa.Column("is_due", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("is_rerun", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("command", sa.Text),
    sa.UniqueConstraint("study", "sweep"),
)
