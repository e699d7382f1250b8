"""The answer of a search or a ladder on one interleaver.

Such an answer rests on the real decoder's curves: it gives the required Eb/N0 for the target frame
error rate, and the gain over the strongest baseline. A conclusion is a list of paragraphs.
"""

from patternsearch.errors import abridged
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.link import LTE_CODE
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System
from patternsearch.present import hop_wording, wording
from patternsearch.present.cells import fer_text
from patternsearch.present.curve_tables import required_ebn0_text, where_it_ends
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve, CurvePoint
from patternsearch.results.kinds import FittedLadder, FittedSearch
from patternsearch.results.study import Comparison
from patternsearch.settings.fields import describe_decoder

#: Below this frame error rate, the estimator no longer looks for frames that end on no codeword.
_LOWEST_MEASURED_FER = 1e-15
#: A baseline's pattern is cut to this many characters.
_PATTERN_ROOM = 40
_ENDED_EARLY = "The search ended early, as there was nothing to win; --effort thorough goes on."


def search_conclusion(study: FittedSearch) -> list[str]:
    """Return the recommendation, what was measured of it, and under which conditions."""
    chosen = study.recommended_candidate
    if chosen is None:
        return [wording.why_nothing_is_recommended(study)]
    if reason := hop_wording.why_nothing_was_searched(study):
        return [reason, *_baseline_instead(study)]
    paragraphs = [wording.recommendation(chosen)]
    design_flags = _design_flags(study)
    if design_flags:
        paragraphs.append(f"With {' '.join(design_flags)}")
    paragraphs += _notes_on_baselines(chosen, study)

    if not study.curves:
        if study.simulated:
            paragraphs.append(_frame_error_counts(study))
        return paragraphs

    target_fer = study.spec.target_fer
    if target_fer:
        paragraphs.append(_result_at_target(study, target_fer))
        if study.alternatives:
            paragraphs.append(_best_by_memory(study, target_fer))
    else:
        paragraphs.append(_result_at_ebn0(study))
    paragraphs += hop_wording.search_paragraphs(study)
    paragraphs.append(_conditions(study))
    return paragraphs


def ladder_conclusion(study: FittedLadder) -> list[str]:
    """Return the ladder's extent, its mean gain over the baseline, and under which conditions."""
    if not study.curves:
        return [wording.why_nothing_is_recommended(study)]
    comparisons = study.against_baselines()
    rates = study.spec.rates
    recommendation = (
        f"Recommended: a ladder of {len(comparisons)} rungs, from rate {rates[-1]} to {rates[0]}."
    )

    is_lte = isinstance(study.baselines[0].puncturing.undealt, RateMatching)
    baseline = "LTE's circular buffer" if is_lte else "the evenly spaced ladder"
    target = fer_text(comparisons[0].ours.target_fer)
    gain = study.mean_gain()
    if all(comparison.ours is comparison.theirs for comparison in comparisons):
        verdict = f"This is {baseline}: nothing found beats it at a frame error rate of {target}."
        if study.ended_early:
            verdict += f" {_ENDED_EARLY}"
    elif gain is not None:
        verdict = (
            f"At a frame error rate of {target}, its rungs gain {gain.db:.2f} dB on average over "
            f"{baseline} (95% interval {gain.low:.2f} to {gain.high:.2f})."
        )
    else:
        verdict = f"Not every rung reached a frame error rate of {target}."
    return [recommendation, verdict, *hop_wording.ladder_paragraphs(study), _conditions(study)]


def is_the_standard(study: FittedSearch, system: System) -> bool:
    """Return whether the system is the standard's own puncturing, on the standard's link."""
    return study.standard is not None and study.standard.system == system


def baseline_name(study: FittedSearch, system: System) -> str:
    """Return what a sentence calls this baseline. One that is both gets the standard's name."""
    puncturing = system.puncturing
    if isinstance(puncturing.undealt, RateMatching):
        owner = "LTE's" if system.link.code == LTE_CODE else "LTE-style"
        return f"{owner} rate matching ({puncturing})"
    if is_the_standard(study, system):
        return "the standard's own pattern"
    if puncturing.undealt.period and not puncturing.period:
        return f"the conventional pattern ({abridged(str(puncturing), _PATTERN_ROOM)})"
    if puncturing.period:
        return "the conventional pattern"
    return f"the conventional rule ({puncturing})"


def _baseline_instead(study: FittedSearch) -> list[str]:
    """Return what was measured of the baseline that stands in where nothing was searched."""
    target_fer = study.spec.target_fer
    if not study.curves or not target_fer:
        return []
    name = baseline_name(study, study.chosen[0].system)
    return [f"The study keeps {name}. {_result_at_target(study, target_fer)}", _conditions(study)]


def _design_flags(study: FittedSearch) -> list[str]:
    """Return the flags that give back what the study designed besides the pattern."""
    flags = []
    if study.spec.memory:
        flags.append(f"--code {study.link.code}")
    if study.spec.designs_tails:
        flags.append(f"--tails {study.link.tails}")
    if study.designed:
        flags.append(f"--interleaver {study.designed.name}")
    return flags


def _notes_on_baselines(chosen: Candidate, study: FittedSearch) -> list[str]:
    """Return a paragraph if a baseline won, and one for each that wasn't allowed to."""
    winner = chosen.system
    baselines = [baseline.system for baseline in study.rivals]
    notes = []
    if winner in baselines:
        notes.append(_baseline_won(study, winner))
    for baseline in baselines:
        if not study.spec.allows(baseline):
            notes.append(f"{baseline.puncturing} is only shown, since your flags rule it out.")
    return notes


def _baseline_won(study: FittedSearch, winner: System) -> str:
    """Return the paragraph for a winning baseline, with advice if the margin shut others out."""
    verdict = f"This is {baseline_name(study, winner)}: nothing found beats it."
    if study.ended_early:
        return f"{verdict} {_ENDED_EARLY}"
    missed_the_margin = any(candidate.front is False for candidate in study.candidates)
    if not missed_the_margin:
        return verdict
    # Rate matching punctures the tails, which gives it an earlier waterfall.
    if isinstance(winner.puncturing, RateMatching) and not study.spec.designs_tails:
        return f"{verdict} Try --tails design, or a larger --margin."
    return f"{verdict} Try a larger --margin."


def _result_at_target(study: FittedSearch, target_fer: float) -> str:
    """Return the recommendation's required Eb/N0, and its gain unless it is the baseline itself."""
    curve = study.curves[0]
    required_ebn0 = curve.need(target_fer).ebn0
    target = f"a frame error rate of {fer_text(target_fer)}"
    if required_ebn0 is None:
        result = f"It {where_it_ends(curve, target_fer)}."
    else:
        result = (
            f"It needs {required_ebn0:.2f} dB for {target} (Es/N0 {study.esn0_db:.2f} dB, at "
            f"{study.efficiency:.3f} payload bits a symbol)."
        )
    comparison = study.against_baselines()[0]
    if comparison.ours is comparison.theirs:
        return result
    return f"{result} {_gain(study, comparison)}"


def _gain(study: FittedSearch, comparison: Comparison) -> str:
    """Return a sentence on the gain over the strongest baseline."""
    baseline = baseline_name(study, comparison.theirs.system)
    gain = comparison.gain
    if gain is None:
        theirs = comparison.theirs
        if theirs.need(theirs.target_fer).ebn0 is None:
            return (
                f"The strongest baseline, {baseline}, {where_it_ends(theirs, theirs.target_fer)}."
            )
        return f"It can't be compared there with {baseline}."
    caveat = ", so no gain is shown" if gain.low <= 0 else ""
    return (
        f"Its gain over the strongest baseline, {baseline}, is {gain.db:.2f} dB (95% interval "
        f"{gain.low:.2f} to {gain.high:.2f}){caveat}."
    )


def compared_curves(study: FittedSearch) -> list[Curve]:
    """Return the recommendation's curve and then the baselines', without other memories' codes."""
    alternatives = study.alternatives
    return [curve for curve in study.curves if curve not in alternatives]


def _result_at_ebn0(study: FittedSearch) -> str:
    """Return the frame error rates at the Eb/N0 of a study that has no target."""
    ebn0 = study.spec.ebn0
    recommended, *baselines = compared_curves(study)
    fer = _fer_with_interval(_nearest_point(recommended, ebn0))
    result = f"At {ebn0:g} dB its frame error rate is {fer}."
    if not baselines:
        return result
    strongest = min(baselines, key=lambda curve: _nearest_point(curve, ebn0).fer)
    baseline_fer = _fer_with_interval(_nearest_point(strongest, ebn0))
    return f"{result} That of {baseline_name(study, strongest.system)} is {baseline_fer}."


def _nearest_point(curve: Curve, ebn0: float) -> CurvePoint:
    return min(curve.points, key=lambda point: abs(point.ebn0 - ebn0))


def _fer_with_interval(point: CurvePoint) -> str:
    if point.fer > _LOWEST_MEASURED_FER:
        return f"{point.fer:.2e} (95% interval {point.fer_low:.2e} to {point.fer_high:.2e})"
    return "too low to measure"


def _frame_error_counts(study: FittedSearch) -> str:
    """Return the counts at the highest Eb/N0, for a study that has counts but no curves."""
    names: dict[System, str] = {}
    for baseline in study.rivals:
        names[baseline.system] = baseline_name(study, baseline.system)
    for chosen in study.chosen:
        names[chosen.system] = "it"
    ebn0 = max(point.ebn0 for point in study.simulated)
    counts = [
        f"{names[point.system]} lost {point.frame_errors:,} of {point.frames:,}"
        for point in study.simulated
        if point.ebn0 == ebn0 and point.system in names
    ]
    return f"Counted at {ebn0:g} dB with {study.spec.decoder}: {'; '.join(counts)}."


def _best_by_memory(study: FittedSearch, target_fer: float) -> str:
    """Return the best code of each memory with its required Eb/N0, after a design of the code.

    The memories that lost had a shorter search, so they might do a little better.
    """
    curves = sorted([study.curves[0], *study.alternatives], key=lambda curve: curve.link.memory)
    results = []
    for curve in curves:
        states = 2**curve.link.memory
        required = required_ebn0_text(curve.need(target_fer))
        results.append(f"{states} states, {required} dB ({curve.link.code})")
    return f"The best found with {'; '.join(results)}."


def _conditions(study: FittedSearch | FittedLadder) -> str:
    """Return a sentence on how the curves were measured."""
    lengths = _in_a_sentence([str(chosen.frame_bits) for chosen in reversed(study.chosen)])
    channel = "" if study.link.channel == BPSK_IN_NOISE else f", on {study.link.channel}"
    return (
        f"Measured on fresh noise, with {describe_decoder(study.spec.decoder)}, "
        f"in frames of {lengths} bits{channel}."
    )


def _in_a_sentence(items: list[str]) -> str:
    """Return the items as a sentence lists them.

    >>> _in_a_sentence(["132"]), _in_a_sentence(["132", "156", "204"])
    ('132', '132, 156 and 204')
    """
    if len(items) <= 1:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"
