"""The store of studies: every way in which a command reads or changes them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from patternsearch.errors import InputError, PatternSearchError, nearest, refusal, shown
from patternsearch.model.interleaver import Interleaver
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve
from patternsearch.results.kinds import AverageSearch
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.shapes import Search
from patternsearch.results.study import FINISHED, INTERRUPTED, RUNNING, Study
from patternsearch.settings.naming import settings_key
from patternsearch.settings.resolved import read_spec
from patternsearch.settings.values import parse_name
from patternsearch.store import locks, rows, sweeps
from patternsearch.store.answers import rewrite_needs, write_answers
from patternsearch.store.database import Database, NoDatabase
from patternsearch.store.location import Location
from patternsearch.store.sweeps import Case
from patternsearch.store.tables import (
    ANSWER_COLUMNS,
    answer_rows,
    candidates,
    curves,
    members,
    permutations,
    rejected_rows,
    shards,
    simulations,
    spectra,
    studies,
)


class Entry(NamedTuple):
    """A study with its place in the store.

    If `replacing`, it takes the place of the finished study of its name once it is done.
    """

    id: int
    study: Study
    replacing: bool
    stored_candidates: int


class Summary(NamedTuple):
    """What tells a stored study from others: the `settings_key` of its settings."""

    key: str
    is_finished: bool


class Store:
    """The studies in one database. Each change is one transaction."""

    def __init__(self, db: object, create: bool = False) -> None:
        self.location = Location.parse(db)
        self._database = Database(self.location, create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def lock(self, name: str) -> AbstractContextManager[None]:
        """Return a context in which no other process writes the study or sweep of this name."""
        return locks.hold(self._database, name)

    # Reading studies.

    def entries(self, name: str | None = None) -> list[Entry]:
        """Return all studies, or those of one name, oldest first and without their candidates."""
        ranked = sa.select(sa.func.count(candidates.c.rank))
        count = ranked.where(candidates.c.study_id == studies.c.id).scalar_subquery()
        query = sa.select(studies, count.label("stored")).order_by(studies.c.id)
        if name is not None:
            query = query.where(studies.c.name == name)
        with self._database.transaction() as connection:
            found = connection.execute(query).all()
        entries = []
        for row in found:
            study = rows.study_from(row, self._status(row), rows.Parts())
            entries.append(Entry(row.id, study, row.replacing, row.stored))
        return entries

    def _status(self, row: sa.Row) -> str:
        if row.finished:
            return FINISHED
        return RUNNING if locks.is_held(self._database, row.name) else INTERRUPTED

    def load(self, name: object = None) -> Entry:
        """Return a whole study; without a name, the latest."""
        query = sa.select(studies).where(~studies.c.replacing).order_by(studies.c.id.desc())
        if name is not None:
            query = query.where(studies.c.name == parse_name(name))
        with self._database.transaction() as connection:
            row = connection.execute(query.limit(1)).first()
            if row is None:
                raise self._not_found(connection, name, takes_sweeps=False)
            parts = rows.parts_of(connection, row.id)
        study = rows.study_from(row, self._status(row), parts)
        return Entry(row.id, study, False, len(study.candidates))

    def _not_found(self, connection: sa.Connection, name: object, takes_sweeps: bool) -> Exception:
        """Return the error for a name that no study has."""
        cases = [] if name is None else sweeps.cases_of(connection, parse_name(name))
        if cases:
            rule = f"must be one study and not a sweep, such as its case {cases[0].study!r}"
            return refusal("The study", rule, name)
        names = list(connection.scalars(sa.select(studies.c.name)))
        if takes_sweeps:
            names += sweeps.sweep_names(connection)
        if not names:
            return NoDatabase(self.location)
        return InputError(
            f"The study must be one that is stored in {self.location} (the nearest is "
            f"{nearest(str(name), names)!r}); got {shown(name)}."
        )

    def names(self) -> list[str]:
        """Return the name of every study."""
        with self._database.transaction() as connection:
            return list(connection.scalars(sa.select(studies.c.name)))

    def summaries(self) -> dict[str, Summary]:
        """Return every study's summary by its name, oldest first."""
        query = sa.select(studies.c.name, studies.c.settings, studies.c.finished)
        with self._database.transaction() as connection:
            found = connection.execute(query.where(~studies.c.replacing).order_by(studies.c.id))
            return {row.name: Summary(_key_of(row.settings), bool(row.finished)) for row in found}

    def with_permutations(self, answers: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """Return the answers with each listed interleaver's positions in the place of its name."""
        names = {answer["interleaver"] for answer in answers}
        query = sa.select(permutations).where(permutations.c.name.in_(names))
        with self._database.transaction() as connection:
            listed = {row.name: json.loads(row.positions) for row in connection.execute(query)}
        return [
            answer | {"interleaver": listed.get(answer["interleaver"], answer["interleaver"])}
            for answer in answers
        ]

    def answers(self, names: Sequence[object] = ()) -> list[dict[str, Any]]:
        """Return the rows of the view `answers`: all, or those of these studies and sweeps."""
        first_sweep = sa.select(members.c.sweep).filter_by(study=studies.c.name)
        of_the_study = {
            "study": studies.c.name,
            "sweep": first_sweep.order_by(members.c.id).limit(1).scalar_subquery(),
            "note": studies.c.answer_note,
        }
        columns = dict(answer_rows.c.items()) | of_the_study
        query = (
            sa.select(*(columns[name].label(name) for name in ANSWER_COLUMNS))
            .join_from(answer_rows, studies)
            .where(studies.c.finished.is_not(None))
            .order_by(studies.c.id, answer_rows.c.rung)
        )
        wanted = dict.fromkeys(study for name in names for study in self.studies_named(name))
        with self._database.transaction() as connection:
            found = list(map(dict, connection.execute(query).mappings()))
        if not names:
            return found
        places = {name: place for place, name in enumerate(wanted)}
        found = [row for row in found if row["study"] in places]
        return sorted(found, key=lambda row: places[row["study"]])

    # Sweeps.

    def cases(self, name: object) -> list[Case]:
        """Return a sweep's cases, finished or not, or none if no sweep has this name."""
        with self._database.transaction() as connection:
            return sweeps.cases_of(connection, parse_name(name))

    def set_cases(self, sweep: str, cases: Sequence[Case]) -> None:
        """Make these the sweep's only cases."""
        with self._database.transaction(write=True) as connection:
            sweeps.set_cases(connection, sweep, cases)

    def sweep_names(self) -> list[str]:
        """Return the name of every sweep."""
        with self._database.transaction() as connection:
            return sweeps.sweep_names(connection)

    def in_other_sweeps(self, sweep: str) -> set[str]:
        """Return the names of the studies that are cases of any sweep but this one."""
        with self._database.transaction() as connection:
            return sweeps.in_other_sweeps(connection, sweep)

    def sweep(self, name: object) -> list[str] | None:
        """Return the names of a sweep's stored studies, or None if the name is no sweep's."""
        cases = self.cases(name)
        stored = set(self.names())
        if not cases or parse_name(name) in stored:
            return None
        return [case.study for case in cases if case.study in stored]

    def studies_named(self, name: object) -> list[str]:
        """Return the name of that study, or the names of that sweep's studies."""
        of_the_sweep = self.sweep(name)
        if of_the_sweep is not None:
            return of_the_sweep
        if parse_name(name) not in self.names():
            with self._database.transaction() as connection:
                raise self._not_found(connection, name, takes_sweeps=True)
        return [parse_name(name)]

    def sweep_warnings(self, names: Iterable[object]) -> list[str]:
        """Return a warning for each of these that is a sweep with cases still to run."""
        warnings = []
        for name in names:
            cases = self.cases(name)
            due = sum(case.is_due for case in cases)
            if due:
                warnings.append(
                    f"This result is partial: the sweep {parse_name(name)!r} has yet to finish "
                    f"{due:,} of its {len(cases):,} cases; the same command resumes it."
                )
        return warnings

    # Deleting.

    def to_delete(self, name: object) -> list[str]:
        """Return the studies that go with a name: that study, or those that a sweep alone owns."""
        named = self.studies_named(name)
        if self.sweep(name) is None:
            return named
        owned = {case.study for case in self.cases(name) if case.is_own}
        owned -= self.in_other_sweeps(parse_name(name))
        return [study for study in named if study in owned]

    def delete(self, name: object, doomed: Sequence[str]) -> None:
        """Delete a study or a sweep, with the studies of `to_delete`, unless any is running."""
        for locked in (parse_name(name), *doomed):
            if locks.is_held(self._database, locked):
                raise PatternSearchError(f"{locked!r} is running; stop it before deleting it.")
        is_sweep = self.sweep(name) is not None
        with self._database.transaction(write=True) as connection:
            for study in doomed:
                connection.execute(studies.delete().filter_by(name=study))
                sweeps.leave_sweeps(connection, study)
            if is_sweep:
                sweeps.set_cases(connection, parse_name(name), [])

    # Running a study.

    def add(self, study: Study, replacing: bool, instead_of: int | None) -> int:
        """Start a study, and return its id.

        `instead_of` is the id of an unfinished study that is dropped now. With `replacing`, a
        finished study of this name stays until the new one finishes.
        """
        with self._database.transaction(write=True) as connection:
            if instead_of is not None and not replacing:
                _leave_sweeps_if_changed(connection, study)
            connection.execute(studies.delete().where(studies.c.id == instead_of))
            insert = studies.insert().values(rows.study_row(study) | {"replacing": replacing})
            return connection.execute(insert).inserted_primary_key[0]  # type: ignore[index]

    def add_finished(self, study: Study) -> None:
        """Store a finished study under a name that is free."""
        with self._database.transaction(write=True) as connection:
            insert = studies.insert().values(rows.study_row(study) | {"replacing": False})
            study_id = connection.execute(insert).inserted_primary_key[0]  # type: ignore[index]
            _write_results(connection, study_id, study)

    def discard(self, study_id: int) -> None:
        """Drop a study that can never finish."""
        with self._database.transaction(write=True) as connection:
            connection.execute(studies.delete().where(studies.c.id == study_id))

    def finished_tasks(self, study_id: int) -> dict[str, Any]:
        """Return the results that an unfinished study has checkpointed, by their tasks' keys."""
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
        """Store new results of tasks, the time spent in all, and perhaps a partial ranking."""
        with self._database.transaction(write=True) as connection:
            if results:
                new = [{"task": key, "result": json.dumps(value)} for key, value in results.items()]
                connection.execute(shards.insert().values(study_id=study_id), new)
            connection.execute(studies.update().filter_by(id=study_id).values(seconds=seconds))
            if best_so_far is not None:
                _write_candidates(connection, study_id, best_so_far)

    def finish(self, study_id: int, study: Study) -> None:
        """Store the result, and only with that drop the study that it replaces."""
        with self._database.transaction(write=True) as connection:
            connection.execute(shards.delete().filter_by(study_id=study_id))
            _leave_sweeps_if_changed(connection, study)
            older = (studies.c.name == study.name) & (studies.c.id != study_id)
            connection.execute(studies.delete().where(older))
            values = rows.study_row(study) | {"replacing": False}
            connection.execute(studies.update().filter_by(id=study_id).values(values))
            _write_results(connection, study_id, study)

    # Adding to a study.

    def add_figures(self, study_id: int, assessed: Iterable[Candidate]) -> None:
        """Fill in what has since been computed for stored candidates."""
        with self._database.transaction(write=True) as connection:
            for candidate in assessed:
                row = rows.candidate_row(candidate)
                figures = {name: value for name, value in row.items() if value is not None}
                same = {"study_id": study_id, "pattern": candidate.pattern}
                update = candidates.update().filter_by(**same, rank=candidate.rank)
                connection.execute(update.values(figures))
                if candidate.threshold_db is not None:
                    update = answer_rows.update().filter_by(**same)
                    connection.execute(update.values(threshold_db=candidate.threshold_db))

    def add_point(self, study_id: int, point: SimulatedPoint) -> None:
        """Store a point. Its counts take the place of those of the same system and Eb/N0."""
        alike = sa.select(simulations).filter_by(
            study_id=study_id, decisive=False, pattern=point.pattern, ebn0=point.ebn0
        )
        with self._database.transaction(write=True) as connection:
            for row in connection.execute(alike).all():
                if rows.point_from(row, {}).system == point.system:
                    update = simulations.update().filter_by(id=row.id)
                    connection.execute(update.values(rows.point_row(point)))
                    return
            _insert(connection, study_id, point, decisive=False)

    def add_curve(self, study_id: int, curve: Curve) -> bool:
        """Store a curve unless a better one is there, and return whether it was stored.

        It replaces only those that are no deeper and no sharper; see `Curve.covers`.
        """
        alike = sa.select(curves).filter_by(
            study_id=study_id, decisive=False, pattern=curve.pattern
        )
        with self._database.transaction(write=True) as connection:
            earlier = {row.id: rows.curve_from(row, {}) for row in connection.execute(alike)}
            if any(old.covers(curve) and not curve.covers(old) for old in earlier.values()):
                return False
            covered = [number for number, old in earlier.items() if curve.covers(old)]
            connection.execute(curves.delete().where(curves.c.id.in_(covered)))
            _insert(connection, study_id, curve, decisive=False)
            rewrite_needs(connection, study_id)
            return True


def _key_of(stored_settings: str) -> str:
    """Return the `settings_key` of a stored study, which may lack settings that came later."""
    return settings_key(read_spec(json.loads(stored_settings)).settings())


def _leave_sweeps_if_changed(connection: sa.Connection, study: Study) -> None:
    """Take a name out of its sweeps if it is about to stand for other settings than before."""
    query = sa.select(studies.c.settings).filter_by(name=study.name, replacing=False)
    before = connection.scalar(query)
    if before is not None and _key_of(before) != settings_key(study.settings):
        sweeps.leave_sweeps(connection, study.name)


def _write_results(connection: sa.Connection, study_id: int, study: Study) -> None:
    """Write all of a finished study but its own row."""
    _write_candidates(connection, study_id, [*study.candidates, *study.baselines])
    connection.execute(spectra.delete().filter_by(study_id=study_id))
    for row in rows.spectra_rows(study):
        connection.execute(spectra.insert().values(study_id=study_id, **row))
    if isinstance(study, AverageSearch) and study.rejected:
        new = [row._asdict() | {"position": place} for place, row in enumerate(study.rejected, 1)]
        connection.execute(rejected_rows.insert().values(study_id=study_id), new)
    _keep_permutation(connection, study.link.interleaver)
    decisive_points = study.simulated if isinstance(study, Search) else []
    groups: list[tuple[Sequence[SimulatedPoint | Curve], bool]] = [
        (decisive_points, True),
        (study.curves, True),
        (study.simulations, False),
        (study.added_curves, False),
    ]
    for measurements, decisive in groups:
        for measured in measurements:
            _insert(connection, study_id, measured, decisive)
    write_answers(connection, study_id, study)
    sweeps.mark_done(connection, study.name)


def _insert(
    connection: sa.Connection, study_id: int, measured: SimulatedPoint | Curve, decisive: bool
) -> None:
    """Add a point or a curve to its table. A `decisive` one belongs to the study's answer."""
    if isinstance(measured, Curve):
        table, row = curves, rows.curve_row(measured)
    else:
        table, row = simulations, rows.point_row(measured)
    connection.execute(table.insert().values(row | {"study_id": study_id, "decisive": decisive}))
    _keep_permutation(connection, measured.system.link.interleaver)


def _keep_permutation(connection: sa.Connection, interleaver: Interleaver) -> None:
    """Store a listed interleaver's positions under its name, unless they are there."""
    if interleaver.is_listed and interleaver.order is not None:
        insert = sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert
        values = {"name": interleaver.name, "positions": json.dumps(interleaver.spelling)}
        connection.execute(insert(permutations).values(values).on_conflict_do_nothing())


def _write_candidates(connection: sa.Connection, study_id: int, listed: list[Candidate]) -> None:
    connection.execute(candidates.delete().filter_by(study_id=study_id))
    new = []
    for position, candidate in enumerate(listed, 1):
        new.append(rows.candidate_row(candidate) | {"position": position})
    if new:
        connection.execute(candidates.insert().values(study_id=study_id), new)
