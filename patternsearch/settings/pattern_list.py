"""The patterns that a command is given, and the link on which each of them is used.

A pattern may bring settings along: from the keys or columns of the file of --from, or from a
candidate or a curve in Python. Flags override those. `pattern_file.py` knows the files' layouts.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.settings import declared as d
from patternsearch.settings.interleavers import InterleaverChoice, Keyword
from patternsearch.settings.links import link_from, pattern_on
from patternsearch.settings.pattern_file import PATTERN, Record, read_pattern_file
from patternsearch.settings.patterns import is_word
from patternsearch.settings.setting import Given, Setting
from patternsearch.settings.text import located

# The settings that a pattern may bring along. Each is read from the JSON key, or the CSV column,
# of its name.
_CARRIED_SETTINGS: d.Settings = d.LINK

# How the name of a listed permutation starts. An export lists the positions only once.
_LISTED_NAME_PREFIX = "listed:"
# A position in a cell that lists a permutation: `2`, `0` and `1` in `[2 0 1]`.
_POSITION = re.compile(r"[^\s,;\[\]]+")


def _settings_in(record: Record) -> dict[str, object]:
    """Return the unparsed settings in a JSON's entry or a CSV's row, by their names."""
    return {
        setting.name: record.fields[setting.name]
        for setting in _CARRIED_SETTINGS
        if record.fields.get(setting.name) is not None
    }


class Listed(NamedTuple):
    """A pattern that is not parsed yet, and the settings that came with it."""

    #: The pattern as it was given: text, an array, a candidate or a curve.
    spelling: object
    #: The settings that it brought along, if any.
    given: Given
    #: Whether those are the whole link of a candidate or a curve.
    is_own: bool = False

    @classmethod
    def of(cls, spelling: object, values: Mapping[str, object] | None = None) -> "Listed":
        """Return a pattern with the settings in `values`, which are parsed here."""
        return cls(spelling, Given.read(_CARRIED_SETTINGS, values or {}))

    @classmethod
    def with_its_link(cls, spelling: object) -> "Listed":
        """Return a pattern from Python. A candidate or a curve brings all of its link."""
        link = getattr(spelling, "link", None)
        if not isinstance(link, Link):
            return cls.of(spelling)
        values = link.spelt() | {"interleaver": InterleaverChoice.of(link.interleaver)}
        return cls.of(spelling, values)._replace(is_own=True)

    def under(self, flags: Given) -> Given:
        """Return the pattern's settings, overridden by the flags.

        A flag also drops the settings that depended on the one that it replaces.
        """
        dropped: list[Setting] = []
        if self.is_own and self._changes_code_or_size(flags):
            dropped += [d.SIZE, d.INTERLEAVER, d.TAILS]
        if d.CODE in flags:
            dropped.append(d.CODE2)
        if d.INTERLEAVER in flags:
            dropped.append(d.TAILS)
        if d.STANDARD in flags:
            dropped += [d.CODE, d.CODE2, d.INTERLEAVER, d.TAILS]
        return flags.over(self.given.without(*dropped))

    def _changes_code_or_size(self, flags: Given) -> bool:
        """Return whether the flags ask for another code or size than the pattern's link has."""
        size = self.given[d.SIZE]
        code = self.given[d.CODE][0]
        if flags.otherwise(d.SIZE, size) != size:
            return True
        listed_steps = flags[d.INTERLEAVER].size  # A listed permutation sets the size too.
        if listed_steps and listed_steps * code.inputs != size:
            return True
        return flags.otherwise(d.CODE, (code,))[0] != code


def on_their_links(
    listed: Sequence[Listed], flags: Given, base: Link | None = None, must_decode: bool = True
) -> list[tuple[Puncturing, Link]]:
    """Return each pattern, parsed and checked, with its link. Warnings go to `flags.warnings`.

    What neither the flags nor the pattern set is as in `base`. Unless `must_decode`, a frame may
    be too short to decode.
    """
    if d.STANDARD not in flags and not any(map(_asks_for_the_standards_pattern, listed)):
        flags.ignore([d.RATE], "without --standard, as a pattern has its own")
    flags_with_rate = _with_the_patterns_rate(listed, flags)
    pairs = []
    for entry in listed:
        given = entry.under(flags_with_rate)
        link = link_from(given, base)
        puncturing = pattern_on(entry.spelling, link, given, must_decode=must_decode)
        pairs.append((puncturing, link))
        for warning in given.warnings:
            if warning not in flags.warnings:
                flags.warnings.append(warning)
    return pairs


def _asks_for_the_standards_pattern(entry: Listed) -> bool:
    return is_word(entry.spelling, "standard")


def _with_the_patterns_rate(listed: Sequence[Listed], flags: Given) -> Given:
    """Return the flags, with the first explicit pattern's rate if --standard has no --rate.

    A standard's tails and its own pattern depend on the rate. One that it lacks is not taken.
    """
    standard = flags.get(d.STANDARD)
    explicit = [entry for entry in listed if not _asks_for_the_standards_pattern(entry)]
    if not standard or d.RATE in flags or not explicit:
        return flags
    given = explicit[0].under(flags)
    link = link_from(given)
    puncturing = pattern_on(explicit[0].spelling, link, given, must_decode=False)
    if isinstance(puncturing, Pattern):
        rate = puncturing.rate
    else:
        # A standard's rate is nominal: it counts the whole block, and no tails.
        rate = Fraction(link.block_bits, max(puncturing.length(link) - link.tail_bits, 1))
    if rate < 1 and standard.has_rate(rate):
        return flags.assuming(d.RATE, rate)
    return flags


def read_patterns(path: object, flags: Given) -> list[Listed]:
    """Return the patterns in the file of --from, in its order, each with the file's settings.

    Each is also tried under the flags, so that a refusal can name its line.
    """
    file = read_pattern_file(path, [setting.name for setting in _CARRIED_SETTINGS])
    records = file.records
    if not records:
        raise refusal("--from", "must hold at least one pattern", str(path))

    # Records that only name their permutation are read last, after the one that lists it.
    reading_order = sorted(range(len(records)), key=lambda i: _names_a_permutation(records[i]))
    permutations: dict[str, InterleaverChoice] = {}
    by_index = {index: _read_record(records[index], flags, permutations) for index in reading_order}
    listed = [by_index[index] for index in range(len(records))]
    if file.warning:
        listed[0].given.warnings.append(file.warning)
    return listed


def _names_a_permutation(record: Record) -> bool:
    interleaver = record.fields.get(d.INTERLEAVER.name)
    return isinstance(interleaver, str) and interleaver.startswith(_LISTED_NAME_PREFIX)


def _read_record(
    record: Record, flags: Given, permutations: dict[str, InterleaverChoice]
) -> Listed:
    """Return a record's pattern with its settings.

    Another program's column may mean something else by the same name. So if the settings are
    refused, only the certain ones are kept, with a warning.
    """
    pattern = record.fields.get(PATTERN)
    values = _settings_in(record)
    try:
        return _checked_entry(pattern, values, flags, permutations)
    except InputError as error:
        first_refusal = str(error)

    certain_values = {key: value for key, value in values.items() if key in record.certain_keys}
    try:
        entry = _checked_entry(pattern, certain_values, flags, permutations)
    except InputError as error:
        raise located(error, record.location) from None
    dropped = " and ".join(sorted(values.keys() - certain_values.keys()))
    entry.given.warnings.append(f"{record.location}: its {dropped} can't be used. {first_refusal}")
    return entry


def _checked_entry(
    pattern: object,
    values: dict[str, object],
    flags: Given,
    permutations: dict[str, InterleaverChoice],
) -> Listed:
    """Return a pattern with its settings, or refuse them, by themselves or under the flags.

    `permutations` has those that the file has listed so far, by name, and gains this entry's.
    """
    text = values.get(d.INTERLEAVER.name)
    if isinstance(text, str):
        values = values | {d.INTERLEAVER.name: _exported_interleaver(text, permutations)}
    entry = Listed.of(pattern, values)
    interleaver = link_from(entry.under(Given())).interleaver
    if interleaver.is_listed:
        permutations[interleaver.name] = entry.given[d.INTERLEAVER]
    # A copy of the flags takes this trial's warnings, since the caller's real run repeats them.
    on_their_links([entry], flags.over(Given()))
    return entry


def _exported_interleaver(text: str, permutations: Mapping[str, InterleaverChoice]) -> object:
    """Return the value of --interleaver for text in a file. It is never another file's name."""
    if text.startswith("[") and (positions := _POSITION.findall(text)):
        return positions
    if text in permutations:
        return permutations[text]
    return Keyword(text)
