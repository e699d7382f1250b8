"""Take out of a code the parity outputs that no exported frame sends.

Such an output changes no error rate, and more tools can take the code without it.
"""

from collections.abc import Sequence
from dataclasses import replace

from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.shortening import shortened
from patternsearch.model.code import Code
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.tails import BY_STEPS, step_digits


def without_unsent_outputs(export: Export, keep_equal: bool) -> Export:
    """Return the export with the unsent outputs gone from its codes, its patterns and its tails.

    With `keep_equal`, two equal encoders both keep an output that either sends.
    """
    link = export.link
    if link.streams == THREE_ROWS or link.code.couples:
        return export
    for system in export.systems:
        rungs = (*system.earlier_rungs, system.puncturing)
        if not all(isinstance(rung, Pattern) for rung in rungs):
            return export  # Any other puncturing counts places, which would move.

    kept_outputs = _outputs_to_keep(export, keep_equal)
    trimmed_link = replace(
        link,
        code=_trimmed_code(link.code, kept_outputs[0]),
        code2=_trimmed_code(link.code2, kept_outputs[1]),
        tails=_trimmed_tails(link, kept_outputs),
    )
    kept_rows = [0]  # the systematic row
    for encoder, outputs in enumerate(kept_outputs):
        first_row = link.streams.parity(encoder).start
        kept_rows += [first_row + output for output in outputs]

    def trimmed(pattern: Puncturing) -> Pattern:
        assert isinstance(pattern, Pattern)
        return Pattern.from_digits(pattern.digits[kept_rows], trimmed_link.streams)

    candidates = []
    for candidate in export.candidates:
        system = replace(
            candidate.system,
            puncturing=trimmed(candidate.puncturing),
            link=trimmed_link,
            earlier_rungs=tuple(map(trimmed, candidate.system.earlier_rungs)),
        )
        candidates.append(replace(candidate, system=system))
    return replace(export, candidates=candidates)


def _outputs_to_keep(export: Export, keep_equal: bool) -> list[list[int]]:
    """Return the indices of the outputs that each of the two encoders keeps."""
    first: set[int] = set()
    second: set[int] = set()
    for system in export.systems:
        frame = shortened(system).frame
        first.update(frame.sent_outputs(0))
        second.update(frame.sent_outputs(1))
    if keep_equal and export.link.code == export.link.code2:
        first = second = first | second
    # An encoder must have an output, even if none is sent.
    return [sorted(outputs) or [0] for outputs in (first, second)]


def _trimmed_code(code: Code, outputs: Sequence[int]) -> Code:
    taps = [code.outputs[output] for output in outputs]
    return Code(taps[0], code.feedback, tuple(taps[1:]))


def _trimmed_tails(link: Link, kept_outputs: Sequence[Sequence[int]]) -> str:
    """Return the tails' rule. One that lists each step loses the digits of the other outputs."""
    if not link.tails.startswith(BY_STEPS):
        return link.tails
    kept_digits = []
    for encoder, outputs in enumerate(kept_outputs):
        input_digit = step_digits(link.streams, encoder).start
        kept_digits.append(input_digit)
        kept_digits += [input_digit + 1 + output for output in outputs]
    trimmed_steps = []
    for step in link.tails.removeprefix(BY_STEPS).split(","):
        trimmed_steps.append("".join(step[digit] for digit in kept_digits))
    return BY_STEPS + ",".join(trimmed_steps)
