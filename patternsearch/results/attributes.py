"""Results have the keys of their JSON as attributes. This gives them those of a system's fields."""

from collections.abc import Callable
from typing import Any, TypeVar

from patternsearch.settings.fields import FIELDS

Result = TypeVar("Result")


def with_field_attributes(cls: type[Result]) -> type[Result]:
    """Give a class a property for each field of a system, which reads its `field_values()`.

    These are for users. The package itself reads the `System`, whose parts have types.
    """
    for field in FIELDS:
        setattr(cls, field.key, property(_reader(field.key), doc=field.help))
    return cls


def _reader(name: str) -> Callable[[Any], Any]:
    return lambda result: result.field_values()[name]
