"""The queries on which studies make up each sweep.

A sweep is the cases of its latest command. Each case is an ordinary study, which the sweep knows by
its name, so that it stays a case when it is run again.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from patternsearch.store.tables import members


class Case(NamedTuple):
    """One case of a sweep.

    `label` is its plain name, such as "lte/size=40,rate=1/2". That names its exports, and its study
    too unless another had it. `is_own` says that the sweep made the study, and so may replace or
    delete it. `is_due` says that the sweep's latest `command` has yet to finish it, and `is_rerun`
    that this command had --replace.
    """

    study: str
    label: str
    is_own: bool
    is_due: bool
    is_rerun: bool = False
    command: str | None = None


def cases_of(connection: sa.Connection, sweep: str) -> list[Case]:
    """Return a sweep's cases in their order, or none if no sweep has this name."""
    query = sa.select(members).filter_by(sweep=sweep).order_by(members.c.id)
    found = connection.execute(query)
    return [Case(*(getattr(row, name) for name in Case._fields)) for row in found]


def sweep_names(connection: sa.Connection) -> list[str]:
    """Return the name of every sweep."""
    return list(connection.scalars(sa.select(members.c.sweep).distinct()))


def set_cases(connection: sa.Connection, sweep: str, cases: Sequence[Case]) -> None:
    """Make these the sweep's only cases. The studies of any others are left as they are."""
    connection.execute(members.delete().filter_by(sweep=sweep))
    if cases:
        connection.execute(members.insert(), [case._asdict() | {"sweep": sweep} for case in cases])


def in_other_sweeps(connection: sa.Connection, sweep: str) -> set[str]:
    """Return the names of the studies that are cases of any sweep but this one."""
    return set(connection.scalars(sa.select(members.c.study).where(members.c.sweep != sweep)))


def mark_done(connection: sa.Connection, study: str) -> None:
    """Record that a study has finished."""
    connection.execute(members.update().filter_by(study=study).values(is_due=False))


def leave_sweeps(connection: sa.Connection, study: str) -> None:
    """Record that this name no longer stands for a case of any sweep."""
    connection.execute(members.delete().filter_by(study=study))
