"""From the settings given to a decoder."""

from dataclasses import replace
from fractions import Fraction

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.model.decoder import Decoder, LogMap, Quantiser, decoder_class
from patternsearch.model.link import Link
from patternsearch.model.llr_distribution import best_quantiser_step
from patternsearch.settings import declared
from patternsearch.settings.setting import Given

# By default OSD leaves so many of a CRC's checks to detect errors.
_BITS_FOR_DETECTION = 8
# By default OSD takes at most so many checks. More would gain little, since its order limits it by
# then.
_MOST_DEFAULT_OSD_CRC_BITS = 8


def decoder_from(given: Given, link: Link, rate: Fraction, base: Decoder | None = None) -> Decoder:
    """Return the decoder that the settings describe.

    What is not given is as in `base`, such as a study's decoder, or else at its default. The rate
    only tells a quantiser's default step.
    """
    base = base or LogMap()
    kind = decoder_class(given.otherwise(declared.DECODER, base.name))
    decoder = kind(
        iterations=given.otherwise(declared.ITERATIONS, base.iterations),
        early_stop=not given[declared.NO_EARLY_STOP],
    )
    if kind.takes_scale:
        inherited = base.scale if base.takes_scale else decoder.scale
        decoder = replace(decoder, scale=given.otherwise(declared.SCALE, inherited))
    else:
        given.ignore([declared.SCALE], f"under {decoder}; add --decoder max-log")
    decoder = _with_osd(decoder, given, link, base)

    bits = given.get(declared.LLR_BITS) or base.quantiser.bits
    if bits is None:
        given.ignore([declared.LLR_STEP], "without --llr-bits")
        return decoder
    step = given.get(declared.LLR_STEP)
    if step is None and bits == base.quantiser.bits:
        step = base.quantiser.step
    if step is None:
        step = best_quantiser_step(link.channel, decoder, bits, float(rate))
    return replace(decoder, quantiser=Quantiser(bits, step))


def _with_osd(decoder: Decoder, given: Given, link: Link, base: Decoder) -> Decoder:
    """Return the decoder with the ordered statistics decoding that is asked for, or refuse that."""
    order = given.get(declared.OSD) or base.osd
    if order is None:
        given.ignore([declared.OSD_CRC_BITS], "without --osd")
        return decoder
    if not link.has_interleaver:
        raise refusal("--osd", "needs --interleaver or --standard", link.interleaver.name)
    if link.block_bits > limits.MAX_OSD_SIZE:
        raise refusal("--osd", f"takes a size up to {limits.MAX_OSD_SIZE:,}", link.block_bits)

    default = min(max(link.crc_bits - _BITS_FOR_DETECTION, 0), _MOST_DEFAULT_OSD_CRC_BITS)
    inherited = default if base.osd_crc_bits is None or declared.CRC in given else base.osd_crc_bits
    crc_bits = given.otherwise(declared.OSD_CRC_BITS, inherited)
    if crc_bits > link.crc_bits:
        limit = f"the CRC's {link.crc_bits} bits" if link.crc else "0 without --crc"
        raise refusal("--osd-crc-bits", f"must be at most {limit}", crc_bits)
    return replace(decoder, osd=order, osd_crc_bits=crc_bits if link.crc else None)
