"""The answer of a search or a ladder on one interleaver."""

from collections.abc import Iterator
from dataclasses import astuple

from patternsearch.errors import abridged
from patternsearch.model.channel import BPSK_IN_NOISE
from patternsearch.model.link import LTE_CODE
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.system import System
from patternsearch.present import wording
from patternsearch.present.cells import rate_text
from patternsearch.present.curve_tables import LEGEND, gain_cell, need_cell
from patternsearch.present.layout import Row, columns, paragraph, table
from patternsearch.results.curve import SHOWN_RATES, Curve, CurvePoint, gain_between
from patternsearch.results.study import Comparison, Study
from patternsearch.results.transmissions import transmissions

# Below this the estimator no longer looks for frames that end on no codeword.
_LOWEST_MEASURED = 1e-15


def baseline_name(study: Study, system: System) -> str:
    """A pattern that is both goes by the standard's name."""
    link, standard = system.link, study.standard
    if isinstance(system.pattern, RateMatching):
        owner = "LTE's" if link.code == LTE_CODE else "LTE-style"
        return f"{owner} rate matching ({system.pattern})"
    if standard and study.system_of(standard) == system:
        return "the standard's own pattern"
    return (
        "the conventional pattern"
        if system.pattern.period
        else f"the conventional rule ({system.pattern})"
    )


def _circumstances(study: Study) -> str:
    decoder, bits = study.spec.decoder, " and ".join(str(c.frame_bits) for c in study.chosen[::-1])
    on = f", on {study.link.channel}" * (study.link.channel != BPSK_IN_NOISE)
    return (
        f"Measured on fresh noise, with {decoder.description}, "
        f"in frames of {bits.replace(' and', ',', len(study.chosen) - 2)} bits{on}."
    )


def _need(curve: Curve, fer: float) -> str:
    need, rate = curve.need(fer), f"a frame error rate of {rate_text(fer)}"
    if need.ebn0 is None:
        return f"It did not reach {rate} by {curve.points[-1].ebn0:g} dB."
    return f"It needs {need.ebn0:.2f} dB for {rate}."


def _gain(study: Study, comparison: Comparison) -> str:
    name, gain = baseline_name(study, comparison.theirs.system), comparison.gain
    if comparison.ours is comparison.theirs or not gain:
        return "" if gain else f"It can't be compared there with {name}."
    chance = ", so no gain is shown" * (gain.low <= 0)
    return (
        f"Its gain over the strongest baseline, {name}, is {gain.db:.2f} dB (95% interval "
        f"{gain.low:.2f} to {gain.high:.2f}){chance}."
    )


def _at_the_studys_ebn0(study: Study) -> str:
    def point(curve: Curve) -> CurvePoint:
        return min(curve.points, key=lambda each: abs(each.ebn0 - study.link.ebn0))

    def lost(curve: Curve) -> str:
        _, _, fer, low, high, _ = astuple(point(curve))
        figures = f"{fer:.2e} (95% interval {low:.2e} to {high:.2e})"
        return figures if fer > _LOWEST_MEASURED else "too low to measure"

    ours, *others = (curve for curve in study.curves if curve not in study.alternatives)
    rival = min(others, key=lambda curve: point(curve).fer, default=None)
    beside = f" That of {baseline_name(study, rival.system)} is {lost(rival)}." if rival else ""
    return f"At {study.link.ebn0:g} dB its frame error rate is {lost(ours)}.{beside}"


def _counted(study: Study) -> str:
    """All that a study without curves has measured."""
    deepest = max(point.ebn0 for point in study.simulated)
    names = {system: baseline_name(study, system) for system in map(study.system_of, study.rivals)}
    names |= dict.fromkeys(map(study.system_of, study.chosen), "it")
    counts = [
        f"{names[p.system]} lost {p.frame_errors:,} of {p.frames:,}"
        for p in study.simulated
        if p.ebn0 == deepest and p.system in names
    ]
    return f"Counted at {deepest:g} dB with {study.spec.decoder}: {'; '.join(counts)}."


def search_conclusion(study: Study) -> list[str]:
    if not (chosen := study.recommended_candidate):
        return [wording.why_nothing(study)]
    paragraphs = [wording.recommended(chosen)]
    designed = [f"--code {study.code}"] * bool(study.spec.memory)
    designed += [f"--tails {study.tails}"] * study.spec.designs_tails
    designed += [f"--interleaver {study.designed.name}"] if study.designed else []
    paragraphs += [f"With {' '.join(designed)}"] * bool(designed)
    if (system := study.system_of(chosen)) in map(study.system_of, study.rivals):
        is_margin = any(candidate.front is False for candidate in study.candidates)
        # Rate matching punctures the tails, which gives it an earlier waterfall.
        is_matched = isinstance(system.pattern, RateMatching) and not study.spec.designs_tails
        hint = f" Try {'--tails design, or ' * is_matched}a larger --margin." * is_margin
        paragraphs.append(f"This is {baseline_name(study, system)}: nothing found beats it.{hint}")
    for rival in map(study.system_of, study.rivals):
        if not study.spec.allows(rival):
            paragraphs.append(f"{rival.pattern} is only shown, since your flags rule it out.")
    if not study.curves:
        return [*paragraphs, *([_counted(study)] if study.simulated else [])]
    if target := study.spec.target_fer:
        figures = f"{_need(study.curves[0], target)} {_gain(study, study.against_baselines()[0])}"
    else:
        figures = _at_the_studys_ebn0(study)
    return [*paragraphs, figures.strip(), *_by_memory(study), _circumstances(study)]


def _by_memory(study: Study) -> list[str]:
    """The other memories had a shorter search, so they might do a little better."""
    if not study.alternatives or not (fer := study.target_fer):
        return []
    curves = sorted([study.curves[0], *study.alternatives], key=lambda curve: curve.link.memory)
    needs = (
        f"{1 << c.link.memory} states, "
        f"{need_cell(c, fer).partition('[')[0].strip('* ')} dB ({c.code})"
        for c in curves
    )
    return [f"The best found with {'; '.join(needs)}."]


def needs_table(study: Study) -> dict[str, list[str]]:
    """The recommendation beside the baselines, at the target and at rates that show its price."""
    [comparison] = study.against_baselines()
    rates = sorted({*SHOWN_RATES, comparison.ours.target_fer}, reverse=True)
    cells = {"FER": list(map(rate_text, rates))}
    for curve in (each for each in study.curves if each not in study.alternatives):
        title = "recommended" if curve is comparison.ours else _short_name(study, curve)
        cells[title] = [need_cell(curve, fer) for fer in rates]
    if comparison.theirs is not comparison.ours:
        gains = (gain_between(comparison.ours, comparison.theirs, fer) for fer in rates)
        cells[f"gain over {_short_name(study, comparison.theirs)}"] = list(map(gain_cell, gains))
    return cells


def _short_name(study: Study, curve: Curve) -> str:
    is_standards = "standard" in baseline_name(study, curve.system)
    return (
        "standard"
        if is_standards
        else curve.pattern
        if isinstance(curve.pattern, RateMatching)
        else "conventional"
    )


def search_tables(study: Study) -> Iterator[str]:
    yield f"{columns(needs_table(study))}({LEGEND})\n"


def ladder_conclusion(study: Study) -> list[str]:
    if not study.curves:
        return [wording.why_nothing(study)]
    comparisons = study.against_baselines()
    is_lte = isinstance(study.baselines[0].pattern, RateMatching)
    name = "LTE's circular buffer" if is_lte else "the evenly spaced ladder"
    lowest, *_, highest = study.spec.rates
    lead = f"Recommended: a ladder of {len(comparisons)} rungs, from rate {highest} to {lowest}."
    target = rate_text(comparisons[0].ours.target_fer)
    if all(each.ours is each.theirs for each in comparisons):
        verdict = f"This is {name}: nothing found beats it at a frame error rate of {target}."
    elif mean := study.mean_gain():
        verdict = (
            f"At a frame error rate of {target}, its rungs gain {mean.db:.2f} dB on average over "
            f"{name} (95% interval {mean.low:.2f} to {mean.high:.2f})."
        )
    else:
        verdict = f"Not every rung reached a frame error rate of {target}."
    return [lead, verdict, _circumstances(study)]


def rungs_table(study: Study) -> dict[str, list[str]]:
    """In the order of sending."""
    comparisons, sent = study.against_baselines()[::-1], transmissions(study.candidates)
    fer = comparisons[0].ours.target_fer
    return {
        "rate": list(map(str, study.spec.rates[::-1])),
        "adds": [f"{len(each.positions)} bits" for each in sent],
        "needs": [need_cell(each.ours, fer) for each in comparisons],
        "baseline": [need_cell(each.theirs, fer) for each in comparisons],
        "gain": [gain_cell(each.gain) for each in comparisons],
    }


def ladder_tables(study: Study) -> Iterator[str]:
    """The fullest first."""
    figures = columns(rungs_table(study)) + paragraph(f"({LEGEND})")
    sent = transmissions(study.candidates)
    rates = list(map(str, study.spec.rates[::-1]))
    whole = [Row([rate], each.rung.pattern) for rate, each in zip(rates, sent, strict=True)]
    added = [Row([rate], each.added) for rate, each in zip(rates, sent, strict=True)]
    yield figures + table(["rate"], whole) + table(["rate"], added[1:], "bits added")
    yield figures + table(["rate"], whole)
    yield figures + "".join(f"{row.cells[0]} {row.last}\n" for row in whole)
    yield figures + table(["rate"], [row._replace(last=abridged(row.last, 80)) for row in whole])
    yield figures
