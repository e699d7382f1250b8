"""The answer of a search or a ladder for the average of all interleavers."""

from patternsearch.errors import abridged
from patternsearch.model.decoder import MaxLog
from patternsearch.model.link import Link
from patternsearch.present.wording import LONGEST_PATTERN, lte_hint, recommended, why_nothing
from patternsearch.results.candidate import Candidate, floor_of, passes_screen
from patternsearch.results.front import threshold_of
from patternsearch.results.shortlist import is_broken, is_conventional, rival_of, threshold_key
from patternsearch.results.study import Study
from patternsearch.settings.declared import ALLOW_SEMI
from patternsearch.settings.specs import Spec


def search_coverage(study: Study) -> str:
    tried = study.patterns or 0
    screened = "" if study.accepted is None else f"; {_count(tried - study.accepted)} were rejected"
    if study.certified:
        return (
            f"Covered all {_count(tried)} patterns{screened}. Each group's lowest P(2) "
            "is certified."
        )
    return f"Tried {_count(tried)} patterns{screened}. The result is not certified."


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"{number:.2e}"


def search_conclusion(study: Study) -> list[str]:
    """The recommendation, what it gains and against what, and its assumptions."""
    chosen = study.recommended_candidate
    if chosen is None:
        return [why_nothing(study)]
    if is_conventional(chosen, study):
        rotated = "" if chosen.pattern == study.baselines[0].pattern else " up to rotation"
        gain = (
            f"This is the conventional pattern{rotated}; no gain. "
            f"{_how_to_widen(study, study.spec)}"
        )
    else:
        gain = _gain(chosen, study)
    return [recommended(chosen), gain, _assumptions(study, chosen), *lte_hint(study.link)]


def ladder_conclusion(study: Study) -> list[str]:
    if not study.candidates:
        return [why_nothing(study)]
    first, last, usual = study.candidates[-1], study.candidates[0], study.baselines[-1]
    is_baseline = not is_broken(usual, threshold_of(first))
    return [
        f"Recommended: send {abridged(first.pattern, LONGEST_PATTERN)} first, at rate "
        f"{first.rate}.",
        f"Each retransmission only adds bits, down to rate {last.rate}. "
        + _comparison(first, usual, "the conventional", study.link) * is_baseline,
        "This assumes a random interleaver and log-MAP.",
        *lte_hint(study.link),
    ]


def _how_to_widen(study: Study, spec: Spec) -> str:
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
    measure = "bound" if chosen.bound else "P(2)"
    floor = _relative(floor_of(chosen), floor_of(other))
    both = chosen.converges and other.converges
    threshold = (
        f", and its threshold is {_loss(threshold_of(chosen), threshold_of(other))}" if both else ""
    )
    return (
        f"At {link.ebn0:g} dB its {measure} is {floor} that of {title} "
        f"{abridged(other.pattern, 50)}{threshold}."
    )


def _gain(chosen: Candidate, study: Study) -> str:
    usual, rival = study.baselines[0], rival_of(study)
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
    keys = [threshold_key(c.pattern, MaxLog()) for c in (chosen, study.baselines[0])]
    if study.spec.decoder.is_max_log or not set(keys) <= study.comparisons.keys():
        return sentence
    losses = [
        "never converges"
        if (late := study.comparisons[key]) is None or c.threshold_db is None
        else f"loses {max(0, late - c.threshold_db):.2f} dB"
        for key, c in zip(keys, (chosen, study.baselines[0]), strict=True)
    ]
    beside = "" if is_conventional(chosen, study) else f", and the conventional one {losses[1]}"
    return f"{sentence}\nUnder max-log it {losses[0]}{beside}; see --decoder max-log."


def leaders_title(study: Study) -> str:
    if any(candidate.front for candidate in study.candidates):
        return "The front: no other candidate has both a lower floor and better convergence"
    return "The lowest P(2) for each share of systematic bits, unless a higher share beats it"
