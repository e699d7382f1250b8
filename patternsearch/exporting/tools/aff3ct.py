"""A shell script that simulates each pattern in AFF3CT. Its limits are those of version 3.0.2."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from patternsearch.errors import InputError
from patternsearch.exporting.export import Export
from patternsearch.exporting.tools.comments import POSITIVE_MEANS_0
from patternsearch.exporting.tools.frames import SWEEP_STEP_DB, ToolFrame, swept_ebn0
from patternsearch.exporting.tools.tool import Tool
from patternsearch.model.channel import Channel, Fading, NoFading, Rayleigh
from patternsearch.model.decoder import DEFAULT_SCALE, Decoder, LogMap, MaxLog
from patternsearch.model.link import Link
from patternsearch.model.modulation import LTE_LABELS
from patternsearch.model.pattern import Pattern
from patternsearch.model.standards import standard_of
from patternsearch.model.system import System
from patternsearch.model.tails import WHOLE, describe_tails

# A point of the sweep ends at 100 frame errors, or else after this many data bits.
_MOST_BITS_PER_POINT = 10**8
# However long the block, a point may take this many frames.
_LEAST_FRAME_CAP = 1000
# A frame error rate shows once it gives about this many errors.
_FEWEST_TELLING_ERRORS = 10


class _DecoderRow(NamedTuple):
    """How AFF3CT runs one of our decoders."""

    #: The value of --dec-sub-max.
    max_star: str
    #: The value of --mdm-max, for the demapper.
    demapper_max_star: str
    #: What one core was seen to decode, in bits a second times the states and the iterations.
    speed: float


_DECODERS: dict[type[Decoder], _DecoderRow] = {
    LogMap: _DecoderRow("MAXS", "MAXSS", speed=5e6),
    MaxLog: _DecoderRow("MAX", "MAX", speed=6e7),
}
_FADING_FLAGS: dict[type[Fading], list[str]] = {NoFading: [], Rayleigh: ["--chn-type RAYLEIGH"]}
#: AFF3CT's names for the interleavers that it has. It reads any other from a file.
_INTERLEAVER_TYPES = {
    "random": "RANDOM",
    "lte": "LTE",
    "ccsds": "CCSDS",
    "dvb-rcs": "DVB-RCS1",
    "dvb-rcs2": "DVB-RCS2",
}
_FROM_FILE = "USER"

# The sizes and rates at which AFF3CT has a duo-binary standard's interleaver and masks. It also
# takes DVB-RCS2 at 768 and 2664 bits, and DVB-RCS at 3/4, but its tables are wrong there.
_DUO_BINARY_SIZES = {
    "dvb-rcs": (96, 128, 424, 440, 456, 848, 864, 880, 1504, 1696, 1712, 1728),
    "dvb-rcs2": (
        112, 304, 408, 472, 680, 800, 864, 920, 984, 1040, 1152, 1360, 1504, 2112, 2384, 2840,
        3200, 3504,
    ),
}  # fmt: skip
_DUO_BINARY_RATES = {
    "dvb-rcs": ("1/3", "2/5", "1/2", "2/3", "4/5"),
    "dvb-rcs2": ("1/3", "1/2", "2/3", "3/4", "4/5", "5/6"),
}


class _Simulation(NamedTuple):
    """One command of the script, and how many values of Eb/N0 it goes through."""

    frame: ToolFrame
    points: int
    command: str


class Aff3ct(Tool):
    """AFF3CT's command line, which also simulates the modulation and the fading."""

    name = "aff3ct"
    title = "AFF3CT"
    extension = ".sh"
    decoder_names: ClassVar[Mapping[type[Decoder], str]] = {
        decoder: row.max_star for decoder, row in _DECODERS.items()
    }
    llr_sign = POSITIVE_MEANS_0

    carries_channel = True
    carries_scale = True

    def system_in_tool(self, system: System) -> System:
        """Return the system with both tails whole, as AFF3CT sends them for a binary code."""
        if system.link.code.couples:
            return system
        return replace(system, link=system.link.with_whole_tails())

    def tail_order(self, link: Link) -> str:
        if _has_constellation(link.channel):
            return "as in `encode`"
        return (
            "the frame is the systematic bits, encoder 1's tail inputs, parity 1 with its tail,\n"
            "encoder 2's tail inputs, and parity 2 with its tail"
        )

    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        link = export.link
        constellation = _constellation(link.channel) if _has_constellation(link.channel) else None
        return {
            "most_frames": _most_frames(link),
            "lowest_fer": f"{_FEWEST_TELLING_ERRORS / _most_frames(link):.0e}",
            "minutes_per_point": _minutes_per_point(link, export.decoder),
            "reads_interleaver": _interleaver_type(link) == _FROM_FILE,
            "interleaver_file": _interleaver_file(link),
            "constellation": constellation,
            "constellation_file": _constellation_file(link.channel),
            "simulations": [self._simulation(frame, export.ebn0) for frame in frames],
        }

    def _simulation(self, frame: ToolFrame, ebn0: float) -> _Simulation:
        """Return the command that sweeps one frame."""
        link = frame.system.link
        decoder = frame.system.decoder
        points = swept_ebn0(frame.system, ebn0)
        last_point = ebn0 if link.channel.acts_as_bpsk else points[-1]

        if link.code.couples:
            words = [f"aff3ct -C TURBO_DB -K {link.block_bits} -N {frame.bits}"]
            code_flags = _duo_binary_flags(link)
        else:
            words = [f"aff3ct -C TURBO -K {link.block_bits}"]
            code_flags = _binary_flags(frame)
        words.append(f"-m {points[0]:g} -M {last_point:g} -s {SWEEP_STEP_DB}")
        words.append(f"--sim-max-fra {_most_frames(link)} --sim-crit-nostop")
        words += code_flags
        words.append(f"--dec-sub-max {self.decoder_name(decoder)}")
        if decoder.scale != 1:
            words.append("--dec-sf-type CST")
        words.append(f"--dec-ite {decoder.iterations}")
        words += _channel_flags(link.channel, decoder)
        if _has_constellation(link.channel) and not link.code.couples:
            # AFF3CT then sends step by step, so that each bit gets the level that it has with us.
            words.append("--enc-sub-no-buff")
        return _Simulation(frame, len(points), " ".join(words))

    def size_for_period(self, link: Link) -> int:
        return link.block_bits

    def check_mask(self, mask: Pattern, export: Export) -> None:
        """Refuse a period that doesn't divide the size."""
        size = export.link.block_bits
        if size % mask.period == 0:
            return
        remedies = []
        if not export.link.has_interleaver:
            below = size - size % mask.period
            above = below + mask.period
            sizes = f"{below} or {above}" if below else str(above)
            remedies.append(f"export with --size {sizes}")
        suggestion = self.suggest_stored_pattern(export)
        if suggestion:
            remedies.append(suggestion)
        if not remedies:
            remedies.append("take a period that divides it")
        raise InputError(
            f"AFF3CT needs the size to be a multiple of the period, {mask.period}, so "
            f"{', or '.join(remedies)}; got {size}."
        )

    def check_duo_binary(self, export: Export) -> None:
        """Refuse all but a standard's own masks and interleaver, where AFF3CT has them right."""
        for system in export.systems:
            mask = _standard_mask(system)
            if mask is None:
                rule = "takes a duo-binary code only with the standard's own masks and interleaver"
                raise self.lack(rule, f"{system.puncturing} on {system.link.interleaver.name}")
            self._check_tables(system.link, mask.rate)
            self._check_last_period(system, mask)

    def _check_tables(self, link: Link, rate: Fraction) -> None:
        """Refuse a size or a rate that AFF3CT's tables of the standard lack."""
        standard = link.interleaver.name
        sizes = _DUO_BINARY_SIZES[standard]
        if link.block_bits not in sizes:
            rule = f"has {standard.upper()}'s interleaver only at {_listed(sizes)} bits"
            raise self.lack(rule, link.block_bits)
        rates = _DUO_BINARY_RATES[standard]
        if str(rate) not in rates:
            raise self.lack(f"has {standard.upper()}'s masks only at rates {_listed(rates)}", rate)

    def _check_last_period(self, system: System, mask: Pattern) -> None:
        """Refuse a block that ends within a period, if that upsets AFF3CT."""
        link = system.link
        asked = f"{link.block_bits} bits at rate {mask.rate}"
        # It writes all the parity bits of the last period, even those past the block's end.
        last_steps = link.steps % mask.period
        parity_past_the_end = mask.bits[link.streams.data :, last_steps:]
        if last_steps and parity_past_the_end.any():
            rule = "overruns its buffers where the block ends before the mask's last 1"
            raise self.lack(rule, asked)
        true_rate = system.frame.rate
        if round(100 * true_rate) != round(100 * mask.rate):
            rule = f"picks the masks by the true rate to two decimals, which is {true_rate:.2f}"
            raise self.lack(rule, asked)

    def cautions(self, export: Export) -> list[str]:
        link = export.link
        scale = export.decoder.scale
        cautions = []
        if not _has_fading(link.channel):
            cautions.append(f"AFF3CT can't simulate {link.channel}, so this is in Gaussian noise.")
        if link.code.couples:
            cautions.append(
                "AFF3CT uses the inverse permutation, so it sends other bits than encode does."
            )
        elif link.tails != WHOLE:
            cautions.append(
                f"AFF3CT always sends both tails whole, in place of {describe_tails(link.tails)}."
            )
        if scale not in (1, DEFAULT_SCALE):
            cautions.append(
                f"AFF3CT's command line has only {DEFAULT_SCALE} as a constant scale, so that "
                f"stands in for {scale:g}."
            )
        return cautions + super().cautions(export)


def _standard_mask(system: System) -> Pattern | None:
    """Return the pattern at its shortest period if it is its link's standard's, and else None."""
    standard = standard_of(system.link)
    if standard is None or not isinstance(system.puncturing, Pattern):
        return None
    mask = system.puncturing.shortest()
    puncturing_and_tails = standard.puncturings.get(mask.rate)
    if puncturing_and_tails and puncturing_and_tails[0].shortest() == mask:
        return mask
    return None


def _listed(values: Sequence[object]) -> str:
    """Return two or more values as "a, b and c"."""
    return f"{', '.join(map(str, values[:-1]))} and {values[-1]}"


def _most_frames(link: Link) -> int:
    return max(_LEAST_FRAME_CAP, _MOST_BITS_PER_POINT // link.block_bits)


def _minutes_per_point(link: Link, decoder: Decoder) -> int:
    """Return how long one core takes for a point that runs to its last frame."""
    states = 2**link.memory
    bits_per_second = _DECODERS[type(decoder)].speed / (decoder.iterations * states)
    bits = max(_LEAST_FRAME_CAP * link.block_bits, _MOST_BITS_PER_POINT)
    return math.ceil(bits / bits_per_second / 60)


def _interleaver_type(link: Link) -> str:
    return _INTERLEAVER_TYPES.get(link.interleaver.name, _FROM_FILE)


def _interleaver_file(link: Link) -> str:
    return f"patternsearch-{link.block_bits}.itl"


def _binary_flags(frame: ToolFrame) -> list[str]:
    """Return the flags for a binary code, its pattern, its interleaver and the generic decoder."""
    link = frame.system.link
    flags = [
        f'--enc-sub-poly "{{0{link.code.feedback:o},0{link.code.feedforward:o}}}"',
        f'--pct-type TURBO --pct-pattern "{frame.puncturing}"',
        f"--itl-type {_interleaver_type(link)}",
    ]
    if _interleaver_type(link) == _FROM_FILE:
        flags.append(f"--itl-path {_interleaver_file(link)}")
    flags.append("--dec-implem STD --dec-sub-implem GENERIC")
    return flags


def _duo_binary_flags(link: Link) -> list[str]:
    """Return the flags for a standard's encoder, interleaver and decoder, which share one name."""
    standard = _interleaver_type(link)
    return [f"--enc-sub-std {standard}", f"--itl-type {standard}", f"--dec-sub-implem {standard}"]


def _has_fading(channel: Channel) -> bool:
    """Return whether AFF3CT has this channel's gains. It draws one for each symbol."""
    return type(channel.fading) in _FADING_FLAGS and not channel.has_hop_gains


def _channel_flags(channel: Channel, decoder: Decoder) -> list[str]:
    """Return the flags for the modulation and the fading. BPSK in Gaussian noise needs none."""
    flags = []
    if _has_constellation(channel):
        flags.append(f"--mdm-type USER --mdm-bps {channel.bits_per_symbol}")
        flags.append(f"--mdm-const-path {_constellation_file(channel)}")
        flags.append(f"--mdm-max {_DECODERS[type(decoder)].demapper_max_star}")
    return flags + (_FADING_FLAGS[type(channel.fading)] if _has_fading(channel) else [])


def _has_constellation(channel: Channel) -> bool:
    return channel.bits_per_symbol > 1


def _constellation_file(channel: Channel) -> str:
    modulation = channel.modulation
    labels = "" if modulation.labels == LTE_LABELS else f"-{modulation.labels}"
    return f"patternsearch-{modulation.name}{labels}.mod"


def _constellation(channel: Channel) -> str:
    """Return I and Q for each label in turn. A symbol's first bit is the label's lowest."""
    labels = np.arange(2**channel.bits_per_symbol)
    label_bits = (labels[:, np.newaxis] >> np.arange(channel.bits_per_symbol)) & 1
    symbols = channel.modulation.modulated(label_bits).ravel()
    return " ".join(f"{symbol.real:.6f} {symbol.imag:.6f}" for symbol in symbols)
