"""Work out from a command's flags which candidates it exports, on which link and decoder."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import DOCUMENTS
from patternsearch.model.decoder import Decoder
from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.run.selection import decoding_can_start, load_selected, nothing_selected
from patternsearch.run.systems import on_the_flags_link, study_system
from patternsearch.settings import declared as d
from patternsearch.settings.decoders import decoder_from
from patternsearch.settings.pattern_list import Listed, listed_systems
from patternsearch.settings.setting import Given


def gather_export(
    asked: Study | str | list[Candidate] | None, format: str, given: Given, progress: Progress
) -> Export:
    """Return the candidates given, the user's own --pattern, or candidates of the study asked for.

    Warnings are added to `given.warnings`.
    """
    if isinstance(asked, list):
        return _export_of_candidates(asked, format, given)
    if d.PATTERN in given:
        return _export_of_pattern(asked, format, given, progress)
    return _export_of_study(asked, format, given, progress)


def _export_of_candidates(candidates: list[Candidate], format: str, given: Given) -> Export:
    """Return the export of candidates that the user has picked in Python."""
    if not candidates or not all(isinstance(candidate, Candidate) for candidate in candidates):
        rule = "must be a study, its name, or one or more of its candidates or rows"
        raise refusal("What to export", rule, candidates or "none")
    _refuse_another_code(given)
    given.ignore([*d.SELECTION, d.PATTERN, d.RATE, d.DB], "on candidates that you have picked")
    if format in DOCUMENTS:
        _refuse_another_system(given, format)
        return Export(candidates)
    first = candidates[0]
    return Export(_under_the_flags(candidates, first.rate, first.system.decoder, given))


def _export_of_pattern(
    asked: Study | str | None, format: str, given: Given, progress: Progress
) -> Export:
    """Return the export of --pattern. A study, if named, gives the defaults of link and decoder."""
    study = None
    ignored_settings = [*d.SELECTION]
    if asked is None:
        ignored_settings.append(d.DB)
    else:
        study, _ = load_selected(asked, given.without(*d.SELECTION), progress)
    given.ignore(ignored_settings, "with --pattern")

    listed = Listed.with_its_link(given[d.PATTERN])
    system = _system_of_pattern(listed, study, given)
    ebn0 = study.spec.ebn0 if study else listed.given[d.EBN0]
    candidate = Candidate(system, ebn0)
    if format in DOCUMENTS:
        from patternsearch.measure.ensemble.weight2 import score_pattern  # Only this needs Numba.

        candidate = score_pattern(system.puncturing, system.link, ebn0)
    # The decoder had no say in these figures, but it is a part of what the user exports.
    return Export([replace(candidate, system=system, unused_fields=frozenset())], study)


def _system_of_pattern(listed: Listed, study: Study | None, given: Given) -> System:
    """Return the system of --pattern. Its link is the study's, unless the flags name a code."""
    if study is None:
        return listed_systems([listed], given)[0]
    decoder = study.spec.decoder
    if any(setting in given for setting in (d.STANDARD, d.CODE, d.CODE2)):
        return listed_systems([listed], given, base_link=study.link, base_decoder=decoder)[0]
    system = on_the_flags_link(study_system(listed.spelling, study, given), given)
    rate = system.puncturing.rate_on(system.link)
    return replace(system, decoder=decoder_from(given, system.link, rate, decoder))


def _export_of_study(
    asked: Study | str | None, format: str, given: Given, progress: Progress
) -> Export:
    """Return the export of the candidates that the flags select, or else of the study's answer."""
    _refuse_another_code(given)
    study, candidates = load_selected(asked, given, progress)
    given.warnings.extend(study.grave_warnings)
    given.ignore([d.RATE], "without --pattern")
    if not any(setting in given for setting in d.SELECTION):
        candidates = _default_candidates(study, candidates, given.warnings)
    if not candidates:
        raise nothing_selected(study)

    if format in DOCUMENTS:
        _refuse_another_system(given, format)
        return Export(candidates, study)
    return Export(_under_the_flags(candidates, study.spec.rate, study.spec.decoder, given), study)


def _refuse_another_code(given: Given) -> None:
    """Refuse flags that name a code, since a study's patterns were chosen for its own."""
    for setting in (d.CODE, d.CODE2):
        if setting in given:
            rule = "needs --pattern, as a study has its own code"
            raise refusal(setting.flag, rule, str(given[setting][0]))
    standard = given.get(d.STANDARD)
    if standard:
        raise refusal("--standard", "needs --pattern, such as standard", standard.name)


def _refuse_another_system(given: Given, format: str) -> None:
    """Refuse flags that change the link or the decoder, for which a document has no figures."""
    rule = f"applies only to other tools' formats, since {format} holds the study's own figures"
    for setting in (*d.LINK, *d.DECODING):
        if setting in given:
            raise refusal(setting.flag, rule, f"--format {format}")


def _under_the_flags(
    candidates: Sequence[Candidate], rate: Fraction, decoder: Decoder, given: Given
) -> list[Candidate]:
    """Return the candidates that share the first one's link, with the flags' changes to them."""
    studys_link = candidates[0].link
    sharing = [candidate for candidate in candidates if candidate.link == studys_link]
    if len(sharing) < len(candidates):
        given.warnings.append("Only the patterns on the first one's link are exported.")

    systems = [on_the_flags_link(candidate.system, given) for candidate in sharing]
    link = systems[0].link
    if studys_link.has_interleaver and link != studys_link:
        given.warnings.append(
            "The pattern was fitted to the study's own size, interleaver and tails; search "
            "again for others."
        )
    decoder = decoder_from(given, link, rate, decoder)
    return [
        replace(candidate, system=replace(system, decoder=decoder))
        for candidate, system in zip(sharing, systems, strict=True)
    ]


def _default_candidates(
    study: Study, best_first: Sequence[Candidate], warnings: list[str]
) -> list[Candidate]:
    """Return the recommendation or the rungs. Failing those, return the best that may decode."""
    if study.chosen or not best_first:
        return study.chosen
    may_decode = next(filter(decoding_can_start, best_first), None)
    was_assessed = bool(study.baselines) and not study.link.has_interleaver
    if may_decode is None or (was_assessed and study.link.has_gaussian_threshold):
        raise PatternSearchError(
            f"The study {study.name!r} recommends nothing, as no candidate converges; --by p2 "
            "--limit 1 exports rank 1 all the same."
        )
    reason = "has no thresholds" if was_assessed else "was not assessed"
    figure = "floor" if study.link.has_interleaver else "P(2)"
    warnings.append(
        f"The study {reason}, so this is the lowest {figure} with which iterative decoding can "
        "start; it may converge late."
    )
    return [may_decode]
