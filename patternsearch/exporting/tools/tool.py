"""What every other simulator has in common: what it can do, and how its program is written.

What a tool lacks is refused, or gets a caution if the tool can still come close.
"""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from patternsearch.errors import InputError, abridged, refusal
from patternsearch.exporting.export import Export, Rendered
from patternsearch.exporting.rendering import render_template
from patternsearch.exporting.tools.comments import frame_comments, osd_cautions, setting_comments
from patternsearch.exporting.tools.frames import ToolFrame, is_reordered, mask_of
from patternsearch.exporting.tools.trimming import without_unsent_outputs
from patternsearch.model.decoder import Decoder
from patternsearch.model.link import Link
from patternsearch.model.pattern import Pattern
from patternsearch.model.streams import THREE_ROWS
from patternsearch.model.system import System
from patternsearch.model.tails import NONE, describe_tails

# The characters of a pattern that a refusal repeats.
_PATTERN_ROOM = 60


class Tool(ABC):
    """Another simulator. A subclass switches on what the tool can do, and fills in its template."""

    #: The value of --format.
    name: ClassVar[str]
    #: Its name in a sentence.
    title: ClassVar[str]
    #: The extension of its file.
    extension: ClassVar[str]
    #: What the tool calls each of our decoders.
    decoder_names: ClassVar[Mapping[type[Decoder], str]]
    #: What the sign of an LLR means in the tool.
    llr_sign: ClassVar[str]

    # What the tool can do with a binary code. An export that needs more is refused.
    takes_tail_biting: ClassVar[bool] = False
    takes_no_tails: ClassVar[bool] = False
    takes_several_outputs: ClassVar[bool] = False
    takes_unequal_encoders: ClassVar[bool] = False
    takes_unequal_memories: ClassVar[bool] = False
    #: Whether it takes a list of places, and not only a periodic pattern of zeros and ones.
    takes_any_puncturing: ClassVar[bool] = False
    #: Whether its program adds a CRC and fillers to a payload.
    takes_payload: ClassVar[bool] = False

    # What the export carries into the tool. For anything else, it has a caution.
    carries_channel: ClassVar[bool] = False
    carries_quantiser: ClassVar[bool] = False
    carries_scale: ClassVar[bool] = False

    def render(self, export: Export) -> Rendered:
        """Return the tool's program and its cautions, or refuse what the tool can't do."""
        # Trimming must not part equal encoders for a tool that can take them untrimmed instead.
        keep_equal = self.takes_several_outputs and not self.takes_unequal_encoders
        export = without_unsent_outputs(export, keep_equal)
        self.check(export)

        link = export.link
        cautions = self.cautions(export)
        frames = self._frames(export)
        tail_order = self.tail_order(link)
        permutation = link.interleaver.order
        values = {
            "link": link,
            "decoder": export.decoder,
            "decoder_name": self.decoder_name(export.decoder),
            "ebn0": export.ebn0,
            "permutation": None if permutation is None else permutation.tolist(),
            "frames": frames,
            "setting_comments": setting_comments(export, self.llr_sign) + cautions,
            "frame_comments": lambda frame: frame_comments(frame, tail_order),
            **self.template_values(export, frames),
        }
        return Rendered(render_template(self.template_name(link), values), cautions)

    # The program.

    def template_name(self, link: Link) -> str:
        """Return the name of the template's file."""
        return f"{self.name}.jinja"

    @abstractmethod
    def template_values(self, export: Export, frames: Sequence[ToolFrame]) -> dict[str, object]:
        """Return what the template needs beyond the values that `render` gives to all."""

    @abstractmethod
    def tail_order(self, link: Link) -> str:
        """Return in words the order in which the tool sends the tail bits."""

    def decoder_name(self, decoder: Decoder) -> str:
        """Return what the tool calls this decoder."""
        return self.decoder_names[type(decoder)]

    def system_in_tool(self, system: System) -> System:
        """Return the system that the tool runs in place of ours."""
        return system

    def keeps_order(self, link: Link) -> bool:
        """Return whether the tool can send a frame's bits in any order."""
        return self.takes_any_puncturing

    def tail_copies(self, system: System) -> list[list[int]]:
        """Return how often the tool sends each tail bit, shaped as `ToolFrame.tail_copies`."""
        rows = []
        for encoder in range(2):
            rows += system.frame.copies[system.link.tail_places(encoder)].T.tolist()
        return rows

    def _frames(self, export: Export) -> list[ToolFrame]:
        keeps_order = self.keeps_order(export.link)
        frames = []
        for number, ours in enumerate(export.systems, 1):
            system = self.system_in_tool(ours)
            suffix = f"_{number}" if len(export.systems) > 1 else ""
            transmission = export.transmission_of(ours)
            copies = self.tail_copies(system)
            frames.append(ToolFrame(system, copies, suffix, transmission, keeps_order))
        return frames

    # Refusals.

    def check(self, export: Export) -> None:
        """Refuse an export that the tool can't run."""
        if not self.takes_payload:
            self._check_plain_block(export.link)
        if export.link.code.couples:
            self.check_duo_binary(export)
            return
        self._check_binary_code(export.link)
        for system in export.systems:
            mask = mask_of(system)
            if mask is not None:
                self.check_mask(mask, export)
            elif not self.takes_any_puncturing:
                raise self._needs_a_mask(system, export)

    def check_duo_binary(self, export: Export) -> None:
        """Refuse a duo-binary code, unless the tool has it."""
        raise self.lack("has no duo-binary turbo code", str(export.link.code))

    def check_mask(self, mask: Pattern, export: Export) -> None:  # noqa: B027
        """Refuse a periodic pattern that the tool can't take at the link's size. Most take all."""

    def _check_plain_block(self, link: Link) -> None:
        if link.payload_bits < link.block_bits:
            rule = "can't carry a CRC or fillers (numpy, matlab, c and hdl do)"
            raise InputError(
                f"The export to {self.title} {rule}; got a payload of {link.payload_bits} bits in "
                f"a block of {link.block_bits}."
            )

    def _check_binary_code(self, link: Link) -> None:
        lacks_tail_biting = link.is_circular and not self.takes_tail_biting
        lacks_no_tails = link.tails == NONE and not self.takes_no_tails
        if lacks_tail_biting or lacks_no_tails:
            rule = "always terminates a binary code's encoders"
            raise self.lack(rule, describe_tails(link.tails))

        codes = f"{link.code} and {link.code2}"
        if link.streams != THREE_ROWS and not self.takes_several_outputs:
            raise self.lack("has only one parity output for each encoder", codes)
        if link.code != link.code2 and not self.takes_unequal_encoders:
            raise self.lack("needs two equal encoders", codes)
        if link.code.memory != link.code2.memory and not self.takes_unequal_memories:
            raise self.lack("needs two encoders of equal memory", codes)

    def _needs_a_mask(self, system: System, export: Export) -> InputError:
        """Return the refusal of a puncturing that is no periodic pattern of zeros and ones."""
        if isinstance(system.puncturing, Pattern):
            rule = "can't place bits on levels"
        else:
            rule = "needs a periodic pattern"
        remedy = self.suggest_stored_pattern(export) or "use --format numpy, matlab, c or hdl"
        received = abridged(str(system.puncturing), _PATTERN_ROOM)
        return InputError(f"{self.title} {rule}, so {remedy}; got {received}.")

    def lack(self, rule: str, received: object) -> InputError:
        """Return a refusal that says what the tool lacks, and which formats don't."""
        return refusal(self.title, f"{rule} (numpy and json take any)", received)

    def size_for_period(self, link: Link) -> int | None:
        """Return the size that a pattern's period must divide, or None if any period will do."""
        return None

    def suggest_stored_pattern(self, export: Export) -> str | None:
        """Return advice to export the study's best pattern that the tool takes, if it has one."""
        study = export.study
        if study is None:
            return None
        best = study.best_periodic(self.size_for_period(export.link))
        if best is None:
            return None
        flags = f"--pattern {best.puncturing} --format {self.name}"
        if export.link.block_bits != study.link.block_bits:
            flags += f" --size {export.link.block_bits}"
        command = f"patternsearch export {shlex.quote(study.name)} {flags}{export.db_flag}"
        return f"take the best stored one that fits, with `{command}`"

    # Cautions.

    def cautions(self, export: Export) -> list[str]:
        """Return a sentence for each way in which the tool will differ from our system."""
        channel = export.link.channel
        decoder = export.decoder
        cautions = []
        if not channel.acts_as_bpsk and not self.carries_channel:
            cautions.append(f"This sets up only the code in {self.title}; add {channel} there.")
        loses_order = not self.keeps_order(export.link) and any(map(is_reordered, export.systems))
        if loses_order and not channel.acts_as_bpsk:
            cautions.append(
                f"{self.title} sends a rung step by step, not one transmission after the other, "
                f"so on {channel} its error rates can differ; numpy, matlab, c and hdl keep the "
                "order."
            )
        if decoder.quantiser.bits and not self.carries_quantiser:
            cautions.append(
                f"{self.title} gets unrounded channel values, in place of "
                f"{decoder.quantiser.bits} bits."
            )
        cautions += self.code_cautions(export)
        if decoder.scale != 1 and not self.carries_scale:
            cautions.append(
                f"{self.title}'s {decoder.name} can't be scaled by {decoder.scale:g}, so it will "
                "lose more frames."
            )
        return cautions + osd_cautions(decoder, f"The export to {self.title}")

    def code_cautions(self, export: Export) -> list[str]:
        """Return the cautions about how the tool interleaves, and how it sends the tails."""
        return []
