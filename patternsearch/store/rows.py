"""Between the model's values and the tables' rows."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.interleaver import TO_DESIGN, Interleaver
from patternsearch.codes.link import Link, Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.results.candidate import INPUT_WEIGHTS, Candidate, flat_row, spectrum_row
from patternsearch.results.curve import Curve, CurvePoint
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.spectrum import Spectrum
from patternsearch.results.study import Study
from patternsearch.settings.interleavers import Keyword, parse_interleaver
from patternsearch.settings.links import fitted_to
from patternsearch.settings.patterns import parse_pattern
from patternsearch.settings.specs import SearchSpec, spec_from_settings

_PLAIN_FIELDS = (
    *("verdict", "d_min1", "z_min2", "p2", "reason", "rank", "label"),
    *("erasure_threshold", "threshold_db", "converges", "front"),
)
_COUNTS = ("frames", "frame_errors", "bit_errors", "batches", "shared_losses")
_STANDARD = "standard"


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


def _pattern(text: str, link: Link) -> Puncturing:
    return (
        fitted_to(parse_pattern(text), link.as_whole())
        if ":" in text
        else Pattern(text, link.streams)
    )


def _named_interleaver(name: str, size: int) -> Interleaver:
    return parse_interleaver(Keyword(name)).at(size)


def study_from(row: sa.Row, status: str) -> Study:
    """The study without its candidates."""
    spec = spec_from_settings(json.loads(row.settings))
    is_designed = spec.link.interleaver == TO_DESIGN and row.interleaver != TO_DESIGN.name
    return Study(
        name=row.name,
        spec=spec,
        designed=_named_interleaver(row.interleaver, spec.link.steps) if is_designed else None,
        comparisons=json.loads(row.comparisons),
        optuna_version=row.optuna_version,
        status=status,
        recommended=row.recommended and _pattern(row.recommended, spec.link),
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
    pattern = _pattern(row.pattern, link)
    candidate = Candidate(
        pattern, terms=terms, link=link if pattern.period else link.as_whole(), **fields
    )
    return candidate.with_spectrum(spectra[row.pattern]) if row.pattern in spectra else candidate


def standard_from(study: Study, spectra: Mapping[str, Spectrum]) -> Candidate | None:
    """Only its spectrum is stored, since the settings tell the rest."""
    key = next((text for text in spectra if text == _STANDARD or ":" in text), None)
    found = (
        isinstance(study.spec, SearchSpec) and not study.is_ladder and study.spec.standard_baseline
    )
    if not (key and found):
        return None
    standard, link = found
    pattern = (
        standard.pattern(study.spec.rates[0], link) if key == _STANDARD else _pattern(key, link)
    )
    return Candidate(pattern, link=link).with_spectrum(spectra[key])


def spectra_rows(study: Study) -> list[dict[str, Any]]:
    counted: dict[str, Candidate] = {c.pattern: c for c in (*study.candidates, *study.baselines)}
    if study.standard:
        counted[_STANDARD if study.standard.period else study.standard.pattern] = study.standard
    return [
        spectrum_row(candidate) | {"pattern": str(key), "lines": json.dumps(candidate.spectrum)}
        for key, candidate in counted.items()
        if candidate.spectrum is not None
    ]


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


def point_from(row: sa.Row, link: Link, permutations: Mapping[str, str]) -> SimulatedPoint:
    """Format 1 kept only the name of a listed interleaver, so its order may be unknown."""
    interleaver = Interleaver(row.interleaver)
    if row.interleaver in permutations:
        interleaver = Interleaver.listed(json.loads(permutations[row.interleaver]))
    decoder = Decoder(row.decoder, row.scale, row.iterations, row.early_stop)
    own = replace(link, interleaver=interleaver, tails=row.tails)
    start = SimulatedPoint.start(_pattern(row.pattern, link), own, decoder, row.ebn0)
    return replace(start, **{name: getattr(row, name) for name in _COUNTS})


def curve_key(curve: Curve) -> dict[str, Any]:
    return {
        "pattern": str(curve.pattern),
        "interleaver": curve.link.interleaver.name,
        "tails": curve.link.tails,
        "decoder": curve.decoder.name,
        "scale": curve.decoder.scale,
        "iterations": curve.decoder.iterations,
    }


def curve_figures(curve: Curve) -> dict[str, Any]:
    return {
        "target_fer": curve.target_fer,
        "deepest_fer": curve.deepest_fer,
        "points": json.dumps(curve.to_dict()["points"]),
        "codewords": json.dumps(curve.codewords),
        "ebn0": curve.need(curve.target_fer).ebn0,
    }


def curve_from(row: sa.Row, link: Link, permutations: Mapping[str, str]) -> Curve:
    if row.interleaver in permutations:
        interleaver = Interleaver.listed(json.loads(permutations[row.interleaver]))
    else:
        interleaver = _named_interleaver(row.interleaver, link.steps)
    return Curve(
        _pattern(row.pattern, link),
        replace(link, interleaver=interleaver, tails=row.tails),
        Decoder(row.decoder, row.scale, row.iterations),
        row.target_fer,
        row.deepest_fer,
        [CurvePoint(**point) for point in json.loads(row.points)],
        json.loads(row.codewords),
    )
