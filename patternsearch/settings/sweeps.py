"""Turn a sweep's lists of values into the specs of its searches, one for each combination.

Each value of a setting is a `Choice`. A grid has the choices of every setting, and the sweep is
their Cartesian product. `--size all` and `--rate all` depend on the standard, so each standard has
a grid of its own, and so has each [[case]] of a study file. Throughout, `key` is a setting's name.
"""

import itertools
import math
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.model.standards import STANDARDS, Standard
from patternsearch.settings import declared
from patternsearch.settings.naming import settings_key
from patternsearch.settings.questions import search_spec
from patternsearch.settings.scalars import is_collection, tidy
from patternsearch.settings.setting import Given
from patternsearch.settings.specs import Spec
from patternsearch.settings.study_file import read_study_file
from patternsearch.settings.values import parse_name

# The value that stands for every size or rate of a standard, or every member of its family.
_ALL = "all"
# The settings in which a comma separates values. In others, as in --code, it is part of one.
_COMMA_SEPARATED: declared.Settings = (
    declared.SIZE,
    declared.RATE,
    declared.FRAME_BITS,
    declared.TARGET_FER,
    *declared.CHANNELS,
    declared.DECODER,
    declared.ITERATIONS,
    declared.EFFORT,
    declared.PAYLOAD,
    declared.CRC,
    declared.OSD,
)
# The settings of the whole sweep. Where one has several values, the last counts.
_NEVER_SWEPT = [setting.name for setting in (declared.NAME, *declared.RESOURCES)]
# A case that gives either of these replaces both.
_LENGTH_KEYS = {declared.RATE.name, declared.FRAME_BITS.name}
# All specs are made before any search runs, so a larger sweep is refused.
_MOST_COMBINATIONS = 10_000
# A collection is read only this far, since an iterator may never end.
_MOST_VALUES = 10**6
# A study's name has room for this many characters of one value.
_VALUE_ROOM = 24
# It has room for this many of all its values together.
_LABEL_ROOM = 100
# A sweep without a name gets this many characters of its settings' hash.
_HASH_CHARACTERS = 6
# A position in a permutation, as Python prints it: `17` or `17.0`.
_POSITION = re.compile(r"[\d.]+")
# A number in thousands that may hide in a longer list: `6,144` in `512,6,144`.
_THOUSANDS = re.compile(r"(?<![\d.])\d,\d{3}(?!\d)")


class Choice(NamedTuple):
    """One value of one setting."""

    #: The value as it appears in a study's name.
    text: str
    #: The parsed value. It is None for `all`, until the standard is known.
    given: Given | None
    #: If the value was split from text such as `6,144`, the single values that this may also mean.
    unsplit: tuple["Choice", ...] = ()


#: The choices of each setting, by its name.
Grid = dict[str, list[Choice]]


class Combination(NamedTuple):
    """One search of a sweep, or the reason why it is impossible."""

    #: The values that vary in the sweep, as in "size=40,rate=1/2", after its case's name if any.
    label: str
    #: The search's spec, or None if its settings were refused.
    spec: Spec | None
    #: The sentence that refused them, if any.
    fault: str = ""
    #: Whether the label starts with a name that the user gave.
    is_named: bool = False


class Sweep(NamedTuple):
    """A named table of searches."""

    name: str
    combinations: list[Combination]
    #: Where and how the sweep runs, and the warnings of all its combinations.
    given: Given
    #: The command line that runs it.
    command: str


def read_sweep(path: Any, flags: Mapping[str, Sequence[Any]]) -> Sweep:
    """Return the sweep of a study file, whose `path` may be None, and of the flags.

    `flags` has the values of each setting that was given. They override the file's.
    """
    file = read_study_file(path, lambda key, value: _choices(key, values_of(key, value)))
    from_flags = {key: _choices(key, values) for key, values in flags.items()}
    typed = file.shared | from_flags
    given = _merged(typed[key][-1] for key in _NEVER_SWEPT if key in typed)
    cases = [_case(file.shared, own, from_flags) for own in file.cases or [{}]]
    names = [case.name for case in cases if case.name]
    for name in names:
        if names.count(name) > 1:
            raise refusal("A case's name", "must be its own", name)

    combinations: list[Combination] = []
    for case in cases:
        varying = _varying_keys(case, [] if case.name else cases)
        grids = _grids_by_standard(case.grid)
        _refuse_ambiguous_commas(grids)
        _check_count(len(combinations) + sum(map(_count, grids)))
        for grid in grids:
            for choices in itertools.product(*grid.values()):
                chosen = dict(zip(grid, choices, strict=True))
                combinations.append(_combination(case.name, chosen, varying, given.warnings))

    name = given.get(declared.NAME) or _default_name(path, cases[0].grid)
    return Sweep(name, combinations, given, _command(path, flags))


class _Case(NamedTuple):
    """A table [[case]] with all that applies to it, or a sweep that has none."""

    name: str | None
    grid: Grid


def _case(shared: Grid, own: Grid, from_flags: Grid) -> _Case:
    """Return a case whose own keys override the file's shared ones, as the flags do both."""
    if own.keys() & _LENGTH_KEYS:
        shared = {key: choices for key, choices in shared.items() if key not in _LENGTH_KEYS}
    typed = shared | own | from_flags
    # The settings take their declared order, so that labels don't depend on the order of flags.
    keys = [setting.name for setting in declared.SEARCH if setting.name not in _NEVER_SWEPT]
    name = _merged(own.get(declared.NAME.name, [])).get(declared.NAME)
    return _Case(name, {key: typed[key] for key in keys if key in typed})


def _varying_keys(case: _Case, others: Sequence[_Case]) -> list[str]:
    """Return the case's settings that have several values, in it or between it and the others."""

    def texts(grid: Grid, key: str) -> list[str]:
        return [choice.text for choice in grid.get(key, [])]

    return [
        key
        for key, choices in case.grid.items()
        if _varies(choices) or any(texts(o.grid, key) != texts(case.grid, key) for o in others)
    ]


def _command(path: Any, flags: Mapping[str, Sequence[Any]]) -> str:
    """Return the command line of a sweep, without the flags that say where it runs or is stored."""
    words = ["patternsearch", "sweep", *([] if path is None else [str(path)])]
    for setting in declared.SWEEP:
        for value in () if setting in declared.RESOURCES else flags.get(setting.name, ()):
            if setting.metavar:
                text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
                words += [setting.flag, text]
            elif setting.parse(value):
                words.append(setting.flag)
    return shlex.join(words)


def values_of(key: str, value: Any) -> list[Any]:
    """Return the values to sweep, from what a study file or Python gives for one setting.

    A flat list of periods, or a permutation, is one value, as it is in `search`.

    >>> values_of("size", [40, 48]), values_of("period", [4, 8]), values_of("period", [[4], [8]])
    ([40, 48], [[4, 8]], [[4], [8]])
    """
    if not is_collection(value):
        return [value]
    items = list(itertools.islice(value, _MOST_VALUES))
    is_nested = any(isinstance(item, Iterable) and not isinstance(item, str) for item in items)
    if is_nested:
        return items
    if key == declared.PERIOD.name:
        return [items]
    if key == declared.INTERLEAVER.name and all(_POSITION.fullmatch(str(item)) for item in items):
        return [items]
    return items


def _choices(key: str, values: Sequence[Any]) -> list[Choice]:
    """Return the parsed choices of one setting."""
    _check_count(len(values))
    if not values:
        raise refusal(key, "must have at least one value", "an empty list")
    splits_at_commas = any(key == setting.name for setting in _COMMA_SEPARATED)
    choices = []
    for value in values:
        if splits_at_commas and isinstance(value, str) and "," in value:
            choices += _split_at_commas(key, value)
        else:
            choices += _choices_of_one(key, value)
        _check_count(len(choices))
    return choices


def _check_count(combinations: int) -> None:
    """Refuse a sweep as soon as it is known to have too many combinations."""
    if combinations > _MOST_COMBINATIONS:
        rule = f"must have at most {_MOST_COMBINATIONS:,} combinations"
        raise InputError(f"A sweep {rule}; got {combinations:,} or more.")


def _choices_of_one(key: str, value: object) -> list[Choice]:
    """Return the choice for one value, or those for a keyword that stands for several."""
    keyword = re.sub("[-_: ]", "", tidy(value).lower()) if isinstance(value, str) else ""
    if key in (declared.SIZE.name, declared.RATE.name) and keyword == _ALL:
        return [Choice(_ALL, None)]
    if key == declared.STANDARD.name and (members := _family_members(keyword)):
        return [_choice(key, name) for name in members]
    return [_choice(key, value)]


def _split_at_commas(key: str, text: str) -> list[Choice]:
    """Return the choices of a list such as `40,104`. The first has the text's other readings."""
    first, *others = _choices(key, text.split(","))
    unsplit = []
    for part in dict.fromkeys([text, *_THOUSANDS.findall(text)]):
        with suppress(InputError):
            unsplit.append(_choice(key, part))
    return [first._replace(unsplit=tuple(unsplit)), *others]


def _refuse_ambiguous_commas(grids: Sequence[Grid]) -> None:
    """Refuse a list such as `6,144` if the sweep could also search with it as one value."""
    for grid in grids:
        for key, choices in grid.items():
            for single in itertools.chain.from_iterable(choice.unsplit for choice in choices):
                if _has_a_search(grid | {key: [single]}):
                    as_list = single.text.replace(",", ", ")
                    as_one = single.text.replace(",", "")
                    rule = (
                        f'may be one number or a list, so must be written {as_one} or "{as_list}"'
                    )
                    raise refusal(f"--{key.replace('_', '-')}", rule, single.text)


def _has_a_search(grid: Grid) -> bool:
    """Return whether any of a grid's combinations is possible."""
    for choices in itertools.product(*grid.values()):
        with suppress(InputError):
            search_spec(_merged(choices))
            return True
    return False


def _family_members(keyword: str) -> list[str]:
    """Return the standards that a keyword such as `vdesall`, from vdes:all, stands for, if any."""
    members = []
    for name in STANDARDS:
        family, _, number = name.partition(":")
        if number and keyword == family.replace("-", "") + _ALL:
            members.append(name)
    return members


def _choice(key: str, value: object) -> Choice:
    """Return the choice for one value, or refuse the value."""
    words = map(str, value) if isinstance(value, list) else str(value).split()
    return Choice(abridged(" ".join(words), _VALUE_ROOM), Given.read(declared.SEARCH, {key: value}))


def _varies(choices: Sequence[Choice]) -> bool:
    """Return whether a setting has several choices, or `all`."""
    return len(choices) > 1 or choices[0].given is None


def _grids_by_standard(swept: Grid) -> list[Grid]:
    """Return a grid for each standard, or one if there is none, with every `all` written out."""
    if declared.STANDARD.name not in swept:
        return [_expanded(swept, standard=None)]
    grids = []
    count = 0
    for choice in swept[declared.STANDARD.name]:
        standard = choice.given.get(declared.STANDARD) if choice.given else None
        grids.append(_expanded(swept | {declared.STANDARD.name: [choice]}, standard))
        count += _count(grids[-1])
        _check_count(count)
    return grids


def _count(grid: Grid) -> int:
    """Return the number of a grid's combinations."""
    return math.prod(len(choices) for choices in grid.values())


def _expanded(grid: Grid, standard: Standard | None) -> Grid:
    """Return the grid with the standard's sizes or rates in the place of each `all`."""
    expanded: Grid = {}
    for key, choices in grid.items():
        expanded[key] = []
        for choice in choices:
            expanded[key] += _all_choices(key, standard) if choice.given is None else [choice]
            _check_count(len(expanded[key]))
    _check_count(_count(expanded))
    return expanded


def _all_choices(key: str, standard: Standard | None) -> list[Choice]:
    """Return a choice for each of the standard's sizes, or for each of its rates."""
    rule = f"needs a --standard that lists its {key}s"
    if standard is None:
        raise refusal(f"--{key} all", rule, "no standard")
    values = standard.sizes if key == declared.SIZE.name else list(standard.puncturings)
    if not values:
        raise refusal(f"--{key} all", rule, standard.name)
    return [_choice(key, str(value)) for value in values]


def _combination(
    name: str | None, chosen: Mapping[str, Choice], varying: Sequence[str], warnings: list[str]
) -> Combination:
    """Return the search with one choice for each setting, and append its warnings to `warnings`."""
    label = abridged(",".join(f"{key}={chosen[key].text}" for key in varying), _LABEL_ROOM)
    if name:
        label = f"{name}/{label}" if label else name
    given = _merged(chosen.values())
    try:
        spec = search_spec(given)
    except InputError as error:
        return Combination(label, None, str(error), bool(name))
    warnings.extend(given.warnings)
    return Combination(label, spec, is_named=bool(name))


def _merged(choices: Iterable[Choice]) -> Given:
    """Return the values of choices for different settings, together."""
    given = Given()
    for choice in choices:
        if choice.given is not None:
            given = choice.given.over(given)
    return given


def _default_name(path: Any, swept: Grid) -> str:
    """Return the study file's stem, or else a name that is made from the settings."""
    if path is not None:
        return parse_name(Path(path).stem)
    # The values that vary are left out, so that the name stays when a list gains one.
    fixed = {key: None if _varies(choices) else choices[0].text for key, choices in swept.items()}
    return f"sweep_{settings_key(fixed)[:_HASH_CHARACTERS]}"
