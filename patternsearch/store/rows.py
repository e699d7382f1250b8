"""Between the model's values and the tables' rows."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from patternsearch.codes.interleaver import TO_DESIGN, Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.codes.rate_matching import RateMatching
from patternsearch.results.candidate import INPUT_WEIGHTS, Candidate, flat_row, spectrum_row
from patternsearch.results.point import Receiver, SimulatedPoint
from patternsearch.results.spectrum import Spectrum
from patternsearch.results.study import Study
from patternsearch.settings.interleavers import Keyword, parse_interleaver
from patternsearch.settings.specs import spec_from_settings

_PLAIN_FIELDS = (
    *("verdict", "d_min1", "z_min2", "p2", "reason", "rank", "label"),
    *("erasure_threshold", "threshold_db", "converges", "front"),
)
_COUNTS = ("frames", "frame_errors", "bit_errors", "batches")


def _naive(moment: datetime | None) -> datetime | None:
    return moment and moment.astimezone(UTC).replace(tzinfo=None)


def study_row(study: Study) -> dict[str, Any]:
    link = study.link
    return {
        **{"code": str(link.code), "code2": str(link.code2), "size": link.size, "ebn0": link.ebn0},
        "interleaver": link.interleaver.name,
        "comparisons": json.dumps(study.comparisons),
        "optuna_version": study.optuna_version,
        "name": study.name,
        "strategy": study.spec.strategy,
        "rate": ",".join(map(str, study.spec.rates)),
        "settings": json.dumps(study.settings),
        "patterns": None if study.patterns is None else str(study.patterns),
        "accepted": None if study.accepted is None else str(study.accepted),
        "certified": study.certified,
        "recommended": study.recommended and str(study.recommended),
        "started": _naive(study.started),
        "finished": _naive(study.finished),
        "seconds": study.seconds,
        "version": study.version,
    }


def _pattern(text: str, size: int) -> Puncturing:
    return RateMatching(int(text.removeprefix("lte:")), size) if ":" in text else Pattern(text)


def _named_interleaver(name: str, size: int) -> Interleaver:
    return parse_interleaver(Keyword(name)).at(size)


def study_from(row: sa.Row, status: str) -> Study:
    """The study without its candidates."""
    spec = spec_from_settings(json.loads(row.settings))
    is_designed = spec.link.interleaver == TO_DESIGN and row.interleaver != TO_DESIGN.name
    return Study(
        name=row.name,
        spec=spec,
        designed=_named_interleaver(row.interleaver, row.size) if is_designed else None,
        comparisons=json.loads(row.comparisons),
        optuna_version=row.optuna_version,
        status=status,
        recommended=row.recommended and _pattern(row.recommended, row.size),
        patterns=row.patterns and int(row.patterns),
        accepted=row.accepted and int(row.accepted),
        certified=row.certified,
        started=row.started.replace(tzinfo=UTC),
        finished=row.finished and row.finished.replace(tzinfo=UTC),
        seconds=row.seconds,
        version=row.version,
    )


def candidate_row(candidate: Candidate) -> dict[str, Any]:
    return flat_row(candidate) | {"reason": candidate.reason, "converges": candidate.converges}


def candidate_from(row: sa.Row, link: Link, spectra: Mapping[str, Spectrum]) -> Candidate:
    terms = None if row.bound is None else {w: getattr(row, f"p{w}") for w in INPUT_WEIGHTS}
    fields = {name: getattr(row, name) for name in _PLAIN_FIELDS}
    candidate = Candidate(Pattern(row.pattern), terms=terms, link=link, **fields)
    return candidate.with_spectrum(spectra[row.pattern]) if row.pattern in spectra else candidate


def standard_from(link: Link, spectra: Mapping[str, Spectrum]) -> Candidate | None:
    for text, spectrum in spectra.items():
        if isinstance(pattern := _pattern(text, link.size), RateMatching):
            return Candidate(pattern, link=link.as_in_lte()).with_spectrum(spectrum)
    return None


def spectra_row(candidate: Candidate) -> dict[str, Any]:
    lines = json.dumps(candidate.spectrum)
    return spectrum_row(candidate) | {"pattern": str(candidate.pattern), "lines": lines}


def spectrum_from(row: sa.Row) -> Spectrum:
    return Spectrum(lines=json.loads(row.lines), complete_to=row.complete_to)


def point_key(point: SimulatedPoint) -> dict[str, Any]:
    receiver = point.receiver
    return {
        "pattern": str(point.pattern),
        "ebn0": point.ebn0,
        "decoder": receiver.decoder,
        "scale": receiver.scale,
        "iterations": receiver.iterations,
        "early_stop": receiver.early_stop,
        "interleaver": receiver.interleaver.name,
        "tails": receiver.tails,
    }


def point_counts(point: SimulatedPoint) -> dict[str, int]:
    return {name: getattr(point, name) for name in _COUNTS}


def point_from(row: sa.Row, size: int, permutations: Mapping[str, str]) -> SimulatedPoint:
    """Format 1 kept only the name of a listed interleaver, so its order may be unknown."""
    interleaver = Interleaver(row.interleaver)
    if row.interleaver in permutations:
        interleaver = Interleaver.listed(json.loads(permutations[row.interleaver]))
    settings = row.decoder, row.scale, row.iterations, row.early_stop
    receiver = Receiver(*settings, interleaver, row.tails)
    counts = (getattr(row, name) for name in _COUNTS)
    return SimulatedPoint(_pattern(row.pattern, size), row.ebn0, size, receiver, *counts)
