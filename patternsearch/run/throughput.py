"""What `throughput` does: it sorts a sweep's schemes, or counts a ladder's hybrid ARQ."""

import math
from collections.abc import Sequence

import numpy as np

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.model import limits
from patternsearch.results.columns import Answer
from patternsearch.results.curve import WATERFALL_FER
from patternsearch.results.study import Study
from patternsearch.results.throughput import Harq, Schemes
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, open_runner
from patternsearch.settings import declared
from patternsearch.settings.links import check_simulable
from patternsearch.settings.setting import Given
from patternsearch.store.answers import answers_of
from patternsearch.store.store import Store
from patternsearch.work import Task

#: A point of the command counts up to about so many bits, which take a few seconds.
COMMAND_BITS = 3e7
#: A point of a report counts up to about so many bits.
REPORT_BITS = 1e6
# The default Es/N0 are at most so many, so that they fit one screen.
_MOST_POINTS = 18
# The default Es/N0 are as far apart as the first of these steps that makes them fit.
_STEPS_DB = (0.25, 0.5, 1.0, 2.0, 4.0)
# They start where even an ideal code loses this share of the frames after all transmissions.
_HOPELESS_FER = 0.7
# Without a curve, the first transmission is taken to work so many dB above its limit.
_ABOVE_THE_LIMIT_DB = 2.5


def throughput_of(
    asked: str | Study | Sequence[Study] | None, given: Given, progress: Progress
) -> Harq | Schemes:
    """Return the table of a sweep or a ladder: by its name, as studies, or else the latest."""
    if isinstance(asked, Study):
        return _of_a_study(asked, given, progress)
    if isinstance(asked, list | tuple) and all(isinstance(study, Study) for study in asked):
        answers = [row | {"study": study.name} for study in asked for row in answers_of(study)]
        return _schemes(answers, given, progress)
    with Store(given.get(declared.DB)) as store:
        if asked is not None:
            store.studies_named(asked)  # Its refusal of an unknown name also lists the sweeps.
            if store.sweep(asked) is not None:
                progress.warn(store.sweep_warnings([asked]))
                return _schemes(store.answers([asked]), given, progress)
        study = store.load(asked).study
    return _of_a_study(study, given, progress)


def _schemes(answers: Sequence[Answer], given: Given, progress: Progress) -> Schemes:
    if all(answer["esn0_db"] is None for answer in answers):
        raise PatternSearchError(
            "No case has a required Es/N0; that takes a finished search with --standard or "
            "--interleaver, and a target."
        )
    given.ignore([declared.HARQ_ESN0, declared.SEED], "on a sweep, whose thresholds are stored")
    progress.warn(given.warnings)
    return Schemes(answers)


def _of_a_study(study: Study, given: Given, progress: Progress) -> Harq:
    if not study.is_ladder:
        raise refusal("throughput", "needs a sweep or a ladder, not a single search", study.name)
    if not study.chosen:
        raise PatternSearchError(f"The ladder {study.name!r} has no rungs yet.")
    check_simulable(study.link)
    progress.warn([*given.warnings, *study.grave_warnings])
    return harq_of(study, given, progress, COMMAND_BITS)


def harq_of(study: Study, given: Given, progress: Progress, most_bits: float) -> Harq:
    """Count a ladder and its baseline, with at most so many bits at each Es/N0."""
    from patternsearch.measure.harq import count_harq  # It loads Numba.

    esn0s = given.get(declared.HARQ_ESN0) or _default_esn0s(study)
    ladders = [[rung.system for rung in reversed(rungs)] for rungs in (study.chosen, study.rivals)]
    seed = given[declared.SEED]
    tasks = [
        Task(None, count_harq, (rungs, esn0, seed, most_bits))
        for rungs in filter(None, ladders)
        for esn0 in esn0s
    ]
    with open_runner(Resources.of(given, progress)) as runner:
        runner.begin("Running hybrid ARQ", len(tasks))
        counts = runner.run(tasks)
    ours, baselines = counts[: len(esn0s)], counts[len(esn0s) :]
    return Harq(
        study, dict(zip(esn0s, ours, strict=True)), dict(zip(esn0s, baselines, strict=False))
    )


def _default_esn0s(study: Study) -> list[float]:
    """Return round values, from where nothing arrives to where one transmission is enough."""
    from patternsearch.measure.limit import least_ebn0  # Slow to import.

    longest, first = study.chosen[0], study.chosen[-1]
    top = study.curve_of(first).need(WATERFALL_FER).ebn0 if study.curves else None
    if top is None:
        top = least_ebn0(first.system.frame, WATERFALL_FER) + _ABOVE_THE_LIMIT_DB
    bottom = least_ebn0(longest.system.frame, _HOPELESS_FER)
    high = first.system.esn0(min(top, limits.MAX_EBN0))
    low = longest.system.esn0(bottom if math.isfinite(bottom) else limits.MIN_EBN0)
    fitting = (step for step in _STEPS_DB if (high - low) / step + 2 <= _MOST_POINTS)
    step = next(fitting, _STEPS_DB[-1])
    return (step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)).tolist()
