"""A search on one interleaver: propose, let the decoder judge, and measure on fresh noise."""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.errors import InputError, refusal
from patternsearch.measure.ensemble.ranking import with_ranks
from patternsearch.measure.ensemble.weight2 import score_pattern
from patternsearch.measure.rare.listing import fullest_spectrum
from patternsearch.measure.rare.tallies import Count, share_out
from patternsearch.measure.rare.tracing import USUAL_PRECISION, Goal, trace
from patternsearch.model import limits
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import SHOWN_RATES, WATERFALL, Curve, gain_precision
from patternsearch.results.kinds import FittedLadder, FittedSearch
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study
from patternsearch.searches.fitted.aims import Aim, Entrant
from patternsearch.searches.fitted.judge import Verdict
from patternsearch.searches.fitted.options import families
from patternsearch.searches.fitted.proposing import Proposal, Proposer
from patternsearch.settings.declared import USUAL_MARGIN
from patternsearch.work import Task, Work

# What the stages take, as shares of the budget: the judge, one row of a curve, the counts side by
# side, the spectra, and the short search that each family of codes gets in a design.
_JUDGING, _MEASURING, _COUNTING, _SPECTRA, _SKETCHING = 0.4, 0.15, 0.01, 0.03, 0.3
# The counts side by side lie on this grid, where the winner loses these shares.
_GRID_DB, _COUNTED_RATES = 0.05, (WATERFALL, 3e-4)


def _proposed(proposer: Proposer) -> tuple[Proposal, list[Entrant]]:
    """With the best of each other memory, if the code is designed."""
    options = families(proposer.spec)
    if not options:
        raise refusal(
            "--code design",
            "must have a code that can be tail-biting at this size",
            proposer.spec.link.size,
        )
    links = [proposer.best_of(f"family/{index}", each) for index, each in enumerate(options)]
    if not links[1:]:
        return proposer.propose("fit", links[0]), []
    sketches = [proposer.propose(f"sketch/{i}", link, _SKETCHING) for i, link in enumerate(links)]
    entrants = [(each.finalists or proposer.baselines(each.link))[0] for each in sketches]
    aims = min((each.aims for each in sketches), key=lambda aims: (aims[0].ebn0, aims[0].fer))
    order = proposer.raced("codes", aims, entrants, 2)
    by_memory = {entrant[0].link.memory: entrant for entrant in order[::-1]}
    return proposer.propose("fit", links[entrants.index(order[0])]), list(by_memory.values())


def _judged(proposer: Proposer, proposal: Proposal) -> Verdict:
    spec, rivals = proposer.spec, proposer.rivals(proposal.link)
    judge = proposer.judge("judge", proposal.aims, [*proposal.finalists, *rivals])
    challengers = [entrant for entrant in proposal.finalists if entrant not in rivals]
    # The usual margin guards against risky patterns, and must not cost a user the textbook's.
    is_lenient = bool(spec.target_fer) and spec.margin >= USUAL_MARGIN
    return judge.decide(challengers, rivals, spec.margin, is_lenient, proposer.steps * _JUDGING)


def _candidates(
    proposer: Proposer, systems: Sequence[System], favoured: Entrant
) -> dict[System, Candidate]:
    """With their spectra. Half of those steps go to the favoured ones."""
    systems, work = list(dict.fromkeys([*favoured, *systems])), proposer.work
    links = [replace(system.link, ebn0=proposer.spec.link.ebn0) for system in systems]
    steps = [
        proposer.steps * _SPECTRA / 2 / len(favoured if s in favoured else systems) for s in systems
    ]
    tasks = [
        Task(
            f"spectrum/{s.key}",
            fullest_spectrum,
            (s.pattern, s.link, Work(), int(own), proposer.words.get(s, ())),
        )
        for s, own in zip(systems, steps, strict=True)
    ]
    work.begin("Counting codewords", len(tasks))
    return {
        system: _scored(system.pattern, link).with_spectrum(spectrum)
        for system, link, spectrum in zip(systems, links, work.run(tasks), strict=True)
    }


def _scored(pattern: Puncturing, link: Link) -> Candidate:
    """P(2) is BPSK's. At the Eb/N0 of another channel it may be too small for a float."""
    try:
        return score_pattern(pattern, link)
    except InputError:
        return Candidate(pattern, link=link)


def _curves(
    proposer: Proposer,
    aims: Sequence[Aim],
    entrants: Sequence[Entrant],
    more: Sequence[Entrant] = (),
) -> list[Curve]:
    """On noise that chose nothing. Those in `more` are only measured at the aim."""
    spec, goals = proposer.spec, dict[System, Goal]()
    for entrant in (*entrants, *more):
        for system, aim in zip(entrant, aims, strict=True):
            rows = dict.fromkeys(SHOWN_RATES if entrant in entrants else (), USUAL_PRECISION)
            rows |= {aim.fer: gain_precision(aim.fer)} if spec.target_fer else {}
            steps = proposer.steps * _MEASURING / len(aims)
            ebn0 = None if spec.target_fer else aim.ebn0
            goals.setdefault(
                system, Goal(aim.fer, rows or {WATERFALL: USUAL_PRECISION}, spec.seed, steps, ebn0)
            )
    proposer.work.begin("Measuring on fresh noise", len(goals))
    return proposer.work.together(
        [trace(s, goal, proposer.words.get(s, ())) for s, goal in goals.items()]
    )


def _side_by_side(proposer: Proposer, curves: Sequence[Curve]) -> list[SimulatedPoint]:
    """At Eb/N0 from the first curve. On a plain channel, never above the study's own."""
    spec, steps = proposer.spec, proposer.steps * _COUNTING
    highest = spec.link.ebn0 if spec.link.channel.acts_as_bpsk else limits.MAX_EBN0
    needs = (curves[0].need(fer).ebn0 or highest for fer in _COUNTED_RATES)
    levels = sorted({min(round(round(ebn0 / _GRID_DB) * _GRID_DB, 2), highest) for ebn0 in needs})
    counts = [Count(curve.system, ebn0, spec.seed) for curve in curves for ebn0 in levels]
    proposer.work.begin("Counting side by side", steps)
    share_out(counts, steps, proposer.work)
    return [count.counted for count in counts]


def _bare(standard: Candidate) -> Candidate:
    """The standard's pattern is known by its spectrum alone, as rate matching must be."""
    counted = standard.spectrum, standard.complete_to
    return replace(
        Candidate(standard.pattern, link=standard.link), spectrum=counted[0], complete_to=counted[1]
    )


def fit_pattern(study: FittedSearch, work: Work) -> Study:
    spec, proposer = study.spec, Proposer(study.spec, work)
    proposal, by_memory = _proposed(proposer)
    verdict = Verdict((), [], {}) if spec.no_assess else _judged(proposer, proposal)
    link, winner, field = proposal.link, verdict.winner, [own for [own] in proposal.finalists]
    if winner and winner[0].link != link.at_any_ebn0():
        # The standard has beaten the design, so all figures are given on its link.
        link, verdict = replace(winner[0].link, ebn0=link.ebn0), Verdict(winner, [], {})
        is_alike = replace(link, interleaver=proposal.link.interleaver) == proposal.link
        field = [replace(own, link=link) for own in field if is_alike]
    [usual], *standard = baselines = proposer.baselines(link, winner)
    field = [own for own in field if own != usual] or [usual]
    scored = _candidates(proposer, [*field, *(own for [own] in baselines)], winner)
    finalists = [
        replace(
            scored[own],
            front=(own,) in verdict.within_margin
            if verdict.needs or verdict.within_margin
            else None,
            need_db=verdict.needs.get((own,), [None])[0] if spec.target_fer else None,
        )
        for own in field
        if scored[own].d_min != 0
    ]
    bare = [_bare(scored[own]) for [own] in standard]
    study = replace(
        study,
        patterns=proposer.tried,
        built=None if link == spec.link else link,
        candidates=sorted(with_ranks(finalists), key=lambda candidate: candidate.rank or 0),
        baselines=[scored[usual]],
        standard=next(iter(bare), None),
    )
    if not winner:
        return study
    others = [each for each in by_memory if each[0].link.memory != link.memory]
    curves = _curves(proposer, proposal.aims, [winner, *baselines], others)
    points = _side_by_side(proposer, curves[: len(curves) - len(others)])
    study = replace(
        study, recommended=winner[0].pattern, curves=curves, simulated=points, simulations=points
    )
    return study


def fit_ladder(study: FittedLadder, work: Work) -> Study:
    proposer = Proposer(study.spec, work)
    proposal, _ = _proposed(proposer)
    winner = _judged(proposer, proposal).winner
    usual = proposer.baselines(proposal.link, winner)[-1]
    scored = _candidates(proposer, usual, winner)
    study = replace(
        study,
        patterns=proposer.tried,
        candidates=with_ranks([scored[system] for system in winner]),
        baselines=[scored[system] for system in usual],
        curves=_curves(proposer, proposal.aims, [winner, usual]),
    )
    return study
