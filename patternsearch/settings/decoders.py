"""From the settings given to a decoder."""

from dataclasses import replace
from fractions import Fraction

from patternsearch.model.decoder import Decoder, LogMap, Quantiser, decoder_class
from patternsearch.model.link import Link
from patternsearch.model.llr_distribution import best_quantiser_step
from patternsearch.settings import declared
from patternsearch.settings.setting import Given


def decoder_from(given: Given, link: Link, rate: Fraction, base: Decoder | None = None) -> Decoder:
    """Return the decoder that the settings describe.

    What is not given is as in `base`, such as a study's decoder, or else at its default. The link
    and the rate only tell a quantiser's default step.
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
