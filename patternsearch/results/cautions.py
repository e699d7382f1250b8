"""What a user should act on before relying on a result."""

from collections.abc import Sequence

from patternsearch.errors import abridged
from patternsearch.model import limits
from patternsearch.model.link import Link, cutoff_ebn0
from patternsearch.model.streams import THREE_ROWS
from patternsearch.results.candidate import Candidate
from patternsearch.settings.periods import LONGEST_FITTED, USEFUL_PERIOD, rate_step
from patternsearch.settings.specs import Spec


def period_warnings(spec: Spec, is_design: bool) -> list[str]:
    is_exact = spec.frame_bits or spec.memory or spec.designs_tails
    link, step = spec.link, 1 if is_exact else rate_step(spec.link, spec.rates)
    periods, data = range(USEFUL_PERIOD, max(LONGEST_FITTED, step) + 1), link.streams.data

    def has_divisor(size: int) -> bool:
        return any(size % (data * period) == period % step == 0 for period in periods)

    if is_design and not has_divisor(link.size):
        ways = (
            range(link.size, limits.MIN_DESIGN_SIZE - 1, -1),
            range(link.size, limits.MAX_SPECTRUM_SIZE + 1),
        )
        nearest = filter(None, (next(filter(has_divisor, way), None) for way in ways))
        return [
            f"N = {link.size} has no useful divisor for this rate, which limits the design; the "
            f"nearest good sizes are {' and '.join(map(str, nearest))}."
        ]
    if not is_exact and all(link.steps % period for period in spec.periods):
        return [
            f"No period searched divides N = {link.size}, so frames miss the rate a little and "
            "AFF3CT can't run them; --frame-bits gives an exact length."
        ]
    return []


def candidate_warnings(candidates: Sequence[Candidate], link: Link, assessed: bool) -> list[str]:
    warnings = []
    if not link.has_interleaver and (
        bare := [c for c in candidates if not (c.period and link.has_p2)]
    ):
        lack = "no period" if link.has_p2 else "no P(2)"
        warnings.append(f"{_some(bare)} has {lack}, so only --interleaver gives it figures.")
    if not link.channel.acts_as_bpsk and any(c.p2 or c.spectrum for c in candidates):
        warnings.append(f"P(2), floors and thresholds are BPSK's; curve measures {link.channel}.")
    if hopeless := [c for c in candidates if c.converges is False]:
        warnings.append(
            f"Iterative decoding never converges for {_some(hopeless)}, however low the P(2): a "
            "non-systematic pattern, or one that is nearly so, hardly decodes."
            if all(c.systematic_share < 0.5 for c in hopeless)
            else f"Iterative decoding never converges for {_some(hopeless)}."
        )
    # Two outputs together can stand in for the systematic bit, so there a threshold is believed.
    trusted = (False,) if link.streams == THREE_ROWS else (False, True)
    if doubtful := [c for c in candidates if c.kind == "NS" and c.converges not in trusted]:
        warnings.append(
            f"A non-systematic pattern hardly decodes iteratively, however low its P(2): "
            f"{_some(doubtful)}."
        )
    return (
        warnings + _bound_warnings(candidates, link) + (_skipped_figures(link) if assessed else [])
    )


def _bound_warnings(candidates: Sequence[Candidate], link: Link) -> list[str]:
    bounded = [candidate for candidate in candidates if candidate.terms]
    rate = max((candidate.rate for candidate in bounded), default=None)
    if rate and link.ebn0 < (cutoff := cutoff_ebn0(float(rate))):
        remedy = f"; choose an --ebn0 above {cutoff:.1f} dB" if cutoff < limits.MAX_EBN0 else ""
        return [
            f"At {link.ebn0:g} dB the cutoff rate is under {rate}, so the bound's terms aren't "
            f"falling for good, and those past P(8) matter{remedy}."
        ]
    if loose := [candidate for candidate in bounded if not terms_are_falling(candidate)]:
        return [
            f"The terms of the bound aren't falling for {_some(loose)}, so P(2) to P(8) leaves out "
            "much of it; raise --ebn0 or --size."
        ]
    return []


def _skipped_figures(link: Link) -> list[str]:
    if not link.has_p2:
        return ["The bound and the thresholds are for binary codes; curve measures this one."]
    skipped = []
    if not link.has_bound:
        skipped.append(
            f"The bound is skipped above size {limits.MAX_TRELLIS_SIZE:,}; P(2) stands in."
        )
    if not link.has_gaussian_threshold:
        skipped.append(f"Thresholds are skipped above memory {limits.MAX_DECODER_MEMORY}.")
    elif link.memory > limits.MAX_ERASURE_MEMORY:
        skipped.append(
            f"The erasure threshold is skipped above memory {limits.MAX_ERASURE_MEMORY}."
        )
    return skipped


def terms_are_falling(candidate: Candidate) -> bool:
    """Whether the last two terms are under half of the two before; some codes lack odd terms."""
    terms = candidate.terms
    return not terms or terms[7] + terms[8] <= (terms[5] + terms[6]) / 2


def _some(candidates: Sequence[Candidate]) -> str:
    others = len(candidates) - 1
    return abridged(candidates[0].pattern, 100) + (f" and {others} more" if others else "")
