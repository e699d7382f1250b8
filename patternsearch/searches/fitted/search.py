"""A search on one interleaver: propose finalists, let the decoder judge, and measure the winner.

The package's `__init__.py` has the method, the terms and a map of the files.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from patternsearch.errors import refusal
from patternsearch.measure.ensemble.ranking import with_ranks
from patternsearch.model.link import Link
from patternsearch.results.candidate import Candidate
from patternsearch.results.kinds import FittedLadder, FittedSearch
from patternsearch.results.study import Study
from patternsearch.searches.fitted.baselines import Baselines
from patternsearch.searches.fitted.code_choices import link_families
from patternsearch.searches.fitted.judge import Verdict
from patternsearch.searches.fitted.ladders import SystemLadder, make_systems
from patternsearch.searches.fitted.measuring import (
    count_side_by_side,
    measure_curves,
    score_systems,
)
from patternsearch.searches.fitted.proposing import Proposal, Proposer
from patternsearch.settings.specs import Spec

# In a design, each family of codes first gets a short search, with this much of the usual work.
_SHORT_SEARCH_FACTOR = 0.3
# The race among those families gets this much, since it decides the code for good.
_CODE_RACE_FACTOR = 2


class _ChosenCode(NamedTuple):
    """The link to search on, and, if codes were compared, the best candidate of each memory."""

    link: Link
    best_by_memory: dict[int, SystemLadder]


def fit_pattern(study: FittedSearch, proposer: Proposer) -> Study:
    """Search for one pattern, and return the study with its results.

    Under --no-assess there is no verdict, and the study has only the finalists and their spectra.
    """
    spec = study.spec
    code = _choose_code(proposer.designer)
    proposal = proposer.propose("fit", code.link)

    if spec.no_assess:
        baselines = proposer.baselines(proposal.link)
        return _with_candidates(study, proposer, proposal, baselines, verdict=None)

    verdict = proposer.verdict(proposal)
    verdict = verdict._replace(winner=_unless_vetoed(proposer, proposal.link, verdict))
    winner = verdict.winner
    winning_link = winner[0].link
    if winning_link != proposal.link:
        # The standard has beaten the design, so all figures are given on the standard's link. What
        # the judge measured of the finalists doesn't hold there.
        proposal = _moved_to_link(proposal, winning_link, spec)
        verdict = verdict._replace(within_margin=[], required_ebn0={})
    baselines = proposer.baselines(proposal.link, lengths_like=winner)
    study = _with_candidates(study, proposer, proposal, baselines, verdict)

    other_memories = []
    if proposer.designer is proposer:  # Another designer's candidates are for another channel.
        other_memories = [
            candidate
            for memory, candidate in code.best_by_memory.items()
            if memory != proposal.link.memory
        ]
    curves = measure_curves(proposer, verdict.points, [winner, *baselines.all, *other_memories])
    compared = [ladder[0] for ladder in (winner, *baselines.all)]
    counts = count_side_by_side(proposer, [curve for curve in curves if curve.system in compared])
    return replace(
        study,
        recommendation=winner[0].puncturing,
        curves=curves,
        simulated=counts,
        simulations=counts,
        ended_early=proposal.ended_early,
    )


def fit_ladder(study: FittedLadder, proposer: Proposer) -> Study:
    """Search for a ladder, and return the study with the winner's rungs as its candidates."""
    proposal = proposer.propose("fit", _choose_code(proposer.designer).link)
    verdict = proposer.verdict(proposal)
    winner = _unless_vetoed(proposer, proposal.link, verdict)
    baselines = proposer.baselines(proposal.link, lengths_like=winner)
    baseline = baselines.standard or baselines.conventional
    scored = score_systems(proposer, baseline, winner)
    return replace(
        study,
        patterns=proposer.tried,
        ended_early=proposal.ended_early,
        candidates=with_ranks([scored[system] for system in winner]),
        baselines=[scored[system] for system in baseline],
        curves=measure_curves(proposer, verdict.points, [winner, baseline]),
    )


def _choose_code(proposer: Proposer) -> _ChosenCode:
    """Return the link with its code and tails. Unless they are designed, it is the spec's."""
    spec = proposer.spec
    families = link_families(spec)
    if not families:
        rule = "must have a code that can be tail-biting at this size"
        raise refusal("--code design", rule, spec.link.block_bits)
    links = [proposer.best_link(f"family/{i}", family) for i, family in enumerate(families)]
    if len(links) == 1:
        return _ChosenCode(links[0], {})
    return _compare_codes(proposer, links)


def _compare_codes(proposer: Proposer, links: Sequence[Link]) -> _ChosenCode:
    """Give each link a short search, and let the decoder choose among their best patterns."""
    proposals = [
        proposer.propose(f"sketch/{index}", link, _SHORT_SEARCH_FACTOR)
        for index, link in enumerate(links)
    ]
    candidates = []
    for proposal in proposals:
        if proposal.finalists:
            candidates.append(proposal.finalists[0])
        else:
            candidates.append(proposer.baselines(proposal.link).conventional)
    # They race at the best operating point that any reached: the lowest Eb/N0, or else FER.
    furthest = min(proposals, key=lambda found: (found.points[0].ebn0, found.points[0].fer))
    ranking = proposer.race("codes", furthest.points, candidates, _CODE_RACE_FACTOR)
    # A better candidate comes later, and replaces a worse one of its memory.
    best_by_memory = {candidate[0].link.memory: candidate for candidate in reversed(ranking)}
    return _ChosenCode(links[candidates.index(ranking[0])], best_by_memory)


def _unless_vetoed(proposer: Proposer, link: Link, verdict: Verdict) -> SystemLadder:
    """Return the winner, or at a low effort the baseline whose final curves are better after all.

    Those curves' tasks are stored, so measuring them again for the answer costs nothing.
    """
    winner, target = verdict.winner, proposer.spec.target_fer
    baselines = proposer.eligible_baselines(link, lengths_like=winner)
    if not proposer.effort.is_vetoed_by_curves or target is None:
        return winner
    if not proposer.admits_late_baselines:
        baselines = [baseline for baseline in baselines if baseline in verdict.within_margin]
    ladders = [*baselines, winner]  # In a tie the first wins.
    curves = {curve.system: curve for curve in measure_curves(proposer, verdict.points, ladders)}

    def total_db(ladder: SystemLadder) -> float:
        return sum(curves[system].need(target).ebn0_or_infinity for system in ladder)

    return min(ladders, key=total_db)


def _moved_to_link(proposal: Proposal, link: Link, spec: Spec) -> Proposal:
    """Return the proposal on another link, with its finalists if only the interleaver differs."""
    finalists = []
    if replace(link, interleaver=proposal.link.interleaver) == proposal.link:
        for finalist in proposal.finalists:
            puncturings = [system.puncturing for system in finalist]
            finalists.append(make_systems(puncturings, link, spec.decoder))
    return Proposal(link, proposal.points, finalists)


def _with_candidates(
    study: FittedSearch,
    proposer: Proposer,
    proposal: Proposal,
    baselines: Baselines,
    verdict: Verdict | None,
) -> FittedSearch:
    """Return the study with its link, and with the finalists and the baselines scored."""
    spec = study.spec
    finalists = [finalist for finalist in proposal.finalists if finalist != baselines.conventional]
    if not finalists:
        finalists = [baselines.conventional]  # A study must have a candidate to list and export.
    systems = [ladder[0] for ladder in (*finalists, *baselines.all)]
    scored = score_systems(proposer, systems, verdict.winner if verdict else ())

    candidates = []
    for finalist in finalists:
        candidate = scored[finalist[0]]
        if candidate.d_min == 0:
            continue  # Two blocks of data give the same frame.
        if verdict is not None:
            candidate = _with_verdict(candidate, finalist, verdict, spec)
        candidates.append(candidate)

    standard = None
    if baselines.standard is not None:
        standard = _spectrum_only(scored[baselines.standard[0]])
    return replace(
        study,
        patterns=proposer.tried,
        built=None if proposal.link == spec.link else proposal.link,
        candidates=sorted(with_ranks(candidates), key=lambda candidate: candidate.rank or 0),
        baselines=[scored[baselines.conventional[0]]],
        standard=standard,
    )


def _with_verdict(
    candidate: Candidate, finalist: SystemLadder, verdict: Verdict, spec: Spec
) -> Candidate:
    """Return a finalist's result with what the judge measured of it, if anything."""
    if verdict.within_margin or verdict.required_ebn0:
        # In this search, `front` says whether a finalist kept within the margin.
        candidate = replace(candidate, front=finalist in verdict.within_margin)
    if spec.target_fer and finalist in verdict.required_ebn0:
        candidate = replace(candidate, need_db=verdict.required_ebn0[finalist][0])
    return candidate


def _spectrum_only(standard: Candidate) -> Candidate:
    """Return the standard's result without P(2), so that all standards are reported alike.

    LTE's rate matching has no period, and so can only be known by its spectrum.
    """
    return Candidate(
        standard.system,
        standard.ebn0,
        spectrum=standard.spectrum,
        complete_to=standard.complete_to,
        diversity=standard.diversity,
    )
