"""A command's --help: its flags in groups, and an example at the end."""

from typing import Any

from typer.core import TyperCommand

from patternsearch.settings import declared

# The widest that the column of flags may be, so that the explanations keep most of the line.
_FLAG_COLUMN_WIDTH = 22

#: The titled groups of flags. A flag that is in none stands under the command's own name.
_GROUPS: dict[str, declared.Settings] = {
    "Code": (
        declared.STANDARD,
        declared.CODE,
        declared.CODE2,
        declared.MEMORY,
        declared.INTERLEAVER,
        declared.TAILS,
    ),
    "Link": (
        declared.SIZE,
        declared.PAYLOAD,
        declared.CRC,
        declared.RATE,
        declared.RATES,
        declared.FRAME_BITS,
        *declared.CHANNELS,
        declared.EBN0,
        declared.TARGET_FER,
    ),
    "Decoder": (*declared.DECODING, declared.NO_EARLY_STOP),
    "Running": (declared.NAME, *declared.RESOURCES),
}
# The link of the example for `search`.
_SLOT = "--standard lte --size 256 --frame-bits 400 --decoder max-log"
#: The arguments of each command's example.
EXAMPLES = {
    "search": f"{_SLOT} --target-fer 1e-4",
    "sweep": "--standard lte --size 40,104 --rate 1/2,2/3 --decoder max-log --target-fer 1e-4",
    "ladder": "--standard lte --size 256 --frame-bits 300,400,600 --decoder max-log",
    "curve": "11,10,01 standard --standard lte --size 104 --decoder max-log --target-fer 1e-6",
    "simulate": "11,10,01 --standard lte --size 104 --modulation 16qam --ebn0 3:1:5",
    "score": "11,10,01 1111,1000,0001 --code lte",
    "encode": "11,10,01 --standard lte --data 0x0123456789 --frame-format hex",
    "decode": "11,10,01 --standard lte --size 40 --decoder max-log --llrs frames.txt",
    "standards": "--json",
    "answers": "--plot answers.png",
    "throughput": "mcs --plot throughput.png",
    "studies": "--json",
    "top": "--by need --limit 3",
    "export": "-o turbo.h",
    "report": "-o report.html",
    "delete": "small --yes",
}


def _group_of(parameter: Any) -> str | None:
    """Return the title of a flag's section, or None if it is in no group."""
    if parameter.name == "help":
        return "Running"
    for title, settings in _GROUPS.items():
        if any(setting.name == parameter.name for setting in settings):
            return title
    return None


class GroupedCommand(TyperCommand):
    """A command whose --help has its flags in groups, and ends with an example."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Return the words after the command's name in its usage: [OPTIONS] and each argument."""
        pieces = ["[OPTIONS]"]
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                name = str(parameter.metavar)
                pieces.append(name if parameter.required else f"[{name}]")
        return pieces

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments and the flags, with a section for each group that has any."""
        command_title = str(self.name).title()
        titles = ("Arguments", "Code", "Link", "Decoder", command_title, "Running")
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in titles}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                # Typer's own record would show the argument's type in Python.
                sections["Arguments"].append(
                    (str(parameter.metavar), getattr(parameter, "help", ""))
                )
            elif record := parameter.get_help_record(ctx):
                sections[_group_of(parameter) or command_title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=_FLAG_COLUMN_WIDTH)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Write the command's example."""
        formatter.write(f"\nExample:\n  patternsearch {self.name} {EXAMPLES[str(self.name)]}\n")
