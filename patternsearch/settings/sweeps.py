"""Turn a sweep's lists of values into the specs of its searches, one for each combination.

Each value of a setting is a `Choice`. A grid has the choices of every setting, and the sweep is
their Cartesian product. `--size all` and `--rate all` depend on the standard, so each standard has
a grid of its own. Throughout, `key` is a setting's name.
"""

import itertools
import math
import re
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

    #: The values that vary in the sweep, as in "size=40,rate=1/2".
    label: str
    #: The search's spec, or None if its settings were refused.
    spec: Spec | None
    #: The sentence that refused them, if any.
    fault: str = ""


class Sweep(NamedTuple):
    """A named table of searches."""

    name: str
    combinations: list[Combination]
    #: Where and how the sweep runs, and the warnings of all its combinations.
    given: Given


def read_sweep(path: Any, flags: Mapping[str, Sequence[Any]]) -> Sweep:
    """Return the sweep of a study file, whose `path` may be None, and of the flags.

    `flags` has the values of each setting that was given. They override the file's.
    """
    typed = read_study_file(path, lambda key, value: _choices(key, values_of(key, value)))
    for key, values in flags.items():
        typed[key] = _choices(key, values)
    given = _merged(typed[key][-1] for key in _NEVER_SWEPT if key in typed)

    # The settings take their declared order, so that labels don't depend on the order of flags.
    swept: Grid = {}
    for setting in declared.SEARCH:
        if setting.name in typed and setting.name not in _NEVER_SWEPT:
            swept[setting.name] = typed[setting.name]
    varying = [key for key, choices in swept.items() if _varies(choices)]

    grids = _grids_by_standard(swept)
    _refuse_ambiguous_commas(grids)
    combinations = []
    for grid in grids:
        for choices in itertools.product(*grid.values()):
            chosen = dict(zip(grid, choices, strict=True))
            combinations.append(_combination(chosen, varying, given.warnings))

    default_name = _default_name(path, swept)
    return Sweep(given.get(declared.NAME) or default_name, combinations, given)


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
    chosen: Mapping[str, Choice], varying: Sequence[str], warnings: list[str]
) -> Combination:
    """Return the search with one choice for each setting, and append its warnings to `warnings`."""
    label = abridged(",".join(f"{key}={chosen[key].text}" for key in varying), _LABEL_ROOM)
    given = _merged(chosen.values())
    try:
        spec = search_spec(given)
    except InputError as error:
        return Combination(label, None, str(error))
    warnings.extend(given.warnings)
    return Combination(label, spec)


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
