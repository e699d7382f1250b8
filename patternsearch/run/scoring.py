"""What `score` does. It takes patterns as they are given: not rotated, shortened or ranked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from patternsearch.model.decoder import LogMap
from patternsearch.model.link import Link
from patternsearch.model.system import System
from patternsearch.model.tails import WHOLE
from patternsearch.results.candidate import Candidate
from patternsearch.run.progress import Progress
from patternsearch.run.runner import Resources, open_runner
from patternsearch.settings import declared
from patternsearch.settings.links import check_countable
from patternsearch.settings.pattern_list import Listed, listed_systems
from patternsearch.settings.setting import Given
from patternsearch.work import Work


def score_listed(listed: Sequence[Listed], given: Given, progress: Progress) -> list[Candidate]:
    """Return each pattern's figures on its own link, in the order given."""
    systems = listed_systems(listed, given)
    _check_links([system.link for system in systems], given)
    progress.warn(given.warnings)

    # Patterns of one link and Eb/N0 share much of the work.
    groups: dict[tuple[Link, float], list[int]] = defaultdict(list)
    for index, (entry, system) in enumerate(zip(listed, systems, strict=True)):
        groups[system.link, entry.under(given)[declared.EBN0]].append(index)
    by_index: dict[int, Candidate] = {}
    with open_runner(Resources.of(given, progress)) as runner:
        for (_, ebn0), indices in groups.items():
            candidates = _scored([systems[index] for index in indices], ebn0, given, runner)
            by_index.update(zip(indices, candidates, strict=True))
    return [by_index[index] for index in range(len(listed))]


def _check_links(links: Sequence[Link], given: Given) -> None:
    """Refuse a link whose codewords can't be counted, and warn of flags that no link uses."""
    with_interleaver = [link for link in links if link.has_interleaver]
    for link in with_interleaver:
        check_countable(link)
    if not with_interleaver:
        unused: declared.Settings = (declared.DISTANCE,)
        if given.get(declared.TAILS) != WHOLE:
            unused += (declared.TAILS,)
        given.ignore(unused, "in score without --interleaver")


def _scored(systems: Sequence[System], ebn0: float, given: Given, work: Work) -> list[Candidate]:
    """Return the candidates of systems that share a link."""
    # The imports are here, so that nothing waits for kernels that it doesn't use.
    from patternsearch.measure.ensemble.weight2 import score_pattern

    link = systems[0].link
    candidates = [
        replace(score_pattern(system.puncturing, link, ebn0), system=system) for system in systems
    ]
    if given[declared.ASSESS]:
        from patternsearch.run.assessment import assessed

        with_p2 = [candidate for candidate in candidates if candidate.p2]
        completed = iter(assessed(with_p2, link, LogMap(), work))
        candidates = [next(completed) if candidate.p2 else candidate for candidate in candidates]
    if not link.has_interleaver:
        return candidates
    return [
        _with_spectrum(candidate, given.get(declared.DISTANCE), work) for candidate in candidates
    ]


def _with_spectrum(candidate: Candidate, distance: int | None, work: Work) -> Candidate:
    """Return the candidate with its codewords up to `distance`, or as far as a budget allows."""
    from patternsearch.measure.rare.listing import fullest_spectrum
    from patternsearch.measure.spectrum.counting import spectrum_to

    puncturing, link = candidate.puncturing, candidate.link
    if distance is None:
        return candidate.with_spectrum(fullest_spectrum(puncturing, link, work))
    return candidate.with_spectrum(spectrum_to(puncturing, link, distance, work))
