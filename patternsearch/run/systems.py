"""The systems that a command works on: those of the user's patterns, or those of a study."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from patternsearch.errors import InputError, PatternSearchError, refusal
from patternsearch.model.decoder import UserFunction
from patternsearch.model.interleaver import RANDOM
from patternsearch.model.system import System
from patternsearch.results.shapes import Search
from patternsearch.results.study import Study
from patternsearch.settings import declared
from patternsearch.settings.decoders import decoder_from
from patternsearch.settings.hopping import split_dealing
from patternsearch.settings.links import check_simulable, link_from
from patternsearch.settings.pattern_list import Listed, listed_systems
from patternsearch.settings.patterns import is_word
from patternsearch.settings.puncturings import as_a_rung, fitted_to, pattern_on
from patternsearch.settings.setting import Given
from patternsearch.store.store import Store


class Destination(NamedTuple):
    """The stored study that new measurements are added to."""

    store: Store
    study_id: int


class Systems(NamedTuple):
    """What `simulate` or `curve` is to measure. `ebn0` is the default for `simulate`, in dB."""

    systems: list[System]
    ebn0: float
    study: Study | None = None
    destination: Destination | None = None


@contextmanager
def systems_of(
    command: str, listed: Sequence[Listed], study: Study | str | None, given: Given
) -> Iterator[Systems]:
    """Yield the systems that a command is asked to measure.

    A stored study stays locked meanwhile. A `Study` without a database is taken as it is.
    """
    if study is None:
        yield _of_patterns(command, listed, given)
    elif isinstance(study, Study) and declared.DB not in given:
        yield _of_study(study, listed, given)
    else:
        name = study.name if isinstance(study, Study) else study
        with Store(given.get(declared.DB)) as store, store.lock(store.load(name).study.name):
            entry = store.load(name)  # It may have changed before the lock was ours.
            if isinstance(study, Study) and study.spec != entry.study.spec:
                rule = f"must have the settings stored in {store.location}"
                raise refusal("The study", rule, name)
            asked = _of_study(entry.study, listed, given)
            yield asked._replace(destination=Destination(store, entry.id))


def _of_patterns(command: str, listed: Sequence[Listed], given: Given) -> Systems:
    if not listed:
        raise InputError(f"{command} needs a pattern, such as 11,10,01, or --study; got neither.")
    given.ignore([declared.DB], "without --study, so nothing is stored")
    systems = listed_systems(listed, given)
    return Systems(_distinct_and_simulable(systems), listed[0].given[declared.EBN0])


def _of_study(study: Study, listed: Sequence[Listed], given: Given) -> Systems:
    """Return the patterns listed, or else the answer and its baselines, on the study's link."""
    given.ignore([declared.STANDARD, declared.RATE], "with --study, which has its own link")
    flags = given.without(declared.STANDARD, declared.RATE)
    _refuse_another_code_or_size(study, flags)
    if listed:
        systems = [study_system(entry.spelling, study, flags) for entry in listed]
    elif study.chosen:
        systems = [candidate.system for candidate in (*study.chosen, *study.rivals)]
    else:
        raise PatternSearchError(
            f"The study {study.name!r} recommends no pattern, so name the ones to measure."
        )
    systems = [on_the_flags_link(system, flags) for system in systems]
    first = systems[0]
    rate = first.puncturing.rate_on(first.link)
    decoder = decoder_from(given, first.link, rate, study.spec.decoder)
    systems = [replace(system, decoder=decoder) for system in systems]
    return Systems(_distinct_and_simulable(systems), study.spec.ebn0, study)


def _refuse_another_code_or_size(study: Study, flags: Given) -> None:
    """Refuse flags under which a study's measurements would be of another code altogether."""
    link = study.link
    asked = link_from(
        flags.without(declared.INTERLEAVER, declared.CRC, declared.PAYLOAD),
        replace(link, interleaver=RANDOM),
    )
    if (asked.codes, asked.block_bits) != (link.codes, link.block_bits):
        rule = f"must be left out with --study, whose own are {link.code} and {link.block_bits}"
        raise refusal("--code and --size", rule, f"{asked.code} and {asked.block_bits}")


def _distinct_and_simulable(systems: Sequence[System]) -> list[System]:
    for system in systems:
        check_simulable(system.link)
    return list(dict.fromkeys(systems))


def one_system_of_study(command: str, listed: Listed | None, study: Study, given: Given) -> System:
    """Return the system of a named pattern, of the recommendation, or of a ladder's rung.

    That rung is the one of --frame-bits, or else that of the lowest rate.
    """
    of_the_code = (declared.STANDARD, declared.RATE, declared.CODE, declared.CODE2)
    given.ignore(of_the_code, "with --study, which has its own code")
    given.warnings.extend(study.grave_warnings)
    flags = given.without(*of_the_code)
    if listed is not None:
        systems = [study_system(listed.spelling, study, flags)]
    elif study.chosen:
        systems = [candidate.system for candidate in study.chosen]
    else:
        raise PatternSearchError(
            f"The study {study.name!r} recommends no pattern, so name the one to {command}."
        )
    if declared.FRAME_BITS not in given:
        return on_the_flags_link(systems[0], flags)
    return with_frame_bits([on_the_flags_link(system, flags) for system in systems], given)


def with_frame_bits(systems: Sequence[System], given: Given) -> System:
    """Return the system whose frame has --frame-bits, or refuse that flag."""
    [bits] = given[declared.FRAME_BITS]
    for system in systems:
        if system.frame.bits == bits:
            return system
    lengths = " or ".join(str(system.frame.bits) for system in systems)
    raise refusal("--frame-bits", f"must be the length of a frame here, {lengths}", bits)


def with_function(asked: Systems, function: Callable[[np.ndarray], ArrayLike]) -> Systems:
    """Return the systems with the user's own decoder. Nothing of theirs is stored or recalled."""
    systems = []
    for system in asked.systems:
        if not system.link.has_interleaver:
            rule = "needs --interleaver or --standard, since it must know the permutation"
            raise refusal("A function as the decoder", rule, system.link.interleaver.name)
        decoder = UserFunction(function=function, quantiser=system.decoder.quantiser)
        systems.append(replace(system, decoder=decoder))
    return Systems(systems, asked.ebn0)


def on_the_flags_link(system: System, flags: Given) -> System:
    """Return the system with the flags' changes to its link, or refuse them."""
    link = link_from(flags, system.link)
    return as_a_rung(replace(system, puncturing=fitted_to(system.puncturing, link), link=link))


def study_system(spelling: object, study: Study, given: Given) -> System:
    """Return the system of a pattern that the user names beside a study.

    A pattern of the study's answer is taken as the study has it. So a rung follows its earlier
    rungs, and after a design the standard's pattern stays on the standard's interleaver.
    """
    standard = study.standard if isinstance(study, Search) else None
    if standard is not None and is_word(spelling, "standard") and not split_dealing(spelling):
        return standard.system
    if standard is not None and is_word(spelling, "lte"):
        named = pattern_on(spelling, standard.link, given)
        if named == standard.puncturing:
            return standard.system
    puncturing = pattern_on(spelling, study.link, given)
    for candidate in (*study.chosen, *study.rivals):
        if candidate.puncturing == puncturing and candidate.system.earlier_rungs:
            return candidate.system
    return System(puncturing, study.link, study.spec.decoder)
