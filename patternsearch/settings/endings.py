"""Parse the value of --tails, and check that a link's blocks can end that way."""

from patternsearch.errors import InputError, refusal
from patternsearch.model.link import Link
from patternsearch.model.tails import BY_STEPS, CCSDS, CIRCULAR, NONE, WHOLE, step_digits
from patternsearch.model.trellis import circulation
from patternsearch.settings.patterns import is_word, step_groups
from patternsearch.settings.scalars import tidy
from patternsearch.settings.values import design_refusal, is_design, parse_choice

# Another name for CIRCULAR.
_TAIL_BITING = "tail-biting"
_HOW_TO_WRITE = f"must be {WHOLE}, {CCSDS}, {NONE}, {CIRCULAR} or {BY_STEPS}..."
# No feedback's period is longer, so past it the sizes that have a circular state repeat.
_LONGEST_FEEDBACK_PERIOD = 255


def parse_tails(value: object) -> str:
    """Return the tails' rule. One by steps is checked by `tails_for`, once the code is known."""
    if is_design(value):
        raise design_refusal("--tails")
    if is_word(value, "steps"):
        return tidy(str(value)).lower()
    try:
        rule = parse_choice(value, "--tails", (WHOLE, CCSDS, NONE, CIRCULAR, _TAIL_BITING))
    except InputError:
        raise refusal("--tails", _HOW_TO_WRITE, value) from None
    return CIRCULAR if rule == _TAIL_BITING else rule


def tails_for(link: Link) -> str:
    """Return the link's rule for its tails in its normal form, or refuse one that doesn't fit."""
    if link.code.couples and not link.is_circular:
        raise refusal("--tails", f"must be {CIRCULAR} for a duo-binary code", link.tails)
    if link.is_circular:
        _check_circular(link)
    if not link.tails.startswith("steps"):
        return link.tails
    groups = step_groups(link.tails, link.streams, "--tails")
    _check_step_groups(groups, link)
    return BY_STEPS + ",".join(groups)


def _check_step_groups(groups: list[str], link: Link) -> None:
    """Check that each tail step has a group, which sends only bits of that step's encoder."""
    first_steps = link.code.memory
    second_steps = link.code2.memory
    if len(groups) != first_steps + second_steps:
        rule = (
            f"must have {first_steps + second_steps} groups for this code, one for each of encoder "
            f"1's {first_steps} tail steps and then for encoder 2's {second_steps}"
        )
        raise refusal("--tails by steps", rule, len(groups))
    for index, group in enumerate(groups):
        encoder = 0 if index < first_steps else 1
        other_encoders_digits = group[step_digits(link.streams, 1 - encoder)]
        if other_encoders_digits.strip("0"):
            rule = (
                f"must have 0 for the other encoder in group {index + 1}, which is encoder "
                f"{encoder + 1}'s"
            )
            raise refusal("--tails by steps", rule, group)


def _check_circular(link: Link) -> None:
    """Refuse a tail-biting block without a circular state, and name the nearest sizes with one."""
    if _has_circular_state(link, link.steps):
        return
    # A block must be longer than the feedback's period, to hold a weight-2 event.
    too_few_steps = max(code.period for code in link.codes) // link.code.inputs
    downwards = range(link.steps, too_few_steps, -1)[:_LONGEST_FEEDBACK_PERIOD]
    upwards = range(link.steps, link.steps + _LONGEST_FEEDBACK_PERIOD)
    nearest_sizes = []
    for direction in (downwards, upwards):
        for steps in direction:
            if _has_circular_state(link, steps):
                nearest_sizes.append(str(steps * link.code.inputs))
                break
    if not nearest_sizes:
        rule = "needs a feedback with an odd number of taps, or no size has a circular state"
        raise refusal("--tails circular", rule, str(link.code))
    nearest = " or ".join(nearest_sizes)
    rule = f"must have a circular state for this code, such as the nearest, {nearest}"
    raise refusal("The size of a tail-biting block", rule, link.block_bits)


def _has_circular_state(link: Link, steps: int) -> bool:
    """Return whether both encoders can end any block of this many steps in its starting state."""
    return all(circulation(code, steps) for code in link.codes)
