"""Score patterns just as they are given: neither rotated, shortened nor ranked."""

from collections import defaultdict
from collections.abc import Sequence

from patternsearch.model.decoder import LogMap
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.tails import WHOLE
from patternsearch.results.candidate import Candidate
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, open_runner
from patternsearch.settings import declared as d
from patternsearch.settings.links import check_countable
from patternsearch.settings.pattern_list import Listed, on_their_links
from patternsearch.settings.setting import Given
from patternsearch.work import Work


def score_listed(listed: Sequence[Listed], given: Given, progress: Progress) -> list[Candidate]:
    """Each pattern on its own link, in the order given."""
    by_link = defaultdict[Link, dict[int, Puncturing]](dict)
    for index, (pattern, link) in enumerate(on_their_links(listed, given)):
        by_link[link][index] = pattern
    for link in by_link:
        if link.has_interleaver:
            check_countable(link)
    if not any(link.has_interleaver for link in by_link):
        tails = [d.TAILS] * (given.get(d.TAILS) not in (None, WHOLE))
        given.ignore([d.DISTANCE, *tails], "in score without --interleaver")
    progress.warn(given.warnings)
    placed: dict[int, Candidate] = {}
    with open_runner(Resources.of(given, progress)) as runner:
        for link, patterns in by_link.items():
            candidates = _scored(list(patterns.values()), link, given, runner)
            placed.update(zip(patterns, candidates, strict=True))
    return [placed[index] for index in range(len(listed))]


def _scored(
    patterns: Sequence[Puncturing], link: Link, given: Given, work: Work
) -> list[Candidate]:
    from patternsearch.measure.ensemble.weight2 import (
        score_pattern,
    )  # Refusals shouldn't wait for Numba.

    candidates = [score_pattern(pattern, link) for pattern in patterns]
    if given[d.ASSESS]:
        from patternsearch.run.assessment import assessed

        judged = iter(assessed([c for c in candidates if c.p2], link, LogMap(), work))
        candidates = [next(judged) if candidate.p2 else candidate for candidate in candidates]
    if not link.has_interleaver:
        return candidates

    from patternsearch.measure.rare.listing import fullest_spectrum
    from patternsearch.measure.spectrum.counting import spectrum_to

    distance = given.get(d.DISTANCE)
    return [
        candidate.with_spectrum(
            fullest_spectrum(candidate.pattern, link, work)
            if distance is None
            else spectrum_to(candidate.pattern, link, distance, work)
        )
        for candidate in candidates
    ]
