"""A setting's declaration, and the typed values that a user gave."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

from patternsearch.errors import InputError
from patternsearch.settings.values import is_design

Value = TypeVar("Value")

# Stands in a `Given` for the word `design`, with which the user leaves a setting to the search.
_LEFT_TO_THE_SEARCH = object()


@dataclass(frozen=True)
class Setting(Generic[Value]):
    """One flag, Python keyword and study-file key.

    `parse` turns what a user wrote into a value, or refuses it. `metavar` stands for the value in
    --help, and is empty for a switch. `default` is spelt as a user would, and is None where it
    follows from other settings. `warning` tells if a spelling may have been meant otherwise.

    Commands may explain one setting in their own words, and only some can design it. Such variants
    are equal, so that any of them finds the value in a `Given`.
    """

    name: str
    parse: Callable[[Any], Value]
    metavar: str
    help: str = field(compare=False)
    default: str | None = None
    warning: Callable[[Any], str | None] | None = None
    can_be_designed: bool = field(default=False, compare=False)
    other_key: str | None = None

    @property
    def key(self) -> str:
        """Its name in results: in JSON, tables and stored settings. Few have an `other_key`."""
        return self.other_key or self.name

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Given:
    """The values that a user gave, parsed, and the warnings about them.

    A setting that the user left to the search counts as not given; see `is_designed`. `spellings`
    has each value as it was written. Copies share their list of warnings.
    """

    _values: dict[Setting, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    spellings: dict[Setting, object] = field(default_factory=dict, compare=False)

    @classmethod
    def read(cls, settings: Iterable[Setting], written: Mapping[str, object]) -> Self:
        """Parse values by their settings' names. A value that is None has not been given."""
        by_name = {setting.name: setting for setting in settings}
        given = cls()
        for name, spelling in written.items():
            if spelling is None:
                continue
            setting = by_name[name]
            given.spellings[setting] = spelling
            if setting.can_be_designed and is_design(spelling):
                given._values[setting] = _LEFT_TO_THE_SEARCH
                continue
            given._values[setting] = setting.parse(spelling)
            if setting.warning is not None:
                given.warn(setting.warning(spelling))
        return given

    def __contains__(self, setting: Setting) -> bool:
        return setting in self._values and not self.is_designed(setting)

    def is_designed(self, setting: Setting) -> bool:
        """Return whether the user wrote `design` for this setting."""
        return self._values.get(setting) is _LEFT_TO_THE_SEARCH

    def get(self, setting: Setting[Value]) -> Value | None:
        """Return the value given, or else None."""
        return self._values[setting] if setting in self else None

    def __getitem__(self, setting: Setting[Value]) -> Value:
        """Return the value given, or else the setting's default."""
        return self._values[setting] if setting in self else setting.parse(setting.default)

    def otherwise(self, setting: Setting[Value], fallback: Value) -> Value:
        """Return the value given, or else `fallback`."""
        return self._values[setting] if setting in self else fallback

    def over(self, weaker: "Given") -> "Given":
        """Return the values of both, where these win."""
        return Given(
            weaker._values | self._values,
            weaker.warnings + self.warnings,
            weaker.spellings | self.spellings,
        )

    def assuming(self, setting: Setting[Value], value: Value | None) -> "Given":
        """Return a copy that has this value, unless it is None or one was given."""
        if value is None or setting in self:
            return self
        return replace(self, _values=self._values | {setting: value})

    def without(self, *settings: Setting) -> "Given":
        """Return a copy in which these settings have not been given."""
        kept = {key: value for key, value in self._values.items() if key not in settings}
        return replace(self, _values=kept)

    def refuse_both(self, setting: Setting, alternative: Setting) -> None:
        """Refuse two settings of which one stands instead of the other, if both were given."""
        if setting in self and alternative in self:
            raise InputError(
                f"{alternative.flag} stands instead of {setting.flag}, so give only one; got both."
            )

    def warn(self, warning: str | None) -> None:
        """Add a warning, if there is one."""
        if warning:
            self.warnings.append(warning)

    def ignore(self, settings: Iterable[Setting], reason: str) -> None:
        """Warn that those of the settings which were given have no effect."""
        flags = [setting.flag for setting in settings if setting in self]
        if flags:
            verb = "has" if len(flags) == 1 else "have"
            self.warn(f"{' and '.join(flags)} {verb} no effect {reason}.")
