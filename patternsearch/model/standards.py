"""The standards' codes as data. docs/standards.md says what each was checked against."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from patternsearch.model.channel import BPSK_IN_NOISE, Channel
from patternsearch.model.code import Code, Couples
from patternsearch.model.constructions import conventional_pattern
from patternsearch.model.dvb_placing import DvbPlacing
from patternsearch.model.interleaver import FAMILIES, Interleaver
from patternsearch.model.link import LTE_CODE, Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.puncturing import Puncturing
from patternsearch.model.rate_matching import RateMatching
from patternsearch.model.streams import Streams
from patternsearch.model.tails import BY_STEPS, CCSDS, CIRCULAR, WHOLE


@dataclass(frozen=True)
class Standard:
    """`puncturings` has the pattern and the tails of each rate. LTE has none, and takes any."""

    name: str
    title: str
    code: Code = field(repr=False)
    sizes: Sequence[int] = field(repr=False, compare=False)
    interleaver: Callable[[int], Interleaver] = field(repr=False, compare=False)  # by its steps
    puncturings: Mapping[Fraction, tuple[Pattern, str]] = field(repr=False, compare=False)
    channel: Channel = field(default=BPSK_IN_NOISE, repr=False)
    placed_modulations: tuple[str, ...] = field(default=(), repr=False)  # see `DvbPlacing`

    def has_rate(self, rate: Fraction) -> bool:
        return rate in self.puncturings or not self.puncturings

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(self.puncturings or [rate], key=lambda own: abs(own - rate))

    @property
    def usual_rate(self) -> Fraction:
        return self.nearest_rate(Fraction(1, 2))

    def tails(self, rate: Fraction) -> str:
        """At a rate that it lacks, those of the nearest."""
        return self.puncturings[self.nearest_rate(rate)][1] if self.puncturings else WHOLE

    def pattern(self, rate: Fraction, link: Link) -> Puncturing:
        if self.puncturings:
            own = self.puncturings[rate][0]
            is_placed = link.channel.modulation.name in self.placed_modulations
            return DvbPlacing.of(own).on(link) if is_placed else own
        usual = conventional_pattern(rate) if 3 * rate >= 1 else None
        bits = usual.length(link) if usual else math.ceil(link.size / rate) + link.tail_bits
        return RateMatching(bits).on(link)

    def applied_to(self, link: Link, rate: Fraction) -> Link:
        """With this standard's interleaver and tails."""
        return replace(link, interleaver=self.interleaver(link.steps), tails=self.tails(rate))


_CCSDS_CODE, _CDMA2000_CODE = Code(0o33, 0o23, (0o25, 0o37)), Code(0o15, 0o13, (0o17,))
#: DVB-RCS as the Coded Modulation Library has it, which swaps the other half of the couples.
CML_RCS = "dvb-rcs-cml"
DUO_BINARY_CODES = {
    "dvb-rcs": Code(0o13, 0o15, (0o11,), Couples("dvb-rcs", 0b011, swaps_at_source=False)),
    "dvb-rcs2": Code(0o35, 0o23, (0o27,), Couples("dvb-rcs2", 0b0101, swaps_at_source=False)),
    CML_RCS: Code(0o13, 0o15, (0o11,), Couples(CML_RCS, 0b011, swaps_at_source=True)),
}

# By steps: X, encoder 1's outputs, X', encoder 2's. A tail is given as encoder 1's three steps.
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
# The masks of Y and W, which serve both encoders.
_DVB_MASKS = {
    "dvb-rcs": "1/3:1,1 2/5:1,10 1/2:1,0 2/3:10,0 3/4:100,0 4/5:1000,0 6/7:100000,0",
    "dvb-rcs2": "1/3:1,1 1/2:1,0 2/3:10,0 3/4:101000,0 4/5:1000,0 5/6:10001000100010000000,0 "
    "6/7:100010000000,0 7/8:1000100000001000000010000000,0",
}

_DVB_MASKS[CML_RCS] = _DVB_MASKS["dvb-rcs"]
# DVB-RCS2's waveforms, from OpenSAND's tables: for each modulation, NUMBER:RATE:SIZE.
_WAVEFORMS = {
    "bpsk": "42:1/3:984 43:1/2:1504",
    "qpsk": "3:1/3:304 4:1/2:472 5:2/3:680 6:3/4:768 7:5/6:864 13:1/3:984 14:1/2:1504 15:2/3:2112 "
    "16:3/4:2384 17:5/6:2664 44:5/6:408",
    "8psk": "8:2/3:920 9:3/4:1040 10:5/6:1152 18:2/3:2840 19:3/4:3200 20:5/6:3552 45:2/3:440 "
    "46:3/4:496 47:5/6:552",
    "16qam": "11:3/4:1400 12:5/6:1552 21:3/4:4312 22:5/6:4792 48:3/4:672 49:5/6:744",
}


def _by_steps(code: Code, groups: str) -> Pattern:
    return Pattern.from_steps(groups.split(","), Streams(1, len(code.outputs), len(code.outputs)))


def _mirrored(tail: str) -> str:
    steps = tail.split()
    return BY_STEPS + ",".join([*(f"{s}000" for s in steps), *(f"000{s}" for s in steps)])


def _from_masks(masks: str) -> Pattern:
    y, w = masks.split(",")
    period = math.lcm(len(y), len(w))
    rows = [row * (period // len(row)) for row in ("1", "1", y, w, y, w)]
    return Pattern(",".join(rows), Streams(2, 2, 2))


def _standard(
    name: str, title: str, code: Code, by_rate: dict[str, tuple[Pattern, str]]
) -> Standard:
    puncturings = {Fraction(rate): each for rate, each in by_rate.items()}
    interleaver = functools.partial(Interleaver.standard, name)
    return Standard(name, title, code, FAMILIES[name].sizes, interleaver, puncturings)


def _vdes(number: int) -> Standard:
    size, k1, primes, rate, tail = _VDES_LINKS[number]
    own = {Fraction(rate): (_by_steps(_CDMA2000_CODE, _VDES_PATTERNS[rate]), _mirrored(tail))}
    interleaver = functools.partial(Interleaver.vdes, k1, primes)
    return Standard(f"vdes:{number}", "VDES", _CDMA2000_CODE, [size], interleaver, own)


def _dvb(name: str) -> Standard:
    entries = (entry.split(":") for entry in _DVB_MASKS[name].split())
    by_rate = {rate: (_from_masks(masks), CIRCULAR) for rate, masks in entries}
    return _standard(name, name.upper(), DUO_BINARY_CODES[name], by_rate)


def _waveforms() -> list[Standard]:
    listed = [(m, *each.split(":")) for m, own in _WAVEFORMS.items() for each in own.split()]
    return [
        replace(
            _DVB_RCS2,
            name=f"dvb-rcs2:{number}",
            sizes=[int(size)],
            puncturings={Fraction(rate): _DVB_RCS2.puncturings[Fraction(rate)]},
            channel=Channel.named(modulation),
        )
        for modulation, number, rate, size in sorted(listed, key=lambda each: int(each[1]))
    ]


_DVB_RCS2 = replace(_dvb("dvb-rcs2"), placed_modulations=("8psk", "16qam"))
LTE = _standard("lte", "LTE", LTE_CODE, {})
_ALL = (
    LTE,
    _standard(
        "ccsds",
        "CCSDS",
        _CCSDS_CODE,
        {rate: (_by_steps(_CCSDS_CODE, groups), CCSDS) for rate, groups in _CCSDS.items()},
    ),
    _standard(
        "cdma2000",
        "cdma2000",
        _CDMA2000_CODE,
        {
            r: (_by_steps(_CDMA2000_CODE, groups), _mirrored(tail))
            for r, (groups, tail) in _CDMA2000.items()
        },
    ),
    *map(_vdes, _VDES_LINKS),
    *(_dvb("dvb-rcs"), _DVB_RCS2, _dvb(CML_RCS)),
    *_waveforms(),
)
STANDARDS = {standard.name: standard for standard in _ALL}


def standard_of(link: Link) -> Standard | None:
    """The standard whose codes and interleaver these are."""
    same = (s for s in _ALL if link.codes == (s.code, s.code) and link.size in s.sizes)
    return next((s for s in same if s.interleaver(link.steps) == link.interleaver), None)
