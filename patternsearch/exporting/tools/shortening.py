"""A short stand-in for a block of millions of bits, whose frame would not fit in memory."""

from dataclasses import replace

from patternsearch.exporting.tools.frames import mask_of
from patternsearch.model.system import System


def shortened(system: System) -> System:
    """Return a periodic mask on under two periods of its block, and any other system as it is."""
    mask = mask_of(system)
    link = system.link
    if mask is None or system.earlier_rungs or link.has_interleaver:
        return system
    steps = min(link.steps, mask.period + link.steps % mask.period)
    # A CRC moves no place of the frame, and might not fit into the short block.
    return replace(system, link=replace(link, block_bits=steps * link.code.inputs, crc=None))
