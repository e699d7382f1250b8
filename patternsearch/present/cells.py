"""How a candidate's figures are written, in every table that people read."""

from collections.abc import Callable, Sequence

from patternsearch.model.rate_matching import RateMatching
from patternsearch.results.candidate import OK, Candidate
from patternsearch.results.kinds import FittedSearch
from patternsearch.results.shapes import Ladder, Search
from patternsearch.results.study import Study

#: The cell of a figure that was not computed, or doesn't exist.
MISSING = "-"


def _formatted(value: object, format_spec: str = "") -> str:
    return MISSING if value is None else format(value, format_spec)


def scientific(value: float | None) -> str:
    """Return a probability to three digits, such as 1.25e-06."""
    return _formatted(value, ".2e")


def decibels(value: float | None, signed: bool = False) -> str:
    """Return a figure in dB to two decimals, without its unit."""
    return _formatted(value, "+.2f" if signed else "z.2f")


def fer_text(fer: float) -> str:
    """Return a frame error rate as a user would type it.

    >>> fer_text(1e-6), fer_text(0.025)
    ('1e-6', '2.5e-2')
    """
    mantissa, exponent = f"{fer:.2e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def _threshold(candidate: Candidate) -> str:
    if candidate.converges is False:
        return "never"
    return decibels(candidate.threshold_db)


def _minimum_distance(candidate: Candidate) -> str:
    """Return d_min, or what is known of it.

    `<=` marks that a codeword of lower weight may have been missed, and `>` that none was found.
    """
    if candidate.complete_to is None:
        return MISSING
    if candidate.d_min is None:
        return f">{candidate.complete_to}"
    if candidate.complete_to >= candidate.d_min - 1:
        return str(candidate.d_min)
    return f"<={candidate.d_min}"


def _multiplicity(candidate: Candidate) -> str:
    """Return the number of codewords of weight d_min, with `>=` if some may have been missed."""
    if not candidate.spectrum or candidate.complete_to is None:
        return MISSING
    lowest = candidate.spectrum[0]
    if candidate.complete_to < lowest["weight"]:
        return f">={lowest['codewords']}"
    return str(lowest["codewords"])


def _floor(candidate: Candidate) -> str:
    """Return the floor with `>=`, since it counts only the codewords that were found."""
    if candidate.floor is None:
        return MISSING
    return f">={scientific(candidate.floor)}"


#: For each column's heading, the function that writes a candidate's cell.
COLUMNS: dict[str, Callable[[Candidate], str]] = {
    "rank": lambda candidate: str(candidate.rank or MISSING),
    "rate": lambda candidate: str(candidate.rate),
    "kind": lambda candidate: _formatted(candidate.kind),
    "sys": lambda candidate: f"{candidate.systematic_share:.0%}",
    "d_min1": lambda candidate: _formatted(candidate.d_min1),
    "z_min2": lambda candidate: _formatted(candidate.z_min2),
    "d_free_eff": lambda candidate: _formatted(candidate.d_free_eff),
    "P(2)": lambda candidate: scientific(candidate.p2),
    "bound": lambda candidate: scientific(candidate.bound),
    "erasure": lambda candidate: _formatted(candidate.erasure_threshold, ".4f"),
    "dB": _threshold,
    "verdict": lambda candidate: _formatted(candidate.verdict),
    "bits": lambda candidate: _formatted(candidate.frame_bits),
    "d_min": _minimum_distance,
    "count": _multiplicity,
    "proven to": lambda candidate: _formatted(candidate.complete_to),
    "floor": _floor,
    "diversity": lambda candidate: _formatted(candidate.diversity),
    "needs": lambda candidate: decibels(candidate.need_db),
}


def cells_of(candidate: Candidate, headings: Sequence[str]) -> list[str]:
    """Return the candidate's cells under these headings."""
    return [COLUMNS[heading](candidate) for heading in headings]


def figure_headings(candidates: Sequence[Candidate]) -> list[str]:
    """Return the headings of the figures that these candidates have.

    The spectrum's columns come first, or P(2) if there is no spectrum. A column of the assessment
    follows only if it holds something.
    """
    if any(candidate.spectrum is not None for candidate in candidates):
        headings = ["bits", "d_min", "count", "floor"]
    else:
        headings = ["P(2)"]
    for heading in ("bound", "erasure", "dB", "diversity", "needs"):
        if any(COLUMNS[heading](candidate) != MISSING for candidate in candidates):
            headings.append(heading)
    return headings


def order_heading(study: Study) -> str:
    """Return the heading of the first column, by which the study's candidates are ordered."""
    return "rate" if isinstance(study, Ladder) else "rank"


def remarks(candidate: Candidate, study: Study) -> list[str]:
    """Return the short phrases that set a candidate apart from the rest of its study."""
    phrases = []
    # A ladder recommends all its rungs, so there the word would set nothing apart.
    if candidate.recommended and isinstance(study, Search):
        phrases.append("recommended")
    phrases += _baseline_remarks(candidate, study)
    if candidate.label:
        phrases.append(candidate.label)
        if candidate.front is False:
            phrases.append("off the front")
    if study.spec.strategy == "pseudo-random" and candidate.m_sequences:
        phrases.append(f"parity rows {candidate.m_sequences}")
    if candidate.spectrum is not None:
        # On a given interleaver, `front` says whether the waterfall is within the margin.
        if candidate.front is False:
            phrases.append("converges late")
    elif candidate.verdict and candidate.verdict != OK:
        phrases.append(candidate.verdict)
    return phrases


def _baseline_remarks(candidate: Candidate, study: Study) -> list[str]:
    """Return the names of the baselines that the candidate is. It may be two at once."""
    puncturing = candidate.puncturing
    if isinstance(puncturing.undealt, RateMatching):
        return ["rate matching"]
    phrases = []
    if any(puncturing == baseline.puncturing for baseline in study.baselines):
        phrases.append("conventional")
    standard = study.standard if isinstance(study, FittedSearch) else None
    if standard and standard.puncturing == puncturing and standard.link == candidate.link:
        phrases.append("the standard's")
    return phrases
