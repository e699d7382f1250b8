"""A study's answer in plain words. The commands and the report say the same."""

import math

from patternsearch.codes import limits
from patternsearch.codes.decoder import USUAL_MAX_LOG
from patternsearch.codes.link import LTE_CODE, Link
from patternsearch.codes.tails import WHOLE
from patternsearch.present.cells import abridged
from patternsearch.results import answer
from patternsearch.results.candidate import Candidate, floor_of, is_fully_counted, passes_screen
from patternsearch.results.front import threshold_of
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study, threshold_key
from patternsearch.settings.declared import ALLOW_SEMI
from patternsearch.settings.specs import SearchSpec

IDEAL_FLOOR = (
    "floor: the share of frames that an ideal decoder would lose; convergence is another matter"
)
_LONGEST_PATTERN = 200


def describe_link(link: Link, middle: str = "") -> str:
    real = f"; {link.interleaver.short_name} interleaver" * link.has_interleaver
    real += f"; {link.tails} tails" * (link.tails != WHOLE)
    return f"{link.describe_codes()}; {middle}N = {link.size}{real}; Eb/N0 = {link.ebn0:g} dB."


def lte_hint(link: Link) -> list[str]:
    if link.has_interleaver or link.codes != (LTE_CODE, LTE_CODE):
        return []
    return [
        "These are only LTE's polynomials: --interleaver lte gives the answer for the real code."
    ]


def subject(study: Study) -> str:
    """What was asked."""
    rates = ", ".join(map(str, study.spec.rates))
    return describe_link(study.link, f"rate {rates}; period {study.settings['period']}; ")


def coverage(study: Study) -> str:
    """How much was searched, and what that proves."""
    if study.patterns is None:
        return "The search has not finished."
    if study.is_ladder:
        return f"A beam search scored {study.patterns:,} patterns. The ladder is not certified."
    if study.link.has_interleaver:
        return f"Tried {study.patterns:,} patterns, semi-catastrophic ones admitted; not certified."
    screened = (
        ""
        if study.accepted is None
        else f"; {_count(study.patterns - study.accepted)} were rejected"
    )
    if study.certified:
        return (
            f"Covered all {_count(study.patterns)} patterns{screened}. Each group's lowest P(2) "
            "is certified."
        )
    return f"Tried {_count(study.patterns)} patterns{screened}. The result is not certified."


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"{number:.2e}"


def conclusion(study: Study) -> list[str]:
    """The recommendation, what it gains and against what, and its assumptions: a paragraph each."""
    chosen = study.recommended_candidate
    if study.is_ladder and study.candidates:
        return _ladder(study)
    if chosen is None or not isinstance(study.spec, SearchSpec):
        return [_why_nothing(study)]
    lead = f"Recommended: {abridged(chosen.pattern, _LONGEST_PATTERN)}"
    if study.link.has_interleaver:
        return _on_an_interleaver(study, chosen, lead)
    if answer.is_conventional(chosen, study):
        rotated = "" if chosen.pattern == study.baselines[0].pattern else " up to rotation"
        gain = (
            f"This is the conventional pattern{rotated}; no gain. "
            f"{_how_to_widen(study, study.spec)}"
        )
    else:
        gain = _gain(chosen, study)
    return [lead, gain, _assumptions(study, chosen), *lte_hint(study.link)]


def _why_nothing(study: Study) -> str:
    if not study.candidates:
        return "The study holds no pattern."
    if study.spec.no_assess or study.is_partial:
        best = min(study.candidates, key=floor_of)
        measure = "P(2)" if best.spectrum is None else "floor"
        return (
            "Nothing is recommended, because the study has not been assessed. The lowest "
            f"{measure} is that of {abridged(best.pattern, 100)}, but that doesn't show whether "
            "it decodes."
        )
    if not study.link.has_gaussian_threshold:
        return (
            f"Nothing is recommended: thresholds need a memory up to {limits.MAX_DECODER_MEMORY}, "
            "and a low bound alone doesn't show that a pattern decodes."
        )
    return "Nothing is recommended: iterative decoding converges for no candidate."


def _ladder(study: Study) -> list[str]:
    first, last, usual = study.candidates[-1], study.candidates[0], study.baselines[-1]
    is_baseline = not answer.is_broken(usual, threshold_of(first))
    return [
        f"Recommended: send {abridged(first.pattern, _LONGEST_PATTERN)} first, at rate "
        f"{first.rate}.",
        f"Each retransmission only adds bits, down to rate {last.rate}. "
        + _comparison(first, usual, "the conventional", study.link) * is_baseline,
        "This assumes a random interleaver and log-MAP.",
        *lte_hint(study.link),
    ]


def _how_to_widen(study: Study, spec: SearchSpec) -> str:
    usual = study.baselines[0]
    flags = [ALLOW_SEMI.flag] * (not passes_screen(usual.verdict, spec.allow_semi_catastrophic))
    if usual.period and all(period % usual.period for period in spec.periods):
        flags.append(f"--period {usual.period}")
    return (
        "To widen the search, give "
        f"{' and '.join(flags) or 'a longer --period or a larger --margin'}."
    )


def _times(factor: float) -> str:
    return f"{float(f'{factor:.3g}'):,.0f}" if 100 <= factor < 1e7 else f"{factor:.3g}"


def _relative(ours: float, theirs: float) -> str:
    if not (ours and theirs):  # No codeword was found, or the floor is too small for a float.
        return "the same as" if ours == theirs else "lower than" if theirs else "higher than"
    factor, direction = max(theirs / ours, ours / theirs), "lower" if theirs > ours else "higher"
    return f"{_times(factor)} times {direction} than" if factor >= 1.005 else "the same as"


def _loss(ours: float, theirs: float) -> str:
    loss = ours - theirs
    return (
        "the same"
        if abs(loss) < 0.005
        else f"{abs(loss):.2f} dB {'worse' if loss > 0 else 'better'}"
    )


def _comparison(chosen: Candidate, other: Candidate, title: str, link: Link) -> str:
    measure, floor = (
        "bound" if chosen.bound else "P(2)",
        _relative(floor_of(chosen), floor_of(other)),
    )
    both = chosen.converges and other.converges
    threshold = (
        f", and its threshold is {_loss(threshold_of(chosen), threshold_of(other))}" if both else ""
    )
    return (
        f"At {link.ebn0:g} dB its {measure} is {floor} that of {title} "
        f"{abridged(other.pattern, 50)}{threshold}."
    )


def _gain(chosen: Candidate, study: Study) -> str:
    usual, rival = study.baselines[0], answer.rival(study)
    if rival is usual:
        return _comparison(chosen, usual, "the conventional", study.link)
    late = (
        f"needs {threshold_of(usual) - threshold_of(chosen):.2f} dB more"
        if usual.converges
        else "never converges"
    )
    broken = f"The conventional pattern {late}, so it is no baseline."
    if rival is None:
        flag = ALLOW_SEMI.flag if not study.spec.allow_semi_catastrophic else "a longer --period"
        return f"{broken} No gain is claimed without a fully systematic one; {flag} admits some."
    if rival.pattern == chosen.pattern:
        return f"This is the best fully systematic pattern. {broken}"
    return f"{_comparison(chosen, rival, 'the best fully systematic pattern', study.link)} {broken}"


def _assumptions(study: Study, chosen: Candidate) -> str:
    sentence = f"This assumes a random interleaver and {study.spec.decoder}."
    keys = [threshold_key(c.pattern, USUAL_MAX_LOG) for c in (chosen, study.baselines[0])]
    if study.spec.decoder.is_max_log or not set(keys) <= study.comparisons.keys():
        return sentence
    losses = [
        "never converges"
        if (late := study.comparisons[key]) is None or c.threshold_db is None
        else f"loses {max(0, late - c.threshold_db):.2f} dB"
        for key, c in zip(keys, (chosen, study.baselines[0]), strict=True)
    ]
    beside = (
        "" if answer.is_conventional(chosen, study) else f", and the conventional one {losses[1]}"
    )
    return f"{sentence}\nUnder max-log it {losses[0]}{beside}; see --decoder max-log."


def _name(pattern: str) -> str:
    return pattern if ":" in pattern else "the conventional pattern"


def _lost(point: SimulatedPoint) -> str:
    return f"{point.frame_errors:,} of {point.frames:,}"


def _simulated(gain: answer.SimulatedGain) -> str:
    ours, theirs = gain.ours, gain.theirs
    counts = (
        f"Simulated on fresh noise at {ours.ebn0:g} dB, it lost {_lost(ours)} frames, and "
        f"{_name(theirs.pattern)} lost {_lost(theirs)}"
    )
    low, high, word = gain.low, gain.high, "fewer"
    if ours.fer > theirs.fer:
        low, high, word = 1 / high, 1 / low if low else math.inf, "more"
    if not (ours.frame_errors and theirs.frame_errors):
        return (
            f"{counts}: at least {low:.2g} times {word} (95% interval)."
            if low > 1
            else f"{counts}: too few to tell."
        )
    factor = max(ours.fer / theirs.fer, theirs.fer / ours.fer)
    chance = ", which may be chance" * (low <= 1)
    return (
        f"{counts}: {_times(factor)} times {word} (95% interval {_times(low)} to "
        f"{_times(high)}){chance}."
    )


def _on_an_interleaver(study: Study, chosen: Candidate, lead: str) -> list[str]:
    link, decoder, rival = study.link, study.spec.decoder, answer.rival(study)
    paragraphs = [lead]
    if study.designed:
        paragraphs.append(f"Interleaver: {study.designed.name}")
    if chosen.period is None or answer.is_conventional(chosen, study):
        which = "the conventional pattern" if chosen.period else "LTE's own rate matching"
        paragraphs.append(
            f"This is {which}: nothing found beats it. A larger --margin widens the search."
        )
    if gain := answer.simulated_gain(study):
        is_behind = gain.high < 1 and gain.ours.ebn0 < link.ebn0
        paragraphs.append(
            _simulated(gain) + " That is in the waterfall, within --margin." * is_behind
        )
    if rival:
        floor = _relative(floor_of(chosen), floor_of(rival))
        partly = "" if is_fully_counted(chosen) else ", by the codewords found"
        paragraphs.append(
            f"Predicted at {link.ebn0:g} dB{partly}: its floor is {floor} that of "
            f"{_name(rival.pattern)}."
        )
    return [
        *paragraphs,
        f"This is for {decoder} and {decoder.iterations} iterations, in frames of "
        f"{chosen.frame_bits} bits.",
    ]


def leaders_title(study: Study) -> str:
    if study.is_ladder:
        return "The rungs"
    if study.link.has_interleaver:
        return "The finalists, by their floor"
    if any(candidate.front for candidate in study.candidates):
        return "The front: no other candidate has both a lower floor and better convergence"
    return "The lowest P(2) for each share of systematic bits, unless a higher share beats it"
