"""The patterns that a command is given, and the link on which each of them is used.

A pattern may bring settings along: from the keys or columns of the file of --from, or from a
candidate or a curve in Python. Flags override those. `pattern_file.py` knows the files' layouts.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from patternsearch.errors import InputError, refusal
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.system import System
from patternsearch.settings import declared
from patternsearch.settings.decoders import decoder_from
from patternsearch.settings.fields import EARLIER_RUNGS, FIELDS, link_values
from patternsearch.settings.interleavers import InterleaverChoice, Keyword
from patternsearch.settings.links import link_from
from patternsearch.settings.pattern_file import (
    LISTED_NAME_PREFIX,
    PATTERN,
    Record,
    read_pattern_file,
)
from patternsearch.settings.patterns import is_word
from patternsearch.settings.puncturings import as_a_rung, pattern_on
from patternsearch.settings.setting import Given, Setting
from patternsearch.settings.text import located

# The settings that a pattern may bring along. Each is read from the JSON key, or the CSV column,
# of its name.
_CARRIED_SETTINGS: declared.Settings = (*FIELDS, declared.EBN0)

# A position in a cell that lists a permutation: `2`, `0` and `1` in `[2 0 1]`.
_POSITION = re.compile(r"[^\s,;\[\]]+")


def _settings_in(record: Record) -> dict[str, object]:
    """Return the unparsed settings in a JSON's entry or a CSV's row, by their keys."""
    return {
        setting.key: record.fields[setting.key]
        for setting in _CARRIED_SETTINGS
        if record.fields.get(setting.key) is not None
    }


class Listed(NamedTuple):
    """A pattern that is not parsed yet, and the settings that came with it."""

    #: The pattern as it was given: text, an array, a candidate or a curve.
    spelling: object
    #: The settings that it brought along, if any.
    given: Given
    #: Whether those are the whole link of a candidate or a curve.
    is_whole_link: bool = False

    @classmethod
    def of(cls, spelling: object, values: Mapping[str, object] | None = None) -> "Listed":
        """Return a pattern with the settings that `values` has by their keys."""
        by_name = {setting.name: (values or {}).get(setting.key) for setting in _CARRIED_SETTINGS}
        given = Given.read(_CARRIED_SETTINGS, by_name)
        crc = given.get(declared.CRC)
        room = given[declared.SIZE] - (crc.bits if crc else 0)
        # A payload that just fills its block goes on doing so under another size or CRC.
        fills_the_block = declared.SIZE in given and given.get(declared.PAYLOAD) == room
        return cls(spelling, given.without(declared.PAYLOAD) if fills_the_block else given)

    @classmethod
    def with_its_link(cls, spelling: object) -> "Listed":
        """Return a pattern from Python. A result brings its link, and a rung its earlier rungs."""
        system = getattr(spelling, "system", None)
        if not isinstance(system, System):
            return cls.of(spelling)
        values = link_values(system.link) | {
            declared.INTERLEAVER.name: InterleaverChoice.of(system.link.interleaver),
            declared.EBN0.name: getattr(spelling, "ebn0", None),
            EARLIER_RUNGS.name: EARLIER_RUNGS.get(system),
        }
        return cls.of(spelling, values)._replace(is_whole_link=True)

    def under(self, flags: Given) -> Given:
        """Return the pattern's settings, overridden by the flags.

        A flag also drops the settings that depended on the one that it replaces.
        """
        dropped: list[Setting] = []
        if self.is_whole_link:
            code = self.given[declared.CODE][0]
            changes_code = flags.otherwise(declared.CODE, (code,))[0] != code
            changes_size = self._changes_size(flags)
            if changes_size:
                dropped += [declared.SIZE, declared.PAYLOAD]
            if changes_size or changes_code:
                dropped += [declared.INTERLEAVER, declared.TAILS, EARLIER_RUNGS]
        if declared.DECODER in flags:
            dropped.append(declared.SCALE)
        if declared.CODE in flags:
            dropped.append(declared.CODE2)
        if declared.INTERLEAVER in flags:
            dropped.append(declared.TAILS)
        if declared.STANDARD in flags:
            dropped += [declared.CODE, declared.CODE2, declared.INTERLEAVER, declared.TAILS]
        return flags.over(self.given.without(*dropped))

    def _changes_size(self, flags: Given) -> bool:
        """Return whether the flags ask for another size than the pattern's link has."""
        size = self.given[declared.SIZE]
        code = flags.otherwise(declared.CODE, self.given[declared.CODE])[0]
        if flags.otherwise(declared.SIZE, size) != size:
            return True
        listed_steps = flags[declared.INTERLEAVER].size  # A listed permutation sets the size too.
        return bool(listed_steps and listed_steps * code.inputs != size)


def listed_systems(
    listed: Sequence[Listed],
    flags: Given,
    must_decode: bool = True,
    base_link: Link | None = None,
    base_decoder: Decoder | None = None,
) -> list[System]:
    """Return each pattern's system, parsed and checked. Warnings go to `flags.warnings`.

    What neither the flags nor the pattern set is as in `base_link` and `base_decoder`. Unless
    `must_decode`, a frame may be too short to decode.
    """
    if declared.STANDARD not in flags and not any(map(_asks_for_the_standards_pattern, listed)):
        flags.ignore([declared.RATE], "without --standard, as a pattern has its own")
    flags_with_rate = _with_the_patterns_rate(listed, flags)
    # LTE's rate matching is meant for LTE's code, and so are the patterns that it is compared with.
    implies_lte = any(is_word(entry.spelling, "lte") for entry in listed)
    systems: list[System] = []
    first_rate = None
    for entry in listed:
        given = entry.under(flags_with_rate)
        if implies_lte and base_link is None and declared.STANDARD not in given:
            given = given.assuming(declared.CODE, (LTE_CODE,))
        link = link_from(given, base_link)
        puncturing = pattern_on(entry.spelling, link, given, must_decode=must_decode)
        # Patterns that are compared share a quantiser, so the first one's rate sets its step.
        first_rate = first_rate or puncturing.rate_on(link)
        system = System(puncturing, link, decoder_from(given, link, first_rate, base_decoder))
        systems.append(as_a_rung(EARLIER_RUNGS.put(system, given.get(EARLIER_RUNGS))))
        for warning in given.warnings:
            if warning not in flags.warnings:
                flags.warnings.append(warning)
    return systems


def _asks_for_the_standards_pattern(entry: Listed) -> bool:
    return is_word(entry.spelling, "standard")


def _with_the_patterns_rate(listed: Sequence[Listed], flags: Given) -> Given:
    """Return the flags, with the first explicit pattern's rate if --standard has no --rate.

    A standard's tails and its own pattern depend on the rate. One that it lacks is not taken.
    """
    standard = flags.get(declared.STANDARD)
    explicit = [entry for entry in listed if not _asks_for_the_standards_pattern(entry)]
    if not standard or declared.RATE in flags or not explicit:
        return flags
    given = explicit[0].under(flags)
    link = link_from(given)
    puncturing = pattern_on(explicit[0].spelling, link, given, must_decode=False).undealt
    if isinstance(puncturing, Pattern):
        rate = puncturing.rate
    else:
        # A standard's rate is nominal: it counts the whole block, and no tails.
        rate = Fraction(link.block_bits, max(puncturing.length(link) - link.tail_bits, 1))
    if rate < 1 and standard.has_rate(rate):
        return flags.assuming(declared.RATE, rate)
    return flags


def read_patterns(path: object, flags: Given) -> list[Listed]:
    """Return the patterns in the file of --from, in its order, each with the file's settings.

    Each is also tried under the flags, so that a refusal can name its line.
    """
    file = read_pattern_file(path, [setting.key for setting in _CARRIED_SETTINGS])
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
    interleaver = record.fields.get(declared.INTERLEAVER.name)
    return isinstance(interleaver, str) and interleaver.startswith(LISTED_NAME_PREFIX)


def _read_record(
    record: Record, flags: Given, permutations: dict[str, InterleaverChoice]
) -> Listed:
    """Return a record's pattern with its settings.

    Another program's column may mean something else by the same name. So if the settings are
    refused, only the certain ones are kept, with a warning.
    """
    pattern = record.fields.get(PATTERN)
    values = _settings_in(record)
    if _names_a_permutation(record) and values[declared.INTERLEAVER.name] not in permutations:
        name = values.pop(declared.INTERLEAVER.name)
        if declared.INTERLEAVER not in flags:
            rule = "must be listed in the file, or given with --interleaver, and not just named"
            raise located(refusal("A permutation", rule, name), record.location)
    try:
        return _checked_entry(pattern, values, flags, permutations)
    except InputError as error:
        if declared.CODE2.name in values and declared.TAILS.name in values:  # It is our export.
            raise located(error, record.location) from None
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
    text = values.get(declared.INTERLEAVER.name)
    if isinstance(text, str):
        values = values | {declared.INTERLEAVER.name: _exported_interleaver(text, permutations)}
    entry = Listed.of(pattern, values)
    interleaver = link_from(entry.under(Given())).interleaver
    if interleaver.is_listed:
        permutations[interleaver.name] = entry.given[declared.INTERLEAVER]
    # A copy of the flags takes this trial's warnings, since the caller's real run repeats them.
    listed_systems([entry], flags.over(Given()))
    return entry


def _exported_interleaver(text: str, permutations: Mapping[str, InterleaverChoice]) -> object:
    """Return the value of --interleaver for text in a file. It is never another file's name."""
    if text.startswith("[") and (positions := _POSITION.findall(text)):
        return positions
    if text in permutations:
        return permutations[text]
    return Keyword(text)
