"""Parse the value of --crc, and warn where another CRC is likely to be meant."""

import re

from patternsearch.errors import InputError, refusal
from patternsearch.model import limits
from patternsearch.model.crc import CRCS, Crc
from patternsearch.model.standards import Standard
from patternsearch.settings.scalars import compact
from patternsearch.settings.values import parse_choice

# `0x11021`, `0x11021:FFFF` or `0x11021:0xFFFF:FFFF`, in lower case.
_IN_HEX = re.compile(r"0x[0-9a-f]{1,20}(:(0x)?[0-9a-f]{1,20}){0,2}")
_HOW_TO_WRITE = (
    f"must be {', '.join(CRCS)}, or the text 0xPOLY[:START[:XOR]] in hex, with the polynomial's "
    "leading 1"
)
# The CRCs of each family of standards.
_OF_STANDARDS = {
    "lte": ("8", "16", "24a", "24b"),
    "ccsds": ("16-ccsds",),
    "dvb-rcs2": ("16-dvb", "32"),
}


def parse_crc(value: object) -> Crc:
    """Return the CRC of a name or a polynomial. An integer is only ever a name.

    >>> print(parse_crc(16), parse_crc("0x11021:FFFF"), parse_crc("0x107:0:55"))
    16 16-ccsds 0x107:0:55
    """
    text = compact(value) if isinstance(value, str) else ""
    if not _IN_HEX.fullmatch(text):
        try:
            return CRCS[parse_choice(value, "--crc", list(CRCS))]
        except InputError:
            raise refusal("--crc", _HOW_TO_WRITE, value) from None
    polynomial, *registers = (int(number, 16) for number in text.split(":"))
    bits = polynomial.bit_length() - 1
    if not 1 <= bits <= limits.MAX_CRC_BITS or polynomial % 2 == 0:
        rule = (
            f"must have its leading 1, its constant 1, and a degree from 1 to {limits.MAX_CRC_BITS}"
        )
        raise refusal("A CRC's polynomial", rule, value)
    if any(register >> bits for register in registers):
        raise refusal("A CRC's START and XOR", f"must fit in its {bits} bits", value)
    return Crc(bits, polynomial - (1 << bits), *registers)


def crc_doubt(value: object) -> str | None:
    """Return a warning if a polynomial is a well-known one without its leading 1."""
    crc = parse_crc(value)
    for known in CRCS.values():
        if known.polynomial == 1 << crc.bits | crc.polynomial:
            whole = 1 << known.bits | known.polynomial
            return f"--crc {value} has {crc.bits} bits; the one of {known.bits} is 0x{whole:X}."
    return None


def standard_crc_doubt(crc: Crc, standard: Standard) -> str | None:
    """Return a warning if the standard has another CRC of this length, and not this one."""
    names = _OF_STANDARDS.get(standard.name.partition(":")[0], ())
    alike = [name for name in names if CRCS[name].bits == crc.bits]
    if not alike or str(crc) in alike:
        return None
    return (
        f"--crc {crc} is not {standard.title}'s CRC of {crc.bits} bits, which is --crc {alike[0]}."
    )
