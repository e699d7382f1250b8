"""Read a study file, which holds the long flags of `search` as TOML keys, and perhaps cases."""

import os
import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from patternsearch.errors import InputError, nearest, refusal
from patternsearch.settings import declared
from patternsearch.settings.setting import Given
from patternsearch.settings.text import UNREADABLE, located, read_text

Parsed = TypeVar("Parsed")

_KEYS = [setting.name for setting in declared.SEARCH]
# The name of the tables that are a sweep's cases, and the line that starts one.
_CASE = "case"
_CASE_START = re.compile(r"\s*\[\[\s*case\s*\]\]")
# tomllib parses this many characters in half a second. They hold several long permutations.
_MOST_CHARACTERS = 2**20
# tomllib's message may quote a key of any length, so a refusal shows only this much of it.
_LONGEST_CAUSE = 80
# tomllib's message: `Invalid value (at line 3, column 8)`.
_TOML_ERROR = re.compile(r"(?P<cause>.*) \(at line (?P<line>\d+), column \d+\)", re.DOTALL)
# What stands before and after a key at a line's start: `rate =`, `"rate" =`, `[rate]` or `rate.x`.
_BEFORE_KEY = r"""[\s\["']*"""
_AFTER_KEY = r"""[\s"']*[=\].]"""


class StudyFile(NamedTuple, Generic[Parsed]):
    """The values above any [[case]], and those of each case, by their settings' names."""

    shared: dict[str, Parsed]
    cases: list[dict[str, Parsed]]


def under_study_file(path: Any, flags: Given) -> Given:
    """Return the file's settings, overridden by the flags. The name defaults to the file's stem.

    `path` is None if there is no file.
    """
    file = read_study_file(
        path, lambda key, value: Given.read(declared.SEARCH, {key: value}), may_have_cases=False
    )
    from_file = Given()
    for one_setting in file.shared.values():
        from_file = one_setting.over(from_file)
    given = flags.over(from_file)
    if path is None or declared.NAME in given:
        return given
    return given.over(Given.read(declared.SEARCH, {"name": Path(path).stem}))


def read_study_file(
    path: Any, parse: Callable[[str, Any], Parsed], may_have_cases: bool = True
) -> StudyFile[Parsed]:
    """Return `parse(key, value)` for each of the file's keys, under the setting's name.

    A refusal names its line. If `path` is None, there are no keys.
    """
    if path is None:
        return StudyFile({}, [])
    text = read_text(path, "The study file")
    if len(text) > _MOST_CHARACTERS:
        rule = "must be at most 1 MB (give a long permutation a file of its own)"
        raise refusal("The study file", rule, str(path))
    shared = _parse_toml(text, path)
    cases = shared.pop(_CASE, [])
    if not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
        error = InputError("A case must start with [[case]], in double brackets; got another form.")
        raise located(error, path, _line_of(_CASE, text, 0))
    if cases and not may_have_cases:
        rule = "has [[case]] tables, so run it with sweep and not with search"
        raise refusal("The study file", rule, str(path))
    if not shared and not cases:
        raise refusal("The study file", 'must hold a setting, such as rate = "1/2"', str(path))

    def parsed_table(table: dict[str, Any], case_number: int) -> dict[str, Parsed]:
        parsed: dict[str, Parsed] = {}
        for written_key, value in table.items():
            key = written_key.strip().lower().lstrip("-").replace("-", "_")
            try:
                _check_entry(key, written_key, value, earlier_keys=parsed)
                if case_number:
                    _check_entry_of_a_case(key, value)
                if key == declared.INTERLEAVER.name:
                    value = _found_beside(path, value)
                parsed[key] = parse(key, value)
            except InputError as error:
                raise located(error, path, _line_of(written_key, text, case_number)) from None
        return parsed

    return StudyFile(
        parsed_table(shared, 0),
        [parsed_table(case, number) for number, case in enumerate(cases, 1)],
    )


def _check_entry_of_a_case(key: str, value: object) -> None:
    if any(key == setting.name for setting in declared.RESOURCES):
        raise refusal("A key of the whole sweep", "must stand above the first [[case]]", key)
    if key == declared.NAME.name and isinstance(value, list):
        raise refusal("A case's name", "must be one text", value)


def _found_beside(study_path: Any, value: object) -> object:
    """Return the path of the file that a value names in the study's folder, or else the value."""
    if isinstance(value, list):  # A sweep may list several.
        return [_found_beside(study_path, item) for item in value]
    if isinstance(value, str):
        neighbour = os.path.join(os.path.dirname(study_path), value)
        if os.path.isfile(neighbour):
            return neighbour
    return value


def _parse_toml(text: str, path: object) -> dict[str, Any]:
    """Return the keys and values. Decimals stay text, for the same parsers that read the flags."""
    try:
        # Text that was copied from a web page may have no-break spaces, which TOML refuses.
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=str)
    except (ValueError, RecursionError) as error:
        raise _not_toml_error(str(error), text, path) from None


def _not_toml_error(message: str, text: str, path: object) -> InputError:
    """Return the refusal for tomllib's message.

    The line itself isn't shown, since it may hold a database's password.
    """
    if match := _TOML_ERROR.fullmatch(message):
        cause = match["cause"]
        line = int(match["line"])
    else:  # The message says "(at end of document)", or names no place.
        cause = message.partition(" (at ")[0]
        line = text.rstrip().count("\n") + 1
    cause = cause[:1].lower() + cause[1:_LONGEST_CAUSE]
    sentence = (
        "A study file must be lines of key = value, with text in straight quotes, as in rate = "
        f'"1/2"; got a line that is not TOML ({cause}).'
    )
    return located(InputError(sentence), path, line)


def _check_entry(key: str, written_key: str, value: object, earlier_keys: Collection[str]) -> None:
    """Refuse a section, an unknown or repeated key, and text that could not be decoded."""
    if isinstance(value, dict):
        raise refusal(
            "A study file", "must have flat keys, with no [section] but [[case]]", written_key
        )
    if key not in _KEYS:
        rule = f"must be a known one (the nearest is {nearest(key, _KEYS)})"
        raise refusal("A key", rule, written_key)
    if key in earlier_keys:
        raise refusal("A key", "must be given once", written_key)
    if isinstance(value, str) and UNREADABLE in value:
        rule = "must be saved as UTF-8, since a code page can't be guessed"
        raise refusal("Text", rule, written_key)


def _line_of(written_key: str, text: str, case_number: int) -> int | None:
    """Return the number of the first line that starts with this key, which tomllib doesn't tell.

    It is sought from the start of that case, counted from 1, or for 0 from the file's.
    """
    line_start = re.compile(_BEFORE_KEY + re.escape(written_key) + _AFTER_KEY)
    cases_so_far = 0
    for number, line in enumerate(text.split("\n"), 1):
        cases_so_far += bool(_CASE_START.match(line))
        if cases_so_far >= case_number and line_start.match(line):
            return number
    return None
