"""What each tool lacks. It refuses the export, or gets a caution."""

import shlex
from collections.abc import Iterator

import numpy as np

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.exporting.documents import Shipment
from patternsearch.model.decoder import DEFAULT_SCALE
from patternsearch.model.frame import Frame
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.standards import CML_RCS, standard_of
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.tails import NONE, WHOLE, describe_tails

#: The tool behind each format.
TOOLS = {"aff3ct": "AFF3CT", "itpp": "IT++", "matlab": "MATLAB", "cml": "CML", "numpy": "NumPy"}
_NEED_A_PERIOD = ("aff3ct", "itpp", "cml")
_ANY = "(numpy and json take any)"
# The sizes and rates at which AFF3CT 3.0.2 has the standard's interleaver and masks. It also takes
# DVB-RCS2 at 768 and 2664 bits, and DVB-RCS at 3/4, but its tables are wrong there.
_AFF3CT_SIZES = {
    "dvb-rcs": "96 128 424 440 456 848 864 880 1504 1696 1712 1728",
    "dvb-rcs2": "112 304 408 472 680 800 864 920 984 1040 1152 1360 1504 2112 2384 2840 3200 3504",
}
_AFF3CT_RATES = {"dvb-rcs": "1/3 2/5 1/2 2/3 4/5", "dvb-rcs2": "1/3 1/2 2/3 3/4 4/5 5/6"}
_CML_DUO_BINARY_MEMORY = 3


def check(tool: str, shipment: Shipment) -> None:
    link, name = shipment.link, TOOLS[tool]
    if tool == "numpy":
        return
    if link.code.couples:
        _check_duo_binary(tool, shipment)
        return
    codes = f"{link.code} and {link.code2}"
    if link.is_circular or (link.tails == NONE and tool in ("aff3ct", "itpp")):
        raise refusal(
            name, f"always terminates a binary code's encoders {_ANY}", describe_tails(link.tails)
        )
    if tool == "aff3ct" and link.streams != THREE_ROWS:
        raise refusal(name, f"has only one parity output for each encoder {_ANY}", codes)
    if tool in ("aff3ct", "matlab") and link.code != link.code2:
        raise refusal(name, f"needs two equal encoders {_ANY}", codes)
    if tool in ("itpp", "cml") and link.code.memory != link.code2.memory:
        raise refusal(name, f"needs two encoders of equal memory {_ANY}", codes)
    for pattern in (candidate.pattern for candidate in shipment.candidates):
        if isinstance(pattern, Pattern) and pattern.is_mask:
            _check_period(tool, pattern, shipment)
        elif tool in _NEED_A_PERIOD:
            instead = _instead(tool, shipment) or "use --format numpy, matlab, c or hdl"
            lack = "can't place bits on levels" if pattern.period else "needs a periodic pattern"
            raise InputError(f"{name} {lack}, so {instead}; got {abridged(pattern, 60)}.")


def _check_duo_binary(tool: str, shipment: Shipment) -> None:
    link, standard = shipment.link, standard_of(shipment.link)
    if tool == "cml" and link.memory != _CML_DUO_BINARY_MEMORY:
        raise refusal(
            "CML", f"has only DVB-RCS's duo-binary code, of 8 states {_ANY}", str(link.code)
        )
    if tool not in ("cml", "aff3ct"):
        raise refusal(TOOLS[tool], f"has no duo-binary turbo code {_ANY}", str(link.code))
    for pattern in (c.pattern for c in shipment.candidates if tool == "aff3ct"):
        own = standard.puncturings.get(pattern.rate) if standard else None
        if not (own and isinstance(pattern, Pattern) and own[0].shortest() == pattern.shortest()):
            rule = (
                f"takes a duo-binary code only with the standard's own masks and interleaver {_ANY}"
            )
            raise refusal("AFF3CT", rule, f"{pattern} on {link.interleaver.name}")
        _check_aff3ct_has(pattern.shortest(), link)


def _check_aff3ct_has(pattern: Pattern, link: Link) -> None:
    name, rate = link.interleaver.name, pattern.rate
    for listed, own, what in (
        (_AFF3CT_SIZES[name], link.size, "interleaver only at {} bits"),
        (_AFF3CT_RATES[name], rate, "masks only at rates {}"),
    ):
        *others, last = listed.split()
        if str(own) not in (*others, last):
            has = what.format(f"{', '.join(others)} and {last}")
            raise refusal("AFF3CT", f"has {name.upper()}'s {has} {_ANY}", own)
    asked = f"{link.size} bits at rate {rate}"
    # It writes all the parity bits of the last period, even those past the block's end.
    if (rest := link.steps % pattern.period) and pattern.bits[link.streams.data :, rest:].any():
        rule = f"overruns its buffers where the block ends before the mask's last 1 {_ANY}"
        raise refusal("AFF3CT", rule, asked)
    if round(100 * (true_rate := Frame.of(pattern, link).rate)) != round(100 * rate):
        rule = f"picks the masks by the true rate to two decimals, which is {true_rate:.2f} {_ANY}"
        raise refusal("AFF3CT", rule, asked)


def _length_read_by_cml(pattern: Pattern, size: int) -> int:
    """Its depuncturer takes whole periods, and then the fewest columns that hold the rest."""
    periods, rest = divmod(pattern.bits_sent(size), pattern.count("1"))
    before = np.append(0, pattern.bits.sum(axis=0).cumsum())
    return periods * pattern.period + int(np.searchsorted(before, rest))


def _check_period(tool: str, pattern: Pattern, shipment: Shipment) -> None:
    period, size = pattern.period, shipment.link.size
    if tool == "cml" and (read := _length_read_by_cml(pattern, size)) != size:
        rule = (
            "works out the size from the bits that it receives, and an empty column at the block's "
            f"end makes it read {read}, so take another size or pattern"
        )
        raise refusal("CML", rule, size)
    if tool == "aff3ct" and size % period:
        nearest = " or ".join(
            str(n) for n in (size - size % period, size - size % period + period) if n
        )
        resized = None if shipment.link.has_interleaver else f"export with --size {nearest}"
        fixes = ", or ".join(filter(None, [resized, _instead(tool, shipment)]))
        raise InputError(
            f"AFF3CT needs the size to be a multiple of the period, {period}, so "
            f"{fixes or 'take a period that divides it'}; got {size}."
        )


def _instead(tool: str, shipment: Shipment) -> str | None:
    study, size = shipment.study, shipment.link.size
    if not (study and (best := study.best_periodic(size if tool == "aff3ct" else None))):
        return None
    resized = f" --size {size}" * (size != study.link.size)
    flags = f"--pattern {best.pattern} --format {tool}{resized}"
    command = f"patternsearch export {shlex.quote(study.name)} {flags}"
    return f"take the best stored one that fits, with `{command}{shipment.db_flag}`"


def cml_sends_tails_in_turn(link: Link) -> bool:
    """With four streams it follows UMTS, one tail after the other; else it goes step by step."""
    return link.streams == THREE_ROWS


def _cml_reorders_tails(frame: Frame) -> bool:
    tails = [frame.link.tail_places(side) for side in range(2)]
    places = (np.vstack if cml_sends_tails_in_turn(frame.link) else np.hstack)(tails).ravel()
    theirs = places.repeat(frame.copies[places])
    return not np.array_equal(theirs, frame.positions[frame.bits - len(theirs) :])


def cautions(tool: str, shipment: Shipment) -> Iterator[str]:
    """Where the tool's code or decoder will differ from ours."""
    link, decoder = shipment.link, shipment.decoder
    if tool == "aff3ct" and link.code.couples:
        yield "AFF3CT uses the inverse permutation, so it sends other bits than encode does."
    elif tool == "aff3ct" and link.tails != WHOLE:
        yield f"AFF3CT always sends both tails whole, in place of {describe_tails(link.tails)}."
    if tool == "aff3ct" and decoder.scale not in (1, DEFAULT_SCALE):
        yield (
            f"AFF3CT's command line has only {DEFAULT_SCALE} as a constant scale, so that "
            f"stands in for {decoder.scale:g}."
        )
    if tool != "aff3ct" and tool != "numpy" and not link.channel.acts_as_bpsk:
        yield f"This sets up only the code in {TOOLS[tool]}; add {link.channel} there."
    if tool != "numpy" and (bits := decoder.quantiser.bits):
        yield f"{TOOLS[tool]} gets unrounded channel values, in place of {bits} bits."
    if tool == "itpp" and (link.has_interleaver or link.tails != WHOLE):
        yield "IT++ punctures the tails by a rule of its own, so its floor can differ from ours."
    if tool == "cml" and link.code.couples and not link.code.couples.swaps_at_source:
        yield f"CML's own interleaver swaps other couples: that code is {CML_RCS}. This has ours."
    frames = (Frame.of(candidate.pattern, link) for candidate in shipment.candidates)
    if tool == "cml" and any(map(_cml_reorders_tails, frames)):
        yield "CML sends the tail bits in another order than encode does, which costs nothing."
    if tool in ("matlab", "cml") and decoder.is_max_log and decoder.scale != 1:
        yield (
            f"{TOOLS[tool]}'s max-log can't be scaled by {decoder.scale:g}, so it will lose more "
            "frames."
        )


def sionna_lacks(link: Link) -> str | None:
    if link.streams != THREE_ROWS or link.code != link.code2 or link.is_circular:
        return (
            "this code: it needs equal binary encoders with one parity output, and no tail-biting"
        )
    if link.interleaver.name not in ("random", "lte"):
        return "this interleaver: it has only LTE's and a random one"
    return None
