"""Between the package's values and the rows of the tables.

`..._row` returns the columns for a value, and `..._from` reads the value back.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any, NamedTuple

import sqlalchemy as sa

from patternsearch.model.dealing import Dealt
from patternsearch.model.link import Link
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System
from patternsearch.results.candidate import INPUT_WEIGHTS, SPECTRUM_FIGURES, Candidate, Rejected
from patternsearch.results.curve import Curve, CurvePoint, Need
from patternsearch.results.kinds import AverageSearch, study_of
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.shapes import Search
from patternsearch.results.study import Study
from patternsearch.settings.fields import link_values, read_link, read_system, system_values
from patternsearch.settings.hopping import dealt_as, split_dealing
from patternsearch.settings.patterns import is_word, parse_pattern
from patternsearch.settings.resolved import read_spec
from patternsearch.settings.specs import SearchSpec, Spec
from patternsearch.store import tables

# The attributes of a candidate that are stored as they are, in columns of the same names.
_STORED_FIGURES = (
    "verdict",
    "d_min1",
    "z_min2",
    "p2",
    "reason",
    "rank",
    "label",
    "erasure_threshold",
    "threshold_db",
    "converges",
    "front",
    "need_db",
)
# Likewise for a simulated point.
_COUNTS = ("frames", "frame_errors", "bit_errors", "batches", "shared_losses", "undetected")
# The fields of a link that a design may choose. The table `studies` has what it chose.
_DESIGNED_FIELDS = ("code", "code2", "interleaver", "tails")
# The key of the standard's spectrum, if its pattern is rows that a candidate may have too.
_STANDARD = "standard"
#: The positions of listed interleavers, by their names.
Permutations = Mapping[str, list[int]]


class Parts(NamedTuple):
    """A study's rows in the other tables. They may be left out where only a summary is wanted."""

    candidates: Sequence[sa.Row] = ()
    spectra: Sequence[sa.Row] = ()
    simulations: Sequence[sa.Row] = ()
    curves: Sequence[sa.Row] = ()
    permutations: Permutations = MappingProxyType({})
    rejected: Sequence[sa.Row] = ()


def parts_of(connection: sa.Connection, study_id: int) -> Parts:
    """Return all that is stored for a study, beside its own row."""

    def rows_in(table: sa.Table, order: str) -> Sequence[sa.Row]:
        query = sa.select(table).filter_by(study_id=study_id).order_by(order)
        return connection.execute(query).all()

    simulations = rows_in(tables.simulations, "id")
    curves = rows_in(tables.curves, "id")
    names = {row.interleaver for row in (*simulations, *curves)}
    listed = sa.select(tables.permutations).where(tables.permutations.c.name.in_(names))
    return Parts(
        rows_in(tables.candidates, "position"),
        rows_in(tables.spectra, "pattern"),
        simulations,
        curves,
        {row.name: json.loads(row.positions) for row in connection.execute(listed)},
        rows_in(tables.rejected_rows, "position"),
    )


# A study.


def _in_utc(moment: datetime | None) -> datetime | None:
    """Return a time as the columns hold it: in UTC, and without a zone."""
    return None if moment is None else moment.astimezone(UTC).replace(tzinfo=None)


def _count_text(count: int | None) -> str | None:
    return None if count is None else str(count)


def study_row(study: Study) -> dict[str, Any]:
    """Return a study's columns in the table `studies`."""
    link = study.link
    row = {
        "name": study.name,
        "strategy": study.spec.strategy,
        "code": str(link.code),
        "code2": str(link.code2),
        "size": link.block_bits,
        "interleaver": link.interleaver.name,
        "tails": link.tails,
        "rate": ",".join(map(str, study.spec.rates)),
        "ebn0": study.spec.ebn0,
        "settings": json.dumps(study.settings),
        "patterns": _count_text(study.patterns),
        "certified": False,
        "started": _in_utc(study.started),
        "finished": _in_utc(study.finished),
        "seconds": study.seconds,
        "version": study.version,
        "answer_note": study.note,
        "ended_early": study.ended_early,
    }
    if isinstance(study, Search):
        row["accepted"] = _count_text(study.accepted)
        row["certified"] = study.certified
        row["recommended"] = study.recommended
        row["optuna_version"] = study.optuna_version
    if isinstance(study, AverageSearch):
        row["comparisons"] = json.dumps(study.comparisons)
    return row


def study_from(row: sa.Row, status: str, parts: Parts) -> Study:
    """Return the study in a row of `studies`."""
    spec = read_spec(json.loads(row.settings))
    link = _built_link(row, spec)
    spectra = {stored.pattern: stored for stored in parts.spectra}
    scored = [_candidate_from(stored, link, spec.ebn0, spectra) for stored in parts.candidates]
    baselines = [candidate for candidate in scored if not candidate.rank]
    if isinstance(spec, SearchSpec):  # It has one. Any other without a rank is its winner.
        baselines = baselines[-1:]
    permutations = parts.permutations
    study = study_of(
        row.name,
        spec,
        status=status,
        built=None if link == spec.link else link,
        recommendation=parse_pattern(row.recommended, link.streams) if row.recommended else None,
        candidates=scored[: len(scored) - len(baselines)],
        baselines=baselines,
        standard=_standard_from(spec, spectra),
        simulated=[point_from(p, permutations) for p in parts.simulations if p.decisive],
        simulations=[point_from(p, permutations) for p in parts.simulations if not p.decisive],
        curves=[curve_from(c, permutations) for c in parts.curves if c.decisive],
        added_curves=[curve_from(c, permutations) for c in parts.curves if not c.decisive],
        comparisons=json.loads(row.comparisons),
        rejected=[Rejected(r.pattern, r.period, r.verdict, r.reason) for r in parts.rejected],
        optuna_version=row.optuna_version,
        patterns=None if row.patterns is None else int(row.patterns),
        accepted=None if row.accepted is None else int(row.accepted),
        certified=row.certified,
        started=row.started.replace(tzinfo=UTC),
        finished=row.finished.replace(tzinfo=UTC) if row.finished else None,
        seconds=row.seconds,
        version=row.version,
        note=row.answer_note,
        ended_early=row.ended_early,
    )
    return (study.so_far() if study.is_partial else study).with_answer()


def _built_link(row: sa.Row, spec: Spec) -> Link:
    """Return the link that a study's results are for. After a design it differs from the spec's."""
    built = {name: getattr(row, name) for name in _DESIGNED_FIELDS}
    if spec.link.interleaver.is_listed:  # The column has only its name.
        del built["interleaver"]
    return read_link(link_values(spec.link) | built)


# Its candidates.


def candidate_row(candidate: Candidate) -> dict[str, Any]:
    """Return a candidate's columns in the table `candidates`."""
    figures = candidate.to_row() | {name: getattr(candidate, name) for name in _STORED_FIGURES}
    return {name: value for name, value in figures.items() if name in tables.candidates.c}


def _candidate_from(
    row: sa.Row, link: Link, ebn0: float, spectra: Mapping[str, sa.Row]
) -> Candidate:
    figures = {name: getattr(row, name) for name in _STORED_FIGURES}
    if row.bound is not None:
        figures["terms"] = {weight: getattr(row, f"p{weight}") for weight in INPUT_WEIGHTS}
    puncturing = parse_pattern(row.pattern, link.streams)
    candidate = Candidate.of(puncturing, puncturing.adjusted_link(link), ebn0, **figures)
    return _with_spectrum(candidate, spectra[row.pattern]) if row.pattern in spectra else candidate


def _with_spectrum(candidate: Candidate, row: sa.Row) -> Candidate:
    """Return the candidate with the figures of its row in the table `spectra`."""
    lines = json.loads(row.lines)
    return replace(candidate, spectrum=lines, complete_to=row.complete_to, diversity=row.diversity)


def _key_of_standard(standard: Candidate) -> str:
    """Return the key of the standard's spectrum. Rate matching can be no candidate's text."""
    puncturing = standard.puncturing
    if isinstance(puncturing.undealt, RateMatching):
        return standard.pattern
    return _STANDARD + puncturing.suffix if isinstance(puncturing, Dealt) else _STANDARD


def _standard_from(spec: Spec, spectra: Mapping[str, sa.Row]) -> Candidate | None:
    """Return the standard's own puncturing, if it competed. Only its spectrum is stored."""
    if spec.standard_baseline is None:
        return None
    standard, link = spec.standard_baseline
    # All other keys are those of the candidates and of the conventional baseline.
    for key, spectrum in spectra.items():
        if is_word(key, _STANDARD):
            puncturing = standard.pattern(spec.standards_rate(standard, link) or spec.rate, link)
            if split := split_dealing(key):
                puncturing = dealt_as(puncturing, split.dealing, link.streams)
        elif is_word(key, "lte:"):
            puncturing = parse_pattern(key)
        else:
            continue
        return _with_spectrum(Candidate.of(puncturing, link, spec.ebn0), spectrum)
    return None


def spectra_rows(study: Study) -> list[dict[str, Any]]:
    """Return the rows of the table `spectra` for a study's candidates and baselines."""
    by_key = {candidate.pattern: candidate for candidate in (*study.candidates, *study.baselines)}
    if isinstance(study, Search) and study.standard is not None:
        by_key[_key_of_standard(study.standard)] = study.standard
    rows = []
    for key, candidate in by_key.items():
        if candidate.spectrum is not None:
            figures = {name: getattr(candidate, name) for name in (*SPECTRUM_FIGURES, "diversity")}
            rows.append(figures | {"pattern": key, "lines": json.dumps(candidate.spectrum)})
    return rows


# Its measurements.


def _system_row(system: System) -> dict[str, Any]:
    """Return a measurement's `system`, which is what is read back, and parts of it for queries."""
    values = system_values(system) | {"interleaver": system.link.interleaver.name}
    repeated = ("pattern", "interleaver", "tails", "decoder", "iterations")
    return {name: values[name] for name in repeated} | {
        "scale": system.decoder.scale,
        "system": json.dumps(values, sort_keys=True),
    }


def _system_from(row: sa.Row, permutations: Permutations) -> System:
    values = json.loads(row.system)
    values["interleaver"] = permutations.get(row.interleaver, values["interleaver"])
    return read_system(values)


def point_row(point: SimulatedPoint) -> dict[str, Any]:
    """Return a point's columns in the table `simulations`."""
    counts = {name: getattr(point, name) for name in _COUNTS}
    conditions = {"ebn0": point.ebn0, "early_stop": point.system.decoder.early_stop}
    return _system_row(point.system) | conditions | counts


def point_from(row: sa.Row, permutations: Permutations) -> SimulatedPoint:
    """Return the point in a row of `simulations`."""
    counts = {name: getattr(row, name) for name in _COUNTS}
    return SimulatedPoint(_system_from(row, permutations), row.ebn0, **counts)


def curve_row(curve: Curve) -> dict[str, Any]:
    """Return a curve's columns in the table `curves`."""
    return _system_row(curve.system) | {
        "target_fer": curve.target_fer,
        "deepest_fer": curve.deepest_fer,
        "needs": json.dumps(list(map(asdict, curve.needs))),
        "points": json.dumps(list(map(asdict, curve.points))),
        "codewords": json.dumps(curve.codewords),
        "ebn0": curve.need(curve.target_fer).ebn0,
    }


def curve_from(row: sa.Row, permutations: Permutations) -> Curve:
    """Return the curve in a row of `curves`."""
    return Curve(
        _system_from(row, permutations),
        row.target_fer,
        row.deepest_fer,
        needs=[Need(**need) for need in json.loads(row.needs)],
        points=[CurvePoint(**point) for point in json.loads(row.points)],
        codewords=json.loads(row.codewords),
    )
