"""Every query on studies."""

import dataclasses
import json
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from patternsearch.codes.interleaver import Interleaver
from patternsearch.errors import InputError, nearest, shown
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import FINISHED, INTERRUPTED, RUNNING, Study
from patternsearch.settings.values import parse_name
from patternsearch.store import locks, rows
from patternsearch.store.database import Database, NoDatabase
from patternsearch.store.location import Location
from patternsearch.store.tables import (
    candidates,
    curves,
    permutations,
    shards,
    simulations,
    spectra,
    studies,
)


class Entry(NamedTuple):
    """A study with its place in the store."""

    id: int
    study: Study
    replacing: bool  # it takes the place of the finished study of its name once it is done
    stored_candidates: int


class Store:
    """The studies in one database. Each method is one transaction."""

    def __init__(self, db: object, create: bool = False) -> None:
        self.location = Location.parse(db)
        self._database = Database(self.location, create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def lock(self, name: str) -> AbstractContextManager[None]:
        """Be the only process that writes the study of this name."""
        return locks.hold(self._database, name)

    def entries(self, name: str | None = None) -> list[Entry]:
        """The studies, or those of one name, oldest first and without their candidates."""
        ranked = sa.select(sa.func.count(candidates.c.rank))
        count = ranked.where(candidates.c.study_id == studies.c.id).scalar_subquery()
        query = sa.select(studies, count.label("stored")).order_by(studies.c.id)
        with self._database.transaction() as connection:
            found = connection.execute(
                query if name is None else query.where(studies.c.name == name)
            ).all()
        return [Entry(row.id, self._study(row), row.replacing, row.stored) for row in found]

    def _study(self, row: sa.Row) -> Study:
        if row.finished:
            return rows.study_from(row, FINISHED)
        return rows.study_from(
            row, RUNNING if locks.is_held(self._database, row.name) else INTERRUPTED
        )

    def load(self, name: object = None) -> Entry:
        """A whole study; without a name, the latest."""
        current = sa.select(studies).where(~studies.c.replacing).order_by(studies.c.id.desc())
        query = current if name is None else current.where(studies.c.name == parse_name(name))
        with self._database.transaction() as connection:
            row = connection.execute(query.limit(1)).first()
            if row is None:
                raise self._not_found(name, connection.scalars(sa.select(studies.c.name)).all())
            stored, points, counted, traced = (
                connection.execute(
                    sa.select(table).filter_by(study_id=row.id).order_by(order)
                ).all()
                for table, order in (
                    (candidates, "position"),
                    (simulations, "id"),
                    (spectra, "pattern"),
                    (curves, "id"),
                )
            )
            used = permutations.c.name.in_({point.interleaver for point in (*points, *traced)})
            listed = connection.execute(sa.select(permutations).where(used))
            orders = {each.name: each.positions for each in listed}
        study = self._study(row)
        link, by_pattern = study.link, {each.pattern: rows.spectrum_from(each) for each in counted}
        everything = [rows.candidate_from(each, link, by_pattern) for each in stored]
        study = dataclasses.replace(
            study,
            candidates=[candidate for candidate in everything if candidate.rank],
            baselines=[candidate for candidate in everything if not candidate.rank],
            standard=rows.standard_from(study, by_pattern),
            simulations=[rows.point_from(p, link, orders) for p in points if not p.decisive],
            simulated=[rows.point_from(p, link, orders) for p in points if p.decisive],
            curves=[rows.curve_from(c, link, orders) for c in traced if c.decisive],
            added_curves=[rows.curve_from(c, link, orders) for c in traced if not c.decisive],
        )
        return Entry(row.id, study, False, len(study.candidates))

    def _not_found(self, name: object, names: Iterable[str]) -> Exception:
        if not names:
            return NoDatabase(self.location)
        return InputError(
            f"The study must be one that is stored in {self.location} (the nearest is "
            f"{nearest(str(name), names)!r}); got {shown(name)}."
        )

    def add(self, study: Study, replacing: bool, instead_of: int | None) -> int:
        """Start a study, and drop the unfinished one that it supersedes."""
        with self._database.transaction(write=True) as connection:
            connection.execute(studies.delete().where(studies.c.id == instead_of))
            values = rows.study_row(study) | {"replacing": replacing}
            return connection.execute(studies.insert().values(values)).inserted_primary_key[0]  # type: ignore[index]

    def discard(self, study_id: int) -> None:
        with self._database.transaction(write=True) as connection:
            connection.execute(studies.delete().where(studies.c.id == study_id))

    def finished_tasks(self, study_id: int) -> dict[str, Any]:
        with self._database.transaction() as connection:
            found = connection.execute(sa.select(shards).filter_by(study_id=study_id)).all()
        return {row.task: json.loads(row.result) for row in found}

    def checkpoint(
        self,
        study_id: int,
        results: Mapping[str, Any],
        seconds: float,
        best_so_far: list[Candidate] | None,
    ) -> None:
        with self._database.transaction(write=True) as connection:
            if results:
                new = [{"task": task, "result": json.dumps(r)} for task, r in results.items()]
                connection.execute(shards.insert().values(study_id=study_id), new)
            connection.execute(studies.update().filter_by(id=study_id).values(seconds=seconds))
            if best_so_far is not None:
                _write_candidates(connection, study_id, best_so_far)

    def finish(self, study_id: int, study: Study) -> None:
        """Store the result, and only with that drop the study that it replaces."""
        with self._database.transaction(write=True) as connection:
            connection.execute(shards.delete().filter_by(study_id=study_id))
            older = (studies.c.name == study.name) & (studies.c.id != study_id)
            connection.execute(studies.delete().where(older))
            values = rows.study_row(study) | {"replacing": False}
            connection.execute(studies.update().filter_by(id=study_id).values(values))
            _write_candidates(connection, study_id, [*study.candidates, *study.baselines])
            connection.execute(spectra.delete().filter_by(study_id=study_id))
            for row in rows.spectra_rows(study):
                connection.execute(spectra.insert().values(study_id=study_id, **row))
            _keep_permutation(connection, study.link.interleaver)
            for decisive, points, traced in (
                (True, study.simulated, study.curves),
                (False, study.simulations, study.added_curves),
            ):
                for point in points:
                    _write_measurement(connection, study_id, point, decisive)
                for curve in traced:
                    _write_measurement(connection, study_id, curve, decisive)

    def add_figures(self, study_id: int, assessed: Iterable[Candidate]) -> None:
        """Fill in what has since been computed for stored candidates."""
        with self._database.transaction(write=True) as connection:
            for candidate in assessed:
                figures = {k: v for k, v in rows.candidate_row(candidate).items() if v is not None}
                same = {"study_id": study_id, "pattern": figures["pattern"], "rank": candidate.rank}
                connection.execute(candidates.update().filter_by(**same).values(figures))

    def add_measurement(self, study_id: int, result: SimulatedPoint | Curve) -> None:
        """It takes the place of one of the same pattern, link and decoder that was added before."""
        with self._database.transaction(write=True) as connection:
            _write_measurement(connection, study_id, result, decisive=False)


def _write_measurement(
    connection: sa.Connection, study_id: int, result: SimulatedPoint | Curve, decisive: bool
) -> None:
    if isinstance(result, Curve):
        table, key, figures = curves, rows.curve_key(result), rows.curve_figures(result)
    else:
        table, key, figures = simulations, rows.point_key(result), rows.point_counts(result)
    key |= {"study_id": study_id, "decisive": decisive}
    if not connection.execute(table.update().filter_by(**key).values(figures)).rowcount:
        connection.execute(table.insert().values(key | figures))
        source = result.link if isinstance(result, Curve) else result.receiver
        _keep_permutation(connection, source.interleaver)


def _keep_permutation(connection: sa.Connection, interleaver: Interleaver) -> None:
    if interleaver.is_listed and interleaver.order is not None:
        insert = sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert
        values = {"name": interleaver.name, "positions": json.dumps(interleaver.spelling)}
        connection.execute(insert(permutations).values(values).on_conflict_do_nothing())


def _write_candidates(connection: sa.Connection, study_id: int, listed: list[Candidate]) -> None:
    connection.execute(candidates.delete().filter_by(study_id=study_id))
    if listed:
        new = [rows.candidate_row(c) | {"position": index} for index, c in enumerate(listed, 1)]
        connection.execute(candidates.insert().values(study_id=study_id), new)
