"""The answer of a search or a ladder for the average of all interleavers.

Such an answer rests on two figures: the union bound, or P(2) in its place, for the error floor, and
the convergence threshold for the waterfall. A conclusion is a list of paragraphs.
"""

from patternsearch.errors import abridged
from patternsearch.model.decoder import MaxLog
from patternsearch.present import wording
from patternsearch.results.candidate import Candidate, floor_of, passes_screen
from patternsearch.results.front import threshold_of
from patternsearch.results.kinds import AverageLadder, AverageSearch
from patternsearch.results.shortlist import (
    converges_too_late,
    fair_baseline,
    is_conventional,
    threshold_key,
)
from patternsearch.settings.declared import ALLOW_SEMI

#: From here up, a count is easier to read with an exponent.
_HUGE_COUNT = 10**9
#: From here up, a factor between two floors is easier to read with an exponent.
_HUGE_FACTOR = 1e7
#: A smaller factor would be printed as "1 times".
_LEAST_FACTOR = 1.005
#: A smaller difference would be printed as "0.00 dB".
_LEAST_DIFFERENCE_DB = 0.005
#: A baseline's pattern is cut to this many characters inside a sentence.
_BASELINE_ROOM = 50


def search_conclusion(study: AverageSearch) -> list[str]:
    """Return the recommendation, what it gains and against what, and its assumptions."""
    chosen = study.recommended_candidate
    if chosen is None:
        return [wording.why_nothing_is_recommended(study)]
    if is_conventional(chosen, study):
        gain = _no_gain(chosen, study)
    else:
        gain = _gain(chosen, study) + _semi_catastrophic_remark([chosen], study)
    return [
        wording.recommendation(chosen),
        gain,
        _assumptions(chosen, study),
        *wording.lte_hint(study.link),
    ]


def ladder_conclusion(study: AverageLadder) -> list[str]:
    """Return what to send first, how that compares with the baseline, and the assumptions."""
    if not study.candidates:
        return [wording.why_nothing_is_recommended(study)]
    # Rungs are stored by rising rate, and are sent from the highest rate down.
    first_sent = study.candidates[-1]
    last_sent = study.candidates[0]
    conventional = study.baselines[-1]
    comparison = ""
    if not converges_too_late(conventional, threshold_of(first_sent)):
        comparison = _comparison(first_sent, conventional, "the conventional", study.spec.ebn0)
    pattern = abridged(str(first_sent.puncturing), wording.RECOMMENDATION_ROOM)
    return [
        f"Recommended: send {pattern} first, at rate {first_sent.rate}.",
        f"Each retransmission only adds bits, down to rate {last_sent.rate}. {comparison}".strip()
        + _semi_catastrophic_remark(study.candidates, study),
        "This assumes a random interleaver and log-MAP.",
        *wording.lte_hint(study.link),
    ]


def _semi_catastrophic_remark(chosen: list[Candidate], study: AverageSearch | AverageLadder) -> str:
    """Return a further sentence if the answer has a pattern that the screen would reject."""
    if all(passes_screen(c.verdict, study.spec.allow_semi_catastrophic) for c in chosen):
        return ""
    if study.is_ladder:
        return " A rung is semi-catastrophic, since the screen left no ladder."
    return " It is semi-catastrophic, and did better than all that passed the screen."


def search_coverage(study: AverageSearch) -> str:
    """Return how many patterns a finished search covered, and what that proves."""
    tried = study.patterns or 0
    counts = f"{_count_text(tried)} patterns"
    if study.accepted is not None:
        counts += f"; {_count_text(tried - study.accepted)} were rejected"
    if study.certified:
        return f"Covered all {counts}. Each group's lowest P(2) is certified."
    return f"Tried {counts}. The result is not certified."


def _count_text(count: int) -> str:
    return f"{count:,}" if count < _HUGE_COUNT else f"{count:.2e}"


def _no_gain(chosen: Candidate, study: AverageSearch) -> str:
    """Return the paragraph for a search that the conventional pattern won."""
    spec = study.spec
    conventional = study.baselines[0]
    # Suggest the flags that would let the search reach patterns like the winner.
    flags = []
    is_screened_out = not passes_screen(conventional.verdict, spec.allow_semi_catastrophic)
    if is_screened_out and not study.screen_left_no_systematic:
        flags.append(ALLOW_SEMI.flag)
    if conventional.period and all(period % conventional.period != 0 for period in spec.periods):
        if spec.strategy == "pseudo-random":  # Its family has no such period.
            flags.append("--strategy exhaustive")
        flags.append(f"--period {conventional.period}")
    advice = " and ".join(flags) if flags else "a longer --period or a larger --margin"
    rotated = "" if chosen.puncturing == conventional.puncturing else " up to rotation"
    remark = _semi_catastrophic_remark([chosen], study)
    return (
        f"This is the conventional pattern{rotated}; no gain.{remark} To widen the search, give "
        f"{advice}."
    )


def _gain(chosen: Candidate, study: AverageSearch) -> str:
    """Return the paragraph that compares the recommendation with a fair baseline, if any."""
    spec = study.spec
    conventional = study.baselines[0]
    baseline = fair_baseline(study)
    if baseline is conventional:
        return _comparison(chosen, conventional, "the conventional", spec.ebn0)

    if conventional.converges:
        fault = f"needs {threshold_of(conventional) - threshold_of(chosen):.2f} dB more"
    else:
        fault = "never converges"
    dismissal = f"The conventional pattern {fault}, so it is no baseline."
    if baseline is None:
        flag = "a longer --period" if spec.allow_semi_catastrophic else ALLOW_SEMI.flag
        return f"{dismissal} No gain is claimed without a fully systematic one; {flag} admits some."
    if baseline.puncturing == chosen.puncturing:
        return f"This is the best fully systematic pattern. {dismissal}"
    comparison = _comparison(chosen, baseline, "the best fully systematic pattern", spec.ebn0)
    return f"{comparison} {dismissal}"


def _comparison(chosen: Candidate, baseline: Candidate, baseline_name: str, ebn0: float) -> str:
    """Return a sentence that compares the floors at `ebn0` dB, and the thresholds if both exist."""
    measure = "bound" if chosen.bound else "P(2)"
    relation = _floor_relation(floor_of(chosen), floor_of(baseline))
    pattern = abridged(str(baseline.puncturing), _BASELINE_ROOM)
    sentence = f"At {ebn0:g} dB its {measure} is {relation} that of {baseline_name} {pattern}"
    if chosen.converges and baseline.converges:
        lag_db = threshold_of(chosen) - threshold_of(baseline)
        sentence += f", and its threshold is {_threshold_relation(lag_db)}"
    return f"{sentence}."


def _floor_relation(floor: float, baseline_floor: float) -> str:
    """Return words such as "9.39 times lower than"."""
    if floor == baseline_floor:
        return "the same as"
    direction = "lower" if floor < baseline_floor else "higher"
    if floor == 0 or baseline_floor == 0:
        # No codeword was found, or the floor is too small for a float. So there is no ratio.
        return f"{direction} than"
    factor = max(baseline_floor / floor, floor / baseline_floor)
    if factor < _LEAST_FACTOR:
        return "the same as"
    return f"{_factor_text(factor)} times {direction} than"


def _factor_text(factor: float) -> str:
    """Return a factor to three significant digits, such as 9.39, 12,300 or 1.23e+08."""
    three_digits = f"{factor:.3g}"
    if 100 <= factor < _HUGE_FACTOR:
        return f"{float(three_digits):,.0f}"
    return three_digits


def _threshold_relation(lag_db: float) -> str:
    """Return words such as "0.06 dB worse", for a threshold that is higher by `lag_db`."""
    if abs(lag_db) < _LEAST_DIFFERENCE_DB:
        return "the same"
    direction = "worse" if lag_db > 0 else "better"
    return f"{abs(lag_db):.2f} dB {direction}"


def _assumptions(chosen: Candidate, study: AverageSearch) -> str:
    """Return what the answer assumes, with a second line on what max-log costs if that is known."""
    decoder = study.spec.decoder
    assumptions = f"This assumes a random interleaver and {decoder}."
    if decoder.name == MaxLog.name:
        return assumptions
    loss = _max_log_loss(chosen, study)
    conventional_loss = _max_log_loss(study.baselines[0], study)
    if loss is None or conventional_loss is None:
        return assumptions
    losses = f"Under max-log it {loss}"
    if not is_conventional(chosen, study):
        losses += f", and the conventional one {conventional_loss}"
    return f"{assumptions}\n{losses}; see --decoder max-log."


def _max_log_loss(candidate: Candidate, study: AverageSearch) -> str | None:
    """Return words such as "loses 0.24 dB", or None if the study didn't try max-log on it."""
    key = threshold_key(candidate.puncturing, MaxLog())
    if key not in study.comparisons:
        return None
    max_log_threshold = study.comparisons[key]
    if max_log_threshold is None or candidate.threshold_db is None:
        return "never converges"
    return f"loses {max(0, max_log_threshold - candidate.threshold_db):.2f} dB"
