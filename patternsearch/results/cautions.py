"""The warnings that a user should act on before relying on a result.

Each function returns a list of whole sentences, which is empty if all is well.
"""

from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.model.link import Link
from patternsearch.model.snr import cutoff_ebn0
from patternsearch.model.streams import THREE_ROWS
from patternsearch.results.candidate import Candidate
from patternsearch.settings.periods import LONGEST_FITTED, USEFUL_PERIOD, rate_step
from patternsearch.settings.specs import Spec

#: A warning cuts a pattern to this many characters, which is one line.
_PATTERN_ROOM = 100
#: A pattern that sends less than this share of the systematic bits is called nearly non-systematic.
_NEARLY_NON_SYSTEMATIC = 0.5


def period_warnings(spec: Spec, is_design: bool) -> list[str]:
    """Return a warning if the block's size suits none of the periods.

    `is_design` says whether the study designed the interleaver, which needs a period that divides
    the block.
    """
    link = spec.link
    # These searches make frames of an exact length, so the rate puts no condition on the period.
    is_exact = bool(spec.frame_bits or spec.memory or spec.designs_tails or link.filler_bits)
    period_multiple = 1 if is_exact else rate_step(link, spec.rates)
    if is_design and not _has_useful_period(link.block_bits, link, period_multiple):
        nearest = _nearest_good_sizes(link, period_multiple)
        return [
            f"N = {link.block_bits} has no useful divisor for this rate, which limits the design; "
            f"the nearest good sizes are {' and '.join(map(str, nearest))}."
        ]
    if not is_exact and all(link.steps % period != 0 for period in spec.periods):
        return [
            f"No period searched divides N = {link.block_bits}, so frames miss the rate a little "
            "and AFF3CT can't run them; --frame-bits gives an exact length."
        ]
    return []


def _has_useful_period(block_bits: int, link: Link, period_multiple: int) -> bool:
    """Return whether a period of a useful length divides a block of this size.

    The rate allows only the periods that are multiples of `period_multiple`.
    """
    longest = max(LONGEST_FITTED, period_multiple)
    for period in range(USEFUL_PERIOD, longest + 1):
        if period % period_multiple == 0 and block_bits % (link.streams.data * period) == 0:
            return True
    return False


def _nearest_good_sizes(link: Link, period_multiple: int) -> list[int]:
    """Return the nearest smaller and larger block sizes with a useful period, where they exist."""
    smaller = range(link.block_bits, limits.MIN_DESIGN_SIZE - 1, -1)
    larger = range(link.block_bits, limits.MAX_SPECTRUM_SIZE + 1)
    nearest = []
    for sizes in (smaller, larger):
        for block_bits in sizes:
            if _has_useful_period(block_bits, link, period_multiple):
                nearest.append(block_bits)
                break
    return nearest


def candidate_warnings(candidates: Sequence[Candidate], link: Link, assessed: bool) -> list[str]:
    """Return the warnings about these candidates' figures.

    `assessed` says whether the user asked for the bound and the thresholds, and so should be told
    if any were skipped.
    """
    warnings = _scope_warnings(candidates, link)
    warnings += _convergence_warnings(candidates, link)
    warnings += _bound_warnings(candidates)
    if assessed:
        warnings += _skipped_figure_warnings(link)
    return warnings


def _scope_warnings(candidates: Sequence[Candidate], link: Link) -> list[str]:
    """Return warnings where the formulas don't apply to the candidates or to the channel."""
    warnings = []
    if not link.has_interleaver:
        unscored = [candidate for candidate in candidates if not (candidate.period and link.has_p2)]
        if unscored:
            lack = "no period" if link.has_p2 else "no P(2)"
            warnings.append(
                f"{_first_and_count(unscored)} has {lack}, so only --interleaver gives it figures."
            )
    has_figures = any(candidate.p2 or candidate.spectrum for candidate in candidates)
    if has_figures and not link.channel.acts_as_bpsk:
        warnings.append(
            "P(2), floors and thresholds are BPSK's in Gaussian noise; curve measures "
            f"{link.channel}."
        )
    return warnings


def _convergence_warnings(candidates: Sequence[Candidate], link: Link) -> list[str]:
    """Return warnings where iterative decoding never converges, or is unlikely to."""
    warnings = []
    failing = [candidate for candidate in candidates if candidate.converges is False]
    if failing:
        warning = f"Iterative decoding never converges for {_first_and_count(failing)}"
        if all(candidate.systematic_share < _NEARLY_NON_SYSTEMATIC for candidate in failing):
            warning += (
                ", however low the P(2): a non-systematic pattern, or one that is nearly so, "
                "hardly decodes"
            )
        warnings.append(f"{warning}.")

    unlikely = [candidate for candidate in candidates if _is_unlikely_to_decode(candidate, link)]
    if unlikely:
        warnings.append(
            "A non-systematic pattern hardly decodes iteratively, however low its P(2): "
            f"{_first_and_count(unlikely)}."
        )
    return warnings


def _is_unlikely_to_decode(candidate: Candidate, link: Link) -> bool:
    """Return whether the candidate is non-systematic, and no threshold settles the question."""
    if candidate.kind != "NS":
        return False
    if candidate.converges is None:
        return True
    # One that never converges has a warning of its own. Where an encoder has several outputs, two
    # together can stand in for the systematic bit, so only there is a threshold believed.
    return candidate.converges and link.streams == THREE_ROWS


def _bound_warnings(candidates: Sequence[Candidate]) -> list[str]:
    """Return a warning if the terms that the bound leaves out, those past P(8), matter."""
    bounded = [candidate for candidate in candidates if candidate.terms]
    if not bounded:
        return []
    rate = max(candidate.rate for candidate in bounded)
    cutoff = cutoff_ebn0(float(rate))
    ebn0 = min(candidate.ebn0 for candidate in bounded)
    if ebn0 < cutoff:
        remedy = f"; choose an --ebn0 above {cutoff:.1f} dB" if cutoff < limits.MAX_EBN0 else ""
        return [
            f"At {ebn0:g} dB the cutoff rate is under {rate}, so the bound's terms aren't "
            f"falling for good, and those past P(8) matter{remedy}."
        ]
    unsettled = [candidate for candidate in bounded if not terms_are_falling(candidate)]
    if unsettled:
        return [
            f"The terms of the bound aren't falling for {_first_and_count(unsettled)}, so P(2) to "
            "P(8) leaves out much of it; raise --ebn0 or --size."
        ]
    return []


def terms_are_falling(candidate: Candidate) -> bool:
    """Return whether P(7) + P(8) is at most half of P(5) + P(6), or there are no terms.

    Terms are taken in pairs because some codes have none of odd input weight.
    """
    terms = candidate.terms
    if not terms:
        return True
    return terms[7] + terms[8] <= (terms[5] + terms[6]) / 2


def _skipped_figure_warnings(link: Link) -> list[str]:
    """Return a warning for each figure of the assessment that this link is too large for."""
    if not link.has_p2:
        return ["The bound and the thresholds are for binary codes; curve measures this one."]
    warnings = []
    if not link.has_bound:
        warnings.append(
            f"The bound is skipped above size {limits.MAX_TRELLIS_SIZE:,}; P(2) stands in."
        )
    if not link.has_gaussian_threshold:
        warnings.append(f"Thresholds are skipped above memory {limits.MAX_DECODER_MEMORY}.")
    elif link.memory > limits.MAX_ERASURE_MEMORY:
        warnings.append(
            f"The erasure threshold is skipped above memory {limits.MAX_ERASURE_MEMORY}."
        )
    return warnings


def _first_and_count(candidates: Sequence[Candidate]) -> str:
    """Return the first candidate's pattern and a count of the rest: "11,10,01 and 2 more"."""
    first = abridged(str(candidates[0].puncturing), _PATTERN_ROOM)
    if len(candidates) == 1:
        return first
    return f"{first} and {len(candidates) - 1} more"
