"""What an answer says of its hops: the diversity, the Singleton bound and the outage limit."""

import math

from patternsearch.model.hops import singleton_bound
from patternsearch.model.system import System
from patternsearch.results.candidate import Candidate
from patternsearch.results.kinds import FittedLadder, FittedSearch

# A longer frame that would allow more diversity is named if it is at most this share longer.
_NEARLY_SHARE = 0.25
# A frame barely allows its diversity if one that is this share shorter would not.
_BARELY_SHARE = 0.05
# An encoder counts as unused below this share of its parity, which allows for a slot's single bits.
_UNUSED_SHARE = 0.02


def why_nothing_was_searched(study: FittedSearch) -> str | None:
    """Return a paragraph if the channel loses more hops than any code of this rate could."""
    system = study.chosen[0].system
    channel = system.link.channel
    if not channel.has_hop_gains or channel.lost_hops < system.singleton_bound:
        return None
    hops = channel.hops or 1
    enough = math.ceil(system.unknown_bits / (hops - channel.lost_hops) + 1) * hops
    return (
        f"No code of this rate survives the loss of {channel.lost_hops} of {hops} hops, so nothing "
        f"was searched: at most {system.singleton_bound - 1} may be lost. That loss takes a frame "
        f"of about {enough} bits or more."
    )


def search_paragraphs(study: FittedSearch) -> list[str]:
    """Return the paragraph on the recommendation's hops, or none if hops don't matter."""
    if not study.link.channel.has_hop_gains:
        return []
    [chosen] = study.chosen
    system = chosen.system
    sentences = [_diversity(chosen), *_longer_frame(system), *_distance_from_the_limit(study)]
    sentences += _unused_encoder(system)
    return [" ".join(sentences)]


def ladder_paragraphs(study: FittedLadder) -> list[str]:
    """Return the paragraph on the rungs' hops, or none if hops don't matter."""
    if not study.link.channel.has_hop_gains:
        return []
    rungs = [
        f"{'?' if rung.diversity is None else rung.diversity} of {rung.system.singleton_bound}"
        for rung in reversed(study.chosen)
    ]
    return [f"Each rung's diversity, of the Singleton bound: {', '.join(rungs)}."]


def _diversity(chosen: Candidate) -> str:
    bound = chosen.system.singleton_bound
    if chosen.diversity is None:
        return f"The Singleton bound on its diversity is {bound}; so many hops aren't all tried."
    survived = chosen.diversity - 1
    meaning = {
        -1: "it fails even without noise",
        0: "the loss of one hop can stop it",
        1: "it survives the loss of any one hop",
    }.get(survived, f"it survives the loss of any {survived} hops")
    sentence = f"Its diversity is {chosen.diversity}: {meaning}."
    channel = chosen.link.channel
    if channel.fades and 0 < channel.lost_hops < chosen.diversity:
        sentence += (
            f" The lost hops leave {chosen.diversity - channel.lost_hops} against the fading."
        )
    if chosen.diversity >= bound:
        return f"{sentence} That is the Singleton bound, so this rate allows no more."
    system = chosen.system
    shorter = round((1 - _BARELY_SHARE) * system.frame.bits)
    if singleton_bound(system.link.channel, [shorter], system.unknown_bits) < bound:
        return f"{sentence} The Singleton bound is {bound}; a slightly longer frame may reach it."
    return f"{sentence} The Singleton bound is {bound}."


def _unused_encoder(system: System) -> list[str]:
    """Return a sentence if the frame has next to none of one encoder's parity."""
    link = system.link
    for encoder in range(2):
        parity_places = link.body_places[:, link.streams.parity(encoder)]
        if system.frame.copies[parity_places].mean() < _UNUSED_SHARE:
            return [
                f"It hardly uses encoder {encoder + 1}, which can suit deep fades but is poor "
                "on a channel that seldom fades."
            ]
    return []


def _longer_frame(system: System) -> list[str]:
    """Return a sentence if a slightly longer frame would allow more diversity."""
    bits, bound = system.frame.bits, system.singleton_bound
    for more in range(1, math.ceil(_NEARLY_SHARE * bits) + 1):
        if singleton_bound(system.link.channel, [bits + more], system.unknown_bits) > bound:
            longer = "One bit" if more == 1 else f"{more} bits"
            return [f"{longer} more in the frame would allow {bound + 1}."]
    return []


def _distance_from_the_limit(study: FittedSearch) -> list[str]:
    from patternsearch.measure.limit import least_ebn0  # Slow to import.

    curve, target = study.curves[0], study.target_fer
    required = curve.need(target).ebn0 if target else None
    if target is None or required is None:
        return []
    limit = least_ebn0(curve.system.frame, target)
    name = "outage limit" if curve.link.channel.fades else "limit for the hops that arrive"
    return (
        [f"The {name} is {limit:.2f} dB, {required - limit:.2f} dB away."]
        if limit < math.inf
        else []
    )
