"""A study's answer on one screen: the conclusion, a table, what was asked, and what to do next."""

import shlex
from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.present import wording
from patternsearch.present.cells import fer_text
from patternsearch.present.layout import WIDTH, paragraph
from patternsearch.present.views import View, view_of
from patternsearch.results.candidate import is_hopeless
from patternsearch.results.study import Study

#: The lines of one screen, which the summary shares with its warnings.
MOST_LINES = 25
#: A study's name is cut to this many characters, except inside a command.
_NAME_ROOM = 60
#: The suggested simulation has this many points.
_SUGGESTED_POINTS = 3
#: Those points are this far apart, and the first is about this far above the threshold.
_SUGGESTED_SPACING_DB = 0.5
#: Without a threshold, the waterfall is guessed to lie this far below the study's Eb/N0.
_WATERFALL_BELOW_THE_FLOOR_DB = 3


def summary(study: Study, db_flag: str, warnings: Sequence[str]) -> str:
    """Return the answer, with the fullest table that fits on one screen beside the warnings.

    The caller prints the warnings. `db_flag` is what the suggested commands need in order to find
    the database: nothing, or the flag with a space before it.
    """
    view = view_of(study)
    conclusion = ""
    for text in view.conclusion():
        conclusion += "".join(paragraph(line) for line in text.split("\n"))
    name = abridged(study.name, _NAME_ROOM)
    facts = paragraph(f"Study {name}. {wording.subject(study)} {view.coverage()}")
    if not study.candidates and not view.curves():
        return f"{conclusion}\n{facts}"

    ending = facts + _next_commands(view, db_flag)
    room = MOST_LINES - sum(len(f"Warning: {warning}") // WIDTH + 1 for warning in warnings)
    for table in view.tables():
        spaced = f"{conclusion}\n{table}\n{ending}"
        if spaced.count("\n") <= room:
            return spaced
        # A table of curves is worth more than the blank lines. A list of candidates is cut first.
        compact = spaced.replace("\n\n", "\n")
        if view.curves() and compact.count("\n") <= room:
            return compact
    # Nothing fits, so this is the shortest version.
    return compact


def _next_commands(view: View, db_flag: str) -> str:
    """Return a line for each command that the user is likely to want next."""
    study: Study = view.study
    name = shlex.quote(study.name)
    # A name that looks like a flag must come last, after "--".
    as_argument = f"{db_flag} -- {name}" if study.name.startswith("-") else f" {name}{db_flag}"
    to_measure = f"--study {name}{db_flag}"
    if not study.chosen:
        to_measure = f"PATTERN {to_measure}"

    commands = {}
    if view.curves():
        target = fer_text(view.curves()[0].target_fer)
        fresh_seed = study.spec.seed + 1
        commands["See the curves:"] = f"report{as_argument}"
        commands["Measure again:"] = f"curve {to_measure} --target-fer {target} --seed {fresh_seed}"
    else:
        ebn0s = ",".join(f"{ebn0:g}" for ebn0 in _ebn0s_to_simulate(view))
        commands["See the rest:"] = " ".join(["top", *view.top_flags()]) + as_argument
        commands["Simulate:"] = f"simulate {to_measure} --ebn0 {ebn0s}"
    has_default = study.chosen or not all(map(is_hopeless, study.candidates))
    selection = "" if has_default else " --by p2 --limit 1"
    form = "c" if study.link.has_interleaver else "numpy"  # C needs the permutation.
    commands["Export:"] = f"export --format {form}{selection}{as_argument}"

    width = max(map(len, commands))
    return "".join(
        f"{purpose.ljust(width)}  patternsearch {command}\n"
        for purpose, command in commands.items()
    )


def _ebn0s_to_simulate(view: View) -> list[float]:
    """Return the Eb/N0 values in dB that the study simulated, or else a few in the waterfall."""
    simulated = {point.ebn0 for point in view.simulated_points()}
    if simulated:
        return sorted(simulated)
    study: Study = view.study
    candidate = (study.chosen or study.candidates)[-1]
    if candidate.converges:
        threshold = candidate.threshold_db or 0
        start = round(threshold / _SUGGESTED_SPACING_DB + 1) * _SUGGESTED_SPACING_DB
    else:
        start = study.spec.ebn0 - _WATERFALL_BELOW_THE_FLOOR_DB
    return [start + index * _SUGGESTED_SPACING_DB for index in range(_SUGGESTED_POINTS)]
