"""What `simulate` and `curve` do: count the errors of systems, or follow their curves."""

from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model.system import System
from patternsearch.results.curve import Curve, listed_rates
from patternsearch.results.point import SimulatedPoint
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, open_runner
from patternsearch.run.systems import Systems
from patternsearch.settings import declared
from patternsearch.settings.setting import Given

# By default a point ends after so many bits, which take about a minute.
_BITS_PER_POINT = 10**9
# The room for a pattern's text in a note.
_PATTERN_ROOM = 40
_NOISE_FLAGS = (declared.EBN0_LIST, declared.ESN0_LIST)


def _ebn0s(system: System, asked: Systems, given: Given) -> Sequence[float]:
    """Return the values of Eb/N0 in dB at which a system is to be simulated."""
    given.refuse_both(*_NOISE_FLAGS)
    if declared.ESN0_LIST in given:
        return [system.frame.ebn0(esn0) for esn0 in given[declared.ESN0_LIST]]
    return given.otherwise(declared.EBN0_LIST, (asked.ebn0,))


def simulated(asked: Systems, given: Given, progress: Progress) -> list[SimulatedPoint]:
    """Return the counts of each system at each Eb/N0. A study's earlier counts are added to."""
    cases = [(system, ebn0) for system in asked.systems for ebn0 in _ebn0s(system, asked, given)]
    wanted_errors = given[declared.FRAME_ERRORS]
    default_frames = _BITS_PER_POINT // asked.systems[0].link.block_bits
    most_frames = given.otherwise(declared.MAX_FRAMES, default_frames)
    earlier_points = asked.study.simulations if asked.study else []
    earlier = {(point.system, point.ebn0): point for point in earlier_points}
    progress.warn(given.warnings)
    if not any(flag in given for flag in (*_NOISE_FLAGS, declared.MAX_FRAMES)):
        progress.note(
            f"Without --ebn0 this simulates at {asked.ebn0:g} dB, where errors may be rare, "
            f"for up to {most_frames:,} frames a pattern."
        )

    # Imported here, so that a refusal doesn't wait for Numba.
    from patternsearch.measure.counting.monte_carlo import extend_point

    points = []
    with open_runner(Resources.of(given, progress)) as runner:
        runner.begin("Simulating", len(cases))
        for system, ebn0 in cases:
            start = earlier.get((system, ebn0)) or SimulatedPoint(system, ebn0)
            growing = extend_point(start, wanted_errors, most_frames, given[declared.SEED], runner)
            for point in growing:
                if asked.destination:  # Each step is stored, so that an interruption loses little.
                    asked.destination.store.add_point(asked.destination.study_id, point)
            points.append(point)
            if point.frame_errors - start.frame_errors < wanted_errors:
                progress.note(
                    f"{point.pattern} at {ebn0:g} dB stopped at --max-frames {most_frames}, short "
                    f"of --frame-errors {wanted_errors}."
                )
    return points


def traced(asked: Systems, given: Given, progress: Progress) -> list[Curve]:
    """Return each system's curve down to the target. A stored study keeps those that it lacks."""
    progress.warn(given.warnings)

    # Imported here, so that a refusal doesn't wait for Numba.
    from patternsearch.measure.rare.tracing import Goal, trace

    if asked.systems[0].link.channel.hops:
        given = given.assuming(declared.DEEPEST_FER, declared.HOPPING_TARGET_FER)
    target = given[declared.DEEPEST_FER]
    precisions = dict.fromkeys(listed_rates(target, target), given[declared.PRECISION])
    goal = Goal(target, precisions, given[declared.SEED])
    with open_runner(Resources.of(given, progress)) as runner:
        runner.begin("Following the curves", len(asked.systems))
        curves = runner.together([trace(system, goal) for system in asked.systems])
    if asked.destination:
        for curve in curves:
            if not asked.destination.store.add_curve(asked.destination.study_id, curve):
                name = abridged(curve.pattern, _PATTERN_ROOM)
                progress.note(f"The study keeps its deeper or sharper curve of {name}.")
    return curves
