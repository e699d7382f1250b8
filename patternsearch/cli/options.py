"""Make a command's flags from the settings' declarations.

Typer takes every value as text. The settings' parsers check it, as they do for files and Python.
"""

import functools
import inspect
import re
import shlex
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from patternsearch.settings.declared import DB, Settings
from patternsearch.settings.pattern_list import Listed
from patternsearch.settings.setting import Given, Setting

# A pattern has a row for the systematic bit, and at least one for each encoder.
_FEWEST_ROWS = 3


def option(metavar: str, explanation: str, *names: str) -> Any:
    """Return Typer's declaration of a flag that takes a value.

    Without `names`, the flag is named after its parameter.
    """
    return typer.Option(*names, metavar=metavar, help=explanation, show_default=False)


def argument(metavar: str, explanation: str) -> Any:
    """Return Typer's declaration of a positional argument."""
    return typer.Argument(metavar=metavar, help=explanation, show_default=False)


#: The type of an optional argument or flag that is taken as text.
Text = str | None
#: The argument of a command that reads one study.
StudyName = Annotated[Text, argument("STUDY", "A study's name. Default: the latest.")]
#: The arguments of a command that takes patterns.
Patterns = Annotated[
    list[str] | None,
    argument(
        "PATTERN...",
        "A row for each stream, such as 11,10,01; or steps:..., lte:E[@RV] or standard.",
    ),
]


def typed_patterns(words: list[str] | None) -> list[Listed]:
    """Return the patterns that the command line's arguments give.

    The shell splits an unquoted `11 10 01` into words, which can only be the rows of one pattern.
    """
    if not words:
        return []
    are_rows = all(re.fullmatch("[01]+,?", word) for word in words)
    if are_rows and len(words) >= _FEWEST_ROWS:
        return [Listed.of(" ".join(words))]
    return [Listed.of(word) for word in words]


def _parameter(setting: Setting) -> inspect.Parameter:
    """Return the keyword parameter from which Typer makes a setting's flag."""
    annotation: Any
    if setting.metavar:
        explanation = setting.help
        if setting.default:
            explanation += f" Default {setting.default}."
        # As a list, Typer keeps every value of a flag that is repeated.
        annotation = Annotated[list[str] | None, option(setting.metavar, explanation, setting.flag)]
    else:
        switch = typer.Option(setting.flag, help=setting.help, show_default=False)
        annotation = Annotated[bool | None, switch]
    return inspect.Parameter(
        setting.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def last_values(settings: Settings, typed: Mapping[str, list]) -> Given:
    """Return the last value of each flag, parsed, with a warning for any flag that was repeated."""
    given = Given.read(settings, {name: values[-1] for name, values in typed.items()})
    for setting in settings:
        times = len(typed.get(setting.name, []))
        if times > 1:
            given.warnings.append(
                f"{setting.flag} is given {times} times, so the last counts; sweep takes them all."
            )
    return given


def all_values(settings: Settings, typed: Mapping[str, list]) -> Mapping[str, list]:
    """Return every value of each flag, unparsed, as a sweep takes them."""
    return typed


def with_flags(
    settings: Settings, read: Callable[[Settings, dict[str, list]], object] = last_values
) -> Callable[[Callable], Callable]:
    """Return a decorator that gives a command a flag for each setting.

    `read` gets the list of values of each flag that was typed, by its setting's name. What it
    returns is the command's first argument. The command's other parameters go to Typer unchanged.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            typed = {}
            for setting in settings:
                values = arguments.pop(setting.name)
                if values:
                    # A switch arrives as True, and not in a list.
                    typed[setting.name] = values if isinstance(values, list) else [values]
            command(read(settings, typed), **arguments)

        # Typer finds a command's flags in its signature and annotations, so both are replaced.
        parameters = list(inspect.signature(command).parameters.values())[1:]
        parameters += [_parameter(setting) for setting in settings]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def db_flag(given: Given) -> str:
    """Return the --db that was given, without its password, to append to a suggested command."""
    if DB not in given:
        return ""
    from patternsearch.store.location import Location

    return f" --db {shlex.quote(str(Location.parse(given[DB])))}"
