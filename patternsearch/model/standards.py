"""The standards' codes as data. docs/standards.md says what each was checked against."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code, Couples
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.dvb_placing import DvbPlacing
from patternsearch.model.interleaver import FAMILIES, Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.modulation import DVB_RCS2_LABELS, LTE_LABELS
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.streams import Streams
from patternsearch.model.tails import BY_STEPS, CCSDS, CIRCULAR, WHOLE


class StandardPuncturing(NamedTuple):
    """What a standard prescribes for one rate: its pattern, and its rule for the tails."""

    pattern: Pattern
    tails: str


@dataclass(frozen=True)
class Standard:
    """A standard's code, sizes in bits, interleavers and puncturings.

    `interleaver` gives its interleaver for a number of steps. `puncturings` are by rate; LTE has
    none, since its rate matching gives any. With the `placed_modulations`, a frame is sent in the
    order of `DvbPlacing`. `labels` is the value of --labels that it implies.
    """

    name: str
    title: str
    code: Code = field(repr=False)
    sizes: Sequence[int] = field(repr=False, compare=False)
    interleaver: Callable[[int], Interleaver] = field(repr=False, compare=False)
    puncturings: Mapping[Fraction, StandardPuncturing] = field(repr=False, compare=False)
    channel: Channel = field(default=BPSK_IN_NOISE, repr=False)
    placed_modulations: tuple[str, ...] = field(default=(), repr=False)
    labels: str = field(default=LTE_LABELS, repr=False)

    @property
    def has_rate_matching(self) -> bool:
        """Whether it makes frames of any length from a circular buffer."""
        return not self.puncturings

    def has_rate(self, rate: Fraction) -> bool:
        """Return whether it has a puncturing of this rate."""
        return self.has_rate_matching or rate in self.puncturings

    def nearest_rate(self, rate: Fraction) -> Fraction:
        """Return the nearest rate that it has."""
        if self.has_rate_matching:
            return rate
        return min(self.puncturings, key=lambda listed: abs(listed - rate))

    @property
    def default_rate(self) -> Fraction:
        """The rate that is taken where the user gives none."""
        return self.nearest_rate(Fraction(1, 2))

    def tails(self, rate: Fraction) -> str:
        """Return its rule for the tails at this rate, or at the nearest that it has."""
        if self.has_rate_matching:
            return WHOLE
        return self.puncturings[self.nearest_rate(rate)].tails

    def pattern(self, rate: Fraction, link: Link) -> Puncturing:
        """Return its puncturing at one of its rates.

        Rate matching gets the length of the conventional pattern's frame, so that the two compare.
        """
        if not self.has_rate_matching:
            pattern = self.puncturings[rate].pattern
            is_placed = link.channel.modulation.name in self.placed_modulations
            return DvbPlacing(pattern) if is_placed else pattern
        if rate >= Fraction(1, 3):
            return RateMatching.to(conventional_pattern(rate).length(link))
        return RateMatching.to(
            math.ceil(link.block_bits / rate) + link.tail_bits - link.filler_bits
        )

    def applied_to(self, link: Link, rate: Fraction) -> Link:
        """Return the link with this standard's interleaver, and its tails at this rate."""
        return replace(link, interleaver=self.interleaver(link.steps), tails=self.tails(rate))


_CCSDS_CODE = Code(0o33, 0o23, (0o25, 0o37))
_CDMA2000_CODE = Code(0o15, 0o13, (0o17,))
#: DVB-RCS as the Coded Modulation Library has it, which swaps the other half of the couples.
CML_RCS = "dvb-rcs-cml"
DUO_BINARY_CODES = {
    "dvb-rcs": Code(0o13, 0o15, (0o11,), Couples("dvb-rcs", 0b011, swaps_at_source=False)),
    "dvb-rcs2": Code(0o35, 0o23, (0o27,), Couples("dvb-rcs2", 0b0101, swaps_at_source=False)),
    CML_RCS: Code(0o13, 0o15, (0o11,), Couples(CML_RCS, 0b011, swaps_at_source=True)),
}

# A pattern has a group of digits for each step: X, encoder 1's outputs, X', encoder 2's outputs.
# A tail has a group for each of encoder 1's three steps, with the copies of its input and outputs.
_CCSDS = {"1/2": "11000000,10000100", "1/3": "11000100", "1/4": "10110100", "1/6": "11110101"}
_CDMA2000 = {
    "1/2": ("110000,100010", "110 110 110"),
    "1/3": ("110010", "210 210 210"),
    "1/4": ("111001,110011", "211 211 211"),
    "1/5": ("111011", "311 311 311"),
}
_VDES_PATTERNS = {"1/2": "110000,100010", "3/4": "101000,100000,100000,100000,100000,100001"}
_PRIMES = (31, 37, 43, 47, 53, 59, 61, 67)
# For each link: the size, k1, the interleaver's primes, the rate and the tail.
_VDES_LINKS = {
    5: (288, 2, (47, 17, 233, 127, 239, 139, 199, 163), "3/4", "101 101 100"),
    11: (432, 2, (127, 191, 241, 5, 83, 109, 107, 179), "1/2", "110 110 100"),
    12: (972, 2, _PRIMES, "3/4", "101 101 101"),
    13: (1296, 2, _PRIMES, "3/4", "101 101 101"),
    14: (896, 2, _PRIMES, "1/2", "110 110 110"),
    15: (2016, 4, _PRIMES, "3/4", "101 101 101"),
    16: (2688, 4, _PRIMES, "3/4", "101 101 101"),
    17: (1872, 6, (211, 61, 227, 239, 181, 79, 73, 193), "1/2", "110 110 100"),
    18: (4032, 4, _PRIMES, "3/4", "101 101 101"),
    19: (5616, 16, (137, 101, 223, 41, 67, 131, 61, 47), "3/4", "101 101 101"),
}
# The masks of Y and W, which serve both encoders, as RATE:Y,W.
_DVB_MASKS = {
    "dvb-rcs": "1/3:1,1 2/5:1,10 1/2:1,0 2/3:10,0 3/4:100,0 4/5:1000,0 6/7:100000,0",
    "dvb-rcs2": "1/3:1,1 1/2:1,0 2/3:10,0 3/4:101000,0 4/5:1000,0 5/6:10001000100010000000,0 "
    "6/7:100010000000,0 7/8:1000100000001000000010000000,0",
}

_DVB_MASKS[CML_RCS] = _DVB_MASKS["dvb-rcs"]
# DVB-RCS2's waveforms: for each modulation, NUMBER:RATE:SIZE. They are from OpenSAND's tables, but
# for 1, 2 and 32 to 41, which are from swnucquwd-max/dvb-rcs.
_WAVEFORMS = {
    "bpsk": "40:1/3:472 41:1/3:472 42:1/3:984 43:1/2:1504",
    "qpsk": "1:1/3:304 2:1/3:112 3:1/3:304 4:1/2:472 5:2/3:680 6:3/4:768 7:5/6:864 13:1/3:984 "
    "14:1/2:1504 15:2/3:2112 16:3/4:2384 17:5/6:2664 32:1/2:800 33:3/4:800 34:1/2:1360 35:3/4:1360 "
    "36:7/8:1360 37:2/3:3504 38:4/5:3504 39:6/7:3504 44:5/6:408",
    "8psk": "8:2/3:920 9:3/4:1040 10:5/6:1152 18:2/3:2840 19:3/4:3200 20:5/6:3552 45:2/3:440 "
    "46:3/4:496 47:5/6:552",
    "16qam": "11:3/4:1400 12:5/6:1552 21:3/4:4312 22:5/6:4792 48:3/4:672 49:5/6:744",
}


def _pattern_by_steps(code: Code, groups: str) -> Pattern:
    streams = Streams(1, len(code.outputs), len(code.outputs))
    return Pattern.from_steps(groups.split(","), streams)


def _both_tails(first_tail: str) -> str:
    """Return the tails' rule in which encoder 2 sends what encoder 1 does."""
    groups = first_tail.split()
    first = [f"{group}000" for group in groups]
    second = [f"000{group}" for group in groups]
    return BY_STEPS + ",".join(first + second)


def _duo_binary_pattern(masks: str) -> Pattern:
    """Return the rows A, B, Y, W, Y' and W' for the masks "Y,W"."""
    y, w = masks.split(",")
    period = math.lcm(len(y), len(w))
    rows = [row * (period // len(row)) for row in ("1", "1", y, w, y, w)]
    return Pattern(",".join(rows), Streams(2, 2, 2))


def _standard(
    name: str, title: str, code: Code, puncturings: dict[Fraction, StandardPuncturing]
) -> Standard:
    """Return a standard whose interleavers are the family of the same name."""
    interleaver = functools.partial(Interleaver.standard, name)
    return Standard(name, title, code, FAMILIES[name].sizes, interleaver, puncturings)


def _ccsds() -> Standard:
    puncturings = {
        Fraction(rate): StandardPuncturing(_pattern_by_steps(_CCSDS_CODE, groups), CCSDS)
        for rate, groups in _CCSDS.items()
    }
    return _standard("ccsds", "CCSDS", _CCSDS_CODE, puncturings)


def _cdma2000() -> Standard:
    puncturings = {
        Fraction(rate): StandardPuncturing(
            _pattern_by_steps(_CDMA2000_CODE, groups), _both_tails(tail)
        )
        for rate, (groups, tail) in _CDMA2000.items()
    }
    return _standard("cdma2000", "cdma2000", _CDMA2000_CODE, puncturings)


def _vdes(number: int) -> Standard:
    """Return one of VDES's links, which has one size and one rate."""
    size, k1, primes, rate, tail = _VDES_LINKS[number]
    pattern = _pattern_by_steps(_CDMA2000_CODE, _VDES_PATTERNS[rate])
    puncturings = {Fraction(rate): StandardPuncturing(pattern, _both_tails(tail))}
    interleaver = functools.partial(Interleaver.vdes, k1, primes)
    return Standard(f"vdes:{number}", "VDES", _CDMA2000_CODE, [size], interleaver, puncturings)


def _dvb(name: str) -> Standard:
    puncturings = {}
    for entry in _DVB_MASKS[name].split():
        rate, masks = entry.split(":")
        puncturings[Fraction(rate)] = StandardPuncturing(_duo_binary_pattern(masks), CIRCULAR)
    return _standard(name, name.upper(), DUO_BINARY_CODES[name], puncturings)


def _waveforms() -> list[Standard]:
    """Return DVB-RCS2's waveforms by rising number. Each has one size, rate and modulation."""
    waveforms = {}
    for modulation, entries in _WAVEFORMS.items():
        for entry in entries.split():
            number, rate, size = entry.split(":")
            waveforms[int(number)] = replace(
                _DVB_RCS2,
                name=f"dvb-rcs2:{number}",
                sizes=[int(size)],
                puncturings={Fraction(rate): _DVB_RCS2.puncturings[Fraction(rate)]},
                channel=Channel.named(modulation, labels=DVB_RCS2_LABELS),
            )
    return [waveforms[number] for number in sorted(waveforms)]


LTE = _standard("lte", "LTE", LTE_CODE, {})
_DVB_RCS2 = replace(_dvb("dvb-rcs2"), placed_modulations=("8psk", "16qam"), labels=DVB_RCS2_LABELS)
STANDARDS = {
    standard.name: standard
    for standard in (
        LTE,
        _ccsds(),
        _cdma2000(),
        *map(_vdes, _VDES_LINKS),
        _dvb("dvb-rcs"),
        _DVB_RCS2,
        _dvb(CML_RCS),
        *_waveforms(),
    )
}


def standards_with_code(link: Link) -> list[Standard]:
    """Return the standards that have this link's encoders and size."""
    return [
        standard
        for standard in STANDARDS.values()
        if link.codes == (standard.code, standard.code) and link.block_bits in standard.sizes
    ]


def standard_of(link: Link) -> Standard | None:
    """Return the first standard that has this link's encoders, size and interleaver, if any."""
    for standard in standards_with_code(link):
        if standard.interleaver(link.steps) == link.interleaver:
            return standard
    return None
