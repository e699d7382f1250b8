"""Simulate patterns, by themselves or as part of a stored study."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from patternsearch.codes.decoder import Decoder
from patternsearch.codes.interleaver import RANDOM
from patternsearch.codes.link import Link, Puncturing
from patternsearch.errors import InputError, PatternSearchError, refusal
from patternsearch.results.candidate import link_of
from patternsearch.results.point import Receiver, SimulatedPoint
from patternsearch.results.study import Study
from patternsearch.settings import declared as d
from patternsearch.settings.links import check_simulable, decoder_from, fitted_to, link_from
from patternsearch.settings.pattern_list import Listed
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Effort
from patternsearch.store.store import Store
from patternsearch.study.progress import Progress
from patternsearch.study.runner import Resources, open_runner

Save = Callable[[SimulatedPoint], None]


@dataclass(frozen=True)
class Measurement:
    """The simulated points, and the link whose codes and size they share."""

    link: Link
    points: list[SimulatedPoint]


def measure(
    listed: Sequence[Listed], study: Study | str | None, given: Given, progress: Progress
) -> Measurement:
    patterns = [entry.pattern for entry in listed]
    given.warnings.extend(warning for entry in listed for warning in entry.given.warnings)
    if isinstance(study, Study) and d.DB not in given:
        return _measure_study(study, patterns, given, progress, lambda point: None)
    if study is not None:
        return _measure_stored(study, patterns, given, progress)
    if not patterns:
        raise InputError("simulate needs a pattern, such as 11,10,01, or --study; got neither.")
    given.ignore([d.DB], "without --study, so nothing is stored")
    link = link_from(given)
    subjects = [(pattern, link) for pattern in patterns]
    return _measure(subjects, decoder_from(given), given, progress, [], lambda point: None)


def _measure_stored(
    asked: Study | str, patterns: Sequence[Puncturing], given: Given, progress: Progress
) -> Measurement:
    name = asked.name if isinstance(asked, Study) else asked
    with Store(given.get(d.DB)) as store, store.lock(store.load(name).study.name):
        entry = store.load(name)
        if isinstance(asked, Study) and asked.spec != entry.study.spec:
            raise refusal("The study", f"must have the settings stored in {store.location}", name)
        save = functools.partial(store.save_point, entry.id)
        return _measure_study(entry.study, patterns, given, progress, save)


def _measure_study(
    study: Study, patterns: Sequence[Puncturing], given: Given, progress: Progress, save: Save
) -> Measurement:
    """Add frames to the study's points: those of its own patterns, unless others are given."""
    own = study.link
    asked = link_from(given.without(d.INTERLEAVER), replace(own, interleaver=RANDOM))
    if (asked.codes, asked.size) != (own.codes, own.size):
        rule = f"must be left out with --study, whose own are {own.code} and {own.size}"
        raise refusal("--code and --size", rule, f"{asked.code} and {asked.size}")
    # After a design, the standard's pattern stays on the standard's interleaver.
    standard = {study.standard.pattern: link_of(study.standard)} if study.standard else {}
    subjects = [
        (pattern, link_from(given, standard.get(pattern, own)))
        for pattern in patterns or _own_patterns(study)
    ]
    decoder = decoder_from(given, study.spec.decoder)
    return _measure(subjects, decoder, given, progress, study.simulations, save)


def _own_patterns(study: Study) -> list[Puncturing]:
    if study.is_ladder and study.candidates:
        return [rung.pattern for rung in study.candidates]
    if study.recommended:
        return [study.recommended, *(c.pattern for c in (study.conventional, study.standard) if c)]
    raise PatternSearchError(
        f"The study {study.name!r} recommends no pattern, so name the ones to simulate."
    )


def _measure(
    subjects: Sequence[tuple[Puncturing, Link]],
    decoder: Decoder,
    given: Given,
    progress: Progress,
    earlier: Sequence[SimulatedPoint],
    save: Save,
) -> Measurement:
    shared = subjects[0][1]
    check_simulable(shared)
    links = {fitted_to(pattern, link): link for pattern, link in subjects}
    levels, effort = given.otherwise(d.LEVELS, (shared.ebn0,)), Effort.of(given, shared.size)
    stored = {(point.pattern, point.ebn0, point.receiver): point for point in earlier}
    progress.warn(given.warnings)
    if d.LEVELS not in given and d.MAX_FRAMES not in given:
        progress.note(
            f"Without --ebn0 this simulates at {shared.ebn0:g} dB, where errors may be rare, for "
            f"up to {effort.max_frames:,} frames a pattern."
        )

    from patternsearch.simulation.monte_carlo import extend_point  # After the quick refusals.

    points = []
    with open_runner(Resources.of(given, progress)) as runner:
        runner.begin("Simulating", len(links) * len(levels))
        for pattern, link in links.items():
            receiver = Receiver.of(decoder, link)
            for ebn0 in levels:
                fresh = SimulatedPoint(pattern, ebn0, link.size, receiver)
                start = replace(stored.get((pattern, ebn0, receiver), fresh), receiver=receiver)
                for point in extend_point(start, link, decoder, effort, runner):
                    save(point)
                points.append(point)
                if point.frame_errors - start.frame_errors < effort.frame_errors:
                    progress.note(
                        f"{pattern} at {ebn0:g} dB stopped at --max-frames {effort.max_frames}, "
                        f"short of --frame-errors {effort.frame_errors}."
                    )
    return Measurement(shared, points)
