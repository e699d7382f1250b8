"""Count the errors of patterns, or follow their curves."""

from dataclasses import replace

from patternsearch.results.curve import Curve
from patternsearch.results.point import SimulatedPoint
from patternsearch.settings import declared as d
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Effort
from patternsearch.study.progress import Progress
from patternsearch.study.runner import Resources, open_runner
from patternsearch.study.subjects import Subjects


def simulated(subjects: Subjects, given: Given, progress: Progress) -> list[SimulatedPoint]:
    """A study's earlier counts grow."""
    shared, decoder = subjects.link, subjects.decoder
    levels, effort = given.otherwise(d.LEVELS, (shared.ebn0,)), Effort.of(given, shared.size)
    earlier = subjects.study.simulations if subjects.study else []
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
        runner.begin("Simulating", len(subjects.links) * len(levels))
        for pattern, link in subjects.links.items():
            for ebn0 in levels:
                fresh = SimulatedPoint.start(pattern, link, decoder, ebn0)
                start = replace(
                    stored.get((pattern, ebn0, fresh.receiver), fresh), receiver=fresh.receiver
                )
                for point in extend_point(start, link, decoder, effort, runner):
                    subjects.save(point)
                points.append(point)
                if point.frame_errors - start.frame_errors < effort.frame_errors:
                    progress.note(
                        f"{pattern} at {ebn0:g} dB stopped at --max-frames {effort.max_frames}, "
                        f"short of --frame-errors {effort.frame_errors}."
                    )
    return points


def traced(subjects: Subjects, given: Given, progress: Progress) -> list[Curve]:
    progress.warn(given.warnings)

    from patternsearch.rare.estimator import Subject
    from patternsearch.rare.tracing import Goal, trace

    goal = Goal(given[d.DEEPEST_FER], given[d.PRECISION], given[d.SEED])
    with open_runner(Resources.of(given, progress)) as runner:
        runner.begin("Following the curves", len(subjects.links))
        curves = runner.together(
            [trace(Subject(*each, subjects.decoder), goal) for each in subjects.links.items()]
        )
    for curve in curves:
        subjects.save(curve)
    return curves
