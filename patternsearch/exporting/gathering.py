"""Work out from a command's flags which candidates it exports, on which link and decoder."""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.errors import PatternSearchError, refusal
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import DOCUMENTS
from patternsearch.model.decoder import Decoder
from patternsearch.results.candidate import Candidate, floor_of, link_of
from patternsearch.results.study import Study
from patternsearch.run.progress import Progress
from patternsearch.run.selection import load_selected, nothing_selected, order_warnings
from patternsearch.run.systems import study_pattern
from patternsearch.settings import declared as d
from patternsearch.settings.links import decoder_from, fitted_to, link_from
from patternsearch.settings.pattern_list import Listed, on_their_links
from patternsearch.settings.setting import Given


def gather_export(
    asked: Study | str | None, format: str, given: Given, progress: Progress
) -> Export:
    """Return the user's own --pattern if there is one, and else candidates of the study asked for.

    Warnings are added to `given.warnings`.
    """
    if d.PATTERN in given:
        return _export_of_pattern(asked, format, given, progress)
    return _export_of_study(asked, format, given, progress)


def _export_of(candidates: Sequence[Candidate], decoder: Decoder, study: Study | None) -> Export:
    """Return an export at the Eb/N0 that the candidates' figures are for."""
    return Export(candidates, decoder, candidates[0].ebn0, study)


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

    candidate = _unscored_candidate(study, given)
    puncturing = candidate.puncturing
    link = link_of(candidate)
    if format in DOCUMENTS:
        from patternsearch.measure.ensemble.weight2 import score_pattern  # Only this needs Numba.

        candidate = score_pattern(puncturing, link)
    default_decoder = study.spec.decoder if study else None
    decoder = decoder_from(given, link, puncturing.rate_on(link), default_decoder)
    return _export_of([candidate], decoder, study)


def _unscored_candidate(study: Study | None, given: Given) -> Candidate:
    """Return --pattern on its link. That is the study's, unless the flags name another code."""
    names_a_code = any(setting in given for setting in (d.STANDARD, d.CODE, d.CODE2))
    if study and not names_a_code:
        puncturing, studys_link = study_pattern(given[d.PATTERN], study, given)
        link = link_from(given, studys_link)
        return Candidate(fitted_to(puncturing, link), link=link)

    listed = Listed.with_its_link(given[d.PATTERN])
    default_link = study.link if study else None
    puncturing, link = on_their_links([listed], given, default_link)[0]
    return Candidate(puncturing, link=link)


def _export_of_study(
    asked: Study | str | None, format: str, given: Given, progress: Progress
) -> Export:
    """Return the export of the candidates that the flags select, or else of the study's answer."""
    _refuse_another_code(given)
    study, candidates = load_selected(asked, given, progress)
    given.warnings.extend(study.grave_warnings)
    given.ignore([d.RATE], "without --pattern")
    if not any(setting in given for setting in d.SELECTION):
        candidates = _default_candidates(study, given.warnings)
    if not candidates:
        raise nothing_selected(study)
    given.warnings.extend(order_warnings(study, candidates))

    if format in DOCUMENTS:
        _refuse_another_system(given, format)
        return _export_of(candidates, study.spec.decoder, study)
    candidates = _on_the_flags_link(candidates, given)
    decoder = decoder_from(given, link_of(candidates[0]), study.spec.rate, study.spec.decoder)
    return _export_of(candidates, decoder, study)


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


def _on_the_flags_link(candidates: Sequence[Candidate], given: Given) -> list[Candidate]:
    """Return the candidates that share the first one's link, with the flags' changes to that."""
    studys_link = link_of(candidates[0])
    sharing = [candidate for candidate in candidates if candidate.link == studys_link]
    if len(sharing) < len(candidates):
        given.warnings.append("Only the patterns on the first one's link are exported.")

    link = link_from(given, studys_link)
    if studys_link.has_interleaver and link != studys_link:
        given.warnings.append(
            "The pattern was fitted to the study's own size, interleaver and tails; search "
            "again for others."
        )
    return [
        replace(candidate, pattern=fitted_to(candidate.puncturing, link), link=link)
        for candidate in sharing
    ]


def _default_candidates(study: Study, warnings: list[str]) -> list[Candidate]:
    """Return the recommendation or the rungs. Failing those, return the best one and warn."""
    if study.chosen or not study.candidates:
        return study.chosen
    if study.link.has_interleaver:
        warnings.append(
            "The study was not assessed, so this is the lowest floor; it may not decode."
        )
        return [min(study.candidates, key=floor_of)]

    was_assessed = study.conventional is not None
    if was_assessed and study.link.has_gaussian_threshold:
        raise PatternSearchError(
            f"The study {study.name!r} recommends nothing, as no candidate converges; --limit 1 "
            "exports rank 1 all the same."
        )
    reason = "has no thresholds" if was_assessed else "was not assessed"
    warnings.append(f"The study {reason}, so this is rank 1 by P(2); it may not decode.")
    return study.candidates[:1]
